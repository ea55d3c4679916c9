"""Put a pair's activity model into another form, keeping its dilute ends and miscibility."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import leastsq
from scipy.special import expit

from colopt.properties.components import Component
from colopt.properties.equilibrium.activity import BINARY_MODELS, Binary
from colopt.properties.transport import Fractions

LogGamma = Callable[[np.ndarray, Fractions], Sequence[np.ndarray]]

#: ln(x1 / x2) of the liquids that are matched. The first and the last are as good as pure.
ODDS = np.array([-14, -4.5, -3.2, -2.4, -1.8, -1.3, -0.85, -0.4, 0])
ODDS = np.r_[ODDS, -ODDS[-2::-1]]
_X = np.array([expit(ODDS), expit(-ODDS)])
#: A dilute end counts as much as all the liquids between, since purities hang on it.
_WEIGHTS = np.where(np.abs(ODDS) > 10, 5.0, 1.0)
#: How far inside its own side of splitting a fit is held. An ideal liquid has 1.
_STABILITY_MARGIN = 0.02
#: The non-randomness lies within this of its usual value.
_USUAL_ALPHA, _ALPHA_REACH = 0.3, 0.22
#: A fit that misses no ln(gamma) by more than this is not tried from another start.
_CLOSE = 0.03


def log_gamma_of(model: str, pair: Sequence[Component], binary: Binary) -> LogGamma:
    return BINARY_MODELS[model](pair, {(0, 1): binary}).log_gamma


def stability(logs: np.ndarray) -> np.ndarray:
    """The least slope of ln(a1 / a2) with ODDS, which is negative where the liquid splits."""
    return (1 + np.diff(logs[0] - logs[1]) / np.diff(ODDS)).min(axis=-1)


def on_grid(log_gamma: LogGamma, temperatures: Sequence[float]) -> np.ndarray:
    """ln(gamma) by component, temperature and liquid."""
    t = np.array(temperatures, dtype=float)[:, None] + 0 * ODDS
    return np.array(log_gamma(t, _X[:, None] + 0 * t))


def binary_through(numbers: np.ndarray, temperatures: Sequence[float]) -> Binary:
    """From the two terms at the first temperature, the two at the second, and alpha's distance."""
    cold, hot = (1 / t for t in temperatures)
    b12, b21 = ((numbers[k] - numbers[k + 2]) / (cold - hot) for k in (0, 1))
    alpha = _USUAL_ALPHA + _ALPHA_REACH * np.tanh(numbers[4])
    terms = numbers[0] - b12 * cold, numbers[1] - b21 * cold, b12, b21, alpha
    return Binary(*map(float, terms))  # type: ignore[arg-type]


def _starts(model: str, wanted: np.ndarray) -> list[np.ndarray]:
    """Each of NRTL's terms rules the other component's dilute end. Wilson's have the other sign."""
    ends = np.column_stack([wanted[1, :, -1], wanted[0, :, 0]]).ravel()
    if model != "nrtl":
        return [np.r_[-share * np.tanh(ends / 4), 0] for share in (0.5, 2.0)]
    sharing = 0.5 if np.abs(ends).max() < 4 else 0.75
    lopsided = ends + 1.5 * np.tile([1, -1], 2) * np.sign(ends[0] - ends[1])
    return [np.r_[sharing * ends, 0], np.r_[0.5 * lopsided, 0], np.r_[0.7 * ends, 1]]


def convert(
    model: str, pair: Sequence[Component], wanted: np.ndarray, temperatures: Sequence[float]
) -> Binary:
    """The parameters that follow `wanted`, which is from `on_grid` at two temperatures."""
    stable, size = stability(wanted), np.abs(wanted).max()
    side = np.sign(stable) * (model != "wilson")  # Wilson's equation cannot split
    least = np.minimum(np.abs(stable), _STABILITY_MARGIN)

    def logs_of(numbers: np.ndarray) -> np.ndarray:
        binary = binary_through(numbers, temperatures)
        return on_grid(log_gamma_of(model, pair, binary), temperatures)

    def misses(numbers: np.ndarray) -> np.ndarray:
        logs = logs_of(numbers)
        crossed = np.maximum(least - side * stability(logs), 0) * np.abs(side)
        # Large terms of opposite sign can follow a nearly ideal pair, and ruin a third component.
        pulls = 0.01 * numbers[:4], 0.05 * (numbers[:2] - numbers[2:4]), 0.05 * numbers[4:]
        found = np.concatenate([(_WEIGHTS * (logs - wanted)).ravel(), 50 * crossed, *pulls])
        return np.where(np.isfinite(found), found, 1e3)

    best, least_cost = np.zeros(5), np.inf
    with np.errstate(all="ignore"):
        for start in _starts(model, wanted) if size > 1e-4 else ():
            numbers, _, info, *_ = leastsq(
                misses, start + 1e-3, full_output=True, ftol=1e-6, maxfev=400
            )
            if (cost := float(info["fvec"] @ info["fvec"])) < 0.9 * least_cost:
                best, least_cost = numbers, cost
            if np.abs(logs_of(best) - wanted).max() < _CLOSE * max(size, 1):
                break
    return binary_through(best, temperatures)
