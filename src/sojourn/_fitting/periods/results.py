"""What `periodogram` returns."""

from dataclasses import dataclass

from sojourn._result import Result
from sojourn.durations._table import Array

FEWEST_CYCLES = 1.7
"""What is not seen twice is not seen to recur. But two years of data span one step less than two years, and sharp
seasons shift the peak of so short a series by up to a fifth of a cycle."""


@dataclass(frozen=True)
class PeriodogramPeak:
    period: float
    """In days."""
    power: float
    """The share of the variance that a sine wave of this period explains."""


@dataclass(frozen=True, repr=False, eq=False)
class Periodogram(Result):
    """How strongly a column of a table repeats with each period. All times are in days."""

    column: str
    observations: int
    span: float
    peaks: tuple[PeriodogramPeak, ...]
    """Strongest first, of the periods that fit into the span about twice."""
    noise_level: float
    """About the power that independent noise would pass anywhere, one time in twenty."""
    periods: Array
    """Increasing, with those of the peaks among them."""
    powers: Array
    _times: Array
    """Of the data, for the figure: since 1970 if `_is_calendar`."""
    _values: Array
    _is_calendar: bool
