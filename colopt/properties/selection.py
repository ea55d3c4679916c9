"""Choose and assemble the thermodynamic model of a case."""

from collections.abc import Sequence

from colopt.case.case import Tables
from colopt.case.errors import InputError
from colopt.case.thermo import CUBIC_MODELS
from colopt.properties import databank
from colopt.properties.activity import BINARY_MODELS, ActivityModel, Unifac
from colopt.properties.components import HYDROGEN_CHLORIDE, WATER, Component
from colopt.properties.cubic import Cubic
from colopt.properties.gamma_phi import GammaPhi, HydrochloricAcid
from colopt.properties.henry import dissolved_gases
from colopt.properties.mixture import Mixture
from colopt.properties.pairs import PairFinder
from colopt.properties.textbook import ConstantMolarOverflow, constant_volatility, mean_latent_heat

_NEARLY_IDEAL_VAPOR = 4e5  # Pa
# Acetic, propionic, butyric, acrylic and methacrylic acid.
_ASSOCIATING = ("64-19-7", "79-09-4", "107-92-6", "79-10-7", "79-41-4")


def _choose(tables: Tables, components: Sequence[Component], pressure: float) -> tuple[str, str]:
    """A model and the reason for it."""
    thermo = tables.thermo
    if thermo.henry or thermo.vapor_fugacity or thermo.excess_enthalpy:
        return "nrtl", "the options given belong to activity models"
    gases = [c for c in components if c.normal_boiling_point < 275]
    if all(component.is_nonpolar for component in components):
        # Real vapour pressures beat a cubic's, so long as the gases only dissolve.
        condensing = len(gases) == len(components) or any(
            (g.critical_temperature or 0) > 200 for g in gases
        )
        if condensing or pressure > _NEARLY_IDEAL_VAPOR:
            cause = "light gases" if condensing else "raised pressure"
            return "peng-robinson", f"the mixture is non-polar, with {cause}"
        return "nrtl", "the pressure is low and no gas condenses"
    # Henry's law cannot describe a gas that is condensed as the reflux.
    liquefied = (
        tables.column is not None
        and tables.column.condenser != "none"
        and any(
            (gas.critical_temperature or 0) > 310
            and gas.cas != HYDROGEN_CHLORIDE
            and not gas.unifac_groups
            for gas in gases
        )
    )
    if liquefied and pressure > _NEARLY_IDEAL_VAPOR:
        return "peng-robinson", "a gas is liquefied under pressure"
    return "nrtl", "the mixture is polar"


def _activity_mixture(
    tables: Tables, model: str, components: Sequence[Component], finder: PairFinder, pressure: float
) -> GammaPhi:
    thermo = tables.thermo
    numbers = [component.cas for component in components]
    if thermo.henry is not None:
        named = {tables.component(name, "thermo.henry") for name in thermo.henry}
        gases = [k for k, component in enumerate(components) if component.name in named]
    else:
        gases = [] if model == "ideal" else dissolved_gases(components, WATER in numbers)
    if len(gases) == len(components):
        raise InputError("thermo.henry: every component is a dissolved gas. Leave a solvent out.")
    solvents = [k for k in range(len(components)) if k not in gases]
    given = {tables.component(n, "thermo.pairs") for pair in thermo.pairs for n in pair.components}
    if HYDROGEN_CHLORIDE in numbers and WATER in numbers and thermo.model == "auto":
        acid, water = numbers.index(HYDROGEN_CHLORIDE), numbers.index(WATER)
        if components[acid].name not in given:
            if solvents != [water]:
                raise InputError(
                    "components: hydrogen chloride is modelled over water alone, with inert gases. "
                    "Remove the other liquids, or give your own data under thermo.pairs."
                )
            inert = finder.solubilities(components, [k for k in gases if k != acid], solvents)
            return HydrochloricAcid(GammaPhi(model, components, None, inert), acid)
    fugacity = thermo.vapor_fugacity
    if fugacity is None:
        fugacity = thermo.model == "auto" and pressure > _NEARLY_IDEAL_VAPOR
    liquids = [components[k] for k in solvents]
    activity: ActivityModel | None = None
    if model == "unifac":
        activity = Unifac(liquids)
    elif model in BINARY_MODELS:
        binaries = finder.binaries(model, liquids, vapor_fugacity=fugacity)
        activity = BINARY_MODELS[model](liquids, binaries)
    return GammaPhi(
        model,
        components,
        activity,
        finder.solubilities(components, gases, solvents),
        vapor_fugacity=fugacity,
        excess_enthalpy=thermo.excess_enthalpy,
    )


def _describe(mixture: Mixture) -> str:
    if not isinstance(mixture, GammaPhi):
        return mixture.name
    gases = [mixture.names[k] for k in mixture.solubilities]
    parts = [f"Henry's law for {', '.join(gases)}"] if gases else []
    parts += ["vapour fugacity"] if mixture.virial_constants else []
    return mixture.name + (f" with {' and '.join(parts)}" if parts else "")


def _boiling_point_notes(component: Component) -> list[str]:
    listed, found = component.listed_boiling_point, component.normal_boiling_point
    sublimes = found < (component.melting_point or 0)
    if not listed or sublimes or abs(found - listed) < 3:
        return []
    return [
        f"The databank has {component.name} boil at {listed:.0f} K, but its vapour pressure gives "
        f"{found:.0f} K. Check it, or give your own under [properties]."
    ]


def make_mixture(
    tables: Tables, components: Sequence[Component], pressure: float, notes: list[str]
) -> tuple[Mixture, str]:
    """The mixture near `pressure`, and a line that describes it. Warnings go into `notes`."""
    thermo = tables.thermo
    model, reason = thermo.model, ""
    if model == "auto":
        model, reason = _choose(tables, components, pressure)
    finder = PairFinder(tables, pressure, notes)
    mixture: Mixture
    if thermo.relative_volatility is not None:
        given = {tables.component(k, "thermo"): v for k, v in thermo.relative_volatility.items()}
        for component in components:
            if component.name not in given:
                raise InputError(
                    f"thermo.relative_volatility: {component.name} has none. Give one for each."
                )
        mixture = constant_volatility(components, [given[c.name] for c in components])
    elif model in CUBIC_MODELS:
        mixture = Cubic(model, components, finder.kij(model, components))
    else:
        mixture = _activity_mixture(tables, model, components, finder, pressure)
    finder.check_all_used(model, mixture.names)
    description = _describe(mixture) + (f", chosen because {reason}" if reason else "")
    for component in components:
        if component.cas and not databank.is_listed_as(component.name):
            description += f"; '{component.name}' is {component.databank_name} ({component.cas})"
        if isinstance(mixture, GammaPhi) and thermo.relative_volatility is None:
            if source := component.vapor_pressure_source:
                description += f"; the vapour pressure of {component.name} is from {source}"
            notes += _boiling_point_notes(component)
        if component.cas in _ASSOCIATING:
            notes.append(
                f"{component.name} forms dimers in the vapour, which no model here allows for. "
                "Its volatility, vapour density and latent heat are rough."
            )
    if thermo.constant_molar_overflow:
        latent_heat = thermo.latent_heat or mean_latent_heat(mixture.components, pressure)
        mixture = ConstantMolarOverflow(mixture, latent_heat)
        description += "; constant molar overflow"
    return mixture, description
