"""Two columns in one shell. Each side is rated as a round column of its own area."""

import math
from dataclasses import replace
from typing import Any

from pyomo.core import Constraint, Expression, value

from colopt.case.errors import InputError
from colopt.correlations.smooth import Value
from colopt.models.blocks.containers import assign
from colopt.models.equipment.addition import Addition
from colopt.models.equipment.costing import Equipment
from colopt.models.plant import Plant


def stack_height(plant: Plant, sections: Any) -> Value:
    """Of the trays in some sections, without the room for manways and nozzles."""
    assert plant.sections is not None
    members = ((k, set(plant.network.members(k))) for k in sections)
    return sum(plant.column.count(own) * plant.sections[k].block.spacing for k, own in members)


class _Inner(Addition):
    def equipment(self, found: Equipment) -> Equipment:
        return replace(found, tower=replace(found.tower, has_shell=False))


class WallModel(Addition):
    """It counts with the column whose shell it stands in. The other takes `inside`."""

    def __init__(self, block: Any, name: str, host: Plant, inner: Plant) -> None:
        self.block, self.name, self.host, self.inner, self.inside = (
            block,
            name,
            host,
            inner,
            _Inner(),
        )
        shell, other = host.model.column, inner.model.column
        block.area = Constraint(
            expr=(shell.side_diameter**2 + other.diameter**2) / shell.diameter**2 == 1
        )
        block.height, block.inner_height = (Expression(initialize=1.0, doc="m") for _ in range(2))
        self._wiring: object = None
        self._divide(widen=True)

    def _divide(self, *, widen: bool) -> None:
        shell, other = self.host.model.column, self.inner.model.column
        both = math.hypot(shell.side_diameter.value, other.diameter.value)
        if widen:
            assign(shell.diameter, max(shell.diameter.value, both))
            assign(other.diameter, other.diameter.value * shell.diameter.value / both)
        if other.diameter.value >= shell.diameter.value:
            raise InputError(
                "internals.diameter: beside a wall, this is of a circle with that side's area, so "
                "it must be less than the shell's. Give this column a smaller one of its own."
            )
        assign(shell.side_diameter, math.sqrt(shell.diameter.value**2 - other.diameter.value**2))

    @property
    def inner_share(self) -> float:
        """Of the shell's area."""
        return value(self.inner.model.column.diameter / self.host.model.column.diameter) ** 2

    def connect(self) -> None:
        """For the layouts as they now are."""
        assert self.host.sections is not None
        shapes = (self.host.cost_shape(), self.inner.cost_shape())
        if shapes != self._wiring:
            self._wiring = shapes
            self.block.height.set_value(stack_height(self.host, self.host.sections.walled))
            self.block.inner_height.set_value(stack_height(self.inner, self.inner.network.sections))

    def equipment(self, found: Equipment) -> Equipment:
        assert self.host.sections is not None
        height = stack_height(self.host, self.host.sections.walled)
        return replace(
            found, tower=replace(found.tower, stacks=self.host.stacks(), wall_height=height)
        )
