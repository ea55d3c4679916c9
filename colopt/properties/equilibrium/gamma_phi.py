"""Mixtures whose liquid follows an activity model, with Henry's law for dissolved gases."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from math import prod

import numpy as np

from colopt.correlations.smooth import GAS_CONSTANT, Value, dot, log, slope
from colopt.properties.components import Component
from colopt.properties.equilibrium.activity import ActivityModel
from colopt.properties.equilibrium.henry import Solubility
from colopt.properties.equilibrium.vapors import CubicVapor, VaporModel, Virial, held_vapor_pressure
from colopt.properties.mixture import Mixture, Phase, stack
from colopt.properties.transport import Fractions

#: K, of the differences that give heats of mixing and of solution.
TEMPERATURE_STEP = 0.05
#: Where the vapour has a root, the liquid is given this one, so that all stages look alike.
_LIQUID_ROOT = -1.0
#: A liquid holds less dissolved gas than the first, and a vapour's Z by the virial series is above
#: the second.
_MOST_DISSOLVED, _LEAST_VIRIAL_COMPRESSIBILITY = 0.75, 0.5


class GammaPhi(Mixture):
    """`activity` covers the solvents alone; without one they follow Raoult's law.

    `solubilities[gas][solvent]` are mixed as a mean of logarithms over the solvents.
    """

    uses_vapor_pressures = True

    def __init__(
        self,
        name: str,
        components: Sequence[Component],
        activity: ActivityModel | None = None,
        solubilities: Mapping[int, Mapping[int, Solubility]] | None = None,
        *,
        vapors: Sequence[VaporModel] = (),
        excess_enthalpy: bool = False,
    ) -> None:
        super().__init__(components)
        self.name, self.activity, self.solubilities = name, activity, solubilities or {}
        self.excess_enthalpy, self.has_activity = excess_enthalpy, activity is not None
        self.solvents = [k for k in range(len(components)) if k not in self.solubilities]
        self.vapors = vapors
        self.has_virial = any(isinstance(vapor, Virial) for vapor in vapors)
        self.root_bounds = next(
            (v.cubic.root_bounds for v in vapors if isinstance(v, CubicVapor)), None
        )

    def at(self, t: Value, p: Value) -> "ActivityConditions":
        return ActivityConditions(self, t, p)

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
                laws = [law for s, law in self.solubilities[k].items() if x[s].max() > 0.01]
                faults = [law.beyond_range(t, x[k]) for law in laws if x[k].max() > 1e-12]
                notes += [f"{component.name}: {fault}." for fault in faults if fault][:1]
                continue
            curve, met = component.need("vapor_pressure"), t[x[k] > 1e-3]
            if met.size and (met.min() < curve.low - 1 or met.max() > curve.high):
                notes.append(
                    f"The vapour pressure of {component.name} holds from {curve.low:.0f} to "
                    f"{curve.high:.0f} K and is extrapolated over {met.min():.0f} to "
                    f"{met.max():.0f} K."
                )
        if not self.root_bounds and p.max() > (20e5 if self.has_virial else 5e5):
            remedy = (
                'vapor_fugacity = "peng-robinson"' if self.has_virial else "vapor_fugacity = true"
            )
            notes.append(
                f"At {p.max() / 1e5:.3g} bar the vapour is further from ideal than this model "
                f"allows for. Consider {remedy}."
            )
        return notes

    def phase_fault(self, t: np.ndarray, p: np.ndarray, x: np.ndarray, y: np.ndarray) -> str | None:
        critical = np.array([c.critical_temperature or np.inf for c in self.components])[:, None]
        beyond = ((t > critical) * x).sum(axis=0)
        if beyond.max() > _MOST_DISSOLVED and self.uses_vapor_pressures:
            k = int(np.argmax(beyond))
            return (
                f"a liquid at {t[k]:.0f} K is {beyond[k]:.0%} components that are above their "
                "critical point, so it is a gas. Use an equation of state, or a lower pressure"
            )
        for vapor in (vapor for vapor in self.vapors if isinstance(vapor, Virial)):
            if (
                z := vapor.departure(t, p, y, None).compressibility
            ).min() < _LEAST_VIRIAL_COMPRESSIBILITY:
                return (
                    f"a vapour at {t[np.argmin(z)]:.0f} K is as dense as a liquid by the virial "
                    'series. Set thermo.vapor_fugacity = "peng-robinson"'
                )
        return None


class ActivityConditions:
    def __init__(self, mixture: GammaPhi, t: Value, p: Value) -> None:
        self._mixture, self._t, self._p = mixture, t, p

    @cached_property
    def _gas_enthalpies(self) -> list[Value]:
        return [component.gas_enthalpy(self._t) for component in self._mixture.components]

    @cached_property
    def _pure_liquids(self) -> dict[int, Value]:
        """ln(f / P) of each solvent as a pure liquid."""
        mixture, t, log_p, logs = self._mixture, self._t, log(self._p), {}
        for k in mixture.solvents:
            component = mixture.components[k]
            logs[k] = component.log_vapor_pressure(t) - log_p
            for vapor in mixture.vapors:
                logs[k] = logs[k] + vapor.saturated_log_fugacity(k, t)
            if mixture.has_virial or mixture.root_bounds:
                squeezed = component.liquid_volume(t) * (
                    self._p - held_vapor_pressure(component, t)
                )
                logs[k] = logs[k] + squeezed / (GAS_CONSTANT * t)
        return logs

    def _gas_poynting(self, gas: int) -> Value:
        """Krichevsky and Kasarnovsky's term, with the gas's volume as a boiling liquid."""
        component = self._mixture.components[gas]
        if not (self._mixture.root_bounds and component.liquid_density):
            return 0.0
        volume = float(component.liquid_volume(component.normal_boiling_point))
        return volume * self._p / (GAS_CONSTANT * self._t)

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
                for vapor in mixture.vapors:
                    pure[k] = pure[k] + vapor.saturated_enthalpy(k, t)
            for gas in mixture.solubilities:
                pure[gas] = pure[gas] - heat * slope(partial(log_henry, gas), t, TEMPERATURE_STEP)
            if not mixture.excess_enthalpy:
                return dot(x, pure)
            return dot(x, pure) - heat * slope(
                lambda at: dot(solvents, log_gamma(at)), t, TEMPERATURE_STEP
            )

        logs = {
            gas: log_henry(gas, t) - log(self._p) + self._gas_poynting(gas)
            for gas in mixture.solubilities
        }
        for k, activity in zip(mixture.solvents, log_gamma(t), strict=True):
            logs[k] = self._pure_liquids[k] + activity
        ordered = [logs[k] for k in range(len(x))]
        if not mixture.root_bounds:
            return Phase(ordered, enthalpy)
        root = _LIQUID_ROOT + 0 * t if root is None else root
        return Phase(ordered, enthalpy, root=root, residual=_LIQUID_ROOT - root)

    def vapor(self, y: Fractions, root: Value = None) -> Phase:
        parts = [vapor.departure(self._t, self._p, y, root) for vapor in self._mixture.vapors]
        return Phase(
            [sum((part.log_fugacity[k] for part in parts), 0.0) for k in range(len(y))],
            lambda: dot(y, self._gas_enthalpies) + sum(part.enthalpy() for part in parts),
            prod((part.compressibility for part in parts), start=1.0),
            sum((part.root for part in parts), 0.0),
            sum((part.residual for part in parts), 0.0),
        )
