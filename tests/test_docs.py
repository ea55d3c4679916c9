"""The manual's examples run, and its reference names every key."""

import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from colopt.case.case import Tables

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = ("case", "packing", "batch", "studies")
SNIPPETS = [
    pytest.param(code, id=f"{page.name}-{k}")
    for page in PAGES
    for k, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
]


@pytest.mark.parametrize("code", SNIPPETS)
def test_example_runs(code, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert re.search(r"\d", capsys.readouterr().out)


def tables(model: type[BaseModel]):
    for child in model.__subclasses__():
        yield child
        yield from tables(child)


def test_every_key_is_documented():
    words = set(
        re.findall(
            r"\w+", " ".join((ROOT / f"docs/{page}.md").read_text("utf-8") for page in REFERENCE)
        )
    )
    assert {key for table in tables(Tables.__base__) for key in table.model_fields} - words == set()


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
