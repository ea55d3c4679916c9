"""The ready flowsheets, as their example scripts run them."""

import runpy

import pyomo.environ as pyo
import pytest
from idaes.core.util import DiagnosticsToolbox
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.util.check_units import assert_units_consistent

import colopt
from tests.flowsheets.streams import imbalance
from tests.support import EXAMPLES


def run(name):
    return runpy.run_path(str(EXAMPLES / "flowsheets" / f"{name}.py"))


def heat_into(fs):
    names = ("condenser_duty", "reboiler_duty")
    units = list(fs.component_data_objects(pyo.Block, descend_into=False))
    duties = [unit.component(name) for unit in units for name in names]
    duties += [fs.cooler.heat_duty[0]] if fs.component("cooler") else []
    duties += [unit.work_mechanical[0] for unit in units if unit.local_name.endswith("pump")]
    return sum(pyo.value(duty) for duty in duties if duty is not None)


def check(model, results, inlets, outlets):
    assert imbalance([s[0] for s in inlets], [s[0] for s in outlets], heat_into(model.fs)) < 1e-6
    for result in results.values():
        assert all(limit.met for limit in result.limits)
    assert pyo.value(model.objective) >= sum(r.cost.total_annual for r in results.values()) - 1


def test_preheated_column():
    script = run("preheated_column")
    model, fs = script["model"], script["model"].fs
    exchanger = fs.exchanger
    outlets = [fs.column.distillate_state, exchanger.hot_side.properties_out]
    check(model, script["results"], [exchanger.cold_side.properties_in], outlets)
    cold = fs.column.hosted.case.with_values(
        {"feeds.0": script["results"]["fs.column"].case.feeds[0]}
    )
    alone = colopt.design(cold.with_values({"feeds.0.temperature": 298.15, "feeds.0.tray": None}))
    assert pyo.value(model.objective) < alone.cost.total_annual
    assert_units_consistent(model)
    fs.column.fix_design()
    exchanger.area.fix()
    assert degrees_of_freedom(model) == 0
    DiagnosticsToolbox(model).assert_no_structural_warnings(
        ignore_evaluation_errors=True, ignore_unit_consistency=True
    )


def test_the_joint_train_is_no_dearer_than_its_columns_one_by_one():
    trains = run("btx_train")["trains"]
    for sequence, (model, one_by_one, results) in trains.items():
        fs = model.fs
        first = fs.first.distillate_state if sequence == "direct" else fs.first.bottoms_state
        outlets = [first, fs.second.distillate_state, fs.second.bottoms_state]
        check(model, results, [fs.first.feed_state], outlets)
        assert pyo.value(model.objective) < one_by_one
        assert all(
            max(pyo.value(z) for z in s[0].mole_frac_comp.values()) > 0.99 - 1e-7 for s in outlets
        )


def test_extractive_distillation_passes_the_azeotrope():
    script = run("extractive_distillation")
    fs = script["model"].fs
    outlets = [fs.extractor.distillate_state, fs.regenerator.distillate_state]
    check(
        script["model"],
        script["results"],
        [fs.extractor.feed_state, fs.mixer.make_up_state],
        outlets,
    )
    assert outlets[0][0].mole_frac_comp["ethanol"].value == pytest.approx(0.995)


def test_absorber_stripper():
    script = run("absorber_stripper")
    fs = script["model"].fs
    outlets = [fs.absorber.distillate_state, fs.stripper.distillate_state]
    check(
        script["model"], script["results"], [fs.absorber.gas_state, fs.mixer.make_up_state], outlets
    )
    assert outlets[0][0].mole_frac_comp["acetone"].value == pytest.approx(2e-3)
