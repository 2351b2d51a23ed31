"""Delays that are recorded in whole days, and exposures whose start is not known."""

import re

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn import InputError

ZERO = pd.Timestamp("2031-01-01")


def fitted(*arguments, **keys):
    found = sojourn.fit_duration(*arguments, family="gamma", **keys)
    return found.fits[0].mean, found.fits[0].sd


@pytest.fixture(scope="module")
def cases():
    random = np.random.default_rng(5)
    start = random.uniform(0, 20, 4000)
    days = pd.DataFrame({"start": np.floor(start), "end": np.floor(start + random.gamma(4, 0.5, 4000))})
    dates = {f"{name}_date": ZERO + pd.to_timedelta(days[name], "D") for name in ("start", "end")}
    return days.assign(delay=days.end - days.start, **dates)


def test_whole_days_give_what_the_dates_give_and_that_is_the_truth(cases):
    expected = fitted(cases, "start_date", "end_date")
    assert expected == pytest.approx((2, 1), rel=0.03)
    assert fitted(cases, values="delay", whole_days=True) == pytest.approx(expected)
    assert fitted(cases, "start", "end", whole_days=True) == pytest.approx(expected)
    differences = pd.DataFrame({"wait": cases.end_date - cases.start_date})
    assert fitted(differences, values="wait", whole_days=True, time_unit="week") == pytest.approx(
        np.divide(expected, 7), rel=1e-5
    )


def test_the_last_day_of_observation_is_whole_too(cases):
    seen = cases[cases.end <= 12]
    by_date = fitted(seen, "start_date", "end_date", observed_until="2031-01-13")
    assert fitted(seen, "start", "end", whole_days=True, observed_until=12) == pytest.approx(by_date)


def test_whole_numbers_get_a_note_without_the_option(cases):
    def is_noted(table, **keys):
        return "--whole-days" in " ".join(sojourn.fit_duration(table, values="delay", family="gamma", **keys).notes)

    later = cases[cases.delay > 0]
    assert is_noted(later)
    assert not is_noted(later, whole_days=True)
    assert not is_noted(later.assign(delay=later.delay + 0.5))


def test_the_earliest_time_opens_windows_that_have_no_start(cases):
    table = cases[:300].assign(low=lambda own: own.start_date.where(own.index % 3 > 0))
    filled = table.assign(low=table.low.fillna(pd.Timestamp("2030-12-01")))
    expected = fitted(filled, "low,start_date", "end_date")
    assert fitted(table, "low,start_date", "end_date", earliest="2030-12-01") == pytest.approx(expected)
    without = sojourn.fit_duration(table, "low,start_date", "end_date", family="gamma")
    assert without.observations == 200
    assert "--earliest" in " ".join(without.notes)
    opened = fitted(table.assign(low=ZERO), "low,start_date", "end_date")
    assert fitted(table, "start_date", "end_date", earliest=ZERO) == pytest.approx(opened)


def test_rows_are_chosen_by_their_start(cases):
    table = cases.assign(ward=np.where(cases.index % 2, "A", "B"))
    chosen = table[(table.ward == "A") & table.start.between(2, 9)]
    window = {"where": "ward=A", "first": "2031-01-03", "last": "2031-01-10"}
    assert fitted(table, "start_date", "end_date", **window) == pytest.approx(fitted(chosen, "start_date", "end_date"))
    assert sojourn.fit_duration(
        table, values="delay", whole_days=True, time="start_date", **window
    ).observations == len(chosen)


def test_a_row_of_units_gives_the_unit(tmp_path):
    (tmp_path / "t.csv").write_text("id,stay\n-,(hours)\n1,30\n2,42")
    assert sojourn.fit_duration(tmp_path / "t.csv", values="stay", family="exponential").fits[0].mean == pytest.approx(
        1.5, rel=1e-5
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"values": "b", "whole_days": True}, "row 2: `4.5` is no whole number"),
        ({"values": "a", "whole_days": True, "time_unit": "week"}, "these are weeks"),
        ({"values": True}, "by its name or its position from 1, not by `True`"),
        ({"values": "a", "earliest": 0}, "--earliest needs"),
        ({"start": "a", "end": "b", "earliest": 1.5}, "row 1: the start (`1`) is not after --earliest"),
        ({"start": "a", "end": "b", "earliest": "2031-01-01"}, "must be a number"),
    ],
)
def test_mistakes(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sojourn.fit_duration(pd.DataFrame({"a": [1, 2], "b": [3, 4.5]}), **keys)
