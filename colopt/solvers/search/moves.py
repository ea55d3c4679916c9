"""The moves of a search: to a neighbouring layout, or to other passes, diameters or utilities."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from colopt.case.tables.internals import Internals
from colopt.correlations.trays.hydraulics import Rating
from colopt.models.internals.sections import Sections
from colopt.models.internals.trays.practice import LEAST_FLOW_PATH, MOST_FLOW_PATH
from colopt.models.internals.trays.section import GEOMETRY, Trays
from colopt.models.network.layout import Hardware, Layout
from colopt.models.plant import Plant
from colopt.solvers.optimise import REACH, Trial
from colopt.solvers.search.session import DesignSession, Snapshot

#: A tray's capacity goes about as this power of its spacing.
_SPACING_POWER = 0.6
#: A second diameter seldom pays unless one section needs less than this share of another's area.
_WORTH_A_SWAGE = 0.65
_PATH_SHARE = 0.65  # of the diameter, between usual downcomers
# These three are logarithms of a value over its limit. Half the passes have 0.63 times the weir,
# and a larger downcomer can win some of that back.
_NEARLY_BINDS, _HEAVY_WEIR_LOAD, _SPARE_WEIR = -0.02, -0.3, -0.15
#: A trim exchanger with less than this share of the duty gains nothing by a dearer utility.
_IDLE = 0.01
_LIQUID_LIMITS = (
    "weir_load",
    "backup",
    "residence_time",
    "downcomer_velocity",
    "vapor_distribution",
)


def _with(entries: tuple[int, ...], k: int, entry: int) -> tuple[int, ...]:
    return (*entries[:k], entry, *entries[k + 1 :])


def starting_hardware(internals: Internals) -> Hardware:
    """Several diameters from the start, if the case lists them or asks for them."""
    if len(set(internals.diameter)) == 1 and not internals.swage:
        return Hardware()
    tops = [setting.high or np.inf for setting in internals.diameter]
    return Hardware(widest=int(np.argmax(tops)))


def _other_passes(trays: Trays, rating: Rating, trial: Trial) -> Iterator[int]:
    """The next number of passes up and down, where either could be better."""
    tray, choices = trays.present(), trays.practice.pass_choices(trays.k)
    excess = {limit.name: float(np.max(limit.excess)) for limit in rating.limits}
    longest = trays.given.flow_path.high or MOST_FLOW_PATH
    if more := [n for n in choices if n > tray.passes]:
        crowded = excess["weir_load"] > _NEARLY_BINDS or any(
            excess.get(name, -1) > 1e-6 for name in _LIQUID_LIMITS
        )
        # A shorter path eases flooding and these limits, which may pay even where they are met.
        held_back = excess["weir_load"] > _HEAVY_WEIR_LOAD or any(
            excess.get(name, -1) > _NEARLY_BINDS for name in ("backup", "vapor_distribution")
        )
        roomy = _PATH_SHARE * tray.diameter / more[0] > LEAST_FLOW_PATH
        too_long = np.log(tray.flow_path / longest) > _NEARLY_BINDS
        if crowded or too_long or ((held_back or bool(trial.broken)) and roomy):
            yield more[0]
    if fewer := [n for n in choices if n < tray.passes]:
        short_enough = _PATH_SHARE * tray.diameter / fewer[-1] < longest
        if (excess["weir_load"] < _SPARE_WEIR and short_enough) or trial.broken:
            yield fewer[-1]


def _pass_moves(
    sections: Sections, hardware: Hardware, ratings: list[Rating], trial: Trial
) -> Iterator[Hardware]:
    for k, trays in sections.trayed.items():
        for count in _other_passes(trays, ratings[k], trial):
            yield replace(
                hardware, passes=trays.practice.suited(_with(hardware.passes, k, count), k)
            )


def _diameter_moves(
    sections: Sections, hardware: Hardware, ratings: list[Rating], trial: Trial
) -> Iterator[Hardware]:
    """Between one diameter and several, and to another widest section."""
    given = sections.given
    is_settled = given.swage is False or len(set(given.diameter)) > 1 or given.diameter[0].value
    if sections.count == 1 or is_settled or sections.walled:
        return
    # The area that each section would need if all had the same spacing.
    areas = [
        np.max(x.flooding) * s.diameter.value**2 for x, s in zip(ratings, sections, strict=True)
    ]
    for k, trays in sections.trayed.items():
        areas[k] *= (trays.block.spacing.value / GEOMETRY["spacing"].trial) ** _SPACING_POWER
    widest = int(np.argmax(areas))
    if hardware.widest not in (None, widest):
        yield replace(hardware, widest=widest)
    if hardware.widest is None and (min(areas) < _WORTH_A_SWAGE * max(areas) or trial.broken):
        yield replace(hardware, widest=widest)
    elif hardware.widest is not None and not given.swage:
        yield replace(hardware, widest=None)


_INTERNALS_MOVES = (_pass_moves, _diameter_moves)


def internals_moves(
    sections: Sections, hardware: Hardware, ratings: list[Rating], trial: Trial
) -> list[Hardware]:
    if hardware.released and not trial.broken:
        return []  # these trays leave practice least, and no others may leave it further for money
    hardware = replace(hardware, passes=sections.passes)
    return [
        move for moves in _INTERNALS_MOVES for move in moves(sections, hardware, ratings, trial)
    ]


def hardware_moves(session: DesignSession, best: Snapshot) -> list[Hardware]:
    """All that are worth trying from `best`, which is left in the model."""
    session.move(best)
    found: list[Hardware] = []
    for plant in session.scenario_models:
        assert plant.sections is not None
        with np.errstate(all="ignore"):
            rated = zip(plant.sections, plant.raters(), strict=True)
            ratings = [section.rate(rater.fluids().loads) for section, rater in rated]
        found += _utility_moves(plant) if plant.process.designing else ()
        found += internals_moves(plant.sections, best.hardware, ratings, best.trial)
    return found


def _utility_moves(plant: Plant) -> Iterator[Hardware]:
    """The cheapest utility at the present temperatures, and those that a shift could reach."""
    basis, hardware = plant.process.tables.cost, plant.hardware
    pressure_is_free = plant.process.column.pressure.value is None
    reach = np.inf if pressure_is_free else REACH
    for k, exchanger in enumerate(plant.present_exchangers()):
        utilities, present = exchanger.utilities(basis), hardware.utilities[k]
        margins = np.array(
            [min(exchanger.widest_approaches(utility)) - basis.approach for utility in utilities]
        )
        order = np.argsort(margins).tolist()
        place = order.index(present)
        choices = [exchanger.cheapest_utility(basis)]
        is_idle = exchanger.whole_duty and abs(exchanger.duty / exchanger.whole_duty) < _IDLE
        if place and margins[order[place - 1]] > -reach:
            choices.append(order[place - 1])
        if place + 1 < len(order) and (
            (pressure_is_free and not is_idle) or margins[present] < 1e-3
        ):
            choices.append(order[place + 1])
        for choice in dict.fromkeys(choices):
            if choice != present:
                yield replace(hardware, utilities=_with(hardware.utilities, k, choice))


def neighbours(layout: Layout) -> Iterator[Layout]:
    """One tray more or fewer in one gap or in two, and each attachment one tray up or down."""
    count = len(layout.gaps)
    steps = [np.eye(count, dtype=int)[k] * sign for k in range(count) for sign in (1, -1)]
    for step in [*steps, *(a + b for a, b in itertools.combinations(steps, 2))]:
        gaps = layout.gaps + step
        if step.any() and gaps.min() >= 0:
            yield layout.with_gaps(gaps.tolist())
    for k, sign in itertools.product(range(len(layout.places)), (1, -1)):
        yield Layout(
            layout.trays, (*layout.places[:k], layout.places[k] + sign, *layout.places[k + 1 :])
        )


def few_neighbours(layout: Layout) -> Iterator[Layout]:
    """For a column of many gaps, only one tray more or fewer, and each attachment's moves."""
    for other in neighbours(layout):
        is_alike = len(other.gaps) == len(layout.gaps) > 2
        steps = np.subtract(other.gaps, layout.gaps) if is_alike else np.zeros(1)
        changed = np.flatnonzero(steps)
        if len(changed) < 2 or (np.ptp(changed) == 1 and not steps.sum()):
            yield other
