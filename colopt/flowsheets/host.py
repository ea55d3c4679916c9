"""A flowsheet's own property package, seen as a colopt mixture."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from idaes.core.util.exceptions import PropertyNotSupportedError, PropertyPackageError
from pyomo.common.log import LoggingIntercept
from pyomo.core import ConcreteModel, value
from pyomo.environ import units

from colopt.case.errors import InputError
from colopt.case.tables.thermo import ComponentData
from colopt.case.units import ATMOSPHERE
from colopt.correlations.smooth import Keep, Value, log
from colopt.flowsheets.formula import Formula, NotExplicitError, definitions_in
from colopt.properties.components import Component, names, resolve
from colopt.properties.components.curves import Curve
from colopt.properties.mixture import Mixture, Phase, stack
from colopt.properties.transport import Fractions, Liquid, Vapor

HOST_MODEL = "host"
_WAY_OUT = (
    "Use colopt.flowsheets.PropertyPackage, which has NRTL, Peng-Robinson and SRK in plain Pyomo."
)
_LOG_K_OF_ONE_PHASE = 35.0  # of a component that the package keeps out of the other phase
#: Each transport property, with IDAES's name for it and its SI unit.
_TRANSPORT = {
    "density": ("dens_mass_phase", units.kg / units.m**3),
    "viscosity": ("visc_d_phase", units.Pa * units.s),
    "surface_tension": ("surf_tens_phase", units.N / units.m),
    "conductivity": ("therm_cond_phase", units.W / units.m / units.K),
}


def plain(quantity: Any, unit: Any) -> Any:
    """A quantity as a bare number of some unit."""
    return units.convert(quantity, to_units=unit) / unit


def build_state(package: Any, index: Any, arguments: Mapping[str, Any], *, defined: bool) -> Any:
    return package.build_state_block(
        index, **{**arguments, "defined_state": defined, "has_phase_equilibrium": True}
    )


def phase_names(package: Any) -> tuple[str, str]:
    """Of the liquid and of the vapour."""
    phases = {name: package.get_phase(name) for name in package.phase_list}
    liquids = [name for name, phase in phases.items() if phase.is_liquid_phase()]
    vapors = [name for name, phase in phases.items() if phase.is_vapor_phase()]
    if (len(liquids), len(vapors), len(phases)) != (1, 1, 2):
        raise InputError(
            f"property_package: {package.name} has the phases {', '.join(phases)}. A column needs "
            "one liquid and one vapour."
        )
    return liquids[0], vapors[0]


def _probe(package: Any, arguments: Mapping[str, Any]) -> Any:
    from idaes.models.properties.modular_properties.eos.ceos import Cubic

    for name in phase_names(package):
        if getattr(package.get_phase(name).config, "equation_of_state", None) is Cubic:
            raise InputError(
                f"property_package: {package.name} takes the roots of its cubic from IDAES's "
                "compiled library cubic_roots (cubic_root_l and cubic_root_h), which pip does not "
                f"install and colopt cannot differentiate. {_WAY_OUT}"
            )
    if package.has_inherent_reactions:
        raise InputError(
            f"property_package: {package.name} has reactions, which a column does not model. Use a "
            "package without them."
        )
    scratch = ConcreteModel(name=package.name)
    scratch.state = build_state(package, [0], arguments, defined=False)
    return scratch


@dataclass(frozen=True)
class _Side:
    """One phase's formulas. `members` are the components that it can hold."""

    members: list[int]
    fugacity: Formula
    enthalpy: Formula
    transport: dict[str, Formula]


def _offered(state: Any, name: str, phase: str) -> Any:
    """A property that the package can work out, or None."""
    try:
        with LoggingIntercept(module="pyomo.core"):  # Pyomo would log each lack as an error
            return getattr(state, name)[phase]
    except (AttributeError, KeyError, TypeError, PropertyNotSupportedError, PropertyPackageError):
        return None


class HostMixture(Mixture):
    """Equilibrium, enthalpy and what it has of transport are the package's own expressions."""

    name = HOST_MODEL
    has_activity = True

    def __init__(
        self, package: Any, arguments: Mapping[str, Any], data: Mapping[str, ComponentData]
    ) -> None:
        self._scratch = _probe(package, arguments)
        self.names, state = list(package.component_list), self._scratch.state[0]
        self._per_kelvin, self._per_pascal = (
            units.convert_value(1.0, unit, variable.get_units())
            for unit, variable in ((units.K, state.temperature), (units.Pa, state.pressure))
        )
        try:
            self._liquid, self._vapor = self._lift(state, phase_names(package))
        except (NotExplicitError, PropertyNotSupportedError, InputError) as error:
            raise InputError(
                f"property_package: {package.name} does not give fug_phase_comp and enth_mol_phase "
                f"as formulas of temperature, pressure and composition ({error}). {_WAY_OUT}"
            ) from None
        super().__init__([self._component(state, k, data) for k in range(len(self.names))])

    def _lift(self, state: Any, phases: Sequence[str]) -> list[_Side]:
        members, fractions, outputs = {}, {}, {}
        for phase in phases:
            held = [n for n in self.names if (phase, n) in state.phase_component_set]
            members[phase] = [self.names.index(name) for name in held]
            fractions[phase] = [state.mole_frac_phase_comp[phase, name] for name in held]
            offered = {key: _offered(state, own, phase) for key, (own, _) in _TRANSPORT.items()}
            outputs[phase] = (
                [plain(state.fug_phase_comp[phase, name], units.Pa) for name in held],
                [plain(state.enth_mol_phase[phase], units.J / units.mol)],
                {k: plain(e, _TRANSPORT[k][1]) for k, e in offered.items() if e is not None},
            )
        # The packages take equilibrium at a temperature held between the bubble and dew points.
        named = map(state.component, ("_teq", "_temperature_equilibrium"))
        held_at = [variable for own in named if own is not None for variable in own.values()]
        known = [state.temperature, state.pressure, *held_at, *state.mole_frac_phase_comp.values()]
        definitions = definitions_in(state, known, list(fractions.values()))
        definitions |= dict.fromkeys(map(id, held_at), state.temperature)
        sides = []
        for phase, (fugacity, enthalpy, transport) in outputs.items():
            scope = [state.temperature, state.pressure, *fractions[phase]], definitions
            formulas = Formula(state, fugacity, *scope), Formula(state, enthalpy, *scope)
            others = {key: Formula(state, [e], *scope) for key, e in transport.items()}
            sides.append(_Side(members[phase], *formulas, others))
        return sides

    def _component(self, state: Any, k: int, data: Mapping[str, ComponentData]) -> Component:
        """The databank's entry for transport, with the package's molar mass and volatility."""
        name = self.names[k]
        owner = state.params.get_component(name)
        mass = state.params.mw_comp[name] if hasattr(state.params, "mw_comp") else None
        mass = getattr(owner, "mw", mass)
        listed = names.find(name, beyond_chemsep=mass is None) or name in data
        if mass is None and not listed:
            raise InputError(
                f"properties: neither the package nor the databank has the molar mass of '{name}'. "
                f'Add properties={{"{name}": {{"molar_mass": ...}}}}.'
            )
        component = resolve(name, data.get(name)) if listed else Component(name, math.nan)
        if mass is not None:
            component = replace(component, molar_mass=value(plain(mass, units.kg / units.mol)))
        if component.vapor_pressure is None:  # it only places a start, so one point will do
            t = np.geomspace(20, 1200, 200)
            with np.errstate(all="ignore"):
                boiling = np.r_[t[0], t[self.rough_log_k(t, 0 * t + ATMOSPHERE)[k] < 0]][-1]
            trouton = (math.log(ATMOSPHERE) + 10.6, 10.6 * float(boiling), 0.0)
            component = replace(component, vapor_pressure=Curve("antoine-ln", trouton))
        return component

    def inputs(self, side: _Side, t: Value, p: Value, z: Fractions) -> list[Value]:
        # A fugacity is divided by its mole fraction, which must therefore not be zero.
        own = [
            z[k] + 1e-100 if isinstance(z[k], np.ndarray | float) else z[k] for k in side.members
        ]
        return [self._per_kelvin * t, self._per_pascal * p, *own]

    def phase(self, t: Value, p: Value, z: Fractions, *, liquid: bool) -> Phase:
        side = self._liquid if liquid else self._vapor
        inputs = self.inputs(side, t, p, z)
        logs: list[Value] = [_LOG_K_OF_ONE_PHASE] * len(z)
        for k, fugacity, own in zip(side.members, side.fugacity(*inputs), inputs[2:], strict=True):
            logs[k] = log(fugacity / (own * p))
        return Phase(logs, lambda: side.enthalpy(*inputs)[0])

    def at(self, t: Value, p: Value) -> "_Conditions":
        return _Conditions(self, t, p)

    def rough_log_k(self, t: np.ndarray, p: np.ndarray) -> np.ndarray:
        even, conditions = [1 / len(self.names)] * len(self.names), self.at(t, p)
        liquid, vapor = conditions.liquid(even), conditions.vapor(even)
        return stack(liquid.log_fugacity, t) - stack(vapor.log_fugacity, t)

    def _own(self, side: _Side, t: Value, p: Value, z: Fractions) -> dict[str, Value]:
        inputs = self.inputs(side, t, p, z)
        return {name: formula(*inputs)[0] for name, formula in side.transport.items()}

    def liquid_transport(self, t: Value, p: Value, x: Fractions, keep: Keep) -> Liquid:
        liquid = super().liquid_transport(t, p, x, keep)
        for name, own in self._own(self._liquid, t, p, x).items():
            setattr(liquid, name, keep(f"host_{name}", own))
        if "density" in self._liquid.transport:
            liquid.molar_volume = liquid.molar_mass / liquid.density
        return liquid

    def vapor_transport(self, t: Value, p: Value, y: Fractions, compressibility: Value) -> Vapor:
        vapor = super().vapor_transport(t, p, y, compressibility)
        for name, own in self._own(self._vapor, t, p, y).items():
            setattr(vapor, name, own)
        vapor.molar_volume = vapor.molar_mass / vapor.density
        return vapor

    def borrowed(self) -> str:
        """A sentence on the transport properties that the package lacks."""
        lacking = [
            f"{phase} {name.replace('_', ' ')}"
            for phase, side in (("liquid", self._liquid), ("vapour", self._vapor))
            for name in _TRANSPORT
            if name not in side.transport and (phase, name) != ("vapour", "surface_tension")
        ]
        renamed = (c for c in self.components if c.cas and c.name.lower() != c.databank_name)
        matches = ", ".join(f"{c.name} as {c.databank_name}" for c in renamed)
        return (
            "The property package has no "
            f"{', '.join(lacking)}{' or ' * bool(lacking)}diffusivity, so these come from "
            f"colopt's databank where needed{f', with {matches}' if matches else ''}."
        )


@dataclass(frozen=True)
class _Conditions:
    mixture: HostMixture
    t: Value
    p: Value

    def liquid(self, x: Fractions, root: Value = None) -> Phase:
        return self.mixture.phase(self.t, self.p, x, liquid=True)

    def vapor(self, y: Fractions, root: Value = None) -> Phase:
        return self.mixture.phase(self.t, self.p, y, liquid=False)
