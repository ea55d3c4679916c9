"""Case files and tables, as people write them and get them wrong."""

import pickle

import openpyxl
import pytest

import colopt
from colopt.case.case import tables_of
from colopt.case.files.reader import read_case, read_loads
from colopt.case.units import to_si
from tests.support import EXAMPLES, benzene_design, benzene_toluene

DEMO = (EXAMPLES / "acetone_water.toml").read_text()


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("20 °C", "temperature", 293.15),
        ("68 deg F", "temperature", 293.15),
        ("18 degF", "temperature difference", 10),
        ("1,5 barg", "pressure", 251325),
        ("0 PSIG", "pressure", 101325),
        ("2 Mpa", "pressure", 2e6),
        ("100 mmH2O", "pressure difference", 980.665),
        ("3.6 T/H", "mass flow", 1),
        ("13 000 kg/h", "mass flow", 13000 / 3600),
        ("1,234.5 kg/s", "mass flow", 1234.5),
        ("3600 lbmol/hr", "molar flow", 453.59237),
        ("0.3 mPa.s", "viscosity", 3e-4),
        ("23 dyn/cm", "surface tension", 0.023),
        ("62.428 lb/ft³", "density", 1000.0006),
        ("850 W/m2 K", "heat transfer coefficient", 850),
        ("7.78 $/GJ", "energy price", 7.78e-9),
        ("98%", "fraction", 0.98),
        ("50 ppm", "fraction", 5e-5),
    ],
)
def test_units(text, kind, expected):
    assert to_si(text, (kind,), bare_is_si=False)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"13000 kg/h"',
            '"13000 kg"',
            r"feeds\[0\].flow: 'kg' is not a unit of molar flow or mass flow",
        ),
        ('"13000 kg/h"', "13000", r"feeds\[0\].flow: 13000 has no unit"),
        ('"13000 kg/h"', '"13,000 kg/h"', "decimal comma or a thousands separator"),
        ('"13000 kg/h"', '"13 ton/h"', "Use t"),
        ('"13000 kg/h"', '"-5 kg/h"', "must be above 0"),
        ('"20 degC"', '"-300 degC"', r"feeds\[0\].temperature: .* too low"),
        (
            "temperature =",
            "temprature =",
            r"feeds\[0\]: unknown key 'temprature'. Did you mean 'temperature'\?",
        ),
        ("water = 0.90", "water = 0.80", "add up to 0.9, not 1"),
        (
            "water = 0.90",
            "wasser = 0.90",
            r"feeds\[0\]: 'wasser' is not in components. Did you mean 'water'",
        ),
        ('"nrtl"', '"nrlt"', "thermo.model: .*Did you mean 'nrtl'"),
        ("flooding = 0.85", "flooding = 85", 'limits.flooding: .*"85 %"'),
        ("{ max = 60 }", "{ max = 6000 }", "column.trays: .* to 500"),
        ("{ max = 60 }", "12.5", "column.trays: 12.5 is not a whole number"),
        (
            "standard_sizes = true",
            'spacing = { min = "1.3 m", max = "0.9 m" }',
            "internals.spacing: min .* is above max",
        ),
        ("distillate.mass", "distilate.mass", "specs.distilate.*Did you mean 'distillate'"),
        (
            "distillate.mass_fraction",
            "distillate.purity",
            "specs.distillate.purity.acetone: unknown key 'purity'",
        ),
        ("{ min = 0.98 }", "{ min = 1 }", "perfect split"),
        (
            "[specs]",
            '[specs]\ncondenser.duty = "1 MW"',
            "specs.condenser.duty: duty is positive into the column",
        ),
        ("[[feeds]]", "[feeds]", "feeds: this must be a list"),
        ('"1 atm"', "1 atm", "not valid TOML"),
        ("title", "format_version = 99\ntitle", "Upgrade colopt"),
    ],
)
def test_mistake_is_named(tmp_path, old, new, message):
    (path := tmp_path / "case.toml").write_text(DEMO.replace(old, new))
    with pytest.raises(colopt.InputError, match=message):
        colopt.load(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"specs__boilup_ratio": 2}, "too many.*2 degrees of freedom.*Remove 1"),
        ({"specs__reflux_ratio": None}, r"too few.*needs 2.*has 1 \(distillate.flow\)"),
        ({"specs__reflux_ratio": None, "specs__bottoms__flow": 15}, "not independent"),
        ({"feeds__0__tray": None}, r"feeds\[0\].tray: a simulation needs one value"),
        ({"feeds__0__tray": 13}, r"feeds\[0\].tray: 13 is below the lowest tray, 12"),
        ({"column__condenser": "none"}, "a liquid must be fed to tray 1"),
        (
            {"column__condenser": "none", "feeds__0__tray": 1},
            "specs.reflux_ratio: this column has no condenser",
        ),
        ({"column__efficiency": "aiche"}, r"needs the tray's geometry"),
        (
            {"column__efficiency": {"sections": [0.5, 0.6, 0.7]}},
            "lists 3 sections, but this column has 2",
        ),
        ({"column__efficiency": {"components": {"benzene": 0.5}}}, "toluene has none"),
        ({"feeds__0__mole_fractions": {"benzene": 1}}, "nothing to separate"),
        ({"components": ["benzene", "toluene", "tolune"]}, "'tolune'.*Did you mean 'toluene'"),
    ],
)
def test_ill_posed_simulation(changes, message):
    with pytest.raises(colopt.InputError, match=message):
        colopt.simulate(benzene_toluene(**changes))


def test_design_needs_a_separation():
    with pytest.raises(colopt.InputError, match="specs: too few"):
        colopt.design(benzene_design(specs=None))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_letter_case(tmp_path, encoding):
    text = (
        DEMO.replace("20 degC", "20 °C")
        .replace("[column]", "[Column]")
        .replace('"sieve"', '"Sieve"')
    )
    (path := tmp_path / "case.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert colopt.load(path) == colopt.load(EXAMPLES / "acetone_water.toml")


def test_changes_and_copies():
    case = read_case(
        EXAMPLES / "acetone_water.toml", {"feeds[0].flow": "3.6 t/h", "column.trays.min": 10}
    )
    assert tables_of(case).feeds[0].flow.value == pytest.approx(1)
    assert colopt.Case(**case.to_dict()) == case == pickle.loads(pickle.dumps(case))
    with pytest.raises(colopt.InputError, match="feeds is a list of 1, counted from 0"):
        case.with_values({"feeds.1.flow": 1.0})


HEADER = (
    "Tray;Liquid flow [kg/h];Vapour flow [kg/h];Liquid density [kg/m³];Vapour density [kg/m³];"
    "Surface tension [mN/m]"
)


def loads_in(path):
    load = tables_of(colopt.Case(loads=read_loads(path))).loads[0]
    return load.liquid_flow * 3600, load.vapor_density, load.surface_tension


@pytest.mark.parametrize(
    "text",
    [
        f"Column C-101\n\n{HEADER}\n;;;;;\ntop;1.758,9;3085,8;753;2,05;23\n",
        f"{HEADER}\ntop;1758.9;3085.8;753;2.05;23\n".replace(";", "\t"),
        f'{HEADER.replace(";", ",")}\ntop,"1,758.9",3085.8,753,2.05,23\n',
        "liquid_flow,vapor_flow,liquid_density,vapor_density,surface_tension\nkg/h,kg/h,kg/m3,kg/m3,mN/m\n1758.9,3085.8,753,2.05,23\n",
        "liquid_flow,vapor_flow,liquid_density,vapor_density,surface_tension\n1758.9 kg/h,3 "
        "t/h,753 kg/m3,2.05 kg/m3,0.023 N/m\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    (path := tmp_path / "loads.csv").write_text(text, encoding="cp1252")
    assert loads_in(path) == pytest.approx((1758.9, 2.05, 0.023))


def test_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in (["Loads"], [], HEADER.split(";"), [1, 1758.9, 3085.8, 753, 2.05, 23]):
        sheet.append(row)
    book.save(path := tmp_path / "loads.xlsx")
    assert loads_in(path) == pytest.approx((1758.9, 2.05, 0.023))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"{HEADER}\ntop;1,758;3,085;753;2;23\n",
            "row 2, liquid_flow: .*decimal comma or a thousands",
        ),
        (f"{HEADER}\ntop;1758;;753;2;23\n", "row 2, vapor_flow: this is missing"),
        (f"{HEADER}\ntop;1758;lots;753;2;23\n", "row 2, vapor_flow: 'lots' is not a number"),
        (
            HEADER.replace(" [mN/m]", "") + "\ntop;1758;3085;753;2;23\n",
            "row 2, surface_tension: .* has no unit",
        ),
        (HEADER.replace("Surface", "Surfce") + "\n", "no header row has surface_tension"),
        (HEADER, "no rows"),
    ],
)
def test_bad_table_is_named(tmp_path, text, message):
    (path := tmp_path / "loads.csv").write_text(text, encoding="utf-8")
    with pytest.raises(colopt.InputError, match=message):
        read_loads(path)


def test_equilibrium_table_beside_the_case(tmp_path):
    (tmp_path / "txy.csv").write_text("T (degC),x1,y1\n75,0.05,0.64\n62,0.3,0.81\n58,0.7,0.87\n")
    pair = (
        '[[thermo.pairs]]\ncomponents = ["acetone", "water"]\ndata = "txy.csv"\npressure = "1 '
        'atm"\n'
    )
    (path := tmp_path / "case.toml").write_text(DEMO + pair)
    assert [
        p.temperature for p in tables_of(colopt.load(path)).thermo.pairs[0].data
    ] == pytest.approx([348.15, 335.15, 331.15])


@pytest.mark.parametrize(
    "title", ["Колонна".encode("cp1251"), "蒸留塔".encode("cp932"), "Größe".encode() + b" \xe9"]
)
def test_an_unmarked_code_page_is_not_guessed(tmp_path, title):
    (tmp_path / "case.toml").write_bytes(b'\ntitle = "' + title + b'"')
    with pytest.raises(colopt.InputError, match="Save it as UTF-8"):
        colopt.load(tmp_path / "case.toml")


def test_western_text_and_pasted_spaces_are_read(tmp_path):
    (tmp_path / "case.toml").write_bytes('title\xa0=\xa0"Destilação, 20 °C"'.encode("cp1252"))
    assert colopt.load(tmp_path / "case.toml").to_dict() == {"title": "Destilação, 20 °C"}
