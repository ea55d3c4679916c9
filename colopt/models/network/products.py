"""A product's flow and composition, and the form in which specifications are put on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import Expression

from colopt.case.tables.specs import SHARES, Spec
from colopt.correlations.smooth import Value, dot, exp, log
from colopt.models.transfer.stage import Stream
from colopt.properties.mixture import Mixture

_BY_ODDS = (*SHARES, "share")


def build_product(product: Any, mixture: Mixture, flow_scale: float, fed: Sequence[Value]) -> None:
    """Expressions for a product; `connect` says where it comes from. `fed` is in mol/s."""
    names, masses = mixture.names, mixture.molar_masses.tolist()
    product.log_flow = Expression(initialize=0.0, doc="ln(flow / feed flow)")
    product.log_fraction = Expression(names, initialize=0.0, doc="ln(mole fraction)")
    for name, unit in (("temperature", "K"), ("pressure", "Pa"), ("enthalpy", "J/mol")):
        product.add_component(name, Expression(initialize=0.0, doc=unit))
    product.flow = Expression(expr=flow_scale * exp(product.log_flow), doc="mol/s")
    product.mole_fraction = Expression(
        names, initialize={n: exp(product.log_fraction[n]) for n in names}
    )
    moles = list(product.mole_fraction.values())
    product.molar_mass = Expression(expr=dot(moles, masses), doc="kg/mol")
    shares = {n: x * m / product.molar_mass for n, x, m in zip(names, moles, masses, strict=True)}
    product.mass_fraction = Expression(names, initialize=shares)
    product.recovery = Expression(
        names,
        initialize={n: product.flow * x / f for n, x, f in zip(names, moles, fed, strict=True)},
    )


def connect(product: Any, stream: Stream) -> None:
    names = "log_flow", "temperature", "pressure", "enthalpy"
    sources = [(product.component(name), getattr(stream, name)) for name in names]
    sources += zip(product.log_fraction.values(), stream.log_fractions, strict=True)
    for named, source in sources:
        if named.expr is not source:
            named.set_value(source)


@dataclass(frozen=True)
class SpecScale:
    """The scale on which a specification is imposed: log odds for shares, logarithms for flows.

    On these, the answer varies almost linearly with trays and reflux, however pure the product.
    """

    spec: Spec
    duty_scale: float

    def forward(self, number: Value) -> Value:
        if self.spec.quantity in _BY_ODDS:
            return log(number) - log(1 - number)
        if self.spec.quantity.endswith("duty"):
            return number / self.duty_scale
        return 0.1 * number if self.spec.quantity == "temperature" else log(number)

    def backward(self, scaled: float) -> float:
        if self.spec.quantity in _BY_ODDS:
            return math.exp(min(scaled, 0)) / (1 + math.exp(-abs(scaled)))
        if self.spec.quantity.endswith("duty"):
            return scaled * self.duty_scale
        return 10 * scaled if self.spec.quantity == "temperature" else math.exp(scaled)

    def slope(self, number: float) -> float:
        """Of `forward`."""
        if self.spec.quantity in _BY_ODDS:
            return 1 / (number * (1 - number))
        if self.spec.quantity.endswith("duty"):
            return 1 / self.duty_scale
        return 0.1 if self.spec.quantity == "temperature" else 1 / number

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        low, high = self.spec.setting.low, self.spec.setting.high
        return None if low is None else self.forward(low), None if high is None else self.forward(
            high
        )


def log_odds(spec: Spec, products: dict[str, Any], mixture: Mixture) -> Value:
    """ln(share / the rest), with the rest summed rather than taken from 1, which would lose it."""
    assert spec.product is not None
    product, name = products[spec.product], spec.component
    if spec.quantity == "recovery":
        logs = {key: p.log_flow + p.log_fraction[name] for key, p in products.items()}
        own = logs.pop(spec.product)
    else:
        by_mass = spec.quantity == "mass_fraction"
        weights = mixture.molar_masses.tolist() if by_mass else [1.0] * len(mixture.names)
        logs = {
            n: product.log_fraction[n] + math.log(w)
            for n, w in zip(mixture.names, weights, strict=True)
        }
        own = logs.pop(name or "")
    return own - log(sum(exp(other) for other in logs.values()))
