"""A section's operating window, and the plan of its tray."""

import math
from dataclasses import fields
from typing import Any, cast

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle

from colopt.case.checked import Tables
from colopt.case.errors import InputError
from colopt.case.tables.internals import Internals
from colopt.correlations.packing.bed import Bed, BedLoads
from colopt.correlations.trays.geometry import Loads, Tray, segment_angle
from colopt.correlations.trays.hydraulics import most_weir_load
from colopt.reporting.display import Units
from colopt.reporting.members import tables_in
from colopt.reporting.plots.figures import literal
from colopt.results.beds import rate_packing, stored_bed
from colopt.results.records.internals import RatingResult, Row, TraySection
from colopt.results.trays import Rated, rate_section, scaled_limits, tray_from_row

CURVES: dict[str, tuple[str, Any]] = {
    "flooding": ("#c0392b", "-"),
    "entrainment": ("#e67e22", "--"),
    "backup": ("#8e44ad", "-"),
    "residence_time": ("#7f8c8d", ":"),
    "weir_load": ("#16a085", "-."),
    "weep_ratio": ("#2471a3", "-"),
    "wetting_ratio": ("#2471a3", "-"),
}
_OTHER_COLOURS = ("#6e2c00", "#1b2631", "#b7950b", "#a93285", "#148f77")
LABELS = {
    "backup": "downcomer back-up",
    "weep_ratio": "weeping",
    "wetting_ratio": "least wetting",
    "stichlmair_flooding": "Stichlmair flooding",
}
_DECK, _PERFORATED, _DOWNCOMER, _INLET = "#eceff1", "#cfe3f3", "#90a4ae", "#d7ccc8"


def section_of(data: RatingResult, section: int) -> tuple[Tables, Tray | Bed, list[Row]]:
    if not data.sections:
        raise InputError(
            "internals: this result has no trays to draw. Add [internals] to the case."
        )
    if section not in range(len(data.sections)):
        raise InputError(
            f"section: {section!r} does not exist. Sections run from 0 to {len(data.sections) - 1}."
        )
    tables, row = tables_in(data), data.sections[section]
    internals = tables.internals or Internals()
    rows = [r for r in data.profile if r.section == section]
    if row.type == "packed":
        return tables, stored_bed(row, tables, section), rows
    return tables, tray_from_row(row, internals), rows


def rated_section(data: RatingResult, section: int) -> tuple[Rated, list[Row]]:
    """A section rated again from its reported numbers, with its rows of the profile."""
    tables, device, rows = section_of(data, section)
    loads = [row.loads for row in rows]
    if isinstance(device, Bed):
        return rate_packing(device, BedLoads.from_rows(loads), tables.limits, ()), rows
    return rate_section(device, Loads.from_rows(loads), tables.limits, ()), rows


def draw_window(axes: Any, data: RatingResult, section: int, units: Units) -> None:
    """The curves are for the properties of the tray, or the slice, that is nearest to flooding."""
    tables, device, rows = section_of(data, section)
    key = int(np.argmax([row.hydraulics.flooding for row in rows]))
    given = [row.loads for row in rows]
    rated: Rated
    loads: Loads
    if isinstance(device, Bed):
        loads, kind = BedLoads.from_rows(given), "slice"
        rated = rate_packing(device, BedLoads.from_rows([given[key]]), tables.limits, ())
        most_load = 2.5 * loads.liquid_volume[key]
    else:
        loads, kind = Loads.from_rows(given), "tray"
        rated = rate_section(device, Loads.from_rows([given[key]]), tables.limits, ())
        most_load = 1.15 * most_weir_load(device.method, tables.limits) * device.open_weir_length
    one = Loads(*(float(getattr(loads, field.name)[key]) for field in fields(Loads)))
    # Other trays are placed by the vapour that would load this one as much.
    per_liquid, per_vapor = units(1.0, "volume flow"), units(1.0, "gas flow")
    points = (
        per_liquid * loads.liquid_volume,
        per_vapor * loads.vapor_volume * np.sqrt(loads.vapor_density / one.vapor_density),
    )
    here = per_liquid * one.liquid_volume, per_vapor * one.vapor_volume
    most_liquid = max(per_liquid * most_load, 1.3 * points[0].max())
    most_vapor = max(1.25 * here[1] / rows[key].hydraulics.flooding, 1.3 * points[1].max())
    liquid, vapor = np.meshgrid(
        most_liquid * np.linspace(0.02, 1, 220) ** 2, most_vapor * np.linspace(0.01, 1, 220)
    )
    limits = scaled_limits(rated, tables.limits, liquid / here[0], vapor / here[1])
    with np.errstate(all="ignore"):
        excesses = [np.broadcast_to(limit.excess, liquid.shape) for limit in limits]
    axes.contourf(liquid, vapor, np.max(excesses, axis=0), [-1e9, 0], colors=["#dff0d8"])
    handles: list[Any] = [Patch(color="#dff0d8", label="within every limit")]
    spare: Any = ((colour, "--") for colour in _OTHER_COLOURS)
    for limit, excess in zip(limits, excesses, strict=True):
        if np.nanmin(excess) < 0 < np.nanmax(excess):
            colour, style = CURVES.get(limit.name) or next(spare)
            axes.contour(
                liquid, vapor, excess, [0], colors=[colour], linestyles=[style], linewidths=1.5
            )
            label = LABELS.get(limit.name, limit.name.replace("_", " "))
            label += f" ({limit.bound:.0%})" if limit.name == "flooding" else ""
            handles.append(Line2D([], [], color=colour, linestyle=style, label=label))
    low = [tables.limits.turndown * coordinate for coordinate in here]
    axes.plot(*zip(low, here, strict=True), color="black", linewidth=0.7)
    name = rows[key].get("name") or f"{kind} {rows[key].tray or key + 1}"
    if len(rows) > 1:
        handles += axes.plot(
            *points,
            ".",
            color="#566573",
            markersize=4,
            label=f"other {kind if 'tray' in rows[0] else 'load'}s",
        )
    handles += axes.plot(*here, "o", color="black", label=literal(name))
    label = f"at {tables.limits.turndown:.0%} turndown"
    handles += axes.plot(*low, "o", color="black", markerfacecolor="white", label=label)
    axes.set(xlim=(0, most_liquid), xlabel=units.heading("Liquid", "volume flow"))
    axes.set(ylim=(0, most_vapor), ylabel=units.heading("Vapour", "gas flow"))
    axes.set_title(f"Operating window, section {section}")
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14)}
    axes.legend(handles=handles, **below, ncols=2, frameon=False, fontsize=8)


def _bands(tray: Tray) -> list[tuple[float, float]]:
    """The downcomers across the tray, from the left. Outlets and inlets take turns.

    Each pass has an equal flow path, and an inner downcomer serves two passes.
    """
    radius = tray.diameter / 2
    side = radius * (1 - math.cos(segment_angle(tray.downcomer_fraction / tray.passes) / 2))
    inner = (tray.diameter - 2 * side - tray.passes * tray.flow_path) / max(tray.passes - 1, 1)
    starts = [side - radius + (k + 1) * tray.flow_path + k * inner for k in range(tray.passes - 1)]
    middle = [(start, start + inner) for start in starts]
    return [(-radius, side - radius), *middle, (radius - side, radius)]


def _dimension(axes: Any, start: tuple[float, float], end: tuple[float, float], label: str) -> None:
    arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.7, "mutation_scale": 7}
    axes.annotate("", start, end, arrowprops=arrow)
    upright = start[0] == end[0]
    offset, ha, va = ((4, 0), "left", "center") if upright else ((0, 3), "center", "bottom")
    style = {"textcoords": "offset points", "rotation": 90 * upright, "fontsize": 8}
    axes.annotate(label, np.mean([start, end], axis=0), offset, ha=ha, va=va, **style)


def draw_plan(axes: Any, data: RatingResult, section: int) -> None:
    _, tray, _ = section_of(data, section)
    if isinstance(tray, Bed):
        raise InputError(f"section: {section} is packed, so it has no tray. Draw its window.")
    row = cast(TraySection, data.sections[section])
    radius, bands = tray.diameter / 2, _bands(tray)
    shell = axes.add_patch(Circle((0, 0), radius, facecolor=_DECK, edgecolor="none"))
    rim = Circle((0, 0), radius - tray.edge_width, transform=axes.transData)

    def strip(left: float, right: float, colour: str, within: Any, **style: Any) -> None:
        box = (left, -radius), right - left, 2 * radius
        axes.add_patch(Rectangle(*box, facecolor=colour, linewidth=0, **style)).set_clip_path(
            within
        )

    for k, (left, right) in enumerate(bands):
        is_outlet = (tray.passes - k) % 2 == 0
        strip(left, right, _DOWNCOMER if is_outlet else _INLET, shell)
        for edge in (left, right):
            half = math.sqrt(max(radius**2 - edge**2, 0.0))
            width, dashes = (2.2, "-") if is_outlet else (0.7, "--")
            axes.plot([edge, edge], [-half, half], color="black", linewidth=width, linestyle=dashes)
        if k:
            start = bands[k - 1][1]
            strip(
                start + tray.calming_width,
                left - tray.calming_width,
                _PERFORATED,
                rim,
                hatch="...",
                edgecolor="#7fa8c9",
            )
            arrow = [(start + share * tray.flow_path, 0) for share in (0.25, 0.75)][
                :: 1 if is_outlet else -1
            ]
            axes.annotate(
                "",
                arrow[1],
                arrow[0],
                arrowprops={"arrowstyle": "-|>", "color": "#1a5276", "linewidth": 1.8},
            )
    axes.add_patch(Circle((0, 0), radius, fill=False, linewidth=1.5))

    def millimetres(length: float) -> str:
        return f"{1e3 * length:.0f}" if length > 0.02 else f"{1e3 * length:.1f}"

    weir, half = bands[-1][0], tray.weir_length / tray.passes / 2
    _dimension(
        axes, (-radius, -1.2 * radius), (radius, -1.2 * radius), f"Ø {millimetres(tray.diameter)}"
    )
    _dimension(axes, (1.12 * radius, -half), (1.12 * radius, half), f"weir {millimetres(2 * half)}")
    path = f"path {millimetres(tray.flow_path)}"
    _dimension(axes, (bands[-2][1], 1.1 * radius), (weir, 1.1 * radius), path)
    _dimension(axes, (weir, 1.24 * radius), (radius, 1.24 * radius), millimetres(radius - weir))
    guides = [((x, x), (0, -1.24 * radius)) for x in (-radius, radius)] + [
        ((weir, 1.16 * radius), (y, y)) for y in (-half, half)
    ]
    guides += [
        ((x, x), (math.sqrt(max(radius**2 - x**2, 0)), top * radius))
        for x, top in ((bands[-2][1], 1.14), (weir, 1.28), (radius, 1.28))
    ]
    for xs, ys in guides:
        axes.plot(xs, ys, color="grey", linewidth=0.4)
    openings = {"sieve": "holes", "valve": "valves", "bubble-cap": "caps"}[row.type]
    handles = [
        Patch(
            color=_PERFORATED,
            label=f"{row.holes:,} {openings}, Ø {1e3 * row.hole_diameter:.3g} at "
            f"{1e3 * row.hole_pitch:.3g} pitch",
        ),
        Patch(
            color=_DECK,
            label=f"calming zones {millimetres(tray.calming_width)}, rim "
            f"{millimetres(tray.edge_width)}",
        ),
        Patch(
            color=_DOWNCOMER,
            label=f"downcomer, {row.weir} weir {millimetres(tray.weir_height)} high",
        ),
        Patch(color=_INLET, label="inlet from the tray above"),
    ]
    axes.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False, fontsize=8
    )
    axes.set(xlim=(-1.3 * radius, 1.3 * radius), ylim=(-1.3 * radius, 1.4 * radius), aspect="equal")
    axes.set_title(f"Tray plan, section {section} (mm)")
    axes.axis("off")
