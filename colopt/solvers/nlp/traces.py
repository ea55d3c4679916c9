"""Mend the logarithms of traces that are so far off that Newton's method would diverge.

The balances are linear in the fractions themselves. So each row, ln(in) - ln(out), is taken as
in/out - 1, and one solve gives the factors by which the traces change.
"""

from collections.abc import Callable

import numpy as np

from colopt.solvers.nlp.sparse import Factoriser

#: The logarithm of a mole fraction below which it hardly affects the other components.
_TRACE = -6.0
#: A balance of logarithms that is further off than this has slopes that mislead.
FAR_FROM_LINEAR = 1.0
#: The most that one solve shrinks a trace by, since the factor is a difference from 1.
_LEAST_FACTOR = 1e-8

OfStates = Callable[[np.ndarray], np.ndarray]


def traces_closed(
    x: np.ndarray,
    is_fraction: np.ndarray,
    residual_at: OfStates,
    slopes_at: OfStates,
    factoriser: Factoriser,
) -> np.ndarray:
    """`x` itself if nothing was gained. The slopes are the entries that `factoriser` takes."""
    rows, columns, residual = factoriser.rows, factoriser.columns, residual_at(x)
    for _ in range(3):
        if not np.abs(residual).max() > FAR_FROM_LINEAR:
            break
        slopes, is_trace, miss = slopes_at(x), is_fraction & (x < _TRACE), np.zeros(len(x))
        touched = rows[is_trace[columns] & (np.abs(slopes) > 0.1)]
        miss[touched] = residual[touched].clip(-50, 50)
        if not np.abs(miss).max() > FAR_FROM_LINEAR:
            break
        enters = is_fraction[columns] & (slopes > 0)
        if not (factors := factoriser(slopes * np.where(enters, np.exp(miss)[rows], 1.0))):
            break
        growth = np.log(np.maximum(1 - factors(np.expm1(miss)), _LEAST_FACTOR))
        trial = np.where(is_trace, np.minimum(x + growth, 0.5 * _TRACE), x)
        if not np.abs(after := residual_at(trial)).sum() < np.abs(residual).sum():
            break
        x, residual = trial, after
    return x
