"""Densities, viscosities, surface tension, diffusivities and conductivities of the two phases."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from colopt.correlations.smooth import (
    GAS_CONSTANT,
    Keep,
    Value,
    dot,
    exp,
    log,
    slope,
    soft_max,
    sqrt,
    unchanged,
)
from colopt.properties.components import ETHANOL, METHANOL, WATER, Component

#: One entry for each component; an array has the components along its first axis.
Fractions = Sequence[Value] | np.ndarray

# Teja and Rice's interaction of water with light polar organics, which gives the viscosity its
# maximum: psi = 1 + a + b x_water**4, fitted to methanol and ethanol at 25 degC.
_WATER_INTERACTION = (0.318, 0.276)
_ASSOCIATION = {WATER: 2.6, METHANOL: 1.9, ETHANOL: 1.5}
_LEAST_TENSION = 1e-4  # N/m; the fitted curves reach zero a little before the critical point


def fuller_diffusivity(t: Value, p: Value, first: Component, second: Component) -> Value:
    """Of a binary gas at low pressure, in m2/s (Fuller, Schettler and Giddings)."""
    molar_mass = 2e3 / (1 / first.molar_mass + 1 / second.molar_mass)
    size = sum(component.need("diffusion_volume") ** (1 / 3) for component in (first, second))
    return 1.43e-2 / (math.sqrt(molar_mass) * size**2) * t**1.75 / p


def wilke_chang_diffusivity(
    t: Value, viscosity: Value, solute_volume: float, associated_molar_mass: Value
) -> Value:
    """At infinite dilution, in m2/s. The solute's molar volume is at its normal boiling point."""
    return (
        7.4e-15 * sqrt(1e3 * associated_molar_mass) * t / (viscosity * (1e6 * solute_volume) ** 0.6)
    )


def tamura_surface_tension(
    t: Value,
    organic_share: Value,
    carbons: Value,
    water: Sequence[Value],
    organic: Sequence[Value],
    keep: Keep = unchanged,
) -> Value:
    """Of an aqueous solution (Tamura, Kurata and Odani), in which organics crowd the surface.

    `organic_share` is a volume fraction; `water` and `organic` are (tension, molar volume).
    """
    work = [1e7 * tension * volume ** (2 / 3) for tension, volume in (water, organic)]
    transfer = math.log(10) * 0.441 / t * (work[1] - carbons * work[0])
    target = carbons * log(1 + 1e-12 - organic_share) - log(organic_share + 1e-30) + transfer
    target = log(keep("surface_share", exp(target)))
    # Solve q ln(psi_w) - ln(psi_o) = target for u = ln(psi_o / psi_w). The left side is concave
    # with a slope from -1 to -q, so a few Newton steps from its asymptotes settle it.
    u = 0.5 * (-target - target / carbons - sqrt((target - target / carbons) ** 2 + 1))
    for _ in range(2):
        odds = exp(u)
        u = u + ((1 - carbons) * log(1 + odds) - u - target) * (1 + odds) / (1 + carbons * odds)
    watery = 1 / (1 + exp(u))
    return (watery * water[0] ** 0.25 + (1 - watery) * organic[0] ** 0.25) ** 4


def _thickens_water(component: Component) -> bool:
    polar_organic = component.carbon_atoms > 0 and not component.is_nonpolar
    return polar_organic and 300 < component.normal_boiling_point < 400


def _has_a_liquid(component: Component) -> bool:
    """False for a permanent gas without liquid data, of which too little dissolves to matter."""
    known = component.liquid_density and component.liquid_viscosity and component.surface_tension
    return bool(known) or (component.critical_temperature or math.inf) > 200


def _held(component: Component, field: str, t: Value) -> Value:
    curve = component.need(field)
    return curve(curve.hold(t, below=0.85))


class Liquid:
    """A liquid's properties, each worked out when first asked for."""

    def __init__(
        self, components: Sequence[Component], t: Value, x: Fractions, keep: Keep = unchanged
    ) -> None:
        self._all, self._all_x, self._t, self._keep = components, x, t, keep
        counted = [k for k, component in enumerate(components) if _has_a_liquid(component)]
        self._components, self._x = [components[k] for k in counted], [x[k] for k in counted]
        components = self._components
        self._water = next((k for k, c in enumerate(components) if c.cas == WATER), None)
        self._has_critical_data = all(
            c.critical_temperature and c.critical_volume for c in components
        )

    @cached_property
    def molar_mass(self) -> Value:
        return dot(self._x, (component.molar_mass for component in self._components))

    @cached_property
    def _pseudocritical(self) -> tuple[Value, Value]:
        """Teja and Rice's critical temperature and volume of the mixture."""
        critical = [
            (c.need("critical_temperature"), c.need("critical_volume")) for c in self._components
        ]
        roots = [dot(self._x, (vc ** (k / 3) for _, vc in critical)) for k in (1, 2, 3)]
        volume = 0.25 * (roots[2] + 3 * roots[0] * roots[1])
        terms = [x * math.sqrt(tc * vc) for x, (tc, vc) in zip(self._x, critical, strict=True)]
        product = sum(terms) ** 2
        if self._water is not None:
            extra = _WATER_INTERACTION[0] + _WATER_INTERACTION[1] * self._x[self._water] ** 4
            organic = dot((float(_thickens_water(c)) for c in self._components), terms)
            product = product + 2 * extra * terms[self._water] * organic
        return self._keep("critical_temperature", product / volume), volume

    @cached_property
    def _corresponding(self) -> list[Value]:
        """Where each pure liquid is as near its critical point as the mixture is to its own."""
        if not self._has_critical_data:
            return [self._t] * len(self._components)
        reduced = self._t / self._pseudocritical[0]
        return [reduced * component.need("critical_temperature") for component in self._components]

    @cached_property
    def _temperatures(self) -> list[Value]:
        # Corresponding states carry light gases past their critical points, but do not suit water.
        return self._corresponding if self._water is None else [self._t] * len(self._components)

    @cached_property
    def _volumes(self) -> list[Value]:
        pure = zip(self._x, self._components, self._temperatures, strict=True)
        return [x * component.liquid_volume(t) for x, component, t in pure]

    @cached_property
    def molar_volume(self) -> Value:
        return sum(self._volumes)

    @cached_property
    def density(self) -> Value:
        return self._keep("liquid_density", self.molar_mass / self.molar_volume)

    @cached_property
    def viscosity(self) -> Value:
        return self._keep("liquid_viscosity", self._mixed_viscosity())

    @cached_property
    def surface_tension(self) -> Value:
        return self._keep("surface_tension", self._mixed_tension())

    def _mixed_viscosity(self) -> Value:
        """By Teja and Rice; without critical data, the mean of the logarithms."""
        curves = [component.need("liquid_viscosity") for component in self._components]
        pure = zip(curves, self._corresponding, strict=True)
        mean = dot(self._x, (curve.log(curve.hold(t, below=0.85)) for curve, t in pure))
        if not self._has_critical_data:
            return exp(mean)

        def reducer(tc: Value, vc: Value, molar_mass: Value) -> Value:
            return 2 / 3 * log(vc) - 0.5 * log(tc * molar_mass)

        each = (
            reducer(c.critical_temperature, c.critical_volume, c.molar_mass)
            for c in self._components
        )
        return exp(mean + dot(self._x, each) - reducer(*self._pseudocritical, self.molar_mass))

    def _mixed_tension(self) -> Value:
        """By Winterfeld, Scriven and Davis, and for water against the rest by Tamura."""
        tensions = [
            soft_max(_held(component, "surface_tension", t), _LEAST_TENSION, _LEAST_TENSION)
            for component, t in zip(self._components, self._temperatures, strict=True)
        ]
        others = [k for k in range(len(tensions)) if k != self._water]
        if self._water is not None:  # dissolved gases do not gather at the surface
            others = [k for k in others if self._components[k].normal_boiling_point > 230]
            if not others:
                return tensions[self._water]
        volume = sum(self._volumes[k] for k in others) + 1e-40
        tension = (sum(self._volumes[k] * sqrt(tensions[k]) for k in others) / volume) ** 2
        if self._water is None:
            return tension
        moles = sum(self._x[k] for k in others) + 1e-36
        carbons = sum(self._x[k] * (max(self._components[k].carbon_atoms, 1) - 1) for k in others)
        water = tensions[self._water], self._components[self._water].liquid_volume(self._t)
        share = volume / (volume + self._volumes[self._water])
        organic = tension + 1e-12, volume / moles
        return tamura_surface_tension(
            self._t, share, 1 + carbons / moles, water, organic, self._keep
        )

    def diffusivity(self, solute: int, partner: int | None = None) -> Value:
        """Wilke and Chang's, in the mixture; with a partner, blended between the two by Vignes."""
        weights = (_ASSOCIATION.get(c.cas or "", 1.0) * c.molar_mass for c in self._components)
        associated = dot(self._x, weights)

        def dilute(k: int) -> Value:
            component = self._all[k]
            volume = component.liquid_volume(component.normal_boiling_point)
            return wilke_chang_diffusivity(self._t, self.viscosity, volume, associated)

        if partner is None:
            return dilute(solute)
        share = self._all_x[solute] / (self._all_x[solute] + self._all_x[partner])
        return exp((1 - share) * log(dilute(solute)) + share * log(dilute(partner)))

    @cached_property
    def heat_capacity(self) -> Value:
        """Molar, without the effect of mixing."""

        def own(component: Component, t: Value) -> Value:
            if component.heat_of_vaporization is None:
                return component.need("ideal_gas_heat_capacity")(t)
            return slope(
                lambda at: component.liquid_enthalpy(at, component.gas_enthalpy(at)), t, 0.5
            )

        return dot(self._x, map(own, self._components, self._temperatures))

    @cached_property
    def conductivity(self) -> Value:
        """Vredeveld's power law on mass fractions."""
        pure = zip(self._x, self._components, self._temperatures, strict=True)
        total = sum(x * c.molar_mass / _held(c, "liquid_conductivity", t) ** 2 for x, c, t in pure)
        return sqrt(self.molar_mass / total)


class Vapor:
    """A vapour's properties. Only its density is corrected for pressure."""

    def __init__(
        self,
        components: Sequence[Component],
        t: Value,
        p: Value,
        y: Fractions,
        compressibility: Value,
    ) -> None:
        self._components, self._t, self._p, self._y = components, t, p, y
        self.molar_mass = dot(y, (component.molar_mass for component in components))
        self.molar_volume = compressibility * GAS_CONSTANT * t / p
        self.density = self.molar_mass / self.molar_volume

    def _herning_zipperer(self, field: str) -> Value:
        weights = [
            y * math.sqrt(c.molar_mass) for y, c in zip(self._y, self._components, strict=True)
        ]
        return dot(weights, (c.need(field)(self._t) for c in self._components)) / sum(weights)

    @cached_property
    def viscosity(self) -> Value:
        return self._herning_zipperer("vapor_viscosity")

    @cached_property
    def heat_capacity(self) -> Value:
        return dot(self._y, (c.need("ideal_gas_heat_capacity")(self._t) for c in self._components))

    @cached_property
    def conductivity(self) -> Value:
        return self._herning_zipperer("vapor_conductivity")

    def diffusivity(self, solute: int, partner: int | None = None) -> Value:
        """Fuller's, against a partner, or against all the rest by Blanc's law."""
        others = [k for k in range(len(self._y)) if k != solute] if partner is None else [partner]
        at_unity = [
            fuller_diffusivity(1.0, 1.0, self._components[solute], self._components[k])
            for k in others
        ]
        shares = [self._y[k] + 1e-12 for k in others]
        mixed = sum(shares) / dot(shares, (1 / diffusivity for diffusivity in at_unity))
        return mixed * self._t**1.75 / self._p
