"""Rate internals from their loads alone."""

import os
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel

from colopt.case.case import Case, tables_of
from colopt.case.checked import Tables
from colopt.case.errors import InfeasibleError, InputError, SolverError
from colopt.case.files.reader import read_loads
from colopt.case.readings import case_keys
from colopt.case.tables.internals import SECTION_SETTINGS, Internals
from colopt.correlations.trays.geometry import Loads, Tray
from colopt.models.internals.sections import Sections
from colopt.reporting.result import Result, failure
from colopt.results import trays
from colopt.results.beds import RatedBed, bed_row, service_warnings
from colopt.results.records.internals import BedSection, Loading, RatingResult, Row, Section
from colopt.solvers.search.moves import starting_hardware
from colopt.solvers.search.sizing import size_trays
from colopt.studies.bed_rating import bed_rows, rate_beds
from colopt.studies.design import simulate

_NO_LOADS = ("name", "section", "liquid_molar_mass", "vapor_molar_mass")
_MOST_SIZED_LOADS, _MOST_SIZED_SECTIONS = 500, 20


def _left_out(internals: Internals) -> list[str]:
    names = (*SECTION_SETTINGS, *(["weir_opening"] if internals.weir == "picket" else []))
    sections = range(max(internals.listed_sections.values(), default=1))
    sizes = [
        (n, k) for n in names for k in sections if n == "diameter" or not internals.is_packed(k)
    ]
    return list(dict.fromkeys(n for n, k in sizes if internals.for_section(n, k).value is None))


def _sections_of_loads(tables: Tables, internals: Internals) -> list[int]:
    """As the loads say; else one tray for all if it is given in full, or one for each load."""
    given = [load.section for load in tables.loads]
    if all(section is None for section in given):
        apart = (
            _left_out(internals) and (internals.tray_type or internals.swage)
        ) or internals.listed_sections
        indices = list(range(len(given))) if apart else [0] * len(given)
    elif None in given:
        raise InputError(
            f"loads[{given.index(None)}].section: other loads have one. Give it for all or for "
            "none."
        )
    else:
        order = sorted({section or 0 for section in given})
        indices = [order.index(section or 0) for section in given]
    for name, length in internals.listed_sections.items():
        if length != max(indices) + 1:
            raise InputError(
                f"internals.{name}: it lists {length} sections, but the loads have "
                f"{max(indices) + 1}. Give one entry for each, or a section for each load."
            )
    if _left_out(internals) and (
        len(indices) > _MOST_SIZED_LOADS or max(indices) >= _MOST_SIZED_SECTIONS
    ):
        raise InputError(
            f"loads: sizing takes up to {_MOST_SIZED_LOADS} loads in {_MOST_SIZED_SECTIONS} "
            "sections. Give each load a section, so that several share one tray design."
        )
    return indices


def _trays(tables: Tables, internals: Internals, loads: list[Loads]) -> list[Tray]:
    if _left_out(internals):
        return size_trays(tables, internals, loads)
    sections = Sections(ConcreteModel(), internals, tables.limits, sizing=False)
    sections.arrange(len(loads), starting_hardware(internals))
    return [sections[k].present() for k in range(len(loads))]


def _loading(load: dict[str, Any]) -> Loading:
    return Loading(**{key: number for key, number in load.items() if key not in _NO_LOADS})


def _rate(tables: Tables) -> RatingResult:
    internals = tables.internals or Internals()
    indices, given = _sections_of_loads(tables, internals), [dict(load) for load in tables.loads]
    names = [load.name or f"load {k + 1}" for k, load in enumerate(tables.loads)]
    members = [
        [n for n, index in enumerate(indices) if index == k] for k in range(max(indices) + 1)
    ]
    packed = {k: numbers for k, numbers in enumerate(members) if internals.is_packed(k)}
    beds = rate_beds(tables, internals, packed, names)
    rated: dict[int, trays.Rated] = {**beds}
    if trayed := [k for k in range(len(members)) if k not in packed]:
        loads = [Loads.from_rows([given[n] for n in members[k]]) for k in trayed]
        for k, tray, load in zip(
            trayed, _trays(tables, internals.only(trayed), loads), loads, strict=True
        ):
            rated[k] = trays.rate_section(tray, load, tables.limits, [names[n] for n in members[k]])
    sections, geometry = [rated[k] for k in range(len(members))], list[Section]()
    found: dict[int, dict[str, Any]] = {}
    checks = [(check, s.labels) for s in sections for check in s.rating.validity]
    for section, numbers in zip(sections, members, strict=True):
        if isinstance(section, RatedBed):
            rows, ranges = bed_rows(tables, section, numbers)
            checks += [(check, section.labels) for check in ranges]
            drop = np.max(section.bed.distributor_drop(section.rating.flux))
            geometry.append(BedSection(**bed_row(section.bed), distributor_drop=drop))
        else:
            rows = [{"hydraulics": row} for row in trays.hydraulics_rows(section)]
            geometry.append(trays.section_row(section, internals, tables.limits))
        found |= dict(zip(numbers, rows, strict=True))
    what = "internals" if packed else "trays"
    limits = [row for k, section in enumerate(sections) for row in trays.limit_rows(section, k)]
    verdict = f"break limits: {b}" if (b := trays.broken_names(limits)) else "meet every limit"
    sized = f" Sized here: {', '.join(_left_out(internals))}." if _left_out(internals) else ""
    return RatingResult(
        status="solved",
        message=f"The {what} {verdict}.{sized}",
        warnings=[
            *trays.broken_limit_warnings(limits),
            *trays.geometry_warnings(geometry),
            *service_warnings(beds),
            *trays.range_warnings(checks),
        ],
        title=tables.title,
        sections=geometry,
        profile=[
            Row(name=names[n], section=indices[n], loads=_loading(load), **found[n])
            for n, load in enumerate(given)
        ],
        throughput=trays.throughput(sections, tables.limits),
        limits=limits,
    )


def rate(case: Case, loads: str | os.PathLike[str] | None = None) -> Result:
    """Check or size trays or packing at given loads.

    Geometry that is left out is sized. A whole column with no loads is simulated to find them.

    Args:
        case: A `Case` with `internals`, and perhaps `limits` and `loads`.
        loads: A TOML, CSV or xlsx file of loads, or a stage table from Aspen Plus or DWSIM.

    Returns:
        A `Result`, with each load's hydraulics in `profile`. A tray that breaks a limit is
        still "solved", and that row of `limits` has `met` false.

    Raises:
        InputError: If the case is ill posed. An impossible one is a result with that status.

    Example:
        >>> import colopt
        >>> load = {"liquid_flow": "15 t/h", "vapor_flow": "12 t/h", "surface_tension": "20 mN/m"}
        >>> load |= {"liquid_density": "800 kg/m3", "vapor_density": "2.8 kg/m3"}
        >>> result = colopt.rate(colopt.Case(loads=[load]))
        >>> result.profile[0].hydraulics.flooding < 0.851
        True
    """
    tables_of(case)
    notes: list[str] = []
    if loads is not None:
        case = case.with_values({"loads": read_loads(loads, notes)})
    tables = tables_of(case)
    if not tables.loads:
        if tables.feeds and tables.internals:
            return simulate(case)
        raise InputError(
            "loads: there are none. Add [[loads]] tables, or give a file with --loads."
        )
    try:
        return Result(_rate(tables) | case_keys(case, notes))
    except (InfeasibleError, SolverError) as error:
        return failure(error, case=case)
