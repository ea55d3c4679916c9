"""The cycle of a heat pump that recompresses a column's top vapour.

The vapour is superheated by its own condensate, compressed, and condensed in the reboiler. A trim
cooler brings it back to the state of the reflux, so the column runs as it would with a condenser.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from colopt.case.errors import InfeasibleError
from colopt.case.tables.column import HeatPump
from colopt.correlations.smooth import GAS_CONSTANT, Value
from colopt.properties.equilibrium import flash
from colopt.properties.mixture import Mixture, Phase, entropy

#: The most that the vapour is compressed by. No heat pump that pays comes near it.
MOST_RATIO = 50.0


class Temperatures(NamedTuple):
    """`isentropic` is at the discharge of a perfect machine."""

    suction: Value
    isentropic: Value
    discharge: Value


@dataclass(frozen=True)
class Cycle:
    """`y` is the top vapour, and `flow` is in mol/s."""

    mixture: Mixture
    efficiency: float
    y: Sequence[Value]
    flow: Value
    low: Value
    high: Value
    temperatures: Temperatures
    #: Of the condensate, at its bubble point under the discharge pressure.
    liquid_enthalpy: Value
    #: By the name of each temperature, where the model solves for them.
    roots: Mapping[str, Value] | None = None

    @cached_property
    def _states(self) -> list[tuple[Value, Value, Phase]]:
        pressures, roots = (self.low, self.high, self.high), self.roots or {}
        return [
            (t, p, self.mixture.at(t, p).vapor(self.y, roots.get(name)))
            for (name, t), p in zip(self.temperatures._asdict().items(), pressures, strict=True)
        ]

    @cached_property
    def _enthalpies(self) -> list[Value]:
        return [phase.enthalpy() for _, _, phase in self._states]

    @property
    def work(self) -> Value:
        """J/mol."""
        return self._enthalpies[2] - self._enthalpies[0]

    @property
    def suction_enthalpy(self) -> Value:
        return self._enthalpies[0]

    @property
    def condensing_heat(self) -> Value:
        """W, from the discharge to the bubble point. No more than this can boil the bottoms."""
        return self.flow * (self._enthalpies[2] - self.liquid_enthalpy)

    @property
    def power(self) -> Value:
        return self.flow * self.work

    def misses(self) -> dict[str, Value]:
        """Of its equations, each on a scale of 1."""
        before, after = (entropy(self.mixture, t, p, self.y, own) for t, p, own in self._states[:2])
        ideal, heat = self._enthalpies[1] - self._enthalpies[0], GAS_CONSTANT * self._states[0][0]
        found = {
            "entropy": (after - before) / GAS_CONSTANT,
            "work": (self.efficiency * self.work - ideal) / heat,
        }
        named = zip(Temperatures._fields, self._states, strict=True)
        return found | {f"{name} root": own[2].residual for name, own in named if self.roots}


def condensing_pressure(mixture: Mixture, y: np.ndarray, low: float, t: float) -> float:
    """At which a vapour has all condensed at this temperature."""
    pressures = low * np.geomspace(1, MOST_RATIO, 60)
    boiling = flash.bubble_point(mixture, pressures, y)
    if not (hot := np.flatnonzero(boiling.converged & (boiling.temperature > t))).size:
        raise InfeasibleError(
            f"column.heat_pump: the top vapour does not condense at the reboiler's {t:.0f} K below "
            f"its critical point, or within {MOST_RATIO:g} times its pressure. Remove this."
        )
    if hot[0] == 0:
        return low

    def excess(p: float) -> float:
        return float(flash.bubble_point(mixture, p, y).temperature[0]) - t

    return float(brentq(excess, *pressures[hot[0] - 1 : hot[0] + 1], rtol=1e-12))


def compressed(
    mixture: Mixture, given: HeatPump, y: np.ndarray, t: float, low: float, high: float
) -> Temperatures:
    """With the least superheat at the suction that leaves enough at the discharge."""
    dew = flash.dew_point(mixture, high, y)
    if not dew.converged[0]:
        raise InfeasibleError(
            f"column.heat_pump.discharge_pressure: the top vapour does not condense at "
            f"{high / 1e5:.3g} bar, which is in its critical region. Lower it."
        )
    driest = float(dew.temperature[0]) + given.superheat

    def state(at: float, p: float) -> tuple[float, float]:
        phase = mixture.at(at, p).vapor(y)
        return float(entropy(mixture, at, p, y, phase)), float(phase.enthalpy())

    def reach(part: int, wanted: float) -> float:
        """By Newton's method from the hot side, where the vapour surely has a root."""
        at = driest + 30
        for _ in range(50):
            here, warmer = (state(own, high)[part] for own in (at, at + 1e-3))
            at -= (step := float(np.clip(1e-3 * (here - wanted) / (warmer - here), -100, 15)))
            if not abs(step) > 1e-10:
                break
        return at

    def ends(suction: float) -> Temperatures:
        s, h = state(suction, low)
        work = (state(ideal := reach(0, s), high)[1] - h) / given.efficiency
        return Temperatures(suction, ideal, reach(1, h + work))

    least = t + given.superheat
    if (found := ends(least)).discharge >= driest:
        return found
    return ends(float(brentq(lambda t: ends(t).discharge - driest, least, driest, xtol=1e-9)))
