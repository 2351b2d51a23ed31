import contextlib
import datetime
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sojourn import InputError
from sojourn._model.formula import evaluate, ordered


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("10 - 3 - 2 + 1", 6),
        ("12 / 3 / 2", 2),
        ("-2^2", -4),
        ("(-2)**2", 4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("2 * -3", -6),
        ("1e-3", 0.001),
        ("1_000.5", 1000.5),
        (".5 + 5.", 5.5),
        ("1 / 3 days", 1 / 3),
        ("1 / 2 weeks", 1 / 14),
        ("2 weeks ^ 2", 196),
        ("2e3d", 2000),
        ("1e-1y", 36.525),
        ("0.5y", 182.625),
        ("6h + 2w", 14.25),
        ("3 Months", 365.25 / 4),
        ("2 * year + week + day", 738.5),
        ("(1 < 2) + (2 <= 2) + (3 > 4) + (4 >= 5) + (1 == 1) + (1 != 1)", 3),
        ("3 > 2 > 1", 1),
        ("1 < 5 < 3", 0),
        ("1 + 1 < 3", 1),
        ("min(3, 1, 2) + max(3, 1, 4)", 5),
        ("mod(-1, 7) + floor(-0.5) + abs(-2)", 7),
        ("sqrt(exp(log(16))) + sin(pi / 2) + cos(0)", 6),
        ("1 / (1 + exp(1000))", 0),
        ("3 × 4 − 2 ÷ 4\u00a0+ (1 ≤ 2)", 12.5),
        ("2000 - 10 - 10", 1980),
    ],
)
def test_value(sir, text, value):
    assert sir(parameters={"x": text}).parameters["x"] == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("1 +", "ends in `+`"),
        ("(1 + 2", "never closed"),
        ("1 + 2)", "closes no bracket"),
        ("2 x", "write `*`"),
        ("3m", "months"),
        ("(1 + 2) days", "`* day`"),
        ("2^3 weeks", "unit in an exponent"),
        ("0,5", "with a point"),
        ("1 000", "without spaces"),
        ("5%", "0.05"),
        ("0.2 per day", "/ day"),
        ("t = 3", "=="),
        ("().__class__", "`)`"),
        ("__import__('os')", "Quotes"),
        ("ln(2)", "`log`"),
        ("sqrt(1, 2)", "takes 1"),
        ("min(1)", "2 or more"),
        ("exp(x=1)", "Leave out `x=`"),
        ("sqr(2)", "`sqrt`"),
        ("1 / 0", "divides by zero"),
        ("I / (1 - 1)", "divides by zero"),
        ("log(-1) > 0", "has no value"),
        ("(-8)^(1/3)", "has no value"),
        ("1e999", "finite"),
        ("I * exp(1000)", "infinite"),
        ("t > 2020-03-23", "date or arithmetic"),
        ("23/03/2020", "year first"),
        ("date('2020-02-30')", "not a date"),
        ("date('2020-03-23')", "start_date"),
        ("fixed(3)", "[durations]"),
        ("age", "outside `weighted"),
        ("weighted(I + R, age)", "one compartment"),
        ("weighted(I, age * t)", "depends on `t`"),
        ("weighted(I, age * R)", "depends on a compartment"),
        ("dead", "flow leads to `dead`"),
    ],
)
def test_refusal(refused, text, words):
    assert words in refused(parameters={"x": text})


@pytest.mark.parametrize(("unit", "days"), [("hour", 1 / 24), ("week", 7), ("month", 30.4375), ("years", 365.25)])
def test_units_and_dates_follow_the_time_unit(sir, unit, days):
    parameters = {"a": "14 days", "b": "year", "c": 'date("2020-03-01")', "bare": 3}
    model = sir(time_unit=unit, start_date=datetime.date(2020, 2, 1), parameters=parameters)
    assert model.parameters == pytest.approx({"a": 14 / days, "b": 365.25 / days, "c": 29 / days, "bare": 3})


def test_whole_conversions_are_exact(sir):
    assert sir(time_unit="hour", parameters={"x": "7 days"}).parameters["x"] == 168
    assert sir(time_unit="year", parameters={"x": "12 months"}).parameters["x"] == 1


def test_own_names_win_but_functions_and_unit_suffixes_stay(sir):
    own = {"N": 5, "pi": 3, "day": 2, "d": 10, "gamma": 4, "lambda": 6, "β": 7}
    model = sir(
        {"I -> R": {"after": "gamma(mean=gamma, sd=1)"}},
        parameters=own | {"x": "N * pi * day * lambda * β", "y": "3d * d + 1 day"},
    )
    assert (model.parameters["x"], model.parameters["y"]) == (1260, 31)
    assert model._network.flows[1].duration.survival(4.0) == pytest.approx(0.46674489138772)
    assert any("reads `d` after a number as days" in warning for warning in model.warnings)


def test_formulas_read_time_and_the_living(sir):
    model = sir({"S -> I": {"infection": "force"}, "I -> dead": {"rate": "dead"}}, parameters={"force": "t * I / N"})
    hazards = [flow.hazard for flow in model._network.flows]
    assert evaluate(hazards, time=3.0, readings=[5.0, 2.0, 3.0, 90.0]) == pytest.approx([0.6, 0.2, 90])
    assert model.parameters["force"] == "t * I / N"


def test_equal_subformulas_are_one_node(sir):
    flows = {"S -> I": {"infection": "0.5 * (I / N)"}, "R -> I": {"infection": "0.1 * (I / N)"}}
    operators = [node.operator for node in ordered(sir(flows)._network.formulas)]
    assert (operators.count("divide"), operators.count("add"), operators.count("reading")) == (1, 1, 3)


def test_weighted_sizes_are_readings_only_where_used(sir):
    parameters = {"idle": "weighted(R, age)", "load": "weighted(I, age * exp(-age / k))", "k": 2}
    model = sir({"S -> I": {"infection": "load + weighted(I, age*exp(-age/k))"}}, parameters=parameters)
    network = model.with_parameters(k=4)._network
    (weighted,) = network.weighted
    assert weighted.compartment == 1
    assert evaluate([weighted.weight], age=2.0) == pytest.approx([2 * math.exp(-0.5)])
    assert evaluate([network.flows[0].hazard], readings=[0, 0, 0, 7.0]) == [14]


_WORDS = [
    *"0 1 2.5 1e308 3d t I N age x pi days + - * / ^ < == ( ( ) ) [ ] , = ' 2020-03-23".split(),  # noqa: SIM905
    *(f"{name}(" for name in ("exp", "log", "min", "mod", "weighted", "date", "gamma", "fixed", "mixture", "chance")),
    *("mean=", "sd=", "weights="),
]
_TREES = st.recursive(
    st.sampled_from(["0", "1", "0.5", "1e308", "t", "I", "age", "[]", "fixed(1)"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [
                *("({} + {})", "({} / {})", "({} ^ -{})", "({} < {})", "[{}, {}]", "mod({}, {})", "weighted({}, {})"),
                *("chance({}, {})", "mixture({}, weights={})", "shifted({}, by={})", "uniform(min={}, max={})"),
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=6,
)


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.text() | st.lists(st.sampled_from(_WORDS), max_size=10).map(" ".join) | _TREES)
def test_any_text_gives_a_value_or_an_input_error(sir, text):
    with contextlib.suppress(InputError):
        assert math.isfinite(sir(start_date="2020-01-01")._time(text, "the time"))
    for body in ({"rate": text}, {"after": text}, {"after": "fixed(1)", "probability": text}):
        with contextlib.suppress(InputError):
            model = sir({"I -> R": body}, period=7)
            assert len(model._network.flows) == 2
            assert isinstance(model.warnings, tuple)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from(["+", "-", "*", "/", "* -", "- -"]), st.integers(1, 9)), max_size=8))
def test_arithmetic_agrees_with_python(sir, terms):
    text = "-2 ** 2 " + " ".join(f"{sign} {number}" for sign, number in terms)
    assert sir()._time(text, "the time") == pytest.approx(eval(text), abs=1e-9)
