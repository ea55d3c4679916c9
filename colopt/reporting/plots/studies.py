"""Plots over several solves."""

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from colopt.reporting.plots.figures import BLUE, GREY, RED, Picture, literal, tidy

_LABELS = {
    "specs.reflux_ratio": "Reflux ratio",
    "column.trays": "Trays",
    "internals.spacing": "Tray spacing (m)",
}
_MONEY = StrMethodFormatter("{x:,.0f}")


def trade_off_figure(table: Any) -> Picture:
    path, solved = table.columns[0], table.dropna(subset=["cost.total_annual"])
    figure = Picture(6.4, 4.0)
    axes, total = figure.subplots(), solved["cost.total_annual"]
    if path == "cost.years":
        x, y = solved["cost.total_capital"], solved["cost.total_operating"]
        axes.plot(x, y, "o-", color=BLUE, label="designs, by years to pay back")
        for years, place in zip(solved[path], zip(x, y, strict=True), strict=True):
            axes.annotate(
                f"{years:.2g}", place, xytext=(5, 5), textcoords="offset points", fontsize=8
            )
        axes.set(xlabel="Installed cost (USD)", ylabel="Operating cost (USD a year)")
        axes.xaxis.set_major_formatter(_MONEY)
        axes.xaxis.set_major_locator(MaxNLocator(5))
    else:
        x, y, operating = solved[path], total, solved["cost.total_operating"]
        axes.plot(x, total, "o-", color="black", label="total")
        axes.plot(x, operating, ".--", color=RED, label="operating")
        axes.plot(x, total - operating, ".--", color=BLUE, label="capital, annualised")
        axes.set(xlabel=_LABELS.get(path, literal(path)), ylabel="USD a year")
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=path == "column.trays"))
        for k, lost in enumerate(table[path][table["cost.total_annual"].isna()]):
            axes.axvline(lost, color=GREY, linestyle=":", label=None if k else "no design")
    best = total.idxmin()
    axes.plot(x[best], y[best], "o", markersize=13, fillstyle="none", color=RED, label="cheapest")
    axes.yaxis.set_major_formatter(_MONEY)
    tidy(axes, legend=True)
    return figure


def tornado_figure(
    base: float, bars: Mapping[str, list[tuple[Any, float]]], output: str
) -> Picture:
    """`bars` has each input's two ends, with the result at each."""

    def reach(path: str) -> float:
        known = [base, *(found for _, found in bars[path] if not math.isnan(found))]
        return max(known) - min(known)

    figure = Picture(7.4, 1.2 + 0.55 * len(bars))
    axes, paths = figure.subplots(), sorted(bars, key=reach)
    for k, path in enumerate(paths):
        for shift, colour, (given, found) in zip(
            (0.18, -0.18), (BLUE, RED), bars[path], strict=True
        ):
            lost = math.isnan(found)
            bar = axes.barh(k + shift, 0 if lost else found - base, 0.36, base, color=colour)
            text = f"{given:.4g}" if isinstance(given, float) else literal(given)
            axes.bar_label(bar, [text + ": no solution" * lost], padding=3, fontsize=8)
    axes.axvline(base, color="black", linewidth=0.8)
    axes.set_yticks(range(len(paths)), [literal(path, 44) for path in paths], fontsize=9)
    axes.use_sticky_edges = False
    axes.margins(x=0.25)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    if abs(base) >= 1e3:
        axes.xaxis.set_major_formatter(_MONEY)
    axes.set_xlabel(f"{literal(output, 60)}, from {base:,.6g}")
    tidy(axes)
    return figure
