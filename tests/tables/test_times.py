"""Dates, weeks, years and plain numbers."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pytest

from sojourn import InputError
from sojourn._tables.options import options_of
from sojourn._tables.times import read_times, read_times_together
from sojourn._tables.timeseries import time_series

START = datetime.datetime(2020, 1, 1)


def days(table, time=None, **options):
    return read_times(replace(table, options=options_of({"time": time, **options}))).since(START, "day").tolist()


def day(*date):
    return (datetime.datetime(*date) - START).days


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%m/%d/%y", "%G-W%V-%u"),
        *("%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y", "%d%b%Y", "%Y-%m"),
        *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M+02:00", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M:%S %p"),
    ],
)
def test_dates_are_read_as_strptime_reads_them(table, form):
    seconds = np.random.default_rng(1).integers(-(10**9), 10**9, 200).tolist()
    cells = [(START + datetime.timedelta(seconds=count)).strftime(form) for count in seconds]
    expected = [(datetime.datetime.strptime(cell, form) - START) / datetime.timedelta(days=1) for cell in cells]
    assert days(table("\n".join(["date\tn", *(f"{cell}\t1" for cell in cells)]))) == expected


def test_an_option_or_another_column_settles_the_order(table):
    found = table("a,b\n03/04/2020,13/04/2020\n05/04/2020,")
    assert days(found, "a", date_order="mdy") == [day(2020, 3, 4), day(2020, 5, 4)]
    first, _ = read_times_together(found, ["a", "b"])
    assert first.since(START, "day").tolist() == [day(2020, 4, 3), day(2020, 4, 5)]


def test_dotted_dates_have_the_day_first_with_a_note(table):
    found = table("date\n03.04.2020")
    assert days(found) == [day(2020, 4, 3)]
    assert "--date-order mdy" in found.notes[0]


def test_the_gap_across_a_change_of_zone_is_the_true_one(table):
    before, after = days(table("t\n2020-03-29T01:00+01:00\n2020-03-29T03:00+02:00"))
    assert after - before == pytest.approx(1 / 24)


@pytest.mark.parametrize("weeks", ["iso", "mmwr"])
def test_every_week_of_a_century_starts_on_its_day(table, weeks):
    first = datetime.datetime(1950, 1, 2 if weeks == "iso" else 1)
    starts = [first + datetime.timedelta(weeks=count) for count in range(5200)]
    # In both calendars, a week belongs to the year of its fourth day.
    middles = [(start + datetime.timedelta(days=3)).timetuple() for start in starts]
    found = table("\n".join(["YEAR,WEEK", *(f"{at.tm_year},{(at.tm_yday + 6) // 7}" for at in middles)]))
    assert days(found, "year, week", weeks=weeks) == days(found) == [(start - START).days for start in starts]
    assert f"read as {weeks.upper()} weeks" in found.notes[0]


@pytest.mark.parametrize(
    ("text", "time", "options", "expected"),
    [
        ("year,week\n2024,40", None, {"weeks": "mmwr"}, day(2024, 9, 29)),
        ("MMWR_YEAR,MMWR_WEEK\n2024,40", None, {}, day(2024, 9, 29)),
        ("t\n2024-W40", None, {}, day(2024, 9, 30)),
        ("t\n2025W53", None, {"weeks": "mmwr"}, day(2025, 12, 28)),
        ("epiweek\n202440", None, {"weeks": "mmwr"}, day(2024, 9, 29)),
        ("year,month\n2024,3", "year,month", {}, day(2024, 3, 1)),
        ("Date\n43841", None, {}, 10),
        ("t\n2020.5", None, {}, 183),
        ("t\n2020.5", None, {"time_unit": "days"}, 2020.5),
        ("t\n3", None, {"time_unit": "week"}, 21),
        ("n,week\n1,3", None, {}, 21),
        ("Day,Date\n7,1/13/2020", None, {}, 12),
    ],
)
def test_other_forms_of_time(table, text, time, options, expected):
    assert days(table(text), time, **options) == [expected]


def test_weeks_that_start_again_without_their_year_are_noted(table):
    found = table("week,n\n51,1\n52,1\n1,1\n2,1")
    read_times(found)
    assert "goes back to 1 in row 4" in found.notes[0]


def test_rows_are_ordered_and_those_without_a_time_are_noted(table):
    found = table("t,n\n3,1\nNA,1\n1,1")
    assert time_series(found).times.values.tolist() == [1, 3]
    assert found.notes == ["Left out, with no time: row 3."]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("t\n03/04/2020", {}, "`03/04/2020` in row 2 could have the day or the month first. Say which with --date-or"),
        ("t\n13/04/2020\n04/13/2020", {}, "row 3, column `t`: `04/13/2020` is not a date, since `13/04/2020` in row 2"),
        ("t\n13/04/2020", {"date_order": "mdy"}, "since --date-order mdy puts the month first"),
        ("t\n20-03-23", {}, "could start with its year"),
        ("t\n2021-02-28\n2021-02-29", {}, "row 3, column `t`: `2021-02-29` is not a date."),
        ("t,n\n2021-02-28,1\nlater,1\n2021-03-02,1", {}, "row 3, column `t`: `later`"),
        ("t\n2020-01-02\n2020-01-01\n2020-01-02", {}, "`2020-01-02` twice, in rows 2 and 4"),
        ("year,week\n2024,40", {}, "--weeks iso or --weeks mmwr"),
        ("year,week\n2020,54", {}, "row 2: 54 is not a week"),
        ("year,week\n2025,53", {"weeks": "iso"}, "row 2 has week 53 of 2025, a year with 52 ISO weeks. They fit MMWR"),
        ("year,week\n2023,53", {}, "neither ISO nor MMWR"),
        ("t\n202003\n202004", {}, "could be a year and a week"),
        ("a,b\n2020-01-01,2020-01-02", {}, "`a` and `b`. Say with --time"),
        ("t\n1", {"weeks": "cdc"}, "--weeks is `cdc`, but must be iso or mmwr"),
    ],
)
def test_doubts_and_mistakes_are_named(table, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        time_series(table(text, **options))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year_week\n2020-01\n2020-10", {"weeks": "iso"}),
        ("iso_week\n2020/01\n2020/10", {}),
        ("t\n2020-01\n2020-10", {"weeks": "iso"}),
        ("week\n2020.01\n2020.1", {"weeks": "iso"}),
    ],
)
def test_weeks_are_not_taken_for_months_or_decimal_years(table, text, options):
    assert days(table(text), 1, **options) == [day(2019, 12, 30), day(2020, 3, 2)]


def test_whole_days_are_not_taken_for_years(table):
    assert days(table("day\n1600\n1601")) == [1600, 1601]


@pytest.mark.parametrize(
    ("text", "time", "message"),
    [
        ("week\n2020-01\n2020-13", 1, "--weeks iso or --weeks mmwr"),
        ("month\n2020.01\n2020.12", 1, "could be a month"),
        ("date\n30.03\n01.04", 1, "could be a day and a month"),
        ("year\n2009/10\n2010/11", 1, "a season of two years"),
        *((f"year,{name}\n2020,1\n2020,2", "1,2", "would be read as weeks") for name in ("biweek", "Quarter", "day")),
    ],
)
def test_times_that_would_pass_for_others_are_refused(table, text, time, message):
    with pytest.raises(InputError, match=message):
        days(table(text), time)
