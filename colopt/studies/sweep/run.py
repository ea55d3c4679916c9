"""Solve a case at many points."""

import gc
import hashlib
import itertools
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from importlib.metadata import version
from typing import Any

import pandas as pd

from colopt.case.case import Case, is_ranking, only_designs, system_of, tables_of
from colopt.case.errors import ColoptError, InputError, SolverError
from colopt.reporting.export import TABLES, check_destination, write_table
from colopt.reporting.result import failure
from colopt.solvers.nlp.stopping import check_time_limit
from colopt.studies.problem import prepare
from colopt.studies.sweep.inputs import changed, scalars
from colopt.studies.sweep.journal import Journal, Rows
from colopt.studies.sweep.points import Point, in_si, points_of, tour
from colopt.studies.sweep.warm import Runner
from colopt.studies.system.checks import is_fully_specified
from colopt.studies.workers import answers, check_workers

#: The fewest and the most points that are solved in a row, each from the last.
_CHAINS = {"simulate": (16, 100), "design": (4, 12)}
_RELEASE = version("colopt")
#: Its rows do not name their release.
_FIRST_RELEASE = "0.1.0"


def _varied(point: Point) -> dict[str, Any]:
    return {path: in_si(path, value) for path, value in point.items()}


def row_of(runner: Runner, case: Case, point: Point) -> dict[str, Any]:
    notes: list[str] = []
    try:
        own, notes = changed(case, point)
        result = runner.solve(own)
    except ColoptError as error:
        result = failure(error)
    except Exception as fault:  # one point must not cost the rest
        if os.environ.get("COLOPT_TRACEBACK"):
            raise
        result = failure(SolverError(f"colopt met a fault of its own ({fault!r})."))
    varied = _varied(point)
    head = {"status": result.status, "message": result.message}
    head["warnings"] = " ".join([*notes, *result.warnings])
    return varied | head | scalars(result._data) | varied | {"release": _RELEASE}


def _solve_chain(case: Case, mode: str, time_limit: float | None, chain: dict[int, Point]) -> Rows:
    runner = Runner(mode, time_limit)
    rows = {index: row_of(runner, case, point) for index, point in chain.items()}
    if len(chain) == _CHAINS[mode][1]:
        # A model is full of cycles, so in a long sweep several would wait to be collected.
        del runner
        gc.collect()
    return rows


def _mode_of(case: Case, points: list[Point], mode: str | None) -> str:
    """Refuses a sweep of which no point is a case, since its paths are then at fault."""
    if mode not in (None, *_CHAINS):
        raise InputError(f'mode: {mode!r} is not known. Use "simulate" or "design".')
    errors: list[ColoptError] = []
    for point in points[:: max(1, len(points) // 50)] + points[-1:]:
        try:
            own = changed(case, point)[0]
            if system := system_of(own):
                return mode or ("simulate" if is_fully_specified(system) else "design")
            if mode is None and only_designs(own):
                return "design"
            return mode or ("design" if prepare(own, None).designing else "simulate")
        except ColoptError as error:
            errors.append(error)
    if all(isinstance(error, InputError) for error in errors):
        raise errors[0]
    return "design"


def _chains(points: list[Point], mode: str, done: set[int]) -> Iterator[dict[int, Point]]:
    """They do not depend on the workers, so neither do the rows."""
    order, (fewest, most) = tour(points), _CHAINS[mode]
    length = min(max(math.ceil(len(points) / 16), fewest), most)
    for first in range(0, len(order), length):
        if chain := {k: points[k] for k in order[first : first + length] if k not in done}:
            yield chain


def _table(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """In the order of the points, and with its columns in an order that no worker changes."""
    ordered = sorted(parts, key=lambda part: (-part.shape[1], part.index.min()))
    return pd.concat(ordered).sort_index()


def _frame(rows: Rows) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=list(rows))


def _resumed(rows: Rows, points: list[Point]) -> pd.DataFrame:
    """Release 1 tabulated a varied temperature difference as a temperature."""
    releases = {k: {"release": row.get("release", _FIRST_RELEASE)} for k, row in rows.items()}
    return _frame({k: row | _varied(points[k]) | releases[k] for k, row in rows.items()})


def mixed_releases(table: pd.DataFrame) -> str | None:
    """A warning, if the sweep was begun by one release and finished by another."""
    if len(releases := sorted(set(table["release"]))) == 1:
        return None
    return (
        f"The rows are of releases {' and '.join(releases)}, whose default methods may differ. The "
        "column 'release' tells them apart; sweep again to have them all of one."
    )


def _cell(entry: Any) -> Any:
    """A gap in a column of whole numbers has made floats of them."""
    if isinstance(entry, float):
        return None if math.isnan(entry) else int(entry) if entry.is_integer() else entry
    return entry


def _write(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    cells = (list(map(_cell, row)) for row in table.itertuples(index=False))
    write_table(path, itertools.chain([list(table.columns)], cells))


def _show(done: int, total: int) -> None:
    if sys.stderr.isatty() or "ipykernel" in sys.modules:
        print(
            f"\r{done} of {total} points", end="\n" * (done == total), file=sys.stderr, flush=True
        )


def sweep(
    case: Case,
    vary: Any,
    *,
    mode: str | None = None,
    samples: int | None = None,
    seed: int = 0,
    workers: int | Executor = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = _show,
    time_limit: float | None = None,
) -> pd.DataFrame:
    """Solve a case at many points, each from the last.

    Args:
        case: A `Case`.
        vary: Paths mapped to lists, for a grid, or to distributions, such as "normal(2, 0.1)".
            Or a list of points.
        mode: "simulate" or "design". By default, as the case suits.
        samples: How many points to draw from the distributions.
        seed: Of that sample.
        workers: A number of local processes, or an `Executor`.
        scheduler: The address of a Dask cluster, in place of workers.
        out: A .csv or .xlsx file for the table. A sweep that was killed goes on from it.
        progress: Called with the points done and their total, or None.
        time_limit: Seconds for each point, as for `colopt.design`.

    Returns:
        A DataFrame with a row for each point: the varied paths, the `status` and the single
        results, all in SI. A point that is invalid or fails is a row with its `message`.

    Example:
        >>> import colopt
        >>> case = colopt.Case(
        ...     components=["benzene", "toluene"],
        ...     feeds=[{"flows": {"benzene": 15, "toluene": 15}, "vapor_fraction": 0, "tray": 6}],
        ...     column={"pressure": "1 atm", "trays": 12},
        ...     specs={"reflux_ratio": 2, "distillate.flow": 15},
        ... )
        >>> table = colopt.sweep(case, {"specs.reflux_ratio": [1.5, 2, 3]})
        >>> table["reboiler_duty"].is_monotonic_increasing
        True
    """
    if not (is_ranking(case) or system_of(case)):
        tables_of(case)
    check_workers(workers, scheduler)
    check_time_limit(time_limit)
    points = points_of(vary, samples, seed)
    mode = _mode_of(case, points, mode)
    journal, parts = None, []
    if out is not None:
        check_destination(out, TABLES)
        asked = json.dumps([case.to_dict(), mode, points], default=str)
        journal = Journal(out, hashlib.sha256(asked.encode()).hexdigest())
        parts = [_resumed(rows, points) for rows in journal.replay()]
    done = {index for part in parts for index in part.index}
    report, next_writing = progress or (lambda *counts: None), 0.0
    report(len(done), len(points))
    chains = list(_chains(points, mode, done))
    for rows in answers(partial(_solve_chain, case, mode, time_limit), chains, workers, scheduler):
        parts.append(_frame(rows))
        done |= rows.keys()
        if journal and out is not None:
            journal.add(rows)
            if (started := time.monotonic()) > next_writing:
                _write(_table(parts), out)
                next_writing = started + 30 * (time.monotonic() - started)
        report(len(done), len(points))
    table = _table(parts)
    if note := mixed_releases(table):
        is_new = table["release"] == _RELEASE
        table.loc[is_new, "warnings"] = (note + " " + table["warnings"][is_new]).str.rstrip()
    if journal and out is not None:
        _write(table, out)
        journal.finish()
    return table
