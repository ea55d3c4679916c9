"""Dissolved gases: Henry's law, and the relation for ammonia over water."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from colopt.case.units import ATMOSPHERE
from colopt.correlations.smooth import Value, log, polynomial, soft_min

WATER_MOLAR_MASS = 0.01801528


class Solubility(Protocol):
    def log_volatility(self, t: Value, solute: Value, solvent: Value) -> Value:
        """ln(p / x) of a gas in Pa, given its own mole fraction and that of all solvents."""

    def beyond_range(self, t: np.ndarray, solute: np.ndarray) -> str | None: ...


@dataclass(frozen=True)
class HenryLaw:
    """ln(H / Pa) = A + B / T + C ln T + D T, on mole fractions."""

    coefficients: tuple[float, ...]
    #: K, where it holds.
    temperatures: tuple[float, float] = (0.0, math.inf)

    def log_volatility(self, t: Value, solute: Value, solvent: Value) -> Value:
        a, b, c, d = (*self.coefficients, 0.0, 0.0, 0.0)[:4]
        return a + b / t + (c * log(t) if c else 0.0) + d * t

    def beyond_range(self, t: np.ndarray, solute: np.ndarray) -> str | None:
        if solute.max() > 0.05:
            return f"Henry's law is for dilute solutions, but the liquid reaches {solute.max():.0%}"
        low, high = self.temperatures
        if t.min() < low or t.max() > high:
            return (
                f"its Henry constant holds from {low:.0f} to {high:.0f} K, but the column runs "
                f"from {t.min():.0f} to {t.max():.0f} K. Give your own under thermo.pairs"
            )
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
