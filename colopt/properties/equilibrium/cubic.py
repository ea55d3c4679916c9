"""The Peng-Robinson and Soave-Redlich-Kwong equations of state.

The unknown of each phase is u = ln(V/b - 1). Below the critical point the liquid's root has a
smaller V/b than the critical fluid, and the vapour's a larger. So bounds on u select the roots,
and keep both phases from taking the same one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from colopt.case.errors import listing
from colopt.correlations.smooth import GAS_CONSTANT, Value, dot, exp, log, polynomial, sqrt
from colopt.properties.components import Component
from colopt.properties.mixture import Mixture, Phase, stack
from colopt.properties.transport import Fractions


@dataclass(frozen=True)
class _Equation:
    """P = RT / (V - b) - a / ((V + first b) (V + second b))."""

    first: float
    second: float
    omega_a: float
    omega_b: float
    kappa: tuple[float, float, float]

    @property
    def critical_root(self) -> float:
        critical_z = (1 - (self.first + self.second - 1) * self.omega_b) / 3
        return math.log(critical_z / self.omega_b - 1)


_EQUATIONS = {
    "peng-robinson": _Equation(
        1 + 2**0.5, 1 - 2**0.5, 0.4572355289213822, 0.0777960739038885, (0.37464, 1.54226, -0.26992)
    ),
    "srk": _Equation(1.0, 0.0, 0.4274802335403414, 0.0866403499649577, (0.480, 1.574, -0.176)),
}


class Cubic(Mixture):
    """Van der Waals mixing, with the same equation for both phases."""

    def __init__(
        self, name: str, components: Sequence[Component], kij: dict[tuple[int, int], float]
    ) -> None:
        super().__init__(components)
        self.name, self.equation, self.kij = name, _EQUATIONS[name], kij
        self.critical = [
            (c.need("critical_temperature"), c.need("critical_pressure"), c.need("acentric_factor"))
            for c in components
        ]
        middle = self.equation.critical_root
        self.root_bounds = ((-8.0, middle), (middle, 30.0))

    def at(self, t: Value, p: Value) -> "_Conditions":
        return _Conditions(self, t, p)

    def rough_log_k(self, t: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Wilson's estimate."""
        return stack(
            [np.log(pc / p) + 5.373 * (1 + w) * (1 - tc / t) for tc, pc, w in self.critical], t
        )

    def range_notes(self, t: np.ndarray, p: np.ndarray, x: np.ndarray) -> list[str]:
        present = (c for c, own in zip(self.components, x, strict=True) if own.max() > 0.01)
        polar = [c.name for c in present if c.cas and not c.is_nonpolar]
        if not polar:
            return []
        return [
            f"A cubic equation of state describes polar liquids ({listing(polar)}) only roughly. "
            "Check it against measurements, or use an activity model."
        ]


class _Conditions:
    def __init__(self, mixture: Cubic, t: Value, p: Value) -> None:
        self._mixture, self._t = mixture, t
        equation, root_t, root_p = mixture.equation, sqrt(t), sqrt(p)
        # Per component, in the dimensionless A and B: sqrt(A), its T d/dT through alpha, and B.
        self._root_a, self._root_a_slope, self._b = [], [], []
        by_t, p_by_t = root_p / t, p / t
        for tc, pc, omega in mixture.critical:
            kappa = polynomial(omega, equation.kappa)
            scale = math.sqrt(equation.omega_a / pc) * tc * by_t
            falling = kappa / math.sqrt(tc) * root_t
            self._root_a.append(scale * (1 + kappa - falling))
            self._root_a_slope.append(-0.5 * scale * falling)
            self._b.append(equation.omega_b * tc / pc * p_by_t)
        self._gas_enthalpies: list[Value] = []

    def liquid(self, x: Fractions, root: Value = None) -> Phase:
        return self._phase(x, root, liquid=True)

    def vapor(self, y: Fractions, root: Value = None) -> Phase:
        return self._phase(y, root, liquid=False)

    def vapor_departure(self, y: Fractions, root: Value = None) -> Phase:
        """Its enthalpy leaves out that of the ideal gas."""
        return self._departure(y, root, liquid=False)

    def _phase(self, x: Fractions, root: Value, *, liquid: bool) -> Phase:
        phase = self._departure(x, root, liquid=liquid)

        def enthalpy() -> Value:
            if not self._gas_enthalpies:
                self._gas_enthalpies = [c.gas_enthalpy(self._t) for c in self._mixture.components]
            return dot(x, self._gas_enthalpies) + phase.enthalpy()

        return Phase(
            phase.log_fugacity, enthalpy, phase.compressibility, phase.root, phase.residual
        )

    def _departure(self, x: Fractions, root: Value, *, liquid: bool) -> Phase:
        equation = self._mixture.equation
        weighted = [x_i * a_i for x_i, a_i in zip(x, self._root_a, strict=True)]
        partners = [sum(weighted)] * len(weighted)
        for (i, j), kij in self._mixture.kij.items():
            partners[i] = partners[i] - kij * weighted[j]
            partners[j] = partners[j] - kij * weighted[i]
        a, b = dot(weighted, partners), dot(x, self._b)
        if root is None:
            root = _solve_root(equation, a, b, liquid)
        free = exp(root)
        z = b * (1 + free)
        near, far = free + 1 + equation.first, free + 1 + equation.second
        attraction = log(near / far) / ((equation.first - equation.second) * b)
        common, per_b = -root - log(b), (z - 1 + attraction * a) / b
        logs = [
            common + b_i * per_b - 2 * attraction * a_i * partner
            for b_i, a_i, partner in zip(self._b, self._root_a, partners, strict=True)
        ]

        def enthalpy() -> Value:
            terms = zip(x, self._root_a_slope, partners, strict=True)
            a_slope = 2 * sum(x_i * slope * partner for x_i, slope, partner in terms)
            departure = z - 1 + (a_slope - a) * attraction
            return GAS_CONSTANT * self._t * departure

        residual = 1 - b * free - a / b * free / (near * far)
        return Phase(logs, enthalpy, z, root, residual)


def _solve_root(equation: _Equation, a: Value, b: Value, liquid: bool) -> Value:
    """The phase's own root, or the critical volume where it has none (and a residual shows)."""
    d1, d2, ratio = 1 + equation.first, 1 + equation.second, a / b
    # In w = V/b - 1:  b w^3 + c2 w^2 + c1 w - c0 = 0. It is concave left of its inflection and
    # convex right of it, so Newton's method from either end runs straight to the nearest root.
    c2, c1, c0 = b * (d1 + d2) - 1, b * d1 * d2 - (d1 + d2) + ratio, d1 * d2
    middle = math.exp(equation.critical_root)
    w = 0 * b if liquid else np.maximum(1 / b, middle)
    with np.errstate(all="ignore"):
        for _ in range(60):
            value, gradient = ((b * w + c2) * w + c1) * w - c0, (3 * b * w + 2 * c2) * w + c1
            stepped = np.where(gradient > 0, w - value / gradient, middle)
            ended = w == middle
            stepped = np.maximum(stepped, 1e-6 if liquid else middle)
            if liquid:  # a step past the middle only overshoots if the root lies before it
                stepped, ended = np.minimum(stepped, middle), ended & (value < 0)
            previous, w = w, np.where(ended, middle, stepped)
            if not (np.abs(w - previous) > 1e-9 * w).any():  # the next step would be its square
                break
    return np.log(w)
