"""The state block of colopt's property package: one smooth flash for any phase."""

from collections.abc import Mapping
from typing import Any

from idaes.core import (
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    StateBlock,
    StateBlockData,
    declare_process_block_class,
)
from idaes.core.initialization.initializer_base import InitializerBase
from idaes.core.scaling import CustomScalerBase
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.core import Block, Constraint, Expression, Var, value
from pyomo.environ import units

from colopt.correlations.smooth import dot, unchanged
from colopt.flowsheets.solver import Square
from colopt.models.transfer.smooth_flash import HEAT_SCALE, SmoothFlash
from colopt.properties.mixture import entropy

_FLOW, _ENERGY = units.mol / units.s, units.J / units.mol
_BUILT = (
    "flow_mol flow_mol_comp flow_mol_phase flow_mol_phase_comp mole_frac_comp mole_frac_phase_comp "
    "temperature pressure enth_mol enth_mol_phase phase_frac"
)
_ON_DEMAND = (
    "mw mw_phase flow_mass flow_vol flow_vol_phase dens_mol_phase dens_mass_phase dens_mol "
    "dens_mass visc_d_phase surf_tens_phase therm_cond_phase entr_mol entr_mol_phase"
)
PROPERTIES = {name: {"method": None} for name in _BUILT.split()} | {
    name: {"method": f"_{name}"} for name in _ON_DEMAND.split()
}
State: Any  # made by the decorator


class StateInitializer(InitializerBase):
    """Flashes each state numerically, so that it needs no starting values."""

    def initialization_routine(self, model: Any) -> None:
        for state in model.values():
            state.settle()


class StateScaler(CustomScalerBase):
    """Scales by the present flow. The equations are written to need none."""

    def variable_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        sizes = {"flow_mol": model.flow_mol.value or 1.0, "pressure": model.pressure.value or 1e5}
        sizes |= {"temperature": 100.0, "enth_mol": HEAT_SCALE}
        for variable in model.component_data_objects(Var):
            size = sizes.get(variable.local_name, 1.0)
            self.set_variable_scaling_factor(variable, 1 / size, overwrite=overwrite)

    def constraint_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        for row in model.component_data_objects(Constraint):
            self.set_constraint_scaling_factor(row, 1.0, overwrite=overwrite)


class _State(StateBlock):
    default_initializer = StateInitializer
    default_scaler = StateScaler

    def fix_initialization_states(self) -> None:
        fix_state_vars(self)
        for state in self.values():
            if not state.config.defined_state:
                state.sum_mole_frac_out.deactivate()

    def initialize(
        self,
        state_args: Mapping[str, Any] | None = None,
        hold_state: bool = False,
        state_vars_fixed: bool = False,
        **unused: Any,
    ) -> Any:
        """IDAES's older interface. No solver is called, so its arguments are passed over."""
        flags = None if state_vars_fixed else fix_state_vars(self, state_args)
        try:
            for state in self.values():
                state.settle()
        finally:
            if not hold_state:
                self.release_state(flags)
        return flags if hold_state else None

    def release_state(self, flags: Any, outlvl: Any = None) -> None:
        if flags is not None:
            revert_state_vars(self, flags)


@declare_process_block_class("State", block_class=_State)
class StateData(StateBlockData):
    """A stream of colopt's thermodynamics."""

    def build(self) -> None:
        super().build()
        names, phases = self.params.mixture.names, ["Liq", "Vap"]
        # IDAES starts an outlet from its inlet only where it finds no value. Its valve
        # reads the pressure before that.
        by_temperature = self.params.config.state == "FTPx"
        self.flow_mol = Var(bounds=(0, None), units=_FLOW, doc="Molar flow")
        self.mole_frac_comp = Var(names, doc="Mole fraction")
        start = None if by_temperature else 300.0
        self.temperature = Var(initialize=start, bounds=(3, 1500), units=units.K, doc="Temperature")
        self.pressure = Var(initialize=101325.0, bounds=(1, None), units=units.Pa, doc="Pressure")
        start = 0.0 if by_temperature else None
        self.enth_mol = Var(initialize=start, units=_ENERGY, doc="From the ideal gas at 298.15 K")
        self.flash = Block()
        t, p = self.temperature / units.K, self.pressure / units.Pa
        z, enthalpy = list(self.mole_frac_comp.values()), self.enth_mol / _ENERGY
        self._split = split = SmoothFlash(self.flash, self.params.mixture, t, p, z, enthalpy)
        self.params.flashes.append(split)
        if not self.config.defined_state:
            self.sum_mole_frac_out = Constraint(expr=sum(self.mole_frac_comp.values()) == 1)
        fractions = {
            (phase, name): fraction
            for phase, own in zip(phases, split.fractions, strict=True)
            for name, fraction in zip(names, own, strict=True)
        }
        self.phase_frac = Expression(phases, rule=lambda b, p: split.shares[p == "Vap"])
        self.mole_frac_phase_comp = Expression(phases, names, initialize=fractions)
        self.flow_mol_phase = Expression(phases, rule=lambda b, p: b.flow_mol * b.phase_frac[p])
        self.flow_mol_comp = Expression(names, rule=lambda b, j: b.flow_mol * b.mole_frac_comp[j])
        self.flow_mol_phase_comp = Expression(
            phases, names, rule=lambda b, p, j: b.flow_mol_phase[p] * b.mole_frac_phase_comp[p, j]
        )
        self.enth_mol_phase = Expression(
            phases, rule=lambda b, p: HEAT_SCALE * b.flash.enthalpy[p == "Vap"] * _ENERGY
        )

    def settle(self) -> None:
        """Solve the flash for the state variables as they stand."""
        given = self.define_state_vars()
        if blank := [v.local_name for v in self._held(given) if v.value is None]:
            raise InitializationError(
                f"{self.name}: {blank[0]} has no value. Fix it, or propagate the stream into it."
            )
        found = self._split.start(by_enthalpy="enth_mol" in given)
        if found:
            self.temperature.set_value(found[0], skip_validation=True)
            self.enth_mol.set_value(found[1])
        if not (found and Square(self.flash, [], self._held(given)).solve(by_stages=True)):
            raise InitializationError(
                f"{self.name}: its flash at {value(self.pressure) / 1e5:.4g} bar did not converge. "
                "It may be near its critical point, or form two liquids."
            )

    def _held(self, given: Mapping[str, Any]) -> list[Any]:
        return [variable for member in given.values() for variable in member.values()]

    def _by_phase(self, name: str, unit: Any, phases: tuple[str, ...] = ("Liq", "Vap")) -> Any:
        mixture, split = self.params.mixture, self._split
        liquid = mixture.liquid_transport(split.t, split.p, split.fractions[0], unchanged)
        vapor = mixture.vapor_transport(split.t, split.p, split.fractions[1], split.compressibility)
        both = {"Liq": liquid, "Vap": vapor}
        return Expression(phases, initialize={p: getattr(both[p], name) * unit for p in phases})

    def _entr_mol_phase(self) -> None:
        mixture, split = self.params.mixture, self._split
        found = {
            name: entropy(mixture, split.t, split.p, fractions, phase) * _ENERGY / units.K
            for name, fractions, phase in zip(
                ("Liq", "Vap"), split.fractions, split.phases, strict=True
            )
        }
        self.entr_mol_phase = Expression(list(found), initialize=found)

    def _entr_mol(self) -> None:
        phases = self.phase_list
        self.entr_mol = Expression(
            expr=sum(self.phase_frac[p] * self.entr_mol_phase[p] for p in phases)
        )

    def _mw(self) -> None:
        masses = self.params.mixture.molar_masses.tolist()
        self.mw = Expression(expr=dot(self.mole_frac_comp.values(), masses) * units.kg / units.mol)

    def _mw_phase(self) -> None:
        self.mw_phase = self._by_phase("molar_mass", units.kg / units.mol)

    def _dens_mass_phase(self) -> None:
        self.dens_mass_phase = self._by_phase("density", units.kg / units.m**3)

    def _visc_d_phase(self) -> None:
        self.visc_d_phase = self._by_phase("viscosity", units.Pa * units.s)

    def _therm_cond_phase(self) -> None:
        self.therm_cond_phase = self._by_phase("conductivity", units.W / units.m / units.K)

    def _surf_tens_phase(self) -> None:
        self.surf_tens_phase = self._by_phase("surface_tension", units.N / units.m, ("Liq",))

    def _dens_mol_phase(self) -> None:
        self.dens_mol_phase = Expression(
            self.phase_list, rule=lambda b, p: b.dens_mass_phase[p] / b.mw_phase[p]
        )

    def _flow_vol_phase(self) -> None:
        self.flow_vol_phase = Expression(
            self.phase_list, rule=lambda b, p: b.flow_mol_phase[p] / b.dens_mol_phase[p]
        )

    def _flow_vol(self) -> None:
        self.flow_vol = Expression(expr=sum(self.flow_vol_phase.values()))

    def _flow_mass(self) -> None:
        self.flow_mass = Expression(expr=self.flow_mol * self.mw)

    def _dens_mol(self) -> None:
        volume = sum(self.phase_frac[p] / self.dens_mol_phase[p] for p in self.phase_list)
        self.dens_mol = Expression(expr=1 / volume)

    def _dens_mass(self) -> None:
        self.dens_mass = Expression(expr=self.dens_mol * self.mw)

    def get_material_flow_terms(self, p: str, j: str) -> Any:
        return self.flow_mol_phase_comp[p, j]

    def get_enthalpy_flow_terms(self, p: str) -> Any:
        return self.flow_mol_phase[p] * self.enth_mol_phase[p]

    def get_material_flow_basis(self) -> Any:
        return MaterialFlowBasis.molar

    def default_material_balance_type(self) -> Any:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> Any:
        return EnergyBalanceType.enthalpyTotal

    def define_state_vars(self) -> dict[str, Any]:
        thermal = "temperature" if self.params.config.state == "FTPx" else "enth_mol"
        names = ("flow_mol", "mole_frac_comp", thermal, "pressure")
        return {name: self.component(name) for name in names}

    def define_display_vars(self) -> dict[str, Any]:
        return self.define_state_vars() | {"temperature": self.temperature}
