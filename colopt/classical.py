"""The textbook methods. They give colopt its starting points, and serve as checks by hand."""

from colopt.solvers.classical.binary import EquilibriumCurve, mccabe_thiele, minimum_reflux
from colopt.solvers.classical.shortcuts import (
    fenske_underwood_gilliland,
    kremser_stages,
    pure_end_stages,
    sensitive_tray,
)
from colopt.studies.textbook import (
    bubble_point_method,
    equilibrium_curve,
    successive_plates,
    sum_rates_method,
)

__all__ = [
    "EquilibriumCurve",
    "bubble_point_method",
    "equilibrium_curve",
    "fenske_underwood_gilliland",
    "kremser_stages",
    "mccabe_thiele",
    "minimum_reflux",
    "pure_end_stages",
    "sensitive_tray",
    "successive_plates",
    "sum_rates_method",
]
