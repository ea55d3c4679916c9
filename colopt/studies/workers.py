"""Run jobs here, in local processes or on a Dask cluster, through one kind of executor."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import contextmanager
from typing import Any

from colopt.case.errors import InputError, SolverError

MOST_WORKERS = 512
_MOST_IN_FLIGHT = 2 * MOST_WORKERS
_IDLE = 10  # seconds, after which the workers of a killed sweep leave
_AFTER_A_LOSS = (
    ", perhaps for want of memory. Use fewer; a sweep to a file goes on where it stopped."
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    # Unlike the standard pool, this one needs no `if __name__ == "__main__"` in a script.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, timeout=_IDLE, env=_ONE_THREAD)
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()  # a killed worker would leave its semaphores behind, with a warning


@contextmanager
def _dask(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "scheduler: this needs Dask. Install it: pip install distributed"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler: no Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    with client:
        yield client.get_executor(pure=False)


def _drain(executor: Executor, job: Callable[[Any], Any], pending: dict[int, Any]) -> Iterator[Any]:
    """Takes each task out of `pending` once its answer has been handed on."""
    queue, running = deque(pending), dict[Future[Any], int]()
    try:
        while queue or running:
            while queue and len(running) < _MOST_IN_FLIGHT:
                key = queue.popleft()
                running[executor.submit(job, pending[key])] = key
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield future.result()
                del pending[running.pop(future)]
    finally:
        for future in running:
            future.cancel()


def _losses() -> tuple[type[BaseException], ...]:
    """How executors say that a worker has died. Dask can only if it has been imported."""
    dask = sys.modules.get("distributed")
    return BrokenExecutor, CancelledError, *([dask.KilledWorker] if dask else [])


def check_workers(workers: int | Executor, scheduler: str | None) -> None:
    if not isinstance(workers, Executor) and workers not in range(1, MOST_WORKERS + 1):
        raise InputError(f"workers: {workers!r} is not a whole number from 1 to {MOST_WORKERS}.")
    if scheduler is not None and workers != 1:
        raise InputError(
            "workers: a Dask cluster has its own. Give workers or scheduler, not both."
        )


def answers(
    job: Callable[[Any], Any], tasks: Sequence[Any], workers: int | Executor, scheduler: str | None
) -> Iterator[Any]:
    """In the order in which they finish. A local pool that loses a worker is started again."""
    pending = dict(enumerate(tasks))
    if isinstance(workers, Executor):
        try:
            yield from _drain(workers, job, pending)
        except _losses() as error:
            raise SolverError(
                f"A worker was lost ({type(error).__name__}){_AFTER_A_LOSS}"
            ) from None
        return
    if scheduler is None and workers == 1:
        yield from map(job, tasks)
        return
    for _ in range(3):
        count = min(workers, len(pending), os.cpu_count() or 1) if pending else 1
        try:
            with _local(count) if scheduler is None else _dask(scheduler) as executor:
                yield from _drain(executor, job, pending)
            return
        except _losses():
            continue
    raise SolverError(f"The workers were lost three times{_AFTER_A_LOSS}")
