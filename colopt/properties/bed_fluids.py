"""What a packed bed's correlations need to know of the two phases in a slice."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from colopt.correlations.limits import Validity
from colopt.correlations.packing.bed import Bed, BedLoads, BedRating
from colopt.correlations.packing.films import Films
from colopt.correlations.packing.height import slice_efficiency
from colopt.correlations.packing.transfer import (
    Heights,
    film_heights,
    films_of,
    fixed_margin,
    follows_design_rules,
    given_heights,
    volumetric_films,
    with_margin,
)
from colopt.correlations.packing.two_film import Diffusion, Passing, Units
from colopt.correlations.smooth import Value
from colopt.properties.mixture import Mixture
from colopt.properties.transport import Fractions, fuller_diffusivity
from colopt.properties.tray_fluids import Keys, TrayFluids

_ANALOGY = (2 / 3, 0.5)  # Chilton and Colburn's power for the gas, and Higbie's for the liquid


def _log_diffusivities(mixture: Mixture) -> tuple[np.ndarray, np.ndarray]:
    """Of each pair in the gas at 1 K and 1 Pa, and of each component in the liquid, to a factor."""
    components = mixture.components
    gas = np.log([[fuller_diffusivity(1.0, 1.0, a, b) for b in components] for a in components])
    return gas, -0.6 * np.log([c.liquid_volume(c.normal_boiling_point) for c in components])


def _mean_of_pairs(matrix: np.ndarray) -> float:
    return float(np.mean([matrix[pair] for pair in permutations(range(len(matrix)), 2)]))


def diffusion_of(mixture: Mixture, powers: tuple[float, float]) -> Diffusion:
    """Against the geometric means, for film coefficients that go as these powers of D."""
    gas, liquid = _log_diffusivities(mixture)
    return Diffusion(powers[0] * (_mean_of_pairs(gas) - gas), powers[1] * (liquid.mean() - liquid))


@dataclass(frozen=True)
class BedFluids(TrayFluids):
    """The mean of the streams at a slice's two ends."""

    @classmethod
    def between(
        cls,
        mixture: Mixture,
        keys: Keys,
        liquid: Passing,
        vapor: Passing,
        pressure: Value,
        log_k: Fractions,
        compressibility: Value,
        flow_scale: float = 1.0,
    ) -> "BedFluids":
        own = liquid.temperature, pressure, liquid.fractions, log_k, flow_scale * liquid.flow
        gas = vapor.temperature, pressure, vapor.fractions, compressibility, flow_scale * vapor.flow
        return cls(mixture, keys, *own, *gas)

    @cached_property
    def loads(self) -> BedLoads:
        liquid, vapor = self.liquid, self.vapor
        flows = self.liquid_moles * liquid.molar_mass, self.vapor_moles * vapor.molar_mass
        state = liquid.density, vapor.density, liquid.surface_tension
        return BedLoads(*flows, *state, self.liquid_viscosity, self.vapor_viscosity)

    @cached_property
    def stripping_factor(self) -> Value:
        return self.equilibrium_slope * self.vapor_moles / self.liquid_moles

    def films(
        self, bed: Bed, rating: BedRating, gas_diffusivity: Value
    ) -> tuple[Films, list[Validity]]:
        if bed.fill.methods.transfer:
            return films_of(bed, rating, gas_diffusivity)
        volumes = self.vapor.molar_volume, self.liquid.molar_volume
        return volumetric_films(bed.fill.given, *volumes), []

    def heights(self, bed: Bed, rating: BedRating) -> tuple[Heights, list[Validity]]:
        stripping = self.keep("stripping", self.stripping_factor)
        if bed.fill.uses_films:
            films, checks = self.films(bed, rating, self.vapor_diffusivity)
            diffusivities = self.vapor_diffusivity, self.liquid_diffusivity
            heights = film_heights(rating, films, stripping, *diffusivities)
        else:
            heights, checks = given_heights(bed, rating, stripping)
        return with_margin(bed, rating.flux, heights, self.keep), checks

    def margin(self, bed: Bed, rating: BedRating) -> Value:
        """That of `heights`, without working them out where it does not depend on them."""
        if follows_design_rules(bed.fill):
            return self.heights(bed, rating)[0].margin
        return fixed_margin(bed.fill)

    def efficiency(self, bed: Bed, rating: BedRating, share: Value) -> Value:
        """Of a slice with this share of the section's height, on the HETP or the HTU route."""
        heights = self.heights(bed, rating)[0]
        units = self.keep("units", share * bed.effective_height / heights.htu)
        return slice_efficiency(units, heights.stripping_factor)

    def units(self, bed: Bed, rating: BedRating, share: Value) -> Units:
        """Of such a slice on the rate-based route, for the reference of `diffusion_of`."""
        of_gas, of_liquid = _log_diffusivities(self.mixture)
        reference = np.exp(_mean_of_pairs(of_gas)).item()
        gas = reference * self.vapor_temperature**1.75 / self.vapor_pressure
        liquid = np.exp(of_liquid.mean() - of_liquid[0]).item() * self.liquid.diffusivity(0)
        films, flux = self.films(bed, rating, gas)[0], rating.flux
        area = films.area * share * bed.effective_height / (1 + self.margin(bed, rating))
        by_gas = area * films.gas(gas) / flux.vapor_velocity
        by_liquid = area * films.liquid(liquid) / flux.liquid_velocity
        gas_lewis, liquid_lewis = (
            phase.conductivity * phase.molar_volume / (phase.heat_capacity * diffusivity)
            for phase, diffusivity in ((self.vapor, gas), (self.liquid, liquid))
        )
        gas_heat = by_gas * gas_lewis ** (films.gas_power or _ANALOGY[0])
        liquid_heat = by_liquid * liquid_lewis ** (films.liquid_power or _ANALOGY[1])
        return Units(by_gas, by_liquid, gas_heat, liquid_heat)
