"""The whole Pyomo model of a column with packing."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from colopt.case.case import Tables
from colopt.case.errors import InputError
from colopt.correlations.cost import packing as prices
from colopt.correlations.packing.bed import Bed, BedRating, rate_bed
from colopt.correlations.packing.height import htu_per_hetp
from colopt.correlations.packing.two_film import DEPTHS, streams_at
from colopt.correlations.smooth import Keep, Root, Value, log
from colopt.correlations.trays.hydraulics import Limit
from colopt.models.column import ColumnModel
from colopt.models.network.network import StageKind
from colopt.models.network.section_plan import HEIGHT_RANGE
from colopt.models.packed_sections import PackedSections
from colopt.models.plant import Plant
from colopt.models.stage import fractions
from colopt.models.transfer.films import UNIT_NAMES, ends_of
from colopt.properties.bed_fluids import BedFluids


class PackedPlant(Plant):
    sections: PackedSections

    def _build_column(self, block: Any) -> None:
        process = self.process
        self.column = ColumnModel(block, process, self._patterns)
        self.sections = PackedSections(
            block,
            process.section_plan.given,
            process.fills,
            process.tables.limits,
            sizing=process.sizes_trays,
            pressure=process.pressure_range[0],
        )
        self._read_prices()

    def _read_prices(self) -> None:
        process, basis = self.process, self.process.tables.cost
        self.prices = {k: prices.packing_price(f, basis)[0] for k, f in process.fills.items()}
        for k, price in self.prices.items():
            if price is None and process.designing:
                name = process.fills[k].name
                raise InputError(
                    f"internals.packing: there is no published price for {name} in this material. "
                    f'Add [packings.NAME] with like = "{name}" and its installed price, such as '
                    'price = "20000 USD/m3".'
                )

    def change_methods(self, tables: Tables) -> None:
        super().change_methods(tables)
        self.sections.fills = self.process.fills
        self._read_prices()

    def slice_fluids(self, j: int, place: str = "middle") -> BedFluids:
        """In terms of the model's variables."""
        process, tray, ends = self.process, self.model.column.tray[j], ends_of(self.column.site(j))
        conditions = process.mixture.at(tray.vapor_temperature, tray.pressure)
        return BedFluids.between(
            process.mixture,
            self.keys,
            *streams_at(place, *ends),
            tray.pressure + DEPTHS[place] * tray.pressure_drop,
            list(tray.log_k.values()),
            conditions.vapor(fractions(tray.log_y), tray.component("vapor_root")).compressibility,
            process.flow_scale,
        )

    def rate_slices(
        self, bed: Bed, fluids: BedFluids, share: Value, root: Root
    ) -> tuple[BedRating, dict[str, Value]]:
        """The hydraulics, and the values that they give a slice's own variables, by name."""
        rating = rate_bed(bed, fluids.loads, self.process.tables.limits, root)
        # The fittings' drop is spread over the slices, since the beds are a number and not places.
        drop = rating.gradient * bed.height + bed.distributor_drop(rating.flux)
        found = {"pressure_drop": share * drop}
        if bed.fill.route != "rate-based":
            return rating, found | {"efficiency": fluids.efficiency(bed, rating, share)}
        units = vars(fluids.units(bed, rating, share))
        return rating, found | {name: log(units[name]) for name in UNIT_NAMES}

    @staticmethod
    def rated_variable(tray: Any, name: str) -> Any:
        return tray.log_units[name] if name in UNIT_NAMES else tray.component(name)

    def _rating_key(self, j: int) -> tuple[Any, ...]:
        ends = j == 1, j == self.layout.trays, self.held_faces(j)
        return *super()._rating_key(j), self.network.kind(j), *ends

    def faces(self, j: int) -> tuple[str, ...]:
        k = self.network.section_of[j - 1]
        if self.network.kind(j) is not StageKind.SLICE or not self.process.fills[k].holds_ends:
            return ()
        members = self.network.members(k)
        return ("top",) * (j == members[0]) + ("bottom",) * (j == members[-1])

    def held_faces(self, j: int) -> tuple[str, ...]:
        """Those that the model rates. Where nothing is sized, only the result needs them."""
        return self.faces(j) if self.process.sizes_trays else ()

    def rate_face(self, bed: Bed, fluids: BedFluids, face: str, root: Root) -> dict[Any, Limit]:
        """Its intermediate results are named apart from those of the slice's middle."""
        own = replace(fluids, keep=lambda name, result: fluids.keep(f"{face} {name}", result))
        rating = rate_bed(
            bed,
            own.loads,
            self.process.tables.limits,
            lambda name, residual, guess: root(f"{face} {name}", residual, guess),
        )
        return {(limit.name, face): limit for limit in rating.limits}

    def _rating_leaves(self, j: int) -> list[Any]:
        return [*self.column.around(j), self.model.column.tray[j].share]

    def _rate_level(self, j: int, equations: dict[str, Any], keep: Keep) -> dict[Any, Limit]:
        tray, kind = self.model.column.tray[j], self.network.kind(j)
        if kind is not StageKind.SLICE:
            return super()._rate_level(j, equations, keep) if kind is StageKind.TRAY else {}

        def root(name: str, residual: Callable[[Value], Value], guess: Value) -> Value:
            equations[f"root {name}"] = residual(tray.rating.log[name]) == 0
            return tray.rating.log[name]

        bed = self.sections.bed(self.network.section_of[j - 1])
        fluids = replace(self.slice_fluids(j), keep=keep)
        rating, found = self.rate_slices(bed, fluids, tray.share, root)
        for name, result in found.items():
            scale = 1e-3 if name == "pressure_drop" else 1.0
            equations[name] = scale * (self.rated_variable(tray, name) - result) == 0
        limits: dict[Any, Limit] = {limit.name: limit for limit in rating.limits}
        for face in self.held_faces(j):
            limits |= self.rate_face(
                bed, replace(self.slice_fluids(j, face), keep=keep), face, root
            )
        return limits

    def _stack_height(self, k: int, trays: Value) -> Value:
        if k not in self.process.fills:
            return super()._stack_height(k, trays)
        bed = self.sections.bed(k)  # the top distributor stands in the top space
        return bed.height + (bed.beds - (k == 0)) * bed.distributor_space

    def _feed_space(self, k: int) -> float:
        """A bed's distributor has its own room, so a feed needs more only if the case says so."""
        asked = "feed_space" in self.process.column.model_fields_set
        return super()._feed_space(k) if asked or k not in self.process.fills else 0.0

    def packing_costs(self) -> dict[str, Value]:
        basis = self.process.tables.cost
        beds = {k: self.sections.bed(k) for k in self.prices}
        packing = sum((self.prices[k] or 0.0) * bed.area * bed.height for k, bed in beds.items())
        distributors = prices.distributor_price(basis) * sum(b.area * b.beds for b in beds.values())
        return {
            "packing": basis.packing_factor * packing,
            "distributors": basis.distributor_factor * distributors,
        }

    def slice_stages(self, k: int) -> list[float]:
        """The ideal stages in each slice of a solved section on a quick route."""
        logs = [self.model.column.tray[j].rating.log for j in self.network.members(k)]
        return [
            math.exp(own["units"].value) * htu_per_hetp(math.exp(own["stripping"].value))
            for own in logs
        ]

    def is_at_tallest(self) -> bool:
        """Whether a height that the case leaves open has run to the end of its range."""
        return any(
            self.process.section_plan.given.for_section("height", k).high is None
            and self.sections.present_bed(k).height > 0.99 * HEIGHT_RANGE[1]
            for k in self.process.fills
        )

    def can_grow(self) -> bool:
        heights = [self.sections.variable(k, "height") for k in self.process.fills]
        return all(not height.fixed and height.value < 0.999 * height.ub for height in heights)

    def extent(self) -> str:
        height = math.fsum(self.sections.present_bed(k).height for k in self.process.fills)
        trays = len(self.network.trays)
        return f"{height:.3g} m of packing" + f" and {trays} trays" * bool(trays)
