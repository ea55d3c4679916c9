"""A specification that a column can meet is met, and a refusal's remedies work."""

import re

import pytest

import colopt
from benchmarks import robustness
from tests.support import benzene_toluene, solved


def rectifier(specs):
    feed = {"flow": "100 kmol/h", "mole_fractions": {"benzene": 0.5, "toluene": 0.5}}
    return colopt.Case(
        components=["benzene", "toluene"],
        feeds=[feed | {"vapor_fraction": 0.5, "tray": "bottom"}],
        column={"trays": 45, "reboiler": "none", "pressure": "1 atm"},
        specs=specs,
    )


def air_column(specs):
    air = {"nitrogen": 0.7812, "oxygen": 0.2095, "argon": 0.0093}
    state = {"temperature": "-173.8 degC", "pressure": "5.75 bar", "tray": "bottom"}
    return colopt.Case(
        components=list(air),
        feeds=[{"flow": "85 kg/s", "mole_fractions": air} | state],
        column={"trays": 45, "reboiler": "none", "pressure": "5.6 bar", "pressure_drop": 220},
        specs=specs,
    )


@pytest.mark.parametrize(
    ("column", "impurity", "wanted", "flows"),
    [(rectifier, "toluene", 1e-3, (17.7, 18.2)), (air_column, "argon", 1e-7, (2400, 2600))],
)
def test_a_purity_between_two_solved_flows_is_met(column, impurity, wanted, flows):
    ends = [solved(colopt.simulate(column({"distillate.flow": flow / 3.6}))) for flow in flows]
    low, high = (end.products.distillate.mole_fractions[impurity] for end in ends)
    assert low < wanted < high
    result = solved(colopt.simulate(column({f"distillate.mole_fraction.{impurity}": wanted})))
    assert flows[0] < 3.6 * result.products.distillate.flow < flows[1]


@pytest.mark.parametrize("seed", [2001, 2017, 2191])
def test_a_bound_on_a_middle_component_is_met_beyond_its_peak(seed):
    status, _, message = robustness.run("harder-design", seed)
    assert status == "optimal", message


@pytest.mark.parametrize("seed", [*range(12), 33, 330])
def test_a_column_is_found_again_from_other_quantities(seed):
    status, _, message = robustness.run("harder", seed)
    assert status == "solved", message


def refusal(result):
    assert result.status == "infeasible", result.message
    return result.message


def test_both_remedies_for_a_short_column_work():
    specs = {"distillate.flow": 14.0, "distillate.mole_fraction.benzene": 0.99}
    short = benzene_toluene(specs=specs, column__trays=6, feeds__0__tray=3)
    message = refusal(colopt.simulate(short))
    trays = int(re.search(r"too few trays.*With (\d+) trays it is met", message)[1])
    solved(colopt.simulate(short.with_values({"column.trays": trays, "feeds.0.tray": trays // 2})))
    flow = float(re.search(r"meets it with distillate.flow = (\S+)", message)[1])
    solved(colopt.simulate(short.with_values({"specs.distillate.flow": 0.99 * flow})))


def test_too_little_reflux_is_not_laid_to_the_trays():
    specs = {"reflux_ratio": 0.5, "distillate.mole_fraction.benzene": 0.98}
    case = benzene_toluene(specs=specs, column__trays=20, feeds__0__tray=10)
    message = refusal(colopt.simulate(case))
    assert "below the minimum" in message and "more trays would not help" in message
    least = float(re.search(r"meets it with reflux_ratio = ([\d.]+)", message)[1])
    assert least > 1.22  # Underwood's, for endless trays at a volatility of 2.5
    solved(colopt.simulate(case.with_values({"specs.reflux_ratio": 1.01 * least})))


def test_temperatures_that_the_balance_rules_out():
    """At 1 atm, a vapour at 85 degC has 0.9 of benzene, and a liquid at 88 degC has 0.66."""
    specs = {"distillate.temperature": "85 degC", "bottoms.temperature": "88 degC"}
    message = refusal(colopt.simulate(benzene_toluene(specs=specs, column__condenser="partial")))
    assert "balances rule this out" in message and "too few" not in message


@pytest.mark.parametrize("gas", ["nitrogen", "hydrogen"])
def test_a_gas_in_a_total_condenser_is_named_and_the_remedy_works(gas):
    fractions = {gas: 0.02, "benzene": 0.49, "toluene": 0.49}
    case = colopt.Case(
        components=list(fractions),
        feeds=[{"flow": 30, "mole_fractions": fractions, "temperature": "80 degC", "tray": 8}],
        column={"trays": 16, "pressure": "1.2 bar"},
        specs={"reflux_ratio": 2, "distillate.flow": 15},
    )
    message = refusal(colopt.simulate(case))
    assert gas in message and '"partial"' in message
    solved(colopt.simulate(case.with_values({"column.condenser": "partial"})))
    named = colopt.simulate(case.with_values({"thermo.model": "nrtl"}))
    assert not named.ok or named.warnings[0].startswith("This result does not hold")


def test_an_azeotrope_behind_lighter_components_is_named():
    names = ["methyl acetate", "methanol", "ethanol", "water", "acetic acid"]
    case = colopt.Case(
        components=names,
        feeds=[{"flow": 28, "mole_fractions": dict.fromkeys(names, 0.2), "temperature": 298.15}],
        column={"pressure": "1 atm"},
        specs={"distillate.recovery.ethanol": 0.99, "bottoms.recovery.water": 0.99},
    )
    steps = []
    message = refusal(colopt.design(case, progress=steps.append))
    assert re.search(r"azeotrope.* 0\.8\d+ ethanol, 0\.1\d+ water", message)
    assert len(steps) <= 2


def test_a_tray_that_murphree_cannot_describe_is_ideal_and_says_so():
    """Half the vapour from tray 4 would be the boil-up's, which is far less than half of it."""
    feeds = [
        {"flows": {"toluene": 30, "benzene": 0.1}, "vapor_fraction": 0, "tray": 1},
        {"flows": {"nitrogen": 40}, "temperature": 380, "tray": 4},
    ]
    feeds.append({"flows": {"hexane": 0.05}, "vapor_fraction": 0, "tray": 7})
    case = colopt.Case(
        components=["nitrogen", "hexane", "benzene", "toluene"],
        feeds=feeds,
        column={"trays": 8, "pressure": "1 atm", "condenser": "none", "efficiency": 0.5},
        specs={"boilup_ratio": 0.3},
    )
    result = solved(colopt.simulate(case))
    assert [row.efficiency for row in result.profile if row.tray] == [0.5] * 3 + [1] + [0.5] * 4
    assert any("tray 4" in warning and "ideal" in warning for warning in result.warnings)
