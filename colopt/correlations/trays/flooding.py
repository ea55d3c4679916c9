"""How near a tray is to flooding, by each published method."""

from colopt.correlations.limits import Validity
from colopt.correlations.smooth import Value, sqrt
from colopt.correlations.trays import capacity, sieve
from colopt.correlations.trays.geometry import Loads, Tray

#: The methods whose flooding and downcomer both answer to the liquid's flow.
GLITSCH_METHODS = ("bennett", "glitsch-13")


def weir_load(tray: Tray, loads: Loads) -> Value:
    return loads.liquid_volume / tray.open_weir_length


def _foaming_factor(tray: Tray) -> float:
    return tray.foaming_factor or sieve.SYSTEM_FACTORS[tray.foaming]


def system_factor(tray: Tray, loads: Loads) -> Value:
    """The user's foaming factor, or else that of the foaming class and of high pressure."""
    if tray.foaming_factor is not None:
        return tray.foaming_factor
    return _foaming_factor(tray) * sieve.high_pressure_factor(loads.vapor_density)


def _hole_factor(tray: Tray) -> Value:
    return sieve.hole_area_factor(tray.hole_fraction) if tray.kind == "sieve" else 1.0


def _net_flooding(tray: Tray, loads: Loads, c_factor: Value) -> Value:
    velocity = sieve.flooding_velocity(c_factor, loads.density_difference, loads.vapor_density)
    return loads.vapor_volume / tray.net_area / velocity


def _fair_flooding(tray: Tray, loads: Loads) -> tuple[Value, list[Validity]]:
    """Duroudier reads the chart by Treybal's line."""
    chart = sieve.treybal_capacity if tray.method == "duroudier" else sieve.fair_capacity
    factor = sieve.tension_factor(loads.surface_tension) * system_factor(tray, loads)
    c_factor = factor * _hole_factor(tray) * chart(loads.flow_parameter, tray.spacing)
    name = "Fair's flooding chart"
    validity = [
        Validity(name, "F_LV", loads.flow_parameter, 0.01, 1.0),
        Validity(name, "spacing (m)", tray.spacing, 0.15, 0.9),
        Validity(name, "weir height / spacing", tray.weir_height / tray.spacing, high=0.15),
    ]
    if tray.kind == "sieve":
        validity.append(Validity(name, "hole diameter (m)", tray.hole_diameter, high=0.0065))
    return _net_flooding(tray, loads, c_factor), validity


def _glitsch_flooding(tray: Tray, loads: Loads) -> tuple[Value, list[Validity]]:
    """His chart has its own loss at high pressure. It is for valves, and does not see a sieve
    tray's hole area, so Fair's factor for that is added."""
    flooding = capacity.glitsch_flooding(
        vapor_load=loads.vapor_volume * sqrt(loads.vapor_density / loads.density_difference),
        liquid_volume=loads.liquid_volume,
        flow_path=tray.flow_path,
        bubbling_area=tray.active_area,
        spacing=tray.spacing,
        weir_height=tray.weir_height,
        vapor_density=loads.vapor_density,
    )
    name = "Glitsch's flooding chart"
    return flooding / (_foaming_factor(tray) * _hole_factor(tray)), [
        Validity(name, "spacing (m)", tray.spacing, 0.3, 1.2),
        Validity(name, "vapour density (kg/m3)", loads.vapor_density, high=160),
    ]


def _kister_haas_flooding(tray: Tray, loads: Loads) -> tuple[Value, list[Validity]]:
    c_factor = capacity.kister_haas_capacity(
        hole_diameter=tray.hole_diameter,
        spacing=tray.spacing,
        clear_height=capacity.kister_haas_clear_height(
            tray.hole_diameter, tray.hole_fraction, weir_load(tray, loads), loads.liquid_density
        ),
        surface_tension=loads.surface_tension,
        liquid_density=loads.liquid_density,
        vapor_density=loads.vapor_density,
    )
    name = "Kister and Haas's flooding"
    return _net_flooding(tray, loads, _foaming_factor(tray) * c_factor), [
        Validity(name, "hole fraction", tray.hole_fraction, 0.06, 0.2),
        Validity(name, "spacing (m)", tray.spacing, low=0.36),
    ]


FLOODING = {
    "glitsch": _glitsch_flooding,
    "kister-haas": _kister_haas_flooding,
    "fair": _fair_flooding,
}


def flooding_method(tray: Tray) -> str:
    own = "glitsch" if tray.method in GLITSCH_METHODS else "fair"
    return tray.flooding_method or own
