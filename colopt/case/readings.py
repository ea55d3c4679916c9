"""How the values of a case that rest on a convention have been read."""

from collections.abc import Iterator, Sequence
from typing import Any

from colopt.case.case import Case
from colopt.case.fields import CONCENTRATION, OF_MINIMUM, VOLUME, VOLUME_FLOW, normal_key
from colopt.case.units import quantity_of

_OF_KINDS = {
    VOLUME_FLOW: "it is the actual volume, at the stream's own temperature and pressure",
    VOLUME: "it is of the pure liquids at 20 degC",
    OF_MINIMUM: "the minimum is that of ideal stages with no pressure drop",
}
_OF_KEYS = {
    "volume_fractions": "a gas's are mole fractions, and a liquid's of its pure liquids at 60 degF",
    "normalize": "its fractions are rescaled to add up to 1",
}
_IN_SOLUTION = "a concentration is in the liquid feed's volume, at its temperature"
#: These hold names and data, which rest on no convention.
_PASSED_OVER = ("title", "name", "components", "properties", "thermo", "packings")


def _readings(entry: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(entry, list):
        for k, item in enumerate(entry):
            yield from _readings(item, f"{path}[{k}]")
    elif isinstance(entry, dict):
        for key, item in entry.items():
            if item and normal_key(key) in _OF_KEYS:
                yield f"{path}.{key}", _OF_KEYS[normal_key(key)]
            if normal_key(key) not in _PASSED_OVER:
                yield from _readings(item, f"{path}.{key}".lstrip("."))
    elif isinstance(entry, str) and (
        given := quantity_of(entry, (CONCENTRATION,) * ("fraction" in path))
    ):
        text = _IN_SOLUTION if given.kind == CONCENTRATION else _OF_KINDS.get(given.kind)
        if text := given.reading or text:
            yield f"{path} in {given.unit}", text


def case_keys(case: Case, notes: Sequence[str] = ()) -> dict[str, Any]:
    """What a result says of its case: the case itself, and each reading at its first use."""
    data, first = case.to_dict(), dict[str, str]()
    for field, text in _readings(data, ""):
        first.setdefault(text, field)
    readings = [f"{field}: {text}." for text, field in first.items()]
    return {"case": data, "readings": [*notes, *readings]}
