"""Activity-coefficient models with binary parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from colopt.case.units import ZERO_CELSIUS
from colopt.correlations.smooth import Value, dot, exp, log
from colopt.properties.components import Component
from colopt.properties.transport import Fractions

Matrix = list[list[Value]]


class ActivityModel(Protocol):
    def log_gamma(self, t: Value, x: Fractions) -> list[Value]: ...


@dataclass(frozen=True)
class Binary:
    """The parameters of one pair. Each way round, its term is a + b / T and any `longer` terms."""

    a12: float = 0.0
    a21: float = 0.0
    b12: float = 0.0
    b21: float = 0.0
    #: NRTL's non-randomness at 0 degC, and its rise for each kelvin.
    alpha: float = 0.3
    alpha_slope: float = 0.0
    #: The factors of ln T, T and 1 / T^2.
    longer12: tuple[float, ...] = ()
    longer21: tuple[float, ...] = ()

    def reversed(self) -> "Binary":
        terms = self.a21, self.a12, self.b21, self.b12, self.alpha, self.alpha_slope
        return Binary(*terms, self.longer21, self.longer12)

    def non_randomness(self, t: Value) -> Value:
        return (
            self.alpha + self.alpha_slope * (t - ZERO_CELSIUS) if self.alpha_slope else self.alpha
        )


Binaries = dict[tuple[int, int], Binary]


def _term(a: float, b: float, longer: tuple[float, ...], t: Value) -> Value:
    if not any(longer):
        return a + b / t
    return a + b / t + sum(c * own for c, own in zip(longer, (log(t), t, t**-2), strict=False) if c)


def _terms(binaries: Binaries, size: int, t: Value) -> Matrix:
    terms: Matrix = [[0.0] * size for _ in range(size)]
    for (i, j), pair in binaries.items():
        terms[i][j] = _term(pair.a12, pair.b12, pair.longer12, t)
        terms[j][i] = _term(pair.a21, pair.b21, pair.longer21, t)
    return terms


def _exponentials(terms: Matrix) -> Matrix:
    return [[exp(term) for term in row] for row in terms]


def local_composition(shares: Fractions, weights: Matrix) -> list[Value]:
    """1 - ln(S_i) - sum_j(share_j w_ji / S_j), where S_i = sum_j(share_j w_ij).

    This is Wilson's equation, and the residual part of UNIQUAC and UNIFAC.
    """
    sums = [dot(shares, row) for row in weights]
    ratios = [share / total for share, total in zip(shares, sums, strict=True)]
    columns = zip(*weights, strict=True)
    return [1 - log(s) - dot(ratios, column) for s, column in zip(sums, columns, strict=True)]


def transposed(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def combinatorial(
    x: Fractions, r: Sequence[float], q: Sequence[float], power: float = 1.0
) -> list[Value]:
    """Staverman and Guggenheim's. Dortmund's takes a `power` of the volumes in its first part."""
    volume, area = dot(x, r), dot(x, q)
    softened = volume if power == 1 else dot(x, (r_i**power for r_i in r))
    terms = []
    for r_i, q_i in zip(r, q, strict=True):
        by_volume, ratio = r_i**power / softened, r_i / q_i * area / volume
        terms.append(1 - by_volume + log(by_volume) - 5 * q_i * (1 - ratio + log(ratio)))
    return terms


class Nrtl:
    """Renon and Prausnitz, whose terms are tau_ij."""

    def __init__(self, components: Sequence[Component], binaries: Binaries) -> None:
        self.binaries = binaries

    def log_gamma(self, t: Value, x: Fractions) -> list[Value]:
        size = range(len(x))
        tau = _terms(self.binaries, len(x), t)
        g: Matrix = [[1.0] * len(x) for _ in size]
        for (i, j), pair in self.binaries.items():
            alpha = pair.non_randomness(t)
            g[i][j], g[j][i] = exp(-alpha * tau[i][j]), exp(-alpha * tau[j][i])
        weighted = [[x[k] * g[k][j] for k in size] for j in size]
        sums = [sum(column) for column in weighted]
        means = [dot(weighted[j], (tau[k][j] for k in size)) / sums[j] for j in size]
        shares = [x[j] / sums[j] for j in size]
        return [
            means[i] + sum(shares[j] * g[i][j] * (tau[i][j] - means[j]) for j in size) for i in size
        ]


class Wilson:
    """Wilson, whose terms are ln Lambda_ij."""

    def __init__(self, components: Sequence[Component], binaries: Binaries) -> None:
        self.binaries = binaries

    def log_gamma(self, t: Value, x: Fractions) -> list[Value]:
        return local_composition(x, _exponentials(_terms(self.binaries, len(x), t)))


def _size(component: Component, key: str) -> float:
    """UNIQUAC's r or q, or failing that the sum of its groups'."""
    if (listed := getattr(component, f"uniquac_{key}")) or not component.unifac_groups:
        return listed or component.need(f"uniquac_{key}")
    from thermo.unifac import UFSG

    return sum(n * getattr(UFSG[k], key.upper()) for k, n in component.unifac_groups.items())


class Uniquac:
    """Abrams and Prausnitz, whose terms are ln tau_ij, with Anderson's q' where it is given."""

    def __init__(self, components: Sequence[Component], binaries: Binaries) -> None:
        self.binaries = binaries
        self.r, self.q = ([_size(component, key) for component in components] for key in "rq")
        self.q_prime = [c.uniquac_q_prime or q for c, q in zip(components, self.q, strict=True)]

    def log_gamma(self, t: Value, x: Fractions) -> list[Value]:
        area = dot(x, self.q_prime)
        shares = [x_i * q_i / area for x_i, q_i in zip(x, self.q_prime, strict=True)]
        tau = _exponentials(_terms(self.binaries, len(x), t))
        residual = local_composition(shares, transposed(tau))
        size = combinatorial(x, self.r, self.q)
        return [c + q_i * part for c, q_i, part in zip(size, self.q_prime, residual, strict=True)]


BINARY_MODELS: dict[str, Any] = {"nrtl": Nrtl, "wilson": Wilson, "uniquac": Uniquac}
