"""Integrate Pyomo equations with IDAS, through the same compiled shapes that IPOPT uses."""

from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr
from io import StringIO
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core import value

from colopt.solvers.nlp.compiled import System

_OPTIONS = {
    # The start is consistent but for its rates, which a very short first step finds.
    "calc_ic": False,
    "step0": 1e-13,
    "suppress_algebraic": True,
    "max_num_steps": 20_000,
    "linear_solver": "csparse",
    "disable_internal_warnings": True,
    "show_eval_warnings": False,
}


class Integrator:
    """Over a unit of time, from where the model stands. Rows are equalities.

    Each of `rates` is a state, the variable of its rate, that variable's factor, and the row that
    it stands in. `inputs` are the fixed variables that may change between runs. `sizes` are
    those of small states, by id.
    """

    def __init__(
        self,
        system: System,
        rates: Sequence[tuple[Any, Any, float, Any]],
        inputs: Sequence[Any],
        outputs: int,
        sizes: Mapping[int, float],
        tolerance: float,
    ) -> None:
        states, derivatives, factors, rate_rows = zip(*rates, strict=True)
        taken = set(map(id, (*states, *derivatives, *inputs)))
        algebraic = [v for v in system.variables if not v.fixed and id(v) not in taken]
        self._parts = list(states), algebraic, list(inputs)
        self.variables = [variable for part in self._parts for variable in part]
        x, z, p = (ca.SX.sym(n, len(part)) for n, part in zip("xzp", self._parts, strict=True))
        place = {id(variable): k for k, variable in enumerate(self.variables)}
        rest = [v for v in system.variables if id(v) not in place]
        place |= {id(variable): len(self.variables) + k for k, variable in enumerate(rest)}
        known = [0.0 if id(variable) in taken else variable.value for variable in rest]
        everything, rows, pieces = ca.vertcat(x, z, p, ca.DM(known)), list[Any](), []
        for element in system.elements:
            tape = element.tape
            own = everything[[place[id(variable)] for variable in tape.variables]]
            body = element.shape.values(own, list(map(value, tape.parameters)), tape.constants)
            pieces.append(body - ca.DM([value(low) for low, _ in element.bounds]))
            rows += element.owners
        residuals, position = ca.vertcat(*pieces), {id(row): k for k, row in enumerate(rows)}
        changing = [position[id(row)] for row in rate_rows]
        equations = {
            "ode": -residuals[changing] / ca.DM(factors),
            "alg": residuals[sorted(set(range(len(rows))) - set(changing))],
        }
        self.grid = np.linspace(0, 1, outputs + 1)[1:]
        tolerances = [tolerance * sizes.get(id(v), 1.0) for v in (*states, *algebraic)]
        problem = {"x": x, "z": z, "p": p, **equations}
        options = _OPTIONS | {"abstolv": tolerances, "reltol": 0.3 * tolerance}
        self._run = ca.integrator("batch", "idas", problem, 0.0, self.grid, options)

    def __call__(self) -> np.ndarray | None:
        """A row for each of `variables` and a column for each time, or None if it failed."""
        x, z, p = ([variable.value for variable in part] for part in self._parts)
        try:
            with redirect_stderr(said := StringIO()):  # of a failure, which the caller deals with
                found = self._run(x0=x, z0=z, p=p)
        except RuntimeError as error:
            if "KeyboardInterrupt" in f"{error}{said.getvalue()}":
                raise KeyboardInterrupt from None
            return None
        values = np.vstack(
            [found["xf"].full(), found["zf"].full(), np.outer(p, np.ones(len(self.grid)))]
        )
        return values if np.isfinite(values).all() else None
