"""Choose the trays of several columns together with a flowsheet's continuous variables."""

from collections.abc import Callable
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
from colopt.solvers.search.joint import JointSearch
from colopt.solvers.search.shared import SharedSession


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

    The columns whose designs are free are searched as those of a system are, with all the
    flowsheet's free variables in every solve.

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
    trial = best.trial
    if free:
        search = JointSearch(
            {name: sessions[name] for name in free}, progress or (lambda line: None)
        )
        trial = search.run(start=trial if trial.feasible else None)
    if not trial.converged:
        raise SolverError(f"IPOPT did not converge on the flowsheet: {trial.message}")
    if not trial.feasible:
        raise InfeasibleError(
            f"No design near this start meets {session.misses(trial)}. Relax it, or free more."
        )
    return {name: unit.result() for name, unit in columns.items()}
