"""Keep the translation of a Pyomo model, and redo only the parts that change."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, Constraint, value

from colopt.case.errors import InputError
from colopt.models.blocks.containers import PLAIN, children, entries
from colopt.models.blocks.patterns import Pattern, Template
from colopt.solvers.nlp.shape import Repeated, Shape, shape_of
from colopt.solvers.nlp.tape import Tape, record

_LARGEST_GROUP = 300
_expression_of = operator.attrgetter("expr")


@contextmanager
def _collector_paused() -> Iterator[None]:
    with PauseGC():
        yield


#: A decorator. Building expressions sets off collections that free nothing, at a third of the time.
without_collections = _collector_paused()


@dataclass(frozen=True, eq=False)
class Element:
    """Rows that were recorded together, so that they share their common subexpressions."""

    owners: Sequence[Any]
    sources: list[Any]
    bounds: list[tuple[Any, Any]]
    tape: Tape
    shape: Shape
    pattern: Pattern | None = None

    def is_current(self) -> bool:
        if self.pattern and self.pattern is not _pattern_on(self.owners[0].parent_block()):
            return False
        return _hold(self.owners, self.sources) and self.tape.is_current()


def _hold(owners: Sequence[Any], expressions: list[Any]) -> bool:
    return all(map(operator.is_, map(_expression_of, owners), expressions))


def _translate(owners: Sequence[Any], rows: list[tuple[Any, Any, Any]] | None = None) -> Element:
    """`rows` are each owner's (lower, body, upper), if it does not hold them itself."""
    rows = rows or [
        owner.to_bounded_expression() if owner.ctype is Constraint else (None, owner.expr, None)
        for owner in owners
    ]
    tape = record([body for _, body, _ in rows], owners)
    bounds = [(low, high) for low, _, high in rows]
    return Element(owners, [o.expr for o in owners], bounds, tape, shape_of(tape.operations))


def _pattern_on(block: Any) -> Pattern | None:
    pattern = vars(block).get("pattern")
    return pattern if isinstance(pattern, Pattern) else None


def _pattern_of(owners: Sequence[Any]) -> Pattern | None:
    """That of their block, if the rows are still those that it describes."""
    pattern = _pattern_on(owners[0].parent_block())
    if pattern is None or set(map(id, pattern.rows)) != set(map(id, owners)):
        return None
    return pattern if _hold(pattern.rows, pattern.expressions) else None


def _copy(first: Element, pattern: Pattern) -> Element:
    """The translation of a template, on another block's variables and parameters."""
    swapped = dict(zip(map(id, pattern.template.leaves), pattern.leaves, strict=False))
    variables, parameters = (
        [swapped.get(id(leaf), leaf) for leaf in leaves]
        for leaves in (first.tape.variables, first.tape.parameters)
    )
    tape = replace(first.tape, variables=variables, parameters=parameters)
    return Element(pattern.rows, pattern.expressions, first.bounds, tape, first.shape, pattern)


def rows_of(block: Any) -> list[Any]:
    containers = [c for c in children(block, Constraint) if c.active]
    return [row for container in containers for row in entries(container).values() if row.active]


def active_blocks(block: Any) -> Iterator[Any]:
    if block.is_indexed():
        for member in entries(block).values():
            yield from active_blocks(member)
    elif block.active:
        yield block
        for child in children(block, Block):
            if child.active:
                yield from active_blocks(child)


def row_groups(model: Any) -> Iterator[list[Any]]:
    """The active constraints, in the groups that are likely to repeat: blocks, or single rows."""
    seen: set[int] = set()  # a reference shows a row a second time
    for block in active_blocks(model):
        rows = [row for row in rows_of(block) if id(row) not in seen]
        seen.update(map(id, rows))
        if block is model or (len(rows) > _LARGEST_GROUP and not _pattern_on(block)):
            yield from ([row] for row in rows)
        else:
            yield rows


class _Batch:
    """All the elements of one shape."""

    def __init__(self, elements: list[Element], first_row: int, column_of: dict[int, int]) -> None:
        self.shape = elements[0].shape
        count, size = len(elements), len(elements[0].owners)
        tapes = [element.tape for element in elements]
        self.rows = first_row + np.arange(count * size).reshape(count, size)
        self.columns = np.array(
            [[column_of[id(variable)] for variable in tape.variables] for tape in tapes], dtype=int
        )
        self._parameters = [parameter for tape in tapes for parameter in tape.parameters]
        parameters = np.zeros((count, len(tapes[0].parameters)))
        constants = np.array([tape.constants for tape in tapes])
        self.arguments = [np.zeros(self.columns.shape), parameters, constants]
        self.weights = np.zeros((count, size))
        self.values = Repeated(self.shape.values, self.arguments)
        self.jacobian = Repeated(self.shape.jacobian, self.arguments)

    @cached_property
    def hessian(self) -> Repeated:
        return Repeated(self.shape.hessian, [*self.arguments, self.weights])

    def read_parameters(self) -> None:
        numbers = [value(parameter, exception=False) for parameter in self._parameters]
        if None in numbers:
            name = self._parameters[numbers.index(None)].name
            raise InputError(f"{name}: this parameter has no value. Give it one before solving.")
        self.arguments[1].reshape(-1)[:] = numbers


class System:
    """Rows as functions of all their variables, fixed or not. Derivatives come as triplets."""

    def __init__(self, elements: list[Element]) -> None:
        self.elements = elements
        by_shape: dict[Shape, list[Element]] = defaultdict(list)
        for element in elements:
            by_shape[element.shape].append(element)
        self.variables = list({id(v): v for e in elements for v in e.tape.variables}.values())
        column_of = {id(variable): k for k, variable in enumerate(self.variables)}
        self.rows: list[Any] = []
        self._bounds: list[tuple[Any, Any]] = []
        self._batches: list[_Batch] = []
        for alike in by_shape.values():
            self._batches.append(_Batch(alike, len(self.rows), column_of))
            self.rows += [owner for element in alike for owner in element.owners]
            self._bounds += [bounds for element in alike for bounds in element.bounds]

    @cached_property
    def _plain_bounds(self) -> tuple[np.ndarray, list[tuple[int, Any]]]:
        """Those that are numbers, and the places of those that are expressions."""
        ends = [end for pair in self._bounds for end in pair]
        changing = [(k, end) for k, end in enumerate(ends) if end.__class__ not in PLAIN]
        for k, _ in changing:
            ends[k] = None
        return np.array(ends, dtype=float), changing

    def row_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        ends, changing = self._plain_bounds
        for k, expression in changing:
            ends[k] = value(expression)
        return open_ended(ends.reshape(-1, 2))

    def read_parameters(self) -> None:
        for batch in self._batches:
            batch.read_parameters()

    def move_to(self, point: np.ndarray) -> None:
        for batch in self._batches:
            batch.arguments[0][...] = point[batch.columns]

    def values(self) -> np.ndarray:
        return _join([batch.values() for batch in self._batches])

    def jacobian(self) -> np.ndarray:
        return _join([batch.jacobian() for batch in self._batches])

    def hessian(self, weights: np.ndarray) -> np.ndarray:
        for batch in self._batches:
            batch.weights[...] = weights[batch.rows]
        return _join([batch.hessian() for batch in self._batches])

    @cached_property
    def jacobian_entries(self) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = [], []
        for batch in self._batches:
            local_rows, local_columns = batch.shape.jacobian_entries
            rows.append(batch.rows[:, local_rows].ravel())
            columns.append(batch.columns[:, local_columns].ravel())
        return _join(rows).astype(int), _join(columns).astype(int)

    @cached_property
    def hessian_entries(self) -> tuple[np.ndarray, np.ndarray]:
        first, second = [], []
        for batch in self._batches:
            local_first, local_second = batch.shape.hessian_entries
            first.append(batch.columns[:, local_first].ravel())
            second.append(batch.columns[:, local_second].ravel())
        return _join(first).astype(int), _join(second).astype(int)


def open_ended(bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two columns of a table of bounds, with infinity for each that is missing."""
    lower, upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
    return lower, upper


def _join(parts: list[np.ndarray]) -> np.ndarray:
    return np.concatenate(parts) if parts else np.zeros(0)


class Compiler:
    """Translates models, remembering each element for as long as its expressions stand."""

    def __init__(self) -> None:
        self.translations = 0
        self._elements: dict[tuple[int, ...], Element] = {}
        self._firsts: dict[Template, Element] = {}
        self._system = System([])

    def system(self, groups: Iterable[list[Any]], objective: Any = None) -> System:
        """Groups of constraints, and `objective` as one more row."""
        groups = [*groups, [] if objective is None else [objective]]
        elements = [self._element(owners) for owners in groups if owners]
        if elements != self._system.elements:
            self._system = System(elements)
        self._system.read_parameters()
        return self._system

    def forget_unused(self) -> None:
        """Let go of all but the latest system, and so of earlier models."""
        self._firsts.clear()
        self._elements = {tuple(map(id, e.owners)): e for e in self._system.elements}

    def _element(self, owners: list[Any]) -> Element:
        key = tuple(map(id, owners))
        element = self._elements.get(key)
        if element is None or not element.is_current():
            element = self._elements[key] = self._new_element(owners)
            self.translations += 1
        return element

    def _new_element(self, owners: list[Any]) -> Element:
        if (pattern := _pattern_of(owners)) is None:
            return _translate(owners)
        first = self._firsts.get(template := pattern.template)
        if first is None or not first.tape.is_current():
            first = self._firsts[template] = _translate(pattern.rows, template.rows)
        return _copy(first, pattern)
