"""A feed's table of fractions."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from colopt.case.fields import BY_VOLUME, CONCENTRATION, Measure, described, measure, or_words

#: The basis of the one entry that makes up the rest.
BALANCE = "balance"
_SUM_TOLERANCE = 1e-6
#: An analysis that is further than this from 1 has a slip in it, and not just rounding.
_MOST_ROUNDING = 0.05


def _entry(*kinds: str) -> PlainValidator:
    read = measure(*kinds, CONCENTRATION, high=1.0, closed=True)

    def read_entry(raw: Any, info: ValidationInfo) -> Measure:
        if isinstance(raw, str) and raw.strip().lower().rstrip(".") in (BALANCE, "bal", "rest"):
            return Measure(0.0, basis=BALANCE)
        return read(raw, info)

    return PlainValidator(described(read_entry, or_words(read, BALANCE)))


MoleFractions = dict[str, Annotated[Measure, _entry("mole fraction", BY_VOLUME)]]
MassFractions = dict[str, Annotated[Measure, _entry("mass fraction")]]
VolumeFractions = dict[str, Annotated[Measure, _entry(BY_VOLUME)]]


def check_sum(name: str, entries: Mapping[str, Measure], *, normalize: bool) -> None:
    bases = [entry.basis for entry in entries.values()]
    total = sum(entry.value for entry in entries.values() if entry.basis != CONCENTRATION)
    if bases.count(BALANCE) > 1:
        raise ValueError(f'{name}: only one can be the "balance". Give the others a value')
    if BALANCE in bases:
        if total > 1 + _SUM_TOLERANCE:
            raise ValueError(f"{name} add up to {total:.7g}, which leaves no balance. Correct them")
    elif CONCENTRATION in bases:
        raise ValueError(f'{name}: beside a concentration, write the solvent\'s as "balance"')
    elif abs(total - 1) > (_MOST_ROUNDING if normalize else _SUM_TOLERANCE):
        remedy = "Correct them; none is rescaled"
        if normalize:
            remedy = f"Correct them; normalize mends no more than {_MOST_ROUNDING:.0%}"
        elif abs(total - 1) <= _MOST_ROUNDING:
            remedy += ' unless you add normalize = true. Or write the largest as "balance"'
        raise ValueError(f"{name} add up to {total:.7g}, not 1. {remedy}")
