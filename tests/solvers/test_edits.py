"""A user's edit of a built model is honoured or refused, and never passed over."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import colopt
from tests.support import benzene_design, benzene_toluene, solved


def purity(result):
    return result.products.distillate.mole_fractions.benzene


def like(**changes):
    return pytest.approx(purity(colopt.simulate(benzene_toluene(**changes))), rel=1e-6)


@pytest.fixture
def problem():
    return colopt.build(benzene_toluene())


@pytest.mark.parametrize("name", ["limit", "geometry", "properties", "usual"])
def test_a_constraint_is_the_users_whatever_its_name(problem, name):
    column = problem.model.column
    column.add_component(name, pyo.Constraint(expr=column.reboiler_duty <= 1e5))
    result = problem.solve()
    assert result.status == "infeasible"


def test_a_specification_gives_way_to_a_fixed_variable_and_comes_back(problem):
    model = problem.model
    model.specs["reflux_ratio"].deactivate()
    model.column.reflux_ratio.fix(3)
    result = solved(problem.solve())
    assert (result.reflux_ratio, purity(result)) == (pytest.approx(3), like(specs__reflux_ratio=3))
    model.column.reflux_ratio.unfix()
    model.specs["reflux_ratio"].activate()
    assert purity(solved(problem.solve())) == like()


def test_a_new_block_with_a_parameter_that_changes(problem):
    model = problem.model
    del model.specs["reflux_ratio"]
    model.links = block = pyo.Block()
    block.ratio = pyo.Param(initialize=3.0, mutable=True)
    block.rows = pyo.ConstraintList()
    block.rows.add(model.column.reflux_ratio == block.ratio)
    assert purity(solved(problem.solve())) == like(specs__reflux_ratio=3)
    block.ratio = 4.0
    block.rows.add(model.column.reboiler_duty <= 1e8)
    assert purity(solved(problem.solve())) == like(specs__reflux_ratio=4)


def test_a_rewritten_specification(problem):
    problem.model.specs["reflux_ratio"].set_value(problem.model.column.reflux_ratio == 3)
    assert purity(solved(problem.solve())) == like(specs__reflux_ratio=3)


def test_another_pressure(problem):
    problem.model.column.top_pressure.fix(2e5)
    assert purity(solved(problem.solve())) == like(column__pressure=2e5)


def test_one_trays_efficiency():
    problem = colopt.build(benzene_toluene(column__efficiency=0.7))
    problem.model.column.tray[3].efficiency.fix(0.2)
    listed = {"trays": [0.7, 0.7, 0.2] + [0.7] * 9}
    assert purity(solved(problem.solve())) == like(column__efficiency=listed)
    problem.model.spare = pyo.Constraint(expr=problem.model.column.reboiler_duty <= 1e8)
    assert purity(solved(problem.solve())) == like(column__efficiency=listed)


def test_a_bound_that_a_simulation_breaks(problem):
    problem.model.column.reboiler_duty.setub(1e5)
    assert problem.solve().status == "infeasible"


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m.column.reflux_ratio.fix(3), "fixes 1 too many"),
        (lambda m: m.specs["reflux_ratio"].deactivate(), "fixes 1 too few"),
        (lambda m: m.specs.deactivate(), "fixes 2 too few"),
        (lambda m: m.column.top_pressure.unfix(), "fixes 1 too few"),
        (lambda m: m.spec_bounds["reflux_ratio min"].set_value(1.0), "audited against the case"),
        (lambda m: m.column.feed[0].mole_fraction["benzene"].fix(0.4), "the case gives this"),
        (lambda m: m.column.tray[2].pressure_drop.fix(500), "the case gives this"),
        (lambda m: m.column.tray[2].efficiency.fix(0.5), "no equation of this column uses it"),
        (lambda m: m.column.tray[2].deactivate(), r"tray\[2\]: this is part of the column's"),
        (lambda m: m.column.feed[0].flow.set_value(40.0), "writes this anew"),
        (lambda m: m.specs.add("mine", m.column.reflux_ratio <= 1), "a component of your own"),
        (
            lambda m: m.add_component(
                "either",
                Disjunction(expr=[[m.column.reflux_ratio <= 1], [m.column.reflux_ratio >= 5]]),
            ),
            "cannot honour an active Disjunct",
        ),
    ],
)
def test_an_edit_that_cannot_be_honoured_is_refused(problem, edit, words):
    edit(problem.model)
    with pytest.raises(colopt.InputError, match=words):
        problem.solve()


def test_edits_of_a_design_are_those_of_its_case():
    case = benzene_design(internals={"type": "sieve"})
    problem = colopt.build(case)
    column = problem.model.column
    column.reflux_ratio.fix(2.2)
    column.section[0].spacing.setlb(0.7)
    result = solved(problem.solve())
    changes = {"specs.reflux_ratio": 2.2, "internals.spacing": [{"min": 0.7}, {}]}
    wanted = colopt.design(case.with_values(changes))
    assert result.cost.total_annual == pytest.approx(wanted.cost.total_annual, rel=2e-3)
    assert result.sections[0].spacing >= 0.7 - 1e-9
    problem.model.objective.deactivate()
    with pytest.raises(colopt.InputError, match="objective: none is active"):
        problem.solve()


def test_a_dual_is_the_slope_of_the_cost():
    problem = colopt.build(benzene_design(column__trays=34, feeds__0__tray=17, internals={}))
    model = problem.model
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.least = pyo.Param(initialize=3.0, mutable=True)
    model.floor = pyo.Constraint(expr=model.column.reflux_ratio >= model.least)
    before, slope = solved(problem.solve()).cost.total_annual, model.dual[model.floor]
    model.least = 3.01
    assert solved(problem.solve()).cost.total_annual - before == pytest.approx(
        0.01 * slope, rel=0.01
    )


def test_a_tall_model_can_be_pickled_and_solved_elsewhere():
    tall = {"column__trays": 60, "feeds__0__tray": 30}
    problem = colopt.build(benzene_toluene(specs__reflux_ratio=1, **tall))
    for model in (pickle.loads(pickle.dumps(problem.model)), problem.model.clone()):
        model.specs["reflux_ratio"].deactivate()
        model.column.reflux_ratio.fix(1.05)
        assert pyo.check_optimal_termination(pyo.SolverFactory("colopt.ipopt").solve(model))
        found = pyo.value(model.column.distillate.mole_fraction["benzene"])
        assert found == like(specs__reflux_ratio=1.05, **tall)
    assert not problem.model.column.reflux_ratio.fixed
    with pytest.raises(TypeError, match="Pickle its case"):
        pickle.dumps(problem)
