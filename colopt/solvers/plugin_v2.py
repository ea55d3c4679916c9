"""`colopt.ipopt` in `pyomo.contrib.solver`, the newer of Pyomo's two solver interfaces."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.tee import TeeStream, capture_output
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoOptimalSolutionError, NoSolutionError

from colopt.solvers.plugin import Ipopt

#: From the older interface's names.
_ENDINGS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.locallyInfeasible,
    "minStepLength": TerminationCondition.minStepLength,
    "unbounded": TerminationCondition.unbounded,
    "userInterrupt": TerminationCondition.interrupted,
    "maxIterations": TerminationCondition.iterationLimit,
    "maxTimeLimit": TerminationCondition.maxTimeLimit,
}


class _Loader(SolutionLoader):
    """Reads the solution that the older interface attaches to its results."""

    def __init__(self, model: Any, found: Any) -> None:
        self._pyomo_model, self._found = model, found

    def get_number_of_solutions(self) -> int:
        return len(self._found.solution)

    def _numbers(self, table: str, key: str, wanted: Sequence[Any] | None) -> Any:
        if not self.get_number_of_solutions():
            raise NoSolutionError()
        members, rows = self._found._smap.bySymbol, getattr(self._found.solution(0), table)
        known = ComponentMap((members[symbol], row[key]) for symbol, row in rows.items())
        if wanted is None:
            return known
        return ComponentMap((member, known[member]) for member in wanted if member in known)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._numbers("variable", "Value", vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        return dict(self._numbers("constraint", "Dual", cons_to_load).items())

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._numbers("variable", "rc", vars_to_load)


# Pyomo also enters each such solver in its older factory, where "colopt.ipopt" is taken.
@SolverFactory.register(Ipopt.name, legacy_name="colopt.ipopt_v2", doc=Ipopt.__doc__)
class IpoptV2(SolverBase):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._solver = Ipopt()

    def available(self) -> Availability:
        return Availability.FullLicense if self._solver.available() else Availability.NotFound

    def version(self) -> tuple[int, ...]:
        return self._solver.version()

    def _run(self, model: Any, config: Any) -> Any:
        keywords = {"options": config.solver_options.value(), "timelimit": config.time_limit}
        if not config.tee:
            return self._solver.solve(model, load_solutions=False, **keywords)
        with capture_output(TeeStream(*config.tee), capture_fd=True):
            return self._solver.solve(model, load_solutions=False, tee=True, **keywords)

    def solve(self, model: Any, **keywords: Any) -> Results:
        config, results = self.config(value=keywords, preserve_implicit=True), Results()
        results.timing_info.start_timestamp = started = datetime.now(UTC)
        found = self._run(model, config)
        results.timing_info.wall_time = (datetime.now(UTC) - started).total_seconds()
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solution_loader = config, _Loader(model, found)
        ending = str(found.solver.termination_condition)
        results.termination_condition = _ENDINGS.get(ending, TerminationCondition.error)
        results.extra_info.message = found.solver.message
        if ending == "optimal":
            results.solution_status = SolutionStatus.optimal
            bounds = found.problem.lower_bound, found.problem.upper_bound
            results.incumbent_objective = next((b for b in bounds if abs(b) < float("inf")), None)
        elif config.raise_exception_on_nonoptimal_result:
            raise NoOptimalSolutionError()
        elif len(found.solution):
            is_infeasible = ending == "infeasible"
            results.solution_status = SolutionStatus["infeasible" if is_infeasible else "unknown"]
        if config.load_solutions:
            results.solution_loader.load_solution()
        return results
