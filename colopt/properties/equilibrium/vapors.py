"""How far the vapour over an activity model is from an ideal gas.

Each model gives a `Phase` whose enthalpy is only the departure. Those of several models add up.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from colopt.correlations.smooth import GAS_CONSTANT, Value, dot, exp, log, polynomial, sqrt
from colopt.properties.components import Component
from colopt.properties.components.curves import REFERENCE_TEMPERATURE
from colopt.properties.equilibrium.cubic import Cubic
from colopt.properties.mixture import Phase
from colopt.properties.transport import Fractions

#: No vapour has a lower mean ln(phi). Beyond it the series would make a heavy liquid boil.
_LEAST_LOG_FUGACITY = -0.6
_MILLIMETRE_OF_MERCURY = 133.322
#: A and B of log10(K mmHg) = A + B / T: Marek and Standart's for acetic acid, Coolidge's for formic
#: acid, and propionic acid's from the same public program as quotes those.
_DIMERS = {
    "64-19-7": (-10.4205, 3166.0),
    "64-18-6": (-10.743, 3083.0),
    "79-09-4": (-10.834, 3316.0),
}
#: K. An acid that boils higher is so hot in any column that under 1 % of it pairs up.
_HEAVIEST_PAIRING = 500.0


class VaporModel(Protocol):
    def departure(self, t: Value, p: Value, y: Fractions, root: Value) -> Phase: ...

    def saturated_log_fugacity(self, k: int, t: Value) -> Value:
        """ln(phi) of a pure solvent at its vapour pressure."""

    def saturated_enthalpy(self, k: int, t: Value) -> Value:
        """The departure of that vapour, from which the latent heat is counted."""


def held_vapor_pressure(component: Component, t: Value) -> Value:
    """The corrections that use it lose their meaning past the critical point."""
    curve = component.need("vapor_pressure")
    return exp(curve.log(curve.hold(t)))


def _abbott(t: Value, tc: float, pc: float, omega: float) -> tuple[Value, Value]:
    """Abbott's second virial coefficient B, and B - T dB/dT, in m3/mol."""
    simple, correction = 0.422 * (tc / t) ** 1.6, 0.172 * omega * (tc / t) ** 4.2
    scale, constant = GAS_CONSTANT * tc / pc, 0.083 + 0.139 * omega
    return (
        scale * (constant - simple - correction),
        scale * (constant - 2.6 * simple - 5.2 * correction),
    )


def _pair_constants(first: Component, second: Component) -> tuple[float, float, float]:
    """Prausnitz's combining rules for the critical temperature, pressure and acentric factor."""
    fields = "critical_temperature", "critical_pressure", "critical_volume", "acentric_factor"
    tc, pc, vc, omega = (np.array([first.need(field), second.need(field)]) for field in fields)
    mixed_tc, mixed_vc = math.sqrt(tc.prod()), np.cbrt(vc).mean() ** 3
    return mixed_tc, float((pc * vc / tc).mean() * mixed_tc / mixed_vc), float(omega.mean())


class Virial:
    """The series in pressure, to its second coefficient."""

    def __init__(self, components: Sequence[Component]) -> None:
        self._components = components
        pairs = ((i, j) for i in range(len(components)) for j in range(i + 1))
        self._constants = {(i, j): _pair_constants(components[i], components[j]) for i, j in pairs}

    def departure(self, t: Value, p: Value, y: Fractions, root: Value) -> Phase:
        size, virials = range(len(y)), {k: _abbott(t, *c) for k, c in self._constants.items()}

        def partners(part: int) -> list[Value]:
            return [dot(y, (virials[max(i, j), min(i, j)][part] for j in size)) for i in size]

        sums, density = partners(0), p / (GAS_CONSTANT * t)
        mean = dot(y, sums) * density
        room = mean - _LEAST_LOG_FUGACITY
        size_of_room = sqrt(room**2 + 1e-8)
        held = _LEAST_LOG_FUGACITY + 0.5 * (room + size_of_room)
        heeded = 0.5 + 0.5 * room / size_of_room
        logs = [held + 2 * heeded * (total * density - mean) for total in sums]
        return Phase(logs, lambda: heeded * p * dot(y, partners(1)), 1 + held)

    def saturated_log_fugacity(self, k: int, t: Value) -> Value:
        pressure = held_vapor_pressure(self._components[k], t)
        return _abbott(t, *self._constants[k, k])[0] * pressure / (GAS_CONSTANT * t)

    def saturated_enthalpy(self, k: int, t: Value) -> Value:
        return _abbott(t, *self._constants[k, k])[1] * held_vapor_pressure(self._components[k], t)


class CubicVapor:
    """Peng and Robinson's. A pure solvent's saturated vapour is fitted here, to spare a root."""

    def __init__(self, cubic: Cubic, solvents: Sequence[int]) -> None:
        self.cubic, self._components = cubic, cubic.components
        self._fits = {k: self._fit(k) for k in solvents}

    def _distance(self, k: int, t: Value) -> Value:
        """From the critical point, on the scale on which a saturated vapour's state is smooth."""
        curve = self._components[k].need("vapor_pressure")
        return sqrt(curve.critical_temperature / curve.hold(t) - 1)

    def _fit(self, k: int) -> list[list[float]]:
        component = self._components[k]
        t = np.linspace(0.45, 0.975, 30) * component.need("critical_temperature")
        p = np.maximum(held_vapor_pressure(component, t), 10.0)
        pure = Cubic(self.cubic.name, [component], {}).at(t, p).vapor_departure([1 + 0 * t])
        return [
            np.polynomial.polynomial.polyfit(self._distance(k, t), part / p, 5).tolist()
            for part in (pure.log_fugacity[0], pure.enthalpy())
        ]

    def departure(self, t: Value, p: Value, y: Fractions, root: Value) -> Phase:
        return self.cubic.at(t, p).vapor_departure(y, root)

    def _saturated(self, k: int, t: Value, part: int) -> Value:
        per_pascal = polynomial(self._distance(k, t), self._fits[k][part])
        return per_pascal * held_vapor_pressure(self._components[k], t)

    def saturated_log_fugacity(self, k: int, t: Value) -> Value:
        return self._saturated(k, t, 0)

    def saturated_enthalpy(self, k: int, t: Value) -> Value:
        return self._saturated(k, t, 1)


def is_carboxylic_acid(component: Component) -> bool:
    return bool(re.search(r"C\(=O\)O(\)|$)|^OC\(=O\)|^OC=O|C\(O\)=O", component.smiles))


def dimer_constant(component: Component) -> tuple[tuple[float, float], bool] | None:
    """A and B of ln(K Pa) = A + B / T, and whether they are the acid's own or propionic acid's."""
    if component.dimer_constant:
        return component.dimer_constant, True
    if not is_carboxylic_acid(component) or component.normal_boiling_point > _HEAVIEST_PAIRING:
        return None
    a, b = _DIMERS.get(component.cas or "", _DIMERS["79-09-4"])
    constants = math.log(10) * a - math.log(_MILLIMETRE_OF_MERCURY), math.log(10) * b
    return constants, component.cas in _DIMERS


class Dimers:
    """The chemical theory of carboxylic acids. Flows and fractions count each dimer as two moles.

    Unlike acids pair up with twice the geometric mean of their own constants. The pressure of all
    dimers is then the square of s, the sum of each monomer's pressure times the root of its K.
    """

    def __init__(
        self, components: Sequence[Component], constants: Mapping[int, tuple[float, float]]
    ) -> None:
        self._components, self.constants = components, constants

    def _root_constant(self, k: int, t: Value) -> Value:
        a, b = self.constants[k]
        return exp(0.5 * (a + b / t))

    def departure(self, t: Value, p: Value, y: Fractions, root: Value) -> Phase:
        roots = {k: self._root_constant(k, t) for k in self.constants}
        acid = sum(y[k] + 1e-20 for k in roots)
        weighted = sum((y[k] + 1e-20) * roots[k] for k in roots)
        # This is exact for one acid. Unnormalised fractions must not make the root imaginary.
        spread = 4 * p * weighted**2 * sqrt((2 - acid) ** 2 + 1e-12) / acid
        s = 2 * weighted * p / (1 + sqrt(1 + spread))
        if len(roots) > 1:  # one Newton step then leaves about a part in a million
            shares = {k: y[k] * root / (1 + 2 * root * s) for k, root in roots.items()}
            total = sum(shares.values())
            falling = sum(2 * roots[k] * own / (1 + 2 * roots[k] * s) for k, own in shares.items())
            s = s - (s - (p + s**2) * total) / (1 - 2 * s * total + (p + s**2) * falling)
        crowding = 1 + s**2 / p
        paired = {k: 1 + 2 * root * s for k, root in roots.items()}
        logs = [log(crowding / paired[k] if k in paired else crowding) for k in range(len(y))]

        def enthalpy() -> Value:
            heats = (y[k] * self.constants[k][1] * (1 - 1 / own) for k, own in paired.items())
            return -0.5 * GAS_CONSTANT * sum(heats)

        return Phase(logs, enthalpy, 1 / crowding)

    def _pairing(self, k: int, t: Value) -> Value:
        """The root of 1 + 4 K P of the saturated acid."""
        pressure = held_vapor_pressure(self._components[k], t)
        return sqrt(1 + 4 * self._root_constant(k, t) ** 2 * pressure)

    def saturated_log_fugacity(self, k: int, t: Value) -> Value:
        return log(2 / (1 + self._pairing(k, t))) if k in self.constants else 0.0

    def saturated_enthalpy(self, k: int, t: Value) -> Value:
        if k not in self.constants:
            return 0.0
        if self._components[k].liquid_heat_capacity:  # the latent heat is then taken at 25 degC
            t = REFERENCE_TEMPERATURE
        return -0.5 * GAS_CONSTANT * self.constants[k][1] * (1 - 1 / self._pairing(k, t))
