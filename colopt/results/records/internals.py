"""Trays and packing, and how they run at some loads."""

from collections.abc import Sequence
from typing import Literal

from colopt.results.records.outcome import Answer
from colopt.results.records.record import ABSENT, MaybeNone, Record


class Loading(Record):
    liquid_flow: float
    vapor_flow: float
    liquid_density: float
    vapor_density: float
    surface_tension: float
    liquid_viscosity: float | None = ABSENT
    vapor_viscosity: float | None = ABSENT
    liquid_diffusivity: float | None = ABSENT
    stripping_factor: float | None = ABSENT
    vapor_diffusivity: float | None = ABSENT


class Hydraulics(Record):
    """Trays and packing each add their own keys, and so do some methods."""

    flooding: float
    flow_parameter: float
    pressure_drop: float | MaybeNone
    dry_head: float = ABSENT
    backup: float = ABSENT
    holdup: float = ABSENT


class Place(Record):
    """A tray, a slice, a face of a bed, or a given load."""

    loads: Loading | MaybeNone
    hydraulics: Hydraulics | MaybeNone
    transfer: dict[str, float | None] | None = ABSENT


class Row(Place):
    section: int
    #: A row of a column has the first, and a given load the second.
    tray: int | MaybeNone = ABSENT
    name: str = ABSENT
    height: float = ABSENT
    depth: float = ABSENT


class TraySection(Record):
    type: Literal["sieve", "valve", "bubble-cap"]
    method: str
    flooding_method: str = ABSENT
    weir: str
    passes: int
    holes: int
    diameter: float
    spacing: float
    weir_height: float
    weir_length: float
    weir_opening: float
    downcomer_fraction: float
    hole_fraction: float
    hole_diameter: float
    hole_pitch: float
    plate_thickness: float
    flow_path: float
    active_area: float
    hole_area: float
    perforated_area: float
    apron_clearance: float
    seal_pan_depth: float
    calming_zone: float
    edge_strip: float


class BedSection(Record):
    """A rating lacks the transfer, and perhaps the height."""

    type: Literal["packed"]
    packing: str
    source: str
    route: str
    distributor: str
    methods: dict[str, str | None]
    diameter: float
    backmixing: float
    dead_height: float
    height: float | MaybeNone
    effective_height: float | MaybeNone
    wall_flow: float | MaybeNone
    beds: int | MaybeNone
    distributor_space: float = ABSENT
    distributor_drop: float = ABSENT
    stages: float = ABSENT
    transfer_units: float = ABSENT
    hetp: float = ABSENT
    model_hetp: float = ABSENT
    model_height: float = ABSENT
    margin: float = ABSENT
    slices: int = ABSENT
    faces: dict[str, Place] = ABSENT


Section = TraySection | BedSection


class Reach(Record):
    factor: float
    limit: str
    where: str


class Throughput(Record):
    greatest: Reach | MaybeNone
    least: Reach | MaybeNone


class RatingResult(Answer):
    sections: list[Section]
    profile: Sequence[Row]
    throughput: Throughput | MaybeNone
