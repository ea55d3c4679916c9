"""Stichlmair, Bravo and Fair's flooding, pressure drop and hold-up."""

from dataclasses import dataclass
from functools import cached_property

from colopt.correlations.packing.flux import Flux
from colopt.correlations.smooth import GRAVITY, Root, Value, exp, find_root, level_off, log, sqrt


@dataclass(frozen=True)
class Stichlmair:
    """The particle model of Stichlmair, Bravo and Fair. A `head` is in m of liquid a metre."""

    flux: Flux
    area: float
    void: float
    constants: tuple[float, float, float]

    @cached_property
    def _friction(self) -> tuple[Value, Value]:
        """Of one particle, and the power of its swelling in the wet drop."""
        reynolds = self.flux.vapor_reynolds(6 * (1 - self.void) / self.area)
        viscous, mixed = self.constants[0] / reynolds, self.constants[1] / sqrt(reynolds)
        friction = viscous + mixed + self.constants[2]
        return friction, (2 - (viscous + 0.5 * mixed) / friction) / 3

    @cached_property
    def dry_gradient(self) -> Value:
        return self._friction[0] * self.area / (8 * self.void**4.65) * self.flux.f_factor**2

    @cached_property
    def _still_holdup(self) -> Value:
        froude = self.flux.froude(self.void**4.65 / self.area)
        return level_off(0.555 * froude ** (1 / 3), 0.9 * self.void)

    @cached_property
    def _flooding_head(self) -> Value:
        """Where the drop rises without limit. The condition is a quadratic in the head squared."""
        still = self._still_holdup
        solid, free, growth = 1 - self.void + still, self.void - still, 20 * still
        swelling, closing = 40 * self._friction[1] * still, 186 * still
        square = growth * (growth + closing - swelling)
        linear = (swelling - growth) * free + (closing + growth) * solid
        return sqrt(2 * solid * free / (linear + sqrt(linear**2 + 4 * square * solid * free)))

    def holdup(self, head: Value) -> Value:
        return self._still_holdup * (1 + 20 * level_off(head, 0.95 * self._flooding_head) ** 2)

    def _log_head(self, holdup: Value) -> Value:
        swollen = self._friction[1] * log(1 + holdup / (1 - self.void))
        dry = log(self.dry_gradient / (GRAVITY * self.flux.liquid_density))
        return dry + swollen - 4.65 * log(1 - holdup / self.void)

    @property
    def beyond_flooding(self) -> Value:
        """Zero at the flood point, and rising with either load."""
        head = self._flooding_head
        return self._log_head(self._still_holdup * (1 + 20 * head**2)) - log(head)

    def head(self, root: Root = find_root) -> Value:
        return exp(root("head", lambda x: x - self._log_head(self.holdup(exp(x))), -3.0))
