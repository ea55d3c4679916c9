"""The bare-module costs of Turton et al., at a plant cost index of 397."""

import math
from dataclasses import dataclass

from colopt.case.tables.cost import Cost
from colopt.case.units import ATMOSPHERE
from colopt.correlations.cost import seider
from colopt.correlations.cost.curves import Price, Vessel
from colopt.correlations.cost.wall import hoop_thickness
from colopt.correlations.smooth import Value, log10, polynomial, soft_max, soft_min, soft_step

AUTHORS = "Turton et al."
BASE_INDEX = 397.0
#: Pa. A shell costs more below this pressure.
VACUUM = ATMOSPHERE - 0.5e5
#: The factors of the shell, the trays and the exchangers.
_MATERIALS = {
    "carbon-steel": (1.0, 1.0, 1.0),
    "stainless-steel": (3.11, 1.83, 2.74),
    "nickel-alloy": (7.09, 5.6, 3.74),
}


@dataclass(frozen=True)
class PurchasedCost:
    """log10(cost) as a quadratic in log10(size), between the smallest and the largest size."""

    coefficients: tuple[float, float, float]
    smallest: float
    largest: float
    unit: str = "m2"

    def __call__(self, size: Value) -> Value:
        """Larger equipment is priced as several units, and smaller by the six-tenths rule."""
        # One curve turns upward within its range, so that smaller would be dearer.
        low = max(math.log10(self.smallest), -0.5 * self.coefficients[1] / self.coefficients[2])
        decades = log10(size)
        capped = soft_min(decades, math.log10(self.largest), 0.02)
        inside = soft_max(capped, low, 0.02)
        outside = (decades - capped) + 0.6 * (capped - inside)
        return 10 ** (polynomial(inside, self.coefficients) + outside)


TOWER = PurchasedCost((3.4974, 0.4485, 0.1074), 0.3, 520.0, "m3")
SIEVE_TRAY = PurchasedCost((2.9949, 0.4465, 0.3961), 0.07, 12.3)
VALVE_TRAY = PurchasedCost((3.3322, 0.4838, 0.3434), 0.7, 10.5)
FIXED_TUBE = PurchasedCost((4.3247, -0.3030, 0.1634), 10.0, 1000.0)
KETTLE = PurchasedCost((4.4646, -0.5277, 0.3955), 10.0, 100.0)


def wall_thickness(pressure: Value, diameter: Value, basis: Cost) -> Value:
    """Turton's rule: hoop stress at 1 bar over the gauge pressure, with corrosion, and a floor."""
    needed = hoop_thickness(pressure - ATMOSPHERE + 1e5, diameter, basis)
    return soft_max(needed + basis.corrosion_allowance, basis.minimum_thickness, 1e-4)


def shell(vessel: Vessel, basis: Cost) -> Price:
    wall = wall_thickness(vessel.most_pressure, vessel.diameter, basis)
    by_vacuum = (basis.vacuum_factor - 1) * soft_step(VACUUM - vessel.least_pressure, 3e3)
    material = basis.shell_material_factor or _MATERIALS[basis.material][0]
    factor = 2.25 + 1.82 * material * (wall / basis.minimum_thickness + by_vacuum)
    volume = vessel.area * vessel.length
    return Price(factor * TOWER(volume), TOWER, volume)


def tray_quantity_factor(count: Value) -> Value:
    """Small orders cost more a tray: 3 times for one tray, falling to 1 at twenty."""
    return 10 ** soft_max(polynomial(log10(count), (0.4771, 0.08516, -0.3473)), 0.0, 0.004)


def tray(kind: str, vessel: Vessel, ordered: Value, basis: Cost) -> Price:
    """Turton has no bubble caps, so they cost as much more than sieve trays as Seider's do."""
    curve, by_type = (VALVE_TRAY, 1.0) if kind == "valve" else (SIEVE_TRAY, seider.TRAY_TYPES[kind])
    material = basis.tray_material_factor or _MATERIALS[basis.material][1]
    factor = material * by_type * tray_quantity_factor(ordered)
    return Price(factor * curve(vessel.area), curve, vessel.area)


def exchanger(kind: str, area: Value, pressure: Value, basis: Cost) -> Price:
    """With shell and tubes both rated for `pressure`, which matters above 5 bar gauge."""
    gauge = soft_max((pressure - ATMOSPHERE) / 1e5, 5.0, 0.2)
    by_pressure = 10 ** polynomial(log10(gauge), (0.03881, -0.11272, 0.08183))
    material = basis.exchanger_material_factor or _MATERIALS[basis.material][2]
    curve = KETTLE if kind == "kettle" else FIXED_TUBE
    return Price((1.63 + 1.66 * material * by_pressure) * curve(area), curve, area)
