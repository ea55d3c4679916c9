"""Streams between columns, and what is refused of a system."""

import pickle

import pytest

import colopt
from tests import systems
from tests.support import solved
from tests.systems import short_train


def test_a_train_equals_its_columns_solved_in_turn():
    both = solved(colopt.simulate(short_train()))
    link = both.links[0]
    feed = {"flow": link.flow, "mole_fractions": dict(link.mole_fractions), "vapor_fraction": 0}
    second = colopt.Case(
        components=systems.BTX,
        feeds=[feed | {"tray": 5}],
        column={"pressure": "1 atm", "trays": 10},
        specs={"reflux_ratio": 3, "distillate.flow": 24},
    )
    alone = solved(colopt.simulate(second))
    assert both.columns.b.reboiler_duty == pytest.approx(alone.reboiler_duty, rel=1e-6)
    made = both.products["b.distillate"].mole_fractions
    assert dict(made) == pytest.approx(dict(alone.products.distillate.mole_fractions), rel=1e-5)
    assert list(both.products) == ["a.distillate", "b.distillate", "b.bottoms"]


def test_a_share_leaves_the_rest_as_a_product():
    result = solved(
        colopt.simulate(short_train(links__0__share=0.8, specs__b__distillate__flow=20))
    )
    assert (result.links[0].flow, result.products["a.bottoms"].flow) == pytest.approx((40, 10))


def test_the_heat_of_a_cooler_comes_back_in_the_reboiler():
    warm, cold = (solved(colopt.simulate(short_train(links__0__temperature=t))) for t in (380, 330))
    assert cold.links[0].duty < warm.links[0].duty < 0
    extra = cold.columns.b.reboiler_duty - warm.columns.b.reboiler_duty
    assert extra == pytest.approx(warm.links[0].duty - cold.links[0].duty, rel=0.02)


@pytest.mark.parametrize(("pressure", "driver"), [("4 bar", "valve"), ("1 atm", "pump")])
def test_a_link_is_let_down_or_pumped(pressure, driver):
    result = solved(colopt.simulate(short_train(columns__a__pressure=pressure)))
    assert result.links[0].driven_by == driver
    rising = [row.vapor_flow for row in result.columns.b.profile[4:6]]
    assert (rising[0] > rising[1] + 10) == (driver == "valve")  # a third of it flashes


def test_a_link_can_feed_a_packed_column():
    bed = {"type": "packed", "packing": "Pall ring metal 50 mm", "diameter": 2.5, "hetp": 0.6}
    changes = {"column.trays": None, "columns.a.trays": 10, "links.0.tray": None}
    case = short_train().with_values(changes | {"columns.b.internals": bed | {"height": [3, 3]}})
    result, trays = solved(colopt.simulate(case)), colopt.simulate(short_train())
    made, wanted = (x.products["b.distillate"].mole_fractions.toluene for x in (result, trays))
    assert made == pytest.approx(wanted, abs=0.01)  # ten HETPs against ten ideal trays


def test_a_heat_link_passes_what_both_can_and_trims_the_rest():
    joined = [{"from": "b.condenser", "to": "a.reboiler"}]
    result = solved(colopt.simulate(short_train(columns__b__pressure="3 bar", heat_links=joined)))
    link, (a, b) = result.heat_links[0], result.columns.values()
    assert link.duty == pytest.approx(min(a.reboiler_duty, -b.condenser_duty))
    assert result.heating == pytest.approx(a.reboiler_duty + b.reboiler_duty - link.duty)
    assert link.approach == pytest.approx(
        b.condenser.temperature - a.reboiler.temperature, abs=1e-6
    )


def test_heat_does_not_flow_uphill_unnoticed():
    result = colopt.simulate(short_train(heat_links=[{"from": "a.condenser", "to": "b.reboiler"}]))
    assert (result.status, "colder" in result.message) == ("infeasible", True)
    joined = [{"from": "b.condenser", "to": "a.reboiler"}]
    close = colopt.simulate(
        short_train(columns__b__pressure="3 bar", heat_links=joined, cost__approach=40)
    )
    assert "approach" in close.message


def test_a_sweep_of_a_system():
    output = "columns.b.reflux_ratio"
    table = colopt.sweep(short_train(), {"specs.b.reflux_ratio": [2, 4]})
    assert list(table[output]) == pytest.approx([2, 4])


def test_a_system_is_saved_reported_and_drawn(tmp_path):
    result = solved(colopt.simulate(short_train()))
    result.save(tmp_path / "train.json")
    assert colopt.load_result(tmp_path / "train.json").to_dict() == result.to_dict()
    assert pickle.loads(pickle.dumps(result)).column("b").trays == 10
    result.write_report(tmp_path / "train.html")
    assert "a.bottoms" in (tmp_path / "train.html").read_text("utf-8")
    labels = " ".join(text.get_text() for text in result.plot("flowsheet").axes[0].texts)
    assert all(name in labels for name in ("benzene", "p-xylene"))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"links.0.to": "c"}, r"links\[0\].to"),
        ({"links.0.from": "a.botoms"}, r"links\[0\].from.*bottoms"),
        ({"links.0.share": 1.5}, r"links\[0\].share"),
        ({"links": []}, "b"),
        ({"feeds.0.to": None}, r"feeds\[0\].to"),
        ({"specs.b.reflux_ratio": None}, "too few"),
        ({"specs.b.boilup_ratio": 2}, "too many"),
        ({"specs.c.reflux_ratio": 2}, r"specs\.c"),
        ({"specs.a.reflux_ratio": "total"}, "must be a number"),
        ({"columns.b.tray": 3}, r"columns\.b: unknown key"),
        ({"links.0.tray": 11}, r"links\[0\].tray"),
        ({"links.0.temperature": {"min": 300, "max": 350}}, "needs one value"),
        ({"heat_links": [{"from": "a.reboiler", "to": "b.reboiler"}]}, r"heat_links\[0\].from"),
    ],
)
def test_bad_input_names_its_field(changes, complaint):
    with pytest.raises(colopt.InputError, match=complaint):
        colopt.simulate(short_train().with_values(changes))


@pytest.mark.parametrize(
    "study",
    [colopt.build, colopt.batch, lambda case: colopt.derivatives(case, ["specs.a.reflux_ratio"])],
)
def test_studies_of_one_column_refuse_a_system(study):
    with pytest.raises(colopt.InputError, match="columns"):
        study(short_train())


def test_products_that_the_feed_cannot_fill_are_infeasible():
    case = systems.direct().with_values({"specs.b.distillate.flow": {"min": 40}})
    result = colopt.design(case)
    assert (result.status, "balance" in result.message) == ("infeasible", True)
