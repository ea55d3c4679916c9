"""Factorise one sparse matrix after another, all with their entries in the same places."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from colopt.solvers.nlp import stopping

# A column's matrix has few like columns side by side, so SuperLU's blocking only costs time.
_UNBLOCKED = {"panel_size": 1, "relax": 1}


@dataclass(frozen=True)
class Factors:
    """Of a matrix whose columns were put in `places`, if they were moved."""

    lu: Any
    places: np.ndarray | None = None

    def __call__(self, right: np.ndarray, *, transposed: bool = False) -> np.ndarray:
        if self.places is None:
            return self.lu.solve(right, "T" if transposed else "N")
        if not transposed:
            return self.lu.solve(right)[self.places]
        moved = np.empty_like(right)
        moved[self.places] = right
        return self.lu.solve(moved, "T")


class Factoriser:
    """The order of the columns is chosen for the first matrix and kept, which halves the work."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, size: int) -> None:
        self.rows, self.columns, self._size = rows, columns, size
        self._places: np.ndarray | None = None
        self._lay_out(columns)

    def suits(self, rows: np.ndarray, columns: np.ndarray, size: int) -> bool:
        same = np.array_equal(rows, self.rows) and np.array_equal(columns, self.columns)
        return same and size == self._size

    def _lay_out(self, columns: np.ndarray) -> None:
        size = self._size
        keys, self._targets = np.unique(columns * size + self.rows, return_inverse=True)
        starts = np.searchsorted(keys, size * np.arange(size + 1))
        self._matrix = csc_matrix((np.zeros(len(keys)), keys % size, starts), shape=(size, size))

    def __call__(self, entries: np.ndarray) -> Factors | None:
        """What solves with this matrix, or None if it is singular."""
        stopping.check()  # each of colopt's own solvers comes by here once a step
        if not np.isfinite(entries).all():
            return None
        self._matrix.data[:] = np.bincount(self._targets, entries)
        places = self._places
        try:
            factors = splu(self._matrix, "COLAMD" if places is None else "NATURAL", **_UNBLOCKED)
        except RuntimeError:
            return None
        if places is not None:
            return Factors(factors, places)
        self._places = factors.perm_c.astype(int)
        self._lay_out(self._places[self.columns])
        return Factors(factors)
