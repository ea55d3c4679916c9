"""A petroleum cut's properties, from its boiling point and specific gravity."""

import math
from typing import Any, NamedTuple

from scipy.optimize import brentq

from colopt.case.errors import InputError
from colopt.properties.components import estimates, smoothing
from colopt.properties.components.curves import Curve

#: K and kg/m3: 60 degF, and water there.
STANDARD_TEMPERATURE, WATER_DENSITY = 288.71, 999.02
#: K. From propane to the heaviest paraffin that Twu fitted.
BOILING_RANGE = (230.0, 990.0)
#: Watson's factor of real oils lies well inside this.
_WATSON_RANGE = (8.5, 15.0)
_PSI, _CUBIC_FEET_PER_POUND_MOLE = 6894.757, 6.24280e-5


class Critical(NamedTuple):
    """In SI with mol."""

    temperature: float
    pressure: float
    volume: float
    molar_mass: float


def watson_factor(boiling: float, gravity: float) -> float:
    return (1.8 * boiling) ** (1 / 3) / gravity


def twu(boiling: float, gravity: float) -> Critical:
    """Twu's (1984) perturbation of the paraffin that boils at the same temperature."""
    t = 1.8 * boiling
    root = math.sqrt(t)

    def paraffin_boils(u: float) -> float:
        first = 5.71419 + 2.71579 * u - 0.28659 * u**2 - 39.8544 / u - 0.122488 / u**2
        return math.exp(first) - 24.7522 * u + 35.3155 * u**2 - t

    def grown(f: float) -> float:
        return ((1 + 2 * f) / (1 - 2 * f)) ** 2

    series = 0.533272 + 0.191017e-3 * t + 0.779681e-7 * t**2 - 0.284376e-10 * t**3
    tc = t / (series + 0.959468e28 / t**13)
    a = 1 - t / tc
    vc = (1 - (0.419869 - 0.505839 * a - 1.56436 * a**3 - 9481.7 * a**14)) ** -8
    pc = (3.83354 + 1.19629 * a**0.5 + 34.8888 * a + 36.1952 * a**2 + 104.193 * a**4) ** 2
    own = 0.843593 - 0.128624 * a - 3.36159 * a**3 - 13749.5 * a**12
    by_t, by_p = (math.expm1(factor * (own - gravity)) for factor in (5, 0.5))
    by_v = math.expm1(4 * (own**2 - gravity**2))
    hotter = grown(by_t * (-0.362456 / root + (0.0398285 - 0.948125 / root) * by_t))
    larger = grown(by_v * (0.46659 / root + (-0.182421 + 3.01721 / root) * by_v))
    curved = (-11.4277 + 252.14 / root + 0.00230535 * t) * by_p
    higher = grown(by_p * (2.53262 - 46.1955 / root - 0.00127885 * t + curved))
    heavier = grown(by_t * (abs(0.012342 - 0.328086 / root) + (0.193168 / root - 0.0175691) * by_t))
    pressure, volume = (
        _PSI * pc * hotter / larger * higher,
        _CUBIC_FEET_PER_POUND_MOLE * vc * larger,
    )
    mass = 1e-3 * math.exp(heavier * brentq(paraffin_boils, 2.5, 8.0))
    return Critical(tc * hotter / 1.8, pressure, volume, mass)


def kesler_lee_heat_capacity(watson: float, molar_mass: float) -> Curve:
    """Of the ideal gas, without their small correction for the acentric factor."""
    linear = -1e-4 * (0.9291 - 1.1543 * watson + 0.0368 * watson**2)
    terms = (-0.33886 + 0.02827 * watson, 1.8 * linear, -1.6658e-7 * 1.8**2)
    return Curve("polynomial", terms, 4186.8 * molar_mass)


def _rackett(gravity: float, critical: Critical, molar_mass: float) -> Curve:
    """Through the density at 60 degF."""
    volume = molar_mass / (gravity * WATER_DENSITY)
    return estimates.liquid_density(STANDARD_TEMPERATURE, volume, *critical[:2])


def _transport(boiling: float, gravity: float, own: Critical, mass: float) -> dict[str, Any]:
    from chemicals import interface, thermal_conductivity, viscosity

    tc, pc, grams = own.temperature, own.pressure, 1e3 * mass
    liquid, gas = (0.4 * tc, 0.9 * tc), (0.4 * tc, 1.3 * tc)
    heat = kesler_lee_heat_capacity(watson_factor(boiling, gravity), mass)
    dense = _rackett(gravity, own, mass)

    def of_gas(t: float) -> float:
        return viscosity.Yoon_Thodos(t, tc, pc, grams)

    def of_liquid(t: float) -> float:
        density = gravity * WATER_DENSITY
        return viscosity.Twu_1985(t, boiling, density) * dense(t) * mass / density

    return {
        "liquid_viscosity": smoothing.logarithmic(of_liquid, *liquid),
        "vapor_viscosity": smoothing.logarithmic(of_gas, *gas),
        "surface_tension": smoothing.vanishing(
            lambda t: interface.Brock_Bird(t, boiling, tc, pc), *liquid, tc
        ),
        "liquid_conductivity": smoothing.logarithmic(
            lambda t: thermal_conductivity.Sato_Riedel(t, grams, boiling, tc), *liquid
        ),
        "vapor_conductivity": smoothing.logarithmic(
            lambda t: thermal_conductivity.Eucken_modified(grams, heat(t) - 8.314, of_gas(t)), *gas
        ),
    }


def _check(name: str, boiling: float, gravity: float) -> None:
    if not BOILING_RANGE[0] <= boiling <= BOILING_RANGE[1]:
        raise InputError(
            f"properties.{name}.boiling_point: a cut must boil from {BOILING_RANGE[0]:g} to "
            f"{BOILING_RANGE[1]:g} K, not at {boiling:g} K. Name the light gases one by one."
        )
    if not _WATSON_RANGE[0] <= (watson := watson_factor(boiling, gravity)) <= _WATSON_RANGE[1]:
        raise InputError(
            f"properties.{name}: a specific gravity of {gravity:.3g} at a boiling point of "
            f"{boiling:.0f} K gives a Watson factor of {watson:.3g}, where oils have 9 to 13. "
            "Check both, and their units."
        )


def entry(name: str, boiling: float, gravity: float, given: dict[str, float]) -> dict[str, Any]:
    """The fields of a `Component`. The constants in `given` replace the estimates."""
    from chemicals.phase_change import Riedel

    _check(name, boiling, gravity)
    keys = "critical_temperature", "critical_pressure", "critical_volume", "molar_mass"
    own = Critical(
        *(given.get(k, guess) for k, guess in zip(keys, twu(boiling, gravity), strict=True))
    )
    tc, pc, _, mass = own
    if tc <= max(boiling, STANDARD_TEMPERATURE):
        raise InputError(
            f"properties.{name}.critical_temperature: it must lie above the boiling point."
        )
    latent = Riedel(boiling, tc, pc) / (1 - boiling / tc) ** 0.38  # by Watson's rule
    carbons = max(round(mass / 0.014), 3)
    return (
        dict(zip(keys, own, strict=True))
        | _transport(boiling, gravity, own, mass)
        | {
            "is_cut": True,
            # It mixes as the paraffin of its size does.
            "smiles": "C" * carbons,
            "given_unifac_groups": ((1, 2), (2, carbons - 2)),
            "given_dortmund_groups": ((1, 2), (2, carbons - 2)),
            "diffusion_volume": estimates.fuller_volume({"C": carbons, "H": 2 * carbons}),
            "acentric_factor": estimates.acentric_factor(boiling, tc, pc),
            "vapor_pressure": estimates.vapor_pressure(boiling, tc, pc),
            "heat_of_vaporization": Curve("dippr106", (latent, 0.38), 1.0, 0.0, tc, tc),
            "ideal_gas_heat_capacity": kesler_lee_heat_capacity(
                watson_factor(boiling, gravity), mass
            ),
            "liquid_density": _rackett(gravity, own, mass),
        }
    )
