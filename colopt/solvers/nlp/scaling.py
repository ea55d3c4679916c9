"""Scales for the parts of a model that bring none of their own."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from colopt.solvers.nlp.compiled import System

_LEAST_SHARE = 1e-2  # of the largest value in the same unit


def variable_scales(variables: Sequence[Any]) -> dict[int, float]:
    """By id. A variable with a unit that is now near zero is scaled like others of that unit."""
    units: dict[int, str] = {}
    alike = defaultdict(list)
    for variable in variables:
        owner = variable.parent_component()
        if id(owner) not in units:
            units[id(owner)] = str(owner.get_units())
        alike[units[id(owner)]].append(variable)
    scales: dict[int, float] = {}
    for unit, members in alike.items():
        sizes = np.array([abs(variable.value or 0.0) for variable in members])
        least = 1.0 if unit in ("None", "dimensionless") else _LEAST_SHARE * sizes.max() or 1.0
        scales |= dict(zip(map(id, members), (1 / np.maximum(sizes, least)).tolist(), strict=True))
    return scales


def row_scales(system: System, rows: Sequence[Any], scales: dict[int, float]) -> dict[int, float]:
    """By id, the factors that make 1 of each row's steepest slope in the scaled variables."""
    system.move_to(np.array([variable.value or 0.0 for variable in system.variables]))
    sizes = np.array([0.0 if v.fixed else 1 / scales.get(id(v), 1.0) for v in system.variables])
    at_row, at_column = system.jacobian_entries
    steepest = np.zeros(len(system.rows))
    np.maximum.at(steepest, at_row, np.nan_to_num(np.abs(system.jacobian()) * sizes[at_column]))
    wanted = set(map(id, rows))
    slopes = zip(map(id, system.rows), steepest.tolist(), strict=True)
    return {key: 1 / slope for key, slope in slopes if key in wanted and 0 < slope < 1e100}
