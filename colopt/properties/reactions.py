"""Mixtures in which ions or reactions govern, so that no model here holds."""

import re
from collections.abc import Iterator, Sequence

from colopt.case.errors import DOES_NOT_HOLD
from colopt.properties.components import AMMONIA, HYDROGEN_CHLORIDE, METHANOL, WATER, Component
from colopt.properties.equilibrium.vapors import is_carboxylic_acid
from colopt.properties.service import NEGLIGIBLE, TRACE, Service

_FORMALDEHYDE = "50-00-0"
#: H2S, CO2, SO2, HCN and COS.
_ACID_GASES = {"7783-06-4", "124-38-9", "7446-09-5", "74-90-8", "463-58-1"}
#: HCl, HBr, HI, HF, and nitric, sulphuric and phosphoric acid.
_STRONG_ACIDS = {
    *(HYDROGEN_CHLORIDE, "10035-10-6", "10034-85-2", "7664-39-3"),
    *("7697-37-2", "7664-93-9", "7664-38-2"),
}
#: Cl2, Br2, SO2, SO3, NO2, N2O4, phosgene and ketene.
_HYDROLYSING = {
    *("7782-50-5", "7726-95-6", "7446-09-5", "7446-11-9"),
    *("10102-44-0", "10544-72-6", "75-44-5", "463-51-4"),
}
#: In a SMILES: an acid anhydride, an acid chloride or a chlorosilane.
_HYDROLYSING_GROUPS = re.compile(r"\(=O\)OC\d?(\(=O\)|=O)|C\(=O\)Cl|ClC\(=O\)|Si.*Cl|Cl.*Si")
#: The numbers of UNIFAC's subgroups of aliphatic amines, and of morpholine.
_AMINE_GROUPS = {*range(28, 36), 105}
#: A user's own component of such a name is an electrolyte, whatever data it was given.
_ELECTROLYTE_NAMES = re.compile(
    r"caustic|hydroxide|brine|\b(naoh|koh|nacl|k2co3|lye)\b|^(sodium|potassium|calcium|lithium)\b",
    re.I,
)


def _is_base(component: Component) -> bool:
    if component.cas == AMMONIA:
        return True
    is_named = "amine" in (component.databank_name or "") and "c" not in component.smiles
    return "N" in component.smiles and (
        is_named or bool(_AMINE_GROUPS & set(component.unifac_groups))
    )


def _names(components: Sequence[Component]) -> str:
    return " and ".join(component.name for component in components)


def _reasons(present: Sequence[Component], liquids: set[str | None], model: str) -> Iterator[str]:
    wet = WATER in liquids
    bases = [c for c in present if _is_base(c)]
    acids = [c for c in present if c.cas in _ACID_GASES | _STRONG_ACIDS or is_carboxylic_acid(c)]
    strong = [c for c in present if c.cas in _STRONG_ACIDS]
    if bases and acids and (wet or any(base.cas != AMMONIA for base in bases)):
        yield (
            f"{_names(bases)} and {_names(acids)} react to form ions, and hold each other in the "
            "liquid. A real absorber takes up far more than this shows, and a real stripper leaves "
            "far more behind, so its figures here are far too good"
        )
    elif wet and len(strong) > (model == "hydrochloric-acid"):  # that model has HCl's ions
        yield f"{_names(strong)} forms ions in water, and is far less volatile than this shows"
    if wet and (
        reacting := [
            c for c in present if c.cas in _HYDROLYSING or _HYDROLYSING_GROUPS.search(c.smiles)
        ]
    ):
        yield f"{_names(reacting)} reacts with water, so that more dissolves than this shows"
    if (wet or METHANOL in liquids) and (own := [c for c in present if c.cas == _FORMALDEHYDE]):
        yield f"{_names(own)} reacts with water and alcohols, and is far less volatile in them"
    if salts := [c for c in present if _ELECTROLYTE_NAMES.search(c.name)]:
        yield f"{_names(salts)} is made of ions, which bind water and any acid gas"


def reaction_notes(components: Sequence[Component], service: Service, model: str) -> list[str]:
    liquids = {component.cas for component in service.above(TRACE, components)}
    return [
        f"{DOES_NOT_HOLD}: {reason}. colopt has no model of ions or reactions."
        for reason in _reasons(service.above(NEGLIGIBLE, components), liquids, model)
    ]
