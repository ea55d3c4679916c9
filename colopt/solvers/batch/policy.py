"""The best reflux policy and cut times, by Radau collocation."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Block, Constraint, Objective, Param, Var, maximize, minimize, value
from pyomo.dae.plugins.colloc import Collocation_Discretization_Transformation

from colopt.correlations.smooth import Value, exp, find_root
from colopt.models.batch.fittings import Fittings
from colopt.models.batch.goals import Goals, Yield
from colopt.models.batch.still import Instant, dae_model
from colopt.models.blocks.containers import write
from colopt.models.blocks.tags import ConstraintTag, RowKind, tag_each
from colopt.solvers.attempts import Distance
from colopt.solvers.batch.column import BatchColumn
from colopt.solvers.batch.controls import Controls, Schedules
from colopt.solvers.batch.run import DRY, Run
from colopt.solvers.nlp.compiled import Compiler, row_groups
from colopt.solvers.nlp.newton import Equations
from colopt.solvers.nlp.program import Program
from colopt.solvers.optimise import Optimiser, Trial

_FEWEST_ELEMENTS, _POINTS = 6, 3
# From a point that satisfies the equations, an adaptive barrier takes steps too long to come back.
_OPTIONS = {"mu_strategy": "monotone", "warm_start_init_point": "no", "theta_max_fact": 50.0}


class Policy:
    """A cut takes one unit of the model's time, in equal steps of constant reflux and boil-up."""

    def __init__(
        self, column: BatchColumn, goals: Goals, fittings: Fittings | None, near: Run
    ) -> None:
        batch, equipment, integrated = goals.batch, column.equipment, column.now.variables()
        if equipment.has_no_holdup:  # IPOPT does better with none than with next to none
            equipment = replace(equipment, holdup=np.r_[equipment.holdup[0], [0] * equipment.last])
        self.equipment, self.goals, self.fittings = equipment, goals, fittings
        self.steps, cuts = batch.steps, len(batch.cuts)
        elements = cuts * self.steps * math.ceil(_FEWEST_ELEMENTS / self.steps)
        self.model = model = dae_model(
            equipment, np.linspace(0, cuts, elements + 1).round(6).tolist()
        )
        Collocation_Discretization_Transformation().apply_to(
            model, wrt=model.time, nfe=elements, ncp=_POINTS, scheme="LAGRANGE-RADAU"
        )
        self._add_controls(near)
        self.instants: dict[float, Instant] = {}
        for t in list(model.time)[1:]:
            k, step = divmod(math.ceil(t * self.steps - 1e-4) - 1, self.steps)
            controls = {"draw": model.draw[k, step], "drive": model.drive[k, step]}
            self.instants[t] = now = Instant(model, t, equipment, pace=model.pace[k], **controls)
            path = near.cuts[k].path
            at = path.times[0] + (t - k) * (path.times[-1] - path.times[0])
            place = float(np.interp(at, path.times, np.arange(len(path.times))))
            rows = path.values[:, [math.floor(place), math.ceil(place)]]
            numbers = (rows @ [1 - place % 1, place % 1]).tolist()
            for key, variable in now.variables().items():
                if not variable.fixed:
                    variable.set_value(
                        numbers[path.rows[id(integrated[key])]], skip_validation=True
                    )
        for key in model.key:
            model.state[0, key].fix(float(near.start[integrated[key]][0]))
        self._start_rates()
        self._add_goals()
        self.optimiser = Optimiser(model, Compiler())
        self.optimiser.strictness = 0.1
        self.optimiser.first_options = _OPTIONS
        self._scales = {key: s for now in self.instants.values() for key, s in now.scales().items()}
        self._scales |= dict.fromkeys(map(id, model.rate.values()), 1e-3)
        self._settle()
        self.watched: set[int] = set()
        self._limit_rows: dict[str, list[Any]] = defaultdict(list)

    def _add_controls(self, near: Run) -> None:
        model, cuts = self.model, range(len(self.goals.batch.cuts))
        index = [(k, step) for k in cuts for step in range(self.steps)]
        model.draw, model.drive, model.pace = Var(index), Var(index), Var(cuts)
        self._controls = controls = Controls(self.goals.batch, self.equipment, near)
        self._chosen = [v for part in (model.draw, model.drive, model.pace) for v in part.values()]
        table = np.array([controls.start, *controls.bounds]).T.tolist()
        for variable, (number, low, high) in zip(self._chosen, table, strict=True):
            variable.set_value(number)
            variable.fixed, variable.bounds = low == high, (low, high)

    def _start_rates(self) -> None:
        """From the polynomials through the states."""
        for index, row in self.model.rate_disc_eq.items():
            rate = self.model.rate[index]
            rate.set_value(rate.value - value(row.body))

    def _settle(self) -> None:
        """Solve the collocation equations under the first policy, since IPOPT needs that start."""
        model = self.model
        model.goals.deactivate()
        system = self.optimiser.compiler.system(row_groups(model))
        model.goals.activate()
        program = Program(system, self._scales, held=self._chosen)
        logarithms = set().union(*(now.fraction_logs() for now in self.instants.values()))
        if (attempt := Equations(program, logarithms).follow(program.start, 20)).converged:
            program.load(attempt.x)

    def _add_goals(self) -> None:
        model, equipment, batch = self.model, self.equipment, self.goals.batch
        count, end, amount = range(len(equipment.charge)), len(batch.cuts), equipment.amount
        drawn = [[model.state[k, f"drawn {i}"] for i in count] for k in range(end + 1)]
        moles = [[amount * (drawn[k + 1][i] - drawn[k][i]) for i in count] for k in range(end)]
        moles.append([amount * exp(model.state[end, f"{equipment.last} {i}"]) for i in count])
        heat = amount * equipment.heat_scale * model.state[end, "reboiler_heat"]
        made = Yield(moles, equipment.time_scale * sum(model.pace.values()), heat)
        model.objective = Objective(
            expr=self.goals.objective(made),
            sense=minimize if batch.objective == "time" else maximize,
        )
        #: What the integration adds to each goal's measure, and to each limit's excess.
        model.defect = Param(AnyIndex, mutable=True)
        model.goals, self.measures = Constraint(AnyIndex), {}
        for goal in self.goals.measured(made):
            key = f"{goal.name} of {goal.where}"
            model.defect[key], self.measures[key] = 0.0, goal.value
            low, high = (
                None if e is None else e / goal.size for e in (goal.setting.low, goal.setting.high)
            )
            body = (goal.value + model.defect[key]) / goal.size
            model.goals[key] = body == low if low == high else (low, body, high)
        model.goals["liquid left in the still"] = sum(moles[-1]) / amount >= 10 * DRY

    def give_up_early(self) -> None:
        self.optimiser.persists, self.optimiser.first_options = False, _OPTIONS | {"max_iter": 100}

    def watch(self, j: int) -> None:
        """Hold a stage to its hydraulic limits at every time."""
        self.watched.add(j)
        for now in self.instants.values():
            self._write_limits(now, j)

    def _write_limits(self, now: Instant, j: int) -> None:
        assert self.fittings is not None
        now.stages[j].rating = block = Block()
        block.root, block.rows = Var(AnyIndex, dense=False), Constraint(AnyIndex)
        rows: dict[str, Any] = {}

        def start(name: str, residual: Callable[[Value], Value], guess: Value) -> Value:
            block.root[name] = found = find_root(name, residual, guess)
            return found

        def root(name: str, residual: Callable[[Value], Value], guess: Value) -> Value:
            rows[f"root {name}"] = residual(block.root[name]) == 0
            return block.root[name]

        with np.errstate(all="ignore"):
            self.fittings.rate(now, j, value, start)
        limits = self.fittings.rate(now, j, lambda variable: variable, root)
        for limit in limits:
            if limit.name not in self.model.defect.sparse_keys():
                self.model.defect[limit.name] = 0.0
            rows[limit.name] = limit.excess + self.model.defect[limit.name] <= 0
        write(block.rows, rows)
        for limit in limits:
            self._limit_rows[limit.name].append(block.rows[limit.name])

    def solve(self, *, near: bool) -> Trial:
        tagged = tag_each(RowKind.SPEC, [self.model.goals])
        tagged |= {ConstraintTag(RowKind.LIMIT, name): r for name, r in self._limit_rows.items()}
        trial = self.optimiser.solve(
            self.model.objective, self._scales, tagged, Distance.NEAR if near else Distance.FAR
        )
        if trial.converged and trial.broken and self.optimiser.strictness < 1:
            # The miss may only have been cheaper than its price.
            self.optimiser.strictness = 3.0
            stricter = self.solve(near=True)
            return stricter if stricter.converged else trial
        return trial

    def schedules(self) -> Schedules:
        return self._controls.schedules(np.array([variable.value for variable in self._chosen]))
