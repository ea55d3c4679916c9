"""One piece of hardware under several operating cases, as one model."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Block, ConcreteModel, Constraint, Objective, Var, value

from colopt.correlations.cost.bases import annual_factor
from colopt.correlations.smooth import exp, log
from colopt.models.blocks.containers import write
from colopt.models.network.process import Process
from colopt.models.plant import Plant
from colopt.properties.tray_fluids import Keys

_SAME_IN_ALL = ("trays", "packing", "distributors")


class SharedColumn:
    """The first plant's sizes are the free ones, and the others' follow them."""

    def __init__(self, processes: Sequence[Process], keys: Keys) -> None:
        self.model = model = ConcreteModel(name="colopt")
        model.scenario = Block(range(len(processes)))
        self.plants = [
            Plant(process, keys, block, outline=True)
            for process, block in zip(processes, model.scenario.values(), strict=True)
        ]
        for plant in self.plants:
            plant.sizes_downcomers = False

    def join(self, weights: Sequence[float]) -> None:
        """Tie the arranged plants together, at the least expected cost."""
        model, lead = self.model, self.plants[0]
        model.ties = Block(range(1, len(self.plants)))
        for plant, block in zip(self.plants[1:], model.ties.values(), strict=True):
            block.rows, plant.answers_for_sizes = Constraint(AnyIndex), False
            plant.model.column.stretch.unfix()
            plant.model.column.stretch.setlb(None)
            plant.model.column.stretch.setub(None)
            plant.on_arrange = partial(self._follow, plant, block.rows)
        for plant in self.plants:
            plant.model.del_component("objective")
            plant.arrange(lead.layout, lead.hardware)
        # The shell and each exchanger are built for the scenario that asks most of them.
        items = list(lead.model.cost.capital)
        needs = {
            (name, k): plant.model.cost.capital[name]
            for name in items
            for k, plant in enumerate(self.plants[:1] if name in _SAME_IN_ALL else self.plants)
            if value(lead.model.cost.capital[name]) > 0
        }
        model.log_capital = Var(sorted({name for name, _ in needs}), initialize=0.0)
        for (name, _), need in needs.items():
            model.log_capital[name] = max(model.log_capital[name].value, log(value(need)))
        model.large_enough = Constraint(
            list(needs), rule=lambda m, name, k: log(needs[name, k]) - m.log_capital[name] <= 0
        )
        operating = sum(
            weight * sum(plant.model.cost.operating.values())
            for weight, plant in zip(weights, self.plants, strict=True)
        )
        capital = sum(map(exp, model.log_capital.values()))
        model.objective = Objective(
            expr=annual_factor(lead.process.tables.cost) * capital + operating
        )

    def _follow(self, plant: Plant, rows: Any) -> None:
        lead, own = self.plants[0], plant.sections
        assert lead.sections is not None and own is not None
        pairs = {
            f"stretch {gap}": (variable, lead.model.column.stretch[gap])
            for gap, variable in plant.model.column.stretch.items()
        }
        for k in range(own.count):
            section = plant.model.column.section[k]
            section.usual.deactivate()
            section.limit.deactivate()
            for name in own[k].sizes:
                if not (variable := own[k].variable(name)).fixed:
                    pairs[variable.name] = variable, lead.sections[k].variable(name)
                    if name != "beds":  # theirs are fixed anew once they are whole
                        variable.bounds = (None, None)
        if list(pairs) != list(rows):
            write(rows, {name: mine == theirs for name, (mine, theirs) in pairs.items()})
        for mine, theirs in pairs.values():
            mine.set_value(theirs.value, skip_validation=True)
