"""Billet and Schultes's model. `area` and `void` describe the dry bed."""

import math

from colopt.correlations.packing.films import Films
from colopt.correlations.packing.flux import WATER_DENSITY, WATER_TENSION, WATER_VISCOSITY, Flux
from colopt.correlations.smooth import GRAVITY, Value, exp, level_off, log, soft_max, soft_min, sqrt


def billet_wetted_share(flux: Flux, area: float, ch: float) -> Value:
    """Billet and Schultes's hydraulic area over the dry one. Its two branches meet at Re = 5."""
    logged = log(flux.liquid_reynolds(1 / area))
    branch = soft_max(0.15 * logged, math.log(0.85) + 0.25 * logged, 0.01)
    return ch * exp(branch) * flux.froude(1 / area) ** 0.1


def billet_holdup(flux: Flux, area: float, void: float, ch: float | None) -> Value:
    """Below the loading point. Without `ch`, that of a film over the whole area."""
    film = (12 * flux.froude(1 / area) / flux.liquid_reynolds(1 / area)) ** (1 / 3)
    wetted = billet_wetted_share(flux, area, ch) ** (2 / 3) if ch else 1.0
    return level_off(film * wetted, 0.8 * void)


def billet_loaded_holdup(flux: Flux, void: float, still: Value, flooding: Value) -> Value:
    """`still` is the hold-up below loading, and `flooding` the fraction of flood."""
    viscous = flux.liquid_viscosity / flux.liquid_density * WATER_DENSITY / WATER_VISCOSITY
    loaded = still * (1 + (2.2 * viscous**0.05 - 1) * level_off(flooding, 1.1) ** 13)
    return level_off(loaded, 0.9 * void)


def _billet_resistance(flux: Flux, power: float, low: float, high: float) -> Value:
    """sqrt(g / psi) over the packing's constant. The slope changes where the phases invert."""
    x = log(flux.flow_parameter / 0.4)
    viscous = power * log(flux.liquid_viscosity / flux.vapor_viscosity)
    return exp(low * (math.log(0.4) + viscous) + soft_min(low * x, high * x, 0.02))


def billet_loading_velocity(flux: Flux, area: float, void: float, cs: float) -> Value:
    """The gas velocity that would load the bed at this liquid velocity and flow parameter."""
    film = (
        12 * flux.liquid_viscosity * flux.liquid_velocity / (GRAVITY * flux.liquid_density)
    ) ** (1 / 3)
    free = void / area ** (1 / 6) - math.sqrt(area) * film
    resistance = cs * _billet_resistance(flux, 0.4, -0.326, -0.723)
    return resistance * free * sqrt(film * flux.liquid_density / flux.vapor_density)


def billet_flooding_velocity(flux: Flux, area: float, void: float, cfl: float) -> Value:
    """The same for flooding."""
    # With a hold-up of void (1 + t) / 3, the condition for flooding is t (1 + t)**3 = load.
    load = 162 * area**2 / (GRAVITY * void**3) * flux.liquid_viscosity / flux.liquid_density
    load = load * flux.liquid_velocity
    t = load / (1 + 3 * load) ** 0.72
    for _ in range(2):
        t = t * (load / (t * (1 + t) ** 3)) ** ((1 + t) / (1 + 4 * t))
    holdup = void / 3 * (1 + level_off(t, 1.9))
    free = (void - holdup) ** 1.5 * sqrt(2 * holdup / (area * void))
    resistance = cfl * _billet_resistance(flux, 0.2, -0.194, -0.708)
    return resistance * free * sqrt(flux.liquid_density / flux.vapor_density)


def billet_wall_factor(area: float, diameter: Value) -> Value:
    return 1 / (1 + 4 / (area * diameter))


def billet_dry_gradient(flux: Flux, area: float, void: float, cp: float, diameter: Value) -> Value:
    wall = billet_wall_factor(area, diameter)
    reynolds = flux.vapor_reynolds(6 * wall / area)
    resistance = cp * (64 / reynolds + 1.8 / reynolds**0.08)
    return resistance * area / void**3 * flux.f_factor**2 / (2 * wall)


def billet_wet_factor(flux: Flux, area: float, void: float, still: Value, holdup: Value) -> Value:
    """The irrigated pressure drop over the dry one."""
    irrigation = level_off(13300 / area**1.5 * sqrt(flux.froude(1 / area)), 20.0)
    return (void / (void - holdup)) ** 1.5 * (holdup / still) ** 0.3 * exp(irrigation)


def billet_films(
    flux: Flux, area: float, void: float, cl: float, cv: float, holdup: Value
) -> Films:
    """Below the loading point. The authors take no surface tension below 30 mN/m."""
    channel = 4 * void / area
    weber = flux.weber(channel) * flux.surface_tension / soft_max(flux.surface_tension, 0.03, 2e-4)
    groups = flux.liquid_reynolds(channel) ** -0.2 * weber**0.75 * flux.froude(channel) ** -0.45
    gas = cv * sqrt(area / channel / (void - holdup)) * flux.vapor_reynolds(1 / area) ** 0.75
    wetted = 1.5 * area / math.sqrt(area * channel) * groups
    liquid = cl * 12 ** (1 / 6) * sqrt(flux.liquid_velocity / (holdup * channel))
    return Films(wetted, gas * flux.vapor_kinematic_viscosity ** (1 / 3), 2 / 3, liquid, 0.5)


def billet_loaded_area(still_area: Value, surface_tension: Value, flooding: Value) -> Value:
    """Between loading and flooding, from the area below loading and the fraction of flood."""
    at_flood = 7 * (surface_tension / WATER_TENSION) ** 0.56
    return still_area * (1 + (at_flood - 1) * level_off(flooding, 1.1) ** 13)
