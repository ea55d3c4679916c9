"""Rate a tray by one published method: what it does, what limits it, and what it leans on."""

from dataclasses import dataclass, field

from colopt.case.tables.internals import Limits
from colopt.correlations.limits import Limit, Validity
from colopt.correlations.smooth import GRAVITY, Keep, Value, exp, smaller, soft_max, sqrt, unchanged
from colopt.correlations.trays import sieve
from colopt.correlations.trays import valve_and_cap as devices
from colopt.correlations.trays.flooding import (
    FLOODING,
    GLITSCH_METHODS,
    flooding_method,
    system_factor,
    weir_load,
)
from colopt.correlations.trays.geometry import Loads, Tray, pitch_ratio

LEAST_CREST = 0.01
#: Sinnott's floor. His normal range is 2.5 to 4; a wider pitch is met by blanking holes off.
LEAST_PITCH_RATIO, USUAL_PITCH_RATIO = 2.0, (2.5, 4.0)
_RESIDENCE_TIME = 3.0
#: m2/s. Duroudier's for one pass, and a convention for those methods: just under Kister's 13 US
#: gallons a minute for each inch.
_MOST_WEIR_LOAD, _MOST_GLITSCH_WEIR_LOAD = 0.02, 0.03


@dataclass
class Rating:
    """Heads are in m of clear liquid. `weep_ratio` is at turndown."""

    flooding: Value
    dry_head: Value
    total_head: Value
    crest: Value
    weep_ratio: Value
    backup: Value
    backup_limit: Value
    residence_time: Value
    residence_limit: float = _RESIDENCE_TIME
    limits: list[Limit] = field(default_factory=list)
    validity: list[Validity] = field(default_factory=list)
    #: Further results that only this method has.
    details: dict[str, Value] = field(default_factory=dict)
    # These three are the same for every method.
    entrainment: Value = None
    pressure_drop: Value = None
    weir_load: Value = None


def most_weir_load(method: str, limits: Limits) -> float:
    usual = _MOST_GLITSCH_WEIR_LOAD if method in GLITSCH_METHODS else _MOST_WEIR_LOAD
    return limits.weir_load or usual


def active_f_factor(tray: Tray, loads: Loads) -> Value:
    return loads.vapor_volume / tray.active_area * sqrt(loads.vapor_density)


def _orifice(tray: Tray, loads: Loads) -> tuple[Value, list[Validity]]:
    ratio = tray.plate_thickness / tray.hole_diameter
    coefficient = sieve.liebson_coefficient(ratio, tray.hole_fraction)
    velocity = loads.vapor_volume / tray.hole_area
    head = sieve.dry_head(velocity, coefficient, loads.vapor_density / loads.liquid_density)
    name = "Liebson's orifice coefficient"
    thickness = Validity(name, "plate thickness / hole diameter", ratio, 0.2, 1.2)
    return head, [thickness, Validity(name, "hole fraction", tray.hole_fraction, 0.05, 0.15)]


def _liebson_and_eduljee(
    tray: Tray,
    loads: Loads,
    flooding: Value,
    turndown: float,
    crest_constant: float,
    aeration: float,
    residual: Value,
) -> Rating:
    crest = sieve.francis_crest(weir_load(tray, loads), crest_constant)
    dry, validity = _orifice(tray, loads)
    liquid = aeration * (tray.weir_height + crest)
    total = dry + liquid + residual
    backup = liquid + total + sieve.apron_head(loads.liquid_volume / tray.apron_area)
    low_depth = tray.weir_height + crest * turndown ** (2 / 3)
    weep_velocity = sieve.eduljee_weep_velocity(
        sieve.eduljee_constant(low_depth), tray.hole_diameter, loads.vapor_density
    )
    return Rating(
        flooding=flooding,
        dry_head=dry,
        total_head=total,
        crest=crest,
        weep_ratio=turndown * loads.vapor_volume / tray.hole_area / weep_velocity,
        backup=backup,
        backup_limit=0.5 * (tray.spacing + tray.weir_height),
        residence_time=tray.downcomer_area * backup / loads.liquid_volume,
        validity=[
            *validity,
            Validity("Eduljee's weep point", "liquid depth (m)", low_depth, 0.02, 0.12),
        ],
    )


def _sinnott(tray: Tray, loads: Loads, flooding: Value, turndown: float) -> Rating:
    residual = sieve.hunt_residual_head(loads.liquid_density)
    return _liebson_and_eduljee(tray, loads, flooding, turndown, sieve.SINNOTT_CREST, 1.0, residual)


def _mccabe(tray: Tray, loads: Loads, flooding: Value, turndown: float) -> Rating:
    """McCabe, Smith and Harriott leave gaps: the weep point and the apron loss are Sinnott's, and
    the downcomer is sized as by Duroudier, with no less than Sinnott's residence time."""
    rating = _liebson_and_eduljee(tray, loads, flooding, turndown, sieve.MCCABE_CREST, 0.6, 0.0)
    most_velocity, least_time = sieve.DUROUDIER_DOWNCOMER[tray.foaming]
    velocity = loads.liquid_volume / tray.downcomer_area
    rating.residence_time = tray.spacing / velocity
    rating.residence_limit = max(least_time, _RESIDENCE_TIME)
    rating.limits.append(Limit("downcomer_velocity", velocity, most_velocity, unit="m/s"))
    return rating


def clear_height(tray: Tray, loads: Loads, share: float = 1.0) -> Value:
    """Bennett's, at a share of both flows."""
    fraction = sieve.bennett_liquid_fraction(
        share * loads.vapor_volume / tray.active_area, loads.vapor_density / loads.liquid_density
    )
    return sieve.bennett_clear_height(tray.weir_height, share * weir_load(tray, loads), fraction)


def _lockett_banik_ratio(tray: Tray, loads: Loads, turndown: float) -> Value:
    weep_velocity = sieve.lockett_banik_weep_velocity(
        clear_height(tray, loads, turndown), loads.density_difference, loads.vapor_density
    )
    return turndown * loads.vapor_volume / tray.hole_area / weep_velocity


def choke(tray: Tray, loads: Loads) -> Limit:
    """Glitsch's greatest velocity, above which the vapour cannot rise out of the downcomer."""
    most = devices.glitsch_downcomer_velocity(tray.spacing, loads.density_difference)
    falling = loads.liquid_volume / tray.downcomer_area
    return Limit("downcomer_velocity", falling, most * system_factor(tray, loads), unit="m/s")


def _bennett(tray: Tray, loads: Loads, flooding: Value, turndown: float) -> Rating:
    """The downcomer is Glitsch's, but it is never filled beyond Sinnott's half."""
    crest = sieve.francis_crest(weir_load(tray, loads), sieve.MCCABE_CREST)
    dry, validity = _orifice(tray, loads)
    bubbles = sieve.bennett_bubble_head(
        loads.surface_tension, tray.hole_diameter, loads.liquid_density, loads.density_difference
    )
    clear = clear_height(tray, loads)
    total = dry + clear + bubbles
    losses = total + sieve.apron_head(loads.liquid_volume / tray.apron_area)
    share = smaller(devices.glitsch_backup_share(loads.vapor_density), 0.5)
    return Rating(
        flooding=flooding,
        dry_head=dry,
        total_head=total,
        crest=crest,
        weep_ratio=_lockett_banik_ratio(tray, loads, turndown),
        backup=tray.weir_height + crest + losses * loads.liquid_density / loads.density_difference,
        backup_limit=share * (tray.spacing + tray.weir_height),
        residence_time=tray.spacing * tray.downcomer_area / loads.liquid_volume,
        residence_limit=max(sieve.DUROUDIER_DOWNCOMER[tray.foaming][1], _RESIDENCE_TIME),
        limits=[choke(tray, loads)],
        validity=validity,
        details={"clear_height": clear},
    )


def _duroudier(tray: Tray, loads: Loads, flooding: Value, turndown: float) -> Rating:
    crest = sieve.francis_crest(weir_load(tray, loads), sieve.DUROUDIER_CREST)
    depth, f_factor = tray.weir_height + crest, active_f_factor(tray, loads)
    dry, validity = _orifice(tray, loads)
    capillary = sieve.capillary_head(
        loads.surface_tension, tray.hole_diameter, loads.liquid_density
    )
    total = dry + capillary + sieve.fair_aeration_factor(f_factor) * depth
    clear = clear_height(tray, loads)
    most_load = sieve.stichlmair_maximum_load(
        tray.hole_fraction, loads.surface_tension, loads.density_difference
    )
    holes = tray.hole_diameter, tray.hole_fraction
    densities = loads.liquid_density, loads.vapor_density
    spray_velocity = sieve.fell_pinczewski_spray_velocity(
        weir_load(tray, loads), *holes, *densities
    )
    most_velocity, least_time = sieve.DUROUDIER_DOWNCOMER[tray.foaming]
    velocity = loads.liquid_volume / tray.downcomer_area
    return Rating(
        flooding=flooding,
        dry_head=dry,
        total_head=total,
        crest=crest,
        weep_ratio=_lockett_banik_ratio(tray, loads, turndown),
        backup=depth + total + sieve.apron_head(loads.liquid_volume / tray.apron_area, 0.1525),
        backup_limit=0.5 * tray.spacing,
        residence_time=tray.spacing / velocity,
        residence_limit=least_time,
        limits=[
            Limit("downcomer_velocity", velocity, most_velocity, unit="m/s"),
            Limit("stichlmair_flooding", f_factor / most_load, 1.0),
        ],
        validity=[
            *validity,
            Validity("Fair's aeration factor", "F-factor (Pa^0.5)", f_factor, high=3.0),
        ],
        details={
            "clear_height": clear,
            "froth_height": clear / (1 - sieve.stichlmair_gas_fraction(flooding)),
            "spray_ratio": loads.vapor_volume / tray.active_area / spray_velocity,
        },
    )


def _glitsch(tray: Tray, loads: Loads, flooding: Value, turndown: float) -> Rating:
    crest = devices.glitsch_crest(weir_load(tray, loads))
    velocity = loads.vapor_volume / tray.hole_area
    densities = loads.liquid_density, loads.vapor_density
    thickness = tray.valve_thickness or devices.VALVE_THICKNESS
    dry = devices.glitsch_dry_head(velocity, *densities, thickness, tray.plate_thickness)
    total = dry + crest + 0.4 * tray.weir_height
    losses = total + devices.glitsch_apron_head(loads.liquid_volume / tray.apron_area)
    backup = tray.weir_height + crest + losses * loads.liquid_density / loads.density_difference
    low_depth = tray.weir_height + crest * turndown ** (2 / 3)
    falling = loads.liquid_volume / tray.downcomer_area
    return Rating(
        flooding=flooding,
        dry_head=dry,
        total_head=total,
        crest=crest,
        weep_ratio=turndown * velocity / devices.glitsch_leakage_velocity(low_depth, *densities),
        backup=backup,
        backup_limit=devices.glitsch_backup_share(loads.vapor_density) * tray.spacing,
        residence_time=tray.spacing / falling,
        limits=[choke(tray, loads), Limit("dry_head", dry, 0.2 * tray.spacing, unit="m")],
        validity=[
            Validity("Glitsch's leakage point", "liquid depth (m)", low_depth, 0.025, 0.102),
            Validity(
                "Glitsch's dry drop", "plate thickness (m)", tray.plate_thickness, 0.0018, 0.0064
            ),
        ],
    )


def _bolles(tray: Tray, loads: Loads, flooding: Value, turndown: float) -> Rating:
    """Caps cannot weep, so `weep_ratio` is against the least slot opening that does not pulse."""
    crest = sieve.francis_crest(weir_load(tray, loads), sieve.MCCABE_CREST)
    depth, ratio = tray.weir_height + crest, loads.vapor_density / loads.density_difference
    capacity = devices.bolles_slot_capacity(devices.SLOT_PER_RISER_AREA * tray.hole_area, ratio)
    slot_load = loads.vapor_volume / capacity
    dry = devices.bolles_cap_head(
        loads.vapor_volume / tray.hole_area, ratio
    ) + devices.bolles_slot_opening(slot_load)
    stream = loads.liquid_volume / tray.flow_width
    gradient = devices.davies_gradient(
        stream, depth, tray.flow_path, loads.vapor_volume / tray.area * sqrt(loads.vapor_density)
    )
    seal = depth - devices.SLOT_TOP + 0.5 * gradient
    backup = depth + dry + seal + gradient + sieve.apron_head(loads.liquid_volume / tray.apron_area)
    return Rating(
        flooding=flooding,
        dry_head=dry,
        total_head=dry + seal,
        crest=crest,
        weep_ratio=turndown * slot_load / (devices.LEAST_SLOT_OPENING / devices.SLOT_HEIGHT) ** 1.5,
        backup=backup,
        backup_limit=0.5 * (tray.spacing + tray.weir_height),
        residence_time=tray.downcomer_area * backup / loads.liquid_volume,
        limits=[
            Limit("slot_load", slot_load, 1.0),
            Limit("vapor_distribution", gradient / dry, 0.5),
        ],
        validity=[
            Validity("Davies's liquid gradient", "liquid per width (m2/s)", stream, high=0.0124)
        ],
        details={"liquid_gradient": gradient, "slot_seal": seal},
    )


_METHODS = {
    "bennett": _bennett,
    "sinnott": _sinnott,
    "mccabe": _mccabe,
    "duroudier": _duroudier,
    "glitsch-13": _glitsch,
    "glitsch": _glitsch,
    "bolles": _bolles,
}


def rate_tray(tray: Tray, loads: Loads, limits: Limits, keep: Keep = unchanged) -> Rating:
    flooding, charted = FLOODING[flooding_method(tray)](tray, loads)
    rating = _METHODS[tray.method](tray, loads, keep("flooding", flooding), limits.turndown)
    rating.validity += charted
    log_entrainment = sieve.fair_log_entrainment(rating.flooding, loads.flow_parameter)
    rating.entrainment = exp(log_entrainment)
    rating.pressure_drop = GRAVITY * loads.liquid_density * rating.total_head
    rating.weir_load = weir_load(tray, loads)
    least_time = limits.residence_time or rating.residence_limit
    rating.limits[:0] = [
        Limit("flooding", rating.flooding, limits.tray_flooding),
        Limit("entrainment", rating.entrainment, limits.entrainment, log_value=log_entrainment),
        Limit("weep_ratio", rating.weep_ratio, 1.0, is_floor=True),
        Limit("backup", rating.backup, rating.backup_limit, unit="m"),
        Limit("residence_time", rating.residence_time, least_time, is_floor=True, unit="s"),
        Limit("weir_load", rating.weir_load, most_weir_load(tray.method, limits), unit="m2/s"),
    ]
    if tray.weir in ("plain", "picket"):
        low_crest = rating.crest * limits.turndown ** (2 / 3)
        rating.limits.append(Limit("crest", low_crest, LEAST_CREST, is_floor=True, unit="m"))
    if limits.pressure_drop is not None:
        rating.limits.append(
            Limit("pressure_drop", rating.pressure_drop, limits.pressure_drop, unit="Pa")
        )
    return rating


def hole_pitch_ratio(tray: Tray) -> Value:
    """The triangular pitch that spreads the holes over the perforated area, in hole diameters."""
    open_fraction = (
        tray.hole_area / tray.area / soft_max(tray.perforated_area / tray.area, 0.01, 1e-3)
    )
    if tray.method == "duroudier":
        return pitch_ratio(open_fraction)
    return pitch_ratio(open_fraction, 0.9)


def least_pitch_ratio(tray: Tray) -> tuple[float, float]:
    """The closest pitch that can be built, and the closest that is usual."""
    if tray.method == "bolles":
        standard = devices.CAP_PITCH / devices.CAP_RISER
        return 0.99 * standard, standard
    if tray.kind == "valve":  # 16 valves to the square foot of the active area is usual
        return 1.5, float(pitch_ratio(16 / 78.5))
    return LEAST_PITCH_RATIO, USUAL_PITCH_RATIO[0]


def geometry_limits(tray: Tray) -> list[Limit]:
    limits = [
        Limit("hole_pitch", hole_pitch_ratio(tray), least_pitch_ratio(tray)[0], is_floor=True)
    ]
    if tray.passes > 1:  # Economopoulos allows 1.1 passes a metre, rounded up
        least = 1.001 * (tray.passes - 1) / 1.1
        limits.append(Limit("diameter_for_passes", tray.diameter, least, is_floor=True, unit="m"))
    for side, bound in zip(("min", "max"), tray.flow_path_bounds, strict=True):
        if bound is not None:
            limits.append(Limit(f"flow_path_{side}", tray.flow_path, bound, side == "min", "m"))
    return limits
