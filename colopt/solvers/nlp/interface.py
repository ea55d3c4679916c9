"""Solve a Pyomo model and speak Pyomo's conventions: suffixes, results and `tee`."""

import sys
import time
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np
from pyomo.common.tee import capture_output
from pyomo.core import Constraint, Objective, Suffix, Var
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from colopt.case.errors import InputError
from colopt.solvers.nlp.compiled import Compiler, row_groups, without_collections
from colopt.solvers.nlp.ipopt import Multipliers, Outcome, run_ipopt
from colopt.solvers.nlp.program import Program, suffix_values
from colopt.solvers.nlp.unhandled import refuse_unhandled

_FAILURES = ("solverFailure", "internalSolverError", "invalidProblem")


def only_objective(model: Any) -> Any:
    """The active objective, or None."""
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise InputError(f"{names}: only one objective can be active. Deactivate the others.")
    return objectives[0] if objectives else None


def _dual_factors(program: Program) -> Multipliers:
    """From IPOPT's multipliers to Pyomo's: the slope of the objective with each bound."""
    scale = program.objective_scale or 1.0
    return -program.row_scale / scale, program.scale / scale, -program.scale / scale


def _read_multipliers(model: Any, program: Program) -> Multipliers:
    owners = (program.rows, program.variables, program.variables)
    names = (("dual",), ("ipopt_zL_out", "ipopt_zL_in"), ("ipopt_zU_out", "ipopt_zU_in"))
    found = []
    for components, suffixes, factor in zip(owners, names, _dual_factors(program), strict=True):
        known = {k: v for name in suffixes for k, v in suffix_values(model, name).items()}
        found.append(np.array([known.get(id(c), 0.0) for c in components]) / factor)
    return found[0], found[1], found[2]


def _multiplier_suffixes(program: Program, outcome: Outcome) -> dict[str, list[tuple[Any, float]]]:
    rows, lower, upper = (
        (found * factor).tolist()
        for found, factor in zip(outcome.multipliers, _dual_factors(program), strict=True)
    )
    return {
        "dual": list(zip(program.rows, rows, strict=True)),
        "ipopt_zL_out": list(zip(program.variables, lower, strict=True)),
        "ipopt_zU_out": list(zip(program.variables, upper, strict=True)),
        "rc": list(zip(program.variables, np.add(lower, upper).tolist(), strict=True)),
    }


def _load(model: Any, program: Program, outcome: Outcome) -> None:
    program.load(outcome.x)
    for name, entries in _multiplier_suffixes(program, outcome).items():
        suffix = model.component(name)
        if isinstance(suffix, Suffix) and suffix.import_enabled():
            suffix.clear_all_values()
            suffix.update(entries)


def fill_suffixes(model: Any, slopes: Mapping[int, float]) -> None:
    """From the slopes of the objective with each row's or variable's bound, by id."""
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out", "rc"):
        suffix = model.component(name)
        if not (isinstance(suffix, Suffix) and suffix.import_enabled()):
            continue
        suffix.clear_all_values()
        for member in model.component_data_objects(
            Constraint if name == "dual" else Var, active=True
        ):
            slope = slopes.get(id(member), 0.0)
            if name.startswith("ipopt"):
                low, high = (
                    np.inf if end is None else abs((member.value or 0.0) - end)
                    for end in member.bounds
                )
                slope *= (low <= high) == (name == "ipopt_zL_out")
            suffix[member] = slope


def _attach_solution(results: Any, program: Program, outcome: Outcome) -> None:
    """Leave the answer where `model.solutions.load_from(results)` finds it."""
    symbols, solution = SymbolMap(), Solution()
    solution.status = SolutionStatus.optimal if outcome.converged else SolutionStatus.stoppedByLimit
    for prefix, components in (("v", program.variables), ("c", program.rows)):
        symbols.addSymbols((item, f"{prefix}{k}") for k, item in enumerate(components))
    for k, number in enumerate((outcome.x / program.scale).tolist()):
        solution.variable[f"v{k}"] = {"Value": number}
    for name, entries in _multiplier_suffixes(program, outcome).items():
        for k, (_, number) in enumerate(entries):
            if name == "dual":
                solution.constraint[f"c{k}"] = {"Dual": number}
            else:
                solution.variable[f"v{k}"][name] = number
    results.solution.insert(solution)
    results._smap = symbols


@without_collections
def solve_model(
    compiler: Compiler,
    model: Any,
    options: Mapping[str, Any],
    *,
    tee: bool,
    load_solutions: bool,
    warm_start: bool,
    time_limit: float | None,
) -> Any:
    started = time.perf_counter()
    refuse_unhandled(model)
    objective = only_objective(model)
    system = compiler.system(row_groups(model), objective)
    program = Program(system, suffix_values(model, "scaling_factor"), objective)
    compiler.forget_unused()
    options = {"print_level": 5 if tee else 0, **options}
    if options.get("nlp_scaling_method") == "user-scaling":
        options["nlp_scaling_method"] = "none"  # the program has applied the factors already
    if warm_start:
        pushes = {f"warm_start_{kind}bound_push": 1e-9 for kind in ("", "slack_", "mult_")}
        options = {"warm_start_init_point": "yes", "mu_init": 1e-6, **pushes, **options}
    warm = options.get("warm_start_init_point") in ("yes", True)

    results = SolverResults()
    results.solver.name = "colopt.ipopt"
    results.problem.name = model.name
    results.problem.number_of_variables = len(program.variables)
    results.problem.number_of_constraints = len(program.rows)
    crossed = np.flatnonzero(program.lower > program.upper)
    if program.stuck or crossed.size:
        results.solver.status = SolverStatus.warning
        results.solver.termination_condition = TerminationCondition.infeasible
        results.solver.message = (
            f"{program.stuck[0][0].name} is violated and has no free variable."
            if program.stuck
            else f"{program.variables[crossed[0]].name} has its lower bound above its upper."
        )
        return results

    # IPOPT writes to the process's own output, which a notebook does not show.
    redirected = tee and sys.stdout is not sys.__stdout__
    with capture_output(sys.stdout, capture_fd=True) if redirected else nullcontext():
        multipliers = _read_multipliers(model, program) if warm else None
        outcome = run_ipopt(program, options, multipliers=multipliers, time_limit=time_limit)
    failed = outcome.termination in _FAILURES
    status = "ok" if outcome.converged else "error" if failed else "warning"
    termination = "optimal" if outcome.converged else outcome.termination
    results.solver.status = SolverStatus[status]
    results.solver.termination_condition = TerminationCondition[termination]
    results.solver.message = outcome.message
    results.solver.iterations = outcome.iterations
    results.solver.time = time.perf_counter() - started
    if outcome.converged and objective is not None:
        side = "upper_bound" if objective.is_minimizing() else "lower_bound"
        setattr(results.problem, side, program.model_objective(outcome.x))
    if not failed:
        if load_solutions:
            _load(model, program, outcome)
        else:
            _attach_solution(results, program, outcome)
    return results
