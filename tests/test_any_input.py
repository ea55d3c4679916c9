"""Seeded properties: no input gives a traceback, and units and order do not change the answer."""

import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import colopt
from colopt.cli import main
from tests.support import EXAMPLES, benzene_design, benzene_toluene, solved

ODD_VALUES = [
    *(None, True, 0, -1, 1, 2.5, 1e-300, 1e300, 10**30, float("nan"), float("inf")),
    *("", " ", "x", "1,234", "5 m", "-3 K", "1e999 bar", "1 kg/", "101 %", "total", "\0", "é"),
    *([], [1], [[]], ["a", "b"], {}, {"min": 1}, {"max": 0}, {"min": 2, "max": 1}, {"a": {}}),
]
SMALL_BATCH = {"column.trays": 2, "batch.cuts.0.until": {"time": "1 h"}}
BASES = {
    "simulate": benzene_toluene(
        column__trays=6, feeds__0__tray=3, column__efficiency=0.7, column__pressure_drop=500
    ),
    "rate": colopt.load(EXAMPLES / "sinnott_tray.toml"),
    "batch": colopt.load(EXAMPLES / "batch.toml").with_values(SMALL_BATCH),
}
quick = settings(deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))


def paths_of(entry, prefix=""):
    items = entry.items() if isinstance(entry, dict) else enumerate(entry)
    for key, item in items:
        yield f"{prefix}{key}"
        if isinstance(item, dict | list):
            yield from paths_of(item, f"{prefix}{key}.")


@pytest.mark.parametrize("command", BASES)
@settings(quick, max_examples=80)
@given(st.data())
def test_any_value_anywhere_gives_a_result_or_a_message(command, data):
    base = BASES[command]
    path = data.draw(st.sampled_from(list(paths_of(base.to_dict()))))
    value = data.draw(st.sampled_from(ODD_VALUES))
    try:
        result = getattr(colopt, command)(base.with_values({path: value}))
    except colopt.InputError as error:
        assert ": " in str(error)
    else:
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["message"]


@pytest.mark.parametrize("name", ["sinnott_tray.toml", "loads.csv"])
@settings(quick, max_examples=100)
@given(start=st.floats(0, 1), lost=st.integers(0, 12), added=st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused(name, tmp_path, capfd, start, lost, added):
    whole, damaged = (EXAMPLES / name).read_bytes(), tmp_path / name
    at = int(start * len(whole))
    damaged.write_bytes(whole[:at] + added + whole[at + lost :])
    words = [EXAMPLES / "sinnott_tray.toml", "--loads"] * name.endswith(".csv") + [damaged]
    status = main(["rate", *map(str, words), "--json"])
    message = json.loads(capfd.readouterr().out)["message"]
    assert status in (0, 2, 3), message


#: Each unit's size and zero in SI, from the definitions of the pound, the inch and the atmosphere.
PSI = 0.45359237 * 9.80665 / 0.0254**2
FLOWS = {"kmol/h": 1 / 3.6, "LBMOL/HR": 453.59237 / 3600, "mol/min": 1 / 60}
PRESSURES = {"barg": (1e5, 101325), "psig": (PSI, 101325), "kPa": (1e3, 0), "psia": (PSI, 0)}
TEMPERATURES = {"°C": (1, 273.15), "deg F": (1 / 1.8, 459.67 / 1.8), "K": (1, 0)}
SHARES = {"%": 1e-2, "ppm": 1e-6, "percent": 1e-2}


@settings(quick, max_examples=12)
@given(*(st.sampled_from(list(units)) for units in (FLOWS, PRESSURES, TEMPERATURES, SHARES)))
def test_units_do_not_matter(flow, pressure, temperature, share):
    def written(si, unit, size, zero=0):
        return f"{(si - zero) / size!r} {unit}"

    plain = benzene_toluene(
        column__pressure=2e5, feeds__0__vapor_fraction=None, feeds__0__temperature=350
    )
    changes = {
        "feeds.0.flow": written(30, flow, FLOWS[flow]),
        "feeds.0.temperature": written(350, temperature, *TEMPERATURES[temperature]),
        "feeds.0.mole_fractions.benzene": written(0.5, share, SHARES[share]),
        "column.pressure": written(2e5, pressure, *PRESSURES[pressure]),
    }
    ours, expected = (solved(colopt.simulate(c)) for c in (plain.with_values(changes), plain))
    assert ours.reboiler_duty == pytest.approx(expected.reboiler_duty, rel=1e-9)
    assert ours.profile[3].x == pytest.approx(expected.profile[3].x, rel=1e-8)


def test_a_design_does_not_depend_on_the_order_of_components():
    cases = (benzene_design(components=["benzene", "toluene"][::step]) for step in (1, -1))
    first, second = (solved(colopt.design(case)) for case in cases)
    assert (first.trays, first.feed_trays) == (second.trays, second.feed_trays)
    assert first.cost.total_annual == pytest.approx(second.cost.total_annual, rel=1e-7)


@pytest.mark.parametrize(
    ("changes", "limit"),
    [({"components": [f"c{k}" for k in range(51)]}, "50"), ({"column.trays": 501}, "500")],
)
def test_a_case_beyond_the_stated_limits_is_refused(changes, limit):
    with pytest.raises(colopt.InputError, match=limit):
        benzene_toluene().with_values(changes)


def test_a_file_beyond_the_stated_size_is_refused(tmp_path):
    (tmp_path / "case.toml").write_bytes(b" " * 20_000_001)
    with pytest.raises(colopt.InputError, match="over 20 MB"):
        colopt.load(tmp_path / "case.toml")


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def fill_the_disk(path, content):
        with path.open("wb") as file:
            file.write(content[:9])
        raise OSError(28, "No space left on device")

    result, target = colopt.rate(BASES["rate"]), tmp_path / "result.json"
    target.write_text("old")
    monkeypatch.setattr(type(target), "write_bytes", fill_the_disk)
    with pytest.raises(colopt.InputError, match="No space left"):
        result.save(target)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
