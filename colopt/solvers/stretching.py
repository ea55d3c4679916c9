"""Count trays roughly.

The trays between attachments are stretched, which makes their counts continuous, and the column is
rebuilt until the optimum lies within a tray of its layout.
"""

from collections.abc import Callable

import numpy as np
from pyomo.core import ConstraintList

from colopt.models.column import STRETCH_BOUNDS
from colopt.models.layout import Hardware, Layout
from colopt.models.network.network import Role
from colopt.models.readout import section_fluids
from colopt.models.tags import RowKind
from colopt.solvers.attempts import Distance
from colopt.solvers.diagnosis import azeotrope_reached
from colopt.solvers.estimate import Estimate
from colopt.solvers.hardware import REACH, tray_alternatives, utility_alternatives
from colopt.solvers.optimise import Ending, Trial
from colopt.solvers.workbench import Snapshot, Workbench

Progress = Callable[[str], None]
#: Of a solve that found no feasible column.
_OUTCOMES = {
    Ending.CONVERGED: "outside the limits",
    Ending.BEATEN: "no better",
    Ending.FAILED: "no solution",
}


class Stretching:
    def __init__(self, bench: Workbench, guess: Estimate | None, progress: Progress) -> None:
        """Without a `guess` there is no cold start, so the search stays with what it is given."""
        self.bench, self.plant, self.process = bench, bench.plant, bench.plant.process
        self.guess, self.progress = guess, progress
        #: Whether continuous gaps were solved for, without which a large miss proves nothing.
        self.stretched = False
        #: Whether a solve failed on the way, so that a miss proves nothing either.
        self.stalled = False

    def _report(self, step: str, found: Snapshot) -> None:
        trial = found.trial
        outcome = f"{trial.objective:,.6g}" if trial.feasible else _OUTCOMES[trial.ending]
        self.progress(f"{step}: {self._describe(found)}: {outcome}")

    def _describe(self, found: Snapshot) -> str:
        feeds = self.process.plan.network(found.layout).places(Role.FEED).values()
        return f"{found.layout.trays} trays, feed on {', '.join(map(str, feeds))}"

    def _solve_stretched(self, distance: Distance) -> tuple[Snapshot, np.ndarray]:
        """The optimum with continuous gaps, and those gaps."""
        model, layout = self.plant.model, self.plant.layout
        stretch = [model.column.stretch[g] for g, gap in enumerate(layout.gaps) if gap]
        model.stretch_limits = ConstraintList()
        for among, (low, high) in self.process.plan.tray_groups(
            layout, self.bench.deepest_named_tray
        ):
            if not isinstance(count := self.plant.column.count(among), int):
                model.stretch_limits.add(
                    count == low if low == high else (low - 1e-3, count, high + 1e-3)
                )
        try:
            for variable in stretch:
                variable.unfix()
            found = self.bench.sketch(distance)
            gaps = np.array(
                [gap * model.column.stretch[g].value for g, gap in enumerate(layout.gaps)]
            )
        finally:
            model.column.stretch.fix(1.0)
            model.del_component(model.stretch_limits)
        return found, gaps

    def _rounded(self, layout: Layout, gaps: np.ndarray) -> Layout:
        """The nearest layout that is allowed. A gap at the end of its stretch goes further."""
        stretched = gaps > (STRETCH_BOUNDS[1] - 1e-3) * np.maximum(layout.gaps, 0.1)
        for wanted in (
            np.where(stretched, 2 * np.array(layout.gaps) + 1, gaps),
            gaps,
            np.maximum(gaps, np.sign(layout.gaps)),
        ):
            rounded = layout.with_gaps(
                np.diff(np.round(np.cumsum([0, *wanted]))).astype(int).tolist()
            )
            if self.bench.allows(rounded):
                return rounded
        return layout

    def _is_pinched(self, shorter: Trial, taller: Trial) -> bool:
        missed = {tag.name for tag in taller.missed(RowKind.SPEC)}
        specs = [spec for spec in self.process.specs if spec.path in missed]
        if not specs:
            return False
        blocked = taller.violation > 0.5 and azeotrope_reached(self.plant, specs)
        return taller.violation > max((0.9 if blocked else 0.97) * shorter.violation, 1e-3)

    def _mended(self, found: Snapshot, gaps: np.ndarray) -> tuple[Snapshot, np.ndarray]:
        """With hardware that breaks the limits less. Else trays are spent on easing those."""
        tried = {found.hardware}
        while found.trial.breaks_limits and (
            hardware := next((h for h in self._alternatives(found) if h not in tried), None)
        ):
            tried.add(hardware)
            self.bench.move(found, hardware=hardware)
            other = self._solve_stretched(Distance.MOVED)
            found, gaps = other if other[0].trial.beats(found.trial) else (found, gaps)
        self.bench.move(found)
        return found, gaps

    def relax(self, *, optional: bool) -> Snapshot:
        """Solve, and count the trays anew, until the stretch is nearly none.

        Hardware that breaks a limit is changed once. If it is `optional`, it is kept, and given up
        where its utilities are out of reach.
        """
        best: Snapshot | None = None
        mend = self.process.sizes_trays and not optional
        bench, seen, distance = self.bench, set(), Distance.FAR
        for _ in range(14):
            layout = self.plant.layout
            found, gaps = self._solve_stretched(distance)
            # The last round foretold this one, so a far worse answer is another local optimum.
            if best and found.trial.converged and best.trial.beats(found.trial, 0.02):
                bench.move(best, layout)
                again = self._solve_stretched(Distance.FAR)
                found, gaps = again if again[0].trial.beats(found.trial) else (found, gaps)
            if mend and found.trial.breaks_limits:
                (found, gaps), mend = self._mended(found, gaps), False
            self._report("Sizing", found)
            if not found.trial.converged:
                self.stalled = True
                break
            if optional and found.trial.approach_miss > REACH:
                return found
            previous, best, self.stretched = best, found, True
            if previous and found.trial.approach_miss > max(
                REACH, 0.9 * previous.trial.approach_miss
            ):
                break  # no utility serves, and other trays bring none nearer
            seen.add(found.layout)
            layout = self._rounded(found.layout, gaps)
            if previous and layout.trays > found.layout.trays > 1.3 * previous.layout.trays:
                found.trial.pinched = self._is_pinched(previous.trial, found.trial)
            if found.trial.pinched:
                return found
            settled = layout in seen or np.abs(
                np.array(layout.gaps) - found.layout.gaps
            ).max() <= max(1, 0.04 * layout.trays)
            bench.move(found, layout)
            near = settled or abs(layout.trays / found.layout.trays - 1) < 0.15
            distance = Distance.NEAR if near else Distance.MOVED
            if settled:
                break
        whole = bench.solve(distance)
        if not whole.trial.converged and self.guess:
            bench.converger.cold_start(self.plant.layout, self.guess)
            whole = bench.solve(Distance.FAR)
        return whole

    def _alternatives(self, best: Snapshot) -> list[Hardware]:
        self.bench.move(best)
        found: list[Hardware] = []
        for plant in self.bench.twins:
            sections, limits = plant.sections, plant.process.tables.limits
            assert sections is not None
            with np.errstate(all="ignore"):
                fluids = enumerate(section_fluids(plant))
                ratings = [sections.rate(k, f.loads, limits) for k, f in fluids]
            found += utility_alternatives(plant) if self.process.designing else ()
            found += tray_alternatives(sections, best.hardware, ratings, best.trial)
        return found
