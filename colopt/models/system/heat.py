"""One column's condenser as another's reboiler. Utilities trim what is left on each side."""

from dataclasses import replace
from typing import Any

from pyomo.core import Var, value

from colopt.case.errors import InfeasibleError
from colopt.correlations.limits import Limit
from colopt.models.blocks.tags import ConstraintTag, RowKind
from colopt.models.equipment import outfit
from colopt.models.equipment.addition import Addition
from colopt.models.equipment.costing import Equipment
from colopt.models.equipment.exchangers import APPROACH_SCALE, Exchanger
from colopt.models.equipment.recovery import Interchanger, boiling_against, trimmed
from colopt.models.plant import Plant


def _exchanger(plant: Plant, name: str) -> Exchanger:
    return next(own for own in outfit.exchangers(plant.column) if own.name == name)


class _Trim(Addition):
    def __init__(self, name: str, recovered: Any) -> None:
        self._name, self._recovered = name, recovered

    def exchangers(self, found: list[Exchanger]) -> list[Exchanger]:
        return [trimmed(x, self._recovered) if x.name == self._name else x for x in found]


class HeatLinkModel(_Trim):
    """It counts with the column that it heats. The other takes `cooling`."""

    def __init__(self, block: Any, giver: str, source: Plant, target: Plant) -> None:
        block.duty = Var(initialize=0.0, doc="Heat that is exchanged, W")
        block.duty.fixed = not target.process.designing
        super().__init__("reboiler", block.duty)
        self.block, self.giver, self._source, self._target = block, giver, source, target
        self.cooling = _Trim("condenser", block.duty)

    def _duties(self) -> tuple[Any, Any]:
        return self._source.column.duty("condenser"), self._target.column.duty("reboiler")

    def settle(self) -> None:
        self.block.duty.value = min(abs(duty.value) for duty in self._duties())

    def check(self) -> None:
        if (gap := value(self.interchanger().differences[1])) <= 0:
            raise InfeasibleError(
                f"heat_links: {self.giver}.condenser is {-gap:.1f} K colder than the reboiler that "
                f"it is to heat. Raise the pressure of {self.giver}, or remove the link."
            )

    def interchanger(self) -> Interchanger:
        ends = _exchanger(self._target, "reboiler"), _exchanger(self._source, "condenser")
        basis = self._target.process.tables.cost
        return boiling_against(*ends, self.block.duty, f"{self.giver}.condenser", basis)

    def equipment(self, found: Equipment) -> Equipment:
        added = {"linked_reboiler": self.interchanger()}
        return replace(found, interchangers={**found.interchangers, **added})

    def limits(self) -> dict[ConstraintTag, Limit]:
        process, duty = self._target.process, self.block.duty
        (condenser, reboiler), least = self._duties(), process.tables.cost.approach
        gap, each = (
            self.interchanger().differences[1],
            1 / (process.flow_scale * process.heat_scale),
        )
        found = [Limit("heat_link_approach", gap, least, True, "K", linear_scale=APPROACH_SCALE)]
        spare = {"trim_condenser_duty": -condenser - duty, "trim_reboiler_duty": reboiler - duty}
        found += [
            Limit(name, rest, 0.0, True, "W", linear_scale=each) for name, rest in spare.items()
        ]
        place = f"the link from {self.giver}.condenser"
        return {ConstraintTag(RowKind.LIMIT, limit.name, place): limit for limit in found}

    def decisions(self) -> list[Any]:
        return [self.block.duty]

    def scales(self) -> list[tuple[Any, float]]:
        return [(self.block.duty, 1 / abs(self._duties()[1].value))]
