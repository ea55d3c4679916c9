"""Find what a user has done to a built model, and honour it or refuse it.

colopt makes components only while it builds or solves. So whatever differs from the record that it
takes after each is the user's, whatever its name.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Expression, Objective, Param, Var, value

from colopt.case.errors import InfeasibleError, InputError
from colopt.models.plant import Plant
from colopt.solvers.nlp.compiled import System, active_blocks
from colopt.solvers.nlp.tape import record

_KINDS = (Block, Var, Param, Constraint, Expression, Objective)
_IN_THE_CASE = "Undo this, and change the case with case.with_values instead."
#: Relative to a bound. The solvers stop closer than this.
_SLACK = 1e-6


@dataclass(frozen=True)
class _State:
    """`setting` is what can be edited of one member of a component."""

    member: Any
    setting: tuple[Any, ...]
    #: These outlive its deletion. The expression is kept so that no new one can take its id.
    kind: type
    container: Any
    index: Any
    expression: Any

    @property
    def name(self) -> str:
        return self.container.name + (f"[{self.index}]" if self.container.is_indexed() else "")


def _setting(member: Any) -> tuple[Any, ...]:
    if member.ctype is Var:
        return member.fixed, member.value if member.fixed else None, member.bounds, member.domain
    if member.ctype is Param:
        return (member.value,)
    if member.ctype is Block:
        return (member.active,)
    if member.ctype is Expression:
        return (id(member.expr),)
    return member.active, id(member.expr), member.ctype is Objective and member.sense


def _state(member: Any) -> _State:
    expression = member.expr if member.ctype in (Constraint, Expression, Objective) else None
    place = member.ctype, member.parent_component(), member.index()
    return _State(member, _setting(member), *place, expression)


def _members(block: Any) -> Iterable[Any]:
    for component in block.component_objects(_KINDS, descend_into=True):
        if not component.is_reference() and (component.ctype is not Param or component.mutable):
            yield from component.values()


@dataclass
class Edits:
    """What a solve has to honour."""

    #: The user's active constraints, and those of ours that they have rewritten.
    rows: list[Any] = field(default_factory=list)
    objective: Any = None
    has_own_objective: bool = False
    has_own_variables: bool = False
    #: Our variables that they have fixed, freed, bounded or given another value.
    variables: list[Any] = field(default_factory=list)
    #: Of those, the ones that they have fixed or freed.
    switched: list[Any] = field(default_factory=list)
    #: The paths of the specifications that no longer hold as the case gives them.
    suspended: frozenset[str] = frozenset()

    @property
    def reshapes(self) -> bool:
        """Whether the problem is no longer the case's own with other numbers."""
        return bool(self.rows or self.has_own_objective or self.switched or self.suspended)

    @property
    def only_limits(self) -> bool:
        """Whether the user has added inequalities alone, which cannot move a simulation."""
        moves = self.has_own_objective or self.switched or self.suspended or self.has_own_variables
        return not (moves or any(row.equality for row in self.rows))

    def named_variables(self) -> list[Any]:
        owners = [*self.rows, *[self.objective] * self.has_own_objective]
        used = record([owner.expr for owner in owners], owners, skip_named=True).variables
        return [*used, *self.variables]


def tray_of(plant: Plant, variable: Any) -> int | None:
    """The number of the tray that a variable belongs to."""
    block = variable.parent_block()
    while block is not None and block.parent_component() is not plant.model.column.tray:
        block = block.parent_block()
    return None if block is None else block.index()


class Baseline:
    """The model as colopt last left it, but without the user's edits, which outlive a solve."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._specs = plant, plant.model.specs
        self._cost = plant.model.component("objective")
        self._theirs: dict[int, Any] = {}
        self._their_containers: dict[int, Any] = {}
        self._edited: dict[int, _State] = {}
        self.renew()

    def renew(self) -> None:
        """Take the model as it stands for colopt's own work."""
        model = self._plant.model
        ours = [member for member in _members(model) if id(member) not in self._theirs]
        self._states = {id(member): _state(member) for member in ours} | self._edited
        indexed = model.component_objects((Constraint, Expression))
        self._containers = {id(c): c for c in indexed if id(c) not in self._their_containers}

    def read(self) -> Edits:
        present = {id(member): member for member in _members(self._plant.model)}
        self._theirs = {key: member for key, member in present.items() if key not in self._states}
        indexed = self._plant.model.component_objects((Constraint, Expression))
        self._their_containers = {id(c): c for c in indexed if id(c) not in self._containers}
        self._edited = {
            key: old
            for key, old in self._states.items()
            if key not in present or _setting(old.member) != old.setting
        }
        edits = Edits(self._their_rows(), self._objective())
        for key, old in sorted(self._edited.items(), key=lambda item: item[1].kind is not Block):
            if old.container is self._specs:
                edits.suspended |= {old.index}
                edits.rows += [old.member] * (key in present and old.member.active)
            elif old.kind is Var and key in present:
                self._check_variable(old)
                edits.variables.append(old.member)
                edits.switched += [old.member] * (old.member.fixed != old.setting[0])
            elif old.member is not self._cost:
                raise InputError(f"{old.name}: {self._refusal(old)}")
        edits.has_own_variables = any(m.ctype is Var and not m.fixed for m in self._theirs.values())
        is_cost = edits.objective is self._cost and id(self._cost) not in self._edited
        edits.has_own_objective = not (edits.objective is None or is_cost)
        return edits

    def _refusal(self, old: _State) -> str:
        if old.container.local_name in ("limit", "limits", "usual"):
            return f"a design keeps its limits, and audits them. {_IN_THE_CASE}"
        if old.kind is Expression:
            return "colopt writes this anew as it solves. Undo this, and add an objective instead."
        if old.kind is Param:
            return f"the result is audited against the case's own value. {_IN_THE_CASE}"
        return (
            "this is part of the column's equations, which colopt must be able to audit. Undo "
            "this, or solve the model with SolverFactory('colopt.ipopt')."
        )

    def _check_variable(self, old: _State) -> None:
        plant, variable = self._plant, old.member
        block, tray = plant.model.column, tray_of(plant, variable)
        if tray is not None and plant.beds:
            raise InputError(
                f"{old.name}: with packing, this is a level of a grid that changes. {_IN_THE_CASE}"
            )
        sizes = plant.sections.variables() if plant.sections else []
        changeable = [block.top_pressure, *sizes, *([block.tray[tray].efficiency] if tray else [])]
        was_given = old.setting[0] and (variable.value != old.setting[1] or not variable.fixed)
        if old.container is block.stretch or (
            was_given and not any(variable is own for own in changeable)
        ):
            raise InputError(f"{old.name}: the case gives this. {_IN_THE_CASE}")

    def _their_rows(self) -> list[Any]:
        for member in self._theirs.values():
            if id(container := member.parent_component()) in self._containers:
                raise InputError(
                    f"{member.name}: colopt rewrites {container.name} as it solves. Add this as a "
                    "component of your own, such as model.mine."
                )
        live = set(map(id, active_blocks(self._plant.model)))
        rows = (m for m in self._theirs.values() if m.ctype is Constraint and m.active)
        return [row for row in rows if id(row.parent_block()) in live]

    def _objective(self) -> Any:
        objectives = list(self._plant.model.component_data_objects(Objective, active=True))
        theirs = [own for own in objectives if own is not self._cost] or objectives
        if len(theirs) > 1:
            raise InputError(
                f"{', '.join(own.name for own in theirs)}: only one objective can be active. "
                "Deactivate the others."
            )
        return theirs[0] if theirs else None


def check_solvable(plant: Plant, edits: Edits, system: System) -> None:
    """Refuse an edit that no equation sees, and one that leaves too much fixed or too little."""
    used = set(map(id, system.variables))
    for variable in edits.variables:
        if id(variable) not in used:
            raise InputError(
                f"{variable.name}: no equation of this column uses it, so the change would do "
                f"nothing. {_IN_THE_CASE}"
            )
    if edits.objective is None and plant.process.sizes_trays:
        raise InputError("objective: none is active, so nothing sizes the column. Activate one.")
    if not (edits.switched or edits.suspended):
        return
    rows, columns = system.jacobian_entries
    is_equation = np.array([row.equality for row in system.rows])
    is_free = np.array([not variable.fixed for variable in system.variables])
    spare = len(np.unique(columns[is_equation[rows] & is_free[columns]])) - is_equation.sum()
    changed = ", ".join(
        [*(v.name for v in edits.switched), *map("specs[{}]".format, edits.suspended)]
    )
    if spare < 0:
        raise InputError(
            f"{changed}: the model now fixes {-spare} too many. Deactivate as many of "
            f"model.specs ({', '.join(plant.model.specs)}), or unfix a variable."
        )
    if spare > 0 and edits.objective is None:
        raise InputError(
            f"{changed}: the model now fixes {spare} too few. Fix as many variables, or add "
            "constraints or an objective."
        )


def check_bounds(edits: Edits) -> None:
    """Of the edited variables and the added constraints, in the model as it stands."""
    parts = [(v, v.value, *v.bounds) for v in edits.variables]
    parts += [(row, value(row.body), row.lb, row.ub) for row in edits.rows]
    for part, number, low, high in parts:
        for sign, end, side in ((-1, low, "at least"), (1, high, "at most")):
            if end is not None and sign * (number - end) > _SLACK * max(abs(end), 1.0):
                raise InfeasibleError(
                    f"The column that the specifications fix breaks {part.name}: it is "
                    f"{number:.6g}, and must be {side} {end:.6g}. Relax it, or change them."
                )
