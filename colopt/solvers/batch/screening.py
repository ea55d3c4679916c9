"""Refuse a purity that no reflux policy can give, before any policy is sought."""

import numpy as np

from colopt.case.errors import InfeasibleError
from colopt.models.batch.goals import Goals
from colopt.solvers.batch.column import BatchColumn, Path

#: A request must pass the ceiling by this share of its impurity, so that rounding decides nothing.
_CLEAR_MISS = 1e-6


def beyond_total_reflux(column: BatchColumn, goals: Goals, start: Path) -> InfeasibleError | None:
    """The error for a cut that is to be purer than the distillate at total reflux, if any.

    No cut is richer in the lightest component than the drum is at the `start`: less reflux
    separates less, and every draw leaves the still poorer in it.
    """
    equipment, names = column.equipment, column.equipment.mixture.names
    stages = range(1, equipment.last + 1)
    lightest = {
        int(np.argmax(column.fractions(start, j, "y")[:, 0] / column.fractions(start, j)[:, 0]))
        for j in stages
    }
    if len(lightest) > 1:  # near an azeotrope the order changes, and the argument fails
        return None
    light, moles = lightest.pop(), column.fractions(start, 0)[:, 0]
    masses = moles * equipment.mixture.molar_masses
    for k, cut in enumerate(goals.batch.cuts):
        for kind, best in (("mole_fraction", moles), ("mass_fraction", masses / masses.sum())):
            for name, asked in getattr(cut, kind).items():
                i = goals.index(name)
                if i == light and asked.low:
                    bound, allowed = asked.low, 1 - asked.low
                elif i != light and len(names) == 2 and asked.high:
                    bound, allowed = asked.high, asked.high
                else:
                    continue
                if np.delete(best, light).sum() > allowed * (1 + _CLEAR_MISS):
                    return InfeasibleError(
                        f"No policy gives cut {k + 1} a {kind} of {bound:g} {names[i]}: even at "
                        f"total reflux the first distillate has {best[i]:.6g}. The trajectory is "
                        "that of the nearest constant reflux. Allow more trays, or ask for less."
                    )
    return None
