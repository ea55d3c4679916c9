"""Choose the kind of internals: among all that suit, or valves where sieve trays do not."""

from collections.abc import Callable, Sequence
from typing import Any

from colopt.case.case import Case, auto_internals, tables_of
from colopt.case.fields import normal_key
from colopt.case.paths import lookup
from colopt.models.internals.trays.practice import LEAST_TRAY_DIAMETER
from colopt.reporting.result import Result
from colopt.results.advice import VALVES_MAY_SUIT, packing_advice, valves_may_suit
from colopt.solvers.search.session import Progress
from colopt.studies import ranking

Design = Callable[[Case, Progress], Result]

#: The random packing for a shell of at least so many metres. A convention, which keeps ten pieces
#: or more across it.
_RANDOM_PACKINGS = (
    (0.9, "Pall ring metal 50 mm"),
    (0.3, "Pall ring metal 25 mm"),
    (0.16, "Pall ring metal 16 mm"),
    (0.095, "Raschig ring metal 9.5 mm"),
    (0.0, "Raschig ring metal 6.3 mm"),
)
_STRUCTURED_PACKING = "Mellapak metal 250Y"
#: Pa. A convention: above this, structured packing has often fallen short of its efficiency.
_MOST_STRUCTURED_PRESSURE = 7e5
#: Of the annual cost. A convention: the default stays with sieve trays for any smaller saving.
_WORTH_VALVES = 0.05


def _of_kind(case: Case, kind: str, **added: Any) -> Case:
    """The case with one kind of internals, and those of its keys that apply to that kind."""
    internals = auto_internals(case)
    assert internals is not None
    given = next(own for key, own in case.to_dict().items() if normal_key(key) == "internals")
    keys = {normal_key(key): entry for key, entry in given.items()}
    kept = {key: entry for key, entry in keys.items() if internals.applies_to(key, kind)}
    return ranking.for_its_internals(case.with_values({"internals": added | kept | {"type": kind}}))


def _narrowest(result: Result) -> float:
    return min(section.diameter for section in result.sections)


def _packed_cases(case: Case, service: Result | None) -> list[Case]:
    """`service` is any design of this column, which shows its size, pressure and liquid."""
    internals = auto_internals(case)
    assert internals is not None
    if internals.packing != (None,):
        return [_of_kind(case, "packed")]
    if service is None:
        return [_of_kind(case, "packed", packing=_STRUCTURED_PACKING)]
    names = [next(name for least, name in _RANDOM_PACKINGS if _narrowest(service) >= least)]
    names += [_STRUCTURED_PACKING] * (service.pressure <= _MOST_STRUCTURED_PRESSURE)
    return [_of_kind(case, "packed", packing=name) for name in names]


def _fault(result: Result) -> str | None:
    """Why an engineer would not choose this design while another has no such fault."""
    if result.trays and _narrowest(result) < LEAST_TRAY_DIAMETER:
        return f"A shell {_narrowest(result):.2g} m across is too narrow for trays."
    if left := dict.fromkeys(row.name for row in result.practice_left):
        return f"It cannot keep to usual practice ({', '.join(left)})."
    return None


def _unsuitable(results: Sequence[Result]) -> dict[int, str]:
    faults = {k: _fault(result) for k, result in enumerate(results) if result.ok}
    return {k: fault for k, fault in faults.items() if fault} if None in faults.values() else {}


def design_each_kind(case: Case, design: Design, progress: Progress) -> Result:
    """The best of sieve trays, valve trays and packing, with their `ranking`."""

    def solve(own: Case) -> Result:
        name = ranking.name_of(own)
        return design(own, lambda line: progress(f"With {name}. {line}"))

    cases = [_of_kind(case, kind) for kind in ("sieve", "valve")]
    results = [solve(own) for own in cases]
    service = next((result for result in reversed(results) if result.ok), None)
    if service is None:  # as where trays lose too much pressure
        probe = solve(_packed_cases(case, None)[0])
        service = probe if probe.ok else None
    packed = _packed_cases(case, service)
    results += [solve(own) for own in packed] if service else [probe]
    best = ranking.rank(cases + packed, results, _unsuitable(results))
    if not best.ok:
        return best
    chosen = {"internals": lookup(best.case, "internals")}
    chosen |= dict.fromkeys(() if best.trays else ranking.FOR_TRAYS)
    return Result(best.to_dict() | {"as_built": chosen | best.as_built})


def valves_if_better(case: Case, sieve: Result, design: Design, progress: Progress) -> Result:
    """Valve trays in place of the default, if they alone keep to practice or cost much less."""
    if sieve.status != "optimal" or not valves_may_suit(tables_of(case).internals, sieve._solved()):
        return sieve
    change = {"internals.type": "valve"}
    valve = design(case.with_values(change), lambda line: progress(f"With valve trays. {line}"))
    if not (valve.ok and valve.cost and sieve.cost) or (
        valve.practice_left and not sieve.practice_left
    ):
        return _with_notes(sieve)
    extra = sieve.cost.total_annual / valve.cost.total_annual - 1
    if sieve.practice_left and not valve.practice_left:
        reason = "cannot keep to usual practice"
    elif extra > _WORTH_VALVES:
        reason = f"would cost {extra:.0%} more a year"
    else:
        return _with_notes(sieve)
    note = (
        f"These are valve trays, because sieve trays {reason} at these loads. To have those all "
        'the same, set internals.type = "sieve".'
    )
    # The kind was not the user's choice, so the advice to try packing still holds.
    return Result(
        _with_notes(valve, note, *packing_advice(valve._solved())).to_dict()
        | {"as_built": change | valve.as_built}
    )


def _with_notes(result: Result, *notes: str) -> Result:
    """Valve trays have now been tried, so the advice to do so goes."""
    kept = [text for text in result.warnings if not text.endswith(VALVES_MAY_SUIT)]
    return Result(result.to_dict() | {"warnings": [*notes, *kept]})
