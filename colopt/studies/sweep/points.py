"""The points of a sweep, and an order in which each is near the last."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from colopt.case.case import Case
from colopt.case.checked import validate
from colopt.case.errors import InputError
from colopt.case.paths import assign
from colopt.case.units import Quantity, quantity_of
from colopt.studies.sweep.inputs import quantity_at

MOST_POINTS = 1_000_000
Point = dict[str, Any]
_DISTRIBUTION = re.compile(r"\s*(uniform|normal|triangular)\s*\((.*)\)\s*", re.I)
_ARGUMENTS = {"uniform": "low, high", "normal": "mean, deviation", "triangular": "low, mode, high"}


def _quantities(path: str, texts: list[str]) -> list[Quantity]:
    """A unit that is written once holds for all."""
    found = [quantity_at(path, text) for text in texts]
    if not all(found):
        raise InputError(
            f"{path}: '{texts[found.index(None)].strip()}' is not a number with a known unit. "
            "Write, say, 1.5 or 2 bar."
        )
    known = [q for q in found if q]
    unit = next((q for q in known if q.unit), known[0])
    return [q if q.unit else replace(unit, number=q.number) for q in known]


def _check_count(count: float, field: str) -> None:
    if not 1 <= count <= MOST_POINTS:
        raise InputError(f"{field}: this makes {count:,} points. Ask for 1 to {MOST_POINTS:,}.")


def _span(path: str, text: str) -> list[Any]:
    *ends, count = text.split(":")
    if len(ends) != 2 or not count.strip().isdecimal():
        raise InputError(f"{path}: '{text}' is not START:STOP:COUNT. Write, say, 1.5:3:4.")
    _check_count(int(count), path)
    start, stop = _quantities(path, ends)
    values = np.linspace(start.si, stop.si, int(count)).tolist()
    return [start.written(x) if start.unit else float(f"{x:.15g}") for x in values]


class _Distribution:
    """One that is written as text, in the unit of its first argument."""

    def __init__(self, path: str, name: str, arguments: str) -> None:
        from scipy import stats

        given, wanted = _quantities(path, arguments.split(",")), _ARGUMENTS[name]
        self._unit, numbers = given[0], [q.si for q in given]
        if name == "normal" and len(given) == 2:
            numbers[1] = given[1].number * given[1].factor
        spread = numbers[-1] if name == "normal" else numbers[-1] - numbers[0]
        ordered = name == "normal" or numbers == sorted(numbers)
        if len(given) != len(wanted.split(",")) or spread <= 0 or not ordered:
            raise InputError(f"{path}: write {name}({wanted}), with a spread above zero.")
        shape = [(numbers[1] - numbers[0]) / spread] if name == "triangular" else []
        kind = {"uniform": stats.uniform, "normal": stats.norm, "triangular": stats.triang}[name]
        self._frozen = kind(*shape, loc=numbers[0], scale=spread)

    def ppf(self, shares: np.ndarray) -> list[Any]:
        return [self._unit.written(x) for x in self._frozen.ppf(shares).tolist()]


def _read(path: str, values: Any) -> Any:
    """A list of values, or a distribution."""
    if isinstance(values, str):
        if written := _DISTRIBUTION.fullmatch(values):
            return _Distribution(path, written[1].lower(), written[2])
        if ":" in values:
            return _span(path, values)
        texts = [text.strip() for text in values.split(",")]
        return [q.number if (q := quantity_of(text)) and not q.unit else text for text in texts]
    if hasattr(values, "ppf"):
        return values
    if isinstance(values, Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{path}: give a list of values, such as [1.5, 2, 3], or a distribution.")
    return list(itertools.islice(values, MOST_POINTS + 1))


def _sample(distributions: dict[str, Any], samples: int | None, seed: int) -> list[Point]:
    """A Latin hypercube."""
    from scipy.stats import qmc

    if not distributions:
        if samples is not None:
            raise InputError("samples: nothing is varied by a distribution. Remove it, or add one.")
        return [{}]
    if not isinstance(samples, int) or not isinstance(seed, int) or seed < 0:
        raise InputError(
            "samples: distributions need a whole number of samples, and a seed from 0."
        )
    _check_count(samples, "samples")
    shares = qmc.LatinHypercube(len(distributions), seed=seed).random(samples).T
    drawn = [d.ppf(own) for d, own in zip(distributions.values(), shares, strict=True)]
    return [dict(zip(distributions, row, strict=True)) for row in zip(*drawn, strict=True)]


def points_of(vary: Any, samples: int | None, seed: int) -> list[Point]:
    """A mapping makes a grid, whose last path runs fastest. A list or a table is the points."""
    if hasattr(vary, "columns"):
        vary = vary.to_dict("records")
    if isinstance(vary, Mapping) and vary:
        read = {str(path): _read(path, values) for path, values in vary.items()}
        lists = {path: values for path, values in read.items() if isinstance(values, list)}
        sample = _sample({p: d for p, d in read.items() if p not in lists}, samples, seed)
        _check_count(len(sample) * math.prod(map(len, lists.values())), "vary")
        grid = (dict(zip(lists, row, strict=True)) for row in itertools.product(*lists.values()))
        points = [corner | drawn for corner in grid for drawn in sample]
    elif isinstance(vary, list | tuple) and vary and all(isinstance(p, Mapping) for p in vary):
        _check_count(len(vary), "vary")
        points = [dict(point) for point in vary]
    else:
        raise InputError(
            'vary: give paths with their values, as {"specs.reflux_ratio": [1.5, 2]}, or a list '
            "of points."
        )
    return [
        {p: v.item() if isinstance(v, np.generic) else v for p, v in point.items()}
        for point in points
    ]


def _fault(data: dict[str, Any], *, from_file: bool) -> str | None:
    try:
        validate(data, from_file=from_file)
    except InputError as error:
        return str(error)
    return None


def check_units(case: Case, vary: Mapping[str, str]) -> None:
    """On the command line, as in a file, a dimensional value carries its unit."""
    for path, text in vary.items():
        values = _read(path, text)
        for value in (
            values[:1] + values[-1:] if isinstance(values, list) else values.ppf(np.array([0.5]))
        ):
            assign(data := case.to_dict(), path, value)
            # A fault that the value has in SI too is left for its own row to report.
            if (fault := _fault(data, from_file=True)) != _fault(data, from_file=False):
                raise InputError(fault)


def in_si(path: str, value: Any) -> Any:
    """A varied value as its table shows it."""
    if quantity := quantity_at(path, value):
        return value if isinstance(value, int) else float(f"{quantity.si:.14g}")
    return value if isinstance(value, str | bool) or value is None else str(value)


def tour(points: list[Point]) -> list[int]:
    """The points' indices along a path that snakes through them."""
    paths = list(dict.fromkeys(path for point in points for path in point))
    ranks = []
    for path in paths:
        column = [in_si(path, point.get(path)) for point in points]
        numeric = all(isinstance(entry, int | float) for entry in column)
        ranks.append(
            np.unique(column if numeric else list(map(str, column)), return_inverse=True)[1]
        )
    bins, keys = math.ceil(len(points) ** (1 / max(len(paths), 1))), []
    turns = np.zeros(len(points), dtype=int)
    for k, rank in enumerate(ranks):
        scattered = rank.max() >= 0.5 * len(points) and k < len(ranks) - 1
        rank = rank * bins // (rank.max() + 1) if scattered else rank
        keys.append(np.where(turns % 2, -rank, rank))
        turns = turns + rank
    return np.lexsort(keys[::-1]).tolist() if keys else list(range(len(points)))
