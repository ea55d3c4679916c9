"""Trays against Treybal, Glitsch, Ludwig and FRI's measurements."""

import math

import numpy as np
import pytest

from benchmarks import fri_trays
from colopt.case.tables.internals import TRAY_METHODS
from colopt.correlations.smooth import exprel
from colopt.correlations.trays import efficiency, sieve
from colopt.correlations.trays import valve_and_cap as devices
from colopt.correlations.trays.geometry import Tray, segment_angle
from colopt.correlations.trays.valve_and_cap import FOOT, INCH, POUND_PER_CUBIC_FOOT
from colopt.models.network.process import DEFAULT_EFFICIENCY

GPM = 6.30902e-5


def test_treybal_illustrations_6_3_and_6_4():
    """Methanol and water, as recomputed in FOSSEE's Python Textbook Companions."""
    tray = Tray(
        "sinnott",
        1.25,
        0.5,
        0.05,
        segment_angle(0.088),
        0.1275,
        0.0045,
        0.002,
        apron_clearance=0.025,
    )
    active, path, width, liquid, gas = tray.active_area - 0.222, 0.824, 1.063, 0.005, 3.021
    f_factor = gas / active * 0.679**0.5
    assert (tray.weir_length, active) == pytest.approx((0.875, 0.7892), rel=0.03)
    assert sieve.flooding_velocity(
        sieve.treybal_capacity(0.063, 0.5) * sieve.tension_factor(0.04), 960.3, 0.679
    ) == pytest.approx(3.42, rel=0.03)
    holes = 0.1275 * active
    assert sieve.treybal_dry_head(
        gas / holes, holes / tray.net_area, 2 / 4.5, 0.679 / 961
    ) == pytest.approx(0.0565, rel=0.03)
    head = sieve.treybal_liquid_head(0.05, f_factor, liquid / width)
    assert head == pytest.approx(0.0106, rel=0.03)
    assert sieve.capillary_head(0.04, 0.0045, 961, 6) == pytest.approx(0.0057, rel=0.03)
    assert sieve.apron_head(liquid / tray.apron_area, 0.1525) == pytest.approx(0.008, rel=0.03)
    weep = sieve.treybal_weep_velocity(
        surface_tension=0.04,
        liquid_density=961,
        vapor_density=0.679,
        vapor_viscosity=1.25e-5,
        hole_diameter=0.0045,
        plate_thickness=0.002,
        pitch=0.012,
        active_area=active,
        flow_path=path,
    )
    assert weep == pytest.approx(8.703, rel=0.03)
    # This source divides the liquid by the path, where Sinnott divides by the width.
    time = head * width * path / liquid
    point = efficiency.point_efficiency(
        efficiency.aiche_vapor_units(0.05, f_factor, liquid / path, 0.865),
        efficiency.treybal_liquid_units(5.94e-9, f_factor, time),
        1.0,
    )
    peclet = path**2 / (efficiency.aiche_eddy_diffusivity(gas / active, liquid / path, 0.05) * time)
    assert efficiency.colburn(
        point * efficiency.gerster_mixing_ratio(point, peclet), 0.05
    ) == pytest.approx(0.7, abs=0.05)


def test_glitsch_splitter_example():
    """Bulletin 4900's propylene splitter, whose figures are read from nomograms."""
    densities = 29.33 * POUND_PER_CUBIC_FOOT, 2.75 * POUND_PER_CUBIC_FOOT
    dry = devices.glitsch_dry_head(
        27.52 / (534 / 78.5) * FOOT, *densities, 0.06 * INCH, 0.134 * INCH
    )
    crest = devices.glitsch_crest(1100 * GPM / (181.7 * INCH))
    assert (dry / INCH, crest / INCH) == pytest.approx((1.75, 1.33), rel=0.05)
    assert devices.glitsch_apron_head(1100 * GPM / (4 * FOOT**2)) / INCH == pytest.approx(
        0.25, rel=0.05
    )
    leakage = (
        devices.glitsch_leakage_velocity(2 * INCH + crest, *densities)
        / FOOT
        * (2.75 / 29.33) ** 0.5
    )
    assert leakage == pytest.approx(0.73, rel=0.05)
    assert devices.glitsch_downcomer_velocity(
        20 * INCH, densities[0] - densities[1]
    ) * FOOT**2 / GPM == pytest.approx(170, rel=0.05)


def test_ludwig_bubble_cap_example():
    """Example 8-36: 129 four-inch caps in a 6 ft vacuum tower."""
    ratio, vapor = 0.0138 / (50.5 - 0.0138), 132.2 * FOOT**3
    assert devices.bolles_cap_head(vapor / (4.95 * FOOT**2), ratio) / INCH == pytest.approx(
        0.118, rel=0.03
    )
    opening = devices.bolles_slot_opening(
        vapor / devices.bolles_slot_capacity(8.4 * FOOT**2, ratio)
    )
    assert opening / INCH == pytest.approx(0.626, rel=0.03)
    f_factor = vapor / (9 * math.pi * FOOT**2) * (0.0138 * POUND_PER_CUBIC_FOOT) ** 0.5
    gradient = devices.davies_gradient(3.74 * GPM / (5 * FOOT), 2.6 * INCH, 4.47 * FOOT, f_factor)
    assert gradient / INCH == pytest.approx(0.12, abs=0.04)  # his load lies below the chart


def test_souders_brown_first_estimate():
    assert sieve.souders_brown_velocity(0.5, 954, 0.72) == pytest.approx(
        0.04525 * (953.28 / 0.72) ** 0.5
    )


def test_mixing_runs_from_none_to_plug_flow():
    assert efficiency.gerster_mixing_ratio(0.8, 1e-6) == pytest.approx(1, abs=1e-5)
    assert efficiency.gerster_mixing_ratio(0.8, 1e7) == pytest.approx(
        math.expm1(0.8) / 0.8, rel=1e-5
    )


def test_kafarov_and_colburn():
    assert efficiency.kafarov(0.7, 2.5, 0.3e-3, 0.05) == pytest.approx(0.47, abs=0.005)
    assert efficiency.colburn(0.762, 0.018) == pytest.approx(0.751, abs=0.001)


def test_exprel():
    x = np.array([-80.0, -1, -1e-9, 1e-7, 2, 30])
    assert exprel(x) == pytest.approx(np.expm1(x) / x, rel=1e-8)


def test_default_methods_against_fri():
    method = TRAY_METHODS["sieve"][0]
    assert np.abs(fri_trays.pressure_drop_errors(method)).mean() < 0.13
    assert np.abs(fri_trays.flood_errors(method)).max() < 0.10
    # A design value must not be above what the test tower gave, and the best estimate near it.
    assert fri_trays.efficiency_errors(DEFAULT_EFFICIENCY).max() < 0
    assert np.abs(fri_trays.efficiency_errors("best estimate")).mean() < 10


def test_release_1_methods_against_fri():
    assert np.abs(fri_trays.pressure_drop_errors("mccabe")).mean() < 0.25
    assert np.abs(fri_trays.flood_errors("mccabe")).mean() < 0.15
    assert np.abs(fri_trays.efficiency_errors("aiche")).mean() < 10
