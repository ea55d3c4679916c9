"""Find the best whole numbers of trays, and the best hardware. `Search.run` has the steps."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from colopt.case.errors import SolverError
from colopt.correlations.cost.turton import VACUUM
from colopt.models.blocks.tags import RowKind
from colopt.models.network.layout import Hardware, Layout
from colopt.solvers.attempts import Distance
from colopt.solvers.nlp import stopping
from colopt.solvers.optimise import LOOSE_ROWS
from colopt.solvers.search.beds import BedSearch, GridCheck
from colopt.solvers.search.moves import hardware_moves, neighbours
from colopt.solvers.search.session import DesignSession, Progress, Snapshot
from colopt.solvers.search.stretching import HOPELESS_MISS, Stretching
from colopt.solvers.start.estimate import Estimate
from colopt.solvers.start.first_layout import first_layout

#: Gains as shares of the objective, below which a move is not made: to other hardware, to another
#: layout, and to one that only misses its limits by less.
_HARDWARE_GAIN, _LAYOUT_GAIN, _MISS_GAIN = 1e-6, 1e-7, 1e-3
#: Hardware that loses by this share of the objective would still lose within so many trays.
_CLEAR_LOSS, _SAME_TRAYS = 0.01, 3
#: No change of trays brings utilities level that lose by this share.
_HOPELESS_LOSS = 0.05
#: Trays that were counted on hardware with a miss this large were spent on easing it.
_MISCOUNTING_MISS = 0.05
#: A miss this large shows its cause without a polish.
_PLAIN_MISS = 0.1
#: Near the edge of what is possible, a limit can be worth this many times its price.
_STRICT = 30.0
#: Of a second start: its reflux and its stages over those of the first.
_AMPLE, _TALLER = 3.0, 1.5
#: Rounds of trays and then hardware. Two are usual.
_MOST_ROUNDS = 6
#: A walk that pays goes on in strides of up to this share of the column.
_STRIDES, _LONGEST_STRIDE = (2, 4, 8, 16), 1 / 12
#: Over the pressure of Turton's step: up to where its other side is tried, and from where.
_NEAR_VACUUM, _ABOVE_VACUUM, _BELOW_VACUUM = 1.5, 1.1, 0.85


def _coordinates(layout: Layout) -> np.ndarray:
    return np.array([layout.trays, *layout.places])


@dataclass
class _Losers:
    """The hardware that need not be tried again."""

    tried: set[tuple[Hardware, Layout]] = field(default_factory=set)
    #: What lost clearly, with the trays that it had. Other utilities stand for all their hardware.
    dominated: dict[Hardware | tuple[int, ...], int] = field(default_factory=dict)
    rejected_utilities: set[tuple[int, ...]] = field(default_factory=set)

    @staticmethod
    def change(hardware: Hardware, best: Snapshot) -> Hardware | tuple[int, ...]:
        return hardware if hardware.utilities == best.hardware.utilities else hardware.utilities

    def include(self, hardware: Hardware, best: Snapshot) -> bool:
        lost_at = self.dominated.get(self.change(hardware, best), -np.inf)
        is_known = (hardware, best.layout) in self.tried
        is_rejected = hardware.utilities in self.rejected_utilities
        return is_known or is_rejected or abs(lost_at - best.layout.trays) <= _SAME_TRAYS

    def after_a_win(self, *, same_utilities: bool) -> None:
        """Utilities that lost would do so with other passes and diameters too."""
        kept = self.dominated.items() if same_utilities else ()
        self.dominated = {key: trays for key, trays in kept if not isinstance(key, Hardware)}


class Search:
    """Each step takes the best column so far, and returns one that is no worse."""

    def __init__(
        self,
        session: DesignSession,
        guess: Estimate | None,
        progress: Progress,
        around: Callable[[Layout], Iterable[Layout]] = neighbours,
    ) -> None:
        """Without a `guess` there is no cold start, so the search stays with what it is given."""
        self.session, self.plant, self.process = session, session.plant, session.plant.process
        self.guess, session.progress, self._around = guess, progress, around
        self._stretching, self._losers = Stretching(session, guess), _Losers()
        #: Every whole layout that has been solved with the present hardware.
        self._solved: dict[Layout, Snapshot] = {}
        #: Whether the search ended on a miss that more trays do not mend.
        self.pinched = False
        self.grid, self.is_stopped = GridCheck(), False

    def run(self) -> Snapshot:
        """The best column found, left in the model. It may be one that breaks its limits."""
        steps = self._order_attachments, self._fit_hardware, self._keep_practice, self._walk
        self.session.best = None
        try:
            best = self._first_design()
            for step in steps:
                best = step(best)
        except stopping.StoppedError:
            if self.session.best is None:
                raise
            best, self.is_stopped = self.session.best, True
        self.pinched = best.trial.pinched
        with stopping.finishing():
            return self.finish_beds(best) if self.plant.beds else self.polished(best)

    @property
    def stalled(self) -> bool:
        """Whether a solve failed on the way, so that a miss proves nothing."""
        return self._stretching.stalled

    def forget_layouts(self) -> None:
        """For when something has changed that makes their costs stale."""
        self._solved = {}

    def _optimise(self, *, optional: bool = False) -> Snapshot:
        """From a start that may be far off, with the trays counted anew."""
        if any(map(self.session.allows, neighbours(self.plant.layout))):
            return self._stretching.relax(optional=optional)
        return self.session.solve(Distance.FAR)

    def _first_design(self) -> Snapshot:
        hardware = self.plant.hardware
        if self.plant.beds:
            self.session.optimiser.row_violation = LOOSE_ROWS  # a height moves every slice at once
        if hardware.released or self.plant.beds:  # an earlier solve may have settled these
            self.session.arrange(
                self.plant.layout, replace(hardware, released=frozenset(), beds=())
            )
        if not (best := self._optimise()).trial.converged:
            raise SolverError(f"IPOPT did not converge on the first design: {best.trial.message}")
        is_lost = best.trial.missed(RowKind.SPEC) and not best.trial.pinched
        return self._from_ample_reflux(best) if is_lost and self.plant.can_grow() else best

    def _from_ample_reflux(self, best: Snapshot) -> Snapshot:
        """From short of its purities, a design may give one up to be near on another."""
        if self.guess is None or self.plant.beds or not self.process.has_both_ends:
            return best
        ample = replace(
            self.guess,
            reflux_ratio=_AMPLE * (self.guess.reflux_ratio + 1),
            stages=_TALLER * self.guess.stages,
        )
        try:
            self.session.converger.cold_start(first_layout(self.process, ample), ample)
            found = self._optimise()
        except SolverError:
            return best
        return found if found.trial.beats(best.trial) else best

    def _order_attachments(self, best: Snapshot) -> Snapshot:
        """Stretching keeps attachments in their order, so try each free pair the other way."""
        if self.guess is None:
            return best
        plan, feeds = self.process.plan, self.guess.feeds
        free = [k for k, place in enumerate(plan.places) if place.value is None]
        for first, second in itertools.combinations(free, 2):
            upper, lower = sorted(best.layout.places[k] for k in (first, second))
            if upper == lower or any(upper < place < lower for place in best.layout.places):
                continue
            # The smaller stream moves, which is a draw if there is one.
            is_smaller = second >= len(feeds) or feeds[second] < feeds[first]
            layout = plan.passed(best.layout, *(second, first) if is_smaller else (first, second))
            if layout.places[first] == layout.places[second] or not self.session.allows(layout):
                continue
            try:
                self.session.converger.cold_start(layout, self.guess)
                found = self._optimise()
            except SolverError:
                continue
            best = found if found.trial.beats(best.trial) else best
        return best

    def _fit_hardware(self, first: Snapshot) -> Snapshot:
        """Choose it, and count the trays again if the first count cannot be trusted."""
        best = first
        if self.process.sizes_trays and (first.trial.breaks_limits or not first.trial.pinched):
            best = self._cross_vacuum(self.choose_hardware(first))
        is_changed = first.trial.violation > _MISCOUNTING_MISS or first.trial.lags(
            best.trial, _CLEAR_LOSS
        )
        is_miscounted = best is not first and is_changed
        is_uncounted = self.stalled and not (self._stretching.stretched or best.trial.feasible)
        if not (is_miscounted or is_uncounted):
            return best
        self.session.move(best)  # a walk would take an age to find what one more stretch may
        return again if (again := self._optimise()).trial.beats(best.trial) else best

    def _keep_practice(self, best: Snapshot) -> Snapshot:
        return best if best.trial.pinched else self.leave_practice(best, recount=True)

    def _walk(self, best: Snapshot) -> Snapshot:
        """Whole trays and hardware in turn, until neither gains."""
        for _ in range(_MOST_ROUNDS):
            is_far = best.trial.violation > HOPELESS_MISS and self._stretching.stretched
            if best.trial.pinched or is_far:
                break
            best = self.descend(best)
            if not best.trial.feasible and (strict := self._at_higher_prices(best)):
                best = strict
                continue
            if not self.process.sizes_trays:
                break
            hardware, best = best.hardware, self.choose_hardware(best)
            if best.hardware == hardware:
                break
        return best

    def _at_higher_prices(self, best: Snapshot) -> Snapshot | None:
        """Once in a search."""
        if self.session.optimiser.strictness != 1:
            return None
        self.session.optimiser.strictness, self._solved, self._losers.tried = _STRICT, {}, set()
        self.session.move(best)
        return strict if (strict := self._optimise()).trial.converged else None

    def choose_hardware(self, best: Snapshot) -> Snapshot:
        seen, losers, session = {best.hardware}, self._losers, self.session
        while hardware := next((h for h in hardware_moves(session, best) if h not in seen), None):
            seen.add(hardware)
            if losers.include(hardware, best):
                continue
            losers.tried.add((hardware, best.layout))
            session.move(best, hardware=hardware)
            same_utilities = hardware.utilities == best.hardware.utilities
            # Another utility means another pressure, at which other numbers of trays are best.
            if shifts := not same_utilities and self.process.column.pressure.value is None:
                found = self._optimise(optional=True)
            else:
                found = session.solve(Distance.MOVED, rival=best.trial)
            session.report("Trying other hardware", found)
            if (trial := found.trial).beats(best.trial, _HARDWARE_GAIN):
                best, self._solved = found, {}
                losers.after_a_win(same_utilities=same_utilities)
            elif trial.lags(best.trial, _CLEAR_LOSS):
                losers.dominated[losers.change(hardware, best)] = best.layout.trays
            is_understood = trial.feasible or trial.approach_miss > 0
            if shifts and is_understood and trial.lags(best.trial, _HOPELESS_LOSS):
                losers.rejected_utilities.add(hardware.utilities)
        return best

    def _cross_vacuum(self, best: Snapshot) -> Snapshot:
        """Turton's shell steps up in cost under vacuum, so each side can hold an optimum."""
        pressure, (low, high) = self.plant.model.column.top_pressure, self.process.pressure_range
        has_step = self.process.tables.cost.basis == "turton" and low < VACUUM < high
        if pressure.fixed or not (has_step and best.trial.feasible):
            return best
        self.session.move(best)
        if pressure.value > _NEAR_VACUUM * VACUUM:
            return best
        above = min(_ABOVE_VACUUM * VACUUM, 0.999 * high), high
        below = low, max(_BELOW_VACUUM * VACUUM, 1.001 * low)
        bounds, pressure.bounds = pressure.bounds, above if pressure.value < VACUUM else below
        try:
            found = self._optimise(optional=True)
            self.session.report("Trying another pressure", found)
            if found.trial.feasible and not found.trial.lags(best.trial, _CLEAR_LOSS):
                self._losers = _Losers()  # hardware that lost on one side may win on the other
                found = self.choose_hardware(found)
                self.session.move(found)
        finally:
            pressure.bounds = bounds
        if not found.trial.beats(best.trial, _HARDWARE_GAIN):
            return best
        self._solved = {}
        return freed if (freed := self.session.solve()).trial.beats(best.trial) else best

    def _better(self, best: Snapshot, layout: Layout, gain: float) -> Snapshot | None:
        if layout not in self._solved:
            self.session.move(best, layout)
            self._solved[layout] = self.session.solve(rival=best.trial)
            self.session.report("Whole trays", self._solved[layout])
        return found if (found := self._solved[layout]).trial.beats(best.trial, gain) else None

    def descend(self, best: Snapshot) -> Snapshot:
        """To a layout with no better neighbour. Those straight ahead are tried first."""
        self._solved[best.layout], heading = best, 0 * _coordinates(best.layout)
        while not self.is_stopped:
            here = _coordinates(best.layout)
            gain = _LAYOUT_GAIN if best.trial.feasible else _MISS_GAIN
            around = list(filter(self.session.allows, dict.fromkeys(self._around(best.layout))))
            around.sort(key=lambda layout: np.abs(_coordinates(layout) - here - heading).sum())
            found = next(filter(None, (self._better(best, x, gain) for x in around)), None)
            if found is None:
                break
            heading = _coordinates(found.layout) - here
            best = self._stride(found, heading)
        return best

    def _stride(self, best: Snapshot, heading: np.ndarray) -> Snapshot:
        """Keep going while it pays."""
        for stride in _STRIDES:
            trays, *places = (_coordinates(best.layout) + stride * heading).tolist()
            layout = Layout(trays, tuple(places))
            is_short = stride <= _LONGEST_STRIDE * best.layout.trays
            if not (is_short and self.session.allows(layout)):
                break
            if (found := self._better(best, layout, _LAYOUT_GAIN)) is None:
                break
            best = found
        return best

    def leave_practice(self, best: Snapshot, *, recount: bool = False) -> Snapshot:
        """Drop the rules of practice that the best column found still breaks, and solve again.

        No column keeps them, so they would only bend the reflux and the trays towards a range that
        is out of reach. With `recount`, the trays are counted anew.
        """
        while best.trial.converged and (broken := best.trial.broken_practice):
            hardware = replace(best.hardware, released=best.hardware.released | broken)
            self.session.move(best, hardware=hardware)
            freed = self._optimise() if recount else self.session.solve(Distance.MOVED)
            self.session.report("Leaving usual practice", freed)
            if not freed.trial.converged:
                return replace(best, trial=freed.trial)
            best, self._solved, self._losers.dominated = freed, {}, {}
        return best

    def finish_beds(self, coarse: Snapshot) -> Snapshot:
        beds = BedSearch(self.session)
        best = beds.counted_and_refined(coarse, refines=self.guess is not None)
        self.grid, self._solved = beds.check, {}
        if (best := beds.freed_if_stale(best)).trial.feasible:
            self.session.move(best := self.descend(best))
            best = best if best.hardware.beds else beds.whole(best)
        self.pinched = self.pinched or self.plant.is_at_tallest()
        return self.polished(best)

    def polished(self, best: Snapshot) -> Snapshot:
        """Solved to its last digits."""
        self.session.move(best)
        final = self.session.polish()
        if final.trial.broken_practice and not self.pinched:
            return self.polished(self.leave_practice(final))
        if final.trial.converged:
            return final
        return best if best.trial.violation > _PLAIN_MISS else replace(best, trial=final.trial)
