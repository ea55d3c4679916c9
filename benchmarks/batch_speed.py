"""Time the batch examples: a ternary on 20 trays. Run `python -m benchmarks.batch_speed`."""

import time
from pathlib import Path

import colopt
from colopt.solvers.nlp.shape import shape_of

EXAMPLES = Path(__file__).parents[1] / "examples"
TARGETS = {"batch": 2.0, "batch_policy": 30.0}


def seconds(solve, name):
    case = colopt.load(EXAMPLES / f"{name}.toml")
    shape_of.cache_clear()
    started = time.perf_counter()
    result = solve(case)
    assert result.ok, result.message
    return time.perf_counter() - started


def main():
    seconds(colopt.simulate, "benzene_toluene")  # loads the databank
    design = seconds(colopt.design, "acetone_water")
    met = True
    for name, target in TARGETS.items():
        taken = seconds(colopt.batch, name)
        met &= taken < target
        print(f"| `{name}` | {taken:.1f} s | {target:g} s | {taken / design:.1f} |", flush=True)
    return int(not met)


if __name__ == "__main__":
    raise SystemExit(main())
