"""Petroleum cuts. The worked numbers are second-hand, from pychemqt."""

import numpy as np
import pytest

import colopt
from colopt.case.tables.assay import Assay
from colopt.properties.components import petroleum, resolve
from tests.support import mixture_of, solved

CURVE = {
    "method": "D86",
    "percent": [10, 30, 50, 70, 90],
    "temperatures": [f"{t} degF" for t in (350, 380, 404, 433, 469)],
    "api_gravity": 44,
}


def test_twus_example():
    found = petroleum.twu(918 / 1.8, 1.097)
    in_his_units = 1.8 * found.temperature, found.pressure / 6894.757, 1e3 * found.molar_mass
    assert in_his_units == pytest.approx((1380.3, 556.8, 130.4), rel=0.006)


def test_the_apis_conversion_of_a_d86_curve():
    kelvin = Assay.model_validate(CURVE).boiling_points(np.array(CURVE["percent"]))
    assert 1.8 * kelvin - 459.67 == pytest.approx([316.5, 372.6, 411.2, 451.2, 496.7], abs=0.1)


def test_a_cut_with_the_boiling_point_and_gravity_of_decane_is_like_it():
    given = {"cut": {"boiling_point": "447.3 K", "specific_gravity": 0.734}}
    cut, decane = mixture_of(["cut", "hexane"], properties=given).components[0], resolve("decane")
    assert cut.molar_mass == pytest.approx(decane.molar_mass, rel=0.01)
    assert cut.boiling_point(1e4) == pytest.approx(decane.boiling_point(1e4), abs=1.5)
    for field in ("liquid_density", "heat_of_vaporization", "ideal_gas_heat_capacity"):
        assert getattr(cut, field)(400.0) == pytest.approx(getattr(decane, field)(400.0), rel=0.04)
    for field in ("liquid_viscosity", "surface_tension"):
        assert getattr(cut, field)(400.0) == pytest.approx(getattr(decane, field)(400.0), rel=0.2)


def kerosene(**changes):
    feed = {
        "flow": "10 t/h",
        "assay": CURVE | {"cuts": 8} | changes,
        "vapor_fraction": 0,
        "tray": 6,
    }
    specs = {"reflux_ratio": 2, "distillate.flow": "4 t/h"}
    return colopt.Case(feeds=[feed], column={"pressure": "1 atm", "trays": 12}, specs=specs)


def test_a_feed_from_its_curve_keeps_its_flow_and_is_cut_by_boiling_point():
    result = solved(colopt.simulate(kerosene()))
    assert result.feeds[0].mass_flow == pytest.approx(10 / 3.6)
    top, fed = result.products.distillate.mass_fractions, result.feeds[0].mass_fractions
    recoveries = [0.4 * top[f"cut {n}"] / fed[f"cut {n}"] for n in range(1, 9)]
    assert recoveries == sorted(recoveries, reverse=True)
    assert recoveries[0] > 0.99 and recoveries[-1] < 0.01
    assert colopt.Case(**result.case) == kerosene()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"percent": [10, 30, 50, 70, 80]}, "from 10 to 90"),
        ({"percent": [0.1, 0.3, 0.5, 0.7, 0.9]}, "from 10 to 90"),
        ({"percent": [10, 50, 30, 70, 90]}, "must rise"),
        ({"specific_gravity": 0.8}, "Keep one"),
    ],
)
def test_a_bad_curve_is_refused(changes, cause):
    with pytest.raises(colopt.InputError, match=cause):
        kerosene(**changes)
