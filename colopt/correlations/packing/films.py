"""Interfacial area and film coefficients."""

import math
from dataclasses import dataclass

from colopt.correlations.packing.flux import Flux
from colopt.correlations.smooth import GRAVITY, Value, exp, sqrt

#: Onda's critical surface tensions, in N/m.
CRITICAL_TENSION = {"metal": 0.075, "gauze": 0.075, "ceramic": 0.061, "plastic": 0.033}
#: m, of the beds to which Song's liquid coefficient refers. It is lower in taller ones.
SONG_BED_HEIGHT = 1.8


@dataclass(frozen=True)
class Films:
    """The interfacial area, and each film's coefficient in m/s as a factor times D**power."""

    area: Value
    gas_factor: Value
    gas_power: float
    liquid_factor: Value
    liquid_power: float

    def gas(self, diffusivity: Value) -> Value:
        return self.gas_factor * diffusivity**self.gas_power

    def liquid(self, diffusivity: Value) -> Value:
        return self.liquid_factor * diffusivity**self.liquid_power


def duroudier_active_area(wetted: float, area: float, stagnant: float, size: float) -> float:
    """For water. `stagnant` is the area of the recesses in 25 mm pieces."""
    return wetted * area - stagnant * (0.025 / size) ** 2


def duroudier_renewal_factor(perimeter: float, size: float) -> float:
    """`perimeter` is that of the edges of a 25 mm piece."""
    return 0.0415 * (perimeter / size**2) ** (2 / 3)


def duroudier_films(flux: Flux, area: float, active_area: float, renewal: float) -> Films:
    """At 70 % of flooding. The liquid side is after Van Krevelen and Hoftijzer."""
    of_liquid, of_vapor = flux.liquid_kinematic_viscosity, flux.vapor_kinematic_viscosity
    effective = active_area * (0.073 / flux.surface_tension) ** 0.25
    colburn = 0.76 * renewal / flux.vapor_reynolds(6 / area) ** 0.36
    thickness = (of_liquid**2 / GRAVITY) ** (1 / 3)
    liquid = 0.012 / thickness * flux.liquid_reynolds(4 / effective) ** 0.66 * of_liquid**0.33
    return Films(
        effective, flux.vapor_velocity * colburn / of_vapor ** (2 / 3), 2 / 3, liquid, 0.67
    )


def onda_area(flux: Flux, area: float, critical_tension: float) -> Value:
    groups = flux.liquid_reynolds(1 / area) ** 0.1 * flux.weber(1 / area) ** 0.2
    groups = groups * flux.froude(1 / area) ** -0.05
    return area * (1 - exp(-1.45 * (critical_tension / flux.surface_tension) ** 0.75 * groups))


def bravo_fair_area(flux: Flux, area: float, bed_height: Value) -> Value:
    """Of random packing in distillation, for use with Onda's coefficients."""
    capillary = flux.liquid_viscosity * flux.liquid_velocity / flux.surface_tension
    groups = (capillary * flux.vapor_reynolds(6 / area)) ** 0.392
    return 9.79 * area * sqrt(flux.surface_tension) * bed_height**-0.4 * groups


def onda_films(flux: Flux, area: float, size: float, wetted_area: Value) -> Films:
    of_liquid, of_vapor = flux.liquid_kinematic_viscosity, flux.vapor_kinematic_viscosity
    liquid = 0.0051 * flux.liquid_reynolds(1 / wetted_area) ** (2 / 3) * (area * size) ** 0.4
    gas = (5.23 if size >= 0.015 else 2.0) * area / (area * size) ** 2
    gas_film = gas * flux.vapor_reynolds(1 / area) ** 0.7 * of_vapor ** (1 / 3)
    liquid_film = liquid * (of_liquid * GRAVITY) ** (1 / 3) / sqrt(of_liquid)
    return Films(wetted_area, gas_film, 2 / 3, liquid_film, 0.5)


def vortex_efficiency(
    flux: Flux, coefficient: float, liquid_exponent: float, vapor_exponent: float, width: float
) -> Value:
    """Of one packet, whose cells have the given width."""
    liquid, vapor = flux.liquid_reynolds(width), flux.vapor_reynolds(width)
    return coefficient * liquid**liquid_exponent * vapor**vapor_exponent


def _spreading(flux: Flux) -> Value:
    return flux.liquid_density / flux.surface_tension


def tsai_area(flux: Flux, area: float) -> Value:
    """Tsai's (2010) effective area of sheet packing, which can exceed the dry one."""
    film = GRAVITY ** (1 / 3) * (flux.liquid_velocity / area) ** (4 / 3)
    return 1.34 * area * (_spreading(flux) * film) ** 0.116


def song_area(flux: Flux, area: float) -> Value:
    """Song, Seibert and Rochelle's (2018) refit of it, to random packing too."""
    film = math.sqrt(GRAVITY) * flux.liquid_velocity * area**-1.5
    return 1.16 * area * (_spreading(flux) * film) ** 0.138


def song_films(
    flux: Flux, area: float, angle: float, bed_height: Value, wetted_area: Value
) -> Films:
    """`angle` is in degrees from the horizontal, and 45 for random packing."""
    gas = 0.28 * flux.vapor_velocity**0.62 * flux.vapor_kinematic_viscosity**-0.12 * area**0.38
    liquid = 0.12 * flux.liquid_velocity**0.565 * flux.liquid_kinematic_viscosity**-0.4
    gas_film = gas * math.sin(2 * math.radians(angle)) ** 0.65
    liquid_film = (
        liquid * GRAVITY ** (1 / 6) * area**-0.065 * (bed_height / SONG_BED_HEIGHT) ** -0.54
    )
    return Films(wetted_area, gas_film, 0.5, liquid_film, 0.5)
