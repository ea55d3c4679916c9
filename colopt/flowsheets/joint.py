"""Choose the trays of several columns together with a flowsheet's continuous variables."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

from idaes.core import FlowsheetCostingBlockData
from pyomo.core import Block
from pyomo.core.expr import identify_variables

from colopt.case.errors import InfeasibleError, InputError, SolverError
from colopt.flowsheets.column import ColumnData
from colopt.reporting.result import Result
from colopt.solvers.attempts import Distance
from colopt.solvers.nlp.compiled import Compiler, without_collections
from colopt.solvers.nlp.interface import only_objective
from colopt.solvers.nlp.unhandled import refuse_unhandled
from colopt.solvers.optimise import LOOSE_ROWS, Optimiser
from colopt.solvers.search.shared import SharedSession
from colopt.solvers.search.steps import Search

_MOST_ROUNDS = 6


def _check(columns: dict[str, Any], objective: Any) -> None:
    if objective is None:
        raise InputError(
            "model: it has no active objective. Add one, such as the costing block's "
            "total_annual_cost."
        )
    if not columns:
        raise InputError('model: it has no Column. Solve it with SolverFactory("colopt.ipopt").')
    for name, unit in columns.items():
        internals = unit.hosted.process.internals
        if not unit.hosted.started:
            raise InputError(f"{name}: it has no values yet. Initialise it, or call its design().")
        if unit.hosted.optimising and internals and internals.standard_sizes:
            raise InputError(
                f"{name}: standard_sizes are not chosen over a flowsheet. Remove them, or call "
                "fix_design() to keep the sizes that it has."
            )


def _tell(progress: Callable[[str], None] | None, name: str, line: str) -> None:
    if progress:
        progress(f"{name}: {line}")


def _start_costs(blocks: list[Any], objective: Any) -> None:
    for block in blocks:
        total = block.component("aggregate_capital_cost")
        if isinstance(block, FlowsheetCostingBlockData) and total is not None and not total.value:
            block.initialize()
    for variable in identify_variables(objective.expr):
        if variable.value is None:
            raise InputError(f"{variable.name}: the objective needs its value. Give it a start.")


@without_collections
def optimise(model: Any, *, progress: Callable[[str], None] | None = None) -> dict[str, Result]:
    """Optimise an initialised flowsheet, and leave the answer in it.

    Each column whose design is free has its trays searched in turn, with all the flowsheet's
    free variables in every solve, until no column gains by a change.

    Args:
        model: A Pyomo model with one active objective and at least one `Column`.
        progress: Called with a line of text for each step.

    Returns:
        Each column's audited `Result`, by its name.

    Raises:
        InfeasibleError: If no design near this start meets the constraints.
        SolverError: If IPOPT does not converge.

    Example:
        >>> from colopt.flowsheets import optimise, preheated_column
        >>> optimise(preheated_column())["fs.column"].ok
        True
    """
    blocks = list(model.block_data_objects(active=True, descend_into=Block))
    columns = {block.name: block for block in blocks if isinstance(block, ColumnData)}
    refuse_unhandled(model)
    objective = only_objective(model)
    _check(columns, objective)
    _start_costs(blocks, objective)
    plants = {name: unit.hosted.plant for name, unit in columns.items()}
    optimiser = Optimiser(model, Compiler())
    optimiser.row_violation = LOOSE_ROWS  # a recycle starts out open
    sessions = {
        name: SharedSession(optimiser, objective, plants, [p]) for name, p in plants.items()
    }
    free = [n for n, unit in columns.items() if unit.hosted.optimising and plants[n].sections]
    session = next(iter(sessions.values()))
    best = session.solve(Distance.FAR)
    if not best.trial.converged:
        raise SolverError(
            f"IPOPT did not converge on the flowsheet from this start: {best.trial.message} "
            "Initialise every unit, and give each recycle a closer guess."
        )
    settled = 0
    for turn, name in zip(range(_MOST_ROUNDS * len(free)), cycle(free), strict=False):
        if settled == len(free):
            break
        session = sessions[name]
        before = session.snapshot(best.trial)
        search = Search(session, None, partial(_tell, progress, name))
        try:
            best = search.run() if turn < len(free) else search.polished(search.descend(before))
        except SolverError:
            best = before
        if before.trial.beats(best.trial) or best is before:
            session.move(best := before)
        settled = 1 if best.trial.beats(before.trial, 1e-7) else settled + 1
    if not best.trial.feasible:
        raise InfeasibleError(
            f"No design near this start meets {session.misses(best.trial)}. Relax it, or free more."
        )
    return {name: unit.result() for name, unit in columns.items()}
