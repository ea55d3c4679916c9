"""The part of a result that describes packed beds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from colopt.case.internals import Limits
from colopt.correlations.packing.bed import (
    Bed,
    BedLoads,
    BedRating,
    Fill,
    bed_limits,
    flooding_fraction,
    rate_bed,
)
from colopt.correlations.packing.billet import billet_loading_velocity
from colopt.correlations.packing.height import wall_flow
from colopt.correlations.packing.transfer import Heights
from colopt.correlations.smooth import Value
from colopt.correlations.trays.hydraulics import Limit


@dataclass(frozen=True)
class RatedBed:
    """`labels` name the slices or loads, to each of which the arrays hold one entry."""

    bed: Bed
    loads: BedLoads
    rating: BedRating
    labels: Sequence[str]
    geometry_limits: list[Limit]

    def limits_at(self, loads: Any, limits: Limits) -> list[Limit]:
        return rate_bed(self.bed, loads, limits).limits


def rate_packing(bed: Bed, loads: BedLoads, limits: Limits, labels: Sequence[str]) -> RatedBed:
    with np.errstate(all="ignore"):
        return RatedBed(bed, loads, rate_bed(bed, loads, limits), labels, bed_limits(bed, limits))


def bed_row(bed: Bed) -> dict[str, Any]:
    fill, known = bed.fill, bed.height is not None
    active = fill.packing.duroudier.effective_area
    return {
        "type": "packed",
        "packing": fill.name,
        "source": fill.packing.source,
        "route": fill.route,
        "methods": vars(fill.methods) | ({} if fill.uses_films else {"transfer": None}),
        "diameter": bed.diameter,
        "height": bed.height,
        "effective_height": bed.effective_height if known else None,
        "beds": round(bed.beds) if known else None,
        "backmixing": fill.backmixing,
        "distributor": fill.given.distributor,
        "dead_height": bed.dead_height,
        "wall_flow": wall_flow(bed.height / bed.beds / bed.diameter, active)
        if known and active
        else None,
    }


def bed_from_row(row: dict[str, Any], fill: Fill) -> Bed:
    return Bed(fill, row["diameter"], row["height"], row["beds"] or 1)


def hydraulics_columns(section: RatedBed, heights: Value) -> dict[str, Value]:
    """`heights` are those over which the pressure drops are wanted, if there are any."""
    rating, flux, fill = section.rating, section.rating.flux, section.bed.fill
    loading = None
    with np.errstate(all="ignore"):
        if fill.packing.billet.cs:
            most = billet_loading_velocity(
                flux, *fill.packing.geometry("billet"), fill.packing.billet.cs
            )
            loading = np.where(most > 0, flux.vapor_velocity / most, np.nan)
        return {
            "flooding": rating.flooding,
            "flooding_constant_liquid": flooding_fraction(fill, flux, "constant-liquid"),
            "loading": loading,
            "pressure_gradient": rating.gradient,
            "pressure_drop": None if heights is None else rating.gradient * heights,
            "holdup": rating.holdup,
            "wetting_ratio": rating.wetting_ratio,
            "liquid_load": flux.liquid_velocity,
            "f_factor": flux.f_factor,
            "flow_parameter": flux.flow_parameter,
        }


def transfer_columns(heights: Heights) -> dict[str, Value]:
    known = heights.stripping_factor is not None
    return vars(heights) | {"hetp": heights.hetp if known else None}
