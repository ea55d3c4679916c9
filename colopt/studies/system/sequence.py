"""Rank the arrangements that make some products from one feed, and return the cheapest."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import Any

from colopt.case.case import Case, tables_of
from colopt.case.errors import InfeasibleError, InputError, SolverError, keeping_warnings
from colopt.case.readings import case_keys
from colopt.models.network.process import make_process
from colopt.reporting.result import Result, failure
from colopt.results.records.system import Arrangement, VaporDiagram
from colopt.solvers.nlp import stopping
from colopt.solvers.search.session import Progress
from colopt.studies.limited import within
from colopt.studies.system import screening
from colopt.studies.system.arrangements import Candidate, candidates
from colopt.studies.system.solve import run_system
from colopt.studies.workers import answers

#: Conventions: the most sequences that are designed, and the least vapour over the best one's
#: beyond which none is. For three products all are.
_MOST_DESIGNS, _PROMISING = 5, 1.2


def _promising(found: list[Candidate]) -> list[Candidate]:
    if len(found) <= _MOST_DESIGNS:
        return found
    return [x for x in found[:_MOST_DESIGNS] if x.least_vapor < _PROMISING * found[0].least_vapor]


def _sketch(
    seconds: float | None, progress: Progress | None, task: tuple[str, Case]
) -> tuple[str, dict[str, Any]]:
    """A design without the last walk through whole trays, which seldom gains 0.1 %."""
    name, case = task
    tell = progress and (lambda line: progress(f"With {name}. {line}"))
    try:
        result = within(seconds, case, partial(run_system, case, "design", tell, walks=False))
    except InputError as error:
        result = failure(error)
    return name, result.to_dict()


def _why_it_lost(result: Result, best: Result) -> str:
    capital, operating = (
        factor * (result.cost[key] - best.cost[key])
        for key, factor in (
            ("total_capital", best.cost.annualisation_factor),
            ("total_operating", 1),
        )
    )
    extra, parts = (
        (capital + operating) / best.cost.total_annual,
        {"capital": capital, "utilities": operating},
    )
    more = [
        f"{abs(x):,.0f} USD {'more' if x > 0 else 'less'} on {name}" for name, x in parts.items()
    ]
    return f"It costs {extra:.1%} more a year: {' and '.join(more)}."


def _row(candidate: Candidate, result: Result | None, best: Result, least: float) -> Arrangement:
    extra = candidate.least_vapor / least - 1
    row = Arrangement(
        name=candidate.name,
        status="screened out",
        message=f"Not designed: it needs {extra:.0%} more vapour than the least.",
        least_vapor=candidate.least_vapor,
        total_annual=None,
        steam=None,
        power=None,
    )
    if result is not None and not result.ok:
        row.update(status=result.status, message=result.message)
    elif result is not None:
        message = "It is the cheapest." if result is best else _why_it_lost(result, best)
        row.update(status=result.status, message=message, total_annual=result.cost.total_annual)
        row.update(steam=result.heating, power=result.power)
    return row


def _rank(case: Case, progress: Progress, workers: int | Executor) -> Result:
    tables = tables_of(case)
    screening.check_sequence(tables)
    process = make_process(tables, designing=True)
    with keeping_warnings(process.notes):
        purities = screening.purities_of(process)
        screening.check_azeotropes(process, purities)
        separation = screening.separation_of(process, purities)
    found = candidates(separation)
    changes = {x.name: x.changes(purities) for x in _promising(found)}
    results: dict[str, Result] = {}
    cases = {}
    for name, own in changes.items():
        try:
            cases[name] = case.with_values(own)
        except InputError as error:  # as a wall with packing
            results[name] = failure(error)
    if (seconds := stopping.time_left()) is not None:  # the winner's last search needs a share too
        seconds /= math.ceil(len(cases) / (workers if isinstance(workers, int) else len(cases))) + 1
    job = partial(_sketch, seconds, progress if workers == 1 else None)
    for name, data in answers(job, list(cases.items()), workers, None):
        results[name] = Result(data)
        progress(f"Arrangements: {len(results)} of {len(changes)} designed")
    solved = [name for name in changes if results[name].ok]
    if not solved:
        is_impossible = all(result.status != "failed" for result in results.values())
        causes = " ".join(f"{name}: {results[name].message}" for name in changes)
        raise (InfeasibleError if is_impossible else SolverError)(
            f"No arrangement gives a design. {causes}"
        )
    winner = min(solved, key=lambda name: results[name].cost.total_annual)
    final = run_system(cases[winner], "design", lambda line: progress(f"With {winner}. {line}"))
    if final.ok and final.cost.total_annual <= results[winner].cost.total_annual * (1 + 1e-9):
        results[winner] = final
    best = results[winner]
    rows = [_row(x, results.get(x.name), best, found[0].least_vapor) for x in found]
    rows.sort(key=lambda row: (row.total_annual is None, row.total_annual or 0.0))
    distillate, vapor = zip(*separation.diagram(), strict=True)
    doubts = [
        f"The solver failed on {row.name}, which may therefore be cheaper."
        for row in rows
        if row.status == "failed"
    ]
    if cut_short := [name for name in solved if "stopped" in results[name].to_dict()]:
        doubts.append(f"Time ran out on {'; '.join(cut_short)}, so the ranking may be wrong.")
    added = {
        "message": f"The cheapest arrangement is {winner}. {best.message}",
        "warnings": doubts + best.warnings,
        "ranking": rows,
        "least_vapor_diagram": VaporDiagram(
            products=list(purities), distillate=list(distillate), vapor=list(vapor)
        ),
        "as_system": changes[winner],
        "as_built": changes[winner] | best.as_built,
    }
    return Result(best.to_dict() | added | case_keys(case))


def design_sequence(case: Case, progress: Progress, workers: int | Executor) -> Result:
    try:
        return _rank(case, progress, workers)
    except (InfeasibleError, SolverError) as error:
        return failure(error, case=case)
