"""Read and change one number of a case, by its path."""

from collections.abc import Mapping
from typing import Any

from colopt.case.case import Case, system_of, tables_of
from colopt.case.errors import InputError
from colopt.case.fields import normal_key
from colopt.case.paths import lookup, parts_of
from colopt.case.tables.internals import Internals
from colopt.case.units import Quantity, quantity_of
from colopt.correlations.trays.hydraulics import most_weir_load

_NOT_TABULATED = (
    *("case", "as_built", "profile", "junctions", "limits", "practice_left"),
    *("warnings", "ranking", "capital_by_basis", "readings", "as_system", "least_vapor_diagram"),
)
_ANALYSES = ("mole_fractions", "mass_fractions", "volume_fractions")
#: The keys at which 10 degC is 10 K. No other unit means two things.
TEMPERATURE_DIFFERENCES = ("cost.approach", "heat_pump.superheat")


def quantity_at(path: str, raw: object) -> Quantity | None:
    """A value as the key at this path reads it."""
    is_difference = ".".join(map(normal_key, parts_of(path)[-2:])) in TEMPERATURE_DIFFERENCES
    return quantity_of(raw, ("temperature difference",) * is_difference)


def _default(case: Case, parts: list[str]) -> object:
    tables = system.whole if (system := system_of(case)) else tables_of(case)
    if parts[:2] == ["cost", "prices"]:
        utilities = (*tables.cost.heating, *tables.cost.cooling)
        return next((u.price for u in utilities if [normal_key(u.name)] == parts[2:]), None)
    if parts == ["limits", "flooding"]:
        kinds = tables.internals.type if tables.internals else ("sieve",)
        if "packed" in kinds:
            return tables.limits.bed_flooding if set(kinds) == {"packed"} else None
        return tables.limits.tray_flooding
    if parts == ["limits", "weir_load"]:
        return most_weir_load((tables.internals or Internals()).hydraulic_method, tables.limits)
    if parts == ["cost", "reboiler_flux"]:
        return tables.cost.most_flux
    found: object = tables
    for part in parts:
        found = getattr(found, part, None)
    return found if isinstance(found, float) else None


def input_at(case: Case, path: str) -> Quantity:
    """As the case gives it, or by default."""
    given = lookup(case.to_dict(), path)
    if isinstance(given, dict) and (sides := sorted({"min", "max"} & set(map(normal_key, given)))):
        raise InputError(f"{path}: this is a range. Name an end of it, as {path}.{sides[0]}.")
    parts = [normal_key(part) for part in parts_of(path)]
    found = quantity_at(path, _default(case, parts) if given is None else given)
    if found is None:
        raise InputError(f"{path}: the case has no number here. Check the path, or give it one.")
    return found


def changed(case: Case, changes: Mapping[str, Any]) -> tuple[Case, list[str]]:
    """The case with these values, and a note for each composition that had to follow.

    Where some fractions of a feed are set, the others make up the rest in their own proportions.
    """
    data, settings, notes = case.to_dict(), dict(changes), []
    tables: dict[str, dict[str, Any]] = {}
    for path, number in changes.items():
        *parents, name = parts_of(path)
        if parents and normal_key(parents[-1]) in _ANALYSES:
            tables.setdefault(".".join(parents), {})[normal_key(name)] = quantity_of(number)
    for path, moved in tables.items():
        old = {key: quantity_of(raw) for key, raw in (lookup(data, path) or {}).items()}
        if None in old.values():
            continue  # its "balance" makes up the rest
        rest = {key: q.si for key, q in old.items() if q and normal_key(key) not in moved}
        left = 1 - sum(q.si for q in moved.values() if q)
        if sum(rest.values()) > 0 and left >= 0:
            settings |= {f"{path}.{k}": left * x / sum(rest.values()) for k, x in rest.items()}
            notes.append(f"The rest of {path} is {', '.join(rest)}, in the case's proportions.")
    return case.with_values(settings), notes


def scalars(data: Mapping[str, Any] | list[Any], prefix: str = "") -> dict[str, Any]:
    """A result's single values under their dotted paths, without its profiles and lists of rows."""
    found: dict[str, Any] = {}
    for key, entry in data.items() if isinstance(data, Mapping) else enumerate(data):
        if key in _NOT_TABULATED:
            continue
        if isinstance(entry, dict | list):
            found |= scalars(entry, f"{prefix}{key}.")
        elif entry is not None:
            found[f"{prefix}{key}"] = entry
    return found
