"""What engineers write, and what it must be read as. The factors are NIST's, from SP 811."""

import pytest

import colopt
from colopt.case.units import quantity_of, to_si
from tests.support import benzene_design


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("8.6 mt/h", "mass flow", 8600 / 3600),
        ("8.6 MT/hr", "mass flow", 8600 / 3600),
        ("3 klb/h", "mass flow", 3000 * 0.45359237 / 3600),
        ("2 kilogram/second", "mass flow", 2),
        ("500 $/mt", "mass price", 0.5),
        ("5 mmol/h", "molar flow", 5e-3 / 3600),
        ("36 KMOL/HR", "molar flow", 10),
        ("1 lb-mol/s", "molar flow", 453.59237),
        ("22.414 Nm3/s", "molar flow", 1000),
        ("23.645 Sm3/s", "molar flow", 1000),
        ("379.48 scfm", "molar flow", 453.59237 / 60),
        ("1 MMSCFD", "molar flow", 1e6 / 379.48 * 453.59237 / 86400),
        ("1 mmbtu/h", "duty", 0.2930711e6),
        ("1.5 mw", "duty", 1.5e6),
        ("23 mJ/m2", "surface tension", 0.023),
        ("23 dyne/cm", "surface tension", 0.023),
        ("0.3 mPa.s", "viscosity", 3e-4),
        ("1 N-sec/sqm", "viscosity", 1),
        ("1 lbm/[ft.s]", "viscosity", 1.488164),
        ("1 lb/cuft", "density", 16.01846),
        ("0.8 gm/cc", "density", 800),
        ("1.5 mpa", "pressure", 1.5e6),
        ("2 kg/cm2(g)", "pressure", 2 * 98066.5 + 101325),
        ("1 Btu/hr-sqft-F", "heat transfer coefficient", 5.678263),
        ("850 W/m2K", "heat transfer coefficient", 850),
        ("100 gpm", "volume flow", 6.30902e-3),
        ("60 L/min", "volume flow", 1e-3),
        ("86400 bbl/d", "standard liquid flow", 0.1589873),
        ("1/4 in", "length", 0.00635),
        ('1-1/2"', "length", 0.0381),
        ("1½ in", "length", 0.0381),
        ("20 1/ft", "specific area", 20 / 0.3048),
        ("5 wt%", "mass fraction", 0.05),
        ("5 % w/w", "mass fraction", 0.05),
        ("5 ppmw", "mass fraction", 5e-6),
        ("5 mg/kg", "mass fraction", 5e-6),
        ("5 mol %", "mole fraction", 0.05),
        ("5 ppmv", "volume fraction", 5e-6),
        ("5 µg/L", "concentration", 5e-6),
    ],
)
def test_spelling(text, kind, si):
    assert to_si(text, (kind,), bare_is_si=False)[0] == pytest.approx(si, rel=3e-5)


@pytest.mark.parametrize(
    ("text", "kind", "readings"),
    [
        ("20 Mlb/h", "mass flow", "thousand lb.*million"),
        ("20 MBtu/h", "duty", "thousand Btu.*million"),
        ("20 mbtu/hr", "duty", "thousand btu.*million"),
        ("2 Mmol/h", "molar flow", "thousandth.*million"),
        ("2 Mt/h", "mass flow", "metric ton.*million"),
        ("2 tons/h", "mass flow", "metric.*short"),
        ("2 mW", "duty", "thousandth.*million"),
        ("2 ML/d", "volume flow", "millilitre.*megalitre"),
        ("2 MSm3/d", "molar flow", "thousand.*million"),
    ],
)
def test_an_ambiguous_unit_is_refused_with_both_readings(text, kind, readings):
    with pytest.raises(ValueError, match=readings):
        to_si(text, (kind,), bare_is_si=False)
    assert quantity_of(text) is None or quantity_of(text).kind != kind


@pytest.mark.parametrize(
    ("path", "text", "words"),
    [
        ("feeds.0.mole_fractions.benzene", "50 wt%", "is a mass fraction, but this key"),
        ("specs.distillate.mole_fraction.benzene", "98 wt%", "is a mass fraction, but this key"),
        ("specs.distillate.mole_fraction.benzene", "98 vol%", "this product is a liquid"),
        ("feeds.0.mole_fractions.benzene", 0.4999, "add up to 0.9999.*normalize = true"),
        ("feeds.0.mole_fractions", {"benzene": "balance", "toluene": "balance"}, "only one"),
        ("feeds.0.mole_fractions.benzene", "5 mg/L", 'as "balance"'),
        ("specs.boilup_flow", "500 m3/h", "this is a vapour"),
        ("specs.reflux_ratio", "1 Rmin", "endless"),
        ("cost.material", "stainless steel 316", "not known"),
        ("column.bottom_pressure", "0.9 bar", "below pressure"),
        ("column.condenser_pressure", "1.2 bar", "above pressure"),
    ],
)
def test_what_cannot_be_meant_is_named(path, text, words):
    with pytest.raises(colopt.InputError, match=words):
        benzene_design().with_values({path: text})


@pytest.mark.parametrize("name", ["stainless steel 304", "304 SS", "SS304L", "Stainless"])
def test_a_grade_of_steel(name):
    assert benzene_design(cost={"material": name}) == benzene_design(
        cost={"material": "stainless-steel"}
    )
