"""How groups are written and read, and what is refused."""

import pickle
import re

import numpy as np
import pytest

import sojourn
from sojourn import InputError, Model

FLOWS = {"S -> I": {"infection": "0.1 * mix(I / N)"}, "I -> R": {"rate": 0.2}}
GROUPS = {"names": ["young", "old"], "contacts": [[8, 1.5], [4.5, 2]]}
FILE = """
[groups]
names = ["young", "old"]
contacts = "contacts.csv"
[population]
size = {{ file = "people.csv", column = {} }}
[flows]
"S -> I" = {{ infection = "0.1 * mix(I / N)" }}
"I -> R" = {{ rate = 0.2 }}
[initial]
I = 1
"""


def model(**keys):
    return Model(**{"groups": GROUPS, "flows": FLOWS, "population": {"size": [3000, 1000]}, "initial": {"I": 1}} | keys)


def load(folder, contacts="8,1.5\n4.5,2", people="0,3000\n40,1000", column="2"):
    for name, text in {"contacts.csv": contacts, "people.csv": people, "model.toml": FILE.format(column)}.items():
        (folder / name).write_text(text)
    return sojourn.load(folder / "model.toml")


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"contacts": "Contacts\n\n;young;old\nyoung;8;1,5\nold;4,5;2\n"},
        {"contacts": ",0,1\n0,8,1.5\n1,4.5,2"},
        {"contacts": "age,0,40\n0,8,1.5\n40,4.5,2"},
        {"contacts": "young,old,group,remark\n8,1.5,young,checked\n4.5,2,old,"},
        {"people": "age,people\n-,(persons)\nyoung,３０００\nold,1000", "column": '"people"'},
        {"contacts": "V1,V2\n8,1.5\n4.5,2"},
        {"contacts": ",old,young\nold,2,4.5\nyoung,1.5,8"},
        {"contacts": "b,a,group\n1.5,8,a\n2,4.5,b"},
        {"people": "old,1000\nyoung,3000"},
        {"people": "Census\nage, People \nyoung,3 000\nold,1000", "column": '"people"'},
        {"people": "age,2020\nyoung,3000\nold,1000", "column": '"2020"'},
        {"people": "age,people\n0,3000\n40,1000"},
    ],
)
def test_files_give_the_model_with_their_numbers(tmp_path, files):
    loaded = load(tmp_path, **files)
    for file in tmp_path.iterdir():
        file.unlink()
    assert loaded == model() == pickle.loads(pickle.dumps(loaded))
    assert hash(loaded) == hash(model())
    assert not loaded.warnings


@pytest.mark.parametrize(
    "files", [{"people": "young,3000\nold,1000\nTotal,4000"}, {"contacts": "young,8,1.5\nold,4.5,2\nTotal,12.5,3.5"}]
)
def test_a_total_is_left_out_with_a_warning(tmp_path, files):
    loaded = load(tmp_path, **files)
    assert loaded == model()
    assert "Left out, as a total" in loaded.warnings[0]


def test_models_differ_by_any_group():
    assert model() != model(population={"size": [3000, 1001]})
    assert model() != model(groups=GROUPS | {"contacts": [[8, 1.5], [4.5, 3]]})


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"contacts": "8,1.5\n4.5,two"}, "row 2, column 2: `two` is not a number"),
        ({"contacts": "a,b,c\n1,8,1.5\n2,4.5,2"}, "2 × 3"),
        ({"people": "0,3000\n40,1000\n80,500"}, "3 rows of values, but there are 2 groups"),
        ({"people": "0,NA\n20,3000\n40,1000"}, "row 1, column 2: `NA`"),
        ({"people": "age,n\n0,3,000\n40,1,000"}, "more cells than its header"),
        ({"people": "age,n\n0,3000\n40,1000", "column": '"people"'}, "Its columns are `age` and `n`"),
        ({"people": "age,n\nyoung,about 3000\nold,1000\nall,4000"}, "row 2, column `n`: `about 3000`"),
        ({"column": "3"}, "no column 3"),
    ],
)
def test_mistakes_in_files_name_their_cause(tmp_path, files, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(tmp_path, **files)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"groups": GROUPS | {"contacts": np.ones((3, 3))}}, "3 × 3, but there are 2 groups"),
        ({"groups": {"contacts": [[1, 2], [3]]}}, "1 values in row 2"),
        ({"groups": {"contacts": [[1, -2], [3, 4]]}}, "-2 in row 1, column 2, but contacts cannot be negative"),
        ({"groups": GROUPS | {"contacts": "nowhere.csv"}}, "no file `nowhere.csv`"),
        ({"groups": {"names": list(range(1001))}}, "1001 groups, but the limit is 1000"),
        ({"groups": {"names": ["a", "a"]}}, "`a` more than once"),
        ({"groups": {"names": ["a", "b"]}}, "has no `contacts`"),
        ({"groups": {}}, "needs `names` or `contacts`"),
        ({"groups": None, "population": {"size": 9}}, "`mix(...)`, which needs [groups]"),
        ({"groups": None, "flows": {"S -> I": {"rate": 1}}}, "is a list, which needs [groups]"),
        ({"parameters": {"x": [1, 2, 3]}}, "`x` is a list of 3, but there are 2 groups"),
        ({"parameters": {"x": "[1]"}}, "`x` is a list of 1, but there are 2 groups"),
        ({"parameters": {"x": "I * betta"}}, "`x` uses `betta`"),
        ({"initial": {"I": [1, 2000]}}, "in group `old` sum to 2000"),
        ({"initial": {"I": [1, -1]}}, "in group `old` is -1"),
        ({"population": {"size": 9, "life_expectancy": [50, -60]}}, "in group `old`"),
        ({"period": [50, 60]}, "must be the same in every group"),
    ],
)
def test_each_mistake_is_reported_once_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as caught:
        model(**keys)
    assert "mistakes" not in str(caught.value)


def test_a_transposed_or_unused_matrix_gets_a_warning():
    (warning,) = model(groups={"contacts": np.transpose(GROUPS["contacts"])}).warnings
    assert "looks transposed" in warning
    (warning,) = model(flows=FLOWS | {"S -> I": {"infection": "I / N"}}).warnings
    assert "`contacts` is not used" in warning


def test_parameters_follow_their_lists():
    before = model(parameters={"x": [1, "2 weeks"], "mixed": "mix(x)", "share": "x / total(x)", "same": [2, 2]})
    assert before.parameters == {"x": (1, 14), "mixed": (29, 32.5), "share": (1 / 15, 14 / 15), "same": 2}
    assert before.with_parameters(x="[2, 0]").parameters["mixed"] == (16, 9)
    assert before.with_parameters(x=np.array([2, 0])).parameters["share"] == (1, 0)
    assert before.with_parameters(x=1).parameters["share"] == 0.5
    with pytest.raises(InputError, match="differs by group"):
        sojourn.analyze(before, at="x")
