"""Dimers, dense vapours and dissolved gases."""

import numpy as np
import pytest

from colopt.properties.equilibrium import flash
from colopt.properties.equilibrium.hydrochloric_acid import pitzer
from tests.properties.measured import WATER_ACETIC_ACID
from tests.support import binary, mixture_of

ACID = ["water", "acetic acid"]


def test_water_and_acetic_acid():
    """The default is Dortmund's, which these data helped to choose but were not fitted to."""
    t, x, y = map(np.array, WATER_ACETIC_ACID)
    points = flash.bubble_point(mixture_of(ACID), 101330, binary(x))
    assert np.abs(points.temperature - t).mean() < 0.5
    assert np.abs(points.y[0] - y).mean() < 0.02
    assert points.y[0] == pytest.approx(y, abs=0.04)


def test_the_saturated_vapour_of_acetic_acid():
    """By Marek's constant it weighs 95.72 g/mol. Its latent heat is 23.7 kJ for each 60 g."""
    conditions = mixture_of(ACID).at(391.05, 101325)
    vapor, liquid = conditions.vapor([0.0, 1.0]), conditions.liquid([0.0, 1.0])
    assert 60.052 / vapor.compressibility == pytest.approx(95.72, rel=1e-3)
    assert vapor.enthalpy() - liquid.enthalpy() == pytest.approx(23.7e3, rel=0.03)


def test_dilute_acid_takes_the_heat_of_breaking_its_dimers():
    """From the heats of formation, the liquid lies 51.6 kJ/mol below the monomer at 25 degC."""
    mixture = mixture_of(ACID)
    liquid = mixture.at(298.15, 101325).liquid([0.0, 1.0]).enthalpy()
    assert mixture.components[1].gas_enthalpy(298.15) - liquid == pytest.approx(51.6e3, rel=0.03)


def test_the_dimers_of_two_acids_obey_gibbs_and_duhem_and_gibbs_and_helmholtz():
    mixture, y = mixture_of([*ACID, "formic acid"]), np.array([0.2, 0.5, 0.3])

    def logs(t, y):
        return np.array(mixture.at(t, 1e5).vapor(y).log_fugacity)

    step = 1e-5 * np.array([1.0, -3.0, 2.0])
    assert y @ (logs(385.0, y + step) - logs(385.0, y - step)) == pytest.approx(0, abs=1e-8)
    departure = mixture.at(385.0, 1e5).vapor(y).enthalpy()
    departure -= y @ [component.gas_enthalpy(385.0) for component in mixture.components]
    slope = y @ (logs(385.01, y) - logs(384.99, y)) / 0.02
    assert departure == pytest.approx(-8.314462618 * 385.0**2 * slope, rel=1e-3)


@pytest.mark.parametrize("vapor", [None, "virial"])
@pytest.mark.parametrize("pressure", [25e5, 70e5, 150e5])
def test_a_heavy_liquid_does_not_boil_under_pressure(vapor, pressure):
    mixture = mixture_of(["methane", "water", "TEG"], pressure, vapor_fugacity=vapor)
    assert flash.at_temperature(mixture, pressure, [0, 0.04, 0.96], 303.15).vapor_fraction == 0


def test_water_in_methane_at_pressure():
    """Saturated natural gas holds about 60 lb/MMscf at 100 degF and 1000 psia."""
    split = flash.at_temperature(mixture_of(["methane", "water"], 69e5), 69e5, [0.5, 0.5], 310.93)
    assert 47484 * split.y[1] == pytest.approx(60, rel=0.1)


def test_a_liquid_that_is_a_gas_is_caught():
    mixture, t, p = mixture_of(["methane", "TEG"], 50e5), np.array([300.0]), np.array([50e5])
    assert "so it is a gas" in mixture.phase_fault(t, p, binary(0.99), binary(0.999))
    assert mixture.phase_fault(t, p, binary(0.03), binary(0.999)) is None


@pytest.mark.parametrize(
    ("gas", "logs"),
    [
        ("nitrogen", [2.1716, 1.4617]),
        ("oxygen", [1.5024, 1.1630]),
        ("carbon dioxide", [-1.7508, -0.6524]),
    ],
)
def test_henrys_constants_against_iapws(gas, logs):
    """The guideline's check values of ln(H / GPa), at 300 and 500 K."""
    law = mixture_of([gas, "water"]).solubilities[0][1]
    found = law.log_volatility(np.array([300.0, 500.0]), 0.0, 1.0) - np.log(1e9)
    assert found == pytest.approx(logs, abs=0.03)


@pytest.mark.parametrize(("molality", "gamma"), [(0.1, 0.796), (1.0, 0.809), (3.0, 1.316)])
def test_the_activity_of_hydrochloric_acid(molality, gamma):
    """The tabulated mean ionic coefficients at 25 degC."""
    dilute, own = (pitzer(298.15, m)[0] - np.log(m + 1e-7) for m in (0.0, molality))
    assert np.exp((own - dilute) / 2) == pytest.approx(gamma, rel=0.01)
