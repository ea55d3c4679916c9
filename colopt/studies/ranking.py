"""Design one separation with each of several internals, and rank them by cost."""

from collections.abc import Mapping, Sequence
from typing import Any

from colopt.case.case import Case, tables_of
from colopt.case.errors import InputError
from colopt.reporting.result import Result
from colopt.results.records.column import Rank

FOR_TRAYS = ("column.trays", "column.efficiency", "column.pressure_drop", "column.bottom_pressure")


def for_its_internals(case: Case) -> Case:
    """Without what the case says of trays, if this entry has none."""
    internals = tables_of(case).internals
    return case if internals and internals.tray_type else case.with_values(dict.fromkeys(FOR_TRAYS))


def in_entry(error: InputError, index: int) -> InputError:
    return InputError(str(error).replace("internals.", f"internals[{index}].", 1))


def name_of(case: Case, result: Result | None = None) -> str:
    """Of the internals. A solved `result` has the packings' names in full."""
    internals = tables_of(case).internals
    assert internals is not None
    packings = internals.packing
    if result and result.ok:
        packings = tuple(s.packing for s in result.sections if s.type == "packed")
    trays = [f"{internals.tray_type} trays"] * bool(internals.tray_type)
    return " and ".join([*dict.fromkeys(filter(None, packings)), *trays])


def _row(index: int, case: Case, result: Result) -> Rank:
    sizes: dict[str, Any] = dict.fromkeys(
        ("total_annual", "diameter", "height", "pressure_drop", "reflux_ratio")
    )
    if result.ok:
        sizes = {name: result.to_dict().get(name) for name in sizes} | {
            "total_annual": result.cost.total_annual,
            "diameter": max(section.diameter for section in result.sections),
        }
    name = name_of(case, result)
    return Rank(index=index, name=name, status=result.status, message=result.message, **sizes)


def rank(
    cases: Sequence[Case], results: Sequence[Result], unsuitable: Mapping[int, str] | None = None
) -> Result:
    """The cheapest design, with every entry's outcome under `ranking`.

    `unsuitable` gives, by index, the reason why a design may not win however cheap it is.
    """
    rows = [
        _row(k, case, result) for k, (case, result) in enumerate(zip(cases, results, strict=True))
    ]
    for index, reason in (unsuitable or {}).items():
        rows[index].update(status="unsuitable", message=reason, total_annual=None)
    rows.sort(key=lambda row: (row.total_annual is None, row.total_annual or 0))
    unsolved = [f"{row.name}: {row.message}" for row in rows if row.total_annual is None]
    failed = [row.name for row in rows if row.status == "failed"]
    if len(unsolved) == len(rows):
        status = "failed" if failed else "infeasible"
        message = f"No entry gives a column. {' '.join(unsolved)}"
        return Result({"status": status, "message": message, "case": cases[0].to_dict()})
    best = results[rows[0]["index"]].to_dict()
    doubts = [f"The solver failed on {name}, which may therefore be cheaper." for name in failed]
    return Result(best | {"warnings": doubts + best["warnings"], "ranking": rows})
