"""A session for a column that is part of a larger model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo.core import Constraint, Var

from colopt.models.blocks.tags import RowKind, Tagged, tag_added
from colopt.models.plant import Plant
from colopt.solvers.nlp.compiled import System, row_groups
from colopt.solvers.nlp.scaling import row_scales, variable_scales
from colopt.solvers.optimise import Optimiser, Trial
from colopt.solvers.reduced.elimination import Structure
from colopt.solvers.search.session import DesignSession, outside


def whole_scales(root: Any, plants: Sequence[Plant], system: System) -> dict[int, float]:
    """The plants' own scales, and ones from the present values for the rest of `root`."""
    inner = [plant.model for plant in plants]
    scales = variable_scales(outside(root, inner, Var))
    for plant in plants:
        scales |= plant.scales()
    return scales | row_scales(system, outside(root, inner, Constraint), scales)


class SharedSession(DesignSession):
    """Each solve is of the optimiser's whole model, but only the `scenario_models` move.

    `plants` are all the columns in that model, by name. Its other inequalities are elastic.
    """

    def __init__(
        self,
        optimiser: Optimiser,
        objective: Any,
        plants: Mapping[str, Plant],
        scenario_models: Sequence[Plant],
    ) -> None:
        super().__init__(scenario_models[0])
        self.optimiser, self.objective = optimiser, objective
        self.plants, self.scenario_models = plants, list(scenario_models)

    def _tagged(self) -> Tagged:
        own = {
            tag if plant is self.plant else replace(tag, owner=name): rows
            for name, plant in self.plants.items()
            for tag, rows in plant.tagged().items()
        }
        return own | self._between_columns()

    def _between_columns(self) -> Tagged:
        rows = outside(self.optimiser.model, [p.model for p in self.plants.values()], Constraint)
        return tag_added(row for row in rows if row.active and not row.equality)

    def _structure(self) -> Structure | None:
        """The decisions of the rest of the model are not known."""
        return None

    def _scales(self) -> dict[int, float]:
        root = self.optimiser.model
        system = self.optimiser.compiler.system(row_groups(root), self.objective)
        return whole_scales(root, list(self.plants.values()), system)

    def _refresh_feeds(self) -> float:
        given = [plant for plant in self.scenario_models if not plant.process.least_fraction]
        return max((plant.column.refresh_feeds() for plant in given), default=0.0)

    def misses(self, trial: Trial) -> str:
        """What an infeasible trial breaks, in words."""
        own = next(name for name, plant in self.plants.items() if plant is self.plant)
        return "; ".join(
            f"the constraint {tag}" if tag.kind is RowKind.USER else f"{tag} in {tag.owner or own}"
            for tag in trial.broken
        )
