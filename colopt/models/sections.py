"""The geometry of each section of trays, as Pyomo blocks."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Block, Constraint, Var

from colopt.case.errors import InputError
from colopt.case.fields import Setting
from colopt.case.internals import Internals, Limits
from colopt.correlations.smooth import Value
from colopt.correlations.trays import valve_and_cap
from colopt.correlations.trays.geometry import Loads, Tray, segment_angle, segment_fraction
from colopt.correlations.trays.hydraulics import (
    Limit,
    Rating,
    geometry_limits,
    hole_pitch_ratio,
    rate_tray,
)
from colopt.models.containers import write
from colopt.models.layout import Hardware
from colopt.models.practice import CAP_WEIR, Practice
from colopt.models.tags import ConstraintTag, RowKind, Tagged, tag_each

GEOMETRY = ("spacing", "weir_height", "downcomer_fraction", "hole_fraction", "weir_opening")
#: Sinnott's first trial, which also stands in for what a rating leaves out.
FIRST_TRIAL = {
    "spacing": 0.5,
    "weir_height": 0.05,
    "downcomer_fraction": 0.12,
    "hole_fraction": 0.1,
    "weir_opening": 1.0,
}
#: Only a bound of the user's own takes a size beyond these.
_WIDEST = {
    "diameter": (0.002, 30.0),
    "spacing": (0.15, 0.9),
    "weir_height": (0.006, 0.12),
    "downcomer_fraction": (0.013, 0.35),
    "hole_fraction": (0.002, 0.15),
    "weir_opening": (0.02, 1.0),
}
#: Hole diameter and plate thickness of each type of tray.
_DECKS = {
    "sieve": (0.005, 0.005),
    "valve": (valve_and_cap.VALVE_ORIFICE, valve_and_cap.VALVE_DECK),
    "bubble-cap": (valve_and_cap.CAP_RISER, 0.005),
}


def make_tray(internals: Internals, passes: int, angle: Value, **sizes: Value) -> Tray:
    hole, plate = _DECKS[internals.tray_type or "sieve"]
    return Tray(
        internals.hydraulic_method,
        angle=angle,
        passes=passes,
        hole_diameter=internals.hole_diameter or hole,
        plate_thickness=internals.plate_thickness or plate,
        weir=internals.weir,
        apron_clearance=internals.apron_clearance,
        calming_zone=internals.calming_zone,
        edge_strip=internals.edge_strip,
        valve_thickness=internals.valve_thickness,
        foaming=internals.foaming,
        foaming_factor=internals.foaming_factor,
        flooding_method=internals.flooding_method_of(trays=True),
        flow_path_bounds=(internals.flow_path.low, internals.flow_path.high),
        **sizes,
    )


def check_buildable(tray: Tray, k: int) -> None:
    """Refuse a tray, given in numbers, that no workshop could make."""
    fault = None
    if tray.weir_height >= tray.spacing:
        fault = (
            f"weir_height: {tray.weir_height:g} m reaches the tray above, at a spacing of "
            f"{tray.spacing:g} m"
        )
    elif tray.apron_clearance is not None and tray.apron_clearance >= tray.spacing:
        fault = (
            f"apron_clearance: {tray.apron_clearance:g} m leaves no apron at a spacing of "
            f"{tray.spacing:g} m"
        )
    elif tray.method == "bolles" and tray.weir_height < valve_and_cap.SLOT_TOP:
        fault = (
            f"weir_height: {tray.weir_height:g} m leaves the caps' slots, "
            f"{valve_and_cap.SLOT_TOP:g} m high, unsealed"
        )
    elif min(tray.active_area, tray.flow_path) <= 0.01 * tray.area:
        fault = (
            f"downcomer_fraction: two downcomers of {tray.downcomer_fraction:.0%} each leave no "
            "active area"
        )
    elif tray.perforated_area <= 0.01 * tray.area:
        fault = (
            "calming_zone: with the downcomers and the edge strip, it leaves nothing to "
            f"perforate in {tray.diameter:g} m"
        )
    elif hole_pitch_ratio(tray) <= (1.5 if tray.method == "bolles" else 1.0):
        fault = f"hole_fraction: at {tray.hole_fraction:g}, the openings would overlap"
    elif tray.hole_diameter >= tray.flow_path:
        fault = (
            f"hole_diameter: an opening of {tray.hole_diameter:g} m does not fit on a tray of "
            f"{tray.diameter:g} m"
        )
    if fault:
        raise InputError(
            f"internals.{fault} (section {k}). This tray cannot be built; correct the geometry."
        )


def assign(variable: Any, number: float) -> None:
    """Start a variable from a number, unless it is fixed."""
    if not variable.fixed:
        low, high = variable.bounds
        bounded = min(
            max(number, -math.inf if low is None else low), math.inf if high is None else high
        )
        variable.set_value(float(bounded), skip_validation=True)


class Sections:
    """Adds `diameter` and `section[k]` to a block. With `sizing`, what is left out is free."""

    def __init__(
        self, block: Any, internals: Internals, *, sizing: bool, pressure: float = math.inf
    ) -> None:
        self.block, self.internals, self.sizing = block, internals, sizing
        self.count, self.hardware = 0, Hardware()
        self.practice, self._pressure = Practice(internals, pressure), pressure
        self._widest, self._first_trial = dict(_WIDEST), dict(FIRST_TRIAL)
        if internals.tray_type == "bubble-cap":
            self._widest["weir_height"] = (CAP_WEIR[0], _WIDEST["weir_height"][1])
            self._first_trial["weir_height"] = CAP_WEIR[0]
        if internals.tray_type != "sieve":  # the pitch is what limits these
            self._widest["hole_fraction"] = (_WIDEST["hole_fraction"][0], 0.25)
        # What each variable was last given here. If it no longer has that, the user has set it.
        self._applied: dict[int, tuple[Any, ...]] = {}
        self._built: dict[int, tuple[Any, ...]] = {}
        block.diameter = Var(initialize=1.0, doc="Inside diameter of the widest section, m")
        block.section = Block(AnyIndex, dense=False)

    def change_methods(self, internals: Internals) -> None:
        self.internals, self.practice = internals, Practice(internals, self._pressure)
        self._built = dict.fromkeys(self._built, ())

    def passes(self, k: int) -> int:
        chosen = self.hardware.passes[k] if k < len(self.hardware.passes) else 1
        choices = self.practice.pass_choices(k)
        return min(max(chosen, choices[0]), choices[-1]) if self.sizing else choices[0]

    def diameter(self, k: int) -> Any:
        shared = self.hardware.widest in (None, k)
        return self.block.diameter if shared else self.block.section[k].diameter

    def copy_shared_diameter(self, hardware: Hardware) -> None:
        """Start each section that shares the diameter there from it, in case it gets its own."""
        for k, section in self.block.section.items():
            if hardware.widest in (None, k):
                assign(section.diameter, self.block.diameter.value)

    def variable(self, k: int, name: str) -> Any:
        return self.diameter(k) if name == "diameter" else self.block.section[k].component(name)

    def names(self, k: int) -> tuple[str, ...]:
        """Of the sizes that a design may choose."""
        return ("diameter", *GEOMETRY)

    def variables(self) -> list[Any]:
        """All that describes the trays."""
        return [
            self.variable(k, name) for k in range(self.count) for name in ("angle", *self.names(k))
        ]

    def tray(self, k: int) -> Tray:
        """The section's tray in terms of the model's variables."""
        names = ("diameter", "angle", "spacing", "weir_height", "hole_fraction", "weir_opening")
        return make_tray(
            self.internals, self.passes(k), **{name: self.variable(k, name) for name in names}
        )

    def present_tray(self, k: int) -> Tray:
        """The section's tray in numbers."""
        sizes = {name: self.variable(k, name).value for name in ("diameter", *GEOMETRY)}
        angle = segment_angle(sizes.pop("downcomer_fraction") / self.passes(k))
        return make_tray(self.internals, self.passes(k), angle, **sizes)

    def rate(self, k: int, loads: Loads, limits: Limits) -> Rating:
        """In numbers, as are `geometry_limits`."""
        return rate_tray(self.present_tray(k), loads, limits)

    def geometry_limits(self, k: int) -> list[Limit]:
        return geometry_limits(self.present_tray(k))

    def key(self, k: int) -> tuple[Any, ...]:
        """Changes whenever expressions made from `tray(k)` must be made again."""
        return k, self.passes(k), self.diameter(k) is self.block.diameter

    def _setting(self, k: int, name: str) -> Setting:
        setting = self.internals.for_section(name, k)
        unused = name == "weir_opening" and self.internals.weir != "picket"
        if unused or (setting.value is None and not self.sizing):
            low, high = setting.within(0.0, math.inf)
            trial = min(max(self._first_trial[name], low), high)
            return Setting(trial, trial)
        return setting

    def given_range(self, k: int, name: str) -> tuple[float, float]:
        """Of a size, as the case fixes or bounds it."""
        return self._setting(k, name).within(*self._widest[name])

    def _apply(self, variable: Any, setting: Setting, widest: tuple[float, float]) -> None:
        def state() -> tuple[Any, ...]:
            return variable.bounds, variable.value if variable.fixed else None

        if self._applied.setdefault(id(variable), state()) != state():
            return
        variable.unfix()
        variable.bounds = setting.within(*widest)
        assign(variable, variable.value)
        if variable.lb == variable.ub:
            variable.bounds = (None, None)
            variable.fix()
        self._applied[id(variable)] = state()

    def settle(self, k: int) -> None:
        """Find the downcomer's angle, and refuse fixed sizes that contradict one another."""
        section = self.block.section[k]
        section.angle.set_value(
            segment_angle(section.downcomer_fraction.value / self.passes(k)), skip_validation=True
        )
        if not self.sizing or (
            self._setting(k, "weir_height").within(0, 1)[0]
            >= self._setting(k, "spacing").within(0, 9)[1]
        ):
            check_buildable(self.present_tray(k), k)

    def _create(self, section: Any, k: int) -> None:
        model = self.block.section[k - 1] if k else None
        for name, trial in {"diameter": 1.0, **self._first_trial}.items():
            section.add_component(
                name, Var(initialize=model.component(name).value if model else trial)
            )
        section.angle = Var(
            bounds=(0.3, 3.0), initialize=1.7, doc="Of a side downcomer's chord, rad"
        )
        section.geometry, section.limit, section.usual = (Constraint(AnyIndex) for _ in range(3))

    def arrange(self, count: int, hardware: Hardware) -> None:
        if hardware.widest is not None and hardware.widest >= count:
            hardware = replace(hardware, widest=count - 1)
        self.count, self.hardware = count, hardware
        for k, section in self.block.section.items():
            section.activate() if k < count else section.deactivate()
        for k in range(count):
            section = self.block.section[k]
            if k not in self._built:
                self._create(section, k)
            for name in self.names(k):
                self._apply(self.variable(k, name), self._setting(k, name), self._widest[name])
            self.settle(k)
            if self._built.get(k) != self.key(k):
                self._built[k] = self.key(k)
                self._write(section, k)
            self._release(k)

    def _release(self, k: int) -> None:
        for name, row in self.block.section[k].usual.items():
            row.deactivate() if (k, name) in self.hardware.released else row.activate()

    def add_practice(self, k: int, limits: list[Limit]) -> None:
        """Rules that the sizes alone do not settle."""
        for limit in limits:
            self.block.section[k].usual[limit.name] = limit.excess <= 0
        self._release(k)

    def _narrower(self, k: int) -> dict[str, Any]:
        own = self.sizing and self.diameter(k) is not self.block.diameter
        return {"narrower": self.diameter(k) / self.block.diameter <= 1} if own else {}

    def _write(self, section: Any, k: int) -> None:
        tray = self.tray(k)
        chord = tray.passes * segment_fraction(section.angle)
        geometry = {"downcomer": 10 * (section.downcomer_fraction - chord) == 0}
        write(section.geometry, geometry | self._narrower(k))
        if self.sizing:
            write(section.limit, {limit.name: limit.excess <= 0 for limit in geometry_limits(tray)})
            write(
                section.usual,
                {limit.name: limit.excess <= 0 for limit in self.practice.limits(k, tray)},
            )

    def tagged(self, ratings: Iterable[Any]) -> Tagged:
        """The hydraulic limits, each over all `ratings`, and each section's rules of practice."""
        blocks = [self.block.section[k] for k in range(self.count)]
        return tag_each(RowKind.LIMIT, [block.limit for block in (*ratings, *blocks)]) | {
            ConstraintTag(RowKind.PRACTICE, name, f"of section {k}", k): [row]
            for k, block in enumerate(blocks)
            for name, row in block.usual.items()
        }

    def scales(self) -> list[tuple[Any, float]]:
        typical = {
            "weir_height": 20.0,
            "downcomer_fraction": 10.0,
            "hole_fraction": 10.0,
            "spacing": 2.0,
        }
        pairs = [
            (self.variable(k, name), scale)
            for k in range(self.count)
            for name, scale in typical.items()
        ]
        return pairs + [
            (self.diameter(k), 2 / self.block.diameter.value) for k in range(self.count)
        ]
