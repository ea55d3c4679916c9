"""What it costs to leave the optimum, and which inputs matter most."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from colopt.case.case import Case, tables_of
from colopt.case.errors import InputError, suggest
from colopt.case.fields import MOST_TRAYS
from colopt.correlations.cost.bases import annual_factor
from colopt.studies.design import design
from colopt.studies.limited import within
from colopt.studies.sweep.inputs import input_at
from colopt.studies.sweep.run import sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PATHS = {
    "reflux": "specs.reflux_ratio",
    "trays": "column.trays",
    "spacing": "internals.spacing",
    "energy": "cost.years",
}
#: m. From the least of usual practice to the most that a design chooses.
_SPACINGS = (0.45, 0.9)


def _usual_values(case: Case, against: str) -> list[float]:
    tables = tables_of(case)
    if against == "energy":
        return np.minimum(tables.cost.years * np.geomspace(1 / 8, 8, 7), 200).tolist()
    if against == "spacing":
        low, high = tables.internals.spacing[0].within(*_SPACINGS) if tables.internals else (0, 0)
        return np.linspace(*((low, high) if low < high else _SPACINGS), 7).tolist()
    best = within(None, case, partial(design, case))  # Ctrl-C ends the whole study
    if against == "trays":
        counts = np.round(best.trays * np.array([0.75, 0.85, 1, 1.15, 1.3, 1.5, 1.75]))
        return sorted(set(np.clip(counts, 1, MOST_TRAYS).astype(int).tolist()))
    return (best.reflux_ratio * np.array([0.98, 1, 1.02, 1.05, 1.12, 1.25, 1.5])).tolist()


def trade_off(
    case: Case, against: str, values: Sequence[Any] | None = None, **options: Any
) -> pd.DataFrame:
    """Design a case again and again, with one choice fixed at each of several values.

    Args:
        case: A `Case` to design.
        against: "reflux", "trays" or "spacing"; or "energy", for the front of capital against
            operating cost.
        values: By default they lie around the optimum. For "energy" they are the years over
            which each design pays its capital back.
        options: Those of `sweep`.

    Returns:
        A table as from `sweep`. Its `cost.total_annual` is on the case's own terms.

    Example:
        >>> import colopt
        >>> purities = {"distillate": {"min": 0.98}, "bottoms": {"max": 0.02}}
        >>> case = colopt.Case(
        ...     components=["benzene", "toluene"],
        ...     feeds=[{"flows": {"benzene": "4 t/h", "toluene": "5 t/h"}, "vapor_fraction": 0}],
        ...     column={"pressure": "1 atm"},
        ...     specs={f"{name}.mole_fraction.benzene": ends for name, ends in purities.items()},
        ... )
        >>> table = colopt.trade_off(case, "trays", [24, 30])
        >>> table["reflux_ratio"].is_monotonic_decreasing
        True
    """
    if against not in _PATHS:
        raise InputError(f"against: {against!r} is not known. {suggest(str(against), _PATHS)}")
    tables = tables_of(case)
    if against in ("trays", "spacing") and tables.internals and not tables.internals.tray_type:
        raise InputError(f"against: a packed column has no {against}. Sweep internals.height.")
    if against == "reflux" and tables.column and tables.column.condenser == "none":
        raise InputError("against: this column has no reflux. Sweep the solvent's flow instead.")
    chosen = _usual_values(case, against) if values is None else values
    table = sweep(case, {_PATHS[against]: chosen}, mode="design", **options)
    if against == "energy" and "cost.total_annual" in table:
        factor = table["cost.annualisation_factor"] = annual_factor(tables.cost)
        table["cost.total_annual"] = (
            factor * table["cost.total_capital"] + table["cost.total_operating"]
        )
    return table


def plot_trade_off(table: pd.DataFrame) -> "Figure":
    """Draw the cost along a sweep of one input.

    Args:
        table: From `trade_off` or `sweep`.

    Returns:
        A Matplotlib figure.

    Example:
        >>> import colopt
        >>> case = colopt.Case(
        ...     components=["benzene", "toluene"],
        ...     feeds=[{"flows": {"benzene": 15, "toluene": 15}, "vapor_fraction": 0, "tray": 6}],
        ...     column={"pressure": "1 atm", "trays": 12},
        ...     specs={"reflux_ratio": 2, "distillate.flow": 15},
        ... )
        >>> sized = case.with_values({"internals.diameter": "1.3 m"})
        >>> table = colopt.sweep(sized, {"specs.reflux_ratio": [1.5, 2, 3]})
        >>> bool(colopt.plot_trade_off(table).axes)
        True
    """
    from colopt.reporting.plots.studies import trade_off_figure

    if not isinstance(table, pd.DataFrame) or "cost.total_annual" not in table:
        raise InputError("table: it holds no cost. Give a sweep in which some point was designed.")
    return trade_off_figure(table)


def plot_tornado(
    case: Case,
    ranges: Mapping[str, Sequence[Any]],
    output: str = "cost.total_annual",
    **options: Any,
) -> "Figure":
    """Draw how far a result moves as each input goes to the two ends of its range.

    Args:
        case: A `Case`, which is solved at each end.
        ranges: Paths mapped to their low and high values.
        output: The path of the result to show.
        options: Those of `sweep`.

    Returns:
        A Matplotlib figure.

    Example:
        >>> import colopt
        >>> case = colopt.Case(
        ...     components=["benzene", "toluene"],
        ...     feeds=[{"flows": {"benzene": 15, "toluene": 15}, "vapor_fraction": 0, "tray": 6}],
        ...     column={"pressure": "1 atm", "trays": 12},
        ...     specs={"reflux_ratio": 2, "distillate.flow": 15},
        ... )
        >>> figure = colopt.plot_tornado(case, {"specs.reflux_ratio": [1.5, 3]}, "reboiler_duty")
        >>> len(figure.axes)
        1
    """
    from colopt.reporting.plots.studies import tornado_figure

    for path, ends in ranges.items():
        input_at(case, path)
        if isinstance(ends, str) or len(ends) != 2:
            raise InputError(f"{path}: give its range as two values, the low and the high.")
    points = [{}, *({path: end} for path, ends in ranges.items() for end in ends)]
    table = sweep(case, points, **options)
    if table["status"][0] not in ("optimal", "solved"):
        raise InputError(f"case: it is {table['status'][0]} as it stands. {table['message'][0]}")
    if output not in table:
        raise InputError(
            f"output: there is no '{output}'. {suggest(output, table, list_all=False)}"
        )
    base, *found = table[output].tolist()
    bars = {
        path: list(zip(ends, found[2 * k : 2 * k + 2], strict=True))
        for k, (path, ends) in enumerate(ranges.items())
    }
    return tornado_figure(base, bars, output)
