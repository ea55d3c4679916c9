"""Look components up in the ChemSep databank that the `chemicals` package ships."""

import csv
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from colopt.properties.components.curves import Curve

# ChemSep's tag and the factor from its unit (it counts in kmol) to SI with mol.
_CONSTANTS = {
    "molar_mass": ("MolecularWeight", 1e-3),
    "critical_temperature": ("CriticalTemperature", 1.0),
    "critical_pressure": ("CriticalPressure", 1.0),
    "critical_volume": ("CriticalVolume", 1e-3),
    "acentric_factor": ("AcentricityFactor", 1.0),
    "uniquac_r": ("UniquacR", 1.0),
    "uniquac_q": ("UniquacQ", 1.0),
    "diffusion_volume": ("FullerVolume", 1.0),
    "listed_boiling_point": ("NormalBoilingPointTemperature", 1.0),
    "melting_point": ("NormalMeltingPointTemperature", 1.0),
}
_CURVES = {
    "vapor_pressure": (("VaporPressure", "AntoineVaporPressure"), 1.0),
    "heat_of_vaporization": (("HeatOfVaporization",), 1e-3),
    "ideal_gas_heat_capacity": (("IdealGasHeatCapacityCp",), 1e-3),
    "liquid_density": (("LiquidDensity",), 1e3),
    "liquid_viscosity": (("LiquidViscosity",), 1.0),
    "vapor_viscosity": (("VaporViscosity",), 1.0),
    "surface_tension": (("SurfaceTension",), 1.0),
    "liquid_conductivity": (("LiquidThermalConductivity",), 1.0),
    "vapor_conductivity": (("VaporThermalConductivity",), 1.0),
}
# ChemSep's equation numbers. The three entries that use others (118, 200) are passed over.
_FORMS = dict.fromkeys((1, 2, 3, 4, 5, 100), "polynomial") | {10: "antoine-ln", 16: "chemsep16"}
_FORMS |= {number: f"dippr{number}" for number in (101, 102, 105, 106, 116)}
_LAST_SHARED_GROUP = 63
PERRY = "Perry's Table 2-8"


def _squeeze(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.lower())


def folder(name: str) -> Path:
    spec = find_spec("chemicals")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / name


@cache
def _entries() -> dict[str, tuple[str, str]]:
    """Name and XML by CAS number. Parsing only the entries that are used is ten times quicker."""
    (path,) = folder("Misc").glob("ChemSep*.xml")
    entries = {}
    for text in path.read_text(encoding="utf-8", errors="replace").split("<compound>")[1:]:
        name, cas = (
            text[text.index(f"<{tag} ") :].split('value="', 1)[1].split('"', 1)[0]
            for tag in ("CompoundID", "CAS")
        )
        entries[cas] = (name, "<compound>" + text[: text.index("</compound>")] + "</compound>")
    return entries


@cache
def _by_name() -> dict[str, str]:
    names = {_squeeze(name): cas for cas, (name, _) in _entries().items()}
    straight = {_squeeze(n[2:]): cas for cas, (n, _) in _entries().items() if n.startswith("N-")}
    return straight | names | {_squeeze(cas): cas for cas in _entries()}


def listed(name: str) -> str | None:
    """The CAS number, if `name` is the databank's own name or number rather than a synonym."""
    return _by_name().get(_squeeze(name))


def names() -> list[str]:
    return [re.sub("^n-", "", entry.lower()) for entry, _ in _entries().values()]


def _curve(element: Any, factor: float, critical_temperature: float) -> Curve | None:
    numbers = {child.tag: float(child.get("value")) for child in element}
    form = _FORMS.get(int(numbers["eqno"]))
    if form is None:
        return None
    coefficients = tuple(numbers[letter] for letter in "ABCDE" if letter in numbers)
    if numbers["eqno"] <= 5:
        coefficients = coefficients[: int(numbers["eqno"])]
    return Curve(form, coefficients, factor, numbers["Tmin"], numbers["Tmax"], critical_temperature)


@cache
def _perry_rows() -> dict[str, dict[str, str]]:
    (path,) = folder("Vapor Pressure").glob("Table 2-8*.tsv")
    with path.open(encoding="utf-8", newline="") as file:
        return {row["CAS"]: row for row in csv.DictReader(file, delimiter="\t")}


def _better_vapor_pressure(cas: str, main: Curve, antoine: Curve | None) -> Curve | None:
    """Perry's, where the main fit strays from both it and ChemSep's own Antoine equation.

    Some of those fits wave about their data: styrene's is 50 % high at 470 K.
    """
    if antoine is None or (row := _perry_rows().get(cas)) is None:
        return None
    terms = tuple(float(row[f"C{k}"]) for k in range(1, 6))
    ends = float(row["Tmin"]), float(row["Tmax"])
    perry = Curve("dippr101", terms, 1.0, *ends, main.critical_temperature)
    t = np.linspace(max(main.low, perry.low), min(main.high, perry.high), 80)
    t = t[(perry(t) > 2e3) & (perry(t) < 5e5)]
    if not t.size:
        return None
    strays, others = (np.abs(curve.log(t) - perry.log(t)) for curve in (main, antoine))
    worst = np.argmax(strays)
    return perry if strays[worst] > max(0.08, 2 * others[worst]) else None


def own_vapor_pressures(cas: str) -> dict[str, Curve]:
    elements = {element.tag: element for element in ElementTree.fromstring(_entries()[cas][1])}
    critical = float(elements["CriticalTemperature"].attrib["value"])
    tags = {"ChemSep": "VaporPressure", "ChemSep's Antoine equation": "AntoineVaporPressure"}
    curves = {n: _curve(elements[tag], 1.0, critical) for n, tag in tags.items() if tag in elements}
    return {name: curve for name, curve in curves.items() if curve}


@cache
def entry(cas: str) -> dict[str, Any]:
    """An entry as the fields of a `Component`."""
    name, text = _entries()[cas]
    elements = {element.tag: element for element in ElementTree.fromstring(text)}
    fields: dict[str, Any] = {"cas": cas, "databank_name": name.lower()}
    for field, (tag, factor) in _CONSTANTS.items():
        if tag in elements:
            fields[field] = float(elements[tag].attrib["value"]) * factor
    for field, (tags, factor) in _CURVES.items():
        critical = fields["critical_temperature"]
        curves = (_curve(elements[tag], factor, critical) for tag in tags if tag in elements)
        fields[field] = next(filter(None, curves), None)
    spare = elements.get("AntoineVaporPressure")
    antoine = None if spare is None else _curve(spare, 1.0, fields["critical_temperature"])
    if better := _better_vapor_pressure(cas, fields["vapor_pressure"], antoine):
        fields |= {"vapor_pressure": better, "vapor_pressure_source": PERRY}
    fields["smiles"] = elements["Smiles"].attrib["value"] if "Smiles" in elements else ""
    groups = {int(g.attrib["id"]): int(g.attrib["value"]) for g in elements.get("UnifacVLE", ())}
    if groups and max(groups) <= _LAST_SHARED_GROUP:
        # ChemSep numbers its subgroups one higher than the published table from the tenth on.
        fields["spare_unifac_groups"] = tuple((k - (k >= 10), n) for k, n in groups.items())
    return fields
