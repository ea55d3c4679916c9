"""Find the best whole numbers of trays, and the best hardware.

From the stretched optimum, neighbouring whole layouts are solved exactly, diagonals included, until
none is better.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from colopt.case.errors import SolverError
from colopt.correlations.cost.turton import VACUUM
from colopt.models.layout import Hardware, Layout
from colopt.solvers.attempts import Distance
from colopt.solvers.estimate import Estimate
from colopt.solvers.optimise import Trial
from colopt.solvers.stretching import Progress, Stretching
from colopt.solvers.workbench import Snapshot, Workbench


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


def _coordinates(layout: Layout) -> np.ndarray:
    return np.array([layout.trays, *layout.places])


def _change(hardware: Hardware, best: Snapshot) -> Hardware | tuple[int, ...]:
    return hardware if hardware.utilities == best.hardware.utilities else hardware.utilities


def _is_out_of_reach(other: Trial, best: Trial) -> bool:
    """Of other utilities: whether no change of trays could bring them level with the best."""
    return (other.feasible or other.approach_miss > 0) and other.lags(best, 0.05)


class Search(Stretching):
    def __init__(self, bench: Workbench, guess: Estimate | None, progress: Progress) -> None:
        super().__init__(bench, guess, progress)
        self.tried: set[tuple[Hardware, Layout]] = set()
        #: Hardware that lost by more than a few trays could make up, with the trays that it had.
        self.outdone: dict[Hardware | tuple[int, ...], int] = {}
        #: Utilities that are not worth trying again.
        self.dear: set[tuple[int, ...]] = set()
        #: Every whole layout that has been solved with the present hardware.
        self.solved: dict[Layout, Snapshot] = {}
        #: Whether the search ended on a miss that more trays do not mend.
        self.pinched = False

    def _is_spent(self, hardware: Hardware, best: Snapshot) -> bool:
        """Whether it has lost already, at about these trays."""
        lost_at = self.outdone.get(_change(hardware, best), -99)
        known = (hardware, best.layout) in self.tried or hardware.utilities in self.dear
        return known or abs(lost_at - best.layout.trays) <= 3

    def choose_hardware(self, best: Snapshot) -> Snapshot:
        tried = {best.hardware}
        while hardware := next((h for h in self._alternatives(best) if h not in tried), None):
            tried.add(hardware)
            if self._is_spent(hardware, best):
                continue
            self.tried.add((hardware, best.layout))
            self.bench.move(best, hardware=hardware)
            same_utilities = hardware.utilities == best.hardware.utilities
            # Another utility means another pressure, at which other numbers of trays are best.
            shifts = not same_utilities and self.process.column.pressure.value is None
            found = (
                self._optimise(optional=True)
                if shifts
                else self.bench.solve(Distance.MOVED, rival=best.trial)
            )
            self._report("Trying other hardware", found)
            if found.trial.beats(best.trial, 1e-6):
                # Utilities that lost would do so with other passes and diameters too.
                kept = [(key, n) for key, n in self.outdone.items() if isinstance(key, tuple)]
                best, self.solved, self.outdone = found, {}, dict(kept if same_utilities else ())
            elif found.trial.lags(best.trial, 0.01):
                self.outdone[_change(hardware, best)] = best.layout.trays
            if shifts and _is_out_of_reach(found.trial, best.trial):
                self.dear.add(hardware.utilities)
        return best

    def cross_vacuum(self, best: Snapshot) -> Snapshot:
        """Turton's shell steps up in cost under vacuum, so each side can hold an optimum."""
        pressure, (low, high) = self.plant.model.column.top_pressure, self.process.pressure_range
        has_step = self.process.tables.cost.basis == "turton" and low < VACUUM < high
        if pressure.fixed or not (has_step and best.trial.feasible):
            return best
        self.bench.move(best)
        if pressure.value > 1.5 * VACUUM:
            return best
        bounds = pressure.bounds
        pressure.bounds = (
            (min(1.1 * VACUUM, 0.999 * high), high)
            if pressure.value < VACUUM
            else (low, max(0.85 * VACUUM, 1.001 * low))
        )
        try:
            found = self._optimise(optional=True)
        finally:
            pressure.bounds = bounds
        self._report("Trying another pressure", found)
        if not found.trial.beats(best.trial, 1e-6):
            return best
        self.solved = {}
        return freed if (freed := self.bench.solve()).trial.beats(best.trial) else best

    def _reordered(self, best: Layout, first: int, second: int) -> Layout | None:
        """The smaller stream, a draw if there is one, moved to the far side of the other."""
        assert self.guess is not None
        feeds = self.guess.feeds
        smaller = second >= len(feeds) or feeds[second] < feeds[first]
        layout = self.process.plan.passed(best, *((second, first) if smaller else (first, second)))
        is_apart = layout.places[first] != layout.places[second]
        return layout if is_apart and self.bench.allows(layout) else None

    def _optimise(self, *, optional: bool = False) -> Snapshot:
        """From a start that may be far off."""
        movable = any(map(self.bench.allows, neighbours(self.plant.layout)))
        if not movable:
            return self.bench.solve(Distance.FAR)
        return self.relax(optional=optional)

    def reorder(self, best: Snapshot) -> Snapshot:
        """Stretching keeps attachments in their order, so try each free pair the other way."""
        if self.guess is None:
            return best
        free = [k for k, place in enumerate(self.process.plan.places) if place.value is None]
        for first, second in itertools.combinations(free, 2):
            places = best.layout.places
            ends = sorted((places[first], places[second]))
            if ends[0] == ends[1] or any(ends[0] < place < ends[1] for place in places):
                continue
            if (layout := self._reordered(best.layout, first, second)) is None:
                continue
            try:
                self.bench.converger.cold_start(layout, self.guess)
                found = self._optimise()
            except SolverError:
                continue
            best = found if found.trial.beats(best.trial) else best
        return best

    def _solve_whole(self, source: Snapshot, layout: Layout) -> Snapshot:
        if layout not in self.solved:
            self.bench.move(source, layout)
            self.solved[layout] = self.bench.solve(rival=source.trial)
            self._report("Whole trays", self.solved[layout])
        return self.solved[layout]

    def descend(self, best: Snapshot) -> Snapshot:
        self.solved[best.layout], heading = best, 0 * _coordinates(best.layout)
        while True:
            here = _coordinates(best.layout)
            around = [
                layout
                for layout in dict.fromkeys(neighbours(best.layout))
                if self.bench.allows(layout)
            ]
            for layout in sorted(
                around, key=lambda layout: np.abs(_coordinates(layout) - here - heading).sum()
            ):
                if (found := self._solve_whole(best, layout)).trial.beats(
                    best.trial, 1e-7 if best.trial.feasible else 1e-3
                ):
                    break
            else:
                return best
            best, heading = found, _coordinates(layout) - here
            for stride in (2, 4, 8, 16):  # keep going while it pays
                trays, *places = (_coordinates(best.layout) + stride * heading).tolist()
                if best.layout.trays < 12 * stride or not self.bench.allows(
                    layout := Layout(trays, tuple(places))
                ):
                    break
                if not (found := self._solve_whole(best, layout)).trial.beats(best.trial, 1e-7):
                    break
                best = found

    def leave_practice(self, best: Snapshot, *, recount: bool = False) -> Snapshot:
        """Drop the rules of practice that the best column found still breaks, and solve again.

        No column keeps them, so they would only bend the reflux and the trays towards a range that
        is out of reach. With `recount`, the trays are counted anew.
        """
        while best.trial.converged and (broken := best.trial.broken_practice):
            hardware = replace(best.hardware, released=best.hardware.released | broken)
            self.bench.move(best, hardware=hardware)
            freed = self._optimise() if recount else self.bench.solve(Distance.MOVED)
            self._report("Leaving usual practice", freed)
            if not freed.trial.converged:
                return replace(best, trial=freed.trial)
            best, self.solved, self.outdone = freed, {}, {}
        return best

    def run(self) -> Snapshot:
        """The best column found, left in the model. It may be one that breaks its limits."""
        return self.polished(self.explore())

    def explore(self) -> Snapshot:
        bench = self.bench
        if self.plant.hardware.released:  # by an earlier solve, perhaps of another case
            bench.arrange(self.plant.layout, replace(self.plant.hardware, released=frozenset()))
        best = self._optimise()
        if not best.trial.converged:
            raise SolverError(f"IPOPT did not converge on the first design: {best.trial.message}")
        best = self.reorder(best)
        first = best
        if self.process.sizes_trays and (best.trial.breaks_limits or not best.trial.pinched):
            best = self.cross_vacuum(self.choose_hardware(best))
        miscounted = best is not first and first.trial.violation > 0.05
        if miscounted or (self.stalled and not (self.stretched or best.trial.feasible)):
            # A walk by whole trays would take an age to find what one more stretch may.
            bench.move(best)
            best = again if (again := self._optimise()).trial.beats(best.trial) else best
        if not best.trial.pinched:
            best = self.leave_practice(best, recount=True)
        for _ in range(6):
            hopeless = best.trial.pinched or (best.trial.violation > 0.5 and self.stretched)
            best = best if hopeless else self.descend(best)
            if not best.trial.feasible and not hopeless and bench.optimiser.strictness == 1:
                # Near the edge of what is possible, a limit can be worth more than its price.
                bench.optimiser.strictness, self.solved, self.tried = 30.0, {}, set()
                bench.move(best)
                strict = self._optimise()
                if strict.trial.converged:
                    best = strict
                    continue
            hardware = best.hardware
            if (
                hopeless
                or not self.process.sizes_trays
                or (best := self.choose_hardware(best)).hardware == hardware
            ):
                break
        self.pinched = best.trial.pinched
        return best

    def polished(self, best: Snapshot) -> Snapshot:
        self.bench.move(best)
        final = self.bench.polish()
        if final.trial.broken_practice and not self.pinched:
            return self.polished(self.leave_practice(final))
        if final.trial.converged:
            return final
        # A wide miss needs no polish to show its cause.
        return best if best.trial.violation > 0.1 else replace(best, trial=final.trial)
