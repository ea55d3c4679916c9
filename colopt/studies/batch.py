"""Simulate or optimise a batch distillation."""

from typing import Any

from colopt.case.batch import Batch
from colopt.case.case import Case
from colopt.case.errors import InfeasibleError, SolverError, keeping_warnings
from colopt.case.readings import case_keys
from colopt.results.result import Result, failure
from colopt.results.trays import broken_limit_warnings
from colopt.solvers.batch_run import Run
from colopt.solvers.nlp.compiled import without_collections
from colopt.solvers.workbench import Progress
from colopt.studies.batch_optimum import as_run, best_policy
from colopt.studies.batch_setup import Builder, Setup, checked

_ROUGH = (
    "The fronts are too sharp for the collocation, and shooting failed. This policy meets every "
    "bound, but may be some per cent from the best. Raise batch.steps."
)


def _describe(case: Case, setup: Setup, run: Run) -> dict[str, Any]:
    process, rated, data = setup.process, setup.rated, setup.reader(run).describe()
    broken = sorted({row["name"] for row in data["limits"] if not row["met"]})
    message = (
        f"The batch is solved, but breaks limits: {', '.join(broken)}."
        if broken
        else "The batch is solved."
    )
    # The batch has its own loads, so the limits of the start at total reflux do not matter.
    stale = broken_limit_warnings(rated.limits) if rated else []
    inherited = [text for text in (rated.warnings if rated else process.notes) if text not in stale]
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
        **case_keys(case),
    }


def _optimise(case: Case, batch: Batch, progress: Progress) -> dict[str, Any]:
    setup, (schedules, run, is_rough) = best_policy(case, batch, progress)
    data: dict[str, Any] = _describe(case, setup, run) | {"as_run": as_run(setup, schedules)}
    data["warnings"] += [_ROUGH] * is_rough
    if run.error:
        return data
    message = f"No nearby policy of {batch.steps} steps a cut is better than this one."
    achieved = setup.operator.goals.objective(setup.reader(run).made)
    return data | {"status": "optimal", "message": message, "objective": achieved}


@without_collections
def batch(case: Case, *, progress: Progress | None = None) -> Result:
    """Run a batch from total reflux through its cuts; with an `objective`, by the best policy.

    Args:
        case: A `Case` with a `batch` and a `column`.
        progress: Called with a line of text for each step.

    Returns:
        A `Result`, with the `cuts` and the `trajectory`. A batch that stops short has the
        status "infeasible", and keeps its trajectory so far.

    Raises:
        InputError: If the case is ill posed. An impossible one is a result with that status.

    Example:
        >>> import colopt
        >>> case = colopt.Case(
        ...     components=["benzene", "toluene"],
        ...     column={"pressure": "1 atm", "trays": 4},
        ...     batch={
        ...         "charge": {"benzene": "5 kmol", "toluene": "5 kmol"},
        ...         "boilup": "10 kmol/h",
        ...         "cuts": [{"reflux_ratio": 4, "until": {"amount": "2 kmol"}}],
        ...     },
        ... )
        >>> round(colopt.batch(case).cuts[0].amount)
        2000
    """
    given, report = checked(case)[1], progress or (lambda line: None)
    try:
        if given.objective:
            return Result(_optimise(case, given, report))
        setup = Builder(case, given.drive[1].value or 0.0).build()
        with keeping_warnings(setup.process.notes):
            count = len(given.cuts)
            run = setup.operator.run(given.cuts, lambda k: report(f"Cut {k + 1} of {count}"))
        return Result(_describe(case, setup, run))
    except (InfeasibleError, SolverError) as error:
        return failure(error, case=case)
