"""Stand in for the IPOPT executable that IDAES expects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.common.collections import Bunch
from pyomo.core import Param
from pyomo.opt import SolverFactory, check_optimal_termination

from colopt.models.blocks.containers import remember
from colopt.models.plant import Plant
from colopt.solvers.nlp.compiled import Compiler, row_groups
from colopt.solvers.nlp.interface import only_objective
from colopt.solvers.nlp.ipopt import run_ipopt
from colopt.solvers.nlp.newton import Equations
from colopt.solvers.nlp.program import Program
from colopt.solvers.plugin import Ipopt
from colopt.solvers.search.shared import whole_scales

NAME = "colopt.idaes"
_HSL_SOLVERS = ("ma27", "ma57", "ma77", "ma86", "ma97")
# IPOPT would first move every mole fraction 0.01 off zero, and lose the start that it was given.
_KEEP_START = {"bound_push": 1e-10, "bound_frac": 1e-10}


@SolverFactory.register(NAME, doc="colopt.ipopt with the arguments that IDAES passes")
class IdaesIpopt(Ipopt):
    """`writer_config` concerns a file that is never written. MUMPS stands in for HSL."""

    def __init__(self, options: Mapping[str, Any] | None = None, writer_config: Any = None) -> None:
        super().__init__({**_KEEP_START, **(options or {})})
        self.config = Bunch(writer_config={})

    def solve(self, model: Any, **keywords: Any) -> Any:
        keywords.pop("writer_config", None)
        options = {**self.options, **(keywords.pop("options", None) or {})}
        if options.get("linear_solver") in _HSL_SOLVERS:
            options["linear_solver"] = "mumps"
        restore_start = remember(model)
        results = super().solve(model, options=options, **keywords)
        if check_optimal_termination(results) or only_objective(model) is not None:
            return results
        # IPOPT's long steps overshoot a phase boundary, where short ones along a path do not.
        restore_end = remember(model)
        restore_start()
        if _solve_by_stages(model):
            return super().solve(model, options=options, **keywords)
        restore_end()
        return results


def _solve_by_stages(model: Any) -> bool:
    """With the phase boundaries of our own flashes blurred at first."""
    widths = [
        (p, p.value) for p in model.component_objects(Param) if p.local_name == "flash_smoothing"
    ]
    try:
        for factor in (1000, 100, 10, 1) if widths else (1,):
            for parameter, width in widths:
                parameter.set_value(factor * width)
            square = Square(model, [])
            if square.freedom or not square.solve(patient=False, by_stages=True):
                return False
    finally:
        for parameter, width in widths:
            parameter.set_value(width)
    return True


def use_solver() -> None:
    """Make colopt's IPOPT the solver that Pyomo and IDAES know as "ipopt" and "ipopt_v2".

    It takes nothing and returns nothing, and holds for the rest of the process.

    Example:
        >>> import pyomo.environ as pyo
        >>> from colopt.flowsheets import use_solver
        >>> use_solver()
        >>> pyo.SolverFactory("ipopt").name
        'colopt.ipopt'
    """
    for name in ("ipopt", "ipopt_v2"):
        SolverFactory.unregister(name)
        SolverFactory.register(name, doc=SolverFactory.doc(NAME))(IdaesIpopt)


class Square:
    """A block's equations, for a solve from a close start."""

    def __init__(self, block: Any, plants: list[Plant], held: list[Any] | None = None) -> None:
        groups = [[row for row in rows if row.equality] for rows in row_groups(block)]
        system = Compiler().system(groups)
        self._program = Program(system, whole_scales(block, plants, system), held=held or ())
        self.freedom = len(self._program.variables) - len(self._program.rows)

    def solve(self, *, patient: bool = True, by_stages: bool = False) -> bool:
        """By Newton's method, at once or by stages, and if `patient`, then by IPOPT."""
        program = self._program
        start = np.clip(program.start, program.lower, program.upper)
        equations = Equations(program, set(), trust_zeros=False)
        attempt = (
            equations.follow(start, 300)
            if by_stages
            else equations.newton(start, iterations=25, longest=np.inf)
        )
        x, converged = attempt.x, attempt.converged
        if patient and not converged:
            options = {"tol": 1e-10, "constr_viol_tol": 1e-9, "max_iter": 300}
            outcome = run_ipopt(program, options | _KEEP_START)
            x, converged = outcome.x, outcome.converged
        if converged:
            program.load(x)
        return converged and not program.stuck
