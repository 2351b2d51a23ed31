"""The rows of a time series as moments and intervals of a model's time.

A date stands for the time at which its day has been counted: the flow of `start_date` + 1 runs from t = 0 to t = 1,
as in the output of `simulate`. A week or a month covers what its days would.
"""

import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sojourn._errors import InputError
from sojourn._model.mistakes import digits
from sojourn._tables.table import Mask
from sojourn._tables.times import FIRST_DAY, Times
from sojourn._tables.timeseries import TimeSeries
from sojourn._tables.weeks import enclosing
from sojourn._tables.words import quote, same_name
from sojourn._units import convert
from sojourn.durations._table import Array

ROUNDING = 1e-9
"""As a share of the latest time: how far a change of units, or a decimal year, may move a time off 0."""
GAP = 1.5
"""A row that comes this many usual steps after the last follows a gap. Months and years differ by far less."""


class Rows(NamedTuple):
    series: TimeSeries
    times: Array
    lengths: Array | None
    """Of the intervals, where the rows name these themselves, as weeks do."""
    unit: str
    earlier: float | None
    """The time of the last row before the window, if that has left out any."""

    def amount(self, time: float) -> str:
        return f"{digits(time)} {self.unit}{'s' * (digits(time) != '1')}"


def rows_of(series: TimeSeries, start: datetime.date | None, unit: str) -> Rows:
    times, day = series.times, convert(1.0, "day", unit)
    moments, lengths = times.since(start, unit).copy(), None
    if times.period and (times.spans >= 1).all():
        moments, lengths = moments + (times.spans - 1) * day, times.spans * day
        series.table.note(f"The time of each row is the last day of its {times.period}.")
    if times.kind == "years" and not (series.table.numbers(times.columns[0]) % 1).any():
        series.table.note("A whole year stands for its 1 January, so a count in its row covers the time before that.")
    moments[np.abs(moments) <= ROUNDING * np.abs(moments).max(initial=0)] = 0
    return Rows(series, moments, lengths, unit, float(series.earlier.since(start, unit)[0]) if series.earlier else None)


def _names_first_days(times: Times) -> bool:
    """Whether the dates seem to be those on which longer intervals begin, though not surely enough to read them so."""
    days, name = times.values, same_name(times.label)
    if len(days) < 2 or (times.spans != 1).any() or np.diff(days).min() <= 1:
        return False
    are_mondays = "week" in name and "end" not in name and (enclosing(days, "week", "iso") == days).all()
    return bool(FIRST_DAY.search(name) or are_mondays or (enclosing(days, "month") == days).all())


def dates_of(times: Array, start: datetime.date, unit: str) -> NDArray[np.datetime64]:
    """Whole days, unless it takes the time of day to tell two rows apart."""
    days = times * convert(1.0, unit, "day")
    if days[-1] > (datetime.date.max - start).days:
        raise InputError(f"The time {digits(times[-1])} lies past the year 9999. Look at the column of times.")
    seconds = np.datetime64(start, "s") + np.round(days * 86400).astype("timedelta64[s]")
    whole = seconds.astype("datetime64[D]")
    return np.asarray(seconds if (whole[1:] == whole[:-1]).any() else whole)


def starts_of_counts(rows: Rows, name: str, known: Mask, *, accumulates: bool) -> Array:
    """Each count covers the time since the row before; if it `accumulates`, since the last row with a value."""
    times, series = rows.times, rows.series
    if rows.lengths is not None:
        starts = times - rows.lengths
        # The same moment, reached by two ways of rounding.
        touching = np.flatnonzero(np.abs(starts[1:] - times[:-1]) <= ROUNDING * np.abs(times).max())
        starts[touching + 1] = times[touching]
    else:
        steps = np.diff(times)
        # The lower median is a step that occurs, even among two.
        usual = float(np.quantile(steps, 0.5, method="lower")) if steps.size else float(times[0])
        starts = np.concatenate([[times[0] - usual if rows.earlier is None else rows.earlier], times[:-1]])
        if _names_first_days(series.times):
            series.table.note(
                f"Each count of {quote(name)} is taken to end on its date, but the dates look like first days. If they "
                "are, every count is placed too early: call their column `week_start` or `month_start`."
            )
        if known[0] and starts[0] > ROUNDING * times[-1] and rows.earlier is None:
            series.table.note(f"The first count, in {series.in_words([0])}, is taken to cover {rows.amount(usual)}.")
        if not accumulates and (late := known & (times > 0) & (times - starts > GAP * usual)).any():
            series.table.note(
                f"Rows are mostly {rows.amount(usual)} apart, but a gap comes before {series.in_words(late)}. "
                f"The count of {quote(name)} there is taken to cover the whole gap; if it does not, add the "
                "missing rows with blank values."
            )
    if accumulates:
        places = np.flatnonzero(known)
        starts[places] = np.concatenate([starts[:1], times[places[:-1]]])
    starts[np.abs(starts) <= ROUNDING * np.abs(times).max()] = 0
    return starts


def starts_of_totals(rows: Rows, name: str, known: Mask) -> Array:
    """Each increase covers the time since the last total that is known, and the first total that since t = 0."""
    places = np.flatnonzero(known)
    starts = np.zeros(len(known))
    starts[places[1:]] = rows.times[places[:-1]]
    if rows.times[places[0]] > 0 and rows.earlier is None:
        rows.series.table.note(
            f"The first total of {quote(name)}, in {rows.series.in_words(places[:1])}, is taken to count from t = 0, "
            "without the people under [initial]."
        )
    return starts
