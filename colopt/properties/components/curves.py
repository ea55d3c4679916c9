"""Pure-component properties as smooth functions of temperature."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colopt.correlations.smooth import Value, exp, log, polynomial, slope, soft_max, soft_min

REFERENCE_TEMPERATURE = 298.15
_GAUSS = [(float(x), float(w)) for x, w in zip(*np.polynomial.legendre.leggauss(4), strict=True)]


def _wagner(exponents: Sequence[float]) -> Callable[..., Value]:
    return lambda t, c, tc: (
        sum(a * (1 - t / tc) ** n for a, n in zip(c, exponents, strict=False)) * tc / t
    )


def _aly_lee(t: Value, c: Sequence[float], tc: float) -> Value:
    first, second = c[2] / t, c[4] / t
    by_sinh, by_cosh = exp(first) - exp(-first), exp(second) + exp(-second)
    return c[0] + c[1] * (2 * first / by_sinh) ** 2 + c[3] * (2 * second / by_cosh) ** 2


# Each takes the temperature, the coefficients padded to five, and the critical temperature.
_LOGARITHMIC_FORMS: dict[str, Callable[..., Value]] = {
    "antoine": lambda t, c, tc: math.log(10) * (c[0] - c[1] / (t + c[2])),
    "antoine-ln": lambda t, c, tc: c[0] - c[1] / (t + c[2]),
    "wagner": _wagner((1, 1.5, 3, 6)),
    "wagner-2.5-5": _wagner((1, 1.5, 2.5, 5)),
    "dippr101": lambda t, c, tc: c[0] + c[1] / t + c[2] * log(t) + c[3] * t ** c[4],
}
_PLAIN_FORMS: dict[str, Callable[..., Value]] = {
    "dippr102": lambda t, c, tc: c[0] * t ** c[1] / (1 + c[2] / t + c[3] / t**2),
    "dippr105": lambda t, c, tc: c[0] * exp(-math.log(c[1]) * (1 + (1 - t / c[2]) ** c[3])),
    "dippr106": lambda t, c, tc: c[0] * exp(log(1 - t / tc) * polynomial(t / tc, c[1:])),
    "dippr107": _aly_lee,
    "dippr116": lambda t, c, tc: (
        c[0]
        + sum(a * (1 - t / tc) ** n for a, n in zip(c[1:], (0.35, 2 / 3, 1, 4 / 3), strict=True))
    ),
    "chemsep16": lambda t, c, tc: c[0] + exp(c[1] / t + polynomial(t, c[2:])),
}
#: Forms that are undefined above the critical temperature.
CRITICAL_FORMS = ("wagner", "wagner-2.5-5", "dippr106", "dippr116")


@dataclass(frozen=True)
class Curve:
    """A correlation in SI, with the range of temperature that it was fitted over."""

    form: str
    coefficients: tuple[float, ...]
    factor: float = 1.0
    low: float = 0.0
    high: float = math.inf
    critical_temperature: float = math.inf
    #: The factor and offset that take the correlation's own temperature scale to K.
    temperature_unit: tuple[float, float] = (1.0, 0.0)

    def _form(self, forms: dict[str, Callable[..., Value]], t: Value) -> Value:
        padded = (*self.coefficients, 0.0, 0.0, 0.0, 0.0)[:5]
        return forms[self.form](self._own_scale(t), padded, self.critical_temperature)

    def _own_scale(self, t: Value) -> Value:
        return (t - self.temperature_unit[1]) / self.temperature_unit[0]

    def __call__(self, t: Value) -> Value:
        """The equation as it stands, for a temperature known to be inside its domain."""
        if self.form in _LOGARITHMIC_FORMS:
            return exp(self.log(t))
        if self.form in _PLAIN_FORMS:
            return self.factor * self._form(_PLAIN_FORMS, t)
        return self.factor * polynomial(self._own_scale(t), self.coefficients)

    def log(self, t: Value) -> Value:
        if self.form in _LOGARITHMIC_FORMS:
            return math.log(self.factor) + self._form(_LOGARITHMIC_FORMS, t)
        return log(self(t))

    @cached_property
    def _pole(self) -> float:
        pole = self.coefficients[2] if self.form == "dippr105" else math.inf
        return min(pole, self.critical_temperature)

    def hold(self, t: Value, below: float | None = None) -> Value:
        """The temperature, levelled off short of the critical point and far outside the range.

        A dissolved gas needs liquid properties at temperatures where it is no liquid.
        """
        ceiling = min(1.15 * self.high, 0.98 * self._pole)
        if math.isfinite(ceiling):
            t = soft_min(t, ceiling, 1.0)
        return soft_max(t, below * self.low, 1.0) if below and self.low else t

    @cached_property
    def _end_slope(self) -> tuple[float, float]:
        end = min(self.high, self._pole) - 0.1
        return end, (end**2 * slope(self.log, end - 0.1, 0.1) if math.isfinite(end) else 0.0)

    def extended_log(self, t: Value) -> Value:
        """The logarithm, continued beyond the range as a straight line in 1/T."""
        end, steepness = self._end_slope
        if not math.isfinite(end):
            return self.log(t)
        held = soft_min(t, end, 0.1)
        return self.log(held) + steepness * (1 / held - 1 / t)

    def log_integral(self, t: Value) -> Value:
        """The integral over ln T from the reference temperature to t."""
        half = 0.5 * log(t / REFERENCE_TEMPERATURE)
        at = (REFERENCE_TEMPERATURE * exp((1 + node) * half) for node, _ in _GAUSS)
        return half * sum(weight * self(own) for own, (_, weight) in zip(at, _GAUSS, strict=True))

    def integral(self, t: Value) -> Value:
        """The integral from the reference temperature to t."""
        if self.form in _LOGARITHMIC_FORMS or self.form in _PLAIN_FORMS:
            half = 0.5 * (t - REFERENCE_TEMPERATURE)
            middle = REFERENCE_TEMPERATURE + half
            return half * sum(weight * self(middle + node * half) for node, weight in _GAUSS)
        raised = [0.0, *(c / (k + 1) for k, c in enumerate(self.coefficients))]
        start = polynomial(self._own_scale(REFERENCE_TEMPERATURE), raised)
        span = polynomial(self._own_scale(t), raised) - start
        return self.factor * self.temperature_unit[0] * span
