"""The sections of a column, as Pyomo blocks."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Block, Constraint, Var

from colopt.case.tables.cost import Cost
from colopt.case.tables.internals import Internals, Limits
from colopt.correlations.limits import Limit
from colopt.correlations.packing.bed import Fill
from colopt.correlations.smooth import Value
from colopt.models.blocks.containers import assign, write
from colopt.models.blocks.tags import ConstraintTag, RowKind, Tagged, tag_each
from colopt.models.internals.packing.section import Beds
from colopt.models.internals.protocol import DIAMETER, SectionInternals
from colopt.models.internals.trays.practice import Practice
from colopt.models.internals.trays.section import Trays
from colopt.models.network.layout import Hardware


class Sections:
    """Adds `diameter` and `section[k]` to a block. With `sizing`, what is left out is free."""

    def __init__(
        self,
        block: Any,
        given: Internals,
        limits: Limits,
        *,
        sizing: bool,
        pressure: float = math.inf,
    ) -> None:
        self.block, self.limits, self.sizing, self._pressure = block, limits, sizing, pressure
        self.hardware = Hardware()
        #: The sections that lie beside a dividing wall.
        self.walled: tuple[int, ...] = ()
        self.trayed: dict[int, Trays] = {}
        self.packed: dict[int, Beds] = {}
        # What each variable was last given here. If it no longer has that, the user has set it.
        self._applied: dict[int, tuple[Any, ...]] = {}
        self._built: dict[int, Hashable] = {}
        self.take_methods(given, {})
        block.diameter = Var(initialize=1.0, doc="Inside diameter of the widest section, m")
        block.section = Block(AnyIndex, dense=False)

    def take_methods(self, given: Internals, fills: Mapping[int, Fill]) -> None:
        """Arrange it afterwards."""
        self.given, self._fills, self.practice = given, fills, Practice(given, self._pressure)
        self._built = dict.fromkeys(self._built)

    @property
    def count(self) -> int:
        return len(self.trayed) + len(self.packed)

    def __getitem__(self, k: int) -> SectionInternals[Any]:
        return self.packed.get(k) or self.trayed[k]

    def __iter__(self) -> Iterator[SectionInternals[Any]]:
        return (self[k] for k in range(self.count))

    @property
    def passes(self) -> tuple[int, ...]:
        """Packing counts as one pass."""
        return tuple(section.whole_numbers().get("passes", 1) for section in self)

    def copy_shared_diameter(self, hardware: Hardware) -> None:
        """Start each section that shares the diameter there from it, in case it gets its own."""
        for k, section in self.block.section.items():
            if hardware.widest in (None, k):
                assign(section.diameter, self.block.diameter.value)

    def variables(self) -> list[Any]:
        """All that describes the internals."""
        sizes = [section.variable(name) for section in self for name in section.sizes]
        return sizes + [section.block.angle for section in self.trayed.values()]

    def arrange(self, count: int, hardware: Hardware) -> None:
        if self.walled and self.block.component("side_diameter") is None:
            doc = "Of a circle with the area on this column's side of the wall, m"
            self.block.side_diameter = Var(bounds=DIAMETER.widest, initialize=0.7, doc=doc)
        if hardware.widest is not None and hardware.widest >= count:
            hardware = replace(hardware, widest=count - 1)
        self.hardware, self.trayed, self.packed = hardware, {}, {}
        for k, block in self.block.section.items():
            block.activate() if k < count else block.deactivate()
        for k in range(count):
            basis = self.block, k, self.given, self.limits, hardware, self.sizing, k in self.walled
            if k in self._fills:
                self.packed[k] = Beds(*basis, self._fills[k])
            else:
                self.trayed[k] = Trays(*basis, self.practice)
            if (section := self[k]).k not in self._built:
                self._create(section)
            for name in section.sizes:
                if not (section.is_walled and name == "diameter"):
                    self._apply(section.variable(name), section.given_range(name))
            section.settle()
            if self._built.get(k) != section.key:
                self._built[k] = section.key
                self._write(section)
            self._release(k)

    def _create(self, section: SectionInternals[Any]) -> None:
        """Its sizes start from those of the section above."""
        block, above = section.block, self.block.section[max(section.k - 1, 0)]
        for name, size in section.sizes.items():
            start = size.trial if (like := above.component(name)) is None else like.value
            block.add_component(name, Var(initialize=start, doc=size.doc))
        block.geometry, block.limit, block.usual = (Constraint(AnyIndex) for _ in range(3))

    def _apply(self, variable: Any, bounds: tuple[float, float]) -> None:
        def state() -> tuple[Any, ...]:
            return variable.bounds, variable.value if variable.fixed else None

        if self._applied.setdefault(id(variable), state()) != state():
            return
        variable.unfix()
        variable.bounds = bounds
        assign(variable, variable.value)
        if variable.lb == variable.ub:
            variable.bounds = (None, None)
            variable.fix()
        self._applied[id(variable)] = state()

    def _write(self, section: SectionInternals[Any]) -> None:
        block, geometry, device = section.block, section.geometry(), section.device()
        if self.sizing:
            if section.diameter is block.diameter:
                geometry["narrower"] = section.diameter / self.block.diameter <= 1
            write(block.limit, {x.name: x.excess <= 0 for x in section.geometry_limits(device)})
            write(block.usual, {x.name: x.excess <= 0 for x in section.practice_limits(device)})
        write(block.geometry, geometry)

    def _release(self, k: int) -> None:
        for name, row in self.block.section[k].usual.items():
            row.deactivate() if (k, name) in self.hardware.released else row.activate()

    def add_practice(self, k: int, limits: list[Limit]) -> None:
        """Rules that the sizes alone do not settle."""
        for limit in limits:
            self.block.section[k].usual[limit.name] = limit.excess <= 0
        self._release(k)

    def tagged(self, ratings: Iterable[Any]) -> Tagged:
        """The hydraulic limits, each over all `ratings`, and each section's rules of practice."""
        blocks = [section.block for section in self]
        return tag_each(RowKind.LIMIT, [block.limit for block in (*ratings, *blocks)]) | {
            ConstraintTag(RowKind.PRACTICE, name, f"of section {k}", k): [row]
            for k, block in enumerate(blocks)
            for name, row in block.usual.items()
        }

    def scales(self) -> list[tuple[Any, float]]:
        pairs = [(s.variable(name), scale) for s in self for name, scale in s.scales().items()]
        return pairs + [(section.diameter, 2 / self.block.diameter.value) for section in self]

    def costs(self, basis: Cost) -> dict[str, Value]:
        found: dict[str, Value] = {}
        for item, cost in (pair for section in self for pair in section.costs(basis).items()):
            found[item] = found.get(item, 0.0) + cost
        return found
