"""The loads on a square metre of packing, and the dimensionless groups that they form."""

from dataclasses import dataclass, replace
from functools import cached_property

from colopt.correlations.smooth import GRAVITY, Value, sqrt

WATER_DENSITY, WATER_VISCOSITY, WATER_TENSION = 1000.0, 1e-3, 0.0727
FOOT = 0.3048


@dataclass(frozen=True)
class Flux:
    """Superficial velocities, and the properties of the two phases."""

    liquid_velocity: Value
    vapor_velocity: Value
    liquid_density: Value
    vapor_density: Value
    liquid_viscosity: Value
    vapor_viscosity: Value
    surface_tension: Value

    @cached_property
    def flow_parameter(self) -> Value:
        ratio = self.liquid_velocity / self.vapor_velocity
        return ratio * sqrt(self.liquid_density / self.vapor_density)

    @cached_property
    def f_factor(self) -> Value:
        return self.vapor_velocity * sqrt(self.vapor_density)

    @cached_property
    def liquid_kinematic_viscosity(self) -> Value:
        return self.liquid_viscosity / self.liquid_density

    @cached_property
    def vapor_kinematic_viscosity(self) -> Value:
        return self.vapor_viscosity / self.vapor_density

    def liquid_reynolds(self, length: Value) -> Value:
        return self.liquid_velocity * length * self.liquid_density / self.liquid_viscosity

    def vapor_reynolds(self, length: Value) -> Value:
        return self.vapor_velocity * length * self.vapor_density / self.vapor_viscosity

    def froude(self, length: Value) -> Value:
        return self.liquid_velocity**2 / (GRAVITY * length)

    def weber(self, length: Value) -> Value:
        return self.liquid_velocity**2 * self.liquid_density * length / self.surface_tension

    def scaled(self, liquid: Value, vapor: Value) -> "Flux":
        falling, rising = liquid * self.liquid_velocity, vapor * self.vapor_velocity
        return replace(self, liquid_velocity=falling, vapor_velocity=rising)
