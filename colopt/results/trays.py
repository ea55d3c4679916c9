"""The part of a result that describes trays: geometry, hydraulics, limits and throughput."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, cast

import numpy as np
from scipy.optimize import brentq

from colopt.case.tables.internals import Internals, Limits
from colopt.correlations.limits import Limit, Validity
from colopt.correlations.trays.decks import make_tray
from colopt.correlations.trays.flooding import flooding_method
from colopt.correlations.trays.geometry import APRON_SEAL, Loads, Tray, segment_angle
from colopt.correlations.trays.hydraulics import (
    LEAST_CREST,
    Rating,
    geometry_limits,
    hole_pitch_ratio,
    rate_tray,
)
from colopt.results.beds import RatedBed
from colopt.results.records.internals import Hydraulics, Reach, Section, Throughput, TraySection
from colopt.results.records.outcome import LimitRow
from colopt.results.records.record import rows_of

ACTIVE = 1e-4
#: The limits that are met by running harder.
LOW_LOAD_LIMITS = ("weep_ratio", "crest", "vapor_distribution", "wetting_ratio")
_LEAST_WEIR_LOAD = 0.001  # m2/s, below which Duroudier notches the weir


@dataclass(frozen=True)
class RatedSection:
    """`labels` name the trays or loads, to each of which the arrays hold one entry."""

    tray: Tray
    loads: Loads
    rating: Rating
    labels: Sequence[str]

    @property
    def geometry_limits(self) -> list[Limit]:
        return geometry_limits(self.tray)

    def limits_at(self, loads: Any, limits: Limits) -> list[Limit]:
        return rate_tray(self.tray, loads, limits).limits


Rated = RatedSection | RatedBed


def scaled_limits(section: Rated, limits: Limits, liquid: Any, vapor: Any) -> list[Limit]:
    """With the flows multiplied, and with no turndown held in hand."""
    with np.errstate(all="ignore"):
        loads = section.loads.scaled(liquid, vapor)
        return section.limits_at(loads, limits.model_copy(update={"turndown": 1.0}))


def rate_section(tray: Tray, loads: Loads, limits: Limits, labels: Sequence[str]) -> RatedSection:
    with np.errstate(all="ignore"):
        return RatedSection(tray, loads, rate_tray(tray, loads, limits), labels)


def _weir_type(section: RatedSection, limits: Limits) -> str:
    tray, rating = section.tray, section.rating
    if tray.weir != "auto":
        return "plain" if tray.weir == "picket" and tray.weir_opening > 0.999 else tray.weir
    low_crest = np.min(rating.crest) * limits.turndown ** (2 / 3)
    is_starved = low_crest < LEAST_CREST or np.min(rating.weir_load) < _LEAST_WEIR_LOAD
    return "notched" if is_starved else "plain"


def section_row(section: RatedSection, internals: Internals, limits: Limits) -> TraySection:
    tray = section.tray
    names = (
        "diameter spacing weir_height weir_length downcomer_fraction hole_fraction hole_diameter "
        "plate_thickness passes weir_opening flow_path active_area hole_area perforated_area"
    )
    pan = tray.clearance - (tray.weir_height - APRON_SEAL)
    return TraySection(
        type=cast(Any, internals.tray_type),
        method=tray.method,
        flooding_method=flooding_method(tray),
        **{name: getattr(tray, name) for name in names.split()},
        weir=_weir_type(section, limits),
        holes=round(tray.hole_count),
        hole_pitch=hole_pitch_ratio(tray) * tray.hole_diameter,
        apron_clearance=tray.clearance,
        seal_pan_depth=pan if pan > 0.5 * APRON_SEAL else 0.0,
        calming_zone=tray.calming_width,
        edge_strip=tray.edge_width,
    )


def tray_from_row(row: Section, internals: Internals) -> Tray:
    """The inverse of `section_row`. A stored row keeps its method, whatever the default is now."""
    assert row.type != "packed"
    names = "diameter", "spacing", "weir_height", "hole_fraction", "weir_opening"
    internals = internals.model_copy(update={"method": row.method})
    angle = segment_angle(row.downcomer_fraction / row.passes)
    return make_tray(internals, row.passes, angle, **{name: row[name] for name in names})


def load_columns(loads: Loads) -> dict[str, Any]:
    return {field.name: getattr(loads, field.name) for field in fields(loads)}


def hydraulics_rows(section: RatedSection) -> list[Hydraulics]:
    names = (
        "flooding entrainment weep_ratio backup residence_time pressure_drop dry_head crest "
        "weir_load"
    )
    columns = {name: getattr(section.rating, name) for name in names.split()}
    columns |= {"flow_parameter": section.loads.flow_parameter, **section.rating.details}
    return rows_of(Hydraulics, columns, len(section.labels))


def dual_of(duals: dict[Any, float] | None, key: object) -> float | None:
    return None if duals is None else duals.get(key, 0.0)


def limit_row(limit: Limit, where: str, dual: float | None = None) -> LimitRow:
    """`dual` is the slope of the objective with the room that the limit leaves."""
    excess = float(limit.excess)
    active = excess > -ACTIVE
    return LimitRow(
        name=limit.name,
        where=where,
        value=limit.value,
        bound=limit.bound,
        side="min" if limit.is_floor else "max",
        unit=limit.unit,
        active=active,
        met=excess < 1e-6,
        shadow_price=None if dual is None else dual * limit.room_per_bound if active else 0.0,
    )


def limit_rows(section: Rated, index: int, duals: dict[str, float] | None = None) -> list[LimitRow]:
    """Each limit of a section, where it comes nearest to being broken."""
    rows = []
    for limit in section.rating.limits:
        worst, there = limit.at_worst()
        rows.append(limit_row(there, section.labels[worst], dual_of(duals, limit.name)))
    for limit in section.geometry_limits:
        rows.append(limit_row(limit, f"section {index}", dual_of(duals, limit.name)))
    return rows


def broken_names(rows: list[LimitRow]) -> str:
    return ", ".join(sorted({row.name for row in rows if not row.met}))


def broken_limit_warnings(rows: list[LimitRow]) -> list[str]:
    return [
        f"Limit broken: {row.name} is {row.value:.4g}{' ' * bool(row.unit)}{row.unit} "
        f"at {row.where}, {'below the least' if row.side == 'min' else 'above the most'} "
        f"allowed, {row.bound:.4g}."
        for row in rows
        if not row.met
    ]


def range_warnings(checks: Sequence[tuple[Validity, Sequence[str]]]) -> list[str]:
    """One warning for each range that is left, at the place where it is left furthest."""
    worst: dict[tuple[str, str, bool], tuple[float, str]] = {}
    for check, labels in checks:
        values = np.broadcast_to(check.value, len(labels))
        for is_low, end, k in (
            (True, check.low, int(np.argmin(values))),
            (False, check.high, int(np.argmax(values))),
        ):
            beyond = (end - values[k]) if is_low else (values[k] - end)
            key = (check.relation, check.quantity, is_low)
            if beyond > 1e-4 * abs(end) and beyond > worst.get(key, (0.0, ""))[0]:
                where = f"{values[k]:.3g} at {labels[k]}, {'below' if is_low else 'above'} {end:g}"
                text = f"{check.relation} is used outside its range: {check.quantity} is {where}."
                worst[key] = beyond, text
    return [text for _, text in worst.values()]


def geometry_warnings(rows: list[Section]) -> list[str]:
    warnings = []
    for k, row in enumerate(rows):
        if row.get("weir") == "notched":
            warnings.append(f"Section {k} has so little liquid that it needs a notched weir.")
        if row.get("seal_pan_depth"):
            warnings.append(
                f"Section {k} needs a recessed pan {1e3 * row['seal_pan_depth']:.0f} mm deep to "
                "seal its downcomer."
            )
    return warnings


def throughput(sections: Sequence[Rated], limits: Limits) -> Throughput:
    """How far all flows can be scaled together, at these properties, and what stops them."""
    logs = np.linspace(-7, 7, 57)
    ends: dict[bool, tuple[float, Rated, int, int]] = {}
    for section in sections:
        factors = np.exp(logs)[:, None]
        for n, limit in enumerate(scaled_limits(section, limits, factors, factors)):
            is_low = limit.name in LOW_LOAD_LIMITS
            with np.errstate(all="ignore"):
                excess = np.broadcast_to(limit.excess, (len(logs), len(section.labels)))[
                    :: -1 if is_low else 1
                ]
            crossing = (excess[:-1] <= 0) & (excess[1:] > 0)
            for k in np.flatnonzero(crossing.any(axis=0)).tolist():
                step = np.argmax(crossing[:, k])
                at = logs[step] + 0.25 * excess[step, k] / (excess[step, k] - excess[step + 1, k])
                if is_low not in ends or at < ends[is_low][0]:
                    ends[is_low] = (at, section, n, int(k))
    found = Throughput(greatest=None, least=None)
    for is_low, (at, section, n, k) in ends.items():

        def limit_at(log_factor: float, section: Rated = section, n: int = n) -> Limit:
            return scaled_limits(section, limits, *[np.exp(log_factor)] * 2)[n]

        start = (-1 if is_low else 1) * 0.25 * np.floor(at / 0.25 + 1e-12)
        bracket = start - (-1e-6 if is_low else 1e-6), start + (-0.250001 if is_low else 0.250001)
        exact = brentq(lambda x, k=k: limit_at(x).excess[k], *bracket, xtol=1e-7)
        found["least" if is_low else "greatest"] = Reach(
            factor=np.exp(exact), limit=limit_at(exact).name, where=section.labels[k]
        )
    return found
