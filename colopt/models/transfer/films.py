"""A slice of a bed on the rate-based route: two films, and an interface between them."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from pyomo.core import Param, Var

from colopt.correlations.packing.two_film import Diffusion, Passing, Slice, Units
from colopt.correlations.smooth import Value, exp, log
from colopt.models.transfer import stage as stages
from colopt.models.transfer.equilibrium import Equations, Site, Transfer
from colopt.models.transfer.stage import leaving
from colopt.properties.mixture import Mixture

UNIT_NAMES = tuple(field.name for field in fields(Units))
#: By this share, the slices at the ends of a bed are thinner than the mean.
_GRADING = 0.75


def slice_shares(count: int, route: str) -> np.ndarray:
    """Of a section's height. Two films need thinner slices at the ends, where streams enter."""
    even, grading = np.linspace(0, 1, count + 1), _GRADING * (route == "rate-based")
    return np.diff(even - grading * np.sin(2 * np.pi * even) / (2 * np.pi))


def build_films(level: Any, mixture: Mixture) -> None:
    """Every level of a column with packing has these, since a new grid can make it a slice."""
    for name in ("vapor_temperature", "interface_temperature"):
        level.add_component(name, Var(bounds=stages.TEMPERATURE_BOUNDS, initialize=300.0, doc="K"))
    level.interface_log_x = Var(mixture.names, initialize=0.0)
    level.top_weight = Var(mixture.names, initialize=0.5)
    level.log_units = Var(UNIT_NAMES, initialize=0.0, doc="ln(transfer units)")
    level.share = Param(mutable=True, initialize=0.0, doc="Of its section's height")
    if mixture.root_bounds:
        level.interface_root = Var((0, 1), bounds=dict(enumerate(mixture.root_bounds)))


def ends_of(site: Site) -> tuple[Passing, Passing, Passing, Passing]:
    """A slice's liquid in and out, and its vapour in and out."""
    assert site.above and site.below
    streams = site.above, leaving(site.stage, "liquid"), site.below, leaving(site.stage, "vapor")
    first, second, third, fourth = (
        Passing(exp(s.log_flow), s.fractions, s.temperature) for s in streams
    )
    return first, second, third, fourth


def _interface(level: Any) -> tuple[list[Value], list[Value]]:
    y = [exp(level.log_k[name] + logged) for name, logged in level.interface_log_x.items()]
    return stages.fractions(level.interface_log_x), y


@dataclass(frozen=True, eq=False)
class TwoFilms(Transfer):
    diffusion: Diffusion
    #: False under a carrier gas, where the liquid is far from its boiling point.
    boils: bool

    def prepare(self, level: Any) -> None:
        level.efficiency.fix(1.0)
        level.pressure_drop.unfix()

    def properties(self, stage: Any) -> Equations:
        """With the K-values of the interface, in place of those of the streams that leave."""
        mixture, (x, y) = self.mixture, _interface(stage)
        roots = list(stage.interface_root.values()) if mixture.root_bounds else [None, None]
        pressure = stage.pressure + 0.5 * stage.pressure_drop
        conditions = mixture.at(stage.interface_temperature, pressure)
        liquid, vapor = conditions.liquid(x, roots[0]), conditions.vapor(y, roots[1])
        equations = super().properties(stage) | stages.k_values(stage, liquid, vapor)
        if mixture.root_bounds:
            equations["interface liquid root"] = liquid.residual == 0
            equations["interface vapor root"] = vapor.residual == 0
        return equations

    def exchange(self, site: Site) -> Equations:
        level, names = site.stage, self.mixture.names
        piece = Slice(*ends_of(site), Units(*map(exp, level.log_units.values())), self.diffusion)
        weights = zip(names, piece.top_weights(stages.fractions(level.log_k)), strict=True)
        rows = {f"weight {name}": level.top_weight[name] - weight == 0 for name, weight in weights}
        films = piece.films(list(level.top_weight.values()), *_interface(level))
        for phase, sides in zip(("gas", "liquid"), films, strict=True):
            for name, (left, right) in zip(names, sides, strict=True):
                rows[f"{phase} film {name}"] = log(left) - log(right) == 0
        heat = piece.heat_residuals(level.interface_temperature, boiling=self.boils)
        return rows | {"gas heat": 0.1 * heat[0] == 0, "liquid heat": 0.1 * heat[1] == 0}
