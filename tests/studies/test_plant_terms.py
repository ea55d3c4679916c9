"""Cases in the terms that a plant uses. Densities are those of the CRC Handbook."""

import math

import pytest

import colopt
from tests.support import EXAMPLES, benzene_design, benzene_toluene, solved

WATER, BENZENE, TOLUENE = 998.2, 876.5, 866.9  # kg/m3 at 20 degC


def scrubber(gas=None, liquid=None, **changes):
    feeds = [
        {"flow": 30, "mole_fractions": {"air": 0.98, "acetone": 0.02}, "temperature": 293.15},
        {"flow": 100, "mole_fractions": {"water": 1}, "temperature": 293.15},
    ]
    case = colopt.Case(
        components=["air", "acetone", "water"],
        feeds=[feed | (own or {}) for feed, own in zip(feeds, (gas, liquid), strict=True)],
        column={"pressure": "1 atm", "trays": 3, "condenser": "none", "reboiler": "none"},
    )
    return case.with_values({key.replace("__", "."): value for key, value in changes.items()})


def test_actual_volumes_are_at_the_feeds_own_state():
    gas = {"flow": "3600 m3/h", "temperature": "350 K", "pressure": "2 bar"}
    result = solved(colopt.simulate(scrubber(gas, {"flow": "180 L/min"})))
    assert result.feeds[0].flow == pytest.approx(2e5 / (8.3145 * 350), rel=2e-3)
    assert result.feeds[1].mass_flow == pytest.approx(3e-3 * WATER, rel=3e-3)
    assert "actual volume" in result.readings[0]


def test_a_standard_volume_reports_its_reference_state(tmp_path):
    result = solved(colopt.simulate(scrubber({"flow": "2 MMSCFD"})))
    result.write_report(tmp_path / "report.html")
    for text in (str(result), (tmp_path / "report.html").read_text("utf-8")):
        assert "60 degF and 14.696 psia" in text


def test_a_barrel_is_at_60_degf_however_hot_the_feed():
    result = solved(colopt.simulate(benzene_toluene(feeds__0__flow="1500 bbl/d")))
    # Their specific gravities at 60 degF are 0.8844 and 0.8718.
    assert result.feeds[0].mass_flow == pytest.approx(1500 * 0.158987 * 877 / 86400, rel=5e-3)


def test_a_liquids_volume_fractions_are_not_its_mole_fractions():
    liquid = {
        "mole_fractions": None,
        "volume_fractions": {"acetone": "10 vol%", "water": "balance"},
    }
    feed = solved(colopt.simulate(scrubber(liquid=liquid))).feeds[1]
    assert feed.mass_fractions.acetone == pytest.approx(79.6 / (79.6 + 899.1), rel=5e-3)
    with pytest.raises(colopt.InputError, match="Give them as volume_fractions"):
        colopt.simulate(scrubber(liquid={"mole_fractions": liquid["volume_fractions"]}))


def test_a_gass_are():
    gas = {"mole_fractions": {"acetone": "500 ppmv", "air": "balance"}}
    feed = solved(colopt.simulate(scrubber(gas))).feeds[0]
    assert (feed.mole_fractions.acetone, feed.mole_fractions.air) == pytest.approx((5e-4, 0.9995))


def test_a_concentration_takes_the_liquids_density():
    solution = {"mass_fractions": {"benzene": "8.669 g/L", "toluene": "balance"}}
    case = benzene_toluene(feeds__0={"flow": 30, "temperature": 293.15, "tray": 6} | solution)
    feed = solved(colopt.simulate(case)).feeds[0]
    assert feed.mass_fractions.benzene == pytest.approx(8.669 / TOLUENE, rel=3e-3)


def test_a_stripper_is_specified_in_micrograms_a_litre():
    changes = {"specs": {"bottoms.mass_fraction.benzene": {"max": "50 ug/L"}}}
    result = solved(colopt.design(colopt.load(EXAMPLES / "air_stripper.toml").with_values(changes)))
    assert result.products.bottoms.mass_fractions.benzene == pytest.approx(50e-6 / 999.1, rel=3e-3)


def test_normalize():
    analysis = {"benzene": 0.4999, "toluene": 0.5}
    case = benzene_toluene(feeds__0__normalize=True, feeds__0__mole_fractions=analysis)
    assert solved(colopt.simulate(case)).feeds[0].mole_fractions.toluene == pytest.approx(
        0.5 / 0.9999
    )


def test_a_sweep_leaves_the_rest_to_the_balance():
    case = benzene_toluene(feeds__0__mole_fractions={"benzene": "50 mol%", "toluene": "balance"})
    table = colopt.sweep(case, {"feeds.0.mole_fractions.benzene": ["40 mol%"]})
    assert table["feeds.0.mole_fractions.toluene"][0] == pytest.approx(0.6)


def test_reflux_and_distillate_by_volume():
    specs = {"reflux_flow": "10 m3/h", "distillate.flow": "4 m3/h"}
    result = solved(
        colopt.simulate(benzene_toluene(specs=specs, column__reflux_temperature=293.15))
    )
    assert result.reflux_ratio == pytest.approx(2.5)
    assert result.products.distillate.mass_flow == pytest.approx(4 * BENZENE / 3600, rel=5e-3)


def test_a_batch_in_litres():
    case = colopt.Case(
        components=["benzene", "toluene"],
        column={"pressure": "1 atm", "trays": 4},
        batch={
            "charge": {"benzene": "500 L", "toluene": "0.5 m3"},
            "boilup": "10 kmol/h",
            "drum_holdup": "5 L",
            "cuts": [{"reflux_ratio": 10, "until": {"amount": "100 L"}}],
        },
    )
    result = solved(colopt.batch(case))
    assert result.charge.mass == pytest.approx(0.5 * (BENZENE + TOLUENE), rel=5e-3)
    assert result.cuts[0].mass == pytest.approx(0.1 * BENZENE, rel=5e-3)


def test_reflux_as_a_multiple_of_underwoods_minimum():
    thermo = {
        "model": "constant-volatility",
        "relative_volatility": {"benzene": 2.5, "toluene": 1},
        "constant_molar_overflow": True,
    }
    result = solved(
        colopt.design(benzene_design(thermo=thermo, specs__reflux_ratio="1.3 x minimum"))
    )
    least = (0.98 / 0.5 - 2.5 * 0.02 / 0.5) / 1.5
    assert result.minimum_reflux_ratio == pytest.approx(least, rel=2e-3)
    assert result.reflux_ratio == pytest.approx(1.3 * least, rel=2e-3)
    with pytest.raises(colopt.InputError, match="two purities"):
        colopt.simulate(benzene_toluene(specs__reflux_ratio="1.3 Rmin"))


@pytest.mark.parametrize("solve", [colopt.simulate, colopt.design])
def test_pressures_at_both_ends(solve):
    case = benzene_toluene() if solve is colopt.simulate else benzene_design()
    ends = {"column.bottom_pressure": "1.3 bar", "column.condenser_pressure": "0.9 bar"}
    result = solved(solve(case.with_values(ends)))
    found = result.condenser.pressure, result.profile[0].pressure, result.reboiler.pressure
    assert found == pytest.approx((0.9e5, 101325, 1.3e5))
    assert result.profile[1].pressure - 101325 == pytest.approx((1.3e5 - 101325) / result.trays)
    # Benzene boils at 76.3 degC at 0.9 bar, and a little toluene adds up to a kelvin or two.
    assert 349.3 < result.condenser.temperature < 352


def test_the_reboilers_temperature():
    result = solved(
        colopt.simulate(benzene_toluene(specs={"reflux_ratio": 2, "reboiler.temperature": 381}))
    )
    assert result.reboiler.temperature == pytest.approx(381)


@pytest.mark.parametrize("order", [1, -1])
def test_a_gas_and_a_liquid_find_the_only_tray(order):
    case = scrubber(column__trays=1)
    result = solved(colopt.simulate(case.with_values({"feeds": case.to_dict()["feeds"][::order]})))
    assert result.feed_trays == [1, 1]


def test_a_temperature_difference_is_swept_as_one():
    case = benzene_toluene(internals={"diameter": 1.2})
    table = colopt.sweep(case, {"cost.approach": "10 degC:36 degF:2"})
    assert list(table["cost.approach"]) == pytest.approx([10, 20])


def test_no_drop_is_exactly_none():
    result = solved(colopt.simulate(benzene_toluene(column__pressure="7.3 bar")))
    assert math.copysign(1, result.pressure_drop) == 1
    assert ", 0 kPa drop" in str(result)


def test_standard_metres_of_a_liquid_are_ambiguous():
    assert solved(colopt.simulate(scrubber({"flow": "23.645 Sm3/s"}, {"flow": 3e3}))).feeds[
        0
    ].flow == pytest.approx(1e3, rel=1e-4)
    with pytest.raises(colopt.InputError, match="as a liquid or as an ideal gas"):
        colopt.simulate(benzene_toluene(feeds__0__flow="200 Sm3/d"))
