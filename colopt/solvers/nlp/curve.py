"""Follow the solutions of all a square system's equations but one, until that one holds too.

This is Rheinboldt's continuation: each step pins whichever variable moves most, so it passes
turning points, and composition fronts that next to nothing holds in place.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from colopt.solvers.nlp.newton import ACCEPTABLE, TOLERANCE, Equations
from colopt.solvers.nlp.sparse import Factoriser, Factors

#: Steps, in scaled variables.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.5, 2.0, 1e-4
#: A pin is kept while it moves at this share of the fastest variable.
_STILL_FAST = 0.6
#: The cosine between two tangents below which a step may have jumped to another branch.
_SHARP_TURN = 0.5
_MOST_CORRECTIONS = 10


class End(Enum):
    """Why a walk along a curve stopped."""

    MET = auto()
    #: At the edge of what has a meaning.
    EDGE = auto()
    LOST = auto()


@dataclass(frozen=True)
class Station:
    """A point of the curve. The last entry of `x` and `tangent` is the open row's gap."""

    x: np.ndarray
    tangent: np.ndarray
    pin: int

    @property
    def gap(self) -> float:
        return float(self.x[-1])

    def turned(self) -> "Station":
        return Station(self.x, -self.tangent, self.pin)


class Curve:
    """`linear` are the ids of variables whose steps need no limit."""

    def __init__(self, equations: Equations, row: Any, linear: Collection[int]) -> None:
        self._equations, self._unit = equations, equations.unit(row)
        self._matters = np.array([id(v) not in linear for v in equations.program.variables])
        self._factorisers: dict[int, Factoriser] = {}

    def _weights(self, x: np.ndarray) -> np.ndarray:
        return np.r_[self._equations.weights(x[:-1]) * self._matters, 0.0]

    def _factors(self, x: np.ndarray, pin: int) -> Factors | None:
        rows, columns, count = self._equations.pattern
        if pin not in self._factorisers:
            border = np.r_[rows, np.argmax(self._unit), count], np.r_[columns, count, pin]
            self._factorisers = {pin: Factoriser(*border, count + 1)}
        return self._factorisers[pin](np.r_[self._equations.jacobian(x[:-1]), -1.0, 1.0])

    def _moved(self, x: np.ndarray, step: np.ndarray) -> np.ndarray:
        return np.r_[self._equations.moved(x[:-1], step[:-1]), x[-1] + step[-1]]

    def _missed(self, x: np.ndarray) -> np.ndarray:
        return np.r_[self._equations.residual(x[:-1]) - x[-1] * self._unit, 0.0]

    def _corrected(self, x: np.ndarray, pin: int, reach: float) -> Station | None:
        """On the curve, no further off than `reach`. The pin grows along the tangent."""
        solve, last = self._factors(x, pin), np.inf
        for _ in range(_MOST_CORRECTIONS):
            if solve is None or not np.isfinite(missed := self._missed(x)).all():
                return None
            step = solve(-missed)
            length = np.abs(self._weights(x) * step).max()
            is_closed = np.abs(missed).max() < np.clip(1e-3 * abs(x[-1]), TOLERANCE, 1e-7)
            if is_closed and length < 0.01 * reach + _SHORTEST_STEP:
                tangent = solve(np.r_[0 * self._unit, 1.0])
                speed = np.abs(self._weights(x) * tangent).max()
                return Station(x, tangent / speed, pin) if 0 < speed < np.inf else None
            if not length < reach:
                return None
            x = self._moved(x, step)
            if length > 0.1 * last or length > 0.02:
                solve = self._factors(x, pin)
            last = length
        return None

    def start(self, variable: Any) -> Station | None:
        """At the program's start, which solves the equations with this variable held."""
        program = self._equations.program
        pin = next((k for k, own in enumerate(program.variables) if own is variable), None)
        x = np.r_[program.start, self._equations.residual(program.start) @ self._unit]
        return None if pin is None else self._corrected(x, pin, _LONGEST_STEP)

    def _next(self, here: Station, length: float) -> Station | None:
        weights = self._weights(here.x)
        ahead = weights * here.tangent
        pin = here.pin if abs(ahead[here.pin]) > _STILL_FAST else int(np.argmax(np.abs(ahead)))
        x = self._moved(here.x, length * here.tangent)
        if (there := self._corrected(x, pin, max(length, _FIRST_STEP))) is None:
            return None
        there = there if here.tangent[pin] > 0 else there.turned()
        onward = weights * there.tangent
        turn = ahead @ onward / (np.linalg.norm(ahead) * np.linalg.norm(onward))
        return there if turn > _SHARP_TURN or length < 100 * _SHORTEST_STEP else None

    def walk(
        self, here: Station, is_at_edge: Callable[[np.ndarray], bool], most_steps: int
    ) -> tuple[End, Station]:
        """Along the tangent. Returns the station with the least gap, too."""
        nearest, radius, has_crossed = here, _FIRST_STEP, False
        for _ in range(most_steps):
            if abs(here.gap) < 10 * TOLERANCE or radius < _SHORTEST_STEP * (not has_crossed):
                break
            to_zero = -here.gap / here.tangent[-1] if here.tangent[-1] else np.inf
            length = to_zero if 0 < to_zero < radius else radius
            if (there := self._next(here, length)) is None:
                radius = 0.4 * length
                has_crossed = has_crossed and radius > TOLERANCE
                continue
            if there.gap * here.gap < 0:
                there, radius, has_crossed = there.turned(), 0.7 * length, True
            elif not has_crossed:
                radius = min(1.5 * radius, _LONGEST_STEP)
            here, nearest = there, min(nearest, there, key=lambda station: abs(station.gap))
            if not has_crossed and abs(nearest.gap) > ACCEPTABLE and is_at_edge(here.x[:-1]):
                return End.EDGE, nearest
        return End.MET if abs(nearest.gap) < ACCEPTABLE else End.LOST, nearest
