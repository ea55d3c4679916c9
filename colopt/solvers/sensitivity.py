"""How a solution moves with an input, from its optimality conditions.

The conditions are those of the barrier problem, as in sIPOPT. A limit that binds is then a stiff
spring and one that does not a slack one, so no active set has to be picked out.
"""

from typing import Any

import numpy as np
from scipy.sparse import bmat, coo_matrix, diags
from scipy.sparse.linalg import splu

from colopt.case.errors import SolverError
from colopt.models.plant import Plant
from colopt.solvers.nlp.compiled import Compiler, row_groups
from colopt.solvers.nlp.program import Program
from colopt.solvers.optimise import Trial

_NEAREST = 1e-14


def _program(plant: Plant, compiler: Compiler, size: float) -> Program:
    objective = plant.model.component("objective")
    system = compiler.system(row_groups(plant.model), objective)
    return Program(system, {}, objective, objective_scale=1 / size)


def _jacobian(program: Program) -> Any:
    entries = program.jacobian(program.start), program.jacobianstructure()
    return coo_matrix(entries, shape=(len(program.rows), len(program.start))).tocsr()


def _names(components: list[Any]) -> dict[str, int]:
    return {component.name: k for k, component in enumerate(components)}


class Sensitivity:
    """Of a solved plant. `trial` is None for a simulation, whose equations are all there is."""

    def __init__(self, plant: Plant, compiler: Compiler, trial: Trial | None) -> None:
        self._size = abs(trial.objective) if trial else 1.0
        program, duals = _program(plant, compiler, self._size), trial.duals if trial else {}
        x = program.start
        self._variables = _names(program.variables)
        self._rows = _names(program.rows)
        self._multipliers = (
            -np.array([duals.get(id(row), 0.0) for row in program.rows]) / self._size
        )
        pushes = np.array([duals.get(id(v), 0.0) for v in program.variables]) / self._size
        values = program.constraints(x)
        self._row_is_high = program.row_upper - values < values - program.row_lower
        self._is_high = program.upper - x < x - program.lower
        room = np.minimum(program.row_upper - values, values - program.row_lower)
        give = np.maximum(room, _NEAREST) / np.maximum(np.abs(self._multipliers), 1e-30)
        give[program.row_lower == program.row_upper] = 0.0
        gap = np.maximum(np.minimum(program.upper - x, x - program.lower), _NEAREST)
        self._stiffness = np.abs(pushes) / gap
        curvature = diags(self._stiffness)
        if trial:
            entries = program.hessian(x, self._multipliers, 1.0), program.hessianstructure()
            lower = coo_matrix(entries, shape=(len(x), len(x)))
            curvature = curvature + lower + lower.T - diags(lower.diagonal())
        jacobian, scales = _jacobian(program), plant.scales()
        sizes = np.array([1 / scales.get(id(variable), 1.0) for variable in program.variables])
        self._balance = np.r_[
            sizes / np.sqrt(1 + self._stiffness * sizes**2), 1 / np.sqrt(1 + give)
        ]
        matrix = bmat([[curvature, jacobian.T], [jacobian, -diags(give)]])
        try:
            self._factors = splu((diags(self._balance) @ matrix @ diags(self._balance)).tocsc())
        except RuntimeError:
            raise SolverError(
                "The solution has no derivatives: its equations are singular there."
            ) from None
        self._at_rest = self._conditions(program)[0]

    def _conditions(self, program: Program) -> tuple[np.ndarray, np.ndarray]:
        """Their residuals, in the order of the solved plant; and where its variables are here."""
        variables, rows = _names(program.variables), _names(program.rows)
        if (variables.keys(), rows.keys()) != (self._variables.keys(), self._rows.keys()):
            raise SolverError("The model's equations change with this input, so it has no slope.")
        columns = np.array([variables[name] for name in self._variables])
        order = np.array([rows[name] for name in self._rows])
        x = program.start
        slope = (program.gradient(x) + _jacobian(program)[order].T @ self._multipliers)[columns]
        bound = np.where(self._is_high, program.upper[columns], program.lower[columns])
        pull = self._stiffness * np.where(np.isfinite(bound), bound, 0.0)
        ends = np.where(self._row_is_high, program.row_upper[order], program.row_lower[order])
        return np.r_[slope, program.constraints(x)[order] - ends, pull], columns

    def follow(self, twin: Plant) -> None:
        """Move a twin with a slightly changed input, now at the old solution, to its own."""
        program = _program(twin, Compiler(), self._size)
        conditions, columns = self._conditions(program)
        change, count = conditions - self._at_rest, len(columns)
        change[:count] -= change[-count:]
        step = self._balance * self._factors.solve(-self._balance * change[:-count])
        x = program.start.copy()
        x[columns] += step[:count]
        program.load(x)
