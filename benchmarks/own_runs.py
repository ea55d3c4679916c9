"""Time colopt on the separations."""

import resource
import statistics
import time
from dataclasses import replace
from functools import partial

import numpy as np

import colopt
from benchmarks.separations import FEED_TRAY, SEPARATIONS, TRAYS, Separation, serve
from colopt.solvers.nlp.shape import shape_of
from colopt.studies.sweep.run import row_of
from colopt.studies.sweep.warm import Runner


def case_of(separation: Separation, specs, trays=None, feed_tray=None):
    flows = {name: flow / 3.6 for name, flow in separation.flows.items()}
    return colopt.Case(
        components=list(flows),
        thermo={"model": separation.model},
        feeds=[{"flows": flows, "vapor_fraction": 0, "tray": feed_tray}],
        column={"pressure": separation.pressure, "trays": trays},
        specs=specs,
    )


def fixed(separation, trays=TRAYS, feed_tray=FEED_TRAY):
    specs = {
        "reflux_ratio": separation.reflux_ratio,
        "distillate.flow": separation.distillate / 3.6,
    }
    return case_of(separation, specs, trays, feed_tray)


def cold(solve, make, repeats=1):
    """Nothing that an earlier run compiled is kept. The databank is, as part of the import."""
    seconds = []
    for _ in range(repeats):
        shape_of.cache_clear()
        started = time.perf_counter()
        result = solve(make())
        seconds.append(time.perf_counter() - started)
        assert result.ok, result.message
    return {"seconds": statistics.median(seconds)}


def design(separation):
    specs = {path: {"min": least} for path, least in separation.specs.items()}
    return cold(colopt.design, lambda: case_of(separation, specs))


def simulate(separation):
    return cold(colopt.simulate, lambda: fixed(separation))


def point(separation):
    """From the changed case to its audited row, at the peer's reflux ratios."""
    case, runner, seconds = fixed(separation), Runner("simulate"), []
    for ratio in separation.reflux_ratio * np.linspace(1, 1.5, 21):
        started = time.perf_counter()
        row = row_of(runner, case, {"specs.reflux_ratio": float(ratio)})
        seconds.append(time.perf_counter() - started)
        assert row["status"] == "solved", row["message"]
    return {"seconds": statistics.median(seconds)}


def growth():
    """20 trays and 200, and the peak memory of the process.

    A distillate of exactly the light components is the hardest: on 200 trays the composition front
    then has next to no fixed place.
    """
    ten = SEPARATIONS["ten components"]
    flows = ten.flows | {"ethylbenzene": 10.0, "n-dodecane": 10.0}
    twelve = replace(ten, flows=flows)
    found = {}
    for name, separation in (("reference", SEPARATIONS["reference"]), ("twelve", twelve)):
        for share in (0.99, 1.0):
            own = replace(separation, distillate=share * separation.distillate)
            runs = (partial(fixed, own, n, n // 2) for n in (20, 200))
            times = [cold(colopt.simulate, make, 3)["seconds"] for make in runs]
            found[f"{name}, drawing {share:.0%} of the lights"] = times
    return found | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}


if __name__ == "__main__":
    for known in SEPARATIONS.values():
        colopt.simulate(fixed(known, 4, 2))
    serve({"design": design, "point": point, "simulate": simulate, "growth": growth})
