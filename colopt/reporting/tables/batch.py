"""The tables of a batch."""

from itertools import product

from colopt.reporting.display import Units
from colopt.reporting.tables.table import Entry, Table, across, down, fraction_rows
from colopt.results.records.batch import BatchResult

_TOTALS: list[Entry] = [
    ("Trays", "trays", ""),
    ("Packing", "packed_height", "length"),
    ("Pressure", "pressure", "pressure"),
    ("Time", "time", "hours"),
    ("Heat in", "reboiler_heat", "energy"),
    ("Heat out", "condenser_heat", "energy"),
    ("Profit (USD an hour)", "hourly_profit", ""),
]
_CUT: list[Entry] = [
    ("Starts", "start", "hours"),
    ("Ends", "end", "hours"),
    ("Ended by", "ended_by", ""),
    ("Amount", "amount", "amount"),
    ("Mass", "mass", "mass"),
    ("Temperature", "temperature", "temperature"),
]
_STEP: list[Entry] = [
    ("Cut", "cut", ""),
    ("Lasts", "time", "hours"),
    ("Reflux ratio", "reflux_ratio", ""),
    ("Boil-up", "boilup", "molar flow"),
    ("Duty", "duty", "duty"),
]
_TRAJECTORY: list[Entry] = [
    ("Time", "time", "hours"),
    ("Distilled", "distilled", "percent"),
    ("Reflux ratio", "reflux_ratio", ""),
    ("Boil-up", "boilup", "molar flow"),
    ("Reboiler", "reboiler_duty", "duty"),
    ("Condenser", "condenser_duty", "duty"),
    ("Top", "top_temperature", "temperature"),
    ("Still", "still_temperature", "temperature"),
    ("In the still", "still_amount", "amount"),
    ("Flooding", "flooding", "percent"),
]


def batch_tables(data: BatchResult, units: Units) -> dict[str, Table]:
    parts = {"charge": data.charge} | {cut.name: cut for cut in data.cuts}
    parts |= {"hold-up": data.holdup} if data.holdup.amount > 1e-5 * data.charge.amount else {}
    records, rows = [*parts.values(), data.still], data.trajectory
    steps = [{"cut": cut.name, **step} for cut in data.cuts for step in cut.schedule]
    places = product(("distillate", "still"), data.still.mole_fractions)
    fractions = [[f"{place} {name}", *(row[place][name] for row in rows)] for place, name in places]
    found = {
        "design": Table("Batch", ["Quantity", "Value"], across(units, _TOTALS, [data])),
        "cuts": Table(
            "Cuts",
            ["Quantity", *parts, "still"],
            across(units, _CUT, records) + fraction_rows(records),
        ),
        "trajectory": down("Trajectory", across(units, _TRAJECTORY, rows) + fractions),
    }
    return found | ({"policy": down("Policy", across(units, _STEP, steps))} if steps else {})
