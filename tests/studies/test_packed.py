"""Whole packed columns."""

import json
import math

import numpy as np
import pyomo.environ as pyo
import pytest

import colopt
from benchmarks import robustness
from colopt.case.case import tables_of
from colopt.cli import main
from colopt.results.audit.verdict import audit
from colopt.results.records.column import ColumnResult
from colopt.results.records.record import plain
from colopt.studies.problem import prepare
from tests.support import EXAMPLES, benzene_design, benzene_toluene, solved

RINGS = {"type": "packed", "packing": "Pall ring metal 25 mm"}


def simulation(changes=None, **internals):
    given = RINGS | {"height": [3, 4], "diameter": 1.5} | internals
    case = benzene_toluene(column__trays=None, feeds__0__tray=None, internals=given)
    return case.with_values(changes or {})


def absorber(slope, gas, liquid, entering, leaving, **internals):
    """Isothermal, with a straight equilibrium line and a solvent that does not evaporate."""
    involatile = {"form": "antoine-ln", "coefficients": [23, 9000, 0], "unit": "Pa"}
    return colopt.Case(
        components=["nitrogen", "acetone", "water"],
        properties={"water": {"vapor_pressure": involatile}},
        thermo={
            "henry": ["nitrogen", "acetone"],
            "pairs": [
                {"components": ["acetone", "water"], "henry": [math.log(slope * 101325)]},
                {"components": ["nitrogen", "water"], "henry": [math.log(1e12)]},
            ],
        },
        feeds=[
            {
                "flow": gas,
                "mole_fractions": {"nitrogen": 1 - entering, "acetone": entering},
                "temperature": 293,
            },
            {"flow": liquid, "mole_fractions": {"water": 1}, "temperature": 293},
        ],
        column={"pressure": 101325, "condenser": "none", "reboiler": "none"},
        internals=RINGS
        | {"diameter": math.sqrt(0.186 * 4 / math.pi), "pressure_gradient": 0}
        | internals,
        limits={"bed_height": 50, "bed_slenderness": 100},
        specs={"distillate.mole_fraction.acetone": {"max": leaving}},
    )


def colburn_units(stripping, ratio):
    return (
        ratio - 1
        if stripping == 1
        else math.log((1 - stripping) * ratio + stripping) / (1 - stripping)
    )


@pytest.mark.parametrize("route", [{}, {"htu": "predicted"}])
@pytest.mark.parametrize(("stripping", "ratio"), [(0.1, 1000), (0.7, 100), (1, 10)])
def test_dilute_absorber_has_the_closed_form_transfer_units(route, stripping, ratio):
    case = absorber(
        3 * stripping,
        4.0,
        12.0,
        1e-5,
        1e-5 / ratio,
        gas_coefficient=60,
        liquid_coefficient=150,
        **route,
    )
    unit = 4.0 / 0.186 * (1 / 60 + 3 * stripping / 150)
    assert solved(colopt.design(case)).sections[0].height == pytest.approx(
        unit * colburn_units(stripping, ratio), rel=0.005
    )


def test_predicted_films_give_the_closed_form_too():
    section = solved(colopt.design(absorber(2.1, 4.0, 12.0, 1e-5, 1e-7))).sections[0]
    assert section.transfer_units == pytest.approx(colburn_units(0.7, 100), rel=0.005)


def test_hetp_route_has_kremsers_stages():
    stages = math.log(0.3 * 100 + 0.7) / math.log(1 / 0.7)
    case = absorber(
        2.1,
        4.0,
        12.0,
        1e-5,
        1e-7,
        hetp=0.4,
        backmixing=0.25,
        distributor="trough",
        trough_spacing=0.1,
    )
    assert solved(colopt.design(case)).sections[0].height == pytest.approx(
        1.25 * 0.4 * stages + 15 * 0.05, rel=0.005
    )


def test_geankoplis_packed_absorber():
    """Example 10.6-2, as the FOSSEE textbook companion works it by three methods."""
    case = absorber(
        30 / 760 / 0.0333,
        13.65 / 3.6 / 0.974,
        45.36 / 3.6,
        0.026,
        0.005,
        gas_coefficient=37.8,
        liquid_coefficient=61.6,
    )
    assert pytest.approx([solved(colopt.design(case)).sections[0].height] * 3, rel=0.04) == [
        1.9489,
        1.9394,
        1.8973,
    ]


def test_total_reflux_follows_chilton_and_colburn():
    """With the gas film in control, NTU = ln(separation) / (alpha - 1) + ln((1 - xB)
    / (1 - xD)).
    """
    thermo = {
        "model": "constant-volatility",
        "relative_volatility": {"benzene": 2.5, "toluene": 1},
        "constant_molar_overflow": True,
    }
    changes = {
        "thermo": thermo,
        "specs": {"reflux_ratio": "total", "boilup_flow": 40},
        "feeds.0.mole_fractions": {"benzene": 0.02, "toluene": 0.98},
    }
    result = solved(
        colopt.simulate(simulation(changes, height=3, gas_coefficient=50, liquid_coefficient=1e6))
    )
    top, bottom = result.condenser.x.benzene, result.reboiler.y.benzene
    units = math.log(top / (1 - top) * (1 - bottom) / bottom) / 1.5 + math.log(
        (1 - bottom) / (1 - top)
    )
    assert units == pytest.approx(3 * 50 * math.pi / 4 * 1.5**2 / 40, rel=0.005)


def test_a_tall_bed_at_total_reflux_sharpens_in_proportion_to_its_height():
    flows = {"benzene": 12, "toluene": 12, "p-xylene": 16}
    changes = {
        "components": list(flows),
        "feeds": [{"flows": flows, "vapor_fraction": 0}],
        "specs": {"reflux_ratio": "total", "boilup_flow": 40},
    }
    beds = (simulation(changes, height=height, pressure_gradient=0) for height in (6, 9, 12))
    logs = [math.log(solved(colopt.simulate(bed)).condenser.x.toluene) for bed in beds]
    # Nearly pure benzene is the same all the way up, so a trace in it falls exponentially.
    assert logs[2] - logs[1] == pytest.approx(logs[1] - logs[0], rel=0.02)
    assert logs[2] < logs[1] < -10


def test_whole_hetps_are_ideal_trays():
    packed = solved(colopt.simulate(simulation(hetp=0.5, height=[2.5, 3.5], pressure_gradient=0)))
    trays = colopt.simulate(benzene_toluene())
    assert [row.x.benzene for row in packed.profile] == pytest.approx(
        [row.x.benzene for row in trays.profile], abs=0.002
    )


@pytest.fixture(scope="module")
def design():
    return solved(colopt.design(benzene_design(internals=RINGS)))


def test_doubling_the_grid_hardly_moves_the_design(design):
    slices = 2 * max(section.slices for section in design.sections)
    finer = solved(colopt.design(benzene_design(internals=RINGS | {"elements": slices})))
    assert [s.height for s in finer.sections] == pytest.approx(
        [s.height for s in design.sections], rel=0.005
    )


def test_design_is_operable_and_simulates_back(design):
    faces = [face for section in design.sections for face in section.faces.values()]
    assert max(row.hydraulics.flooding for row in design.profile + faces) == pytest.approx(0.7)
    assert design.pressure_drop == pytest.approx(
        sum(row.hydraulics.pressure_drop for row in design.profile)
    )
    sizes = {key: [section[key] for section in design.sections] for key in ("height", "diameter")}
    specs = {
        "reflux_ratio": design.reflux_ratio,
        "distillate.flow": design.products.distillate.flow,
    }
    again = solved(colopt.simulate(simulation({"specs": specs}, **sizes)))
    assert again.products.bottoms.mole_fractions.benzene == pytest.approx(0.02, rel=0.02)


def test_packing_is_priced_by_seider(design):
    volume, area = (
        math.pi / 4 * design.sections[0].diameter ** 2 * h for h in (design.packed_height, 1)
    )
    assert design.cost.capital.packing == pytest.approx(56 * 800 / 567 * volume / 0.3048**3)
    assert design.cost.capital.distributors == pytest.approx(2 * 140 * 800 / 567 * area / 0.3048**2)


def test_audit_sees_a_wrong_interface(design):
    data = design.to_dict()
    data["profile"][5]["interface"]["temperature"] += 0.01
    with pytest.raises(colopt.SolverError, match="equilibrium"):
        audit(prepare(colopt.Case(**data["case"]), "design"), plain(data, ColumnResult))


def test_tall_sections_are_split_and_added_constraints_hold():
    problem = colopt.build(
        benzene_design(internals=RINGS | {"hetp": 0.5}, limits={"bed_height": 2.5})
    )
    problem.model.short = pyo.Constraint(expr=problem.model.column.section[0].height <= 4.5)
    result = solved(problem.solve())
    assert result.sections[0].height <= 4.5 + 1e-6
    assert [s.beds for s in result.sections] == [
        math.ceil(s.height / 2.5 - 1e-6) for s in result.sections
    ]


def test_ammonia_absorber_has_a_temperature_bulge():
    result = solved(colopt.design(colopt.load(EXAMPLES / "ammonia_absorber.toml")))
    liquid = [row.temperature for row in result.profile]
    assert max(liquid) > 273.15 + 27
    assert 0 < np.argmax([row.vapor_temperature for row in result.profile]) < len(liquid) - 1


def test_air_stripper():
    case = colopt.load(EXAMPLES / "air_stripper.toml")
    result = solved(colopt.design(case))
    assert result.products.bottoms.mass_fractions.benzene == pytest.approx(5e-8)
    one_bed = solved(colopt.design(case.with_values({"limits.bed_height": "12 m"})))
    assert one_bed.sections[0].beds == 1
    assert any("down the wall" in warning for warning in one_bed.warnings)


def test_styrene_ranks_trays_and_packing():
    result = solved(colopt.design(colopt.load(EXAMPLES / "styrene.toml")))
    costs = [row.total_annual for row in result.ranking]
    assert costs == sorted(costs)
    assert result.cost.total_annual == costs[0]
    drops = {row.name: row.pressure_drop for row in result.ranking}
    assert drops["Mellapak metal 250Y"] < 0.5 * drops["sieve trays"]
    assert "sieve trays" in str(result)


def test_an_infeasible_entry_is_ranked_last():
    entries = [RINGS | {"hetp": 0.5, "height": {"max": 0.6}}, RINGS | {"hetp": 0.5}]
    ranking = solved(colopt.design(benzene_design(internals=entries))).ranking
    assert [(row.index, row.status) for row in ranking] == [(1, "optimal"), (0, "infeasible")]
    assert "too little packing" in ranking[1].message


def test_packing_over_trays(tmp_path):
    result = solved(colopt.design(benzene_design(internals=RINGS | {"type": ["packed", "sieve"]})))
    assert [section.type for section in result.sections] == ["packed", "sieve"]
    assert [row.tray for row in result.profile if row.section == 1] == list(
        range(1, result.trays + 1)
    )
    assert result.feed_trays == [1]
    assert result.cost.capital.keys() >= {"packing", "trays"}
    result.write_data_sheet(tmp_path / "sheet.pdf")
    result.write_loads(tmp_path / "loads.csv")
    sizes = {
        key: [s.get(key, {}) for s in result.sections]
        for key in (
            "type",
            "packing",
            "diameter",
            "spacing",
            "hole_fraction",
            "downcomer_fraction",
            "weir_height",
        )
    }
    rated = solved(colopt.rate(colopt.Case(internals=sizes), tmp_path / "loads.csv"))
    assert [r.hydraulics.flooding for r in rated.profile] == pytest.approx(
        [r.hydraulics.flooding for r in result.profile], rel=1e-6
    )


def test_streams_between_beds():
    flashing = {
        "flow": 30,
        "mole_fractions": {"benzene": 0.5, "toluene": 0.5},
        "temperature": 410,
        "pressure": 6e5,
        "tray": 5,
    }
    changes = {
        "feeds.0": flashing,
        "draws": [{"tray": 2, "flow": 3}],
        "heaters": [{"tray": 7, "duty": 2e5}],
        "specs.distillate.flow": 12,
    }
    result = solved(colopt.simulate(simulation(changes, height=[2, 2, 3, 2])))
    assert [(j.draws, j.feeds, j.heaters) for j in result.junctions] == [
        (["side"], [], []),
        ([], [0], []),
        ([], [], [0]),
    ]
    feed = result.junctions[1]
    assert 3 < feed.vapor_flow - result.profile[feed.above_row].vapor_flow < 10


@pytest.mark.parametrize(
    "internals",
    [
        {"method": "duroudier"},
        {
            "transfer_method": "bravo-fair",
            "flooding_method": "leva",
            "pressure_drop_method": "robbins",
        },
        {"method": "stichlmair", "transfer_method": "onda", "flooding_basis": "constant-liquid"},
        {"packing": "Flexipac 350Y", "method": "delft"},
        {"packing": "Mellapak 250X", "method": "song-tsai", "htu": "predicted"},
        {"transfer_method": "billet-schultes-loaded", "method": "kister-gill"},
        {"packing": "Flexipac 2", "method": "rocha-bravo-fair"},
        {"packing": "Mellapak 250Y", "transfer_method": "brito", "brito_exponent": 0.3},
        {
            "packing": "Mellapak 250Y",
            "hetp": "lockett",
            "lockett": {"area_growth": 5.8e-4, "density_exponent": 0.25, "power": 2},
        },
        {
            "htu": "vortex",
            "vortex": {
                "coefficient": 0.02,
                "liquid_exponent": 0.2,
                "vapor_exponent": 0.2,
                "cell_width": 0.03,
                "packet_height": 0.1,
            },
        },
    ],
    ids=lambda internals: "-".join(entry for entry in internals.values() if isinstance(entry, str)),
)
def test_every_method_gives_a_plausible_bed(internals):
    for section in solved(colopt.simulate(simulation(**internals))).sections:
        assert 0.1 < section.model_hetp < 0.8


def test_a_flooded_bed_is_flagged_or_refused():
    flooded = solved(colopt.simulate(simulation(diameter=0.9)))
    assert "flooding" in flooded.message
    refused = colopt.design(benzene_design(internals=RINGS | {"diameter": 0.8, "hetp": 0.5}))
    assert refused.status == "infeasible"
    assert "flooding on the " in refused.message


@pytest.mark.parametrize(
    ("internals", "words"),
    [
        ({"packing": None}, "internals.packing: this is missing"),
        (
            {"packing": "Mellapak 250Y", "transfer_method": "billet-schultes"},
            "needs billet.cl, billet.cv.*rocha-bravo-fair",
        ),
        ({"transfer_method": "delft"}, "needs a structured packing"),
        ({"hetp": "lockett"}, "area_growth"),
        ({"htu": "vortex"}, "liquid_exponent"),
        ({"packing": "Mellapak 250Y", "transfer_method": "brito"}, "brito_exponent"),
        ({"spacing": 0.5}, "spacing is for trays"),
        ({"type": "sieve"}, "is for packing"),
        ({"height": [1, 2, 3]}, "lists 3 sections, but this column has 2"),
        ({"height": None}, "internals.height: a simulation needs one value"),
        ({"distributor": "jet"}, "packing dry"),
    ],
)
def test_bad_input_is_named(internals, words):
    with pytest.raises(colopt.InputError, match=words):
        colopt.simulate(simulation(**internals))


def test_a_nickel_alloy_packing_needs_a_price():
    alloy = {"cost.material": "nickel-alloy"}
    with pytest.raises(colopt.InputError, match="no published price"):
        colopt.design(benzene_design(internals=RINGS).with_values(alloy))
    assert solved(colopt.simulate(simulation(alloy))).cost is None


def test_rate_sizes_packing():
    """Duroudier's Example 3.1, with the rings of his Appendix 2."""
    load = {
        "liquid_flow": 1.95,
        "vapor_flow": 0.83,
        "liquid_density": 1000,
        "vapor_density": 1,
        "surface_tension": 0.03,
    }
    load |= {
        "liquid_viscosity": 1e-3,
        "vapor_viscosity": 2e-5,
        "liquid_diffusivity": 2e-9,
        "vapor_diffusivity": 1.52e-5,
    }
    case = colopt.Case(
        internals={
            "type": "packed",
            "packing": "Raschig ceramic 50 mm",
            "method": "duroudier",
            "height": 2,
        },
        loads=[load],
    )
    result = solved(colopt.rate(case))
    assert result.sections[0].diameter == pytest.approx(0.790472, rel=0.002)
    assert result.profile[0].hydraulics.pressure_drop == pytest.approx(1223.96, rel=0.002)
    assert "Raschig ring ceramic 50 mm" in str(result)
    wider = solved(
        colopt.rate(
            case.with_values({"internals.diameter": 0.84, "loads.0.stripping_factor": 0.309})
        )
    )
    assert wider.profile[0].transfer.gas_htu == pytest.approx(2.87059, rel=0.002)
    with pytest.raises(colopt.InputError, match=r"loads\[0\].vapor_viscosity"):
        colopt.rate(case.with_values({"loads.0.vapor_viscosity": None}))


def test_only_a_design_takes_a_list():
    with pytest.raises(colopt.InputError, match="only a design"):
        tables_of(colopt.load(EXAMPLES / "styrene.toml"))


def test_packings_command(capsys):
    assert main(["packings", "pall", "metal", "--json"]) == 0
    names = [row["name"] for row in json.loads(capsys.readouterr().out)["packings"]]
    assert "Pall ring metal 25 mm" in names
    assert all("Pall ring metal" in name for name in names)
    assert main(["packings", "mellapak 250y"]) == 0
    assert "Fair and Bravo" in capsys.readouterr().out
    assert main(["packings", "unobtainium"]) == 2


@pytest.mark.parametrize("seed", [1, 8, 9, 15, 17])
def test_generated_packed_design(seed):
    status, _, message = robustness.run("packed", seed)
    assert status == "optimal", message


def test_two_feeds_are_put_in_order():
    feeds = [
        {"flow": 15, "mole_fractions": {"benzene": z, "toluene": 1 - z}, "vapor_fraction": 0}
        for z in (0.25, 0.75)
    ]
    result = solved(colopt.design(benzene_design(feeds=feeds, internals=RINGS | {"hetp": 0.5})))
    assert [junction.feeds for junction in result.junctions] == [[1], [0]]


@pytest.mark.parametrize(
    "changes",
    [
        {"column.reflux_temperature": 320, "column.reboiler": "total"},
        {"column.condenser": "partial", "feeds.0.vapor_fraction": 1, "specs.reflux_ratio": 3},
        {"column.condenser": "none", "internals.height": 4, "specs.reflux_ratio": None},
        {"internals.type": ["sieve", "packed"], "column.trays": 5, "column.efficiency": 0.7},
    ],
    ids=["subcooled", "vapour", "stripper", "trays above"],
)
def test_other_ends(changes):
    result = solved(colopt.simulate(simulation(changes)))
    assert robustness.closes(result)
    assert result.products.distillate.mole_fractions.benzene > 0.65


def test_condenser_is_sized_from_the_vapour_and_not_from_the_cold_reflux():
    result = solved(colopt.simulate(simulation({"column.reflux_temperature": 320})))
    # Nearly pure benzene comes in at 80 degC, and cooling water goes from 30 to 40 degC.
    hot, cold = 353.3 - 313.15, 320 - 303.15
    mean = (hot - cold) / math.log(hot / cold)
    area = result.cost.exchangers.condenser.area
    assert area == pytest.approx(-result.condenser_duty / (852 * mean), rel=0.02)


def test_a_warm_sweep_of_a_bed_equals_cold_solves():
    bed = {"type": "packed", "packing": "Pall ring metal 50 mm", "diameter": 1.4, "height": [3, 3]}
    case = benzene_toluene(column__trays=None, feeds__0__tray=None, internals=bed)
    table = colopt.sweep(case, {"specs.reflux_ratio": [2.0, 2.2, 2.4]})
    cold = solved(colopt.simulate(case.with_values({"specs.reflux_ratio": 2.4})))
    warm = table["products.distillate.mole_fractions.benzene"].iloc[-1]
    assert warm == pytest.approx(cold.products.distillate.mole_fractions.benzene, abs=1e-4)
