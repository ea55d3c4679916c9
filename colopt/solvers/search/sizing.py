"""Size the geometry that a rating leaves out, for loads that are given."""

from contextlib import nullcontext
from dataclasses import fields

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Block, ConcreteModel, Constraint, Objective

from colopt.case.checked import Tables
from colopt.case.errors import SolverError
from colopt.case.tables.internals import Internals
from colopt.case.units import ATMOSPHERE
from colopt.correlations.smooth import log
from colopt.correlations.trays.geometry import Loads, Tray
from colopt.correlations.trays.hydraulics import rate_tray
from colopt.models.blocks.containers import write
from colopt.models.equipment.costing import Shell, Tower, totals
from colopt.models.internals.sections import Sections
from colopt.models.internals.trays.section import GEOMETRY
from colopt.models.network.layout import Hardware
from colopt.solvers.attempts import Distance
from colopt.solvers.nlp.compiled import Compiler
from colopt.solvers.optimise import Optimiser, Trial
from colopt.solvers.search.moves import internals_moves, starting_hardware
from colopt.solvers.search.rounding import rounded
from colopt.solvers.start.trial_sizes import trial_trays

# Loads do not say how tall the column is, so diameter is weighed against spacing for one of these.
_NOMINAL_TRAYS, _NOMINAL_ENDS = 20, 4.25


class _Sizing:
    def __init__(self, tables: Tables, internals: Internals, loads: list[Loads]) -> None:
        self.tables, self.loads = tables, loads
        self.model = model = ConcreteModel()
        self.sections = Sections(model, internals, tables.limits, sizing=True)
        self.optimiser = Optimiser(model, Compiler())
        self.members = [
            (k, n) for k, load in enumerate(loads) for n in range(len(load.liquid_flow))
        ]
        model.rating = Block(self.members)
        for block in model.rating.values():
            block.limit = Constraint(AnyIndex)
        model.objective = Objective(expr=0.0)

    def arrange(self, hardware: Hardware) -> None:
        sections, count = self.sections, len(self.loads)
        sections.arrange(count, hardware)
        for (k, n), block in self.model.rating.items():
            load = Loads(*(float(getattr(self.loads[k], field.name)[n]) for field in fields(Loads)))
            limits = rate_tray(sections[k].device(), load, self.tables.limits).limits
            write(block.limit, {limit.name: limit.excess <= 0 for limit in limits})
        trays = [sections[k].device() for k in range(count)]
        heights = [(_NOMINAL_TRAYS * tray.spacing + _NOMINAL_ENDS) / count for tray in trays]
        shells = [
            Shell(t.diameter, h, _NOMINAL_TRAYS / count)
            for t, h in zip(trays, heights, strict=True)
        ]
        if hardware.widest is None:
            shells = [
                Shell(trays[0].diameter, sum(shell.height for shell in shells), _NOMINAL_TRAYS)
            ]
        tower = Tower(shells, sections.given.tray_type, ATMOSPHERE, ATMOSPHERE)
        cost = sum(totals(tower.prices(self.tables.cost)).values())
        # What the cost does not settle stays near Sinnott's first trial.
        ratios = (getattr(t, name) / size.trial for t in trays for name, size in GEOMETRY.items())
        strays = sum(log(ratio) ** 2 for ratio in ratios)
        self.model.objective.set_value(cost * (1 + 1e-3 / count * strays))

    def solve(self) -> Trial:
        scales = {id(variable): scale for variable, scale in self.sections.scales()}
        tagged = self.sections.tagged(self.model.rating.values())
        return self.optimiser.solve(self.model.objective, scales, tagged, Distance.FAR)

    def trays(self) -> list[Tray]:
        return [self.sections[k].present() for k in range(len(self.loads))]

    def alternatives(self, hardware: Hardware, trial: Trial) -> list[Hardware]:
        with np.errstate(all="ignore"):
            ratings = [
                rate_tray(t, load, self.tables.limits)
                for t, load in zip(self.trays(), self.loads, strict=True)
            ]
        return internals_moves(self.sections, hardware, ratings, trial)


def size_trays(tables: Tables, internals: Internals, loads: list[Loads]) -> list[Tray]:
    """The cheapest trays for each section's loads, or those that break the limits least."""
    sizing, hardware = _Sizing(tables, internals, loads), starting_hardware(internals)
    sizing.sections.arrange(len(loads), hardware)
    sizing.arrange(hardware := trial_trays(sizing.sections, loads, hardware))
    best, tried = sizing.solve(), {hardware}
    pending = sizing.alternatives(hardware, best)
    while other := next((h for h in pending if h not in tried), None):
        tried.add(other)
        sizing.arrange(other)
        if (trial := sizing.solve()).beats(best, 1e-4):
            best, hardware, pending = trial, other, sizing.alternatives(other, trial)
    sizing.arrange(hardware)
    best, standards = sizing.solve(), internals.standard_sizes
    with rounded(sizing.sections, standards, sizing.solve) if standards else nullcontext() as last:
        if not (last or best).converged:
            raise SolverError(
                f"IPOPT did not converge on the trays' geometry: {(last or best).message}"
            )
        return sizing.trays()
