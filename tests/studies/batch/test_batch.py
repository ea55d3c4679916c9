"""Batch distillation against books, closed forms and its own integration."""

import math
import re

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import colopt
from colopt.properties.equilibrium import flash
from tests.support import EXAMPLES, mixture_of, solved

LIGHT, HEAVY = "n-heptane", "n-octane"


def textbook(*cuts, alpha=2.16, trays=None, **batch):
    return colopt.Case(
        components=[LIGHT, HEAVY],
        thermo={
            "model": "constant-volatility",
            "relative_volatility": {LIGHT: alpha, HEAVY: 1},
            "constant_molar_overflow": True,
        },
        column={"pressure": 101325, "trays": trays},
        batch={"charge": {LIGHT: 50, HEAVY: 50}, "boilup": 0.1, "cuts": list(cuts)} | batch,
    )


def aromatics(*cuts, trays=8, **batch):
    charge = {"benzene": "30 kmol", "toluene": "30 kmol", "p-xylene": "40 kmol"}
    return colopt.Case(
        components=list(charge),
        column={"pressure": "1 atm", "trays": trays},
        batch={"charge": charge, "boilup": "60 kmol/h", "cuts": list(cuts)} | batch,
    )


def odds(x):
    return x / (1 - x)


def moles(part, name):
    return part.amount * part.mole_fractions[name]


def assert_conserved(result):
    for name in result.charge.mole_fractions:
        found = sum(moles(part, name) for part in (*result.cuts, result.still, result.holdup))
        assert found == pytest.approx(moles(result.charge, name), rel=1e-6)


def test_treybal_illustration_9_6():
    """As the FOSSEE textbook companion works it."""
    result = solved(colopt.batch(textbook({"until": {"amount": 60}})))
    assert result.still.mole_fractions[LIGHT] == pytest.approx(0.328, abs=0.001)
    assert result.cuts[0].mole_fractions[LIGHT] == pytest.approx(0.615, abs=0.001)


def test_geankoplis_example_11_3_2():
    """As the FOSSEE textbook companion works it, from a table of equilibria."""
    case = colopt.Case(
        components=["n-pentane", "n-heptane"],
        column={"pressure": "101.3 kPa"},
        batch={
            "charge": {"n-pentane": 50, "n-heptane": 50},
            "duty": "1 kW",
            "cuts": [{"until": {"amount": 40}}],
        },
    )
    result = solved(colopt.batch(case))
    assert result.still.mole_fractions["n-pentane"] == pytest.approx(0.276, abs=0.008)
    assert result.cuts[0].mole_fractions["n-pentane"] == pytest.approx(0.836, abs=0.008)
    assert result.reboiler_heat == pytest.approx(1000 * result.time, rel=1e-6)


@pytest.mark.parametrize("alpha", [1.2, 2.16, 8])
def test_rayleigh_closed_form_all_the_way(alpha):
    result = solved(colopt.batch(textbook({"until": {"amount": 95}}, alpha=alpha)))
    for row in result.trajectory:
        light, heavy = (row.still_amount * row.still[name] / 50 for name in (LIGHT, HEAVY))
        assert math.log(light) == pytest.approx(alpha * math.log(heavy), abs=2e-5)
    assert result.time == pytest.approx(950, rel=1e-6)


@pytest.mark.parametrize("holdup", [0, 2])
def test_the_start_is_fenske_with_the_charge_shared(holdup):
    case = textbook(
        {"reflux_ratio": "total", "until": {"time": 100}},
        trays=5,
        tray_holdup=holdup,
        drum_holdup=3 * holdup,
    )
    result = solved(colopt.batch(case))

    def profile(still):
        return [1 / (1 + 1 / (odds(still) * 2.16**k)) for k in range(6, -1, -1)]

    amounts = [3 * holdup, *[holdup] * 5, 100 - 8 * holdup]
    still = brentq(lambda x: np.dot(amounts, profile(x)) - 50, 0.01, 0.99)
    assert [row.x[LIGHT] for row in result.start] == pytest.approx(profile(still), rel=1e-6)
    assert result.still.mole_fractions[LIGHT] == pytest.approx(still, rel=1e-6)


def still_under(top, ratio, stages, alpha=2.16):
    """McCabe and Thiele's steps down a rectifying line."""
    x = top
    for _ in range(stages):
        y = (ratio * x + top) / (ratio + 1)
        x = y / (alpha - (alpha - 1) * y)
    return x


def test_constant_reflux_is_smoker_and_rose():
    cut = {"reflux_ratio": 3, "until": {"still_falls_to": {LIGHT: 0.2}}}
    result = solved(colopt.batch(textbook(cut, trays=4)))

    def top(x):
        return brentq(lambda top: still_under(top, 3, 5) - x, x, 1 - 1e-12)

    left = 100 * math.exp(-quad(lambda x: 1 / (top(x) - x), 0.2, 0.5)[0])
    assert result.still.amount == pytest.approx(left, rel=1e-5)
    assert result.time == pytest.approx(4 * (100 - left) / 0.1, rel=1e-5)


def test_constant_purity_is_bogart():
    cut = {"distillate_purity": {LIGHT: 0.95}, "until": {"still_falls_to": {LIGHT: 0.25}}}
    result = solved(colopt.batch(textbook(cut, trays=6)))

    def ratio(x):
        return brentq(lambda ratio: still_under(0.95, ratio, 7) - x, 0.1, 1e3)

    boiled = 100 * 0.45 * quad(lambda x: (1 + ratio(x)) / (0.95 - x) ** 2, 0.25, 0.5)[0]
    assert result.time == pytest.approx(boiled / 0.1, rel=2e-4)
    assert result.cuts[0].mole_fractions[LIGHT] == pytest.approx(0.95, abs=1e-5)
    assert result.trajectory[-1].reflux_ratio == pytest.approx(ratio(0.25), rel=1e-3)


def test_holdup_and_efficiency_against_a_plain_integration():
    steps = [{"time": 600, "reflux_ratio": 2}, {"time": 900, "reflux_ratio": 6}]
    case = textbook({"schedule": steps}, trays=3, tray_holdup=2, drum_holdup=5)
    result = solved(colopt.batch(case.with_values({"column.efficiency": 0.6})))

    def rates(t, state, ratio):
        x, still, liquid = state[:5], state[5], 0.1 * ratio / (ratio + 1)
        y = 2.16 * x / (1 + 1.16 * x)
        for j in (3, 2, 1):
            y[j] = y[j + 1] + 0.6 * (y[j] - y[j + 1])
        trays = (liquid * (x[:3] - x[1:4]) + 0.1 * (y[2:] - y[1:4])) / 2
        bottom = (liquid * (x[3] - x[4]) - 0.1 * (y[4] - x[4])) / still
        return [0.1 * (y[1] - x[0]) / 5, *trays, bottom, liquid - 0.1]

    state = [*(row.x[LIGHT] for row in result.start), 89]
    for step in steps:
        span, ratio = (0, step["time"]), step["reflux_ratio"]
        state = solve_ivp(rates, span, state, "Radau", args=(ratio,), rtol=1e-9).y[:, -1]
    last = result.trajectory[-1]
    assert (last.distillate[LIGHT], last.still[LIGHT], last.still_amount) == pytest.approx(
        state[[0, 4, 5]], rel=1e-4
    )


def test_the_example_ends_each_cut_as_asked_and_conserves_each_component():
    result = solved(colopt.batch(colopt.load(EXAMPLES / "batch.toml")))
    first, off, last = result.cuts
    assert first.mole_fractions["benzene"] == pytest.approx(0.99, abs=1e-6)
    assert last.mole_fractions["toluene"] == pytest.approx(0.97, abs=1e-6)
    at_the_change = next(row for row in result.trajectory if row.time == off.end)
    assert at_the_change.distillate["toluene"] == pytest.approx(0.95, abs=1e-5)
    assert_conserved(result)


def test_a_true_boiling_point_curve_steps_through_the_boiling_points():
    cut = {"reflux_ratio": 30, "until": {"amount": "85 kmol"}}
    rows = solved(colopt.batch(aromatics(cut, trays=25))).trajectory
    curve = [row.distilled for row in rows], [row.top_temperature for row in rows]
    pure = flash.at_vapor_fraction(mixture_of(list(rows[0].still)), 101325.0, np.eye(3) + 1e-15, 0)
    assert np.interp([0.15, 0.45, 0.8], *curve) == pytest.approx(pure.temperature, abs=0.02)


@pytest.mark.parametrize(
    ("until", "read", "expected"),
    [
        ({"time": "1 h"}, lambda r: r.time, 3600),
        ({"amount": "1 t"}, lambda r: r.cuts[0].mass, 1000),
        ({"temperature": "95 degC"}, lambda r: r.trajectory[-1].top_temperature, 368.15),
        ({"still_temperature": "120 degC"}, lambda r: r.still.temperature, 393.15),
        ({"time": "9 h", "amount": "5 kmol"}, lambda r: r.cuts[0].amount, 5000),
    ],
)
def test_endings(until, read, expected):
    result = solved(colopt.batch(aromatics({"reflux_ratio": 3, "until": until}, trays=4)))
    assert read(result) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "internals",
    [
        {"type": "sieve", "diameter": 0.9},
        {"type": "packed", "packing": "Pall ring metal 25 mm", "diameter": 0.9, "height": 3},
    ],
)
def test_hydraulic_holdup_and_a_held_purity(internals):
    cut = {"distillate_purity": {"benzene": 0.95}, "until": {"reflux_ratio": 15}}
    trays = 8 if internals["type"] == "sieve" else None
    case = aromatics(cut, trays=trays, tray_holdup="hydraulic", drum_holdup="0.5 kmol")
    result = solved(colopt.batch(case.with_values({"internals": internals})))
    # Trays keep some 50 mm of clear liquid and more in the downcomer; a bed, a few % of its volume.
    volume, area = (result.holdup.amount - 500) / 9500, math.pi / 4 * 0.9**2
    assert (0.02 < volume / (8 * area) < 0.1) if trays else (0.01 < volume / (3 * area) < 0.1)
    assert result.trajectory[-1].distillate["benzene"] == pytest.approx(0.95, abs=1e-3)
    assert all(0.1 < row.flooding < 1 for row in result.trajectory)
    assert_conserved(result)


@pytest.mark.parametrize(
    ("cut", "cause"),
    [
        ({"reflux_ratio": 1, "until": {"time": "10 h"}}, "runs dry at 3."),
        ({"reflux_ratio": 1, "until": {"purity": {"toluene": 0.99}}}, "cannot be reached"),
        ({"distillate_purity": {"benzene": 0.9}, "until": {"amount": "40 kmol"}}, "cannot be held"),
    ],
)
def test_a_batch_that_cannot_go_on_keeps_its_trajectory(cut, cause):
    result = colopt.batch(aromatics(cut, trays=4))
    assert (result.status, cause in result.message) == ("infeasible", True), result.message
    assert result.trajectory[-1].time > 10
    assert_conserved(result)


def quickest(**batch):
    wanted = {"mole_fraction": {"benzene": {"min": 0.97}}, "recovery": {"benzene": {"min": 0.85}}}
    return aromatics(wanted, objective="time", tray_holdup=100, **batch)


def test_an_optimised_policy_beats_constant_reflux_and_integrates_to_its_purity():
    case = quickest()
    best = solved(colopt.batch(case))

    def constant(ratio):
        cut = {"reflux_ratio": ratio, "until": {"amount": 30e3 * 0.85 / 0.97}}
        return colopt.batch(aromatics(cut, tray_holdup=100))

    ratio = brentq(lambda r: constant(r).cuts[0].mole_fractions["benzene"] - 0.97, 2, 12, xtol=2e-3)
    assert best.status == "optimal"
    assert best.time < 0.97 * constant(ratio).time
    assert colopt.batch(quickest(steps=1)).time == pytest.approx(constant(ratio).time, rel=3e-3)
    again = solved(colopt.batch(case.with_values(best.as_run))).cuts[0]
    assert 0.97 <= again.mole_fractions["benzene"] < 0.97 * 1.001
    assert 0.85 <= moles(again, "benzene") / 30e3 < 0.85 * 1.001


TRAYED = {
    "internals": {"diameter": 0.8, "spacing": 0.6, "downcomer_fraction": 0.08},
    "column.efficiency": 0.9,
}
PACKED = {
    "internals": {"type": "packed", "packing": "Mellapak 250Y", "diameter": 0.8, "height": 3},
    "column.trays": None,
    "batch.tray_holdup": "hydraulic",
}


@pytest.mark.parametrize(("changes", "limit"), [(TRAYED, "weep_ratio"), (PACKED, "wetting_ratio")])
def test_the_boilup_rises_to_flooding_and_no_further(changes, limit):
    case = quickest(steps=3, boilup={"max": "200 kmol/h"})
    result = solved(colopt.batch(case.with_values(changes | {"limits.flooding": 0.7})))
    assert 0.69 < max(row.flooding for row in result.trajectory) <= 0.7
    assert all(row.met for row in result.limits)
    assert limit in {row.name for row in result.limits}


def test_most_product_in_a_given_time_mirrors_least_time():
    pure = {"mole_fraction": {LIGHT: {"min": 0.9}}}
    most = solved(colopt.batch(textbook(pure, trays=4, objective="product", time={"max": 1500})))
    wanted = pure | {"amount": {"min": most.cuts[0].amount}}
    least = solved(colopt.batch(textbook(wanted, trays=4, objective="time")))
    assert least.time == pytest.approx(1500, rel=3e-3)


def test_most_profit_from_two_products_with_an_off_cut():
    cuts = (
        {"mole_fraction": {"benzene": {"min": 0.95}}, "price": "1 USD/kg"},
        {"name": "off-cut"},
        {"mole_fraction": {"toluene": {"min": 0.9}}, "price": "0.8 USD/kg"},
    )
    terms = {"objective": "profit", "changeover": "2 h", "heat_price": "10 USD/GJ"}
    results = [solved(colopt.batch(aromatics(*cuts, steps=n, **terms))) for n in (1, 2)]
    for result in results:
        sales = result.cuts[0].mass + 0.8 * result.cuts[2].mass
        profit = (sales - 1e-8 * result.reboiler_heat) / (result.time / 3600 + 2)
        assert result.objective == pytest.approx(profit, rel=1e-9)
        assert all(row.met for row in result.limits)
    assert results[1].objective > results[0].objective


def tall_binary(charge, cut, **batch):
    given = {"charge": charge, "boilup": 15.0, "cuts": [cut]} | batch
    return colopt.Case(components=list(charge), column={"pressure": 1e5, "trays": 15}, batch=given)


def test_best_constant_reflux_where_nearly_all_of_a_component_is_taken():
    charge, holdups = {"methanol": 28e3, "water": 22e3}, {"tray_holdup": 20, "drum_holdup": 100}
    wanted = {"mole_fraction": {"methanol": {"min": 0.98}}}
    case = tall_binary(charge, wanted, objective="product", steps=1, time={"max": 3750}, **holdups)

    def cut(ratio):
        run = tall_binary(charge, {"reflux_ratio": ratio, "until": {"time": 3750}}, **holdups)
        return colopt.batch(run).cuts[0]

    ratio = brentq(lambda r: cut(r).mole_fractions["methanol"] - 0.98, 1.1, 2, xtol=1e-4)
    assert solved(colopt.batch(case)).objective == pytest.approx(cut(ratio).amount, rel=1e-3)


def test_policy_beats_a_rising_reflux_where_the_collocation_is_coarse():
    charge, holdups = {"benzene": 34685, "toluene": 15315}, {"tray_holdup": 100, "drum_holdup": 500}
    wanted = {key: {"benzene": {"min": 0.9}} for key in ("mole_fraction", "recovery")}
    rising = [{"time": 1280, "reflux_ratio": ratio} for ratio in (0.05, 1.1, 1.9)]
    by_hand = solved(colopt.batch(tall_binary(charge, wanted | {"schedule": rising}, **holdups)))
    assert all(row.met for row in by_hand.limits)
    best = solved(colopt.batch(tall_binary(charge, wanted, objective="time", steps=3, **holdups)))
    assert best.time <= by_hand.time and all(row.met for row in best.limits)


def test_a_purity_beyond_total_reflux_is_refused_with_the_nearest_policy():
    wanted = {"mole_fraction": {LIGHT: {"min": 0.99}}, "amount": {"min": 20}}
    result = colopt.batch(textbook(wanted, trays=2, objective="time", steps=2))
    assert result.status == "infeasible"
    assert "cut 1" in result.message
    assert len(result.trajectory) > 2


@pytest.mark.parametrize("purity", [{LIGHT: {"min": 0.99}}, {HEAVY: {"max": 0.01}}])
def test_the_refusal_gives_fenskes_purity(purity):
    wanted = {"mole_fraction": purity, "amount": {"min": 20}}
    message = colopt.batch(textbook(wanted, trays=2, objective="time", steps=2)).message
    best = 2.16**3 / (1 + 2.16**3)  # two trays and the still, on an equimolar charge
    stated = float(re.search(r"first distillate has ([\d.]+)\.", message)[1])
    assert stated == pytest.approx(best if LIGHT in purity else 1 - best, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"batch.cuts.0.until": None}, "batch.cuts[0].until"),
        ({"batch.cuts.0.reflux_ratio": None}, "batch.cuts[0].reflux_ratio"),
        ({"batch.duty": "1 MW"}, "boilup and duty"),
        ({"batch.tray_holdup": "20 kmol"}, "batch.charge"),
        ({"batch.tray_holdup": "hydraulic"}, "batch.tray_holdup"),
        ({"batch.charge.water": "1 kmol"}, "batch.charge"),
        ({"batch.objective": "time"}, "batch.objective"),
        ({"column.condenser": "partial"}, "condenser"),
    ],
)
def test_bad_input_names_its_field(changes, field):
    with pytest.raises(colopt.InputError) as caught:
        colopt.batch(aromatics({"reflux_ratio": 3, "until": {"time": 60}}).with_values(changes))
    assert field in str(caught.value)


def test_sharp_fronts_with_no_holdup_bring_over_one_alkane_after_another():
    names = ["pentane", "hexane", "heptane", "octane"]
    case = aromatics({"reflux_ratio": 10, "until": {"amount": "50 kmol"}}, trays=15)
    changes = {"components": names, "batch.charge": dict.fromkeys(names, "20 kmol")}
    result = solved(colopt.batch(case.with_values(changes)))
    expected = {"pentane": 0.4, "hexane": 0.4, "heptane": 0.2, "octane": 0}
    assert result.cuts[0].mole_fractions == pytest.approx(expected, abs=1e-4)
    assert_conserved(result)
