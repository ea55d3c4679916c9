"""Multicomponent two-film transfer in one slice of a counter-current bed.

A slice has one interface, which faces a weighted mean of the streams at its two ends. Each
component has the weights that are exact for an exponential driving force, so a dilute solute is
nearly exact on any grid, a tall slice stays stable, and the error falls with the slice squared.
Each equation is returned as two sums of positive terms, whose logarithms can be equated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colopt.correlations.smooth import Value, exp, sqrt, tanh

Sides = tuple[Value, Value]
_STEEP = 3.0


def start_weight(growth: Value) -> Value:
    """The weight of the first end in the mean of a profile that grows as exp(growth).

    >>> round(start_weight(0.0), 6), round(start_weight(100.0), 6)
    (0.5, 0.99)
    """
    half = sqrt(0.25 * growth**2 + 1e-3)  # the factor below is even, so it can be kept off zero
    return 0.5 + 0.25 * growth * (half / tanh(half) - 1) / half**2


@dataclass(frozen=True)
class Passing:
    """A stream at one end of a slice. The flow is molar, in any unit."""

    flow: Value
    fractions: Sequence[Value]
    temperature: Value

    @cached_property
    def moles(self) -> list[Value]:
        return [self.flow * fraction for fraction in self.fractions]


def midway(top: Passing, bottom: Passing) -> Passing:
    fractions = [0.5 * (a + b) for a, b in zip(top.fractions, bottom.fractions, strict=True)]
    return Passing(
        0.5 * (top.flow + bottom.flow), fractions, 0.5 * (top.temperature + bottom.temperature)
    )


def streams_at(
    place: str, liquid_in: Passing, liquid_out: Passing, vapor_in: Passing, vapor_out: Passing
) -> tuple[Passing, Passing]:
    """The liquid and the vapour that pass at a slice's "top", "middle" or "bottom"."""
    if place == "middle":
        return midway(liquid_in, liquid_out), midway(vapor_in, vapor_out)
    return (liquid_in, vapor_out) if place == "top" else (liquid_out, vapor_in)


#: The share of a slice's pressure drop that lies above each of those places.
DEPTHS = {"top": 0.0, "middle": 0.5, "bottom": 1.0}


@dataclass(frozen=True)
class Diffusion:
    """How much each pair resists in the gas, and each component in the liquid, as logarithms.

    They are relative to the reference for which a slice's transfer units are stated.
    """

    gas: np.ndarray
    liquid: np.ndarray


@dataclass(frozen=True)
class Units:
    """A slice's transfer units: of each film, for mass and for heat."""

    gas: Value
    liquid: Value
    gas_heat: Value
    liquid_heat: Value


def _film(
    source: Sequence[Value],
    sink: Sequence[Value],
    more: Passing,
    less: Passing,
    conductance: Value,
    resistances: list[list[Value]],
) -> list[Sides]:
    """Maxwell and Stefan's equations, for a transfer of `more` less `less` from source to sink."""
    weight = start_weight((more.flow - less.flow) / conductance)
    film = [weight * a + (1 - weight) * b for a, b in zip(source, sink, strict=True)]
    sides = []
    for i, row in enumerate(resistances):
        others = [j for j in range(len(row)) if j != i]
        own, gained, lost = (
            sum(row[j] * amounts[j] for j in others) / conductance
            for amounts in (film, more.moles, less.moles)
        )
        left = source[i] + own * less.moles[i] + film[i] * gained
        sides.append((left, sink[i] + own * more.moles[i] + film[i] * lost))
    return sides


@dataclass(frozen=True)
class Slice:
    """The liquid enters at the top. Transfer is counted from the vapour to the liquid."""

    liquid_in: Passing
    liquid_out: Passing
    vapor_in: Passing
    vapor_out: Passing
    units: Units
    diffusion: Diffusion

    @cached_property
    def liquid(self) -> Passing:
        return midway(self.liquid_in, self.liquid_out)

    @cached_property
    def vapor(self) -> Passing:
        return midway(self.vapor_out, self.vapor_in)

    @cached_property
    def _resistances(self) -> tuple[list[list[Value]], list[list[Value]]]:
        """Of each pair, in the gas and in the liquid. The liquid's follow Vignes's rule."""
        x, own = self.liquid.fractions, self.diffusion.liquid.tolist()
        size = range(len(x))
        pairs = {
            (i, j): exp(0.5 * (own[i] + own[j]) + 0.5 * (own[i] - own[j]) * (x[j] - x[i]))
            for i in size
            for j in range(i)
        }
        liquid = [[pairs.get((max(i, j), min(i, j))) for j in size] for i in size]
        return np.exp(self.diffusion.gas).tolist(), liquid

    @cached_property
    def own_units(self) -> tuple[list[Value], list[Value]]:
        """Each component's in the gas film and in the liquid film, as if it were dilute."""

        def of(units: Value, pairs: list[list[Value]], fractions: Sequence[Value]) -> list[Value]:
            rest = [[j for j in range(len(pairs)) if j != i] for i in range(len(pairs))]
            return [
                units
                * sum(fractions[j] for j in others)
                / sum(fractions[j] * row[j] for j in others)
                for row, others in zip(pairs, rest, strict=True)
            ]

        return (
            of(self.units.gas, self._resistances[0], self.vapor.fractions),
            of(self.units.liquid, self._resistances[1], self.liquid.fractions),
        )

    def top_weights(self, k_values: Sequence[Value]) -> list[Value]:
        weights = []
        for k, gas, liquid in zip(k_values, *self.own_units, strict=True):
            stripping = k * self.vapor.flow / self.liquid.flow
            growth = (1 - stripping) / (1 / gas + stripping / liquid)
            # Across a steep fall the exact weight leaves no margin, and a trace could turn
            # negative.
            weights.append(start_weight(growth * (1 + growth**4 / (growth**4 + _STEEP**4))))
        return weights

    def films(
        self, weights: Sequence[Value], interface_x: Sequence[Value], interface_y: Sequence[Value]
    ) -> tuple[list[Sides], list[Sides]]:
        """The gas film's equations, and the liquid film's."""

        def mean(top: Passing, bottom: Passing) -> list[Value]:
            ends = zip(weights, top.fractions, bottom.fractions, strict=True)
            blend = [weight * a + (1 - weight) * b for weight, a, b in ends]
            total = sum(blend)
            return [part / total for part in blend]

        x, y = mean(self.liquid_in, self.liquid_out), mean(self.vapor_out, self.vapor_in)
        gas, liquid = self.units.gas * self.vapor.flow, self.units.liquid * self.liquid.flow
        return (
            _film(y, interface_y, self.vapor_in, self.vapor_out, gas, self._resistances[0]),
            _film(interface_x, x, self.liquid_out, self.liquid_in, liquid, self._resistances[1]),
        )

    def heat_residuals(self, interface: Value, *, boiling: bool) -> tuple[Value, Value]:
        """Of the vapour's and the liquid's temperature, in K, with Ackermann's correction.

        A boiling interface holds its temperature, and the liquid decays towards it. Under a
        carrier gas the interface follows the liquid instead, so the plain mean is the right one.
        """
        condensed = self.vapor_in.flow - self.vapor_out.flow
        blowing = condensed / (self.vapor.flow * self.units.gas_heat)
        gas = self.units.gas_heat * (1 - blowing * (1 - start_weight(blowing)))
        blowing = condensed / (self.liquid.flow * self.units.liquid_heat)
        liquid = self.units.liquid_heat * (1 + blowing * start_weight(blowing))
        entering, leaving = (s.temperature - interface for s in (self.liquid_in, self.liquid_out))
        gas_excess = (self.vapor_in.temperature - interface) * exp(-gas)
        kept = exp(-liquid) if boiling else (2 - liquid) / (2 + liquid)
        return self.vapor_out.temperature - interface - gas_excess, leaving - entering * kept
