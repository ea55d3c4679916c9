"""Run a batch through its cuts, each to whatever ends it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from colopt.case.errors import ColoptError, InfeasibleError, SolverError
from colopt.case.tables.batch import Cut
from colopt.models.batch.goals import Goals, Yield
from colopt.solvers.batch.column import BatchColumn, Path

#: The still is dry with this share of the charge left.
DRY = 1e-4
#: A purity that needs more reflux than this cannot be held.
MOST_HELD_REFLUX = 1e3
_MOST_CHUNKS = 300
#: Of the time in which the boil-up turns the charge over. Stages without hold-up settle in it.
_MOMENT = 1e-5
_FAULTS = ("dry", "beyond reach", "not held")


@dataclass(frozen=True)
class Event:
    """It happens where `gap` reaches 0 from below. Unless `at_once`, it must have been below."""

    name: str
    gap: Callable[[Path], np.ndarray]
    at_once: bool = True


@dataclass
class CutRun:
    path: Path
    ended_by: str = "time"
    #: Each step as it was run: its seconds, its reflux ratio, and its boil-up or duty.
    steps: list[tuple[float, float | None, float]] = field(default_factory=list)


@dataclass
class Run:
    """`error` says why the last of `cuts` stopped short, if it did."""

    start: Path
    cuts: list[CutRun]
    error: ColoptError | None = None

    @property
    def end(self) -> Path:
        return (self.cuts[-1].path if self.cuts else self.start).part(-1, None)


def whole_path(run: Run) -> Path:
    path = run.cuts[0].path if run.cuts else run.start
    for cut in run.cuts[1:]:
        path = path.then(cut.path)
    return path


def made_by(column: BatchColumn, run: Run) -> Yield:
    equipment = column.equipment
    drawn = [column.moles(cut.path, "drawn") for cut in run.cuts]
    moles = [np.maximum(own[:, -1] - own[:, 0], 0.0) for own in drawn]
    moles.append(column.moles(run.end, equipment.last)[:, 0])
    heat = run.end[column.now.state["reboiler_heat"]][0] * equipment.amount * equipment.heat_scale
    return Yield([own.tolist() for own in moles], float(run.end.times[0]), float(heat))


class _Endings:
    """The events of one cut, which starts at `first`."""

    def __init__(self, column: BatchColumn, goals: Goals, cut: Cut, first: Path) -> None:
        self.column, self.goals, self.cut = column, goals, cut
        self._before = column.moles(first, "drawn")

    def collected(self, path: Path) -> np.ndarray:
        return self.column.moles(path, "drawn") - self._before

    def mean(self, path: Path) -> np.ndarray:
        moles = self.collected(path) + 1e-9 * self.column.equipment.amount * self.column.fractions(
            path, 0
        )
        return moles / moles.sum(axis=0)

    def _best_possible(self, path: Path, i: int) -> np.ndarray:
        """The cut's purity if all that is left of the component came over pure."""
        moles = self.collected(path)
        left = sum(self.column.moles(path, j)[i] for j in self.column.equipment.held)
        return (moles[i] + left) / (moles.sum(axis=0) + left)

    def _event(self, name: str, given: object) -> Event:
        column, last = self.column, self.column.equipment.last
        if isinstance(given, dict):
            ((component, mark),) = given.items()
            i, sign = self.goals.index(component), 1 if name.endswith("rises_to") else -1
            stage = last if name.startswith("still") else 0

            def share(path: Path) -> np.ndarray:
                return (self.mean(path) if name == "purity" else column.fractions(path, stage))[i]

            size = min(mark, 1 - mark)
            return Event(name, lambda p: sign * (share(p) - mark) / size, sign > 0 or stage == last)
        if name == "amount":
            wanted = self.cut.until.amount
            assert wanted is not None
            return Event(
                name, lambda p: self.goals.amount([*self.collected(p)], wanted) / wanted.value - 1
            )
        assert isinstance(given, float)
        if name == "reflux_ratio":
            return Event(name, lambda p: 1 - (1 + given) * p[column.model.draw])
        temperature = column.now.stages[last if name == "still_temperature" else 1].temperature
        return Event(name, lambda p: 0.1 * (p[temperature] - given))

    def events(self) -> list[Event]:
        column, cut, equipment = self.column, self.cut, self.column.equipment
        found = [self._event(n, given) for n, given in cut.until.given.items() if n != "time"]
        least = DRY * equipment.amount
        found.append(
            Event("dry", lambda p: np.log(least / column.moles(p, equipment.last).sum(axis=0)))
        )
        if cut.until.purity and len(cut.until.given) == 1 and not cut.schedule:
            ((component, mark),) = cut.until.purity.items()
            i = self.goals.index(component)
            # A little under the mark, so that a cut that did reach it ends as asked.
            least = mark - 1e-3 * (1 - mark)
            found.append(Event("beyond reach", lambda p: least - self._best_possible(p, i)))
        if cut.distillate_purity:
            most = max(MOST_HELD_REFLUX, 2 * (cut.until.reflux_ratio or 0))
            found.append(Event("not held", lambda p: 1 - (1 + most) * p[column.model.draw]))
        return found


def _first(events: Sequence[Event], path: Path) -> tuple[Event, int] | None:
    """The earliest event, and the index of the last time before it."""
    found = []
    for event in events:
        gap = event.gap(path)
        if (crossed := np.flatnonzero((gap[:-1] < 0) & (gap[1:] >= 0))).size:
            k = int(crossed[0])
            found.append((k + gap[k] / (gap[k] - gap[k + 1]), k, event))
    return (best[2], best[1]) if (best := min(found, key=lambda f: f[0], default=None)) else None


class Operator:
    def __init__(self, column: BatchColumn, goals: Goals, drive: float) -> None:
        self.column, self.goals, self.drive = column, goals, drive
        self.start = column.start(drive)

    def _advance(self, last: Path, span: float) -> Path:
        """With `last` in front. A span that fails is cut short, since an event may lie before."""
        self.column.go_to(last)
        self.column.settle()
        for _ in range(6):
            if onward := self.column.advance(float(last.times[0]), span):
                return last.then(onward)
            span /= 4
        flows = [
            self.column.flow(last, j, "liquid")[0] for j in range(1, self.column.equipment.last)
        ]
        thin = flows and min(flows) < 0.7 * max(flows)
        hint = " A stage may be running dry as the column heats up. Raise the reflux." * bool(thin)
        raise SolverError(f"The integration failed at {last.times[0] / 3600:.4g} h.{hint}")

    def _locate(
        self, events: Sequence[Event], path: Path, event: Event, k: int
    ) -> tuple[Event, Path]:
        """The interval that holds the event is run again, finer, until a cubic follows it."""
        for _ in range(8):
            first = min(max(k - 1, 0), len(path.times) - 4)
            near = path.part(first, first + 4)
            time = brentq(
                lambda t, near=near, event=event: event.gap(near.at(t))[0],
                *path.times[k : k + 2],
                xtol=1e-13,
                rtol=1e-15,
            )
            found = near.at(time)
            rougher = near.part(0, 3).at(time).values
            if np.max(np.abs(found.values - rougher) / (1 + np.abs(rougher))) < 1e-6:
                break
            finer = self._advance(
                path.part(k, k + 1), 1.01 * float(path.times[k + 1] - path.times[k])
            )
            if not (again := _first(events, finer)):
                break
            path, (event, k) = finer, again
        return event, found

    def _run_step(self, run: CutRun, events: Sequence[Event], end: float) -> bool:
        """Until the time `end`, or an event. Returns whether one happened."""
        column, equipment = self.column, self.column.equipment
        for _ in range(_MOST_CHUNKS):
            last = run.path.part(-1, None)
            if (left := end - float(last.times[0])) <= 1e-12 * last.times[0]:
                return False
            drawing = float((last[column.model.draw] * column.flow(last, 1, "vapor"))[0])
            still = float(column.moles(last, equipment.last).sum())
            span = 0.8 * still / drawing if drawing > 0 else math.inf
            path = self._advance(last, left if left < 1.1 * span else span)
            if found := _first(events, path):
                event, ending = self._locate(events, path, *found)
                run.path = run.path.then(path.part(1, found[1] + 1)).then(ending)
                run.ended_by = event.name
                return True
            run.path = run.path.then(path.part(1, None))
        raise SolverError(f"The cut had not ended by {run.path.times[-1] / 3600:.4g} h.")

    def _steer(self, last: Path, drive: float, ratio: float | None, cut: Cut) -> Path:
        column = self.column
        column.go_to(last)
        if ratio is not None:
            column.steer(drive, 1 / (1 + ratio))
            if column.settle():
                return column.here(float(last.times[0]))
            raise SolverError(
                f"The column did not settle at a reflux ratio of {ratio:g}. If that is low, a "
                "stage may run dry: raise it."
            )
        ((name, purity),) = (cut.distillate_purity or {}).items()
        i = self.goals.index(name)
        column.model.demand.value = column.now.demand_for(i, purity)
        column.steer(drive, None, (i, purity))
        if not column.settle():
            raise SolverError(f"The reflux that holds {name} at {purity:g} was not found.")
        return column.here(float(last.times[0]))

    def _run_cut(self, cut: Cut, runs: list[CutRun], last: Path) -> _Endings:
        begin = float(last.times[0])
        ratio = None if cut.distillate_purity else cut.reflux_ratio.value or 0.0
        steps = [(s.time, s.reflux_ratio, s.boilup or s.duty or self.drive) for s in cut.schedule]
        endings = _Endings(self.column, self.goals, cut, last)
        events, latest = endings.events(), begin + (cut.until.time or math.inf)
        for n, (seconds, own, drive) in enumerate(steps or [(math.inf, ratio, self.drive)]):
            first = self._steer(last, drive, own, cut)
            if n == 0:
                runs.append(run := CutRun(first))
            else:
                run.path = run.path.then(first)
            started = float(first.times[0])
            if self.column.equipment.has_no_holdup:
                usual = _MOMENT * self.column.equipment.time_scale
                moment = min(usual, 0.5 * (latest - started), 0.5 * seconds)
                first = self._advance(first, moment).part(-1, None)
                run.path = run.path.then(first)
            at_once = next((e for e in events if e.at_once and e.gap(first)[0] >= 0), None)
            run.ended_by = at_once.name if at_once else "time"
            ended = at_once or self._run_step(run, events, min(started + seconds, latest))
            last = run.path.part(-1, None)
            run.steps.append((float(last.times[0]) - started, own, drive))
            if ended or last.times[0] >= latest * (1 - 1e-12):
                break
        return endings

    def _fault(self, k: int, cut: Cut, run: CutRun, endings: _Endings) -> InfeasibleError:
        place, when = f"batch.cuts[{k}]", f"{run.path.times[-1] / 3600:.4g} h"
        if run.ended_by == "dry":
            asked = " or ".join(cut.until.given) or "schedule"
            return InfeasibleError(
                f"{place}: the still runs dry at {when}, before the cut reaches its {asked}. End "
                "it sooner, or charge more."
            )
        ((name, mark),) = (
            cut.distillate_purity if run.ended_by == "not held" else cut.until.purity
        ).items()  # type: ignore[union-attr]
        i = self.goals.index(name)
        if run.ended_by == "not held":
            reached = self.column.fractions(run.path, 1, "y")[i, -1]
            return InfeasibleError(
                f"{place}: a distillate purity of {mark:g} in {name} cannot be held from {when}, "
                f"when nearly total reflux gives {reached:.5g}. End the cut sooner, as with "
                "until.reflux_ratio, or use more trays, or draw an off-cut first."
            )
        return InfeasibleError(
            f"{place}: a purity of {mark:g} in {name} cannot be reached. The cut's best was "
            f"{endings.mean(run.path)[i].max():.5g}, and by {when} too little is left to mend it. "
            "Use more reflux or trays, or draw an off-cut first."
        )

    def run(self, cuts: Sequence[Cut], progress: Callable[[int], None] = lambda k: None) -> Run:
        run = Run(self.start, [])
        try:
            for k, cut in enumerate(cuts):
                progress(k)
                endings = self._run_cut(cut, run.cuts, run.end)
                if run.cuts[-1].ended_by in _FAULTS:
                    raise self._fault(k, cut, run.cuts[-1], endings)
        except (InfeasibleError, SolverError) as error:
            run.error = error
        return run
