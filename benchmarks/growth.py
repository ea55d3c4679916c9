"""How a design's time grows with its components. Run `python -m benchmarks.growth`."""

import resource
import statistics

import colopt
from benchmarks.own_runs import cold

_PARAFFINS = "hexane heptane octane pentane nonane butane decane undecane dodecane tridecane"
_RINGS = "benzene toluene ethylbenzene o-xylene m-xylene p-xylene cyclohexane methylcyclohexane"
_ENDS = "propane isobutane isopentane tetradecane pentadecane hexadecane"
_OTHERS = """cyclopentane methylcyclopentane 2-methylpentane 3-methylpentane 2,2-dimethylbutane
2,3-dimethylbutane 1-butene isobutylene 1-pentene 1-hexene 1-heptene 1-octene 1-nonene 1-decene
cumene n-propylbenzene n-butylbenzene ethylcyclohexane ethylcyclopentane 2-methylhexane
3-methylhexane isooctane neopentane propylene naphthalene heptadecane"""
#: A naphtha has the first 24.
NAMES = " ".join((_PARAFFINS, _RINGS, _ENDS, _OTHERS)).split()


def splitter(count):
    """Between hexane and heptane, in equal parts of so many hydrocarbons."""
    names = NAMES[:count]
    return colopt.Case(
        components=names,
        thermo={"model": "peng-robinson"},
        feeds=[{"flows": dict.fromkeys(names, f"{480 / count} kmol/h"), "vapor_fraction": 0}],
        column={"pressure": "6 bar"},
        specs={
            "distillate.recovery.hexane": {"min": 0.98},
            "bottoms.recovery.heptane": {"min": 0.98},
        },
    )


def as_built(case):
    """The design's own hardware and flows, to be simulated with its hydraulics."""
    result = colopt.design(case)
    flows = {"reflux_ratio": result.reflux_ratio}
    flows["distillate.flow"] = result.products.distillate.flow
    return case.with_values(result.as_built | {"specs": flows})


def seconds(solve, case):
    return cold(solve, lambda: case)["seconds"]


def main():
    built, ratios = as_built(splitter(24)), []
    for _ in range(3):
        design, simulation = seconds(colopt.design, splitter(24)), seconds(colopt.simulate, built)
        few, many = (seconds(colopt.design, splitter(count)) for count in (3, 30))
        ratios.append((design / simulation, many / few))
        print(f"{design:.1f} s over {simulation:.2f} s; {many:.1f} s over {few:.2f} s", flush=True)
    over_simulation, over_few = map(statistics.median, zip(*ratios, strict=True))
    print(f"A design of 24 components over its simulation: {over_simulation:.1f}")
    print(f"A design of 30 components over one of 3: {over_few:.1f}")
    taken = seconds(colopt.design, splitter(50))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"50 components: {taken:.0f} s and {megabytes:.0f} MB")
    return int(not (over_simulation <= 15 and over_few <= 10 and megabytes < 1000))


if __name__ == "__main__":
    raise SystemExit(main())
