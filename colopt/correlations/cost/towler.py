"""Towler and Sinnott's costs of January 2010, and their factors for a plant that handles fluids.

The coefficients are as OpenPyTEA quotes them.
"""

from colopt.case.tables.cost import Cost
from colopt.correlations.cost import wall
from colopt.correlations.cost.curves import Curve, Price, Pump, Vessel, offset_power
from colopt.correlations.smooth import Value

AUTHORS = "Towler and Sinnott"
#: The mean of 2010; the book's own index for that January was not seen.
BASE_INDEX = 550.8
_MATERIALS = {"carbon-steel": 1.0, "stainless-steel": 1.3, "nickel-alloy": 1.65}
#: On the purchased cost: piping, erection, and the sum of instruments, electrical work, civil work,
#: structures and lagging.
_PIPING, _ERECTION, _OTHER_WORKS = 0.8, 0.3, 1.1

_TOWER = Curve(offset_power(11600, 34, 0.85), 160, 250_000, "kg")
_DRUM = Curve(offset_power(10200, 31, 0.85), 160, 50_000, "kg")
_EXCHANGERS = {
    "shell-and-tube": Curve(offset_power(28000, 54, 1.2), 10, 1000, "m2"),
    "thermosiphon": Curve(offset_power(30400, 122, 1.1), 10, 500, "m2"),
    "kettle": Curve(offset_power(29000, 400, 0.9), 10, 500, "m2"),
}
_PUMP = Curve(offset_power(8000, 240, 0.9), 0.2, 126, "L/s")
_COMPRESSOR = Curve(offset_power(580_000, 20_000, 0.6), 75, 30_000, "kW")
_MOTOR = Curve(offset_power(-1100, 2100, 0.6), 1, 2500, "kW")


def _tray_curve(offset: float, factor: float, power: float) -> Curve:
    """Published by diameter, from 0.5 to 5 m. It is read by area, so that wider trays scale so."""
    by_diameter = offset_power(offset, factor, power)
    return Curve(lambda area: by_diameter((area / 0.785398) ** 0.5), 0.196, 19.6, "m2")


_TRAYS = {
    "sieve": _tray_curve(130, 440, 1.8),
    "valve": _tray_curve(210, 400, 1.9),
    "bubble-cap": _tray_curve(340, 640, 1.9),
}


def _installed(material: float | None, basis: Cost) -> float:
    """Only the equipment and its piping are of the dearer material."""
    return (1 + _PIPING) * (material or _MATERIALS[basis.material]) + _ERECTION + _OTHER_WORKS


def shell(vessel: Vessel, basis: Cost) -> Price:
    return _TOWER.price(wall.weight(vessel, basis), _installed(basis.shell_material_factor, basis))


def tray(kind: str, vessel: Vessel, ordered: Value, basis: Cost) -> Price:
    """The piping and the other works are the shell's, so a tray is only erected."""
    material = basis.tray_material_factor or _MATERIALS[basis.material]
    return _TRAYS[kind].price(vessel.area, material + _ERECTION)


def exchanger(kind: str, area: Value, pressure: Value, basis: Cost) -> Price:
    return _EXCHANGERS[kind].price(area, _installed(basis.exchanger_material_factor, basis))


def drum(vessel: Vessel, basis: Cost) -> Value:
    return _DRUM(wall.weight(vessel, basis)) * _installed(basis.shell_material_factor, basis)


def pump(duty: Pump, basis: Cost) -> Value:
    return _PUMP(1e3 * duty.flow) * _installed(None, basis) + _MOTOR(1e-3 * duty.power)


def compressor(power: Value, basis: Cost) -> Price:
    """A centrifugal one, by its driver's power in W."""
    return _COMPRESSOR.price(1e-3 * power, _installed(None, basis))
