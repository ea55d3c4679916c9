"""A pure component."""

import math
import re
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from colopt.case.errors import InputError
from colopt.case.units import ATMOSPHERE
from colopt.correlations.smooth import Value
from colopt.properties.components.curves import REFERENCE_TEMPERATURE, Curve

WATER, AMMONIA, HYDROGEN_CHLORIDE = "7732-18-5", "7664-41-7", "7647-01-0"
METHANOL, ETHANOL = "67-56-1", "64-17-5"
# Inorganic gases that cubic equations describe as well as they do hydrocarbons.
_SIMPLE_GASES = frozenset(
    [
        "132259-10-0",
        "7440-37-1",
        "630-08-0",
        "124-38-9",
        "1333-74-0",
        "7783-06-4",
        "7440-01-9",
        "7727-37-9",
        "7782-44-7",
        "7440-59-7",
        "7439-90-9",
        "7440-63-3",
        "463-58-1",
        "10024-97-2",
        "10102-43-9",
    ]
)
#: What a component needs, by the purpose that it serves.
_NEEDS = {
    "every column": (
        "molar_mass",
        "vapor_pressure",
        "heat_of_vaporization",
        "ideal_gas_heat_capacity",
    ),
    "trays or packing": (
        "liquid_density",
        "liquid_viscosity",
        "vapor_viscosity",
        "surface_tension",
        "diffusion_volume",
    ),
    "heat transfer in packing": ("liquid_conductivity", "vapor_conductivity"),
    "pressures above 4 bar": (
        "critical_temperature",
        "critical_pressure",
        "critical_volume",
        "acentric_factor",
    ),
}


def lacking(name: str, known: Container[str], first: str, cause: str) -> InputError:
    """The error for a component without `first`, which names all else that it lacks too."""
    lacking = {
        use: [field for field in fields if field not in known] for use, fields in _NEEDS.items()
    }
    parts = [f"for {use}, {', '.join(missing)}" for use, missing in lacking.items() if missing]
    if "unifac_groups" not in known:
        parts.append("to estimate its pairs, unifac_groups")
    every = f" In all it lacks: {'; '.join(parts)}." if parts else ""
    return InputError(
        f"properties.{name}.{first}: {cause}.{every} Add what the case needs under "
        f'[properties."{name}"], or start from a similar compound with like = "...".'
    )


@dataclass(frozen=True)
class Component:
    """`name` is as the user wrote it. All is SI with mol; what is not known is None."""

    name: str
    molar_mass: float
    cas: str | None = None
    databank_name: str | None = None
    smiles: str = ""
    critical_temperature: float | None = None
    critical_pressure: float | None = None
    critical_volume: float | None = None
    acentric_factor: float | None = None
    melting_point: float | None = None
    #: These two go with the databank's vapour pressure; the source is given if it is not ChemSep.
    listed_boiling_point: float | None = None
    vapor_pressure_source: str | None = None
    uniquac_r: float | None = None
    uniquac_q: float | None = None
    uniquac_q_prime: float | None = None
    diffusion_volume: float | None = None
    #: A and B of ln(K Pa) = A + B / T, for the dimer in its vapour.
    dimer_constant: tuple[float, float] | None = None
    is_cut: bool = False
    #: The fields that no measurement of this compound stands behind.
    estimated: tuple[str, ...] = ()
    given_dortmund_groups: tuple[tuple[int, int], ...] = ()
    given_unifac_groups: tuple[tuple[int, int], ...] = ()
    spare_unifac_groups: tuple[tuple[int, int], ...] = ()
    vapor_pressure: Curve | None = None
    heat_of_vaporization: Curve | None = None
    ideal_gas_heat_capacity: Curve | None = None
    liquid_heat_capacity: Curve | None = None
    liquid_density: Curve | None = None
    liquid_viscosity: Curve | None = None
    vapor_viscosity: Curve | None = None
    surface_tension: Curve | None = None
    liquid_conductivity: Curve | None = None
    vapor_conductivity: Curve | None = None

    def need(self, field: str) -> Any:
        """A property that the calculation cannot do without."""
        if (known := getattr(self, field)) is None:
            cause = f"this case needs it, and {'no table has it' if self.cas else 'none is given'}"
            raise self.lacking(field, cause)
        return known

    def lacking(self, field: str, cause: str) -> InputError:
        fields = [*(key for keys in _NEEDS.values() for key in keys), "unifac_groups"]
        known = [key for key in fields if getattr(self, key) not in (None, {})]
        return lacking(self.name, known, field, cause)

    @cached_property
    def dortmund_groups(self) -> dict[int, int]:
        """None where a user has given groups of the original UNIFAC, which are then meant."""
        from thermo.unifac import UNIFAC_group_assignment_DDBST

        if self.given_dortmund_groups or self.given_unifac_groups or not self.cas:
            return dict(self.given_dortmund_groups)
        return UNIFAC_group_assignment_DDBST(self.cas, "MODIFIED_UNIFAC")

    @property
    def has_groups(self) -> bool:
        return bool(self.dortmund_groups or self.unifac_groups)

    @cached_property
    def unifac_groups(self) -> dict[int, int]:
        from thermo.unifac import UNIFAC_group_assignment_DDBST

        assigned = UNIFAC_group_assignment_DDBST(self.cas, "UNIFAC") if self.cas else {}
        return dict(self.given_unifac_groups or assigned or self.spare_unifac_groups)

    @cached_property
    def carbon_atoms(self) -> int:
        return len(re.findall(r"C(?!l)|c", self.smiles))

    @property
    def is_nonpolar(self) -> bool:
        hydrocarbon = self.carbon_atoms and not re.search(r"[^CcH\W\d]", self.smiles)
        return bool(hydrocarbon) or self.cas in _SIMPLE_GASES

    def boiling_point(self, pressure: float) -> float:
        grid = np.geomspace(3, 2000, 1500)
        with np.errstate(all="ignore"):
            logs = np.broadcast_to(self.log_vapor_pressure(grid), grid.shape)
        # Below its pole an Antoine equation turns back up, so look down from the hot end.
        below = np.flatnonzero(logs < math.log(pressure))
        k = min(below[-1], len(grid) - 2) if below.size else 0
        return float(1 / np.interp(math.log(pressure), logs[k : k + 2], 1 / grid[k : k + 2]))

    @cached_property
    def normal_boiling_point(self) -> float:
        return self.boiling_point(ATMOSPHERE)

    def beyond_range(self, fields: Iterable[str], t: np.ndarray) -> list[str]:
        """A note for each curve that these temperatures leave by over 10 K."""
        return [
            f"The {field.replace('_', ' ')} of {self.name} holds from {curve.low:.0f} to "
            f"{curve.high:.0f} K, but is used from {t.min():.0f} to {t.max():.0f} K. Give your "
            "own under [properties]."
            for field in fields
            if (curve := getattr(self, field)) and t.size
            if t.min() < curve.low - 10 or t.max() > curve.high + 10
        ]

    def log_vapor_pressure(self, t: Value) -> Value:
        return self.need("vapor_pressure").extended_log(t)

    def gas_enthalpy(self, t: Value) -> Value:
        """Of the ideal gas, which has none at the reference temperature."""
        return self.need("ideal_gas_heat_capacity").integral(t)

    def gas_entropy(self, t: Value) -> Value:
        """Of the ideal gas at 1 atm, which has none at the reference temperature."""
        return self.need("ideal_gas_heat_capacity").log_integral(t)

    def liquid_enthalpy(self, t: Value, gas_enthalpy: Value) -> Value:
        latent = self.need("heat_of_vaporization")
        if self.liquid_heat_capacity is None:
            return gas_enthalpy - latent(latent.hold(t))
        return self.liquid_heat_capacity.integral(t) - latent(latent.hold(REFERENCE_TEMPERATURE))

    def liquid_volume(self, t: Value) -> Value:
        density = self.need("liquid_density")
        return 1 / density(density.hold(t))
