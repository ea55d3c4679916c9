"""Recompute a column from its reported numbers alone. A failed audit is a failed solve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from colopt.case.errors import SolverError
from colopt.case.specs import SHARES, Spec
from colopt.correlations.trays.efficiency import murphree_vapor, overshooting_vapor
from colopt.correlations.trays.geometry import Loads
from colopt.correlations.trays.hydraulics import rate_tray
from colopt.models.process import Process
from colopt.properties.amounts import measure_of_mole
from colopt.properties.mixture import distinct_phases, stack
from colopt.results.trays import tray_from_row

TOLERANCE = 1e-6
NEGLIGIBLE = 1e-20  # of the feed: far above the model's floor for traces, and below any use


@dataclass(frozen=True)
class _Flow:
    """Component flows and enthalpy, from one stage to another. None is the outside."""

    source: int | None
    target: int | None
    moles: np.ndarray
    heat: float


class AuditedColumn:
    def __init__(self, process: Process, data: dict[str, Any]) -> None:
        self.process, self.data, mixture = process, data, process.mixture
        self.stages = [s for s in (data["condenser"], *data["profile"], data["reboiler"]) if s]
        self.shift = process.has_condenser - 1
        self.t, self.p, self.liquid, self.vapor = (
            np.array([stage[key] for stage in self.stages], dtype=float)
            for key in ("temperature", "pressure", "liquid_flow", "vapor_flow")
        )
        self.x, self.y = (
            np.array([self.fractions(stage[key]) for stage in self.stages]).T for key in "xy"
        )
        self.vapor_t = np.array([s.get("vapor_temperature", s["temperature"]) for s in self.stages])
        self.phases = (
            mixture.at(self.t, self.p).liquid(self.x),
            mixture.at(self.vapor_t, self.p).vapor(self.y),
        )
        of_liquid, of_vapor = (stack(phase.log_fugacity, self.t) for phase in self.phases)
        #: The vapour in equilibrium with each stage's liquid.
        self.reached = self.x * np.exp(of_liquid - of_vapor)

    def fractions(self, by_name: dict[str, float]) -> np.ndarray:
        return np.array([by_name[name] for name in self.process.mixture.names], dtype=float)

    def _product(self, name: str, stage: int) -> _Flow:
        product = self.data["products"][name]
        z, conditions = (
            self.fractions(product["mole_fractions"]),
            self.process.mixture.at(product["temperature"], product["pressure"]),
        )
        phase = conditions.liquid(z) if product["phase"] == "liquid" else conditions.vapor(z)
        return _Flow(stage, None, product["flow"] * z, product["flow"] * float(phase.enthalpy()))

    def flows(self) -> list[_Flow]:
        process, data, last = self.process, self.data, len(self.stages) - 1
        h_liquid, h_vapor = (phase.enthalpy() + 0 * self.t for phase in self.phases)
        if (cold := process.column.reflux_temperature) is not None:
            h_liquid[0] = process.mixture.at(cold, self.p[0]).liquid(self.x[:, 0]).enthalpy()
        flows = [
            _Flow(j, j + 1, self.liquid[j] * self.x[:, j], self.liquid[j] * h_liquid[j])
            for j in range(last)
        ]
        flows += [
            _Flow(j, j - 1, self.vapor[j] * self.y[:, j], self.vapor[j] * h_vapor[j])
            for j in range(1, last + 1)
        ]
        nothing = 0 * self.x[:, 0]
        flows += [
            _Flow(None, 0, nothing, data["condenser_duty"]),
            _Flow(None, last, nothing, data["reboiler_duty"]),
        ]
        flows += [_Flow(None, h["tray"] + self.shift, nothing, h["duty"]) for h in data["heaters"]]
        if process.total_reflux:
            return flows
        for given, feed, tray in zip(process.feeds, data["feeds"], data["feed_trays"], strict=True):
            j = tray + self.shift
            flows.append(
                _Flow(
                    None,
                    j,
                    feed["flow"] * given.z,
                    feed["flow"] * given.state(float(self.p[j])).enthalpy,
                )
            )
        places = {"distillate": 0, "bottoms": last}
        places |= {
            draw.name: data["products"][draw.name]["tray"] + self.shift
            for draw in process.tables.draws
        }
        return flows + [self._product(name, stage) for name, stage in places.items()]

    def balances(self) -> tuple[float, float]:
        """The worst residuals, of each stage and of the whole, relative to what passes through."""
        count, process = len(self.stages), self.process
        net, through = np.zeros((2, count + 1, len(self.x) + 1))
        flows = self.flows()
        moles, heat = np.array([f.moles for f in flows]), np.array([f.heat for f in flows])
        latent = moles.sum(axis=1) * process.heat_scale
        carried = np.column_stack([moles, heat])
        size = np.column_stack([moles, np.where(latent != 0, latent, np.abs(heat))])
        for sign, ends in ((-1, [f.source for f in flows]), (1, [f.target for f in flows])):
            stages = [-1 if end is None else end for end in ends]
            np.add.at(net, stages, sign * carried)
            np.add.at(through, stages, 0.5 * size)
        relative = np.abs(net) / (through + NEGLIGIBLE * max(process.flow_scale, self.vapor.max()))
        return float(relative[:, :-1].max()), float(relative[:, -1].max())

    def sum_miss(self) -> float:
        if self.process.mixture.root_bounds and not distinct_phases(*self.phases).all():
            return np.inf
        return float(np.abs([self.x.sum(axis=0) - 1, self.y.sum(axis=0) - 1]).max())

    def equilibrium(self) -> float:
        return float(np.max([self.murphree_misses().max(), self.sum_miss()]))

    def murphree_misses(self) -> np.ndarray:
        process, data, reached = self.process, self.data, self.reached
        efficiency, below = np.ones_like(self.x), np.roll(self.y, -1, axis=1)
        trays = slice(self.shift + 1, self.shift + 1 + data["trays"])
        efficiency[:, trays] = [row["efficiency"] for row in data["profile"]]
        for name, own in process.efficiency.components:
            if (known := process.tables.component(name, "")) in process.mixture.names:
                real = [stage.get("tray") is not None for stage in self.stages]
                efficiency[process.mixture.names.index(known), real] = own
        if not process.has_reboiler:
            lowest = [k for k, tray in enumerate(data["feed_trays"]) if tray == data["trays"]]
            gas = np.sum(
                [data["feeds"][k]["flow"] * process.feeds[k].z for k in process.gas_feeds(lowest)],
                axis=0,
            )
            below[:, -1] = gas / gas.sum()
        plain = murphree_vapor(efficiency, reached, below)
        wanted = np.where(efficiency > 1, overshooting_vapor(efficiency, reached, below), plain)
        return np.max(np.abs(self.y - wanted) / (self.y + NEGLIGIBLE), axis=0)

    def drops(self) -> np.ndarray:
        """Each tray's own pressure drop."""
        process, rows = self.process, self.data["profile"]
        drops = np.full(len(rows), process.column.tray_drop(len(rows)) or 0.0)
        if process.internals and not process.column.gives_drop:
            for k, section in enumerate(self.data["sections"]):
                if section["type"] == "packed":
                    continue
                members = [j for j, row in enumerate(rows) if row.get("section") == k]
                loads = Loads.from_rows([rows[j]["loads"] for j in members])
                drops[members] = rate_tray(
                    tray_from_row(section, process.internals), loads, process.tables.limits
                ).pressure_drop
        return drops

    def pressure_profile(self) -> float:
        process, drops = self.process, self.drops()
        condenser = [-process.column.condenser_drop] * process.has_condenser
        wanted = self.data["pressure"] + np.r_[condenser, 0.0, np.cumsum(drops)][: len(self.p)]
        return float(np.abs(self.p / wanted - 1).max())


def reported(spec: Spec, data: dict[str, Any], process: Process) -> float:
    """The value of a specification's quantity in a result."""
    if spec.quantity.endswith(("ratio", "duty")):
        return data[spec.quantity.replace(".", "_")]
    if spec.product:
        state = product = data["products"][spec.product]
        flow, fractions = product["flow"], product["mole_fractions"]
    else:
        end, phase, key = (
            ("condenser", "liquid_flow", "x")
            if spec.quantity == "reflux_flow"
            else ("reboiler", "vapor_flow", "y")
        )
        state = data[end]
        flow, fractions = state[phase], state[key]
    if spec.quantity == "recovery":
        return (
            flow
            * fractions[spec.component]
            / sum(f["flow"] * f["mole_fractions"][spec.component] for f in data["feeds"])
        )
    if spec.quantity in SHARES:
        return product[f"{spec.quantity}s"][spec.component]
    if spec.quantity == "temperature":
        return product["temperature"]
    t = state["temperature"]
    if spec.quantity == "reflux_flow":
        t = process.column.reflux_temperature or t
    z = [fractions[name] for name in process.mixture.names]
    return flow * measure_of_mole(process.mixture, spec.setting, t, state["pressure"], z)


def spec_miss(spec: Spec, number: float) -> float:
    """Relative to the bound, or to what a nearly pure product lacks."""
    low, high = spec.setting.within(-np.inf, np.inf)
    end = min(max(number, low), high)
    size = max(min(end, 1 - end), 1e-4 * end) if spec.quantity in SHARES else abs(end)
    return abs(number - end) / size if number != end else 0.0


def audit(
    process: Process, data: dict[str, Any], kind: Callable[..., AuditedColumn] = AuditedColumn
) -> dict[str, float]:
    """The largest relative residuals. Raises unless all are within the tolerance."""
    with np.errstate(all="ignore"):
        column = kind(process, data)
        components, energy = column.balances()
        imposed = [
            spec for spec in process.specs if process.designing or spec.setting.value is not None
        ]
        residuals = {
            "component_balance": components,
            "energy_balance": energy,
            "equilibrium": column.equilibrium(),
            "pressure_profile": column.pressure_profile(),
            "specifications": max(
                (spec_miss(s, reported(s, data, process)) for s in imposed), default=0.0
            ),
        }
    mixture = process.mixture.real
    if fault := mixture.phase_fault(column.t, column.p, column.x, column.y):
        raise SolverError(f"The solver stopped at a point that fails the audit: {fault}.")
    for name, residual in residuals.items():
        if not residual < TOLERANCE:
            raise SolverError(
                "The solver stopped at a point that fails the audit: the residual of the "
                f"{name.replace('_', ' ')} is {residual:.3g}."
            )
    broken = [row for row in data["limits"] if not row["met"] and row["where"] != "specs"]
    if broken and process.sizes_trays and (process.designing or broken[0]["where"] != "column"):
        raise SolverError(
            f"The solver stopped at a point that fails the audit: {broken[0]['name']} is broken "
            f"at {broken[0]['where']}."
        )
    return residuals
