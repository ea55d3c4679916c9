"""Read CSV and xlsx tables into rows of a case, with the units of their headers."""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from colopt.case.checked import explain
from colopt.case.errors import InputError, suggest
from colopt.case.fields import Table, normal_key
from colopt.case.files.disk import decode, read_bytes
from colopt.case.files.stage_tables import ASPEN, DWSIM, aligned_cells, trays_of
from colopt.case.tables.internals import Load
from colopt.case.tables.thermo import EquilibriumPoint
from colopt.case.units import parse_number

_HEADER = re.compile(r"\s*([^(\[,/]*?)\s*(?:[(\[](.*)[)\]]|[,/](.*))?\s*", re.S)
_HEADER_NAME = re.compile(r"[(\[,/]")
_BLANKS = frozenset({"", "-", "n/a", "na", "#n/a", "null", "none", "nan"})
_MOST_ROWS = 100_000


@dataclass(frozen=True)
class Layout:
    """The kind of row that a table holds, and other names that its columns go by."""

    row: type[Table]
    aliases: Mapping[str, str]

    def field(self, heading: object) -> tuple[str | None, str]:
        """The field that a heading names, if any, and its unit."""
        parts = _HEADER.fullmatch(str(heading or ""))
        if parts is None:
            return None, ""
        name = normal_key(parts[1]).replace("gas", "vapor")
        name = re.sub(r"_(mass_)?(flow_?rate|flow|rate)$", "_flow", name)
        name = self.aliases.get(name) or _BY_VOLUME.get(name, name)
        unit = (parts[2] or parts[3] or "").strip()
        return name if name in self.row.model_fields else None, "" if unit == "-" else unit

    @property
    def required(self) -> list[str]:
        return [name for name, field in self.row.model_fields.items() if field.is_required()]


_LABELS = dict.fromkeys(("tray", "stage", "case"), "name")
LOADS = Layout(Load, _LABELS | {"sigma": "surface_tension"} | ASPEN | DWSIM)
#: Headings that serve only where no column has the flow by mass.
_BY_VOLUME = {
    f"{phase}_{words}_flow": f"{phase}_flow"
    for phase in ("liquid", "vapor")
    for words in ("volume", "volumetric", "vol")
}
EQUILIBRIUM = Layout(EquilibriumPoint, {"t": "temperature", "p": "pressure", "x1": "x", "y1": "y"})


def _sheets(content: bytes, path: Path) -> Iterator[list[list[Any]]]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                rows = sheet.iter_rows(max_col=200, values_only=True)
                yield [list(row) for row, _ in zip(rows, range(_MOST_ROWS), strict=False)]
    except Exception:  # zip, XML and key errors all mean the same to the user
        raise InputError(f"{path}: is not a readable workbook. Save it as .xlsx or CSV.") from None


def _grids(path: Path) -> Iterator[tuple[list[list[Any]], str | None]]:
    """Each way to read the file as rows of cells, with its delimiter."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is in the old .xls format. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        yield from ((sheet, None) for sheet in _sheets(content, path))
        return
    text = decode(content, path)
    for delimiter in ";\t,|":
        try:
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            yield list(reader), delimiter
        except csv.Error:
            continue
    yield aligned_cells(text), " "


def _decimal_mark(cells: list[str], delimiter: str | None) -> str | None:
    """The mark that the numbers themselves prove, or else the one the delimiter implies."""
    for mark in ".,":
        proof = re.compile(rf"(?<![\d.,])0[{mark}]\d|\d[{mark}](\d{{1,2}}|\d{{4,}})(?![\d.,])")
        if any(proof.search(cell) for cell in cells):
            return mark
    return "." if delimiter == "," else None


def _is_blank(cell: object) -> bool:
    return cell is None or str(cell).strip().lower() in _BLANKS


def _value(cell: Any, unit: str, decimal: str | None) -> str:
    if isinstance(cell, str):
        parts = re.fullmatch(r"\s*([-+.,\d][-+.,\d\s']*(?:[eE][-+]?\d+)?)\s*(.*?)\s*", cell, re.S)
        cell, own_unit = (parts[1], parts[2]) if parts else (cell, "")
        return f"{parse_number(cell, decimal)!r} {own_unit or unit}".strip()
    return f"{cell!r} {unit}".strip()


def _find_header(path: Path, layout: Layout) -> tuple[list[list[Any]], int, str | None]:
    best: tuple[int, list[Any]] = (-1, [])
    for grid, delimiter in _grids(path):
        for line, cells in enumerate(grid[:100]):
            found = {layout.field(cell)[0] for cell in cells} & set(layout.required)
            if len(found) == len(layout.required):
                return grid, line, delimiter
            best = max(best, (len(found), cells), key=lambda entry: entry[0])
    named = {layout.field(cell)[0] for cell in best[1]}
    missing = [name for name in layout.required if name not in named]
    headings = [str(cell) for cell in best[1] if cell and layout.field(cell)[0] is None]
    near = suggest(missing[0], headings, list_all=False).replace("Did you mean", "Is it")
    raise InputError(
        f"{path}: no header row has {', '.join(missing)}. Head each column with its name and "
        f"unit, such as 'liquid_flow (kg/h)' or 'T (degC)'. {near}".rstrip()
    )


def _columns(path: Path, headings: list[Any], layout: Layout) -> dict[str, tuple[int, str]]:
    """By field, its column and the unit in its heading."""
    columns: dict[str, tuple[int, str]] = {}
    is_spare = [bool(re.search(r"(?i)\bvol|_vol", str(heading))) for heading in headings]
    for k in sorted(range(len(headings)), key=is_spare.__getitem__):
        name, unit = layout.field(headings[k])
        if name in columns and name != "name" and is_spare[k] == is_spare[columns[name][0]]:
            raise InputError(f"{path}: two columns hold {name}. Keep one.")
        if name:
            columns.setdefault(name, (k, unit))
    return columns


def _check_row(row: dict[str, Any], layout: Layout, where: str) -> None:
    if row.get("name", "").lower().rstrip(":") in ("total", "totals", "sum", "grand total"):
        raise InputError(f"{where}: this looks like a row of totals. Remove it, or rename it.")
    try:
        layout.row.model_validate(row, context={"from_file": True})
    except ValidationError as error:
        message = str(explain(error, where + ", ")).replace(", .", ", ").replace(", :", ":")
        raise InputError(
            message.replace("Write it in quotes with one", "Put one in the header or the cell")
        ) from None


def read_rows(path: Path, layout: Layout, notes: list[str] | None = None) -> list[dict[str, Any]]:
    """Checked rows as a case file would hold them. Columns of other names are passed over.

    So are a simulator's condenser and reboiler, which adds a line to `notes`.
    """
    grid, header, delimiter = _find_header(path, layout)
    columns = _columns(path, grid[header], layout)
    width = len(grid[header])
    lines = [
        (number, cells + [None] * (width - len(cells)))
        for number, cells in enumerate(grid[header + 1 :], start=header + 2)
        if not all(map(_is_blank, cells))
        and cells != grid[header]
        and not (str(cells[0]).startswith("#") and sum(not _is_blank(c) for c in cells) == 1)
    ]
    numeric = {name: k for name, (k, _) in columns.items() if name != "name"}
    if lines and not any(re.match(r"\s*[-+.,]?\d", str(lines[0][1][k])) for k in numeric.values()):
        for name, k in numeric.items():  # the units have a row of their own
            unit = "" if _is_blank(lines[0][1][k]) else str(lines[0][1][k]).strip()
            columns[name] = (k, columns[name][1] or re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit))
        lines = lines[1:]
    texts = [c[k] for _, c in lines for k in numeric.values() if isinstance(c[k], str)]
    decimal = _decimal_mark(texts, delimiter)
    rows = []
    for number, cells in lines:
        where = f"{path}, row {number}"
        if not all(map(_is_blank, cells[width:])):
            raise InputError(
                f"{where}: has more cells than the header. Quote any that hold commas."
            )
        row: dict[str, Any] = {}
        for name, (k, unit) in columns.items():
            if _is_blank(cells[k]):
                continue
            try:
                row[name] = (
                    _value(cells[k], unit, decimal) if name in numeric else str(cells[k]).strip()
                )
            except ValueError as error:
                raise InputError(f"{where}, {name}: {error}.") from None
        rows.append(row)
    kept = trays_of(rows, {normal_key(_HEADER_NAME.split(str(cell))[0]) for cell in grid[header]})
    if kept is not None and len(kept) < len(rows) and notes is not None:
        ends = {0: "the first row, as the condenser", len(rows) - 1: "the last, as the reboiler"}
        left_out = ", and ".join(text for n, text in ends.items() if n not in kept)
        notes.append(f"{path.name}: left out {left_out}.")
    kept = dict(enumerate(rows)) if kept is None else kept
    for n, row in kept.items():
        _check_row(row, layout, f"{path}, row {lines[n][0]}")
    if not kept:
        raise InputError(f"{path}: has a header but no rows. Add at least one.")
    return list(kept.values())
