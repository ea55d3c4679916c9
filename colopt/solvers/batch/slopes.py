"""How a batch's whole trajectory moves with each step's draw, drive and time.

These are the forward sensitivity equations: the batch's own, linearised along a run. They are
integrated by the backward formula of second order on the run's times, for all controls at once.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from colopt.case.errors import SolverError
from colopt.solvers.batch.column import BatchColumn, Path
from colopt.solvers.batch.run import Run
from colopt.solvers.nlp.sparse import Factoriser

#: Of the time that turns the charge over: long enough to settle what follows a change at once.
_INSTANT = 1e-12


class _Linearised:
    """The equations' slopes by a path's variables, by the states' rates, and by the controls."""

    def __init__(self, column: BatchColumn, like: Path) -> None:
        model, now = column.model, column.now
        self._system = system = column.system()
        self._point = np.array([variable.value for variable in system.variables], dtype=float)
        controls = {id(v): k for k, v in enumerate((model.draw, model.drive, model.pace))}
        rates = {id(now.rate[key]): like.rows[id(state)] for key, state in now.state.items()}
        free = {
            id(v): like.rows[id(v)] for v in system.variables if not v.fixed and id(v) in like.rows
        }
        self.unknowns = np.array(sorted({*free.values(), *rates.values()}))
        rows, columns = system.jacobian_entries

        def entries(places: dict[int, int]) -> tuple[np.ndarray, np.ndarray]:
            """The Jacobian's entries for these variables, and their places."""
            found = np.array([places.get(id(v), -1) for v in system.variables])[columns]
            return np.flatnonzero(found >= 0), found[found >= 0]

        (self._own, own), (self._of_rates, states) = entries(free), entries(rates)
        self._of_controls, self._controls = entries(controls)
        self._rows, self._states = rows, np.searchsorted(self.unknowns, states)
        places = np.r_[np.searchsorted(self.unknowns, own), self._states]
        self._factoriser = Factoriser(
            rows[np.r_[self._own, self._of_rates]], places, len(self.unknowns)
        )
        known = [
            (k, like.rows[id(v)]) for k, v in enumerate(system.variables) if id(v) in like.rows
        ]
        self._targets, self._sources = np.array(known).T

    def step(
        self, values: np.ndarray, weight: float, history: np.ndarray, pushes: np.ndarray
    ) -> np.ndarray:
        """The unknowns' slopes, where their rates are `weight` times themselves less `history`."""
        self._point[self._targets] = values[self._sources]
        self._system.move_to(self._point)
        slopes, size = self._system.jacobian(), len(self.unknowns)
        solve = self._factoriser(np.r_[slopes[self._own], weight * slopes[self._of_rates]])
        if solve is None:
            raise SolverError("The batch's equations are singular on the way.")
        by_control = np.zeros((size, len(pushes)))
        by_control[self._rows[self._of_controls], self._controls] = slopes[self._of_controls]
        right = -by_control @ pushes
        right[self._rows[self._of_rates]] += slopes[self._of_rates, None] * history[self._states]
        return solve(right)


def _steps(run: Run) -> Iterator[tuple[int, Path]]:
    """Each step's part of the path, with its cut's index. A step starts when the last ends."""
    for k, cut in enumerate(run.cuts):
        starts = [0, *(np.flatnonzero(np.diff(cut.path.times) == 0) + 1), None]
        yield from ((k, cut.path.part(*starts[n : n + 2])) for n in range(len(starts) - 1))


def _along(
    equations: _Linearised, path: Path, scale: float, last: np.ndarray, pushes: np.ndarray
) -> list[np.ndarray]:
    found = [equations.step(path.values[:, 0], 1 / _INSTANT, last / _INSTANT, pushes)]
    spans = np.maximum(np.diff(path.times) / scale, _INSTANT)
    for n, span in enumerate(spans):
        # The first span holds the jump of the controls, so the formula must not reach back over it.
        ratio = min(span / spans[n - 1], 2.0) if n > 1 else 0.0
        weight = (1 + 2 * ratio) / (1 + ratio)
        history = (1 + ratio) * found[-1] - ratio**2 / (1 + ratio) * found[n - 1]
        found.append(equations.step(path.values[:, n + 1], weight / span, history / span, pushes))
    return found


def nearby_runs(column: BatchColumn, run: Run, changes: np.ndarray) -> Iterator[Run]:
    """To first order, for each of some small changes to a run on schedules.

    `changes` is by step; then by the draw, the scaled drive and the logarithm of the step's time;
    then by change.
    """
    equations, model = _Linearised(column, run.start), column.model
    count, rows = changes.shape[2], run.start.rows
    last, delay = np.zeros((len(equations.unknowns), count)), np.zeros(count)
    shifts: list[list[np.ndarray]] = [[] for _ in run.cuts]
    for (k, path), pushes in zip(_steps(run), changes, strict=True):
        *_, last = found = _along(equations, path, column.equipment.time_scale, last, pushes)
        shift = np.zeros((len(path.times), len(rows) + 1, count))  # the time comes last
        shift[:, equations.unknowns] = found
        shift[:, [rows[id(model.draw)], rows[id(model.drive)]]] = pushes[:2]
        shift[:, -1] = delay + np.outer(path.times - path.times[0], pushes[2])
        delay = shift[-1, -1]
        shifts[k].append(shift)
    whole = list(map(np.concatenate, shifts))
    for n in range(count):
        paths = (
            Path(cut.path.times + own[:, -1, n], cut.path.values + own[:, :-1, n].T, rows)
            for cut, own in zip(run.cuts, whole, strict=True)
        )
        yield Run(run.start, [replace(cut, path=p) for cut, p in zip(run.cuts, paths, strict=True)])
