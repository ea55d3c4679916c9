"""Read each section's internals and its rows of the profile. Each is rated once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from colopt.case.errors import InputError
from colopt.correlations.limits import Validity
from colopt.correlations.packing.bed import BedLoads
from colopt.models.blocks.containers import values_of
from colopt.models.internals.packing.rater import BedRater
from colopt.models.internals.trays.rater import TrayRater
from colopt.models.plant import Plant
from colopt.properties.tray_fluids import TrayFluids
from colopt.results import beds, trays
from colopt.results.beds import RatedBed
from colopt.results.efficiency import SectionEfficiency, section_efficiency
from colopt.results.reader import Reader
from colopt.results.records.column import Phases, StageRow
from colopt.results.records.internals import Hydraulics, Loading, Place, Section
from colopt.results.records.record import Record, rows_of
from colopt.results.trays import Rated

_TRANSPORT = ("liquid_viscosity", "vapor_viscosity", "liquid_diffusivity", "vapor_diffusivity")


@dataclass(frozen=True)
class SolvedSection:
    """Without internals, it has only its rows and perhaps an efficiency."""

    rows: list[StageRow]
    rated: Rated | None = None
    record: Section | None = None
    efficiency: SectionEfficiency | None = None
    #: The ranges of its transfer correlations, with the labels of the slices.
    checks: Sequence[tuple[Validity, list[str]]] = ()


def _load_rows(fluids: TrayFluids) -> Sequence[Loading | None]:
    """A simulation of ideal trays can do without these, so a gap in the data is no error here."""
    try:
        columns = trays.load_columns(fluids.loads)
    except InputError:
        return [None] * len(fluids.temperature)
    for name in _TRANSPORT:
        try:
            columns[name] = getattr(fluids, name)
        except InputError:
            columns[name] = None
    return rows_of(Loading, columns, len(fluids.temperature))


def _read_trays(plant: Plant, reader: Reader, k: int, *, brief: bool) -> SolvedSection:
    network, process, numbers = plant.network, plant.process, plant.network.members(k)
    section = plant.sections.trayed[k] if plant.sections else None
    rater = TrayRater(plant.column, plant.keys, k, section)
    rated = None
    record = None
    efficiency = None
    fluids = rater.fluids() if section or process.efficiency.method or not brief else None
    if fluids and section:
        rated = trays.rate_section(
            section.present(), fluids.loads, section.limits, network.labels(k)
        )
        record = trays.section_row(rated, section.given, section.limits)
    if fluids and process.efficiency.method:
        efficiency = section_efficiency(process.efficiency.method, rated, fluids)
    nothing = [None] * len(numbers)
    loads = _load_rows(fluids) if fluids and (section or not brief) else nothing
    parts = zip(numbers, loads, trays.hydraulics_rows(rated) if rated else nothing, strict=True)
    rows = [
        StageRow(
            tray=network.tray_number(j),
            section=k,
            **reader.stage(j),
            efficiency=plant.column.stage(j).efficiency.value,
            loads=own,
            hydraulics=hydraulics,
        )
        for j, own, hydraulics in parts
    ]
    return SolvedSection(rows, rated, record, efficiency)


def _interface(reader: Reader, level: Any) -> Phases:
    log_x, log_k = (values_of([level], name)[:, 0] for name in ("interface_log_x", "log_k"))
    x, y = (reader.by_name(np.exp(logs)) for logs in (log_x, log_x + log_k))
    return Phases(temperature=level.interface_temperature.value, x=x, y=y)


def _with_faces(rater: BedRater, inside: RatedBed) -> tuple[RatedBed, dict[str, Place]]:
    """The rating of the slices and then of the faces, and the faces' own rows."""
    faces, count = rater.face_loads(), len(inside.labels)
    given = rows_of(Loading, trays.load_columns(inside.loads), count)
    given += [rows_of(Loading, trays.load_columns(loads), 1)[0] for loads in faces.values()]
    labels = [*inside.labels, *map(rater.face_label, faces)]
    rated = beds.rate_packing(inside.bed, BedLoads.from_rows(given), rater.beds.limits, labels)
    rows = rows_of(Hydraulics, beds.hydraulics_columns(rated, None), len(labels))
    return rated, {f: Place(loads=given[n], hydraulics=rows[n]) for n, f in enumerate(faces, count)}


def _read_beds(plant: Plant, reader: Reader, k: int) -> SolvedSection:
    section, labels, levels = plant.beds[k], plant.network.labels(k), plant.column.members(k)
    rater, bed = section.rater(plant.column, plant.keys), section.present()
    fluids, shares, count = rater.fluids(), values_of(levels, "share"), len(levels)
    rated = beds.rate_packing(bed, fluids.loads, section.limits, labels)
    heights, checks = fluids.heights(bed, rated.rating)
    columns = beds.hydraulics_columns(rated, shares * bed.height)
    distributors = shares * bed.distributor_drop(rated.rating.flux)
    columns["pressure_drop"] = columns["pressure_drop"] + distributors
    hydraulics, loads = rows_of(Hydraulics, columns, count), _load_rows(fluids)
    transfer = rows_of(Record, beds.transfer_columns(rated, heights), count)
    depths, has_films = np.cumsum(shares) - 0.5 * shares, bed.fill.route == "rate-based"
    rows = [
        StageRow(
            tray=None,
            section=k,
            height=shares[n] * bed.height,
            depth=depths[n] * bed.height,
            **reader.stage(level.index()),
            efficiency=None if has_films else level.efficiency.value,
            interface=_interface(reader, level) if has_films else None,
            loads=loads[n],
            hydraulics=hydraulics[n],
            transfer=transfer[n],
        )
        for n, level in enumerate(levels)
    ]
    record, effective = beds.bed_row(bed), bed.effective_height
    model_share = np.sum(shares / (1 + heights.margin))
    record.stages = np.sum(shares * effective / heights.hetp)
    record.transfer_units = np.sum(shares * effective / heights.htu)
    record.hetp = effective / record.stages
    record.model_hetp, record.model_height = model_share * record.hetp, model_share * effective
    record.margin, record.distributor_drop = 1 / model_share - 1, np.sum(distributors)
    record.slices, (rated, record.faces) = count, _with_faces(rater, rated)
    return SolvedSection(rows, rated, record, checks=[(check, labels) for check in checks])


def read_section(plant: Plant, reader: Reader, k: int, *, brief: bool) -> SolvedSection:
    """A `brief` reading leaves out the loads of trays that have no internals to rate."""
    with np.errstate(all="ignore"):
        if k in plant.beds:
            return _read_beds(plant, reader, k)
        return _read_trays(plant, reader, k, brief=brief)
