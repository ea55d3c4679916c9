"""Say why a simulation's specifications are out of reach, and what would meet them.

Each remedy that is named has been solved for.
"""

from colopt.case.errors import ColoptError, InfeasibleError, SolverError
from colopt.models.network.layout import Layout
from colopt.models.plant import Plant
from colopt.solvers.diagnosis import misses
from colopt.solvers.diagnosis.screening import asked, shown
from colopt.solvers.nlp.compiled import Compiler
from colopt.solvers.start.converge import Converger
from colopt.solvers.start.estimate import Estimate
from colopt.solvers.start.tracing import Miss, Tracer

#: A trial column has this many times the trays, but grows by no fewer and no more than these.
_TALLER, _LEAST_ADDED, _MOST_ADDED = 3.0, 12, 120
#: More trays are of no use if they leave this share of the miss.
_NO_NEARER = 0.9


def _taller(plant: Plant) -> Layout | None:
    """None where the case says something of each tray, or has packing."""
    layout = plant.layout
    if plant.process.fills or plant.process.efficiency.trays or plant.column.ideal_trays:
        return None
    added = min(max((_TALLER - 1) * layout.trays, _LEAST_ADDED), _MOST_ADDED)
    # No trays are added beyond a feed that stands in for a condenser or a reboiler.
    grows = [True] * len(layout.gaps)
    grows[0] = plant.process.has_condenser or layout.gaps[0] > 0
    grows[-1] = plant.process.has_reboiler or layout.gaps[-1] > 0
    shares = [(gap + 1) * own for gap, own in zip(layout.gaps, grows, strict=True)]
    if not any(shares):
        return None
    gaps = zip(layout.gaps, shares, strict=True)
    return layout.with_gaps([gap + round(added * share / sum(shares)) for gap, share in gaps])


def _trace(plant: Plant, layout: Layout, guess: Estimate) -> Miss | None:
    """The same case on another layout, in a model of its own."""
    other = Plant(plant.process, plant.keys, outline=True)
    other.hardware = plant.hardware
    converger = Converger(other, Compiler())
    converger.cold_start(layout, guess)
    other.impose_specs()
    return None if converger.meet_specs() else Tracer(converger).run(guess, briefly=True)


def _what_trays_do(plant: Plant, miss: Miss, guess: Estimate) -> tuple[bool | None, str]:
    """True if a taller column meets it, False if one comes no nearer, and a sentence on that."""
    if (layout := _taller(plant)) is None:
        return None, ""
    try:
        other = _trace(plant, layout, guess)
    except ColoptError:
        return None, ""
    if other is None:
        return True, f" With {layout.trays} trays it is met."
    if not other.is_proven or other.spec != miss.spec:
        return None, ""
    nearest = f" With {layout.trays} trays the nearest is {shown(other.spec, other.reached)}."
    return None if other.gap < _NO_NEARER * miss.gap else False, nearest


def _nearest(miss: Miss) -> str:
    return f"{asked(miss.spec)} was asked and {shown(miss.spec, miss.reached)} is the nearest"


def not_found(miss: Miss) -> SolverError:
    return SolverError(
        f"No solution was found, though one may exist: {_nearest(miss)} that was found. Give a "
        "flow in its place, and sweep that to see what the column can do."
    )


def _instead(miss: Miss) -> str:
    if (other := miss.instead) is None:
        return ""
    met = f"{other.spec.path} = {shown(other.spec, other.reached)}"
    return f" This column meets it with {met}, in place of {shown(other.spec, other.asked)}."


def out_of_reach(plant: Plant, miss: Miss, guess: Estimate) -> ColoptError:
    """The error for a model that stands at a proven `miss`."""
    process, nearest, instead = plant.process, _nearest(miss), _instead(miss)
    if not any(spec.is_quality for spec in process.specs):
        dry = misses.runs_dry(plant, nearest)
        return InfeasibleError(
            f"{dry or f'The balances rule out these flows: {nearest}.'}{instead}"
        )
    if reached := misses.azeotrope_reached(plant, [miss.spec]):
        return misses.at_azeotrope(process, reached, nearest)
    helps, tried = _what_trays_do(plant, miss, guess)
    needed = misses.trays_needed(plant, misses.unlimited_estimate(plant))
    if helps or (needed and helps is None):
        return InfeasibleError(
            f"There are too few trays ({plant.layout.trays}): {nearest}.{needed}{tried}{instead}"
        )
    if helps is None:
        return InfeasibleError(f"With {plant.extent()}, {nearest}.{tried}{instead}")
    cause = "The material and energy balances rule this out"
    if any(spec.quantity in misses.HEAT_SPECS for spec in process.specs) and miss.instead:
        is_short = abs(miss.instead.reached) > abs(miss.instead.asked)
        if is_short and miss.instead.spec.quantity in misses.HEAT_SPECS:
            cause = "The reflux is below the minimum for this separation"
    return InfeasibleError(f"{cause}, and more trays would not help: {nearest}.{tried}{instead}")
