"""Field types of a case: quantities with units, values that may be ranges, and tables."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo, model_validator

from colopt.case.errors import suggest
from colopt.case.units import KINDS, to_si

MOST_TRAYS = 500
MOST_COMPONENTS = 50

Reader = Callable[[Any, ValidationInfo], Any]
ReaderType = TypeVar("ReaderType", bound=Callable[..., Any])

#: The kinds of quantity whose values mean something only once the fluid or the column is known.
VOLUME_FLOW, STANDARD_LIQUID_FLOW, VOLUME = "volume flow", "standard liquid flow", "volume"
BY_VOLUME, CONCENTRATION, OF_MINIMUM = "volume fraction", "concentration", "multiple of the minimum"
_BASES = (VOLUME_FLOW, STANDARD_LIQUID_FLOW, VOLUME, BY_VOLUME, CONCENTRATION, OF_MINIMUM)


def described(read: ReaderType, schema: dict[str, Any]) -> ReaderType:
    """The reader, with the JSON Schema of what it takes from a file."""
    vars(read)["schema"] = schema
    return read


def schema_of(read: Reader) -> dict[str, Any]:
    return vars(read).get("schema", {})


def or_words(read: Reader, *words: str) -> dict[str, Any]:
    """The schema of what `read` takes, or one of these words."""
    return {"anyOf": [schema_of(read), {"enum": list(words)}]}


@dataclass(frozen=True)
class Setting:
    """A quantity that is fixed (low equals high), bounded, or left open."""

    low: float | None = None
    high: float | None = None
    by_mass: bool = False
    #: One of the kinds above, if it is of one.
    basis: str = ""

    @property
    def value(self) -> float | None:
        """The value if it is fixed."""
        return self.low if self.low == self.high else None

    @property
    def is_open(self) -> bool:
        return self.low is None and self.high is None

    def within(self, low: float, high: float) -> tuple[float, float]:
        """The user's bounds, with the usual ones standing in for those left out."""
        if self.low is not None:
            low, high = self.low, max(high, self.low)
        if self.high is not None:
            low, high = min(low, self.high), self.high
        return low, high


OPEN = Setting()


@dataclass(frozen=True)
class Measure:
    """A value that may be given per mole, by mass, or on another `basis`."""

    value: float
    by_mass: bool = False
    basis: str = ""


def normal_key(key: object) -> str:
    return re.sub(r"[\s-]+", "_", str(key).strip().lower()).replace("vapour", "vapor")


def bare_is_si(info: ValidationInfo) -> bool:
    return not (info.context or {}).get("from_file", False)


def measure(
    *kinds: str, low: float = 0.0, high: float = math.inf, closed: bool = False
) -> Callable[[Any, ValidationInfo], Measure]:
    """A reader of one value above `low` (or equal, if `closed`) and up to `high`, in SI."""

    def read(raw: Any, info: ValidationInfo) -> Measure:
        if isinstance(raw, Mapping):
            raise ValueError("this takes one value, not a range or a table")
        value, kind = to_si(raw, kinds, bare_is_si=bare_is_si(info))
        unit = f" {KINDS[kind].unit.replace('**', '')}".rstrip()
        if value < low or (value == low and not closed):
            least = "at least" if closed else "above"
            raise ValueError(f"{raw} is too low. It must be {least} {low:g}{unit}")
        if value > high and kind != CONCENTRATION:
            hint = f', or written as "{raw} %"' if kind.endswith("fraction") and high <= 2 else ""
            raise ValueError(f"{raw} is too high. It must be at most {high:g}{unit}{hint}")
        if kind in _BASES:
            return Measure(value, basis=kind)
        return Measure(value, kind != kinds[0] and not kind.endswith("fraction"))

    return described(read, _quantity_schema(kinds))


def _quantity_schema(kinds: tuple[str, ...]) -> dict[str, Any]:
    examples = [KINDS[kind].example for kind in kinds]
    text = {"type": "string", "pattern": r"^\s*[-+.,0-9¼½¾\u2212]", "examples": examples}
    bare = {"const": 0} if KINDS[kinds[0]].unit else {"type": "number"}
    return {"anyOf": [text, bare], "description": " or ".join(kinds).capitalize()}


def plain(read: Callable[[Any, ValidationInfo], Measure], kind: type = float) -> Reader:
    """A reader of the bare number."""
    return described(lambda raw, info: kind(read(raw, info).value), schema_of(read))


def number(*kinds: str, **bounds: Any) -> Reader:
    return plain(measure(*kinds, **bounds))


def whole(low: int, high: int) -> Callable[[Any, ValidationInfo], Measure]:
    def read(raw: Any, info: ValidationInfo) -> Measure:
        value = measure("fraction", low=-math.inf)(raw, info).value
        if not (value.is_integer() and low <= value <= high):
            raise ValueError(f"{raw} is not a whole number from {low} to {high}")
        return Measure(value)

    return described(read, {"type": "integer", "minimum": low, "maximum": high})


def setting(read: Callable[[Any, ValidationInfo], Measure]) -> Reader:
    """A reader of a value, or of `{ min, max }`."""

    def read_setting(raw: Any, info: ValidationInfo) -> Setting:
        if not isinstance(raw, Mapping):
            given = read(raw, info)
            return Setting(given.value, given.value, given.by_mass, given.basis)
        ends = {normal_key(key): value for key, value in raw.items()}
        if not ends:  # {} leaves out one entry of a list
            return OPEN
        if ends.keys() - {"min", "max"}:
            raise ValueError("a range is written { min = ..., max = ... }, with one or both")
        read_ends = {key: read(value, info) for key, value in ends.items()}
        bases = {(end.by_mass, end.basis) for end in read_ends.values()}
        if len(bases) > 1:
            raise ValueError("min and max must be on one basis, such as both by mass or both molar")
        low, high = (read_ends[key].value if key in ends else None for key in ("min", "max"))
        if low is not None and high is not None and low > high:
            raise ValueError(f"min ({ends['min']}) is above max ({ends['max']}). Swap them")
        return Setting(low, high, *bases.pop())

    ends = dict.fromkeys(("min", "max"), schema_of(read))
    span = {"type": "object", "properties": ends, "additionalProperties": False}
    return described(read_setting, {"anyOf": [schema_of(read), span]})


def by_section(read: Reader) -> Reader:
    """A reader of one entry for all sections, or of a list with one for each."""

    def read_all(raw: Any, info: ValidationInfo) -> tuple[Any, ...]:
        entries = raw if isinstance(raw, list | tuple) else [raw]
        if not entries:
            raise ValueError("the list is empty. Give one entry for each section, from the top")
        return tuple(read(entry, info) for entry in entries)

    each = {"anyOf": [schema_of(read), {"type": "object", "maxProperties": 0}]}
    return described(read_all, {"anyOf": [each, {"type": "array", "items": each, "minItems": 1}]})


def choice(*names: str, **aliases: str) -> Reader:
    def squeeze(name: object) -> str:
        return re.sub(r"[^a-z0-9]", "", normal_key(name))

    known = {squeeze(name): name for name in names} | aliases

    def read(raw: Any, info: ValidationInfo | None = None) -> str:
        if squeeze(raw) not in known:
            raise ValueError(f"{raw!r} is not known here. {suggest(str(raw), names)}")
        return known[squeeze(raw)]

    return described(read, {"enum": list(names)})


class Table(BaseModel):
    """A table of a case. Keys are read in any letter case, and "vapour" is "vapor"."""

    model_config = ConfigDict(
        frozen=True, arbitrary_types_allowed=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, raw: Any) -> Any:
        if not isinstance(raw, Mapping):
            raise ValueError(f"this must be a table of keys and values, not {raw!r}")
        table, known = {}, [field.alias or name for name, field in cls.model_fields.items()]
        for key, value in raw.items():
            name = normal_key(key)
            if name not in known:
                raise ValueError(f"unknown key '{key}'. {suggest(name, known)}")
            if name in table:
                raise ValueError(f"'{name}' is given twice. Keep one")
            if value is not None:
                table[name] = value
        return table


read_pressure = measure("pressure", low=1.0, high=1e8, closed=True)
read_temperature = measure("temperature", low=4.0, high=1500.0)
FLOWS = ("molar flow", "mass flow", VOLUME_FLOW, STANDARD_LIQUID_FLOW)
read_flow = measure(*FLOWS, high=1e9)
read_duty = measure("duty", low=-1e14, high=1e14)

Length = Annotated[float, PlainValidator(number("length", high=1e3))]
Allowance = Annotated[float, PlainValidator(number("length", high=1e2, closed=True))]
Duration = Annotated[float, PlainValidator(number("time", high=86400))]
Temperature = Annotated[float, PlainValidator(plain(read_temperature))]
Pressure = Annotated[float, PlainValidator(plain(read_pressure))]
Fraction = Annotated[float, PlainValidator(number("fraction", high=1.0, closed=True))]
Share = Annotated[float, PlainValidator(number("fraction", high=1.0))]
Positive = Annotated[float, PlainValidator(number("fraction", high=1e12))]
Density = Annotated[float, PlainValidator(number("density", low=1e-6, high=3e4))]
Viscosity = Annotated[float, PlainValidator(number("viscosity", high=1e2))]
Diffusivity = Annotated[float, PlainValidator(number("diffusivity", high=1.0))]
Flow = Annotated[Setting, PlainValidator(setting(read_flow))]
