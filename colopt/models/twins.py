"""Carry a solved column over to another model of the same shape, or into the keys of a case."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, Var

from colopt.models.packed_plant import PackedPlant
from colopt.models.plant import Plant
from colopt.models.process import Process
from colopt.properties.tray_fluids import Keys

# These are relative to the feed, which each model scales in its own way.
_LOG_FLOWS = frozenset({"log_liquid", "log_vapor", "log_flow", "log_drawn"})


def make_plant(process: Process, keys: Keys, model: Any = None, *, outline: bool = False) -> Plant:
    kind = PackedPlant if process.fills else Plant
    return kind(process, keys, model, outline=outline)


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


def built_shape(plant: Plant) -> dict[str, Any]:
    """The changes to its case that fix a column's whole numbers as they now stand."""
    process, sections = plant.process, plant.sections
    changes = process.plan.as_built(plant.layout)
    if sections is None:
        return changes
    packed = [sections.internals.is_packed(k) for k in range(sections.count)]
    changes["internals.standard_sizes"] = None
    if not all(packed):
        passes: list[Any] = [{} if bed else sections.passes(k) for k, bed in enumerate(packed)]
        changes["internals.passes"] = passes
    if any(packed):
        changes["internals.beds"] = [
            round(sections.variable(k, "beds").value) if bed else {} for k, bed in enumerate(packed)
        ]
    return changes


def size_names(plant: Plant, k: int) -> list[str]:
    """The continuous sizes of a section that a case can give."""
    assert plant.sections is not None
    unused = {"beds"} | ({"weir_opening"} if plant.sections.internals.weir != "picket" else set())
    return [name for name in plant.sections.names(k) if name not in unused]


def built_sizes(plant: Plant) -> dict[str, list[Any]]:
    """The changes to its case that fix a column's sizes as they now stand."""
    changes: dict[str, list[Any]] = {}
    for k in range(plant.sections.count if plant.sections else 0):
        assert plant.sections is not None
        for name in size_names(plant, k):
            entries = changes.setdefault(f"internals.{name}", [{}] * plant.sections.count)
            entries[k] = plant.sections.variable(k, name).value
    return changes
