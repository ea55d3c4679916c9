"""The cold start of a column with packing, from a column of ideal stages that it resembles."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from colopt.case.beds import MOST_ELEMENTS
from colopt.case.column import BOTTOM, TOP
from colopt.case.errors import InputError
from colopt.models.layout import Layout
from colopt.models.network.network import StageKind
from colopt.models.packed_plant import PackedPlant
from colopt.models.process import Process
from colopt.models.readout import section_fluids, values_of
from colopt.models.sections import assign
from colopt.models.transfer.films import TwoFilms, slice_shares
from colopt.properties.flash import normalise
from colopt.properties.mixture import log_k
from colopt.solvers import start
from colopt.solvers.classical.cascade import Profile
from colopt.solvers.converge import SWEEP_TOLERANCE, Converger
from colopt.solvers.estimate import Estimate, stages_in_each, typical_efficiency
from colopt.solvers.traces import settle_junctions, settle_traces

_MOST_FIRST_STAGES = 120
#: For each route: the ideal stages in a slice, and the fewest and the most slices in a section.
_FIRST_GRIDS = {"rate-based": (2.5, 12, 24), "htu": (0.8, 12, 144), "hetp": (0.9, 1, MOST_ELEMENTS)}
_FIRST_GRADIENT = 200.0  # Pa/m


def _node_order(process: Process, guess: Estimate) -> tuple[dict[int, int], np.ndarray]:
    """Each inner attachment's node from the top, and each section's share of the stages."""
    depths = [*start.attachment_depths(process, guess), *[0.5] * len(process.tables.heaters)]
    keys = {
        k: (rank, 0) if rank else (depths[k], k) for k, rank in process.section_plan.ranks.items()
    }
    nodes = sorted(set(keys.values()))
    order = {k: nodes.index(key) for k, key in keys.items()}
    cuts = sorted(np.mean([depths[k] for k in order if order[k] == n]) for n in range(len(nodes)))
    return order, np.maximum(np.diff([0.0, *cuts, 1.0]), 0.1)


def stages_of_sections(
    process: Process, guess: Estimate, hetps: Mapping[int, float] | None = None
) -> list[float]:
    """`hetps` are those that a first solve has found."""
    wanted = np.clip(_node_order(process, guess)[1] * guess.stages, 1.0, _MOST_FIRST_STAGES)
    found = []
    for k, stages in enumerate(wanted):
        each = 1 / hetps[k] if hetps and k in hetps else stages_in_each(process, k)
        found.append(float(np.clip(stages, *each * np.array(process.section_plan.size_range(k)))))
    return found


def _skeleton(process: Process, guess: Estimate) -> Layout:
    """The attachments in their order, with one level in each section between them."""
    top, bottom = TOP in process.plan.places, BOTTOM in process.plan.places
    order, anchors = (
        _node_order(process, guess)[0],
        top + bottom + process.section_plan.section_count - 1,
    )
    ends = {TOP: 2, BOTTOM: 2 * anchors}
    places = [ends.get(p) or 2 * (order[k] + top + 1) for k, p in enumerate(process.plan.places)]
    gaps = [0] * top + [1] * process.section_plan.section_count + [0] * bottom
    return Layout(2 * anchors + 1, tuple(places)).with_gaps(gaps)


def first_packed_layout(process: Process, guess: Estimate) -> Layout:
    layout = _skeleton(process, guess)
    counts, trays = dict(enumerate(process.section_plan.counts(layout))), {}
    for k, stages in enumerate(stages_of_sections(process, guess)):
        if fill := process.fills.get(k):
            each, fewest, most = _FIRST_GRIDS[fill.route]
            counts[k] = process.section_plan.given.elements or min(
                max(math.ceil(stages / each), fewest), most
            )
        else:
            trays[k] = max(stages / typical_efficiency(process), counts[k] - 1)
    total = sum(trays.values())
    for fit in (np.clip(total, *process.plan.tray_range) / (total or 1), 1.0):
        running = np.round(np.cumsum([0, *trays.values()]) * fit).astype(int)
        for k, count in zip(trays, np.diff(running).tolist(), strict=True):
            counts[k] = int(np.clip(count, *process.section_plan.size(k).within(1, math.inf)))
        found = process.section_plan.with_counts(layout, counts)
        if found and process.plan.allows(found):
            return found
    raise InputError(
        "column.trays: these numbers of trays do not fit the trayed sections, each of which needs "
        "one. Allow more, or give each section its own under internals.trays."
    )


class PackedConverger(Converger):
    plant: PackedPlant

    @cached_property
    def _found_hetps(self) -> dict[int, float]:
        return {}

    def _rated_variables(self) -> list[Any]:
        units = [v for tray in self.plant.column.trays for v in tray.log_units.values()]
        return super()._rated_variables() + units

    def _fraction_logs(self, stage: Any) -> list[Any]:
        interface = stage.component("interface_log_x")
        return super()._fraction_logs(stage) + ([] if interface is None else [interface])

    def cold_start(self, layout: Layout, guess: Estimate) -> None:
        """A given height can hold more stages than the first grid has slices. Then start again."""
        process, counts = self.plant.process, {}
        self._hetps: dict[int, float] = {}
        super().cold_start(layout, guess)
        for k, count in process.plan.grid(layout).items():
            route, bed = process.fills[k].route, self.plant.sections.present_bed(k)
            stages = bed.effective_height / self._hetps[k]
            if (
                route != "rate-based"
                and stages > 1.1 * count
                and not process.section_plan.given.elements
            ):
                self._found_hetps[k] = self._hetps[k]
                counts[k] = min(math.ceil(stages / _FIRST_GRIDS[route][0]), MOST_ELEMENTS)
        if counts and (finer := process.section_plan.with_counts(layout, counts)):
            super().cold_start(finer, guess)

    def _solve_mesh(self, layout: Layout, guess: Estimate, sweeps: int) -> bool:
        """Failing that, beds that do next to nothing: they grow as the ratings come in."""
        process = self.plant.process
        self._wanted = stages_of_sections(process, guess, self._found_hetps)
        for most in (math.inf, 0.1):
            self._stages = [min(stages, most) for stages in self._wanted]
            if super()._solve_mesh(layout, guess, sweeps):
                return True
        return False

    def _load_start(self, layout: Layout, guess: Estimate, sweeps: int) -> None:
        process, column = self.plant.process, self.plant.column
        stages = self._stages
        counts = {k: max(1, min(round(stages[k]), 250)) for k in process.fills}
        ideal = process.section_plan.with_counts(layout, counts)
        assert ideal is not None
        cascade, shift = start.cascade_of(process, ideal, guess), int(process.has_condenser)
        packed = np.flatnonzero(np.array(process.plan.kinds(ideal)) != StageKind.TRAY) + shift
        cascade.efficiency[:, packed] = 1.0
        drops = np.diff(cascade.pressure, prepend=guess.pressure)
        drops[packed[packed + 1 < len(drops)] + 1] = min(
            0.5 * _FIRST_GRADIENT, 0.02 * guess.pressure
        )
        cascade.pressure[:] = guess.pressure + np.cumsum(drops)
        profile = start.first_profile(process, cascade, guess, sweeps, SWEEP_TOLERANCE)
        # Where each level's liquid and vapour are found among the ideal stages.
        lower, upper = (layout.matching_trays(ideal) - 1.0 for _ in range(2))
        anchors = [0, *ideal.anchors]
        for k, fill in process.fills.items():
            rows = np.array(column.network.members(k)) - 1
            faces = np.cumsum([0, *slice_shares(len(rows), fill.route)]) * counts[k]
            faces += anchors[process.section_plan.gap_of_section(k)]
            lower[rows], upper[rows] = faces[1:] - 1, faces[:-1]
        first, last = [-1.0] * shift, [float(ideal.trays)] * process.has_reboiler
        lower, upper = (np.r_[first, places, last] + shift for places in (lower, upper))

        def at(places: np.ndarray, values: np.ndarray) -> np.ndarray:
            known, logs = np.arange(values.shape[-1]), np.log(np.maximum(values, 1e-70))
            return np.exp(np.apply_along_axis(lambda row: np.interp(places, known, row), -1, logs))

        nearest = np.clip(np.round(lower), 0, None).astype(int)
        sampled = replace(
            cascade,
            pressure=at(upper, cascade.pressure),
            efficiency=cascade.efficiency[:, nearest],
            liquid_draw=cascade.liquid_draw[nearest],
        )
        x, y = (at(places, z) for places, z in ((lower, profile.x), (upper, profile.y)))
        flows = at(lower, profile.liquid), at(upper, profile.vapor)
        state = Profile(at(lower, profile.temperature), x / x.sum(0), y / y.sum(0), *flows)
        start.load_profile(column, sampled, state, guess)
        middle = 0.5 * (lower + upper)
        self._load_slices(
            at(upper, profile.temperature)[shift:],
            at(middle, profile.temperature)[shift:],
            at(middle, profile.x)[:, shift:],
            at(middle, profile.y)[:, shift:],
        )
        with np.errstate(all="ignore"):
            settle_traces(column, trace=1e-4 if max(stages) >= 1 else 1e3)
            if max(stages) < 1:
                settle_junctions(column)

    def _load_slices(
        self, vapor_t: np.ndarray, interface_t: np.ndarray, x: np.ndarray, y: np.ndarray
    ) -> None:
        """The interface is taken from the ideal stage in the middle of each slice."""
        column, count = self.plant.column, self.plant.layout.trays
        with np.errstate(all="ignore"):
            x, y = (normalise(z[:, :count]) for z in (x, y))
            pressure = values_of(column.trays, "pressure")
            logs = log_k(column.process.mixture, interface_t[:count], pressure, x, y)
        for n, tray in enumerate(column.trays):
            assign(tray.vapor_temperature, vapor_t[n])
            assign(tray.interface_temperature, interface_t[n])
            for i, name in enumerate(
                tray.log_k if isinstance(column.transfer(n + 1), TwoFilms) else ()
            ):
                assign(tray.interface_log_x[name], math.log(x[i, n]))
                assign(tray.top_weight[name], 0.5)
                assign(tray.log_k[name], logs[i, n])
            if self.plant.process.mixture.root_bounds:
                assign(tray.interface_root[0], tray.liquid_root.value)
                assign(tray.interface_root[1], tray.vapor_root.value)
            if column.network.kinds[n] is StageKind.SLICE:
                stages = self._stages[column.network.section_of[n]] * tray.share.value
                assign(tray.efficiency, min(stages, 1.0))
                for name, units in tray.log_units.items():
                    assign(units, math.log(stages * (10 if name == "liquid_heat" else 2)))

    def _fit_heights(self) -> None:
        """Make each free height that of the transfer which the first solve assumed."""
        plant = self.plant
        for k, fluids in enumerate(section_fluids(plant)):
            if k not in plant.process.fills:
                continue
            bed = plant.sections.present_bed(k)
            with np.errstate(all="ignore"):
                rating = plant.sections.rate(k, fluids.loads, plant.process.tables.limits)
                heights = fluids.heights(bed, rating)[0]  # type: ignore[attr-defined]
                each = heights.hetp
                if bed.fill.route == "rate-based":
                    each = 2 * heights.htu / (1 + heights.stripping_factor)
            each = np.nan_to_num(np.median(each), nan=1 / stages_in_each(plant.process, k))
            self._hetps[k] = float(each)
            plant.sections.start_height(k, self._wanted[k] * self._hetps[k])

    def refit(self) -> None:
        """Solve a new grid at the sizes that it took over. IPOPT would be far slower."""
        process, block, keys = self.plant.process, self.plant.model.column, self.plant.keys
        held = self._operation()
        if process.has_both_ends and keys.heavy is not None and not process.total_reflux:
            # A sharp split is ill conditioned at fixed flows, so hold its impurities instead.
            light, heavy = (process.mixture.names[i] for i in (keys.light, keys.heavy))
            held[-2:] = block.condenser.log_x[heavy], block.reboiler.log_x[light]
        equations = self.equations(
            self._mesh_groups() + self._rating_groups(), [*self._hardware(), *held]
        )
        if equations.is_square:
            attempt = equations.follow(equations.program.start, most_steps=6)
            if attempt.converged:
                equations.program.load(attempt.x)
                self.read_ratios()
