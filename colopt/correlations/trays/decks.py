"""The tray that a case describes, and whether it can be built."""

from colopt.case.errors import InputError
from colopt.case.tables.internals import Internals
from colopt.correlations.smooth import Value
from colopt.correlations.trays import valve_and_cap
from colopt.correlations.trays.geometry import Tray
from colopt.correlations.trays.hydraulics import hole_pitch_ratio

#: Hole diameter and plate thickness of each type of tray.
_DECKS = {
    "sieve": (0.005, 0.005),
    "valve": (valve_and_cap.VALVE_ORIFICE, valve_and_cap.VALVE_DECK),
    "bubble-cap": (valve_and_cap.CAP_RISER, 0.005),
}


def make_tray(internals: Internals, passes: int, angle: Value, **sizes: Value) -> Tray:
    hole, plate = _DECKS[internals.tray_type or "sieve"]
    return Tray(
        internals.hydraulic_method,
        angle=angle,
        passes=passes,
        hole_diameter=internals.hole_diameter or hole,
        plate_thickness=internals.plate_thickness or plate,
        weir=internals.weir,
        apron_clearance=internals.apron_clearance,
        calming_zone=internals.calming_zone,
        edge_strip=internals.edge_strip,
        valve_thickness=internals.valve_thickness,
        foaming=internals.foaming,
        foaming_factor=internals.foaming_factor,
        flooding_method=internals.flooding_method_of(trays=True),
        flow_path_bounds=(internals.flow_path.low, internals.flow_path.high),
        **sizes,
    )


def check_buildable(tray: Tray, k: int) -> None:
    """Refuse a tray, given in numbers, that no workshop could make."""
    fault = None
    if tray.weir_height >= tray.spacing:
        fault = (
            f"weir_height: {tray.weir_height:g} m reaches the tray above, at a spacing of "
            f"{tray.spacing:g} m"
        )
    elif tray.apron_clearance is not None and tray.apron_clearance >= tray.spacing:
        fault = (
            f"apron_clearance: {tray.apron_clearance:g} m leaves no apron at a spacing of "
            f"{tray.spacing:g} m"
        )
    elif tray.method == "bolles" and tray.weir_height < valve_and_cap.SLOT_TOP:
        fault = (
            f"weir_height: {tray.weir_height:g} m leaves the caps' slots, "
            f"{valve_and_cap.SLOT_TOP:g} m high, unsealed"
        )
    elif min(tray.active_area, tray.flow_path) <= 0.01 * tray.area:
        fault = (
            f"downcomer_fraction: two downcomers of {tray.downcomer_fraction:.0%} each leave no "
            "active area"
        )
    elif tray.perforated_area <= 0.01 * tray.area:
        fault = (
            "calming_zone: with the downcomers and the edge strip, it leaves nothing to "
            f"perforate in {tray.diameter:g} m"
        )
    elif hole_pitch_ratio(tray) <= (1.5 if tray.method == "bolles" else 1.0):
        fault = f"hole_fraction: at {tray.hole_fraction:g}, the openings would overlap"
    elif tray.hole_diameter >= tray.flow_path:
        fault = (
            f"hole_diameter: an opening of {tray.hole_diameter:g} m does not fit on a tray of "
            f"{tray.diameter:g} m"
        )
    if fault:
        raise InputError(
            f"internals.{fault} (section {k}). This tray cannot be built; correct the geometry."
        )
