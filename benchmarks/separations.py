"""The separations on which colopt is timed beside its peers. This module imports neither."""

import json
import sys
from dataclasses import dataclass


@dataclass(frozen=True)
class Separation:
    """The first component goes overhead, with this purity and recovery. Flows are in kmol/h."""

    flows: dict[str, float]
    model: str
    pressure: float
    reflux_ratio: float
    distillate: float
    #: Purity and recovery in the distillate; for a cut inside the feed, the keys' recoveries.
    specs: dict[str, float]
    #: The fewest stages above and below the feed on the peer's 13 by 13 grid.
    grid_start: tuple[int, int]


_ALKANES = [f"n-{name}ane" for name in ("but", "pent", "hex", "hept", "oct", "non", "dec")]
SEPARATIONS = {
    "reference": Separation(
        {"benzene": 40.0, "toluene": 40.0, "n-octane": 20.0},
        "peng-robinson",
        101325.0,
        2.0,
        40.0,
        {"distillate.mole_fraction.benzene": 0.99, "distillate.recovery.benzene": 0.99},
        (7, 7),
    ),
    "non-ideal": Separation(
        {"methanol": 40.0, "water": 60.0},
        "nrtl",
        101325.0,
        1.2,
        40.0,
        {"distillate.mole_fraction.methanol": 0.99, "distillate.recovery.methanol": 0.99},
        (6, 3),
    ),
    "ten components": Separation(
        dict.fromkeys(["propane", "isobutane", *_ALKANES, "toluene"], 10.0),
        "peng-robinson",
        5e5,
        1.5,
        30.0,
        {"distillate.recovery.n-butane": 0.99, "bottoms.recovery.n-pentane": 0.99},
        (5, 5),
    ),
}
TRAYS, FEED_TRAY = 28, 14


def serve(jobs):
    """Each line that comes in is a job and a separation, and each that goes out is its result."""
    answers, sys.stdout = sys.stdout, sys.stderr  # a library may print
    for line in sys.stdin:
        job, *names = json.loads(line)
        found = jobs[job](*(SEPARATIONS[name] for name in names))
        print(json.dumps(found), file=answers, flush=True)
