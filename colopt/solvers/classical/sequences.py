"""The arrangements that part a feed into several products, and Underwood's least vapour for each.

The splits are sharp, the stages endless, and each column passes on a boiling liquid.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from colopt.solvers.classical.shortcuts import underwood_vapor


class Split(NamedTuple):
    """Products `first` to `last` from the lightest, of which those before `cut` go up."""

    first: int
    cut: int
    last: int

    def __str__(self) -> str:
        letters = "ABCDEFGHIJ"
        return f"{letters[self.first : self.cut]}/{letters[self.cut : self.last + 1]}"


def sequences(first: int, last: int) -> Iterator[tuple[Split, ...]]:
    """Each has a column before those that take its distillate, and these before its bottoms'."""
    if first == last:
        yield ()
    for cut in range(first + 1, last + 1):
        for light, heavy in product(sequences(first, cut - 1), sequences(cut, last)):
            yield Split(first, cut, last), *light, *heavy


@dataclass(frozen=True)
class Separation:
    """`flows` has each product's row of component flows, and `keys` its own component."""

    flows: np.ndarray
    keys: list[int]
    #: The vapour in the feed.
    vapor: float
    #: Of all components, in the column that makes a split.
    volatilities: Callable[[Split], np.ndarray]

    def _top_vapor(self, split: Split, fed: float, top: np.ndarray | None = None) -> float:
        feed = self.flows[split.first : split.last + 1].sum(axis=0)
        keys = self.keys[split.cut - 1], self.keys[split.cut + (top is not None)]
        top = self.flows[split.first : split.cut].sum(axis=0) + (0 if top is None else top)
        # A column that is coupled to another runs at that one's pressure.
        alpha = self.volatilities(
            self._whole(1) if fed and split.last - split.first < len(self.keys) - 1 else split
        )
        return underwood_vapor(alpha, feed, top, 1 - fed / feed.sum(), *keys)

    def _whole(self, cut: int) -> Split:
        return Split(0, cut, len(self.keys) - 1)

    def peak(self, cut: int) -> float:
        return self._top_vapor(self._whole(cut), self.vapor)

    def simple(self, splits: tuple[Split, ...]) -> float:
        """The boil-up of all its columns, as for those below."""
        first = max(self.peak(splits[0].cut) - self.vapor, 0.0)
        return first + sum(self._top_vapor(split, 0.0) for split in splits[1:])

    def side_stripper(self) -> float:
        return max(self._top_vapor(Split(0, 1, 1), self.peak(2)) - self.vapor, 0.0)

    def side_rectifier(self) -> float:
        drawn = max(self.peak(1) - self.vapor, 0.0)
        return drawn + self._top_vapor(Split(1, 2, 2), -drawn)

    def fully_coupled(self) -> float:
        return max(*(self.peak(cut) for cut in range(1, len(self.keys))), self.vapor) - self.vapor

    def diagram(self) -> list[tuple[float, float]]:
        """The distillate and the top vapour at each sharp split, and at the easiest between."""
        ends, points = np.cumsum(self.flows.sum(axis=1)).tolist(), [(0.0, 0.0)]
        for cut in range(1, len(self.keys)):
            points.append((ends[cut - 1], self.peak(cut)))
            if cut + 1 < len(self.keys):

                def vapor(share: float, cut: int = cut) -> float:
                    return self._top_vapor(self._whole(cut), self.vapor, share * self.flows[cut])

                found = minimize_scalar(vapor, bounds=(0, 1), options={"xatol": 1e-7})
                points.append((ends[cut - 1] + found.x * self.flows[cut].sum(), found.fun))
        return [*points, (ends[-1], self.vapor)]
