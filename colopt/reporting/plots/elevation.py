"""The column in elevation. Heights are to scale; the width is drawn larger."""

from typing import Any

import numpy as np
from matplotlib.patches import Rectangle

from colopt.reporting.display import Units
from colopt.reporting.members import tables_in
from colopt.reporting.plots.figures import BLUE, GREY, RED, literal
from colopt.reporting.tables.results import fed_to, feed_names
from colopt.results.records.column import ColumnResult

#: Of the column's height. Labels of short sections are moved down to be this far apart.
_LABEL_HEIGHT = 0.085


def _sump_height(data: ColumnResult) -> float:
    """A result of release 1 does not state it, and had 3 m unless its case gave another."""
    column = tables_in(data).column
    assert column is not None
    given = data.get("sump_height", column.sump_height)
    return 3.0 if given is None else given


def _arrow(axes: Any, level: float, wall: float, text: str, *, inward: bool) -> None:
    outside = np.sign(wall) * 1.7
    tail, head = (outside, wall) if inward else (wall, outside)
    style = {"arrowstyle": "-|>", "color": RED if inward else BLUE, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (head, level), (tail, level), arrowprops=style)
    side = "right" if wall < 0 else "left"
    axes.text(1.04 * outside, level, text, ha=side, va="center", fontsize=8)


def _stack(axes: Any, data: ColumnResult, units: Units) -> tuple[list[float], list[float]]:
    """Draws the shell and its internals. Returns each row's level, and each section's radius."""
    given = tables_in(data).column
    assert given is not None
    radii = [s.diameter / max(other.diameter for other in data.sections) for s in data.sections]
    members = [[row for row in data.profile if row.section == k] for k in range(len(radii))]
    last = len(radii) - 1
    own = [
        s.height if s.type == "packed" else s.spacing * (len(rows) - (k == last))
        for k, (s, rows) in enumerate(zip(data.sections, members, strict=True))
    ]
    # Distributors, manways and feed spaces take the rest: evenly among beds, or else among trays.
    spare = data.height - given.top_space - _sump_height(data) - sum(own)
    gaps = sum(s.beds - (k == 0) for k, s in enumerate(data.sections) if s.type == "packed")
    gap, stretch = (spare / gaps, 1.0) if gaps else (0.0, 1 + spare / (sum(own) or 1))
    level, levels, wall = data.height - given.top_space, [], [(radii[0], data.height)]
    label = data.height
    for k, (section, rows, radius) in enumerate(zip(data.sections, members, radii, strict=True)):
        start = level
        if section.type == "packed":
            levels += [level - gap * (k > 0) / 2] * len(rows)
            for bed in range(section.beds):
                level -= gap * (k > 0 or bed > 0) + (height := section.height / section.beds)
                corner, size = (-radius, units(level, "length")), units(height, "length")
                axes.add_patch(
                    Rectangle(corner, 2 * radius, size, hatch="xxx", fill=False, color=GREY)
                )
            inside = (
                f"{units(section.height, 'length'):.3g} {units.label('length')} of\n"
                f"{literal(section.packing, 26)}"
            )
        else:
            for row in rows:
                ends = np.array([-1, 0.7]) * radius * (-1) ** row.tray
                axes.plot(ends, [units(level, "length")] * 2, color=GREY, linewidth=0.8)
                levels.append(level)
                level -= section.spacing * stretch * (row is not data.profile[-1])
            spacing = f"{units(section.spacing, 'small length'):.3g} {units.label('small length')}"
            inside = f"{len(rows)} {section.type} trays\nat {spacing}"
        across = f"{units(section.diameter, 'length'):.3g} {units.label('length')} across"
        label = min(0.5 * (start + level), label - _LABEL_HEIGHT * data.height)
        middle = units(label, "length")
        axes.text(1.15, middle, f"{inside}\n{across}", va="center", fontsize=8, color="#39434e")
        wall += [(radius, start), (radius, level + 0.3 * (start - level) / len(rows) * (k < last))]
    x, y = np.array([*wall, (radii[-1], 0.0)]).T
    angles, head = np.linspace(0, np.pi, 30), 0.025 * data.height
    lower = radii[-1] * np.cos(angles), -head * np.sin(angles)
    upper = -radii[0] * np.cos(angles), data.height + head * np.sin(angles)
    outline = [(x, y), lower, (-x[::-1], y[::-1]), upper]
    x, y = (np.concatenate(part) for part in zip(*outline, strict=True))
    axes.plot(x, units(y, "length"), color="black", linewidth=1.3)
    return levels, radii


def _end_label(data: ColumnResult, end: str) -> str:
    drawn = [name for name, product in data.products.items() if product.get("tray") == end]
    names = ", ".join(literal(name, 12) for name in (*fed_to(data, end), *drawn))
    return f"to {end}" + f"\n({names})" * bool(names)


def draw_elevation(axes: Any, data: ColumnResult, units: Units) -> None:
    levels, radii = _stack(axes, data, units)
    rows: dict[Any, int] = {row.tray: k for k, row in enumerate(data.profile) if row.tray}
    places = {
        name: rows.get(tray) for name, tray in zip(feed_names(data), data.feed_trays, strict=False)
    }
    drawn = {name: rows.get(p.tray) for name, p in data.products.items() if "tray" in p}
    for k, loop in enumerate(data.get("pumparounds", ())):
        places[f"PA {k}"], drawn[f"PA {k}"] = rows.get(loop.to_tray), rows.get(loop.from_tray)
    for junction in data.junctions:
        places |= {f"PA {k}": junction.above_row for k in junction.get("pumped_to", ())}
        drawn |= {f"PA {k}": junction.above_row for k in junction.get("pumped_from", ())}
        places |= {feed_names(data)[k]: junction.above_row for k in junction.feeds}
        drawn |= dict.fromkeys(junction.draws, junction.above_row)
    foot = 0.85 * _sump_height(data)
    for streams, inward in ((places, True), (drawn, False)):
        for k in {place for place in streams.values() if place is not None}:
            row = data.profile[min(k, len(levels) - 1)]
            names = ", ".join(literal(name, 16) for name, place in streams.items() if place == k)
            level = units(levels[k] if k < len(levels) else foot, "length")
            text = f"{names}, tray {row.tray}" if row.tray and k < len(levels) else names
            _arrow(axes, level, -radii[row.section], text, inward=inward)
    top = _end_label(data, "condenser") if data.condenser else "distillate"
    _arrow(axes, units(0.99 * data.height, "length"), radii[0], top, inward=False)
    bottom = _end_label(data, "reboiler") if data.reboiler else "bottoms"
    _arrow(axes, units(0.01 * data.height, "length"), radii[-1], bottom, inward=False)
    axes.set(xlim=(-4.2, 4.2), xticks=[], ylabel=units.heading("Height", "length"))
    axes.set_xlabel("The width is not to scale", fontsize=8, color=GREY)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
