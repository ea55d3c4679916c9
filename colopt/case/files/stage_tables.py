"""Make loads of the stage tables that people copy out of Aspen Plus and DWSIM."""

import re
from itertools import pairwise
from typing import Any

from colopt.case.units import quantity_of

Row = dict[str, Any]

#: By heading, as `normal_key` writes it. A row pairs a stage's liquid with the vapour from below.
ASPEN = {
    f"{quantity}_{phase}_{way}": f"{phase}_{key}"
    for phase, way in (("liquid", "from"), ("vapor", "to"))
    for quantity, key in (("mass_flow", "flow"), ("density", "density"), ("viscosity", "viscosity"))
} | {"surface_tension_liquid_from": "surface_tension"}
#: Both phases of a row are those that leave the stage.
DWSIM = {
    f"{symbol}{letter}": f"{phase}_{key}"
    for phase, letter in (("liquid", "l"), ("vapor", "v"))
    for symbol, key in (("w", "flow"), ("rho", "density"), ("eta", "viscosity"))
}
#: How closely the printed flows around a condenser or a reboiler close its balance.
_ROUNDING = 2e-3


def aligned_cells(text: str) -> list[list[str]]:
    """Of a table that is laid out with spaces. Its line of units has no cell for the stage."""
    rows = [re.split(r"\s+", line.strip()) for line in text.splitlines()]
    for above, row in pairwise(rows):
        if above[0].lower() == "stage" and len(row) == len(above) - 1:
            row.insert(0, "")
    return rows


def _flows(row: Row) -> tuple[float, float]:
    """Of the liquid and the vapour. Those that are blank or unreadable count as none."""
    liquid, vapor = (quantity_of(row.get(key)) for key in ("liquid_flow", "vapor_flow"))
    return liquid.si if liquid else 0.0, vapor.si if vapor else 0.0


def _aspen_trays(rows: list[Row]) -> dict[int, Row]:
    """No vapour comes to a reboiler, and a condenser returns no more than comes to it."""
    liquid, vapor = _flows(rows[0])
    has_reboiler = not _flows(rows[-1])[1]
    surplus = (vapor - liquid) / (vapor or 1.0)
    has_condenser = surplus > -_ROUNDING and (has_reboiler or surplus < _ROUNDING)
    return {n: rows[n] for n in range(has_condenser, len(rows) - has_reboiler)}


def _dwsim_trays(rows: list[Row]) -> dict[int, Row]:
    """A condenser and a reboiler each have one inlet, so their balances tell them from trays."""
    flows = list(map(_flows, rows))
    has_condenser = sum(flows[0]) < (1 + _ROUNDING) * flows[1][1]
    has_reboiler = sum(flows[-1]) < (1 + _ROUNDING) * flows[-2][0]
    trays = {}
    for n in range(has_condenser, len(rows) - has_reboiler):
        below = rows[min(n + 1, len(rows) - 1)]  # the gas fed under an absorber is not listed
        trays[n] = rows[n] | {key: below[key] for key in below if key.startswith("vapor")}
    return trays


def trays_of(rows: list[Row], headings: set[str]) -> dict[int, Row] | None:
    """By their places in `rows`, or None if these are not a simulator's headings."""
    if len(rows) < 2 or not headings & {"mass_flow_vapor_to", "wv"}:
        return None
    trays = _dwsim_trays(rows) if "wv" in headings else _aspen_trays(rows)
    return {
        n: {"section": 0} | row | {"name": f"stage {row.get('name', n + 1)}"}
        for n, row in trays.items()
    }
