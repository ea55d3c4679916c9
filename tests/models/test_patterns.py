"""The solver reads one block of each kind. Pyomo's own evaluation of every row is the check."""

import numpy as np
import pyomo.environ as pyo
import pytest

from colopt.models.blocks.containers import children, entries, plain_bounds
from colopt.models.copying import copy_state
from colopt.models.network.layout import Layout
from colopt.models.plant import Plant
from colopt.solvers.nlp.compiled import Compiler, row_groups
from colopt.studies.problem import build, plant_of
from tests.support import benzene_design, benzene_toluene

RINGS = {"type": "packed", "packing": "Pall ring metal 25 mm"}
FEED = {"flow": 8, "mole_fractions": {"benzene": 0.7, "toluene": 0.3}, "vapor_fraction": 1}
STREAMS = {
    "draws": [{"tray": 3, "flow": 2}, {"name": "fumes", "tray": 9, "flow": 1, "phase": "vapor"}],
    "heaters": [{"tray": 12, "duty": 1e5}],
    "feeds": [FEED | {"tray": 5, "flow": 30, "vapor_fraction": 0}, FEED | {"tray": 7}],
}
LOOPS = {
    "pumparounds": [
        {"from_tray": 3, "to_tray": 2, "flow": 9, "duty": -2e4},
        {"from_tray": 7, "to_tray": 4, "flow": 9, "return_temperature": 340},
    ]
}
CASES = {
    "streams": lambda: benzene_design(column__trays=12, thermo={"model": "srk"}, **STREAMS),
    "loops": lambda: benzene_design(column__condenser="mixed", specs__vent__flow=1, **LOOPS),
    "free": lambda: benzene_design(internals={"swage": True, "passes": [1, 2]}),
    "efficiencies": lambda: benzene_toluene(column__efficiency={"trays": [0.5, 1.1, 0.8] * 4}),
    "mixed": lambda: benzene_design(internals=RINGS | {"type": ["packed", "sieve"]}),
    "hetp": lambda: benzene_design(internals=RINGS | {"hetp": 0.5}),
}


def compiled_rows(plant, compiler):
    system = compiler.system(row_groups(plant.model))
    system.move_to(np.array([variable.value for variable in system.variables]))
    return dict(zip((row.name for row in system.rows), system.values(), strict=True))


def shake(plant, rng):
    for variable in (v for tray in plant.column.trays for v in plant.state_of(tray)):
        if variable.value is not None and not variable.fixed:
            variable.set_value(variable.value * rng.uniform(0.999, 1.001), skip_validation=True)


@pytest.mark.parametrize("name", CASES)
def test_every_row_is_compiled_as_it_is_written(name):
    plant, rng = plant_of(build(CASES[name]())), np.random.default_rng(0)
    outline = Plant(plant.process, plant.keys, outline=True)
    compilers = Compiler(), Compiler()
    first = plant.layout
    moved = [Layout(first.trays - 1, (first.places[0] - 2,))] * (name == "free")
    for layout in [first, *moved, first]:
        plant.arrange(layout)
        shake(plant, rng)
        copy_state(plant, outline)
        for own in (plant, outline):
            own.column.refresh_feeds()
        outline.impose_specs()
        rows = plant.model.component_data_objects(pyo.Constraint, active=True)
        written = {row.name: pyo.value(row.body) for row in rows}
        for own, compiler in zip((plant, outline), compilers, strict=True):
            assert compiled_rows(own, compiler) == pytest.approx(written, rel=1e-9, abs=1e-9)


def test_an_outlined_row_has_no_value():
    plant = plant_of(build(benzene_toluene()))
    outline = Plant(plant.process, plant.keys, outline=True)
    copy_state(plant, outline)
    assert outline.model.column.tray[4].links.equations["energy"](exception=False) is None


def test_a_row_that_the_user_rewrites_is_read_again():
    plant, compiler = plant_of(build(benzene_toluene())), Compiler()
    tray = plant.model.column.tray[4]
    assert compiled_rows(plant, compiler)[tray.links.equations["energy"].name] == pytest.approx(
        0, abs=1e-9
    )
    tray.links.equations["energy"] = tray.temperature == 0
    found = compiled_rows(plant, compiler)[tray.links.equations["energy"].name]
    assert found == tray.temperature.value


def test_quick_accessors_agree_with_pyomos():
    model = pyo.ConcreteModel()
    model.gone, model.x = pyo.Var(), pyo.Var("ab", bounds=(0, None))
    model.p, model.last = pyo.Param(mutable=True, initialize=2), pyo.Var(within=pyo.Binary)
    model.alias = pyo.Reference(model.x[:])
    model.del_component(model.gone)
    model.x["b"].setub(model.p)
    assert [c.name for c in children(model, pyo.Var)] == list(model.component_map(pyo.Var))
    assert children(model, pyo.Constraint) == []
    for component in (model.x, model.alias, model.last):
        assert [(k, id(v)) for k, v in entries(component).items()] == [
            (k, id(v)) for k, v in component.items()
        ]
    assert [plain_bounds(v) for v in (*model.x.values(), model.last)] == [(0, None), None, None]
