"""The hydraulic limits of a batch column's stages, in numbers or in a model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from colopt.case.tables.internals import Limits
from colopt.correlations.limits import Limit
from colopt.correlations.packing.bed import Bed, rate_bed
from colopt.correlations.smooth import Root, Value, exp, find_root
from colopt.correlations.trays.geometry import Tray
from colopt.correlations.trays.hydraulics import rate_tray
from colopt.models.batch.still import Instant
from colopt.properties.bed_fluids import BedFluids
from colopt.properties.tray_fluids import Keys, TrayFluids


@dataclass(frozen=True)
class Fittings:
    """The tray or the bed of each stage between the drum and the still, and what it is called."""

    devices: dict[int, Tray | Bed]
    labels: dict[int, str]
    limits: Limits

    def rate(
        self, now: Instant, j: int, read: Callable[[Any], Value], root: Root = find_root
    ) -> list[Limit]:
        """`read` gives a variable's value, or its history, or the variable itself."""
        equipment, stage, device = now.equipment, now.stages[j], self.devices[j]
        t, p = read(stage.temperature), float(equipment.pressure[j])
        x, y = ([exp(read(v)) for v in logs.values()] for logs in (stage.log_x, stage.log_y))
        volume = read(stage.vapor_root) if equipment.mixture.root_bounds else None
        compressibility = equipment.mixture.at(t, p).vapor(y, volume).compressibility
        liquid, vapor = (
            equipment.flow_scale * exp(read(v)) for v in (stage.log_liquid, stage.log_vapor)
        )
        state = equipment.mixture, Keys(0, 1), t, p, x, (), liquid, t, p, y, compressibility, vapor
        if isinstance(device, Bed):
            return rate_bed(device, BedFluids(*state).loads, self.limits, root).limits
        return rate_tray(device, TrayFluids(*state).loads, self.limits).limits
