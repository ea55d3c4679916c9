"""The report, the tables, the plots and the saved result."""

import base64
import csv
import functools
import json
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest

import colopt
from colopt.cli import main
from tests.support import EXAMPLES, benzene_toluene, solved

HOSTILE = '=1+1<script>alert("x")</script> $a_{ & b$'
COMMANDS = {
    "benzene_toluene": "simulate",
    "ammonia_absorber": "design",
    "sinnott_tray": "rate",
    "batch": "batch",
}


@functools.cache
def result_of(name):
    return solved(getattr(colopt, COMMANDS[name])(colopt.load(EXAMPLES / f"{name}.toml")))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_saved_result_loads_whole_and_makes_a_self_contained_report(name, tmp_path):
    saved, report = tmp_path / "result.json", tmp_path / "report.html"
    result_of(name).save(saved)
    loaded = colopt.load_result(saved)
    assert loaded.to_dict() == result_of(name).to_dict()
    assert colopt.Case(**loaded.case).to_dict() == colopt.load(EXAMPLES / f"{name}.toml").to_dict()
    assert main(["show", str(saved), "--report", str(report), "--units", "us"]) == 0
    page = Page(report)
    assert {"Design basis", "Methods and sources"} <= set(page.texts)
    assert len(page.links) >= 2
    assert all(link.startswith("data:image/svg+xml;base64,") for link in page.links)


def test_us_units():
    result = result_of("benzene_toluene")
    tables, top = result.tables("US"), result.products.distillate
    streams = tables["streams"]["distillate"]
    assert streams["Temperature (°F)"] == pytest.approx(1.8 * top.temperature - 459.67)
    assert streams["Flow (lbmol/h)"] == pytest.approx(3600 * top.flow / 453.59237)
    assert streams["Pressure (psia)"] == pytest.approx(top.pressure / 6894.757)
    assert tables["design"]["Value"]["Height (ft)"] == pytest.approx(result.height / 0.3048)


def test_users_text_stays_text(tmp_path):
    case = benzene_toluene(title=HOSTILE, feeds__0__name=HOSTILE, internals={"diameter": 1.5})
    result = solved(colopt.simulate(case))
    result.write_report(tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert HOSTILE in page.texts
    assert "script" not in page.tags
    assert not any(b"<script" in base64.b64decode(link.split(",")[1]) for link in page.links)
    assert "<script" not in result._repr_html_()
    result.write_tables(tmp_path / "t.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "t.xlsx")["streams"]["B1"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")
    result.write_tables(tmp_path / "t.csv")
    with (tmp_path / "t-streams.csv").open(encoding="utf-8-sig", newline="") as file:
        assert next(csv.reader(file))[1] == f"'{HOSTILE}"


def test_the_staircase_has_a_corner_at_each_tray():
    result = solved(colopt.simulate(benzene_toluene()))
    lines = {
        line.get_label(): line.get_xydata() for line in result.plot("mccabe-thiele").axes[0].lines
    }
    corners = lines["real trays"][1::2]
    assert corners[:12] == pytest.approx(
        np.array([[r.x.benzene, r.y.benzene] for r in result.profile])
    )
    curve = lines["equilibrium at the top"].T
    assert np.interp(corners[:, 0], *curve) == pytest.approx(corners[:, 1], abs=1e-3)


def test_the_txy_diagram_ends_at_the_normal_boiling_points():
    bubble = colopt.simulate(benzene_toluene()).plot("t-x-y").axes[0].lines[0].get_ydata()
    assert bubble[[0, -1]] == pytest.approx([110.6, 80.1], abs=0.3)


def test_the_cost_bars_add_up_to_the_annual_cost():
    result = result_of("ammonia_absorber")
    bars = result.plot("cost").axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(result.cost.total_annual)


def test_the_margin_of_a_binding_limit_touches_zero():
    lines = result_of("ammonia_absorber").plot("margins").axes[0].lines
    flooding = next(line for line in lines if line.get_label() == "flooding")
    assert min(flooding.get_xdata()) == pytest.approx(0, abs=1e-3)


def test_the_tray_plan_is_drawn_to_the_diameter():
    result = result_of("sinnott_tray")
    circles = [p for p in result.plot("tray").axes[0].patches if hasattr(p, "radius")]
    assert 2 * max(p.radius for p in circles) == pytest.approx(result.sections[0].diameter)


@pytest.mark.parametrize(
    ("name", "kind", "cause"),
    [("batch", "cost", "no plot"), ("ammonia_absorber", "t-x-y", "Henry")],
)
def test_a_plot_that_a_result_lacks_is_refused(name, kind, cause):
    with pytest.raises(colopt.InputError, match=cause):
        result_of(name).plot(kind)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps({"format_version": 2, "status": "solved"}), "Upgrade colopt"),
        (json.dumps({"format_version": 1, "status": "solved"}), "not a result"),
        ('{"format_version": 1, "sta', "not whole JSON"),
        ("[]", "not a result"),
    ],
)
def test_a_file_that_is_no_result_is_refused(text, cause, tmp_path):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(colopt.InputError, match=cause):
        colopt.load_result(tmp_path / "r.json")


def test_a_batch_has_no_loads_to_export(tmp_path):
    with pytest.raises(colopt.InputError, match="a batch has no"):
        result_of("batch").write_loads(tmp_path / "loads.csv")
