"""The models that are for corrugated sheet and gauze alone."""

import math
from dataclasses import dataclass
from functools import cached_property

from colopt.correlations.packing.films import Films
from colopt.correlations.packing.flux import WATER_VISCOSITY, Flux
from colopt.correlations.smooth import (
    GRAVITY,
    Root,
    Value,
    exp,
    find_root,
    level_off,
    log,
    soft_max,
    soft_min,
    sqrt,
)


@dataclass(frozen=True)
class RochaBravoFair:
    """Corrugated packing. `angle` is in degrees from the horizontal."""

    flux: Flux
    void: float
    side: float
    angle: float
    #: Pa/m at flooding.
    flooding_gradient: float = 1025.0

    @cached_property
    def sine(self) -> float:
        return math.sin(math.radians(self.angle))

    @cached_property
    def wetting(self) -> Value:
        """F_t. The contact angle's two branches are joined where they meet, at 45 mN/m."""
        flux, side = self.flux, self.side
        contact = soft_min(5.211 * exp(-16.835 * math.log(10) * flux.surface_tension), 0.9, 0.005)
        spread = 29.12 * (flux.weber(side) * flux.froude(side)) ** 0.15 * side**0.359
        drag = flux.liquid_reynolds(side) ** 0.2 * self.void**0.6 * self.sine**0.3
        return spread / (drag * (1 - 0.93 * contact))

    @cached_property
    def _blocking(self) -> float:
        return 0.614 + 71.35 * self.side

    @cached_property
    def _still_holdup(self) -> Value:
        flux = self.flux
        weight = GRAVITY * (flux.liquid_density - flux.vapor_density) * self.sine * self.void
        film = (3 * flux.liquid_viscosity * flux.liquid_velocity / weight) ** (1 / 3)
        return level_off((4 * self.wetting / self.side) ** (2 / 3) * film, 0.5 / self._blocking)

    @cached_property
    def greatest_gradient(self) -> Value:
        """A little short of where hold-up and pressure drop drive each other without limit."""
        blocked = self._blocking * self._still_holdup
        return self.flooding_gradient / (1 + 1.5 * (5 / 3 * blocked / (1 - blocked)) ** 0.75)

    def holdup(self, gradient: Value) -> Value:
        share = level_off(gradient, self.greatest_gradient) / self.flooding_gradient
        return self._still_holdup / (1 - share) ** (1 / 3)

    @cached_property
    def dry_gradient(self) -> Value:
        flux, slant = self.flux, self.void * self.sine
        viscous = 88.774 * flux.vapor_viscosity * flux.vapor_velocity / (self.side**2 * slant)
        return 0.177 * flux.f_factor**2 / (self.side * slant**2) + viscous

    def gradient(self, root: Root = find_root) -> Value:
        def residual(x: Value) -> Value:
            return x - log(self.dry_gradient) + 5 * log(1 - self._blocking * self.holdup(exp(x)))

        return exp(root("gradient", residual, 4.0))


def gauze_area(flux: Flux, area: float, side: float) -> Value:
    """Rocha, Bravo and Fair's. It is kept positive at liquid loads that no bed carries."""
    return area * soft_max(1 - 1.203 * flux.froude(side) ** 0.111, 0.01, 0.002)


def brito_area(flux: Flux, area: float, exponent: float) -> Value:
    """Henriques de Brito's, for sheet packing."""
    return 0.465 * area * flux.liquid_reynolds(1 / area) ** exponent


def rocha_films(bed: RochaBravoFair, holdup: Value, wetted_area: Value) -> Films:
    flux, slant = bed.flux, bed.void * bed.sine
    liquid = flux.liquid_velocity / (slant * holdup)
    gas = flux.vapor_velocity / (slant * (1 - holdup))
    of_vapor = flux.vapor_kinematic_viscosity
    gas_film = 0.054 / bed.side * ((gas + liquid) * bed.side / of_vapor) ** 0.8 * of_vapor**0.33
    liquid_film = 2 * sqrt(0.9 * liquid / (math.pi * bed.side))
    return Films(wetted_area, gas_film, 0.67, liquid_film, 0.5)


def lockett_hetp(
    flux: Flux, area: float, area_growth: float, density_exponent: float, power: float
) -> Value:
    """Of structured packing at 80 % of flooding."""
    densities = (flux.vapor_density / flux.liquid_density) ** density_exponent
    surface = area * (1 + 0.78 * math.exp(area_growth * area) * densities) ** power
    viscous = (flux.liquid_viscosity / WATER_VISCOSITY) ** -0.06
    return 4.82 * sqrt(flux.liquid_density - flux.vapor_density) * viscous / surface


def hanley_chen_films(flux: Flux, area: float, void: float, angle: float) -> Films:
    """Hanley and Chen's (2012), for sheet metal in distillation. Only k times a has a meaning."""
    channel = 4 * void / area
    slope = math.cos(math.radians(angle)) / math.cos(math.pi / 4)
    gas, liquid = flux.vapor_reynolds(channel), flux.liquid_reynolds(channel)
    # Their Weber and Froude numbers have opposite powers, so the velocity drops out.
    bond = GRAVITY * flux.liquid_density * channel**2 / flux.surface_tension
    phases = (flux.vapor_density / flux.liquid_density) ** -0.033
    phases = phases * (flux.vapor_viscosity / flux.liquid_viscosity) ** 0.09
    return Films(
        0.539 * area * gas**0.145 * liquid**-0.153 * bond**0.2 * phases * slope**4.078,
        0.0084 * gas * flux.vapor_kinematic_viscosity ** (1 / 3) * slope**-7.15 / channel,
        2 / 3,
        0.33 * liquid * flux.liquid_kinematic_viscosity ** (1 / 3) / channel,
        2 / 3,
    )
