"""The generalised charts of flooding and pressure drop, and the fits to them."""

import math
from dataclasses import dataclass

from colopt.correlations.packing.flux import FOOT, WATER_DENSITY, Flux
from colopt.correlations.smooth import GRAVITY, Value, exp, level_off, log, soft_max, sqrt

INCH_PER_FOOT = 817.22  # Pa/m, of water
#: 1/m. Kister and Gill's law ends here, at 2 inches of water a foot. Denser packings are taken to
#: flood at that drop, which is on the safe side of Billet and Schultes's constants for them.
KISTER_GILL_MOST_FACTOR = 197.0


def sherwood_ordinate(flux: Flux, factor: float) -> Value:
    """Y of Duroudier's equation 3.2. `factor` is the form coefficient times area / void**3."""
    liquid = (1e3 * flux.liquid_viscosity) ** 0.2 * WATER_DENSITY / flux.liquid_density**2
    return flux.f_factor**2 * factor / GRAVITY * liquid


def tao_flooding_ordinate(flow_parameter: Value) -> Value:
    return 1 / (30.7 * flow_parameter**1.43 + 22 * flow_parameter**0.4)


def prahl_gradient(ordinate: Value, flow_parameter: Value) -> Value:
    """Pa/m. Its pole lies beyond flooding, and is levelled off."""
    closure = level_off(ordinate * (41 * flow_parameter + 0.6), 0.95)
    return (7762 + 8762 * flow_parameter) * ordinate / (1 - closure)


def leva_flooding_velocity(flux: Flux, packing_factor: float) -> Value:
    """The flood line of the generalised pressure-drop chart, as Benitez fits it."""
    # The parabola turns over at 0.01, where the chart ends.
    x = soft_max(log(flux.flow_parameter), math.log(0.01), 0.02)
    ordinate = exp(-(3.5021 + 1.028 * x + 0.11093 * x**2))
    capacity = sqrt(ordinate / (packing_factor * FOOT * flux.liquid_viscosity**0.1))
    return capacity * sqrt(flux.liquid_density / flux.vapor_density - 1)


def kister_gill_gradient(packing_factor: float) -> float:
    """The pressure drop at flooding in Pa/m, for a packing factor in 1/m.

    >>> round(kister_gill_gradient(66.0))
    768
    """
    return 0.115 * INCH_PER_FOOT * (packing_factor * FOOT) ** 0.7


@dataclass(frozen=True)
class PressureDropChart:
    """The generalised chart: Kister and Gill's for structured packing, Strigle's for random.

    Its ordinate is scale Δp^power (1 - exp(-fall / X^fall_power)) /
    (1 + bend Δp^(power / bend_power) X^flow_power)^bend_power, with Δp in inches of water a foot.
    """

    scale: float
    power: float
    bend: float
    bend_power: float
    flow_power: float
    fall: float
    fall_power: float

    def _ceiling(self, flow_parameter: Value) -> Value:
        return self.scale * (1 - exp(-self.fall * flow_parameter**-self.fall_power))

    def ordinate(self, gradient: Value, flow_parameter: Value) -> Value:
        """At which the drop is `gradient`, in Pa/m."""
        rise = (gradient / INCH_PER_FOOT) ** (self.power / self.bend_power)
        closing = 1 + self.bend * rise * flow_parameter**self.flow_power
        return self._ceiling(flow_parameter) * (rise / closing) ** self.bend_power

    def gradient(self, ordinate: Value, flow_parameter: Value) -> Value:
        """The inverse. Its pole lies beyond flooding, and is levelled off."""
        free = (ordinate / self._ceiling(flow_parameter)) ** (1 / self.bend_power)
        closure = level_off(free * self.bend * flow_parameter**self.flow_power, 0.98)
        return INCH_PER_FOOT * (free / (1 - closure)) ** (self.bend_power / self.power)


# Each fit is tested against points read from the charts in Perry's Handbook, 9th edition.
STRUCTURED_CHART = PressureDropChart(3.8617, 0.6609, 6.3763, 0.7206, 0.2898, 0.9093, 0.6819)
RANDOM_CHART = PressureDropChart(3.0 / 1.13, 0.5778, 5.3597, 0.5545, 0.4046, 1.4234, 0.6022)


def capacity_parameter(flux: Flux, packing_factor: float) -> Value:
    """The chart's ordinate. It is dimensional, in ft/s, 1/ft and cSt."""
    capacity = flux.f_factor / sqrt(flux.liquid_density - flux.vapor_density) / FOOT
    viscous = (1e6 * flux.liquid_kinematic_viscosity) ** 0.05
    return capacity * math.sqrt(packing_factor * FOOT) * viscous


def robbins_gradient(flux: Flux, dry_packing_factor: float) -> Value:
    """Pa/m. The relation is dimensional, in lb/(ft2 h), lb/ft3, cP and inches of water a foot."""
    loading = 737.338 * math.sqrt(dry_packing_factor * FOOT / 20)
    liquid = loading * flux.liquid_velocity * 62.4 / 0.062428 * (1e3 * flux.liquid_viscosity) ** 0.1
    gas = loading * flux.f_factor * math.sqrt(0.075 / 0.062428)
    below_loading = 7.4e-8 * gas**2 * exp(math.log(10) * 2.7e-5 * level_off(liquid, 2e5))
    return INCH_PER_FOOT * (below_loading + 0.4 * (liquid / 2e4) ** 0.1 * below_loading**4)


def jesser_elgin_holdup(flux: Flux, sphere_diameter: float) -> Value:
    """`sphere_diameter` is that of a sphere with the area of one piece."""
    mass_flux = flux.liquid_velocity * flux.liquid_density
    wetting = exp((0.465 - 0.0108 * mass_flux) * log(0.072 / flux.surface_tension))
    liquid = flux.liquid_viscosity**0.1 * flux.liquid_density**-0.78 * wetting
    return 1.0357 * (mass_flux / sphere_diameter) ** 0.6 * liquid
