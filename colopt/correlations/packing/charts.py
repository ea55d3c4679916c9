"""The generalised charts of flooding and pressure drop, and the fits to them."""

import math

from colopt.correlations.packing.flux import FOOT, WATER_DENSITY, Flux
from colopt.correlations.smooth import GRAVITY, Value, exp, level_off, log, soft_max, sqrt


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
    """The pressure drop at flooding, in Pa/m."""
    return 93.9 * (packing_factor * FOOT) ** 0.7


def robbins_gradient(flux: Flux, dry_packing_factor: float) -> Value:
    """Pa/m. The relation is dimensional, in lb/(ft2 h), lb/ft3, cP and inches of water a foot."""
    loading = 737.338 * math.sqrt(dry_packing_factor * FOOT / 20)
    liquid = loading * flux.liquid_velocity * 62.4 / 0.062428 * (1e3 * flux.liquid_viscosity) ** 0.1
    gas = loading * flux.f_factor * math.sqrt(0.075 / 0.062428)
    below_loading = 7.4e-8 * gas**2 * exp(math.log(10) * 2.7e-5 * level_off(liquid, 2e5))
    return 817.22 * (below_loading + 0.4 * (liquid / 2e4) ** 0.1 * below_loading**4)


def jesser_elgin_holdup(flux: Flux, sphere_diameter: float) -> Value:
    """`sphere_diameter` is that of a sphere with the area of one piece."""
    mass_flux = flux.liquid_velocity * flux.liquid_density
    wetting = exp((0.465 - 0.0108 * mass_flux) * log(0.072 / flux.surface_tension))
    liquid = flux.liquid_viscosity**0.1 * flux.liquid_density**-0.78 * wetting
    return 1.0357 * (mass_flux / sphere_diameter) ** 0.6 * liquid
