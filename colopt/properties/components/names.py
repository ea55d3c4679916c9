"""From the name that an engineer writes to a CAS number."""

import re
from typing import Any

from colopt.case.errors import InputError, suggest
from colopt.properties.components import databank

#: By name without spaces or hyphens. The installed synonyms lack these, or mistake them.
_ABBREVIATIONS = {
    "acn": "75-05-8",
    "acoh": "64-19-7",
    "bdo": "110-63-4",
    "buac": "123-86-4",
    "buoh": "71-36-3",
    "dcm": "75-09-2",
    "dea": "111-42-2",
    "deg": "111-46-6",
    "dipe": "108-20-3",
    "dmac": "127-19-5",
    "dmc": "616-38-6",
    "dme": "115-10-6",
    "dmf": "68-12-2",
    "dmso": "67-68-5",
    "edc": "107-06-2",
    "eg": "107-21-1",
    "eo": "75-21-8",
    "etac": "141-78-6",
    "etbe": "637-92-3",
    "etoac": "141-78-6",
    "etoh": "64-17-5",
    "gbl": "96-48-0",
    "hac": "64-19-7",
    "hoac": "64-19-7",
    "ipa": "67-63-0",
    "ipac": "108-21-4",
    "mch": "108-87-2",
    "mdea": "105-59-9",
    "mea": "141-43-5",
    "meac": "79-20-9",
    "mecn": "75-05-8",
    "meg": "107-21-1",
    "mek": "78-93-3",
    "meoh": "67-56-1",
    "methf": "96-47-9",
    "mibk": "108-10-1",
    "mma": "80-62-6",
    "mpg": "57-55-6",
    "mtbe": "1634-04-4",
    "nmp": "872-50-4",
    "pce": "127-18-4",
    "pgme": "107-98-2",
    "pgmea": "108-65-6",
    "tame": "994-05-8",
    "tba": "75-65-0",
    "tce": "79-01-6",
    "teg": "112-27-6",
    "thf": "109-99-9",
    "vam": "108-05-4",
    "vcm": "75-01-4",
    "r11": "75-69-4",
    "r12": "75-71-8",
    "r22": "75-45-6",
    "r23": "75-46-7",
    "r32": "75-10-5",
    "r123": "306-83-2",
    "r125": "354-33-6",
    "r134a": "811-97-2",
    "r143a": "420-46-2",
    "r152a": "75-37-6",
    "r245fa": "460-73-1",
    "r1234yf": "754-12-1",
}
#: The formulas that people write in another order than Hill's.
_HILL_FORMULAS = {"NH3": "H3N", "HCl": "ClH", "SO2": "O2S"}
#: Mixtures, some of which the installed synonyms give as one of their compounds.
_MIXTURES = re.compile(
    r"(petroleum|pet|mineral|white)(ether|spirits?|oil|benzine?|naphtha)|(light|heavy|coal)?naphtha"
    r"|benzine?|ligroine?|gasoline|petrol|kerosene|kerosine|diesel|biodiesel|gasoil|crude(oil)?"
    r"|naturalgas|lpg|ngl|btx|btex|turpentine|paraffin(oil|wax)?|fuseloil|formalin|fame"
    r"|(mixed)?(butane|butene|butylene|pentane|pentene|hexane|heptane|octane|xylene|cresol)s"
)


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name.lower())


def is_mixture(name: str) -> bool:
    return bool(_MIXTURES.fullmatch(_squeezed(name)))


def _by_synonym(name: str, *, everywhere: bool) -> str | None:
    """The rarer compounds are in a table that takes a second or two to read."""
    from chemicals.identifiers import check_CAS, get_pubchem_db

    database, text = get_pubchem_db(), " ".join(name.replace("_", " ").split())
    if check_CAS(text):
        return text if database.search_CAS(text, autoload=everywhere) else None
    match = database.search_name(text.lower(), autoload=everywhere)
    match = match or database.search_name(text, autoload=everywhere)
    # A formula stands for one compound only when it is too small to have isomers.
    if not (match or everywhere or re.search(r"C\d", text)):
        match = database.search_formula(_HILL_FORMULAS.get(text, text), autoload=False)
    return match.CASs if match else None


def find(name: str, *, by_synonym: bool = True, beyond_chemsep: bool = False) -> str | None:
    """The CAS number for a name, synonym, abbreviation or CAS number."""
    if cas := databank.listed(name):
        return cas
    if not by_synonym or len(name.strip()) < 2:  # one letter would be read as an element
        return None
    if is_mixture(name):
        return None
    cas = _ABBREVIATIONS.get(_squeezed(name)) or _by_synonym(name, everywhere=False)
    if not beyond_chemsep:
        return cas if cas and databank.listed(cas) else None
    has_isomers = re.fullmatch(r"C\d+H\d+\w*", name.strip())
    return cas or (None if has_isomers else _by_synonym(name, everywhere=True))


def identity(cas: str) -> Any:
    """`chemicals`'s record of a compound, with its name, formula and SMILES."""
    from chemicals.identifiers import get_pubchem_db

    return get_pubchem_db().search_CAS(cas)


def common_identity(cas: str) -> Any:
    """The same, but None for a compound that is only in the large, slow table."""
    from chemicals.identifiers import get_pubchem_db

    return get_pubchem_db().search_CAS(cas, autoload=False) or None


def not_found(name: str, field: str) -> InputError:
    if is_mixture(name):
        return InputError(
            f"{field}: '{name}' is a mixture, not one compound. List its compounds, or give it a "
            f'boiling_point and a specific_gravity under [properties."{name}"].'
        )
    near = suggest(name, databank.names(), list_all=False)
    return InputError(
        f"{field}: '{name}' is in none of the installed tables. {near} Use another name or its "
        f'CAS number, or define [properties."{name}"].'.replace("  ", " ")
    )
