"""The hydraulics and transfer of a section's slices, on the column's own streams."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from colopt.correlations.limits import Limit
from colopt.correlations.packing.bed import Bed, BedLoads, BedRating, rate_bed
from colopt.correlations.packing.two_film import DEPTHS, Passing, streams_at
from colopt.correlations.smooth import Value, log
from colopt.models.blocks.containers import assign, values_of
from colopt.models.internals.protocol import Rater, Recorder, SectionInternals, Unknowns
from colopt.models.transfer.films import UNIT_NAMES, ends_of
from colopt.models.transfer.stage import fractions, vapor_temperature
from colopt.properties.bed_fluids import BedFluids


def _defined(level: Any, name: str) -> Any:
    return level.log_units[name] if name in UNIT_NAMES else level.component(name)


@dataclass(frozen=True)
class BedRater(Rater):
    beds: SectionInternals[Bed]

    @cached_property
    def _members(self) -> list[int]:
        return self.column.network.members(self.k)

    @property
    def faces(self) -> dict[str, int]:
        """The top and the bottom of the packing with their slices, if limits hold there."""
        holds = self.column.process.fills[self.k].holds_ends
        return {"top": self._members[0], "bottom": self._members[-1]} if holds else {}

    def _rated_faces(self, j: int) -> tuple[str, ...]:
        """Where nothing is sized, only the result needs them."""
        return tuple(f for f, own in self.faces.items() if own == j and self.beds.sizing)

    def _between(self, place: str, ends: Any, level: tuple[Value, ...]) -> BedFluids:
        """`level` has its pressure, its drop, its ln K and its vapour's compressibility."""
        process, (pressure, drop, log_k, z) = self.column.process, level
        state = *streams_at(place, *ends), pressure + DEPTHS[place] * drop, log_k, z
        return BedFluids.between(process.mixture, self.keys, *state, process.flow_scale)

    def _present(self, numbers: list[int], place: str) -> BedFluids:
        column = self.column
        above, own, below = ([column.stage(j + step) for j in numbers] for step in (-1, 0, 1))

        def passing(stages: list[Any], flow: str, logs: str, t: list[Any]) -> Passing:
            moles, z = (np.exp(values_of(stages, name)) for name in (flow, logs))
            return Passing(moles, list(z), np.array([variable.value for variable in t]))

        entering = [column.passed(numbers[0] - 1, "liquid"), *above[1:]]
        ends = [
            passing(of, "log_liquid", "log_x", [source.temperature for source in sources])
            for of, sources in ((above, entering), (own, own))
        ]
        ends += [
            passing(s, "log_vapor", "log_y", [*map(vapor_temperature, s)]) for s in (below, own)
        ]
        level = (values_of(own, name) for name in ("pressure", "pressure_drop", "log_k"))
        return self._between(place, ends, (*level, self.vapor_state(own)[3]))

    def fluids(self) -> BedFluids:
        return self._present(self._members, "middle")

    def face_loads(self) -> dict[str, BedLoads]:
        return {face: self._present([j], face).loads for face, j in self.faces.items()}

    def face_label(self, face: str) -> str:
        return f"the {face} of section {self.k}"

    def other_loads(self) -> dict[str, Any]:
        return {self.face_label(face): own for face, own in self.face_loads().items()}

    def _fluids_in(self, j: int, place: str) -> BedFluids:
        """In terms of the model's variables."""
        level = self.column.stage(j)
        conditions = self.column.process.mixture.at(level.vapor_temperature, level.pressure)
        z = conditions.vapor(fractions(level.log_y), level.component("vapor_root")).compressibility
        state = level.pressure, level.pressure_drop, list(level.log_k.values()), z
        return self._between(place, ends_of(self.column.site(j)), state)

    def _rate(
        self, bed: Bed, fluids: BedFluids, share: Value, keeper: Unknowns | Recorder
    ) -> tuple[BedRating, dict[str, Value]]:
        """The hydraulics, and the values that they give a slice's own variables, by name."""
        fluids = replace(fluids, keep=keeper.keep)
        rating = rate_bed(bed, fluids.loads, self.beds.limits, keeper.root)
        # The fittings' drop is spread over the slices, since the beds are a number and not places.
        drop = rating.gradient * bed.height + bed.distributor_drop(rating.flux)
        found = {"pressure_drop": share * drop}
        if bed.fill.route != "rate-based":
            return rating, found | {"efficiency": fluids.efficiency(bed, rating, share)}
        units = fluids.units(bed, rating, share)
        return rating, found | {name: log(getattr(units, name)) for name in UNIT_NAMES}

    def _rate_face(
        self, bed: Bed, fluids: BedFluids, face: str, keeper: Unknowns | Recorder
    ) -> list[Limit]:
        """Its intermediate results are named apart from those of the slice's middle."""
        loads = replace(fluids, keep=lambda name, x: keeper.keep(f"{face} {name}", x)).loads
        return rate_bed(
            bed, loads, self.beds.limits, lambda name, *rest: keeper.root(f"{face} {name}", *rest)
        ).limits

    def key(self, j: int) -> Hashable:
        return self.beds.key, j == 1, j == self.column.layout.trays, self._rated_faces(j)

    def leaves(self, j: int) -> list[Any]:
        return [*self.column.around(j), self.column.stage(j).share]

    def write(self, j: int, unknowns: Unknowns) -> dict[Any, Limit]:
        level, bed = self.column.stage(j), self.beds.device()
        rating, found = self._rate(bed, self._fluids_in(j, "middle"), level.share, unknowns)
        for name, result in found.items():
            scale = 1e-3 if name == "pressure_drop" else 1.0
            unknowns.equations[name] = scale * (_defined(level, name) - result) == 0
        limits: dict[Any, Limit] = {limit.name: limit for limit in rating.limits}
        for face in self._rated_faces(j):
            at_face = self._rate_face(bed, self._fluids_in(j, face), face, unknowns)
            limits |= {(limit.name, face): limit for limit in at_face}
        return limits

    def start(self, *, settle: bool = False) -> None:
        bed, levels = self.beds.present(), self.column.members(self.k)
        found = self._rate(bed, self.fluids(), values_of(levels, "share"), Recorder(levels))[1]
        for name, numbers in found.items() if settle else ():
            for level, number in zip(levels, numbers, strict=True):
                if np.isfinite(number):
                    assign(_defined(level, name), number)
        for face, j in self.faces.items() if self.beds.sizing else ():
            self._rate_face(bed, self._present([j], face), face, Recorder([self.column.stage(j)]))
