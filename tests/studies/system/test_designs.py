"""Designs of systems, against separate designs and enumeration."""

import itertools

import pytest

import colopt
from benchmarks import robustness
from tests import systems
from tests.support import EXAMPLES, benzene_design, purities, solved


def example(name):
    return colopt.load(EXAMPLES / "systems" / f"{name}.toml")


def test_independent_columns_equal_their_separate_designs():
    alone = {"a": benzene_design(), "b": benzene_design(specs=purities(0.999, 0.01))}
    keys = alone["a"].to_dict()
    keys |= {
        "columns": {name: {} for name in alone},
        "feeds": [keys["feeds"][0] | {"to": name} for name in alone],
        "specs": {name: case.to_dict()["specs"] for name, case in alone.items()},
    }
    together = solved(colopt.design(colopt.Case(**keys)))
    for name, case in alone.items():
        own, wanted = together.columns[name], solved(colopt.design(case))
        assert (own.trays, own.feed_trays) == (wanted.trays, wanted.feed_trays)
        assert own.cost.total_annual == pytest.approx(wanted.cost.total_annual, rel=1e-5)


def test_no_layout_around_a_side_stripper_is_cheaper():
    case = systems.side_stripper(purity=0.95)
    best = solved(colopt.design(case))
    paths = [
        "columns.main.trays",
        "columns.side.trays",
        "feeds[0].tray",
        "columns.main.draws[0].tray",
    ]
    layout = {path: best.as_built[path] for path in paths}
    for path, step in itertools.product(paths, (-1, 1)):
        other = solved(colopt.design(case.with_values(layout | {path: layout[path] + step})))
        assert other.cost.total_annual > best.cost.total_annual * (1 - 1e-4), (path, step)


def test_a_wall_has_one_height_and_equal_drops_and_simulates_as_designed():
    case = example("dividing_wall")
    result = solved(colopt.design(case))
    shell = result.shells["T1"]
    assert shell.pressure_drops[0] == pytest.approx(shell.pressure_drops[1], rel=1e-4)
    assert 0.2 < shell.area_share < 0.8
    main = result.columns.main
    flows = {f"{name}.flow": main.products[name].flow for name in ("distillate", "side", "liquid")}
    specs = {"main": flows | {"reflux_ratio": main.reflux_ratio}}
    again = solved(colopt.simulate(case.with_values(result.as_built | {"specs": specs})))
    assert again.heating == pytest.approx(result.heating, rel=1e-3)
    assert again.products["main.side"].mole_fractions.toluene == pytest.approx(0.99, abs=1e-3)


def test_the_make_up_of_a_solvent_is_what_the_products_lose():
    result = solved(colopt.design(example("extractive")))
    lost = sum(x.flow * x.mole_fractions["ethylene glycol"] for x in result.products.values())
    assert result.feeds[1].flow == pytest.approx(lost, rel=1e-5)
    assert result.links[1].flow > 100 * lost
    assert result.links[1].tray < result.feeds[0].tray
    assert result.products["extractive.distillate"].mole_fractions.ethanol > 0.998 - 1e-6


def test_a_swing_keeps_its_approach_and_prices_its_purities():
    sizes = [0.8, 1.0, 1.2, 1.4]
    case = example("pressure_swing").with_values({"internals.standard_sizes.diameters": sizes})
    result = solved(colopt.design(case))
    assert result.heat_links[0].approach > 5 - 1e-4
    assert result.heating < sum(own.reboiler_duty for own in result.columns.values())
    assert {x.diameter for own in result.columns.values() for x in own.sections} <= set(sizes)
    assert result.rounding.extra_fraction > -1e-6
    prices = [x.shadow_price for x in result.limits if "mole_fraction" in x.name]
    assert len(prices) == 2
    assert all(price > 0 for price in prices)


def test_columns_that_are_too_short_are_infeasible():
    result = colopt.design(
        systems.direct().with_values({"columns.a.trays": 5, "columns.b.trays": 5})
    )
    assert (result.status, "too short" in result.message) == ("infeasible", True)


@pytest.mark.parametrize("seed", [37, 1012], ids=["deep traces", "a draw that the start shuts"])
def test_generated_system(seed):
    status, _, message = robustness.run("system", seed)
    assert status == "optimal", message
