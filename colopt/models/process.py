"""A case resolved into numbers: its mixture, its feeds, and what is free."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from colopt.case.case import Tables
from colopt.case.column import BOTTOM, Column, Efficiency
from colopt.case.errors import InputError
from colopt.case.fields import CONCENTRATION, OF_MINIMUM, VOLUME_FLOW, Setting
from colopt.case.internals import Internals
from colopt.case.specs import TOTAL_REFLUX, Spec
from colopt.models.feeds import FeedStream
from colopt.models.layout import Layout
from colopt.properties import flash
from colopt.properties.amounts import (
    ROOM_TEMPERATURE,
    composition,
    divided,
    known_pressure,
    liquid_volumes,
    metered_pressure,
)
from colopt.properties.components import Component, resolve_all
from colopt.properties.mixture import Mixture
from colopt.properties.selection import make_mixture
from colopt.properties.service import AQUEOUS, service_of
from colopt.properties.textbook import ConstantMolarOverflow

#: A design looks no further than this unless the case says so.
USUAL_MOST_TRAYS = 300
DEFAULT_EFFICIENCY = "oconnell-overall"


@dataclass(eq=False)
class Process:
    """`mixture` has only the components that some feed brings."""

    tables: Tables
    column: Column
    mixture: Mixture
    description: str
    feeds: list[FeedStream]
    designing: bool
    notes: list[str]
    #: Where a flowsheet solves for the feeds, the least mole fraction that they are taken to have.
    least_fraction: float = 0.0
    #: The reflux ratio of an endless column, where the case gives a multiple of it.
    minimum_reflux: float | None = None
    #: The paths of the specifications that a user has switched off in the model.
    suspended: frozenset[str] = frozenset()

    def change_methods(self, tables: Tables) -> None:
        assert tables.column is not None
        self.tables, self.column = tables, tables.column
        for name in ("internals", "efficiency"):
            vars(self).pop(name, None)

    @property
    def has_condenser(self) -> bool:
        return self.column.condenser != "none"

    @property
    def has_reboiler(self) -> bool:
        return self.column.reboiler != "none"

    @cached_property
    def total_reflux(self) -> bool:
        return any(spec.setting == TOTAL_REFLUX for spec in self.tables.specs)

    @property
    def specs(self) -> list[Spec]:
        """All that is asked of the flows and products, the draws' own flows included."""
        return [spec for spec in self._given_specs if spec.path not in self.suspended]

    def _plain(self, spec: Spec) -> Spec:
        """With a concentration as a mass fraction, and a multiple of the minimum as a ratio."""
        given = spec.setting
        if given.basis == CONCENTRATION:
            return replace(spec, setting=divided(given, self._solvent_density(spec)))
        if given.basis == OF_MINIMUM:
            if self.minimum_reflux is None:
                raise InputError(f"specs.{spec.path}: here it must be a number. Give one.")
            return replace(spec, setting=divided(given, 1 / self.minimum_reflux))
        return spec

    def _solvent_density(self, spec: Spec) -> float:
        liquids = zip(self.feeds, self.vapor_shares, strict=True)
        solvents = [feed for feed, share in liquids if share < 0.5 and feed.z.max() > AQUEOUS]
        if spec.product != "bottoms" or len(solvents) != 1:
            raise InputError(
                f"specs.{spec.path}: a concentration is taken only in the bottoms of one dilute "
                'liquid feed. Give a mass fraction, such as "5 ppmw".'
            )
        t = solvents[0].given.temperature or ROOM_TEMPERATURE
        return solvents[0].molar_mass / (solvents[0].z @ liquid_volumes(self.mixture.components, t))

    @cached_property
    def _given_specs(self) -> list[Spec]:
        draws = [Spec("flow", draw.flow, draw.name) for draw in self.tables.draws]
        return [
            self._plain(spec)
            for spec in (*self.tables.specs, *draws)
            if spec.setting != TOTAL_REFLUX
            and not spec.setting.is_open
            and (spec.component is None or spec.component in self.mixture.names)
        ]

    @cached_property
    def internals(self) -> Internals | None:
        return self.tables.internals or (Internals() if self.designing else None)

    @cached_property
    def efficiency(self) -> Efficiency:
        default = Efficiency(DEFAULT_EFFICIENCY) if self.internals else Efficiency(value=1.0)
        return self.column.efficiency or default

    @cached_property
    def sizes_trays(self) -> bool:
        """Whether the limits are enforced, rather than only reported."""
        unsized = self.internals and any(d.value is None for d in self.internals.diameter)
        return self.designing or bool(unsized)

    @cached_property
    def tray_range(self) -> tuple[int, int]:
        listed = len(self.efficiency.trays)
        low, high = (listed, listed) if listed else self.column.trays.within(1, USUAL_MOST_TRAYS)
        return int(low), int(high)

    @property
    def uses_keys(self) -> bool:
        """Whether it matters which components are being separated."""
        return self.efficiency.method is not None

    def stage_range(self, efficiency: float) -> tuple[float, float]:
        """The fewest and the most ideal stages, with the reboiler."""
        return efficiency * self.tray_range[0] + 1, efficiency * self.tray_range[1] + 1

    @property
    def place_fields(self) -> list[str]:
        tables = ("feeds", "draws", "heaters")
        return [f"{t}[{k}].tray" for t in tables for k in range(len(getattr(self.tables, t)))]

    def open_choices(self) -> list[str]:
        """The fields of the layout that only a design could settle."""
        places = zip(self.place_fields, self.places, strict=False)
        trays = ["column.trays"] * (self.tray_range[0] != self.tray_range[1])
        return trays + [field for field, place in places if place.value is None]

    @cached_property
    def pressure_range(self) -> tuple[float, float]:
        return self.column.pressure.within(0.0, math.inf)

    @property
    def typical_pressure(self) -> float:
        return typical_pressure(self.column)

    @cached_property
    def flow_scale(self) -> float:
        return sum(feed.flow.value or 0.0 for feed in self.feeds)

    @cached_property
    def heat_scale(self) -> float:
        """A typical latent heat, by Trouton's rule."""
        if isinstance(self.mixture, ConstantMolarOverflow):
            return self.mixture.latent_heat
        boiling = [component.normal_boiling_point for component in self.mixture.components]
        return 88 * max(float(feed.z @ boiling) for feed in self.feeds)

    @cached_property
    def vapor_shares(self) -> list[float]:
        """Roughly, how much of each feed goes up. It passes 0 and 1 for cold and hot feeds."""
        pressure, shares = self.typical_pressure, []
        for feed in self.feeds:
            state = feed.state(pressure)
            if state.pressure == pressure and feed.given.vapor_fraction is not None:
                shares.append(state.vapor_fraction)
                continue
            # Ends just inside the two-phase region exist even when a gas is dissolved.
            marks = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])
            splits = flash.at_vapor_fraction(
                self.mixture, pressure, feed.z, marks, tolerance=1e-4, iterations=30
            )
            with np.errstate(all="ignore"):
                heats = splits.enthalpy(self.mixture)[splits.converged]
            if not heats.size or not (self.has_condenser or self.has_reboiler):
                shares.append(state.vapor_fraction)
                continue
            beyond = state.enthalpy - np.clip(state.enthalpy, heats[0], heats[-1])
            inside = np.interp(state.enthalpy, heats, marks[splits.converged])
            shares.append(float(inside + beyond / self.heat_scale))
        return shares

    @cached_property
    def places(self) -> list[Setting]:
        """Where each feed, draw and heater may go."""
        return self._places_with_ends()

    def _places_with_ends(self) -> list[Setting]:
        """As the case gives them, but an end with no exchanger needs a feed."""
        places = [feed.given.tray for feed in self.feeds]
        # Of several liquids, the heaviest is the solvent.
        boiling = [component.normal_boiling_point for component in self.mixture.components]
        heaviness = [float(feed.z @ boiling) for feed in self.feeds]
        for needed, end, sign in (
            (not self.has_condenser, Setting(1, 1), 1),
            (not self.has_reboiler, BOTTOM, -1),
        ):
            if not needed:
                continue
            last, shares = self.column.trays.value, self.vapor_shares
            at_end = (end, Setting(last, last)) if end == BOTTOM and last else (end,)
            # A liquid on the lowest tray, as on the only one, does not stand in for the gas.
            there = [k for k, place in enumerate(places) if place in at_end]
            if any(shares[k] < 0.999 if sign > 0 else shares[k] > 1e-3 for k in there):
                continue
            open_feeds = [k for k, place in enumerate(places) if place.is_open]
            suited = [k for k in open_feeds if sign * (0.5 - shares[k]) > 0] or open_feeds
            if suited:
                places[max(suited, key=lambda k: sign * heaviness[k])] = end
        if self.total_reflux:
            places = [BOTTOM]
        return [
            *places,
            *(d.tray for d in self.tables.draws),
            *(h.tray for h in self.tables.heaters),
        ]

    def gas_feeds(self, among: list[int]) -> list[int]:
        """Those that are mostly vapour, or else the one that is most so."""
        least = min(0.5, max(self.vapor_shares[k] for k in among))
        return [k for k in among if self.vapor_shares[k] >= least]

    def sections(self, layout: Layout) -> list[int]:
        """Each tray's section. One starts at each attachment, but under a liquid draw, whose
        tray is loaded like those above. A gas fed below the lowest tray starts none."""
        under = [False] * len(self.feeds) + [draw.phase == "liquid" for draw in self.tables.draws]
        under += [False] * len(self.tables.heaters)
        at_foot = self.total_reflux or not self.has_reboiler
        starts = {
            p + u
            for p, u in zip(layout.places, under, strict=True)
            if not (at_foot and p == layout.trays)
        }
        return np.cumsum([j in starts and j > 1 for j in range(1, layout.trays + 1)]).tolist()

    @cached_property
    def listed_sections(self) -> dict[str, int]:
        """The keys that the case gives section by section, with their lengths."""
        listed = self.internals.listed_sections if self.internals else {}
        found = {f"internals.{key}": length for key, length in listed.items()}
        if self.efficiency.sections:
            found["column.efficiency.sections"] = len(self.efficiency.sections)
        return found

    def check_section_lists(self, count: int) -> None:
        for field, length in self.listed_sections.items():
            if length != count:
                raise InputError(
                    f"{field}: it lists {length} sections, but this column has {count}. A new "
                    "section starts at each feed, draw or heater inside the column. Give one entry "
                    "for each."
                )

    def place_range(self, index: int, trays: int) -> tuple[int, int]:
        if self.places[index] == BOTTOM:
            return trays, trays
        low, high = self.places[index].within(1, trays)
        return int(low), int(min(high, trays))

    def allows(self, layout: Layout) -> bool:
        ranges = (self.place_range(k, layout.trays) for k in range(len(self.places)))
        return (
            self.tray_range[0] <= layout.trays <= self.tray_range[1]
            and all(
                low <= place <= high
                for place, (low, high) in zip(layout.places, ranges, strict=True)
            )
            and all(n == self.sections(layout)[-1] + 1 for n in self.listed_sections.values())
        )

    def nearest_layout(self, trays: int, places: list[int]) -> Layout:
        """The given numbers, moved inside their ranges."""
        deepest = max(int(place.low or 1) for place in self.places)
        trays = int(np.clip(max(trays, deepest), *self.tray_range))
        return Layout(
            trays, tuple(int(np.clip(p, *self.place_range(k, trays))) for k, p in enumerate(places))
        )


def typical_pressure(column: Column) -> float:
    low, high = column.pressure.within(0.0, math.inf)
    return low if low == high else math.sqrt(low * high)


def thermo_keys(tables: Tables, fed: Sequence[Component]) -> tuple[object, ...]:
    """All that the choice of a mixture depends on."""
    assert tables.column is not None
    service = service_of(tables, fed, typical_pressure(tables.column))
    return tables.components, tables.properties, tables.thermo, tables.column.pressure, service.key


def _feed_streams(
    tables: Tables, mixture: Mixture, compositions: list[tuple[np.ndarray, Setting]]
) -> list[FeedStream]:
    streams = []
    for k, (given, (z, flow)) in enumerate(zip(tables.feeds, compositions, strict=True)):
        stream = FeedStream(f"feeds[{k}]", given, mixture, z, flow)
        if flow.basis == VOLUME_FLOW:
            pressure = known_pressure(metered_pressure(tables, given), stream.label)
            stream.flow = divided(flow, stream.molar_volume(pressure))
        streams.append(stream)
    return streams


def make_process(
    tables: Tables, *, designing: bool, kind: type[Process] = Process, like: Process | None = None
) -> Process:
    """The mixture and the feeds are taken from `like` where they are the same."""
    if len(tables.components) < 2:
        raise InputError(
            'components: a column needs two or more. List them, as ["benzene", "toluene"].'
        )
    if not tables.feeds:
        raise InputError(
            "feeds: there is none. Add [[feeds]] with a flow, a composition and a state"
            f"{', or run this case as a batch' if tables.batch else ''}."
        )
    if tables.column is None:
        raise InputError('column: this is missing. Add [column] with at least pressure = "1 atm".')
    components = resolve_all(tables)
    compositions = [composition(tables, feed, components) for feed in tables.feeds]
    present = np.flatnonzero(sum(z for z, _ in compositions))
    if len(present) < 2:
        raise InputError(
            f"feeds: they hold only {components[present[0]].name}, so there is nothing to separate."
        )
    if all(flow.value is None for _, flow in compositions):
        raise InputError(
            'feeds[0].flow: at least one feed needs a fixed flow, such as "100 kmol/h".'
        )
    notes: list[str] = []
    fed = [components[k] for k in present]
    fed_moles = [(z[present], flow) for z, flow in compositions]
    if like and thermo_keys(like.tables, like.mixture.components) == thermo_keys(tables, fed):
        same = tables.feeds == like.tables.feeds
        streams = like.feeds if same else _feed_streams(tables, like.mixture, fed_moles)
        process = kind(
            tables, tables.column, like.mixture, like.description, streams, designing, like.notes
        )
        if same and tables.column.reboiler == like.column.reboiler:
            vars(process)["vapor_shares"] = like.vapor_shares
        return process
    mixture, description = make_mixture(tables, fed, typical_pressure(tables.column), notes)
    feeds = _feed_streams(tables, mixture, fed_moles)
    return kind(tables, tables.column, mixture, description, feeds, designing, notes)
