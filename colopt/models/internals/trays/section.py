"""The geometry of a section of trays."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pyomo.core import Var

from colopt.case.fields import Setting
from colopt.case.tables.column import Column
from colopt.correlations.limits import Limit
from colopt.correlations.smooth import Value
from colopt.correlations.trays.decks import check_buildable, make_tray
from colopt.correlations.trays.geometry import Loads, Tray, segment_angle, segment_fraction
from colopt.correlations.trays.hydraulics import Rating, geometry_limits, rate_tray
from colopt.models.internals.protocol import DIAMETER, Rater, SectionInternals, Size
from colopt.models.internals.trays.practice import CAP_WEIR, Practice
from colopt.models.internals.trays.rater import TrayRater
from colopt.models.network.column import ColumnModel
from colopt.properties.tray_fluids import Keys

#: The trials are Sinnott's, and also stand in for what a rating leaves out.
GEOMETRY = {
    "spacing": Size(0.5, (0.15, 0.9), "m"),
    "weir_height": Size(0.05, (0.006, 0.12), "m"),
    "downcomer_fraction": Size(0.12, (0.013, 0.35), "Of the column's area"),
    "hole_fraction": Size(0.1, (0.002, 0.15), "Of the active area"),
    "weir_opening": Size(1.0, (0.02, 1.0), "Of a picket weir's length"),
}
#: For valves and caps, whose pitch is what limits them.
_MOST_OPEN_AREA = 0.25


@dataclass(frozen=True)
class Trays(SectionInternals[Tray]):
    practice: Practice

    @cached_property
    def sizes(self) -> dict[str, Size]:
        sizes = {"diameter": DIAMETER, **GEOMETRY}
        weir, holes = sizes["weir_height"], sizes["hole_fraction"]
        if self.given.tray_type == "bubble-cap":
            sizes["weir_height"] = Size(CAP_WEIR[0], (CAP_WEIR[0], weir.widest[1]), weir.doc)
        if self.given.tray_type != "sieve":
            sizes["hole_fraction"] = holes._replace(widest=(holes.widest[0], _MOST_OPEN_AREA))
        return sizes

    @property
    def chosen(self) -> list[str]:
        return [n for n in self.sizes if n != "weir_opening" or self.given.weir == "picket"]

    @cached_property
    def passes(self) -> int:
        listed, choices = self.hardware.passes, self.practice.pass_choices(self.k)
        wanted = listed[self.k] if self.sizing and self.k < len(listed) else 1
        return min(max(wanted, choices[0]), choices[-1])

    def whole_numbers(self) -> dict[str, int]:
        return {"passes": self.passes}

    @property
    def key(self) -> Hashable:
        return super().key, self.passes

    def setting(self, name: str) -> Setting:
        setting = super().setting(name)
        if name in self.chosen and (self.sizing or setting.value is not None):
            return setting
        low, high = setting.within(0.0, math.inf)
        trial = min(max(self.sizes[name].trial, low), high)
        return Setting(trial, trial)

    def device(self) -> Tray:
        sizes = {name: self.variable(name) for name in self.sizes if name != "downcomer_fraction"}
        return make_tray(self.given, self.passes, self.block.angle, **sizes)

    def present(self) -> Tray:
        sizes = {name: self.variable(name).value for name in self.sizes}
        angle = segment_angle(sizes.pop("downcomer_fraction") / self.passes)
        return make_tray(self.given, self.passes, angle, **sizes)

    def settle(self) -> None:
        if self.block.component("angle") is None:
            self.block.angle = Var(bounds=(0.3, 3.0), doc="Of a side downcomer's chord, rad")
        angle = segment_angle(self.block.downcomer_fraction.value / self.passes)
        self.block.angle.set_value(angle, skip_validation=True)
        lowest_weir = self.setting("weir_height").low or 0.0
        if not self.sizing or lowest_weir >= (self.setting("spacing").high or math.inf):
            check_buildable(self.present(), self.k)

    def geometry(self) -> dict[str, Any]:
        chord = self.passes * segment_fraction(self.block.angle)
        return {"downcomer": 10 * (self.block.downcomer_fraction - chord) == 0}

    def geometry_limits(self, device: Tray) -> list[Limit]:
        return geometry_limits(device)

    def practice_limits(self, device: Tray) -> list[Limit]:
        return self.practice.limits(self.k, device)

    def rate(self, loads: Loads) -> Rating:
        return rate_tray(self.present(), loads, self.limits)

    def scales(self) -> dict[str, float]:
        return {"weir_height": 20, "downcomer_fraction": 10, "hole_fraction": 10, "spacing": 2}

    def height(self, trays: Value, streams: int, column: Column, *, is_lowest: bool) -> Value:
        manways = column.manway_space / column.trays_per_manway * trays
        return (trays - is_lowest) * self.block.spacing + manways + column.feed_space * streams

    def rater(self, column: ColumnModel, keys: Keys) -> Rater:
        return TrayRater(column, keys, self.k, self)
