"""Check a model's volatilities in cold water against measured Henry's constants.

Binary parameters are mostly fitted to boiling mixtures. An absorber or a stripper uses them at
infinite dilution and room temperature, where they can be out severalfold.
"""

import json

import numpy as np

from colopt.case.units import ATMOSPHERE
from colopt.properties.components import WATER
from colopt.properties.equilibrium.gamma_phi import GammaPhi
from colopt.properties.mixture import Mixture
from colopt.properties.pairs.solubility import sander_henry

_ROOM, _WARMEST = 298.15, 323.15
#: The table is an average of sources, which for acetone is 1.5 times the value that reviews give.
_WIDEST_RATIO = 1.6


def solubility_notes(mixture: Mixture, t: np.ndarray, x: np.ndarray) -> list[str]:
    """For a profile of liquids, of which some may be cold and nearly all water."""
    is_water = np.array([component.cas == WATER for component in mixture.components])
    cold = (x[is_water].sum(axis=0) > 0.9) & (t < _WARMEST)
    if not (isinstance(mixture, GammaPhi) and cold.any()) or mixture.name == "hydrochloric-acid":
        return []
    water = mixture.components[int(is_water.argmax())]
    log_k = mixture.at(_ROOM, ATMOSPHERE).liquid(is_water + 1e-12).log_fugacity
    notes = []
    for k in mixture.solvents:
        solute = mixture.components[k]
        if is_water[k] or x[k, cold].max() < 1e-12 or not (law := sander_henry(solute, water)):
            continue
        ratio = ATMOSPHERE * float(np.exp(log_k[k] - law.log_volatility(_ROOM, 0.0, 1.0)))
        if max(ratio, 1 / ratio) > _WIDEST_RATIO:
            listed = json.dumps([mixture.names[i] for i in (*mixture.solubilities, k)])
            notes.append(
                f"In water at 25 degC, this model makes dilute {solute.name} {ratio:.2g} times as "
                "volatile as Sander's Henry constant does, and the gas or water needed changes in "
                f"proportion. To use that constant, set thermo.henry = {listed}."
            )
    return notes
