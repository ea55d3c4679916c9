"""Reach a system's specifications one at a time, as a single column's are traced."""

from typing import Any

from colopt.models.blocks.containers import remember
from colopt.models.freedom import fixed_specs
from colopt.solvers.nlp.curve import End
from colopt.solvers.start.tracing import levers_for, walk_to
from colopt.solvers.system.converge import SystemConverger

#: A specification's row, and the flows that could be set free for it, the likeliest first.
Aim = tuple[Any, list[Any]]
_MOST_LEVERS = 3


def _aims(converger: SystemConverger) -> tuple[list[Aim], list[Aim], list[Any]]:
    """Those about flows, those about purities, and the flows that are held at first."""
    whole, following = converger.whole, set(map(id, converger.whole.following))
    own = {
        name: [v for v in column.operation(duties=False) if not v.fixed and id(v) not in following]
        for name, column in converger.convergers.items()
    }
    held = [flow for flows in own.values() for flow in flows]
    aims: tuple[list[Aim], list[Aim]] = [], []
    for name, plant in whole.plants.items():
        for spec in fixed_specs(plant.process):
            aims[spec.is_quality].append(
                (plant.model.specs[spec.path], levers_for(plant, spec, own[name]) + held)
            )
    for row, wall in zip(whole.model.limits.values(), whole.walls, strict=False):
        vapor = wall.host.column.products[(wall.host.process.wall or ("", ""))[1]].log_drawn
        aims[0].append((row, [vapor, *held]))
    return *aims, held


def _meet(converger: SystemConverger, aims: list[Aim], held: list[Any]) -> bool:
    trays, met = sum(plant.layout.trays for plant in converger.whole.plants.values()), list[Any]()
    for row, levers in aims:
        free = {id(v): v for v in levers if any(v is flow for flow in held)}
        for lever in list(free.values())[:_MOST_LEVERS]:
            rest = [flow for flow in held if flow is not lever]
            if (
                walk_to(row, converger.simulation([*met, row], rest), lever, converger, trays)[0]
                is End.MET
            ):
                held, met = rest, [*met, row]
                break
        else:
            return False
    return True


def trace(converger: SystemConverger) -> bool:
    """A failure leaves the model as it was."""
    (flows, purities, held), restore = _aims(converger), remember(converger.whole.model)
    for order in (flows + purities, flows + purities[::-1], purities + flows):
        if _meet(converger, order, held):
            return True
        restore()
    return False
