"""The unit model on IDAES's own property packages, and on ours."""

import copy
import io
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from idaes.core import UnitModelCostingBlock
from idaes.core.initialization import InitializationStatus
from idaes.core.scaling import get_scaling_factor
from idaes.core.solvers import get_solver
from idaes.core.util import DiagnosticsToolbox, from_json, to_json
from idaes.core.util.exceptions import ConfigurationError, InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom, large_residuals_set
from idaes.models.costing.SSLW import SSLWCosting
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.examples import BT_PR, BT_ideal
from idaes.models.properties.modular_properties.state_definitions import FcTP, FPhx
from pyomo.util.check_units import assert_units_consistent

import colopt
from benchmarks.idaes_speed import PACKAGES, flowsheet, ours, theirs
from colopt.flowsheets import Column, PropertyPackage, cost_column, optimise, use_solver
from tests.flowsheets.streams import imbalance
from tests.support import ROOT

use_solver()
BENZENE_TOLUENE = ["benzene", "toluene"]


def modular(state):
    given = copy.copy(BT_ideal.configuration)
    bounds = dict(given["state_bounds"])
    if state is FcTP:
        bounds["flow_mol_comp"] = bounds.pop("flow_mol")
    else:
        bounds["enth_mol"] = (-1e6, 5e4, 1e6, pyo.units.J / pyo.units.mol)
    return GenericParameterBlock(**given | {"state_definition": state, "state_bounds": bounds})


def fix_feed(port, z=None, flow=40.0, temperature=368.0, pressure=101325.0):
    z = z or {"benzene": 0.5, "toluene": 0.5}
    port.pressure.fix(pressure)
    port.temperature.fix(temperature)
    if hasattr(port, "flow_mol_comp"):
        for name, fraction in z.items():
            port.flow_mol_comp[0, name].fix(flow * fraction)
        return
    port.flow_mol.fix(flow)
    for (_, name), variable in port.mole_frac_comp.items():
        variable.fix(z.get(name, 0.0))


def column_on(package, ratios=(1.4, 1.3), **config):
    model = flowsheet(package)
    config = {"number_of_trays": 10, "feed_trays": [5], "top_pressure": 101325} | config
    column = model.fs.column = Column(property_package=model.fs.props, **config)
    if hasattr(column, "feed") and hasattr(column.feed, "temperature"):
        fix_feed(column.feed)
    for name, ratio in zip(("reflux_ratio", "boilup_ratio"), ratios, strict=False):
        column.component(name).fix(ratio)
    return model, column


def own_package(**config):
    return PropertyPackage(**{"components": BENZENE_TOLUENE} | config)


def solve(model):
    column = model.fs.column
    assert degrees_of_freedom(model) == 0
    assert column.default_initializer().initialize(column) == InitializationStatus.Ok
    pyo.assert_optimal_termination(get_solver().solve(model))
    states = column.state_blocks
    products = [name for name in states if name in column.product_ports]
    duties = [column.component(f"{end}_duty") for end in ("condenser", "reboiler")]
    heat = sum(duty.value for duty in duties if duty is not None)
    heat += sum(heater["duty"] for heater in column.config.heaters or ())
    fed = [states[name][0] for name in states if name not in products]
    assert imbalance(fed, [states[name][0] for name in products], heat) < 1e-6
    return column.result()


def products(ports):
    return [
        pyo.value(v)
        for port in ports
        for v in (port.flow_mol[0], port.mole_frac_comp[0, "benzene"], port.temperature[0])
    ]


@pytest.mark.parametrize("package", PACKAGES)
def test_tray_column_differs_only_by_the_smoothing_of_its_flashes(package):
    model = flowsheet(PACKAGES[package]())
    found, ports = products(ours(flowsheet(PACKAGES[package]()), 10)), theirs(model, 10)
    # The bands of the reference data: 1 % in flow, 0.003 in mole fraction and 0.15 K.
    for k, band in enumerate(({"rel": 0.01}, {"abs": 0.003}, {"abs": 0.15})):
        assert found[k::3] == pytest.approx(products(ports)[k::3], **band)
    assert found[0] != pytest.approx(products(ports)[0], rel=1e-3)
    for _ in range(3):
        for parameter in model.component_objects(pyo.Param):
            if parameter.local_name.startswith("eps_"):
                parameter.set_value(0.1 * parameter.value)
        pyo.assert_optimal_termination(get_solver().solve(model))
    assert found == pytest.approx(products(ports), rel=1e-3)


def test_an_independent_solve_of_the_same_equations():
    """The reference data's own MESH solve of IDAES's test column."""
    distillate, bottoms = ours(flowsheet(PACKAGES["activity"]()), 10)
    assert pyo.value(distillate.flow_mol[0]) == pytest.approx(18.886, abs=1e-3)
    assert pyo.value(bottoms.mole_frac_comp[0, "benzene"]) == pytest.approx(0.1515, abs=1e-4)


@pytest.mark.parametrize(
    "package, same",
    [
        (lambda: modular(FcTP), "modular"),
        (lambda: modular(FPhx), "modular"),
        (lambda: BTXParameterBlock(valid_phase=("Liq", "Vap"), state_vars="FcTP"), "activity"),
    ],
)
def test_the_state_variables_do_not_change_the_column(package, same):
    reference, plain = column_on(PACKAGES[same]())
    wanted = solve(reference)
    model, column = column_on(package())
    if hasattr(column.feed, "enth_mol"):
        column.feed.flow_mol.fix(40)
        column.feed.mole_frac_comp.fix(0.5)
        column.feed.pressure.fix(101325)
        column.feed.enth_mol.fix(pyo.value(plain.feed_state[0].enth_mol))
    assert solve(model).products.distillate.flow == pytest.approx(wanted.products.distillate.flow)
    assert_units_consistent(model)


@pytest.mark.parametrize("activity", ["NRTL", "Wilson"])
def test_the_package_governs_even_when_its_parameters_change(activity):
    model, column = column_on(
        BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model=activity)
    )
    props = model.fs.props
    props.tau.fix(0.0)
    props.alpha.fix(0.3) if activity == "NRTL" else props.vol_mol_comp.fix(1.0)
    ideal = solve(model).products.distillate.mole_fractions.benzene
    assert ideal == pytest.approx(0.8896, abs=1e-4)
    props.tau["benzene", "toluene"].fix(0.3)
    pyo.assert_optimal_termination(get_solver().solve(model))
    assert abs(column.result().products.distillate.mole_fractions.benzene - ideal) > 0.003
    # The package's own bubble point of the bottoms is the reboiler's temperature.
    boiling = column.result().reboiler.temperature
    assert pyo.value(column.bottoms_state[0].temperature_bubble) == pytest.approx(boiling, abs=1e-5)


def test_hydraulics_on_a_host_say_what_they_borrow():
    model, column = column_on(PACKAGES["modular"](), internals={"type": "valve"})
    result = solve(model)
    assert max(row.hydraulics.flooding for row in result.profile) <= 0.85 + 1e-6
    (note,) = (warning for warning in result.warnings if "databank" in warning)
    assert "surface tension" in note and "density" not in note
    state, bottom = column.bottoms_state[0], result.profile[-1]
    assert bottom.loads.liquid_density == pytest.approx(
        pyo.value(state.dens_mass_phase["Liq"]), rel=0.01
    )
    column.report(ostream=(text := io.StringIO()))
    assert "Diameter" in text.getvalue() and "distillate" in text.getvalue()


ABSORBER = {"condenser": "none", "reboiler": "none", "feed_trays": None}
CONFIGURATIONS = {
    "trays": {"internals": {"diameter": "1.3 m"}},
    "ends": {"condenser": "partial", "reboiler": "total", "efficiency": 0.7, "pressure_drop": 500},
    "draws": {
        "draws": [{"name": "side", "tray": 3, "flow": 3.0}],
        "heaters": [{"tray": 8, "duty": 1e5}],
        "reflux_temperature": 330.0,
    },
    "packed": {
        "number_of_trays": None,
        "feed_trays": None,
        "internals": {"type": "packed", "packing": "Pall ring metal 25 mm", "height": "2 m"},
    },
    "mixed": {
        "number_of_trays": 5,
        "feed_trays": None,
        "internals": {
            "type": ["packed", "sieve"],
            "packing": "Mellapak 250Y",
            "height": ["2 m", {}],
            "hetp": "0.4 m",
            "diameter": "1.3 m",
        },
    },
}


@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_it_is_the_column_that_simulate_solves(name):
    model, column = column_on(own_package(), **CONFIGURATIONS[name])
    result = solve(model)
    alone = colopt.simulate(colopt.Case(**result.case))
    # The smoothing of a feed's flash and a packed column's grid each move it a little.
    assert pyo.value(column.distillate.flow_mol[0]) == pytest.approx(
        alone.products.distillate.flow, rel=1e-4
    )
    assert column.reboiler_duty.value == pytest.approx(alone.reboiler_duty, rel=1e-4)


def test_packing_on_a_host_package():
    model, _ = column_on(PACKAGES["activity"](), **CONFIGURATIONS["packed"])
    assert solve(model).packed_height == pytest.approx(4.0)


@pytest.mark.parametrize("internals", [None, CONFIGURATIONS["packed"]["internals"]])
def test_an_absorber_with_a_clean_solvent(internals):
    package = PropertyPackage(components=["air", "acetone", "water"])
    config = ABSORBER | {"internals": internals, "number_of_trays": None if internals else 5}
    model, column = column_on(package, (), feed_names=["solvent", "gas"], **config)
    fix_feed(column.solvent, {"water": 1.0}, 100.0, 293.0)
    fix_feed(column.gas, {"air": 0.98, "acetone": 0.02}, 30.0, 298.0, 1.2e5)
    result = solve(model)
    alone = colopt.simulate(colopt.Case(**result.case)).products.distillate
    assert column.distillate.mole_frac_comp[0, "acetone"].value == pytest.approx(
        alone.mole_fractions.acetone, rel=1e-3
    )


def test_several_feeds_and_specifications_at_the_ports():
    model, column = column_on(own_package(), (), number_of_trays=20, feed_trays=[7, 13])
    fix_feed(column.feed_1, {"benzene": 0.7, "toluene": 0.3}, 10.0, 350.0)
    fix_feed(column.feed_2, {"benzene": 0.3, "toluene": 0.7}, 10.0, 350.0)
    column.distillate.mole_frac_comp[0, "benzene"].fix(0.99)
    column.bottoms.mole_frac_comp[0, "benzene"].fix(0.01)
    assert solve(model).products.distillate.flow == pytest.approx(10.0)


def test_a_constraint_of_the_users_stands_in_for_a_ratio():
    _, column = column_on(own_package(), (2.0,))
    column.cut = pyo.Constraint(expr=column.distillate.flow_mol[0] == column.bottoms.flow_mol[0])
    column.initialize()
    assert column.result().products.distillate.flow == pytest.approx(20.0)


@pytest.mark.parametrize("package", [own_package, PACKAGES["modular"]])
def test_idaes_checks(package):
    model, column = column_on(package(), internals={}, number_of_trays=4, feed_trays=[2])
    solve(model)
    assert_units_consistent(model)
    # Interval arithmetic cannot show that the correlations' logarithms are safe.
    DiagnosticsToolbox(model).assert_no_structural_warnings(
        ignore_evaluation_errors=True, ignore_unit_consistency=True
    )
    column.default_scaler().scale_model(column)
    for variable in (column.reboiler_duty, column.top_pressure, column.feed.pressure[0]):
        assert 0.1 < get_scaling_factor(variable) * variable.value < 10
    column.reflux_ratio.fix(2.0)
    pyo.assert_optimal_termination(get_solver().solve(model))
    assert column.result().reflux_ratio == pytest.approx(2.0)


@pytest.mark.parametrize(
    "internals", [{}, {"type": "packed", "packing": "Mellapak 250Y", "hetp": 0.4}]
)
def test_a_design_survives_json_into_a_fresh_model(internals):
    config = {
        "number_of_trays": None,
        "feed_trays": None,
        "internals": internals,
        "specs": {
            "distillate.mole_fraction.benzene": {"min": 0.9},
            "bottoms.mole_fraction.benzene": {"max": 0.1},
        },
    }
    # Toluene comes first, so that the key components are not those assumed before a start.
    (model, column), (fresh, again) = (
        column_on(own_package(components=BENZENE_TOLUENE[::-1]), (), **config) for _ in range(2)
    )
    column.initialize()
    column.fix_design()
    from_json(fresh, s=to_json(model, return_json_string=True))
    assert degrees_of_freedom(fresh) == 0
    assert not large_residuals_set(fresh, 1e-6)
    assert again.result().to_dict() == column.result().to_dict()
    again.feed.flow_mol.fix(38.0)
    assert solve(fresh).products.distillate.mole_fractions.benzene == pytest.approx(0.9, abs=0.01)


def test_its_cost_adds_into_idaes_own_package():
    model, column = column_on(own_package(), internals={})
    model.fs.costing = SSLWCosting()
    column.costing = UnitModelCostingBlock(
        flowsheet_costing_block=model.fs.costing, costing_method=cost_column
    )
    model.fs.costing.cost_process()
    cost, to_2018 = solve(model).cost, 603.1 / 800
    total = model.fs.costing
    assert total.aggregate_capital_cost.value == pytest.approx(sum(cost.capital.values()) * to_2018)
    assert total.aggregate_variable_operating_cost.value == pytest.approx(
        sum(cost.operating.values()) * to_2018
    )


def test_given_trays_can_be_a_start_for_the_flowsheet():
    model, column = column_on(own_package(), (2.0, 2.0), internals={}, efficiency=0.7)
    column.initialize()
    column.unfix_design(trays=True)
    model.pure = pyo.Constraint(expr=column.distillate.mole_frac_comp[0, "benzene"] >= 0.95)
    model.lean = pyo.Constraint(expr=column.bottoms.mole_frac_comp[0, "benzene"] <= 0.05)
    model.cost = pyo.Objective(expr=column.core.cost.total_annual)
    found = optimise(model)["fs.column"]
    specs = {
        "distillate.mole_fraction.benzene": {"min": 0.95},
        "bottoms.mole_fraction.benzene": {"max": 0.05},
    }
    opened = {"specs": specs, "column.trays": None, "feeds.0.tray": None, "internals": {}}
    alone = colopt.design(colopt.Case(**found.case).with_values(opened))
    assert (found.trays, found.feed_trays) == (alone.trays, alone.feed_trays)
    assert found.cost.total_annual == pytest.approx(alone.cost.total_annual, rel=1e-5)


def test_an_unsolved_column_fails_its_audit():
    model, column = column_on(own_package())
    solve(model)
    column.feed.flow_mol.fix(50.0)
    with pytest.raises(colopt.SolverError, match="audit"):
        column.result()


@pytest.mark.parametrize(
    "config, words",
    [
        ({"feed_trays": [12]}, r"feed_trays\[0\].*below the lowest"),
        ({"feed_trays": 5}, "feed_trays: this must be a list"),
        ({"number_of_trays": 0}, "number_of_trays: 0 is not"),
        ({"condenser": "none"}, "must enter at"),
        ({"feed_names": ["bottoms"]}, "cannot name a port"),
        ({"internals": {"spasing": 1}}, "Did you mean 'spacing'"),
    ],
)
def test_bad_config(config, words):
    with pytest.raises(ConfigurationError, match=words):
        column_on(own_package(), **config)


def test_a_compiled_function_is_named_with_the_way_out():
    with pytest.raises(ConfigurationError, match=r"cubic_roots.*PropertyPackage"):
        column_on(GenericParameterBlock(**BT_PR.configuration))


@pytest.mark.parametrize(
    "ratios, duty, words", [((1.4,), 0, "1 degrees"), ((1.4, 1.3), 1e6, "too many")]
)
def test_wrong_degrees_of_freedom(ratios, duty, words):
    _, column = column_on(own_package(), ratios)
    if duty:
        column.reboiler_duty.fix(duty)
    with pytest.raises(InitializationError, match=words):
        column.initialize()


def test_importing_changes_nothing_in_idaes():
    code = (
        "import sys, colopt; colopt.design; assert 'idaes' not in sys.modules;"
        "import pyomo.environ as p, idaes.core; kind = p.SolverFactory.get_class;"
        "before = kind('ipopt'), kind('ipopt_v2'); import colopt.flowsheets;"
        "assert before == (kind('ipopt'), kind('ipopt_v2'))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_state_that_release_1_saved_is_still_solved():
    specs = {
        "distillate.mole_fraction.benzene": {"min": 0.9},
        "bottoms.mole_fraction.benzene": {"max": 0.1},
    }
    config = {"number_of_trays": None, "feed_trays": None, "internals": {}, "specs": specs}
    (model, column), (fresh, again) = (column_on(own_package(), (), **config) for _ in range(2))
    from_json(model, fname=str(ROOT / "tests/data/idaes_release_1.json.gz"))
    assert degrees_of_freedom(model) == 0
    assert not large_residuals_set(model, 1e-6)
    result = column.result()
    # As release 1 reported them.
    assert (result.trays, result.cost.total_annual) == (19, pytest.approx(408069.03))
    assert any("saved by release 1" in warning for warning in result.warnings)
    from_json(fresh, s=to_json(model, return_json_string=True))
    assert again.result().to_dict() == result.to_dict()


def test_a_packed_state_that_release_1_saved_is_still_solved():
    internals = {"type": "packed", "packing": "Mellapak 250Y", "elements": 3}
    specs = {
        "distillate.mole_fraction.benzene": {"min": 0.9},
        "bottoms.mole_fraction.benzene": {"max": 0.1},
    }
    config = {"number_of_trays": None, "feed_trays": None, "internals": internals, "specs": specs}
    model, column = column_on(own_package(), (), **config)
    from_json(model, fname=str(ROOT / "tests/data/idaes_packed_release_1.json.gz"))
    assert not large_residuals_set(model, 1e-6)
    result = column.result()
    # As release 1 reported them.
    assert (result.packed_height, result.cost.total_annual) == pytest.approx((6.3380084, 422150.82))


def test_a_package_with_no_scaler_of_its_own_is_scaled():
    model, column = column_on(PACKAGES["activity"]())
    before = solve(model).products.distillate.flow
    column.default_scaler().scale_model(column)
    assert 0.1 < get_scaling_factor(column.reboiler_duty) * column.reboiler_duty.value < 10
    assert solve(model).products.distillate.flow == pytest.approx(before)


@pytest.mark.parametrize("package", [own_package, PACKAGES["modular"]], ids=["ours", "IDAES"])
def test_a_vent_a_pumparound_and_a_feed_into_the_reboiler(package):
    loop = {"from_tray": 4, "to_tray": 2, "flow": 20, "return_temperature": 330}
    model, column = column_on(
        package(),
        (1.4,),
        feed_trays=["reboiler"],
        condenser="mixed",
        pumparounds=[loop],
        specs={"vent.flow": 3, "distillate.flow": 7},
        internals={},
    )
    column.initialize()
    result, states = column.result(), {n: block[0] for n, block in column.state_blocks.items()}
    heat = column.reboiler_duty.value + column.condenser_duty.value + result.pumparounds[0].duty
    assert imbalance([states.pop("feed")], states.values(), heat) < 1e-4
    assert (result.products.vent.flow, result.products.vent.phase) == (pytest.approx(3), "vapor")
    assert degrees_of_freedom(model) == 0


def test_a_column_that_is_not_yet_sized_is_scaled_and_saved():
    model, column = column_on(own_package(), internals={})
    column.default_scaler().scale_model(column)
    from_json(model, sd=to_json(model, return_dict=True))
    column.initialize()
    assert 0.5 < column.diameter.value < 2
