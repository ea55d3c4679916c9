"""The units in which tables and plots show a result."""

from typing import Any

from colopt.case.errors import InputError

_POUND, _FOOT, _BTU, _PSI = 0.45359237, 0.3048, 1055.05585262, 6894.757293168
#: For each quantity, in SI and in US units: the label, the size in SI, and the SI value of its
#: zero.
_UNITS: dict[str, tuple[tuple[Any, ...], tuple[Any, ...]]] = {
    "temperature": (("°C", 1, 273.15), ("°F", 5 / 9, 273.15 - 32 * 5 / 9)),
    "temperature difference": (("K", 1), ("°F", 5 / 9)),
    "pressure": (("kPa", 1e3), ("psia", _PSI)),
    "pressure drop": (("kPa", 1e3), ("psi", _PSI)),
    "pressure gradient": (("Pa/m", 1), ("in H₂O/ft", 249.08891 / _FOOT)),
    "molar flow": (("kmol/h", 1 / 3.6), ("lbmol/h", _POUND / 3.6)),
    "mass flow": (("kg/h", 1 / 3600), ("lb/h", _POUND / 3600)),
    "amount": (("kmol", 1e3), ("lbmol", 1e3 * _POUND)),
    "mass": (("kg", 1), ("lb", _POUND)),
    "duty": (("kW", 1e3), ("MMBtu/h", 1e6 * _BTU / 3600)),
    "energy": (("GJ", 1e9), ("MMBtu", 1e6 * _BTU)),
    "length": (("m", 1), ("ft", _FOOT)),
    "small length": (("mm", 1e-3), ("in", 0.0254)),
    "area": (("m²", 1), ("ft²", _FOOT**2)),
    "weir load": (("m³/(h m)", 1 / 3600), ("gpm/in", 3.785411784e-3 / 60 / 0.0254)),
    "liquid load": (("m³/(m² h)", 1 / 3600), ("gpm/ft²", 3.785411784e-3 / 60 / _FOOT**2)),
    "volume flow": (("m³/h", 1 / 3600), ("gpm", 3.785411784e-3 / 60)),
    "gas flow": (("m³/s", 1), ("ft³/s", _FOOT**3)),
    "velocity": (("m/s", 1), ("ft/s", _FOOT)),
    "seconds": (("s", 1),) * 2,
    "hours": (("h", 3600),) * 2,
    "percent": (("%", 0.01),) * 2,
    "": (("", 1),) * 2,
}
#: The quantities of the SI units that a result's limits name.
QUANTITIES = {
    "m": "length",
    "Pa": "pressure drop",
    "Pa/m": "pressure gradient",
    "K": "temperature difference",
    "W": "duty",
    "s": "seconds",
    "mol/s": "molar flow",
    "kg/s": "mass flow",
    "m2/s": "weir load",
    "m/s": "velocity",
}


class Units:
    def __init__(self, system: str) -> None:
        if str(system).upper() not in ("SI", "US"):
            raise InputError(f'units: {system!r} is not known. Use "SI" or "US".')
        self._us = str(system).upper() == "US"

    def label(self, quantity: str) -> str:
        return _UNITS[quantity][self._us][0]

    def size(self, quantity: str) -> float:
        return _UNITS[quantity][self._us][1]

    def heading(self, name: str, quantity: str = "") -> str:
        return f"{name} ({self.label(quantity)})" if quantity else name

    def __call__(self, number: Any, quantity: str) -> Any:
        if number is None or not quantity:
            return number
        _, size, *zero = _UNITS[quantity][self._us]
        return (number - sum(zero)) / size
