import datetime
import os
import pickle
import re
import subprocess
import sys
import tomllib
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sojourn
from sojourn import InputError, durations

TEXT = """# My own words
start_date = 2020-01-01

[groups]
contacts = "tables/mixing.csv"   # by age

[parameters]
R0    = 2        # a guess
stay  = "1 week"
file  = "R0 / stay"

[series]
season = { file = 'tables/season.csv' }

[population.size]
file = "tables/sizes.csv"

[flows]
"S -> I" = { infection = "file * season * mix(I / N)" }
"I -> R" = { after = "gamma(mean=stay, shape=2)" }

[initial]
I = 1

[scenarios]
slow = { file = "0.1" }
"""


@pytest.fixture
def project(from_file, tmp_path):
    (tmp_path / "tables").mkdir()
    for name, text in {"mixing": "1,2\n2,1", "season": "t,f\n0,1\n9,2", "sizes": "100\n200"}.items():
        (tmp_path / f"tables/{name}.csv").write_text(text)
    return from_file(TEXT)


def saved(model, path):
    model.save(path)
    assert sojourn.load(path) == model
    return Path(path).read_text(encoding="utf-8")


def test_only_the_values_change(project):
    assert saved(project, "same.toml") == TEXT
    changed = pickle.loads(pickle.dumps(project.with_parameters(R0="3").with_parameters(stay=0.1 + 0.2)))
    assert saved(changed, "m.toml") == TEXT.replace("= 2 ", "= 3 ").replace("1 week", "0.30000000000000004 days")


def test_paths_hold_from_another_folder_and_after_a_change_of_directory(project, tmp_path, monkeypatch):
    (tmp_path / "a/b").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "a")
    expected = TEXT.replace("'tables/season.csv'", '"tables/season.csv"').replace('"tables/', '"../../tables/')
    assert saved(project, "b/new.toml") == expected
    (tmp_path / "link").symlink_to(tmp_path / "a/b")
    assert saved(project, tmp_path / "link/new.toml") == expected


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_line_ends_are_kept_in_a_file_of_plain_utf8(from_file, project, newline, encoding):
    text = TEXT.replace("a guess", "a “guess”\u2028of mine").replace("\n", newline)
    from_file(text.encode(encoding)).with_parameters(R0=3).save("new.toml")
    assert Path("new.toml").read_bytes() == text.replace("= 2 ", "= 3 ").encode()


def test_a_list_keeps_its_lines_and_units(from_file, project):
    text = TEXT.replace('"1 week"', '[\n  "1 week",  # young\n  1e1,  # old\n]')
    assert saved(from_file(text).with_parameters(stay=[8, 10]), "new.toml") == text.replace("1 week", "8 days")


@pytest.mark.parametrize(
    ("entry", "table"),
    [
        ('k.file = "tables/sizes.csv"  # one\nk.column = 1  # two\n', ""),
        ('k = { file = "tables/sizes.csv" }  # one\n# two\n', ""),
        ("k = [\n  1,  # one\n  2,  # two\n]\n", ""),
        ("", '[parameters.k]  # one\nfile = "tables/sizes.csv"\n\n# two\n'),
    ],
)
@pytest.mark.parametrize("before", ["[series]", "[initial]"])
@pytest.mark.parametrize("value", [3, [1, 2.5]])
def test_no_comment_is_lost_with_the_value_that_it_stood_in(from_file, project, entry, table, before, value):
    text = TEXT.replace("stay  =", entry + "stay  =").replace(before, table + before)
    new = saved(from_file(text).with_parameters(k=value), "tables/new.toml")
    assert tomllib.loads(new)["parameters"]["k"] == value
    assert re.findall("#.*", new) == re.findall("#.*", text)
    assert "R0    = 2        # a guess\n" in new


def test_names_of_files_are_found_whichever_way_their_accents_are_encoded(from_file, project):
    composed, apart = (unicodedata.normalize(form, "données") for form in ("NFC", "NFD"))
    Path("tables").rename(apart)
    Path(apart, "season.csv").rename(Path(apart, f"{apart}.csv"))
    for typed in (composed, apart):
        model = from_file(TEXT.replace("tables/", f"{typed}/").replace("season.csv", f"{typed}.csv"))
        assert model == project
    saved(model, f"{apart}/{apart}.toml")
    assert sojourn.load(f"{composed}/{composed}.toml") == project


def test_reading_does_not_import_the_writer():
    code = "import sys, sojourn; sojourn.load('seir'); sys.exit('tomlkit' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_keys_from_python_keep_their_order_and_later_changes_do_not_reach_them(project):
    keys = tomllib.loads(TEXT)
    keys["series"]["season"] |= {"column": 2, "time": None}
    model = sojourn.Model(**keys)
    keys["series"]["season"]["column"] = 1
    again = tomllib.loads(saved(model, "tables/new.toml"))
    assert again["series"] == {"season": {"file": "season.csv", "column": 2}}
    assert [key for key in again if key != "time_unit"] == list(keys)


@pytest.mark.parametrize("name", sojourn.examples())
def test_each_example_with_and_without_its_text(name, tmp_path):
    model = sojourn.load(name)
    keys = sojourn._model.toml.parse_toml(model._built.spec.layout.file)
    saved(model, tmp_path / "kept.toml")
    saved(sojourn.Model(**keys), tmp_path / "made.toml")


def test_a_model_made_in_python_with_every_kind_of_key(project):
    late = durations.gamma(mean=2 / 3, sd=1)
    model = sojourn.Model(
        title='A "title"\nwith \\ and \x7f, e\u0301 and \u2028',
        time_unit="week",
        start_date=datetime.date(2020, 1, 1),
        groups={"names": ["a b", "ü"], "contacts": np.array([[1, 0.1], [1e-7, 2]])},
        parameters={"β": np.array([0.5, 1e22]), "on": datetime.date(2020, 2, 1), "k": -1.5},
        durations={"stay": [stats.gamma(2, scale=3), "fixed(2)"]},
        series={"season": {"file": Path("tables/season.csv"), "between": "linear"}},
        population={"size": {"file": "tables/sizes.csv"}, "life_expectancy": "70 years", "born_into": {"S": 1}},
        flows={
            "S→I": {"infection": "β * season * (t > on) * mix(I / N)"},
            "I -> Q": {"rate": "-k", "keep_age": True},
            "I -> R": [{"after": "stay"}, {"rate": 0.1}],
            "Q -> R": {"after": late},
        },
        initial={"S": {}, "I": {"count": [1, 0], "ages": "steady"}, "Q": {"count": 1, "ages": late}},
        scenarios={"no control": {"k": 0}},
        fit={
            "estimate": {"k": (-2, "-1")},
            "observe": {"all cases": {"flow": "S->I", "group": "ü", "cumulative": True, "delay": late}},
        },
    )
    saved(model.with_parameters(k=-1 / 3), "tables/new.toml")


@given(st.floats(min_value=1e-6, max_value=1e6), st.floats(allow_nan=False, allow_infinity=False))
@settings(max_examples=40, derandomize=True, deadline=None)
def test_every_digit_is_kept(tmp_path_factory, time, number):
    path = tmp_path_factory.getbasetemp() / "digits.toml"
    path.write_text('[parameters]\nx = 1\nd = "2 weeks"\n[flows]\n"I -> R" = { after = "fixed(d)" }\n[initial]\nI = 1')
    sojourn.load(path).with_parameters(d=time, x=number).save(path)
    assert sojourn.load(path).parameters == {"x": number, "d": time}


def test_what_cannot_be_saved_leaves_the_earlier_file(project, sir, monkeypatch):
    def refuses(model, words, path="m.toml"):
        with pytest.raises(InputError, match=words):
            model.save(path)
        assert Path("m.toml").read_text() == TEXT
        assert sorted(os.listdir()) == ["m.toml", "tables"]

    refuses(sir({"I -> R": {"after": stats.chi(3)}}), 'no way to write .*chi.*"I -> R"')
    refuses(project, "no folder", "nowhere/m.toml")
    refuses(project, "must end in .toml", "tables/sizes.csv")
    refuses(project, "takes the path", None)
    Path("tables/season.csv").write_text("t,f\n0,1\n9,3")
    refuses(project, "changed since it was loaded")
    Path("tables/season.csv").unlink()
    refuses(project, "could not be read again")
    monkeypatch.setattr(os, "fsync", lambda _: os.close(-1))
    refuses(sir(), "Any earlier file is unchanged")
