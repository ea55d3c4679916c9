"""Plots of a batch over time."""

from typing import Any

import numpy as np

from colopt.reporting.display import Units
from colopt.reporting.plots.figures import BLUE, GREY, RED, literal, tidy
from colopt.results.records.batch import BatchResult


def _series(data: BatchResult, key: str, units: Units, quantity: str = "") -> np.ndarray:
    return units(np.array([row[key] for row in data.trajectory], dtype=float), quantity)


def _hours(axes: Any, data: BatchResult, units: Units) -> np.ndarray:
    for cut in data.cuts[:-1]:
        axes.axvline(units(cut.end, "hours"), color=GREY, linewidth=0.7, linestyle=":")
    axes.set_xlabel(units.heading("Time", "hours"))
    return _series(data, "time", units, "hours")


def draw_composition(axes: Any, data: BatchResult, units: Units) -> None:
    hours, charge = _hours(axes, data, units), data.charge.mole_fractions
    shown = sorted(charge, key=lambda name: -charge[name])[:10]
    for name in (name for name in charge if name in shown and charge[name]):
        (line,) = axes.plot(
            hours, [row.distillate[name] for row in data.trajectory], label=literal(name, 20)
        )
        still = [row.still[name] for row in data.trajectory]
        axes.plot(hours, still, "--", color=line.get_color(), linewidth=0.9)
    axes.plot([], [], "--", color=GREY, linewidth=0.9, label="in the still")
    for cut in data.cuts:
        middle = units(0.5 * (cut.start + cut.end), "hours")
        above = axes.get_xaxis_transform()
        axes.text(middle, 1.02, literal(cut.name, 14), ha="center", fontsize=8, transform=above)
    axes.set_ylabel("Distillate, mole fraction")
    tidy(axes, legend=True)


def draw_temperature(axes: Any, data: BatchResult, units: Units) -> None:
    hours = _hours(axes, data, units)
    for place, colour in (("still", RED), ("top", BLUE)):
        t = _series(data, f"{place}_temperature", units, "temperature")
        axes.plot(hours, t, color=colour, label=place)
    axes.set_ylabel(units.heading("Temperature", "temperature"))
    tidy(axes, legend=True)


def draw_duty(axes: Any, data: BatchResult, units: Units) -> None:
    hours = _hours(axes, data, units)
    for place, colour, style in (("reboiler", RED, "-"), ("condenser", BLUE, "--")):
        duty = np.abs(_series(data, f"{place}_duty", units, "duty"))
        axes.plot(hours, duty, style, color=colour, label=place)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.set_ylabel(units.heading("Duty", "duty"))
    tidy(axes, legend=True)


def draw_reflux(axes: Any, data: BatchResult, units: Units) -> None:
    axes.plot(_hours(axes, data, units), _series(data, "reflux_ratio", units), color="black")
    axes.set_ylim(bottom=0)
    axes.set_ylabel("Reflux ratio")
    tidy(axes)


def draw_true_boiling_point(axes: Any, data: BatchResult, units: Units) -> None:
    top = _series(data, "top_temperature", units, "temperature")
    for key, style, label in (("distilled", "-", "by moles"), ("distilled_mass", "--", "by mass")):
        axes.plot(_series(data, key, units, "percent"), top, style, color=BLUE, label=label)
    axes.set(
        xlabel="Distilled (% of the charge)", ylabel=units.heading("Top temperature", "temperature")
    )
    tidy(axes, legend=True)
