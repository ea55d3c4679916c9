"""The geometry of a column's sections where some or all of them are packed."""

from collections.abc import Mapping
from typing import Any

from pyomo.core import Var

from colopt.case.errors import InputError
from colopt.case.fields import Setting
from colopt.case.internals import Internals, Limits
from colopt.correlations.packing.bed import (
    Bed,
    BedLoads,
    BedRating,
    Fill,
    bed_limits,
    fewest_beds,
    rate_bed,
    whole_beds,
)
from colopt.correlations.trays.geometry import Loads
from colopt.correlations.trays.hydraulics import Limit, Rating
from colopt.models.containers import write
from colopt.models.network.section_plan import HEIGHT_RANGE
from colopt.models.sections import Sections, assign

_LEAST_LIVE_SHARE = 0.05


def check_live(bed: Bed, k: int) -> None:
    if bed.effective_height <= 0:
        raise InputError(
            f"internals.distributor: in section {k} it leaves {bed.beds * bed.dead_height:.3g} m "
            f"of the {bed.height:.3g} m of packing dry. Choose a finer distributor, or more "
            "packing."
        )


class PackedSections(Sections):
    """A packed `section[k]` has a `height`, and a number of `beds` that may be left continuous."""

    def __init__(
        self,
        block: Any,
        internals: Internals,
        fills: Mapping[int, Fill],
        limits: Limits,
        *,
        sizing: bool,
        pressure: float,
    ) -> None:
        super().__init__(block, internals, sizing=sizing, pressure=pressure)
        self.fills, self.limits = fills, limits
        self._widest |= {"height": HEIGHT_RANGE, "beds": (1.0, 1e4)}

    def names(self, k: int) -> tuple[str, ...]:
        return ("diameter", "height", "beds") if k in self.fills else super().names(k)

    def bed(self, k: int) -> Bed:
        return Bed(self.fills[k], *(self.variable(k, name) for name in self.names(k)))

    def present_bed(self, k: int) -> Bed:
        return Bed(self.fills[k], *(self.variable(k, name).value for name in self.names(k)))

    def rate(self, k: int, loads: Loads, limits: Limits) -> Rating | BedRating:  # type: ignore[override]
        if k not in self.fills:
            return super().rate(k, loads, limits)
        assert isinstance(loads, BedLoads)
        return rate_bed(self.present_bed(k), loads, limits)

    def geometry_limits(self, k: int) -> list[Limit]:
        if k in self.fills:
            return bed_limits(self.present_bed(k), self.limits)
        return super().geometry_limits(k)

    def _create(self, section: Any, k: int) -> None:
        super()._create(section, k)
        section.height = Var(initialize=3.0, doc="Of all its packing, m")
        section.beds = Var(initialize=1.0, doc="Between which the liquid is redistributed")

    def _setting(self, k: int, name: str) -> Setting:
        if name == "beds" and (whole := dict(self.hardware.beds).get(k)):
            return Setting(whole, whole)
        if name == "beds" and not self.sizing:
            given = self.internals.for_section(name, k)
            count = whole_beds(self.present_bed(k), self.limits, given)
            return Setting(count, count)
        if name in ("height", "beds"):
            return self.internals.for_section(name, k)
        return super()._setting(k, name)

    def settle(self, k: int) -> None:
        if k not in self.fills:
            super().settle(k)
        elif not self.sizing:
            check_live(self.present_bed(k), k)

    def start_height(self, k: int, effective: float) -> None:
        """Give a section this effective height, as far as it is free, and the beds for it."""
        height, beds = self.variable(k, "height"), self.variable(k, "beds")
        live = effective * (1 + self.fills[k].backmixing)
        assign(height, live)
        assign(beds, fewest_beds(self.present_bed(k), self.limits))
        dead = beds.value * self.present_bed(k).dead_height
        assign(height, live + dead)
        check_live(self.present_bed(k), k)

    def _write(self, section: Any, k: int) -> None:
        if k not in self.fills:
            super()._write(section, k)
        elif self.sizing:
            bed = self.bed(k)
            geometry = self._narrower(k)
            if bed.fill.given.distributor != "spray":
                geometry["live"] = bed.effective_height / bed.height >= _LEAST_LIVE_SHARE
            write(section.geometry, geometry)
            write(section.limit, {x.name: x.excess <= 0 for x in bed_limits(bed, self.limits)})

    def scales(self) -> list[tuple[Any, float]]:
        sizes = [self.variable(k, name) for k in self.fills for name in ("height", "beds")]
        return super().scales() + [(size, 2 / max(size.value, 0.3)) for size in sizes]
