"""Carry a solved column over to another model of the same shape, or into the keys of a case."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pyomo.core import Block, Var

from colopt.models.plant import Plant

# These are relative to the feed, which each model scales in its own way.
_LOG_FLOWS = frozenset({"log_liquid", "log_vapor", "log_flow", "log_drawn"})


def pairs(first: Any, second: Any, kind: Any) -> Iterator[tuple[str, Any, Any]]:
    """The components of one kind that two blocks both have, each pair with its local name."""
    for own in first.component_objects((kind, Block), descend_into=False):
        if (other := second.component(own.local_name)) is None:
            continue
        for key, member in own.items():
            if key not in other.keys():  # noqa: SIM118  (`in` alone would ask the index set)
                continue
            if own.ctype is kind:
                yield own.local_name, member, other[key]
            elif member.active:
                yield from pairs(member, other[key], kind)


def copy_state(source: Plant, target: Plant, *, scaled: bool = False) -> None:
    """Give `target` the shape of `source`, and the values of all that is free in it.

    If `scaled`, the flows and duties follow the size of its own feed.
    """
    target.keys = source.keys
    target.arrange(source.layout, source.hardware)
    growth = target.process.flow_scale / source.process.flow_scale
    shift, factor = (0.0, growth) if scaled else (-math.log(growth), 1.0)
    for name, known, variable in pairs(source.model.column, target.model.column, Var):
        if known.value is not None and not variable.fixed:
            number = known.value * (factor if name.endswith("_duty") else 1.0)
            variable.set_value(number + shift * (name in _LOG_FLOWS), skip_validation=True)


def _by_section(sections: list[Mapping[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for own in sections for name in own)
    return {f"internals.{name}": [own.get(name, {}) for own in sections] for name in names}


def built_shape(plant: Plant) -> dict[str, Any]:
    """The changes to its case that fix a column's whole numbers as they now stand."""
    changes = plant.process.plan.as_built(plant.layout)
    if plant.sections is None:
        return changes
    whole = _by_section([section.whole_numbers() for section in plant.sections])
    return changes | {"internals.standard_sizes": None} | whole


def built_sizes(plant: Plant) -> dict[str, list[Any]]:
    """The changes to its case that fix a column's sizes as they now stand."""
    sections = plant.sections or ()
    return _by_section([{name: s.variable(name).value for name in s.chosen} for s in sections])
