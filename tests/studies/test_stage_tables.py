"""Rating the stage tables of other simulators. Their figures are from a column of our own."""

import pytest

import colopt
from tests.support import solved

TRAY = {"diameter": 1.2, "spacing": 0.6, "weir_height": 0.05, "downcomer_fraction": 0.12}
TRAY |= {"hole_fraction": 0.1}
# A condenser, four trays and a reboiler, in kg/h. Of 9000 fed to stage 4, 4000 go overhead.
LIQUID, VAPOR = [8000, 8100, 8200, 17300, 17400, 5000], [0, 12000, 12100, 12200, 12300, 12400]
LOAD = {"liquid_density": 800, "vapor_density": 2.8, "surface_tension": 0.02}


def rated(tmp_path, text, **internals):
    (path := tmp_path / "loads.txt").write_text(text, encoding="utf-8")
    return solved(colopt.rate(colopt.Case(internals=internals or TRAY), path))


def flows(result):
    return [
        (round(3600 * r.loads.liquid_flow), round(3600 * r.loads.vapor_flow))
        for r in result.profile
    ]


def aspen(liquid, vapor, absent="0"):
    quantities = ("Temperature", "Mass flow", "Volume flow", "Molecular wt", "Density", "Viscosity")
    names = [f"{q} {phase}" for q in quantities for phase in ("liquid from", "vapor to")]
    units = "\tC\tC\tkg/hr\tkg/hr\tcum/hr\tcum/hr\t\t\tgm/cc\tkg/cum\tcP\tcP\tdyne/cm\tdyne/cm\t"
    rows = [
        ["Stage", *names, "Surface tension liquid from", "Foaming index", "Flow parameter"],
        [units],
    ]
    for n, (down, up) in enumerate(zip(liquid, vapor, strict=True), start=1):
        gas = (up, up / 2.8, 80, 2.8, 0.009) if up else (absent,) * 5
        pairs = zip((down, down / 800, 80, 0.8, 0.3), gas, strict=True)
        rows.append([n, 90, 91, *(cell for pair in pairs for cell in pair), 20, "", 0.05])
    return "\n".join("\t".join(map(str, row)) for row in rows)


def dwsim(liquid, vapor):
    names = [f"{name}{phase}" for phase in "VL" for name in ("m", "w", "rho", "eta", "k")]
    units = ["mol/s", "kg/h", "kg/m3", "Pa.s", "W/[m.K]"] * 2
    rows = [["Stage", "P", "T", *names, "sigma"], ["", "Pa", "K", *units, "N/m"]]
    for n, (down, up) in enumerate(zip(liquid, vapor, strict=True), start=1):
        gas = (up / 288, up, 2.8, "9E-06", 0.015) if up else (0, 0, "NaN", "NaN", "NaN")
        rows.append([n, 101325, 360, *gas, down / 288, down, 800, 0.0003, 0.12, 0.02])
    lines = (f"{row[0]:<8}" + "".join(f"{str(c)[:12]:>16}" for c in row[1:]) for row in rows)
    return "\n".join(["Column Properties Profile", "", *lines])


@pytest.mark.parametrize(
    "text",
    [
        aspen([12000, *LIQUID[1:]], [*VAPOR[1:], 0]),
        aspen(LIQUID, [*VAPOR[1:], 0], absent=""),
        dwsim(LIQUID, VAPOR),
    ],
    ids=["aspen", "aspen with blanks", "dwsim"],
)
def test_each_tray_gets_its_liquid_and_the_vapour_from_below(tmp_path, text):
    result = rated(tmp_path, text)
    assert flows(result) == [(8100, 12100), (8200, 12200), (17300, 12300), (17400, 12400)]
    assert [row.name for row in result.profile] == [f"stage {n}" for n in (2, 3, 4, 5)]
    assert "as the condenser, and the last, as the reboiler" in result.readings[0]
    load = LOAD | {
        "liquid_flow": "17400 kg/h",
        "vapor_flow": "12400 kg/h",
        "liquid_viscosity": 3e-4,
    }
    alone = colopt.rate(colopt.Case(internals=TRAY, loads=[load]))
    assert result.profile[-1].hydraulics.flooding == pytest.approx(
        alone.profile[0].hydraulics.flooding
    )


def test_an_absorber_keeps_all_its_stages(tmp_path):
    liquid, vapor = [20100, 20200, 20300], [9700, 9800, 9900]
    assert len(rated(tmp_path, aspen(liquid, [9800, 9900, 10000])).profile) == 3
    assert flows(rated(tmp_path, dwsim(liquid, vapor))) == [
        (20100, 9800),
        (20200, 9900),
        (20300, 9900),
    ]


def test_a_long_table_is_sized_as_one_column(tmp_path):
    result = rated(tmp_path, aspen([8000] * 40, [12000] * 39 + [0]), type="sieve")
    assert (len(result.profile), len(result.sections)) == (38, 1)


def test_loads_by_volume():
    def load_of(**given):
        return colopt.rate(colopt.Case(internals=TRAY, loads=[LOAD | given])).profile[0].loads

    actual = load_of(liquid_flow="100 gpm", vapor_flow="1 m3/s")
    assert (actual.liquid_flow, actual.vapor_flow) == pytest.approx((6.30902e-3 * 800, 2.8))
    normal = {"liquid_flow": 4, "vapor_flow": "1 Nm3/s"}
    assert load_of(**normal, vapor_molar_mass="78 g/mol").vapor_flow == pytest.approx(
        78 / 22.414, rel=1e-4
    )
    with pytest.raises(
        colopt.InputError, match=r"loads\[0\].vapor_flow: .* needs vapor_molar_mass"
    ):
        load_of(**normal)
