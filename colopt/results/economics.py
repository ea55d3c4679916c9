"""The itemised cost of a solved column."""

import math
from typing import Any

from pyomo.core import value

from colopt.correlations import cost as turton
from colopt.models.costing import annual_factor
from colopt.models.packed_plant import PackedPlant
from colopt.models.plant import Plant


def _exchangers(plant: Plant) -> dict[str, dict[str, Any]]:
    basis, rows = plant.process.tables.cost, {}
    for exchanger, chosen in zip(plant.present_exchangers(), plant.hardware.utilities, strict=True):
        utility = exchanger.utilities(basis)[chosen]
        rows[exchanger.name] = {
            "utility": utility.name,
            "duty": exchanger.duty,
            "area": exchanger.area(utility, basis),
            "approach": min(exchanger.approaches(utility)),
        }
    return rows


def _unserved(plant: Plant) -> list[str]:
    least = plant.process.tables.cost.approach - 1e-4
    return [name for name, row in _exchangers(plant).items() if row["approach"] < least]


def _unpriced(plant: Plant) -> list[str]:
    if not isinstance(plant, PackedPlant):
        return []
    return [plant.process.fills[k].name for k, price in plant.prices.items() if price is None]


def _stand_in_warnings(plant: PackedPlant) -> list[str]:
    basis = plant.process.tables.cost
    stand_ins = {
        f.name: turton.packing_price(f.packing, basis)[1] for f in plant.process.fills.values()
    }
    return [
        f"{name} has no published price, so it is priced as {like}. Give a quoted one under "
        "[packings.NAME]."
        for name, like in stand_ins.items()
        if like
    ]


def cost_of(plant: Plant) -> dict[str, Any] | None:
    """None if an exchanger has no utility or a packing no price: any figure would be made up."""
    if _unserved(plant) or _unpriced(plant):
        return None
    cost, basis = plant.model.cost, plant.process.tables.cost
    bottom = value(plant.column.pressure_under(plant.layout.trays))
    capital, operating = (
        {name: value(amount) for name, amount in items.items()}
        for items in (cost.capital, cost.operating)
    )
    return {
        "total_annual": annual_factor(basis) * sum(capital.values()) + sum(operating.values()),
        "total_capital": sum(capital.values()),
        "total_operating": sum(operating.values()),
        "capital": capital,
        "operating": operating,
        "annualisation_factor": annual_factor(basis),
        "cost_index": basis.cost_index,
        "wall_thickness": turton.wall_thickness(bottom, plant.model.column.diameter.value, basis),
        "exchangers": _exchangers(plant),
    }


def cost_warnings(plant: Plant, cost: dict[str, Any] | None) -> list[str]:
    if unpriced := _unpriced(plant):
        return [f"{unpriced[0]} has no price, so there is no cost. Give one under [packings.NAME]."]
    if cost is None:
        return [
            f"No utility can serve the {' or the '.join(_unserved(plant))}, so there is no cost. "
            "Add one under cost.heating or cost.cooling."
        ]
    assert plant.process.internals is not None
    deck = turton.VALVE_TRAY if plant.process.internals.tray_type == "valve" else turton.SIEVE_TRAY
    sizes: dict[str, tuple[turton.PurchasedCost, float, str]] = {}
    for shell in plant.shells():
        area = math.pi / 4 * value(shell.diameter) ** 2
        sizes["shell"] = (turton.TOWER, area * value(shell.height), "m3")
        if value(shell.trays):
            sizes["trays"] = (deck, area, "m2")
    for name, row in cost["exchangers"].items():
        sizes[name] = (turton.KETTLE if row["duty"] > 0 else turton.FIXED_TUBE, row["area"], "m2")
    outside = [
        f"{name} ({size:.3g} {unit}; {curve.smallest:g} to {curve.largest:g})"
        for name, (curve, size, unit) in sizes.items()
        if not curve.smallest <= size <= curve.largest
    ]
    warnings = (
        [f"Turton's cost curves are extrapolated for: {', '.join(outside)}."] if outside else []
    )
    for feed in plant.process.feeds:
        if plant.process.designing and feed.flow.value is None and feed.given.price is None:
            warnings.append(
                f"{feed.label} has a free flow but no price, so only the column's size restrains "
                "it."
            )
    return warnings + (_stand_in_warnings(plant) if isinstance(plant, PackedPlant) else [])
