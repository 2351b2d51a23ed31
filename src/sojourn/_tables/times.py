"""Columns as times: dates, weeks, decimal years or plain numbers."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.date_columns import read_dates, read_week_cells
from sojourn._tables.dates import COMPACT, WEEK, date_in_words, days_of, month_named
from sojourn._tables.layout import is_word
from sojourn._tables.lookalikes import check_lookalikes, check_second_of_pair, holds_weeks
from sojourn._tables.numbers import is_missing
from sojourn._tables.options import ColumnName
from sojourn._tables.table import Floats, Indices, Mask, Table
from sojourn._tables.time_column import MONTH, find_time, holds_dates, time_positions
from sojourn._tables.typed import TIMEDELTA
from sojourn._tables.weeks import days_of_dates, days_of_years, enclosing, month_starts, week_starts
from sojourn._tables.words import names_in_words, quote, same_name
from sojourn._units import UNITS, convert, unit_named

YEARS = 1500, 2200
"""Times that all lie within these are decimal years. As times from the start, they would not cover it."""
_SERIALS = 10_000, 73_050
"""The numbers by which a spreadsheet knows the dates from 1927 to 2099. A count of days is seldom so large."""
_SERIAL_ZERO = days_of(datetime.date(1899, 12, 30))
_COUNTED = UNITS.keys() - {"year"}
_IN_A_YEAR = {"week": 52, "month": 12}
_CALENDAR_WORD = re.compile(r"(?:(?<![a-z])|week|wk|year)(iso|mmwr)(?:(?![a-z])|w|year|yr)")
"""It is a word of the name, unlike the letters in `episode` and `isolation`."""
FIRST_DAY = re.compile(r"start|begin|commenc|week[ _]?of\b")
"""In the name of a column of dates."""
_MICROSECONDS = 86_400e6
"""In a day. Rounding to them takes out the error that counting from 1970 puts into a time of day."""


@dataclass(frozen=True, eq=False)
class Times:
    """One time for each row of a table, or of a time series that is made from it."""

    table: Table
    columns: tuple[int, ...]
    """Where they stand, from 1: one column, those of a year and its parts, or none for evenly spaced rows."""
    kind: Literal["dates", "weeks", "years", "numbers"]
    values: Floats
    """Plain numbers as written; otherwise days since 1970 to the *start* of what a cell names. NaN where missing."""
    spans: Floats
    """Days that each cell covers: 1 for a date, 7 for a week, and 0 for a time of day or any number."""
    unit: str | None
    """Of `values`: `day`, except that plain numbers have the unit that the user or the table gives, or none."""

    @property
    def is_calendar(self) -> bool:
        return self.kind != "numbers"

    @property
    def label(self) -> str:
        return ",".join(map(self.table.label, self.columns)) or "the rows"

    @property
    def last_days(self) -> Floats:
        """The `values`, but with the last day of a week or a month for its first."""
        return self.values + np.maximum(self.spans - 1, 0)

    @property
    def period(self) -> str | None:
        """What each row stands for, if that is longer than a day."""
        spans = self.spans[~np.isnan(self.values)]
        if not (spans > 1).any():
            return None
        lengths = {"week": (7, 7), "month": (28, 31), "quarter": (90, 92)}
        return next(
            (name for name, (low, high) in lengths.items() if low <= spans.min() <= spans.max() <= high), "span"
        )

    def take(self, chosen: Mask | Indices) -> "Times":
        return replace(self, values=self.values[chosen], spans=self.spans[chosen])

    def in_words(self, index: int) -> str:
        return date_in_words(self.last_days[index]) if self.is_calendar else f"{self.values[index]:.10g}"

    @property
    def named_unit(self) -> str | None:
        """The unit after which the column is named, as `week` or `Days` is."""
        name = same_name(self.label).removesuffix("s")
        return name if name in UNITS else None

    @np.errstate(over="ignore", invalid="ignore")
    def since(self, start: datetime.date | None, unit: str) -> Floats:
        """The times in `unit` from `start`.

        Plain numbers need no start. Without a unit of their own they have that of the column's name, or else `unit`.
        """
        if not self.is_calendar:
            own = self.unit or self.named_unit or unit
            if self.unit is None and own != unit:
                self.table.note(f"The times in {quote(self.label)} are read as {own}s. If not, give --time-unit.")
            return self.values if own == unit else self.values * convert(1, own, "hour") / convert(1, unit, "hour")
        if start is None:
            raise InputError(f"The times in {self.table.name} are dates or years, so the model needs a `start_date`.")
        days = np.round((self.values - days_of(start)) * _MICROSECONDS) / _MICROSECONDS
        return days if unit == "day" else days * convert(1, "day", "hour") / convert(1, unit, "hour")


def read_times(table: Table) -> Times:
    """Those in the column, or the parts, that the options name; or else in the only one that can be meant.

    The `table` of the result gives the date of a row in its messages.
    """
    positions = find_time(table) if table.options.time is None else time_positions(table, table.options.time)
    if len(positions) == 1:
        times = _as_periods(read_times_together(table, positions)[0])
        _check_wrapping(times)
    elif len(positions) == 3:
        years, months, days = table.numbers(positions[0]), _months(table, positions[1]), table.numbers(positions[2])
        times = Times(table, positions, "dates", days_of_dates(table, years, months, days), np.ones(len(table)), "day")
    elif MONTH.fullmatch(same_name(table.label(positions[1]))):
        starts, lengths = month_starts(table, table.numbers(positions[0]), _months(table, positions[1]))
        times = Times(table, positions, "dates", starts, lengths, "day")
    else:
        check_second_of_pair(table, positions[1])
        times = _weeks(table, positions, table.numbers(positions[0]), table.numbers(positions[1]))
    return replace(times, table=replace(table, days=times.last_days)) if times.kind in ("dates", "weeks") else times


def declared_unit(table: Table, position: int) -> str | None:
    """Of plain numbers: that of the options, or else that which the table gives as the column's unit."""
    if (unit := table.unit(position)) == TIMEDELTA:
        return "day"
    return table.options.time_unit or unit_named(same_name(unit).removeprefix("in "))


def _months(table: Table, position: int) -> Floats:
    """As numbers or as English names."""
    if table.holds_numbers(position):
        return table.numbers(position)
    cells, codes = table.levels(position)
    for code, cell in enumerate(cells):
        if not month_named(cell) and not is_missing(cell):
            raise table.refusal(int(np.argmax(codes == code)), position, "the number or the English name of a month")
    return np.array(list(map(month_named, cells)), dtype=float)[codes]


def _as_periods(times: Times) -> Times:
    """Dates stand for the weeks or months that they begin, where their column is named so and they all agree."""
    known, name = ~np.isnan(times.values), same_name(times.label)
    if times.kind != "dates" or (times.spans[known] != 1).any() or len(days := np.unique(times.values[known])) < 2:
        return times
    step, is_start = np.diff(days).min(), bool(FIRST_DAY.search(name))
    if (is_start or "month" in name) and step <= 31 and (enclosing(days, "month") == days).all():
        spans = enclosing(np.nan_to_num(times.values) + 31, "month") - times.values
    elif is_start and step == 7 and not ((days - days[0]) % 7).any():
        spans = np.full(len(known), 7.0)
    else:
        return times
    longer = replace(times, spans=np.nan_to_num(spans))
    times.table.note(f"Each date in {quote(times.label)} is read as the {longer.period} that it begins.")
    return longer


def read_times_together(table: Table, columns: Sequence[ColumnName]) -> list[Times]:
    """Columns of one kind of time, whose order of day and month is settled by all of them."""
    positions = [table.place(column) + 1 for column in columns]
    sample = [cell for position in positions for cell in table.sample(position)]
    if sample and all(WEEK.fullmatch(cell) or is_word(cell) for cell in sample) and any(map(WEEK.fullmatch, sample)):
        if table.options.weeks is None and not _calendar_named(table, positions):
            other = table.options.spelt("weeks", "mmwr")
            table.note(f"Weeks such as {quote(sample[0])} are read as ISO weeks. If they are not, give {other}.")
        return [_weeks(table, (at,), *read_week_cells(table, at), "iso") for at in positions]
    if all(holds_weeks(table, at) for at in positions):
        return [_weeks(table, (at,), *read_week_cells(table, at)) for at in positions]
    for position in positions:
        check_lookalikes(table, position)
    if holds_dates(sample) or (table.options.time_unit is None and sample and all(map(COMPACT.fullmatch, sample))):
        days, spans = read_dates(table, positions)
        return [Times(table, (at,), "dates", days[row], spans[row], "day") for row, at in enumerate(positions)]
    return _from_numbers(table, positions)


def _from_numbers(table: Table, positions: list[int]) -> list[Times]:
    numbers, exact = table.numbers_together(positions), np.zeros(len(table))
    known, names = numbers[~np.isnan(numbers)], names_in_words([table.label(at) for at in positions])
    # Whole numbers under a name such as `day` count what it says, also from 1500 to 2200.
    is_count = not (known % 1).any() and all(
        same_name(table.label(at)).removesuffix("s") in _COUNTED for at in positions
    )
    units = {declared_unit(table, at) for at in positions}
    if len(units) > 1:
        raise InputError(f"In {table.name}, the times in {names} do not have the same unit.")
    (unit,) = units
    if unit and not table.options.time_unit and table.unit(positions[0]) != TIMEDELTA:
        table.note(f"The times in {names} are read as {unit}s, as the table says.")
    if _are_years(known) and (unit == "year" or (unit is None and not is_count)):
        table.note(f"The times in {names} are read as decimal years.")
        days = days_of_years(numbers)
        return [Times(table, (at,), "years", row, exact, "day") for at, row in zip(positions, days, strict=True)]
    by_position = list(zip(positions, numbers, strict=True))
    is_serial = known.size and _SERIALS[0] <= known.min() <= known.max() <= _SERIALS[1] and unit is None
    if is_serial and table.options.in_model_file and "date" in names.lower():
        hint = "If they are a spreadsheet's dates, format them as dates."
        table.note(f"The times in {names} are read as plain numbers. {hint}", is_doubt=True)
    elif is_serial and "date" in names.lower():
        hint = "If they are not, give --time-unit."
        table.note(f"The numbers in {names} are read as a spreadsheet's dates, where 43831 is 2020-01-01. {hint}")
        spans = exact + (not (known % 1).any())
        return [Times(table, (at,), "dates", row + _SERIAL_ZERO, spans, "day") for at, row in by_position]
    if _are_years(known // 100) and np.isin(known % 100, range(1, 54)).all() and unit is None:
        if table.options.weeks is None and not _calendar_named(table, positions):
            raise InputError(
                f"In {table.name}, {known[0]:.0f} in {names} could be a year and a week, a year and a month, or a "
                f"number. Give {table.options.choices('weeks')} for weeks, or "
                f"{table.options.spelt('time_unit', 'day')} for a number of days. Write months as 2020-03."
            )
        return [_weeks(table, (at,), row // 100, row % 100) for at, row in by_position]
    return [Times(table, (at,), "numbers", row, exact, unit) for at, row in by_position]


def _check_wrapping(times: Times) -> None:
    """Weeks or months that start again with the new year would be sorted before those of the old one."""
    last = None if times.is_calendar else _IN_A_YEAR.get(times.named_unit or "")
    if last is None or (times.values > last + 1).any():
        return
    if (wraps := np.flatnonzero((times.values[:-1] >= last) & (times.values[1:] == 1))).size:
        where = f"{quote(times.label)} goes back to 1 in row {times.table.rows[wraps[0] + 1]}"
        hint = f"If a new year starts there, give the times as a pair such as `year,{times.label}`."
        times.table.note(f"{where}, which is sorted before the rows above it. {hint}", is_doubt=True)


def _are_years(numbers: Floats) -> bool:
    return bool(numbers.size and YEARS[0] <= numbers.min() <= numbers.max() <= YEARS[1])


def _calendar_named(table: Table, positions: Sequence[int]) -> str | None:
    names = " ".join(same_name(table.label(position)) for position in positions)
    return found.pop() if len(found := set(_CALENDAR_WORD.findall(names))) == 1 else None


def _weeks(table: Table, positions: tuple[int, ...], years: Floats, weeks: Floats, usual: str | None = None) -> Times:
    starts = week_starts(table, years, weeks, table.options.weeks or _calendar_named(table, positions) or usual)
    return Times(table, positions, "weeks", starts, np.full(len(table), 7.0), "day")
