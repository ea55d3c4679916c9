"""Every tray example of Duroudier and Sinnott. Each function returns all of its
example's outputs.
"""

import math
from types import SimpleNamespace

import pytest

from colopt.case.tables.internals import Limits
from colopt.correlations.smooth import unchanged
from colopt.correlations.trays import efficiency, froth, sieve
from colopt.correlations.trays.geometry import (
    APRON_SEAL,
    Loads,
    Tray,
    circle_diameter,
    duroudier_active_area,
    economopoulos_most_passes,
    pitch_ratio,
    segment_angle,
)
from colopt.correlations.trays.hydraulics import clear_height, hole_pitch_ratio, rate_tray
from colopt.correlations.trays.prediction import predict
from tests.support import data

EXAMPLES = data("worked_examples")
G, R = 9.81, 8.314462
WORKINGS = {}


def works(*names):
    return lambda function: WORKINGS.update(dict.fromkeys(names, function))


def duroudier_tray(**changes):
    """The tray that runs through chapter 2."""
    sizes = {
        "diameter": circle_diameter(9.0),
        "spacing": 0.4,
        "weir_height": 0.026,
        "angle": segment_angle(0.2 / 9),
        "hole_fraction": 0.1,
        "hole_diameter": 0.01,
        "plate_thickness": 0.002,
    }
    return Tray("duroudier", **sizes | changes)


DUROUDIER_LOADS = Loads(0.02 * 800, 11.66 * 1.25, 800.0, 1.25, 0.02)


@works("duroudier-2.1")
def _(i, name):
    velocity = sieve.f_factor_velocity(i.rho_G_kg_m3, i.F_factor_sqrtPa)
    area = i.Q_G_m3_s / velocity
    return {"V_G_m_s": velocity, "D_c_m": circle_diameter(area), "A_c_m2": area}


@works("duroudier-2.2")
def _(i, name):
    velocity, time = sieve.DUROUDIER_DOWNCOMER["moderate"]
    area = i.Q_L_m3_s / velocity
    angle = segment_angle(area / (math.pi / 4 * i.D_c_m**2))
    return {
        "volume_m3": i.Q_L_m3_s * time,
        "A_D_m2": area,
        "segment_function": angle - math.sin(angle),
        "half_angle_rad": angle / 2,
        "min_spacing_m": velocity * time,
    }


@works("duroudier-2.3")
def _(i, name):
    tray = duroudier_tray(diameter=i.D_c_m, angle=2 * i.half_angle_rad)
    return {
        "L_B_m": tray.weir_length,
        "weir_load_m2_s": rate_tray(tray, DUROUDIER_LOADS, Limits()).weir_load,
        "max_passes_unrounded": 1.1 * i.D_c_m,
        "max_passes": economopoulos_most_passes(i.D_c_m),
        "L_B_over_D_c": tray.weir_length / i.D_c_m,
    }


@works("duroudier-2.4")
def _(i, name):
    return {"A_A_m2": duroudier_active_area(i.A_c_m2, i.A_D_m2, i.dead_band_fraction)}


@works("duroudier-2.5")
def _(i, name):
    drop = i.P_top_Pa * i.allowed_drop_fraction / i.trays
    total, velocity = drop / (G * i.rho_L_kg_m3), i.Q_G_m3_s / i.A_A_m2
    coefficient = sieve.liebson_coefficient(i.plate_thickness_m / i.d_hole_m, i.hole_fraction)
    dry = sieve.dry_head(velocity / i.hole_fraction, coefficient, i.rho_G_kg_m3 / i.rho_L_kg_m3)
    crest, f_factor = (
        sieve.francis_crest(i.Q_L_m3_s / i.L_B_m, sieve.DUROUDIER_CREST),
        velocity * i.rho_G_kg_m3**0.5,
    )
    beta = sieve.fair_aeration_factor(f_factor)
    return {
        "dP_tray_Pa": drop,
        "h_T_m": total,
        "pitch_m": i.d_hole_m * hole_pitch_ratio(duroudier_tray()),
        "C0": coefficient,
        "h_dry_m": dry,
        "h_crest_m": crest,
        "F_A_sqrtPa": f_factor,
        "beta": beta,
        "h_weir_m": (total - dry) / beta - crest,
    }


@works("duroudier-2.6")
def _(i, name):
    tray = duroudier_tray()
    loss = sieve.apron_head(i.Q_L_m3_s / tray.apron_area, i.apron_loss_coefficient_s2_m)
    backup = loss + i.h_weir_m + i.h_crest_m + i.h_T_m
    clearance = tray.apron_area / i.L_B_m
    return {
        "A_apron_m2": tray.apron_area,
        "clearance_m": tray.clearance,
        "recess_depth_m": clearance - i.h_weir_m + APRON_SEAL,
        "h_apron_loss_m": loss,
        "backup_clear_m": backup,
        "backup_froth_m": backup / i.froth_liquid_fraction,
    }


@works("duroudier-2.7")
def _(i, name):
    return {"mean_gas_fraction": sieve.stichlmair_gas_fraction(0.62) / 2}


@works("duroudier-2.8")
def _(i, name):
    capacity = sieve.duroudier_capacity(DUROUDIER_LOADS.flow_parameter, i.spacing_m)
    flood = (i.A_c_m2 - i.A_D_m2) * sieve.flooding_velocity(capacity, i.rho_L_kg_m3, i.rho_G_kg_m3)
    correction = sieve.tension_factor(i.sigma_N_m) * sieve.hole_area_factor(i.hole_fraction)
    return {
        "X_M": 1 / DUROUDIER_LOADS.flow_parameter,
        "C_F": correction,
        "F_E_m_s": capacity,
        "Q_flood_m3_s": flood,
        "flood_fraction": i.Q_G_m3_s / flood,
    }


@works("duroudier-2.8-treybal", "duroudier-2.8-lygeros")
def _(i, name):
    method, capacity = (
        ("duroudier", sieve.treybal_capacity)
        if "treybal" in name
        else ("sinnott", sieve.fair_capacity)
    )
    flooding = rate_tray(
        Tray(**vars(duroudier_tray()) | {"method": method}), DUROUDIER_LOADS, Limits()
    ).flooding
    return {
        "F_E_m_s": capacity(DUROUDIER_LOADS.flow_parameter, i.spacing_m),
        "Q_flood_m3_s": i.Q_G_m3_s / flooding,
        "flood_fraction": flooding,
    }


@works("duroudier-2.9")
def _(i, name):
    load = sieve.stichlmair_maximum_load(
        i.hole_fraction, i.sigma_N_m, i.rho_L_kg_m3 - i.rho_G_kg_m3
    )
    velocity = load / i.rho_G_kg_m3**0.5
    return {"F_max_sqrtPa": load, "V_max_m_s": velocity, "Q_max_m3_s": velocity * i.A_A_m2}


@works("duroudier-2.10")
def _(i, name):
    return {"psi": math.exp(sieve.fair_log_entrainment(i.flood_fraction, i.F_LV))}


@works("duroudier-2.11")
def _(i, name):
    velocity, gas = i.Q_G_m3_s / i.A_A_m2, sieve.stichlmair_gas_fraction(i.flood_fraction)
    clear = clear_height(duroudier_tray(), DUROUDIER_LOADS)
    fraction = sieve.bennett_liquid_fraction(velocity, i.rho_G_kg_m3 / i.rho_L_kg_m3)
    return {
        "V_A_m_s": velocity,
        "alpha_e": fraction,
        "C": sieve.bennett_weir_constant(i.h_weir_m),
        "h_clear_m": clear,
        "eps_G": gas,
        "h_froth_m": clear / (1 - gas),
    }


@works("duroudier-2.12")
def _(i, name):
    weep = i.hole_fraction * sieve.lockett_banik_weep_velocity(
        i.h_clear_m, i.rho_L_kg_m3 - i.rho_G_kg_m3, i.rho_G_kg_m3
    )
    return {"V_weep_m_s": weep, "flexibility": 1 - weep / i.V_A_m_s}


@works("duroudier-2.13", "duroudier-2.13-same-tray")
def _(i, name):
    def velocity(load):
        return sieve.fell_pinczewski_spray_velocity(
            load, i.d_hole_m, i.hole_fraction, i.rho_L_kg_m3, i.rho_G_kg_m3
        )

    return {
        "exponent": math.log(velocity(math.e) / velocity(1.0)),
        "V_transition_m_s": velocity(i.Q_L_m3_s / i.L_B_m),
    }


@works("duroudier-2.14", "duroudier-2.14-stichlmair")
def _(i, name):
    bubble = froth.bubble_diameter(i.sigma_N_m, i.rho_L_kg_m3 - i.rho_G_kg_m3)
    drop = froth.drop_diameter(i.sigma_N_m, i.hole_fraction, i.V_A_m_s * i.rho_G_kg_m3**0.5)
    gas = sieve.stichlmair_gas_fraction(i.flood_fraction)
    return {
        "d_bubble_m": bubble,
        "d_drop_m": drop,
        "eps_G": gas,
        "eps_L": 1 - gas,
        "a_bubble_m2_m3": froth.interfacial_area(gas, bubble),
        "a_drop_m2_m3": froth.interfacial_area(1 - gas, drop),
        "a_m2_m3": froth.stichlmair_area(i.flood_fraction, bubble, drop),
    }


@works("duroudier-2.15")
def _(i, name):
    return {
        "beta_G_mol_m2_s": i.P_Pa
        / (R * i.T_K)
        * froth.penetration_coefficient(i.D_G_m2_s, i.V_A_m_s, i.h_froth_m, i.eps_G)
    }


@works("duroudier-2.16")
def _(i, name):
    coefficient = froth.penetration_coefficient(i.D_L_m2_s, i.V_A_m_s, i.h_froth_m, i.eps_G)
    return {"k_L_m_s": coefficient, "beta_L_mol_m2_s": i.c_L_mol_m3 * coefficient}


@works("duroudier-2.17")
def _(i, name):
    overall = froth.overall_gas_coefficient(i.beta_G_mol_m2_s, i.beta_L_mol_m2_s, i.m)
    return {"K_L_mol_m2_s": i.m * overall, "K_G_mol_m2_s": overall}


@works("duroudier-2.18")
def _(i, name):
    return {"E_point": efficiency.point_efficiency(i.N_OG, math.inf, 1.0)}


@works("duroudier-2.19")
def _(i, name):
    units = i.A_A_m2 * i.K_G_mol_m2_s * i.a_m2_m3 * i.h_froth_m / i.G_mol_s
    transfer = i.m / i.L_over_G * efficiency.point_efficiency(units, math.inf, 1.0)
    return {
        "N_OG": units,
        "lambda_transfer": transfer,
        "x_out": froth.plug_flow_outlet(i.x_in, (i.y_in - i.intercept) / i.m, transfer),
    }


@works("duroudier-2.20")
def _(i, name):
    limit = (i.y_in - i.intercept) / i.m
    return {"x_limit": limit, "x_mean": froth.plug_flow_mean(i.x_in, limit, i.lambda_transfer)}


@works("duroudier-s2.4.9")
def _(i, name):
    return {
        "D_A_m2_s": froth.duroudier_dispersion(i.V_A_m_s, i.Q_L_m3_s / i.L_B_m, i.h_weir_m, i.K)
    }


@works("duroudier-s2.4.15")
def _(i, name):
    def film(diffusivity, capacity):
        return capacity * froth.penetration_coefficient(
            diffusivity, i.V_A_m_s, i.h_froth_m, i.eps_G
        )

    gas = froth.Stream(
        i.G_mol_s, i.cp_G_J_mol_K, i.T_G_in_K, film(i.thermal_diffusivity_G_m2_s, i.rho_cp_G_J_m3_K)
    )
    liquid = froth.Stream(
        i.L_mol_s, i.cp_L_J_mol_K, i.T_L_in_K, film(i.thermal_diffusivity_L_m2_s, i.rho_cp_L_J_m3_K)
    )
    area = i.A_A_m2 * i.h_froth_m * i.a_m2_m3
    found = froth.heat_transfer(
        gas, liquid, area, [i.N_1_mol_m2_s, i.N_2_mol_m2_s], [i.latent_1_J_mol, i.latent_2_J_mol]
    )
    names = ("A", "B_G", "B_L", "t_0_K", "theta", "lambda_q", "T_G_star_K", "T_L_out_K")
    return {
        "N_1_from_balance_mol_m2_s": i.L_mol_s * (i.x_out - i.x_in) / area,
        "alpha_G_W_m2_K": gas.coefficient,
        "alpha_L_W_m2_K": liquid.coefficient,
    } | dict(zip(names, vars(found).values(), strict=True))


@works("sinnott-11.11", "sinnott-11.11-fits")
def _(i, name):
    tray = Tray(
        "sinnott",
        i.D_c_m,
        i.spacing_m,
        i.h_weir_m,
        segment_angle(i.downcomer_fraction),
        i.hole_fraction,
        i.d_hole_m,
        i.plate_thickness_m,
    )
    bottom = Loads(
        i.L_bottom_mol_s * i.M_bottom_kg_mol,
        i.V_bottom_mol_s * i.M_bottom_kg_mol,
        i.rho_L_bottom_kg_m3,
        i.rho_V_bottom_kg_m3,
        i.sigma_bottom_N_m,
    )
    rising = i.V_top_mol_s * i.M_top_kg_mol
    top = Loads(
        i.L_over_V_top * rising, rising, i.rho_L_top_kg_m3, i.rho_V_top_kg_m3, i.sigma_top_N_m
    )
    rating, found, read_off = rate_tray(tray, bottom, Limits()), {}, "fits" not in name
    for end, loads in (("bottom", bottom), ("top", top)):
        chart = (
            getattr(i, f"K1_{end}_m_s")
            if read_off
            else sieve.fair_capacity(loads.flow_parameter, i.spacing_m)
        )
        corrected = chart * sieve.tension_factor(loads.surface_tension)
        flood = sieve.flooding_velocity(corrected, loads.density_difference, loads.vapor_density)
        net = loads.vapor_volume / (i.design_flood_fraction * flood)
        found |= {
            f"F_LV_{end}": loads.flow_parameter,
            f"K1_{end}_m_s": chart,
            f"K1_corrected_{end}_m_s": corrected,
            f"u_flood_{end}_m_s": flood,
            f"u_design_{end}_m_s": i.design_flood_fraction * flood,
            f"Q_V_{end}_m3_s": loads.vapor_volume,
            f"A_net_required_{end}_m2": net,
            f"A_c_required_{end}_m2": net / 0.88,
            f"D_required_{end}_m": circle_diameter(net / 0.88),
        }
    low_crest, holes = rating.crest * i.turndown ** (2 / 3), bottom.vapor_volume / tray.hole_area
    apron_loss = sieve.apron_head(bottom.liquid_volume / tray.apron_area)
    found |= {
        "K2": sieve.eduljee_constant(i.h_weir_m + low_crest),
        "C0": sieve.liebson_coefficient(1.0, i.hole_fraction),
        "u_hole_weep_m_s": i.turndown * holes / rating.weep_ratio,
        "h_dry_m": rating.dry_head,
        "h_total_m": rating.total_head,
        "dP_tray_Pa": rating.pressure_drop,
        "backup_m": rating.backup,
        "residence_time_s": rating.residence_time,
        "flood_fraction": rating.flooding,
        "psi": rating.entrainment,
    }
    if not read_off:
        return found
    dry = sieve.dry_head(holes, i.C0, bottom.vapor_density / bottom.liquid_density)
    total, backup = (head + dry - rating.dry_head for head in (rating.total_head, rating.backup))
    flooding = bottom.vapor_volume / tray.net_area / found["u_flood_bottom_m_s"]
    return found | {
        "Q_L_m3_s": bottom.liquid_volume,
        "L_max_kg_s": bottom.liquid_flow,
        "L_min_kg_s": i.turndown * bottom.liquid_flow,
        "A_c_m2": tray.area,
        "A_d_m2": tray.downcomer_area,
        "A_n_m2": tray.net_area,
        "A_a_m2": tray.active_area,
        "A_h_m2": tray.hole_area,
        "weir_length_m": tray.weir_length,
        "h_crest_max_m": rating.crest,
        "h_crest_min_m": low_crest,
        "liquid_depth_min_m": i.h_weir_m + low_crest,
        "u_hole_weep_m_s": sieve.eduljee_weep_velocity(i.K2, i.d_hole_m, bottom.vapor_density),
        "u_hole_min_m_s": i.turndown * holes,
        "u_hole_max_m_s": holes,
        "h_residual_m": sieve.hunt_residual_head(bottom.liquid_density),
        "h_dry_m": dry,
        "h_total_m": total,
        "dP_tray_Pa": G * total * bottom.liquid_density,
        "A_apron_m2": tray.apron_area,
        "h_downcomer_loss_m": apron_loss,
        "backup_m": backup,
        "residence_time_s": rating.residence_time * backup / rating.backup,
        "u_net_m_s": bottom.vapor_volume / tray.net_area,
        "flood_fraction": flooding,
        "psi": math.exp(sieve.fair_log_entrainment(flooding, bottom.flow_parameter)),
        "chord_angle_rad": tray.angle,
        "edge_strip_length_m": tray.edge_area / tray.edge_width,
        "edge_strip_area_m2": tray.edge_area,
        "calming_area_m2": tray.calming_area,
        "A_perforated_m2": tray.perforated_area,
        "A_h_over_A_p": tray.hole_area / tray.perforated_area,
        "pitch_over_d_hole": hole_pitch_ratio(tray),
        "holes": tray.hole_count,
    }


@works("sinnott-11.12")
def _(i, name):
    loads = Loads(
        i.L_mol_s * i.M_L_kg_mol, i.V_mol_s * i.M_V_kg_mol, i.rho_L_kg_m3, i.rho_V_kg_m3, 0.06
    )
    velocity, width = loads.vapor_volume / i.A_a_m2, i.A_a_m2 / i.flow_path_m
    f_factor, stream, stripping = (
        velocity * i.rho_V_kg_m3**0.5,
        loads.liquid_volume / width,
        i.m * i.V_mol_s / i.L_mol_s,
    )
    gas_units = efficiency.aiche_vapor_units(
        i.h_weir_m, f_factor, stream, i.mu_V_Pa_s / (i.rho_V_kg_m3 * i.D_V_m2_s)
    )
    holdup = efficiency.aiche_holdup(i.h_weir_m, f_factor, stream)
    time, eddy = (
        holdup * i.flow_path_m / stream,
        efficiency.aiche_eddy_diffusivity(velocity, stream, i.h_weir_m),
    )
    liquid_units, peclet = (
        efficiency.aiche_liquid_units(i.D_L_m2_s, f_factor, time),
        i.flow_path_m**2 / (eddy * time),
    )
    point = efficiency.point_efficiency(gas_units, liquid_units, stripping)
    # The whole method, as the model calls it.
    tray = SimpleNamespace(
        active_area=i.A_a_m2, flow_width=width, flow_path=i.flow_path_m, weir_height=i.h_weir_m
    )
    keys = SimpleNamespace(
        keep=unchanged,
        equilibrium_slope=i.m,
        vapor_moles=i.V_mol_s,
        liquid_moles=i.L_mol_s,
        vapor_viscosity=i.mu_V_Pa_s,
        vapor_diffusivity=i.D_V_m2_s,
        liquid_diffusivity=i.D_L_m2_s,
    )
    return {
        "P_Pa": i.P_top_Pa + i.trays_above * i.tray_drop_m_water * 1e3 * G,
        "Q_V_m3_s": loads.vapor_volume,
        "Q_L_m3_s": loads.liquid_volume,
        "u_active_m_s": velocity,
        "F_v_sqrtPa": f_factor,
        "mean_width_m": width,
        "L_p_m2_s": stream,
        "N_G": gas_units,
        "Z_c_m": holdup,
        "t_L_s": time,
        "N_L": liquid_units,
        "D_e_m2_s": eddy,
        "Pe": peclet,
        "stripping_factor": stripping,
        "stripping_factor_over_N_L": stripping / liquid_units,
        "E_point": point,
        "stripping_factor_times_E_point": stripping * point,
        "mixing_ratio": efficiency.gerster_mixing_ratio(stripping * point, peclet),
        "E_murphree": predict("aiche", tray, loads, SimpleNamespace(entrainment=0.0), keys).value,
    }


@works("sinnott-11.13")
def _(i, name):
    share, velocity = i.A_h_m2 / i.A_c_m2, i.Q_V_m3_s / i.A_c_m2
    tray = SimpleNamespace(area=i.A_c_m2, hole_area=i.A_h_m2, weir_height=i.h_weir_m)
    loads = Loads(1.0, i.Q_V_m3_s * i.rho_V_kg_m3, i.rho_L_kg_m3, i.rho_V_kg_m3, i.sigma_N_m)
    keys = SimpleNamespace(
        keep=unchanged, liquid_viscosity=i.mu_L_Pa_s, liquid_diffusivity=i.D_L_m2_s
    )
    return {
        "fractional_area": share,
        "u_superficial_m_s": velocity,
        "Dg": i.sigma_N_m / (i.mu_L_Pa_s * velocity),
        "Sc": i.mu_L_Pa_s / (i.rho_L_kg_m3 * i.D_L_m2_s),
        "Re": i.h_weir_m * velocity * i.rho_V_kg_m3 / (i.mu_L_Pa_s * share),
        "E_murphree": predict(
            "van-winkle", tray, loads, SimpleNamespace(entrainment=0.0), keys
        ).value,
    }


@pytest.mark.parametrize(
    "name",
    [
        n
        for n in EXAMPLES
        if n.startswith(("duroudier-2", "duroudier-s2", "sinnott")) and "flows" not in n
    ],
)
def test_example(name):
    found = WORKINGS[name](SimpleNamespace(**EXAMPLES[name]["inputs"]), name)
    for key, output in EXAMPLES[name]["outputs"].items():
        assert found[key] == pytest.approx(output["expected"], rel=output["rel_tol"]), key


def test_square_pitch():
    assert pitch_ratio(math.pi / 36, math.pi / 4) == pytest.approx(3)
