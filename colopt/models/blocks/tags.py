"""What each inequality and specification of a model is, and what it costs to break."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from colopt.models.blocks.containers import entries


class RowKind(Enum):
    PRACTICE = auto()
    LIMIT = auto()
    #: Between an exchanger and its utility.
    APPROACH = auto()
    #: A liquid that is cooled to a given temperature must start out warmer.
    SUBCOOLING = auto()
    USER = auto()
    SPEC = auto()


#: Relative to the objective, per unit of a constraint. Each is far above what any constraint is
#: worth, so none is broken to save money. Where they conflict, the cheapest gives way first.
_PRICES = dict.fromkeys(RowKind, 30.0) | {
    RowKind.PRACTICE: 10.0,
    RowKind.USER: 100.0,
    RowKind.SPEC: 300.0,
}


@dataclass(frozen=True)
class ConstraintTag:
    """Names rows that give way together, such as the flooding of every tray."""

    kind: RowKind
    name: str
    #: Where it holds, for a limit on the whole column or on an exchanger.
    place: str = ""
    #: The exchanger or the section that it is about.
    subject: str | int | None = None
    #: In a model of several columns, the one that it belongs to, unless that is being searched.
    owner: str = ""

    @property
    def price(self) -> float:
        return _PRICES[self.kind]

    @property
    def is_limit(self) -> bool:
        """Whether other hardware could ease it."""
        return self.kind not in (RowKind.USER, RowKind.SPEC)

    def __str__(self) -> str:
        return f"{self.name} {self.place}".rstrip()


Tagged = dict[ConstraintTag, list[Any]]


def rows_by_name(constraints: Iterable[Any]) -> dict[str, list[Any]]:
    """The rows of some indexed constraints. An index is a name, or a name and a place."""
    groups = defaultdict(list)
    for constraint in constraints:
        for index, row in entries(constraint).items():
            groups[index if isinstance(index, str) else index[0]].append(row)
    return groups


def tag_each(kind: RowKind, constraints: Iterable[Any]) -> Tagged:
    return {ConstraintTag(kind, name): rows for name, rows in rows_by_name(constraints).items()}


def tag_added(rows: Iterable[Any]) -> Tagged:
    """The user's own constraints, each by itself."""
    return {ConstraintTag(RowKind.USER, row.name): [row] for row in rows}
