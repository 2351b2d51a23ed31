"""Years, months and weeks as days.

An ISO week starts on a Monday and an MMWR week on a Sunday; week 1 holds 4 January.
"""

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.options import CHOICES
from sojourn._tables.table import Floats, Table

_EPOCH_IN_WEEK = {"iso": 3, "mmwr": 4}
"""Days from the start of its week to 1 January 1970, a Thursday."""
_YEARS = 1000, 9999
CALENDARS = CHOICES["weeks"]


def _new_year(years: Floats) -> Floats:
    """1 January of each year, in days since 1970."""
    return _days(years - 1970, "Y")


def days_of_years(years: Floats) -> Floats:
    """Decimal years in days since 1970. The fraction is one of that year's own 365 or 366 days."""
    whole = np.floor(years)
    return _new_year(whole) + (years - whole) * (_new_year(whole + 1) - _new_year(whole))


def month_starts(table: Table, years: Floats, months: Floats) -> tuple[Floats, Floats]:
    """The first day of each month, and its length."""
    _check(table, years, "year of four digits", *_YEARS)
    _check(table, months, "month from 1 to 12", 1, 12)
    count = 12 * (years - 1970) + months - 1
    return _days(count, "M"), np.nan_to_num(_days(count + 1, "M") - _days(count, "M"))


def days_of_dates(table: Table, years: Floats, months: Floats, days: Floats) -> Floats:
    starts, lengths = month_starts(table, years, months)
    _check(table, days, "day of the month", 1, np.where(lengths > 0, lengths, 31))
    return starts + days - 1


def enclosing(days: Floats, period: str, calendar: str = "iso") -> Floats:
    """The first day of the `day`, `week` or `month` in which each moment lies."""
    days = np.floor(days)
    if period == "month":
        return (
            days.astype("int64").astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]").astype(float)
        )
    return days - (days + _EPOCH_IN_WEEK[calendar]) % 7 if period == "week" else days


def months_after(day: float, counts: Floats) -> Floats:
    """The first days of the months that come these many after that of `day`."""
    return _days(np.datetime64(int(np.floor(day)), "D").astype("datetime64[M]").astype(float) + counts, "M")


def week_starts(table: Table, years: Floats, weeks: Floats, calendar: str | None) -> Floats:
    """The first day of each week. Without a `calendar`, a week 53 may show which is meant."""
    _check(table, years, "year of four digits", *_YEARS)
    _check(table, weeks, "week from 1 to 53", 1, 53)
    starts = {name: _first_week(years, name) + 7 * (weeks - 1) for name in CALENDARS}
    beyond = {name: np.flatnonzero(starts[name] >= _first_week(years + 1, name)) for name in CALENDARS}
    possible = [name for name in CALENDARS if not beyond[name].size]

    def lacks(name: str) -> str:
        index = beyond[name][0]
        return f"row {table.rows[index]} has week 53 of {years[index]:g}, a year with 52 {name.upper()} weeks"

    if calendar in possible:
        return starts[calendar]
    if calendar:
        hint = "".join(
            f" They fit {name.upper()} weeks: try {table.options.spelt('weeks', name)}." for name in possible
        )
        raise InputError(f"{table.name}: {lacks(calendar)}.{hint}")
    if not possible:
        raise InputError(f"{table.name} has neither ISO nor MMWR weeks: {lacks('iso')}, and {lacks('mmwr')}.")
    if len(possible) > 1:
        shifts = starts["iso"] - starts["mmwr"]
        if not table.options.needs_origin and len(np.unique(shifts[~np.isnan(shifts)])) <= 1:
            table.note("The weeks could be ISO or MMWR weeks, which here makes no difference.")
            return starts["iso"]
        raise InputError(
            f"The weeks in {table.name} could be ISO weeks, from Monday, or MMWR weeks, from Sunday. "
            f"Say which with {table.options.choices('weeks')}."
        )
    (other,) = set(CALENDARS) - set(possible)
    table.note(f"The weeks are read as {possible[0].upper()} weeks, since {lacks(other)}.")
    return starts[possible[0]]


def _first_week(years: Floats, calendar: str) -> Floats:
    fourth = _new_year(years) + 3
    return fourth - (fourth + _EPOCH_IN_WEEK[calendar]) % 7


def _days(counts: Floats, unit: str) -> Floats:
    """Whole years or months since 1970, as days."""
    known = np.nan_to_num(counts).astype("int64").astype(f"datetime64[{unit}]")
    return np.where(np.isnan(counts), np.nan, known.astype("datetime64[D]").astype(float))


def _check(table: Table, values: Floats, what: str, low: int, high: int | Floats) -> None:
    if (wrong := np.flatnonzero((values < low) | (values > high) | (values % 1 > 0))).size:
        raise InputError(f"{table.where(wrong[0])}: {values[wrong[0]]:g} is not a {what}.")
