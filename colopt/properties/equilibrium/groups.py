"""UNIFAC and its variants, with the tables that `thermo` ships."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from colopt.case.errors import InputError
from colopt.correlations.smooth import Value, dot, exp
from colopt.properties.components import Component
from colopt.properties.equilibrium.activity import combinatorial, local_composition, transposed
from colopt.properties.transport import Fractions


@dataclass(frozen=True)
class Variant:
    """`table` is the name of its interactions in `thermo.unifac`."""

    name: str
    table: str
    is_dortmund: bool

    @property
    def key(self) -> str:
        """Of a component's groups, in a case."""
        return "dortmund_groups" if self.is_dortmund else "unifac_groups"

    def tables(self) -> tuple[Any, Any]:
        """The subgroups, and the interactions of the main groups."""
        from thermo import unifac

        return unifac.DOUFSG if self.is_dortmund else unifac.UFSG, getattr(unifac, self.table)

    def gap(self, components: Sequence[Component]) -> str | None:
        """Why it cannot describe these components, if it cannot."""
        subgroups, interactions = self.tables()
        for component in components:
            own = getattr(component, self.key)
            if not own or own.keys() - subgroups.keys():
                return f"{component.name} has no {self.name} groups"
        groups = [subgroups[k] for component in components for k in getattr(component, self.key)]
        main = {group.main_group_id: group.main_group for group in groups}
        for m in main:
            for n in main.keys() - {m} - interactions.get(m, {}).keys():
                return f"{self.name} has no parameter between the groups {main[m]} and {main[n]}"
        return None


#: Fredenslund, Jones and Prausnitz's, and Gmehling's modification of it. The tables called 2.0
#: have every interaction, since Hayer and others completed them by machine learning.
ORIGINAL, ORIGINAL_2 = Variant("UNIFAC", "UFIP", False), Variant("UNIFAC 2.0", "UF2IP", False)
DORTMUND = Variant("Dortmund UNIFAC", "DOUFIP2016", True)
DORTMUND_2 = Variant("Dortmund UNIFAC 2.0", "DOUF2IP", True)
#: In the order of their accuracy.
VARIANTS = (DORTMUND, DORTMUND_2, ORIGINAL, ORIGINAL_2)


def first_variant(
    components: Sequence[Component], variants: Sequence[Variant] = VARIANTS
) -> Variant | None:
    return next((variant for variant in variants if not variant.gap(components)), None)


def _psi(energy: Any, t: Value) -> Value:
    if not energy:
        return 1.0
    a, b, c = energy if isinstance(energy, tuple) else (energy, 0.0, 0.0)
    return exp(-a / t - b - c * t if b or c else -a / t)


class Unifac:
    """Activity coefficients from the components' groups."""

    def __init__(self, components: Sequence[Component], variant: Variant = ORIGINAL) -> None:
        if gap := variant.gap(components):
            raise InputError(
                f"thermo.model: {gap}. Give {variant.key} under [properties], or use another model."
            )
        subgroups, interactions = variant.tables()
        assigned = [getattr(component, variant.key) for component in components]
        present = sorted({k for own in assigned for k in own})
        groups = [subgroups[k] for k in present]
        counts = np.array([[own.get(k, 0) for k in present] for own in assigned])
        self.variant, self.r = variant, (counts @ [group.R for group in groups]).tolist()
        # Subgroups of one main group interact alike, so their areas can be pooled.
        main = sorted({group.main_group_id for group in groups})
        pooling = np.array([[g.Q * (g.main_group_id == m) for m in main] for g in groups])
        self.areas: list[list[float]] = (counts @ pooling).tolist()
        self.q = [sum(areas) for areas in self.areas]
        self.energies = [[0.0 if m == n else interactions[n][m] for n in main] for m in main]

    def log_gamma(self, t: Value, x: Fractions) -> list[Value]:
        psi = [[_psi(energy, t) for energy in row] for row in self.energies]
        area = dot(x, self.q)
        mixed = local_composition([dot(x, column) / area for column in transposed(self.areas)], psi)
        logs = combinatorial(x, self.r, self.q, 0.75 if self.variant.is_dortmund else 1.0)
        for i, areas in enumerate(self.areas):
            own = [m for m, part in enumerate(areas) if part]
            pure = local_composition(
                [areas[m] / self.q[i] for m in own], [[psi[m][n] for n in own] for m in own]
            )
            logs[i] = logs[i] + sum(areas[m] * (mixed[m] - pure[k]) for k, m in enumerate(own))
        return logs
