"""Stop a study between two steps of a solver, at its time limit or on Ctrl-C.

The model is whole at those moments, so a design can still finish the best column that it has.
"""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from colopt.case.errors import InputError, SolverError


class StoppedError(SolverError):
    """Once it has been raised, each further step raises it again."""


@dataclass
class Watch:
    deadline: float = math.inf
    #: How often Ctrl-C has been pressed. The second time, nothing more is finished.
    presses: int = 0
    is_finishing: bool = False
    #: Whether any work has been cut short.
    has_stopped: bool = False
    #: That of a study which has given this one a share of its time.
    outer: "Watch | None" = None

    @property
    def is_due(self) -> bool:
        is_asked = self.presses > 0 or time.monotonic() > self.deadline
        is_asked = is_asked or (self.outer is not None and self.outer.is_due)
        return self.presses > 1 or (is_asked and not self.is_finishing)


_WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


def is_due() -> bool:
    return (watch := _WATCH.get()) is not None and watch.is_due


def time_left() -> float | None:
    """Seconds, for work that another process does."""
    if (watch := _WATCH.get()) is None or math.isinf(watch.deadline):
        return None
    return max(watch.deadline - time.monotonic(), 1e-9)


def check() -> None:
    if (watch := _WATCH.get()) is None or not watch.is_due:
        return
    if watch.presses > 1:
        raise KeyboardInterrupt
    watch.has_stopped = True
    raise StoppedError("It was stopped.")


@contextmanager
def finishing() -> Iterator[None]:
    """What a column needs before it can be reported is done, whatever the time."""
    watch = _WATCH.get() or Watch()
    before, watch.is_finishing = watch.is_finishing, True
    try:
        yield
    finally:
        watch.is_finishing = before


def check_time_limit(seconds: object) -> None:
    is_number = isinstance(seconds, int | float) and not isinstance(seconds, bool)
    if seconds is not None and not (is_number and seconds > 0):  # type: ignore[operator]
        raise InputError(f"time_limit: {seconds!r} is no time. Give a number of seconds above 0.")


@contextmanager
def watching(seconds: float | None, *, ctrl_c: bool) -> Iterator[Watch | None]:
    """None inside another study, whose watch then holds."""
    check_time_limit(seconds)
    if _WATCH.get() is not None and seconds is None:
        yield None
        return
    watch = Watch(time.monotonic() + (seconds or math.inf), outer=_WATCH.get())

    def press(*_: object) -> None:
        watch.presses += 1
        if watch.presses > 1:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    listens = ctrl_c and is_usual and threading.current_thread() is threading.main_thread()
    token = _WATCH.set(watch)
    if listens:
        signal.signal(signal.SIGINT, press)
    try:
        yield watch
    finally:
        _WATCH.reset(token)
        if listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)
