"""The model's present values as arrays."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from colopt.correlations.packing.bed import BedLoads
from colopt.correlations.packing.two_film import DEPTHS, Passing, streams_at
from colopt.correlations.smooth import Keep, Root, Value, find_root
from colopt.models.containers import entries
from colopt.models.packed_plant import PackedPlant
from colopt.models.plant import Plant
from colopt.models.sections import assign
from colopt.models.stage import vapor_temperature
from colopt.properties.bed_fluids import BedFluids
from colopt.properties.tray_fluids import TrayFluids


def values_of(stages: list[Any], name: str) -> np.ndarray:
    """A variable over some stages. One that is indexed by component has those first."""
    found = np.array([[v.value for v in entries(vars(s)[name]).values()] for s in stages]).T
    return found if stages[0].component(name).is_indexed() else found[0]


def _vapor(
    plant: Plant, stages: list[Any]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The temperature, pressure, mole fractions and compressibility of what leaves them."""
    t = np.array([vapor_temperature(stage).value for stage in stages])
    p, y = values_of(stages, "pressure"), np.exp(values_of(stages, "log_y"))
    return t, p, y, plant.process.mixture.at(t, p).vapor(y).compressibility + 0 * t


def _tray_fluids(plant: Plant, numbers: list[int]) -> TrayFluids:
    process, column = plant.process, plant.column
    loading = [[sum(np.exp(v.value) for v in logs) for logs in column.loading(j)] for j in numbers]
    liquid, vapor = process.flow_scale * np.array(loading).T
    trays = [column.block.tray[j] for j in numbers]
    t, p, log_x, log_k = (
        values_of(trays, n) for n in ("temperature", "pressure", "log_x", "log_k")
    )
    rising = _vapor(plant, [column.stage(plant.network.vapor_source(j)) for j in numbers])
    return TrayFluids(
        process.mixture, plant.keys, t, p, np.exp(log_x), log_k, liquid, *rising, vapor
    )


def _slice_fluids(plant: PackedPlant, numbers: list[int], place: str = "middle") -> BedFluids:
    process, stages = plant.process, plant.column.stages
    above, own, below = ([plant.column.stage(j + shift) for j in numbers] for shift in (-1, 0, 1))

    def liquid(of: list[Any]) -> Passing:
        t, cold = values_of(of, "temperature"), process.column.reflux_temperature
        if cold is not None and of[0] is stages[0]:
            t[0] = cold
        return Passing(np.exp(values_of(of, "log_liquid")), list(np.exp(values_of(of, "log_x"))), t)

    def vapor(of: list[Any]) -> Passing:
        t = np.array([vapor_temperature(stage).value for stage in of])
        return Passing(np.exp(values_of(of, "log_vapor")), list(np.exp(values_of(of, "log_y"))), t)

    return BedFluids.between(
        process.mixture,
        plant.keys,
        *streams_at(place, liquid(above), liquid(own), vapor(below), vapor(own)),
        values_of(own, "pressure") + DEPTHS[place] * values_of(own, "pressure_drop"),
        values_of(own, "log_k"),
        _vapor(plant, own)[3],
        process.flow_scale,
    )


def fluids_of(plant: Plant, k: int) -> TrayFluids:
    """The phases on a section's trays or in its slices, from the top."""
    if isinstance(plant, PackedPlant) and k in plant.process.fills:
        return _slice_fluids(plant, plant.network.members(k))
    return _tray_fluids(plant, plant.network.members(k))


def face_loads(plant: Plant, k: int) -> dict[str, BedLoads]:
    """At the top and the bottom of a section's packing, if limits are held there."""
    if not (isinstance(plant, PackedPlant) and k in plant.process.fills):
        return {}
    members = plant.network.members(k)
    return {
        face: _slice_fluids(plant, [j], face).loads
        for j in sorted({members[0], members[-1]})
        for face in plant.faces(j)
    }


def face_label(face: str, k: int) -> str:
    return f"the {face} of section {k}"


def section_fluids(plant: Plant) -> list[TrayFluids]:
    return [fluids_of(plant, k) for k in plant.network.sections]


def _recorder(members: list[Any]) -> Keep:
    def keep(name: str, results: np.ndarray) -> np.ndarray:
        logs = np.broadcast_to(np.nan_to_num(np.log(results)), len(members)).tolist()
        for tray, logged in zip(members, logs, strict=True):
            tray.rating.log[name].set_value(logged, skip_validation=True)
        return results

    return keep


def _recording_root(keep: Keep) -> Root:
    def root(name: str, residual: Callable[[Value], Value], guess: Value) -> Value:
        return np.log(keep(name, np.exp(find_root(name, residual, guess))))

    return root


def start_faces(plant: Plant) -> None:
    """Give the ratings at the faces of any packing the values that the present state implies."""
    if not isinstance(plant, PackedPlant):
        return
    for k in plant.process.fills:
        members, bed = plant.network.members(k), plant.sections.present_bed(k)
        for j in sorted({members[0], members[-1]}):
            keep = _recorder([plant.column.block.tray[j]])
            for face in plant.held_faces(j):
                with np.errstate(all="ignore"):
                    fluids = replace(_slice_fluids(plant, [j], face), keep=keep)
                    plant.rate_face(bed, fluids, face, _recording_root(keep))


def _start_slices(plant: PackedPlant, k: int, members: list[Any], settle: bool) -> None:
    keep = _recorder(members)
    root = _recording_root(keep)
    fluids = replace(_slice_fluids(plant, plant.network.members(k)), keep=keep)
    bed, shares = plant.sections.present_bed(k), values_of(members, "share")
    for name, numbers in plant.rate_slices(bed, fluids, shares, root)[1].items():
        for tray, number in zip(members, numbers, strict=True):
            if settle and np.isfinite(number):
                assign(plant.rated_variable(tray, name), number)


def start_ratings(plant: Plant, *, settle: bool = False) -> None:
    """Give the ratings' intermediate variables the values that the present state implies.

    With `settle`, each slice's transfer and pressure drop take theirs too.
    """
    for k in plant.network.sections:
        members = plant.column.members(k)
        with np.errstate(all="ignore"):
            if isinstance(plant, PackedPlant) and k in plant.process.fills:
                _start_slices(plant, k, members, settle)
            else:
                tray = plant.sections.present_tray(k) if plant.sections else None
                plant.rate(tray, replace(fluids_of(plant, k), keep=_recorder(members)))
    start_faces(plant)
