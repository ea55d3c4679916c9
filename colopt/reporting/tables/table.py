"""A table of numbers, and the ways to fill one from records."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from colopt.reporting.display import Units
from colopt.results.records.column import Portion

if TYPE_CHECKING:
    from pandas import DataFrame

#: A label, a key of the result, and a quantity of `Units`.
Entry = tuple[str, str, str]


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[Any]]

    def frame(self) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(self.rows, columns=self.header).set_index(self.header[0])


def across(units: Units, entries: Sequence[Entry], records: Sequence[Any]) -> list[list[Any]]:
    """A row for each entry that some record has, with a cell for each record."""
    return [
        [units.heading(label, quantity), *(units(own.get(key), quantity) for own in records)]
        for label, key, quantity in entries
        if any(own.get(key) is not None for own in records)
    ]


def down(title: str, columns: list[list[Any]]) -> Table:
    """From columns, each of which starts with its heading."""
    header, *rows = map(list, zip(*columns, strict=True))
    return Table(title, header, rows)


def fraction_rows(streams: Sequence[Portion]) -> list[list[Any]]:
    rows = product(("mole", "mass"), streams[0].mole_fractions)
    return [[f"{n}, {by} fraction", *(s[f"{by}_fractions"][n] for s in streams)] for by, n in rows]
