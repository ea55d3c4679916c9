"""Designs with a second local optimum, or whose first hardware is wrong.

No design may cost more than the same one with less freedom.
"""

import colopt
from tests.support import solved


def paraffins(*feeds, recoveries, **tables):
    return colopt.Case(
        components=["propane", "butane", "pentane"],
        feeds=[
            {"flows": dict(zip(("propane", "butane", "pentane"), flows, strict=True))} | state
            for flows, state in feeds
        ],
        column={"pressure": "15 bar", "pressure_drop": "600 Pa"},
        specs={
            "distillate.recovery.propane": {"min": recoveries[0]},
            "bottoms.recovery.butane": {"min": recoveries[1]},
        },
        **tables,
    )


def cost(case, changes=None):
    return solved(colopt.design(case.with_values(changes or {}))).cost.total_annual


def test_coolant_is_changed_where_the_first_is_just_too_warm():
    """Propane condenses at 44 degC under 15 bar, which water returning at 40 misses by a kelvin."""
    water = {"temperature": "30 degC", "return_temperature": "40 degC", "price": "0.354 USD/GJ"}
    chilled = {"name": "chilled water", "temperature": "5 degC", "price": "4.43 USD/GJ"}
    case = paraffins(
        ((58.8, 148.9, 144.2), {"vapor_fraction": 0}),
        recoveries=(0.95, 0.998),
        internals={"method": "duroudier"},
        limits={"height": "40 m", "slenderness": 30},
        cost={"cooling": [water | {"name": "cooling water"}, chilled]},
    )
    result = solved(colopt.design(case))
    assert result.cost.exchangers.condenser.utility == "chilled water"


def test_search_goes_on_after_a_poor_order_of_feeds():
    case = paraffins(
        ((121.7, 76.4, 156.6), {"temperature": 300.0}),
        ((68.5, 54.3, 19.1), {"vapor_fraction": 0}),
        recoveries=(0.999, 0.99),
        internals={"type": "bubble-cap"},
        limits={"slenderness": 30},
        cost={"material": "stainless-steel", "years": 10, "interest_rate": 0.1},
    )
    given = {"column.trays": 34, "feeds.0.tray": 13, "feeds.1.tray": 20}
    assert cost(case) <= cost(case, given)


def test_pressure_is_tried_on_both_sides_of_the_vacuum_surcharge():
    case = colopt.Case(
        components=["ethanol", "1-propanol", "1-butanol"],
        feeds=[
            {"flows": {"ethanol": 28, "1-propanol": 10.6, "1-butanol": 22.7}, "vapor_fraction": 0.4}
        ],
        column={"pressure": {"min": "36 kPa", "max": "108 kPa"}, "condenser": "partial"},
        internals={"type": "packed", "packing": "Hiflow ring metal 50 mm", "swage": True},
        cost={"basis": "turton"},
        specs={
            "distillate.recovery.ethanol": {"min": 0.99},
            "bottoms.recovery.1-propanol": {"min": 0.99},
        },
    )
    assert cost(case) <= min(cost(case, {"column.pressure": p}) for p in ("40 kPa", "55 kPa"))


def test_another_pass_is_tried_where_the_liquid_gradient_binds():
    case = paraffins(
        ((71.1, 150.9, 150.7), {"temperature": 300.0}),
        recoveries=(0.95, 0.998),
        internals={"type": "bubble-cap", "spacing": 0.45},
    ).with_values({"column.pressure_drop": None, "column.trays": 29, "feeds.0.tray": 17})
    flows = case.to_dict()["feeds"][0]["flows"]
    points = [{f"feeds.0.flows.{n}": share * f for n, f in flows.items()} for share in (0.4, 1)]
    warm = colopt.sweep(case, points, mode="design", progress=None)["cost.total_annual"][1]
    assert warm <= 1.0001 * cost(case, {"internals.passes": [1, 4]})
