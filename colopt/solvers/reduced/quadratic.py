"""Small, dense, strictly convex quadratic programs whose inequalities give way at a price."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

#: Rows are padded to a multiple of this, so that few solvers have to be made.
_ROW_BLOCK = 32
#: Of a column's thousands of rows, a few dozen matter. This many are taken in at a time.
_ROWS_A_ROUND, _MOST_ROUNDS = 12, 40
_MET = 1e-10
#: A slack's curvature over its price, which the solver needs. It adds this share at a slack of 1.
_SLACK_CURVATURE = 1e-3


@dataclass(frozen=True)
class Inequalities:
    """`offsets + slopes @ q` is at most the slack of each row's group, or 0 in group -1."""

    slopes: np.ndarray
    offsets: np.ndarray
    groups: np.ndarray


@lru_cache(maxsize=64)
def _solver(size: int, rows: int) -> Any:
    patterns = {"h": ca.Sparsity.dense(size, size), "a": ca.Sparsity.dense(rows, size)}
    options = {"error_on_fail": False, "daqp": {"primal_tol": 0.1 * _MET}}
    return ca.conic("step", "daqp", patterns, options)


def _solve_dense(
    hessian: np.ndarray, gradient: np.ndarray, rows: np.ndarray, most: np.ndarray, least: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """By Arnstrom's DAQP: `rows @ x <= most` and `x >= least`. Returns x and the multipliers."""
    size, count = len(gradient), _ROW_BLOCK * (len(most) // _ROW_BLOCK + 1)
    padded, upper = np.zeros((count, size), order="F"), np.full(count, np.inf)
    padded[: len(most)], upper[: len(most)] = rows, most
    given = {"h": hessian, "g": gradient, "a": padded, "lba": np.full(count, -np.inf), "uba": upper}
    given |= {"lbx": least, "ubx": np.full(size, np.inf)}
    solver, found = _solver(size, count), {"x": np.zeros(size), "lam_a": np.zeros(count)}
    buffer, run = solver.buffer()
    flat = {name: array.ravel(order="F") for name, array in given.items()}
    for name, array in flat.items():
        buffer.set_arg(solver.index_in(name), array.data)
    for name, array in found.items():
        buffer.set_res(solver.index_out(name), array.data)
    run()
    return (found["x"], found["lam_a"][: len(most)]) if buffer.stats()["success"] else None


def minimise(
    hessian: np.ndarray,
    gradient: np.ndarray,
    limits: Inequalities,
    prices: np.ndarray,
    likely: np.ndarray,
) -> tuple[np.ndarray, np.ndarray] | None:
    """The optimum and every row's multiplier. `likely` are the rows that it starts with."""
    size, held = len(gradient), likely
    for _ in range(_MOST_ROUNDS):
        groups = np.unique(limits.groups[held])
        groups = groups[groups >= 0]
        full = np.diag(np.r_[np.zeros(size), _SLACK_CURVATURE * prices[groups]])
        full[:size, :size] = hessian
        rows = np.c_[limits.slopes[held], -1.0 * (limits.groups[held, None] == groups)]
        least = np.r_[np.full(size, -np.inf), np.zeros(len(groups))]
        found = _solve_dense(
            full, np.r_[gradient, prices[groups]], rows, -limits.offsets[held], least
        )
        if found is None or not np.isfinite(found[0]).all():
            return None
        q, slacks = found[0][:size], np.zeros(len(prices) + 1)
        slacks[groups] = found[0][size:]
        excess = limits.offsets + limits.slopes @ q - slacks[limits.groups]
        excess[held] = 0.0
        if not (broken := np.flatnonzero(excess > _MET)).size:
            multipliers = np.zeros(len(excess))
            multipliers[held] = np.maximum(found[1], 0.0)
            return q, multipliers
        # Neighbouring trays break alike, so take the worst row of each group first.
        broken = broken[np.argsort(-excess[broken])]
        worst = broken[np.unique(limits.groups[broken], return_index=True)[1]]
        spread = broken[:: len(broken) // _ROWS_A_ROUND + 1]
        held = np.unique(np.r_[held, worst, spread])
    return None
