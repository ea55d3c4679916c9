"""The methods that are tried in turn on a column's square system, the quickest first."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from colopt.case.tables.specs import SHARES
from colopt.models.plant import Plant
from colopt.solvers.nlp.newton import Attempt, Equations
from colopt.solvers.start.estimate import Estimate

#: The largest residual of a column in which all but a composition front is in place.
_NEARLY = 2e-2
#: From this many trays, a front can be too far from its place to creep there.
TALL = 60


def _is_by_flows(plant: Plant) -> bool:
    process = plant.process
    return not (process.designing or any(spec.quantity in SHARES for spec in process.specs))


def _has_a_loose_front(plant: Plant) -> bool:
    return plant.layout.trays >= TALL and plant.process.has_reboiler and _is_by_flows(plant)


def off_the_cut(plant: Plant, guess: Estimate) -> Estimate:
    """A distillate of just the light components is moved by 1 %, to hold the front at one end."""
    top, bottom = guess.top, guess.bottom
    excess = top.sum() - (top + bottom)[top > bottom].sum()
    smaller = min(top.sum(), bottom.sum())
    if not (_has_a_loose_front(plant) and abs(excess) < 2e-3 * smaller):
        return guess
    return with_distillate(guess, 0.01 if excess > 2e-4 * smaller else -0.01)


def with_distillate(guess: Estimate, change: float) -> Estimate:
    """With the distillate raised by a share of the smaller product's flow."""
    top, bottom = guess.top, guess.bottom
    source = bottom if change > 0 else top
    moved = change * min(top.sum(), bottom.sum()) * source / source.sum()
    return replace(guess, top=top + moved, bottom=bottom - moved)


def inertia(plant: Plant) -> list[tuple[Any, Any, float]]:
    """For pseudo-time: each balance, the variable that it drives, and their hold-up."""
    process, pairs = plant.process, []
    for stage in plant.column.stages:
        rows, is_tray = stage.links.equations, stage.component("efficiency") is not None
        boiled = stage is plant.column.ends.get("reboiler") and process.column.reboiler == "total"
        for name in () if boiled else process.mixture.names:
            if f"balance {name}" in rows:
                pairs.append((rows[f"balance {name}"], stage.log_x[name], 1.0))
        if is_tray:
            pairs.append((rows["energy"], stage.temperature, 0.03))
    return pairs


def _slide(plant: Plant, equations: Equations, x: np.ndarray) -> Attempt | None:
    """A solution, if only a front is out of place. A leak at the top moves it, tray by tray."""
    top = plant.column.stages[0]
    key = f"balance {max(top.log_x, key=lambda name: top.log_x[name].value)}"
    if key not in top.links.equations or not np.abs(equations.residual(x)).max() < _NEARLY:
        return None
    attempt = equations.slide(x, top.links.equations[key], 60 + 3 * plant.layout.trays)
    return attempt if attempt.converged else None


def _relax(plant: Plant, equations: Equations, x: np.ndarray, *, patiently: bool) -> Attempt:
    steps = 200 + 4 * plant.layout.trays if patiently else 80
    return equations.relax(x, inertia(plant), steps, partial(_slide, plant, equations))


def settle(plant: Plant, equations: Equations) -> Attempt:
    """From a rough profile: Newton's method, then pseudo-time, then continuation."""
    x = equations.program.start
    attempt = equations.newton(x, iterations=25)
    if not attempt.converged:
        attempt = _relax(plant, equations, x, patiently=True)
    if not attempt.converged:
        attempt = equations.newton(attempt.x)
    return attempt if attempt.converged else equations.follow(x, most_steps=30)


def reach_specs(plant: Plant, equations: Equations, *, briefly: bool) -> Attempt:
    """From a column that is solved for other specifications."""
    x = equations.program.start
    if _has_a_loose_front(plant):
        direct = equations.newton(x, iterations=8)
        if solved := direct if direct.converged else _slide(plant, equations, x):
            return solved
    attempt = equations.follow(x, most_steps=12 if briefly else 40)
    if attempt.converged or briefly:
        return attempt
    # With only flows fixed, a composition front can have to cross a whole section.
    settled = _slide(plant, equations, attempt.x) or _relax(
        plant, equations, attempt.x, patiently=_is_by_flows(plant)
    )
    return settled if settled.converged else attempt
