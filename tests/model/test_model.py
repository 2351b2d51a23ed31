import datetime
import pickle
import subprocess
import sys

import numpy as np
import pytest

from sojourn import InputError, durations
from sojourn._model.formula import evaluate
from sojourn._model.model import Model


def keys(**parameters):
    return {
        "start_date": "2020-01-01",
        "parameters": {"R0": 2, "stay": "5 days", "beta": "R0 / stay", "p": 0.25, "cases": 10} | parameters,
        "durations": {"ill": "gamma(mean=stay, sd=2)"},
        "population": {"size": 1000, "life_expectancy": "1000 * stay"},
        "flows": {
            "S -> I": {"infection": "beta * I / N"},
            "I -> R": {"after": "ill", "probability": "1 - p"},
            "I -> dead": {"after": "shifted(ill, by=1)", "probability": "p"},
        },
        "initial": {"I": "cases"},
    }


def numbers(model):
    network = model._network
    return [
        *evaluate(network.formulas, time=3.0, readings=[900.0, 60.0, 40.0, 5.0]),
        *(flow.duration.survival(4.0) for flow in network.flows[1:]),
        *(seed.count for seed in network.seeds),
    ]


@pytest.mark.parametrize(
    "changes",
    [{"R0": 3}, {"stay": "1w"}, {"beta": 0.1}, {"p": 0, "cases": np.int64(3)}, {"R0": "2 + p * t"}, {"p": "R0 / 4"}],
)
def test_changing_parameters_is_like_writing_them(changes):
    model = Model(**keys())
    before = numbers(model)
    changed, written = model.with_parameters(**changes), Model(**keys(**changes))
    assert changed == written != model
    assert hash(changed) == hash(written)
    assert numbers(changed) == numbers(written)
    assert changed.warnings == written.warnings
    assert numbers(model) == before


def test_changes_build_on_one_another():
    model = Model(**keys()).with_parameters(beta=0.1).with_parameters(R0=9)
    assert model.parameters["beta"] == 0.1
    assert "`R0` is not used" in model.warnings[0]
    assert model.with_parameters(beta="R0 / 10").with_parameters(R0=5).parameters["beta"] == 0.5


def test_a_number_can_bring_a_warning_by_emptying_the_first_compartment(sir):
    model = sir(parameters={"cases": 10}, initial={"I": "cases"})
    assert model.warnings == model.with_parameters(cases=20).warnings == ()
    assert "`S` stays empty" in model.with_parameters(cases=1000).warnings[0]


def test_replacing_a_weighted_parameter_drops_its_reading(sir):
    model = sir({"S -> I": {"infection": "load / N"}}, parameters={"load": "weighted(I, age)"})
    assert model.with_parameters(load=3)._network.weighted == ()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"r0": 3}, "Did you mean `R0`?"),
        ({"ill": "fixed(1)"}, "It is a duration"),
        ({"R0": -1}, "`beta = -0.2`"),
        ({"R0": np.nan}, "finite"),
        ({"R0": None}, "must be a number"),
        ({"R0": "beta"}, "in terms of itself"),
        ({"stay": 0}, "divides by zero"),
        ({"stay": "t"}, "depends on `stay`, which uses `t`"),
        ({"p": 1.5}, "between 0 and 1"),
        ({"cases": 1001}, "more than the population"),
    ],
)
def test_changes_are_checked(changes, words):
    with pytest.raises(InputError) as caught:
        Model(**keys()).with_parameters(**changes)
    assert words in str(caught.value)


def test_changes_are_checked_against_other_clocks_and_the_period(sir):
    flows = {"I -> R": {"after": "fixed(a)"}, "I -> H": {"after": "fixed(3)"}, "R -> S": {"rate": "mod(t, b)"}}
    model = sir(flows, parameters={"a": 2, "b": 7}, period=14)
    with pytest.raises(InputError, match="both ring"):
        model.with_parameters(a=3)
    with pytest.raises(InputError, match="does not repeat"):
        model.with_parameters(b=5)


def test_numbers_are_changed_without_parsing(monkeypatch):
    model = Model(**keys())
    monkeypatch.setattr("sojourn._model.entries.parse", None)
    assert model.with_parameters(R0=3, stay=6).parameters["beta"] == 0.5


def test_any_name_can_be_changed(sir):
    model = sir(parameters={"self": 1, "lambda": 2, "\N{MICRO SIGN}": 3})
    changed = model.with_parameters(**{"self": 4, "lambda": 5, "\N{GREEK SMALL LETTER MU}": 6})
    assert list(changed.parameters.values()) == [4, 5, 6]


def test_immutable():
    given = keys()
    model = Model(**given)
    given["parameters"]["R0"] = 9
    given["flows"]["S -> I"]["infection"] = "0"
    assert model.with_parameters(p="1 / 4 + 0 * cases").parameters["beta"] == 0.4
    assert model == Model(**keys())
    with pytest.raises(AttributeError):
        model.title = "other"
    with pytest.raises(TypeError):
        model.parameters["R0"] = 9


def test_pickle():
    model = Model(**keys()).with_parameters(R0=3)
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model
    assert numbers(copy) == numbers(model)


def test_duration_objects(sir, refused):
    from scipy import stats

    written = sir({"I -> R": {"after": "gamma(shape=2, scale=3)"}})
    assert sir({"I -> R": {"after": durations.gamma(shape=2, scale=3)}}) == written
    frozen = sir({"I -> R": {"after": "ill"}}, durations={"ill": stats.gamma(2, scale=3)})
    for model in (frozen, pickle.loads(pickle.dumps(frozen))):
        assert model._network.flows[1].duration.survival(3.0) == pytest.approx(2 / np.e)
    assert '"I -> R"' in refused({"I -> R": {"after": stats.norm()}})


@pytest.mark.parametrize(
    ("value", "time"),
    [
        ("100y", 36525),
        ("3 weeks", 21),
        (np.float32(2.5), 2.5),
        ("2 * stay", 10),
        ("2020-03-01", 60),
        ("date('2019-12-31')", -1),
        (datetime.date(2020, 1, 3), 2),
    ],
)
def test_time(value, time):
    assert Model(**keys())._time(value, "--until") == time


@pytest.mark.parametrize("value", ["soon", "t", "I", "", "1/2 year", "1/3/2020", "2020-3-1", np.inf, None, True, "ill"])
def test_what_is_no_time(value):
    with pytest.raises(InputError, match=r"^--until "):
        Model(**keys())._time(value, "--until")


def test_reading_imports_nothing_heavy():
    code = "import sys, sojourn._model.files; print({'pandas', 'numba', 'scipy.stats'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("first", ["I -> R", "R -> S"])
def test_a_first_compartment_that_follows_infection_is_a_warning(first):
    flows = {"I -> R": {"rate": 0.2}, "R -> S": {"rate": 0.01}, "S -> I": {"infection": "0.5 * I / N"}}
    (warning,) = Model(flows={first: flows[first]} | flows, initial={"S": 999, "I": 1}).warnings
    assert "comes first" in warning
    assert "`S`" in warning
