"""HCl over water, with inert gases by Henry's law."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from colopt.case.errors import InputError
from colopt.case.units import ATMOSPHERE
from colopt.correlations.smooth import (
    GAS_CONSTANT,
    Value,
    dot,
    exp,
    level_off,
    log,
    polynomial,
    slope,
    soft_clip,
    sqrt,
)
from colopt.properties.components.curves import REFERENCE_TEMPERATURE
from colopt.properties.equilibrium.gamma_phi import TEMPERATURE_STEP, ActivityConditions, GammaPhi
from colopt.properties.equilibrium.henry import WATER_MOLAR_MASS
from colopt.properties.mixture import Phase
from colopt.properties.transport import Fractions

_MOLAR_MASS = 0.036461
#: The CRC Handbook's Gibbs energy, enthalpy and heat capacity of dissolving the gas as ions.
_DISSOLVING = (-35900.0, -74900.0, -165.5)
#: Pitzer and Mayorga's, at 25 degC: the Debye-Huckel slope, beta0 and beta1.
_DEBYE, _BETA_0, _BETA_1 = 0.392, 0.1775, 0.2945
#: The third and fourth virial terms, and the change of the second and third with 298.15 K / T - 1.
#: They are fitted to the pressures and boiling points of the International Critical Tables.
PITZER_FIT = (0.0011015, -0.00019679, 0.26951, -0.0013415)
#: mol/kg. Water's own ions keep a trace of acid from having no volatility at all.
_OWN_IONS = 1e-7
#: mol/kg, just beyond the range. Iterations must be able to pass there.
_MOST_MOLALITY = 22.0


def pitzer(t: Value, molality: Value, fit: tuple[float, ...] = PITZER_FIT) -> tuple[Value, Value]:
    """ln of HCl's pressure in Pa over its molality, and ln of the water's activity."""
    m, root, colder = molality, sqrt(molality + _OWN_IONS), REFERENCE_TEMPERATURE / t - 1
    second, third, fourth = _BETA_0 + fit[2] * colder, fit[0] + fit[3] * colder, fit[1]
    screened, decay = root / (1 + 1.2 * root), exp(-2 * root)
    osmotic = 1 - _DEBYE * screened + m * polynomial(m, (second + _BETA_1 * decay, third, fourth))
    log_gamma = (
        -_DEBYE * (screened + log(1 + 1.2 * root) / 0.6)
        + 0.5 * _BETA_1 * (1 - (1 + 2 * root - 2 * root**2) * decay)
        + m * polynomial(m, (2 * second, 1.5 * third, 4 / 3 * fourth))
    )
    gibbs, heat, capacity = (term / GAS_CONSTANT for term in _DISSOLVING)
    log_solubility = -(gibbs + heat * colder) / REFERENCE_TEMPERATURE
    log_solubility = log_solubility + capacity * (colder - log(1 + colder))
    acid = math.log(1e5) + 2 * (log(root) + log_gamma) - log_solubility
    return acid, -2 * WATER_MOLAR_MASS * m * osmotic


def duroudier_hydrochloric_acid(t: Value, mass_fraction: Value) -> tuple[Value, Value]:
    """ln(p / Pa) of HCl and of water over hydrochloric acid (Duroudier, Appendix 1).

    The water equation has two misprints repaired, by inference from the azeotrope.
    """
    w, kelvin = mass_fraction, t - 0.15  # the source adds 273 to degC
    acid = 20.24525 - 14.31977 * w - polynomial(w, (11121.269, -22170.193, 17972.592)) / kelvin
    water = 13.88267 + 1.0834 * w - polynomial(w, (5326.137, -1262.392, 7290.398)) / kelvin
    return math.log(ATMOSPHERE) + acid, math.log(ATMOSPHERE) + water


def _by_pitzer(t: Value, ratio: Value, log_water_pressure: Value) -> tuple[Value, Value]:
    molality = level_off(ratio / WATER_MOLAR_MASS, _MOST_MOLALITY)
    acid, water = pitzer(t, molality)
    moles = log(1 + WATER_MOLAR_MASS * molality)
    return acid + moles - math.log(WATER_MOLAR_MASS), log_water_pressure + water + moles


def _by_duroudier(t: Value, ratio: Value, log_water_pressure: Value) -> tuple[Value, Value]:
    heavier = _MOLAR_MASS / WATER_MOLAR_MASS
    w = soft_clip(heavier * ratio / (1 + heavier * ratio), 0.05, 0.35, 1e-4)
    acid, water = duroudier_hydrochloric_acid(t, w)
    held = w / (1 - w) / heavier
    return acid + log(1 + 1 / held), water + log(1 + held)


@dataclass(frozen=True)
class AcidLaw:
    """`log_volatilities` gives ln(p / x) of HCl and of water, from their molar ratio."""

    name: str
    log_volatilities: Callable[[Value, Value, Value], tuple[Value, Value]]
    mass_fractions: tuple[float, float]
    notes: tuple[str, ...] = ()


PITZER = AcidLaw("Pitzer's equation for the ions", _by_pitzer, (0.0, 0.38))
DUROUDIER = AcidLaw(
    "Duroudier's partial pressures",
    _by_duroudier,
    (0.10, 0.25),
    ("Duroudier's partial pressures over hydrochloric acid can be out by 40 %.",),
)


class HydrochloricAcid(GammaPhi):
    def __init__(self, plain: GammaPhi, acid: int, law: AcidLaw) -> None:
        super().__init__("hydrochloric-acid", plain.components, None, plain.solubilities)
        self.law, self.acid, (self.water,) = law, acid, (k for k in plain.solvents if k != acid)

    def log_volatilities(self, t: Value, x: Fractions) -> dict[int, Value]:
        """ln(p / x), which stays finite outside the range so that iterations can pass there."""
        pure = self.components[self.water].log_vapor_pressure(t)
        acid, water = self.law.log_volatilities(t, x[self.acid] / (x[self.water] + 1e-12), pure)
        return {self.acid: acid, self.water: water}

    def at(self, t: Value, p: Value) -> ActivityConditions:
        return _AcidConditions(self, t, p)

    def rough_log_k(self, t: np.ndarray, p: np.ndarray) -> np.ndarray:
        middling = np.where(np.arange(len(self.names)) == self.acid, 0.1, 0.9)
        logs = super().rough_log_k(t, p)
        for k, volatility in self.log_volatilities(t, middling).items():
            logs[k] = volatility - np.log(p)
        return logs

    def range_notes(self, t: np.ndarray, p: np.ndarray, x: np.ndarray) -> list[str]:
        acid, water = (x[k] * self.molar_masses[k] for k in (self.acid, self.water))
        w, (low, high) = acid / (acid + water), self.law.mass_fractions
        if w.min() < low - 1e-6 or w.max() > high + 1e-6:
            raise InputError(
                f"thermo: the relations for hydrochloric acid hold from {low:.0%} to {high:.0%} by "
                f"mass, but this column's liquid runs from {w.min():.1%} to {w.max():.1%}. Keep it "
                "inside, or give your own data under thermo.pairs."
            )
        return list(self.law.notes)


class _AcidConditions(ActivityConditions):
    _mixture: HydrochloricAcid

    def liquid(self, x: Fractions, root: Value = None) -> Phase:
        mixture, t = self._mixture, self._t

        def log_volatilities(at: Value) -> list[Value]:
            logs = mixture.log_volatilities(at, x)
            for gas, laws in mixture.solubilities.items():
                logs[gas] = laws[mixture.water].log_volatility(at, x[gas], x[mixture.water])
            return [logs[k] for k in range(len(x))]

        def enthalpy() -> Value:
            steepness = slope(lambda at: dot(x, log_volatilities(at)), t, TEMPERATURE_STEP)
            return dot(x, self._gas_enthalpies) - GAS_CONSTANT * t**2 * steepness

        return Phase([value - log(self._p) for value in log_volatilities(t)], enthalpy)
