import csv
import json
import math
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import sojourn

MODEL = """title = "Leaving $hospital$"
start_date = 2020-03-01

[parameters]
stay = "1 week"   # a guess
people = 500

[flows]
"I -> R" = { after = "exponential(mean=stay)" }

[initial]
I = "people"

[fit.estimate]
stay = ["1 day", "4 weeks"]

[fit.observe]
"=ill" = { size = "I" }
"""
# With one count, the most likely mean is that count: 1000 exp(-13 / stay) = 200.
DATA = "date;=ill;other\n14/03/2020;200;1\n15/03/2020;;2\n"
STAY = 13 / math.log(5)
COMMAND = ("fit", "m.toml", "d.csv", "--set", "people=1000", "--seed", "1")


@pytest.fixture
def files(cli):
    Path("m.toml").write_text(MODEL)
    Path("d.csv").write_text(DATA)


def test_the_summary_and_every_file(cli, files):
    Path("out").mkdir()
    ran = cli(*COMMAND, "--out", "f.csv", "--plot", "f.svg", "--save-model", "out/f.toml")
    assert ran.status == 0
    for words in ("With people=1000 (", f"stay {STAY:.3g} days", "row 3", "people in I poisson 1 of 1"):
        assert words in ran.words
    assert "Wrote f.csv, f.svg and out/f.toml." in ran.err
    (row,) = csv.DictReader(Path("f.csv").read_text().splitlines())
    assert [row[key] for key in ("column", "time", "date", "data")] == ["'=ill", "13.0", "2020-03-14", "200.0"]
    assert float(row["low"]) < float(row["fitted"]) == pytest.approx(200, rel=1e-3)
    text = Path("out/f.toml").read_text()
    assert text == MODEL.replace("1 week", tomllib.loads(text)["parameters"]["stay"]).replace("500", "1000")
    assert sojourn.load("out/f.toml").parameters["stay"] == pytest.approx(STAY, rel=1e-3)


def test_json_is_the_result_of_the_function(cli, files):
    found = sojourn.fit(sojourn.load("m.toml").with_parameters(people=1000), "d.csv", seed=1)
    assert json.loads(cli(*COMMAND, "--json").out) == found.to_dict()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--out d.csv", "a table that the command reads"),
        ("--save-model m.toml", "that is the model file"),
        ("--save-model f.csv", "must end in .toml,"),
        ("--save-model no/f.toml", "no folder"),
        ("--time when", "`date`, `=ill` and `other`"),
        ("--time =ill", "holds the times, and so no values"),
        ("--date-order mdy", "row 2"),
        ("--weeks us", "iso or mmwr"),
    ],
)
def test_mistakes_change_no_file(cli, files, flags, words):
    ran = cli(*COMMAND, *flags.split())
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"m.toml": MODEL, "d.csv": DATA}


def test_the_estimates_outlive_a_model_that_cannot_be_saved(cli, files):
    Path("m.toml").write_text(MODEL + '[scenarios]\nfew = { people = "8 - stay" }')
    ran = cli(*COMMAND, "--save-model", "f.toml")
    assert ran.status == 2
    assert "In the scenario `few`" in ran.err
    assert f"were stay = {STAY:.3f}"[:-1] in ran.err
    assert not Path("f.toml").exists()


def test_a_model_without_the_tables_is_shown_them(cli, files):
    ran = cli("fit", "seir", "d.csv")
    assert ran.status == 2
    assert "[fit.observe]" in ran.err


def test_a_date_and_a_bound_are_shown_as_such_and_each_column_has_a_panel():
    model = sojourn.Model(
        start_date="2020-03-01",
        parameters={"opens": "2020-03-03", "share": 0.3},
        flows={"I -> R": {"rate": "0.1 * (t > opens)"}},
        initial={"I": 10_000},
        fit={
            "estimate": {"opens": ["2020-03-02", "2020-03-10"], "share": [0.1, 0.5]},
            "observe": {"ill": {"size": "I"}, "out": {"flow": "I -> R", "cumulative": True, "reporting": "share"}},
        },
    )
    ill = [round(10_000 * math.exp(-0.1 * (day - 5))) for day in (12, 15, 20)]
    data = pd.DataFrame({"day": [12, 15, 20], "ill": ill, "out": [round(0.52 * (10_000 - n)) for n in ill]})
    found = sojourn.fit(model, data, seed=1)
    assert "opens 2020-03-06 (t = " in (words := " ".join(repr(found).split()))
    assert "to 0.5 on its upper bound" in words
    assert found.to_frame()["column"].tolist() == 3 * ["ill"] + 3 * ["out"]
    for axes, series in zip(found.plot().axes, found.series.values(), strict=True):
        marks = [y for line in axes.lines if line.get_linestyle() == "None" for y in line.get_ydata()]
        assert sorted(marks) == sorted(series.data)
