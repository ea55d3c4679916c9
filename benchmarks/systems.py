"""Seeded random systems to design: trains, side columns, walls, swings and solvent loops."""

import numpy as np

import colopt
from benchmarks.generator import log_uniform

#: From light to heavy, with the range of pressures.
FAMILIES = [
    (["benzene", "toluene", "p-xylene", "cumene", "n-butylbenzene"], 0.3e5, 1.5e5),
    (["pentane", "hexane", "heptane", "octane", "nonane"], 1.2e5, 3e5),
    (["propane", "isobutane", "butane", "pentane", "hexane"], 9e5, 16e5),
    (["methanol", "ethanol", "1-propanol", "1-butanol", "1-pentanol"], 1e5, 3e5),
]
#: The component that leaves the low-pressure column, the other, and the most of that in the feed.
SWINGS = [
    ("water", "tetrahydrofuran", 0.6),
    ("water", "acetonitrile", 0.5),
    ("methanol", "acetone", 0.6),
]
#: The two that are parted, and the solvent.
EXTRACTIVE = [("ethanol", "water", "ethylene glycol"), ("acetone", "methanol", "water")]
_OPEN = {"condenser": "none", "reboiler": "none"}
_LIQUID, _VAPOR = {"name": "liquid"}, {"name": "vapor", "phase": "vapor"}
_BOTH_WAYS = "main.liquid>pre main.vapor>pre pre.distillate>main pre.bottoms>main"
_MAIN = "main.distillate main.side main.bottoms"
#: The columns, of which the first takes the feed; the links; and the outlets from the lightest.
TERNARY = {
    "direct": ({"a": {}, "b": {}}, "a.bottoms>b", "a.distillate b.distillate b.bottoms"),
    "indirect": ({"a": {}, "b": {}}, "a.distillate>b", "b.distillate b.bottoms a.bottoms"),
    "side stripper": (
        {"main": {"draws": [_LIQUID]}, "side": {"condenser": "none"}},
        "main.liquid>side side.distillate>main",
        "main.distillate side.bottoms main.bottoms",
    ),
    "side rectifier": (
        {"main": {"draws": [_VAPOR]}, "side": {"reboiler": "none"}},
        "main.vapor>side side.bottoms>main",
        "main.distillate side.distillate main.bottoms",
    ),
    "coupled train": (
        {"first": {"condenser": "none"}, "main": {"draws": [_LIQUID]}},
        "main.liquid>first first.distillate>main",
        "main.distillate main.bottoms first.bottoms",
    ),
    "petlyuk": (
        {"pre": _OPEN, "main": {"draws": [_LIQUID, {"name": "side"}, _VAPOR]}},
        _BOTH_WAYS,
        _MAIN,
    ),
    "wall": (
        {
            "pre": _OPEN | {"shell": "T"},
            "main": {"draws": [_LIQUID, {"name": "side"}, _VAPOR], "shell": "T"},
        },
        _BOTH_WAYS,
        _MAIN,
    ),
}
QUATERNARY = (
    {"a": {}, "b": {}, "c": {}},
    "a.distillate>b a.bottoms>c",
    "b.distillate b.bottoms c.distillate c.bottoms",
)


def _links(text):
    return [dict(zip(("from", "to"), link.split(">"), strict=True)) for link in text.split()]


def _purities(rng, outlets, names):
    asked = zip(outlets.split(), names, strict=True)
    return {
        f"{x}.mole_fraction.{name}": {"min": 1 - log_uniform(rng, 2e-3, 0.04)} for x, name in asked
    }


def _feed(rng, to, names, z):
    fractions = dict(zip(names, map(float, z), strict=True))
    vapor = float(rng.choice([0.0, 0.0, rng.uniform(0, 0.5)]))
    return {
        "to": to,
        "flow": log_uniform(rng, 10, 300),
        "mole_fractions": fractions,
        "vapor_fraction": vapor,
    }


def _zeotropic(rng, arrangement):
    (columns, links, outlets), (family, low, high) = (
        arrangement,
        FAMILIES[rng.integers(len(FAMILIES))],
    )
    count = len(outlets.split())
    names = [family[k] for k in sorted(rng.choice(len(family), count, replace=False))]
    return {
        "components": names,
        "feeds": [_feed(rng, next(iter(columns)), names, rng.dirichlet(np.full(count, 6.0)))],
        "column": {"pressure": log_uniform(rng, low, high)},
        "columns": columns,
        "links": _links(links),
        "specs": _purities(rng, outlets, names),
    }


def _swing(rng):
    *names, most = SWINGS[rng.integers(len(SWINGS))]
    share = rng.uniform(0.1, most)
    keys = {
        "components": names,
        "feeds": [_feed(rng, "low", names, (1 - share, share))],
        "columns": {"low": {"pressure": 101325}, "high": {"pressure": {"min": 6e5, "max": 12e5}}},
        "links": _links("low.distillate>high high.distillate>low"),
        "specs": _purities(rng, "low.bottoms high.bottoms", names),
    }
    return keys | (
        {"heat_links": _links("high.condenser>low.reboiler")} if rng.random() < 0.5 else {}
    )


def _extractive(rng):
    *names, solvent = EXTRACTIVE[rng.integers(len(EXTRACTIVE))]
    share = rng.uniform(0.5, 0.85)
    make_up = {"to": "first", "mole_fractions": {solvent: 1.0}, "temperature": 300, "price": 0.05}
    links = _links("first.bottoms>second second.bottoms>first")
    return {
        "components": [*names, solvent],
        "feeds": [_feed(rng, "first", names, (share, 1 - share)), make_up],
        "columns": {
            "first": {"pressure": 101325},
            "second": {"pressure": {"min": 0.3e5, "max": 1.1e5}},
        },
        "links": [links[0], links[1] | {"temperature": rng.uniform(320, 345)}],
        "specs": _purities(rng, "first.distillate second.distillate", names),
    }


def kind_of(seed):
    kinds = [*TERNARY, "four products", "pressure swing", "extractive"]
    return kinds[seed % len(kinds)]


def design(seed):
    rng, kind = np.random.default_rng([7, seed]), kind_of(seed)
    if kind in ("pressure swing", "extractive"):
        return colopt.Case(**(_swing if kind == "pressure swing" else _extractive)(rng))
    return colopt.Case(**_zeotropic(rng, TERNARY.get(kind, QUATERNARY)))
