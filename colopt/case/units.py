"""Read "13000 kg/h" and the like as SI with mol."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from numbers import Real

from colopt.case.spellings import STANDARD_LIQUID, Unit, refuse_ambiguous, unit_of

ZERO_CELSIUS = 273.15
ATMOSPHERE = 101325.0


@dataclass(frozen=True)
class Kind:
    """A physical quantity: its SI unit, and how people usually write one."""

    unit: str
    example: str


KINDS = {
    "length": Kind("m", "0.5 m"),
    "pressure": Kind("Pa", "1.5 bar"),
    "pressure difference": Kind("Pa", "0.7 kPa"),
    "temperature": Kind("K", "20 degC"),
    "temperature difference": Kind("K", "10 K"),
    "time": Kind("s", "3 s"),
    "amount": Kind("mol", "50 kmol"),
    "mass": Kind("kg", "4 t"),
    "molar flow": Kind("mol/s", "100 kmol/h"),
    "mass flow": Kind("kg/s", "13000 kg/h"),
    "volume flow": Kind("m**3/s", "15 m3/h"),
    "standard liquid flow": Kind("m**3/s", "5000 bbl/d"),
    "volume": Kind("m**3", "500 L"),
    "duty": Kind("W", "1.5 MW"),
    "density": Kind("kg/m**3", "950 kg/m3"),
    "molar density": Kind("mol/m**3", "55 kmol/m3"),
    "molar volume": Kind("m**3/mol", "260 cm3/mol"),
    "molar mass": Kind("kg/mol", "78.1 g/mol"),
    "molar energy": Kind("J/mol", "33 kJ/mol"),
    "specific energy": Kind("J/kg", "2257 kJ/kg"),
    "molar heat capacity": Kind("J/mol/K", "75 J/mol/K"),
    "specific heat capacity": Kind("J/kg/K", "4.2 kJ/kg/K"),
    "surface tension": Kind("N/m", "23 mN/m"),
    "viscosity": Kind("Pa*s", "0.3 cP"),
    "diffusivity": Kind("m**2/s", "2e-9 m2/s"),
    "conductivity": Kind("W/m/K", "0.15 W/m/K"),
    "heat transfer coefficient": Kind("W/m**2/K", "850 W/m2/K"),
    "heat flux": Kind("W/m**2", "30 kW/m2"),
    "weir load": Kind("m**2/s", "70 m3/h/m"),
    "specific area": Kind("1/m", "250 m2/m3"),
    "pressure gradient": Kind("Pa/m", "4 mbar/m"),
    "energy price": Kind("USD/J", "7.78 USD/GJ"),
    "molar price": Kind("USD/mol", "0.01 USD/kmol"),
    "mass price": Kind("USD/kg", "0.5 USD/t"),
    "volume price": Kind("USD/m**3", "5000 USD/m3"),
    "velocity": Kind("m/s", "2 m3/m2/h"),
    "transfer coefficient": Kind("mol/m**3/s", "0.04 kmol/m3/s"),
    "fraction": Kind("", "0.98"),
    "mole fraction": Kind("", "98 mol%"),
    "mass fraction": Kind("", "98 wt%"),
    "volume fraction": Kind("", "98 vol%"),
    "concentration": Kind("kg/m**3", "10 mg/L"),
    "multiple of the minimum": Kind("", "1.3 Rmin"),
}

_ZEROS = dict.fromkeys(("c", "degc", "celsius", "degree_celsius", "degreec"), ZERO_CELSIUS)
_ZEROS |= dict.fromkeys(("f", "degf", "fahrenheit", "degree_fahrenheit", "degreef"), 459.67 / 1.8)
_PRESSURE_SUFFIX = re.compile(r"(bar|mbar|psi|k?pa|mpa|atm|kgf/cm2)[\s_(]*(g|gauge|a|abs)\)?", re.I)
_RATIO = r"(?:(\d+)[ -])?(\d+)/(\d+)"
_NUMBER_THEN_UNIT = re.compile(
    r"((?:\d+[ -])?\d+/\d+|[-+]?[\d.,](?:[\d.,]|[ ']\d{3})*(?:[eE][-+]?\d+)?)\s*(.*)", re.S
)
_WORD = re.compile(r"([A-Za-z_]+(?:2O)?)(?:\^?(-?[1-4]))?", re.I)
_PARTS = {"percent": 1e-2, "pct": 1e-2, "ppm": 1e-6, "ppb": 1e-9}
#: How a basis is written before or after "%", "ppm" and "ppb".
_BASES = {
    "mole fraction": ("mol", "mole", "molar", "molmol"),
    "mass fraction": ("w", "wt", "weight", "mass", "ww"),
    "volume fraction": ("v", "vol", "volume", "vv", "lv"),
}
#: Of like over like.
_RATIO_BASES = {"mole fraction": "amount", "mass fraction": "mass"}
_OF_MINIMUM = re.compile(r"(x|\*|times)?\s*(the\s+)?(r_?)?min(imum)?", re.I)
_SYMBOLS = str.maketrans(
    {"°": "deg", "º": "deg", "℃": "degC", "℉": "degF", "²": "2", "³": "3", "·": "*", "$": "USD"}
    | {"%": "percent", "\N{MINUS SIGN}": "-", "\N{MICRO SIGN}": "u", "μ": "u"}
    | {"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "\N{MULTIPLICATION SIGN}": "x", "⁻": "-", "¹": "1"}
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
)


def _product(text: str, kind: str) -> Unit | None:
    """Of words, each with its power. People mean W/(m2 K) by W/m2 K, so all after a / divides."""
    found, divides, place = Unit(1.0), False, 0
    text = text.replace("**", "^").removeprefix("1")
    while place < len(text):
        if text[place] in " */.-()[]":
            divides, place = divides or text[place] == "/", place + 1
            continue
        if not (word := _WORD.match(text, place)):
            return None
        for written in (word[0], word[1]):
            refuse_ambiguous(written, kind)
        whole = word[2] == "3" and unit_of(f"{word[1]}3", kind)  # Nm3 is no cube of Nm
        if not (unit := whole or unit_of(word[1], kind)):
            return None
        power = 1 if whole else int(word[2] or 1)
        found, place = found * unit ** (-power if divides else power), word.end()
    return found if any(map(str.isalpha, text)) else None


def _fraction_factor(unit: str, kind: str) -> float | None:
    """A plain % or ppm serves any kind of fraction, and one that names a basis only that kind."""
    letters = re.sub(r"[\s.()/_-]|\bby\b", "", unit.lower())
    for name, factor in _PARTS.items():
        basis = letters.removeprefix(name).removesuffix(name)
        if name in letters and basis in ("", *_BASES.get(kind, ())):
            return factor
    if kind in _RATIO_BASES and unit.count("/") == 1:
        above, below = (conversion(side, _RATIO_BASES[kind]) for side in unit.split("/"))
        return above and below and above[0] / below[0]
    return None


def _standard_spelling(unit: str, kind: str) -> str:
    unit = re.sub(r"(?i)\bdeg(?:rees?)?\s+", "deg", unit)
    unit = re.sub(r"(?i)\b(m?pa)s\b", r"\1*s", unit)
    unit = re.sub(r"(?i)\b(kg|lb|g)[ -](mole?)\b", r"\1\2", unit) if "molar m" not in kind else unit
    unit = re.sub(r"(?i)\b(mm|in)[ -](hg|h2o|water|wc)\b", r"\1\2", unit)
    unit = re.sub(r"(?i)\s+per\s+", "/", unit)
    if kind.startswith("pressure"):
        unit = re.sub(r"(?i)^kgf?/(cm\^?2|sqcm)", "kgf/cm2", unit)
    if kind == "concentration":
        unit = re.sub(r"^[MU]G\b", lambda word: word[0].lower(), unit)
    return "in" if unit in ('"', "\N{RIGHT DOUBLE QUOTATION MARK}") else unit


def _measuring(unit: str, kind: str) -> Unit | None:
    found, wanted = _product(unit, kind), _product(KINDS[kind].unit, kind)
    if not (found and wanted) or found.powers != wanted.powers:
        return None
    if kind in ("volume flow", "standard liquid flow"):
        return found if (found.reading == STANDARD_LIQUID) == (kind != "volume flow") else None
    return found


@cache
def conversion(unit: str, kind: str) -> tuple[float, float] | None:
    """The factor and offset that take `unit` to SI, or None if it is no unit of `kind`."""
    unit, offset = _standard_spelling(unit.translate(_SYMBOLS).strip(), kind), 0.0
    if len(unit) > 40:
        return None
    if kind == "multiple of the minimum":
        return (1.0, 0.0) if _OF_MINIMUM.fullmatch(unit) else None
    if kind.endswith("fraction"):
        return (factor, 0.0) if (factor := _fraction_factor(unit, kind)) else None
    if suffixed := _PRESSURE_SUFFIX.fullmatch(unit):
        if suffixed[2].lower().startswith("g"):
            if kind != "pressure":
                return None
            offset = ATMOSPHERE
        unit = suffixed[1]
    if kind == "temperature":
        offset = _ZEROS.get(unit.lower(), 0.0)
    return (found.factor, offset) if (found := _measuring(unit, kind)) else None


def parse_number(text: str, decimal: str | None = None) -> float:
    """A number as people type it. `decimal` is the decimal mark, where the file shows it."""
    if (ratio := re.fullmatch(_RATIO, text.strip())) and int(ratio[3]) and len(text) < 20:
        return int(ratio[1] or 0) + int(ratio[2]) / int(ratio[3])
    digits = re.sub(r"(?<=\d)[ '](?=\d{3}(\D|$))", "", text.translate(_SYMBOLS).strip())
    if "," in digits and "." in digits:
        decimal = "," if digits.rfind(",") > digits.rfind(".") else "."
    elif decimal is None and "," in digits:
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
            raise ValueError(
                f"'{text.strip()}' could have a decimal comma or a thousands separator. Write "
                f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
            )
        decimal = "," if digits.count(",") == 1 else "."
    grouping = "." if decimal == "," else ","
    if re.match(rf"[-+]?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+(?![\d{grouping}])", digits):
        digits = digits.replace(grouping, "")
    elif decimal == "." and "," in digits:
        digits = "mixed marks"
    try:
        number = float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f"'{text.strip()}' is not a number. Write one such as 1.5") from None
    if not math.isfinite(number):
        raise ValueError(f"'{text.strip()}' is not a finite number. Write one such as 1.5")
    return number


def unit_conversion(unit: str, kinds: tuple[str, ...]) -> tuple[float, float, str]:
    """The factor, offset and kind of a unit that must measure one of `kinds`."""
    for kind in kinds:
        if found := conversion(unit, kind):
            return (*found, kind)
    unit, shown = unit.replace("percent", "%"), kinds[:3]
    examples = " or ".join(f'"{KINDS[kind].example}"' for kind in shown)
    other = next((kind for kind in _BASES if conversion(unit, kind)), None)
    if other and kinds[0] in _BASES:
        raise ValueError(
            f"'{unit}' is a {other}, but this key takes a {kinds[0]}. Use the key for the {other}, "
            f"or write a value such as {examples}"
        )
    raise ValueError(
        f"'{unit}' is not a unit of {' or '.join(shown)}. Write a value such as {examples}"
    )


@dataclass(frozen=True)
class Quantity:
    """A number as it was written, with the factor and offset that take its unit to SI."""

    number: float
    unit: str = ""
    factor: float = 1.0
    offset: float = 0.0
    kind: str = ""

    @property
    def reading(self) -> str:
        """The convention on which its unit rests, if there is one that the user should see."""
        if not (self.unit and KINDS[self.kind].unit):
            return ""
        found = _measuring(_standard_spelling(self.unit, self.kind), self.kind)
        return found.reading if found else ""

    @property
    def si(self) -> float:
        return self.number * self.factor + self.offset

    def written(self, si: float) -> float | str:
        """Another value, in the same unit."""
        number = (si - self.offset) / self.factor
        return f"{number:.15g} {self.unit}" if self.unit else number


def quantity_of(raw: object, kinds: tuple[str, ...] = ()) -> Quantity | None:
    """A value of whatever kind, or None if it is no number. `kinds` are tried first."""
    if isinstance(raw, Real) and not isinstance(raw, bool):
        return Quantity(float(raw))
    parts = isinstance(raw, str) and _NUMBER_THEN_UNIT.fullmatch(raw.translate(_SYMBOLS).strip())
    for kind in (*kinds, *KINDS) if parts else ():
        assert parts
        with suppress(ValueError):  # what is ambiguous for one kind may be plain for another
            if scale := conversion(parts[2], kind) if parts[2] else (1.0, 0.0):
                return Quantity(parse_number(parts[1]), parts[2], *scale, kind)
    return None


def to_si(raw: object, kinds: tuple[str, ...], *, bare_is_si: bool) -> tuple[float, str]:
    """A value in SI and the kind that it turned out to be. A bare number is of the first kind."""
    example = KINDS[kinds[0]].example
    text = raw.translate(_SYMBOLS).strip() if isinstance(raw, str) else ""
    if isinstance(raw, Real) and not isinstance(raw, bool):
        number, unit = float(raw) if abs(raw) < 1e300 else math.inf, ""  # type: ignore[operator]
    elif parts := _NUMBER_THEN_UNIT.fullmatch(text):
        number, unit = parse_number(parts[1]), parts[2]
    else:
        raise ValueError(f'{raw!r} is not a {kinds[0]}. Write a value such as "{example}"')
    factor, offset, kind = unit_conversion(unit, kinds) if unit else (1.0, 0.0, kinds[0])
    if not math.isfinite(number * factor):
        raise ValueError(f'{raw} is not a finite number. Write a value such as "{example}"')
    if not unit and not bare_is_si and KINDS[kind].unit and number != 0:
        raise ValueError(f'{raw} has no unit. Write it in quotes with one, such as "{example}"')
    return number * factor + offset, kind
