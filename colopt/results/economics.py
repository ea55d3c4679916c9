"""The itemised cost of a solved column."""

from typing import Any

from colopt.case.tables.cost import Cost
from colopt.correlations.cost.bases import BASES, annual_factor, wall_thickness
from colopt.correlations.cost.packing import packing_price
from colopt.models.equipment.costing import Equipment, totals
from colopt.models.equipment.exchangers import LEAST_THERMOSIPHON_PRESSURE
from colopt.models.equipment.outfit import in_numbers
from colopt.models.internals.packing.section import unpriced
from colopt.models.plant import Plant
from colopt.results.records.column import Costs, ExchangerRow

#: The keys of `[cost]` that some bases have no use for.
_UNUSED_KEYS = {
    "towler": ("vacuum_factor",),
    "seider": ("vacuum_factor",),
    "turton": ("drum_time",),
    "luyben": ("vacuum_factor", "drum_time", "material", "cost_index"),
}


def _exchangers(equipment: Equipment, basis: Cost) -> dict[str, ExchangerRow]:
    return {
        exchanger.name: ExchangerRow(
            type=exchanger.kind(utility, basis),
            utility=utility.name,
            duty=exchanger.duty,
            area=exchanger.area(utility, basis),
            approach=min(exchanger.approaches(utility, basis)),
            return_temperature=exchanger.return_temperature(utility, basis),
        )
        for exchanger, utility in equipment.exchangers
    } | {
        name: ExchangerRow(
            type=own.kind,
            utility=own.heated_by,
            duty=own.duty,
            area=own.area(basis),
            approach=min(own.differences),
        )
        for name, own in equipment.interchangers.items()
    }


def _auxiliaries(equipment: Equipment, basis: Cost) -> dict[str, Any]:
    drum = equipment.drum(basis)
    bought = equipment.pumps(basis).items()
    pumps = {
        name: {"flow": p.flow, "pressure_rise": p.rise, "power": p.power} for name, p in bought
    }
    return {
        "reflux_drum": drum and {"diameter": drum.diameter, "length": drum.length},
        "pumps": pumps,
    }


def _unserved(equipment: Equipment, basis: Cost) -> list[str]:
    closest = {own.name: min(own.widest_approaches(x)) for own, x in equipment.exchangers}
    return [name for name, approach in closest.items() if approach < basis.approach - 1e-4]


def _stand_in_warnings(plant: Plant) -> list[str]:
    basis = plant.process.tables.cost
    stand_ins = {f.name: packing_price(f, basis)[1] for f in plant.process.fills.values()}
    return [
        f"{name} has no published price, so it is priced as {like}. Give a quoted one under "
        "[packings.NAME]."
        for name, like in stand_ins.items()
        if like
    ]


def _range_warnings(equipment: Equipment, basis: Cost) -> list[str]:
    outside = {
        item: f"{item} ({size:.3g} {curve.unit}; {curve.smallest:g} to {curve.largest:g})"
        for item, prices in equipment.prices(basis).items()
        for _, curve, size in prices
        if curve and not curve.smallest <= size <= curve.largest
    }
    text = (
        f"The cost curves are extrapolated for: {', '.join(outside.values())}. Smaller equipment "
        "is priced by the six-tenths rule, and larger as several units."
    )
    return [text] if outside else []


def _choice_warnings(equipment: Equipment, basis: Cost) -> list[str]:
    warnings = [
        f"The {basis.basis} basis does not use cost.{key} for the shell, trays or exchangers. "
        "Choose another cost.basis if it matters."
        for key in _UNUSED_KEYS[basis.basis]
        if key in basis.model_fields_set
    ]
    return warnings + [
        f"The {exchanger.name} is a thermosiphon at {exchanger.pressure / 1e5:.2g} bar, where its "
        'own head of liquid hinders boiling. Consider cost.reboiler_type = "kettle".'
        for exchanger, utility in equipment.exchangers
        if exchanger.kind(utility, basis) == "thermosiphon"
        and exchanger.pressure < LEAST_THERMOSIPHON_PRESSURE
    ]


def _cost(plant: Plant, equipment: Equipment, basis: Cost) -> Costs:
    packing = in_numbers(plant.sections.costs(basis)) if plant.sections else {}
    by_basis = {
        name: totals(equipment.prices(basis.model_copy(update={"basis": name}))) | packing
        for name in BASES
    }
    capital = by_basis[basis.basis]
    operating = equipment.operating(basis) | in_numbers(plant.feed_costs())
    return Costs(
        basis=basis.basis,
        total_annual=annual_factor(basis) * sum(capital.values()) + sum(operating.values()),
        total_capital=sum(capital.values()),
        total_operating=sum(operating.values()),
        capital=capital,
        operating=operating,
        capital_by_basis=by_basis,
        annualisation_factor=annual_factor(basis),
        cost_index=basis.cost_index,
        wall_thickness=max(wall_thickness(vessel, basis) for vessel in equipment.tower.vessels),
        exchangers=_exchangers(equipment, basis),
        **_auxiliaries(equipment, basis),
    )


def cost_of(plant: Plant) -> tuple[Costs | None, list[str]]:
    """The cost and its warnings.

    There is no cost if an exchanger has no utility or a packing no price: it would be made up.
    """
    basis, equipment = plant.process.tables.cost, in_numbers(plant.equipment())
    if name := unpriced(plant.process.fills, basis):
        return None, [f"{name} has no price, so there is no cost. Give one under [packings.NAME]."]
    if unserved := _unserved(equipment, basis):
        return None, [
            f"No utility can serve the {' or the '.join(unserved)}, so there is no cost. "
            "Add one under cost.heating or cost.cooling."
        ]
    warnings = _range_warnings(equipment, basis) + _choice_warnings(equipment, basis)
    warnings += [
        f"{feed.label} has a free flow but no price, so only the column's size restrains it."
        for feed in plant.process.feeds
        if plant.process.designing and feed.flow.value is None and feed.given.price is None
    ]
    warnings += _stand_in_warnings(plant)
    return _cost(plant, equipment, basis), warnings
