"""Mixtures whose liquid follows an activity model, with Henry's law for dissolved gases."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from colopt.case.errors import InputError
from colopt.correlations.smooth import GAS_CONSTANT, Value, dot, exp, log, slope, soft_clip
from colopt.properties.activity import ActivityModel
from colopt.properties.components import Component
from colopt.properties.henry import ACID_RANGE, Solubility, duroudier_hydrochloric_acid
from colopt.properties.mixture import Fractions, Mixture, Phase, stack

_STEP = 0.05  # K, of the differences that give heats of mixing and of solution


def _abbott(t: Value, tc: float, pc: float, omega: float) -> tuple[Value, Value]:
    """Abbott's second virial coefficient B, and B - T dB/dT, in m3/mol."""
    simple, correction = 0.422 * (tc / t) ** 1.6, 0.172 * omega * (tc / t) ** 4.2
    scale, constant = GAS_CONSTANT * tc / pc, 0.083 + 0.139 * omega
    return (
        scale * (constant - simple - correction),
        scale * (constant - 2.6 * simple - 5.2 * correction),
    )


def _pair_constants(first: Component, second: Component) -> tuple[float, float, float]:
    """Prausnitz's combining rules for the critical temperature, pressure and acentric factor."""
    tc, pc, vc, omega = (
        np.array([first.need(field), second.need(field)])
        for field in (
            "critical_temperature",
            "critical_pressure",
            "critical_volume",
            "acentric_factor",
        )
    )
    mixed_tc, mixed_vc = math.sqrt(tc.prod()), np.cbrt(vc).mean() ** 3
    return mixed_tc, float((pc * vc / tc).mean() * mixed_tc / mixed_vc), float(omega.mean())


class GammaPhi(Mixture):
    """`activity` covers the solvents alone; without one they follow Raoult's law.

    `solubilities[gas][solvent]` are mixed as a mean of logarithms over the solvents.
    """

    def __init__(
        self,
        name: str,
        components: Sequence[Component],
        activity: ActivityModel | None = None,
        solubilities: Mapping[int, Mapping[int, Solubility]] | None = None,
        *,
        vapor_fugacity: bool = False,
        excess_enthalpy: bool = False,
    ) -> None:
        super().__init__(components)
        self.name, self.activity, self.solubilities = name, activity, solubilities or {}
        self.excess_enthalpy, self.has_activity = excess_enthalpy, activity is not None
        self.solvents = [k for k in range(len(components)) if k not in self.solubilities]
        self.virial_constants = {
            (i, j): _pair_constants(components[i], components[j])
            for i in range(len(components) if vapor_fugacity else 0)
            for j in range(i + 1)
        }

    def at(self, t: Value, p: Value) -> "_Conditions":
        return _Conditions(self, t, p)

    def rough_log_k(self, t: np.ndarray, p: np.ndarray) -> np.ndarray:
        logs = [
            np.mean([law.log_volatility(t, 0.0, 1.0) for law in self.solubilities[k].values()], 0)
            if k in self.solubilities
            else component.log_vapor_pressure(t)
            for k, component in enumerate(self.components)
        ]
        return stack(logs, t) - np.log(p)

    def range_notes(self, t: np.ndarray, p: np.ndarray, x: np.ndarray) -> list[str]:
        notes = []
        for k, component in enumerate(self.components):
            if k in self.solubilities:
                faults = [law.beyond_range(t, x[k]) for law in self.solubilities[k].values()]
                notes += [f"{component.name}: {fault}." for fault in faults if fault][:1]
                continue
            curve, met = component.need("vapor_pressure"), t[x[k] > 1e-3]
            if met.size and (met.min() < curve.low - 1 or met.max() > curve.high):
                notes.append(
                    f"The vapour pressure of {component.name} holds from {curve.low:.0f} to "
                    f"{curve.high:.0f} K and is extrapolated over {met.min():.0f} to "
                    f"{met.max():.0f} K."
                )
        if p.max() > (20e5 if self.virial_constants else 5e5):
            remedy = "an equation of state" if self.virial_constants else "vapor_fugacity = true"
            notes.append(
                f"At {p.max() / 1e5:.3g} bar the vapour is further from ideal than this model "
                f"allows for. Consider {remedy}."
            )
        return notes


class _Conditions:
    def __init__(self, mixture: GammaPhi, t: Value, p: Value) -> None:
        self._mixture, self._t, self._p = mixture, t, p

    @cached_property
    def _gas_enthalpies(self) -> list[Value]:
        return [component.gas_enthalpy(self._t) for component in self._mixture.components]

    @cached_property
    def _virials(self) -> dict[tuple[int, int], tuple[Value, Value]]:
        return {k: _abbott(self._t, *c) for k, c in self._mixture.virial_constants.items()}

    @cached_property
    def _log_vapor_pressures(self) -> dict[int, Value]:
        components = self._mixture.components
        return {k: components[k].log_vapor_pressure(self._t) for k in self._mixture.solvents}

    def _saturation_pressure(self, k: int) -> Value:
        # The corrections that use this lose their meaning past the critical point.
        curve = self._mixture.components[k].need("vapor_pressure")
        return exp(curve.log(curve.hold(self._t)))

    @cached_property
    def _pure_liquids(self) -> dict[int, Value]:
        """ln(f / P) of each solvent as a pure liquid."""
        log_p = log(self._p)
        logs = {k: value - log_p for k, value in self._log_vapor_pressures.items()}
        for k in logs if self._virials else ():
            saturation = self._saturation_pressure(k)
            poynting = self._mixture.components[k].liquid_volume(self._t) * (self._p - saturation)
            work = self._virials[k, k][0] * saturation + poynting
            logs[k] = logs[k] + work / (GAS_CONSTANT * self._t)
        return logs

    def liquid(self, x: Fractions, root: Value = None) -> Phase:
        mixture, t = self._mixture, self._t
        solvents = [x[k] for k in mixture.solvents]
        solvent = sum(solvents) if mixture.solubilities else 1.0
        shares = [x_k / solvent for x_k in solvents]

        def log_gamma(at: Value) -> list[Value]:
            return (
                mixture.activity.log_gamma(at, shares) if mixture.activity else [0.0] * len(shares)
            )

        def log_henry(gas: int, at: Value) -> Value:
            laws = (mixture.solubilities[gas][k] for k in mixture.solvents)
            return dot(shares, (law.log_volatility(at, x[gas], solvent) for law in laws))

        def enthalpy() -> Value:
            pure = list(self._gas_enthalpies)
            heat = GAS_CONSTANT * t**2
            for k in mixture.solvents:
                pure[k] = mixture.components[k].liquid_enthalpy(t, pure[k])
                if self._virials:
                    pure[k] = pure[k] + self._virials[k, k][1] * self._saturation_pressure(k)
            for gas in mixture.solubilities:
                pure[gas] = pure[gas] - heat * slope(partial(log_henry, gas), t, _STEP)
            if not mixture.excess_enthalpy:
                return dot(x, pure)
            return dot(x, pure) - heat * slope(lambda at: dot(solvents, log_gamma(at)), t, _STEP)

        logs = {gas: log_henry(gas, t) - log(self._p) for gas in mixture.solubilities}
        for k, activity in zip(mixture.solvents, log_gamma(t), strict=True):
            logs[k] = self._pure_liquids[k] + activity
        return Phase([logs[k] for k in range(len(x))], enthalpy)

    def vapor(self, y: Fractions, root: Value = None) -> Phase:
        size = range(len(y))
        if not self._virials:
            return Phase([0.0] * len(y), lambda: dot(y, self._gas_enthalpies))

        def partners(part: int) -> list[Value]:
            return [dot(y, (self._virials[max(i, j), min(i, j)][part] for j in size)) for i in size]

        sums, density = partners(0), self._p / (GAS_CONSTANT * self._t)
        mixed = dot(y, sums)
        return Phase(
            [(2 * total - mixed) * density for total in sums],
            lambda: dot(y, self._gas_enthalpies) + self._p * dot(y, partners(1)),
            1 + mixed * density,
        )


class HydrochloricAcid(GammaPhi):
    """HCl and water by Duroudier's partial pressures, with inert gases by Henry's law."""

    def __init__(self, plain: GammaPhi, acid: int) -> None:
        super().__init__("hydrochloric-acid", plain.components, None, plain.solubilities)
        self.acid, (self.water,) = acid, (k for k in plain.solvents if k != acid)

    def mass_fraction(self, x: Fractions) -> Value:
        acid, water = (x[k] * float(self.molar_masses[k]) for k in (self.acid, self.water))
        return acid / (acid + water)

    def log_volatilities(self, t: Value, x: Fractions) -> dict[int, Value]:
        """ln(p / x), which stays finite outside the range only so that iterations
        can pass there.
        """
        w = soft_clip(self.mass_fraction(x), 0.05, 0.35, 1e-4)
        ratio = w / (1 - w) * float(self.molar_masses[self.water] / self.molar_masses[self.acid])
        acid, water = duroudier_hydrochloric_acid(t, w)
        return {self.acid: acid + log(1 + 1 / ratio), self.water: water + log(1 + ratio)}

    def at(self, t: Value, p: Value) -> _Conditions:
        return _AcidConditions(self, t, p)

    def rough_log_k(self, t: np.ndarray, p: np.ndarray) -> np.ndarray:
        middling = np.where(np.arange(len(self.names)) == self.acid, 0.1, 0.9)
        logs = super().rough_log_k(t, p)
        for k, volatility in self.log_volatilities(t, middling).items():
            logs[k] = volatility - np.log(p)
        return logs

    def range_notes(self, t: np.ndarray, p: np.ndarray, x: np.ndarray) -> list[str]:
        w = self.mass_fraction(x)
        if w.min() < ACID_RANGE[0] - 1e-6 or w.max() > ACID_RANGE[1] + 1e-6:
            raise InputError(
                f"thermo: the relations for hydrochloric acid hold from {ACID_RANGE[0]:.0%} to "
                f"{ACID_RANGE[1]:.0%} by mass, but this column's liquid runs from {w.min():.1%} to "
                f"{w.max():.1%}. Keep it inside, or give your own data under thermo.pairs."
            )
        return ["Duroudier's partial pressures over hydrochloric acid can be out by 40 %."]


class _AcidConditions(_Conditions):
    _mixture: HydrochloricAcid

    def liquid(self, x: Fractions, root: Value = None) -> Phase:
        mixture, t = self._mixture, self._t

        def log_volatilities(at: Value) -> list[Value]:
            logs = mixture.log_volatilities(at, x)
            for gas, laws in mixture.solubilities.items():
                logs[gas] = laws[mixture.water].log_volatility(at, x[gas], x[mixture.water])
            return [logs[k] for k in range(len(x))]

        def enthalpy() -> Value:
            steepness = slope(lambda at: dot(x, log_volatilities(at)), t, _STEP)
            return dot(x, self._gas_enthalpies) - GAS_CONSTANT * t**2 * steepness

        return Phase([value - log(self._p) for value in log_volatilities(t)], enthalpy)
