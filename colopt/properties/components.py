"""A pure component: the databank's entry with the user's changes."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from colopt.case.case import Tables
from colopt.case.errors import InputError, suggest
from colopt.case.thermo import ComponentData, UserCurve
from colopt.case.units import ATMOSPHERE
from colopt.correlations.smooth import Value
from colopt.properties import databank
from colopt.properties.curves import CRITICAL_FORMS, REFERENCE_TEMPERATURE, Curve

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
    diffusion_volume: float | None = None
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
            raise InputError(
                f"properties.{self.name}.{field}: this case needs it, and "
                f"{'the databank has none' if self.cas else 'none is given'}. Add it under "
                f'[properties."{self.name}"].'
            )
        return known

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

    def liquid_enthalpy(self, t: Value, gas_enthalpy: Value) -> Value:
        latent = self.need("heat_of_vaporization")
        if self.liquid_heat_capacity is None:
            return gas_enthalpy - latent(latent.hold(t))
        return self.liquid_heat_capacity.integral(t) - latent(latent.hold(REFERENCE_TEMPERATURE))

    def liquid_volume(self, t: Value) -> Value:
        density = self.need("liquid_density")
        return 1 / density(density.hold(t))


def _subgroups(groups: dict[str, int], field: str) -> tuple[tuple[int, int], ...]:
    from thermo.unifac import UFSG

    known = {group.group: k for k, group in UFSG.items()} | {str(k): k for k in UFSG}
    for name in groups.keys() - known.keys():
        near = suggest(name, known, list_all=False)
        raise InputError(f"{field}: UNIFAC has no subgroup '{name}'. {near or 'Use its number.'}")
    return tuple((known[name], count) for name, count in groups.items())


def _user_curve(component: Component, given: UserCurve) -> Curve:
    factor = given.factor
    if given.kind.startswith("specific"):
        factor *= component.molar_mass
    elif given.kind == "density":
        factor /= component.molar_mass
    if given.form.startswith("wagner"):
        factor = component.need("critical_pressure")
    if given.form in CRITICAL_FORMS:
        component.need("critical_temperature")
    low, high = given.range or (0.0, math.inf)
    critical = component.critical_temperature or math.inf
    return Curve(
        given.form, given.coefficients, factor, low, high, critical, given.temperature_unit
    )


def _check_curve(component: Component, field: str) -> None:
    curve = getattr(component, field)
    probe = min(max(REFERENCE_TEMPERATURE, curve.low), curve.high, 0.8 * curve.critical_temperature)
    try:
        with np.errstate(all="ignore"):
            value = curve(np.array([probe]))
    except ValueError:
        value = math.nan
    if not np.all(np.isfinite(value) & (value >= 0)):
        raise InputError(
            f"properties.{component.name}.{field}: the equation gives {float(np.min(value)):g} at "
            f"{probe:.0f} K. Check its form, coefficients and units."
        )


def resolve(name: str, changes: ComponentData | None = None) -> Component:
    """The component that `name` stands for, with the user's data in place of the databank's."""
    given = dict(changes or {})
    like = given.pop("like", None)
    # Someone who defines a component in full does not mean a synonym that happens to match.
    defined = given.get("molar_mass") is not None and given.get("vapor_pressure") is not None
    cas = databank.find(like or name, by_synonym=bool(like) or not defined)
    if cas is None and (like or changes is None):
        raise databank.not_found(like or name, f"properties.{name}.like" if like else "components")
    fields = dict(databank.entry(cas)) if cas else {}
    if given.get("vapor_pressure") is not None:
        fields |= {"listed_boiling_point": None, "vapor_pressure_source": None}
    if groups := given.pop("unifac_groups", None):
        fields["given_unifac_groups"] = _subgroups(groups, f"properties.{name}.unifac_groups")
    fields |= {key: value for key, value in given.items() if isinstance(value, float)}
    if "molar_mass" not in fields:
        raise InputError(
            f"properties.{name}.molar_mass: '{name}' is not in the databank, so give its molar "
            'mass, or name a component to start from with like = "...".'
        )
    component = Component(name, **fields)
    curves: dict[str, Any] = {
        key: _user_curve(component, value)
        for key, value in given.items()
        if isinstance(value, UserCurve)
    }
    component = replace(component, **curves)
    for field in curves:
        _check_curve(component, field)
    return component


def resolve_all(tables: Tables) -> list[Component]:
    changes = {tables.component(k, "properties"): v for k, v in tables.properties.items()}
    components = [resolve(name, changes.get(name)) for name in tables.components]
    plain = [c for c in components if c.name not in changes]
    for k, component in enumerate(plain):
        for other in plain[:k]:
            if other.cas == component.cas:
                raise InputError(
                    f"components: '{other.name}' and '{component.name}' are the same compound "
                    f"(CAS {other.cas}). List it once."
                )
    return components
