"""What turns transfer units into a bed that can be built."""

import math

import numpy as np

from colopt.case.packing import Packing
from colopt.correlations.smooth import Value, exp, exprel, log

_SPREAD = 15  # a stream falls this far to spread by one unit (Duroudier 3.4.2)
_WALL_CONSTANT = 0.5  # 1/m


def rule_of_thumb_hetp(packing: Packing) -> float:
    """Duroudier's 25 nominal sizes, or Seader and Henley's rule for structured packing."""
    return 100 / packing.geometry()[0] + 0.1 if packing.structured else 25 * packing.rough_size


def tension_allowance(surface_tension: float) -> float:
    """Kister's factor on a rule-of-thumb HETP, for liquids that wet packing poorly.

    He gives 1 for organics, 1.5 for amines and glycols and 2 for water. Between them it is a line.

    >>> [tension_allowance(sigma) for sigma in (0.015, 0.045, 0.072)]
    [1.0, 1.5, 2.0]
    """
    return float(np.interp(surface_tension, (0.025, 0.04, 0.05, 0.07), (1.0, 1.5, 1.5, 2.0)))


def htu_per_hetp(stripping_factor: Value) -> Value:
    """(lambda - 1) / ln(lambda), which is 1 where the stripping factor is.

    >>> round(htu_per_hetp(1.0), 9), round(htu_per_hetp(2.0), 4)
    (1.0, 1.4427)
    """
    return exprel(log(stripping_factor))


def slice_efficiency(units: Value, stripping_factor: Value) -> Value:
    """The Murphree vapour efficiency of so many overall gas transfer units in counter-current."""
    return units * exprel(units * (stripping_factor - 1))


def dead_height(distributor: str, diameter: Value, trough_spacing: float | None = None) -> Value:
    """The packing that a distributor leaves dry while its streams spread (Duroudier 3.4.2)."""
    if distributor == "trough":
        return _SPREAD * 0.5 * (trough_spacing or 0.0)
    return (
        0.0
        if distributor == "spray"
        else _SPREAD * {"jet": 0.5, "ring": 0.25}[distributor] * diameter
    )


def wall_flow(slenderness: Value, active_area: float) -> Value:
    """The share of the liquid on the wall under a bed so many diameters tall (Duroudier 3.4.3)."""
    return 1 - exp(-_WALL_CONSTANT * slenderness / active_area)


def slenderness_at_wall_flow(share: float, active_area: float) -> float:
    return -math.log(1 - share) * active_area / _WALL_CONSTANT


def core_outlet(inlet: Value, outlet: Value, bypass: Value) -> Value:
    """What the liquid in the packing must reach if a share bypasses it (Duroudier 3.4.4)."""
    return (outlet - bypass * inlet) / (1 - bypass)
