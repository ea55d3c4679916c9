"""Write the rows that stage after stage repeats, and say that they are repeats.

Building a stage's expressions and reading them back is most of the work of setting up a column.
The solver reads only the first block of each kind, and swaps in the variables of the others. So a
model that nobody else will look into need not even build the others' expressions.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import Param

from colopt.models.blocks.containers import entries, write

#: Expressions by the name of an indexed constraint, and by the index in it.
Rows = Mapping[str, Mapping[Any, Any]]


@dataclass(frozen=True, eq=False)
class Template:
    """The first block of a kind, as it was written: each row's (lower, body, upper)."""

    keys: dict[str, list[Any]]
    rows: list[tuple[Any, Any, Any]]
    leaves: Sequence[Any]


@dataclass(frozen=True, eq=False)
class Pattern:
    """While a block's `rows` hold these `expressions`, they are its template's on its `leaves`."""

    template: Template
    rows: list[Any]
    expressions: list[Any]
    leaves: Sequence[Any]


def _unwritten() -> Any:
    """A row that cannot be evaluated, so that nothing can take it for the real one."""
    blank = Param(mutable=True, name="a row that is only outlined")
    blank.construct()
    return blank == 0


class Patterns:
    """With `outline`, only the first block of each kind is given its expressions."""

    def __init__(self, *, outline: bool) -> None:
        self._blank = _unwritten() if outline else None
        self._templates: dict[Hashable, Template] = {}

    def forget(self) -> None:
        """For when something has changed that the kinds do not tell apart."""
        self._templates.clear()

    def write(
        self, block: Any, kind: Hashable, build: Callable[[], Rows], leaves: Callable[[], list[Any]]
    ) -> None:
        """Give a block the rows that `build` makes, which in blocks of one kind differ only in
        the variables and parameters that `leaves` lists. That list may grow at its end.
        """
        template = self._templates.get(kind)
        if template is None or self._blank is None:
            written = build()
        else:
            written = {
                name: dict.fromkeys(keys, self._blank) for name, keys in template.keys.items()
            }
        rows = []
        for name, expressions in written.items():
            write(container := block.component(name), expressions)
            rows += [entries(container)[key] for key in expressions]
        own = leaves()
        if template is None:
            keys = {name: list(expressions) for name, expressions in written.items()}
            bounded = [row.to_bounded_expression() for row in rows]
            template = self._templates[kind] = Template(keys, bounded, own)
        vars(block)["pattern"] = Pattern(template, rows, [row.expr for row in rows], own)
