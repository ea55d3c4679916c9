"""Lift the relations out of another package's state block, as functions of T, P and composition."""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from pyomo.core import Constraint, value
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.expr import numeric_expr as nodes

from colopt.correlations.smooth import Value, exp, log
from colopt.solvers.nlp.tape import record

_ARITHMETIC: dict[str, Callable[..., Value]] = {
    "sum": lambda *terms: reduce(operator.add, terms, 0.0),
    "product": operator.mul,
    "division": operator.truediv,
    "power": operator.pow,
    "negation": operator.neg,
    "outputs": lambda *results: list(results),
}


class NotExplicitError(Exception):
    """A property that is no closed formula of the state. The message says what stands between."""


def variables_in(expression: Any, owner: Any) -> list[Any]:
    return record([expression], [owner]).variables


def _isolated(variable: Any, side: Any, other: Any, owner: Any) -> Any:
    """Solve `side == other` for a variable that occurs once in `side`. None if that fails."""
    while side is not variable:
        holds = [any(v is variable for v in variables_in(part, owner)) for part in side.args]
        if sum(holds) != 1:
            return None
        k = holds.index(True)
        rest = [part for n, part in enumerate(side.args) if n != k]
        if isinstance(side, nodes.SumExpression):
            other = other - sum(rest)
        elif isinstance(side, nodes.ProductExpression):
            other = other / rest[0]
        elif isinstance(side, nodes.DivisionExpression):
            other = rest[0] / other if k else other * rest[0]
        elif isinstance(side, nodes.NegationExpression):
            other = -other
        elif isinstance(side, nodes.UnaryFunctionExpression) and side.getname() in ("exp", "log"):
            other = log(other) if side.getname() == "exp" else exp(other)
        elif not side.is_named_expression_type():
            return None
        side = side.args[k]
    return other


def definitions_in(
    state: Any, known: Iterable[Any], apart: Sequence[Sequence[Any]]
) -> dict[int, Any]:
    """By id, a formula for each variable of `state` that follows from the `known` ones alone.

    An equation that joins the groups in `apart` is one of equilibrium, and defines nothing.
    """
    settled, groups = set(map(id, known)), [set(map(id, group)) for group in apart]
    found: dict[int, Any] = {}
    pending = []
    for row in state.component_data_objects(Constraint, active=True):
        own = [v for v in variables_in(row.body, row) if v.parent_block() is state and not v.fixed]
        if row.equality and not all(any(id(v) in group for v in own) for group in groups):
            pending.append((row, own))
    count = -1
    while len(found) > count:
        count = len(found)
        for row, own in pending:
            unknown = [v for v in own if id(v) not in settled and id(v) not in found]
            if len(unknown) == 1:
                formula = _isolated(unknown[0], row.body, row.upper, row)
                found |= {} if formula is None else {id(unknown[0]): formula}
    return found


def _function(name: str) -> Callable[[Value], Value]:
    numeric = getattr(np, name if name == "abs" or name[0] != "a" else f"arc{name[1:]}")
    symbolic = abs if name == "abs" else getattr(nodes, name)
    return lambda x: numeric(x) if _is_number(x) else symbolic(x)


def _is_number(x: Value) -> bool:
    return isinstance(x, np.ndarray | float | int)


def _power(exponent: float) -> Callable[[Value], Value]:
    return lambda x: np.float64(x) ** exponent if _is_number(x) else x**exponent


class Formula:
    """Expressions of a state block, to evaluate on floats, arrays or other Pyomo expressions.

    The package's parameters stay linked, so a change to one reaches every column that uses it.
    """

    def __init__(
        self, state: Any, outputs: Sequence[Any], inputs: Sequence[Any], definitions: dict[int, Any]
    ) -> None:
        tape = record(outputs, [state] * len(outputs), definitions=definitions)
        leaves = {"variable": iter(tape.variables), "parameter": iter(tape.parameters)}
        leaves["constant"] = iter(tape.constants.tolist())
        slots = {id(variable): k for k, variable in enumerate(inputs)}
        self._blank: list[Value] = [None] * len(tape.operations)
        self._inputs: dict[int, int] = {}
        self._parameters: dict[int, Any] = {}
        #: The steps that need only parameters, and those that need the state.
        self._steps: tuple[list[Any], list[Any]] = ([], [])
        varying: set[int] = set()
        for at, (kind, *arguments) in enumerate(tape.operations):
            if kind not in leaves:
                step = self._step(kind, arguments)
                moves = kind == "outputs" or not varying.isdisjoint(arguments)
                self._steps[moves].append((at, step, arguments))
                varying |= {at} if moves else set()
                continue
            leaf: Any = next(leaves[kind])
            if id(leaf) in slots:
                self._inputs[at] = slots[id(leaf)]
                varying.add(at)
            elif kind == "constant" or isinstance(leaf, _PyomoUnit):
                self._blank[at] = float(value(leaf))
            elif leaf.parent_block() is not state:
                self._parameters[at] = leaf
            elif leaf.is_fixed():
                self._blank[at] = float(value(leaf))
            else:
                raise NotExplicitError(leaf.local_name)
        self._linked = self._prepared(
            [p if p.get_units() is None else p / p.get_units() for p in self._parameters.values()]
        )
        self._read: tuple[list[float], list[Value]] | None = None

    @staticmethod
    def _step(kind: str, arguments: list[Any]) -> Callable[..., Value]:
        if kind == "function":
            return _function(arguments.pop(0))
        if kind == "fixed power":
            return _power(arguments.pop(0))
        if kind not in _ARITHMETIC:
            raise NotExplicitError(f"a switch ({kind})")
        return _ARITHMETIC[kind]

    def _prepared(self, parameters: Sequence[Value]) -> list[Value]:
        results = list(self._blank)
        for at, parameter in zip(self._parameters, parameters, strict=True):
            results[at] = parameter
        return self._run(self._steps[0], results)

    @staticmethod
    def _run(steps: list[Any], results: list[Value]) -> list[Value]:
        for at, step, arguments in steps:
            results[at] = step(*[results[k] for k in arguments])
        return results

    def __call__(self, *inputs: Value) -> list[Value]:
        prepared = self._linked
        if all(map(_is_number, inputs)):
            numbers = [parameter.value for parameter in self._parameters.values()]
            if self._read is None or self._read[0] != numbers:
                self._read = numbers, self._prepared(numbers)
            prepared = self._read[1]
        results = list(prepared)
        for at, slot in self._inputs.items():
            results[at] = inputs[slot]
        return self._run(self._steps[1], results)[-1]
