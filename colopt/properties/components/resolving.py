"""A case's components: an entry of the installed tables or a cut, with the user's changes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from colopt.case.checked import Tables
from colopt.case.errors import InputError, suggest
from colopt.case.tables.thermo import ComponentData, UserCurve
from colopt.properties.components import databank, fallback, names, petroleum, vapor_pressure
from colopt.properties.components.component import Component, lacking
from colopt.properties.components.curves import CRITICAL_FORMS, REFERENCE_TEMPERATURE, Curve

_CONSTANTS = {
    *("molar_mass", "critical_temperature", "critical_pressure", "critical_volume"),
    *("acentric_factor", "uniquac_r", "uniquac_q", "uniquac_q_prime"),
    *("diffusion_volume", "dimer_constant"),
}


def _user_curve(component: Component, given: UserCurve) -> Curve:
    factor = given.factor
    if given.kind.startswith("specific"):
        factor *= component.molar_mass
    elif given.kind == "density":
        factor /= component.molar_mass
    if given.form.startswith("wagner"):
        factor = component.need("critical_pressure")
    if given.form in CRITICAL_FORMS:
        component.need("critical_temperature")
    low, high = given.range or (0.0, math.inf)
    critical = component.critical_temperature or math.inf
    return Curve(
        given.form, given.coefficients, factor, low, high, critical, given.temperature_unit
    )


def _check_curve(component: Component, field: str) -> None:
    curve = getattr(component, field)
    probe = min(max(REFERENCE_TEMPERATURE, curve.low), curve.high, 0.8 * curve.critical_temperature)
    try:
        with np.errstate(all="ignore"):
            value = curve(np.array([probe]))
    except ValueError:
        value = math.nan
    if not np.all(np.isfinite(value) & (value >= 0)):
        raise InputError(
            f"properties.{component.name}.{field}: the equation gives {float(np.min(value)):g} at "
            f"{probe:.0f} K. Check its form, coefficients and units."
        )


def _subgroups(groups: dict[str, int], field: str) -> tuple[tuple[int, int], ...]:
    """By name or number. "CHO" is the name of two."""
    from thermo.unifac import DOUFSG, UFSG

    table = DOUFSG if field.endswith("dortmund_groups") else UFSG
    known = {group.group.upper(): k for k, group in table.items()} | {str(k): k for k in table}
    known |= {"CHO(ALDEHYDE)": 20, "CHO(ETHER)": 26, "HCO": 20}
    for name in groups:
        if name.upper() == "CHO":
            raise InputError(
                f"{field}: two subgroups are called 'CHO'. Write \"CHO(aldehyde)\" or "
                '"CHO(ether)", or their numbers, 20 and 26.'
            )
        if name.upper() not in known:
            near = suggest(name, known, list_all=False)
            raise InputError(f"{field}: there is no subgroup '{name}'. {near or 'Use its number.'}")
    return tuple((known[name.upper()], count) for name, count in groups.items())


def _listed(cas: str, name: str, *, release_1: bool) -> dict[str, Any]:
    if not databank.listed(cas):
        fallback.check_is_molecular(cas, name)
        return dict(fallback.entry(cas))
    fields = dict(databank.entry(cas))
    if not release_1 and (better := vapor_pressure.best(cas)):
        fields["vapor_pressure_source"], fields["vapor_pressure"] = better
    return fields


def _cut(name: str, changes: ComponentData) -> dict[str, Any]:
    assert changes.boiling_point is not None
    constants = {key: entry for key, entry in changes if isinstance(entry, float)}
    gravity = changes.gravity
    if gravity is None:
        density = changes.liquid_density
        if density is None or density.kind != "density" or len(density.coefficients) > 1:
            raise InputError(
                f"properties.{name}: a boiling_point makes this a petroleum cut, which also needs "
                "a specific_gravity, an api_gravity, or one liquid_density by mass at 60 degF."
            )
        gravity = density.factor * density.coefficients[0] / petroleum.WATER_DENSITY
    return petroleum.entry(name, changes.boiling_point, gravity, constants)


def _start(name: str, changes: ComponentData | None, *, release_1: bool) -> dict[str, Any]:
    """The fields before the user's changes."""
    if changes and changes.boiling_point:
        return _cut(name, changes)
    like, has_mass = changes and changes.like, bool(changes and changes.molar_mass)
    # Someone who defines a component does not mean a synonym that happens to match.
    defined = bool(has_mass and changes and changes.vapor_pressure)
    by_synonym, beyond_chemsep = bool(like) or not defined, bool(like) or not has_mass
    cas = names.find(like or name, by_synonym=by_synonym, beyond_chemsep=beyond_chemsep)
    if cas is None and (like or changes is None):
        raise names.not_found(like or name, f"properties.{name}.like" if like else "components")
    return _listed(cas, name, release_1=release_1) if cas else {}


def resolve(
    name: str, changes: ComponentData | None = None, *, release_1: bool = False
) -> Component:
    """The component that `name` stands for, with the user's data in place of the databank's."""
    fields = _start(name, changes, release_1=release_1)
    given = {key: entry for key, entry in changes or () if entry is not None}
    if fields.get("is_cut") and changes and changes.gravity is None:
        del given["liquid_density"]  # it was that at 60 degF
    if "vapor_pressure" in given:
        fields |= {"listed_boiling_point": None, "vapor_pressure_source": None}
    for key in {"unifac_groups", "dortmund_groups"} & given.keys():
        fields[f"given_{key}"] = _subgroups(given[key], f"properties.{name}.{key}")
    fields |= {key: given[key] for key in given.keys() & _CONSTANTS}
    fields["estimated"] = tuple(key for key in fields.get("estimated", ()) if key not in given)
    if "molar_mass" not in fields:
        raise lacking(name, given, "molar_mass", f"'{name}' is in none of the installed tables")
    component = Component(name, **fields)
    curves: dict[str, Any] = {
        key: _user_curve(component, entry)
        for key, entry in given.items()
        if isinstance(entry, UserCurve)
    }
    component = replace(component, **curves)
    for field in curves:
        _check_curve(component, field)
    return component


def resolve_all(tables: Tables) -> list[Component]:
    changes = {tables.component(k, "properties"): v for k, v in tables.properties.items()}
    release_1 = tables.thermo.is_release_1
    components = [
        resolve(name, changes.get(name), release_1=release_1) for name in tables.components
    ]
    plain = [c for c in components if c.name not in changes]
    for k, component in enumerate(plain):
        for other in plain[:k]:
            if other.cas == component.cas:
                raise InputError(
                    f"components: '{other.name}' and '{component.name}' are the same compound "
                    f"(CAS {other.cas}). List it once."
                )
    return components
