"""The JSON Schema that editors use."""

import json
import tomllib

import pytest
from jsonschema import Draft202012Validator
from pydantic.alias_generators import to_snake

from colopt.case.schema import case_schema
from colopt.studies.sweep.inputs import TEMPERATURE_DIFFERENCES
from tests.support import EXAMPLES, ROOT

FILES = [
    *sorted(EXAMPLES.rglob("*.toml")),
    *sorted((ROOT / "colopt/case/templates").glob("*.toml")),
    *sorted((ROOT / "tests/data/format_1").glob("*.toml")),
]


def faults(data):
    return [error.message for error in Draft202012Validator(case_schema()).iter_errors(data)]


def test_the_published_schema_is_todays():
    Draft202012Validator.check_schema(case_schema())
    assert json.loads((ROOT / "docs/case.schema.json").read_text("utf-8")) == case_schema()


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_good_case_passes(path):
    assert faults(tomllib.loads(path.read_text("utf-8"))) == []


@pytest.mark.parametrize(
    "text",
    [
        "[column]\npressure = 1.5",
        '[column]\npressure = "1 atm"\ntray = 5',
        '[column]\npressure = "1 atm"\ncondenser = "totl"',
        "[column]\ntrays = 5",
        "[specs]\ndistillate.purity = 0.9",
        '[internals]\ndiameter = { least = "1 m" }',
    ],
)
def test_a_slip_is_flagged(text):
    assert faults(tomllib.loads(text))


def test_sweeps_know_every_temperature_difference():
    keys = [
        f"{to_snake(table)}.{key}"
        for table, schema in case_schema()["$defs"].items()
        for key, own in schema.get("properties", {}).items()
        if "Temperature difference" in json.dumps(own)
    ]
    assert keys == list(TEMPERATURE_DIFFERENCES)
