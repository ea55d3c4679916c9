"""Which model suits a mixture in a service, and which of its components only dissolve."""

import math
from collections.abc import Sequence

from colopt.case.tables.thermo import Thermo
from colopt.properties.components import HYDROGEN_CHLORIDE, WATER, Component
from colopt.properties.equilibrium.vapors import is_carboxylic_acid
from colopt.properties.pairs import listed
from colopt.properties.pairs.solubility import SANDER_RANGE, sander_henry
from colopt.properties.service import AQUEOUS, DILUTE, MINOR, TRACE, Service

#: Pa. The vapour is taken as ideal up to the first, and follows the virial series up to the second.
NEARLY_IDEAL_VAPOR, _MOST_VIRIAL = 4e5, 15e5
#: K. A gas boils below the first at 1 atm, and no coolant but a refrigerant condenses one whose
#: critical point is below the second.
_GAS_BOILING, _PERMANENT_GAS = 270.0, 310.0
#: K. Above this critical point, a light gas is met as a liquid in cold hydrocarbon columns.
_CONDENSABLE = 200.0


def _critical(component: Component) -> float:
    return component.critical_temperature or math.inf


def _is_gas(component: Component) -> bool:
    return component.normal_boiling_point < _GAS_BOILING


def _is_condensed(gas: Component, service: Service) -> bool:
    """Whether it is a main part of some liquid, which Henry's law cannot describe."""
    if _critical(gas) < _PERMANENT_GAS or service.share(gas) < DILUTE:
        return False
    if service.temperature:
        partial = service.share(gas) * service.pressure
        return math.log(2 * partial) > gas.log_vapor_pressure(service.temperature)
    return service.condenser == "total" or gas.boiling_point(service.pressure) > _GAS_BOILING


def choose_model(
    thermo: Thermo, components: Sequence[Component], service: Service
) -> tuple[str, str]:
    """A model, and the reason for it. Traces have no say."""
    if thermo.henry or thermo.vapor_fugacity or thermo.excess_enthalpy or thermo.dimers:
        return "nrtl", "the options given belong to activity models"
    main, raised = service.above(TRACE, components), service.pressure > NEARLY_IDEAL_VAPOR
    gases = [c for c in main if c.normal_boiling_point < _GAS_BOILING + 5]
    minor_polar = any(not component.is_nonpolar for component in components)
    if all(component.is_nonpolar for component in service.above(MINOR, components)):
        mixture = f"the mixture is non-polar{' but for traces' * minor_polar}"
        # Real vapour pressures beat a cubic's, so long as the gases only dissolve.
        if len(gases) == len(main) or any(_CONDENSABLE < _critical(g) < math.inf for g in gases):
            return "peng-robinson", f"{mixture}, with light gases"
        if raised and not (minor_polar and len(gases) == 0):
            return "peng-robinson", f"{mixture}, with raised pressure"
        if any(component.is_cut for component in main):
            return "peng-robinson", f"{mixture}, with petroleum cuts"
        return "nrtl", "no gas condenses" if raised else "the pressure is low and no gas condenses"
    wet = any(component.cas == WATER for component in main)
    for gas in gases if service.condenser not in (None, "none") else ():
        only_dissolves = wet and (not raised or gas.cas == HYDROGEN_CHLORIDE)
        if _critical(gas) < _PERMANENT_GAS:
            is_liquefied = service.condenser == "total" and service.share(gas) >= DILUTE and not wet
        else:
            is_liquefied = _is_condensed(gas, service) and not (gas.has_groups or only_dissolves)
        if is_liquefied:
            return "peng-robinson", f"{gas.name} is liquefied"
    return "nrtl", "the mixture is polar"


def choose_vapor(thermo: Thermo, pressure: float) -> str | None:
    """None is the ideal gas."""
    asked = thermo.vapor_fugacity
    if isinstance(asked, str):
        return asked
    if not (asked or (asked is None and thermo.model == "auto" and pressure > NEARLY_IDEAL_VAPOR)):
        return None
    return "peng-robinson" if pressure > _MOST_VIRIAL and not thermo.is_release_1 else "virial"


def dissolved_gases(components: Sequence[Component], service: Service) -> list[int]:
    """Those that cannot condense, and those that an activity model would serve badly."""
    wet = any(component.cas == WATER for component in service.above(TRACE, components))

    def dissolves(component: Component) -> bool:
        if _critical(component) < _PERMANENT_GAS:
            return True
        if component.cas is None or not _is_gas(component):
            return False
        return not component.has_groups or (wet and not _is_condensed(component, service))

    gases = [k for k, component in enumerate(components) if dissolves(component)]
    return gases if len(gases) < len(components) else []


def dilute_solutes(components: Sequence[Component], service: Service) -> list[int]:
    """Those of a cold absorber or stripper on water whose measured Henry constant is the better."""
    water = next((c for c in service.above(AQUEOUS, components) if c.cas == WATER), None)
    if not (water and service.temperature and service.temperature < SANDER_RANGE[1]):
        return []

    def is_better(solute: Component) -> bool:
        fitted = listed.fitted_entry(solute, water)
        if (fitted and fitted["has_dilute_data"]) or is_carboxylic_acid(solute):
            return False
        return service.share(solute) < DILUTE and sander_henry(solute, water) is not None

    return [k for k, component in enumerate(components) if is_better(component)]
