"""What IPOPT is told of a program's curvature. It changes the way to an optimum, not the optimum.

The inexact kinds are for programs whose variables and objective are scaled to about 1.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from colopt.solvers.nlp.program import Program

_LONGEST_STEP, _LEAST_DAMPING, _MOST_DAMPING = 5.0, 1e-4, 1e2
_SHORT_STEP, _MOST_USES = 0.3, 3


class Step(NamedTuple):
    """What IPOPT tells of an iteration."""

    objective: float
    primal_error: float
    dual_error: float
    barrier: float
    length: float
    regularisation: float
    dual_share: float
    primal_share: float
    trials: float


class Curvature:
    """The exact Hessian."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return self._program.hessianstructure()

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        return self._program.hessian(x, multipliers, factor)

    def follow(self, step: Step) -> None:
        """Take note of the last step."""


class Unneeded(Curvature):
    """For a solve that takes no step."""

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(1, dtype=int), np.zeros(1, dtype=int)

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        return np.zeros(1)


class Damped(Curvature):
    """Levenberg's device: stiffer along the boxed variables while the steps overshoot."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._boxed = np.flatnonzero(np.isfinite(program.upper - program.lower))
        self._damping, self._last = 0.0, deque[Step](maxlen=3)

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = super().hessianstructure()
        return np.r_[rows, self._boxed], np.r_[columns, self._boxed]

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        added = np.full(len(self._boxed), factor * self._damping)
        return np.concatenate([super().hessian(x, multipliers, factor), added])

    def _goes_to_and_fro(self) -> bool:
        if len(self._last) < 3:
            return False
        first, between, last = (step.objective for step in self._last)
        alike = abs(self._last[2].length / (self._last[0].length or 1.0) - 1) < 0.05
        return alike and abs(last - first) < 0.05 * abs(last - between)

    def follow(self, step: Step) -> None:
        self._last.append(step)
        if step.trials > 1 or step.length > _LONGEST_STEP or self._goes_to_and_fro():
            self._damping = min(max(4 * self._damping, _LEAST_DAMPING), _MOST_DAMPING)
        elif step.primal_share > 0.5:
            self._damping = self._damping / 4 if self._damping > 0.1 * _LEAST_DAMPING else 0.0


class Reused(Curvature):
    """The last Hessian again after a short step, for solves that need only a few digits."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._entries, self._factor, self._uses_left = np.zeros(0), np.nan, 0

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, factor: float) -> np.ndarray:
        # The factor is 0 while IPOPT restores feasibility, with other multipliers.
        if not (self._uses_left and factor and factor == self._factor):
            self._entries = super().hessian(x, multipliers, factor)
            self._factor, self._uses_left = factor, _MOST_USES
        self._uses_left -= 1
        return self._entries

    def follow(self, step: Step) -> None:
        if step.length > _SHORT_STEP or step.regularisation or step.trials > 1:
            self._uses_left = 0
