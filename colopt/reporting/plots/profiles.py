"""Plots down the column, and of its cost."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from colopt.reporting.display import Units
from colopt.reporting.plots.figures import BLUE, GREY, RED, literal, tidy
from colopt.reporting.plots.sections import CURVES, LABELS, rated_section
from colopt.reporting.tables.results import capital_costs, operating_costs
from colopt.results.records.column import ColumnResult
from colopt.results.records.internals import RatingResult

_WIDEST_MARGIN = 100.0


def _depths(axes: Any, data: RatingResult, units: Units) -> np.ndarray:
    """Each row's place on a vertical axis, which this labels."""
    rows = data.profile
    if all(row.get("tray") for row in rows):
        places, label = np.array([row.tray for row in rows], float), "Tray"
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    elif isinstance(data, ColumnResult):
        steps = np.array(
            [row.get("height") or data.sections[row.section]["spacing"] for row in rows]
        )
        places = units(np.cumsum(steps) - steps / 2, "length")
        label = units.heading("Depth", "length")
    else:
        places, label = np.arange(1.0, len(rows) + 1), "Load"
        if len(rows) < 30:
            axes.set_yticks(places, [literal(row.name, 16) for row in rows])
    axes.set_ylabel(label)
    axes.yaxis.set_inverted(True)
    for k in range(1, len(rows)):
        if rows[k].section != rows[k - 1].section:
            axes.axhline(places[k - 1 : k + 1].mean(), color=GREY, linewidth=0.7, linestyle=":")
    return places


def _column(data: ColumnResult, key: str, units: Units, quantity: str) -> np.ndarray:
    return units(np.array([row[key] for row in data.profile]), quantity)


def draw_temperature(axes: Any, data: ColumnResult, units: Units) -> None:
    places = _depths(axes, data, units)
    axes.plot(_column(data, "temperature", units, "temperature"), places, ".-", color=BLUE)
    axes.set_xlabel(units.heading("Temperature", "temperature"))
    tidy(axes)


def draw_composition(axes: Any, data: ColumnResult, units: Units) -> None:
    places = _depths(axes, data, units)
    fractions = {name: [row.x[name] for row in data.profile] for name in data.profile[0].x}
    shown = sorted(fractions, key=lambda name: -max(fractions[name]))[:10]
    for name in (name for name in fractions if name in shown and max(fractions[name])):
        axes.plot(fractions[name], places, ".-", label=literal(name, 20))
    if min(fractions[shown[0]]) > 0.9:  # a solvent would flatten all the rest
        axes.set_xscale("log")
        axes.set_xlim(left=max(axes.get_xlim()[0], 1e-9))
    axes.set_xlabel("Mole fraction in the liquid")
    tidy(axes, legend=True)


def draw_flows(axes: Any, data: ColumnResult, units: Units) -> None:
    places = _depths(axes, data, units)
    for key, label, colour in (("liquid_flow", "liquid", BLUE), ("vapor_flow", "vapour", RED)):
        axes.plot(_column(data, key, units, "molar flow"), places, ".-", color=colour, label=label)
    axes.set_xlim(left=0)
    axes.set_xlabel(units.heading("Flow", "molar flow"))
    tidy(axes, legend=True)


def draw_margins(axes: Any, data: RatingResult, units: Units) -> None:
    places, colours = _depths(axes, data, units), {}
    spare = iter(("#6e2c00", "#1b2631", "#b7950b", "#a93285", "#148f77", "#5d6d7e") * 3)
    for k in range(len(data.sections)):
        rated, _ = rated_section(data, k)
        own = places[[row.section == k for row in data.profile]]
        for limit in rated.rating.limits:
            with np.errstate(all="ignore"):
                excess = np.broadcast_to(limit.excess, own.shape)
            margin = 100 * (np.expm1(-excess) if limit.is_floor else -np.expm1(excess))
            name = LABELS.get(limit.name, limit.name.replace("_", " "))
            label = None if limit.name in colours else name
            if limit.name not in colours:
                colours[limit.name] = CURVES.get(limit.name) or (next(spare), "--")
            colour, style = colours[limit.name]
            shown = np.minimum(margin, _WIDEST_MARGIN)
            axes.plot(shown, own, color=colour, linestyle=style, marker=".", label=label)
    left = max(min(axes.get_xlim()[0], -8), -_WIDEST_MARGIN)
    axes.axvspan(left, 0, color="#f9e3e0", zorder=0)
    axes.set_xlim(left, _WIDEST_MARGIN + 3)
    axes.set_xlabel("Margin to the limit (% of it; 100 stands for more)")
    tidy(axes)
    axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def draw_cost(axes: Any, data: ColumnResult, units: Units) -> None:
    cost = data.cost
    capital = {
        name: amount * cost.annualisation_factor for name, amount in capital_costs(data).items()
    }
    operating = operating_costs(data)
    first = 0
    for items, colour, label in (
        (capital, BLUE, "capital, annualised"),
        (operating, RED, "operating"),
    ):
        if items:
            bars = axes.barh(
                np.arange(len(items)) + first, list(items.values()), color=colour, label=label
            )
            shares = [f"{amount / cost.total_annual:.0%}" for amount in items.values()]
            axes.bar_label(bars, shares, padding=3, fontsize=8)
        first += len(items)
    axes.set_yticks(range(first), [literal(name) for name in (*capital, *operating)])
    axes.yaxis.set_inverted(True)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.margins(x=0.12)
    axes.set_xlabel(f"USD a year, of {cost.total_annual:,.0f} in all")
    tidy(axes, legend=True)
