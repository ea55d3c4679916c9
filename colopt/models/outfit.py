"""What stands around a column's stages: its exchangers, its sump and the liquids to pump."""

import math
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from pyomo.core import value
from pyomo.core.expr.numeric_expr import NumericValue

from colopt.correlations.smooth import Value, exp, unchanged
from colopt.models.column import ColumnModel
from colopt.models.costing import Outflow
from colopt.models.exchangers import LEAST_THERMOSIPHON_PRESSURE, Exchanger
from colopt.models.stage import Stream, vapor_temperature

#: m. The usual six feet under the lowest tray, for the vapour's inlet and the least level.
SUMP_CLEARANCE = 1.8

Part = TypeVar("Part")


def in_numbers(part: Part) -> Part:
    """Equipment with each of the model's expressions replaced by its present value."""
    found: Any = part
    if isinstance(part, NumericValue):
        found = value(part)
    elif isinstance(part, list | tuple):
        found = type(part)(map(in_numbers, part))
    elif isinstance(part, dict):
        found = {key: in_numbers(entry) for key, entry in part.items()}
    elif is_dataclass(part):
        found = replace(found, **{f.name: in_numbers(getattr(part, f.name)) for f in fields(part)})
    return found


def exchangers(column: ColumnModel) -> list[Exchanger]:
    """The condenser, the reboiler and the side exchangers, as far as the column has them."""
    process, block, found = column.process, column.block, []
    deep = process.pressure_range[0] < LEAST_THERMOSIPHON_PRESSURE
    if process.has_condenser:
        ends = vapor_temperature(block.tray[1]), column.reflux().temperature
        pressure = block.top_pressure - process.column.condenser_drop
        found.append(Exchanger("condenser", False, block.condenser_duty, *ends, pressure))
    heaters, places = process.tables.heaters, column.layout.places
    served = (
        [("reboiler", True, block.reboiler_duty, block.reboiler)] if process.has_reboiler else []
    )
    served += [
        (f"heater_{k}", heater.duty > 0, heater.duty, block.tray[j])
        for k, (heater, j) in enumerate(
            zip(heaters, places[len(places) - len(heaters) :], strict=True)
        )
    ]
    return found + [
        Exchanger(name, heats, duty, stage.temperature, stage.temperature, stage.pressure, deep)
        for name, heats, duty, stage in served
    ]


def _outflow(column: ColumnModel, liquid: Stream, moles: Value) -> Outflow:
    """`moles` is relative to the feed."""
    state = liquid.temperature, liquid.pressure, liquid.fractions
    phase = column.process.mixture.liquid_transport(*state, unchanged)
    return Outflow(column.process.flow_scale * moles * phase.molar_volume, phase.density)


def condensate(column: ColumnModel) -> Outflow | None:
    """All that passes through the reflux drum."""
    process = column.process
    if not process.has_condenser:
        return None
    reflux = column.reflux()
    draws_liquid = process.column.condenser == "total" and not process.total_reflux
    drawn = exp(column.distillate().log_flow) if draws_liquid else 0.0
    return _outflow(column, reflux, exp(reflux.log_flow) + drawn)


def bottoms(column: ColumnModel) -> Outflow | None:
    if column.process.total_reflux:
        return None
    liquid = column.bottoms()
    return _outflow(column, liquid, exp(liquid.log_flow))


def sump_height(column: ColumnModel, diameter: Value) -> Value:
    """As the case gives it, or enough to hold the bottoms for `sump_time`."""
    given = column.process.column
    if given.sump_height is not None:
        return given.sump_height
    held = given.sump_time * liquid.volume if (liquid := bottoms(column)) else 0.0
    return SUMP_CLEARANCE + held / (math.pi / 4 * diameter**2)
