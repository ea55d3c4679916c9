"""Mathematics that works alike on floats, NumPy arrays and Pyomo expressions."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from pyomo.core.expr import numeric_expr

#: A float, a NumPy array or a Pyomo expression.
Value = Any

#: Passes a positive intermediate result through under a name. A model makes a variable of it, since
#: an expression that is used twice at each of many levels is too large for Pyomo's own tools.
Keep = Callable[[str, Value], Value]

#: Returns the value at which a rising function is zero, given a name, the function and a guess. A
#: model makes a variable and an equation of it.
Root = Callable[[str, Callable[[Value], Value], Value], Value]

GRAVITY = 9.81
GAS_CONSTANT = 8.314462618
#: Of `larger` and `smaller`. Their second derivatives stay finite for values from 1e-4 to 1e4.
_SHARPNESS = 30.0


def _function(name: str) -> Callable[[Value], Value]:
    numeric, symbolic = getattr(np, name), getattr(numeric_expr, name)

    def apply(x: Value) -> Value:
        if isinstance(x, np.ndarray):
            return numeric(x)
        return float(numeric(x)) if isinstance(x, float | int) else symbolic(x)

    return apply


exp, log, log10, sqrt, sin, asin, cos, tanh = map(
    _function, ("exp", "log", "log10", "sqrt", "sin", "asin", "cos", "tanh")
)


def unchanged(name: str, value: Value) -> Value:
    """The `Keep` of a plain calculation."""
    return value


def find_root(name: str, residual: Callable[[Value], Value], guess: Value) -> Value:
    """The `Root` of a plain calculation: Newton's method, kept inside a bracket."""
    x = np.asarray(guess + 0 * residual(guess), dtype=float)
    low, high = x - 60, x + 60
    for _ in range(100):
        here = residual(x)
        low, high = np.where(here < 0, x, low), np.where(here < 0, high, x)
        newton = x - np.clip(1e-6 * here / (residual(x + 1e-6) - here + 1e-300), -2, 2)
        last, x = x, np.where((newton >= low) & (newton <= high), newton, 0.5 * (low + high))
        if np.all(np.abs(x - last) < 1e-13):
            break
    return x if x.ndim else float(x)


def dot(weights: Iterable[Value], values: Iterable[Value]) -> Value:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def polynomial(x: Value, coefficients: Iterable[float]) -> Value:
    """The polynomial with the given coefficients, lowest power first."""
    *lower, total = coefficients
    for coefficient in reversed(lower):
        total = total * x + coefficient
    return total


def soft_max(a: Value, b: Value, width: Value) -> Value:
    """The larger of two: too high by width / 2 where they meet, by width**2 / (4 gap) apart."""
    return 0.5 * (a + b + sqrt((a - b) ** 2 + width**2))


def soft_min(a: Value, b: Value, width: float) -> Value:
    """The smaller of two, too low by as much as `soft_max` is too high."""
    return 0.5 * (a + b - sqrt((a - b) ** 2 + width**2))


def soft_abs(x: Value, width: float) -> Value:
    """The size of x, too high by `width` at zero."""
    return sqrt(x**2 + width**2)


def larger(*values: Value, sharpness: float = _SHARPNESS) -> Value:
    """The largest of positive values: 2.3 % too high where two meet, 0.1 % once 13 % apart.

    Unlike `soft_max` it names each value once, so that nested ones make a small expression.
    """
    return sum(value**sharpness for value in values) ** (1 / sharpness)


def smaller(*values: Value, sharpness: float = _SHARPNESS) -> Value:
    """The smallest of positive values, too low by as much as `larger` is too high."""
    return sum(value**-sharpness for value in values) ** (-1 / sharpness)


def level_off(x: Value, ceiling: Value) -> Value:
    """A positive x held under a ceiling: within 0.1 % up to 0.8 of it."""
    return x / (1 + (x / ceiling) ** 20) ** 0.05


def soft_clip(x: Value, low: float, high: float, width: float) -> Value:
    return soft_max(soft_min(x, high, width), low, width)


def soft_step(x: Value, width: float) -> Value:
    """Rises from 0 to 1 as x passes zero."""
    return 0.5 + 0.5 * tanh(x / width)


def exprel(x: Value) -> Value:
    """(exp(x) - 1) / x, smooth through x = 0."""
    # tanh(h) / h is even, so it can be taken at a half-width kept just off zero.
    half = sqrt(0.25 * x**2 + 1e-10)
    return 0.5 * (exp(x) + 1) * tanh(half) / half


def slope(function: Callable[[Value], Value], x: Value, step: float) -> Value:
    """A central difference, itself a smooth expression."""
    return (function(x + step) - function(x - step)) / (2 * step)
