"""Whole columns against the results of other programs."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq

import colopt
from colopt.correlations.smooth import exp
from colopt.properties.equilibrium import flash
from colopt.properties.equilibrium.textbook import ConstantMolarOverflow
from colopt.studies.problem import Problem, prepare
from tests.support import data, mixture_of, solved

CHEMSEP = data("chemsep_columns")


def flows(names, kilomoles):
    return {name: 1e3 * float(flow) for name, flow in zip(names, kilomoles, strict=True)}


def antoine(reference):
    return {
        name: {"vapor_pressure": {"form": "antoine-ln", "coefficients": terms, "unit": "Pa"}}
        for name, terms in zip(reference["components"], reference["antoine"], strict=True)
    }


def with_kij(reference):
    """Pairs that ChemSep does not list are zero."""
    names, listed = reference["components"], {(i, j): k for i, j, k in reference["binary"]}
    pairs = [
        {"components": [names[i], names[j]], "kij": listed.get((i + 1, j + 1), 0.0)}
        for j in range(len(names))
        for i in range(j)
    ]
    return {"model": "peng-robinson", "pairs": pairs}


def assert_fractions(ours, theirs, tolerance):
    for found, expected in zip(ours.values(), theirs, strict=True):
        if expected > 0.05:
            assert found == pytest.approx(expected, abs=tolerance["major"])
        elif expected:
            assert found == pytest.approx(expected, rel=tolerance["minor"])


def assert_matches(result, reference):
    tolerance = reference["tolerance"]
    stages = [
        stage for stage in (solved(result).condenser, *result.profile, result.reboiler) if stage
    ]
    assert [s.temperature for s in stages] == pytest.approx(
        reference["temperature"], abs=tolerance["temperature"]
    )
    assert [s.liquid_flow / 1e3 for s in stages] == pytest.approx(
        reference["liquid_flow"], rel=tolerance["flow"]
    )
    products = list(result.products.values())
    assert [p.flow / 1e3 for p in products] == pytest.approx(
        reference["product_flows"], rel=tolerance["flow"]
    )
    for product, expected in zip(products, reference["product_fractions"], strict=True):
        assert_fractions(product.mole_fractions, expected, tolerance)
    for stage, expected in zip(stages[::3], reference["x"], strict=True):
        assert_fractions(stage.x, expected, tolerance)
    if "duties" in reference:
        assert [result.condenser_duty, result.reboiler_duty] == pytest.approx(
            reference["duties"], rel=tolerance["duty"]
        )


def test_chemsep_depropanizer():
    reference = CHEMSEP["depropanizer"]
    names, thermo, fed = (
        reference["components"],
        with_kij(reference),
        np.array(reference["feed_flows"][0]),
    )
    # ChemSep parts the feed, and sends its vapour to the tray above. Its condenser is 0.1 bar
    # below tray 1, which here is a slightly subcooled reflux.
    state = {"temperature": 354.386582, "pressure": 1763055.0}
    split = flash.at_temperature(
        mixture_of(names, **thermo), state["pressure"], fed / fed.sum(), state["temperature"]
    )
    vapor = fed.sum() * split.vapor_fraction * split.y[:, 0] * (fed > 0)
    case = colopt.Case(
        components=names,
        thermo=thermo,
        feeds=[
            {"flows": flows(names, fed - vapor), "tray": 23, **state},
            {"flows": flows(names, vapor), "tray": 22, **state},
        ],
        column={
            "pressure": 1732658.0,
            "trays": 49,
            "pressure_drop": 827.14,
            "reflux_temperature": 322.90047,
        },
        specs={"reflux_ratio": 2.11, "bottoms.mole_fraction.propane": 0.001},
    )
    assert_matches(colopt.simulate(case), reference)


def test_chemsep_murphree():
    reference = CHEMSEP["murphree_raoult"]
    names = reference["components"]
    case = colopt.Case(
        components=names,
        properties=antoine(reference),
        thermo={"model": "ideal"},
        feeds=[
            {"flows": flows(names, fed), "temperature": t, "tray": tray}
            for fed, t, tray in zip(
                reference["feed_flows"], (348.524235, 348.15), (4, 15), strict=True
            )
        ],
        column={"pressure": 101325, "trays": 20, "efficiency": 0.8},
        specs={"reflux_ratio": 7.0, "boilup_ratio": 0.33},
    )
    assert_matches(colopt.simulate(case), reference)


def test_chemsep_absorber():
    reference = CHEMSEP["methanol_absorber"]
    names, states = reference["components"], ((213.15, 5e5), (323.15, 1493638.58))
    case = colopt.Case(
        components=names,
        thermo=with_kij(reference),
        feeds=[
            {"flows": flows(names, fed), "temperature": t, "pressure": p}
            for fed, (t, p) in zip(reference["feed_flows"], states, strict=True)
        ],
        column={"pressure": 25e5, "trays": 20, "condenser": "none", "reboiler": "none"},
    )
    assert_matches(colopt.simulate(case), reference)


def test_chemsep_extractive():
    reference = CHEMSEP["extractive_ethanol_benzene"]
    names, properties = reference["components"], antoine(reference)
    for name, r, q in zip(names, reference["uniquac_r"], reference["uniquac_q"], strict=True):
        properties[name] |= {"uniquac_r": r, "uniquac_q": q}
    pairs = [
        {
            "components": [names[i - 1], names[j - 1]],
            "b12": -forth / 1.98721,
            "b21": -back / 1.98721,
        }
        for i, j, forth, back in reference["binary"]
    ]
    case = colopt.Case(
        components=names,
        properties=properties,
        thermo={"model": "uniquac", "pairs": pairs},
        feeds=[
            {"flows": flows(names, fed), "temperature": t, "tray": tray}
            for fed, t, tray in zip(
                reference["feed_flows"], (323.116043, 298.15), (23, 49), strict=True
            )
        ],
        column={"pressure": 101325, "trays": 69},
        specs={"reflux_ratio": 2.13, "bottoms.mole_fraction.benzene": 0.189},
    )
    assert_matches(result := colopt.simulate(case), reference)
    assert "A second column meets these specifications" in result.warnings[0]


def test_baharev_extractive_column():
    """Baharev, Achterberg and Rev, AIChE J. 55 (2009) 1695; their solution file extr22_1.sol."""
    names, volumes = ["acetone", "methanol", "water"], [74.05, 40.729, 18.069]
    constants = zip(
        [16.732, 18.51, 18.304], [2975.9, 3593.4, 3816.4], [-34.523, -35.225, -46.13], strict=True
    )
    energies = [[0.0, -157.981, 393.27], [592.638, 0.0, -52.605], [1430.0, 620.63, 0.0]]
    properties = {
        name: {
            "vapor_pressure": {"form": "antoine-ln", "coefficients": terms, "unit": "mmHg"},
            "heat_of_vaporization": 1e3 * latent,
            "ideal_gas_heat_capacity": 0,
        }
        for name, terms, latent in zip(names, constants, [6.96, 8.426, 9.717], strict=True)
    }
    pairs = [
        {
            "components": [names[i], names[j]],
            "a12": np.log(volumes[j] / volumes[i]),
            "a21": np.log(volumes[i] / volumes[j]),
            "b12": -energies[i][j] / 1.98721,
            "b21": -energies[j][i] / 1.98721,
        }
        for i, j in ((0, 1), (0, 2), (1, 2))
    ]
    case = colopt.Case(
        components=names,
        properties=properties,
        thermo={"model": "wilson", "pairs": pairs},
        feeds=[
            {"flows": {"water": 2.0}, "vapor_fraction": 0, "tray": 9},
            {"flows": {"acetone": 0.783, "methanol": 0.217}, "vapor_fraction": 0, "tray": 16},
        ],
        column={"pressure": "760 mmHg", "trays": 22, "reboiler": "total"},
        specs={"reflux_ratio": 5.0, "distillate.flow": 0.73},
    )
    result = solved(colopt.simulate(case))
    top, bottom = (list(product.mole_fractions.values()) for product in result.products.values())
    assert top == pytest.approx([0.960874031, 0.0212189882, 0.0179069809], abs=1e-5)
    assert bottom == pytest.approx([0.0359303777, 0.0887709862, 0.875298636], abs=1e-5)
    assert result.condenser_duty == pytest.approx(-30837.2874, rel=1e-5)
    assert result.reboiler.vapor_flow == pytest.approx(3.24489058, rel=1e-5)
    expected = {
        1: (329.204065, 0.959312056),
        8: (330.697157, 0.793405739),
        9: (333.492151, 0.496191905),
        16: (332.758696, 0.498427547),
        21: (335.521005, 0.263107474),
        22: (349.687086, 0.0359303777),
    }
    for tray, (t, acetone) in expected.items():
        assert result.profile[tray - 1].temperature == pytest.approx(t, abs=1e-3)
        assert result.profile[tray - 1].x.acetone == pytest.approx(acetone, abs=1e-5)


def textbook(names, volatility, feed_tray, trays, specs, **extras):
    return colopt.Case(
        components=names,
        thermo={
            "model": "constant-volatility",
            "relative_volatility": {names[0]: volatility, names[1]: 1},
            "constant_molar_overflow": True,
        },
        feeds=[{"flows": dict.fromkeys(names, 0.5), "vapor_fraction": 0, "tray": feed_tray}],
        column={"pressure": "1 atm", "trays": trays},
        specs=specs,
        **extras,
    )


def test_skogestad_column_a():
    result = solved(
        colopt.simulate(
            textbook(
                ["benzene", "toluene"],
                1.5,
                20,
                39,
                {"reflux_flow": 2.70629, "boilup_flow": 3.20629},
            )
        )
    )
    assert [p.mole_fractions.benzene for p in result.products.values()] == pytest.approx(
        [0.99, 0.01], abs=1e-5
    )
    assert result.products.distillate.flow == pytest.approx(0.5)


class JacobsenEnthalpy(ConstantMolarOverflow):
    """Enthalpies that depend on composition alone, plugged in through the property protocol."""

    def at(self, t, p):
        real, scale = self.real.at(t, p), self.latent_heat

        class Conditions:
            def liquid(self, x, root=None):
                return replace(real.liquid(x), enthalpy=lambda: scale * 0.1667 * exp(-1.087 * x[0]))

            def vapor(self, y, root=None):
                x = y[0] / (3.55 - 2.55 * y[0])
                heat = 0.1349 * exp(-3.98 * x) + 0.4397 * exp(-0.088 * x)
                return replace(real.vapor(y), enthalpy=lambda: scale * heat)

        return Conditions()


def test_jacobsen_column_lands_on_a_physical_steady_state():
    """Jacobsen and Skogestad's column, with the four physical solutions of Baharev et al."""
    masses = {"methanol": {"molar_mass": "32.04 g/mol"}, "1-propanol": {"molar_mass": "60.1 g/mol"}}
    case = textbook(
        list(masses), 3.55, 5, 7, {"reflux_flow": "96 g/s", "boilup_flow": 3.0}, properties=masses
    )
    process = prepare(case, "simulate")
    mixture = JacobsenEnthalpy(process.mixture.real, 1e5)
    feeds = [replace(feed, mixture=mixture, _states={}) for feed in process.feeds]
    result = solved(Problem(case, replace(process, mixture=mixture, feeds=feeds)).solve())
    found = [
        result.products.distillate.flow,
        result.profile[0].x.methanol,
        result.reboiler.x.methanol,
        -result.condenser_duty / 1e5,
    ]
    known = [
        [0.293312272, 0.997599487, 0.29275506, 1.14754716],
        [0.424407343, 0.995726397, 0.132220494, 1.19300002],
        [0.483422471, 0.987170137, 0.0355046234, 1.21221793],
        [0.505736352, 0.934516519, 0.00819997691, 1.21114061],
    ]
    assert np.abs(np.array(known) - found).max(axis=1).min() < 1e-5


def idaes_properties(latent_heats, liquid_scale=1.0, reference=298.15):
    """The constants of IDAES's benzene-toluene packages, which GDPlib shares."""
    constants = {
        "benzene": (
            562.2,
            48.9e5,
            [-6.98273, 1.33213, -2.62863, -3.33399],
            [-33.92, 0.4739, -3.017e-4, 7.13e-8],
            [129000.0, -170.0, 0.648],
        ),
        "toluene": (
            591.8,
            41.0e5,
            [-7.28607, 1.38091, -2.83433, -2.79168],
            [-24.35, 0.5125, -2.765e-4, 4.911e-8],
            [140000.0, -152.0, 0.695],
        ),
    }
    properties = {}
    for (name, (tc, pc, wagner, gas, liquid)), latent in zip(
        constants.items(), latent_heats, strict=True
    ):
        liquid = liquid_scale * np.array(liquid)
        gap = (np.polynomial.Polynomial(gas) - np.polynomial.Polynomial(liquid / 1e3)).integ()
        properties[name] = {
            "critical_temperature": tc,
            "critical_pressure": pc,
            "vapor_pressure": {"form": "wagner", "coefficients": wagner},
            "ideal_gas_heat_capacity": {
                "form": "polynomial",
                "coefficients": gas,
                "unit": "J/mol/K",
            },
            "liquid_heat_capacity": {
                "form": "polynomial",
                "coefficients": liquid,
                "unit": "J/kmol/K",
            },
            "heat_of_vaporization": latent + gap(298.15) - gap(reference),
        }
    return properties


@pytest.mark.parametrize(
    ("feed", "package", "top", "bottom"),
    [
        (40.0, (1.0, 298.15), (18.978, 0.8882, 355.642), (21.021, 0.1495, 377.337)),
        (100.0, (1e-3, 300.0), (49.28, 0.8784, 355.853), (50.711, 0.1322, 378.0433)),
    ],
)
def test_idaes_tray_column(feed, package, top, bottom):
    """The values of IDAES's test_tray_column.py, on its two property packages."""
    case = colopt.Case(
        components=["benzene", "toluene"],
        properties=idaes_properties([33900.0, 38100.0], *package),
        thermo={"model": "ideal"},
        feeds=[
            {"flows": {"benzene": feed / 2, "toluene": feed / 2}, "temperature": 368.0, "tray": 5}
        ],
        column={"pressure": 101325, "trays": 10},
        specs={"reflux_ratio": 1.4, "boilup_ratio": 1.3},
    )
    for product, (flow, benzene, t) in zip(
        solved(colopt.simulate(case)).products.values(), (top, bottom), strict=True
    ):
        assert product.flow == pytest.approx(flow, rel=0.01)
        assert product.mole_fractions.benzene == pytest.approx(benzene, abs=0.003)
        assert product.temperature == pytest.approx(t, abs=0.15)


def test_gdp_column_optimum():
    """GDPlib's column, whose optimum Bernal et al. (2022) found by enumeration."""
    names, properties = ["benzene", "toluene"], idaes_properties([33770.0, 38262.0])
    # The benchmark does not flash its feed, so find the flashed state of the same enthalpy.
    mixture, z = mixture_of(names, properties=properties, model="ideal"), [0.5, 0.5]
    unflashed = mixture.at(368.0, 101e3)
    enthalpy = 0.59605 * unflashed.liquid(z).enthalpy() + 0.40395 * unflashed.vapor(z).enthalpy()
    share = brentq(
        lambda s: flash.at_vapor_fraction(mixture, 101e3, z, s).enthalpy(mixture)[0] - enthalpy,
        0,
        1,
    )
    case = colopt.Case(
        components=names,
        properties=properties,
        thermo={"model": "ideal"},
        feeds=[{"flows": dict.fromkeys(names, 50.0), "vapor_fraction": share}],
        column={
            "pressure": 101e3,
            "trays": {"min": 8, "max": 15},
            "efficiency": 1,
            "pressure_drop": 0,
        },
        specs={
            "distillate.mole_fraction.benzene": {"min": 0.95},
            "bottoms.mole_fraction.toluene": {"min": 0.95},
            "reflux_ratio": {"min": 0.5, "max": 4},
            "boilup_ratio": {"min": 1.3, "max": 4},
        },
    )
    problem = colopt.build(case)
    column = problem.model.column
    problem.model.objective.deactivate()
    problem.model.benchmark = pyo.Objective(
        expr=1e-3 * (column.reboiler_duty - column.condenser_duty) + 1000 * column.trays
    )
    result = solved(problem.solve())
    assert (result.trays, result.feed_trays) == (10, [6])
    assert result.objective == pytest.approx(19346.12, rel=1e-3)
    assert pyo.value(problem.model.benchmark) == pytest.approx(result.objective)


def test_pfdsims_column_of_water_and_acetic_acid():
    """Its example "vinegar_concentration_uniquac_vdm", with its pair and its dimer."""
    acid = {"dimer_constant": [-30.2153, 7877.84], "uniquac_r": 2.2024, "uniquac_q": 2.072}
    pair = {"a12": "-251.6868 cal/mol", "a21": "407.0073 cal/mol"}
    flows = {"water": "98.445623 kmol/h", "acetic acid": "1.554377 kmol/h"}
    case = colopt.Case(
        components=list(flows),
        properties={"acetic acid": acid},
        thermo={"model": "uniquac", "pairs": [pair | {"components": list(flows)}]},
        feeds=[{"flows": flows, "temperature": 298.15, "tray": 15}],
        column={"pressure": 101325, "trays": 28},
        specs={"reflux_ratio": 2, "distillate.flow": "97.5 kmol/h"},
    )
    result = colopt.simulate(case)
    assert result.condenser.x["acetic acid"] == pytest.approx(2.461e-4, rel=0.1)
    assert result.reboiler.temperature == pytest.approx(378.981, abs=0.2)
    assert result.reboiler_duty == pytest.approx(3481.4e3, rel=0.02)
