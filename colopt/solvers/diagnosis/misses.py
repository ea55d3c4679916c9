"""Say why a column cannot exist, from the nearest miss that a solve ended on."""

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from pyomo.core import value

from colopt.case.errors import ColoptError, InfeasibleError, SolverError
from colopt.case.tables.specs import SHARES, Spec
from colopt.models.blocks.containers import values_of
from colopt.models.blocks.tags import ConstraintTag, RowKind
from colopt.models.equipment import outfit
from colopt.models.network.process import Process
from colopt.models.plant import Plant
from colopt.properties.equilibrium.flash import normalise
from colopt.properties.mixture import stack
from colopt.solvers.diagnosis.screening import asked, critical_region_error, past_azeotrope, shown
from colopt.solvers.optimise import REACH, Trial
from colopt.solvers.start.estimate import Estimate, estimate, typical_efficiency

_LOST = 55.0  # log odds, near the floor for traces, where no slope is left to follow
_HEAT_SPECS = (
    "reflux_ratio",
    "reflux_flow",
    "boilup_ratio",
    "boilup_flow",
    "condenser.duty",
    "reboiler.duty",
)


class ConflictError(InfeasibleError):
    """The separation can be made, but not within the limits."""


def explain_failure(process: Process, guess: Estimate, error: SolverError) -> ColoptError:
    """A failure to converge, or the critical region if a product lies in it."""
    for what, flows in (("the bottoms", guess.bottom), ("the distillate", guess.top)):
        boils = process.has_reboiler if flows is guess.bottom else process.has_condenser
        if boils and (cause := critical_region_error(process, normalise(flows), what)):
            return cause
    if process.tables.pumparounds:
        return SolverError(
            f"{error} Check too that each pumparound's flow can carry its duty, and that one "
            "which returns lower down takes less liquid than there is."
        )
    return error


def _reached(plant: Plant, spec: Spec) -> float:
    return plant.spec_scales[spec.path].backward(value(plant.measure(spec)))


def azeotrope_reached(plant: Plant, specs: list[Spec]) -> tuple[str, list[str]] | None:
    """A pair whose volatilities have met at an end of the column, so that trays gain nothing."""
    names = plant.process.mixture.names
    for stage in (plant.column.stages[0], plant.column.stages[-1]):
        x = np.exp([v.value for v in stage.log_x.values()])
        log_k = stack([v.value for v in stage.log_k.values()], np.array(0.0))
        main = np.flatnonzero(x > 0.01)
        named = any(spec.component in [names[i] for i in main] for spec in specs)
        meet = all(abs(log_k[i] - log_k[j]) < 0.04 for i, j in combinations(main, 2))
        spread = np.ptp(
            [[s.log_k[names[i]].value for i in main] for s in plant.column.stages], axis=1
        ).max()
        if named and len(main) > 1 and meet and spread > 0.2:
            parts = ", ".join(f"{x[i]:.3f} {names[i]}" for i in main)
            cause = (
                f"The column ends at an azeotrope near {stage.temperature.value:.1f} K, with mole "
                f"fractions of {parts}."
            )
            return cause, [names[i] for i in main]
    return None


def _separation(plant: Plant, broken: list[Spec], pinched: bool) -> ColoptError:
    process, trays = plant.process, plant.layout.trays
    if packed := bool(plant.beds):
        internals, too_few = "packing", f"There is too little packing ({plant.extent()})"
    else:
        internals, too_few = "trays", f"There are too few trays ({trays})"
    nearest = "; ".join(
        f"{asked(spec)} was asked and {shown(spec, _reached(plant, spec))} is the nearest"
        for spec in broken
    )
    qualities = [spec for spec in process.specs if spec.quantity in (*SHARES, "temperature")]
    flows = {
        phase: values_of(plant.column.trays, f"log_{phase}").min() for phase in ("liquid", "vapor")
    }
    ratios = {name: plant.model.column.component(name) for name in plant.ratios}
    starved = [name for name, v in ratios.items() if v.value < 1.01 * v.lb] + [
        s for s, low in flows.items() if low < -9
    ]
    if starved:
        lacking = "reflux" if starved[0] in ("reflux_ratio", "liquid") else "boil-up"
        return InfeasibleError(
            f"The energy and material balances leave no {lacking}, so part of the column runs "
            f"dry: {nearest}. Ask for more {lacking} or a sharper split, or change the feed's "
            "thermal state."
        )
    if not qualities:
        return SolverError(f"No solution was found for these flows: {nearest}.")
    if any(s.quantity in SHARES and abs(value(plant.measure(s))) > _LOST for s in broken):
        return SolverError(
            f"The solver lost a component in a trace, and could not recover: {nearest}."
        )
    if reached := azeotrope_reached(plant, broken):
        remedy = past_azeotrope(process, reached[1])
        return InfeasibleError(f"{reached[0]} Therefore {nearest}. {remedy}")
    if not process.distils:
        lack = "too little solvent or stripping gas"
        in_vain = f"More {internals} would not help: there is {lack}, or it is not clean enough"
        cause = in_vain if pinched else f"{too_few}, or {lack}"
        return InfeasibleError(f"{cause}: {nearest}.")
    heat = [spec for spec in process.specs if spec.quantity in _HEAT_SPECS]
    rest = tuple(spec for spec in process.tables.specs if spec not in heat)
    unlimited = replace(
        process, tables=process.tables.model_copy(update={"specs": rest}), designing=True
    )
    shortcut = (
        estimate(unlimited, plant.model.column.top_pressure.value) if len(qualities) > 1 else None
    )
    efficiency = float(
        np.mean([tray.efficiency.value for tray in plant.column.trays])
    ) or typical_efficiency(process)
    fewest = shortcut and not packed and math.ceil((shortcut.minimum_stages - 1) / efficiency)
    reflux = math.exp(value(plant.ratios["reflux_ratio"])) if process.has_condenser else None
    if heat and not (fewest and fewest > trays):
        allowed = next((s.setting.high for s in heat if s.quantity == "reflux_ratio"), reflux)
        if shortcut and allowed and allowed < shortcut.minimum_reflux * (1.3 if pinched else 1):
            found = reflux if any(spec in heat for spec in broken) else None
            least = min(shortcut.minimum_reflux, found or math.inf)
            return InfeasibleError(
                "The reflux is below the minimum for this separation, a reflux ratio of about "
                f"{least:.3g}: with {plant.extent()}, {nearest}. Allow more reflux, or ask for "
                "less purity."
            )
        given = f"the reflux or boil-up allowed ({', '.join(map(asked, heat))}): {nearest}."
        if process.designing and plant.can_grow():
            return InfeasibleError(f"A taller column gains nothing at {given} Allow more of it.")
        return InfeasibleError(f"{too_few} for {given} Allow more of either.")
    if pinched:
        return InfeasibleError(
            f"The separation pinches, so that more {internals} or reflux gain nothing: {nearest}. "
            "Check that the specified components can be parted in this order of volatility."
        )
    if plant.can_grow():
        return SolverError(f"No design was found, although the column may be taller: {nearest}.")
    needed = f" Even at total reflux this needs about {fewest} trays." * (int(fewest or 0) > trays)
    return InfeasibleError(
        f"{too_few}: {nearest}.{needed} Allow more {internals}, or ask for less purity."
    )


def _utility(plant: Plant, name: object) -> str:
    basis, served = plant.process.tables.cost, plant.present_exchangers()
    k, exchanger = next((k, own) for k, own in enumerate(served) if own.name == name)
    utility = exchanger.utilities(basis)[plant.hardware.utilities[k]]
    side, table, remedy = (
        ("hotter", "heating", "Lower") if exchanger.heats else ("colder", "cooling", "Raise")
    )
    vent = ' vent light gases with condenser = "mixed",' * (name == "condenser")
    return (
        f"The {exchanger.name} runs at {exchanger.outlet:.1f} K, {side} than any utility can "
        f"serve: {utility.name} is at {utility.temperature:.1f} K and needs an approach of "
        f"{basis.approach:g} K. {remedy} the pressure,{vent} or add a utility under cost.{table}."
    )


def _limit(plant: Plant, tag: ConstraintTag) -> str:
    assert plant.sections is not None
    name, whole = tag.name, plant.column_limits().get(tag)
    found = [(tag.place, whole._replace(value=value(whole.value)))] if whole else []
    for section, rater in zip(plant.sections, plant.raters(), strict=True):
        own = section.geometry_limits(section.present())
        found += [(f"section {section.k}", limit) for limit in own if limit.name == name]
        places = [(plant.network.labels(section.k), rater.fluids().loads)]
        for labels, loads in places + [([at], x) for at, x in rater.other_loads().items()]:
            with np.errstate(all="ignore"):
                rating = section.rate(loads)
            for worst, limit in (x.at_worst() for x in rating.limits if x.name == name):
                found.append((labels[worst], limit))
    if not found:
        return f"the limit '{name}' is broken"
    where, limit = max(found, key=lambda entry: entry[1].excess)
    unit, side = f" {limit.unit}".rstrip(), "at least" if limit.is_floor else "at most"
    place = "" if where == "column" else f" on {where}"
    return (
        f"{limit.name}{place} must be {side} {limit.bound:.3g}{unit}, and the nearest feasible "
        f"value is {limit.value:.3g}{unit}"
    )


def diagnose(plant: Plant, trial: Trial, *, pinched: bool = False) -> ColoptError:
    """The error for a model that stands at the end of an infeasible `trial`."""
    if not trial.converged:
        return SolverError(f"IPOPT did not converge: {trial.message}")
    missed = [tag.name for tag in trial.missed(RowKind.SPEC)]
    specs = [spec for spec in plant.process.specs if spec.path in missed]
    # A utility that is far out of reach makes the solve give up purity too, to come nearer to it.
    if specs and trial.approach_miss <= REACH:
        return _separation(plant, specs, pinched)
    if approaches := trial.missed(RowKind.APPROACH):
        return InfeasibleError(_utility(plant, max(approaches, key=approaches.__getitem__).subject))
    for tag in trial.missed(RowKind.SUBCOOLING):
        return too_warm(plant, tag.subject)
    causes = [_limit(plant, tag) for tag in trial.missed(RowKind.LIMIT)] + [
        f"the added constraint '{tag}' is missed by {amount:.4g}"
        for tag, amount in trial.missed(RowKind.USER).items()
    ]
    size = f" at a diameter of {plant.model.column.diameter.value:.3g} m" if plant.sections else ""
    return ConflictError(
        f"The specifications and limits cannot be met together: {'; '.join(causes)}. That is "
        f"with {plant.extent()}{size}. Relax the limit, or free more of the geometry."
    )


def too_warm(plant: Plant, name: Any) -> InfeasibleError:
    """Of a liquid whose exchanger would have to heat it to its given temperature."""
    drawn, wanted = map(value, outfit.subcooled(plant.column)[name])
    if name == "condenser":
        return InfeasibleError(
            f"column.reflux_temperature: {wanted:.1f} K is above the distillate's bubble point, "
            f"{drawn:.1f} K, so it would not all condense. Lower it, or raise the pressure."
        )
    k = list(plant.column.pumparounds).index(name)
    return InfeasibleError(
        f"pumparounds[{k}].return_temperature: {wanted:.1f} K is above the {drawn:.1f} K at which "
        "the liquid is drawn, so it would not cool. Lower it, or draw from a hotter tray."
    )
