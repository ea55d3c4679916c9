"""The reviewed spellings of units, and those that people mean in two ways."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

_GAS_CONSTANT, _ATMOSPHERE = 8.314462618, 101325.0


@dataclass(frozen=True)
class Unit:
    """Its size in SI, and its powers of the metre, kilogram, second, mole, kelvin and dollar."""

    factor: float
    powers: tuple[float, ...] = (0,) * 6
    #: What the user should be told of how it is read.
    reading: str = ""

    def __mul__(self, other: "Unit") -> "Unit":
        powers = tuple(a + b for a, b in zip(self.powers, other.powers, strict=True))
        return Unit(self.factor * other.factor, powers, self.reading or other.reading)

    def __rmul__(self, number: float) -> "Unit":
        return Unit(number) * self

    def __pow__(self, power: int) -> "Unit":
        return Unit(self.factor**power, tuple(power * p for p in self.powers), self.reading)

    def __truediv__(self, other: "Unit") -> "Unit":
        return self * other**-1

    def read_as(self, reading: str) -> "Unit":
        return Unit(self.factor, self.powers, reading)


_M, _KG, _S, _MOL, _K, _USD = (Unit(1.0, tuple(int(i == j) for j in range(6))) for i in range(6))
_NEWTON = _KG * _M / _S**2
_PA, _JOULE = _NEWTON / _M**2, _NEWTON * _M
_WATT, _LITRE, _CALORIE = _JOULE / _S, 1e-3 * _M**3, 4.184 * _JOULE
_MINUTE, _HOUR, _DAY = 60 * _S, 3600 * _S, 86400 * _S
_INCH, _FOOT, _POUND, _TONNE = 0.0254 * _M, 0.3048 * _M, 0.45359237 * _KG, 1e3 * _KG
_GRAVITY, _BTU = 9.80665 * _M / _S**2, 1055.056 * _JOULE
_PSI = _POUND * _GRAVITY / _INCH**2
_GALLON = 231 * _INCH**3
_YEAR = (365.25 * _DAY).read_as("a year is 8766 hours, and not the plant's hours on stream")
STANDARD_LIQUID = "a barrel is 42 US gallons of liquid at 60 degF"
_BARREL = (42 * _GALLON).read_as(STANDARD_LIQUID)


def _ideal_gas(volume: Unit, kelvin: float, reading: str) -> Unit:
    return (volume.factor * _ATMOSPHERE / (_GAS_CONSTANT * kelvin) * _MOL).read_as(reading)


STANDARD_METRE = "a standard m3 is of ideal gas at 15 degC and 101.325 kPa"
_NM3 = _ideal_gas(_M**3, 273.15, "a normal m3 is of ideal gas at 0 degC and 101.325 kPa")
_SM3 = _ideal_gas(_M**3, 288.15, STANDARD_METRE)
_SCF = _ideal_gas(
    _FOOT**3, 519.67 / 1.8, "a standard ft3 is of ideal gas at 60 degF and 14.696 psia"
)

#: These are read in any letter case.
_ANY_CASE = {
    spelling: unit
    for spellings, unit in {
        "m meter meters metre metres": _M,
        "mm": 1e-3 * _M,
        "cm": 1e-2 * _M,
        "km": 1e3 * _M,
        "in inch inches": _INCH,
        "mil": 1e-3 * _INCH,
        "ft foot feet": _FOOT,
        "yd": 3 * _FOOT,
        "mi": 5280 * _FOOT,
        "sqm": _M**2,
        "sqcm": 1e-4 * _M**2,
        "sqft": _FOOT**2,
        "cum": _M**3,
        "cuft acf": _FOOT**3,
        "cc": 1e-6 * _M**3,
        "l liter liters litre litres": _LITRE,
        "gal gallon gallons usgal": _GALLON,
        "bbl barrel barrels": _BARREL,
        "kbbl": 1e3 * _BARREL,
        "gpm usgpm": _GALLON / _MINUTE,
        "gph": _GALLON / _HOUR,
        "mgd": 1e6 * _GALLON / _DAY,
        "lpm": _LITRE / _MINUTE,
        "lph": _LITRE / _HOUR,
        "cfm acfm": _FOOT**3 / _MINUTE,
        "bpd bpsd": _BARREL / _DAY,
        "kbpd": 1e3 * _BARREL / _DAY,
        "nm3 ncum": _NM3,
        "sm3": _SM3,
        "scf": _SCF,
        "scfm": _SCF / _MINUTE,
        "scfh": _SCF / _HOUR,
        "scfd": _SCF / _DAY,
        # The gas industry's M is always a thousand.
        "mscf": 1e3 * _SCF,
        "mscfh": 1e3 * _SCF / _HOUR,
        "mscfd": 1e3 * _SCF / _DAY,
        "mmscf": 1e6 * _SCF,
        "mmscfh": 1e6 * _SCF / _HOUR,
        "mmscfd": 1e6 * _SCF / _DAY,
        "s sec secs second seconds": _S,
        "min mins minute minutes": _MINUTE,
        "h hr hrs hour hours": _HOUR,
        "d day days": _DAY,
        "a yr year years": _YEAR,
        "kg kgs": _KG,
        "g gm gram grams": 1e-3 * _KG,
        "t te tonne tonnes mt": _TONNE,
        "kt": 1e3 * _TONNE,
        "lb lbs lbm": _POUND,
        "klb": 1e3 * _POUND,
        "mmlb": 1e6 * _POUND,
        "oz": 0.0625 * _POUND,
        "mol mole moles gmol": _MOL,
        "kmol kmole kgmol kgmole": 1e3 * _MOL,
        "mmol": 1e-3 * _MOL,
        "lbmol lbmole": 453.59237 * _MOL,
        "pa pascal": _PA,
        "kpa kpaa": 1e3 * _PA,
        "mpa": 1e6 * _PA,
        "bar bara": 1e5 * _PA,
        "mbar": 100 * _PA,
        "atm": _ATMOSPHERE * _PA,
        "at": 98066.5 * _PA,
        "psi psia": _PSI,
        "ksi": 1e3 * _PSI,
        "torr": _ATMOSPHERE / 760 * _PA,
        "mmhg": 133.322387415 * _PA,
        "mmh2o mmwater": 9.80665 * _PA,
        "inh2o inwater inwc": 25.4 * 9.80665 * _PA,
        "k degk kelvin c degc celsius degreec degree_celsius": _K,
        "f degf fahrenheit degreef degree_fahrenheit r degr rankine": 1 / 1.8 * _K,
        "w watt watts": _WATT,
        "kw": 1e3 * _WATT,
        "mw": 1e6 * _WATT,
        "hp": 550 * _FOOT * _POUND * _GRAVITY / _S,
        "j joule joules": _JOULE,
        "kj": 1e3 * _JOULE,
        "mj": 1e6 * _JOULE,
        "gj": 1e9 * _JOULE,
        "erg": 1e-7 * _JOULE,
        "kwh": 3.6e6 * _JOULE,
        "mwh": 3.6e9 * _JOULE,
        "cal": _CALORIE,
        "kcal": 1e3 * _CALORIE,
        "gcal mmkcal": 1e9 * _CALORIE,
        "btu": _BTU,
        "kbtu": 1e3 * _BTU,
        "mmbtu": 1e6 * _BTU,
        "poise": 0.1 * _PA * _S,
        "cp": 1e-3 * _PA * _S,
        "n": _NEWTON,
        "mn": 1e-3 * _NEWTON,
        "dyn dyne": 1e-5 * _NEWTON,
        "kgf": _KG * _GRAVITY,
        "gf": 1e-3 * _KG * _GRAVITY,
        "tf": _TONNE * _GRAVITY,
        "lbf": _POUND * _GRAVITY,
        "usd": _USD,
    }.items()
    for spelling in spellings.split()
}
_PREFIXES = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1, "": 1.0, "da": 10.0, "h": 100.0}
_PREFIXES |= {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_METRIC = {
    "m": _M,
    "g": 1e-3 * _KG,
    "s": _S,
    "mol": _MOL,
    "Pa": _PA,
    "bar": 1e5 * _PA,
    "N": _NEWTON,
}
_METRIC |= {"J": _JOULE, "W": _WATT, "Wh": _WATT * _HOUR, "cal": _CALORIE, "P": 0.1 * _PA * _S}
_METRIC |= {"L": _LITRE, "l": _LITRE, "Torr": _ANY_CASE["torr"], "K": _K}
#: The other metric symbols are read only as SI writes them.
_AS_WRITTEN = {
    prefix + symbol: size * unit
    for prefix, size in _PREFIXES.items()
    for symbol, unit in _METRIC.items()
}
_METRIC_NAMES = (
    "meter",
    "metre",
    "gram",
    "tonne",
    "mole",
    "pascal",
    "joule",
    "watt",
    "poise",
    "torr",
    "atm",
)
#: Of these quantities, nobody means mega by an M.
_SMALL_KINDS = ("viscosity", "surface tension", "conductivity")
_MILLI = {name.lower(): _AS_WRITTEN[name] for name in ("mPa", "mJ", "mW")}

#: Each pattern with its two readings, and how to write them.
_AMBIGUOUS = {
    r"(?i:tons?|tp[hd])": "metric tons of 1000 kg or short tons of 2000 lb. Use t (1000 kg) or lb",
    r"Mt": "a metric ton or a million of them. Use t",
    r"(?i:m(lbs?|lbm|lbmole?|btu|gal|bbl|bpd|kcal|[ns]m3))": (
        "a thousand {0}, as US plants mean it, or a million, as SI does. Write the number in {0}"
    ),
    r"M(mole?|MOLE?)": "a thousandth of a mol or a million. Use mmol or kmol",
    r"mW|mJ|mWh": "a thousandth of a {0} or a million. Use {0}, k{0} or M{0}",
    r"MG": "a milligram or a megagram. Use mg or t",
    r"M[Ll]": "a millilitre or a megalitre. Use mL or m3",
    r"M[Mm]\^?3": "cubic millimetres or a million m3. Use m3",
    r"(?i:gr)": "a gram or a grain. Use g",
}
#: Shorter words that no table here lists are too easily the symbol of something else.
_SHORTEST_WORD = 4


def refuse_ambiguous(word: str, kind: str) -> None:
    if kind in _SMALL_KINDS and word.lower() in _MILLI:
        return
    for pattern, readings in _AMBIGUOUS.items():
        if re.fullmatch(pattern, word):
            raise ValueError(f"'{word}' could mean {readings.format(word[1:])}")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _spelt_out(word: str) -> Unit | None:
    """A name in full, such as "kilogram" or "therm". No symbol of a prefix is taken from Pint."""
    if len(word) < _SHORTEST_WORD or "decibel" in word:
        return None
    for prefix, name, _ in _registry().parse_unit_name(word):
        if word.startswith(prefix) and name != "barrel":
            try:
                ends = [_registry().Quantity(x, prefix + name).to_base_units() for x in (0, 1)]
            except Exception:  # Pint fails in many ways, and all mean the same here
                return None
            powers = dict(ends[1].dimensionality)
            known = ("[length]", "[mass]", "[time]", "[substance]", "[temperature]", "[money]")
            if powers and ends[0].magnitude == 0 and powers.keys() <= set(known):
                return Unit(ends[1].magnitude, tuple(powers.get(key, 0) for key in known))
    return None


def _prefixed(word: str) -> Unit | None:
    """Such as "kgal" or "mmole". An M or an m goes only with a metric name."""
    prefix, name = word[:1], word[1:].lower()
    if prefix not in _PREFIXES or len(name) < 3 or name not in _ANY_CASE:
        return None
    is_metric = name.removesuffix("s") in _METRIC_NAMES
    return _PREFIXES[prefix] * _ANY_CASE[name] if is_metric or prefix not in "Mm" else None


def unit_of(word: str, kind: str) -> Unit | None:
    """What one word stands for in a quantity of this kind."""
    small = _MILLI.get(word.lower()) if kind in _SMALL_KINDS else None
    listed = small or _ANY_CASE.get(word.lower()) or _AS_WRITTEN.get(word)
    return listed or _prefixed(word) or _spelt_out(word)
