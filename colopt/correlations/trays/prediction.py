"""Predict a tray's Murphree efficiency by a named method, from its geometry and loads."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from colopt.correlations.limits import Validity
from colopt.correlations.smooth import (
    Keep,
    Value,
    exp,
    exprel,
    larger,
    log,
    smaller,
    soft_abs,
    soft_min,
)
from colopt.correlations.trays import efficiency, froth, sieve
from colopt.correlations.trays.geometry import Loads, Tray
from colopt.correlations.trays.hydraulics import Rating, active_f_factor, clear_height
from colopt.correlations.trays.valve_and_cap import SLOT_HEIGHT, SLOT_TOP

#: The methods that need to know the tray.
GEOMETRIC_METHODS = ("aiche", "chan-fair", "van-winkle", "duroudier", "kafarov")
#: m. A convention: longer paths have stagnant sides, so their cross-flow is given no more credit.
FULL_FLOW_PATH = 1.0
#: Chan and Fair's fall towards flooding starts here. It is entrainment, which is counted apart.
_CHAN_FAIR_PEAK = 0.6
#: Pa s. A convention: a thinner liquid is near its critical point, where vapour is carried down the
#: downcomers, and it earns no more. O'Connell alone puts de-ethanisers above what plants give.
_LEAST_CREDITED_VISCOSITY = 0.075e-3
#: The most that Kaes gives for oil absorbers and strippers. O'Connell alone overrates a light oil.
_MOST_IN_OIL = 0.3


class KeyPair(Protocol):
    """What efficiency depends on besides the loads, for the components being separated."""

    @property
    def keep(self) -> Keep: ...
    @property
    def is_solute(self) -> bool: ...
    @property
    def oil_share(self) -> Value: ...
    @property
    def relative_volatility(self) -> Value: ...
    @property
    def equilibrium_slope(self) -> Value: ...
    @property
    def liquid_moles(self) -> Value: ...
    @property
    def vapor_moles(self) -> Value: ...
    @property
    def liquid_molar_volume(self) -> Value: ...
    @property
    def liquid_viscosity(self) -> Value: ...
    @property
    def vapor_viscosity(self) -> Value: ...
    @property
    def liquid_diffusivity(self) -> Value: ...
    @property
    def vapor_diffusivity(self) -> Value: ...


@dataclass(frozen=True)
class Prediction:
    """`value` is held to 1: credit for cross-flow beyond that would make heavy traces negative."""

    uncapped: Value
    validity: list[Validity]

    @property
    def value(self) -> Value:
        return self.uncapped / (1 + self.uncapped**40) ** (1 / 40)


def stripping_factor(keys: KeyPair) -> Value:
    return keys.equilibrium_slope * keys.vapor_moles / keys.liquid_moles


def _stripped(stripping: Value, point: Value) -> Value:
    # Cross-flow multiplies by up to exp(this), which no real tray follows far.
    return soft_min(stripping * point, 3.0, 0.05) + 2.1e-4


@dataclass(frozen=True)
class _CrossFlow:
    """A point efficiency, and what the liquid's way across the tray makes of it."""

    point: Value
    stripping: Value
    #: The Peclet number for each metre of flow path.
    peclet_per_metre: Value
    validity: list[Validity]

    def murphree(self, path: Value) -> Value:
        """Without entrainment."""
        stripped = _stripped(self.stripping, self.point)
        return self.point * efficiency.gerster_mixing_ratio(stripped, path * self.peclet_per_metre)


def _credited_path(tray: Tray) -> Value:
    return smaller(tray.flow_path, FULL_FLOW_PATH)


def _peclet_per_metre(tray: Tray, loads: Loads, holdup: Value) -> Value:
    stream = loads.liquid_volume / tray.flow_width
    velocity = loads.vapor_volume / tray.active_area
    return stream / (holdup * efficiency.aiche_eddy_diffusivity(velocity, stream, tray.weir_height))


def _aiche_films(tray: Tray, loads: Loads, keys: KeyPair, stripping: Value) -> _CrossFlow:
    f_factor, stream = active_f_factor(tray, loads), loads.liquid_volume / tray.flow_width
    schmidt = keys.vapor_viscosity / (loads.vapor_density * keys.vapor_diffusivity)
    holdup = efficiency.aiche_holdup(tray.weir_height, f_factor, stream)
    contact_time = holdup * tray.flow_path / stream
    point = efficiency.point_efficiency(
        efficiency.aiche_vapor_units(tray.weir_height, f_factor, stream, schmidt),
        efficiency.aiche_liquid_units(keys.liquid_diffusivity, f_factor, contact_time),
        stripping,
    )
    validity = [Validity("The AIChE method", "F-factor (Pa^0.5)", f_factor, high=3.2)]
    peclet = _peclet_per_metre(tray, loads, holdup)
    return _CrossFlow(keys.keep("point", point), stripping, peclet, validity)


def _aiche(tray: Tray, loads: Loads, rating: Rating, keys: KeyPair) -> Prediction:
    films = _aiche_films(tray, loads, keys, keys.keep("stripping", stripping_factor(keys)))
    wet = efficiency.colburn(films.murphree(tray.flow_path), rating.entrainment)
    return Prediction(wet, films.validity)


def best_estimate(tray: Tray, loads: Loads, rating: Rating, keys: KeyPair) -> Value:
    """What the tray will most likely give: AIChE's, with no credit for a very long path."""
    dry = _aiche_films(tray, loads, keys, stripping_factor(keys)).murphree(_credited_path(tray))
    return Prediction(efficiency.colburn(dry, rating.entrainment), []).value


def _chan_fair(tray: Tray, loads: Loads, rating: Rating, keys: KeyPair) -> Prediction:
    velocity, clear = loads.vapor_volume / tray.active_area, clear_height(tray, loads)
    clear = keys.keep("clear_height", clear)
    liquid = sieve.bennett_liquid_fraction(velocity, loads.vapor_density / loads.liquid_density)
    flooding, contact = (
        smaller(rating.flooding, _CHAN_FAIR_PEAK),
        (1 / liquid - 1) * clear / velocity,
    )
    vapor_units = efficiency.chan_fair_vapor_units(flooding, keys.vapor_diffusivity, clear, contact)
    f_factor, stay = active_f_factor(tray, loads), clear * tray.active_area / loads.liquid_volume
    liquid_units = efficiency.chan_fair_liquid_units(keys.liquid_diffusivity, f_factor, stay)
    stripping = keys.keep("stripping", stripping_factor(keys))
    point = keys.keep("point", efficiency.point_efficiency(vapor_units, liquid_units, stripping))
    films = _CrossFlow(point, stripping, _peclet_per_metre(tray, loads, clear), [])
    wet = efficiency.colburn(films.murphree(_credited_path(tray)), rating.entrainment)
    return Prediction(wet, [])


def _duroudier(tray: Tray, loads: Loads, rating: Rating, keys: KeyPair) -> Prediction:
    gas_fraction = sieve.stichlmair_gas_fraction(rating.flooding)
    gas_fraction = keys.keep("gas_fraction", gas_fraction)
    height = clear_height(tray, loads) / (1 - gas_fraction)
    bubble = froth.bubble_diameter(loads.surface_tension, loads.density_difference)
    drop = froth.drop_diameter(
        loads.surface_tension, tray.hole_fraction, active_f_factor(tray, loads)
    )
    area = froth.stichlmair_area(gas_fraction ** (1 / 0.28), bubble, drop)
    per_root = froth.penetration_coefficient(
        1.0, loads.vapor_volume / tray.active_area, height, gas_fraction
    )
    overall = froth.overall_gas_coefficient(
        per_root * keys.vapor_diffusivity**0.5 * keys.vapor_moles / loads.vapor_volume,
        per_root * keys.liquid_diffusivity**0.5 * keys.liquid_moles / loads.liquid_volume,
        keys.equilibrium_slope,
    )
    units = tray.active_area * height * area * overall / keys.vapor_moles
    point = 1 - exp(-keys.keep("units", units))
    mixed = Validity(
        "Duroudier's mixed vapour", "diameter over spacing", tray.diameter / tray.spacing, high=7
    )
    stripped = _stripped(keys.keep("stripping", stripping_factor(keys)), point)
    wet = efficiency.colburn(point * exprel(stripped), rating.entrainment)
    return Prediction(wet, [mixed])


def _van_winkle(tray: Tray, loads: Loads, rating: Rating, keys: KeyPair) -> Prediction:
    dry = efficiency.van_winkle(
        velocity=loads.vapor_volume / tray.area,
        open_area=tray.hole_area / tray.area,
        weir_height=tray.weir_height,
        surface_tension=loads.surface_tension,
        liquid_density=loads.liquid_density,
        vapor_density=loads.vapor_density,
        liquid_viscosity=keys.liquid_viscosity,
        liquid_diffusivity=keys.liquid_diffusivity,
    )
    return Prediction(efficiency.colburn(dry, rating.entrainment), [])


def _kafarov(tray: Tray, loads: Loads, rating: Rating, keys: KeyPair) -> Prediction:
    submergence = tray.weir_height - SLOT_TOP + 0.5 * SLOT_HEIGHT
    ratio = keys.liquid_moles / keys.vapor_moles
    return Prediction(
        efficiency.kafarov(ratio, keys.relative_volatility, keys.liquid_viscosity, submergence), []
    )


def _oconnell(volatility: Value, viscosity: Value) -> Prediction:
    product = 1e3 * volatility * viscosity
    validity = Validity(
        "O'Connell's correlation", "alpha times viscosity (mPa s)", product, 0.1, 10
    )
    return Prediction(efficiency.oconnell(volatility, viscosity), [validity])


def _plant_overall(method: str, keys: KeyPair, stripping: Value) -> Prediction:
    """The overall efficiency that plants have shown."""
    if keys.is_solute:
        group = efficiency.absorber_group(
            keys.equilibrium_slope, keys.liquid_molar_volume, keys.liquid_viscosity
        )
        name, most = "O'Connell's absorber correlation", efficiency.ABSORBER_RANGE[1]
        validity = Validity(name, "K M mu / rho (US units)", group, high=most)
        charted = keys.keep("charted", efficiency.oconnell_absorber(group))
        in_oil = smaller(charted, _MOST_IN_OIL)
        return Prediction(charted + keys.oil_share * (in_oil - charted), [validity])
    viscosity = 1e-3 * larger(1e3 * keys.liquid_viscosity, 1e3 * _LEAST_CREDITED_VISCOSITY)
    if method == "duss-taylor":
        return Prediction(efficiency.duss_taylor(viscosity, stripping), [])
    # Keys whose order has turned over are as hard to part as they were the other way round.
    volatility = exp(soft_abs(log(keys.relative_volatility), 0.02))
    return _oconnell(volatility, viscosity)


def _plant_murphree(method: str, keys: KeyPair) -> tuple[Prediction, Value]:
    """The same as a Murphree efficiency, and the stripping factor that converts it."""
    stripping = keys.keep("stripping", stripping_factor(keys))
    overall = _plant_overall(method, keys, stripping)
    murphree = efficiency.lewis_murphree(keys.keep("overall", overall.uncapped), stripping)
    return Prediction(murphree, overall.validity), stripping


def _design_value(
    method: str, tray: Tray, loads: Loads, rating: Rating, keys: KeyPair
) -> Prediction:
    """Plant experience does not see the tray, so the film model says what a poor one loses.

    A short path loses its share of the cross-flow gain, and entrainment its own. The value is never
    above the best estimate, which is how a low weir or a very soluble gas comes to count.
    """
    plant, stripping = _plant_murphree(method, keys)
    films = _aiche_films(tray, loads, keys, stripping)
    films = replace(films, peclet_per_metre=keys.keep("peclet", films.peclet_per_metre))
    share = smaller(plant.uncapped / films.murphree(FULL_FLOW_PATH), 1.0)
    dry = keys.keep("dry", share * films.murphree(_credited_path(tray)))
    return Prediction(efficiency.colburn(dry, rating.entrainment), plant.validity)


_BY_GEOMETRY = {
    "aiche": _aiche,
    "chan-fair": _chan_fair,
    "duroudier": _duroudier,
    "van-winkle": _van_winkle,
    "kafarov": _kafarov,
}


def predict_without_tray(method: str, keys: KeyPair) -> Prediction:
    """By a method that is not one of GEOMETRIC_METHODS."""
    if method == "oconnell":
        return _oconnell(keys.relative_volatility, keys.liquid_viscosity)
    return _plant_murphree(method, keys)[0]


def predict(method: str, tray: Tray, loads: Loads, rating: Rating, keys: KeyPair) -> Prediction:
    if method == "oconnell":  # it is taken just as it is, whatever the tray
        return predict_without_tray(method, keys)
    rate = _BY_GEOMETRY.get(method, partial(_design_value, method))
    found = rate(tray, loads, rating, keys)
    return Prediction(keys.keep("efficiency", found.uncapped), found.validity)
