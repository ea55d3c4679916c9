"""The tables that join columns, and that ask for a sequence of them."""

from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from colopt.case.fields import OPEN, Setting, Table, measure, number, read_temperature, setting
from colopt.case.tables.column import FeedPlace

#: More would take longer to design than anyone waits.
MOST_COLUMNS, MOST_PRODUCTS = 12, 6


class Link(Table):
    """A product or a draw of one column that is fed to another."""

    source: str = Field(alias="from")
    to: str
    tray: FeedPlace = OPEN
    temperature: Annotated[Setting, PlainValidator(setting(read_temperature))] = OPEN
    share: Annotated[Setting, PlainValidator(setting(measure("fraction", high=1.0)))] | None = None


class HeatLink(Table):
    """One column's condenser as another's reboiler."""

    source: str = Field(alias="from")
    to: str


class Sequence(Table):
    purity: dict[str, Annotated[float, PlainValidator(number("mole fraction", high=1.0))]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 3 <= len(self.purity) <= MOST_PRODUCTS:
            raise ValueError(
                f"purity names {len(self.purity)} products, and a sequence makes 3 to "
                f"{MOST_PRODUCTS}. For two, give one column its [specs]"
            )
        for name, purity in self.purity.items():
            if not 0.5 < purity < 1:
                raise ValueError(
                    f"purity.{name} is {purity:g}. Give a mole fraction above 0.5 and below 1"
                )
        return self
