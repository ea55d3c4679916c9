"""An indexed block of any length that can be pickled.

Each tray's rows hold the variables of the next. Pickle follows them depth first, and would overflow
the stack within ten trays. So the trays are stored empty at first, and then filled one by one.
"""

import copyreg
from typing import Any

from pyomo.core.base.block import BlockData, IndexedBlock

from colopt.models.blocks.containers import entries


def _fill(chain: Any, states: tuple[Any, list[tuple[Any, Any]]]) -> None:
    own, members = states
    chain.__setstate__(own)
    for member, state in members:
        member.__setstate__(state)


def _leave(member: Any, chain: Any) -> None:
    """A member names its chain only so that pickling it pickles the chain."""


def _reduced(part: Any, state: Any, setter: Any) -> tuple[Any, ...]:
    return copyreg.__newobj__, (type(part),), state, None, None, setter  # type: ignore[attr-defined]


class Link(BlockData):
    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _reduced(self, self.parent_component(), _leave)


class Chain(IndexedBlock):
    _ComponentDataClass = Link

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        members = [(member, member.__getstate__()) for member in entries(self).values()]
        return _reduced(self, (self.__getstate__(), members), _fill)
