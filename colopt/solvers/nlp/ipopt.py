"""Run IPOPT on a program through cyipopt."""

import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distributions
from typing import Any

import numpy as np

from colopt.case.errors import InputError, SolverError
from colopt.solvers.nlp import stopping
from colopt.solvers.nlp.curvature import Curvature, Step
from colopt.solvers.nlp.program import Program

# IPOPT's ApplicationReturnStatus, as Pyomo's termination conditions.
_TERMINATION = {
    0: "optimal",
    1: "optimal",
    2: "infeasible",
    3: "minStepLength",
    4: "unbounded",
    5: "userInterrupt",
    6: "feasible",
    -1: "maxIterations",
    -2: "solverFailure",
    -3: "solverFailure",
    -4: "maxTimeLimit",
    -5: "maxTimeLimit",
    -10: "invalidProblem",
    -11: "invalidProblem",
    -12: "invalidProblem",
    -13: "solverFailure",
}

Multipliers = tuple[np.ndarray, np.ndarray, np.ndarray]
GiveUp = Callable[[Step], bool]


@dataclass(frozen=True)
class Outcome:
    """Where IPOPT stopped. Multipliers are of the rows, the lower and the upper bounds."""

    termination: str
    message: str
    x: np.ndarray
    multipliers: Multipliers
    iterations: int

    @property
    def converged(self) -> bool:
        return self.termination in ("optimal", "feasible")


def _is_installed(distribution: str) -> bool:
    return any(distributions(name=distribution))


@cache
def _cyipopt() -> Any:
    if _is_installed("cyipopt") and _is_installed("cyipopt-wheels"):
        warnings.warn(
            "cyipopt and cyipopt-wheels are both installed, and one has overwritten the other's "
            "files. Uninstall both, and then install the one that you want; colopt runs on either.",
            stacklevel=1,
        )
    try:
        import cyipopt
    except ImportError as error:
        raise SolverError(
            f"IPOPT could not be loaded ({error}). Install cyipopt-wheels or cyipopt, not both."
        ) from None
    return cyipopt


class _Callbacks:
    """What cyipopt calls: the program, with a guard on derivatives and a way to stop."""

    def __init__(
        self,
        program: Program,
        time_limit: float | None,
        give_up: GiveUp | None,
        curvature: Curvature,
    ) -> None:
        self._give_up, self._curvature = give_up, curvature
        self.objective, self.constraints = program.objective, program.constraints
        self.jacobianstructure = program.jacobianstructure
        self.hessianstructure = curvature.hessianstructure
        self.gradient = self._finite(program.gradient)
        self.jacobian = self._finite(program.jacobian)
        self.hessian = self._finite(curvature.hessian)
        self.iterations = 0
        self.interrupted = self.timed_out = False
        self._deadline = np.inf if time_limit is None else time.monotonic() + time_limit

    @staticmethod
    def _finite(derivative: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
        # MUMPS can crash the process on a matrix that holds NaN.
        def guarded(*arguments: Any) -> np.ndarray:
            entries = derivative(*arguments)
            if not np.isfinite(entries).all():
                raise _cyipopt().CyIpoptEvaluationError()
            return entries

        return guarded

    def intermediate(self, mode: int, iteration: int, *progress: float) -> bool:
        self.iterations = iteration
        self.timed_out = time.monotonic() > self._deadline
        step = Step(*progress)
        if iteration > 0:
            self._curvature.follow(step)
        hopeless = mode == 0 and iteration > 0 and self._give_up and self._give_up(step)
        return not (self.interrupted or self.timed_out or hopeless or stopping.is_due())


@contextmanager
def _deferred_interrupt(callbacks: _Callbacks) -> Iterator[None]:
    """Hold Ctrl-C until IPOPT has unwound, since an exception cannot cross its C frames."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: setattr(callbacks, "interrupted", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if callbacks.interrupted:
        raise KeyboardInterrupt


def _set_option(problem: Any, name: str, setting: Any) -> None:
    """IPOPT is strict about types, where Pyomo users write 1 for 1.0 and "50" for 50."""
    setting = ("yes" if setting else "no") if isinstance(setting, bool) else setting
    readings: list[Any] = [setting.item() if isinstance(setting, np.generic) else setting]
    try:
        number = float(setting)
    except (TypeError, ValueError):
        pass
    else:
        whole = number.is_integer() and abs(number) < 2**31
        readings = [int(number), number] if whole else [number]
        if isinstance(setting, float):
            readings.reverse()
    for reading in readings:
        try:
            problem.add_option(name, reading)
        except TypeError:
            continue
        return
    raise InputError(
        f"options.{name}: IPOPT does not accept {setting!r}. Check the name and the value against "
        "IPOPT's list of options."
    )


def run_ipopt(
    program: Program,
    options: Mapping[str, Any],
    *,
    multipliers: Multipliers | None = None,
    time_limit: float | None = None,
    give_up: GiveUp | None = None,
    curvature: type[Curvature] = Curvature,
) -> Outcome:
    """Solve from the program's start. Nothing is written to the model."""
    size, rows = len(program.start), len(program.rows)
    if size == 0:
        empty = np.zeros(0)
        return Outcome("optimal", "There are no free variables.", empty, (empty,) * 3, 0)
    callbacks = _Callbacks(program, time_limit, give_up, curvature(program))
    problem = _cyipopt().Problem(
        size, rows, callbacks, program.lower, program.upper, program.row_lower, program.row_upper
    )
    for name, setting in {"print_level": 0, "sb": "yes", **options}.items():
        _set_option(problem, name, setting)
    with _deferred_interrupt(callbacks), np.errstate(all="ignore"):
        x, info = problem.solve(program.start, *(multipliers or ()))
    problem.close()
    stopping.check()
    termination = _TERMINATION.get(info["status"], "internalSolverError")
    message = info["status_msg"].decode() if isinstance(info["status_msg"], bytes) else ""
    if termination == "userInterrupt" and callbacks.timed_out:
        termination, message = "maxTimeLimit", f"The time limit of {time_limit} s was reached."
    found = (info["mult_g"], info["mult_x_L"], info["mult_x_U"])
    return Outcome(termination, message, x, found, callbacks.iterations)
