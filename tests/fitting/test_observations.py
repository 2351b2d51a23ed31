import datetime

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn._fitting.observations import read_observations
from sojourn._tables.options import options_of

SIZE, FLOW = {"size": "I"}, {"flow": "S -> I"}
TOTAL = FLOW | {"cumulative": True}
MARCH = {"start_date": "2020-03-01"}


def model_of(column, **keys):
    return sojourn.Model(
        parameters={"beta": 0.5},
        flows={"S -> I": {"infection": "beta * I / N"}, "I -> R": {"rate": 0.2}},
        initial={"S": 990, "I": 10},
        fit={"estimate": {"beta": [0.1, 2]}, "observe": {"cases": column}},
        **keys,
    )


@pytest.fixture
def read(tmp_path):
    """From rows that are separated by spaces: the intervals or times with their values, and the notes."""

    def found(column, rows, time=None, options=None, **keys):
        (tmp_path / "d.csv").write_text(rows.replace(" ", "\n"))
        (own,), notes = read_observations(
            model_of(column, **keys), tmp_path / "d.csv", options_of({"time": time, **(options or {})})
        )
        series = (own.times, own.values) if own.starts is None else (own.starts, own.times, own.values)
        return [tuple(row) for row in np.transpose(series).round(9).tolist()], " ".join(notes)

    return found


def test_sizes_are_sorted_and_every_row_left_out_is_named(read):
    rows, notes = read(
        SIZE, "date,Cases 2020-03-15,9 2020-03-01,2 2020-02-28,1 2020-03-08,NA ,4", **MARCH, time_unit="week"
    )
    assert rows == [(0, 2), (2, 9)]
    assert "no time: row 6" in notes
    assert "no value of `cases`: row 5" in notes
    assert "(2020-03-01): row 4" in notes


def test_a_blank_count_does_not_widen_the_next_but_a_missing_row_does(read):
    rows, notes = read(FLOW, "day,cases 5,1 6,2 7, 8,3 11,4 12,5")
    assert rows == [(4, 5, 1), (5, 6, 2), (7, 8, 3), (8, 11, 4), (11, 12, 5)]
    assert "in row 2, is taken to cover 1 day" in notes
    assert "a gap comes before row 6" in notes


def test_counts_around_the_start(read):
    assert read(FLOW, "day,cases 7,1 14,2") == ([(0, 7, 1), (7, 14, 2)], "")
    assert read(FLOW, "day,cases 9,1") == ([(0, 9, 1)], "")
    rows, notes = read(FLOW, "day,cases 0,8 1,2")
    assert rows == [(0, 1, 2)]
    assert "starts at t = 0: row 2" in notes
    rows, notes = read(FLOW, "day,cases 3,1 10,2")
    assert rows == [(0, 3, 1), (3, 10, 2)]
    assert "in row 2 begins before t = 0" in notes


def test_totals_are_differenced_across_gaps(read):
    rows, notes = read(TOTAL, "day,cases 9,20 8,X 5,11 4,11 3,4")
    assert rows == [(0, 3, 4), (3, 4, 7), (4, 5, 0), (5, 9, 9)]
    assert "in row 6, is taken to count from t = 0" in notes
    rows, notes = read(TOTAL, "day,cases -1,3 0,10 2,14")
    assert rows == [(0, 2, 4)]
    assert "rows 2 and 3. Later totals are measured from the last" in notes


@pytest.mark.parametrize(("weeks", "last_day"), [("iso", 7), ("mmwr", 6)])
def test_a_week_covers_its_own_seven_days(read, weeks, last_day):
    assert datetime.date.fromisocalendar(2020, 10, 7) == datetime.date(2020, 3, 8)
    rows, _ = read(FLOW, "year,week,cases 2020,11,1 2020,13,2", options={"weeks": weeks}, **MARCH)
    assert rows == [(last_day, last_day + 7, 1), (last_day + 14, last_day + 21, 2)]


def test_decimal_years_and_numbers_in_another_unit(read):
    assert read(SIZE, "time,cases 2020,1 2020.5,2 2021,3", start_date="2020-01-01")[0] == [(0, 1), (183, 2), (366, 3)]
    assert read(FLOW, "t,cases 1,1 2,2", options={"time_unit": "week"})[0] == [(0, 7, 1), (7, 14, 2)]


def test_a_month_covers_its_own_days(read):
    rows, notes = read(FLOW, "month,cases 2020-01,1 2020-02,2 2020-04,3", start_date="2019-12-31")
    assert rows == [(0, 31, 1), (31, 60, 2), (91, 121, 3)]
    assert "last day of its month" in notes


def test_week_numbers_are_not_taken_for_days(read):
    rows, notes = read(FLOW, "Week,cases 1,1 2,2")
    assert rows == [(0, 7, 1), (7, 14, 2)]
    assert "read as weeks" in notes


def test_a_whole_year_is_its_first_day(read):
    rows, notes = read(FLOW, "year,cases 2021,1 2022,2", start_date="2020-01-01")
    assert rows == [(1, 366, 1), (366, 731, 2)]
    assert "stands for its 1 January" in notes


def test_the_output_of_simulate_is_read_back_at_its_own_times():
    model = model_of(FLOW | {"noise": "normal", "sd": 1}, **MARCH, time_unit="week")
    run = sojourn.simulate(model, until=5)
    (own,), _ = read_observations(model, pd.DataFrame({"date": run.dates, "cases": run.flows["S -> I"]}))
    assert own.starts.tolist() == run.time[:-1].tolist()
    assert own.values.tolist() == run.flows["S -> I"][1:].tolist()
    assert own.dates.tolist() == run.dates[1:].tolist()


@pytest.mark.parametrize(
    ("column", "rows", "words"),
    [
        (SIZE, "day,count 1,1", "no column `cases`. Its columns are `day` and `count`"),
        (SIZE, "day,cases 1,1 2,many", "row 3, column `cases`: `many` is not a number"),
        (FLOW, "day,cases 2,-1 1,1", "row 2, column `cases`: `-1` is a negative count"),
        (SIZE, "day,cases 1,1 2,2 1,3", "twice, in rows 2 and 4"),
        (TOTAL, "day,cases 3,5 2, 1,7", "row 2, column `cases`: `5` is a running total, but falls from 7 in row 4"),
        (SIZE, "day,cases 1,1 2,2.5", "row 3, column `cases`: `2.5` is not a whole number"),
        (SIZE | {"noise": "lognormal", "sd": 1}, "day,cases 1,1 2,0", "row 3, column `cases`: `0` is not above 0"),
        (SIZE, "date,cases 2020-01-01,1", "needs a `start_date`"),
        (SIZE, "day,cases 1,NA 2,NA", "no row with both"),
        (FLOW, "day,cases -1,1 0,1", "after the model starts"),
    ],
)
def test_bad_data_is_named(read, column, rows, words):
    with pytest.raises(sojourn.InputError) as caught:
        read(column, rows)
    assert words in str(caught.value)


def test_normal_noise_may_go_below_zero_but_not_unremarked(read):
    rows, notes = read(TOTAL | {"noise": "normal", "sd": 1}, "day,cases 1,5 2,3.5")
    assert rows == [(0, 1, 5), (1, 2, -1.5)]
    assert "falls, though it is a running total, in row 3" in notes


def test_a_guess_outside_its_bounds_is_noted():
    model = model_of(SIZE).with_parameters(beta=5)
    assert "starts from 2" in read_observations(model, pd.DataFrame({"t": [1], "cases": [1]})).notes[0]


def test_a_running_total_that_is_not_declared_gets_a_note(read):
    def notes(column, counts):
        return read(column, "day,cases " + " ".join(f"{day},{count}" for day, count in enumerate(counts, 1)))[1]

    totals = np.cumsum([1, 3, 8, 20, 31, 25, 14, 6, 2, 0])
    assert "add `cumulative = true`" in notes(FLOW, totals)
    assert "cumulative" not in notes(TOTAL, totals) + notes(SIZE, totals) + notes(FLOW, 2 ** np.arange(10))


def test_counts_that_are_dated_by_their_first_day_get_a_note(read):
    def is_noted(column, rows):
        return "look like first days" in read(column, rows, **MARCH)[1]

    assert is_noted(FLOW, "week,cases 2020-03-09,1 2020-03-16,2")
    assert is_noted(FLOW, "start,cases 2020-03-09,1 2020-03-23,2")
    assert is_noted(FLOW, "date,cases 2020-04-01,1 2020-05-01,2")
    assert not is_noted(SIZE, "date,cases 2020-04-01,1 2020-05-01,2")
    assert not is_noted(FLOW, "week_end,cases 2020-03-09,1 2020-03-16,2")
    assert not is_noted(FLOW, "symptom_start,cases 2020-03-09,1 2020-03-10,2")


def test_a_band_that_starts_at_zero_has_no_minus_sign():
    frame = pd.DataFrame({"day": [1, 2, 3, 200], "cases": [5, 7, 9, 0]})
    low = sojourn.fit(model_of(SIZE), frame, seed=1).series["cases"].low
    assert str(low[-1]) == "0.0"
