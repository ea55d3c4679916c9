from xml.etree import ElementTree

import numpy as np
import pytest
from chemicals.dippr import EQ107
from chemicals.vapor_pressure import Antoine, Psat_data_VDI_PPDS_3, Wagner
from scipy.integrate import quad
from thermo import Chemical

from colopt.case.errors import InputError
from colopt.properties.components import Component, databank, resolve
from colopt.properties.equilibrium import flash
from tests.support import mixture_of


@pytest.mark.parametrize(
    ("name", "cas"),
    [
        ("Water", "7732-18-5"),
        ("67-64-1", "67-64-1"),
        ("MEK", "78-93-3"),
        ("isopropyl alcohol", "67-63-0"),
        ("octane", "111-65-9"),
        ("n-Hexane", "110-54-3"),
        ("CO2", "124-38-9"),
        ("NH3", "7664-41-7"),
        ("HCl", "7647-01-0"),
        ("propene", "115-07-1"),
        ("IPA", "67-63-0"),
        ("THF", "109-99-9"),
        ("MEG", "107-21-1"),
        ("ACN", "75-05-8"),
        ("DME", "115-10-6"),
        ("R-134a", "811-97-2"),
        ("methylene chloride", "75-09-2"),
    ],
)
def test_names_synonyms_and_numbers(name, cas):
    assert resolve(name).cas == cas


def test_unknown_component_gets_the_nearest_names():
    with pytest.raises(InputError, match=r"components: 'bensene'.*Did you mean 'benzene'"):
        resolve("bensene")


def test_a_formula_with_isomers_is_not_guessed():
    with pytest.raises(InputError, match="C4H10"):
        resolve("C4H10")


def test_one_compound_under_two_names():
    with pytest.raises(InputError, match="same compound"):
        mixture_of(["ethanol", "ethyl alcohol"])


@pytest.mark.parametrize("name", ["water", "ethanol", "benzene", "acetone", "heptane", "methanol"])
def test_pure_properties_against_thermo(name):
    """thermo draws on other fits and reference equations, so these check forms and units."""
    ours, t = resolve(name), 325.0
    theirs = Chemical(name, T=t, P=5e5)
    gas = Chemical(name, T=400.0, P=1e4)
    assert np.exp(ours.log_vapor_pressure(t)) == pytest.approx(theirs.Psat, rel=0.015)
    assert ours.heat_of_vaporization(t) == pytest.approx(theirs.Hvapm, rel=0.02)
    assert ours.ideal_gas_heat_capacity(t) == pytest.approx(theirs.Cpgm, rel=0.03)
    assert ours.molar_mass / ours.liquid_volume(t) == pytest.approx(theirs.rhol, rel=0.01)
    assert ours.liquid_viscosity(t) == pytest.approx(theirs.mul, rel=0.06)
    assert ours.surface_tension(t) == pytest.approx(theirs.sigma, rel=0.04)
    perry = theirs.ThermalConductivityLiquid.calculate(t, "DIPPR_PERRY_8E")
    assert ours.liquid_conductivity(t) == pytest.approx(perry, rel=0.06)
    assert ours.vapor_viscosity(400.0) == pytest.approx(gas.mug, rel=0.06)
    perry = gas.ThermalConductivityGas.calculate(400.0, "DIPPR_PERRY_8E")
    assert ours.vapor_conductivity(400.0) == pytest.approx(perry, rel=0.06)


def test_every_databank_entry_gives_finite_positive_properties():
    fields = ("heat_of_vaporization", "liquid_density", "liquid_viscosity")
    for cas in databank._entries():
        component = Component(cas, **databank.entry(cas))
        t = np.array([component.normal_boiling_point, 1.5 * component.critical_temperature])
        assert np.all(np.diff(component.log_vapor_pressure(t)) > 0), component.databank_name
        for curve in filter(None, (getattr(component, field) for field in fields)):
            assert np.all(curve(curve.hold(t, below=0.85)) > 0), component.databank_name


def test_gas_enthalpy_is_the_integral_of_the_heat_capacity():
    component = resolve("toluene")
    for t in (200.0, 400.0, 600.0):
        exact = quad(component.ideal_gas_heat_capacity, 298.15, t)[0]
        assert component.gas_enthalpy(t) == pytest.approx(exact, rel=1e-5)


def own(**data):
    properties = {"mine": {"molar_mass": "78 g/mol", **data}}
    return mixture_of(["mine", "toluene"], properties=properties, model="ideal").components[0]


def test_user_forms_against_chemicals():
    antoine = {"form": "antoine", "coefficients": [6.90565, 1211.033, 220.79]}
    mine = own(vapor_pressure={**antoine, "unit": "mmHg", "temperature_unit": "degC"})
    expected = 133.322387415 * Antoine(76.85, *antoine["coefficients"])
    assert mine.vapor_pressure(350.0) == pytest.approx(expected)

    wagner = [-7.01433, 1.55256, -1.8479, -3.713]
    aly_lee = [44767.0, 230850.0, 1479.2, 168360.0, 677.66]
    mine = own(
        critical_temperature=562.05,
        critical_pressure="48.95 bar",
        vapor_pressure={"form": "wagner-2.5-5", "coefficients": wagner},
        ideal_gas_heat_capacity={"form": "dippr107", "coefficients": aly_lee, "unit": "J/kmol/K"},
        liquid_density="780 kg/m3",
        liquid_heat_capacity={
            "form": "polynomial",
            "coefficients": [1.5, 0.002],
            "unit": "kJ/kg/K",
            "temperature_unit": "degC",
        },
    )
    assert mine.vapor_pressure(350.0) == pytest.approx(Wagner(350.0, 562.05, 48.95e5, *wagner))
    assert mine.ideal_gas_heat_capacity(350.0) == pytest.approx(EQ107(350.0, *aly_lee) / 1e3)
    assert mine.liquid_volume(350.0) == pytest.approx(1e-4)
    assert mine.liquid_heat_capacity.integral(348.15) == pytest.approx(78 * 50 * 1.6)


def test_missing_property_is_named():
    with pytest.raises(InputError, match=r"properties\.mine\.vapor_pressure"):
        own().log_vapor_pressure(300.0)


@pytest.mark.parametrize("name", ["styrene", "phenol", "decane", "cyclopentane", "triethylamine"])
def test_a_wavy_vapour_pressure_fit_is_replaced(name):
    """The VDI Heat Atlas has one vote among the sources."""
    component = resolve(name)
    row = Psat_data_VDI_PPDS_3.loc[component.cas]
    for pressure in (2e3, 1e4, 1e5, 5e5):
        t = component.boiling_point(pressure)
        listed = Wagner(t, row.Tc, row.Pc, row.A, row.B, row.C, row.D)
        assert listed == pytest.approx(pressure, rel=0.02)


def test_the_databanks_units_are_those_that_are_assumed():
    in_kmol = {"kg/kmol": 1e-3, "m3/kmol": 1e-3, "J/kmol": 1e-3, "J/kmol/K": 1e-3, "kmol/m3": 1e3}
    factors = in_kmol | dict.fromkeys(("K", "Pa", "_", "Pa.s", "N/m", "W/m/K"), 1.0)
    assumed = dict(databank._CONSTANTS.values())
    assumed |= {tag: factor for tags, factor in databank._CURVES.values() for tag in tags}
    for _, text in databank._entries().values():
        for element in ElementTree.fromstring(text):
            if element.tag in assumed:
                assert factors[element.get("units")] == assumed[element.tag]


def test_a_curve_that_misses_its_own_boiling_point_is_warned_of():
    notes = []
    mixture_of(["benzene", "squalane"], notes=notes, model="ideal")
    assert ["squalane boil at" in note for note in notes] == [True]


def test_a_liquid_property_beyond_its_range_is_warned_of():
    glycerol, fields = resolve("glycerol"), ["liquid_viscosity"]
    assert glycerol.beyond_range(fields, np.array([400.0, 505.0])) == []
    assert "260 to 500 K" in glycerol.beyond_range(fields, np.array([400.0, 560.0]))[0]


@pytest.mark.parametrize("name", ["petroleum ether", "Hexanes", "mixed xylenes", "naphtha"])
def test_a_mixture_is_not_taken_for_one_of_its_compounds(name):
    with pytest.raises(InputError, match="is a mixture, not one compound"):
        resolve(name)


def test_a_salt_is_refused():
    with pytest.raises(InputError, match="no model of ions"):
        resolve("sodium hydroxide")


@pytest.mark.parametrize(
    ("name", "boiling", "density"),
    [
        ("dichloromethane", 40.0, 1327),
        ("NMP", 202.0, 1028),
        ("formic acid", 101.0, 1220),
        ("propylene glycol", 187.6, 1036),
        ("trichlorosilane", 33.0, 1340),
        ("methyl laurate", 267.0, 870),
    ],
)
def test_compounds_beyond_chemsep(name, boiling, density):
    """The handbooks' boiling point in degC, and density in kg/m3 near 20 degC."""
    component = resolve(name)
    assert component.normal_boiling_point - 273.15 == pytest.approx(boiling, abs=3)
    assert component.molar_mass / component.liquid_volume(293.15) == pytest.approx(
        density, rel=0.03
    )
    t = np.linspace(0.5, 0.9, 50) * component.critical_temperature
    for field in ("liquid_density", "surface_tension", "liquid_viscosity"):
        assert np.all(np.diff(getattr(component, field)(t)) < 0), field


def test_what_is_estimated_is_reported():
    notes = []
    mixture_of(["nonanoic acid", "azelaic acid"], notes=notes)
    assert any("azelaic acid" in note and "liquid viscosity" in note for note in notes)


def test_the_two_groups_called_cho():
    with pytest.raises(InputError, match="two subgroups are called 'CHO'"):
        own(unifac_groups={"CH3": 1, "CHO": 1})
    acetaldehyde = own(unifac_groups={"CH3": 1, "CHO(aldehyde)": 1})
    assert acetaldehyde.unifac_groups == resolve("acetaldehyde").unifac_groups


def test_a_users_component_is_told_all_that_it_lacks():
    with pytest.raises(InputError, match=r"heat_of_vap.*liquid_density.*critical_t.*unifac_groups"):
        own().log_vapor_pressure(300.0)


def test_chlorobenzene_over_ethylbenzene():
    """The published relative volatility at 0.3 bar is 1.146."""
    mixture = mixture_of(["chlorobenzene", "ethylbenzene"], 0.3e5)
    log_k = flash.bubble_point(mixture, 0.3e5, [0.5, 0.5]).log_k
    assert np.exp(log_k[0] - log_k[1]) == pytest.approx(1.146, abs=0.005)
