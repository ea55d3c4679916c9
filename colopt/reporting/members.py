"""One column of a system's result, shown as a result of its own."""

from colopt.case.case import Case, system_of, tables_of
from colopt.case.checked import Tables, find_name
from colopt.results.records.column import ColumnResult
from colopt.results.records.outcome import Answer
from colopt.results.records.record import plain
from colopt.results.records.system import SystemResult


def member(data: SystemResult, name: str) -> ColumnResult:
    """It carries the whole system's case, and its own name."""
    name = find_name(name, data.columns, "column", "is not a column of this system")
    case = Case(**data.case).with_values(data.get("as_system", {})).to_dict()
    title = f"{data.title}: {name}" if data.title else name
    return plain(data.columns[name] | {"case": case, "name": name, "title": title}, ColumnResult)


def tables_in(data: Answer) -> Tables:
    """Of the column that a result is about. One of a system has all that system's feeds."""
    case = Case(**data.case)
    if (system := system_of(case)) is None:
        return tables_of(case)
    return system.columns[data["name"]].model_copy(update={"feeds": system.whole.feeds})
