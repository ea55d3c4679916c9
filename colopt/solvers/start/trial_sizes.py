"""Rough sizes for some loads, to start an optimisation from."""

import math
from dataclasses import replace

import numpy as np

from colopt.correlations.trays.geometry import Loads
from colopt.models.blocks.containers import assign
from colopt.models.internals.sections import Sections
from colopt.models.internals.trays.practice import MOST_FLOW_PATH
from colopt.models.network.layout import Hardware


def _downcomer_excess(excess: dict[str, float]) -> float:
    return max(excess.get(name, -np.inf) for name in ("residence_time", "downcomer_velocity"))


def _growth(excess: dict[str, float]) -> float:
    """Of the diameter's logarithm, to bring the loads 5 % inside their limits."""
    flooding, weir = excess["flooding"] + 0.05, excess.get("weir_load", -np.inf) + 0.05
    return max(0.5 * flooding, 0.25 * weir, 0.2 * _downcomer_excess(excess))


def trial_trays(sections: Sections, loads: list[Loads], hardware: Hardware) -> Hardware:
    """Size the trays roughly for each section's loads, and return the passes that they need."""
    block = sections.block
    for _ in range(8):
        trays = [section.present() for section in sections]
        with np.errstate(all="ignore"):
            ratings = [sections[k].rate(load) for k, load in enumerate(loads)]
        worst = [
            {limit.name: float(np.max(limit.excess)) for limit in rating.limits}
            for rating in ratings
        ]
        growth = list(map(_growth, worst))
        assign(block.diameter, block.diameter.value * math.exp(np.nan_to_num(max(growth))))
        passes = list(sections.passes)
        for k, (tray, excess) in enumerate(zip(trays, worst, strict=True)):
            if sections[k].diameter is not block.diameter:
                assign(sections[k].diameter, tray.diameter * math.exp(growth[k]))
            if abs(max(growth)) > 0.2 or k in sections.packed:
                continue
            holes = sections[k].variable("hole_fraction")
            downcomer = sections[k].variable("downcomer_fraction")
            assign(holes, min(0.1, holes.value * math.exp(-0.7 * (excess["weep_ratio"] + 0.05))))
            wanted = downcomer.value * math.exp(0.7 * _downcomer_excess(excess))
            assign(downcomer, float(np.clip(wanted, 0.08, 0.17)))
            more = [n for n in sections.practice.pass_choices(k) if n > tray.passes]
            longest = sections.given.flow_path.high or MOST_FLOW_PATH
            crowded = excess["weir_load"] > max(excess["flooding"] + 0.1, -0.15)
            if more and (crowded or tray.flow_path > longest) and tray.diameter > more[0] / 1.5:
                passes[k] = max(passes[k], more[0])
                passes = list(map(max, passes, sections.practice.suited(passes, k)))
        hardware = replace(hardware, passes=tuple(passes))
        sections.arrange(sections.count, hardware)
    return replace(hardware, passes=sections.passes)
