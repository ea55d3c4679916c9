"""Closed forms: Kremser, and Fenske-Underwood-Gilliland-Kirkbride."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from colopt.case.errors import InfeasibleError, InputError


def require(condition: object, field: str, wanted: str) -> None:
    if not condition:
        raise InputError(f"{field}: this must be {wanted}.")


def clapeyron_latent_heat(temperature: float, pressure_slope: float, volume_change: float) -> float:
    """From the slope of the vapour pressure in Pa/K, and the molar volume gained in boiling."""
    return temperature * pressure_slope * volume_change


def sensitive_tray(temperatures: Sequence[float]) -> int:
    """Find where a profile is steepest, which is the tray to control.

    Args:
        temperatures: Of the trays, from the top.

    Returns:
        The tray's number, from 1.

    Example:
        >>> from colopt import classical
        >>> classical.sensitive_tray([353, 354, 358, 372, 381, 383])
        4
    """
    require(len(temperatures) > 2, "temperatures", "those of three trays or more")
    return int(np.argmax(np.abs(np.gradient(temperatures)))) + 1


def kremser_stages(factor: float, inlet: float, outlet: float, limit: float = 0.0) -> float:
    """Count the ideal stages that take a dilute stream from `inlet` to `outlet`.

    Args:
        factor: L / (m V) for an absorber, or m V / L for a stripper.
        inlet: The solute's mole fraction in the entering gas, or for a stripper the liquid.
        outlet: The same where it leaves.
        limit: That in equilibrium with the other stream as it enters.

    Returns:
        The stages, not a whole number.

    Example:
        >>> from colopt import classical
        >>> round(classical.kremser_stages(1.0, 0.01, 0.001), 6)
        9.0
    """
    require(factor > 0, "factor", "above 0")
    require(inlet != limit, "inlet", "different from limit")
    left = (outlet - limit) / (inlet - limit)
    require(left <= 1, "outlet", "nearer to limit than inlet is")
    if left <= max(0.0, 1 - factor):
        best = limit + max(0.0, 1 - factor) * (inlet - limit)
        raise InfeasibleError(
            f"outlet: at a factor of {factor:.4g}, no number of stages gets past {best:.4g}."
        )
    if abs(factor - 1) < 1e-9:
        return 1 / left - 1
    return math.log1p((1 - 1 / factor) * (1 / left - 1)) / math.log(factor)


def pure_end_stages(flow_ratio: float, slope: float, start: float, product: float) -> float:
    """Count the ideal stages near a pure product, where equilibrium is a straight line.

    Args:
        flow_ratio: L / V: below 1 at the top of a column, and above 1 at the bottom.
        slope: Of the impurity's line, y = slope * x.
        start: The impurity's mole fraction in the liquid where the count starts.
        product: The same in the product.

    Returns:
        The stages. At the bottom they include the reboiler.

    Example:
        >>> from colopt import classical
        >>> round(classical.pure_end_stages(1.0, 2.0, 0.08, 0.01), 6)
        3.0
    """
    require(0 < product < start, "product", "above 0 and below start")
    is_valid = flow_ratio > 0 and slope > 0 and flow_ratio != slope
    require(is_valid, "flow_ratio", "positive and unlike slope")
    pinch = (flow_ratio - 1) * product / (flow_ratio - slope)
    if (slope - flow_ratio) * (slope - 1) <= 0 or pinch >= product:
        raise InfeasibleError(
            f"flow_ratio: at L/V = {flow_ratio:.4g} and a slope of {slope:.4g} the operating line "
            "meets the equilibrium line before the product."
        )
    return abs(math.log((start - pinch) / (product - pinch)) / math.log(flow_ratio / slope))


def underwood_vapor(
    volatilities: np.ndarray,
    feed: np.ndarray,
    distillate: np.ndarray,
    q: float,
    light: int,
    heavy: int,
) -> float:
    """The least vapour above the feed, at the most demanding root between the keys."""
    between = (volatilities >= volatilities[heavy]) & (volatilities <= volatilities[light])
    poles = np.unique(volatilities[between & (feed > 0)])
    flows = [0.0]
    for low, high in pairwise(poles):

        def excess(root: float) -> float:
            return float(np.sum(volatilities * feed / (volatilities - root)) - (1 - q) * feed.sum())

        ends = low + 1e-14 * high, high * (1 - 1e-14)
        if ends[0] < ends[1] and excess(ends[0]) < 0 < excess(ends[1]):
            root = brentq(excess, *ends, xtol=1e-15 * high)
            flows.append(float(np.sum(volatilities * distillate / (volatilities - root))))
    return max(flows)


def gilliland_stages(least_stages: float, least_reflux: float, reflux: float) -> float:
    """Gilliland's correlation in Molokanov's form."""
    x = (reflux - least_reflux) / (reflux + 1)
    if x <= 1e-5:
        return math.inf
    gap = math.exp((1 + 54.4 * x) / (11 + 117.2 * x) * (x - 1) / math.sqrt(x))
    return (least_stages + 1) / gap - 1


@dataclass(frozen=True)
class Shortcut:
    """Stages are ideal and include the reboiler. Flows are in the unit of the feed."""

    minimum_stages: float
    minimum_reflux: float
    reflux_ratio: float
    stages: float
    stages_above_feed: float
    distillate: tuple[float, ...]
    bottoms: tuple[float, ...]


def fenske_underwood_gilliland(
    volatilities: Sequence[float],
    feed: Sequence[float],
    *,
    light_key: int,
    heavy_key: int,
    light_recovery: float,
    heavy_recovery: float,
    q: float = 1.0,
    reflux_factor: float = 1.3,
) -> Shortcut:
    """Design a multicomponent column at constant volatility, with Kirkbride's feed stage.

    Args:
        volatilities: Relative to any one component.
        feed: Each component's flow, in any unit.
        light_key: Its index.
        heavy_key: Its index.
        light_recovery: The share of the light key that goes overhead.
        heavy_recovery: The share of the heavy key that goes down.
        q: The liquid share of the feed: 1 at its bubble point, and 0 at its dew point.
        reflux_factor: The reflux ratio over its minimum.

    Returns:
        A `Shortcut`, with `minimum_stages`, `minimum_reflux`, `reflux_ratio`, `stages`,
        `stages_above_feed`, and the flows of the `distillate` and `bottoms`.

    Example:
        >>> from colopt import classical
        >>> keys = {"light_key": 0, "heavy_key": 1, "light_recovery": 0.9, "heavy_recovery": 0.9}
        >>> design = classical.fenske_underwood_gilliland([3, 1], [50, 50], **keys)
        >>> round(design.minimum_stages, 6)
        4.0
    """
    alpha, flows = np.array(volatilities, dtype=float), np.array(feed, dtype=float)
    is_valid = alpha.shape == flows.shape and np.all(alpha > 0) and np.all(flows >= 0)
    require(is_valid, "volatilities", "positive, one for each feed flow")
    are_fed = all(0 <= key < len(flows) and flows[key] > 0 for key in (light_key, heavy_key))
    require(are_fed, "light_key and heavy_key", "indices of components in the feed")
    require(alpha[light_key] > alpha[heavy_key], "light_key", "more volatile than heavy_key")
    separates = max(light_recovery, heavy_recovery) < 1 < light_recovery + heavy_recovery
    require(separates, "light_recovery and heavy_recovery", "below 1, with a sum above 1")
    require(reflux_factor > 1, "reflux_factor", "above 1")
    light_odds, heavy_odds = (math.log(r / (1 - r)) for r in (light_recovery, heavy_recovery))
    logs = np.log(alpha / alpha[heavy_key])
    least_stages = (light_odds + heavy_odds) / logs[light_key]
    odds = least_stages * logs - heavy_odds
    top, bottom = flows * expit(odds), flows * expit(-odds)
    # At minimum reflux the components outside the keys do not distribute.
    sharp = np.where(alpha > alpha[light_key], flows, np.where(alpha < alpha[heavy_key], 0.0, top))
    least_reflux = underwood_vapor(alpha, flows, sharp, q, light_key, heavy_key) / sharp.sum() - 1
    if least_reflux <= 0:
        raise InputError(
            "light_recovery and heavy_recovery: so loose a split needs no reflux, and "
            "Gilliland's correlation does not apply."
        )
    stages = gilliland_stages(least_stages, least_reflux, reflux_factor * least_reflux)
    impurities = (bottom[light_key] / bottom.sum()) / (top[heavy_key] / top.sum())
    ratio = (
        flows[heavy_key] / flows[light_key] * impurities**2 * bottom.sum() / top.sum()
    ) ** 0.206
    limits = float(least_stages), float(least_reflux)
    design = float(reflux_factor * least_reflux), float(stages), float(stages * ratio / (1 + ratio))
    return Shortcut(*limits, *design, tuple(top.tolist()), tuple(bottom.tolist()))
