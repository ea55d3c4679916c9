"""The result of a batch."""

from typing import Any

from colopt.results.records.column import Portion
from colopt.results.records.internals import Section
from colopt.results.records.outcome import Answer, Thermo
from colopt.results.records.record import ABSENT, Record


class Charge(Portion):
    amount: float
    mass: float
    temperature: float = ABSENT


class CutRow(Charge):
    name: str
    ended_by: str
    start: float
    end: float
    schedule: list[dict[str, float | None]]


class Moment(Record):
    """A row of the trajectory. It has flows, duties and temperatures too."""

    time: float
    distillate: dict[str, float]
    still: dict[str, float]


class BatchResult(Answer):
    thermo: Thermo
    trays: int
    pressure: float
    time: float
    reboiler_heat: float
    condenser_heat: float
    drawn_heat: float
    packed_height: float | None
    hourly_profit: float | None
    objective: float | None
    efficiency_method: str | None
    sections: list[Section]
    charge: Charge
    still: Charge
    holdup: Charge
    cuts: list[CutRow]
    start: list[dict[str, Any]]
    trajectory: list[Moment]
    as_run: dict[str, Any] | None
