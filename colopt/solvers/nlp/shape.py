"""Compile a tape with CasADi, and evaluate it over every place where its shape occurs."""

import operator
from collections.abc import Callable
from functools import cached_property, lru_cache, partial, reduce
from typing import Any

import casadi as ca
import numpy as np

from colopt.solvers.nlp.tape import Operation

# A tenth of the time that CasADi's operators take to work out the types of their arguments.
_unary, _binary = ca.SX.unary, ca.SX.binary


def _compare(strict: bool, left: Any, right: Any) -> Any:
    return left < right if strict else left <= right


def _fixed_power(exponent: float, x: Any) -> Any:
    return _binary(ca.OP_POW, x, ca.SX(exponent))


def _function(name: str, x: Any) -> Any:
    if name in ("exp", "log", "sqrt"):
        return _unary(getattr(ca, f"OP_{name.upper()}"), x)
    return getattr(ca, "fabs" if name == "abs" else name)(x)


_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "product": partial(_binary, ca.OP_MUL),
    "division": partial(_binary, ca.OP_DIV),
    "power": operator.pow,
    "negation": partial(_unary, ca.OP_NEG),
    "equality": operator.eq,
    "sum": lambda *terms: reduce(partial(_binary, ca.OP_ADD), terms) if terms else ca.SX(0.0),
    "max": lambda *terms: reduce(ca.fmax, terms),
    "min": lambda *terms: reduce(ca.fmin, terms),
    "if": ca.if_else,
    "outputs": ca.vertcat,
}
# These carry one literal in front of their arguments.
_WITH_LITERAL: dict[str, Callable[..., Any]] = {
    "function": _function,
    "fixed power": _fixed_power,
    "inequality": _compare,
    "range": lambda strict, low, x, high: ca.logic_and(
        _compare(strict[0], low, x), _compare(strict[1], x, high)
    ),
}


class Shape:
    """The values, Jacobian and Hessian of one tape, each compiled when first needed."""

    def __init__(self, operations: tuple[Operation, ...]) -> None:
        self._inputs = [
            ca.SX.sym(kind[0], operations.count((kind,)))
            for kind in ("variable", "parameter", "constant")
        ]
        kinds = zip(("variable", "parameter", "constant"), self._inputs, strict=True)
        leaves = {kind: iter(symbols.elements()) for kind, symbols in kinds}
        nodes: list[Any] = []
        for kind, *arguments in operations:
            if kind in leaves:
                nodes.append(next(leaves[kind]))
            elif kind in _WITH_LITERAL:
                nodes.append(_WITH_LITERAL[kind](arguments[0], *[nodes[k] for k in arguments[1:]]))
            else:
                nodes.append(_ARITHMETIC[kind](*[nodes[k] for k in arguments]))
        self._outputs = ca.densify(nodes[-1])

    @cached_property
    def values(self) -> Any:
        return ca.Function("values", self._inputs, [self._outputs])

    @cached_property
    def jacobian(self) -> Any:
        return ca.Function("jacobian", self._inputs, [ca.jacobian(self._outputs, self._inputs[0])])

    @cached_property
    def hessian(self) -> Any:
        """The lower triangle of the Hessian of a weighted sum of the outputs."""
        weights = ca.SX.sym("w", self._outputs.numel())
        full, _ = ca.hessian(ca.dot(weights, self._outputs), self._inputs[0])
        return ca.Function("hessian", [*self._inputs, weights], [ca.tril(full)])

    @cached_property
    def jacobian_entries(self) -> tuple[np.ndarray, np.ndarray]:
        return _nonzeros(self.jacobian)

    @cached_property
    def hessian_entries(self) -> tuple[np.ndarray, np.ndarray]:
        return _nonzeros(self.hessian)


@lru_cache(maxsize=512)
def shape_of(operations: tuple[Operation, ...]) -> Shape:
    return Shape(operations)


class Repeated:
    """A compiled function applied to every row of its argument arrays, in place."""

    def __init__(self, function: Any, arguments: list[np.ndarray]) -> None:
        count = len(arguments[0])
        self.result = np.zeros(count * function.nnz_out(0))
        self._arguments = arguments  # CasADi holds bare pointers into these
        self._mapped = function.map(count)
        self._buffer, self._run = self._mapped.buffer()
        for slot, argument in enumerate(arguments):
            if argument.size:
                self._buffer.set_arg(slot, argument.reshape(-1).data)
        if self.result.size:
            self._buffer.set_res(0, self.result.data)

    def __call__(self) -> np.ndarray:
        if self.result.size:
            self._run()
        return self.result


def _nonzeros(function: Any) -> tuple[np.ndarray, np.ndarray]:
    """The row and column of each entry that a derivative function returns."""
    rows, columns = function.sparsity_out(0).get_triplet()
    return np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64)
