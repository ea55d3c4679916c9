"""Find the parameters of every pair of a mixture, and say where they come from."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from colopt.case.checked import Tables
from colopt.case.errors import InputError
from colopt.properties.components import WATER, Component
from colopt.properties.equilibrium import groups
from colopt.properties.equilibrium.activity import Binaries, Binary
from colopt.properties.equilibrium.henry import HenryLaw, Solubility
from colopt.properties.mixture import Source
from colopt.properties.pairs import chain, listed
from colopt.properties.pairs.given import Assemble, GivenPairs
from colopt.properties.pairs.solubility import henry_from_cubic, measured_solubility
from colopt.properties.service import NEGLIGIBLE, TRACE, Service

#: Soreide and Whitson have 0.48 to 0.55 for water in nitrogen and the light hydrocarbons.
_WATER_KIJ = 0.5
#: A warning names no more pairs than this.
_MOST_NAMED = 12
_ZERO = Source("none", "no parameters, so taken as zero")


def _label(pair: Sequence[Component]) -> str:
    return "/".join(component.name for component in pair)


def _listing(labels: Sequence[str]) -> str:
    rest = len(labels) - _MOST_NAMED
    return ", ".join(labels[:_MOST_NAMED]) + f" and {rest} more pairs" * (rest > 0)


def water_kij(first: Component, second: Component) -> float | None:
    """For the phase that is not water. Zero would let in many times too much of it."""
    other = [c for c in (first, second) if c.cas != WATER]
    is_acid_gas = other[0].cas in ("124-38-9", "7783-06-4")
    return _WATER_KIJ if len(other) == 1 and other[0].is_nonpolar and not is_acid_gas else None


def vapor_kij(components: Sequence[Component]) -> dict[tuple[int, int], float]:
    """Of a cubic that serves the vapour alone."""
    found = {
        (i, j): listed.chemsep_kij(first, second) or water_kij(first, second)
        for (i, first), (j, second) in combinations(enumerate(components), 2)
    }
    return {pair: kij for pair, kij in found.items() if kij}


class PairFinder:
    """Collects parameters, their `sources`, and in `notes` what the user should know of those."""

    def __init__(self, tables: Tables, service: Service, notes: list[str]) -> None:
        self._thermo, self._service, self._notes = tables.thermo, service, notes
        self._policy = tables.thermo.missing_pairs
        self.given = GivenPairs(tables, notes)
        self.sources: dict[frozenset[str], Source] = {}

    def record(self, pair: Sequence[Component], source: Source) -> None:
        self.sources[frozenset(component.name for component in pair)] = source

    def _least_share(self, pair: Sequence[Component]) -> float:
        return min(map(self._service.share, pair))

    def _lacking(self, model: str, pair: chain.Pair) -> tuple[Binary, Source]:
        """A trace must not stop a column."""
        if self._policy == "ideal" or (self._policy != "error" and self._least_share(pair) < TRACE):
            return Binary(), _ZERO
        gap = 'missing_pairs = "error"' if self._policy == "error" else groups.ORIGINAL.gap(pair)
        raise InputError(
            f"thermo.pairs: there are no {model.upper()} parameters for the pair {_label(pair)}, "
            f"and none can be estimated ({gap}). Give parameters or T-x-y data under "
            '[[thermo.pairs]], or set missing_pairs = "ideal".'
        )

    def _binary(self, model: str, pair: chain.Pair, assemble: Assemble) -> tuple[Binary, Source]:
        if backwards := self.given.binary(model, pair[::-1], assemble):
            return backwards[0].reversed(), backwards[1]
        databank, estimates = self._thermo.databank, self._policy == "estimate"
        return (
            self.given.binary(model, pair, assemble)
            or chain.find_binary(model, pair, self._service, databank, estimates=estimates)
            or self._lacking(model, pair)
        )

    def binaries(self, model: str, solvents: Sequence[Component], assemble: Assemble) -> Binaries:
        found: Binaries = {}
        guessed, doubted = defaultdict(list), []
        for (i, first), (j, second) in combinations(enumerate(solvents), 2):
            binary, source = self._binary(model, pair := (first, second), assemble)
            self.record(pair, source)
            if source.quality != "none":
                found[i, j] = binary
            if source.is_estimate and self._least_share(pair) >= NEGLIGIBLE:
                guessed[source].append(_label(pair))
            if source.quality == "listed" and self._least_share(pair) >= TRACE:
                doubted += [_label(pair)] * listed.is_doubted(*pair)
        for source, labels in guessed.items():
            fate = "taken as zero" if source.quality == "none" else f"estimated from {source.text}"
            fate += ", which is rough" * (source.quality == "rough")
            self._notes.append(
                f"The databank has no {model.upper()} parameters for {_listing(labels)}, so they "
                f"are {fate}. Give measured ones under thermo.pairs if the pair matters."
            )
        if doubted:
            self._notes.append(
                f"ChemSep's parameters for {_listing(doubted)} are over 2.7 times from Dortmund "
                "UNIFAC at infinite dilution, so one of the two is wrong. Check them against "
                "measurements with 'colopt vle'."
            )
        return found

    def _kij(self, model: str, pair: chain.Pair) -> tuple[float, Source]:
        if given := self.given.kij(model, pair) or self.given.kij(model, pair[::-1]):
            return given
        if (kij := listed.chemsep_kij(*pair)) is not None:
            return kij, Source("listed", "ChemSep's kij for Peng-Robinson")
        if self._policy == "error":
            raise InputError(
                f"thermo.pairs: there is no kij for the pair {_label(pair)}. Give one under "
                '[[thermo.pairs]], or remove missing_pairs = "error" to take it as zero.'
            )
        if (
            self._policy == "estimate"
            and not self._thermo.is_release_1
            and (kij := water_kij(*pair))
        ):
            return kij, Source("estimated", f"kij = {kij:g}, after Soreide and Whitson")
        return 0.0, _ZERO

    def kij(self, model: str, components: Sequence[Component]) -> dict[tuple[int, int], float]:
        found: dict[tuple[int, int], float] = {}
        missing, borrowed = [], False
        for (i, first), (j, second) in combinations(enumerate(components), 2):
            kij, source = self._kij(model, pair := (first, second))
            self.record(pair, source)
            found |= {(i, j): kij} if kij else {}
            borrowed |= source.quality == "listed" and model == "srk"
            matters = self._least_share(pair) >= NEGLIGIBLE and not (first.is_cut and second.is_cut)
            missing += [_label(pair)] * (source is _ZERO and matters)
        if missing:
            self._notes.append(f"The databank has no kij for {_listing(missing)}; zero is used.")
        if borrowed:
            self._notes.append("The databank's kij were fitted for Peng-Robinson, not for SRK.")
        return found

    def _solubility(self, gas: Component, solvent: Component) -> tuple[Solubility, Source]:
        if given := self.given.henry(gas, solvent):
            return HenryLaw(given[0]), given[1]
        if measured := measured_solubility(gas, solvent, release_1=self._thermo.is_release_1):
            return measured
        in_water = solvent.cas == WATER and self._least_share((gas, solvent)) >= TRACE
        if in_water or self._policy == "error":
            raise InputError(
                f"thermo.pairs: there is no Henry's constant for the pair "
                f"{_label((gas, solvent))}. Give henry = [A, B] under [[thermo.pairs]]."
            )
        law = henry_from_cubic(gas, solvent, listed.chemsep_kij(gas, solvent) or 0)
        return law, Source("estimated", "Henry's constant from Peng-Robinson")

    def solubilities(
        self, components: Sequence[Component], gases: Sequence[int], solvents: Sequence[int]
    ) -> dict[int, dict[int, Solubility]]:
        laws: dict[int, dict[int, Solubility]] = {gas: {} for gas in gases}
        estimated = []
        for g, s in ((g, s) for g in gases for s in solvents):
            laws[g][s], source = self._solubility(*(pair := (components[g], components[s])))
            self.record(pair, source)
            matters = (
                self._service.share(pair[1]) >= TRACE and self._least_share(pair) >= NEGLIGIBLE
            )
            estimated += [_label(pair)] * (source.quality == "estimated" and matters)
        if estimated:
            self._notes.append(
                f"Henry's constants for {_listing(estimated)} are estimated from Peng-Robinson "
                "and can be out by a factor of two or three."
            )
        return laws
