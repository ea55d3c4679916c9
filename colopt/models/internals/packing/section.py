"""The geometry of a section of packing: a `height`, in `beds` that may be left continuous."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from colopt.case.errors import InputError
from colopt.case.fields import Setting
from colopt.case.tables.column import Column
from colopt.case.tables.cost import Cost
from colopt.correlations.cost.packing import distributor_price, packing_price
from colopt.correlations.limits import Limit
from colopt.correlations.packing import bed as beds
from colopt.correlations.packing.bed import Bed, BedLoads, BedRating, Fill
from colopt.correlations.smooth import Value
from colopt.models.blocks.containers import assign
from colopt.models.internals.packing.rater import BedRater
from colopt.models.internals.protocol import DIAMETER, SectionInternals, Size
from colopt.models.network.column import ColumnModel
from colopt.models.network.section_plan import HEIGHT_RANGE
from colopt.properties.tray_fluids import Keys

_SIZES = {
    "diameter": DIAMETER,
    "height": Size(3.0, HEIGHT_RANGE, "Of all its packing, m"),
    "beds": Size(1.0, (1.0, 1e4), "Between which the liquid is redistributed"),
}
#: Of the packing. Its distributors never leave less than this wet.
_LEAST_LIVE_SHARE = 0.05


def check_live(bed: Bed, k: int) -> None:
    if bed.effective_height <= 0:
        raise InputError(
            f"internals.distributor: in section {k} it leaves {bed.beds * bed.dead_height:.3g} m "
            f"of the {bed.height:.3g} m of packing dry. Choose a finer distributor, or more "
            "packing."
        )


def unpriced(fills: Mapping[int, Fill], basis: Cost) -> str | None:
    """The name of a packing that has no price."""
    return next((f.name for f in fills.values() if packing_price(f, basis)[0] is None), None)


@dataclass(frozen=True)
class Beds(SectionInternals[Bed]):
    fill: Fill

    @property
    def sizes(self) -> dict[str, Size]:
        return _SIZES

    @property
    def chosen(self) -> list[str]:
        return ["diameter", "height"]

    def whole_numbers(self) -> dict[str, int]:
        return {"beds": round(self.block.beds.value)}

    def setting(self, name: str) -> Setting:
        given = super().setting(name)
        count: float | None = dict(self.hardware.beds).get(self.k) if name == "beds" else None
        if name == "beds" and not (count or self.sizing):
            count = beds.whole_beds(self.present(), self.limits, given)
        return Setting(count, count) if count else given

    def device(self) -> Bed:
        return Bed(self.fill, *map(self.variable, _SIZES))

    def present(self) -> Bed:
        return Bed(self.fill, *(self.variable(name).value for name in _SIZES))

    def settle(self) -> None:
        if not self.sizing:
            check_live(self.present(), self.k)

    def start_height(self, effective: float) -> None:
        """Give it this effective height, as far as it is free, and the beds for it."""
        height, count = self.block.height, self.block.beds
        assign(height, live := effective * (1 + self.fill.backmixing))
        assign(count, beds.fewest_beds(self.present(), self.limits))
        assign(height, live + count.value * self.present().dead_height)
        check_live(self.present(), self.k)

    @property
    def can_grow(self) -> bool:
        height = self.block.height
        return not height.fixed and height.value < 0.999 * height.ub

    @property
    def is_at_tallest(self) -> bool:
        """Whether a height that the case leaves open has run to the end of its range."""
        is_open = self.setting("height").high is None
        return is_open and self.block.height.value > 0.99 * HEIGHT_RANGE[1]

    def geometry(self) -> dict[str, Any]:
        if not self.sizing or self.given.distributor == "spray":
            return {}
        return {"live": self.device().effective_height / self.block.height >= _LEAST_LIVE_SHARE}

    def geometry_limits(self, device: Bed) -> list[Limit]:
        return beds.bed_limits(device, self.limits)

    def rate(self, loads: BedLoads) -> BedRating:
        return beds.rate_bed(self.present(), loads, self.limits)

    def scales(self) -> dict[str, float]:
        return {name: 2 / max(self.variable(name).value, 0.3) for name in ("height", "beds")}

    def height(self, trays: Value, streams: int, column: Column, *, is_lowest: bool) -> Value:
        """The top distributor stands in the top space. Each of the others has its own room, so a
        feed needs more only if the case says so."""
        bed, asked = self.device(), "feed_space" in column.model_fields_set
        distributors = (bed.beds - (self.k == 0)) * bed.distributor_space
        return bed.height + distributors + column.feed_space * streams * asked

    def costs(self, basis: Cost) -> dict[str, Value]:
        bed, price = self.device(), packing_price(self.fill, basis)[0] or 0.0
        packing = basis.packing_factor * price * bed.area * bed.height
        distributors = basis.distributor_factor * distributor_price(basis) * bed.area * bed.beds
        return {"packing": packing, "distributors": distributors}

    def rater(self, column: ColumnModel, keys: Keys) -> BedRater:
        return BedRater(column, keys, self.k, self)
