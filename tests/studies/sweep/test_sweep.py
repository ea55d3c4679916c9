"""Sweeps: their rows, their workers, and going on after a kill."""

import json
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from distributed import Client, KilledWorker, LocalCluster
from scipy import stats

import colopt
from colopt.cli import main
from colopt.studies.sweep.points import points_of
from tests.support import EXAMPLES, benzene_design, benzene_toluene, solved

REFLUX, PURITY = "specs.reflux_ratio", "products.distillate.mole_fractions.benzene"
GRID = {REFLUX: np.linspace(1, 4, 16), "feeds.0.vapor_fraction": [0, 0.2, 0.4]}
COLUMN = str(EXAMPLES / "benzene_toluene.toml")


@pytest.fixture(scope="module")
def serial():
    return colopt.sweep(benzene_toluene(), GRID)


@pytest.mark.parametrize(
    "vary",
    [
        {REFLUX: [1.2, 2, 5], "column.pressure": ["1 atm", "2 bar"]},
        {"column.trays": [8, 9, 14], "feeds.0.tray": [3, 6]},
        {"feeds.0.flow": [20, 30, 45], "column.efficiency": [0.5, 1]},
        {"thermo.model": ["ideal", "srk", "nrtl"]},
    ],
)
def test_each_warm_row_is_what_a_cold_solve_gives(vary):
    case = benzene_toluene()
    table = colopt.sweep(case, vary)
    for point, (_, row) in zip(points_of(vary, None, 0), table.iterrows(), strict=True):
        cold = solved(colopt.simulate(case.with_values(point)))
        assert row[PURITY] == pytest.approx(cold.products.distillate.mole_fractions.benzene, 1e-8)
        assert row["reboiler_duty"] == pytest.approx(cold.reboiler_duty, rel=1e-8)


def test_a_sweep_of_designs_finds_the_cold_optimum():
    case, path = benzene_design(column__efficiency=0.7), "cost.prices.medium-pressure steam"
    table = colopt.sweep(case, {path: ["6 USD/GJ", "16 USD/GJ"]})
    cold = solved(colopt.design(case.with_values({path: "16 USD/GJ"})))
    assert list(table["status"]) == ["optimal"] * 2
    assert table["trays"][0] < table["trays"][1] == cold.trays
    assert table["cost.total_annual"][1] == pytest.approx(cold.cost.total_annual, rel=1e-4)


def test_a_bad_point_is_a_row_with_its_reason():
    table = colopt.sweep(benzene_toluene(), {"specs.distillate.flow": [10, -1, 45, 15]})
    assert list(table["status"]) == ["solved", "invalid", "infeasible", "solved"]
    assert "specs" in table["message"][1]
    assert list(table[PURITY].isna()) == [False, True, True, False]


def test_the_other_fractions_of_a_feed_follow_and_say_so():
    table = colopt.sweep(benzene_toluene(), {"feeds.0.mole_fractions.benzene": [0.4]})
    assert table["feeds.0.mole_fractions.toluene"][0] == pytest.approx(0.6)
    assert "The rest of" in table["warnings"][0]


def test_a_sample_is_seeded_and_follows_its_distributions():
    vary = {"a": stats.norm(5, 2), "b": "uniform(1 bar, 300 kPa)", "c": "triangular(0, 1, 4)"}
    first, again, other = (pd.DataFrame(points_of(vary, 400, seed)) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert (first["a"].mean(), first["a"].std()) == pytest.approx((5, 2), rel=0.02)
    assert first["b"].str.removesuffix(" bar").astype(float).mean() == pytest.approx(2, rel=0.01)
    assert first["c"].mean() == pytest.approx(5 / 3, rel=0.01)


@pytest.mark.parametrize(
    ("vary", "options", "named"),
    [
        ({"specs.reflux": [1, 2]}, {}, "reflux"),
        ({REFLUX: []}, {}, "vary"),
        ({REFLUX: 2}, {}, REFLUX),
        ({REFLUX: "1:2:9999999"}, {}, "1,000,000"),
        ({REFLUX: "normal(2, 0.1)"}, {}, "samples"),
        ({REFLUX: [2]}, {"workers": 0}, "workers"),
        ({REFLUX: [2]}, {"mode": "rate"}, "mode"),
        ({REFLUX: [2]}, {"out": "table.txt"}, "table.txt"),
    ],
)
def test_a_bad_sweep_is_refused_at_once(vary, options, named):
    with pytest.raises(colopt.InputError, match=named):
        colopt.sweep(benzene_toluene(), vary, **options)


def test_two_workers_give_the_serial_rows(serial):
    pd.testing.assert_frame_equal(colopt.sweep(benzene_toluene(), GRID, workers=2), serial)


def test_workers_leave_without_a_warning(tmp_path):
    words = ["sweep", COLUMN, "--vary", f"{REFLUX}=2,3", "--workers", "2", "--out", "rows.csv"]
    done = subprocess.run(
        [sys.executable, "-m", "colopt", *words], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0
    assert done.stderr.splitlines() == ["0 of 2 points", "2 of 2 points"]


def test_any_executor_gives_the_serial_rows(serial):
    with ThreadPoolExecutor(1) as pool:
        pd.testing.assert_frame_equal(colopt.sweep(benzene_toluene(), GRID, workers=pool), serial)


def test_dask_gives_the_serial_rows_though_a_worker_is_lost(serial):
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        lost = []

        def kill_one(done, total):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if done and busy and not lost:
                lost.extend(n for n in cluster.workers.values() if n.worker_address == busy[0])
                lost[0].process.process._process.kill()

        address = cluster.scheduler_address
        table = colopt.sweep(benzene_toluene(), GRID, scheduler=address, progress=kill_one)
    assert lost
    pd.testing.assert_frame_equal(table, serial)


def test_a_killed_sweep_goes_on_with_no_row_lost_or_doubled(tmp_path, capfd):
    out, journal = tmp_path / "table.csv", tmp_path / "table.csv.resume"
    words = ["sweep", COLUMN, "--vary", f"{REFLUX}=1.5:3:64", "--out", str(out)]
    with subprocess.Popen([sys.executable, "-m", "colopt", *words]) as running:
        while running.poll() is None and not out.exists():
            time.sleep(0.01)
        running.kill()
    kept = sum(len(json.loads(line)) for line in journal.read_text().split("\n")[1:-1])
    assert 0 < kept < 64
    with journal.open("a") as file:
        file.write('{"63": {"status": "sol')
    assert main([*words[:3], f"{REFLUX}=1.5:3:65", *words[4:]]) == 2
    assert "another sweep" in capfd.readouterr().err
    assert main(words) == 0
    assert capfd.readouterr().err.startswith(f"{kept} of 64 points")
    table = pd.read_csv(out)
    assert list(table[REFLUX]) == pytest.approx(np.linspace(1.5, 3, 64))
    assert list(table["reflux_ratio"]) == pytest.approx(table[REFLUX])
    assert not journal.exists()


def test_the_command_wants_units_and_writes_a_workbook(tmp_path, capfd):
    out = tmp_path / "table.xlsx"
    assert main(["sweep", COLUMN, "--vary", "column.pressure=1:2:2", "--out", str(out)]) == 2
    assert "has no unit" in capfd.readouterr().err
    assert main(["sweep", COLUMN, "--vary", "column.pressure=1:2 bar:2", "--out", str(out)]) == 0
    assert list(pd.read_excel(out)["pressure"]) == pytest.approx([1e5, 2e5])


def test_a_worker_that_dask_gives_up_on_is_reported():
    class Doomed(Executor):
        def submit(self, *job):
            future = Future()
            future.set_exception(KilledWorker("chain", None, 3))
            return future

    with pytest.raises(colopt.SolverError, match="A worker was lost"):
        colopt.sweep(benzene_toluene(), GRID, workers=Doomed())
