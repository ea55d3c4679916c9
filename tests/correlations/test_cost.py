"""Each cost basis against its book's examples, or against its published curve worked by hand."""

import math

import numpy as np
import pytest

from colopt.case.tables.cost import Cost
from colopt.correlations.cost import bases, turton, wall
from colopt.correlations.cost.curves import Vessel, capital_recovery_factor

ATMOSPHERE = 101325.0


def tower(diameter, length, pressure):
    return Vessel(diameter, length, pressure, pressure, 0.0)


def test_turton_stainless_tower():
    """Example 7.13 of the third edition: 3 m by 30 m at 20 barg, with 40 trays."""
    basis = Cost(basis="turton", material="stainless steel", cost_index=500)
    vessel = tower(3.0, 30.0, ATMOSPHERE + 20e5)
    assert bases.shell_price(vessel, basis).cost == pytest.approx(6_486_000, rel=0.002)
    trays = bases.trays_price("sieve", vessel, 40.0, 40.0, basis)
    assert trays.cost == pytest.approx(421_300, rel=0.002)


def test_turton_carbon_steel_tower():
    """Example 7.14: 2.1 m by 23 m at 5 barg."""
    price = bases.shell_price(tower(2.1, 23.0, 601325.0), Cost(basis="turton", cost_index=397))
    assert price.cost == pytest.approx(290_700, rel=0.005)


def test_towler_prices_a_shell_by_its_weight():
    """Their installation factors for carbon steel add up to 3.2."""
    basis, vessel = Cost(cost_index=550.8), tower(2.0, 20.0, 20e5)
    mass = wall.weight(vessel, basis)
    assert mass == pytest.approx(7850 * math.pi * 2.03 * 21.6 * 0.0285, rel=0.03)
    assert bases.shell_price(vessel, basis).cost == pytest.approx(3.2 * (11600 + 34 * mass**0.85))
    reboiler = bases.exchanger_price("thermosiphon", 100.0, 2e5, basis)
    assert reboiler.cost == pytest.approx(3.2 * (30400 + 122 * 100**1.1), rel=1e-6)


def test_seider_prices_a_shell_by_its_weight():
    basis, vessel = Cost(basis="seider", cost_index=567), tower(3.048, 30.48, 20e5)
    pounds = math.log(wall.weight(vessel, basis) / 0.45359237)
    purchased = math.exp(10.5449 - 0.4672 * pounds + 0.05482 * pounds**2)
    ladders = 341 * 10**0.63316 * 100**0.80161
    assert bases.shell_price(vessel, basis).cost == pytest.approx(4.16 * purchased + ladders)


def test_luyben_is_as_the_literature_has_it_at_any_index():
    basis = Cost(basis="luyben", cost_index=1234)
    shell = bases.shell_price(tower(2.0, 20.0, 2e5), basis)
    assert shell.cost == pytest.approx(17640 * 2**1.066 * 20**0.802)
    assert bases.exchanger_price("kettle", 100.0, 2e5, basis).cost == pytest.approx(
        7296 * 100**0.65
    )


def test_wall_for_pressure_is_asmes():
    """At 10 % over 60 barg: P D / (2 S E - 1.2 P), and the corrosion allowance."""
    needed = 66 * 2.0 / (2 * 944 * 0.9 - 1.2 * 66) + 0.00315
    assert wall.foot_thickness(tower(2.0, 10.0, ATMOSPHERE + 60e5), Cost()) == pytest.approx(
        needed, rel=0.01
    )


@pytest.mark.parametrize(
    ("feet", "inches"), [(3, 1 / 4), (4.1, 5 / 16), (8.1, 7 / 16), (12, 1 / 2)]
)
def test_wall_is_no_thinner_than_seiders_least(feet, inches):
    found = wall.foot_thickness(tower(0.3048 * feet, 5.0, ATMOSPHERE), Cost()) / 0.0254
    assert inches <= found < inches + 0.1


def test_vacuum_and_wind_thicken_a_wall():
    plain, vacuum, tall = (
        wall.foot_thickness(tower(3.0, length, pressure), Cost())
        for length, pressure in ((10, ATMOSPHERE), (10, 5e3), (90, ATMOSPHERE))
    )
    # Windenburg and Trilling's collapse pressure, between rings two diameters apart.
    collapse = 2.6 * 203e9 * ((vacuum - 0.00315) / 3.0) ** 2.5 / 2
    assert plain < vacuum and collapse == pytest.approx(3 * (ATMOSPHERE - 5e3), rel=0.02)
    # Mulet, Corripio and Evans: 0.22 (D + 18) L^2 / (S D^2), in inches and psi.
    wind = 0.0254 * 0.22 * (118.1 + 18) * 30**2 / 13692
    assert wind < tall < wind + 0.007


@pytest.mark.parametrize("name", bases.BASES)
def test_larger_is_never_cheaper(name):
    basis, sizes = Cost(basis=name), np.geomspace(0.02, 30, 2000)
    vessel = tower(sizes, 10 * sizes, 5e5)
    prices = [bases.shell_price(vessel, basis)]
    prices += [bases.trays_price(kind, vessel, 30, 30, basis) for kind in ("sieve", "valve")]
    prices += [
        bases.exchanger_price(kind, 30 * sizes**2, 5e5, basis)
        for kind in ("shell-and-tube", "kettle", "thermosiphon", "air-cooled")
    ]
    for price in prices:
        assert np.all(np.diff(price.cost) > 0)


@pytest.mark.parametrize(
    "curve", [turton.TOWER, turton.SIEVE_TRAY, turton.VALVE_TRAY, turton.FIXED_TUBE, turton.KETTLE]
)
def test_turtons_curves_rise_far_outside_their_ranges(curve):
    assert np.all(np.diff(curve(np.geomspace(1e-5, 1e5, 4000))) > 0)


def test_capital_recovery_factor():
    assert capital_recovery_factor(0.1, 10) == pytest.approx(0.162745, rel=1e-5)
