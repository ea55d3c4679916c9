"""The hydraulics and efficiency of a section's trays, on the column's own streams."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from colopt.correlations.limits import Limit
from colopt.correlations.smooth import exp
from colopt.correlations.trays.flooding import GLITSCH_METHODS
from colopt.correlations.trays.geometry import Tray
from colopt.correlations.trays.hydraulics import Rating, choke, rate_tray
from colopt.correlations.trays.prediction import Prediction, predict, predict_without_tray
from colopt.models.blocks.containers import values_of
from colopt.models.internals.protocol import Rater, Recorder, SectionInternals, Unknowns
from colopt.models.transfer.stage import fractions, vapor_temperature
from colopt.properties.tray_fluids import TrayFluids

#: The intermediate result that a rule of practice reads.
CHOKE = "choke"


@dataclass(frozen=True)
class TrayRater(Rater):
    #: None in a column without internals, where only the efficiency can be predicted.
    trays: SectionInternals[Tray] | None

    def _source(self, j: int) -> Any:
        return self.column.stage(self.column.network.vapor_source(j))

    def fluids(self) -> TrayFluids:
        column, numbers = self.column, self.column.network.members(self.k)
        flows = [
            [sum(np.exp(v.value) for v in logs) for logs in column.loading(j)] for j in numbers
        ]
        liquid, vapor = column.process.flow_scale * np.array(flows).T
        trays, names = column.members(self.k), ("temperature", "pressure", "log_x", "log_k")
        t, p, log_x, log_k = (values_of(trays, name) for name in names)
        rising = self.vapor_state(list(map(self._source, numbers)))
        own = t, p, np.exp(log_x), log_k, liquid
        return TrayFluids(column.process.mixture, self.keys, *own, *rising, vapor)

    def fluids_on(self, j: int) -> TrayFluids:
        """On one tray, in terms of the model's variables."""
        process, tray, source = self.column.process, self.column.stage(j), self._source(j)
        liquid, vapor = (process.flow_scale * sum(map(exp, x)) for x in self.column.loading(j))
        y, t, p = fractions(source.log_y), vapor_temperature(source), source.pressure
        z = process.mixture.at(t, p).vapor(y, source.component("vapor_root")).compressibility
        own = tray.temperature, tray.pressure, fractions(tray.log_x), list(tray.log_k.values())
        return TrayFluids(process.mixture, self.keys, *own, liquid, t, p, y, z, vapor)

    def rate(
        self, tray: Tray | None, fluids: TrayFluids
    ) -> tuple[Rating | None, Prediction | None]:
        """A tray's hydraulics and efficiency, as far as the case asks for them."""
        method = self.column.process.efficiency.method
        if tray is None:
            return None, predict_without_tray(method, fluids) if method else None
        rating = rate_tray(tray, fluids.loads, self.column.process.tables.limits, fluids.keep)
        if tray.method in GLITSCH_METHODS and self.column.process.sizes_trays:
            limit = choke(tray, fluids.loads)
            fluids.keep(CHOKE, limit.value / limit.bound)
        return rating, predict(method, tray, fluids.loads, rating, fluids) if method else None

    def key(self, j: int) -> Hashable:
        network = self.column.network
        source, draws = network.vapor_source(j), tuple(link.key for link in network.draws(j))
        return self.trays and self.trays.key, draws, source - j, source in network.levels

    def leaves(self, j: int) -> list[Any]:
        return self.column.state_of(self.column.stage(j)) + self.column.state_of(self._source(j))

    def write(self, j: int, unknowns: Unknowns) -> dict[Any, Limit]:
        tray, fluids = self.column.stage(j), replace(self.fluids_on(j), keep=unknowns.keep)
        rating, efficiency = self.rate(self.trays.device() if self.trays else None, fluids)
        if rating and not self.column.process.column.gives_drop:
            miss = tray.pressure_drop - rating.pressure_drop
            unknowns.equations["pressure_drop"] = 1e-3 * miss == 0
        if efficiency:
            unknowns.equations["efficiency"] = tray.efficiency - efficiency.value == 0
        return {limit.name: limit for limit in rating.limits} if rating else {}

    def start(self, *, settle: bool = False) -> None:
        fluids = replace(self.fluids(), keep=Recorder(self.column.members(self.k)).keep)
        self.rate(self.trays.present() if self.trays else None, fluids)
