"""A typed table that is also a plain dictionary, as users have always had it."""

import math
from collections.abc import Sequence
from functools import cache
from types import UnionType
from typing import TYPE_CHECKING, Any, TypeVar, Union, dataclass_transform, get_args, get_origin

import numpy as np

from colopt.case.errors import suggest

#: The default of a key that a record may lack, as those stored by an earlier release do.
ABSENT: Any = object()
#: In a union, stands for None where a result that has the table at all has this too.
MaybeNone = Any
Kind = TypeVar("Kind", bound="Record")


@dataclass_transform(kw_only_default=True, eq_default=False)
class Record(dict[str, Any]):
    """`record.flow` is `record["flow"]`. A subclass declares its keys as a dataclass would."""

    _types: Any = {}  # noqa: RUF012
    _required: frozenset[str] = frozenset()

    def __init_subclass__(cls) -> None:
        own = cls.__annotations__
        for base in (base for base in cls.__bases__ if issubclass(base, Record)):
            cls._types, cls._required = cls._types | base._types, cls._required | base._required
        cls._types, cls._required = cls._types | own, cls._required | own.keys() - vars(cls).keys()
        for name in own.keys() & vars(cls).keys():
            delattr(cls, name)

    if not TYPE_CHECKING:  # so that mypy knows only the declared keys
        __setattr__ = dict.__setitem__

        def __getattr__(self, name: str) -> Any:
            if name not in self:
                raise AttributeError(f"There is no '{name}' here. {suggest(name, self)}")
            return self[name]


@cache
def _tables(hint: Any) -> tuple[tuple[type[Record], ...], Any]:
    """The records that a type allows, alone or in lists, and the type of any other's entries."""
    if get_origin(hint) is dict:
        return (), get_args(hint)[1]
    if get_origin(hint) in (list, Sequence, Union, UnionType):
        parts = [_tables(part) for part in get_args(hint)]
        return sum((own for own, _ in parts), ()), next((e for _, e in parts if e), None)
    return (hint,) if isinstance(hint, type) and issubclass(hint, Record) else (), None


def plain(value: Any, hint: Any = dict) -> Any:
    """A deep copy in JSON's types, in which a number that is not finite is None.

    With a `hint`, each table becomes the first record of those allowed whose keys it has.
    """
    if value.__class__ is float:
        return value if -math.inf < value < math.inf else None
    if isinstance(value, dict):
        if hint is dict:
            return {key: plain(item) for key, item in value.items()}
        kinds, entries = _tables(hint)
        kind = next((own for own in kinds if own._required <= value.keys()), Record)
        return kind({key: plain(x, kind._types.get(key, entries)) for key, x in value.items()})
    if isinstance(value, list | tuple):
        return [plain(item, hint) for item in value]
    return plain(value.tolist(), hint) if isinstance(value, np.ndarray | np.generic) else value


def rows_of(kind: type[Kind], columns: dict[str, Any], count: int) -> list[Kind]:
    """Arrays, or constants, by name as one record for each entry."""
    spread = [np.broadcast_to(column, count).tolist() for column in columns.values()]
    return [kind(zip(columns, row, strict=True)) for row in zip(*spread, strict=True)]
