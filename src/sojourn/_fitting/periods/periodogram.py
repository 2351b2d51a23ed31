"""The observed time between outbreaks."""

from dataclasses import replace
from typing import Unpack

import numpy as np

from sojourn._errors import InputError
from sojourn._fitting.periods.results import Periodogram, PeriodogramPeak
from sojourn._fitting.periods.spectrum import MOST_POINTS, Sample, frequencies_of, noise_level, peaks_of, sample_of
from sojourn._model.mistakes import digits
from sojourn._tables.dates import EPOCH
from sojourn._tables.options import ColumnName, ShapeKeys, keys_in_signature, options_of
from sojourn._tables.read import TableSource, read_table
from sojourn._tables.timeseries import TimeSeries, time_series
from sojourn._tables.words import quote
from sojourn.durations._table import Array

FEWEST_VALUES = 6
"""A wave has a mean, a height, a phase and a period, and would pass through almost any fewer."""
FALSE_ALARM = 0.05
RISING = 0.9
"""A column is probably a running total if this share of its changes are rises. Corrections make a few fall."""
HIGH = 0.2
"""Of the way from the least value to the greatest. An outbreak below it has a 25th of the largest one's power."""
_TIME_RANGE = 1e-9, 1e12
"""Of the span in days. Beyond it, the column is surely not one of times."""


@keys_in_signature
def periodogram(
    data: TableSource,
    column: ColumnName | None = None,
    **options: Unpack[ShapeKeys],
) -> Periodogram:
    """The periods with which a column of a table repeats, by the method of Lomb and Scargle.

    `data` is a path or a pandas DataFrame. Gaps and uneven spacing are allowed. `column` and `time` may be left out
    where only one could be meant. The other options are those of `sojourn.data`.
    """
    series = time_series(read_table(data, replace(options_of({**options, "column": column}), needs_origin=False)))
    table, times, position = series.table, series.times, series.only_position()
    name, (days, values) = series.header.label(position), _observed(series, position)
    sample = sample_of(days, values)
    if sample.step > np.median(np.diff(sample.times)):
        why = f"There are more than {MOST_POINTS:,} values" if sample.bins else "The times come in clusters"
        table.note(f"{why}. Periods under {2 * sample.step:.3g} days are not searched.")
    frequencies = frequencies_of(sample)
    powers = sample.power(frequencies)
    peaks = [PeriodogramPeak(1 / frequency, power) for frequency, power in peaks_of(sample, frequencies, powers)]
    if peaks and (stretch := _high_stretch(sample)) < peaks[0].period / 2:
        table.note(
            f"All the high values of {quote(name)} lie within {stretch:.4g} days, as in a single outbreak. "
            "It is not seen to recur, so the peaks are no times between outbreaks."
        )
    periods, kept = np.unique([*(peak.period for peak in peaks), *(1 / frequencies)], return_index=True)
    return Periodogram(
        title=None,
        time_unit="day",
        notes=tuple(table.notes),
        column=name,
        observations=len(days),
        span=float(days[-1] - days[0]),
        peaks=tuple(peaks),
        noise_level=noise_level(sample, FALSE_ALARM),
        periods=periods,
        powers=np.array([*(peak.power for peak in peaks), *powers])[kept],
        _times=days,
        _values=values,
        _is_calendar=times.is_calendar,
    )


def _high_stretch(sample: Sample) -> float:
    """The days from the first high value to the last."""
    return float(np.ptp(sample.times[sample.values >= sample.values.min() + HIGH * np.ptp(sample.values)]))


def _observed(series: TimeSeries, position: int) -> tuple[Array, Array]:
    """The days and values of the rows that have both, in order."""
    table, times, name = series.table, series.times, quote(series.header.label(position))
    known = ~np.isnan(written := series.values(position))
    if not known.all():
        table.note(f"Left out, with no value of {name}: {series.in_words(~known)}.")
    if len(values := written[known]) < FEWEST_VALUES:
        raise InputError(f"A periodogram needs at least {FEWEST_VALUES} values, but {name} has {len(values)}.")
    if not (times.unit or times.named_unit):
        table.note(f"The times in {quote(times.label)} are read as days. If they are not, give --time-unit.")
    with np.errstate(over="ignore", invalid="ignore"):
        days, rises = times.since(EPOCH, "day")[known], values[1:] > values[:-1]
        if not _TIME_RANGE[0] < days[-1] - days[0] < _TIME_RANGE[1]:
            raise InputError(f"The times in {quote(times.label)} span {days[-1] - days[0]:.3g} days. Are they times?")
    if not (changes := np.count_nonzero(values[1:] != values[:-1])):
        raise InputError(f"Every value of {name} is {digits(values[0])}, so it has no period.")
    if rises.sum() >= max(RISING * changes, FEWEST_VALUES):
        table.note(f"{name} seldom or never falls. If it is a running total, give its increases instead.")
    if (negative := np.flatnonzero(written < 0)).size:
        table.note(
            f"{name} has negative values, the first in {series.in_words(negative[:1])}. They are used as they stand."
        )
    return days, values
