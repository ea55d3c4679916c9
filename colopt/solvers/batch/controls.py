"""The numbers that make a batch's policy."""

import math

import numpy as np

from colopt.case.tables.batch import Batch
from colopt.models.batch.still import LEAST_REFLUX, Equipment
from colopt.solvers.batch.run import Run

#: For each cut, its steps as a case gives them.
Schedules = list[list[dict[str, float]]]
#: A policy keeps its reflux ratio within these unless the case says otherwise.
REFLUX_RANGE = (LEAST_REFLUX, 200.0)
_SHORTEST_CUT = 1e-4  # of the time in which the boil-up turns the charge over


class Controls:
    """A vector of each step's draw, then each step's drive, then each cut's time, all scaled.

    It starts from a run, each of whose cuts has one step or all of them.
    """

    def __init__(self, batch: Batch, equipment: Equipment, near: Run) -> None:
        self._batch, self._equipment, given = batch, equipment, batch.drive[1]
        least_drive = 1e-3 * (given.high or 0)
        drive_range = [end / equipment.drive_scale for end in given.within(least_drive, math.inf)]
        draws, drives, paces = [], [], []
        for cut, run in zip(batch.cuts, near.cuts, strict=True):
            least, most = cut.reflux_ratio.within(*REFLUX_RANGE) if equipment.last > 1 else (0, 0)
            for _, ratio, drive in run.steps * (batch.steps // len(run.steps)):
                draws.append([1 / (1 + r) for r in (ratio or 0, most, least)])
                drives.append([drive / equipment.drive_scale, *drive_range])
            seconds = sum(step[0] for step in run.steps)
            fixed = (cut.until.time or 0) / equipment.time_scale
            paces.append(
                [seconds / equipment.time_scale, fixed or _SHORTEST_CUT, fixed or math.inf]
            )
        first, low, high = np.array(draws + drives + paces).T
        self.start, self.bounds = np.clip(first, low, high), (low, high)

    def by_step(self, x: np.ndarray, changes: np.ndarray) -> np.ndarray:
        """Columns of changes to x, as those of each step's draw, drive and logarithm of time."""
        cuts, steps = len(self._batch.cuts), self._batch.steps
        draws, drives = changes[:-cuts].reshape(2, cuts * steps, -1)
        times = np.repeat(changes[-cuts:] / x[-cuts:, None], steps, axis=0)
        return np.stack([draws, drives, times], axis=1)

    def schedules(self, x: np.ndarray) -> Schedules:
        batch, equipment, (name, given) = self._batch, self._equipment, self._batch.drive
        cuts, least = len(batch.cuts), LEAST_REFLUX if equipment.last > 1 else 0.0
        draws, drives = x[:-cuts].reshape(2, cuts, batch.steps).tolist()
        return [
            [
                {
                    "time": pace * equipment.time_scale / batch.steps,
                    "reflux_ratio": max(1 / draw - 1, least) if draw else math.inf,
                }
                | ({} if given.value else {name: drive * equipment.drive_scale})
                for draw, drive in zip(draws[k], drives[k], strict=True)
            ]
            for k, pace in enumerate(x[-cuts:].tolist())
        ]
