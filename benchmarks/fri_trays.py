"""Each tray method against FRI's measurements. Run `python -m benchmarks.fri_trays`.

The trays are taken at total reflux with an equimolar liquid at its bubble point. Flooding is taken
as the highest load of each series, where the efficiency has collapsed.
"""

import math
import tomllib
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from colopt.case.case import Case, tables_of
from colopt.case.tables.column import EFFICIENCY_METHODS
from colopt.case.tables.internals import TRAY_FLOODING_METHODS, TRAY_METHODS, Limits
from colopt.correlations.trays.geometry import Tray, segment_angle
from colopt.correlations.trays.hydraulics import rate_tray
from colopt.correlations.trays.prediction import best_estimate, predict
from colopt.properties.components import resolve_all
from colopt.properties.equilibrium.flash import bubble_point
from colopt.properties.selection import make_mixture
from colopt.properties.tray_fluids import Keys, TrayFluids

DATA = tomllib.loads((Path(__file__).parents[1] / "tests/data/fri_sieve_tray.toml").read_text())
NORMAL_LOADS = (1.0, 1.85)


def tray_of(series, method, flooding_method=None):
    sizes = dict(DATA["tray"])
    angle = segment_angle(sizes.pop("downcomer_area") / (math.pi / 4 * sizes["diameter"] ** 2))
    active = Tray(method, angle=angle, hole_fraction=1.0, **sizes).active_area
    sizes |= {"hole_fraction": series["hole_area"] / active, "flooding_method": flooding_method}
    return Tray(method, angle=angle, **sizes)


def fluids_at(series, f_factor=None, velocity=None):
    tables, pressure = tables_of(Case(components=["cyclohexane", "heptane"])), series["pressure"]
    mixture = make_mixture(tables, resolve_all(tables), pressure, [])[0]
    point = bubble_point(mixture, pressure, [0.5, 0.5])
    # At total reflux the streams that pass one another have one composition.
    state = point.temperature, pressure, point.x

    def fluids(moles):
        return TrayFluids(mixture, Keys(0, 1), *state, point.log_k, moles, *state, 1.0, moles)

    vapor = fluids(1.0).vapor
    velocity = np.array(velocity) if velocity else np.array(f_factor) / np.sqrt(vapor.density)
    return fluids(velocity * math.pi / 4 * DATA["tray"]["diameter"] ** 2 / vapor.molar_volume)


def pressure_drop_errors(method):
    errors = []
    for series in DATA["series"]:
        loads = fluids_at(series, velocity=series["velocity"]).loads
        found = rate_tray(tray_of(series, method), loads, Limits()).pressure_drop
        errors += list(found / 1e3 / series["pressure_drop"] - 1)
    return np.array(errors)


def flood_errors(method, flooding_method=None):
    def error(series):
        def excess(f_factor):
            tray = tray_of(series, method, flooding_method)
            return rate_tray(tray, fluids_at(series, f_factor).loads, Limits()).flooding[0] - 1

        return brentq(excess, 0.5, 6, xtol=1e-4) / series["f_factor"][-1] - 1

    return np.array([error(series) for series in DATA["series"]])


def efficiency_errors(method):
    """In points of overall efficiency, over the normal loads, by Lewis's relation."""
    errors = []
    for series in DATA["series"]:
        f_factor, tray = np.array(series["f_factor"]), tray_of(series, TRAY_METHODS["sieve"][0])
        normal = (f_factor >= NORMAL_LOADS[0]) & (f_factor <= NORMAL_LOADS[1])
        fluids = fluids_at(series, f_factor[normal])
        rating = rate_tray(tray, fluids.loads, Limits())
        state, slope = (tray, fluids.loads, rating, fluids), fluids.equilibrium_slope
        is_best = method == "best estimate"
        murphree = best_estimate(*state) if is_best else predict(method, *state).value
        overall = np.log1p(murphree * (slope - 1)) / np.log(slope)
        errors += list(100 * overall - np.array(series["efficiency"])[normal])
    return np.array(errors)


def _row(name, errors, unit):
    spread = f"{errors.min():+.0f} to {errors.max():+.0f}"
    print(f"| {name} | {len(errors)} | {np.abs(errors).mean():.0f} {unit} | {spread} |")


if __name__ == "__main__":
    for method in TRAY_METHODS["sieve"]:
        _row(f"Pressure drop, `{method}`", 100 * pressure_drop_errors(method), "%")
    for method in TRAY_FLOODING_METHODS:
        _row(f"Flood point, `{method}`", 100 * flood_errors("bennett", method), "%")
    _row("Flood point, `duroudier`", 100 * flood_errors("duroudier"), "%")
    for method in ("best estimate", *EFFICIENCY_METHODS):
        if method != "kafarov":  # it is for bubble caps
            _row(f"Efficiency, `{method}`", efficiency_errors(method), "points")
