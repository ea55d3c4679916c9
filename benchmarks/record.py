"""Check that a change of structure changes no answer.

Run `python -m benchmarks.record FOLDER` before the change, to keep the results of the examples and
of a sample of generated columns there. Run it again afterwards, to compare with them.
"""

import argparse
import json
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import colopt
from benchmarks import generator

EXAMPLES = Path(__file__).parents[1] / "examples"
SAMPLE = {
    "simulation": range(80),
    "design": range(8),
    "packed": (0, 1, 3, 7, 8, 9, 11, 14, 15, 17, 18, 20, 26, 28),
}
COMMANDS = {
    "benzene_toluene": colopt.simulate,
    "stabiliser": colopt.simulate,
    "batch": colopt.batch,
    "sinnott_tray": lambda case: colopt.rate(case, EXAMPLES / "loads.csv"),
}
SAME_NUMBER, SAME_COST = 1e-8, 1e-3
#: Rounding errors, which no two runs need share.
NOISE = ("audit",)


def names(with_designs):
    examples = [path.stem for path in sorted(EXAMPLES.glob("*.toml")) if "policy" not in path.stem]
    every = [f"{kind} {seed}" for kind, seeds in SAMPLE.items() for seed in seeds] + examples
    quick = [name for name in every if name in COMMANDS or name.startswith("simulation")]
    return sorted(every, key=quick.__contains__) if with_designs else quick


def solve(name):
    kind, _, seed = name.partition(" ")
    if seed:
        case = getattr(generator, kind)(int(seed))
        command = colopt.simulate if kind == "simulation" else colopt.design
    else:
        case, command = colopt.load(EXAMPLES / f"{name}.toml"), COMMANDS.get(name, colopt.design)
    started = time.process_time()
    return {"result": command(case).to_dict(), "seconds": time.process_time() - started}


def differences(old, new, path="", *, by_number=True):
    """Every key of `old` must still be there. New ones may be added."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - set(NOISE):
            if key not in new:
                yield f"{path}.{key} is gone"
            else:
                yield from differences(old[key], new[key], f"{path}.{key}", by_number=by_number)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for k, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{k}]", by_number=by_number)
    elif isinstance(old, float) and isinstance(new, int | float):
        if by_number and abs(new - old) > SAME_NUMBER * max(abs(old), 1e-3):
            yield f"{path} was {old!r}, and is {new!r}"
    elif old != new and by_number:
        yield f"{path} was {str(old)[:80]}, and is {str(new)[:80]}"


def compare(old, new):
    is_design = old["status"] == "optimal" and new["status"] == "optimal"
    found = list(differences(old, new, by_number=not is_design))
    if is_design:
        ratio = new["cost"]["total_annual"] / old["cost"]["total_annual"]
        found += [f"it costs {ratio:.4f} times as much"] * (abs(ratio - 1) > SAME_COST)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-designs", action="store_true", help="take a tenth of the time")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    chosen, changed, before, after = names(not arguments.no_designs), 0, 0.0, 0.0
    with ProcessPoolExecutor(2) as pool:
        for name, new in zip(chosen, pool.map(solve, chosen), strict=True):
            if not (path := arguments.folder / f"{name}.json").exists():
                path.write_text(json.dumps(new))
                continue
            old = json.loads(path.read_text())
            before, after = before + old["seconds"], after + new["seconds"]
            if found := compare(old["result"], new["result"]):
                changed += 1
                print(f"{name}: {found[0]}" + f", and {len(found) - 1} more" * (len(found) > 1))
    print(
        f"{changed} of {len(chosen)} changed, in {after / before:.2f} times the time"
        if before
        else "Recorded."
    )
    return int(changed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
