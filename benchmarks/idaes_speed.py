"""Time our column beside IDAES's TrayColumn, on one property package and one solver.

python -m benchmarks.idaes_speed
"""

import gc
import logging
import statistics
import time

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.solvers import get_solver
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.examples.BT_ideal import configuration
from idaes.models_extra.column_models import TrayColumn
from idaes.models_extra.column_models.condenser import CondenserType, TemperatureSpec

from colopt.flowsheets import Column, use_solver

PACKAGES = {
    "activity": lambda: BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal"),
    "modular": lambda: GenericParameterBlock(**configuration),
}


def flowsheet(package):
    model = pyo.ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False)
    model.fs.props = package
    return model


def _fix_feed(port):
    port.flow_mol.fix(40)
    port.temperature.fix(368)
    port.pressure.fix(101325)
    port.mole_frac_comp.fix(0.5)


def ours(model, trays):
    column = model.fs.column = Column(
        property_package=model.fs.props, number_of_trays=trays, feed_trays=[trays // 2]
    )
    _fix_feed(column.feed)
    column.reflux_ratio.fix(1.4)
    column.boilup_ratio.fix(1.3)
    column.top_pressure.fix(101325)
    column.default_initializer().initialize(column)
    pyo.assert_optimal_termination(get_solver().solve(model))
    return column.distillate, column.bottoms


def theirs(model, trays):
    column = model.fs.column = TrayColumn(
        property_package=model.fs.props,
        number_of_trays=trays,
        feed_tray_location=trays // 2,
        condenser_type=CondenserType.totalCondenser,
        condenser_temperature_spec=TemperatureSpec.atBubblePoint,
    )
    _fix_feed(column.feed)
    column.condenser.reflux_ratio.fix(1.4)
    column.reboiler.boilup_ratio.fix(1.3)
    column.condenser.condenser_pressure.fix(101325)
    column.initialize(outlvl=logging.ERROR)
    pyo.assert_optimal_termination(get_solver().solve(model))
    return column.condenser.distillate, column.reboiler.bottoms


def _timed(run, package, trays):
    model = flowsheet(PACKAGES[package]())
    gc.collect()
    started = time.perf_counter()
    distillate, _ = run(model, trays)
    return time.perf_counter() - started, pyo.value(distillate.flow_mol[0])


def main():
    use_solver()
    print("package   trays  TrayColumn  Column   ratio  gap in distillate")
    for package in PACKAGES:
        for trays in (14, 30):
            runs = [[_timed(run, package, trays) for run in (theirs, ours)] for _ in range(3)]
            slow, quick = (statistics.median(run[k][0] for run in runs) for k in (0, 1))
            gap = runs[0][1][1] / runs[0][0][1] - 1
            print(
                f"{package:9} {trays:5} {slow:9.2f} s {quick:5.2f} s {quick / slow:7.3f} "
                f"{gap:10.2%}"
            )


if __name__ == "__main__":
    main()
