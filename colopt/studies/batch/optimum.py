"""Find a batch's best policy, and check it by integration."""

from collections import defaultdict
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import value

from colopt.case.case import Case
from colopt.case.errors import InfeasibleError, InputError, SolverError
from colopt.case.fields import Measure, Setting
from colopt.case.tables.batch import Batch, Cut, Until, Wanted
from colopt.models.batch.goals import Goals
from colopt.results.batch import BatchReader
from colopt.solvers.batch.controls import REFLUX_RANGE, Controls, Schedules
from colopt.solvers.batch.policy import Policy
from colopt.solvers.batch.run import Run
from colopt.solvers.batch.screening import beyond_total_reflux
from colopt.solvers.batch.shooting import Shooting
from colopt.solvers.optimise import Trial
from colopt.solvers.search.session import Progress
from colopt.studies.batch.setup import Builder, Setup, checked

_TRIAL_RATIOS = (2.0, 5.0, 12.0, 30.0)
#: A policy is aimed this far inside each bound, so that its integration meets the bound itself.
_MARGIN = 2e-4
#: A collocation that misses the integration by this share of a goal misplaces the optimum too.
_COARSE = 0.01


def _check_objective(batch: Batch) -> None:
    parts: list[Wanted] = [*batch.cuts, batch.still]
    pure = any(part.mole_fraction or part.mass_fraction for part in parts)
    sized = any(part.recovery or not part.amount.is_open for part in parts)
    if batch.objective == "time" and not (
        sized or batch.still.mole_fraction or batch.still.mass_fraction
    ):
        raise InputError(
            "batch.objective: the quickest batch makes nothing. Ask a cut for an amount or a "
            "recovery, or the still for a purity."
        )
    if batch.objective == "product" and not (pure and batch.time.high):
        raise InputError(
            "batch.objective: the most product needs a cut with a least mole_fraction, and a "
            'longest batch, as time = { max = "8 h" }. Give both.'
        )
    if batch.objective == "profit" and not (any(p.price for p in parts) and batch.changeover):
        raise InputError(
            "batch.objective: profit an hour needs a price on some cut, and the changeover time "
            "between batches. Give both."
        )


def _trial_amount(goals: Goals, cut: Cut) -> float:
    """Roughly what a cut will hold: as asked, or most of its main component."""
    charge = goals.equipment.charge
    if given := cut.amount.low or cut.amount.high:
        return float(given * charge.sum() / goals.amount(charge.tolist(), cut.amount))
    for name, share in cut.recovery.items():
        if share.low:
            return share.low * float(charge[goals.index(name)])
    for name, share in (cut.mole_fraction | cut.mass_fraction).items():
        if share.low:
            return 0.75 * float(charge[goals.index(name)])
    return (0.08 if len(goals.batch.cuts) > 1 else 0.5) * float(charge.sum())


def _trial_run(setup: Setup) -> Run:
    """At the lowest of some constant refluxes that gives the cuts their purity, or the nearest."""
    operator, goals = setup.operator, setup.operator.goals
    amounts = np.array([_trial_amount(goals, cut) for cut in goals.batch.cuts])
    room = goals.equipment.amount - goals.equipment.holdup[:-1].sum()
    amounts *= min(1.0, 0.9 * room / amounts.sum())
    runs: list[tuple[float, int, Run]] = []
    for ratio in _TRIAL_RATIOS if goals.equipment.last > 1 else (0.0,):
        cuts = []
        for cut, amount in zip(goals.batch.cuts, amounts.tolist(), strict=True):
            own = float(np.clip(ratio, *cut.reflux_ratio.within(*REFLUX_RANGE))) if ratio else 0.0
            until = Until.model_construct(time=cut.until.time, amount=Measure(amount))
            cuts.append(cut.model_copy(update={"reflux_ratio": Setting(own, own), "until": until}))
        if (run := operator.run(cuts)).error:
            raise run.error
        rows = [row for row in setup.reader(run).limits() if "fraction" in row.name and not row.met]
        runs.append((sum(abs(row["value"] - row["bound"]) for row in rows), len(runs), run))
        if not rows or (len(runs) > 1 and runs[-1][0] > 0.7 * runs[-2][0]):
            break
    return min(runs)[2]


def _first_drive(case: Case, batch: Batch) -> float:
    """Of a range, the most that the internals take at total reflux."""
    name, given = batch.drive
    if given.value:
        return given.value
    builder = Builder(case, given.high or 0.0)
    if (internals := builder.tables.internals) is None:
        return builder.drive
    if internals.diameter[0].value is None:
        raise InputError(f"internals.diameter: to choose the {name}, a batch needs one. Give it.")
    # Far above flooding a column has no solution, so work up from a light load.
    builder.drive = given.low or 0.05 * builder.drive
    for _ in range(2):
        greatest = builder.rate(builder.charge).throughput.greatest
        builder.drive = float(
            np.clip(0.95 * builder.drive * greatest.factor, given.low or 0, given.high)
        )
    return builder.drive


def _refuse(trial: Trial) -> Exception:
    if not trial.converged:
        return SolverError(f"IPOPT did not converge on the policy: {trial.message}")
    missed = ", ".join(map(str, trial.broken))
    return InfeasibleError(
        f"No policy was found that meets the {missed}. The trajectory is that of the nearest. "
        "Allow more trays, reflux or time, add an off-cut, or ask for less."
    )


def _correct(policy: Policy, reader: BatchReader) -> bool:
    """Move each bound by what the collocation missed. True if the integration meets them all."""
    model, settled = policy.model, True
    for goal in policy.goals.measured(reader.made):
        key, (low, high) = f"{goal.name} of {goal.where}", goal.setting.within(-np.inf, np.inf)
        inward = 0.0 if low == high else -1.0 if goal.value - low < high - goal.value else 1.0
        defect = goal.value - value(policy.measures[key]) + inward * _MARGIN * goal.size
        miss = max(low - goal.value, goal.value - high) / goal.size
        binds = model.goals[key].slack() < 1e-5
        settled &= miss <= (_MARGIN if low == high else 0) and not (binds and miss < -10 * _MARGIN)
        model.defect[key] = defect
    worst: dict[str, tuple[float, int]] = {}
    for j, limits in reader.rated.items():
        for limit in limits:
            worst[limit.name] = max(
                worst.get(limit.name, (-np.inf, j)), (float(np.max(limit.excess)), j)
            )
    unwatched = {j for excess, j in worst.values() if excess > 0} - policy.watched
    for name, (excess, j) in worst.items():
        if excess > 0 and j not in unwatched:
            model.defect[name] = model.defect[name].value + excess + _MARGIN
    for j in unwatched:
        policy.watch(j)
    return settled and all(excess <= 0 for excess, _ in worst.values())


class Found(NamedTuple):
    schedules: Schedules
    run: Run
    is_rough: bool = False


def _is_coarse(policy: Policy, reader: BatchReader) -> bool:
    """Whether the collocation is so far from the integration that its optimum is too."""
    goals, defect = policy.goals, policy.model.defect
    misses = [defect[f"{g.name} of {g.where}"].value / g.size for g in goals.measured(reader.made)]
    expected = value(policy.model.objective)
    misses.append((goals.objective(reader.made) - expected) / (abs(expected) or 1.0))
    return max(map(abs, misses)) > _COARSE


def as_run(setup: Setup, schedules: Schedules) -> dict[str, Any]:
    """The changes to a case that make it run a policy."""
    name = setup.operator.goals.batch.drive[0]
    changes: dict[str, Any] = {"batch.objective": None, f"batch.{name}": setup.operator.drive}
    for k, schedule in enumerate(schedules):
        changes |= {f"batch.cuts.{k}.{key}": None for key in ("reflux_ratio", "until")}
        changes[f"batch.cuts.{k}.schedule"] = schedule
    return changes


def _integrate(case: Case, setup: Setup, schedules: Schedules) -> Run:
    cuts = checked(case.with_values(as_run(setup, schedules)))[1].cuts
    return setup.operator.run(cuts)


def _collocate(case: Case, setup: Setup, first: Run, progress: Progress) -> Found:
    possible = all(row["met"] for row in setup.reader(first).limits())
    policy = Policy(setup.operator.column, setup.operator.goals, setup.fittings, first)
    if possible:  # shooting can take over from a policy that meets the bounds
        policy.give_up_early()
    for j in {min(setup.fittings.devices), max(setup.fittings.devices)} if setup.fittings else ():
        policy.watch(j)
    for turn in range(8):
        trial = policy.solve(near=turn > 0)
        if not trial.converged:
            raise _refuse(trial)
        if possible and not trial.feasible:
            raise SolverError("The best policy was not found, though one exists.")
        run = _integrate(case, setup, schedules := policy.schedules())
        if run.error:
            raise SolverError(f"The policy that was found does not integrate. {run.error}")
        reader = setup.reader(run)
        progress(f"Policy {turn + 1}: {policy.goals.objective(reader.made):.6g}")
        if not trial.feasible:
            run.error = _refuse(trial)  # type: ignore[assignment]
            return Found(schedules, run)
        settled, coarse = _correct(policy, reader), _is_coarse(policy, reader)
        if coarse and turn == 0:
            with suppress(SolverError):
                return _shoot(case, setup, run, progress)
        if settled:
            return Found(schedules, run, is_rough=coarse)
    raise SolverError("The policy and its integration did not come to agree.")


def _shoot(case: Case, setup: Setup, first: Run, progress: Progress) -> Found:
    column, goals = setup.operator.column, setup.operator.goals

    def excesses(run: Run) -> list[np.ndarray]:
        reader, by_name = setup.reader(run), defaultdict(list)
        for limit in chain.from_iterable(reader.rated.values()):
            by_name[limit.name].append(limit.excess + 0 * reader.path.times)
        return [np.max(histories, axis=0) for histories in by_name.values()]

    integrate = partial(_integrate, case, setup)
    controls = Controls(goals.batch, column.equipment, first)
    schedules = Shooting(column, goals, controls, integrate, excesses).solve(progress)
    return Found(schedules, integrate(schedules))


def best_policy(case: Case, batch: Batch, progress: Progress) -> tuple[Setup, Found]:
    _check_objective(batch)
    setup = Builder(case, _first_drive(case, batch)).build()
    progress("Trying constant refluxes")
    first = _trial_run(setup)
    column = setup.operator.column
    if refusal := beyond_total_reflux(column, setup.operator.goals, first.start):
        controls, first.error = Controls(batch, column.equipment, first), refusal
        return setup, Found(controls.schedules(controls.start), first)
    try:
        return setup, _collocate(case, setup, first, progress)
    except SolverError as error:
        try:
            return setup, _shoot(case, setup, first, progress)
        except SolverError as second:
            raise SolverError(
                f"{error} Shooting failed too. {second} Bound the reflux ratio more closely, or "
                "change batch.steps."
            ) from None
