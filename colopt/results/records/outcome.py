"""What every result has."""

from typing import Any

from colopt.results.records.record import ABSENT, Record


class LimitRow(Record):
    name: str
    where: str
    value: float
    bound: float
    side: str
    unit: str
    active: bool
    met: bool
    shadow_price: float | None


class KeyPair(Record):
    components: list[str]
    quality: str
    source: str


class Thermo(Record):
    model: str
    description: str
    key_pair: KeyPair | None = ABSENT


class Outcome(Record):
    """All that a case without an answer gives."""

    format_version: int = ABSENT
    status: str
    message: str
    warnings: list[str]
    readings: list[str] = ABSENT
    case: dict[str, Any] = ABSENT


class Answer(Outcome):
    title: str | None
    #: What cut the search short, if anything did.
    stopped: str = ABSENT
    limits: list[LimitRow]
    audit: dict[str, float] = ABSENT
