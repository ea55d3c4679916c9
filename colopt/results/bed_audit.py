"""The audit of a column with packing: its junctions, films and pressure profile."""

from functools import cached_property
from typing import Any

import numpy as np

from colopt.correlations.packing.bed import BedLoads, rate_bed
from colopt.correlations.packing.transfer import diffusivity_powers
from colopt.correlations.packing.two_film import Passing, Slice, streams_at
from colopt.correlations.trays.efficiency import slice_vapor
from colopt.models.packed_process import PackedProcess
from colopt.properties.bed_fluids import BedFluids, diffusion_of
from colopt.properties.mixture import distinct_phases, stack
from colopt.properties.tray_fluids import Keys
from colopt.results.audit import NEGLIGIBLE, AuditedColumn
from colopt.results.beds import bed_from_row


def _by_level(process: PackedProcess, data: dict[str, Any]) -> dict[str, Any]:
    """The result as if every level were a numbered tray."""
    levels = list(data["profile"])
    for junction in reversed(data["junctions"]):
        levels.insert(junction["above_row"], junction)

    def level(tray: int | None, key: str, entry: object) -> int:
        return 1 + next(
            n
            for n, row in enumerate(levels)
            if (row.get("tray") == tray if tray else entry in row.get(key, ()))
        )

    products = {
        name: row | {"tray": level(row["tray"], "draws", name)} if "tray" in row else row
        for name, row in data["products"].items()
    }
    return data | {
        "trays": len(levels),
        "profile": [row | {"efficiency": row.get("efficiency") or 1.0} for row in levels],
        "feed_trays": [level(tray, "feeds", k) for k, tray in enumerate(data["feed_trays"])],
        "heaters": [
            h | {"tray": level(h["tray"], "heaters", k)} for k, h in enumerate(data["heaters"])
        ],
        "products": products,
    }


class AuditedBeds(AuditedColumn):
    process: PackedProcess

    def __init__(self, process: PackedProcess, data: dict[str, Any]) -> None:
        super().__init__(process, _by_level(process, data))

    @cached_property
    def _slices(self) -> dict[int, np.ndarray]:
        """Each packed section's, as indices of the stages."""
        return {
            k: np.flatnonzero([stage.get("section") == k for stage in self.stages])
            for k in self.process.fills
        }

    def _ends(self, rows: np.ndarray) -> tuple[Passing, Passing, Passing, Passing]:
        t = self.t.copy()
        t[0] = self.process.column.reflux_temperature or t[0]
        above, own = (Passing(self.liquid[j], list(self.x[:, j]), t[j]) for j in (rows - 1, rows))
        below, top = (
            Passing(self.vapor[j], list(self.y[:, j]), self.vapor_t[j]) for j in (rows + 1, rows)
        )
        return above, own, below, top

    def _films(self, k: int, rows: np.ndarray) -> float:
        mixture, fill, stages = (
            self.process.mixture,
            self.process.fills[k],
            [self.stages[j] for j in rows],
        )
        t = np.array([stage["interface"]["temperature"] for stage in stages])
        x, y = (np.array([self.fractions(s["interface"][key]) for s in stages]).T for key in "xy")
        pressure = self.p[rows] + 0.5 * np.array([s["hydraulics"]["pressure_drop"] for s in stages])
        liquid, vapor = mixture.at(t, pressure).liquid(x), mixture.at(t, pressure).vapor(y)
        if mixture.root_bounds and not distinct_phases(liquid, vapor).all():
            return np.inf
        log_k = stack(liquid.log_fugacity, t) - stack(vapor.log_fugacity, t)
        ends, bed = self._ends(rows), bed_from_row(self.data["sections"][k], fill)
        z = np.broadcast_to(self.phases[1].compressibility, self.t.shape)[rows]
        light, *heavy = map(mixture.names.index, self.data["key_components"])
        keys = Keys(light, heavy[0] if heavy else None)
        fluids = BedFluids.between(mixture, keys, *streams_at("middle", *ends), pressure, log_k, z)
        shares = np.array([stage["height"] for stage in stages]) / bed.height
        units = fluids.units(bed, rate_bed(bed, fluids.loads, self.process.tables.limits), shares)
        piece = Slice(*ends, units, diffusion_of(mixture, diffusivity_powers(fill)))
        films = piece.films(piece.top_weights(list(np.exp(log_k))), list(x), list(y))
        left, right = np.array([*films[0], *films[1]]).transpose(1, 0, 2)
        heat = np.array(piece.heat_residuals(t, boiling=self.process.boils)) / t
        misses = (
            (left - right) / (left + NEGLIGIBLE),
            (x * np.exp(log_k) - y) / (y + NEGLIGIBLE),
            heat,
        )
        return float(max(np.abs(miss).max() for miss in misses))

    def _junction(self, j: int) -> float:
        """Its vapour alone must balance, since nothing passes between the phases."""
        process, data, stage = self.process, self.data, self.stages[j]
        entering = self.vapor[j + 1] * self.y[:, j + 1] if j + 1 < len(self.stages) else 0.0
        for k in stage["feeds"]:
            entering = (
                entering + data["feeds"][k]["flow"] * process.feeds[k].parted(self.p[j]).vapor
            )
        draws = (data["products"][name] for name in stage["draws"])
        leaving = (self.vapor[j] + sum(d["flow"] for d in draws if d["phase"] == "vapor")) * self.y[
            :, j
        ]
        return float(np.max(np.abs(entering - leaving) / (leaving + NEGLIGIBLE * self.vapor.max())))

    def equilibrium(self) -> float:
        misses = self.murphree_misses()
        for j, stage in enumerate(self.stages):
            if stage.get("ideal_stage") is False:
                misses[j] = self._junction(j)
        for k, rows in self._slices.items():
            if self.process.fills[k].route == "rate-based":
                misses[rows] = self._films(k, rows)
            else:
                efficiency = np.array([self.stages[j]["efficiency"] for j in rows])
                wanted = slice_vapor(efficiency, self.reached[:, rows], self.y[:, rows + 1])
                misses[rows] = np.max(
                    np.abs(self.y[:, rows] - wanted) / (wanted + NEGLIGIBLE), axis=0
                )
        return float(np.max([misses.max(), self.sum_miss()]))

    def drops(self) -> np.ndarray:
        drops = super().drops() * ["section" in row for row in self.data["profile"]]
        for k, rows in self._slices.items():
            bed = bed_from_row(self.data["sections"][k], self.process.fills[k])
            loads = BedLoads.from_rows([self.stages[j]["loads"] for j in rows])
            rating = rate_bed(bed, loads, self.process.tables.limits)
            gradient = rating.gradient + bed.distributor_drop(rating.flux) / bed.height
            drops[rows - self.shift - 1] = gradient * [self.stages[j]["height"] for j in rows]
        return drops
