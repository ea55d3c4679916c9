"""What the defaults add to a packed column to make it one that can be built."""

import math

import numpy as np
import pytest
from fluids.filters import square_edge_grill

import colopt
from colopt.case.tables.catalogue import catalogue
from tests.support import EXAMPLES, benzene_design, solved


def packed(packing, **internals):
    return {"type": "packed", "packing": packing, **internals}


def total_reflux(components, pressure, boilup, packing, **internals):
    case = colopt.Case(
        components=components,
        thermo={"model": "ideal"},
        feeds=[{"flows": dict(zip(components, (5, 15), strict=True)), "vapor_fraction": 0}],
        column={"pressure": pressure},
        internals=packed(packing, height=2.5, diameter=1.2, **internals),
        specs={"reflux_ratio": "total", "boilup_flow": boilup},
    )
    return solved(colopt.simulate(case))


def fenske_hetp(result):
    def odds(fractions):
        light, heavy = fractions.values()
        return math.log(light / heavy)

    each = np.mean([odds(row.interface.y) - odds(row.interface.x) for row in result.profile])
    return result.packed_height * each / (odds(result.condenser.x) - odds(result.reboiler.y))


BUTANES = ["isobutane", "n-butane"], "11 bar", 80
AROMATICS = ["chlorobenzene", "ethylbenzene"], "1 atm", 25


@pytest.mark.parametrize(
    ("service", "packing", "rule"),
    [(BUTANES, "Mellapak 250Y", 0.5), (AROMATICS, "Pall metal 50 mm", 0.9)],
)
def test_a_bed_separates_as_kisters_rule_says(service, packing, rule):
    result = total_reflux(*service, packing)
    assert fenske_hetp(result) == pytest.approx(rule, rel=0.02)
    assert result.sections[0].hetp == pytest.approx(rule, rel=0.02)


def test_without_a_margin_a_bed_separates_as_erasmus_measured():
    """He found 0.20 to 0.23 m at 1 bar, which is good to 10 %."""
    bare = total_reflux(*AROMATICS, "Flexipac 350Y", margin=0)
    assert fenske_hetp(bare) == pytest.approx(0.215, rel=0.15)
    section = total_reflux(*AROMATICS, "Flexipac 350Y").sections[0]
    assert section.model_hetp == pytest.approx(fenske_hetp(bare), rel=0.02)
    assert section.model_height == pytest.approx(2.5 * section.model_hetp / section.hetp)
    padded = total_reflux(*AROMATICS, "Flexipac 350Y", margin="30 %")
    assert fenske_hetp(padded) == pytest.approx(1.3 * fenske_hetp(bare), rel=0.01)


def test_water_takes_kisters_allowance_for_surface_tension():
    feeds = [{"flows": {"methanol": 5, "water": 20}, "vapor_fraction": 0}]
    specs = {"distillate.mole_fraction.water.max": 0.01, "bottoms.mole_fraction.methanol.max": 1e-3}
    case = colopt.Case(
        components=["methanol", "water"], feeds=feeds, column={"pressure": "1 atm"}
    ).with_values(
        {"internals": packed("Mellapak 250Y")} | {f"specs.{k}": v for k, v in specs.items()}
    )
    profile = solved(colopt.design(case)).profile
    assert profile[0].transfer.hetp < 0.6
    assert profile[-1].loads.surface_tension > 0.05
    assert profile[-1].transfer.hetp > 1.5 * 0.5


def test_a_stripper_carries_its_margin():
    case = colopt.load(EXAMPLES / "air_stripper.toml").with_values({"limits.bed_height": "20 m"})
    design = solved(colopt.design(case))
    section = design.sections[0]
    assert section.margin == pytest.approx(0.25)
    changes = {"internals.margin": 0, "internals.height": section.model_height}
    changes |= {"feeds.1.flow": design.feeds[1].flow, "specs": None}
    bare = solved(colopt.simulate(case.with_values(design.as_built).with_values(changes)))
    assert bare.products.bottoms.mass_fractions.benzene == pytest.approx(5e-8, rel=0.1)


def test_structured_packing_is_warned_against_under_pressure():
    def is_warned(service, packing):
        return any("Prefer trays" in text for text in total_reflux(*service, packing).warnings)

    assert is_warned(BUTANES, "Mellapak 250Y")
    assert not is_warned(BUTANES, "IMTP 40")
    assert not is_warned(AROMATICS, "Mellapak 250Y")


def test_the_limits_hold_at_the_faces_of_a_coarse_bed():
    internals = packed("Pall metal 25 mm", hetp=0.5)
    limits = {"pressure_gradient": "2 mbar/m"}
    design = solved(colopt.design(benzene_design(internals=internals, limits=limits)))
    bottom = design.sections[1].faces.bottom
    assert bottom.hydraulics.pressure_gradient == pytest.approx(200)
    assert max(row.hydraulics.pressure_gradient for row in design.profile) < 199.9
    masses = {"benzene": 0.07811, "toluene": 0.09214}
    boilup = design.reboiler.vapor_flow * sum(masses[n] * y for n, y in design.reboiler.y.items())
    assert bottom.loads.vapor_flow == pytest.approx(boilup, rel=1e-3)
    row = next(row for row in design.limits if row.name == "pressure_gradient" and row.active)
    assert row.where == "the bottom of section 1"
    eased = colopt.design(benzene_design(internals=internals, limits={"pressure_gradient": 202}))
    saved = design.cost.total_annual - eased.cost.total_annual
    assert abs(row.shadow_price) * 2 == pytest.approx(saved, rel=0.05)


def test_distributors_take_height_and_pressure():
    one, three = (total_reflux(*AROMATICS, "Mellapak 250Y", beds=beds) for beds in (1, 3))
    assert three.height - one.height == pytest.approx(2 * 1.2 * math.sqrt(1.2), rel=1e-3)
    heads = 2 * square_edge_grill(0.3) + square_edge_grill(0.8)
    each = heads * 0.5 * one.profile[len(one.profile) // 2].hydraulics.f_factor ** 2
    assert three.pressure_drop - one.pressure_drop == pytest.approx(2 * each, rel=0.02)
    assert three.sections[0].distributor_drop == pytest.approx(3 * each, rel=0.02)


def small_design(packing, **changes):
    internals = packed(packing, elements=4)
    return benzene_design(internals=internals, feeds__0__flow=20, **changes)


@pytest.mark.parametrize("name", catalogue())
def test_every_listed_packing_can_be_designed(name):
    for section in solved(colopt.design(small_design(name))).sections:
        assert 0.1 < section.hetp < 3
        assert 0.5 < section.diameter < 4


@pytest.mark.parametrize(("structured", "rule"), [(True, 100 / 200 + 0.1), (False, 93 / 200)])
def test_a_packing_of_ones_own_needs_three_numbers(structured, rule):
    own = {
        "area": 200,
        "void_fraction": 0.97,
        "packing_factor": "15 1/ft",
        "structured": structured,
    }
    result = solved(colopt.design(small_design("ours", packings={"ours": own})))
    assert result.sections[0].hetp == pytest.approx(rule, rel=0.05)
    del own["packing_factor"]
    with pytest.raises(colopt.InputError, match=r"packings\.ours\.packing_factor"):
        colopt.design(small_design("ours", packings={"ours": own}))


def test_constants_of_ones_own_are_not_passed_over():
    own = {"like": "Pall metal 25 mm", "billet": {"cfl": 1.9}}
    result = solved(colopt.design(small_design("ours", packings={"ours": own})))
    assert result.sections[0].methods.flooding == "billet-schultes"
