"""Rate packing from its loads alone."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from colopt.case.checked import Tables
from colopt.case.errors import InputError
from colopt.case.tables.internals import Internals, Limits
from colopt.correlations.limits import Validity
from colopt.correlations.packing.bed import (
    Bed,
    BedLoads,
    fill_of,
    rate_bed,
    service_of_loads,
    whole_beds,
)
from colopt.correlations.packing.transfer import film_heights, films_of, given_heights, with_margin
from colopt.correlations.smooth import find_root
from colopt.models.internals.packing.section import check_live
from colopt.results import beds
from colopt.results.records.internals import Hydraulics
from colopt.results.records.record import Record, rows_of
from colopt.solvers.search.rounding import standard_sizes


def _loads(tables: Tables, numbers: list[int]) -> BedLoads:
    for n in numbers:
        for key in ("liquid_viscosity", "vapor_viscosity"):
            if getattr(tables.loads[n], key) is None:
                raise InputError(f"loads[{n}].{key}: packing needs it. Add it.")
    return BedLoads.from_rows([dict(tables.loads[n]) for n in numbers])


def _narrowest(bed: Bed, loads: BedLoads, limits: Limits) -> float:
    """The diameter at which the last of the limits that a wider column eases is met."""

    def room(logged: Any) -> float:
        with np.errstate(all="ignore"):
            rating = rate_bed(replace(bed, diameter=math.exp(logged)), loads, limits)
            return -max(float(np.max(x.excess)) for x in rating.limits if not x.is_floor)

    packing = bed.fill.packing
    least = 0.0 if packing.structured else limits.diameter_ratio * packing.rough_size
    usual = 0.5 * math.log(np.max(loads.vapor_volume * np.sqrt(loads.vapor_density)))
    return max(math.exp(find_root("diameter", room, usual)), least)


def _bought(internals: Internals, diameter: float) -> float:
    if internals.standard_sizes is None:
        return diameter
    sizes = standard_sizes(internals.standard_sizes, "diameter")
    return float(sizes[min(int(np.searchsorted(sizes, diameter)), len(sizes) - 1)])


def rate_beds(
    tables: Tables, internals: Internals, members: dict[int, list[int]], names: list[str]
) -> dict[int, beds.RatedBed]:
    """By section, given the numbers of its loads. A diameter that is left out is sized."""
    limits, loads = tables.limits, {k: _loads(tables, numbers) for k, numbers in members.items()}
    fills = {k: fill_of(internals, tables.packings, k, service_of_loads(loads[k])) for k in members}
    needed = {k: _narrowest(Bed(fills[k], 1.0), loads[k], limits) for k in members}
    alike = not internals.swage and len(set(internals.diameter)) == 1
    rated = {}
    for k, numbers in members.items():
        diameter, height, count = (
            internals.for_section(key, k) for key in ("diameter", "height", "beds")
        )
        wanted = _bought(internals, max(needed.values()) if alike else needed[k])
        bed = Bed(fills[k], float(np.clip(wanted, *diameter.within(0, math.inf))), height.value)
        if height.value is not None:
            check_live(bed := replace(bed, beds=whole_beds(bed, limits, count)), k)
        rated[k] = beds.rate_packing(bed, loads[k], limits, [names[n] for n in numbers])
    return rated


def bed_rows(
    tables: Tables, section: beds.RatedBed, numbers: list[int]
) -> tuple[list[dict[str, Any]], list[Validity]]:
    """Each load's hydraulics, and its transfer as far as the loads give what that needs."""
    bed, rating, fill = section.bed, section.rating, section.bed.fill

    def column(key: str) -> Any:
        given = [getattr(tables.loads[n], key) for n in numbers]
        return None if None in given else np.array(given)

    stripping = column("stripping_factor")
    diffusivities = [column(f"{p}_diffusivity") for p in ("vapor", "liquid")]
    heights = None
    checks: list[Validity] = []
    if fill.uses_films and fill.methods.transfer and not any(d is None for d in diffusivities):
        films, checks = films_of(bed, rating, diffusivities[0])
        heights = film_heights(rating, films, stripping, *diffusivities)
    elif not fill.uses_films and stripping is not None:
        heights, checks = given_heights(bed, rating, stripping)
    count = len(numbers)
    transfer: list[Any] = [None] * count
    if heights:
        heights = with_margin(bed, rating.flux, heights)
        transfer = rows_of(Record, beds.transfer_columns(section, heights), count)
    hydraulics = rows_of(Hydraulics, beds.hydraulics_columns(section, bed.height), count)
    return [
        {"hydraulics": h, "transfer": t} for h, t in zip(hydraulics, transfer, strict=True)
    ], checks
