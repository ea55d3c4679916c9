"""A bed's heights of transfer units, by the method and the route that its case chose."""

from dataclasses import dataclass, replace

from colopt.case.errors import InputError
from colopt.case.tables.internals import Internals
from colopt.correlations.limits import Validity
from colopt.correlations.packing.bed import Bed, BedRating, Fill, corrugated, delft, delft_range
from colopt.correlations.packing.billet import billet_films, billet_holdup, billet_loaded_area
from colopt.correlations.packing.corrugated import (
    brito_area,
    gauze_area,
    hanley_chen_films,
    lockett_hetp,
    rocha_films,
)
from colopt.correlations.packing.films import (
    CRITICAL_TENSION,
    SONG_BED_HEIGHT,
    Films,
    bravo_fair_area,
    duroudier_films,
    onda_area,
    onda_films,
    song_area,
    song_films,
    tsai_area,
    vortex_efficiency,
)
from colopt.correlations.packing.flux import Flux
from colopt.correlations.packing.height import default_margin, design_hetp, htu_per_hetp
from colopt.correlations.smooth import Keep, Value, larger, level_off, log, smaller, unchanged

#: m. Song's law of the bed's height is followed only over the beds that the SRP tested.
_SONG_TALLEST_BED = 3.0


def _song_films(bed: Bed, flux: Flux) -> tuple[Films, list[Validity]]:
    packing, area = bed.fill.packing, bed.fill.packing.geometry()[0]
    wetted = (tsai_area if bed.fill.methods.transfer == "song-tsai" else song_area)(flux, area)
    if packing.material in ("plastic", "ceramic"):  # they tested metal, which wets better
        own, metal = (
            onda_area(flux, area, CRITICAL_TENSION[m]) for m in (packing.material, "metal")
        )
        wetted = wetted * own / metal
    height = SONG_BED_HEIGHT
    if bed.height is not None:
        height = smaller(larger(bed.height / bed.beds, SONG_BED_HEIGHT), _SONG_TALLEST_BED)
    return song_films(flux, area, packing.angle, height, wetted), []


def _billet_films(bed: Bed, rating: BedRating) -> tuple[Films, list[Validity]]:
    packing, flux, name = bed.fill.packing, rating.flux, "Billet and Schultes's transfer"
    constants, (area, void) = packing.billet, packing.geometry("billet")
    assert constants.cl and constants.cv
    holdup = billet_holdup(flux, area, void, constants.ch)
    films = billet_films(flux, area, void, constants.cl, constants.cv, holdup)
    if bed.fill.methods.transfer == "billet-schultes-loaded":
        loaded = billet_loaded_area(films.area, flux.surface_tension, rating.flooding)
        films = replace(films, area=loaded)
    return films, [
        Validity(name, "F-factor (Pa^0.5)", flux.f_factor, high=2.77),
        Validity(name, "liquid load (m3/m2/h)", 3600 * flux.liquid_velocity, 0.256, 118),
    ]


def films_of(bed: Bed, rating: BedRating, gas_diffusivity: Value) -> tuple[Films, list[Validity]]:
    """By the bed's transfer method. Only Delft's needs a diffusivity to start from."""
    packing, method, flux = bed.fill.packing, bed.fill.methods.transfer, rating.flux
    area = packing.geometry()[0]
    if method in ("song", "song-tsai"):
        return _song_films(bed, flux)
    if method in ("billet-schultes", "billet-schultes-loaded"):
        return _billet_films(bed, rating)
    if method == "hanley-chen":
        return hanley_chen_films(flux, *packing.geometry(), packing.angle), []
    if method == "delft":
        channels = delft(packing, flux)
        return channels.films(gas_diffusivity), [delft_range(channels)]
    if method == "duroudier":
        active, renewal = packing.duroudier.effective_area, packing.duroudier.renewal_factor
        assert active and renewal
        # He states it for 70 % of flooding, within a usual range up to 80 %.
        check = Validity("Duroudier's transfer", "the fraction of flood", rating.flooding, 0.6, 0.8)
        return duroudier_films(flux, packing.geometry("duroudier")[0], active, renewal), [check]
    if method in ("onda", "bravo-fair"):
        if method == "onda":
            wetted = onda_area(flux, area, CRITICAL_TENSION[packing.material])
        elif bed.height is None:
            raise InputError("internals.height: Bravo and Fair's area depends on it. Give one.")
        else:
            wetted = bravo_fair_area(flux, area, bed.height / bed.beds)
        films = onda_films(flux, area, packing.rough_size, wetted)
    else:
        sheets = corrugated(packing, flux)
        if method == "brito":
            wetted = brito_area(flux, area, bed.fill.given.brito_exponent or 0.0)
        elif packing.material == "gauze":
            wetted = gauze_area(flux, area, sheets.side)
        else:
            wetted = area * (packing.surface_factor or 0.0) * sheets.wetting
        films = rocha_films(sheets, sheets.holdup(rating.gradient + 1e-6), wetted)
    return films, [
        Validity(f"The {method} area", "its share of the dry area", wetted / area, high=1)
    ]


@dataclass(frozen=True)
class Heights:
    """In m of effective height, for the key components. The films' are known only if predicted.

    `htu` and `hetp` hold the `margin`, a share of the model's own height. The films' do not.
    """

    stripping_factor: Value
    model_htu: Value
    gas_htu: Value = None
    liquid_htu: Value = None
    margin: Value = 0.0

    @property
    def model_hetp(self) -> Value:
        return self.model_htu / htu_per_hetp(self.stripping_factor)

    @property
    def htu(self) -> Value:
        return (1 + self.margin) * self.model_htu

    @property
    def hetp(self) -> Value:
        return (1 + self.margin) * self.model_hetp


def fixed_margin(fill: Fill) -> float:
    """The user's, or else the least that the defaults add."""
    if not fill.has_default_margin:
        return fill.given.margin or 0.0
    return default_margin(fill.packing, distils=bool(fill.service.distils))


def follows_design_rules(fill: Fill) -> bool:
    return fill.has_default_margin and bool(fill.service.distils)


def with_margin(bed: Bed, flux: Flux, heights: Heights, keep: Keep = unchanged) -> Heights:
    fill = bed.fill
    if not follows_design_rules(fill):
        return replace(heights, margin=fixed_margin(fill))
    rule = design_hetp(fill.packing, bed.diameter, flux.surface_tension, heights.stripping_factor)
    shortfall = keep("rule over model", rule / heights.model_hetp)
    return replace(heights, margin=larger(1 + fixed_margin(fill), shortfall) - 1)


def given_heights(bed: Bed, rating: BedRating, stripping: Value) -> tuple[Heights, list[Validity]]:
    """For a route that needs no film coefficients."""
    fill, flux, checks = bed.fill, rating.flux, []
    if fill.given.vortex and fill.htu == "vortex":
        law = fill.given.vortex
        efficiency = vortex_efficiency(
            flux, law.coefficient, law.liquid_exponent, law.vapor_exponent, law.cell_width
        )
        checks = [
            Validity("The vortex law", "vapour velocity (m/s)", flux.vapor_velocity, 1.2, 3.5),
            Validity("The vortex law", "a packet's efficiency", efficiency, high=0.9),
        ]
        return Heights(
            stripping, -law.packet_height / log(1 - level_off(efficiency, 0.999))
        ), checks
    if fill.htu:
        return Heights(stripping, fill.htu), checks
    hetp: Value = fill.hetp
    if fill.given.lockett and hetp == "lockett":
        hetp = lockett_hetp(flux, fill.packing.geometry()[0], **dict(fill.given.lockett))
        checks = [Validity("Lockett's HETP", "the fraction of flood", rating.flooding, high=0.8)]
    return Heights(stripping, hetp * htu_per_hetp(stripping)), checks


def film_heights(
    rating: BedRating,
    films: Films,
    stripping: Value,
    gas_diffusivity: Value,
    liquid_diffusivity: Value,
) -> Heights:
    gas = rating.flux.vapor_velocity / (films.area * films.gas(gas_diffusivity))
    liquid = rating.flux.liquid_velocity / (films.area * films.liquid(liquid_diffusivity))
    return Heights(stripping, None if stripping is None else gas + stripping * liquid, gas, liquid)


def volumetric_films(given: Internals, vapor_volume: Value, liquid_volume: Value) -> Films:
    """From the case's own k_y a and k_x a, which hold for every component. Volumes are molar."""
    gas, liquid = given.gas_coefficient * vapor_volume, given.liquid_coefficient * liquid_volume
    return Films(1.0, gas, 0.0, liquid, 0.0)


def diffusivity_powers(fill: Fill) -> tuple[float, float]:
    """Those of the gas and the liquid coefficient."""
    if not fill.methods.transfer:
        return 0.0, 0.0
    flux = Flux(1e-3, 1.0, 1e3, 1.0, 1e-3, 1e-5, 0.05)  # the powers are the same for any
    films = films_of(Bed(fill, 1.0, 1.0), BedRating(flux, 0.5, 100.0, 0.05, 1.0), 1e-5)[0]
    return films.gas_power, films.liquid_power
