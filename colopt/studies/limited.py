"""Run a study within a time limit, and mark a result that was cut short."""

from collections.abc import Callable

from colopt.case.case import Case
from colopt.case.errors import SolverError
from colopt.reporting.result import Result, failure
from colopt.solvers.nlp.stopping import StoppedError, watching


def _marked(result: Result, cause: str) -> Result:
    note = (
        f"The search was stopped by {cause}. This is the best that it had found: it meets the "
        "specifications and limits and has passed the audit, but a cheaper one may exist."
    )
    own = {"status": "solved", "message": note, "stopped": cause}
    return Result(result.to_dict() | own | {"warnings": [note, *result.warnings]})


def within(
    time_limit: float | None, case: Case, study: Callable[[], Result], *, ctrl_c: bool = False
) -> Result:
    """With `ctrl_c`, that too gives the best so far. It is raised only if there is none."""
    with watching(time_limit, ctrl_c=ctrl_c) as watch:
        try:
            result = study()
        except StoppedError as error:
            result = failure(error, case)
    if watch is None or not (watch.has_stopped or watch.presses):
        return result
    if result.ok:
        return _marked(result, "Ctrl-C" if watch.presses else "its time limit")
    if watch.presses:
        raise KeyboardInterrupt
    late = f"No answer was found within the time limit of {time_limit:g} s. Allow more time."
    return Result(failure(SolverError(late), case).to_dict() | {"warnings": result.warnings})
