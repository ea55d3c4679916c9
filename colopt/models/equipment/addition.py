"""What a heat pump, a link or a wall changes in the equipment of a column."""

from typing import Any

from colopt.correlations.limits import Limit
from colopt.models.blocks.tags import ConstraintTag
from colopt.models.equipment.costing import Equipment
from colopt.models.equipment.exchangers import Exchanger


class Addition:
    """Each method is given what the column would have without it."""

    def exchangers(self, found: list[Exchanger]) -> list[Exchanger]:
        """Those that a utility serves."""
        return found

    def equipment(self, found: Equipment) -> Equipment:
        return found

    def limits(self) -> dict[ConstraintTag, Limit]:
        return {}

    def decisions(self) -> list[Any]:
        """The variables that a design chooses for it."""
        return []

    def scales(self) -> list[tuple[Any, float]]:
        return []

    def settle(self) -> None:
        """Give it values that suit the column as it stands. A simulation reports these."""

    def check(self) -> None:
        """Refuse a simulation whose settled values no equipment can have."""
