"""The best policy by single shooting, for fronts that are too sharp for the collocation's grid.

Each trial policy is integrated, and SLSQP moves the few controls on the run's sensitivities.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import Bounds, minimize

from colopt.case.errors import SolverError
from colopt.models.batch.goals import Goals
from colopt.models.batch.still import LEAST_REFLUX
from colopt.solvers.batch.column import BatchColumn
from colopt.solvers.batch.controls import Controls, Schedules
from colopt.solvers.batch.run import DRY, Run, made_by, whole_path
from colopt.solvers.batch.slopes import nearby_runs

#: Of a control, along the sensitivities. No integration follows it, so there is no noise.
_STEP = 1e-7
_TOLERANCE, _MOST_ITERATIONS = 3e-4, 40
#: A policy is aimed this far inside each bound, since SLSQP comes to it from outside.
_MARGIN = 1e-3
#: What a policy that does not integrate counts as, so that the line search turns back.
_FAILED = 10.0


class _SettledError(Exception):
    """Leaves SLSQP early."""


@dataclass(frozen=True)
class Shooting:
    """`excesses` gives each hydraulic limit's excess, at the worst stage, at each time of a run."""

    column: BatchColumn
    goals: Goals
    controls: Controls
    integrate: Callable[[Schedules], Run]
    excesses: Callable[[Run], list[np.ndarray]]

    def _outcome(self, run: Run) -> np.ndarray:
        """The objective, and then the room that each bound has left."""
        column, equipment = self.column, self.column.equipment
        made, path = made_by(column, run), whole_path(run)
        rooms = [sum(made.moles[-1]) / equipment.amount - 10 * DRY]
        for goal in self.goals.measured(made):
            low, high = goal.setting.low, goal.setting.high
            margin = 0.0 if low == high else _MARGIN
            ends = ((sign, end) for sign, end in ((1, low), (-1, high)) if end is not None)
            rooms += [sign * (goal.value - end) / goal.size - margin for sign, end in ends]
        histories = [-_MARGIN - excess for excess in self.excesses(run)]
        if stages := range(1, equipment.last):
            least = np.min([column.flow(path, j, "liquid") for j in stages], axis=0)
            histories.append(least / column.flow(path, 1, "vapor") - 0.5 * LEAST_REFLUX)
        # A limit's worst moment jumps from step to step, so each step has its own bound.
        breaks = np.flatnonzero(np.diff(path.times) == 0) + 1
        for history in histories:
            rooms += np.minimum.reduceat(history, np.r_[0, breaks].astype(int)).tolist()
        return np.array([self.goals.objective(made), *rooms])

    def solve(self, progress: Callable[[str], None]) -> Schedules:
        start, (low, high) = self.controls.start, self.controls.bounds

        @lru_cache(maxsize=2)
        def run_at(x: tuple[float, ...]) -> Run:
            return self.integrate(self.controls.schedules(np.array(x)))

        if run_at(tuple(start)).error:
            raise SolverError("The first policy does not integrate.")
        first = self._outcome(run_at(tuple(start)))
        free, sense = np.flatnonzero(low < high), 1 if self.goals.batch.objective == "time" else -1
        if not free.size:
            raise SolverError("The case leaves nothing to choose.")
        weights = np.r_[sense / (abs(first[0]) or 1.0), np.ones(len(first) - 1)]
        failed = _FAILED * np.r_[1, -np.ones(len(first) - 1)]

        def whole(chosen: np.ndarray) -> np.ndarray:
            x = start.copy()
            x[free] = np.clip(chosen, low[free], high[free])
            return x

        @cache
        def outcome(chosen: tuple[float, ...]) -> np.ndarray:
            run = run_at(tuple(whole(np.array(chosen))))
            return failed if run.error else weights * self._outcome(run)

        @lru_cache(maxsize=1)
        def slopes(chosen: tuple[float, ...]) -> np.ndarray:
            if (here := outcome(chosen)) is failed:
                raise SolverError("A policy on the way does not integrate.")
            progress(f"Shooting: {here[0] / weights[0]:.6g}")
            x = whole(np.array(chosen))
            changes = self.controls.by_step(x, _STEP * np.eye(len(x))[:, free])
            nearby = nearby_runs(self.column, run_at(tuple(x)), changes)
            return np.array([weights * self._outcome(run) - here for run in nearby]).T / _STEP

        passed = [tuple(start[free])]

        def watch(chosen: np.ndarray) -> None:
            """SLSQP's own test for an end can be lost in the integrator's noise."""
            before, now = outcome(passed[-1]), outcome(tuple(chosen))
            passed.append(tuple(chosen))
            steady = len(passed) > 3 and abs(now[0] - before[0]) < _TOLERANCE
            if steady and now[1:].min() > -_MARGIN:
                raise _SettledError

        try:
            found = minimize(
                lambda x: outcome(tuple(x))[0],
                start[free],
                jac=lambda x: slopes(tuple(x))[0].copy(),
                method="SLSQP",
                bounds=Bounds(low[free], high[free]),
                constraints={
                    "type": "ineq",
                    "fun": lambda x: outcome(tuple(x))[1:],
                    "jac": lambda x: slopes(tuple(x))[1:].copy(),
                },
                callback=watch,
                options={"ftol": 0.1 * _TOLERANCE, "maxiter": _MOST_ITERATIONS},
            )
        except _SettledError:
            return self.controls.schedules(whole(np.array(passed[-1])))
        if not (found.success and outcome(tuple(found.x))[1:].min() > -_MARGIN):
            raise SolverError(f"SLSQP ended with: {found.message}.")
        return self.controls.schedules(whole(found.x))
