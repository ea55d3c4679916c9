"""The column as an IDAES unit model."""

from typing import Any

import idaes.logger as idaeslog
from idaes.core import MaterialFlowBasis, UnitModelBlockData, declare_process_block_class
from idaes.core.scaling import CustomScalerBase
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.initialization import fix_state_vars
from idaes.core.util.tables import create_stream_table_dataframe
from pyomo.core import Block, Constraint, Expression, Var
from pyomo.environ import units

from colopt.case.case import Case, tables_of
from colopt.case.errors import ColoptError, InputError, suggest
from colopt.flowsheets import column_start
from colopt.flowsheets.host import HostMixture, build_state
from colopt.flowsheets.hosted import Hosted
from colopt.flowsheets.package import PropertyPackageData
from colopt.flowsheets.ports import FeedPort, ProductPort
from colopt.flowsheets.settings import case_of, column_config, in_config_terms
from colopt.flowsheets.solver import Square
from colopt.properties.mixture import Mixture
from colopt.reporting.result import Result
from colopt.solvers.nlp.compiled import without_collections
from colopt.solvers.nlp.scaling import variable_scales
from colopt.solvers.search.session import outside

_log = idaeslog.getLogger("idaes.colopt")
Column: Any  # made by the decorator


class ColumnScaler(CustomScalerBase):
    """Scales by the present values, so call it after initialising."""

    def _scale_states(self, model: Any, method: str, scalers: Any, overwrite: bool) -> None:
        for states in model.state_blocks.values():
            # Older packages have no scaler, and their variables are scaled with the unit's own.
            has_own = getattr(states, "default_scaler", None) is not None
            if has_own or (scalers and states in scalers):
                self.call_submodel_scaler_method(states, method, scalers, overwrite)

    def variable_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        own = outside(model, [model.core], Var)
        scales = variable_scales(own) | model.hosted.plant.scales()
        for variable in (*own, *model.core.component_data_objects(Var)):
            factor = scales.get(id(variable), 1.0)
            self.set_variable_scaling_factor(variable, factor, overwrite=overwrite)
        self._scale_states(model, "variable_scaling_routine", submodel_scalers, False)

    def constraint_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        for row in outside(model, list(model.state_blocks.values()), Constraint):
            # All are written to be of order one, but for the ties to the unit's variables.
            tied = row.expr.args[0] if row.parent_component() is model.links else None
            factor = 1.0 if tied is None else self.get_scaling_factor(tied) or 1.0
            self.set_constraint_scaling_factor(row, factor, overwrite=overwrite)
        self._scale_states(model, "constraint_scaling_routine", submodel_scalers, overwrite)


_HELP = """A trayed or packed column at steady state, with its hydraulics and its cost.

It has a port for each feed and product, and `result()` gives its audited `Result`.

Example:
    >>> import pyomo.environ as pyo
    >>> from idaes.core import FlowsheetBlock
    >>> from colopt import flowsheets
    >>> m = pyo.ConcreteModel()
    >>> m.fs = FlowsheetBlock(dynamic=False)
    >>> m.fs.props = flowsheets.PropertyPackage(components=["benzene", "toluene"])
    >>> m.fs.column = column = flowsheets.Column(
    ...     property_package=m.fs.props, number_of_trays=10, feed_trays=[5], top_pressure="1 atm"
    ... )
    >>> column.feed.flow_mol.fix(40)
    >>> column.feed.mole_frac_comp.fix(0.5)
    >>> column.feed.temperature.fix(360)
    >>> column.feed.pressure.fix(101325)
    >>> column.reflux_ratio.fix(1.4)
    >>> column.boilup_ratio.fix(2)
    >>> column.initialize()
    >>> column.result().trays
    10
"""


@declare_process_block_class("Column", doc=_HELP)
class ColumnData(UnitModelBlockData):
    """A trayed or packed column at steady state, with its hydraulics and its cost."""

    CONFIG = column_config()
    default_initializer = column_start.ColumnInitializer
    default_scaler = ColumnScaler

    def build(self) -> None:
        super().build()
        self._get_property_package()
        try:
            self._build()
        except ColoptError as error:
            raise ConfigurationError(f"{self.name}: {in_config_terms(error)}") from None

    def _thermodynamics(self) -> tuple[Mixture, Case]:
        config, package = self.config, self.config.property_package
        names = list(package.component_list)
        if len(names) < 2:
            raise InputError("property_package: a column needs two or more components.")
        if isinstance(package, PropertyPackageData):
            if config.properties is not None:
                raise InputError("properties: give these to the PropertyPackage instead.")
            self.description, self.notes = package.description, list(package.notes)
            return package.mixture, case_of(config, names, package.case.to_dict())
        case = case_of(config, names, {})
        tables = tables_of(case)
        data = {tables.component(name, "properties"): d for name, d in tables.properties.items()}
        mixture = HostMixture(package, config.property_package_args, data)
        self.description, self.notes = f"the flowsheet's package {package.name}", []
        if tables.internals or (
            tables.column and tables.column.efficiency and tables.column.efficiency.method
        ):
            self.notes.append(mixture.borrowed())
            _log.info(f"{self.name}: {self.notes[-1]}")
        return mixture, case

    def _add_stream(self, name: str, *, inlet: bool) -> tuple[Any, Any]:
        if not str(name).isidentifier() or hasattr(self, name):
            raise InputError(
                f"feed_names, draws: '{name}' cannot name a port. Choose another word."
            )
        config = self.config
        package, time = config.property_package, self.flowsheet().time
        states = build_state(package, time, config.property_package_args, defined=inlet)
        self.add_component(f"{name}_state", states)
        if any(s.get_material_flow_basis() != MaterialFlowBasis.molar for s in states.values()):
            raise InputError("property_package: its flows are not molar. Use one whose flows are.")
        self.add_port(name, states)
        self.add_component(f"{name}_link", Block())
        self.state_blocks[name] = states
        return self.component(f"{name}_link"), states

    @without_collections
    def _build(self) -> None:
        if len(self.flowsheet().time) != 1 or self.flowsheet().config.dynamic:
            raise InputError("flowsheet: a column is steady, so it needs one with one time point.")
        mixture, case = self._thermodynamics()
        self.hosted = hosted = Hosted(self, case, mixture)
        plant, block = hosted.plant, self.core.column
        self.state_blocks: dict[str, Any] = {}
        self.feed_ports = [
            FeedPort(*self._add_stream(feed.label, inlet=True), plant, k)
            for k, feed in enumerate(hosted.process.feeds)
        ]
        self.product_ports = {}
        for name, product in plant.column.products.items():
            duty = {"distillate": "condenser_duty", "bottoms": "reboiler_duty"}.get(name)
            served = duty in hosted.operation and isinstance(mixture, HostMixture)
            port = ProductPort(*self._add_stream(name, inlet=False), product, served=served)
            self.product_ports[name] = port
            if duty and served:
                hosted.add_to_duty(duty, port.surplus)
        hosted.followers = list(self.feed_ports)
        for feed in self.feed_ports:
            feed.follow_layout()
        self.trays = Expression(expr=block.trays, doc="Number of real trays")
        if plant.sections:
            self.height = Expression(expr=block.height * units.m, doc="Tangent to tangent")

    def initialize_build(self, state_args: Any = None, **unused: Any) -> None:
        """IDAES's older interface. No solver is called, so its arguments are passed over."""
        for port in self.feed_ports if state_args else ():
            for name, member in port.state.define_state_vars().items():
                for index, variable in member.items():
                    if name in state_args and not variable.fixed:
                        given = state_args[name]
                        variable.set_value(given if index is None else given[index])
        self.default_initializer().initialize(self)

    def fix_initialization_states(self) -> None:
        for port in self.feed_ports:
            fix_state_vars(port.states)

    def design(self) -> None:
        """Design this column alone for its present feeds, and leave its design variables free."""
        with column_start.feeds_held(self):
            column_start.design(self)

    def unfix_design(self, *, trays: bool = False) -> None:
        """Free the ratios and the sizes that the config leaves open, and impose the limits.

        With `trays`, the given tray count and feed trays become a start for `optimise` too.
        """
        hosted, plant = self.hosted, self.hosted.plant
        hosted.set_mode(optimising=True, free_trays=trays)
        for name in plant.ratios:
            hosted.operation[name].unfix()
        if hosted.process.column.pressure.value is None:
            self.top_pressure.unfix()
        for k, name, outer, _ in hosted.sizes():
            assert plant.sections is not None
            low, high = plant.sections[k].given_range(name)
            if low < high:
                outer.unfix()
                outer.bounds = (low, high)
        plant.arrange(plant.layout)

    def fix_design(self) -> None:
        """Fix the hardware, pressure and ratios as they stand, and only report the limits."""
        hosted, plant = self.hosted, self.hosted.plant
        hosted.set_mode(optimising=False)
        for variable in (self.top_pressure, *(outer for _, _, outer, _ in hosted.sizes())):
            variable.fix(variable.value, skip_validation=True)
        plant.arrange(plant.layout)
        with column_start.feeds_held(self):
            spare = Square(self, [plant]).freedom
        free = [hosted.operation[name] for name in plant.ratios]
        free += [port.state.component("flow_mol") for port in self.product_ports.values()][1:-1]
        for variable in [v for v in free if v is not None and not v.fixed][:spare]:
            variable.fix()

    def drop_spec(self, path: str) -> None:
        """Give up one of the config's `specs`, which served to design the column alone."""
        hosted = self.hosted
        specs = {spec.path: spec for spec in tables_of(hosted.case).specs}
        if specs.pop(path, None) is None:
            raise InputError(f"path: '{path}' is not among the specs. {suggest(path, specs)}")
        hosted.drop_specs([path])

    def result(self) -> Result:
        """The column as it stands, audited. An unsolved one raises `SolverError`."""
        return column_start.audited(self)

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        hosted = self.hosted
        shown = list(hosted.operation.values()) + [outer for _, _, outer, _ in hosted.sizes()]
        expressions = [e for e in (self.trays, self.component("height")) if e is not None]
        known = {
            v.getname().replace("_", " ").capitalize(): v for v in shown if v.value is not None
        }
        return {"vars": known, "exprs": {e.local_name.capitalize(): e for e in expressions}}

    def _get_stream_table_contents(self, time_point: float = 0) -> Any:
        ports = {name: self.component(name) for name in self.state_blocks}
        return create_stream_table_dataframe(ports, time_point=time_point)
