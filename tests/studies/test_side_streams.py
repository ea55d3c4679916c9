"""Pumparounds, a vent, and streams into and out of the condenser and the reboiler."""

import pytest
from scipy.optimize import brentq

import colopt
from colopt.results.audit.verdict import audit
from colopt.results.records.column import ColumnResult
from colopt.results.records.record import plain
from colopt.studies.problem import prepare
from tests.support import EXAMPLES, benzene_design, benzene_toluene, solved

ALPHA, TRAYS = 2.4, 5
LOOP = {"from_tray": 4, "to_tray": 2, "flow": "1.5 kg/s", "duty": "-60 kW"}
CHILLED = LOOP | {"duty": None, "return_temperature": "55 degC"}
VAPOR = {"name": "fumes", "tray": "reboiler", "phase": "vapor", "flow": 4}
RINGS = {"type": "packed", "packing": "Pall ring metal 25 mm"}


def test_a_stabiliser_with_a_pumparound_agrees_with_sim21():
    """Its test patest.out (github.com/kpatvt/sim21). Sim42 is 3 % and 3 K from that."""
    result = solved(colopt.simulate(colopt.load(EXAMPLES / "stabiliser.toml")))
    top = result.products.distillate
    assert 3.6 * top.flow == pytest.approx(433.912, rel=0.01)
    assert top.mole_fractions.isopentane == pytest.approx(0.0327, abs=0.005)
    temperatures = [336.36, 345.26, 352.32, 359.22, 371.19, 381.7, 390.53, 398.25, 405.36, 414.91]
    liquids = [831.4, 802.13, 767.19, 688.61, 2107.2, 2163.8, 1910.7, 1928.0, 1894.0, 2167.9]
    assert [row.temperature for row in result.profile] == pytest.approx(temperatures, abs=2.5)
    assert [3.6 * row.liquid_flow for row in result.profile] == pytest.approx(liquids, rel=0.04)
    assert result.pumparounds[0].return_temperature == pytest.approx(330.26, abs=2.5)


def test_a_pumparound_onto_its_own_tray_is_a_cooler():
    loop = solved(colopt.simulate(benzene_toluene(pumparounds=[LOOP | {"to_tray": 4}])))
    cooler = solved(colopt.simulate(benzene_toluene(heaters=[{"tray": 4, "duty": "-60 kW"}])))
    assert [r.x.benzene for r in loop.profile] == pytest.approx(
        [r.x.benzene for r in cooler.profile]
    )
    assert loop.reboiler_duty == pytest.approx(cooler.reboiler_duty)


def test_a_pumparound_cools_by_the_heat_capacity_of_its_liquid():
    """Liquid benzene and toluene hold 1.8 to 2.0 kJ/kg/K between 55 and 85 degC."""
    loop = solved(colopt.simulate(benzene_toluene(pumparounds=[CHILLED]))).pumparounds[0]
    assert (loop.mass_flow, loop.return_temperature) == pytest.approx((1.5, 328.15))
    assert 1800 < -loop.duty / 1.5 / (loop.temperature - 328.15) < 2000


def test_too_little_flow_for_a_duty_is_warned_of():
    warnings = colopt.simulate(benzene_toluene(pumparounds=[LOOP | {"flow": "0.4 kg/s"}])).warnings
    assert any("More flow would carry its duty" in text for text in warnings)


def textbook(tray, specs, **changes):
    thermo = {"model": "constant-volatility", "constant_molar_overflow": True}
    thermo["relative_volatility"] = {"benzene": ALPHA, "toluene": 1}
    changes |= {"thermo": thermo, "specs": specs, "column__trays": TRAYS, "feeds__0__tray": tray}
    return solved(colopt.simulate(benzene_toluene(**changes)))


def vapor_over(x):
    return ALPHA * x / (1 + (ALPHA - 1) * x)


def stepped(condensate, reflux, vapor, net_up, net_below=None):
    """McCabe and Thiele's steps down to the reboiler's liquid. `net_up` is of benzene."""
    x = condensate
    for j in range(TRAYS + 1):
        liquid, net = (reflux, net_up) if net_below is None or j < 3 else net_below
        y = min(max((liquid * x + net) / vapor, 0.0), 1.0)
        x = y / (ALPHA - (ALPHA - 1) * y)
    return x


def test_a_feed_into_the_reboiler_makes_a_rectifier():
    result = textbook("reboiler", {"reflux_ratio": 3, "distillate.flow": 10})
    top = brentq(lambda x: 10 * x + 20 * stepped(x, 30, 40, 10 * x) - 15, 0.5, 1, xtol=1e-13)
    assert result.products.distillate.mole_fractions.benzene == pytest.approx(top, rel=1e-7)
    assert result.feed_trays == ["reboiler"]


def test_a_feed_into_the_condenser_makes_a_stripper():
    result = textbook("condenser", {"boilup_ratio": 4, "bottoms.flow": 10})
    top = brentq(
        lambda x: 20 * x + 10 * stepped(x, 50, 40, 20 * x - 15) - 15, 0.5, 0.75, xtol=1e-13
    )
    assert result.products.distillate.mole_fractions.benzene == pytest.approx(top, rel=1e-7)
    assert "with feed" in str(result)


def test_a_vent_and_a_vapour_from_the_reboiler_are_in_equilibrium_with_their_liquids():
    specs = {"reflux_ratio": 2, "distillate.flow": 9, "vent.flow": 5}
    result = textbook(3, specs, column__condenser="mixed", draws=[VAPOR])

    def bottoms(x):
        overhead = 9 * x + 5 * vapor_over(x)
        return stepped(x, 28, 42, overhead, (58, overhead - 15))

    def surplus(x):
        return 9 * x + 5 * vapor_over(x) + 12 * bottoms(x) + 4 * vapor_over(bottoms(x)) - 15

    top = brentq(surplus, 0.5, 0.999, xtol=1e-13)
    found = [result.products[name].mole_fractions.benzene for name in result.products]
    expected = [top, vapor_over(bottoms(top)), vapor_over(top), bottoms(top)]
    assert list(result.products) == ["distillate", "fumes", "vent", "bottoms"]
    assert found == pytest.approx(expected, rel=1e-7)


SECOND = {"flows": {"benzene": 1, "toluene": 1}, "vapor_fraction": 1}
MAIN = benzene_design().to_dict()["feeds"][0]
FEATURES = {
    "pumparound": {"pumparounds": [CHILLED], "feeds": [MAIN | {"tray": 9}]},
    "vent": {"column.condenser": "mixed", "specs.vent.flow": 2},
    "ends": {"feeds": [MAIN, SECOND | {"tray": "reboiler"}], "draws": [VAPOR]},
    "condenser": {
        "feeds": [MAIN, {"flows": {"benzene": 2}, "temperature": 300, "tray": "condenser"}]
    },
}


@pytest.mark.parametrize("internals", [{}, RINGS | {"hetp": 0.5}], ids=["trays", "packing"])
@pytest.mark.parametrize("name", FEATURES)
def test_each_is_designed_and_the_column_as_built_does_the_same(name, internals):
    case = benzene_design(internals=internals).with_values(FEATURES[name])
    design = solved(colopt.design(case))
    specs = {
        "reflux_ratio": design.reflux_ratio,
        "distillate.flow": design.products.distillate.flow,
    }
    specs |= {"vent.flow": 2} if name == "vent" else {}
    built = solved(colopt.simulate(case.with_values(design.as_built | {"specs": specs})))
    assert built.products.bottoms.mole_fractions.benzene == pytest.approx(0.02, rel=0.02)
    assert built.cost.total_annual == pytest.approx(design.cost.total_annual, rel=1e-3)
    if name == "pumparound":
        assert design.cost.capital.pumparound_0 > 0
        assert design.cost.pumps.pumparound_0.flow == pytest.approx(1.5 / 810, rel=0.02)
        assert "pumparounds" in design.tables()


def test_they_work_together_between_rate_based_beds():
    changes = FEATURES["vent"] | FEATURES["ends"] | {"pumparounds": [LOOP], "feeds.0.tray": 9}
    case = benzene_toluene(internals=RINGS | {"height": 2}, column__trays=None)
    result = solved(colopt.simulate(case.with_values(changes)))
    assert [(j.pumped_to, j.pumped_from, j.feeds) for j in result.junctions] == [
        ([0], [], []),
        ([], [0], []),
        ([], [], [0]),
    ]
    above, below = (result.profile[result.junctions[0].above_row + step] for step in (-1, 0))
    assert below.liquid_flow - above.liquid_flow == pytest.approx(
        result.pumparounds[0].flow, rel=0.1
    )


@pytest.mark.parametrize("key", ["flow", "duty", "return_temperature"])
def test_the_audit_sees_a_wrong_pumparound(key):
    case = benzene_toluene(pumparounds=[LOOP])
    data = plain(colopt.simulate(case).to_dict(), ColumnResult)
    data.pumparounds[0][key] *= 1.001
    with pytest.raises(colopt.SolverError, match="fails the audit"):
        audit(prepare(case, "simulate"), data)


@pytest.mark.parametrize("command", [colopt.simulate, colopt.design])
def test_a_pumparound_cannot_return_hotter_than_it_is_drawn(command):
    make = benzene_toluene if command is colopt.simulate else benzene_design
    result = command(make(pumparounds=[CHILLED | {"return_temperature": "130 degC"}]))
    assert result.status == "infeasible"
    assert result.message.startswith("pumparounds[0].return_temperature: 403.1 K is above")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"pumparounds": [LOOP | {"duty": "60 kW"}]},
            r"pumparounds\[0\]: .*make this one negative",
        ),
        ({"pumparounds": [LOOP | {"return_temperature": 330}]}, "exactly one of duty and"),
        ({"pumparounds": [LOOP | {"from_tray": 13}]}, r"from_tray: 13 is below the lowest tray"),
        ({"pumparounds": [LOOP | {"to_tray": {"max": 3}}]}, "must each be a number"),
        ({"draws": [VAPOR | {"phase": "liquid"}]}, 'Add phase = "vapor"'),
        ({"feeds__0__tray": "reboiler", "column__reboiler": "total"}, "a total reboiler only"),
        ({"feeds__0__tray": "condenser", "column__condenser": "none"}, "has no condenser"),
        ({"column__condenser": "mixed"}, "vent.flow, or condenser.temperature"),
        ({"column__condenser": "mixed", "draws": [{"name": "vent"}]}, "'vent' is used twice"),
    ],
)
def test_what_cannot_be_is_refused(changes, message):
    with pytest.raises(colopt.InputError, match=message):
        colopt.simulate(benzene_toluene(**changes))
