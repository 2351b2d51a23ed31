"""The windows of the two events in each row of a table, checked."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sojourn._errors import InputError
from sojourn._fitting.durations.likelihood import Pairs
from sojourn._tables.options import ColumnName
from sojourn._tables.table import Table
from sojourn._tables.times import Times, declared_unit, read_times, read_times_together
from sojourn._tables.window import in_window, read_moment
from sojourn._tables.words import names_in_words, quote
from sojourn._units import UNITS, convert
from sojourn.durations._table import Array

Columns = ColumnName | Sequence[ColumnName]
"""One column, or those of a window's two ends: as a pair, or as `LOW,HIGH`."""

# Beyond these, in any unit, a time is a code for "unknown" or a slip; and products of a few of them still fit a float.
SHORTEST, LONGEST = 1e-30, 1e30


@dataclass(frozen=True, eq=False)
class _Window:
    """From the start of what `low` names to the end of what `high` names, which may be the same column."""

    low: Times
    high: Times

    @property
    def opens(self) -> Array:
        return self.low.values

    @property
    def closes(self) -> Array:
        return self.high.values + self.high.spans

    def cells(self, index: int) -> str:
        columns = dict.fromkeys((*self.low.columns, *self.high.columns))
        return " to ".join(quote(self.low.table.text(column)[index]) for column in columns)


def read_events(
    table: Table, start: Columns, end: Columns, earliest: str | None, until: str | None, *, whole_days: bool
) -> Pairs:
    """In the unit of the table's options, or else in days."""
    starts, ends = _positions(table, start, "--start"), _positions(table, end, "--end")
    if set(starts) == set(ends):
        raise InputError("--start and --end name the same columns, so there is no duration between them.")
    table = _in_window(table, [starts[-1], *starts, *ends])
    times = read_times_together(table, [*starts, *ends])
    unit = times[0].unit or _unit_of(table, times)
    times = _as_whole_days(table, times, unit) if whole_days else times
    first, last = _Window(times[0], times[len(starts) - 1]), _Window(times[len(starts)], times[-1])
    if earliest is not None:
        first = _opened_at(table, first, earliest)
    elif (np.isnan(first.opens) & ~np.isnan(first.closes)).any():
        table.note(
            f"To use the rows that have no {quote(first.low.label)}, give the earliest it can be with --earliest."
        )
    used = _complete_rows(table, [first.low, first.high, last.low, last.high])
    for window, event in ((first, "start"), (last, "end")):
        _check_order(table, window, used, f"the window of the {event}")
        _note_reading(table, window, used)
    closes, horizon = last.closes, None
    if until is not None:
        moment = read_moment(until, "observed_until", times[0])
        if span := moment.span or float(whole_days and not times[0].is_calendar):
            table.note(f"--observed-until includes the whole of {until}.")
        horizon = moment.days + span
        closes = _within_horizon(table, first, last, used, horizon)
    start_width, end_opens, end_width = first.closes - first.opens, last.opens - first.opens, closes - last.opens
    if (at := _first(used & (closes <= first.opens))) is not None:
        same = closes[at] == first.opens[at] and not last.high.spans[at]
        fault = "leaves no time after" if same else "lies wholly before"
        hint = " If the times are rounded, give --whole-days, or each as a window, LOW,HIGH." if same else ""
        _refuse(
            table,
            used & (closes <= first.opens),
            f"the end ({last.cells(at)}) {fault} the start ({first.cells(at)})",
            hint,
        )
    factor = convert(1.0, unit, table.options.time_unit or "day")
    columns = [start_width, end_opens, end_width, *([] if horizon is None else [horizon - first.opens])]
    return _pairs(table, used, [factor * column for column in columns])


def read_durations(table: Table, values: Columns, *, whole_days: bool) -> Pairs:
    """Plain durations, which are the ends of stays that start at zero; or with `whole_days`, within day zero."""
    positions = _positions(table, values, "--values")
    table = _in_window(table, [])
    exact, columns = np.zeros(len(table)), zip(positions, table.quantities(positions), strict=True)
    times = [Times(table, (at,), "numbers", numbers, exact, declared_unit(table, at)) for at, numbers in columns]
    if times[0].unit != times[-1].unit:
        raise InputError(f"In {table.name}, the two ends of the durations do not have the same unit.")
    unit = times[0].unit or _unit_of(table, times)
    if times[0].unit and not table.options.time_unit and unit != "day":
        table.note(f"The numbers are taken as {unit}s, as the table says.")
    times = _as_whole_days(table, times, unit) if whole_days else times
    window, used = _Window(times[0], times[-1]), _complete_rows(table, times)
    _check_order(table, window, used, "the range of the duration")
    if (at := _first(wrong := used & (window.opens < 0))) is not None:
        _refuse(table, wrong, f"the duration {window.cells(at)} is negative")
    if _first(wrong := used & (window.closes == 0)) is not None:
        hint = " If the durations are rounded, give --whole-days, or the range of each with --values LOW,HIGH."
        _refuse(table, wrong, "a duration of exactly 0 is impossible in every family", hint)
    _note_reading(table, window, used)
    factor = convert(1.0, unit, table.options.time_unit or "day")
    return _pairs(
        table, used, [factor * part for part in (exact + whole_days, window.opens, window.closes - window.opens)]
    )


def _in_window(table: Table, events: Sequence[int]) -> Table:
    """The rows between the options `first` and `last`: by the column `time`, or else by the first of the `events`."""
    options = table.options
    if options.first is None and options.last is None:
        if options.time is not None:
            raise InputError("Here --time only says to which column --first and --last apply. Give one of them too.")
        return table
    times = read_times_together(table, events)[0] if events and options.time is None else read_times(table)
    table.note_left_out(np.isnan(times.values), f"no value of {quote(times.label)}")
    table.note(f"The rows are chosen by their {quote(times.label)}. That biases the fit unless it is a start.")
    return table.take(in_window(times))


def _as_whole_days(table: Table, times: Sequence[Times], unit: str) -> list[Times]:
    """Each number stands for that whole day, as a date does."""
    if times[0].is_calendar:
        if any((each.spans[~np.isnan(each.values)] == 0).any() for each in times):
            raise InputError("--whole-days is for plain numbers and dates, but some of these times have a time of day.")
        return list(times)
    if unit != "day":
        raise InputError(f"--whole-days is for numbers of days, but these are {unit}s. Give each range as LOW,HIGH.")
    for each in times:
        if (at := _first(wrong := each.values % 1 > 0)) is not None:
            _refuse(table, wrong, f"{quote(table.text(each.columns[0])[at])} is no whole number, as --whole-days says")
    return [replace(each, spans=np.ones(len(table))) for each in times]


def _opened_at(table: Table, window: _Window, earliest: str) -> _Window:
    """A window without a low end opens at the `earliest` time. So does each, if there is just one column for them."""
    is_single = window.low.columns == window.high.columns
    unknown = (np.isnan(window.opens) | is_single) & ~np.isnan(window.closes)
    opens = read_moment(earliest, "earliest", window.high).days
    if (at := _first(wrong := unknown & (window.closes <= opens))) is not None:
        _refuse(table, wrong, f"the start ({quote(table.text(window.high.columns[0])[at])}) is not after --earliest")
    if is_single:
        table.note(f"Each start is taken to lie anywhere from {earliest} to its {quote(window.high.label)}.")
    elif unknown.any():
        table.note(
            f"The window of the start is taken to open at {earliest} in {table.in_words(np.flatnonzero(unknown))}."
        )
    low = replace(
        window.low, values=np.where(unknown, opens, window.opens), columns=() if is_single else window.low.columns
    )
    return _Window(low, window.high)


def _positions(table: Table, columns: Columns, flag: str) -> list[int]:
    names: Sequence[ColumnName]
    if isinstance(columns, str):
        names = [columns] if table.has(columns) else columns.split(",")
    else:
        names = columns if isinstance(columns, Sequence) else [columns]
    if len(names) not in (1, 2) or not all(
        isinstance(name, int) or (isinstance(name, str) and name.strip()) for name in names
    ):
        raise InputError(f"{flag} takes one column, or two as LOW,HIGH, but is {quote(str(columns))}.")
    return [table.place(name) + 1 for name in names]


def _complete_rows(table: Table, times: Sequence[Times]) -> NDArray[np.bool_]:
    missing = {each.label: np.isnan(each.values) for each in times if each.columns}
    for label, rows in missing.items():
        table.note_left_out(rows, f"no value of {quote(label)}")
    used = np.asarray(~np.any(list(missing.values()), axis=0))
    if not used.any():
        raise InputError(f"{table.name} has no row with a value in each of {names_in_words(list(missing))}.")
    if not used.all():
        table.note("Leaving rows out is harmless only if being incomplete has nothing to do with the duration.")
    return used


def _check_order(table: Table, window: _Window, used: NDArray[np.bool_], what: str) -> None:
    wrong = used & ((window.closes < window.opens) | ((window.closes == window.opens) & (window.high.spans > 0)))
    if (at := _first(wrong)) is not None:
        _refuse(table, wrong, f"{what}, {window.cells(at)}, ends before it begins")


def _within_horizon(table: Table, first: _Window, last: _Window, used: NDArray[np.bool_], horizon: float) -> Array:
    """Where the ends' windows close, given that each end was seen."""
    for window, event in ((first, "start"), (last, "end")):
        wrong = used & (window.opens >= horizon) & (window.closes > horizon)
        if (at := _first(wrong)) is not None:
            _refuse(table, wrong, f"the {event} ({window.cells(at)}) is after --observed-until")
    if (cut := used & (last.closes > horizon)).any():
        table.note(f"The window of the end is cut at --observed-until in {table.in_words(np.flatnonzero(cut))}.")
    return np.minimum(last.closes, horizon)


def _note_reading(table: Table, window: _Window, used: NDArray[np.bool_]) -> None:
    low, high = quote(window.low.label), quote(window.high.label)
    dated = used & ((window.low.spans > 0) | (window.high.spans > 0))
    if not window.low.columns:
        return
    if dated.any() and not window.low.is_calendar:
        table.note("The numbers count days of the calendar, so each event lies anywhere within its day.")
    elif window.low.columns == window.high.columns:
        if dated.any():
            longer = " (and a week or a month for all of it)" * bool(window.low.spans[used].max() > 1)
            table.note(f"In {low}, a date without a time of day stands for that whole day{longer}.")
        elif (window.opens[used] % 1 == 0).all() and not window.low.is_calendar:
            table.note(
                f"The whole numbers in {low} are taken as exact. If they count days of the calendar, give "
                "--whole-days; if they are rounded otherwise, give two columns, LOW,HIGH."
            )
    elif dated.any():
        table.note(
            f"A date without a time of day is the start of that day in {low}, and the end of that day in {high}."
        )
    elif not window.low.is_calendar and not (np.append(window.opens[used], window.closes[used]) % 1).any():
        table.note(
            f"The whole numbers in {low} and {high} are taken as the exact ends of a range. If they are the numbers of "
            "its first and its last day, give --whole-days."
        )


def _unit_of(table: Table, times: Sequence[Times]) -> str:
    """Of plain numbers without a `time_unit`: the one that all their columns are named after, or else days."""
    named = [{word.removesuffix("s") for word in re.findall("[a-z]+", each.label.lower())} & {*UNITS} for each in times]
    unit = min(named[0]) if len(named[0]) == 1 and all(each == named[0] for each in named) else "day"
    why = "" if unit == "day" else f", after the name {quote(times[0].label)}"
    table.note(f"The numbers are taken as {unit}s{why}. Name another unit with --time-unit.")
    return unit


def _pairs(table: Table, used: NDArray[np.bool_], columns: list[Array]) -> Pairs:
    sizes = np.abs(columns)
    wrong = ((sizes > LONGEST) | ((sizes > 0) & (sizes < SHORTEST))).any(axis=0)
    # What is left above zero must outlast the rounding of the trapezoid's corners.
    wrong |= columns[1] + columns[2] <= 8 * math.ulp(1) * sizes[:3].sum(axis=0)
    if (wrong & used).any():
        _refuse(table, wrong & used, "the times are too far apart, or too close together, to compute with")
    return Pairs.of(*(column[used] for column in columns))


def _first(wrong: NDArray[np.bool_]) -> int | None:
    return int(wrong.argmax()) if wrong.any() else None


def _refuse(table: Table, wrong: NDArray[np.bool_], fault: str, hint: str = "") -> None:
    others = np.flatnonzero(wrong)[1:]
    also = f" See also {table.in_words(others)}." if others.size else ""
    raise InputError(f"{table.where(int(wrong.argmax()))}: {fault}.{also}{hint}")
