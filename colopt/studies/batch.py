"""Simulate or optimise a batch distillation."""

from typing import Any

import numpy as np
from pyomo.core import value

from colopt.case.batch import Batch, Cut, Until, Wanted
from colopt.case.case import Case
from colopt.case.errors import InfeasibleError, InputError, SolverError
from colopt.case.fields import Measure, Setting
from colopt.models.batch_goals import Goals
from colopt.results.batch import BatchReader
from colopt.results.result import Result, failure
from colopt.solvers.batch_policy import REFLUX_RANGE, Policy
from colopt.solvers.batch_run import Run
from colopt.solvers.nlp.compiled import without_collections
from colopt.solvers.optimise import Trial
from colopt.studies.batch_setup import Builder, Setup, checked
from colopt.studies.problem import Progress

_TRIAL_RATIOS = (2.0, 5.0, 12.0, 30.0)
#: A policy is aimed this far inside each bound, so that its integration meets the bound itself.
_MARGIN = 2e-4
_SHARP = (
    "A cut that takes nearly all of a component ends on a sharp front, which is hard to optimise. "
    "Ask for a recovery and the least time instead."
)


def _reader(setup: Setup, run: Run) -> BatchReader:
    return BatchReader(setup.operator.column, setup.operator.goals, setup.fittings, run)


def _describe(case: Case, setup: Setup, run: Run) -> dict[str, Any]:
    process, rated, data = setup.process, setup.rated, _reader(setup, run).describe()
    broken = sorted({row["name"] for row in data["limits"] if not row["met"]})
    message = (
        f"The batch is solved, but breaks limits: {', '.join(broken)}."
        if broken
        else "The batch is solved."
    )
    inherited = (
        [text for text in rated.warnings if not text.startswith("Limit broken")]
        if rated
        else process.notes
    )
    staged = setup.operator.column.equipment.last - 1
    return {
        "status": run.error.status if run.error else "solved",
        "message": str(run.error) if run.error else message,
        "title": process.tables.title,
        "thermo": {"model": process.mixture.name, "description": process.description},
        "objective": None,
        "as_run": None,
        "trays": rated.trays if rated else staged,
        "packed_height": rated.packed_height if rated else None,
        "pressure": process.typical_pressure,
        "efficiency_method": rated.efficiency_method if rated else None,
        "sections": rated.sections if rated else [],
        **data,
        "warnings": list(dict.fromkeys([*data["warnings"], *inherited])),
        "case": case.to_dict(),
    }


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
    charge, masses = goals.equipment.charge, goals.equipment.mixture.molar_masses
    if given := cut.amount.low or cut.amount.high:
        return given / (float(masses @ charge / charge.sum()) if cut.amount.by_mass else 1.0)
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
        rows = [
            row
            for row in _reader(setup, run).limits()
            if "fraction" in row["name"] and not row["met"]
        ]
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
        return SolverError(f"IPOPT did not converge on the policy: {trial.message} {_SHARP}")
    missed = ", ".join(soft.name for soft, _ in trial.broken)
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


def _optimise(case: Case, batch: Batch, progress: Progress) -> dict[str, Any]:
    _check_objective(batch)
    name = batch.drive[0]
    setup = Builder(case, _first_drive(case, batch)).build()
    progress("Trying constant refluxes")
    first = _trial_run(setup)
    possible = all(row["met"] for row in _reader(setup, first).limits())
    policy = Policy(setup.operator.column, setup.operator.goals, setup.fittings, first)
    for j in {min(setup.fittings.devices), max(setup.fittings.devices)} if setup.fittings else ():
        policy.watch(j)
    for turn in range(8):
        trial = policy.solve(near=turn > 0)
        if not trial.converged:
            raise _refuse(trial)
        if possible and not trial.feasible:
            raise SolverError(f"The best policy was not found, though one exists. {_SHARP}")
        changes: dict[str, Any] = {"batch.objective": None, f"batch.{name}": setup.operator.drive}
        for k, schedule in enumerate(policy.schedules()):
            changes |= {f"batch.cuts.{k}.{key}": None for key in ("reflux_ratio", "until")}
            changes[f"batch.cuts.{k}.schedule"] = schedule
        run = setup.operator.run(checked(case.with_values(changes))[1].cuts)
        if run.error:
            raise SolverError(f"The policy that was found does not integrate. {run.error}")
        reader = _reader(setup, run)
        achieved = policy.goals.objective(reader.made)
        progress(f"Policy {turn + 1}: {achieved:.6g}")
        if not trial.feasible:
            run.error = _refuse(trial)  # type: ignore[assignment]
        if not trial.feasible or _correct(policy, reader):
            break
    else:
        raise SolverError(
            "The policy and its integration did not come to agree. Raise batch.steps, which also "
            "refines the collocation."
        )
    data = _describe(case, setup, run) | {"as_run": changes}
    if run.error:
        return data
    message = f"No nearby policy of {batch.steps} steps a cut is better than this one."
    return data | {"status": "optimal", "message": message, "objective": achieved}


@without_collections
def batch(case: Case, *, progress: Progress | None = None) -> Result:
    """Run a batch from total reflux through its cuts; with an `objective`, by the best policy.

    A batch that stops short has the status "infeasible", and keeps its `trajectory` so far.
    """
    given, report = checked(case)[1], progress or (lambda line: None)
    try:
        if given.objective:
            return Result(_optimise(case, given, report))
        setup = Builder(case, given.drive[1].value or 0.0).build()
        run = setup.operator.run(given.cuts, lambda k: report(f"Cut {k + 1} of {len(given.cuts)}"))
        return Result(_describe(case, setup, run))
    except (InfeasibleError, SolverError) as error:
        return failure(error, case=case)
