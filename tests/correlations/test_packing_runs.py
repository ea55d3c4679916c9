"""The default methods for packing against measurements."""

import pytest

from benchmarks.packing import SERIES, mean_error, points_of


@pytest.fixture(scope="module")
def points():
    return [point for series in SERIES for point in points_of(series)]


@pytest.mark.parametrize(
    ("quantity", "fewest", "most_error"),
    [
        ("flooding", 40, 0.12),
        ("gradient", 100, 0.25),
        ("hetp", 30, 0.2),
        ("gas_htu", 20, 0.4),
        ("liquid_htu", 30, 0.4),
    ],
)
def test_mean_error(points, quantity, fewest, most_error):
    chosen = [point for point in points if point.quantity == quantity]
    assert len(chosen) >= fewest
    assert mean_error(chosen) < most_error


def test_no_design_is_shorter_than_a_run_needs(points):
    heights = [point for point in points if point.quantity in ("hetp", "gas_htu", "liquid_htu")]
    assert min(point.design_ratio for point in heights) > 1


def test_no_design_comes_near_a_measured_flood_point(points):
    assert 0.7 * max(point.ratio for point in points if point.quantity == "flooding") < 0.85
