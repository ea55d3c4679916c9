"""Derivatives, trade-offs, and one column for several cases."""

import numpy as np
import pytest

import colopt
from colopt.studies.sweep.inputs import changed, input_at, scalars
from tests.support import EXAMPLES, benzene_design, benzene_toluene, solved

STEAM = "cost.prices.medium-pressure steam"


def assert_slopes(case, solve, paths, outputs):
    table = colopt.derivatives(case, paths)
    for path in paths:
        given = input_at(case, path)
        step = 1e-3 * min(given.si, abs(1 - given.si))
        less, more = (
            scalars(solved(solve(changed(case, {path: given.written(x)})[0])).to_dict())
            for x in (given.si - step, given.si + step)
        )
        for name in outputs:
            slope, unseen = (more[name] - less[name]) / (2 * step), 1e-8 * abs(more[name]) / step
            assert table[path][name] == pytest.approx(slope, rel=0.01, abs=unseen), (path, name)


def test_a_designs_derivatives_are_those_of_solving_again():
    case = benzene_design(column__trays=20, feeds__0__tray=10, limits__flooding=0.7)
    paths = ["feeds.0.flow", "feeds.0.mole_fractions.benzene", "column.pressure", STEAM]
    paths += ["limits.flooding", "specs.distillate.mole_fraction.benzene.min"]
    outputs = ["cost.total_annual", "reflux_ratio", "sections.0.diameter", "height"]
    assert_slopes(case, colopt.design, paths, outputs)


def test_a_packed_designs_derivatives_are_those_of_solving_again():
    internals = {"type": "packed", "packing": "Pall ring metal 50 mm", "hetp": 0.7}
    case = benzene_design(internals=internals)
    outputs = ["cost.total_annual", "sections.0.diameter", "reboiler_duty"]
    assert_slopes(case, colopt.design, ["feeds.0.flow"], outputs)


def test_a_simulations_derivatives_are_those_of_solving_again():
    case = benzene_toluene(column__efficiency=0.7, feeds__0__vapor_fraction=0.3)
    paths = ["specs.reflux_ratio", "column.efficiency", "feeds.0.vapor_fraction"]
    outputs = ["reboiler_duty", "products.bottoms.mole_fractions.benzene"]
    assert_slopes(case, colopt.simulate, paths, outputs)


@pytest.mark.parametrize(
    ("path", "cause"),
    [("column.trays", "whole number"), ("thermo.model", "no number"), ("nothing", "no number")],
)
def test_what_has_no_slope_is_refused(path, cause):
    with pytest.raises(colopt.InputError, match=cause):
        colopt.derivatives(benzene_toluene(), [path])


@pytest.fixture(scope="module")
def optimum():
    case = benzene_design(
        column__efficiency=0.8, column__pressure_drop=600, internals__spacing={"min": 0.15}
    )
    return case, solved(colopt.design(case))


@pytest.mark.parametrize("against", ["reflux", "trays", "spacing", "energy"])
def test_no_point_of_a_trade_off_beats_the_optimum(optimum, against):
    case, best = optimum
    values = {
        "reflux": best.reflux_ratio * np.array([0.985, 1, 1.3]),
        "trays": [best.trays - 4, best.trays, best.trays + 6],
        "spacing": [0.2, best.sections[0].spacing, 0.9],
        "energy": [1, 3, 12],
    }
    table = colopt.trade_off(case, against, values[against])
    excess = table["cost.total_annual"] / best.cost.total_annual - 1
    assert excess[1] > -1e-4
    assert excess[1] < 1e-4 or against == "spacing"  # the optimum has one for each section
    assert min(excess[0], excess[2]) > excess[1]
    if against == "energy":
        assert table["cost.total_capital"].is_monotonic_increasing
        assert table["cost.total_operating"].is_monotonic_decreasing
    assert colopt.plot_trade_off(table).axes[0].lines


def test_a_tornado_puts_the_widest_bar_on_top():
    ranges = {"column.pressure": ["1 bar", "1.1 bar"], "specs.reflux_ratio": [1, 3]}
    axes = colopt.plot_tornado(benzene_toluene(), ranges, "reboiler_duty").axes[0]
    heights = {
        t.get_text(): axes.transData.transform(t.get_position())[1] for t in axes.get_yticklabels()
    }
    assert max(heights, key=heights.get) == "specs.reflux_ratio"
    # The vapour is (R + 1) D, so a unit of reflux moves the duty by about a third.
    duty = colopt.simulate(benzene_toluene()).reboiler_duty
    assert max(abs(bar.get_width()) for bar in axes.patches) == pytest.approx(duty / 3, rel=0.05)


def test_a_design_for_all_scenarios_runs_in_each_where_the_nominal_one_floods():
    case = colopt.load(EXAMPLES / "seasons.toml").with_values({"column.efficiency": 0.75})
    nominal = solved(colopt.design(case.with_values({"scenarios": None})))
    shared = solved(colopt.design(case))

    def simulated(design, scenario, specs):
        own = colopt.Case(**scenario.case).with_values(design.as_built | {"specs": specs})
        return solved(colopt.simulate(own))

    for scenario in shared.scenarios:
        controls = {key: scenario[key] for key in ("reflux_ratio", "boilup_ratio")}
        run = simulated(shared, scenario, controls)
        assert [row.name for row in run.limits if not row.met] == []
        assert run.products.distillate.mole_fractions.benzene > 0.98 - 1e-6
        assert run.products.bottoms.mole_fractions.benzene < 0.02 + 1e-6
    purities = {"distillate.mole_fraction.benzene": 0.98, "bottoms.mole_fraction.benzene": 0.02}
    at_peak = simulated(nominal, shared.scenarios[1], purities)
    assert max(row.hydraulics.flooding for row in at_peak.profile) > 0.85
    operating = sum(own.weight * own.cost.total_operating for own in shared.scenarios)
    assert shared.cost.total_annual == pytest.approx(shared.cost.total_capital / 3 + operating)
    assert shared.objective == pytest.approx(shared.cost.total_annual, rel=1e-6)


def test_scenarios_may_leave_a_usual_range():
    """So little vapour would weep through the usual 5 % of holes."""
    low = {"name": "low", "weight": 0.5, "set": {"feeds.0.flow": 0.8}}
    internals = {"type": "sieve", "diameter": 0.6}
    case = benzene_design(feeds__0__flow=1.0, internals=internals, column__efficiency=0.7)
    changes = {"specs.reflux_ratio": {"max": 3}, "scenarios": [{"name": "a", "weight": 0.5}, low]}
    result = solved(colopt.design(case.with_values(changes)))
    assert result.sections[0].hole_fraction < 0.04


def test_one_scenario_is_the_plain_design(optimum):
    case, best = optimum
    alone = solved(colopt.design(case.with_values({"scenarios": [{"name": "a", "weight": 1}]})))
    assert alone.cost.total_annual == pytest.approx(best.cost.total_annual, rel=1e-4)


@pytest.mark.parametrize(
    ("scenarios", "cause"),
    [
        ([{"name": "a", "weight": 0.5}], "add up"),
        ([{"name": "a", "weight": 1, "set": {"column.trays": 9}}], "same in every scenario"),
        ([{"name": "a", "weight": 1, "set": {"feeds.0.flow": "-1 kg/h"}}], "flow"),
        ([{"name": "a", "weight": 0.5}] * 2, "same name"),
    ],
)
def test_bad_scenarios_are_refused(scenarios, cause):
    with pytest.raises(colopt.InputError, match=cause):
        colopt.design(benzene_design(scenarios=scenarios))
