"""Read the parts of a result off a solved model."""

import math
from typing import Any

import numpy as np
from pyomo.core import value

from colopt.case.errors import InputError
from colopt.models.containers import entries
from colopt.models.network.network import Role
from colopt.models.plant import Plant
from colopt.properties.tray_fluids import TrayFluids
from colopt.results import trays


class Reader:
    def __init__(self, plant: Plant, *, brief: bool = False) -> None:
        """A `brief` reading leaves out the loads of trays that have no internals to rate."""
        self._has_loads = bool(plant.sections) or not brief
        self.plant, self.process, self.block = plant, plant.process, plant.model.column
        self._absent = dict.fromkeys(self.process.tables.components, 0.0)

    def by_name(self, fractions: Any) -> dict[str, float]:
        return self._absent | dict(
            zip(self.process.mixture.names, np.asarray(fractions).tolist(), strict=True)
        )

    def flow(self, logged: Any) -> float:
        return self.process.flow_scale * math.exp(value(logged))

    def stream(self, flow: float, t: float, p: float, z: np.ndarray) -> dict[str, Any]:
        masses = z * self.process.mixture.molar_masses
        return {
            "flow": flow,
            "mass_flow": flow * masses.sum(),
            "temperature": t,
            "pressure": p,
            "mole_fractions": self.by_name(z),
            "mass_fractions": self.by_name(masses / masses.sum()),
        }

    def feeds(self) -> list[dict[str, Any]]:
        rows = []
        for k, feed in enumerate(self.process.feeds):
            state = feed.state(self.plant.column.feed_stage(k).pressure.value)
            flow = (
                0.0
                if self.process.total_reflux
                else feed.flow.value or self.flow(self.block.feed[k].log_flow)
            )
            stream = self.stream(flow, state.temperature, state.pressure, feed.z)
            rows.append({"name": feed.given.name, **stream, "vapor_fraction": state.vapor_fraction})
        return rows

    def products(self) -> dict[str, Any]:
        process, network = self.process, self.plant.network
        extras: dict[str, Any] = {name: {"phase": x.phase} for name, x in network.products.items()}
        for name, j in network.places(Role.PRODUCT).items():
            extras[name]["tray"] = network.tray_number(j)
        found = {}
        for name, product in self.plant.column.products.items():
            z = np.exp([value(logged) for logged in product.log_fraction.values()])
            flow = 0.0 if process.total_reflux else self.flow(product.log_flow)
            found[name] = (
                self.stream(flow, value(product.temperature), value(product.pressure), z)
                | extras[name]
            )
        return found

    def stage(self, stage: Any) -> dict[str, Any]:
        x, y = (
            self.by_name(np.exp([v.value for v in entries(logs).values()]))
            for logs in (stage.log_x, stage.log_y)
        )
        scale = self.process.flow_scale
        return {
            "temperature": stage.temperature.value,
            "pressure": stage.pressure.value,
            "liquid_flow": scale * math.exp(stage.log_liquid.value),
            "vapor_flow": scale * math.exp(stage.log_vapor.value),
            "x": x,
            "y": y,
        }

    def ends(self) -> dict[str, Any]:
        process = self.process
        found = {name: self.stage(stage) for name, stage in self.plant.column.ends.items()}
        if process.column.condenser == "total" or process.total_reflux:
            found["condenser"]["vapor_flow"] = 0.0
        if process.total_reflux:
            found["reboiler"]["liquid_flow"] = 0.0
        return {"condenser": None, "reboiler": None} | found

    @staticmethod
    def load_rows(fluids: TrayFluids) -> list[dict[str, Any]] | list[None]:
        """A simulation of ideal trays can do without these, so a gap in the data is
        no error here.
        """
        count = len(fluids.temperature)
        try:
            columns = trays.load_columns(fluids.loads)
        except InputError:
            return [None] * count
        for name in (
            "liquid_viscosity",
            "vapor_viscosity",
            "liquid_diffusivity",
            "vapor_diffusivity",
        ):
            try:
                columns[name] = getattr(fluids, name)
            except InputError:
                columns[name] = None
        return trays.rows_of(columns, count)

    def tray_number(self, j: int) -> int | None:
        return self.plant.network.tray_number(j)

    def section(self, k: int) -> tuple[Any, dict[str, Any] | None, list[dict[str, Any]]]:
        """Its rating and its row, if it has internals, and its rows of the profile."""
        plant, internals, limits = self.plant, self.process.internals, self.process.tables.limits
        numbers, fluids = (
            plant.network.members(k),
            plant.raters()[k].fluids() if self._has_loads else None,
        )
        rated, row, nothing = None, None, [None] * len(numbers)
        if fluids and plant.sections and internals:
            labels = plant.network.labels(k)
            rated = trays.rate_section(plant.sections[k].present(), fluids.loads, limits, labels)
            row = trays.section_row(rated, internals, limits)
        hydraulics = trays.hydraulics_rows(rated) if rated else nothing
        load_rows = self.load_rows(fluids) if fluids else nothing
        return (
            rated,
            row,
            [
                {"tray": self.tray_number(j), "section": k, **self.stage(self.block.tray[j])}
                | {
                    "efficiency": self.block.tray[j].efficiency.value,
                    "loads": loads,
                    "hydraulics": own,
                }
                for j, loads, own in zip(numbers, load_rows, hydraulics, strict=True)
            ],
        )

    def extras(self) -> dict[str, Any]:
        """The keys that depend on the kind of internals."""
        return {"trays": self.plant.layout.trays, "packed_height": None, "junctions": []}

    def warnings(self, data: dict[str, Any]) -> list[str]:
        return []
