"""The best Henry's constant of a gas in a solvent."""

from functools import cache

import numpy as np

from colopt.case.units import ATMOSPHERE
from colopt.properties.components import AMMONIA, WATER, Component, resolve
from colopt.properties.equilibrium.cubic import Cubic
from colopt.properties.equilibrium.henry import CleggBrimblecombe, HenryLaw, Solubility
from colopt.properties.mixture import Source
from colopt.properties.pairs import listed

#: IAPWS's guideline G7-04, by CAS number: A, B and C, and the hottest K of the gas's data.
_IAPWS = {
    "7440-59-7": (-3.52839, 7.12983, 4.47770, 553),
    "7440-01-9": (-3.18301, 5.31448, 5.43774, 543),
    "7440-37-1": (-8.40954, 4.29587, 10.52779, 568),
    "7439-90-9": (-8.97358, 3.61508, 11.29963, 525),
    "7440-63-3": (-14.21635, 4.00041, 15.60999, 574),
    "1333-74-0": (-4.73284, 6.08954, 6.06066, 636),
    "7727-37-9": (-9.67578, 4.72162, 11.70585, 636),
    "7782-44-7": (-9.44833, 4.43822, 11.42005, 616),
    "630-08-0": (-10.52862, 5.13259, 12.01421, 588),
    "124-38-9": (-8.55445, 4.01195, 9.52345, 642),
    "7783-06-4": (-4.51499, 5.23538, 4.42126, 533),
    "74-82-8": (-10.44708, 4.66491, 12.12986, 633),
    "74-84-0": (-19.67563, 4.51222, 20.62567, 473),
    "2551-62-4": (-16.56118, 2.15289, 20.35440, 505),
}
_AIR, _AIR_PARTS = "132259-10-0", {"7727-37-9": 0.781, "7782-44-7": 0.209, "7440-37-1": 0.01}
#: K. IAPWS's equation is put into the usual four terms up to here.
_HOTTEST_IAPWS = 500.0
#: K. Sander's slopes are those at room temperature, and a gas's solubility levels off above this.
SANDER_RANGE = (273.0, 328.0)


def iapws_log_henry(cas: str, t: np.ndarray) -> np.ndarray:
    """ln(H / Pa) in water."""
    a, b, c, _ = _IAPWS[cas]
    reduced = t / 647.096
    terms = (a + b * (1 - reduced) ** 0.355) / reduced + c * reduced**-0.41 * np.exp(1 - reduced)
    return resolve("water").log_vapor_pressure(t) + terms


def _law_through(t: np.ndarray, logs: np.ndarray, terms: int) -> tuple[float, ...]:
    scales = np.array([1.0, t[0], 1.0, 1 / t[0]])[:terms]
    basis = np.column_stack([1 + 0 * t, 1 / t, np.log(t), t])[:, :terms] * scales
    return tuple((np.linalg.lstsq(basis, logs)[0] * scales).tolist())


@cache
def _iapws(cas: str) -> HenryLaw:
    parts = _AIR_PARTS if cas == _AIR else {cas: 1.0}
    t = np.linspace(273.15, min(_HOTTEST_IAPWS, *(_IAPWS[part][3] for part in parts)), 40)
    dissolved = sum(share * np.exp(-iapws_log_henry(part, t)) for part, share in parts.items())
    return HenryLaw(_law_through(t, -np.log(dissolved), 4), (273.0, float(t[-1])))


def sander_henry(gas: Component, solvent: Component) -> HenryLaw | None:
    # Not thermo's "ChemSep Henry": it is ten times off for nitrogen in water.
    row = listed.row("Sander_henry_T_dep", gas, solvent)
    return HenryLaw(tuple(row[key] for key in "ABCD"), SANDER_RANGE) if row else None


def _sander_air(water: Component) -> HenryLaw:
    t = np.linspace(273.0, 353.0, 9)
    laws = [sander_henry(resolve(cas), water) for cas in _AIR_PARTS]
    logs = [law.log_volatility(t, 0.0, 1.0) for law in laws if law]
    dissolved = np.dot(list(_AIR_PARTS.values()), np.exp(np.negative(logs)))
    return HenryLaw(_law_through(t, -np.log(dissolved), 2), SANDER_RANGE)


def measured_solubility(
    gas: Component, solvent: Component, *, release_1: bool = False
) -> tuple[Solubility, Source] | None:
    if solvent.cas != WATER:
        return None
    if gas.cas == AMMONIA:
        return CleggBrimblecombe(), Source("listed", "Clegg and Brimblecombe's relation")
    if not release_1 and gas.cas in (*_IAPWS, _AIR):
        return _iapws(gas.cas), Source("listed", "IAPWS's Henry constant")
    if law := _sander_air(solvent) if gas.cas == _AIR else sander_henry(gas, solvent):
        return law, Source("listed", "Sander's Henry constant")
    if row := listed.row("Sander_henry_const", gas, solvent):
        source = Source("rough", "Sander's Henry constant at 25 degC, with no heat of solution")
        return HenryLaw((row["A"],), (288.0, 308.0)), source
    return None


def henry_from_cubic(gas: Component, solvent: Component, kij: float) -> HenryLaw:
    """Henry's constant of Peng-Robinson at infinite dilution, over the solvent's liquid range."""
    t = np.linspace(0.4, 0.85, 12) * solvent.need("critical_temperature")
    p = np.maximum(2 * np.exp(solvent.log_vapor_pressure(t)), ATMOSPHERE)
    mixture = Cubic("peng-robinson", [gas, solvent], {(0, 1): kij})
    logs = mixture.at(t, p).liquid([0 * t, 1 + 0 * t]).log_fugacity[0] + np.log(p)
    return HenryLaw(_law_through(t, logs, 3))
