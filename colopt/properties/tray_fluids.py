"""What tray hydraulics and efficiency need to know of the two phases leaving a tray."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colopt.correlations.smooth import Keep, Value, exp, soft_max, unchanged
from colopt.correlations.trays.geometry import Loads
from colopt.properties.mixture import Mixture
from colopt.properties.transport import Fractions, Liquid, Vapor

_SHIFT = 1e-3


@dataclass(frozen=True)
class Keys:
    """The components being separated. A solute has no heavy key: it is dilute in the rest."""

    light: int
    heavy: int | None


@dataclass(frozen=True)
class TrayFluids:
    """The liquid that crosses a tray and the vapour that it meets. Flows are molar."""

    mixture: Mixture
    keys: Keys
    temperature: Value
    pressure: Value
    x: Fractions
    log_k: Fractions
    liquid_moles: Value
    vapor_temperature: Value
    vapor_pressure: Value
    y: Fractions
    compressibility: Value
    vapor_moles: Value
    keep: Keep = unchanged

    @cached_property
    def liquid(self) -> Liquid:
        return self.mixture.liquid_transport(self.temperature, self.pressure, self.x, self.keep)

    @cached_property
    def vapor(self) -> Vapor:
        state = self.vapor_temperature, self.vapor_pressure, self.y, self.compressibility
        return self.mixture.vapor_transport(*state)

    @cached_property
    def loads(self) -> Loads:
        liquid, vapor = self.liquid, self.vapor
        flows = self.liquid_moles * liquid.molar_mass, self.vapor_moles * vapor.molar_mass
        return Loads(*flows, liquid.density, vapor.density, liquid.surface_tension)

    @property
    def is_solute(self) -> bool:
        return self.keys.heavy is None

    @property
    def oil_share(self) -> Value:
        """The liquid's mole fraction of hydrocarbons and simple gases."""
        pairs = zip(self.x, self.mixture.components, strict=True)
        return sum(x for x, component in pairs if component.is_nonpolar)

    @property
    def liquid_molar_volume(self) -> Value:
        return self.liquid.molar_mass / self.liquid.density

    @cached_property
    def relative_volatility(self) -> Value:
        heavy = 0.0 if self.keys.heavy is None else self.log_k[self.keys.heavy]
        return exp(self.log_k[self.keys.light] - heavy)

    @cached_property
    def equilibrium_slope(self) -> Value:
        """dy/dx of the keys as a binary, or a solute's K-value."""
        light, heavy = self.keys.light, self.keys.heavy
        if heavy is None:
            return exp(self.log_k[light])
        k_light, k_heavy = exp(self.log_k[light]), exp(self.log_k[heavy])
        x_light, x_heavy = self.x[light], self.x[heavy]
        ideal = k_light * k_heavy * (x_light + x_heavy) / (k_light * x_light + k_heavy * x_heavy)
        real = self.mixture.real
        if not real.has_activity:
            return ideal
        # Activity coefficients flatten the curve: trade a little of one key for the other.
        traded = _SHIFT * x_light * x_heavy / (x_light + x_heavy)
        shifted = list(self.x)
        shifted[light], shifted[heavy] = x_light + traded, x_heavy - traded
        conditions = real.at(self.temperature, self.pressure)
        before, after = (conditions.liquid(x).log_fugacity for x in (self.x, shifted))
        change = (after[light] - after[heavy]) - (before[light] - before[heavy])
        return ideal * soft_max(1 + change / _SHIFT, 0.02, 0.02)

    @property
    def liquid_viscosity(self) -> Value:
        return self.liquid.viscosity

    @property
    def vapor_viscosity(self) -> Value:
        return self.vapor.viscosity

    @cached_property
    def liquid_diffusivity(self) -> Value:
        return self.liquid.diffusivity(self.keys.light, self.keys.heavy)

    @cached_property
    def vapor_diffusivity(self) -> Value:
        return self.vapor.diffusivity(self.keys.light, self.keys.heavy)


def keys_of(top: np.ndarray, bottom: np.ndarray, volatility: np.ndarray) -> Keys:
    """On each side of the cut, the component that most contaminates the other product."""
    light = top > bottom
    light[np.argmax(volatility)], light[np.argmin(volatility)] = True, False
    return Keys(
        int(np.argmax(np.where(light, bottom, -1))), int(np.argmax(np.where(light, -1, top)))
    )
