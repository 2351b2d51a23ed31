"""The schema that editors use agrees with the reader."""

import importlib.resources
import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft4Validator

import sojourn
from sojourn._model.calls import DURATIONS
from sojourn._model.entries import Entries
from sojourn._model.fit.read import _REPAIRS, NOISES
from sojourn._model.read import FORMAT
from sojourn._model.read_series import _BETWEEN
from sojourn._tables.options import CHOICES
from sojourn._units import UNITS

DOCS = Path(__file__).parents[2] / "docs"
SCHEMA = json.loads((importlib.resources.files("sojourn") / "model.schema.json").read_text(encoding="utf-8"))
PARTS = SCHEMA["definitions"]

EVERY_TABLE = """#:schema ./model.schema.json
format = 1
title = "Every table"
time_unit = "days"
start_date = 2020-03-01

[groups]
names = ["young", "old"]
contacts = [[2, 1], [1, 2]]

[parameters]
beta = 0.2
lockdown = 2020-03-20

[durations]
illness = ["fixed(3)", "gamma(mean=5, sd=2)"]

[series]
contact = { file = "table.csv", time = 1, column = "contact", between = "linear" }

[population]
size = { file = "table.csv", column = "people" }
life_expectancy = "70 years"
born_into = { S = 1 }

[flows]
"S -> I" = { infection = "beta * contact * (t < lockdown) * mix(I / N)" }
"I → R" = [{ rate = 0.1, keep_age = false }, { after = "illness", probability = 1 }]

[initial]
I = { count = [5, 0], ages = "steady" }

[scenarios]
masks = { beta = 0.1 }

[fit.estimate]
beta = [0, 1]

[fit.data]
where = { region = "North" }
first = 2020-03-02

[fit.observe]
cases = { flow = "S -> I", noise = "negative_binomial", dispersion = 5 }
"""


def faults(text):
    # Editors hand a TOML date to the schema as text.
    keys = json.loads(json.dumps(tomllib.loads(text), default=str))
    return [error.message for error in Draft4Validator(SCHEMA).iter_errors(keys)]


def tables(node):
    """Each part of the schema that names its keys."""
    if isinstance(node, dict):
        if "properties" in node:
            yield node
        for inner in node.values():
            yield from tables(inner)


@pytest.fixture
def load(tmp_path):
    (tmp_path / "table.csv").write_text("day,contact,people\n0,1,1000\n100,0.5,3000\n")

    def from_text(text):
        (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        return sojourn.load(tmp_path / "model.toml")

    return from_text


def test_the_schema_is_one_and_describes_each_key():
    Draft4Validator.check_schema(SCHEMA)
    assert not [
        key for table in tables(SCHEMA) for key, rule in table["properties"].items() if "description" not in rule
    ]


@pytest.mark.parametrize("name", sojourn.examples())
def test_each_example_is_valid(name):
    assert not faults(sojourn.examples(name))


def test_the_models_in_the_docs_are_valid():
    pages = "".join(page.read_text(encoding="utf-8") for page in (DOCS.parent / "README.md", *DOCS.glob("*.md")))
    models = [block for block in re.findall(r"```toml\n(.*?)```", pages, re.DOTALL) if "[initial]" in block]
    files = [path.read_text(encoding="utf-8") for path in (DOCS / "validation").glob("*.toml")]
    assert models
    assert files
    assert not [fault for text in (*models, *files, EVERY_TABLE) for fault in faults(text)]


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("[parameters]", "[parameter]"),
        ("format = 1", "format = 2"),
        ('"days"', '"minutes"'),
        ("life_expectancy", "life_expectation"),
        ('"S -> I" =', '"S to I" ='),
        ("{ infection =", "{ infections ="),
        ("{ infection =", "{ rate = 1, infection ="),
        ('{ infection = "beta * contact * (t < lockdown) * mix(I / N)" }', '"beta * I / N"'),
        ('after = "illness"', "after = 5"),
        ('after = "illness"', "after = { mean = 5, sd = 2 }"),
        ("rate = 0.1,", ""),
        ("rate = 0.1,", "rate = 0.1, probability = 0.5,"),
        ("keep_age = false", 'keep_age = "no"'),
        ("ages =", "age ="),
        ("[[2, 1], [1, 2]]", "[2, 1]"),
        ('"linear"', '"spline"'),
        ('file = "table.csv", time', "time"),
        ('column = "people"', 'col = "people"'),
        ("masks = { beta = 0.1 }", "masks = 0.1"),
        ("beta = [0, 1]", "beta = 0.2"),
        ('"negative_binomial"', '"negbin"'),
        ("dispersion = 5", 'dispersion = 5, blanks = "skip"'),
        ("first = 2020-03-02", 'count = "year"'),
        ("first = 2020-03-02", "from = 2020-03-02"),
        ('flow = "S -> I"', 'flow = "S -> I", size = "I"'),
    ],
)
def test_a_typical_mistake_is_refused_by_both(right, wrong, load):
    assert EVERY_TABLE.count(right) == 1
    text = EVERY_TABLE.replace(right, wrong)
    assert faults(text)
    with pytest.raises(sojourn.InputError):
        load(text)


def test_the_keys_are_exactly_those_of_the_reader(load, monkeypatch):
    taken = set()
    monkeypatch.setattr(Entries, "only", lambda self, path, subject, table, known: taken.add(frozenset(known)))
    load(EVERY_TABLE)
    # A column of a file has its own check, which names its keys.
    with pytest.raises(sojourn.InputError, match="The keys here are") as refusal:
        load(EVERY_TABLE.replace('column = "people"', "other = 1"))
    taken.add(frozenset(re.findall(r"`(\w+)`", re.search("The keys here are(.*)and not", str(refusal.value))[1])))
    assert {frozenset(table["properties"]) for table in tables(SCHEMA)} == taken
    assert {table["additionalProperties"] for table in tables(SCHEMA)} == {False}


def test_the_choices_are_exactly_those_of_the_reader():
    series = PARTS["series"]["properties"]
    assert SCHEMA["properties"]["format"]["enum"] == [FORMAT]
    assert PARTS["unit"]["anyOf"][0]["enum"] == list(UNITS)
    assert PARTS["observation"]["properties"]["noise"]["enum"] == list(NOISES)
    assert tuple(series["between"]["enum"]) == _BETWEEN
    assert {key: tuple(PARTS["data"]["properties"][key].get("enum", UNITS)) for key in CHOICES} == CHOICES
    assert {key: tuple(PARTS["observation"]["properties"][key]["enum"]) for key in _REPAIRS} == _REPAIRS


def test_each_duration_has_an_example_that_loads(load):
    examples = PARTS["duration"]["anyOf"][0]["examples"]
    assert sorted(example.partition("(")[0] for example in examples) == sorted(DURATIONS)
    for example in examples:
        load(f'[flows]\n"I -> R" = {{ after = "{example}" }}\n[initial]\nI = 1')
