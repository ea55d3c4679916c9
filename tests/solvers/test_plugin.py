"""colopt.ipopt on models with known answers."""

import io
import math
import os
import re
import signal
import threading
import tomllib

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory as NewerFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

import colopt
from colopt.case.errors import InputError
from colopt.solvers.nlp.ipopt import _cyipopt
from colopt.solvers.nlp.shape import shape_of
from tests.support import ROOT


@pytest.fixture
def solver():
    return pyo.SolverFactory("colopt.ipopt")


def hock_schittkowski_71():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    x = m.x
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    m.objective = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT))
    return m


def parabola(sense=pyo.minimize):
    """The optimum is x = floor with objective sense * (floor - centre)**2."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=10)
    m.centre = pyo.Var(initialize=1)
    m.centre.fix()
    m.floor = pyo.Param(mutable=True, initialize=3)
    m.distance = pyo.Expression(expr=m.x - m.centre)
    m.above = pyo.Constraint(expr=m.x >= m.floor)
    m.objective = pyo.Objective(expr=int(sense) * m.distance**2, sense=sense)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def rosenbrock(size):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(size), initialize=-1.2)
    terms = (100 * (m.x[i + 1] - m.x[i] ** 2) ** 2 + (1 - m.x[i]) ** 2 for i in range(size - 1))
    m.objective = pyo.Objective(expr=sum(terms))
    return m


def test_published_optimum(solver):
    m = hock_schittkowski_71()
    pyo.assert_optimal_termination(solver.solve(m))
    assert [m.x[i].value for i in m.x] == pytest.approx([1, 4.743, 3.82115, 1.379408], abs=1e-5)
    assert pyo.value(m.objective) == pytest.approx(17.0140173)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("scaled", [False, True])
def test_duals_are_slopes_of_the_objective(solver, sense, scaled):
    m = parabola(sense)
    if scaled:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor.update([(m.x, 0.01), (m.above, 50.0), (m.objective, 7.0)])
    solver.solve(m)
    assert m.x.value == pytest.approx(3)
    assert m.dual[m.above] == pytest.approx(int(sense) * 4, rel=1e-5)


def test_bound_multipliers(solver):
    m = parabola()
    m.above.deactivate()
    m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.x.setlb(4)
    solver.solve(m)
    assert m.ipopt_zL_out[m.x] == pytest.approx(6)
    m.x.bounds = (None, -1)
    solver.solve(m)
    assert m.ipopt_zU_out[m.x] == pytest.approx(-4)


def test_scaling_factors_reach_the_solver(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.tiny = pyo.Constraint(expr=1e-14 * (m.x**2 - 4) == 0)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.tiny] = 1e14
    solver.solve(m, options={"nlp_scaling_method": "user-scaling"})
    assert m.x.value == pytest.approx(2)


def test_changed_values_and_bounds_do_not_recompile(solver):
    m = parabola()
    solver.solve(m)
    before = solver._compiler.translations, shape_of.cache_info().misses
    m.floor = 5
    solver.solve(m)
    assert m.x.value == pytest.approx(5)
    m.centre.fix(8)
    solver.solve(m)
    assert m.x.value == pytest.approx(8)
    m.x.setub(6)
    solver.solve(m)
    assert m.x.value == pytest.approx(6)
    m.x.fix(5.5)
    m.centre.unfix()
    solver.solve(m)
    assert m.centre.value == pytest.approx(5.5)
    assert (solver._compiler.translations, shape_of.cache_info().misses) == before


def test_rewritten_expressions_are_seen(solver):
    m = parabola()
    solver.solve(m)
    m.distance.set_value(m.x - 20)
    solver.solve(m)
    assert m.x.value == pytest.approx(20)
    m.above.set_value(m.x >= 30)
    solver.solve(m)
    assert m.x.value == pytest.approx(30)


def test_warm_start_saves_iterations(solver):
    m = hock_schittkowski_71()
    cold = solver.solve(m).solver.iterations
    assert solver.solve(m, warmstart=True).solver.iterations <= 2 < cold


@pytest.mark.parametrize(
    "name",
    [
        "exp",
        "log",
        "log10",
        "sqrt",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "asinh",
        "atanh",
    ],
)
def test_intrinsic_functions(solver, name):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=0.5, bounds=(0.1, 0.9))
    m.equal = pyo.Constraint(expr=getattr(pyo, name)(m.x) == getattr(math, name)(0.4))
    solver.solve(m)
    assert m.x.value == pytest.approx(0.4, abs=1e-6)


def test_units_conditionals_and_deep_nesting(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=3, units=pyo.units.m)
    nested = pyo.Expr_if(m.x >= 0, abs(m.x), 2**m.x)
    for _ in range(3000):
        nested = (nested + 1) * 1.0001
    expected = 2.0
    for _ in range(3000):
        expected = (expected + 1) * 1.0001
    m.equal = pyo.Constraint(expr=nested == expected * pyo.units.m)
    solver.solve(m)
    assert m.x.value == pytest.approx(2)


def test_untranslatable_expression_is_named(solver):
    m = parabola()
    m.steam_table = pyo.ExternalFunction(lambda x: x)
    m.enthalpy = pyo.Constraint(expr=m.steam_table(m.x) == 1)
    with pytest.raises(InputError, match=r"enthalpy.*external function 'steam_table'"):
        solver.solve(m)


def test_integer_variable_is_refused(solver):
    m = parabola()
    m.x.domain = pyo.Integers
    with pytest.raises(InputError, match="x: IPOPT solves for continuous"):
        solver.solve(m)


def test_infeasible_models(solver):
    m = parabola()
    m.below = pyo.Constraint(expr=m.x**2 <= 1)
    assert solver.solve(m).solver.termination_condition == pyo.TerminationCondition.infeasible
    m.x.fix(0)
    results = solver.solve(m)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert "above" in results.solver.message


def test_options_and_limits(solver):
    solver.options["max_iter"] = "3"
    assert solver.solve(rosenbrock(10)).solver.termination_condition == "maxIterations"
    stopped = solver.solve(rosenbrock(10), options={"max_iter": 999}, timelimit=0)
    assert stopped.solver.termination_condition == "maxTimeLimit"
    with pytest.raises(InputError, match=r"options\.tolerance"):
        solver.solve(rosenbrock(2), options={"tolerance": 1e-3})


def test_tee(solver, capfd):
    solver.solve(parabola())
    assert capfd.readouterr().out == ""
    solver.solve(parabola(), tee=True)
    assert "Optimal Solution Found" in capfd.readouterr().out


def test_solution_can_be_loaded_later(solver):
    m = parabola()
    results = solver.solve(m, load_solutions=False)
    assert m.x.value == 10
    m.solutions.load_from(results)
    assert (m.x.value, m.dual[m.above]) == pytest.approx((3, 4))


@pytest.fixture
def foreground():
    """A shell starts its background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_solve_and_leaves_the_model_alone(solver, foreground):
    m = rosenbrock(3000)  # takes thousands of iterations
    solver.solve(m, options={"max_iter": 0})
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(m, options={"max_iter": 100_000})
    assert m.x[0].value == -1.2
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def _bowl():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 5), initialize=1.0)
    model.cost = pyo.Objective(expr=(model.x[1] - 2) ** 2 + (model.x[2] - 2) ** 2)
    return model


def _add_arc(model):
    model.out, model.into = (Port(initialize={"x": x}) for x in model.x.values())
    return Arc(source=model.out, destination=model.into)


@pytest.mark.parametrize(
    "make",
    [
        lambda m: Disjunction(expr=[[m.x[1] <= 1], [m.x[1] >= 4]]),
        lambda m: Complementarity(expr=complements(m.x[1] >= 0, m.x[2] >= 0)),
        lambda m: pyo.SOSConstraint(var=m.x, sos=1),
        lambda m: pyo.LogicalConstraint(expr=pyo.lnot(m.flag)),
        _add_arc,
    ],
    ids=["disjunction", "complementarity", "sos", "logic", "arc"],
)
def test_a_component_that_ipopt_cannot_honour_is_refused(make):
    model = _bowl()
    model.flag, model.inner = pyo.BooleanVar(), pyo.Block()
    model.inner.part = make(model)
    with pytest.raises(colopt.InputError, match=r"inner\.part.*cannot honour"):
        pyo.SolverFactory("colopt.ipopt").solve(model)
    model.inner.deactivate()
    assert pyo.check_optimal_termination(pyo.SolverFactory("colopt.ipopt").solve(model))


def test_an_expanded_arc_is_honoured():
    model = _bowl()
    model.arc, model.low = _add_arc(model), pyo.Constraint(expr=model.x[1] <= 1)
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)
    pyo.SolverFactory("colopt.ipopt").solve(model)
    assert model.x[2].value == pytest.approx(1, abs=1e-6)


def test_the_newer_interface():
    model, solver = _bowl(), NewerFactory("colopt.ipopt")
    model.total = pyo.Constraint(expr=sum(model.x.values()) == 2)
    model.x[1].value, model.dual = 3.0, pyo.Suffix(direction=pyo.Suffix.IMPORT)
    log = io.StringIO()
    results = solver.solve(model, load_solutions=False, tee=[log])
    assert (model.x[1].value, results.incumbent_objective) == (3.0, pytest.approx(2))
    assert results.solution_loader.get_vars()[model.x[1]] == pytest.approx(1)
    assert "Optimal Solution Found" in log.getvalue()
    solver.solve(model)
    assert (model.x[1].value, model.dual[model.total]) == pytest.approx((1, -2))
    model.far = pyo.Constraint(expr=model.x[1] ** 2 >= 9)
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(model)
    results = solver.solve(model, raise_exception_on_nonoptimal_result=False, load_solutions=False)
    assert results.termination_condition.name == "locallyInfeasible"


def test_two_cyipopts_are_noticed(tmp_path, monkeypatch):
    (record := tmp_path / "cyipopt-1.5.0.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: cyipopt\nVersion: 1.5.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    _cyipopt.cache_clear()
    with pytest.warns(UserWarning, match="both installed"):
        pyo.SolverFactory("colopt.ipopt").solve(_bowl())


def test_the_conda_environment_has_what_the_package_needs():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    listed = re.findall(r"^ {6}- (.+)", (ROOT / "environment.yml").read_text("utf-8"), re.M)
    assert listed == [entry for entry in needed if not entry.startswith("cyipopt")]
