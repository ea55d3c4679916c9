"""A session for one column of a system, whose decisions are all known."""

from dataclasses import replace

from colopt.models.blocks.tags import Tagged
from colopt.solvers.optimise import Optimiser
from colopt.solvers.reduced.elimination import Structure
from colopt.solvers.search.shared import SharedSession
from colopt.solvers.system.converge import SystemConverger

#: Who owns the limits that are between columns.
SYSTEM = "the system"


class SystemSession(SharedSession):
    def __init__(self, optimiser: Optimiser, system: SystemConverger, name: str) -> None:
        whole = system.whole
        super().__init__(optimiser, whole.model.objective, whole.plants, [whole.plants[name]])
        self._system, self.converger = system, system.convergers[name]

    def _between_columns(self) -> Tagged:
        return {
            replace(tag, owner=SYSTEM): rows for tag, rows in self._system.whole.tagged().items()
        }

    def _structure(self) -> Structure:
        return self._system.structure()

    def _scales(self) -> dict[int, float]:
        return self._system.whole.scales()

    def _refresh_feeds(self) -> float:
        return self._system.whole.refresh_feeds()
