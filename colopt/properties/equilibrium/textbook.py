"""The textbook simplifications: constant relative volatility and constant molar overflow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from colopt.correlations.smooth import Value
from colopt.properties.components import Component
from colopt.properties.equilibrium.gamma_phi import GammaPhi
from colopt.properties.mixture import Conditions, Mixture, Phase
from colopt.properties.transport import Fractions


def constant_volatility(components: Sequence[Component], volatilities: Sequence[float]) -> Mixture:
    """Raoult's law on multiples of one vapour pressure: the least volatile that is known."""
    known = [k for k, c in enumerate(components) if c.vapor_pressure] or [0]
    reference = min(known, key=lambda k: volatilities[k])
    curve = replace(components[reference].need("vapor_pressure"), low=0.0)
    scaled = [
        replace(c, vapor_pressure=replace(curve, factor=curve.factor * a / volatilities[reference]))
        for c, a in zip(components, volatilities, strict=True)
    ]
    mixture = GammaPhi("constant-volatility", scaled)
    mixture.uses_vapor_pressures = False
    return mixture


class ConstantMolarOverflow(Mixture):
    """Another model's equilibrium, with one latent heat and no sensible heat."""

    def __init__(self, real: Mixture, latent_heat: float) -> None:
        super().__init__(real.components)
        self._real, self.latent_heat = real, latent_heat
        self.name, self.root_bounds = real.name, real.root_bounds
        self.pair_sources = real.pair_sources

    @property
    def real(self) -> Mixture:
        return self._real

    def at(self, t: Value, p: Value) -> Conditions:
        return _Conditions(self.real.at(t, p), self.latent_heat)

    def rough_log_k(self, t: np.ndarray, p: np.ndarray) -> np.ndarray:
        return self.real.rough_log_k(t, p)

    def range_notes(self, t: np.ndarray, p: np.ndarray, x: np.ndarray) -> list[str]:
        return self.real.range_notes(t, p, x)


def mean_latent_heat(components: Sequence[Component], pressure: float) -> float:
    """Of the components that have one, each at its boiling point."""
    known = [c for c in components if c.heat_of_vaporization] or components[:1]
    curves = [(c.need("heat_of_vaporization"), c.boiling_point(pressure)) for c in known]
    return math.fsum(curve(curve.hold(t)) for curve, t in curves) / len(curves)


@dataclass(frozen=True)
class _Conditions:
    real: Conditions
    latent_heat: float

    def liquid(self, x: Fractions, root: Value = None) -> Phase:
        return replace(self.real.liquid(x, root), enthalpy=lambda: 0.0)

    def vapor(self, y: Fractions, root: Value = None) -> Phase:
        return replace(self.real.vapor(y, root), enthalpy=lambda: self.latent_heat)
