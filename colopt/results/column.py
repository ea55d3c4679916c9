"""Read a solved model into the JSON result."""

import math
from typing import Any

import numpy as np
from pyomo.core import value

from colopt.case.errors import InfeasibleError
from colopt.models.network.network import Role
from colopt.models.plant import Plant
from colopt.models.twins import built_shape, built_sizes
from colopt.results import trays
from colopt.results.advice import advice
from colopt.results.audit import audit
from colopt.results.economics import cost_of
from colopt.results.efficiency import add_efficiencies, efficiency_warnings, section_efficiencies
from colopt.results.limits import column_limit_rows, practice_left, practice_warnings
from colopt.results.notes import front_warnings, key_pair, property_warnings
from colopt.results.packed_column import PackedReader
from colopt.results.reader import Reader
from colopt.results.result import Record, plain
from colopt.solvers.diagnosis import too_warm_reflux
from colopt.solvers.optimise import Trial


def _message(data: dict[str, Any], designed: bool) -> str:
    if designed and not data["trays"]:
        return "No nearby height, diameter or reflux is better than this design."
    if designed:
        return "No neighbouring number of trays or feed tray is better than this design."
    if broken := sorted({row["name"] for row in data["limits"] if not row["met"]}):
        return f"The column is solved, but breaks limits: {', '.join(broken)}."
    return "The column is solved."


def _built_sump(plant: Plant, height: float | None) -> dict[str, Any]:
    is_timed = "sump_time" in plant.process.column.model_fields_set
    changes = {"column.sump_height": height} | ({"column.sump_time": None} if is_timed else {})
    return {} if height is None else changes


def describe(plant: Plant, trial: Trial | None, *, brief: bool = False) -> dict[str, Any]:
    """The audited result of a solved model. `trial` is None where nothing was optimised."""
    process, block = plant.process, plant.model.column
    cold = process.column.reflux_temperature
    if cold is not None and cold > block.condenser.temperature.value + 1e-5:
        raise InfeasibleError(too_warm_reflux(plant))
    reader = PackedReader(plant) if plant.beds else Reader(plant, brief=brief)
    tables, names = process.tables, process.mixture.names
    with np.errstate(all="ignore"):
        parts = [reader.section(k) for k in plant.network.sections]
    sections = [rated for rated, _, _ in parts if rated]
    feed_levels = () if process.total_reflux else plant.network.places(Role.FEED).values()
    heater_trays = plant.network.places(Role.HEAT).values()
    ratios = {name: math.exp(value(logged)) for name, logged in plant.ratios.items()}
    cost, cost_warnings = cost_of(plant) if sections else (None, [])
    sump = value(block.sump_height) if sections else None
    data: dict[str, Any] = {
        "title": tables.title,
        "thermo": {
            "model": process.mixture.name,
            "description": process.description,
            "key_pair": key_pair(plant),
        },
        **reader.extras(),
        "feed_trays": [reader.tray_number(j) for j in feed_levels],
        "reflux_ratio": ratios.get("reflux_ratio"),
        "boilup_ratio": ratios.get("boilup_ratio"),
        "condenser_duty": block.condenser_duty.value,
        "reboiler_duty": block.reboiler_duty.value,
        "pressure": block.top_pressure.value,
        "pressure_drop": math.fsum(tray.pressure_drop.value for tray in plant.column.trays),
        "height": value(block.height) if sections else None,
        "sump_height": sump,
        "efficiency_method": process.efficiency.method,
        "key_components": [names[k] for k in (plant.keys.light, plant.keys.heavy) if k is not None]
        if process.uses_keys
        else None,
        "feeds": reader.feeds(),
        "products": reader.products(),
        "heaters": [
            {"tray": reader.tray_number(j), "duty": heater.duty}
            for heater, j in zip(tables.heaters, heater_trays, strict=True)
        ],
        **reader.ends(),
        "sections": [row for _, row, _ in parts if row],
        "profile": [row for _, _, rows in parts for row in rows],
        "throughput": trays.throughput(sections, tables.limits) if sections else None,
        "as_built": built_shape(plant) | built_sizes(plant) | _built_sump(plant, sump),
        "cost": cost,
    }
    data["limits"] = column_limit_rows(plant, data, sections, trial)
    data["practice_left"] = practice_left(plant)
    efficiencies = section_efficiencies(plant, sections)
    add_efficiencies(data, efficiencies)
    data = plain(data, Record)
    data["audit"] = audit(process, data)
    data["warnings"] = [
        *trays.broken_limit_warnings(data["limits"]),
        *advice(process, data),
        *process.notes,
        *property_warnings(plant),
        *front_warnings(plant, data["products"]),
        *trays.geometry_warnings(data["sections"]),
        *practice_warnings(plant, data),
        *trays.range_warnings(
            [(check, section.labels) for section in sections for check in section.rating.validity]
        ),
        *reader.warnings(data),
        *efficiency_warnings(plant, efficiencies),
        *cost_warnings,
    ]
    status = "optimal" if process.designing else "solved"
    unset = dict.fromkeys(("objective", "rounding", "ranking", "grid_change", "scenarios"))
    unset["minimum_reflux_ratio"] = process.minimum_reflux
    return {"status": status, "message": _message(data, process.designing)} | unset | data
