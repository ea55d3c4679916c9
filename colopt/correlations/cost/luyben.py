"""The costs on which Luyben's studies, and many after them, compare columns.

They were seen in public code with no base year and no range, so they are never escalated.
"""

from colopt.case.tables.cost import Cost
from colopt.correlations.cost.curves import Price, Vessel
from colopt.correlations.smooth import Value

AUTHORS = "Luyben"
BASE_INDEX = None


def shell(vessel: Vessel, basis: Cost) -> Price:
    material = basis.shell_material_factor or 1.0
    return Price(material * 17640 * vessel.diameter**1.066 * vessel.length**0.802)


def tray(kind: str, vessel: Vessel, ordered: Value, basis: Cost) -> Price:
    return Price((basis.tray_material_factor or 1.0) * 229 * vessel.diameter**1.55)


def exchanger(kind: str, area: Value, pressure: Value, basis: Cost) -> Price:
    return Price((basis.exchanger_material_factor or 1.0) * 7296 * area**0.65)
