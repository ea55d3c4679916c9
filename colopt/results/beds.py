"""The part of a result that describes packed beds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from colopt.case.checked import Tables
from colopt.case.tables.internals import Limits
from colopt.correlations.limits import Limit
from colopt.correlations.packing.bed import (
    Bed,
    BedLoads,
    BedRating,
    Fill,
    bed_limits,
    fill_of,
    flooding_fraction,
    rate_bed,
)
from colopt.correlations.packing.billet import billet_loading_velocity
from colopt.correlations.packing.height import design_hetp, wall_flow
from colopt.correlations.packing.methods import BedMethods, BedService
from colopt.correlations.packing.transfer import Heights
from colopt.correlations.smooth import Value
from colopt.results.records.internals import BedSection, Section

#: Above this, random packing does better than structured.
_MOST_FLOW_PARAMETER = 0.3
#: Conventions. The gas over the liquid's density passes this near 6 bar, for hydrocarbons. A glycol
#: contactor has a denser gas, but so little liquid that it is well under the flow parameter.
_DENSE_GAS, _DENSE_FLOW_PARAMETER, _HIGH_LIQUID_LOAD = 0.02, 0.1, 50 / 3600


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


def bed_row(bed: Bed) -> BedSection:
    fill, known = bed.fill, bed.height is not None
    active = fill.packing.duroudier.effective_area
    return BedSection(
        type="packed",
        packing=fill.name,
        source=fill.packing.source,
        route=fill.route,
        methods=vars(fill.methods) | ({} if fill.uses_films else {"transfer": None}),
        diameter=bed.diameter,
        height=bed.height,
        effective_height=bed.effective_height if known else None,
        beds=round(bed.beds) if known else None,
        backmixing=fill.backmixing,
        distributor=fill.given.distributor,
        dead_height=bed.dead_height,
        distributor_space=bed.distributor_space,
        wall_flow=wall_flow(bed.height / bed.beds / bed.diameter, active)
        if known and active
        else None,
    )


def bed_from_row(row: Section, fill: Fill) -> Bed:
    return Bed(fill, row["diameter"], row["height"], row["beds"] or 1)


def stored_bed(row: Section, tables: Tables, section: int) -> Bed:
    """For its hydraulics. A stored row keeps its methods, whatever the defaults are now."""
    assert tables.internals is not None
    is_release_1 = "distributor_space" not in row
    internals = tables.internals.model_copy(
        update={"bed_defaults": "release-1"} if is_release_1 else {}
    )
    fill = fill_of(internals, tables.packings, section, BedService(None, aqueous=False))
    return bed_from_row(row, replace(fill, methods=BedMethods(**row["methods"])))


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


def transfer_columns(section: RatedBed, heights: Heights) -> dict[str, Value]:
    bed, stripping = section.bed, heights.stripping_factor
    films = {"gas_htu": heights.gas_htu, "liquid_htu": heights.liquid_htu}
    overall = dict.fromkeys(("htu", "hetp", "model_hetp", "rule_hetp"))
    if stripping is not None:
        overall |= {"htu": heights.htu, "hetp": heights.hetp, "model_hetp": heights.model_hetp}
        if bed.fill.service.distils is not False:
            tension = section.loads.surface_tension
            overall["rule_hetp"] = design_hetp(bed.fill.packing, bed.diameter, tension, stripping)
    return {"stripping_factor": stripping, **films, **overall, "margin": heights.margin}


def service_warnings(sections: dict[int, RatedBed]) -> list[str]:
    """Of structured packing where it has often fallen short (Kister, Larson and Yanagi, 1994)."""
    warnings = []
    for k, section in sections.items():
        flux = section.rating.flux
        dense = flux.vapor_density / flux.liquid_density > _DENSE_GAS
        wet = flux.liquid_velocity > _HIGH_LIQUID_LOAD
        doubtful = (dense & (flux.flow_parameter > _DENSE_FLOW_PARAMETER)) | (
            wet & (flux.flow_parameter > _MOST_FLOW_PARAMETER)
        )
        if section.bed.fill.packing.structured and np.any(doubtful):
            cause = "high pressure" if np.any(dense) else "a high liquid load"
            warnings.append(
                f"Section {k} has structured packing at {cause} "
                f"({3600 * np.max(flux.liquid_velocity):.0f} m3/m2/h of liquid, flow parameter "
                f"{np.max(flux.flow_parameter):.2g}), where it has often fallen well short of its "
                "predicted capacity and efficiency. Prefer trays or random packing."
            )
    return warnings
