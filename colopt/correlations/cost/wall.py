"""A vessel's wall and weight, for the bases that price by weight. All is SI.

The rules for pressure, wind and the least thickness are those of Seider et al. as BioSTEAM quotes
them. This is enough for a price, and is no mechanical design.
"""

import math

from colopt.case.tables.cost import Cost
from colopt.case.units import ATMOSPHERE
from colopt.correlations.cost.curves import Vessel
from colopt.correlations.smooth import Value, larger, smaller, soft_max

_INCH, _PSI = 0.0254, 6894.757
STEEL_DENSITY = 7850.0  # kg/m3
_YOUNGS_MODULUS = 29.5e6 * _PSI
#: Conventions: a shell is held to a third of the pressure at which it would buckle, and has a
#: stiffening ring every two diameters.
_BUCKLING_SAFETY, _RING_SPACING = 3.0, 2.0
#: Diameters. A convention: a more slender tower is braced, and takes no more wind than this one.
BRACED_SLENDERNESS = 40.0


def design_pressure(operating: Value) -> Value:
    """Gauge: 30 psi or 10 % above the operating pressure, whichever is more."""
    gauge = soft_max(operating - ATMOSPHERE, 0.0, 1e3)
    return 1e6 * larger(1e-6 * (gauge + 30 * _PSI), 1.1e-6 * gauge)


def hoop_thickness(gauge: Value, diameter: Value, basis: Cost) -> Value:
    """ASME's, of a cylinder under internal pressure."""
    return gauge * diameter / (2 * basis.allowable_stress * basis.weld_efficiency - 1.2 * gauge)


def vacuum_thickness(pressure: Value, diameter: Value) -> Value:
    """From Windenburg and Trilling's collapse pressure, 2.6 E (t/D)^2.5 / (L/D)."""
    outside = _BUCKLING_SAFETY * soft_max(ATMOSPHERE - pressure, 0.0, 1e3)
    return diameter * (outside * _RING_SPACING / (2.6 * _YOUNGS_MODULUS)) ** 0.4


def wind_thickness(height: Value, diameter: Value, basis: Cost) -> Value:
    """For the bending at this depth below the top. The 18 inches stand for ladders and pipes."""
    slenderness = smaller(1e-3 + height / diameter, BRACED_SLENDERNESS, sharpness=10.0)
    return 0.22 * _PSI * (diameter + 18 * _INCH) * slenderness**2 / basis.allowable_stress


def least_practical_thickness(diameter: Value) -> Value:
    """To be rigid in the shop and on the road: a line over the steps of Seider's table."""
    return 3 / 16 * _INCH + diameter / 384


def thickness(vessel: Vessel, basis: Cost, depth: Value = None) -> Value:
    """With the corrosion allowance. `depth` is below the top of a tower, for the wind."""
    diameter, allowance = vessel.diameter, basis.corrosion_allowance
    hoop = hoop_thickness(design_pressure(vessel.most_pressure), diameter, basis)
    corroding = hoop + allowance, vacuum_thickness(vessel.least_pressure, diameter) + allowance
    needs = [*corroding, least_practical_thickness(diameter), basis.minimum_thickness]
    if depth is not None:  # bending adds to the lengthwise stress, which is half the hoop stress
        needs.append(0.5 * hoop + wind_thickness(depth, diameter, basis) + allowance)
    return 0.01 * larger(*(100 * need for need in needs))


def foot_thickness(vessel: Vessel, basis: Cost) -> Value:
    """Where a length of a tower is thickest."""
    return thickness(vessel, basis, vessel.height_above + vessel.length)


def weight(vessel: Vessel, basis: Cost) -> Value:
    """In kg, with two elliptical heads. A tower's wall is the mean of those at its ends."""
    wall = thickness(vessel, basis, vessel.height_above)
    if vessel.height_above is not None:
        wall = 0.5 * (wall + foot_thickness(vessel, basis))
    surface = math.pi * (vessel.diameter + wall) * (vessel.length + 0.8 * vessel.diameter)
    return STEEL_DENSITY * surface * wall
