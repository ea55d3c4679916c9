"""Each level's block `rating`: its intermediate results, their equations, and its limits."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Block, Constraint, Var

from colopt.models.blocks.patterns import Rows
from colopt.models.internals.protocol import Rater, Unknowns
from colopt.models.network.column import ColumnModel
from colopt.models.network.network import INTERNALS


class Ratings:
    def __init__(self, column: ColumnModel) -> None:
        self._column = column
        self._written: dict[int, Hashable] = {}
        #: The names of the intermediate results, in the order in which they came up.
        self._names: dict[str, None] = {}

    def write(self, raters: Sequence[Rater]) -> None:
        """Rewrite those that have changed."""
        network = self._column.network
        for j, k, kind in zip(network.levels, network.section_of, network.kinds, strict=True):
            rater, level = raters[k] if kind in INTERNALS else None, self._column.stage(j)
            key = "rating", rater and (kind, rater.key(j), rater.keys)
            if self._written.get(j) == key:
                continue
            if j not in self._written:
                level.rating = rating = Block()
                rating.log = Var(AnyIndex, dense=False, initialize=0.0, doc="Of what it works out")
                rating.equations, rating.limit = Constraint(AnyIndex), Constraint(AnyIndex)
            self._written[j] = key
            rows, leaves = partial(self._rows, rater, j), partial(self._leaves, rater, j)
            self._column.patterns.write(level.rating, key, rows, leaves)

    def _rows(self, rater: Rater | None, j: int) -> Rows:
        unknowns = Unknowns(self._column.stage(j).rating.log)
        limits = rater.write(j, unknowns) if rater else {}
        self._names |= dict.fromkeys(unknowns.logs)
        held = limits.items() if self._column.process.sizes_trays else ()
        return {"equations": unknowns.equations, "limit": {key: x.excess <= 0 for key, x in held}}

    def _leaves(self, rater: Rater | None, j: int) -> list[Any]:
        return (rater.leaves(j) if rater else []) + self.variables(self._column.stage(j))

    def variables(self, level: Any) -> list[Any]:
        """In the same order for every level."""
        is_rated = level.index() in self._written
        return [level.rating.log[name] for name in self._names] if is_rated else []

    def clear(self) -> None:
        """For other methods, which have other intermediate results."""
        self._written, self._names = dict.fromkeys(self._written), {}
        for j in self._written:
            for name in ("equations", "limit", "log"):
                self._column.block.tray[j].rating.component(name).clear()
