"""Installed prices of packing and distributors, which are the same on every basis."""

import numpy as np

from colopt.case.tables.cost import Cost
from colopt.correlations.cost import seider
from colopt.correlations.packing.bed import Fill

# Seider et al., at an index of 567: installed USD/ft3 against the nominal size in inches.
_PACKING_PRICES: dict[tuple[str, str], dict[float, float]] = {
    ("Berl saddle", "ceramic"): {1: 50, 1.5: 40, 2: 32},
    ("Intalox saddle", "ceramic"): {1: 40, 1.5: 40, 2: 30, 3: 22},
    ("Intalox saddle", "plastic"): {1: 42, 2: 26, 3: 14},
    ("Cascade Mini-Ring", "stainless"): {1: 130, 1.5: 100, 2: 80, 3: 60, 4: 50},
    ("Pall ring", "carbon"): {1: 56, 1.5: 42, 2: 36},
    ("Pall ring", "stainless"): {1: 160, 1.5: 130, 2: 100},
    ("Pall ring", "plastic"): {1: 50, 1.5: 30, 2: 20, 3: 18},
    ("Raschig ring", "carbon"): {1: 50, 1.5: 50, 2: 30, 3: 30},
    ("Raschig ring", "stainless"): {1: 150, 1.5: 116, 2: 80, 3: 80},
    ("Raschig ring", "ceramic"): {1: 20, 3: 20},
}
_SHEET_PRICE, _DISTRIBUTOR_PRICE = 285.0, 140.0  # USD/ft3 in stainless steel, and USD/ft2
_SHEET_AREA = 250.0  # m2/m3


def _structured_price(fill: Fill) -> tuple[float, str | None]:
    """USD/ft3. Seider's one price is taken for the commonest area, and more sheet costs more."""
    packing = fill.packing
    finer = 1.0 if fill.given.beds_as_release_1 else max(packing.geometry()[0] / _SHEET_AREA, 1.0)
    if finer == 1:
        return _SHEET_PRICE, None if packing.material == "metal" else "stainless sheet packing"
    like = f"{finer:.2g} times its volume of stainless sheet packing, by its area"
    return finer * _SHEET_PRICE, like + " (gauze costs more)" * (packing.material == "gauze")


def packing_price(fill: Fill, basis: Cost) -> tuple[float | None, str | None]:
    """Installed USD/m3 at the case's index, if known, and what stood in for the packing."""
    packing = fill.packing
    if packing.price is not None:
        return packing.price, None
    material, scale = packing.material, basis.cost_index / seider.BASE_INDEX / 0.3048**3
    if material in ("metal", "gauze") and basis.material == "nickel-alloy":
        return None, None
    if packing.structured or material == "gauze":
        price, stand_in = _structured_price(fill)
        return scale * price, stand_in
    if material == "metal":
        material = "carbon" if basis.material == "carbon-steel" else "stainless"
    like = "Intalox saddle" if material == "ceramic" else "Pall ring"
    family = packing.family if (packing.family, material) in _PACKING_PRICES else like
    prices, inches = _PACKING_PRICES[family, material], packing.rough_size / 0.0254
    nearest = min(max(inches, min(prices)), max(prices))
    listed = family == packing.family and abs(nearest / inches - 1) < 0.05
    stand_in = None if listed else f"a {family} of {25.4 * nearest:.0f} mm"
    return scale * float(np.interp(inches, list(prices), list(prices.values()))), stand_in


def distributor_price(basis: Cost) -> float:
    """Installed USD for each m2 of the column, at the case's index."""
    return basis.cost_index / seider.BASE_INDEX * _DISTRIBUTOR_PRICE / 0.3048**2
