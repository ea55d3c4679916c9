"""Time colopt beside its peers, which are installed in an environment of their own.

python -m benchmarks.peers --python python3.12
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.separations import SEPARATIONS

ROOT = Path(__file__).parents[1]
PEERS = ["biosteam==2.55.4", "stages-thermo==1.0.0"]
#: A job's label, its peer, the aim for the ratio, and how many turns each side takes.
JOBS = {
    "design": ("Design", "`stages-thermo`, 13 by 13 grid", 0.5, 7),
    "simulate": ("Simulation", "BioSTEAM", 0.3, 15),
    "point": ("Sweep point", "`stages-thermo`, one solve", 0.5, 7),
}
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def run(python, *words):
    done = subprocess.run(
        [python, *words], cwd=ROOT, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=True
    )
    return done.stdout


@contextmanager
def timer(python, module):
    """A function that has a job timed in another process."""
    with subprocess.Popen(
        [python, "-m", f"benchmarks.{module}"],
        cwd=ROOT,
        env=os.environ | ONE_THREAD,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def timed(*request):
            print(json.dumps(request), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield timed


def compare(theirs, ours, job, separation):
    """Print a row, and say whether it meets its aim. The two take turns, as a machine's
    speed drifts.
    """
    label, name, target, turns = JOBS[job]
    pairs = [(theirs(job, separation), ours(job, separation)) for _ in range(turns)]
    peer, own = ([run["seconds"] for run in side] for side in zip(*pairs, strict=True))
    low, ratio, high = statistics.quantiles(a / b for a, b in zip(own, peer, strict=True))
    print(
        f"| {label} | {separation} | {name} ({pairs[0][0]['solved']:.0%} solved) | "
        f"{statistics.median(peer):.3g} s | {statistics.median(own):.3g} s | "
        f"{ratio:.2f} ({low:.2f} to {high:.2f}) | {target} |",
        flush=True,
    )
    return ratio <= target


def start_up(*words):
    seconds = []
    for _ in range(5):
        started = time.perf_counter()
        run(sys.executable, *words)
        seconds.append(time.perf_counter() - started)
    return sorted(seconds)[2]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default="python3.12", help="for the peers")
    parser.add_argument("--environment", type=Path, default=ROOT / "build" / "peers")
    arguments = parser.parse_args()
    peer = arguments.environment / "bin" / "python"
    if not peer.exists():
        run(arguments.python, "-m", "venv", arguments.environment)
    run(peer, "-m", "pip", "install", "--quiet", *PEERS)
    if hasattr(os, "sched_setaffinity"):  # a virtual machine's cores can differ in speed
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with timer(peer, "peer_runs") as theirs, timer(sys.executable, "own_runs") as ours:
        rows = [compare(theirs, ours, job, name) for job in JOBS for name in SEPARATIONS]
    met = all(rows)
    with timer(sys.executable, "own_runs") as ours:
        growth = ours("growth")
    megabytes = growth.pop("megabytes")
    for case, (short, tall) in growth.items():
        met &= tall / short <= 15
        print(f"20 to 200 trays, {case}: {short:.2f} s to {tall:.2f} s, {tall / short:.1f} times")
    starts = start_up("-m", "colopt", "--help"), start_up("-c", "import colopt")
    print("Peak memory {:.0f} MB; --help {:.2f} s; import {:.2f} s".format(megabytes, *starts))
    return int(not (met and megabytes < 1000 and max(starts) < 0.5))


if __name__ == "__main__":
    raise SystemExit(main())
