"""Gauze packing against FRI's measurements. Run `python -m benchmarks.fri_packing`.

The tested packing has no published corrugation size or constants, so those of Sulzer BX stand in: a
gauze of nearly the same area and the same angle. Properties are taken at the top pressure.
"""

import math
import tomllib
from pathlib import Path

import numpy as np

from colopt.case.case import Case, tables_of
from colopt.correlations.packing.bed import Bed, fill_of, rate_bed
from colopt.correlations.packing.two_film import Passing
from colopt.properties.bed_fluids import BedFluids
from colopt.properties.components import resolve_all
from colopt.properties.flash import bubble_point
from colopt.properties.selection import make_mixture
from colopt.properties.tray_fluids import Keys

DATA = tomllib.loads((Path(__file__).parents[1] / "tests/data/fri_gauze_packing.toml").read_text())
NORMAL_LOAD = 2.05  # Pa^0.5


def predicted_over_measured(series, pressure_drop_method):
    """The F-factors, and the ratios of HETP and of pressure drop."""
    geometry = {key: DATA[key] for key in ("area", "void_fraction", "corrugation_angle")}
    tables = tables_of(
        Case(
            components=["p-xylene", "o-xylene"],
            thermo={"model": "ideal"},
            packings={"A3-500M": {"like": "Sulzer BX", **geometry}},
            internals={
                "type": "packed",
                "packing": "A3-500M",
                "pressure_drop_method": pressure_drop_method,
            },
        )
    )
    pressure, f_factor = series["pressure"], np.array(series["f_factor"])
    mixture = make_mixture(tables, resolve_all(tables), pressure, [])[0]
    point = bubble_point(mixture, pressure, [series["x"], 1 - series["x"]])

    def fluids(moles):  # at total reflux the passing streams are alike
        stream = Passing(moles, point.x, point.temperature)
        return BedFluids.between(mixture, Keys(0, 1), stream, stream, pressure, point.log_k, 1.0)

    vapor, bed = (
        fluids(1.0).vapor,
        Bed(fill_of(tables.internals, tables.packings, 0), DATA["diameter"]),
    )
    loaded = fluids(
        f_factor / np.sqrt(vapor.density) * math.pi / 4 * bed.diameter**2 / vapor.molar_volume
    )
    rating = rate_bed(bed, loaded.loads, tables.limits)
    hetp = loaded.heights(bed, rating)[0].hetp
    return f_factor, hetp / series["hetp"], rating.gradient / 100 / series["gradient"]


def _cell(ratios):
    errors = 100 * (ratios - 1)
    return f"{np.abs(errors).mean():.0f} % ({errors.min():+.0f} to {errors.max():+.0f})"


if __name__ == "__main__":
    print("| Pressure | Loads | HETP | Drop, `stichlmair` (default) | Drop, `rocha-bravo-fair` |")
    for series in DATA["series"]:
        f_factor, hetp, default = predicted_over_measured(series, "stichlmair")
        other = predicted_over_measured(series, "rocha-bravo-fair")[2]
        for label, chosen in (
            ("up to 2", f_factor < NORMAL_LOAD),
            ("above 2", f_factor > NORMAL_LOAD),
        ):
            cells = " | ".join(_cell(ratios[chosen]) for ratios in (hetp, default, other))
            print(
                f"| {series['pressure'] / 1e5:g} bar | F {label}, {chosen.sum()} points | {cells} |"
            )
