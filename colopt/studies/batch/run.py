"""Simulate or optimise a batch distillation."""

from colopt.case.case import Case
from colopt.case.errors import InfeasibleError, SolverError, keeping_warnings
from colopt.case.readings import case_keys
from colopt.case.tables.batch import Batch
from colopt.reporting.result import Result, failure
from colopt.results.records.batch import BatchResult
from colopt.solvers.nlp.compiled import without_collections
from colopt.solvers.search.session import Progress
from colopt.studies.batch.optimum import as_run, best_policy
from colopt.studies.batch.setup import Builder, checked
from colopt.studies.limited import within

_ROUGH = (
    "The fronts are too sharp for the collocation, and shooting failed. This policy meets every "
    "bound, but may be some per cent from the best. Raise batch.steps."
)


def _optimise(case: Case, batch: Batch, progress: Progress) -> BatchResult:
    setup, (schedules, run, is_rough) = best_policy(case, batch, progress)
    data = setup.reader(run).describe(setup.process, setup.rated)
    data.as_run, data.warnings = as_run(setup, schedules), data.warnings + [_ROUGH] * is_rough
    if not run.error:
        data.message = f"No nearby policy of {batch.steps} steps a cut is better than this one."
        data.status = "optimal"
        data.objective = setup.operator.goals.objective(setup.reader(run).made)
    return data


@without_collections
def batch(
    case: Case, *, progress: Progress | None = None, time_limit: float | None = None
) -> Result:
    """Run a batch from total reflux through its cuts; with an `objective`, by the best policy.

    Args:
        case: A `Case` with a `batch` and a `column`.
        progress: Called with a line of text for each step.
        time_limit: Seconds after which it gives up, with the status "failed".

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
    return within(time_limit, case, lambda: _batch(case, progress or (lambda line: None)))


def _batch(case: Case, report: Progress) -> Result:
    given = checked(case)[1]
    try:
        builder = Builder(case, given.drive[1].value or given.drive[1].high or 0.0)
        with keeping_warnings(builder.process().notes):
            if given.objective:
                return Result(_optimise(case, given, report) | case_keys(case))
            setup, count = builder.build(), len(given.cuts)
            run = setup.operator.run(given.cuts, lambda k: report(f"Cut {k + 1} of {count}"))
        return Result(setup.reader(run).describe(setup.process, setup.rated) | case_keys(case))
    except (InfeasibleError, SolverError) as error:
        return failure(error, case=case)
