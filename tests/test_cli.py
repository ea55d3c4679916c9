import json
import subprocess
import sys

import matplotlib.image
import pytest

import colopt
from colopt.cli import main
from colopt.solvers.start.converge import Converger
from tests.support import EXAMPLES

COLUMN, TRAY = str(EXAMPLES / "benzene_toluene.toml"), str(EXAMPLES / "sinnott_tray.toml")


def as_json(capfd, *words):
    status = main([*words, "--json"])
    return status, json.loads(capfd.readouterr().out)


def test_design_from_a_fresh_process():
    done = subprocess.run(
        [sys.executable, "-m", "colopt", "design", EXAMPLES / "acetone_water.toml"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "Whole trays" in done.stderr
    for heading in ("Reflux ratio", "Streams", "Cost by", "Limits that bind", "Audit passed"):
        assert heading in done.stdout


def test_json_is_the_python_result(capfd):
    status, printed = as_json(
        capfd,
        "simulate",
        COLUMN,
        "--set",
        "specs.reflux_ratio=2.5",
        "--set",
        "feeds.0.temperature=85 degC",
    )
    changed = colopt.load(COLUMN).with_values(
        {"specs.reflux_ratio": 2.5, "feeds.0.temperature": "85 degC"}
    )
    assert (status, printed) == (0, colopt.simulate(changed).to_dict())
    assert printed["reflux_ratio"] == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("words", "status", "name"),
    [
        (["simulate", "missing.toml"], 2, "invalid"),
        (["simulate"], 2, "invalid"),
        (["simulate", COLUMN, "--set", "reflux"], 2, "invalid"),
        (["simulate", COLUMN, "--set", "column.pressure=2"], 2, "invalid"),
        (["simulate", COLUMN, "--export-loads", "loads.doc"], 2, "invalid"),
        (
            [
                "rate",
                TRAY,
                "--loads",
                str(EXAMPLES / "loads.csv"),
                "--export-loads",
                str(EXAMPLES / "loads.csv"),
            ],
            2,
            "invalid",
        ),
        (["simulate", COLUMN, "--set", "specs.distillate.flow=101 kmol/h"], 3, "infeasible"),
        (["rate", TRAY, "--set", "loads.0.vapor_flow=2 kg/s"], 0, "solved"),
    ],
)
def test_exit_status(capfd, words, status, name):
    found, printed = as_json(capfd, *words)
    assert (found, printed["status"]) == (status, name)
    assert main(words) == status
    assert printed["message"][:30] in "".join(capfd.readouterr())


def test_solver_failure_is_not_called_infeasible(capfd, monkeypatch):
    monkeypatch.setattr(Converger, "_settle", lambda *arguments: False)
    status, printed = as_json(capfd, "simulate", COLUMN)
    assert (status, printed["status"]) == (4, "failed")


@pytest.mark.parametrize(
    ("suffix", "start"), [(".pdf", b"%PDF"), (".svg", b"<?xml"), (".png", b"\x89PNG")]
)
def test_data_sheet(tmp_path, suffix, start):
    path = tmp_path / f"sheet{suffix}"
    assert main(["rate", TRAY, "--set", r"title=$\bad$", "--data-sheet", str(path)]) == 0
    assert path.read_bytes().startswith(start) and list(tmp_path.iterdir()) == [path]


def test_window_shades_the_operating_point_only_if_it_is_operable(tmp_path):
    def shaded(vapor):
        figure = colopt.rate(
            colopt.load(TRAY).with_values({"loads.0.vapor_flow": vapor, "limits.residence_time": 1})
        ).plot("window")
        figure.savefig(tmp_path / "window.png")
        across, up = figure.axes[0].transData.transform((3600 * 4.058 / 954 - 1.5, vapor / 0.72))
        red, green, _, _ = matplotlib.image.imread(tmp_path / "window.png")[-int(up), int(across)]
        return green > red

    assert shaded(0.7) and not shaded(1.3)


def test_import_is_light():
    probe = (
        "import sys, colopt; print([m for m in ('casadi', 'cyipopt', 'thermo', 'pint', 'idaes') "
        "if m in sys.modules])"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", probe], capture_output=True, text=True, check=True
        ).stdout
        == "[]\n"
    )


@pytest.mark.parametrize("kind", ["distillation", "absorber", "stripper", "packed", "batch"])
def test_a_new_case_runs_as_it_says(kind, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new", kind, "mine.toml"]) == 0
    command = capsys.readouterr().out.split("run: colopt ")[1].split()
    assert main(command) == 0
    assert len(capsys.readouterr().err.splitlines()) < 10
    assert main(["new", kind, "mine.toml"]) == 2


@pytest.mark.parametrize(
    ("word", "first", "boils"),
    [
        ("MEK", "methyl ethyl ketone", 352.8),
        ("tolune", "toluene", 383.8),
        ("C4H10", "butane", 272.7),
    ],
)
def test_components_command(word, first, boils, capsys):
    assert main(["components", word, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["components"][0]
    assert (found["name"], found["boiling_point"]) == (first, pytest.approx(boils, abs=0.3))


def test_an_unknown_component_is_an_error():
    assert main(["components", "qqqqqq"]) == 2


def test_saving_keeps_a_file_private(tmp_path):
    (path := tmp_path / "result.json").touch(0o600)
    assert main(["simulate", str(EXAMPLES / "benzene_toluene.toml"), "--save", str(path)]) == 0
    assert (path.stat().st_mode & 0o777, path.stat().st_size > 0) == (0o600, True)
