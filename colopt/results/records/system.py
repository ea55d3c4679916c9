"""The result of several columns."""

from typing import Any

from colopt.results.records.column import ColumnResult, Costs, FeedFlow, Flow, Product, Rounding
from colopt.results.records.outcome import Answer, Thermo
from colopt.results.records.record import ABSENT, MaybeNone, Record


class SystemFeed(FeedFlow):
    to: str
    tray: int | str | None


class LinkRow(Flow):
    """The stream as it is drawn. `source` is a column and its product, as "low.distillate"."""

    source: str
    to: str
    tray: int | str | None
    phase: str
    share: float
    #: "pump", "valve", or None where it needs neither.
    driven_by: str | None
    inlet_pressure: float
    inlet_temperature: float
    duty: float


class HeatLinkRow(Record):
    source: str
    to: str
    duty: float
    approach: float
    trim_condenser_duty: float
    trim_reboiler_duty: float


class ShellRow(Record):
    """Of each pair, the first is the column that has the condenser and the reboiler."""

    columns: list[str]
    diameter: float | None
    wall_height: float | None
    trays: list[int]
    pressure_drops: list[float]
    #: The shares of the area, the liquid and the vapour that the second column has.
    area_share: float | None
    liquid_share: float
    vapor_share: float


class Arrangement(Record):
    name: str
    status: str
    message: str
    #: Underwood's, in mol/s.
    least_vapor: float
    total_annual: float | None
    steam: float | None
    power: float | None


class VaporDiagram(Record):
    """The least vapour against the distillate, in mol/s. Its peaks are the sharp splits."""

    products: list[str]
    distillate: list[float]
    vapor: list[float]


class SystemResult(Answer):
    thermo: Thermo
    columns: dict[str, ColumnResult]
    feeds: list[SystemFeed]
    products: dict[str, Product]
    links: list[LinkRow]
    heat_links: list[HeatLinkRow]
    shells: dict[str, ShellRow]
    #: What the utilities give, take and drive, in W.
    heating: float
    cooling: float
    power: float
    cost: Costs | MaybeNone
    objective: float | None
    as_built: dict[str, Any]
    rounding: Rounding | None
    ranking: list[Arrangement] | None
    least_vapor_diagram: VaporDiagram = ABSENT
    #: The changes that make a sequence's case that of this system.
    as_system: dict[str, Any] = ABSENT
