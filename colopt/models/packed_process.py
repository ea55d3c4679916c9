"""A process whose column has packing, in some of its sections or in all.

Its layout counts levels rather than trays. A level is a real tray, a slice of a bed, or a junction
between beds where streams enter or leave. The number of slices is a grid, not a design choice.
"""

from functools import cached_property

import numpy as np

from colopt.case.case import Tables
from colopt.case.column import BOTTOM, Efficiency
from colopt.case.errors import InputError
from colopt.case.fields import OPEN, Setting
from colopt.case.internals import Internals
from colopt.correlations.packing.bed import Fill, fill_of
from colopt.correlations.packing.height import rule_of_thumb_hetp
from colopt.correlations.packing.methods import BedService
from colopt.models.layout import Layout
from colopt.models.process import Process
from colopt.properties.components.component import WATER

TOP = Setting(1, 1)
#: A design keeps each section's packing within these, in m, unless the case says otherwise.
HEIGHT_RANGE = (0.02, 100.0)
_MODEL_OVER_RULE = 0.8  # a transfer model's HETP, with no margin, over the design rule's


class PackedProcess(Process):
    @property
    def given(self) -> Internals:
        assert self.internals is not None
        return self.internals

    @cached_property
    def efficiency(self) -> Efficiency:
        return super().efficiency if self.given.tray_type else Efficiency(value=1.0)

    @property
    def uses_keys(self) -> bool:
        return True

    @cached_property
    def tray_range(self) -> tuple[int, int]:
        return super().tray_range if self.given.tray_type else (0, 0)

    @cached_property
    def _asked_places(self) -> list[Setting]:
        last = None if self.has_reboiler else self.column.trays.value
        return [BOTTOM if last and p.value == last else p for p in self._places_with_ends()]

    @cached_property
    def places(self) -> list[Setting]:
        return [place if place in (TOP, BOTTOM) else OPEN for place in self._asked_places]

    @cached_property
    def ranks(self) -> dict[int, float | None]:
        """Of the attachments inside the column. A `tray` says only in which order they come."""
        return {k: self._asked_places[k].value for k, p in enumerate(self.places) if p.is_open}

    @cached_property
    def section_count(self) -> int:
        numbers = list(self.ranks.values())
        return 1 + numbers.count(None) + len(set(numbers) - {None})

    @cached_property
    def fills(self) -> dict[int, Fill]:
        """By section."""
        self._check()
        packed = filter(self.given.is_packed, range(self.section_count))
        service = BedService(
            distils=self.has_condenser or self.has_reboiler,
            aqueous=any(component.cas == WATER for component in self.mixture.components),
        )
        return {k: fill_of(self.given, self.tables.packings, k, service) for k in packed}

    def change_methods(self, tables: Tables) -> None:
        super().change_methods(tables)
        vars(self).pop("fills", None)

    def _check(self) -> None:
        if len({rank is None for rank in self.ranks.values()}) > 1:
            raise InputError(
                "feeds: in a column with packing, tray numbers give the order of the feeds, draws "
                "and heaters inside it. Give each of them one, or none of them."
            )
        self.check_section_lists(self.section_count)
        if self.efficiency.trays:
            raise InputError(
                "column.efficiency.trays: a column with packing takes one value, a method, or a "
                "value for each section. Use one of these."
            )

    def tray_setting(self, section: int) -> Setting:
        """How many trays a section may have."""
        alone = len(self.fills) == self.section_count - 1
        own = self.given.for_section("trays", section)
        return self.column.trays if alone and own.is_open else own

    @cached_property
    def found_hetps(self) -> dict[int, float]:
        """By section, where a first solve has shown the rule of thumb to be far out."""
        return {}

    def rough_hetp(self, section: int) -> float:
        """As found, as given, or by rule of thumb. It only starts a solve."""
        fill = self.fills[section]
        given = self.found_hetps.get(section) or fill.hetp or fill.htu
        share = 1.0 if fill.has_default_margin else _MODEL_OVER_RULE
        return given if isinstance(given, float) else share * rule_of_thumb_hetp(fill.packing)

    def section_stages(self, section: int, efficiency: float) -> tuple[float, float]:
        """Roughly, the fewest and the most ideal stages that a section may hold."""
        if section in self.fills:
            ends, each = HEIGHT_RANGE, 1 / self.rough_hetp(section)
            low, high = self.given.for_section("height", section).within(*ends)
        else:
            (low, high), each = self.tray_setting(section).within(1, self.tray_range[1]), efficiency
        return low * each, high * each

    def stage_range(self, efficiency: float) -> tuple[float, float]:
        ends = [self.section_stages(k, efficiency) for k in range(self.section_count)]
        return 1 + sum(low for low, _ in ends), 1 + sum(high for _, high in ends)

    def open_choices(self) -> list[str]:
        choices = [
            "internals.height" if k in self.fills else "internals.trays"
            for k in range(self.section_count)
            if (
                self.given.for_section("height", k) if k in self.fills else self.tray_setting(k)
            ).value
            is None
        ]
        if len(self.ranks) > 1 and None in self.ranks.values():
            choices.append(self.place_fields[min(self.ranks)])
        return choices

    def sections(self, layout: Layout) -> list[int]:
        """Nothing at either end starts a section, and a liquid draw starts one below itself."""
        first = len(self.feeds)
        liquid = [first + k for k, draw in enumerate(self.tables.draws) if draw.phase == "liquid"]
        nodes = {layout.places[k] for k in self.ranks}
        fed = {layout.places[k] for k in self.ranks if k not in liquid}
        starts = {node + (node not in fed) for node in nodes}
        return np.cumsum([j in starts for j in range(1, layout.trays + 1)]).tolist()

    def kinds(self, layout: Layout) -> list[str]:
        """Each level's: "tray", "slice", "junction", or "exchanger" for an ideal stage.

        A side reboiler or condenser changes phase, while an absorber's cooler only cools liquid.
        """
        heated = layout.places[len(layout.places) - len(self.tables.heaters) :]
        boiled = heated if self.has_condenser or self.has_reboiler else ()
        between = dict.fromkeys(layout.places, "junction") | dict.fromkeys(boiled, "exchanger")
        return [
            between.get(j, "slice") if k in self.fills else "tray"
            for j, k in enumerate(self.sections(layout), start=1)
        ]

    def counts(self, layout: Layout) -> list[int]:
        """The trays or the slices of each section."""
        counted = np.isin(self.kinds(layout), ("tray", "slice"))
        return np.bincount(self.sections(layout), counted, self.section_count).astype(int).tolist()

    def grid(self, layout: Layout) -> dict[int, int]:
        return {k: count for k, count in enumerate(self.counts(layout)) if k in self.fills}

    def gap_of_section(self, section: int) -> int:
        return section + (TOP in self.places)

    def allows(self, layout: Layout) -> bool:
        ends = {TOP: 1, BOTTOM: layout.trays}
        inside = [layout.places[k] for k in sorted(self.ranks, key=lambda k: self.ranks[k] or 0)]
        if (
            any(
                ends.get(asked, place) != place
                for asked, place in zip(self.places, layout.places, strict=True)
            )
            or not all(1 < place < layout.trays for place in inside)
            or len(set(inside)) != self.section_count - 1
            or (None not in self.ranks.values() and inside != sorted(inside))
            or self.sections(layout)[-1] != self.section_count - 1
        ):
            return False
        trays = {k: count for k, count in enumerate(self.counts(layout)) if k not in self.fills}
        ranges = [(self.tray_setting(k).within(1, np.inf), count) for k, count in trays.items()]
        ranges.append((self.tray_range, sum(trays.values())))
        return all(low <= count <= high for (low, high), count in ranges)

    @cached_property
    def boils(self) -> bool:
        """False under a carrier gas, where the liquid is far from its boiling point."""
        if self.has_condenser or self.has_reboiler:
            return True
        boiling = np.array([c.normal_boiling_point for c in self.mixture.components])
        gas, liquid = (self.feeds[int(pick(self.vapor_shares))] for pick in (np.argmax, np.argmin))
        return float(gas.z @ boiling) > liquid.state(self.typical_pressure).temperature - 60


def process_kind(tables: Tables) -> type[Process]:
    return PackedProcess if tables.internals and tables.internals.has_packing else Process
