"""The sensitivities that shooting uses, against central differences of whole runs."""

from functools import partial

import numpy as np
import pytest

import colopt
from colopt.solvers.batch.controls import Controls
from colopt.solvers.batch.run import made_by
from colopt.solvers.batch.slopes import nearby_runs
from colopt.studies.batch import optimum
from colopt.studies.batch.setup import Builder, checked


@pytest.mark.parametrize("holdup", ["0.05 kmol", 0])
def test_each_control_moves_the_cuts_as_another_run_does(holdup):
    cuts = [{"recovery": {"benzene": {"min": 0.6}}}, {"amount": {"min": "1 kmol"}}]
    case = colopt.Case(
        components=["benzene", "toluene"],
        column={"pressure": "1 atm", "trays": 4},
        batch={
            "objective": "time",
            "steps": 2,
            "charge": {"benzene": "5 kmol", "toluene": "5 kmol"},
            "boilup": "10 kmol/h",
            "tray_holdup": holdup,
            "cuts": cuts,
        },
    )
    setup = Builder(case, 10 / 3.6).build()
    column = setup.operator.column
    controls = Controls(checked(case)[1], column.equipment, optimum._trial_run(setup))
    integrate, x = partial(optimum._integrate, case, setup), controls.start

    def made(run):
        found = made_by(column, run)
        return np.r_[np.ravel(found.moles), found.time]

    free = np.eye(len(x))[:, np.less(*controls.bounds)]
    run = integrate(controls.schedules(x))
    nearby = list(nearby_runs(column, run, controls.by_step(x, 1e-7 * free)))
    for unit, near in zip(free.T, nearby, strict=True):
        up, down = (made(integrate(controls.schedules(x + h * unit))) for h in (1e-3, -1e-3))
        slopes = (up - down) / 2e-3
        assert (made(near) - made(run)) / 1e-7 == pytest.approx(
            slopes, abs=0.005 * max(abs(slopes))
        )
