"""Read a case file."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from colopt.case.case import Case, read, scenarios_of
from colopt.case.checked import validate
from colopt.case.errors import InputError
from colopt.case.files.disk import decode, read_bytes
from colopt.case.files.tabular import EQUILIBRIUM, LOADS, read_rows
from colopt.case.paths import assign, lookup


def _parse(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), path).replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        curly = any(quote in text for quote in "\N{LEFT DOUBLE QUOTATION MARK}”„")
        quoting = 'Text and values with units need quotes ("1 atm"), and decimals a point.'
        remedy = "Replace curly quotes with straight ones." if curly else quoting
        raise InputError(f"{path}: is not valid TOML: {error}. {remedy}") from None


def read_loads(
    path: str | os.PathLike[str], notes: list[str] | None = None
) -> list[dict[str, Any]]:
    """The `[[loads]]` of a TOML file, or the rows of a CSV file or workbook."""
    if Path(path).suffix.lower() != ".toml":
        return read_rows(Path(path), LOADS, notes)
    loads = lookup(_parse(Path(path)), "loads")
    if not loads:
        raise InputError(f"{path}: has no [[loads]] tables. Add one for each tray to rate.")
    validate({"loads": loads}, from_file=True)
    return loads


def read_case(path: str | os.PathLike[str], changes: Mapping[str, Any]) -> Case:
    """The case in a file, with `changes` read as if the file held them."""
    folder, data = Path(path).parent, _parse(Path(path))
    for target, value in changes.items():
        assign(data, target, value)
    if isinstance(loads := lookup(data, "loads"), str):
        assign(data, "loads", read_loads(folder / loads))
    pairs = lookup(data, "thermo.pairs")
    for pair in pairs if isinstance(pairs, list) else []:
        if isinstance(table := lookup(pair, "data"), str):
            assign(pair, "data", read_rows(folder / table, EQUILIBRIUM))
    read(data, from_file=True)
    case = Case(**data)
    scenarios_of(case, from_file=True)
    return case


def load(path: str | os.PathLike[str]) -> Case:
    """Read a TOML case file. Tables that it names are read too, from beside it.

    Args:
        path: The file. Each dimensional value in it carries its unit.

    Returns:
        A `Case`.

    Raises:
        InputError: If the file cannot be read, or is no case.

    Example:
        >>> import colopt, pathlib, tempfile
        >>> path = pathlib.Path(tempfile.mkdtemp(), "case.toml")
        >>> _ = path.write_text('components = ["ethanol", "water"]')
        >>> colopt.load(path)
        Case(components=['ethanol', 'water'])
    """
    return read_case(path, {})
