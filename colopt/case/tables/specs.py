"""The `[specs]` table."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationInfo

from colopt.case.errors import suggest
from colopt.case.fields import (
    BY_VOLUME,
    CONCENTRATION,
    OF_MINIMUM,
    STANDARD_LIQUID_FLOW,
    VOLUME_FLOW,
    Setting,
    described,
    measure,
    normal_key,
    or_words,
    read_duty,
    read_flow,
    read_temperature,
    schema_of,
    setting,
)
from colopt.case.units import unit_conversion

#: What can be asked of one component in a product.
SHARES = ("mole_fraction", "mass_fraction", "recovery")
TOTAL_REFLUX = Setting(float("inf"), float("inf"))

_read_ratio = measure("fraction", high=1e6)
_COLUMN_SPECS = {
    "reflux_ratio": measure("fraction", OF_MINIMUM, high=1e6),
    "boilup_ratio": _read_ratio,
    "reflux_flow": read_flow,
    "boilup_flow": read_flow,
    "condenser.duty": read_duty,
    "reboiler.duty": read_duty,
    "reboiler.temperature": read_temperature,
}
_PRODUCT_SPECS = {
    "flow": read_flow,
    "temperature": read_temperature,
    "mole_fraction": measure("mole fraction", BY_VOLUME, high=1.0, closed=True),
    "mass_fraction": measure("mass fraction", CONCENTRATION, high=1.0, closed=True),
    # One component's recovery is the same on either basis.
    "recovery": measure("fraction", "mole fraction", "mass fraction", high=1.0, closed=True),
}
#: Until the kind of reboiler is known, when it becomes the bottoms' temperature.
REBOILER_TEMPERATURE = "reboiler.temperature"
_UNITS = {VOLUME_FLOW: "m3/s", CONCENTRATION: "kg/m3", OF_MINIMUM: "Rmin"}


@dataclass(frozen=True)
class Spec:
    """One specification. Those of the column itself have no product."""

    quantity: str
    setting: Setting
    product: str | None = None
    component: str | None = None

    @property
    def flow_unit(self) -> str:
        """Empty for what is no flow."""
        unit = "m3/s" if self.setting.basis else "kg/s" if self.setting.by_mass else "mol/s"
        return unit if self.quantity.endswith("flow") else ""

    @property
    def is_quality(self) -> bool:
        """Whether it is about what a product holds."""
        return self.quantity in (*SHARES, "temperature")

    @property
    def path(self) -> str:
        return ".".join(part for part in (self.product, self.quantity, self.component) if part)


def _written(end: float, given: Setting) -> float | str:
    if given.basis == STANDARD_LIQUID_FLOW:
        return f"{end / unit_conversion('bbl/d', (STANDARD_LIQUID_FLOW,))[0]!r} bbl/d"
    unit = "kg/s" if given.by_mass else _UNITS.get(given.basis)
    return f"{end!r} {unit}" if unit else end


def spec_keys(specs: Iterable[Spec]) -> dict[str, Any]:
    """The `specs` of a `Case` that reads as these."""
    keys = {}
    for spec in specs:
        given = spec.setting
        sides = {"min": given.low, "max": given.high}
        ends = {side: _written(end, given) for side, end in sides.items() if end is not None}
        keys[spec.path] = ends if given.value is None else ends["min"]
    return keys


def _flatten(table: Mapping[Any, Any], path: tuple[str, ...]) -> Iterator[tuple[list[str], Any]]:
    for key, value in table.items():
        here = (*path, str(key))
        if isinstance(value, Mapping) and not {"min", "max"} & set(map(normal_key, value)):
            yield from _flatten(value, here)
        elif value is not None:
            yield ".".join(here).split(".", 2), value


def _read_spec(parts: list[str], raw: Any, info: ValidationInfo) -> Spec:
    name = ".".join(map(normal_key, parts))
    if name == "condenser.temperature":
        parts = ["distillate", "temperature"]
    if name == "reflux_ratio" and str(raw).strip().lower() in ("total", "inf"):
        return Spec(name, TOTAL_REFLUX)
    if name in _COLUMN_SPECS:
        spec = Spec(name, setting(_COLUMN_SPECS[name])(raw, info))
        for end in (spec.setting.low, spec.setting.high):
            if name == "condenser.duty" and end is not None and end >= 0:
                raise ValueError("duty is positive into the column, so make this one negative")
            if name == "reboiler.duty" and end is not None and end <= 0:
                raise ValueError("duty is positive into the column, so make this one positive")
        if spec.setting.basis == OF_MINIMUM and spec.setting.within(math.inf, math.inf)[0] <= 1:
            raise ValueError("the minimum itself takes endless trays. Write, say, 1.2 Rmin")
        return spec
    if len(parts) == 1 or normal_key(parts[0]) in ("condenser", "reboiler"):
        raise ValueError(f"unknown key. {suggest(name, [*_COLUMN_SPECS, 'distillate', 'bottoms'])}")
    quantity = normal_key(parts[1])
    if quantity not in _PRODUCT_SPECS:
        raise ValueError(f"unknown key '{parts[1]}'. {suggest(quantity, _PRODUCT_SPECS)}")
    if (quantity in SHARES) != (len(parts) == 3):
        wanted = f"{parts[0]}.{quantity}" + (".COMPONENT" if quantity in SHARES else "")
        raise ValueError(f"write this as {wanted}")
    given = setting(_PRODUCT_SPECS[quantity])(raw, info)
    if quantity in SHARES and given.basis != CONCENTRATION:
        if given.low == 1 or given.high == 0:
            raise ValueError("no finite column makes a perfect split. Allow a trace, such as 1 ppm")
        # A least of 0 or a most of 1 asks for nothing.
        given = replace(given, low=given.low or None, high=None if given.high == 1 else given.high)
    return Spec(quantity, given, parts[0].strip(), parts[2] if quantity in SHARES else None)


def read_specs(raw: Any, info: ValidationInfo) -> tuple[Spec, ...]:
    if not isinstance(raw, Mapping):
        raise ValueError(f"this must be a table of keys and values, not {raw!r}")
    specs = []
    for parts, value in _flatten(raw, ()):
        try:
            specs.append(_read_spec(parts, value, info))
        except ValueError as error:
            # The leading dot joins this path to that of the table in the final message.
            raise ValueError(f".{'.'.join(parts)}: {error}") from None
    return tuple(spec for spec in specs if not spec.setting.is_open)


def _table_schema(properties: dict[str, Any], others: Any = False) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": others}


def _specs_schema() -> dict[str, Any]:
    """A key that is not the column's own is the name of a product."""
    each = {name: schema_of(setting(read)) for name, read in _PRODUCT_SPECS.items()}
    product = _table_schema(each | {name: _table_schema({}, each[name]) for name in SHARES})
    own = {name: schema_of(setting(read)) for name, read in _COLUMN_SPECS.items()}
    end = _table_schema({"duty": own["reboiler.duty"], "temperature": each["temperature"]})
    keys = {name: schema for name, schema in own.items() if "." not in name}
    keys["reflux_ratio"] = or_words(setting(_COLUMN_SPECS["reflux_ratio"]), "total")
    keys |= {"condenser": end, "reboiler": end, "distillate": product, "bottoms": product}
    return _table_schema(keys, product) | {"patternProperties": {r"\.": {}}}


described(read_specs, _specs_schema())
