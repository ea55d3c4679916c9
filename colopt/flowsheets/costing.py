"""Costs through IDAES's costing blocks."""

from typing import Any

from idaes.core import (
    FlowsheetCostingBlockData,
    declare_process_block_class,
    register_idaes_currency_units,
)
from idaes.core.util.exceptions import ConfigurationError
from idaes.models.unit_models import Heater, HeatExchanger
from pyomo.common.config import ConfigValue
from pyomo.core import Constraint, Expression, Var
from pyomo.environ import units

from colopt.case.case import Case, tables_of
from colopt.case.errors import suggest
from colopt.case.tables.cost import Cost
from colopt.correlations.cost.bases import annual_factor, exchanger_price
from colopt.correlations.smooth import Value, soft_max
from colopt.flowsheets.column import Column
from colopt.flowsheets.host import plain
from colopt.models.equipment.exchangers import Exchanger

Costing: Any  # made by the decorator


def dollars(basis: Cost) -> Any:
    """The Pyomo unit of US dollars at a plant cost index, on IDAES's scale of currencies."""
    name = f"USD_CE{basis.cost_index:.10g}".replace(".", "_").replace("+", "")
    if not hasattr(units, "USD_CE500"):
        register_idaes_currency_units()
    if not hasattr(units, name):
        units.load_definitions_from_strings([f"{name} = 500 / {basis.cost_index!r} * USD_CE500"])
    return getattr(units, name)


def _add_costs(block: Any, basis: Cost, capital: Value, operating: Value = None) -> None:
    package, money = block.costing_package, dollars(basis)
    rate = package.base_currency / package.base_period
    for name, amount, own, unit in (
        ("capital_cost", capital, money, package.base_currency),
        ("variable_operating_cost", operating, money / units.year, rate),
    ):
        if amount is not None:
            cost = Var(initialize=1e5, bounds=(0, None), units=unit)
            block.add_component(name, cost)
            row = Constraint(expr=cost == units.convert(amount * own, to_units=unit))
            block.add_component(f"{name}_constraint", row)


def cost_column(block: Any) -> None:
    """Cost a `Column`, as the `costing_method` of any costing package.

    Args:
        block: The `UnitModelCostingBlock`, which IDAES passes in.

    Returns:
        Nothing. The block gains the installed `capital_cost`, and the cost of the utilities.

    Example:
        >>> import pyomo.environ as pyo
        >>> from idaes.core import FlowsheetBlock
        >>> from colopt import flowsheets
        >>> m = pyo.ConcreteModel()
        >>> m.fs = FlowsheetBlock(dynamic=False)
        >>> m.fs.props = flowsheets.PropertyPackage(components=["benzene", "toluene"])
        >>> from idaes.core import UnitModelCostingBlock
        >>> from idaes.models.costing.SSLW import SSLWCosting
        >>> m.fs.column = flowsheets.Column(property_package=m.fs.props, internals={})
        >>> m.fs.costing = SSLWCosting()
        >>> m.fs.column.costing = UnitModelCostingBlock(
        ...     flowsheet_costing_block=m.fs.costing, costing_method=flowsheets.cost_column
        ... )
        >>> m.fs.column.costing.capital_cost.name
        'fs.column.costing.capital_cost'
    """
    unit = block.unit_model
    if (cost := unit.core.component("cost")) is None:
        raise ConfigurationError(
            f"{unit.name}: a column without internals has no size to cost. Add internals={{}} for "
            "sieve trays."
        )
    basis = unit.hosted.process.tables.cost
    _add_costs(block, basis, sum(cost.capital.values()), sum(cost.operating.values(), 0.0))


def _cost_heater(block: Any, utility: str | None = None) -> None:
    basis, unit = block.costing_package.basis, block.unit_model
    offered = {entry.name: entry for entry in (*basis.heating, *basis.cooling)}
    if utility not in offered:
        raise ConfigurationError(
            f'{block.name}: a heater needs costing_method_arguments={{"utility": NAME}}. '
            f"{suggest(str(utility), offered)}"
        )
    chosen, t = offered[utility], unit.flowsheet().time.first()
    inlet, outlet = unit.control_volume.properties_in[t], unit.control_volume.properties_out[t]
    duty, pressure = plain(unit.heat_duty[t], units.W), plain(inlet.pressure, units.Pa)
    temperatures = plain(inlet.temperature, units.K), plain(outlet.temperature, units.K)
    exchanger = Exchanger(unit.name, chosen in basis.heating, duty, *temperatures, pressure)
    capital = exchanger.price(chosen, basis).cost
    _add_costs(block, basis, capital, exchanger.operating(chosen, basis))
    ends = exchanger.widest_approaches(chosen)
    block.approach = Constraint((0, 1), rule=lambda b, end: ends[end] >= basis.approach)
    block.direction = Constraint(expr=(1 if exchanger.heats else -1) * exchanger.duty >= 0)


def _cost_exchanger(block: Any) -> None:
    basis, unit = block.costing_package.basis, block.unit_model
    t = unit.flowsheet().time.first()
    hot, cold = (
        plain(s.properties_in[t].pressure, units.Pa) for s in (unit.hot_side, unit.cold_side)
    )
    area, pressure = plain(unit.area, units.m**2), soft_max(hot, cold, 1e3)
    _add_costs(block, basis, exchanger_price("shell-and-tube", area, pressure, basis).cost)
    ends = (unit.delta_temperature_in[t], unit.delta_temperature_out[t])
    block.approach = Constraint(
        (0, 1), rule=lambda b, end: plain(ends[end], units.K) >= basis.approach
    )


_HELP = """Prices columns, heaters and exchangers as `colopt design` does.

After `cost_process()` it has `total_annual_cost`.

Example:
    >>> import pyomo.environ as pyo
    >>> from idaes.core import FlowsheetBlock
    >>> from colopt import flowsheets
    >>> m = pyo.ConcreteModel()
    >>> m.fs = FlowsheetBlock(dynamic=False)
    >>> m.fs.costing = flowsheets.Costing(cost={"years": 5})
    >>> m.fs.costing.basis.years
    5.0
"""


@declare_process_block_class("Costing", doc=_HELP)
class CostingData(FlowsheetCostingBlockData):
    """Prices columns, heaters and exchangers as `colopt design` does, into `total_annual_cost`."""

    CONFIG = FlowsheetCostingBlockData.CONFIG()
    CONFIG.declare("cost", ConfigValue(description="The [cost] table of a case"))
    unit_mapping = {Column: cost_column, Heater: _cost_heater, HeatExchanger: _cost_exchanger}  # noqa: RUF012

    def build_global_params(self) -> None:
        self.basis = tables_of(Case(cost=self.config.cost)).cost
        self.base_currency, self.base_period = dollars(self.basis), units.year

    def build_process_costs(self) -> None:
        capital = annual_factor(self.basis) / units.year * self.aggregate_capital_cost
        operating = self.aggregate_fixed_operating_cost + self.aggregate_variable_operating_cost
        flows = sum(self.aggregate_flow_costs.values())
        self.total_annual_cost = Expression(expr=capital + operating + flows)

    def initialize_build(self) -> None:
        """IDAES has already worked out every variable here."""
