"""The packing correlations against worked examples, `fluids` and FRI's measurements."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from fluids import packed_tower
from fluids.filters import square_edge_grill
from scipy.optimize import brentq

from colopt.case.tables.internals import Internals, Limits
from colopt.case.tables.packing import Packing
from colopt.correlations.packing.bed import Bed, BedLoads, fill_of, flooding_fraction, rate_bed
from colopt.correlations.packing.billet import (
    billet_dry_gradient,
    billet_films,
    billet_holdup,
    billet_loaded_area,
    billet_loading_velocity,
    billet_wall_factor,
    billet_wetted_share,
)
from colopt.correlations.packing.charts import (
    RANDOM_CHART,
    STRUCTURED_CHART,
    kister_gill_gradient,
    robbins_gradient,
    sherwood_ordinate,
    tao_flooding_ordinate,
)
from colopt.correlations.packing.corrugated import brito_area, hanley_chen_films, lockett_hetp
from colopt.correlations.packing.delft import Delft
from colopt.correlations.packing.films import (
    bravo_fair_area,
    duroudier_active_area,
    duroudier_films,
    duroudier_renewal_factor,
    song_area,
    song_films,
    tsai_area,
    vortex_efficiency,
)
from colopt.correlations.packing.fittings import grill_loss
from colopt.correlations.packing.flux import FOOT, Flux
from colopt.correlations.packing.height import (
    core_outlet,
    dead_height,
    design_hetp,
    htu_per_hetp,
    slenderness_at_wall_flow,
    slice_efficiency,
    wall_flow,
)
from colopt.correlations.packing.methods import BedService
from colopt.correlations.packing.stichlmair import Stichlmair
from colopt.correlations.packing.two_film import start_weight
from tests.support import data

EXAMPLES = data("worked_examples")


def fill(name=None, own=None, **keys):
    internals = Internals.model_validate({"type": "packed", "packing": name or "own", **keys})
    packings = {"own": Packing.model_validate({"material": "ceramic", **own})} if own else {}
    return fill_of(internals, packings, 0, BedService(None, aqueous=False))


def example(name):
    return SimpleNamespace(**EXAMPLES[name]["inputs"])


def check(name, found):
    for key, number in found.items():
        output = EXAMPLES[name]["outputs"][key]
        assert number == pytest.approx(output["expected"], rel=output["rel_tol"]), key


@pytest.mark.parametrize("name", ["duroudier-3.1", "duroudier-3.1-appendix-packing"])
def test_tao_flooding_and_prahl_drop(name):
    i = example(name)
    own = {
        "family": "Raschig ring",
        "size": i.d_N_m,
        "area": i.a_T_m2_m3,
        "void_fraction": i.porosity,
    }
    rings = (
        fill("Raschig ceramic 50 mm", method="duroudier")
        if "appendix" in name
        else fill(own=own, method="duroudier")
    )
    loads = BedLoads(i.L_kg_s, i.G_kg_s, i.rho_L_kg_m3, i.rho_G_kg_m3, 0.07, i.mu_L_Pa_s, 2e-5)
    diameter = math.sqrt(rate_bed(Bed(rings, 1.0), loads, Limits()).flooding / i.flood_fraction)
    rating = rate_bed(Bed(rings, diameter), loads, Limits())
    flux, at_fixed_liquid = rating.flux, flooding_fraction(rings, rating.flux, "constant-liquid")
    form = rings.packing.duroudier.form_factor
    found = {
        "C_F": form,
        "X": flux.flow_parameter,
        "Y_flood": tao_flooding_ordinate(flux.flow_parameter),
        "V_flood_m_s": flux.vapor_velocity / rating.flooding,
        "V_G_m_s": flux.vapor_velocity,
        "D_c_m": diameter,
        "Y": sherwood_ordinate(flux, form * i.a_T_m2_m3 / i.porosity**3),
        "dP_per_height_Pa_m": rating.gradient,
        "dP_Pa": rating.gradient * i.height_m,
        "V_flood_fixed_liquid_m_s": flux.vapor_velocity / at_fixed_liquid,
        "flood_ratio_fixed_liquid": 1 / at_fixed_liquid,
    }
    assert found.keys() == EXAMPLES[name]["outputs"].keys()
    check(name, found)


def test_jesser_elgin_holdup():
    i = example("duroudier-3.2")
    loads = BedLoads(i.L_flux_kg_m2_s, 1.0, i.rho_L_kg_m3, 1.0, i.sigma_N_m, i.mu_L_Pa_s, 2e-5)
    bed = Bed(fill("Raschig ceramic 25 mm", method="duroudier"), math.sqrt(4 / math.pi))
    check("duroudier-3.2", {"holdup_m3_m3": rate_bed(bed, loads, Limits()).holdup})


@pytest.mark.parametrize("name", ["duroudier-3.3", "duroudier-3.3-raschig"])
def test_duroudier_transfer_units(name):
    i = example(name)
    mass_flux = i.L_kg_s / (math.pi / 4 * i.D_c_m**2)
    flux = Flux(
        mass_flux / i.rho_L_kg_m3,
        i.V_G_m_s,
        i.rho_L_kg_m3,
        i.rho_G_kg_m3,
        i.mu_L_Pa_s,
        i.mu_G_Pa_s,
        i.sigma_N_m,
    )
    renewal = duroudier_renewal_factor(i.renewal_perimeter_m, i.d_N_m)
    active = fill("Raschig ceramic 50 mm").packing.duroudier.effective_area
    films = duroudier_films(flux, i.a_T_m2_m3, active, renewal)
    gas, liquid = i.V_G_m_s * i.rho_G_kg_m3 / i.M_G_kg_mol, mass_flux / i.M_L_kg_mol
    beta_gas = films.gas(i.D_G_m2_s) * i.rho_G_kg_m3 / i.M_G_kg_mol
    beta_liquid = films.liquid(i.D_L_m2_s) * i.c_L_mol_m3
    of_gas, of_liquid = gas / (beta_gas * films.area), liquid / (beta_liquid * films.area)
    check(
        name,
        {
            "a_e_m2_m3": films.area,
            "F_R": renewal,
            "beta_G_mol_m2_s": beta_gas,
            "beta_L_mol_m2_s": beta_liquid,
            "H_G_m": of_gas,
            "H_L_m": of_liquid,
            "H_OG_m": of_gas + i.m * gas / liquid * of_liquid,
        },
    )


def test_duroudier_real_height():
    check("duroudier-3.4", {"dead_height_m": dead_height("ring", 0.4)})
    areas = {"12p5": (370, 0.0125), "25": (200, 0.025), "50": (95, 0.05)}
    check(
        "duroudier-table-3.5",
        {
            f"a_e_{key}mm_m2_m3": duroudier_active_area(0.29, a, 20, size)
            for key, (a, size) in areas.items()
        },
    )
    check("duroudier-s3.4.3", {"Z_over_D_c": slenderness_at_wall_flow(0.1, 38)})
    assert wall_flow(8.0074, 38) == pytest.approx(0.1, rel=1e-4)
    check(
        "duroudier-s3.4.4",
        {
            "absorber_x_core": core_outlet(0.01, 0.1, 0.05),
            "stripper_x_core": core_outlet(0.1, 0.01, 0.05),
        },
    )


# Seader and Henley, 2nd edition, with the answers and bands that DWSIM's tests quote.
def test_seader_6_12_holdup():
    flux = Flux(0.01, 1.0, 1000.0, 1.0, 3e-3, 2e-5, 0.07)
    assert billet_holdup(flux, 92.3, 0.977, 0.876) == pytest.approx(0.0637, abs=0.001)
    assert billet_holdup(flux, 200.0, 0.979, 0.547) == pytest.approx(0.0722, abs=0.001)


def test_seader_6_14_loading_and_drop():
    def at(velocity):
        return Flux(velocity * 1361 / 515 * 1.182e-3, velocity, 1000.0, 1.182, 1e-3, 1.78e-5, 0.07)

    loading = brentq(lambda u: u - billet_loading_velocity(at(u), 210, 0.956, 2.521), 0.5, 4)
    assert loading == pytest.approx(1.46, abs=0.03)
    assert loading / 0.7 == pytest.approx(2.09, abs=0.05)  # the book's short cut to flooding
    flux, rings = at(loading), fill("Bialecki metal 25 mm")
    assert billet_holdup(flux, 210, 0.956, 0.692) == pytest.approx(0.044, abs=0.001)
    assert billet_wall_factor(210, 0.325) == pytest.approx(0.944, abs=0.003)
    assert billet_dry_gradient(flux, 210, 0.956, 0.891, 0.325) == pytest.approx(281, abs=6)
    area = math.pi / 4 * 0.325**2
    loads = BedLoads(
        1e3 * area * flux.liquid_velocity, 1.182 * area * loading, 1e3, 1.182, 0.07, 1e-3, 1.78e-5
    )
    assert rate_bed(Bed(rings, 0.325), loads, Limits()).gradient == pytest.approx(331, abs=8)


def test_seader_6_15_hetp():
    flux = Flux(0.0017, 2.49, 985.1, 1.938, 6.4e-7 * 985.1, 7.5e-6 * 1.938, 0.101)
    films = billet_films(flux, 149.6, 0.952, 1.227, 0.341, holdup=0.0128)
    liquid, gas = (
        0.0017 / (films.liquid(1.82e-9) * films.area),
        2.49 / (films.gas(7.75e-6) * films.area),
    )
    assert films.area / 149.6 == pytest.approx(0.242, abs=0.01)
    assert liquid == pytest.approx(0.26, abs=0.015)
    assert gas == pytest.approx(1.03, abs=0.05)
    assert (gas + 0.69 * liquid) / FOOT == pytest.approx(3.96, abs=0.15)
    assert (gas + 0.69 * liquid) / htu_per_hetp(0.69) / FOOT == pytest.approx(4.73, abs=0.2)


@pytest.mark.parametrize("viscosity", [3e-4, 1e-2, 0.3])
@pytest.mark.parametrize("ratio", [0.5, 30.0])
def test_billet_flooding_solves_the_published_equations(viscosity, ratio):
    """Nested root finding on equations 36 to 40 of Billet and Schultes (1999), as printed."""
    area, void, x, mu = 223.5, 0.954, ratio * math.sqrt(2 / 800), viscosity / 1e-5
    power, c = (-0.194, 2.083) if x <= 0.4 else (-0.708, 0.6244 * 2.083 * mu**0.1028)
    psi = 9.81 / c**2 * (x * mu**0.2) ** (-2 * power)

    def excess(u):
        load = 6 / 9.81 * area**2 * void * viscosity / 800 * ratio * 2 / 800 * u
        h = brentq(lambda h: h**3 * (3 * h - void) - load, void / 3, 5)
        return u - math.sqrt(2 * 9.81 / psi * h / (area * void) * 400) * max(void - h, 0) ** 1.5

    flux = Flux(ratio * 2 / 800, 1.0, 800.0, 2.0, viscosity, 1e-5, 0.03)
    found = 1 / flooding_fraction(
        fill("Pall metal 25 mm", method="billet-schultes"), flux, "constant-ratio"
    )
    assert found == pytest.approx(brentq(excess, 1e-3, 30), rel=2e-3)


def test_stichlmair_and_robbins_examples():
    """The examples of Stichlmair et al. (1989) and of Perry's Handbook, as `fluids` works them."""
    flux = Flux(0.005, 0.4, 1200.0, 5.0, 1e-3, 5e-5, 0.03)
    model = Stichlmair(flux, 260.0, 0.68, (32.0, 7.0, 1.0))
    assert model.dry_gradient == pytest.approx(236.809043, rel=0.002)
    assert model.head() * 9.81 * 1200 == pytest.approx(539.876824, rel=0.002)
    own = {"area": 260, "void_fraction": 0.68, "stichlmair": {"c1": 32, "c2": 7, "c3": 1}}
    assert 0.4 / flooding_fraction(fill(own=own), flux, "constant-liquid") == pytest.approx(
        0.639432354, rel=0.002
    )
    flux = Flux(12.2e-3, 2.03 / 1.1853, 1000.0, 1.1853, 1e-3, 2e-5, 0.07)
    assert 2 * robbins_gradient(flux, 24 / FOOT) == pytest.approx(619.662459, rel=0.002)


@pytest.mark.parametrize(("liquid", "share"), [(1e-3, 0.3), (5e-3, 0.9), (2e-2, 0.7)])
def test_stichlmair_follows_fluids(liquid, share):
    constants = (450.0, 0.86, (15.0, 2.0, 0.35))
    rest = (2.0, 800.0, 1e-5, 0.86, 450.0, *constants[2])
    flood = packed_tower.Stichlmair_flood(liquid, *rest)
    flux = Flux(liquid, share * flood, 800.0, 2.0, 1e-3, 1e-5, 0.03)
    assert flooding_fraction(
        fill("Sulzer BX", method="stichlmair"), flux, "constant-liquid"
    ) == pytest.approx(share, rel=2e-3)
    expected = packed_tower.Stichlmair_wet(share * flood, liquid, *rest)
    assert Stichlmair(flux, *constants).head() * 9.81 * 800 == pytest.approx(expected, rel=2e-3)


# Benitez's Examples 4.3 and 4.4, as the FOSSEE textbook companion works them.
@pytest.mark.parametrize(
    ("name", "velocity", "at_flood", "diameter", "gradient"),
    [
        ("Raschig ceramic 25 mm", 1.326, 3545, 0.428, 505),
        ("Hiflow metal 25 mm", 2.738, 1285, 0.298, 443),
    ],
)
def test_benitez_ammonia_absorber(name, velocity, at_flood, diameter, gradient):
    rings, density = fill(name, flooding_method="leva"), 101.3 * 28.4 / (8.314 * 293)
    loads = BedLoads(
        (1500 + 0.9 * 17) / 3600, 20 * 28.4 / 3600, 1000.0, density, 0.07, 1e-3, 1.84e-5
    )
    found = math.sqrt(rate_bed(Bed(rings, 1.0), loads, Limits()).flooding / 0.7)
    rating = rate_bed(Bed(rings, found), loads, Limits())
    assert found == pytest.approx(diameter, rel=0.03)
    assert rating.flux.vapor_velocity / rating.flooding == pytest.approx(velocity, rel=0.03)
    assert kister_gill_gradient(rings.packing.packing_factor) == pytest.approx(at_flood, rel=0.03)
    assert rating.gradient == pytest.approx(gradient, rel=0.03)


def test_benitez_ethanol_absorber():
    rings, density = fill("Hiflow metal 50 mm", flooding_method="leva"), 110 * 44.04 / (8.314 * 303)
    loads = BedLoads(
        (151.5 * 18 + 0.97 * 3.6 * 46) / 3600,
        180 * 44.04 / 3600,
        986.0,
        density,
        0.07,
        6.31e-4,
        1.45e-5,
    )
    diameter = brentq(lambda d: rate_bed(Bed(rings, d), loads, Limits()).gradient - 300, 0.6, 1.5)
    rating = rate_bed(Bed(rings, 0.738), loads, Limits())  # the rest is worked at the book's
    wetted = 92.3 * billet_wetted_share(rating.flux, 92.3, 0.876)
    films = billet_films(rating.flux, 92.3, 0.977, 1.168, 0.408, rating.holdup)
    # The book raises the Schmidt number to 2/3, where Billet and Schultes, and Seader, have 1/3.
    schmidt = 1.45e-5 / (density * 8.5e-6)
    gas = films.gas(8.5e-6) * schmidt ** (1 / 3) * wetted * 110 / (8.314 * 303)
    assert [
        diameter,
        rating.flooding,
        rating.holdup,
        wetted,
        gas,
        films.liquid(1.91e-9) * wetted,
    ] == pytest.approx([0.738, 0.58, 0.017, 58.8, 0.192, 0.0074], rel=0.03)


def test_lockett_hetp():
    """The figure is that of the reconstructed equation; the paper has no example."""
    flux = Flux(1e-3, 1.0, 700.0, 3.0, 0.3e-3, 1e-5, 0.02)
    assert lockett_hetp(flux, 250, 0.00058, 0.25, 2) == pytest.approx(0.36, abs=0.005)


def test_bravo_fair_area_in_its_own_units():
    flux = Flux(3e-3, 1.0, 700.0, 3.0, 0.3e-3, 1e-5, 0.02)
    groups = (0.3e-3 * 3e-3 / 0.02 * 6 * 3.0 / (200 * 1e-5)) ** 0.392
    assert bravo_fair_area(flux, 200, 3.0) == pytest.approx(
        200 * 0.498 * 20**0.5 * (3 / FOOT) ** -0.4 * groups, rel=2e-3
    )


@pytest.mark.parametrize("stripping", [0.2, 1 - 1e-9, 1.0, 3.0])
def test_one_hetp_is_one_ideal_stage(stripping):
    assert slice_efficiency(1 / htu_per_hetp(stripping), stripping) == pytest.approx(1)


@pytest.mark.parametrize("growth", [-30.0, -1.0, 0.01, 4.0])
def test_start_weight_gives_the_logarithmic_mean(growth):
    weight = start_weight(growth)
    assert weight + (1 - weight) * math.exp(growth) == pytest.approx(
        math.expm1(growth) / growth, rel=1e-3
    )


@pytest.mark.parametrize(
    "method", ["billet-schultes", "stichlmair", "robbins", "prahl", "kister-gill"]
)
def test_drop_rises_with_the_gas_and_stays_finite_beyond_flooding(method):
    loads = BedLoads(3.0, np.geomspace(0.01, 30, 80), 800.0, 2.0, 0.02, 4e-4, 1e-5)
    bed = Bed(fill("Pall metal 25 mm", pressure_drop_method=method), 1.0)
    rating = rate_bed(bed, loads, Limits())
    assert rating.flooding[-1] > 3
    assert np.isfinite(rating.gradient).all()
    assert (np.diff(rating.gradient) > 0).all()
    assert (
        rate_bed(bed, replace(loads, liquid_flow=6.0), Limits()).gradient[40] > rating.gradient[40]
    )


def test_brito_and_vortex_laws_at_round_reynolds_numbers():
    """The paper has no example, and its exponents are illegible, so these are made up."""
    water_and_air = Flux(0.004, 1.5, 1000.0, 1.2, 1e-3, 1.8e-5, 0.072)
    assert brito_area(water_and_air, 250, 0.25) == pytest.approx(250 * 0.465 * 2)
    found = vortex_efficiency(water_and_air, 1e-3, 0.5, 0.25, 0.1)
    assert found == pytest.approx(1e-3 * 20 * 10)


# Read from the charts in Perry's Handbook, 9th edition, to about 0.03, by teg-contactor-sizer.
@pytest.mark.parametrize(
    ("chart", "flow_parameter", "ordinates"),
    [
        (STRUCTURED_CHART, 0.005, [0.741, 1.18, 1.644, 2.12, 2.243]),
        (STRUCTURED_CHART, 0.0613, [0.672, 1.006, 1.27, 1.45, 1.54]),
        (RANDOM_CHART, 0.005, [0.67, 1.11, 1.56, 2.07, 2.38]),
        (RANDOM_CHART, 0.02, [0.67, 1.04, 1.46, 1.84, 2.02]),
        (RANDOM_CHART, 0.06, [0.64, 0.98, 1.29, 1.47, 1.62]),
    ],
)
def test_the_fits_meet_the_printed_charts(chart, flow_parameter, ordinates):
    gradients = 817.2 * np.array([0.1, 0.25, 0.5, 1, 1.5])
    found = chart.ordinate(gradients, flow_parameter)
    assert found == pytest.approx(ordinates, rel=0.05)
    assert chart.gradient(found, flow_parameter) == pytest.approx(gradients, rel=0.01)


def test_perrys_example_13():
    assert RANDOM_CHART.ordinate(0.38 * 817.2, 0.207) == pytest.approx(1.01, abs=0.03)


#: Chlorobenzene and ethylbenzene on a 350Y sheet. The answers are from a separate calculation.
SHEET = Flux(0.004, 1.0, 880.0, 3.3, 2.6e-4, 9.8e-6, 0.0186)
CHANNELS = Delft(SHEET, 350, 0.985, 0.0155, 0.0084, 45, 0.265)


@pytest.mark.parametrize(
    ("films", "expected"),
    [
        (hanley_chen_films(SHEET, 350, 0.985, 45), (0.01205, 1.036e-4, 584)),
        (song_films(SHEET, 350, 45, 1.8, song_area(SHEET, 350)), (0.02698, 1.748e-4, 291)),
        (CHANNELS.films(5.1e-6), (0.01015, 4.471e-4, 312)),
    ],
    ids=["hanley-chen", "song", "delft"],
)
def test_films_of_sheet_packing(films, expected):
    assert (films.gas(5.1e-6), films.liquid(6.5e-9), films.area) == pytest.approx(
        expected, rel=3e-3
    )


def test_delft_hydraulics():
    found = CHANNELS.channel, CHANNELS.gradient(1.2), CHANNELS.loading_f_factor
    assert found == pytest.approx((6.65e-3, 131, 1.976), rel=5e-3)
    # At 1.2 times the loading point, the published factor on a drop that goes nearly as F squared.
    loaded = replace(CHANNELS, flux=SHEET.scaled(1.0, 1.35))
    factor = 3.8 * (loaded.flux.f_factor / loaded.loading_f_factor) ** math.sqrt(8)
    factor *= (0.004**2 / (0.985**2 * 9.81 * 6.65e-3)) ** 0.13
    assert loaded.gradient(1.2) == pytest.approx(131 * 1.35**2 * factor, rel=0.1)


@pytest.mark.parametrize(
    ("area", "tension", "loads", "measured"),
    [
        (250, 0.071, [3.18, 12.24, 36.79, 73.22], [0.61, 0.81, 0.97, 1.12]),
        (250, 0.031, [2.73, 12.19, 36.69, 61.12], [0.73, 0.95, 1.00, 1.13]),
        (500, 0.072, [2.46, 6.05, 24.47], [0.51, 0.65, 0.72]),
    ],
)
def test_tsais_area_against_his_runs_on_mellapak(area, tension, loads, measured):
    flux = Flux(np.array(loads) / 3600, 1.0, 1000.0, 1.2, 8e-4, 1.8e-5, tension)
    assert tsai_area(flux, area) / area == pytest.approx(measured, rel=0.13)


def test_billets_area_grows_sevenfold_by_the_flood_point_of_water():
    assert billet_loaded_area(100.0, 0.0727, 0.5) == pytest.approx(100, rel=1e-3)
    assert billet_loaded_area(100.0, 0.0727, 0.9) == pytest.approx(100 + 600 * 0.9**13, rel=0.01)


def test_grill_loss_follows_fluids():
    assert grill_loss(0.3) == pytest.approx(square_edge_grill(0.3))


@pytest.mark.parametrize(
    ("name", "diameter", "tension", "expected"),
    [
        ("Pall metal 50 mm", 2.0, 0.018, 0.9),
        ("Pall metal 50 mm", 2.0, 0.045, 1.35),
        ("Pall metal 25 mm", 0.55, 0.018, 0.55),
        ("Nutter ring 2", 2.0, 0.018, 93 / 96),
        ("Mellapak 250Y", 2.0, 0.018, 0.5),
        ("Mellapak 250Y", 2.0, 0.075, 1.0),
        ("Mellapak 250X", 2.0, 0.018, 0.68),
    ],
)
def test_kisters_design_rules(name, diameter, tension, expected):
    found = design_hetp(fill(name).packing, diameter, tension, 1.0)
    assert found == pytest.approx(expected, rel=5e-3)
