"""`SolverFactory("colopt.ipopt")`. CasADi and IPOPT are imported by the first solve."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.opt import SolverFactory

from colopt.case.errors import InputError

# These concern the files that other solvers exchange, so they have nothing to act on here.
_FILE_KEYWORDS = frozenset({"keepfiles", "symbolic_solver_labels", "suffixes", "report_timing"})


@SolverFactory.register("colopt.ipopt", doc="IPOPT through cyipopt, with CasADi derivatives")
class Ipopt:
    """Solves any smooth Pyomo model. Solving one again translates only what was rewritten."""

    name = "colopt.ipopt"

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        self.options = Bunch(**(options or {}))
        self._compiler: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._compiler = None

    def available(self, exception_flag: bool = False) -> bool:
        return find_spec("cyipopt") is not None

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        import cyipopt

        return tuple(cyipopt.IPOPT_VERSION)

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        **others: Any,
    ) -> Any:
        """Solve `model` and return Pyomo's `SolverResults`.

        `warmstart` starts from the multipliers in the suffixes `dual`, `ipopt_zL_in` and
        `ipopt_zU_in` (or the `_out` pair), as well as from the variables' values.
        """
        from colopt.solvers.nlp.compiled import Compiler
        from colopt.solvers.nlp.interface import solve_model

        if unknown := sorted(others.keys() - _FILE_KEYWORDS):
            raise InputError(
                f"{unknown[0]}: colopt.ipopt has no such argument. Pass IPOPT's own settings as "
                "options={...}."
            )
        self._compiler = self._compiler or Compiler()
        settings = {**self.options, **(options or {})}
        flags = {"tee": tee, "load_solutions": load_solutions, "warm_start": warmstart}
        return solve_model(self._compiler, model, settings, **flags, time_limit=timelimit)
