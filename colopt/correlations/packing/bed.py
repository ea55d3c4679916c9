"""Rate a packed bed by its chosen methods: what it does, what limits it, and what it leans on."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from colopt.case.errors import InputError
from colopt.case.fields import Setting
from colopt.case.tables.catalogue import find_packing
from colopt.case.tables.internals import Internals, Limits
from colopt.case.tables.packing import Packing
from colopt.correlations.limits import Limit, Validity
from colopt.correlations.packing.billet import (
    billet_dry_gradient,
    billet_flooding_velocity,
    billet_holdup,
    billet_loaded_holdup,
    billet_wet_factor,
)
from colopt.correlations.packing.charts import (
    KISTER_GILL_MOST_FACTOR,
    RANDOM_CHART,
    STRUCTURED_CHART,
    PressureDropChart,
    capacity_parameter,
    jesser_elgin_holdup,
    kister_gill_gradient,
    leva_flooding_velocity,
    prahl_gradient,
    robbins_gradient,
    sherwood_ordinate,
    tao_flooding_ordinate,
)
from colopt.correlations.packing.corrugated import RochaBravoFair
from colopt.correlations.packing.delft import LEAST_REYNOLDS, Delft
from colopt.correlations.packing.fittings import USUAL_LOSS, cone_space, usual_space
from colopt.correlations.packing.flux import Flux
from colopt.correlations.packing.height import dead_height, slenderness_at_wall_flow
from colopt.correlations.packing.methods import BedMethods, BedService, choose_methods, completed
from colopt.correlations.packing.stichlmair import Stichlmair
from colopt.correlations.smooth import GRAVITY, Root, Value, exp, find_root, log
from colopt.correlations.trays.geometry import Loads
from colopt.correlations.trays.sieve import SYSTEM_FACTORS

#: The least liquid velocity that wets each material, in m/s (Seader and Henley).
_LEAST_LIQUID_LOAD = {"ceramic": 1.5e-4, "metal": 3e-4, "gauze": 3e-4, "plastic": 1.2e-3}
# Duroudier's: a tenth of the liquid on the wall, or else ten diameters, and 25 % for back-mixing.
_MOST_WALL_FLOW, _MOST_SLENDER, _BACKMIXING = 0.1, 10.0, 0.25
_ELEMENT_HEIGHT = 0.2  # m, a convention for a layer of structured packing
#: N/m. Loads with a higher surface tension are not those of an organic distillation.
_MOST_ORGANIC_TENSION = 0.035


@dataclass(frozen=True)
class BedLoads(Loads):
    liquid_viscosity: Value
    vapor_viscosity: Value


@dataclass(frozen=True)
class Fill:
    """What a section is packed with, and how it is to be rated."""

    name: str
    packing: Packing
    methods: BedMethods
    given: Internals
    hetp: float | str | None
    htu: float | str | None
    service: BedService

    @property
    def route(self) -> str:
        return "hetp" if self.hetp else "htu" if self.htu else "rate-based"

    @property
    def uses_films(self) -> bool:
        return (self.hetp or self.htu or "predicted") == "predicted"

    @property
    def backmixing(self) -> float:
        """The other methods were fitted to whole beds, whose back-mixing they hold already."""
        if self.given.backmixing is not None:
            return self.given.backmixing
        return _BACKMIXING if self.uses_films and self.methods.transfer == "duroudier" else 0.0

    @property
    def has_default_margin(self) -> bool:
        """Whether a column's height is colopt's own prediction, with no margin of the user's."""
        given = self.given
        overridden = given.margin is not None or given.backmixing is not None
        predicted = self.uses_films and self.methods.transfer is not None
        is_column = self.service.distils is not None
        return predicted and is_column and not (overridden or given.beds_as_release_1)

    @property
    def holds_ends(self) -> bool:
        """Whether the limits hold at the faces of the packing, as well as inside it."""
        return not self.given.beds_as_release_1

    @property
    def distributor_loss(self) -> float:
        """In velocity heads for each bed. A gradient that is given stands for the whole drop."""
        given = self.given
        if given.distributor_loss is not None:
            return given.distributor_loss
        return 0.0 if given.beds_as_release_1 or not self.methods.pressure_drop else USUAL_LOSS


def service_of_loads(loads: BedLoads) -> BedService:
    return BedService(None, aqueous=bool(np.max(loads.surface_tension) > _MOST_ORGANIC_TENSION))


def fill_of(
    internals: Internals, own: Mapping[str, Packing], section: int, service: BedService
) -> Fill:
    if (wanted := internals.for_section("packing", section)) is None:
        raise InputError(
            'internals.packing: this is missing. Name one, such as "Pall ring metal 25 mm"; '
            "'colopt packings' lists them."
        )
    release = 1 if internals.beds_as_release_1 else math.inf
    name, packing = find_packing(wanted, own, "internals.packing", release)
    packing = completed(packing)
    hetp, htu = (internals.for_section(key, section) for key in ("hetp", "htu"))
    methods = choose_methods(name, packing, internals, service, own.get(name))
    return Fill(name, packing, methods, internals, hetp, htu, service)


@dataclass(frozen=True)
class Bed:
    """A section's packing: `height` in all, in so many equal `beds`. A rating may know neither."""

    fill: Fill
    diameter: Value
    height: Value = None
    beds: Value = 1

    @cached_property
    def area(self) -> Value:
        return math.pi / 4 * self.diameter**2

    @property
    def dead_height(self) -> Value:
        """Of each bed."""
        given = self.fill.given
        return dead_height(given.distributor, self.diameter, given.trough_spacing)

    @property
    def effective_height(self) -> Value:
        return (self.height - self.beds * self.dead_height) / (1 + self.fill.backmixing)

    @property
    def distributor_space(self) -> Value:
        given = self.fill.given
        if given.distributor_space is not None:
            return given.distributor_space
        return (cone_space if given.beds_as_release_1 else usual_space)(self.diameter)

    def distributor_drop(self, flux: Flux) -> Value:
        """Of the distributors, collectors and supports of all its beds, in Pa."""
        return 0.5 * self.fill.distributor_loss * self.beds * flux.f_factor**2

    def flux(self, loads: BedLoads) -> Flux:
        velocities = loads.liquid_volume / self.area, loads.vapor_volume / self.area
        densities = loads.liquid_density, loads.vapor_density
        viscosities = loads.liquid_viscosity, loads.vapor_viscosity
        return Flux(*velocities, *densities, *viscosities, loads.surface_tension)


@dataclass
class BedRating:
    """`gradient` is in Pa/m, and `wetting_ratio` at turndown."""

    flux: Flux
    flooding: Value
    gradient: Value
    holdup: Value
    wetting_ratio: Value
    limits: list[Limit] = field(default_factory=list)
    validity: list[Validity] = field(default_factory=list)


def _constant(number: float | None) -> float:
    assert number is not None  # the methods were chosen for the constants at hand
    return number


def _stichlmair(packing: Packing, flux: Flux) -> Stichlmair:
    c1, c2, c3 = (_constant(getattr(packing.stichlmair, key)) for key in ("c1", "c2", "c3"))
    return Stichlmair(flux, *packing.geometry("stichlmair"), (c1, c2, c3))


def corrugated(packing: Packing, flux: Flux) -> RochaBravoFair:
    side, angle = _constant(packing.corrugation_side), _constant(packing.corrugation_angle)
    return RochaBravoFair(flux, packing.geometry()[1], side, angle)


def delft(packing: Packing, flux: Flux) -> Delft:
    """Where a corrugation is not given, it is the right-angled fold that has the packing's area."""
    area, void = packing.geometry()
    height = packing.corrugation_height or math.sqrt(8) / area
    base, element = packing.corrugation_base or 2 * height, packing.element_height
    return Delft(flux, area, void, base, height, packing.angle, element or _ELEMENT_HEIGHT)


def delft_range(model: Delft) -> Validity:
    return Validity("The Delft model", "the Reynolds number", model.reynolds, LEAST_REYNOLDS)


def _chart(packing: Packing) -> tuple[PressureDropChart, float]:
    chart = STRUCTURED_CHART if packing.structured else RANDOM_CHART
    return chart, _constant(packing.packing_factor)


def _ordinate(packing: Packing, flux: Flux) -> Value:
    area, void = packing.geometry("duroudier")
    return sherwood_ordinate(flux, _constant(packing.duroudier.form_factor) * area / void**3)


def _beyond_flooding(fill: Fill, flux: Flux) -> Value:
    """Zero at the flood point, and rising with the gas."""
    packing, method = fill.packing, fill.methods.flooding
    if method == "stichlmair":
        return _stichlmair(packing, flux).beyond_flooding
    if method == "kister-gill":
        chart, factor = _chart(packing)
        at_flood = kister_gill_gradient(min(factor, KISTER_GILL_MOST_FACTOR))
        return log(capacity_parameter(flux, factor) / chart.ordinate(at_flood, flux.flow_parameter))
    if method == "tao":
        return 0.5 * log(_ordinate(packing, flux) / tao_flooding_ordinate(flux.flow_parameter))
    if method == "leva":
        velocity = leva_flooding_velocity(flux, _constant(packing.packing_factor))
    else:
        velocity = billet_flooding_velocity(
            flux, *packing.geometry("billet"), _constant(packing.billet.cfl)
        )
    return log(flux.vapor_velocity / velocity)


def flooding_fraction(fill: Fill, flux: Flux, basis: str, root: Root = find_root) -> Value:
    """The gas over that which floods the bed, at this ratio of the flows or at this liquid."""

    def residual(logged: Value) -> Value:
        factor = exp(-logged)
        return -_beyond_flooding(
            fill, flux.scaled(factor if basis == "constant-ratio" else 1.0, factor)
        )

    derating = fill.given.foaming_factor or SYSTEM_FACTORS[fill.given.foaming]
    return exp(root(f"flooding {basis}", residual, -0.5)) / derating


def _other_holdup(packing: Packing, flux: Flux) -> Value:
    """For a pressure-drop method that has none of its own."""
    if packing.duroudier.holdup_factor and packing.size:
        return jesser_elgin_holdup(flux, packing.duroudier.holdup_factor * packing.size)
    return billet_holdup(flux, *packing.geometry("billet"), packing.billet.ch)


def _drop(bed: Bed, flux: Flux, flooding: Value, root: Root) -> tuple[Value, Value, list[Validity]]:
    """The gradient, the hold-up and their ranges."""
    packing, method = bed.fill.packing, bed.fill.methods.pressure_drop
    if method == "billet-schultes":
        area, void = packing.geometry("billet")
        still = billet_holdup(flux, area, void, packing.billet.ch)
        holdup = billet_loaded_holdup(flux, void, still, flooding)
        dry = billet_dry_gradient(flux, area, void, _constant(packing.billet.cp), bed.diameter)
        return dry * billet_wet_factor(flux, area, void, still, holdup), holdup, []
    if method == "stichlmair":
        head = (model := _stichlmair(packing, flux)).head(root)
        return GRAVITY * flux.liquid_density * head, model.holdup(head), []
    if method == "rocha-bravo-fair":
        gradient = (sheets := corrugated(packing, flux)).gradient(root)
        share = gradient / sheets.greatest_gradient
        check = Validity("Rocha, Bravo and Fair's drop", "its share of the limit", share, high=0.9)
        return gradient, sheets.holdup(gradient), [check]
    if method == "delft":
        channels = delft(packing, flux)
        return channels.gradient(bed.diameter), channels.holdup, [delft_range(channels)]
    holdup = _other_holdup(packing, flux)
    if method == "kister-gill":
        chart, factor = _chart(packing)
        return chart.gradient(capacity_parameter(flux, factor), flux.flow_parameter), holdup, []
    if method == "prahl":
        gradient = prahl_gradient(_ordinate(packing, flux), flux.flow_parameter)
        return gradient, holdup, [Validity("Prahl's drop", "F_LV", flux.flow_parameter, 0.01, 5)]
    if method == "robbins":
        gradient = robbins_gradient(flux, _constant(packing.dry_packing_factor))
        return gradient, holdup, [Validity("Robbins's drop", "F_LV", flux.flow_parameter, high=0.3)]
    return bed.fill.given.pressure_gradient, holdup, []


def rate_bed(bed: Bed, loads: BedLoads, limits: Limits, root: Root = find_root) -> BedRating:
    fill, flux = bed.fill, bed.flux(loads)
    flooding = at_ratio = flooding_fraction(fill, flux, "constant-ratio", root)
    if fill.given.flooding_basis == "constant-liquid":
        flooding = flooding_fraction(fill, flux, "constant-liquid", root)
    gradient, holdup, validity = _drop(bed, flux, at_ratio, root)
    least = limits.liquid_load or _LEAST_LIQUID_LOAD[fill.packing.material]
    wetting = limits.turndown * flux.liquid_velocity / least
    found = [
        Limit("flooding", flooding, limits.bed_flooding),
        Limit("wetting_ratio", wetting, 1.0, is_floor=True),
    ]
    if limits.pressure_gradient is not None and fill.methods.pressure_drop:
        found.append(Limit("pressure_gradient", gradient, limits.pressure_gradient, unit="Pa/m"))
    if limits.holdup is not None:
        found.append(Limit("holdup", holdup, limits.holdup))
    if fill.methods.flooding in ("tao", "leva"):
        chart = f"{fill.methods.flooding.capitalize()}'s flood line"
        validity.append(Validity(chart, "F_LV", flux.flow_parameter, 0.01, 5))
    if "kister-gill" in (fill.methods.flooding, fill.methods.pressure_drop):
        validity.append(Validity("The pressure-drop chart", "F_LV", flux.flow_parameter, 0.005, 5))
    if fill.methods.pressure_drop:
        validity.append(
            Validity("The bed's pressure drop", "the fraction of flood", at_ratio, high=1)
        )
    return BedRating(flux, flooding, gradient, holdup, wetting, found, validity)


def bed_limits(bed: Bed, limits: Limits) -> list[Limit]:
    """Those on the geometry alone."""
    packing, found = bed.fill.packing, []
    if not packing.structured:
        ratio = bed.diameter / packing.rough_size
        found.append(Limit("diameter_ratio", ratio, limits.diameter_ratio, is_floor=True))
    if bed.height is not None:
        each, active = bed.height / bed.beds, packing.duroudier.effective_area
        slender = slenderness_at_wall_flow(_MOST_WALL_FLOW, active) if active else _MOST_SLENDER
        found += [
            Limit("bed_height", each, limits.bed_height, unit="m"),
            Limit("bed_slenderness", each / bed.diameter, limits.bed_slenderness or slender),
        ]
    return found


def fewest_beds(bed: Bed, limits: Limits) -> float:
    """That keep a height given in numbers within its limits; not a whole number."""
    whole = Bed(bed.fill, bed.diameter, bed.height)
    return max(
        [1.0, *(math.exp(x.excess) for x in bed_limits(whole, limits) if x.name.startswith("bed"))]
    )


def whole_beds(bed: Bed, limits: Limits, allowed: Setting) -> float:
    """The fewest whole beds that do so, as far as the case allows them."""
    low, high = allowed.within(1, math.inf)
    return min(max(math.ceil(fewest_beds(bed, limits) - 1e-6), low), high)
