"""Two workers against one, and memory along a sweep. Run `python -m benchmarks.sweep_scale`."""

import resource
import time

import numpy as np

import colopt
from benchmarks.own_runs import fixed
from benchmarks.separations import SEPARATIONS

POINTS = 5000


def timed(workers):
    """The seconds, the table, and this process's peak megabytes by the points done."""
    vary = {"specs.reflux_ratio": np.linspace(1.5, 4, POINTS // 50)}
    vary["specs.distillate.flow"] = np.linspace(10, 12, 50)
    peaks, started = {}, time.perf_counter()

    def note(done, total):
        peaks[done] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    table = colopt.sweep(fixed(SEPARATIONS["reference"]), vary, workers=workers, progress=note)
    return time.perf_counter() - started, table, peaks


def main():
    (alone, table, peaks), (paired, again, _) = timed(1), timed(2)
    assert table.equals(again)
    assert set(table["status"]) == {"solved"}
    print(f"1 worker {alone:.0f} s, 2 workers {paired:.0f} s: {alone / paired:.2f} times as fast")
    print("Peak MB by points:", {done: round(peaks[done]) for done in (500, 2500, POINTS)})
    return int(alone / paired < 1.6 or peaks[POINTS] > 1.1 * peaks[500])


if __name__ == "__main__":
    raise SystemExit(main())
