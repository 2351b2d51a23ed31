"""Functions of time that are read from tables."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import sojourn
from sojourn._cli import run

SIS = {"S -> I": {"infection": "x * I / N"}, "I -> S": {"rate": 0.2}}


@pytest.fixture
def model(tmp_path):
    def make(text, entry=(), flows=None, **keys):
        (tmp_path / "x.csv").write_text(text)
        series = {"x": {"file": str(tmp_path / "x.csv"), **dict(entry)}}
        initial = {"S": 990, "I": 10} if flows else {"A": 1000}
        return sojourn.Model(series=series, flows=flows or {"A -> B": {"rate": "x"}}, initial=initial, **keys)

    return make


@pytest.mark.parametrize("between", ["steps", "linear"])
def test_switches_cost_no_accuracy_however_close(model, between):
    times, values = np.array([0, 3.3, 3.30001, 7.77, 1000]), np.array([0.01, 5000, 0.02, 0.001, 0.001])
    values[1] = 5000 if between == "steps" else 0.3
    text = "t,x\n" + "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))
    exposure = np.diff(times) @ (values[:-1] if between == "steps" else (values[:-1] + values[1:]) / 2)
    sizes = sojourn.simulate(model(text, {"between": between}), 1000, every=500, tolerance=1e-10).sizes
    assert sizes["A"][-1] == pytest.approx(1000 * np.exp(-exposure), rel=1e-9)


def test_a_table_acts_as_the_expression_that_it_spells_out(model):
    flows = {"S -> I": {"infection": "x * I / N"}, "I -> R": {"after": "fixed(4)"}}
    written = sojourn.Model(parameters={"x": "0.5 - 0.3 * (t >= 10.5)"}, flows=flows, initial={"S": 990, "I": 10})
    expected = sojourn.simulate(written, 40)
    sojourn.simulate(model("0,0.1\n20,0.2\n40,0.3", flows=flows), 40)
    found = sojourn.simulate(pickle.loads(pickle.dumps(model("0,0.5\n10.5,0.2\n40,0.2", flows=flows))), 40)
    assert found.sizes["I"] == pytest.approx(expected.sizes["I"], rel=1e-7)
    assert found.reproduction_number == pytest.approx(expected.reproduction_number, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("day,x\n2020-01-11,0.6\n2020-01-01,0.2", 'date("2020-01-06")'),
        ("year;x\n2020;0,2\n2021;0,6", "183 days"),
        ("week,x\n-1,0.2\n3,0.6", 1),
    ],
)
def test_times_are_dates_years_or_numbers(model, text, at):
    linear = model(text, {"between": "linear"}, SIS, start_date="2020-01-01", time_unit="week")
    assert sojourn.analyze(linear, at=at).r0 == pytest.approx(2)


def test_running_past_an_end_names_the_series(model):
    with pytest.raises(sojourn.InputError, match=r"`x` ends at t = 30 days, but is needed at t = 31"):
        sojourn.simulate(model("0,1\n30,1"), 31)
    with pytest.raises(sojourn.InputError, match="`x` starts at t = 2 days"):
        sojourn.simulate(model("2,1\n30,1"), 10)
    with pytest.raises(sojourn.InputError, match="`x` ends"):
        sojourn.analyze(model("0,1\n30,1"), at=31)
    with pytest.raises(sojourn.InputError, match="`x` starts"):
        sojourn.thresholds(model("2,1\n30,1", flows=SIS, parameters={"k": 1}), {"k": (1, 2)})


def test_thresholds_freeze_it_at_the_start(model):
    flows = SIS | {"I -> S": {"rate": "k"}}
    (point,) = sojourn.thresholds(model("0,0.3\n9,1", flows=flows, parameters={"k": 1}), {"k": (0.1, 1)}).points
    assert point.value == pytest.approx(0.3)


@pytest.mark.parametrize(("between", "mean"), [("steps", 0.36), ("linear", 0.335)])
def test_with_a_period_it_repeats(model, between, mean):
    seasonal = model("2,0.3\n5,0.6\n9,0.1", {"between": between}, SIS, period=10)
    assert sojourn.analyze(seasonal).r0 == pytest.approx(mean / 0.2, rel=1e-6)
    cohort = model("2,0.3\n5,0.6\n9,0.1", {"between": between}, period=10)
    assert sojourn.simulate(cohort, 20, tolerance=1e-10).sizes["A"][-1] == pytest.approx(1000 * np.exp(-20 * mean))


@pytest.mark.parametrize(
    ("text", "entry", "keys", "message"),
    [
        ("t,cases\n0,1\n1,1", {"column": "case"}, {}, "Did you mean `cases`"),
        ("t,a,b\n0,1,1\n1,1,1", {}, {}, "which holds the values"),
        ("t,x\n0,1\n1,NA\n2,1", {}, {}, "row 3, column `x`: there is no number"),
        ("t,x\n0,1\n1,1,5\n2,1", {}, {}, "row 3, has more cells"),
        ("0,1\n0,2\n1,2", {}, {}, "twice"),
        ("t,x\n01/02/2020,1\n01/03/2020,1", {}, {}, '`date_order = "dmy"`'),
        ("2020-01-01,1\n2020-02-01,1", {}, {}, "needs a `start_date`"),
        ("0,1\n1,1", {"between": "spline"}, {}, '"steps" or "linear"'),
        ("0,1\n1,1", {"file": "absent.csv"}, {}, "no file `absent.csv`"),
        ("0,1\n1,1", {}, {"parameters": {"x": 1}}, "same name"),
        ("0,1\n1,2", {}, {"period": 10}, "must cover the `period`"),
        ("0,1\n5,2\n10,1\n15,3\n20,1", {}, {"period": 10}, "does not repeat"),
        ("0,1\n5,2\n10,1\n20,1", {"between": "linear"}, {"period": 10}, "does not repeat"),
        ("0,1\n1,1", {}, {"population": {"size": "x"}}, "cannot change with time"),
    ],
)
def test_mistakes_are_named(model, text, entry, keys, message):
    with pytest.raises(sojourn.InputError, match=message):
        model(text, entry, **keys)


def test_a_path_is_relative_to_the_model_and_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "x.csv").write_text("0,1\n9,1")
    text = 'series.x.file = "x.csv"\nflows."A -> B".rate = "x"\ninitial.A = 1'
    (tmp_path / "model.toml").write_text(text)
    assert run(["simulate", str(tmp_path / "model.toml"), "--until", "9"]) == 0
    assert run(["simulate", str(tmp_path / "model.toml"), "--until", "9", "--out", str(tmp_path / "x.csv")]) == 2
    assert "reads" in capsys.readouterr().err
    assert (tmp_path / "x.csv").read_text() == "0,1\n9,1"


def test_columns_are_found_in_any_letter_case(model):
    sizes = sojourn.simulate(model("X,DAY\n0.1,0\n0.1,10", {"time": "day", "column": "x"}), 10).sizes
    assert sizes["A"][-1] == pytest.approx(1000 / np.e, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ("Contacts\n\nDate;X\n12/01/2020;0,6\n05/01/2020;0,2", {"date_order": "dmy"}),
        ("date,x\n1/5/2020,0.2\n1/12/2020,0.6", {"date_order": "mdy"}),
        ("YEAR,WEEK,x\n2020,2,0.2\n2020,3,0.6", {"time": "YEAR,WEEK", "weeks": "mmwr"}),
        ("t,x\n96,0.2\n264,0.6", {"time_unit": "hours"}),
        (",2020\n4,0.2\n11,0.6", {}),
        (",x\n4,0.2\n11,0.6", {"time": ""}),
    ],
)
def test_keys_settle_how_the_times_are_read(model, text, entry):
    found = model(text, entry, start_date="2020-01-01")
    assert found == model("4,0.2\n11,0.6", start_date="2020-01-01")
    assert not found.warnings


@pytest.mark.parametrize(
    ("text", "warning"),
    [("week,x\n0,1.234\n9,2", "read as days"), ("t;x\n0;1.234\n9;2", "thousands"), ("0,1.234\n#\n9,2", "comment")],
)
def test_a_doubtful_reading_is_a_warning(model, text, warning):
    found = model(text)
    assert found == model("0,1.234\n9,2")
    assert [warning in said for said in found.warnings] == [True]


def test_reading_a_series_does_not_import_pandas(tmp_path):
    (tmp_path / "x.csv").write_text("date,x\n2020-01-01,1\n2020-02-01,1")
    text = 'start_date = 2020-01-01\nseries.x.file = "x.csv"\nflows."A -> B".rate = "x"\ninitial.A = 1'
    (tmp_path / "model.toml").write_text(text)
    code = "import sys, sojourn._cli as cli; sys.exit(cli.run(sys.argv[1:]) or 'pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, "analyze", tmp_path / "model.toml"], check=True)


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        ('"","Year","Month","x"\n"1",2031,1,1\n"2",2031,2,2\n"3",2031,3,3', {}),
        ("place,date,x\nA,2031-01-01,1\nB,2031-01-01,9\nA,2031-02-01,2\nA,2031-03-01,3", {"where": {"place": "A"}}),
        ("place,2031-01,2031-02,2031-03\nA,0.5,1,1\nB,0.5,1,2", {"sum": True}),
        ("x\n1\n2\n3", {"spacing": "1 month", "first": "2031-01"}),
        ("t,x\n(hours),-\n0,1\n744,2\n1416,3", {}),
        ("t;x\n0;1,000\n31;2,000\n59;3,000\nI alt;6,000", {"decimal": ","}),
    ],
)
def test_a_series_takes_the_shapes_and_options_of_any_table(model, text, entry):
    assert model(text, entry, start_date="2031-01-01") == model("t,x\n0,1\n31,2\n59,3", start_date="2031-01-01")


def test_a_window_keeps_the_value_that_is_in_force_when_it_opens(model):
    assert model("t,x\n-9,5\n-3,1\n4,2\n8,3", {"first": 0}) == model("t,x\n-3,1\n4,2\n8,3")


def test_evenly_spaced_values_start_with_the_model(model):
    assert model("x\n1\n2", {"spacing": "1w"}) == model("t,x\n0,1\n7,2")


def test_row_numbers_are_not_taken_for_times_in_silence(model):
    with pytest.raises(sojourn.InputError, match="has row numbers, and then `when` and `x`"):
        model('"",when,x\n1,0,1\n2,31,2', {"column": "x"})
    assert "looks like row numbers" in model('"",x\n1,1\n2,2').warnings[0]
    assert not model(",x\n0,1\n1,2").warnings
