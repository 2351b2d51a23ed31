"""Evenly spaced times: for a table that has none, and for the counts of a line list."""

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.numbers import to_number
from sojourn._tables.options import Spacing
from sojourn._tables.table import Floats, Indices, Mask, Table
from sojourn._tables.time_column import holds_dates
from sojourn._tables.times import YEARS, Times
from sojourn._tables.weeks import enclosing, months_after
from sojourn._tables.window import calendar_of, ends_of_window, extent_in_words, read_date, timed_rows
from sojourn._tables.words import quote
from sojourn._units import convert

MOST_COUNTS = 5_000_000
"""Of a line list. More come from a slip in a time."""


def spaced_times(table: Table, spacing: Spacing, *, from_zero: bool) -> Times:
    """The first row has the time of the option `first`; or else one step from zero, so that it counts a whole step."""
    options, steps = table.options, np.arange(len(table), dtype=float)
    _check_spaced(table)
    first = None if options.first is None else to_number(options.first)
    if options.first is None or first is not None:
        if first is not None and spacing.unit and not options.time_unit and YEARS[0] <= first <= YEARS[1]:
            raise InputError(f"{options.name('first')} is {options.first}. Write a date, as in {options.first}-01-01.")
        unit = options.time_unit or (spacing.unit and "day")
        step = convert(spacing.amount, spacing.unit, unit) if spacing.unit and unit else spacing.amount
        origin = (0 if from_zero else step) if first is None else first
        table.note(
            f"The rows are given the times {origin:g}, {origin + step:g} and so on{f', in {unit}s' * bool(unit)}."
        )
        return Times(table, (), "numbers", origin + step * steps, np.zeros(len(table)), unit)
    start, span, _ = read_date(options.first, "first", table)
    unit = spacing.unit or options.time_unit or "day"
    if unit in ("month", "year") and (months := convert(spacing.amount, unit, "month")) % 1 == 0:
        starts, ends = months_after(start, months * steps), months_after(start, months * steps + 1)
        if span > 1:
            return Times(table, (), "dates", starts, months_after(start, months * (steps + 1)) - starts, "day")
        # The last day of a month is followed by the last days of the others.
        day = np.inf if start + 1 >= ends[0] else start - starts[0]
        return Times(table, (), "dates", np.minimum(starts + day, ends - 1), np.full(len(table), float(span)), "day")
    step = convert(spacing.amount, unit, "day")
    spans = np.full(len(table), step if span > 1 else float(span and step % 1 == 0))
    return Times(table, (), "dates", start + step * steps, spans, "day")


def _check_spaced(table: Table) -> None:
    options, spacing = table.options, table.options.name("spacing")
    for key in ("time", "sum", "by", "count"):
        if getattr(options, key):
            raise InputError(
                f"{spacing} is for a table with a row for each time, and no times. Leave out {options.name(key)}."
            )
    if dated := [at for at in table.filled if at not in table.fixed and holds_dates(table.sample(at))]:
        raise InputError(f"{table.name} has dates in {quote(table.label(dated[0]))}. Leave out {spacing}.")
    gaps = np.diff(table.whole.rows)
    if (uneven := np.flatnonzero(gaps > gaps.min(initial=np.iinfo(gaps.dtype).max))).size:
        raise InputError(
            f"{table.name} has no data in row {table.whole.rows[uneven[0]] + 1}, which may or may not stand for a "
            "time. Write NA in it, or take it out."
        )


def counting_periods(times: Times, period: str) -> tuple[Times, Indices, Mask]:
    """The days, weeks or months of a line list, those with no case too; each row's own; and the rows within them.

    They run from the first case to the last, or through the window of the options.
    """
    table, known = times.table, timed_rows(times)
    window = ends_of_window(times)
    ends = [
        limit if np.isfinite(limit) else pick(times.values[known])
        for limit, pick in zip(window, (np.min, np.max), strict=True)
    ]
    if not times.is_calendar:
        unit = times.unit or times.named_unit or "day"
        width = convert(1, period, unit)
        low, high = np.ceil(np.array(ends) / width)
        _check_count(times, high - low)
        values = width * np.arange(low, high + 1)
        periods = Times(table, times.columns, "numbers", values, np.zeros(len(values)), unit)
        slots = np.ceil(times.values / width) - low
    else:
        periods, slots = _calendar_periods(times, period, *ends)
    wanted = (window[0] <= periods.last_days) & (periods.last_days <= window[1])
    slots = slots - np.argmax(wanted) if wanted.any() else slots
    within = (slots >= 0) & (slots < wanted.sum())
    if not within.any():
        raise InputError(
            f"{table.name} has no case in a {period} that ends within the window. {extent_in_words(times)}"
        )
    table.note(f"Each row is counted as one case, in the {period} of its {quote(times.label)}.")
    if period != "day" and not np.isfinite(window[1]) and times.last_days[known].max() < periods.last_days[-1]:
        table.note(
            f"The last case, at {times.in_words(int(np.nanargmax(times.values)))}, comes before the end of its "
            f"{period}. If the list ends there too, that count is not complete: leave it out with "
            f"{table.options.name('last')}."
        )
    return periods.take(wanted), slots[within].astype(np.intp), within


def _calendar_periods(times: Times, period: str, low: float, high: float) -> tuple[Times, Floats]:
    table, known = times.table, ~np.isnan(times.values)
    calendar = table.options.weeks or calendar_of(times)
    own, last = (enclosing(np.nan_to_num(days), period, calendar) for days in (times.values, times.last_days))
    if (too_long := np.flatnonzero(known & (own != last))).size:
        raise InputError(
            f"{table.where(too_long[0])}: the time does not lie within one {period}, so it cannot be counted."
        )
    if period == "week" and not table.options.weeks and times.kind != "weeks":
        table.note(
            f"Weeks run from Monday to Sunday. For Sunday to Saturday, give {table.options.spelt('weeks', 'mmwr')}."
        )
    _check_count(times, high - low)
    starts = np.unique(enclosing(np.arange(np.floor(low), max(low, high) + 32), period, calendar))
    count = np.searchsorted(starts, max(low, high), side="right")
    slots = np.where(known, np.searchsorted(starts, own, side="right") - 1, -1)
    return Times(table, times.columns, "dates", starts[:count], np.diff(starts)[:count], "day"), slots.astype(float)


def _check_count(times: Times, count: float) -> None:
    if not abs(count) < MOST_COUNTS:
        raise InputError(
            f"The times in {quote(times.label)} lie too far apart to be counted. Look for a slip among them."
        )
