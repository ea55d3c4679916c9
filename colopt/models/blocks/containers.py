"""Quick ways in and out of Pyomo's containers.

Pyomo's own accessors spend most of their time on the order of an index and on checks that a
column's components do not need. Its private attributes are read here and nowhere else.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from pyomo.core import Reals, Var

#: The types of a bound that needs no evaluating.
PLAIN = frozenset({float, int, type(None)})


def entries(component: Any) -> Mapping[Any, Any]:
    """A component's members by their index, in the order in which they were made."""
    return component._data


def children(block: Any, kind: type) -> list[Any]:
    """A block's own components of one kind, active or not."""
    found, chain = [], block._ctypes.get(kind)
    place = chain[0] if chain else None
    while place is not None:
        component, place = block._decl_order[place]
        if component is not None:
            found.append(component)
    return found


def kinds_in(block: Any) -> Iterable[type]:
    """Of a block's own components."""
    return block._ctypes


def plain_bounds(variable: Any) -> tuple[float | None, float | None] | None:
    """The bounds of a real variable if they are bare numbers, as they usually are."""
    low, high = variable._lb, variable._ub
    plain = variable._domain is Reals and low.__class__ in PLAIN and high.__class__ in PLAIN
    return (low, high) if plain else None


def write(rows: Any, expressions: Mapping[Any, Any]) -> None:
    """Make an indexed constraint hold these. Rows that stay keep their identity and duals."""
    present = entries(rows)
    for key in [key for key in present if key not in expressions]:
        del rows[key]
    for key, expression in expressions.items():
        if key in present:
            present[key].set_value(expression)
        else:
            rows[key] = expression


def remember(model: Any) -> Callable[[], None]:
    """A function that gives the model's variables back their present values."""
    values = [(v, v.value) for v in model.component_data_objects(Var)]

    def restore() -> None:
        for variable, number in values:
            variable.set_value(number, skip_validation=True)

    return restore


def assign(variable: Any, number: float) -> None:
    """Start a variable from a number, unless it is fixed."""
    if not variable.fixed:
        low, high = variable.bounds
        bounded = min(
            max(number, -math.inf if low is None else low), math.inf if high is None else high
        )
        variable.set_value(float(bounded), skip_validation=True)


def values_of(stages: list[Any], name: str) -> np.ndarray:
    """A variable over some stages. One that is indexed by component has those first."""
    found = np.array([[v.value for v in entries(vars(s)[name]).values()] for s in stages]).T
    return found if stages[0].component(name).is_indexed() else found[0]
