"""Packing against the runs of the SRP, Billet, Erasmus and FRI. Run `python -m benchmarks.packing`.

Each run is rated as a user would rate it. `--method NAME` tries another method wherever it applies.
"""

import argparse
import math
import tomllib
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import colopt
from colopt.case.tables.catalogue import find_packing
from colopt.case.tables.packing import Packing
from colopt.correlations.packing.height import default_margin

SERIES = tomllib.loads((Path(__file__).parents[1] / "tests/data/packing_runs.toml").read_text())[
    "series"
]
#: The tested packings that have no published factor, each with that of the nearest listed one.
STAND_INS = {
    "Montz A3-500M": {"like": "Sulzer BX", "area": 478, "void_fraction": 0.92},
    "GT-PAK 500Y": {"like": "Mellapak 500Y", "void_fraction": 0.95},
}
_PROPERTIES = (
    *("liquid_density", "vapor_density", "liquid_viscosity", "vapor_viscosity"),
    *("surface_tension", "liquid_diffusivity", "vapor_diffusivity"),
)
FLOODED = 1000.0  # Pa/m, with air and water
NORMAL_LOAD = 0.8  # of flood
QUANTITIES = ("flooding", "gradient", "hetp", "gas_htu", "liquid_htu")


@dataclass(frozen=True)
class Point:
    """`ratio` is the model's value over the measured one, and `design_ratio` a default design's."""

    quantity: str
    source: str
    packing: str
    ratio: float
    design_ratio: float | None = None


def _rated(series, f_factor, **internals):
    area = math.pi / 4 * series["diameter"] ** 2
    vapor = np.array(f_factor) * math.sqrt(series["vapor_density"])
    velocity = series.get("liquid_velocity")
    liquid = vapor if velocity is None else np.array(velocity) * series["liquid_density"]
    properties = {key: series[key] for key in _PROPERTIES if key in series}
    loads = [
        {"liquid_flow": area * down, "vapor_flow": area * up, "stripping_factor": 1, **properties}
        for down, up in zip(*np.broadcast_arrays(liquid, np.atleast_1d(vapor)), strict=True)
    ]
    sizes = {key: series[key] for key in ("packing", "diameter", "height") if key in series}
    case = colopt.Case(
        packings=STAND_INS,
        internals={"type": "packed", **sizes, **internals},
        limits={"bed_slenderness": 100},
        loads=loads,
    )
    return colopt.rate(case).profile


def _measured_flood(series):
    """The F-factor, where a series at one liquid load reaches it."""
    if series["source"] != "SRP" or max(series.get("gradient", [0])) < FLOODED:
        return None
    logs = np.log(series["gradient"]), np.log(series["f_factor"])
    return float(np.exp(np.interp(math.log(FLOODED), *logs)))


def _capacity_ratios(series, internals):
    """Flood is sought as it was measured: at one ratio of the flows, or at one liquid load."""
    if series.get("floods"):
        return [1 / r.hydraulics.flooding for r in _rated(series, series["f_factor"], **internals)]
    if flood := _measured_flood(series):
        return [1 / _rated(series, flood, **internals)[0].hydraulics.flooding_constant_liquid]
    return []


def _is_normal(series):
    """By the measured flood point, or else by the default method's."""
    if flood := _measured_flood(series):
        return np.array(series["f_factor"]) < NORMAL_LOAD * flood
    return (
        np.array([r.hydraulics.flooding for r in _rated(series, series["f_factor"])]) < NORMAL_LOAD
    )


def _absorber_allowance(name):
    own = {name: Packing.model_validate(table) for name, table in STAND_INS.items()}
    return 1 + default_margin(find_packing(name, own, "packing")[1], distils=False)


def points_of(series, **internals):
    def point(quantity, *ratios):
        return Point(quantity, series["source"], series["packing"], *ratios)

    found = [point("flooding", ratio) for ratio in _capacity_ratios(series, internals)]
    rows, is_normal = _rated(series, series["f_factor"], **internals), _is_normal(series)
    for n, row in enumerate(rows):
        if "gradient" in series and is_normal[n]:
            found.append(
                point("gradient", row.hydraulics.pressure_gradient / series["gradient"][n])
            )
        if "hetp" in series and is_normal[n]:
            hetps = row.transfer.model_hetp, row.transfer.rule_hetp
            found.append(point("hetp", *(hetp / series["hetp"][n] for hetp in hetps)))
        for film in {"gas_htu", "liquid_htu"} & set(series):
            ratio = row.transfer[film] / series[film][n]
            found.append(point(film, ratio, ratio * _absorber_allowance(series["packing"])))
    return found


def mean_error(points):
    return float(np.mean([abs(point.ratio - 1) for point in points]))


def _line(quantity, label, points):
    errors = [100 * (point.ratio - 1) for point in points]
    designs = [point.design_ratio for point in points if point.design_ratio]
    design = f"{min(designs):.2f} to {max(designs):.2f}" if designs else ""
    return (
        f"| {quantity} | {label} | {len(points)} | {100 * mean_error(points):.0f} % | "
        f"{min(errors):+.0f} to {max(errors):+.0f} % | {design} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method")
    method, groups = parser.parse_args().method, defaultdict(lambda: defaultdict(list))
    for series in SERIES:
        try:
            points = points_of(series, **({"method": method} if method else {}))
        except colopt.InputError:
            if method is None:
                raise
            continue  # this packing lacks the method's constants
        for point in points:
            groups[point.quantity][f"{point.source}, {point.packing}"].append(point)
    print("| Quantity | Runs | Points | Mean error | Range | Design over measured |")
    for quantity in filter(groups.__contains__, QUANTITIES):
        every = [point for points in groups[quantity].values() for point in points]
        for label, points in {"all": every, **groups[quantity]}.items():
            print(_line(quantity, label, points))


if __name__ == "__main__":
    main()
