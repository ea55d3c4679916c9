"""The pairs that a case gives: parameters as other programs print them, or data to fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from colopt.case.checked import Tables
from colopt.case.errors import InputError
from colopt.case.tables.thermo import ACTIVITY_KEYS, Energy, Pair
from colopt.correlations.smooth import GAS_CONSTANT
from colopt.properties.components import Component
from colopt.properties.components.curves import REFERENCE_TEMPERATURE
from colopt.properties.equilibrium.activity import BINARY_MODELS, ActivityModel, Binary
from colopt.properties.equilibrium.cubic import Cubic
from colopt.properties.mixture import Mixture, Source
from colopt.properties.pairs.fitting import binary_from, fit_to_data

#: Makes the mixture of two components with an activity model, and with the case's vapour.
Assemble = Callable[[Sequence[Component], ActivityModel], Mixture]
#: Aspen's letters for the terms in ln T, T and 1 / T^2.
_LONGER_TERMS = {"nrtl": "ef", "uniquac": "cde", "wilson": "cde"}
_GIVEN = Source("given", "given in the case")


def _non_randomness(pair: Pair, field: str) -> tuple[float, float]:
    """NRTL's alpha at 0 degC and its slope, which Aspen prints as c and d."""
    alphas = {term for term in (pair.alpha, pair.c12, pair.c21) if term is not None}
    slopes = {term for term in (pair.d12, pair.d21) if term is not None}
    if len(alphas) > 1 or len(slopes) > 1:
        raise InputError(
            f"{field}: in NRTL, c is alpha and d its slope, and both are the same either way "
            "round. Give each once."
        )
    return min(alphas, default=0.3), min(slopes, default=0.0)


def printed_binary(model: str, pair: Pair, both: Sequence[Component], field: str) -> Binary:
    unused = [key for key in ACTIVITY_KEYS if key[0] == "f" and getattr(pair, key)]
    if unused and model != "nrtl":
        raise InputError(f"{field}.{unused[0]}: only NRTL has this term. Remove it.")
    terms: dict[str, float] = {}
    are_energies = any(isinstance(term, Energy) for term in (pair.a12, pair.a21))
    sign = 1 if model == "nrtl" else -1
    for order, (own, other) in (("12", both), ("21", both[::-1])):
        a, b = (getattr(pair, letter + order) or 0.0 for letter in "ab")
        if isinstance(a, Energy):
            b += sign * a.value / GAS_CONSTANT
            a = 0.0
        if are_energies and model == "wilson":
            t = REFERENCE_TEMPERATURE
            a = math.log(other.liquid_volume(t) / own.liquid_volume(t))
        terms |= {f"a{order}": a, f"b{order}": b}
    longer = [
        tuple(getattr(pair, letter + order) or 0.0 for letter in _LONGER_TERMS[model])
        for order in ("12", "21")
    ]
    alpha, slope = _non_randomness(pair, field) if model == "nrtl" else (0.3, 0.0)
    return Binary(**terms, alpha=alpha, alpha_slope=slope, longer12=longer[0], longer21=longer[1])


class GivenPairs:
    """Each is asked for in the order in which it was given. What was fitted goes into `notes`."""

    def __init__(self, tables: Tables, notes: list[str]) -> None:
        self._notes = notes
        self._given: dict[tuple[str, str], tuple[str, Pair]] = {}
        self._unused: dict[str, tuple[str, str]] = {}
        for k, pair in enumerate(tables.thermo.pairs):
            field = f"thermo.pairs[{k}]"
            first, second = (tables.component(name, field) for name in pair.components)
            if (first, second) in self._given or (second, first) in self._given:
                raise InputError(f"{field}: {first}/{second} is given twice. Keep one.")
            self._given[first, second] = field, pair
            if pair.has_parameters:
                self._unused[field] = first, second

    def names(self) -> set[str]:
        """Of the components whose parameters the case has a say in."""
        return {
            name for both, (_, pair) in self._given.items() if pair.has_parameters for name in both
        }

    def check_all_used(self, model: str, present: Sequence[str]) -> None:
        for field, names in self._unused.items():
            if set(names) <= set(present):
                raise InputError(
                    f"{field}: the model '{model}' has no use for what is given here. Activity "
                    "models take a12 to b21, equations of state kij, and dissolved gases henry "
                    "(gas first). Change the model or the pair."
                )

    def _take(self, both: Sequence[Component], *keys: str) -> tuple[str, Pair] | None:
        field, pair = self._given.get((both[0].name, both[1].name), ("", None))
        wanted = [key for key in keys if key != "data" or (pair and pair.fit)]
        if pair is None or all(getattr(pair, key) is None for key in wanted):
            return None
        self._unused.pop(field, None)
        return field, pair

    def _fit(
        self, field: str, pair: Pair, make: Callable[[Sequence[float]], Mixture], unknowns: int
    ) -> tuple[Sequence[float], str]:
        fit = fit_to_data(pair, make, unknowns)
        vapor = "" if fit.vapor_error is None else f" and {fit.vapor_error:.4f} in y"
        quality = (
            f"fitted to {len(pair.data or ())} points, with root-mean-square misses of "
            f"{fit.temperature_error:.2f} K{vapor}"
        )
        if not fit.temperature_error < 5 or (fit.vapor_error or 0) > 0.1:
            raise InputError(
                f"{field}.data: the model cannot follow these data ({quality}). Check that x and y "
                f"are mole fractions of {pair.components[0]}, and the units of T and P."
            )
        return fit.parameters, quality

    def binary(
        self, model: str, both: Sequence[Component], assemble: Assemble
    ) -> tuple[Binary, Source] | None:
        if (taken := self._take(both, *ACTIVITY_KEYS, "data")) is None:
            return None
        field, pair = taken
        if pair.has_activity_parameters:
            return printed_binary(model, pair, both, field), _GIVEN

        def binary(parameters: Sequence[float]) -> Binary:
            return replace(binary_from(model, both, parameters), alpha=pair.alpha or 0.3)

        def make(parameters: Sequence[float]) -> Mixture:
            return assemble(both, BINARY_MODELS[model](both, {(0, 1): binary(parameters)}))

        parameters, quality = self._fit(field, pair, make, 2)
        found = binary(parameters)
        keys = ["a12", "a21", "b12", "b21"] + ["alpha"] * (model == "nrtl")
        terms = ", ".join(
            f"{key} = {getattr(found, key):.6g}" for key in keys if getattr(found, key)
        )
        self._notes.append(f"{both[0].name}/{both[1].name} was {quality}: {terms}.")
        return found, Source("given", quality)

    def kij(self, model: str, both: Sequence[Component]) -> tuple[float, Source] | None:
        if (taken := self._take(both, "kij", "data")) is None:
            return None
        field, pair = taken
        if pair.kij is not None:
            return pair.kij, _GIVEN
        (kij,), quality = self._fit(field, pair, lambda k: Cubic(model, both, {(0, 1): k[0]}), 1)
        self._notes.append(f"{both[0].name}/{both[1].name} was {quality}: kij = {kij:.5f}.")
        return kij, Source("given", quality)

    def henry(self, gas: Component, solvent: Component) -> tuple[tuple[float, ...], Source] | None:
        taken = self._take((gas, solvent), "henry")
        return (taken[1].henry or (), _GIVEN) if taken else None
