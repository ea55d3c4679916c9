"""Write tables that other programs read."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from colopt.case.errors import InputError
from colopt.case.files.disk import check_writable, write_whole
from colopt.reporting.tables.results import tables
from colopt.results.records.internals import RatingResult
from colopt.results.records.outcome import Answer

_LONGEST_SHEET_NAME = 31  # Excel's
TABLES, PICTURES = (".csv", ".xlsx"), (".pdf", ".png", ".svg")
# Each load's unit in the table, and its factor from SI.
_LOAD_UNITS = {
    "liquid_flow": ("kg/h", 3600),
    "vapor_flow": ("kg/h", 3600),
    "liquid_density": ("kg/m3", 1),
    "vapor_density": ("kg/m3", 1),
    "surface_tension": ("mN/m", 1e3),
    "liquid_viscosity": ("cP", 1e3),
    "vapor_viscosity": ("cP", 1e3),
}


def check_destination(
    path: str | os.PathLike[str], suffixes: Sequence[str], inputs: Iterable[str | None] = ()
) -> str:
    """The file's suffix, if it is one of those given and the file can be written."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(
            f"{path}: this kind of file cannot be written here. End its name in "
            f"{' or '.join(suffixes)}."
        )
    if any(source and Path(source).resolve() == Path(path).resolve() for source in inputs):
        raise InputError(
            f"{path}: this is also an input or another output, and would be lost. Choose another "
            "name."
        )
    check_writable(path)
    return suffix


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    would_run = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if would_run else cell


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([inert(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name[-_LONGEST_SHEET_NAME:])
        for row in rows:
            sheet.append(
                [ILLEGAL_CHARACTERS_RE.sub(" ", c) if isinstance(c, str) else c for c in row]
            )
        for column in sheet.columns:
            texts = [cell for cell in column if isinstance(cell.value, str)]
            width = max((len(cell.value) for cell in texts), default=0)
            sheet.column_dimensions[column[0].column_letter].width = min(max(width, 10), 60) + 3
            for cell in texts:
                cell.data_type = "s"  # never a formula or an error code
        sheet.freeze_panes = "A2"
    book.save(content)
    return content.getvalue()


def write_table(path: str | os.PathLike[str], rows: Iterable[Sequence[Any]]) -> None:
    """Rows, of which the first is the header, as CSV or a workbook."""
    is_csv = check_destination(path, TABLES) == ".csv"
    write_whole(path, csv_bytes(rows) if is_csv else workbook_bytes({"table": rows}))


def write_tables(data: Answer, path: str | os.PathLike[str], units: str) -> None:
    sheets = {name: [table.header, *table.rows] for name, table in tables(data, units).items()}
    if check_destination(path, TABLES) == ".xlsx":
        write_whole(path, workbook_bytes(sheets))
        return
    target = Path(path)
    main = next(
        name for name in ("trajectory", "profile", "hydraulics", "design") if name in sheets
    )
    for name, rows in sheets.items():
        own = target if name == main else target.with_stem(f"{target.stem}-{name}")
        write_whole(own, csv_bytes(rows))


def write_figure(figure: Any, path: str | os.PathLike[str]) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=check_destination(path, PICTURES)[1:], dpi=130)
    write_whole(path, content.getvalue())


def write_loads(columns: list[RatingResult], path: str | os.PathLike[str]) -> None:
    """The sections of several columns are counted on from one to the next."""
    data, first = columns[0], 0
    if data.profile[0].loads is None:
        raise InputError(
            "properties: loads need every component's liquid_density and surface_tension. Add "
            "those that are missing."
        )
    states = [("temperature", "degC", 1, -273.15), ("pressure", "kPa", 1e-3, 0)]
    states = states if "tray" in data.profile[0] else []
    header = ["name", "section", *(f"{key} ({unit})" for key, (unit, _) in _LOAD_UNITS.items())]
    rows: list[list[Any]] = [header + [f"{key} ({unit})" for key, unit, _, _ in states]]
    for data in columns:
        for row in data.profile:
            loads = [
                row.loads[key] and float(f"{row.loads[key] * factor:.10g}")
                for key, (_, factor) in _LOAD_UNITS.items()
            ]
            state = [round(row[key] * factor + offset, 4) for key, _, factor, offset in states]
            name = row.get("name") or (f"tray {row.tray}" if row.tray else f"at {row.depth:.3f} m")
            name = f"{data['name']} {name}" if "name" in data else name
            rows.append([name, first + row.section, *loads, *state])
        first += data.profile[-1].section + 1
    write_table(path, rows)
