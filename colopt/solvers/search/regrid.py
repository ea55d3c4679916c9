"""Move a solved packed column onto another grid, with a close start."""

from itertools import product

import numpy as np
from pyomo.core import value
from scipy.interpolate import PchipInterpolator

from colopt.models.blocks.containers import assign
from colopt.models.plant import Plant
from colopt.models.transfer.stage import vapor_temperature
from colopt.solvers.optimise import Trial
from colopt.solvers.search.session import DesignSession
from colopt.solvers.start.traces import settle_traces

_SIDES = {
    "liquid": ("log_x", "log_liquid", "liquid_enthalpy", "liquid_root", "temperature"),
    "vapor": ("log_y", "log_vapor", "vapor_enthalpy", "vapor_root"),
}


def _along_flow(plant: Plant, k: int, phase: str) -> list[list]:
    """A phase's variables where it enters a bed, and then where it leaves each slice."""
    members = plant.network.members(k)
    levels = [members[0] - 1, *members] if phase == "liquid" else [members[-1] + 1, *members[::-1]]
    rows = []
    for stage in map(plant.column.stage, levels):
        parts = [part for name in _SIDES[phase] if (part := stage.component(name)) is not None]
        rows.append(
            [v for part in parts for v in part.values()]
            + [vapor_temperature(stage)] * (phase == "vapor")
        )
    return rows


def _profile(rows: list[list], components: int) -> PchipInterpolator:
    values = np.array([[variable.value for variable in row] for row in rows])
    # What a clean stream picks up grows in a line from nothing, not as an exponential.
    first, second = values[1, :components], values[min(2, len(rows) - 1), :components]
    values[0, :components] = np.maximum(
        values[0, :components], first - np.maximum(second - first, 1.4)
    )
    return PchipInterpolator(np.linspace(0, 1, len(rows)), values)


def regrid(session: DesignSession, counts: dict[int, int]) -> None:
    plant, source = session.plant, session.snapshot(Trial())
    process = plant.process
    layout = process.section_plan.with_counts(plant.layout, counts)
    assert layout is not None
    size, streams = len(process.mixture.names), product(counts, _SIDES)
    profiles = {stream: _profile(_along_flow(plant, *stream), size) for stream in streams}
    places = layout.matching_trays(source.layout)
    anchors, moved = [0, *source.layout.anchors], [0, *layout.anchors]
    for k, old in process.plan.grid(source.layout).items():
        gap, new = process.section_plan.gap_of_section(k), counts[k]
        inside = np.clip((np.arange(new) + 0.5) * old / new + 0.5, 1, old)
        places[moved[gap] : moved[gap] + new] = anchors[gap] + inside
    session.move(source, layout, places=places)
    for (k, phase), profile in profiles.items():
        rows = _along_flow(plant, k, phase)
        for row, numbers in zip(
            rows[1:], profile(np.linspace(0, 1, len(rows))[1:]).tolist(), strict=True
        ):
            for variable, number in zip(row, numbers, strict=True):
                assign(variable, number)
    plant.start_ratings(settle=True)
    for j, tray in enumerate(plant.column.trays, start=1):
        assign(tray.pressure, value(plant.column.pressure_under(j - 1)))
    with np.errstate(all="ignore"):
        keys = plant.keys.light, plant.keys.heavy
        settle_traces(
            plant.column, [1e-9 if i in keys else 1e-3 for i in range(len(process.mixture.names))]
        )
    session.converger.refit()
