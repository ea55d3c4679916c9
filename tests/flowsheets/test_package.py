"""IDAES's stock units on our thermodynamics, against `thermo`."""

from functools import partial

import pyomo.environ as pyo
import pytest
from idaes.core.solvers import get_solver
from idaes.core.util import DiagnosticsToolbox
from idaes.models.unit_models import Compressor, Flash, Heater, Mixer, Pump, Valve
from pyomo.util.check_units import assert_units_consistent
from thermo import PRMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

from benchmarks.idaes_speed import flowsheet
from colopt import InputError
from colopt.flowsheets import PropertyPackage, use_solver
from tests.flowsheets.streams import imbalance

use_solver()
#: The thermodynamics, the composition, the pressure, and a cold, a boiling and a hot temperature.
FLUIDS = {
    "nrtl": ("nrtl", {"ethanol": 0.3, "water": 0.7}, 1e5, (300.0, 358.0, 420.0)),
    "cubic": ("peng-robinson", {"propane": 0.5, "n-pentane": 0.5}, 15e5, (250.0, 365.0, 520.0)),
    "henry": ("auto", {"nitrogen": 0.0, "methanol": 0.5, "water": 0.5}, 1e5, (300.0, 352.0, 400.0)),
}
STYLES = ["initializer", "initialize"]


def unit_on(fluid, kind, state="FTPx", **config):
    thermo, z, _, _ = FLUIDS[fluid]
    pairs = [{"components": list(z), "kij": 0.0}] if fluid == "cubic" else []
    package = PropertyPackage(
        components=list(z), thermo={"model": thermo, "pairs": pairs}, state=state
    )
    model = flowsheet(package)
    model.fs.unit = kind(property_package=model.fs.props, **config)
    return model, model.fs.unit


def fix(port, fluid, temperature, flow=10.0):
    _, z, pressure, _ = FLUIDS[fluid]
    port.flow_mol.fix(flow)
    port.pressure.fix(pressure)
    for name, fraction in z.items():
        port.mole_frac_comp[0, name].fix(fraction)
    if hasattr(port, "temperature"):
        port.temperature.fix(temperature)
    else:
        package = port.parent_block().config.property_package
        port.enth_mol.fix(package.enthalpy(z, pressure, temperature=temperature))


def run(model, style):
    unit = model.fs.unit
    unit.default_initializer().initialize(unit) if style == "initializer" else unit.initialize()
    pyo.assert_optimal_termination(get_solver().solve(model))


@pytest.mark.parametrize("state", ["FTPx", "FPhx"])
@pytest.mark.parametrize("start, end", [(0, 1), (0, 2), (2, 0), (1, 2), (2, 1)])
@pytest.mark.parametrize("fluid", FLUIDS)
def test_a_heater_crosses_the_phase_boundaries(fluid, start, end, state):
    model, heater = unit_on(fluid, Heater, state)
    _, z, pressure, temperatures = FLUIDS[fluid]
    fix(heater.inlet, fluid, temperatures[start])
    before, after = (
        model.fs.props.enthalpy(z, pressure, temperature=temperatures[k]) for k in (start, end)
    )
    heater.heat_duty.fix(10 * (after - before))
    run(model, STYLES[(start + end) % 2])
    outlet = heater.control_volume.properties_out[0]
    assert outlet.temperature.value == pytest.approx(temperatures[end], abs=1e-3)


@pytest.mark.parametrize("style", STYLES)
def test_flash_against_thermo(style):
    model, drum = unit_on("cubic", Flash)
    fix(drum.inlet, "cubic", 300.0)
    drum.deltaP.fix(-10e5)
    drum.heat_duty.fix(5e4)
    run(model, style)
    assert_units_consistent(model)
    DiagnosticsToolbox(model).assert_no_structural_warnings(ignore_evaluation_errors=True)
    constants, correlations = ChemicalConstantsPackage.from_IDs(["propane", "pentane"])
    own = model.fs.props.mixture.critical
    critical = dict(zip(("Tcs", "Pcs", "omegas"), map(list, zip(*own, strict=True)), strict=True))
    gas, liquid = (
        phase(PRMIX, critical, HeatCapacityGases=correlations.HeatCapacityGases)
        for phase in (CEOSGas, CEOSLiquid)
    )
    flasher = FlashVL(constants, correlations, gas=gas, liquid=liquid)
    fed = flasher.flash(T=300.0, P=15e5, zs=[0.5, 0.5])
    wanted = flasher.flash(H=fed.H() + 5e3, P=5e5, zs=[0.5, 0.5])
    assert pyo.value(drum.vap_outlet.flow_mol[0]) == pytest.approx(10 * wanted.VF, rel=2e-3)
    assert pyo.value(drum.vap_outlet.temperature[0]) == pytest.approx(wanted.T, abs=0.05)
    assert pyo.value(drum.liq_outlet.mole_frac_comp[0, "propane"]) == pytest.approx(
        wanted.liquid0.zs[0], rel=2e-3
    )


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("fluid", FLUIDS)
def test_mixer(fluid, style):
    model, mixer = unit_on(fluid, Mixer)
    cold, _, hot = FLUIDS[fluid][3]
    fix(mixer.inlet_1, fluid, cold)
    fix(mixer.inlet_2, fluid, hot)
    run(model, style)
    assert (
        imbalance([mixer.inlet_1_state[0], mixer.inlet_2_state[0]], [mixer.mixed_state[0]], 0)
        < 1e-6
    )
    assert 0 < pyo.value(mixer.mixed_state[0].phase_frac["Vap"]) < 1


@pytest.mark.parametrize("style", STYLES)
def test_pump_work_is_volume_times_head(style):
    model = flowsheet(PropertyPackage(components=["water", "ethanol"]))
    pump = model.fs.unit = Pump(property_package=model.fs.props)
    fix(pump.inlet, "nrtl", 298.15)
    pump.inlet.mole_frac_comp[0, "water"].fix(1.0)
    pump.inlet.mole_frac_comp[0, "ethanol"].fix(0.0)
    pump.deltaP.fix(1e6)
    pump.efficiency_pump.fix(0.8)
    run(model, style)
    assert_units_consistent(model)
    assert pump.work_mechanical[0].value == pytest.approx(10 * 18.07e-6 * 1e6 / 0.8, rel=3e-3)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("fluid, temperature", [("cubic", 330.0), ("nrtl", 350.0)])
def test_a_valve_flashes_and_cools(fluid, temperature, style):
    model, valve = unit_on(fluid, Valve)
    fix(valve.inlet, fluid, temperature)
    valve.Cv.fix(10 / (0.7 * FLUIDS[fluid][2]) ** 0.5)
    run(model, style)
    inlet, outlet = valve.control_volume.properties_in[0], valve.control_volume.properties_out[0]
    assert outlet.pressure.value == pytest.approx(0.3 * FLUIDS[fluid][2])
    assert outlet.temperature.value < temperature - 10
    assert imbalance([inlet], [outlet], 0) < 1e-6


def test_a_perfect_compressor_against_thermo():
    model, compressor = unit_on("cubic", Compressor)
    fix(compressor.inlet, "cubic", 520.0)
    compressor.ratioP.fix(2)
    compressor.efficiency_isentropic.fix(1)
    run(model, "initialize")
    constants, curves = ChemicalConstantsPackage.from_IDs(list(FLUIDS["cubic"][1]))
    critical = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (
        phase(PRMIX, critical, HeatCapacityGases=curves.HeatCapacityGases)
        for phase in (CEOSGas, CEOSLiquid)
    )
    flash = partial(FlashVL(constants, curves, gas=gas, liquid=liquid).flash, zs=[0.5, 0.5])
    before = flash(T=520.0, P=15e5)
    after = flash(S=before.S(), P=30e5)
    assert compressor.outlet.temperature[0].value == pytest.approx(after.T, abs=0.5)
    work = compressor.work_mechanical[0].value / 10
    assert work == pytest.approx(after.H() - before.H(), rel=0.01)


def test_an_unknown_component_is_named():
    with pytest.raises(InputError, match="Did you mean 'benzene'"):
        flowsheet(PropertyPackage(components=["benzen3", "toluene"]))
