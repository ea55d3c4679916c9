"""Dissolved gases: Henry's law, and the relations for ammonia and HCl over water."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from colopt.case.units import ATMOSPHERE
from colopt.correlations.smooth import Value, log, polynomial, soft_min
from colopt.properties.components import Component
from colopt.properties.cubic import Cubic

WATER_MOLAR_MASS = 0.01801528


class Solubility(Protocol):
    def log_volatility(self, t: Value, solute: Value, solvent: Value) -> Value:
        """ln(p / x) of a gas in Pa, given its own mole fraction and that of all solvents."""

    def beyond_range(self, t: np.ndarray, solute: np.ndarray) -> str | None: ...


@dataclass(frozen=True)
class HenryLaw:
    """ln(H / Pa) = A + B / T + C ln T + D T, on mole fractions."""

    coefficients: tuple[float, ...]

    def log_volatility(self, t: Value, solute: Value, solvent: Value) -> Value:
        a, b, c, d = (*self.coefficients, 0.0, 0.0, 0.0)[:4]
        return a + b / t + (c * log(t) if c else 0.0) + d * t

    def beyond_range(self, t: np.ndarray, solute: np.ndarray) -> str | None:
        if solute.max() > 0.05:
            return f"Henry's law is for dilute solutions, but the liquid reaches {solute.max():.0%}"
        return None


class CleggBrimblecombe:
    """Ammonia over water (Clegg and Brimblecombe, 1989): 273 to 313 K, up to 35 % by mass."""

    _MOST_MOLALITY = 0.35 / 0.65 / 0.01703052

    def log_volatility(self, t: Value, solute: Value, solvent: Value) -> Value:
        per_kilogram = 1 / (WATER_MOLAR_MASS * solvent)
        molality = soft_min(solute * per_kilogram, 2 * self._MOST_MOLALITY, 0.1)
        log_solubility = -8.09694 + 3917.507 / t - 0.00314 * t
        interaction = 0.033161 - 21.12816 / t + 4665.1461 / t**2
        return log(ATMOSPHERE * per_kilogram) + 2 * interaction * molality - log_solubility

    def beyond_range(self, t: np.ndarray, solute: np.ndarray) -> str | None:
        if t.min() < 273 or t.max() > 313.2:
            return (
                "the Clegg-Brimblecombe relation holds from 273 to 313 K, but the column runs from "
                f"{t.min():.0f} to {t.max():.0f} K"
            )
        if np.any(solute > self._MOST_MOLALITY * WATER_MOLAR_MASS * (1 - solute)):
            return "the Clegg-Brimblecombe relation overshoots above 35 % by mass"
        return None


def duroudier_ammonia(t: Value, mass_fraction: Value) -> tuple[Value, Value]:
    """ln(H / Pa) of ammonia, and ln(p / Pa) of water over it (Duroudier, Appendix 1).

    H is a mean over 5 to 15 % by mass, and too high for a dilute absorber, so no model uses it.
    """
    w, celsius = mass_fraction, t - 273.15
    henry = 12.186 - 3031.16 / (celsius + 229.35)
    water = polynomial(w, (13.778154, 0.267373, -2.74972))
    water -= polynomial(w, (5185.22, -52.3998, 156.448)) / (celsius + 273)
    return math.log(ATMOSPHERE) + henry, math.log(ATMOSPHERE) + water


#: The mass fractions of HCl between which Duroudier's relations are of rough use.
ACID_RANGE = (0.10, 0.25)


def duroudier_hydrochloric_acid(t: Value, mass_fraction: Value) -> tuple[Value, Value]:
    """ln(p / Pa) of HCl and of water over hydrochloric acid (Duroudier, Appendix 1).

    The water equation has two misprints repaired, by inference from the azeotrope.
    """
    w, kelvin = mass_fraction, t - 0.15  # the source adds 273 to degC
    acid = 20.24525 - 14.31977 * w - polynomial(w, (11121.269, -22170.193, 17972.592)) / kelvin
    water = 13.88267 + 1.0834 * w - polynomial(w, (5326.137, -1262.392, 7290.398)) / kelvin
    return math.log(ATMOSPHERE) + acid, math.log(ATMOSPHERE) + water


def henry_from_cubic(gas: Component, solvent: Component, kij: float) -> HenryLaw:
    """Henry's constant of Peng-Robinson at infinite dilution, over the solvent's liquid range."""
    critical = solvent.need("critical_temperature")
    t = np.linspace(0.4, 0.85, 12) * critical
    p = np.maximum(2 * np.exp(solvent.log_vapor_pressure(t)), ATMOSPHERE)
    mixture = Cubic("peng-robinson", [gas, solvent], {(0, 1): kij})
    logs = mixture.at(t, p).liquid([0 * t, 1 + 0 * t]).log_fugacity[0] + np.log(p)
    basis = np.stack([np.ones_like(t), critical / t, np.log(t)], axis=1)
    a, b, c = np.linalg.lstsq(basis, logs)[0].tolist()
    return HenryLaw((a, b * critical, c))


def dissolved_gases(components: Sequence[Component], water_present: bool) -> list[int]:
    """Those that cannot condense, and those that an activity model would serve badly."""
    gases = [
        k
        for k, component in enumerate(components)
        if (component.critical_temperature or math.inf) < 310
        or (
            component.normal_boiling_point < 270
            and component.cas is not None
            and (water_present or not component.unifac_groups)
        )
    ]
    return gases if len(gases) < len(components) else []
