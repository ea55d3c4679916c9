"""Time colopt beside its peers, which are installed in an environment of their own.

python -m benchmarks.peers --python python3.12
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
PEERS = ["biosteam==2.55.4", "stages-thermo==1.0.0"]
JOBS = {
    "design": ("Design", "`stages-thermo`, 13 by 13 grid", 1.0),
    "simulate": ("Simulation", "BioSTEAM", 0.5),
    "point": ("Sweep point", "`stages-thermo`, one solve", 1.0),
}
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def run(python, *words):
    done = subprocess.run(
        [python, *words], cwd=ROOT, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=True
    )
    return done.stdout


def timed(python, module, job):
    return json.loads(run(python, "-m", f"benchmarks.{module}", job).splitlines()[-1])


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
    met = True
    for job, (label, name, target) in JOBS.items():
        theirs, ours = timed(peer, "peer_runs", job), timed(sys.executable, "own_runs", job)
        for case, other in theirs.items():
            ratio = ours[case]["seconds"] / other["seconds"]
            met &= ratio <= target
            print(
                f"| {label} | {case} | {name} ({other['solved']:.0%} solved) | "
                f"{other['seconds']:.3g} s | {ours[case]['seconds']:.3g} s | {ratio:.2f} | "
                f"{target} |",
                flush=True,
            )
    growth = timed(sys.executable, "own_runs", "growth")
    megabytes = growth.pop("megabytes")
    for case, (short, tall) in growth.items():
        met &= tall / short <= 15
        print(f"20 to 200 trays, {case}: {short:.2f} s to {tall:.2f} s, {tall / short:.1f} times")
    starts = start_up("-m", "colopt", "--help"), start_up("-c", "import colopt")
    print("Peak memory {:.0f} MB; --help {:.2f} s; import {:.2f} s".format(megabytes, *starts))
    return int(not (met and megabytes < 1000 and max(starts) < 0.5))


if __name__ == "__main__":
    raise SystemExit(main())
