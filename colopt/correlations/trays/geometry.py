"""A cross-flow tray's geometry, and the loads on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from colopt.case.tables.internals import TRAY_METHODS
from colopt.correlations.smooth import Value, cos, sin, soft_max, soft_min, sqrt

# Sinnott's 0.79 m example has 50 mm strips, and he takes them to 100 mm (calming zones) and 75 mm
# (support ring) in large columns. Smaller columns keep his proportion.
_STRIP_PER_DIAMETER = 0.05 / 0.79
_WIDEST_CALMING_ZONE, _WIDEST_EDGE_STRIP = 0.1, 0.075
APRON_SEAL, _LEAST_CLEARANCE = 0.01, 0.025


def segment_fraction(angle: Value) -> Value:
    """The share of a circle that a chord cuts off, from the angle that it subtends."""
    return (angle - sin(angle)) / (2 * math.pi)


def segment_angle(fraction: float) -> float:
    """The inverse of `segment_fraction`, up to a half circle."""
    angle = (12 * math.pi * fraction) ** (1 / 3)
    for _ in range(8):
        angle -= (segment_fraction(angle) - fraction) * 2 * math.pi / (1 - math.cos(angle))
    return angle


def circle_diameter(area: Value) -> Value:
    return sqrt(4 * area / math.pi)


def duroudier_active_area(area: Value, downcomer_area: Value, dead_band: float = 0.03) -> Value:
    """The tray less both downcomers and a rim of `dead_band` times the diameter (2.1.6)."""
    return (1 - 4 * dead_band) * area - 2 * downcomer_area


def pitch_ratio(open_fraction: Value, packing: float = math.pi / (2 * math.sqrt(3))) -> Value:
    """Triangular pitch over hole diameter. Sinnott rounds `packing` to 0.9; square is pi / 4."""
    return sqrt(packing / open_fraction)


def economopoulos_most_passes(diameter: float) -> int:
    return math.ceil(1.1 * diameter - 1e-9)


@dataclass(frozen=True)
class Loads:
    """Mass flows in kg/s, densities in kg/m3 and surface tension in N/m."""

    liquid_flow: Value
    vapor_flow: Value
    liquid_density: Value
    vapor_density: Value
    surface_tension: Value

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]]) -> Self:
        return cls(*(np.array([row[field.name] for row in rows]) for field in fields(cls)))

    def scaled(self, liquid: Value, vapor: Value) -> Self:
        return replace(
            self, liquid_flow=liquid * self.liquid_flow, vapor_flow=vapor * self.vapor_flow
        )

    @cached_property
    def liquid_volume(self) -> Value:
        return self.liquid_flow / self.liquid_density

    @cached_property
    def vapor_volume(self) -> Value:
        return self.vapor_flow / self.vapor_density

    @cached_property
    def density_difference(self) -> Value:
        return self.liquid_density - self.vapor_density

    @cached_property
    def flow_parameter(self) -> Value:
        """Fair's F_LV."""
        return self.liquid_flow / self.vapor_flow * sqrt(self.vapor_density / self.liquid_density)


@dataclass(frozen=True)
class Tray:
    """Lengths in m. `angle` is that of a side downcomer's chord, in rad.

    With several passes each has an equal share of the liquid and of the downcomer area, and is
    rated at the side weir, which is the shortest.
    """

    method: str
    diameter: Value
    spacing: Value
    weir_height: Value
    angle: Value
    hole_fraction: Value
    hole_diameter: float
    plate_thickness: float
    passes: int = 1
    weir: str = "auto"
    weir_opening: Value = 1.0
    apron_clearance: float | None = None
    calming_zone: float | None = None
    edge_strip: float | None = None
    valve_thickness: float | None = None
    foaming: str = "none"
    foaming_factor: float | None = None
    #: In place of the method's own.
    flooding_method: str | None = None
    #: The user's own least and greatest flow path.
    flow_path_bounds: tuple[float | None, float | None] = (None, None)

    @property
    def kind(self) -> str:
        return next(kind for kind, methods in TRAY_METHODS.items() if self.method in methods)

    @cached_property
    def area(self) -> Value:
        return math.pi / 4 * self.diameter**2

    @cached_property
    def downcomer_fraction(self) -> Value:
        return self.passes * segment_fraction(self.angle)

    @cached_property
    def downcomer_area(self) -> Value:
        return self.downcomer_fraction * self.area

    @cached_property
    def net_area(self) -> Value:
        return self.area - self.downcomer_area

    @cached_property
    def active_area(self) -> Value:
        """As the tray's method defines it."""
        if self.method == "duroudier":
            return duroudier_active_area(self.area, self.downcomer_area)
        return self.area - 2 * self.downcomer_area

    @cached_property
    def hole_area(self) -> Value:
        return self.hole_fraction * self.active_area

    @cached_property
    def hole_count(self) -> Value:
        return self.hole_area / (math.pi / 4 * self.hole_diameter**2)

    @cached_property
    def weir_length(self) -> Value:
        return self.passes * self.diameter * sin(self.angle / 2)

    @cached_property
    def open_weir_length(self) -> Value:
        return self.weir_opening * self.weir_length

    @cached_property
    def inner_downcomer_width(self) -> Value:
        """Of one that lies between two passes, and takes the liquid of both."""
        return 2 * self.downcomer_area / (self.passes * self.diameter)

    @cached_property
    def flow_path(self) -> Value:
        inner_downcomers = (self.passes - 1) * self.inner_downcomer_width
        return (self.diameter * cos(self.angle / 2) - inner_downcomers) / self.passes

    @cached_property
    def flow_width(self) -> Value:
        """The mean width of the stream, over all passes."""
        return (self.area - 2 * self.downcomer_area) / self.flow_path

    def _strip(self, given: float | None, widest: float) -> Value:
        if given is not None:
            return given
        return widest * soft_min(_STRIP_PER_DIAMETER / widest * self.diameter, 1.0, 0.02) + (
            1e-4 * widest  # what the smoothing takes from a very small column
        )

    @cached_property
    def calming_width(self) -> Value:
        return self._strip(self.calming_zone, _WIDEST_CALMING_ZONE)

    @cached_property
    def edge_width(self) -> Value:
        return self._strip(self.edge_strip, _WIDEST_EDGE_STRIP)

    @cached_property
    def edge_area(self) -> Value:
        return (self.diameter - self.edge_width) * (math.pi - self.angle) * self.edge_width

    @cached_property
    def calming_area(self) -> Value:
        return 2 * (self.weir_length + self.passes * self.edge_width) * self.calming_width

    @cached_property
    def perforated_area(self) -> Value:
        if self.method == "duroudier":
            return self.active_area
        return self.area - 2 * self.downcomer_area - self.edge_area - self.calming_area

    @cached_property
    def clearance(self) -> Value:
        """The gap under the apron. Where it comes near the weir's top, a recessed pan seals it."""
        if self.apron_clearance is not None:
            return self.apron_clearance
        if self.method == "duroudier":
            return 0.42 * self.downcomer_area / self.weir_length
        return soft_max(self.weir_height - APRON_SEAL, _LEAST_CLEARANCE, 5e-4)

    @cached_property
    def apron_area(self) -> Value:
        """The narrowest passage of the downcomer."""
        share = self.clearance * self.weir_length / self.downcomer_area
        return self.downcomer_area * share / (1 + share**12) ** (1 / 12)
