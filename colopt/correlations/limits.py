"""A limit on a rated quantity, and the range in which a correlation holds."""

import math
from typing import NamedTuple

import numpy as np

from colopt.correlations.smooth import Value, log


class Limit(NamedTuple):
    """`value` may not rise above `bound`, or fall below it if it is a floor. Both are positive."""

    name: str
    value: Value
    bound: Value
    is_floor: bool = False
    unit: str = ""
    log_value: Value = None
    #: For a value that may pass through zero, the scale of a plain difference to use instead.
    linear_scale: float = 0.0

    @property
    def excess(self) -> Value:
        """The logarithm of the factor by which the limit is broken; negative while it holds."""
        if self.linear_scale:
            return self.linear_scale * (self.bound - self.value) * (1 if self.is_floor else -1)
        logged = log(self.value) if self.log_value is None else self.log_value
        return log(self.bound) - logged if self.is_floor else logged - log(self.bound)

    def at_worst(self) -> tuple[int, "Limit"]:
        """For arrays: the entry nearest to being broken, and the limit there."""
        with np.errstate(all="ignore"):
            excess = np.atleast_1d(self.excess)
        worst = int(np.argmax(excess))
        value, bound, logged = (
            None if part is None else float(np.broadcast_to(part, excess.shape)[worst])
            for part in (self.value, self.bound, self.log_value)
        )
        return worst, self._replace(value=value, bound=bound, log_value=logged)

    @property
    def room_per_bound(self) -> Value:
        """How fast the room under this limit grows with its bound."""
        return (self.linear_scale or 1 / self.bound) * (-1 if self.is_floor else 1)


class Validity(NamedTuple):
    """The range of `quantity` over which `relation` was established."""

    relation: str
    quantity: str
    value: Value
    low: float = -math.inf
    high: float = math.inf
