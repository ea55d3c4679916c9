"""The costs of Seider et al. at a plant cost index of 567, with Guthrie's bare-module factors.

The coefficients are as OpenPyTEA and BioSTEAM quote them, in the book's US units.
"""

from colopt.case.tables.cost import Cost
from colopt.case.units import ATMOSPHERE
from colopt.correlations.cost import wall
from colopt.correlations.cost.curves import Curve, Price, Pump, Vessel, log_polynomial, offset_power
from colopt.correlations.smooth import GRAVITY, Value, exp, polynomial, smaller, soft_max, sqrt

AUTHORS = "Seider et al."
BASE_INDEX = 567.0
_FOOT, _POUND, _PSI, _GPM, _HORSEPOWER = 0.3048, 0.45359237, 6894.757, 6.30902e-5, 745.7
_TOWER_MODULE, _DRUM_MODULE, _EXCHANGER_MODULE, _PUMP_MODULE = 4.16, 3.05, 3.17, 3.3
_COMPRESSOR_MODULE = 2.15

# Stainless steel is type 304, and the nickel alloy is Monel.
_VESSEL_MATERIALS = {"carbon-steel": 1.0, "stainless-steel": 1.7, "nickel-alloy": 3.6}
_PUMP_MATERIALS = {"carbon-steel": 1.35, "stainless-steel": 2.0, "nickel-alloy": 3.3}
_COMPRESSOR_MATERIALS = {"carbon-steel": 1.0, "stainless-steel": 2.5, "nickel-alloy": 5.0}
#: (a, b) of a + b times the diameter in feet.
_TRAY_MATERIALS = {
    "carbon-steel": (1.0, 0.0),
    "stainless-steel": (1.189, 0.058),
    "nickel-alloy": (2.306, 0.112),
}
#: (a, b) of a + (square feet / 100)^b, with shell and tubes of the same metal.
_EXCHANGER_MATERIALS = {
    "carbon-steel": (0.0, 0.0),
    "stainless-steel": (2.7, 0.07),
    "nickel-alloy": (3.3, 0.08),
}
TRAY_TYPES = {"sieve": 1.0, "valve": 1.18, "bubble-cap": 1.87}

_TOWER = Curve(log_polynomial(10.5449, -0.4672, 0.05482), 9000, 2.5e6, "lb")
_DRUM = Curve(log_polynomial(5.6336, 0.4599, 0.00582), 1000, 920_000, "lb")
#: Published by diameter, from 2 to 16 ft. It is read by area, so that wider trays scale so.
_TRAY = Curve(lambda area: 468 * exp(0.1482 * sqrt(area / 0.785398)), 3.14, 201, "ft2")
_FIXED_HEAD = Curve(log_polynomial(11.4185, -0.9228, 0.09861), 150, 12_000, "ft2")
_KETTLE = Curve(log_polynomial(12.331, -0.8709, 0.09005), 150, 12_000, "ft2")
_AIR_COOLER = Curve(offset_power(0, 2835, 0.4), 40, 150_000, "ft2")
_COMPRESSOR = Curve(log_polynomial(9.1553, 0.63), 200, 30_000, "hp")
_PUMP = Curve(log_polynomial(12.1656, -1.1448, 0.0862), 400, 100_000, "gpm ft^0.5")
_MOTOR = Curve(log_polynomial(6.521, 0.16829, -0.110056, 0.071413, -0.0063788), 1, 250, "hp")


def _installed(module: float, dearer: Value) -> Value:
    """The works around it cost what they would for plain carbon steel."""
    return module + dearer - 1


def _vessel_material(basis: Cost) -> float:
    return basis.shell_material_factor or _VESSEL_MATERIALS[basis.material]


def shell(vessel: Vessel, basis: Cost) -> Price:
    """With its platforms and ladders."""
    factor = _installed(_TOWER_MODULE, _vessel_material(basis))
    tower = _TOWER.price(wall.weight(vessel, basis) / _POUND, factor)
    ladders = 341 * (vessel.diameter / _FOOT) ** 0.63316 * (vessel.length / _FOOT) ** 0.80161
    return tower._replace(cost=tower.cost + ladders)


def tray(kind: str, vessel: Vessel, ordered: Value, basis: Cost) -> Price:
    """The works are the shell's, so a tray takes no module factor. Under 20, each costs more."""
    by_size = polynomial(vessel.diameter / _FOOT, _TRAY_MATERIALS[basis.material])
    small_order = soft_max(2.25 * exp(-0.040566 * ordered), 1.0, 0.01)  # 2.25 / 1.0414^N
    factor = TRAY_TYPES[kind] * (basis.tray_material_factor or by_size) * small_order
    return _TRAY.price(vessel.area / _FOOT**2, factor)


def _exchanger_material(square_feet: Value, basis: Cost) -> Value:
    offset, power = _EXCHANGER_MATERIALS[basis.material]
    by_size = offset + (smaller(square_feet, 12_000, sharpness=10.0) / 100) ** power
    return basis.exchanger_material_factor or by_size


def exchanger(kind: str, area: Value, pressure: Value, basis: Cost) -> Price:
    """A thermosiphon is an exchanger with a fixed head."""
    square_feet = area / _FOOT**2
    hundreds_psig = soft_max((pressure - ATMOSPHERE) / (100 * _PSI), 1.0, 0.05)
    dearer = _exchanger_material(square_feet, basis) * polynomial(
        hundreds_psig, (0.9803, 0.018, 0.0017)
    )
    curve = _KETTLE if kind == "kettle" else _FIXED_HEAD
    return curve.price(square_feet, _installed(_EXCHANGER_MODULE, dearer))


def air_cooler(area: Value, basis: Cost) -> Price:
    """By its bare tubes, with its fans. It is installed as the other exchangers are."""
    square_feet = area / _FOOT**2
    dearer = _exchanger_material(square_feet, basis)
    return _AIR_COOLER.price(square_feet, _installed(_EXCHANGER_MODULE, dearer))


def drum(vessel: Vessel, basis: Cost) -> Value:
    factor = _installed(_DRUM_MODULE, _vessel_material(basis))
    platforms = 2275 * (vessel.diameter / _FOOT) ** 0.2094
    return factor * _DRUM(wall.weight(vessel, basis) / _POUND) + platforms


def pump(duty: Pump, basis: Cost) -> Value:
    head = duty.rise / (GRAVITY * duty.density * _FOOT)
    casing = _PUMP(duty.flow / _GPM * sqrt(head))
    factor = _installed(_PUMP_MODULE, _PUMP_MATERIALS[basis.material])
    return factor * casing + _PUMP_MODULE * _MOTOR(duty.power / _HORSEPOWER)


def compressor(power: Value, basis: Cost) -> Price:
    """A centrifugal one with its motor, by the W that this takes."""
    factor = _installed(_COMPRESSOR_MODULE, _COMPRESSOR_MATERIALS[basis.material])
    return _COMPRESSOR.price(power / _HORSEPOWER, factor)
