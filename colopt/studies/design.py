"""Design or simulate a case, whichever of its forms it has."""

from concurrent.futures import Executor
from functools import partial

from colopt.case.case import Case, auto_internals, choices_of, is_sequence, system_of, tables_of
from colopt.case.errors import InputError
from colopt.reporting.result import Result
from colopt.solvers.search.session import Progress
from colopt.studies import kinds, ranking
from colopt.studies.limited import within
from colopt.studies.problem import run
from colopt.studies.scenarios import design_for_all
from colopt.studies.system.sequence import design_sequence
from colopt.studies.system.solve import run_system
from colopt.studies.workers import check_workers


def _design(case: Case, progress: Progress) -> Result:
    if tables_of(case).scenarios:
        return design_for_all(case, progress)
    return run(case, "design", progress)


def with_best_trays(case: Case, result: Result, progress: Progress = lambda line: None) -> Result:
    """The case's `result`, or one with valve trays where default sieve trays suit it badly."""
    return kinds.valves_if_better(case, result, _design, progress)


def design(
    case: Case,
    *,
    progress: Progress | None = None,
    time_limit: float | None = None,
    workers: int | Executor = 1,
) -> Result:
    """Find the cheapest operable column that meets a case's specifications.

    With a list of internals, or `internals.type = "auto"`, each kind is designed, and the
    cheapest is returned with their `ranking`. So is the cheapest arrangement for a `sequence`.
    Several `columns` are designed together.

    Args:
        case: A `Case`. What it leaves out or only bounds is chosen.
        progress: Called with a line of text for each step.
        time_limit: Seconds after which the search ends, as it does on Ctrl-C. The best column so
            far is then finished and audited, and has the status "solved" and the key `stopped`.
        workers: For a `sequence`, a number of local processes, or an `Executor`.

    Returns:
        A `Result`, with the `trays`, `sections`, `reflux_ratio`, `products` and `cost`.

    Raises:
        InputError: If the case is ill posed. An impossible one is a result with that status.

    Example:
        >>> import colopt
        >>> purities = {"distillate": {"min": 0.98}, "bottoms": {"max": 0.02}}
        >>> case = colopt.Case(
        ...     components=["benzene", "toluene"],
        ...     feeds=[{"flows": {"benzene": "4 t/h", "toluene": "5 t/h"}, "vapor_fraction": 0}],
        ...     column={"pressure": "1 atm"},
        ...     specs={f"{name}.mole_fraction.benzene": ends for name, ends in purities.items()},
        ... )
        >>> result = colopt.design(case)
        >>> result.status, round(result.products.distillate.mole_fractions.benzene, 3)
        ('optimal', 0.98)
    """
    check_workers(workers, None)
    report = progress or (lambda line: None)
    study = partial(_best_internals, case, report)
    if is_sequence(case):
        study = partial(design_sequence, case, report, workers)
    return within(time_limit, case, study, ctrl_c=True)


def _best_internals(case: Case, progress: Progress) -> Result:
    if system_of(case):
        return run_system(case, "design", progress)
    if auto_internals(case):
        return kinds.design_each_kind(case, _design, progress)
    if (choices := choices_of(case)) is None:
        return with_best_trays(case, _design(case, progress), progress)
    cases = [ranking.for_its_internals(choice) for choice in choices]

    def solve(index: int) -> Result:
        def report(line: str) -> None:
            progress(f"Internals {index + 1} of {len(cases)}. {line}")

        try:
            return _design(cases[index], report)
        except InputError as error:
            raise ranking.in_entry(error, index) from None

    return ranking.rank(cases, [solve(index) for index in range(len(cases))])


def simulate(
    case: Case, *, progress: Progress | None = None, time_limit: float | None = None
) -> Result:
    """Find what a fully specified column does.

    Args:
        case: A `Case` with its trays, its feed trays, and one fixed specification for each
            condenser, reboiler and draw.
        progress: Called with a line of text for each step.
        time_limit: Seconds after which it gives up, with the status "failed".

    Returns:
        A `Result`, with the `products`, the duties and each tray's `profile`.

    Raises:
        InputError: If the case is ill posed. An impossible one is a result with that status.

    Example:
        >>> import colopt
        >>> case = colopt.Case(
        ...     components=["benzene", "toluene"],
        ...     feeds=[{"flows": {"benzene": 15, "toluene": 15}, "vapor_fraction": 0, "tray": 6}],
        ...     column={"pressure": "1 atm", "trays": 12},
        ...     specs={"reflux_ratio": 2, "distillate.flow": 15},
        ... )
        >>> result = colopt.simulate(case)
        >>> result.status, round(result.products.bottoms.flow, 3)
        ('solved', 15.0)
    """
    return within(
        time_limit,
        case,
        partial(run_system if system_of(case) else run, case, "simulate", progress),
    )
