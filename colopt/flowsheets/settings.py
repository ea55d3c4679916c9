"""A column's config block, and the case that it stands for."""

import re
from typing import Any

from idaes.core import useDefault
from idaes.core.util.config import is_physical_parameter_block
from pyomo.common.config import ConfigDict, ConfigValue, In

from colopt.case.case import Case
from colopt.case.errors import ColoptError, InputError

#: Keys of a case's [column], under their names in the config block.
_COLUMN_KEYS = {
    "number_of_trays": "trays",
    "top_pressure": "pressure",
    "key_components": "keys",
} | {
    name: name
    for name in (
        "condenser",
        "reboiler",
        "efficiency",
        "pressure_drop",
        "reflux_temperature",
        "top_space",
        "sump_height",
        "sump_time",
        "feed_space",
        "manway_space",
        "trays_per_manway",
    )
}
_STREAMS = ("draws", "heaters", "pumparounds")
_TABLES = (*_STREAMS, "internals", "packings", "limits", "specs", "cost", "properties")


def column_config() -> Any:
    config = ConfigDict()
    for name in ("dynamic", "has_holdup"):
        config.declare(
            name, ConfigValue(default=False, domain=In([False]), description="Steady state only")
        )
    about = "It governs equilibrium and enthalpy"
    package = ConfigValue(default=useDefault, domain=is_physical_parameter_block, description=about)
    config.declare("property_package", package)
    config.declare("property_package_args", ConfigDict(implicit=True))
    config.declare("feed_trays", ConfigValue(description="A `tray` of a case for each feed"))
    config.declare("feed_names", ConfigValue(description="The names of the feeds' ports"))
    for name, key in _COLUMN_KEYS.items():
        config.declare(name, ConfigValue(description=f"As column.{key} of a case"))
    for name in _TABLES:
        config.declare(name, ConfigValue(description=f"As the table {name} of a case"))
    return config


def _feeds(config: Any) -> dict[str, Any]:
    """Each feed's tray, by the name of its port."""
    ends = ["top"] * (config.condenser == "none") + ["bottom"] * (config.reboiler == "none")
    names, trays = config.feed_names, config.feed_trays
    if trays is None:
        trays = ends or [None] * len(names or "a")
    if not isinstance(trays, list | tuple) or not trays:
        raise InputError("feed_trays: this must be a list with a tray for each feed, such as [5].")
    if names is None:
        names = ["feed"] if len(trays) == 1 else [f"feed_{k + 1}" for k in range(len(trays))]
    if isinstance(names, str) or len(set(names)) != len(trays):
        raise InputError(
            f"feed_names: give {len(trays)} different names, one for each entry of feed_trays."
        )
    return dict(zip(names, trays, strict=True))


def case_of(config: Any, components: list[str], base: dict[str, Any]) -> Case:
    """`base` has the keys of the thermodynamics. The feeds are stand-ins until a start."""
    even = dict.fromkeys(components, 1 / len(components))
    stand_in = {"flow": 1.0, "mole_fractions": even, "temperature": 300.0, "pressure": 101325.0}
    column = {key: config[name] for name, key in _COLUMN_KEYS.items() if config[name] is not None}
    keys = base | {name: config[name] for name in _TABLES if config[name] is not None}
    keys |= {"components": components, "column": {"pressure": 101325.0} | column}
    keys["feeds"] = [
        {"name": name, "tray": tray, **stand_in} for name, tray in _feeds(config).items()
    ]
    return Case(**keys)


def in_config_terms(error: ColoptError) -> str:
    """A message that names the config block's fields instead of a case's."""
    text = re.sub(r"feeds\[(\d+)\]\.tray", r"feed_trays[\1]", str(error))
    for name, key in _COLUMN_KEYS.items():
        text = text.replace(f"column.{key}:", f"{name}:")
    return text
