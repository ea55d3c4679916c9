"""Find a packing by a loosely spelt name, among the user's own and those of the catalogue."""

import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cache
from importlib.resources import files
from typing import Any

from colopt.case.errors import InputError, suggest
from colopt.case.tables.packing import Packing

_MATERIALS = {
    **dict.fromkeys(("metal", "metallic", "steel", "stainless", "ss", "cs"), "metal"),
    **dict.fromkeys(("ceramic", "porcelain", "stoneware"), "ceramic"),
    **dict.fromkeys(("plastic", "polypropylene", "pp"), "plastic"),
    "gauze": "gauze",
}
_FILLER = {"ring", "rings", "saddle", "saddles", "packing", "structured", "sulzer", "no", "carbon"}
_SHORT_NAMES = {"cmr": "cascademini", "rsr": "raschigsuper", "super": "raschigsuper"}
_SIZE = re.compile(r"(\d+(?:[.,]\d+)?)(?:/([1-9]))?[\s-]*(mm|cm|inch(?:es)?|in\b|\"|\u201d)")
_SAME_SIZE = 0.04  # so that 2 in, 51 mm and 50 mm are one size
_SAME_NAME = 0.85  # of the letters, which lets about one in seven be misspelt


@cache
def catalogue(release: float = math.inf) -> dict[str, Packing]:
    """As that release had it."""
    data = tomllib.loads(files("colopt.case.tables").joinpath("packings.toml").read_text("utf-8"))
    entries: dict[str, dict[str, Any]] = {}
    for table in (table for table in data["tables"] if table.get("release", 1) <= release):
        for family, material, model, *numbers in table["rows"]:
            size = float(model[:-3]) / 1e3 if model.endswith(" mm") else None
            head = {"family": family, "material": material, "size": size}
            head["structured"] = family in data["structured"]
            entry = entries.setdefault(f"{family} {material} {model}", head)
            entry["source"] = "; ".join(filter(None, (entry.get("source"), table["source"])))
            for column, number in zip(table["columns"], numbers, strict=True):
                if math.isnan(number):
                    continue
                method, _, key = column.rpartition(".")
                if column in table.get("replaces", ()):
                    entry.pop(key, None)
                (entry.setdefault(method, {}) if method else entry).setdefault(key, number)
                if key in ("area", "void_fraction") and "method" in table:
                    entry.setdefault(table["method"], {})[key] = number

    def order(name: str) -> tuple[Any, ...]:
        entry = entries[name]
        return entry["structured"], entry["family"], entry["material"], entry["size"] or 0, name

    return {name: Packing.model_validate(entries[name]) for name in sorted(entries, key=order)}


@dataclass(frozen=True)
class _Name:
    """`letters` and `numbers` are what is left without the material and the size."""

    material: str | None
    size: float | None
    letters: str
    numbers: tuple[float, ...]

    @classmethod
    @cache
    def read(cls, text: str) -> "_Name":
        text, size = text.lower(), None
        if found := _SIZE.search(text):
            size = float(found[1].replace(",", ".")) / int(found[2] or 1)
            size *= {"mm": 1e-3, "cm": 1e-2}.get(found[3], 0.0254)
            text = text.replace(found[0], " ")
        words = re.findall(r"[^\W\d_]+", text)
        materials = {_MATERIALS[word] for word in words if word in _MATERIALS}
        words.sort(key=lambda word: word != "hc")  # it is written before the size or after it
        letters = "".join(w for w in words if w not in _MATERIALS and w not in _FILLER)
        numbers = tuple(map(float, re.findall(r"\d+(?:\.\d+)?", text)))
        if numbers and numbers[0] % 50 == 2 < numbers[0]:  # 252Y says MellapakPlus by itself
            letters = letters.replace("plus", "")
        material = "gauze" if "gauze" in materials else min(materials, default=None)
        return cls(material, size, _SHORT_NAMES.get(letters, letters), numbers)

    def likeness(self, entry: "_Name") -> float:
        """0 unless every size and number that is given agrees: only letters may be misspelt."""
        size, numbers = self.size, self.numbers
        if entry.size and size is None and len(numbers) == 1:  # "Pall 25"
            size, numbers = numbers[0] / 1e3, ()
        if (
            self.material not in (None, entry.material)
            or (numbers and numbers != entry.numbers)
            or (size is not None and abs(size / (entry.size or math.inf) - 1) > _SAME_SIZE)
        ):
            return 0.0
        if entry.numbers and numbers and self.letters[-1:] != entry.letters[-1:]:
            return 0.0  # Mellapak 250X is no misspelling of 250Y
        if len(self.letters) > len(entry.letters) + 1:  # nor is MellapakPlus of Mellapak
            return 0.0
        return SequenceMatcher(None, self.letters, entry.letters).ratio()


def search(text: str) -> list[str]:
    """The catalogue's names that `text` could mean, or else those that hold all its words."""
    words = text.lower().split()
    holding = [name for name in catalogue() if all(word in name.lower() for word in words)]
    if any(map(str.isdigit, text)):
        return _as_first_meant(_matches(text)) or holding
    return list(dict.fromkeys(_matches(text) + holding))


def _matches(text: str) -> list[str]:
    wanted = _Name.read(text)
    scores = {name: wanted.likeness(_Name.read(name)) for name in catalogue()}
    best = max(scores.values())
    return [name for name, score in scores.items() if score == best >= _SAME_NAME]


def _as_first_meant(matches: list[str]) -> list[str]:
    """A name that was enough in release 1, such as "Mellapak 250Y", keeps its meaning."""
    earlier = [name for name in matches if name in catalogue(1)]
    return earlier if len(earlier) == 1 else matches


def _nearest_sizes(text: str) -> list[str]:
    """The two nearest of the family and material that `text` names, if it gives a size."""
    wanted = _Name.read(text)
    size = wanted.size or (wanted.numbers[0] / 1e3 if len(wanted.numbers) == 1 else None)
    family = replace(wanted, size=None, numbers=())
    sized = {name: own for name in catalogue() if (own := _Name.read(name)).size}
    distances = {
        name: abs(math.log(own.size / size))
        for name, own in sized.items()
        if size and own.size and family.likeness(own) >= _SAME_NAME
    }
    return sorted(distances, key=distances.__getitem__)[:2]


def _listed(text: str, field: str, own: Mapping[str, Packing]) -> str:
    matches = _as_first_meant(_matches(text))
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f"{field}: '{text}' could be {', '.join(matches)}. Name one of these.")
    near = suggest(text, [*own, *catalogue()], list_all=False)
    if sizes := _nearest_sizes(text):
        near = f"Did you mean {' or '.join(map(repr, sizes))}?"
    raise InputError(
        f"{field}: '{text}' is not in the catalogue. {near}".rstrip()
        + " 'colopt packings' lists it, and [packings.NAME] adds your own."
    )


def find_packing(
    text: str, own: Mapping[str, Packing], field: str, release: float = math.inf
) -> tuple[str, Packing]:
    """A packing with its proper name, and that release's constants. The user's own come first."""
    listed = catalogue() | catalogue(release)
    name = next((name for name in own if name.strip().lower() == text.strip().lower()), None)
    if name is None:
        name = _listed(text, field, own)
        return name, listed[name]
    packing = own[name]
    if packing.like is not None:
        like = _listed(packing.like, f"packings.{name}.like", {})
        merged = listed[like].model_dump(exclude_none=True)
        changes = packing.model_dump(exclude_unset=True)
        for method in ("billet", "stichlmair", "duroudier"):
            # A new geometry replaces the one that each method was fitted with.
            kept = {key: number for key, number in merged[method].items() if key not in changes}
            changes[method] = kept | changes.get(method, {})
        packing = Packing.model_validate(merged | {"source": f"the case, after {like}"} | changes)
    for key in ("area", "void_fraction"):
        if getattr(packing, key) is None:
            raise InputError(
                f'packings.{name}.{key}: this is missing. Add it, or like = "a listed packing".'
            )
    return name, packing
