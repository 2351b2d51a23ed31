"""Times that a user gives beside a table, on the clock of its columns; and the rows between two of them."""

import re
from dataclasses import replace

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.dates import ORDERS, WEEK, Moment, to_moment
from sojourn._tables.numbers import to_number
from sojourn._tables.table import Mask, Table
from sojourn._tables.times import YEARS, Times
from sojourn._tables.weeks import days_of_years, week_starts
from sojourn._tables.words import quote


def read_moment(text: str, key: str, like: Times) -> Moment:
    """The value of the option `key`. It is a number where the times are, and otherwise a date, week, month or year."""
    given, value = f"{like.table.options.name(key)} is {quote(text)}", to_number(text)
    if not like.is_calendar:
        if value is None:
            raise InputError(f"{given}, but must be a number, like the times in {like.table.name}.")
        return Moment(value, 0)
    if value is not None and YEARS[0] <= value <= YEARS[1]:
        start, end = days_of_years(np.array([value, value + 1]))
        return Moment(start, end - start if like.kind != "years" and value.is_integer() else 0)
    if like.kind == "weeks" and re.fullmatch(r"\d{6}", text):
        text = f"{text[:4]}-W{text[4:]}"
    return read_date(text, key, like.table, calendar_of(like))


def read_date(text: str, key: str, table: Table, calendar: str = "iso") -> Moment:
    options, given = table.options, f"{table.options.name(key)} is {quote(text)}"
    if week := WEEK.fullmatch(text):
        years, weeks = np.array([[float(week[1])], [float(week[2])]])
        try:
            return Moment(week_starts(table, years, weeks, options.weeks or calendar)[0], 7)
        except InputError:
            raise InputError(f"{given}, but that year has no such week.") from None
    orders = [options.date_order] if options.date_order else ORDERS
    readings = {moment for order in orders if (moment := to_moment(text, order))}
    if len(readings) != 1:
        fault = "could have the day or the month first" if readings else "is not a date"
        raise InputError(f"{given}, which {fault}. Write it as in 2020-03-23, or as in 2020-03-23T18:00.")
    (moment,) = readings
    if moment.zone is not None:
        raise InputError(f"{given}. Write it without a zone, on the clock of the table: UTC if that has several zones.")
    return moment


def calendar_of(times: Times) -> str:
    """That of their own weeks, or else ISO's. 1 January 1970 was a Thursday, and MMWR weeks start on Sundays."""
    return "mmwr" if times.kind == "weeks" and np.nanmin(times.values, initial=np.inf) % 7 == 3 else "iso"


def timed_rows(times: Times) -> Mask:
    """Those that have a time. Raises `InputError` if there is none."""
    if not (known := ~np.isnan(times.values)).any():
        raise InputError(f"{times.table.name} has no row with a time in {quote(times.label)}.")
    return known


def extent_in_words(times: Times) -> str:
    first, last = (times.in_words(int(pick(times.values))) for pick in (np.nanargmin, np.nanargmax))
    return f"Its times run from {first} to {last}."


def ends_of_window(times: Times) -> tuple[float, float]:
    """The earliest and the latest time that the options allow. They are infinite where none is given."""
    options, low, high = times.table.options, -np.inf, np.inf
    if options.first is not None:
        low = read_moment(options.first, "first", times).days
    if options.last is not None:
        start, span, _ = read_moment(options.last, "last", times)
        high = np.nextafter(start + span, -np.inf) if span else start
    if low > high:
        raise InputError(f"{options.name('first')} is {options.first}, which comes after {options.name('last')}.")
    return low, high


def in_window(times: Times) -> Mask:
    """The rows that have a time, and one within the window. A week or a month goes by its last day.

    Raises `InputError` if there is none.
    """
    table, known = times.table, timed_rows(times)
    low, high = ends_of_window(times)
    if not (within := known & (low <= times.last_days) & (times.last_days <= high)).any():
        given = {key: value for key in ("first", "last") if (value := getattr(table.options, key)) is not None}
        window = " and ".join(table.options.spelt(key, value) for key, value in given.items())
        raise InputError(f"{table.name} has no row within {window}. {extent_in_words(times)}")
    return np.asarray(within)


def with_rows(times: Times, chosen: Mask) -> Times:
    """Some of the rows, in both the times and their table."""
    return replace(times.take(chosen), table=times.table.take(chosen))
