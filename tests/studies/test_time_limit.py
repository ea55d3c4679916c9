"""A design that is stopped gives the best column so far. No test here depends on speed."""

import json
import signal
from types import SimpleNamespace

import pytest

import colopt
from colopt import cli
from colopt.solvers.nlp import stopping
from tests.support import EXAMPLES, benzene_design, benzene_toluene, solved


@pytest.fixture
def clock(monkeypatch):
    """It stands still until a test moves it."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(stopping, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.fixture(autouse=True)
def usual_handler():
    """A job in the background starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def at(step, action):
    def progress(line):
        if line.startswith(step) and not done:
            done.append(action())

    done = []
    return progress


def press():
    signal.raise_signal(signal.SIGINT)


def assert_is_a_marked_column(result, cause):
    assert (result.status, result.stopped) == ("solved", cause)
    assert cause in result.warnings[0] and cause in str(result)
    assert max(result.audit.values()) < 1e-6 and all(row.met for row in result.limits)
    assert result.products.distillate.mole_fractions.benzene >= 0.98


def test_the_best_so_far_is_a_real_column(clock, tmp_path):
    case, late = benzene_design(), at("Whole trays", lambda: setattr(clock, "now", 61.0))
    result = colopt.design(case, progress=late, time_limit=60)
    assert_is_a_marked_column(result, "its time limit")
    ends = {"distillate.mole_fraction.benzene": 0.98, "bottoms.mole_fraction.benzene": 0.02}
    built = solved(colopt.simulate(case.with_values(result.as_built | {"specs": ends})))
    assert built.cost.total_annual == pytest.approx(result.cost.total_annual, rel=1e-5)
    result.save(tmp_path / "early.json")
    assert colopt.load_result(tmp_path / "early.json").stopped == "its time limit"


def test_a_limit_that_is_not_reached_leaves_no_mark(clock):
    result = colopt.design(benzene_design(), time_limit=60)
    assert result.status == "optimal" and "stopped" not in result.to_dict()


def test_ctrl_c_gives_the_best_so_far():
    result = colopt.design(benzene_design(), progress=at("Whole trays", press))
    assert_is_a_marked_column(result, "Ctrl-C")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_stopped_packed_design_has_whole_beds_and_a_fine_grid():
    case = benzene_design(internals={"type": "packed", "packing": "Pall ring metal 50 mm"})
    result = colopt.design(case, progress=at("Whole beds", press))
    assert result.ok and result.grid_change < 0.02
    assert all(section.beds == round(section.beds) for section in result.sections)


@pytest.mark.parametrize(("step", "presses"), [("Sizing", 1), ("Whole trays", 2)])
def test_ctrl_c_is_raised_with_no_column_yet_or_when_repeated(step, presses):
    with pytest.raises(KeyboardInterrupt):
        colopt.design(
            benzene_design(), progress=at(step, lambda: [press() for _ in range(presses)])
        )


@pytest.mark.parametrize(
    ("study", "case"),
    [
        (colopt.design, benzene_design),
        (colopt.simulate, benzene_toluene),
        (colopt.batch, lambda: colopt.load(EXAMPLES / "batch.toml")),
    ],
)
def test_no_answer_in_time_is_a_failure_and_never_infeasible(study, case):
    result = study(case(), time_limit=1e-9)
    assert result.status == "failed" and "time limit of 1e-09 s" in result.message


def test_each_point_of_a_sweep_has_the_limit():
    table = colopt.sweep(benzene_toluene(), {"specs.reflux_ratio": [2, 3]}, time_limit=1e-9)
    assert table["message"].str.contains("time limit").tolist() == [True, True]


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "soon", True])
def test_a_limit_that_is_no_time_is_refused(limit):
    with pytest.raises(colopt.InputError, match=r"time_limit: .* number of seconds"):
        colopt.design(benzene_design(), time_limit=limit)


def test_the_command_takes_it(capsys):
    words = ["design", str(EXAMPLES / "acetone_water.toml"), "--time-limit", "1e-9", "--json"]
    assert cli.main(words) == 4
    assert "time limit" in json.loads(capsys.readouterr().out)["message"]
