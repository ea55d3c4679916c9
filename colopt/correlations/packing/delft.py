"""The Delft model of corrugated packing, by Olujić and others, as Fair et al. (2000) state it."""

import math
from dataclasses import dataclass
from functools import cached_property

from colopt.correlations.packing.films import Films
from colopt.correlations.packing.flux import Flux
from colopt.correlations.smooth import (
    GRAVITY,
    Value,
    asin,
    larger,
    level_off,
    log10,
    soft_step,
    sqrt,
)

_PERFORATED = 0.1  # of the sheet
#: The friction law is for turbulent gas, and has a pole near a Reynolds number of 20.
LEAST_REYNOLDS = 100.0


@dataclass(frozen=True)
class Delft:
    """`base` and `height` are a corrugation's, and `angle` is in degrees from the horizontal."""

    flux: Flux
    area: float
    void: float
    base: float
    height: float
    angle: float
    element_height: float

    @cached_property
    def _sine(self) -> float:
        return math.sin(math.radians(self.angle))

    @cached_property
    def _side(self) -> float:
        return math.hypot(0.5 * self.base, self.height)

    @cached_property
    def _walled(self) -> float:
        """The share of a channel's perimeter that is sheet, and not a crossing stream of gas."""
        return 2 * self._side / (self.base + 2 * self._side)

    @cached_property
    def film_thickness(self) -> Value:
        """Kept from closing the channel, at liquid loads that no bed carries."""
        drag = 3 * self.flux.liquid_kinematic_viscosity * self.flux.liquid_velocity
        free = (drag / (GRAVITY * self.area * self._sine)) ** (1 / 3)
        return level_off(free, min(0.25 * self.base * self.height / self._side, 0.5 / self.area))

    @cached_property
    def holdup(self) -> Value:
        return self.film_thickness * self.area

    @cached_property
    def channel(self) -> Value:
        """The hydraulic diameter."""
        base, height = self.base, self.height
        open_area = base * height - 2 * self.film_thickness * self._side
        return open_area / (base * height * (math.hypot(0.5 / height, 1 / base) + 0.5 / height))

    @cached_property
    def _gas_speed(self) -> Value:
        return self.flux.vapor_velocity / (self.void * (1 - self.holdup) * self._sine)

    @cached_property
    def _liquid_speed(self) -> Value:
        return self.flux.liquid_velocity / (self.void * self.holdup * self._sine)

    @cached_property
    def reynolds(self) -> Value:
        """Of the gas against the film."""
        speed = self._gas_speed + self._liquid_speed
        return speed * self.channel / self.flux.vapor_kinematic_viscosity

    @cached_property
    def _friction(self) -> Value:
        rough = self.film_thickness / (3.7 * self.channel)
        reynolds = larger(self.reynolds / LEAST_REYNOLDS, 1.0, sharpness=8) * LEAST_REYNOLDS
        return 0.25 / log10(rough - 5.02 / reynolds * log10(rough + 14.5 / reynolds)) ** 2

    @cached_property
    def loading_f_factor(self) -> Value:
        flux = self.flux
        weight = self.void**2 * GRAVITY * self.channel * (flux.liquid_density - flux.vapor_density)
        return sqrt(0.053 * weight * flux.flow_parameter**-0.25 * self._sine**1.15)

    def gradient(self, diameter: Value) -> Value:
        """Pa/m, in a column of this diameter."""
        flux, sine, load = self.flux, self._sine, self.flux.liquid_velocity
        cosine = math.cos(math.radians(self.angle))
        reach = level_off(self.element_height * cosine / (sine * diameter), 0.999)
        at_wall = 2 / math.pi * (reach * sqrt(1 - reach**2) + asin(reach))
        reynolds = self._gas_speed * self.channel / flux.vapor_kinematic_viscosity
        wall = (4092 * load**0.31 + 4715 * cosine**0.445) / reynolds
        wall = wall + 34.19 * load**0.44 * cosine**0.779
        along = self._walled * self._friction + 0.722 * (1 - self._walled) * cosine**3.14
        bends = 1.76 * cosine**1.63 + at_wall * wall
        heads = along / (self.channel * sine) + bends / self.element_height
        load_ratio = flux.f_factor / self.loading_f_factor
        loaded = 3.8 * load_ratio ** (2 / sine) * (flux.froude(self.channel) / self.void**2) ** 0.13
        # The published factor jumps in at the loading point, and can start below 1.
        rise = 1 + soft_step(load_ratio - 1, 0.03) * (larger(loaded, 1.0, sharpness=12) - 1)
        return 0.5 * heads * flux.vapor_density * self._gas_speed**2 * rise

    def films(self, gas_diffusivity: Value) -> Films:
        """The gas coefficient is no power of the diffusivity. It is exact at the one given."""
        flux, channel = self.flux, self.channel
        schmidt = flux.vapor_kinematic_viscosity / gas_diffusivity
        length = self.element_height / self._sine
        shear = self._friction * self._walled / 8
        laminar = 0.664 * schmidt ** (1 / 3) * sqrt(self.reynolds * channel / length)
        turbulent = self.reynolds * schmidt * shear * (1 + (channel / length) ** (2 / 3))
        turbulent = turbulent / (1 + 12.7 * sqrt(shear) * (schmidt ** (2 / 3) - 1))
        wetted = self.area * (1 - _PERFORATED) / (1 + 2.143e-6 / flux.liquid_velocity**1.5)
        gas_film = gas_diffusivity ** (1 / 3) / channel * sqrt(laminar**2 + turbulent**2)
        liquid_film = 2 * sqrt(self._liquid_speed / (0.9 * math.pi * channel))
        return Films(wetted, gas_film, 2 / 3, liquid_film, 0.5)
