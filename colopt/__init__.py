"""Equation-oriented design of distillation, absorption and stripping columns."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from colopt.case.errors import ColoptError, InfeasibleError, InputError, SolverError
from colopt.solvers import plugin_v2 as _plugin  # noqa: F401  (registers "colopt.ipopt" twice)

if TYPE_CHECKING:
    from colopt import classical
    from colopt.case.case import Case
    from colopt.case.files.reader import load
    from colopt.reporting.result import Result, load_result
    from colopt.studies.batch.run import batch
    from colopt.studies.derivatives import derivatives
    from colopt.studies.design import design, simulate
    from colopt.studies.problem import Problem, build
    from colopt.studies.rating import rate
    from colopt.studies.sweep.run import sweep
    from colopt.studies.trade_offs import plot_tornado, plot_trade_off, trade_off
    from colopt.studies.vle import vle

__all__ = [
    "Case",
    "ColoptError",
    "InfeasibleError",
    "InputError",
    "Problem",
    "Result",
    "SolverError",
    "batch",
    "build",
    "classical",
    "derivatives",
    "design",
    "load",
    "load_result",
    "plot_tornado",
    "plot_trade_off",
    "rate",
    "simulate",
    "sweep",
    "trade_off",
    "vle",
]

# Imported on first use, which keeps `import colopt` and `colopt --help` quick.
_HOMES = {
    "Case": "case.case",
    "load": "case.files.reader",
    "batch": "studies.batch.run",
    "derivatives": "studies.derivatives",
    "rate": "studies.rating",
    "sweep": "studies.sweep.run",
    "vle": "studies.vle",
    **dict.fromkeys(("Result", "load_result"), "reporting.result"),
    **dict.fromkeys(("Problem", "build"), "studies.problem"),
    **dict.fromkeys(("design", "simulate"), "studies.design"),
    **dict.fromkeys(("plot_tornado", "plot_trade_off", "trade_off"), "studies.trade_offs"),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("colopt")
    if name == "classical":
        return import_module("colopt.classical")
    if name not in _HOMES:
        raise AttributeError(f"module 'colopt' has no attribute '{name}'")
    return getattr(import_module(f"colopt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
