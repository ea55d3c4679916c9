"""What trays and packing both provide. The rest of colopt sees a section through these."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from colopt.case.fields import Setting
from colopt.case.tables.column import Column
from colopt.case.tables.cost import Cost
from colopt.case.tables.internals import Internals, Limits
from colopt.correlations.limits import Limit
from colopt.correlations.smooth import Value, exp, find_root, log
from colopt.models.blocks.containers import values_of
from colopt.models.network.column import ColumnModel
from colopt.models.network.layout import Hardware
from colopt.models.transfer.stage import vapor_temperature
from colopt.properties.tray_fluids import Keys, TrayFluids

#: What the correlations rate: a tray or a bed.
Device = TypeVar("Device")


class Size(NamedTuple):
    """Where a size starts, and the range that only a bound of the user's own takes it beyond."""

    trial: float
    widest: tuple[float, float]
    doc: str


DIAMETER = Size(1.0, (0.002, 30.0), "Inside, m")


@dataclass(frozen=True)
class SectionInternals(ABC, Generic[Device]):
    """Section k of a column's block. With `sizing`, what the case leaves out is free."""

    column: Any
    k: int
    given: Internals
    limits: Limits
    hardware: Hardware
    sizing: bool
    #: Whether it lies beside a dividing wall, and so has only part of the shell's area.
    is_walled: bool

    @property
    def block(self) -> Any:
        return self.column.section[self.k]

    @property
    def diameter(self) -> Any:
        if self.is_walled:
            return self.column.side_diameter
        return (
            self.column.diameter if self.hardware.widest in (None, self.k) else self.block.diameter
        )

    def variable(self, name: str) -> Any:
        return self.diameter if name == "diameter" else self.block.component(name)

    def given_range(self, name: str) -> tuple[float, float]:
        """Of a size, as the case fixes or bounds it."""
        return self.setting(name).within(*self.sizes[name].widest)

    def setting(self, name: str) -> Setting:
        return self.given.for_section(name, self.k)

    @property
    def key(self) -> Hashable:
        """Changes whenever expressions made from `device` must be made again."""
        return self.k, id(self.diameter)

    @property
    @abstractmethod
    def sizes(self) -> dict[str, Size]:
        """Those that a design may choose, by their names in a case."""

    @property
    @abstractmethod
    def chosen(self) -> list[str]:
        """The sizes that are continuous and in use."""

    @abstractmethod
    def whole_numbers(self) -> dict[str, int]:
        """The others, as they now stand."""

    @abstractmethod
    def device(self) -> Device:
        """In terms of the model's variables."""

    @abstractmethod
    def present(self) -> Device:
        """In numbers."""

    @abstractmethod
    def settle(self) -> None:
        """Start what follows from the sizes, and refuse fixed ones that contradict one another."""

    @abstractmethod
    def geometry(self) -> dict[str, Any]:
        """The constraints between its sizes that never give way."""

    @abstractmethod
    def geometry_limits(self, device: Device) -> list[Limit]: ...

    def practice_limits(self, device: Device) -> list[Limit]:
        return []

    @abstractmethod
    def rate(self, loads: Any) -> Any:
        """The present sizes at some loads. The rating has `flooding` and `limits`."""

    @abstractmethod
    def scales(self) -> dict[str, float]:
        """Factors that bring its sizes, but for the diameter, near to 1."""

    @abstractmethod
    def height(self, trays: Value, streams: int, column: Column, *, is_lowest: bool) -> Value:
        """With the room for so many feeds and draws."""

    def costs(self, basis: Cost) -> dict[str, Value]:
        """What is bought for it beside the shell and trays, and is the same on every basis."""
        return {}

    @abstractmethod
    def rater(self, column: ColumnModel, keys: Keys) -> "Rater": ...


@dataclass(frozen=True)
class Unknowns:
    """Makes a rating's intermediate results variables of its level, with an equation each."""

    logs: Any
    equations: dict[str, Any] = field(default_factory=dict)

    def keep(self, name: str, result: Value) -> Value:
        self.equations[f"log {name}"] = self.logs[name] - log(result) == 0
        return exp(self.logs[name])

    def root(self, name: str, residual: Callable[[Value], Value], guess: Value) -> Value:
        self.equations[f"root {name}"] = residual(self.logs[name]) == 0
        return self.logs[name]


@dataclass(frozen=True)
class Recorder:
    """Gives those variables of some levels the values of a rating in numbers."""

    levels: list[Any]

    def keep(self, name: str, results: Value) -> Value:
        logs = np.broadcast_to(np.nan_to_num(np.log(results)), len(self.levels)).tolist()
        for level, logged in zip(self.levels, logs, strict=True):
            level.rating.log[name].set_value(logged, skip_validation=True)
        return results

    def root(self, name: str, residual: Callable[[Value], Value], guess: Value) -> Value:
        return np.log(self.keep(name, np.exp(find_root(name, residual, guess))))


@dataclass(frozen=True)
class Rater(ABC):
    """Rates the trays or slices of section k on the column's own streams."""

    column: ColumnModel
    keys: Keys
    k: int

    @abstractmethod
    def fluids(self) -> TrayFluids:
        """On all of them, in numbers."""

    def other_loads(self) -> dict[str, Any]:
        """By name, those at the other places where its limits hold."""
        return {}

    @abstractmethod
    def key(self, j: int) -> Hashable:
        """Changes whenever a level's rating must be written again, and is alike where they are."""

    @abstractmethod
    def leaves(self, j: int) -> list[Any]:
        """What a rating reads that is not the same on every level of its section."""

    @abstractmethod
    def write(self, j: int, unknowns: Unknowns) -> dict[Any, Limit]:
        """Adds a level's equations to `unknowns`, and returns its limits by their indices."""

    @abstractmethod
    def start(self, *, settle: bool = False) -> None:
        """Give the intermediate variables the values that the present state implies.

        With `settle`, so are the variables that the rating defines, where they can be far out.
        """

    def vapor_state(self, stages: list[Any]) -> tuple[Value, Value, Value, Value]:
        """The temperature, pressure, mole fractions and compressibility of what leaves them."""
        t = np.array([vapor_temperature(stage).value for stage in stages])
        p, y = values_of(stages, "pressure"), np.exp(values_of(stages, "log_y"))
        return t, p, y, self.column.process.mixture.at(t, p).vapor(y).compressibility + 0 * t
