"""Assemble the thermodynamic model of a case."""

from collections.abc import Sequence
from itertools import combinations

from colopt.case.checked import Tables
from colopt.case.errors import InputError
from colopt.case.tables.thermo import CUBIC_MODELS, Thermo
from colopt.properties import choice
from colopt.properties.components import HYDROGEN_CHLORIDE, WATER, Component, databank
from colopt.properties.equilibrium import groups, hydrochloric_acid
from colopt.properties.equilibrium.activity import BINARY_MODELS, ActivityModel
from colopt.properties.equilibrium.cubic import Cubic
from colopt.properties.equilibrium.gamma_phi import GammaPhi
from colopt.properties.equilibrium.textbook import (
    ConstantMolarOverflow,
    constant_volatility,
    mean_latent_heat,
)
from colopt.properties.equilibrium.vapors import (
    CubicVapor,
    Dimers,
    VaporModel,
    Virial,
    dimer_constant,
)
from colopt.properties.mixture import Mixture, Source
from colopt.properties.pairs.finder import PairFinder, vapor_kij
from colopt.properties.reactions import reaction_notes
from colopt.properties.service import NEGLIGIBLE, Service, service_of

#: K by which a vapour pressure may miss the listed boiling point unremarked.
_BOILING_MISS = 3.0
_HYDROGEN_FLUORIDE = "7664-39-3"


def _vapors(
    thermo: Thermo, components: Sequence[Component], solvents: Sequence[int], pressure: float
) -> list[VaporModel]:
    found: list[VaporModel] = []
    if (name := choice.choose_vapor(thermo, pressure)) == "virial":
        found.append(Virial(components))
    elif name:
        found.append(CubicVapor(Cubic(name, components, vapor_kij(components)), solvents))
    by_default = thermo.model != "ideal" and not thermo.is_release_1
    acids = {k: own[0] for k, c in enumerate(components) if (own := dimer_constant(c))}
    if acids and (by_default if thermo.dimers is None else thermo.dimers):
        found.append(Dimers(components, acids))
    return found


def _henry_components(
    tables: Tables, components: Sequence[Component], service: Service, finder: PairFinder
) -> list[int]:
    thermo = tables.thermo
    if thermo.henry is not None:
        named = {tables.component(name, "thermo.henry") for name in thermo.henry}
        gases = [k for k, component in enumerate(components) if component.name in named]
        if len(gases) == len(components):
            raise InputError(
                "thermo.henry: every component is a dissolved gas. Leave a solvent out."
            )
        return gases
    if thermo.model == "ideal":
        return []
    chooses = thermo.model == "auto" and not thermo.is_release_1
    solutes = choice.dilute_solutes(components, service) if chooses else []
    solutes = [k for k in solutes if components[k].name not in finder.given.names()]
    return sorted({*choice.dissolved_gases(components, service), *solutes})


def _acid_mixture(
    thermo: Thermo, components: Sequence[Component], gases: list[int], finder: PairFinder
) -> GammaPhi | None:
    """Of HCl and water, if there is no other liquid."""
    numbers = [component.cas for component in components]
    if thermo.model != "auto" or not {HYDROGEN_CHLORIDE, WATER} <= set(numbers):
        return None
    acid, water = numbers.index(HYDROGEN_CHLORIDE), numbers.index(WATER)
    others = set(range(len(numbers))) - {acid, water, *gases}
    if others or components[acid].name in finder.given.names():
        return None
    law = hydrochloric_acid.DUROUDIER if thermo.is_release_1 else hydrochloric_acid.PITZER
    finder.record((components[acid], components[water]), Source("fitted", law.name))
    inert = finder.solubilities(components, [k for k in gases if k != acid], [water])
    return hydrochloric_acid.HydrochloricAcid(GammaPhi("", components, None, inert), acid, law)


def _group_model(model: str, liquids: Sequence[Component], finder: PairFinder) -> ActivityModel:
    variants = (groups.DORTMUND, groups.DORTMUND_2) if model == "dortmund" else (groups.ORIGINAL,)
    variant = groups.first_variant(liquids, variants) or variants[0]
    for pair in combinations(liquids, 2):
        finder.record(pair, Source("estimated", variant.name))
    return groups.Unifac(liquids, variant)


def _activity_mixture(
    tables: Tables,
    model: str,
    components: Sequence[Component],
    service: Service,
    finder: PairFinder,
) -> GammaPhi:
    thermo, gases = tables.thermo, _henry_components(tables, components, service, finder)
    if acid := _acid_mixture(thermo, components, gases, finder):
        return acid
    solvents = [k for k in range(len(components)) if k not in gases]
    liquids = [components[k] for k in solvents]

    def assemble(both: Sequence[Component], activity: ActivityModel) -> Mixture:
        return GammaPhi(
            model, both, activity, vapors=_vapors(thermo, both, (0, 1), service.pressure)
        )

    activity: ActivityModel | None = None
    if model in BINARY_MODELS:
        activity = BINARY_MODELS[model](liquids, finder.binaries(model, liquids, assemble))
    elif model != "ideal":
        activity = _group_model(model, liquids, finder)
    laws = finder.solubilities(components, gases, solvents)
    vapors, excess = _vapors(thermo, components, solvents, service.pressure), thermo.excess_enthalpy
    return GammaPhi(model, components, activity, laws, vapors=vapors, excess_enthalpy=excess)


def _constant_volatility(tables: Tables, components: Sequence[Component]) -> Mixture:
    ratios = tables.thermo.relative_volatility or {}
    given = {tables.component(name, "thermo"): ratio for name, ratio in ratios.items()}
    for component in components:
        if component.name not in given:
            raise InputError(
                f"thermo.relative_volatility: {component.name} has none. Give one for each."
            )
    return constant_volatility(components, [given[c.name] for c in components])


def _describe(mixture: Mixture, reason: str) -> str:
    parts, remarks, boiling = [], [], []
    if isinstance(mixture, GammaPhi):
        if mixture.uses_vapor_pressures and mixture.name != "hydrochloric-acid":
            boiling = [mixture.components[k] for k in mixture.solvents]
        gases = [mixture.names[k] for k in mixture.solubilities]
        parts += [f"Henry's law for {', '.join(gases)}"] * bool(gases)
        words = {Virial: "vapour fugacity", CubicVapor: "a Peng-Robinson vapour", Dimers: "dimers"}
        parts += [words[type(vapor)] for vapor in mixture.vapors]
    for c in mixture.components:
        if c.cas and not databank.listed(c.name) and c.name.lower() != c.databank_name:
            remarks.append(f"; '{c.name}' is {c.databank_name} ({c.cas})")
        if c in boiling and c.vapor_pressure_source:
            remarks.append(f"; the vapour pressure of {c.name} is from {c.vapor_pressure_source}")
    model = mixture.name + f" with {' and '.join(parts)}" * bool(parts)
    return model + f", chosen because {reason}" * bool(reason) + "".join(remarks)


def _component_notes(component: Component, mixture: Mixture) -> list[str]:
    notes, name = [], component.name
    if component.estimated:
        fields = ", ".join(field.replace("_", " ") for field in component.estimated)
        notes.append(
            f"No measurements of {name} are installed for its {fields}, so those are estimated. "
            "Give your own under [properties]."
        )
    if mixture.uses_vapor_pressures and (listed := component.listed_boiling_point):
        found = component.normal_boiling_point
        if found > (component.melting_point or 0) and abs(found - listed) > _BOILING_MISS:
            notes.append(
                f"The databank has {name} boil at {listed:.0f} K, but its vapour pressure gives "
                f"{found:.0f} K. Check it, or give your own under [properties]."
            )
    if component.smiles and (pairing := dimer_constant(component)):
        if not any(isinstance(vapor, Dimers) for vapor in getattr(mixture, "vapors", ())):
            notes.append(
                f"{name} forms dimers in the vapour, which this model leaves out. Its volatility, "
                "vapour density and latent heat are rough."
            )
        elif not pairing[1]:
            notes.append(f"{name} is taken to form dimers in the vapour as propionic acid does.")
    if component.cas == _HYDROGEN_FLUORIDE:
        notes.append(f"{name} forms clusters in the vapour, so its density and heats are far off.")
    return notes


def make_mixture(
    tables: Tables, components: Sequence[Component], pressure: float, notes: list[str]
) -> tuple[Mixture, str]:
    """The mixture near `pressure`, and a line that describes it. Warnings go into `notes`."""
    thermo, service = tables.thermo, service_of(tables, components, pressure)
    model, reason = thermo.model, ""
    if model == "auto":
        model, reason = choice.choose_model(thermo, components, service)
    finder = PairFinder(tables, service, notes)
    mixture: Mixture
    if thermo.relative_volatility is not None:
        mixture = _constant_volatility(tables, components)
    elif model in CUBIC_MODELS:
        mixture = Cubic(model, components, finder.kij(model, components))
    else:
        mixture = _activity_mixture(tables, model, components, service, finder)
    finder.given.check_all_used(model, mixture.names)
    mixture.pair_sources = finder.sources
    for component in service.above(NEGLIGIBLE, components):
        notes += _component_notes(component, mixture)
    notes[:0] = reaction_notes(components, service, mixture.name)
    description = _describe(mixture, reason)
    if thermo.constant_molar_overflow:
        latent_heat = thermo.latent_heat or mean_latent_heat(mixture.components, pressure)
        mixture = ConstantMolarOverflow(mixture, latent_heat)
        description += "; constant molar overflow"
    return mixture, description
