"""Seeded random columns with what real cases have, and `generator`'s lack.

They have one end only with a two-phase feed, several draws, or a cryogenic or nearly azeotropic
service. Each is first given by flows. Any of its quantities can then be its specifications, with
the values that the first solve gave, so that a solution is known to exist.
"""

import itertools

import numpy as np

import colopt
from benchmarks import generator
from benchmarks.generator import CUBIC, fractions_of, log_uniform

#: Names from light to heavy, and the range of pressures.
CRYOGENIC = [
    (["nitrogen", "argon", "oxygen"], 1.2e5, 8e5),
    (["nitrogen", "methane", "ethane"], 5e5, 25e5),
    (["methane", "ethylene", "ethane", "propylene"], 8e5, 30e5),
    (["methane", "carbon dioxide", "ethane", "propane", "butane"], 12e5, 28e5),
]
#: Pairs with an azeotrope, or with a tangent pinch.
NEAR_AZEOTROPIC = [
    ["ethanol", "water"],
    ["isopropanol", "water"],
    ["acetonitrile", "water"],
    ["acetone", "methanol"],
    ["acetone", "water"],
    ["methanol", "ethanol", "water"],
]
#: Nobody specifies a smaller trace, or the temperature of a product that is purer than this.
_LEAST_SHARE, _PURE = 1e-7, 0.99


def _service(rng):
    if (luck := rng.random()) < 0.15:
        names, low, high = CRYOGENIC[rng.integers(len(CRYOGENIC))]
        return names, {"model": str(rng.choice(CUBIC))}, log_uniform(rng, low, high)
    if luck < 0.3:
        return NEAR_AZEOTROPIC[rng.integers(len(NEAR_AZEOTROPIC))], {}, log_uniform(rng, 0.5e5, 5e5)
    return generator.mixture(rng, zeotropic=False)


def by_flows(seed):
    rng = np.random.default_rng([4, seed])
    if (luck := rng.random()) < 0.25:
        return generator.simulation(seed)
    names, thermo, pressure = _service(rng)
    flow, trays = log_uniform(rng, 1, 1e3), round(log_uniform(rng, 4, 80))
    vapor, tray = float(rng.choice([0.0, rng.uniform(0, 1)])), int(trays * rng.uniform(0.3, 0.8))
    column, draws = {"pressure": pressure, "trays": trays}, []
    column["condenser"] = str(rng.choice(["total", "total", "partial"]))
    column["efficiency"] = float(rng.choice([1.0, rng.uniform(0.5, 1.0)]))
    column["pressure_drop"] = float(rng.choice([0.0, min(500, 0.3 * pressure / trays)]))
    share = rng.uniform(0.15, 0.7)
    specs = {"reflux_ratio": log_uniform(rng, 0.7, 10) + 3 * vapor / share}
    specs["distillate.flow"] = share * flow
    if luck < 0.37:
        column["reboiler"], vapor, tray = "none", rng.uniform(0.3, 1), "bottom"
        specs = {"reflux_ratio": log_uniform(rng, 0.3, 10)}
    elif luck < 0.49:
        column["condenser"], vapor, tray = "none", rng.uniform(0, 0.6), 1
        specs = {"boilup_ratio": log_uniform(rng, 0.2, 4)}
    elif luck < 0.64:
        for k, at in enumerate(sorted(rng.choice(trays, rng.integers(2, 4), replace=False) + 1)):
            phase = str(rng.choice(["liquid", "vapor"])) if at > tray else "liquid"
            drawn = rng.uniform(0.1, 0.25) * min(0.7 * share, 1 - share) * flow
            draws.append({"name": f"side{k}", "tray": int(at), "phase": phase, "flow": drawn})
    feed = {"flow": flow, "mole_fractions": fractions_of(rng, names), "vapor_fraction": vapor}
    feeds = [feed | {"tray": tray}]
    return colopt.Case(
        components=names, thermo=thermo, feeds=feeds, draws=draws, column=column, specs=specs
    )


def _shares(result, name):
    """The fractions and recoveries in a product that someone might specify."""
    product, found = result.products[name], {}
    for component, x in product.mole_fractions.items():
        fed = sum(feed.flow * feed.mole_fractions[component] for feed in result.feeds)
        own = {"mole_fraction": x, "mass_fraction": product.mass_fractions[component]}
        own["recovery"] = product.flow * x / fed if fed else 0.0
        found |= {f"{name}.{kind}.{component}": share for kind, share in own.items()}
    return {path: x for path, x in found.items() if _LEAST_SHARE < x < 1 - _LEAST_SHARE}


def _quantities(case, result):
    """Lists of alternatives, of which a case would give no more than one each."""
    column, ends = case.to_dict()["column"], ("distillate", "bottoms")
    top, bottom = (result.products[name] for name in ends)
    kinds = [[{"distillate.flow": top.flow}, {"bottoms.flow": bottom.flow}]]
    if column.get("condenser") != "none":
        reflux = {"reflux_ratio": result.reflux_ratio, "condenser.duty": result.condenser_duty}
        reflux["reflux_flow"] = result.reflux_ratio * top.flow
        kinds.append([dict([item]) for item in reflux.items()])
    if column.get("reboiler") != "none":
        boilup = {"boilup_ratio": result.boilup_ratio, "reboiler.duty": result.reboiler_duty}
        boilup["boilup_flow"] = result.boilup_ratio * bottom.flow
        kinds.append([dict([item]) for item in boilup.items()])
    for name in ends:
        product, shares = result.products[name], _shares(result, name)
        qualities = [dict([item]) for item in shares.items()]
        if max(product.mole_fractions.values()) < _PURE:
            qualities += [{f"{name}.temperature": product.temperature}] * (len(shares) // 4 + 1)
        kinds += [qualities] * bool(qualities)
    return kinds


def _are_tied(specs):
    """Two recoveries of one component are one specification. Two heat inputs are nearly so."""
    recovered = [path.split(".", 2)[2] for path in specs if ".recovery." in path]
    heats = [path for path in specs if path.endswith(("duty", "_flow"))]
    return len(set(recovered)) < len(recovered) or len(heats) > 1


def respecified(seed, case, result):
    """A case that `by_flows` gave and `result` solved, on other specifications."""
    rng, given = np.random.default_rng([5, seed]), case.to_dict()
    count = sum(given["column"].get(end) != "none" for end in ("condenser", "reboiler"))
    choices = list(itertools.combinations(_quantities(case, result), count))
    while True:
        kinds = choices[rng.integers(len(choices))]
        specs = {path: x for kind in kinds for path, x in kind[rng.integers(len(kind))].items()}
        if not _are_tied(specs):
            return colopt.Case(**given | {"specs": specs})


def design(seed):
    """`generator`'s, or one that asks for the purities of a column which has been solved."""
    rng = np.random.default_rng([6, seed])
    if (luck := rng.random()) < 0.4:
        return generator.design(seed)
    if luck < 0.6:
        names, thermo = NEAR_AZEOTROPIC[rng.integers(len(NEAR_AZEOTROPIC))], {}
        pressure = log_uniform(rng, 1e5, 4e5)
    elif luck < 0.7:
        names, low, high = CRYOGENIC[rng.integers(len(CRYOGENIC))]
        thermo, pressure = {"model": str(rng.choice(CUBIC))}, log_uniform(rng, low, high)
    else:
        names, thermo, pressure = generator.mixture(rng, zeotropic=True)
        pressure = generator.under_steam(names, pressure)
    flow, share = log_uniform(rng, 5, 300), rng.uniform(0.2, 0.7)
    light = np.sort(rng.dirichlet(np.full(len(names), 6.0)))  # on the wet side of an azeotrope
    feed = {"flow": flow, "mole_fractions": dict(zip(names, light.tolist(), strict=True))}
    feeds = [feed | {"vapor_fraction": float(rng.choice([0.0, rng.uniform(0, 0.5)]))}]
    if rng.random() < 0.25:
        other = dict(zip(names, rng.dirichlet(np.full(len(names), 6.0)).tolist(), strict=True))
        feeds.append({"flow": 0.3 * flow, "mole_fractions": other, "vapor_fraction": 0.0})
    column = {"pressure": pressure, "condenser": str(rng.choice(["total", "total", "partial"]))}
    keys = {"components": names, "thermo": thermo, "feeds": feeds, "column": column}
    if 0.6 <= luck < 0.7:
        keys["cost"] = {"cooling": [{"name": "cold box", "temperature": 60, "price": "60 USD/GJ"}]}
    trays, cut = int(rng.integers(8, 25)), np.cumsum(light)
    cut = float(cut[np.argmin(np.abs(cut[:-1] - share))] * rng.uniform(0.95, 1.05))
    known = {"column.trays": trays, "column.efficiency": 1.0, "column.pressure_drop": 0}
    known |= {f"feeds.{k}.tray": trays // 2 for k in range(len(feeds))}
    known |= {"specs.reflux_ratio": log_uniform(rng, 1.5, 6) + 1 / cut}
    solved = colopt.simulate(
        colopt.Case(**keys).with_values(known | {"specs.distillate.flow": cut * flow})
    )
    top, bottom = (solved.products[name].mole_fractions for name in ("distillate", "bottoms"))
    ratios = {name: top[name] / bottom[name] for name in names}
    heavy = max((n for n in names if ratios[n] < 1), key=top.get)
    lightest = max((n for n in names if ratios[n] > 1), key=bottom.get)
    specs = {
        f"distillate.mole_fraction.{heavy}": {"max": max(1.05 * top[heavy], 1e-5)},
        f"bottoms.mole_fraction.{lightest}": {"max": max(1.05 * bottom[lightest], 1e-5)},
    }
    return colopt.Case(**keys, specs=specs)
