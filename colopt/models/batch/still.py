"""A batch column as a Pyomo DAE model: a drum, stages and a still, on the continuous equations.

Amounts are relative to the charge, and flows to a typical boil-up. The states are the logarithms of
what each stage holds, its energy, and what has left so far.

An energy balance on a boiling hold-up is of index 2. Here a stage's energy includes a small store
in proportion to its vapour flow or its duty, as its vapour space would be. That gives index 1, and
energy is still conserved.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Block, ConcreteModel, Constraint, Reference, Set, Var, value
from pyomo.dae import ContinuousSet, DerivativeVar

from colopt.correlations.smooth import Value, exp, log, tanh
from colopt.models.blocks.containers import write
from colopt.models.transfer import stage as stages
from colopt.models.transfer.stage import Stream, leaving
from colopt.properties.mixture import Mixture

#: The energy in the store, as a share of the latent heat of the hold-up.
STORE = 1e-4
#: Each stage is fed this share of the boil-up, of the charge, so that no logarithm runs away.
_FLOOR = 1e-11
#: Of the controller that holds a purity: log odds of the draw for each of the purity's error.
_GAIN = 1e5
LEAST_REFLUX = 1e-2
#: Of the charge, on each stage. With none at all, the equations of a sharp front are singular.
LEAST_HOLDUP = 1e-8
TOTALS = ("reboiler_heat", "condenser_heat", "drawn_heat")


@dataclass(frozen=True)
class Equipment:
    """Arrays run from the drum to the still. A stage of packing is a `stretch` of an ideal one."""

    mixture: Mixture
    charge: np.ndarray
    heat_scale: float
    flow_scale: float
    by_duty: bool
    pressure: np.ndarray
    #: In mol; the still's entry is not used.
    holdup: np.ndarray
    #: Components first.
    efficiency: np.ndarray
    stretch: np.ndarray

    @property
    def amount(self) -> float:
        return float(self.charge.sum())

    @property
    def last(self) -> int:
        return len(self.pressure) - 1

    @property
    def time_scale(self) -> float:
        """In which the typical boil-up would turn the charge over."""
        return self.amount / self.flow_scale

    @property
    def drive_scale(self) -> float:
        return self.flow_scale * (self.heat_scale if self.by_duty else 1.0)

    @property
    def has_no_holdup(self) -> bool:
        """On its stages, if it has any."""
        return self.last > 1 and self.holdup[1:-1].max() < 2 * LEAST_HOLDUP * self.amount

    @cached_property
    def held(self) -> list[int]:
        """The stages that have states, the still last."""
        return [*np.flatnonzero(self.holdup[:-1]).tolist(), self.last]

    @cached_property
    def capacities(self) -> dict[str, float]:
        """Each state, with the factor on its rate."""
        names, found = range(len(self.charge)), dict[str, float]()
        for j in self.held:
            size = 1.0 if j == self.last else float(self.holdup[j]) / self.amount
            found |= dict.fromkeys([*(f"{j} {i}" for i in names), f"{j} energy"], size)
        return found | dict.fromkeys([*(f"drawn {i}" for i in names), *TOTALS], 1.0)


def dae_model(equipment: Equipment, times: Sequence[float]) -> Any:
    """The states and their rates. `Instant` adds the equations at each time, once it is cut up."""
    model = ConcreteModel(name="colopt batch")
    model.time = ContinuousSet(initialize=list(times))
    model.species = Set(initialize=equipment.mixture.names)
    model.key = Set(initialize=list(equipment.capacities))
    model.state = Var(model.time, model.key, initialize=0.0)
    model.rate = DerivativeVar(model.state, wrt=model.time, initialize=0.0)
    model.at = Block(model.time)
    return model


class Instant:
    """The equations at one time. `pace` is the scaled time that a unit of the model's stands for.

    `drive` is the scaled boil-up or duty, and `draw` the share of the top vapour that is drawn off.
    """

    def __init__(
        self, model: Any, t: float, equipment: Equipment, *, draw: Value, drive: Value, pace: Value
    ) -> None:
        self.equipment, self.block = equipment, model.at[t]
        self.draw, self._drive, self._pace = draw, drive, pace
        self.state = {key: model.state[t, key] for key in model.key}
        self.rate = {key: model.rate[t, key] for key in model.key}
        block, last = self.block, equipment.last
        block.stage = Block(range(last + 1))
        block.reboiler_duty, block.condenser_duty = Var(initialize=1.0), Var(initialize=-1.0)
        self.stages = list(block.stage.values())
        for j, stage in enumerate(self.stages):
            self._build(j, stage)
        self.stages[0].log_vapor.fix(0.0)
        self.stages[0].log_liquid.fix(0.0)
        self.stages[last].log_liquid.fix(0.0)
        #: The row of each state's rate.
        self.rate_rows: dict[str, Any] = {}
        for j, stage in enumerate(self.stages):
            rows, rates = self._links(j)
            write(stage.links.equations, rows | self._rates(rates))
            self.rate_rows |= {
                key: stage.links.equations[f"rate {key.split()[1]}"] for key in rates
            }
        drawn = draw * exp(self.stages[1].log_vapor)
        top = leaving(self.stages[0], "liquid")
        totals = {f"drawn {i}": drawn * x for i, x in enumerate(top.fractions)}
        drawn_heat = drawn * top.enthalpy / equipment.heat_scale
        heats = block.reboiler_duty, block.condenser_duty, drawn_heat
        totals |= dict(zip(TOTALS, heats, strict=True))
        block.totals = Constraint(
            list(totals), rule=lambda b, k: self.rate[k] - pace * totals[k] == 0
        )
        self.rate_rows |= dict(block.totals.items())

    def _build(self, j: int, stage: Any) -> None:
        equipment, names = self.equipment, self.equipment.mixture.names
        stages.build_stage(stage, equipment.mixture, self.block.model().species)
        stage.pressure.fix(float(equipment.pressure[j]))
        if j in equipment.held[:-1]:
            stage.del_component(stage.log_x)
            stage.log_x = Reference({name: self.state[f"{j} {i}"] for i, name in enumerate(names)})
        rows = stages.properties(stage, equipment.mixture, equipment.heat_scale)
        if j in equipment.held:  # their states add up by themselves
            del rows["liquid sum"]
        write(stage.properties, rows)

    def _rates(self, rates: dict[str, Value]) -> dict[str, Any]:
        return {
            f"rate {key.split()[1]}": self.equipment.capacities[key] * self.rate[key]
            - self._pace * f
            == 0
            for key, f in rates.items()
        }

    def _streams(self, j: int) -> tuple[list[Stream], list[Stream]]:
        """What enters a stage, and what leaves it."""
        equipment, own, rising = self.equipment, self.stages[j], self.stages[1].log_vapor
        inlets = [Stream(math.log(_FLOOR), (equipment.charge / equipment.amount).tolist(), 0.0)]
        if j < equipment.last:
            inlets.append(leaving(self.stages[j + 1], "vapor"))
        if j == 0:
            return inlets, [leaving(own, "liquid", rising)]
        reflux = rising + log(1 + 1e-14 - self.draw) if j == 1 else None
        inlets.append(leaving(self.stages[j - 1], "liquid", reflux))
        return inlets, [leaving(own, "vapor")] + [leaving(own, "liquid")] * (j < equipment.last)

    def _equilibrium(self, j: int) -> dict[str, Any]:
        equipment, stage = self.equipment, self.stages[j]
        efficiencies, stretch = equipment.efficiency[:, j].tolist(), float(equipment.stretch[j])
        if not 0 < j < equipment.last:
            return stages.equilibrium(stage)
        real = None if set(efficiencies) == {1.0} else efficiencies
        below = leaving(self.stages[j + 1], "vapor")
        return stages.equilibrium(stage, real, below, None if stretch == 1 else stretch)

    def _links(self, j: int) -> tuple[dict[str, Any], dict[str, Value]]:
        """A stage's algebraic equations, and what changes each of its states."""
        equipment, stage, block = self.equipment, self.stages[j], self.block
        names, scale, rows = equipment.mixture.names, equipment.heat_scale, self._equilibrium(j)
        inlets, outlets = self._streams(j)
        duty = {0: block.condenser_duty, equipment.last: block.reboiler_duty}.get(j, 0.0)
        if j not in equipment.held:
            balances = stages.balances(names, inlets, outlets, scale * duty, scale)
            if j == 0:  # its outflow is set equal to its inflow, so its fractions add up already
                del stage.properties["liquid sum"]
            return rows | balances, {}
        flows = [(exp(s.log_flow), s) for s in inlets] + [(-exp(s.log_flow), s) for s in outlets]
        gains = [sum(flow * s.fractions[i] for flow, s in flows) for i in range(len(names))]
        heat = duty + sum(flow * s.enthalpy for flow, s in flows) / scale
        logs = [self.state[f"{j} {i}"] for i in range(len(names))]
        energy = self.state[f"{j} energy"]
        rates = {f"{j} {i}": gain * exp(-logs[i]) for i, gain in enumerate(gains)}
        stored, boiling = (energy - stage.liquid_enthalpy / scale) / STORE, exp(stage.log_vapor)
        by_vapor = j > 0 and (j < equipment.last or equipment.by_duty)
        rows["store"] = stored - (boiling if by_vapor else -duty) == 0
        if j == equipment.last:
            total = sum(map(exp, logs))
            heat = (heat - energy * sum(flow for flow, _ in flows)) / total
            rows["drive"] = (duty if equipment.by_duty else boiling) - self._drive == 0
            for name, logged in zip(names, logs, strict=True):
                rows[f"share {name}"] = stage.log_x[name] - logged + log(total) == 0
        elif j > 0:
            rows["total"] = sum(flow for flow, _ in flows) == 0
        return rows, rates | {f"{j} energy": heat}

    def _purity_error(self, component: int, purity: Value) -> Value:
        logs = list(self.stages[1].log_y.values())
        return logs.pop(component) - log(sum(map(exp, logs))) - log(purity / (1 - purity))

    def demand_for(self, component: int, purity: float) -> float:
        """The controller's output at the present top vapour."""
        return _GAIN * value(self._purity_error(component, purity))

    def purity_rows(self, demand: Any, component: int, purity: Value) -> dict[str, Any]:
        """A controller of very high gain on the top vapour, whose output is `demand`.

        It draws a little less than the least vapour flow at most, or some stage would run dry.
        """
        top = self.stages[1].log_vapor
        least = sum(exp(100 * (top - stage.log_vapor)) for stage in self.stages[1:]) ** -0.01
        return {
            "error": self._purity_error(component, purity) - demand / _GAIN == 0,
            "draw": self.draw - 0.5 * (1 + tanh(0.5 * demand)) * least / (1 + LEAST_REFLUX) == 0,
        }

    def inventory(self, i: int) -> Value:
        """Of a component in the whole column."""
        equipment = self.equipment
        return sum(
            equipment.capacities[f"{j} {i}"] * exp(self.state[f"{j} {i}"]) for j in equipment.held
        )

    def variables(self) -> dict[object, Any]:
        """All that describe the column, by keys that hold at any time and for any hold-up."""
        found: dict[object, Any] = {
            (j, name, index): variable
            for j, stage in enumerate(self.stages)
            for name, members in stage.component_map(Var).items()
            for index, variable in members.items()
        }
        duties = {"reboiler": self.block.reboiler_duty, "condenser": self.block.condenser_duty}
        return found | self.state | duties

    def scales(self) -> dict[int, float]:
        heats = [h for s in self.stages for h in (s.liquid_enthalpy, s.vapor_enthalpy)]
        found = dict.fromkeys(map(id, heats), 5 / self.equipment.heat_scale)
        return found | {id(stage.temperature): 0.1 for stage in self.stages}

    def fraction_logs(self) -> set[int]:
        return {id(v) for s in self.stages for logs in (s.log_x, s.log_y) for v in logs.values()}
