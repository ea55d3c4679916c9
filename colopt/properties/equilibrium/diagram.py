"""The boiling diagram of each pair of a mixture, with its azeotropes and its two liquids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import expit, logit

from colopt.properties.equilibrium.flash import Split, bubble_point
from colopt.properties.mixture import Mixture, log_k, stack

#: Mole fractions of the first component: close in the middle, and out to a part in a million.
_LIQUIDS = expit(np.sinh(np.linspace(-3.32, 3.32, 81)))
#: The same, on which two liquids are placed to about 0.003.
_FINE = expit(np.sinh(np.linspace(-3.6, 3.6, 601)))
#: ln of a relative volatility that differs from 1 by no more than rounding.
_NO_VOLATILITY = 1e-8
#: In ln P. The grid of liquids lets the pressure of two wander by nearly this.
_SETTLED = 3e-3
#: d ln P / d ln T of a boiling liquid, on the high side so that steps do not overshoot.
_STEEPNESS = 14.0
#: In ln(y / (1 - y)). A vapour that turns back by less belongs to liquids that only just split.
_SLIGHT_TURN = 0.05


@dataclass(frozen=True)
class Azeotrope:
    """`kind` is "minimum-boiling", "maximum-boiling" or "heterogeneous"."""

    kind: str
    x: float
    temperature: float


@dataclass(frozen=True)
class Diagram:
    """Fractions are of the pair's first component. `liquids` are the two that boil together."""

    x: np.ndarray
    y: np.ndarray
    temperature: np.ndarray
    azeotropes: list[Azeotrope]
    liquids: tuple[float, float] | None


def liquids_of(mixture: Mixture, pair: Sequence[int], first: np.ndarray) -> np.ndarray:
    x = np.zeros((len(mixture.names), len(first)))
    x[pair[0]], x[pair[1]] = first, 1 - first
    return x


def _common_tangent(
    mixture: Mixture, pair: Sequence[int], t: float, p: float
) -> tuple[float, float] | None:
    """The widest gap in the lower hull of the Gibbs energy."""
    x, at = liquids_of(mixture, pair, _FINE), np.full(_FINE.size, t)
    with np.errstate(all="ignore"):
        logs = stack(mixture.at(at, p).liquid(x + 1e-40).log_fugacity, at)[list(pair)]
    energy = (x[list(pair)] * (np.log(x[list(pair)]) + logs)).sum(axis=0)
    if not np.isfinite(energy).all():
        return None
    lid = np.c_[[0, 1], [energy.max() + 1] * 2]  # so that the upper hull has none of the curve
    corners = np.sort(ConvexHull(np.vstack([np.c_[_FINE, energy], lid])).vertices)[:-2]
    k = int(np.argmax(np.diff(_FINE[corners]) * (np.diff(corners) > 1)))
    low, high = corners[k : k + 2]
    return (float(_FINE[low]), float(_FINE[high])) if high - low > 2 else None


def _two_liquids(
    mixture: Mixture, pair: Sequence[int], t: float, p: float
) -> tuple[tuple[float, float], float, float] | None:
    """Those that boil together, their vapour and their temperature.

    Each component's pressure is taken over the liquid that is rich in it, which is the surer.
    """
    vapor = 0.5
    for _ in range(40):
        if (liquids := _common_tangent(mixture, pair, t, p)) is None:
            return None
        x, y = (liquids_of(mixture, pair, np.array(own)) for own in (liquids, [vapor] * 2))
        with np.errstate(all="ignore"):
            parts = (x * np.exp(log_k(mixture, np.full(2, t), p, x, y)))[list(pair), [1, 0]]
        vapor, excess = float(parts[0] / parts.sum()), float(np.log(parts.sum()))
        if abs(excess) < _SETTLED:
            return liquids, vapor, t
        t /= 1 + np.clip(excess, -1, 1) / _STEEPNESS
    return None


def _azeotropes(x: np.ndarray, log_volatility: np.ndarray, t: np.ndarray) -> list[Azeotrope]:
    found, clear = [], np.abs(log_volatility) > _NO_VOLATILITY
    x, logs, t = x[clear], log_volatility[clear], t[clear]
    for k in np.flatnonzero(np.diff(np.sign(logs))):
        share = logs[k] / (logs[k] - logs[k + 1])
        at = expit(logit(x[k]) + share * (logit(x[k + 1]) - logit(x[k])))
        kind = "minimum-boiling" if logs[k] > 0 else "maximum-boiling"
        found.append(Azeotrope(kind, float(at), float(t[k] + share * (t[k + 1] - t[k]))))
    return found


def _diagram(mixture: Mixture, pair: Sequence[int], points: Split, own: slice) -> Diagram | None:
    boils = points.converged[own]
    if boils.mean() < 0.25:
        return None
    x, y, t = _LIQUIDS[boils], points.y[pair[0], own][boils], points.temperature[own][boils]
    logs = (points.log_k[pair[0], own] - points.log_k[pair[1], own])[boils]
    azeotropes = _azeotropes(x, logs, t)
    # Along a boiling curve, the vapour turns back only where the liquid is unstable.
    rises = np.diff(logs + logit(x))
    unstable = np.flatnonzero(rises < 0)
    pressure = float(points.pressure[0])
    # An unstable liquid may boil far too cold, so the start stays near the lighter's boiling point.
    start = max(t[unstable].mean(), min(t[0], t[-1]) - 10) if unstable.size else None
    split = _two_liquids(mixture, pair, start, pressure) if start else None
    if split is None:
        is_lost = rises[unstable].sum() < -_SLIGHT_TURN
        return None if is_lost else Diagram(x, y, t, azeotropes, None)
    (low, high), vapor, boiling = split
    azeotropes = [own for own in azeotropes if not low < own.x < high]
    azeotropes += [Azeotrope("heterogeneous", vapor, boiling)] * bool(low < vapor < high)
    x, y, t = (
        np.r_[values[x < low], flat, values[x > high]]
        for values, flat in ((x, [low, high]), (y, [vapor] * 2), (t, [boiling] * 2))
    )
    return Diagram(x, y, t, azeotropes, (low, high))


def diagrams(
    mixture: Mixture, pairs: Sequence[Sequence[int]], pressure: float
) -> list[Diagram | None]:
    """None for a pair that does not boil at this pressure, or whose two liquids are not found."""
    if not pairs:
        return []
    liquids = np.hstack([liquids_of(mixture, pair, _LIQUIDS) for pair in pairs])
    points, size = bubble_point(mixture, pressure, liquids), _LIQUIDS.size
    return [
        _diagram(mixture, pair, points, slice(k * size, (k + 1) * size))
        for k, pair in enumerate(pairs)
    ]
