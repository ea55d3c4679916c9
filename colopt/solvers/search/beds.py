"""Finish a packed column: refine its grid until that changes nothing, and make its beds whole."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core import value

from colopt.case.errors import SolverError
from colopt.case.tables.beds import MOST_ELEMENTS
from colopt.correlations.packing.height import htu_per_hetp
from colopt.models.plant import Plant
from colopt.solvers.attempts import Distance
from colopt.solvers.optimise import Trial
from colopt.solvers.search.regrid import regrid
from colopt.solvers.search.session import DesignSession, Snapshot

GRID_TOLERANCE = 0.005
_MOST_HTU_EFFICIENCY = 0.7
#: A section's height over that of one bed fewer. Up to the first, fewer beds are usually cheaper.
_EASY_HEIGHT_CUT, _MOST_HEIGHT_CUT = 1.15, 1.4
#: Of the objective. No other count of beds is tried for less.
_NEGLIGIBLE_GAIN = 1e-3
#: The beds are counted again if a finer grid adds so much to the objective, or moves a height so.
_STALE_COST, _STALE_HEIGHT = 0.01, 0.05
#: A column whose outcome has moved by less than this share has all but the same grid error.
_ALIKE = 0.15
# The HTU route converges slowly on wide-boiling mixtures, and is meant to be quick.
_MOST_DOUBLINGS = {"htu": 2, "rate-based": 4}


@dataclass(frozen=True)
class GridCheck:
    """The largest relative change that the last doubling made, and that the next would make."""

    change: float | None = None
    expected: float = math.inf
    #: The outcome of the column that was checked.
    at: np.ndarray | None = None

    def after(self, change: float) -> "GridCheck":
        # A change falls fourfold at second order, but some terms are of first order and halve.
        fall = float(np.clip((self.change or 0.0) / (change + 1e-300), 2, 3))
        return GridCheck(change, 1.1 * change / fall)

    @property
    def warnings(self) -> list[str]:
        if self.change is None or self.expected < GRID_TOLERANCE:
            return []
        return [f"The finest grid allowed still moved the result by {self.change:.1%}."]


def _outcome(plant: Plant) -> tuple[np.ndarray, np.ndarray]:
    """What the user reads off a solved column, and the size against which each may move."""
    block = plant.model.column
    heights = plant.heights()
    duties = block.condenser_duty.value, block.reboiler_duty.value
    flows = [math.log(abs(duty)) for duty in duties if duty]
    flows += [feed.log_flow.value for feed in block.feed.values()]
    top, bottom = (
        np.array([value(end.log_fraction[name]) for name in end.log_fraction])
        for end in (block.distillate, block.bottoms)
    )
    # A split moves in proportion to the height. Only the keys' are followed down to traces.
    keys = [i in (plant.keys.light, plant.keys.heavy) for i in range(len(top))]
    rough = any(fill.route == "htu" for fill in plant.process.fills.values())
    floors = np.log(np.where(keys, 1e-12, 1e-3 if rough else 1e-6))
    splits = np.maximum(top, floors) - np.maximum(bottom, floors)
    height_sizes = np.maximum(heights, 0.2 * heights.sum())
    sizes = height_sizes, np.ones(len(flows)), np.maximum(np.abs(splits), 1)
    return np.r_[heights, flows, splits], np.concatenate(sizes)


def _needed_slices(plant: Plant) -> dict[int, int]:
    """On the quick routes a slice is at most one ideal stage; for HETP, as nearly one as can be."""
    needed = plant.process.plan.grid(plant.layout)
    for k, fill in plant.process.fills.items():
        most = max(plant.model.column.tray[j].efficiency.value for j in plant.network.members(k))
        if fill.route == "hetp":
            logs = [level.rating.log for level in plant.column.members(k)]
            stages = max(
                math.exp(own["units"].value) * htu_per_hetp(math.exp(own["stripping"].value))
                for own in logs
            )
            needed[k] = math.ceil(needed[k] * stages - 1e-6)
        elif fill.route == "htu":
            needed[k] = max(needed[k], math.ceil(needed[k] * most / _MOST_HTU_EFFICIENCY - 0.5))
    return {k: min(count, MOST_ELEMENTS) for k, count in needed.items()}


def still_holds(check: GridCheck, plant: Plant) -> bool:
    """Whether a solved column is so like the one that was checked that its grid does as well."""
    outcome, sizes = _outcome(plant)
    return check.at is not None and bool(np.max(np.abs(outcome - check.at) / sizes) < _ALIKE)


def refine(
    session: DesignSession,
    solve: Callable[[], float],
    violation: float = 0.0,
    known: GridCheck | None = None,
) -> GridCheck:
    """`solve` solves the model as it stands, and returns by how much that breaks its limits."""
    plant = session.plant
    process, check, seen, reach = plant.process, known or GridCheck(), [], 0.5
    doublings = 0
    while not (process.section_plan.given.elements or (violation and plant.is_at_tallest())):
        grid, needed = process.plan.grid(plant.layout), _needed_slices(plant)
        seen.append(grid)
        if needed in seen:  # never come back to a grid that proved too coarse
            needed = {k: max(count, needed[k]) for k, count in grid.items()}
        if needed != grid and len(seen) < 20:
            regrid(session, needed)
            violation = solve()
            continue
        doubled = {k: n if process.fills[k].route == "hetp" else 2 * n for k, n in grid.items()}
        finest = doubled == grid or max(doubled.values()) > MOST_ELEMENTS
        finest |= doublings == _MOST_DOUBLINGS.get(process.fills[min(grid)].route)
        # A miss that is beyond the reach of the grid's error is a true one.
        if finest or known or check.expected < GRID_TOLERANCE or violation > reach:
            break
        (before, sizes), missed = _outcome(plant), violation
        regrid(session, doubled)
        violation = solve()
        reach, doublings = 2 * abs(violation - missed), doublings + 1
        check = check.after(float(np.max(np.abs(_outcome(plant)[0] - before) / sizes)))
    return known or replace(check, at=_outcome(plant)[0])


def _roundings(beds: float) -> list[int]:
    """The whole numbers worth trying, the likelier first. One fewer takes more reflux."""
    up = math.ceil(beds - 1e-4)
    if up - beds < 1e-4 or beds > _MOST_HEIGHT_CUT * (up - 1):
        return [up]
    return [up - 1, up] if beds < _EASY_HEIGHT_CUT * (up - 1) else [up, up - 1]


def _loses_under(found: Snapshot, other: Snapshot, share: float) -> bool:
    """Whether `found` is feasible, and worse than `other` by less than this share."""
    loss = found.trial.sense * (found.trial.objective - other.trial.objective)
    return found.trial.feasible and loss <= share * abs(other.trial.objective)


class BedSearch:
    """Beds are counted on the first grid, where that is cheap, and again only if need be."""

    def __init__(self, session: DesignSession) -> None:
        self.session, self.plant, self.check = session, session.plant, GridCheck()
        self._is_stale = False

    def _with_beds(
        self, source: Snapshot, counts: dict[int, int], rival: Trial | None = None
    ) -> Snapshot:
        """Solved with these numbers of beds, and with any others continuous."""
        self.session.move(source, hardware=replace(source.hardware, beds=tuple(counts.items())))
        found = self.session.solve(rival=rival)
        self.session.report("Whole beds" if counts else "Freeing the beds", found)
        return found

    def whole(self, best: Snapshot) -> Snapshot:
        """Round each count the likelier way. Then try the other, unless little is left to gain."""
        variables = {k: section.block.beds for k, section in self.plant.beds.items()}
        beds = {k: variable.value for k, variable in variables.items() if not variable.fixed}
        ways = {k: _roundings(count) for k, count in beds.items()}
        whole = {k: counts[0] for k, counts in ways.items()}
        if all(abs(whole[k] - count) < 1e-6 for k, count in beds.items()):
            return replace(best, hardware=replace(best.hardware, beds=tuple(whole.items())))
        chosen = self._with_beds(best, whole)
        if not chosen.trial.feasible and (most := {k: max(ways[k]) for k in ways}) != whole:
            chosen, whole = self._with_beds(best, most), most
        for k, counts in ways.items():
            if _loses_under(chosen, best, _NEGLIGIBLE_GAIN):
                break
            for other in (whole | {k: count} for count in counts if count != whole[k]):
                if (found := self._with_beds(best, other, chosen.trial)).trial.beats(chosen.trial):
                    chosen, whole = found, other
        return chosen

    def _refined(self, coarse: Snapshot) -> Snapshot:
        last = [coarse]

        def solve() -> float:
            last[0] = self.session.solve(Distance.FAR)
            self.session.report("Refining the grid", last[0])
            if not last[0].trial.converged:
                raise SolverError(
                    f"IPOPT did not converge on a finer grid: {last[0].trial.message}"
                )
            return last[0].trial.violation

        self.check = refine(self.session, solve, coarse.trial.violation)
        return last[0]

    def counted_and_refined(self, coarse: Snapshot, *, refines: bool) -> Snapshot:
        if coarse.trial.feasible and self._has_fair_grid(coarse):
            coarse = whole if (whole := self.whole(coarse)).trial.feasible else coarse
        self.session.move(coarse)
        heights = self.plant.heights()
        best = self._refined(coarse) if refines else coarse
        has_moved = bool(np.max(np.abs(self.plant.heights() / heights - 1)) > _STALE_HEIGHT)
        self._is_stale = has_moved or not _loses_under(best, coarse, _STALE_COST)
        return best

    def freed_if_stale(self, best: Snapshot) -> Snapshot:
        """With the beds continuous again, if the finer grid has moved the design."""
        return self._with_beds(best, {}) if best.hardware.beds and self._is_stale else best

    def _has_fair_grid(self, coarse: Snapshot) -> bool:
        """On the quick routes, the first grid can have far too few slices for its stages."""
        self.session.move(coarse)
        return _needed_slices(self.plant) == self.plant.process.plan.grid(coarse.layout)
