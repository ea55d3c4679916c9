"""Seeded random columns that are known to be feasible.

A simulation fixes flows that any column can run at: a reflux ratio and a distillate rate, or a
boil-up ratio, or nothing for an absorber. Every third one is then solved again from cold, with a
purity or recovery that the first solve gave in place of a flow. A design asks for key recoveries
that lie on the open side of every azeotrope.
"""

import numpy as np

import colopt
from colopt.properties.components import resolve

PARAFFINS = [
    "ethane",
    "propylene",
    "propane",
    "isobutane",
    "butane",
    "isopentane",
    "pentane",
    "hexane",
    "heptane",
    "octane",
    "nonane",
    "decane",
]
# Neighbours differ enough in volatility to have no azeotrope.
LIQUIDS = [
    "pentane",
    "hexane",
    "heptane",
    "octane",
    "nonane",
    "decane",
    "undecane",
    "dodecane",
    "tridecane",
    "tetradecane",
    "pentadecane",
    "hexadecane",
]
AROMATICS = ["benzene", "toluene", "ethylbenzene", "cumene", "n-butylbenzene"]
ALCOHOLS = ["methanol", "ethanol", "1-propanol", "1-butanol", "1-pentanol", "1-hexanol"]
POLAR = ["acetone", "methanol", "ethanol", "isopropanol", "water", "methyl acetate", "acetonitrile"]
ACTIVITY = ["nrtl", "wilson", "uniquac", "unifac"]
CUBIC = ["peng-robinson", "srk"]


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _some(rng, names, least=2):
    count = rng.integers(least, len(names) + 1)
    return [names[k] for k in sorted(rng.choice(len(names), count, replace=False))]


def mixture(rng, *, zeotropic):
    """Names from light to heavy, a thermo table and a pressure."""
    family = rng.choice(4 if zeotropic else 6)
    if family == 0:
        names = _some(rng, PARAFFINS)
        # Stay clear of the critical point of the heaviest, and above the coldest refrigerant.
        highest = min(30e5, 0.7 * resolve(names[-1]).critical_pressure)
        return names, {"model": str(rng.choice(CUBIC))}, log_uniform(rng, 4e5, highest)
    if family == 1:
        names = _some(rng, LIQUIDS[: 7 if zeotropic else 12])
        return (
            names,
            {"model": str(rng.choice(["ideal", "auto", *CUBIC]))},
            log_uniform(rng, 0.1e5, 1.5e5),
        )
    if family == 2:
        names, model = (
            _some(rng, AROMATICS),
            str(rng.choice(["ideal", "constant-volatility", *ACTIVITY, *CUBIC])),
        )
        thermo = {"model": model}
        if model == "constant-volatility":
            thermo["relative_volatility"] = {name: 2.0 ** -AROMATICS.index(name) for name in names}
            thermo["constant_molar_overflow"] = bool(rng.random() < 0.5)
        return names, thermo, log_uniform(rng, 0.1e5, 2.5e5)
    names = _some(rng, ALCOHOLS if family == 3 else POLAR)
    thermo = {
        "model": str(rng.choice(ACTIVITY)),
        "excess_enthalpy": bool(rng.random() < 0.2),
        "vapor_fugacity": bool(rng.random() < 0.2),
    }
    return names, thermo, log_uniform(rng, 0.2e5, 5e5)


def fractions_of(rng, names, keep=()):
    """Some components become traces, and some are left out."""
    z = rng.dirichlet(np.full(len(names), 2.0)) + 0.02
    keep = keep or rng.choice(len(names), 2, replace=False)
    for k in range(len(names)):
        if k not in keep and (luck := rng.random()) < 0.25:
            z[k] = 0.0 if luck < 0.08 else log_uniform(rng, 1e-9, 1e-4)
    return dict(zip(names, (z / z.sum()).tolist(), strict=True))


def _absorber(rng, flow, trays):
    if rng.random() < 0.5:
        solutes = _some(rng, ["acetone", "methanol", "ethanol"], least=1)
        gas, solvent, thermo, pressure = (
            "nitrogen",
            "water",
            {"model": str(rng.choice(ACTIVITY))},
            log_uniform(rng, 1e5, 3e5),
        )
    else:
        solutes = _some(rng, ["ethane", "propane", "butane", "pentane"], least=1)
        gas, solvent, thermo, pressure = (
            "methane",
            "decane",
            {"model": str(rng.choice(CUBIC))},
            log_uniform(rng, 2e5, 30e5),
        )
    dilute = {name: log_uniform(rng, 1e-6, 0.01) for name in solutes}
    rich, lean = (solvent, gas) if rng.random() < 0.3 and gas == "nitrogen" else (gas, solvent)
    flows = {gas: flow, solvent: flow * log_uniform(rng, 0.5, 4)}
    feeds = [
        {
            "flow": flows[rich],
            "mole_fractions": dilute | {rich: 1 - sum(dilute.values())},
            "temperature": rng.uniform(300, 320),
        },
        {"flow": flows[lean], "mole_fractions": {lean: 1.0}, "temperature": rng.uniform(290, 320)},
    ]
    column = {
        "pressure": pressure,
        "condenser": "none",
        "reboiler": "none",
        "trays": min(trays, 40),
    }
    return colopt.Case(
        components=[gas, *solutes, solvent], thermo=thermo, feeds=feeds, column=column
    )


def simulation(seed):
    rng = np.random.default_rng([1, seed])
    flow, trays = log_uniform(rng, 1e-3, 1e4), round(log_uniform(rng, 3, 200))
    if rng.random() < 0.12:
        return _absorber(rng, flow, trays)
    names, thermo, pressure = mixture(rng, zeotropic=False)
    vapor = float(rng.choice([0.0, 0.0, rng.uniform(0, 1), 1.0]))
    feeds = [
        {
            "flow": flow,
            "mole_fractions": fractions_of(rng, names),
            "vapor_fraction": vapor,
            "tray": int(np.ceil(trays * rng.uniform(0.2, 0.8))),
        }
    ]
    column = {
        "pressure": pressure,
        "trays": trays,
        "condenser": str(rng.choice(["total", "total", "partial"])),
    }
    column["efficiency"] = float(rng.choice([1.0, rng.uniform(0.4, 1.0)]))
    column["pressure_drop"] = float(
        rng.choice([0.0, min(rng.uniform(100, 900), 0.5 * pressure / trays)])
    )
    distillate, draws, luck = rng.uniform(0.15, 0.8), [], rng.random()
    # Enough reflux to condense a vapour feed, even where the latent heats differ severalfold.
    specs = {
        "reflux_ratio": log_uniform(rng, 0.5, 10) + 3 * vapor / distillate,
        "distillate.flow": distillate * flow,
    }
    if luck < 0.1:
        feeds[0] |= {"tray": 1, "vapor_fraction": 0.0}
        column["condenser"], specs = "none", {"boilup_ratio": log_uniform(rng, 0.2, 3)}
    elif luck < 0.25:
        other = {
            "flow": flow * rng.uniform(0.1, 1),
            "mole_fractions": fractions_of(rng, names),
            "vapor_fraction": 0.0,
        }
        feeds.append(other | {"tray": int(rng.integers(1, trays + 1))})
    elif luck < 0.35:
        draws = [
            {
                "tray": int(rng.integers(feeds[0]["tray"], trays + 1)),
                "phase": str(rng.choice(["liquid", "vapor"])),
                "flow": 0.3 * (1 - distillate) * flow,
            }
        ]
    elif luck < 0.45:
        specs = {
            "reflux_ratio": log_uniform(rng, 0.8, 8) + 3 * vapor,
            "boilup_ratio": log_uniform(rng, 0.8, 6),
        }
    elif luck < 0.5:
        column["reboiler"] = "total"
    return colopt.Case(
        components=names, thermo=thermo, feeds=feeds, draws=draws, column=column, specs=specs
    )


def by_purity(case, result):
    """The same column, asked for by the recovery of the component that splits most evenly."""
    if "flow" not in case.to_dict().get("specs", {}).get("distillate", {}):
        return case
    top, bottom = result.products.distillate, result.products.bottoms
    flows = {
        n: (top.flow * x, bottom.flow * bottom.mole_fractions[n])
        for n, x in top.mole_fractions.items()
    }
    name = max(flows, key=lambda n: min(flows[n]))
    fed = sum(feed.flow * feed.mole_fractions[name] for feed in result.feeds)
    return case.with_values({"specs.distillate": {"recovery": {name: flows[name][0] / fed}}})


def under_steam(names, pressure):
    """A reboiler must stay under the hottest steam, so lower the pressure for heavy bottoms."""
    return min(pressure, max(float(np.exp(resolve(names[-1]).log_vapor_pressure(490.0))), 3e5))


def design(seed, **changes):
    rng = np.random.default_rng([2, seed])
    names, thermo, pressure = mixture(rng, zeotropic=True)
    light = int(rng.integers(len(names) - 1))
    fractions = fractions_of(rng, names, keep=(light, light + 1))
    pressure = under_steam(names, pressure)
    feed = {
        "flow": log_uniform(rng, 1e-3, 1e4),
        "mole_fractions": fractions,
        "vapor_fraction": float(rng.choice([0.0, 0.0, rng.uniform(0, 1)])),
    }
    specs = {
        f"distillate.recovery.{names[light]}": {"min": 1 - log_uniform(rng, 1e-4, 0.05)},
        f"bottoms.recovery.{names[light + 1]}": {"min": 1 - log_uniform(rng, 1e-4, 0.05)},
    }
    case = colopt.Case(
        components=names, thermo=thermo, feeds=[feed], column={"pressure": pressure}, specs=specs
    )
    if feed["flow"] > 1e3:  # four passes cannot carry this much at the usual weir load
        changes = {
            "limits.weir_load": 0.02 * (feed["flow"] / 1e3) ** 0.75,
            "internals.diameter": {"max": 50},
        } | changes
    return case.with_values(changes)


PACKINGS = [
    "Pall ring metal 25 mm",
    "Pall ring metal 50 mm",
    "Raschig ring ceramic 25 mm",
    "Berl saddle ceramic 25 mm",
    "Hiflow ring metal 50 mm",
    "Raschig Super-Ring metal 1",
    "IMTP metal 25 mm",
    "Mellapak 250Y",
    "Montz B1-300",
    "Flexipac 2",
]


def packed(seed):
    """A design: of a distillation, or one time in four of an absorber or a stripper."""
    rng = np.random.default_rng([3, seed])
    internals = {"type": "packed", "packing": str(rng.choice(PACKINGS))}
    route, flow = rng.random(), log_uniform(rng, 2, 500)
    if route < 0.3:
        internals |= {"hetp" if route < 0.2 else "htu": "predicted" if route > 0.1 else 0.5}
    if rng.random() < 0.75:
        internals["type"] = ["packed", "sieve"][:: rng.choice([1, -1])] if route > 0.9 else "packed"
        return design(seed).with_values(
            {"feeds.0.flow": flow, "limits": None, "internals": internals}
        )
    case = _absorber(rng, flow, 1)
    names, (rich, lean) = case.to_dict()["components"], case.to_dict()["feeds"]
    absorbs = names[-1] in lean["mole_fractions"]
    return case.with_values(
        {
            "internals": internals,
            "column.trays": None,
            "feeds.1.flow": {"min": 0.05 * rich["flow"], "max": 100 * rich["flow"]},
            "feeds.1.price": 1e-5,
            f"specs.{'bottoms' if absorbs else 'distillate'}.recovery.{names[1]}": {
                "min": 1 - log_uniform(rng, 1e-3, 0.1)
            },
        }
    )
