"""Every limit of a solved column, with its shadow price."""

import math
import re
from typing import Any

from pyomo.core import value

from colopt.case.tables.specs import SHARES
from colopt.correlations.limits import Limit
from colopt.models.blocks.tags import RowKind, rows_by_name
from colopt.models.internals.trays.section import GEOMETRY
from colopt.models.network.section_plan import HEIGHT_RANGE
from colopt.models.plant import Plant
from colopt.results.audit.verdict import reported, spec_miss
from colopt.results.records.column import ColumnResult
from colopt.results.records.outcome import LimitRow
from colopt.results.trays import Rated, dual_of, limit_row, limit_rows
from colopt.solvers.optimise import Trial

_MOST_SLENDER = 30
_SPEC_UNITS = {"temperature": "K", "condenser.duty": "W", "reboiler.duty": "W"}


def _bound_rows(
    name: str, where: str, number: float, ends: tuple[Any, ...], unit: str, slope: float | None
) -> list[LimitRow]:
    """`slope` is that of the objective with whichever end is active."""
    rows = []
    for is_floor, end in zip((True, False), ends, strict=True):
        if end is not None:
            scale = 1 / (
                max(min(end, 1 - end), 1e-4 * end) if where == "specs" and 0 < end < 1 else abs(end)
            )
            limit = Limit(name, number, end, is_floor, unit, linear_scale=scale)
            rows.append(
                limit_row(limit, where, None if slope is None else slope / limit.room_per_bound)
            )
    return rows


def _spec_rows(plant: Plant, data: ColumnResult, duals: dict[int, float] | None) -> list[LimitRow]:
    rows = []
    for path, scale in plant.spec_scales.items():
        if path in plant.process.suspended:
            continue
        spec, number = scale.spec, reported(scale.spec, data, plant.process)
        if spec.setting.value is not None and not plant.process.designing:
            continue
        slope = None
        if duals is not None:
            inside = min(max(number, 1e-300), 1 - 1e-16) if spec.quantity in SHARES else number
            slope = duals.get(id(plant.model.specs[path]), 0.0) * scale.slope(inside)
        ends, unit = (
            (spec.setting.low, spec.setting.high),
            _SPEC_UNITS.get(spec.quantity, spec.flow_unit),
        )
        found = _bound_rows(path, "specs", number, ends, unit, slope)
        if spec.setting.value is not None:
            found[0].side, found[0].met = "equal", spec_miss(spec, number) < 1e-6
            del found[1:]
        rows += found
    return rows


def _range_rows(plant: Plant, duals: dict[int, float]) -> list[LimitRow]:
    """The ranges of the design variables, where they bind."""
    block, process = plant.model.column, plant.process
    variables = [("pressure", "column", block.top_pressure, "Pa")]
    variables += [(name, "column", block.component(name), "") for name in plant.ratios]
    for section in plant.sections or ():
        for name in section.sizes:
            if all(section.variable(name) is not other for _, _, other, _ in variables):
                unit = "m" if name in ("diameter", "spacing", "weir_height", "height") else ""
                variables.append((name, f"section {section.k}", section.variable(name), unit))
    rows = []
    for name, where, variable, unit in variables:
        if not variable.fixed:
            rows += _bound_rows(
                name, where, variable.value, variable.bounds, unit, duals.get(id(variable), 0.0)
            )
    for given, feed in zip(process.feeds, block.feed.values(), strict=True):
        if not feed.log_flow.fixed:
            flow = value(feed.flow)
            ends = tuple(process.flow_scale * math.exp(end) for end in feed.log_flow.bounds)
            rows += _bound_rows(
                "flow", given.label, flow, ends, "mol/s", duals.get(id(feed.log_flow), 0.0) / flow
            )
    fewest, most = process.plan.tray_range
    if fewest < most:
        rows += _bound_rows("trays", "column", round(value(block.trays)), (fewest, most), "", None)
    return [row for row in rows if row.active]


def _usual_rows(plant: Plant, duals: dict[int, float] | None) -> list[LimitRow]:
    assert plant.sections is not None
    rows = []
    for section in plant.sections.trayed.values() if plant.answers_for_sizes else ():
        limits = section.practice_limits(section.present()) + [
            limit._replace(value=value(limit.value), bound=value(limit.bound))
            for limit in plant.liquid_practice(section.k)
        ]
        for limit in limits:
            dual = dual_of(duals, id(section.block.usual[limit.name]))
            rows.append(limit_row(limit, f"section {section.k}", dual))
    return rows


def column_limit_rows(
    plant: Plant, data: ColumnResult, sections: list[Rated], trial: Trial | None
) -> list[LimitRow]:
    process, model = plant.process, plant.model
    duals = trial.duals if trial and process.designing else None
    rows = _spec_rows(plant, data, duals)
    for k, section in enumerate(sections):
        summed = None
        if duals is not None:
            levels = zip(plant.column.trays, plant.network.section_of, strict=True)
            blocks = [*(t.rating for t, own in levels if own == k), model.column.section[k]]
            summed = {
                name: sum(duals.get(id(row), 0.0) for row in held)
                for name, held in rows_by_name(block.limit for block in blocks).items()
            }
        rows += limit_rows(section, k, summed or None)
    for tag, limit in (plant.column_limits() if sections else plant.added_limits()).items():
        if process.designing or tag.kind is not RowKind.APPROACH:
            dual = None if duals is None else duals.get(id(model.limits[str(tag)]), 0.0)
            rows.append(limit_row(limit._replace(value=value(limit.value)), tag.place, dual))
    if duals is not None:
        rows += _range_rows(plant, duals) + [
            row for row in _usual_rows(plant, duals) if row.active and row.met
        ]
    return rows


def added_rows(constraints: list[Any], trial: Trial) -> list[LimitRow]:
    """Of the user's own constraints. Each bound is that of the constraint as Pyomo holds it."""
    rows = []
    for row in constraints:
        number, slope = value(row.body), trial.duals.get(id(row), 0.0)
        for side, bound in (("min", row.lb), ("max", row.ub))[row.equality :]:
            if bound is not None:
                limit = Limit(
                    row.name, number, bound, side == "min", linear_scale=1 / (abs(bound) or 1)
                )
                rows.append(limit_row(limit, "added", slope / limit.room_per_bound))
                rows[-1].side = "equal" if row.equality else side
    return rows


def practice_left(plant: Plant) -> list[LimitRow]:
    """The rules of practice that a design breaks, because no column was found that keeps them."""
    rows = _usual_rows(plant, None) if plant.sections and plant.process.sizes_trays else []
    return [row for row in rows if not row.met]


def practice_warnings(plant: Plant, data: ColumnResult) -> list[str]:
    if not plant.sections:
        return []
    process, warnings = plant.process, []
    if process.sizes_trays:
        for row in data.practice_left:
            name = re.sub("^(least|most|usual)_", "", row.name)
            side = "least" if row.side == "min" else "most"
            warnings.append(
                f"No column was found within usual practice, so {row.where} leaves it: "
                f"{name} is {row.value:.3g}, where {row.bound:.3g} is the usual {side}."
            )
    elif trays := next(iter(plant.sections.trayed.values()), None):
        assumed = [
            n for n in list(GEOMETRY)[:-1] if trays.given.for_section(n, trays.k).value is None
        ]
        values = ", ".join(f"{name} = {trays.variable(name).value:g}" for name in assumed)
        if assumed:
            warnings.append(
                f"The case leaves out part of the geometry, so this is assumed: {values}."
            )
    slenderness = data.height / plant.model.column.diameter.value
    if slenderness > _MOST_SLENDER and not (process.tables.limits.slenderness or process.is_inner):
        warnings.append(
            f"The column is {slenderness:.0f} diameters tall, where {_MOST_SLENDER} is the usual "
            "most. Bound it with limits.slenderness."
        )
    if any(row.name == "trays" and row.side == "max" for row in data.limits):
        warnings.append(
            f"The design has the most trays allowed, {data.trays}; more may be cheaper."
        )
    if any(row.name == "height" and row.bound == HEIGHT_RANGE[1] for row in data.limits):
        warnings.append(
            f"A section has the most packing allowed, {HEIGHT_RANGE[1]:g} m; more may be cheaper."
        )
    return warnings
