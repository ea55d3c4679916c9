"""A result is what its types say, and is still the dictionary that release 1 gave."""

import json
import pickle
import types
import typing
from collections.abc import Sequence

import pandas as pd
import pytest

import colopt
from colopt.results.records.batch import BatchResult
from colopt.results.records.column import ColumnResult
from colopt.results.records.internals import RatingResult
from colopt.results.records.pairs import PairsResult
from colopt.results.records.record import Record
from tests.support import ROOT, benzene_toluene

STORED = ROOT / "tests" / "data" / "format_1"
KINDS = {
    "design": ColumnResult,
    "simulate": ColumnResult,
    "rate": RatingResult,
    "batch": BatchResult,
}
#: These hold more keys than they declare.
OPEN = ("Hydraulics", "Moment")


def faults(value, hint, path):
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        allowed = [type(None) if part is typing.Any else part for part in parts]
        return min((faults(value, part, path) for part in allowed), key=len)
    if origin is typing.Literal:
        return [path] * (value not in parts)
    if hint is typing.Any:
        return []
    if not isinstance(value, origin or (int | float if hint is float else hint)):
        return [f"{path} is no {hint}"] * 1000
    if origin in (list, Sequence, dict):
        entries = value.values() if origin is dict else value
        return [fault for entry in entries for fault in faults(entry, parts[-1], f"{path}[]")]
    if not isinstance(value, Record):
        return []
    declared = type(value)._types
    found = [f"{path}.{key} is not declared" for key in value.keys() - declared.keys()]
    return found * (type(value).__name__ not in OPEN) + [
        fault
        for key in value.keys() & declared.keys()
        for fault in faults(value[key], declared[key], f"{path}.{key}")
    ]


@pytest.mark.parametrize("name", sorted(path.stem for path in STORED.glob("*.toml")))
def test_stored_and_fresh_results_are_what_their_types_say(name):
    command = name.split("_")[0]
    fresh = getattr(colopt, command)(colopt.load(STORED / f"{name}.toml"))
    for result in (colopt.load_result(STORED / f"{name}.json"), fresh):
        assert not set(faults(result._data, KINDS[command], name))


def test_pairs_are_what_their_types_say():
    result = colopt.vle(colopt.Case(components=["1-butanol", "water", "nitrogen"]))
    assert not set(faults(result._data, PairsResult, "vle"))


def test_tables_are_dictionaries_whose_keys_are_attributes():
    result = colopt.simulate(benzene_toluene())
    top = result.products.distillate
    assert top.mole_fractions.benzene == result.products["distillate"]["mole_fractions"]["benzene"]
    assert json.loads(json.dumps(top)) == top == pickle.loads(pickle.dumps(top))
    assert list(pd.DataFrame(result.profile)["tray"]) == list(range(1, result.trays + 1))
    assert not hasattr(top, "tray")
    with pytest.raises(AttributeError, match="Did you mean 'temperature'"):
        _ = top.temprature


def test_a_result_that_has_lost_a_table_is_refused(tmp_path):
    data = json.loads((STORED / "batch.json").read_text("utf-8"))
    del data["cuts"]
    (tmp_path / "cut.json").write_text(json.dumps(data))
    with pytest.raises(colopt.InputError, match="is not a result of colopt"):
        colopt.load_result(tmp_path / "cut.json")
