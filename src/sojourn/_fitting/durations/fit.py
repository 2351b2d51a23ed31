"""Fit a duration to a line list."""

from collections.abc import Sequence
from typing import Unpack

from sojourn._errors import InputError
from sojourn._fitting.durations.estimate import Estimated, estimate
from sojourn._fitting.durations.families import FAMILIES
from sojourn._fitting.durations.results import DurationFits
from sojourn._fitting.durations.windows import Columns, read_durations, read_events
from sojourn._progress import Progress, silent
from sojourn._tables.options import RowKeys, TimeValue, keys_in_signature, options_of, text_of
from sojourn._tables.read import TableSource, read_table
from sojourn._tables.words import names_in_words, quote

# With fewer rows, the chi-squared law behind the intervals makes them noticeably too narrow.
FEW_ROWS = 20


@keys_in_signature
def fit_duration(
    data: TableSource,
    start: Columns | None = None,
    end: Columns | None = None,
    *,
    values: Columns | None = None,
    family: str | Sequence[str] | None = None,
    whole_days: bool = False,
    earliest: TimeValue | None = None,
    observed_until: TimeValue | None = None,
    progress: Progress | None = None,
    **options: Unpack[RowKeys],
) -> DurationFits:
    """Gamma, lognormal, Weibull and exponential durations by maximum likelihood, the lowest AIC first.

    `data` is a path or a DataFrame. `start` and `end` each name the column of an event's time, or the two of its window
    as `"LOW,HIGH"`; or `values` names the durations themselves. A date without a time of day lasts that whole day.
    `whole_days` says that plain numbers count days of the calendar, so that a duration of 3 lies between 2 and 4.
    `earliest` opens the windows of the start that have no low end. `observed_until` says that a row is there only if it
    had ended by then, and corrects for the long ones that are not. The other options are those of `sojourn.data`;
    `first` and `last` choose rows by their start, or by the column `time`.

    >>> import pandas as pd
    >>> stays = pd.DataFrame({"days": [2.5, 3.1, 4.4, 6.0]})
    >>> fit_duration(stays, values="days", family="exponential").fits[0].expression
    'exponential(mean=4 days)'
    """
    reading, names = options_of(options, RowKeys), _families(family)
    opening, until = (None if each is None else text_of(each) for each in (earliest, observed_until))
    if values is not None and start is None and end is None:
        if opening or until:
            flag = "--observed-until" if until else "--earliest"
            raise InputError(f"{flag} needs the time at which each duration began: use --start and --end.")
        table = read_table(data, reading)
        pairs = read_durations(table, values, whole_days=whole_days)
    elif values is None and start is not None and end is not None:
        table = read_table(data, reading)
        pairs = read_events(table, start, end, opening, until, whole_days=whole_days)
    else:
        raise InputError("Give both --start and --end, for the two events; or else --values alone, for the durations.")
    unit, found = reading.time_unit or "day", []
    for done, name in enumerate(names):
        (progress or silent)(f"Fitting the {name} family", done / len(names))
        found.append(estimate(name, pairs, unit))
    found.sort(key=lambda each: each.fit.aic)
    rows = round(pairs.count.sum())
    few = [f"With fewer than {FEW_ROWS} rows the intervals tend to be too narrow."] if rows < FEW_ROWS else []
    return DurationFits(
        title=None,
        time_unit=unit,
        notes=(*_left_open(found), *few, *table.notes),
        fits=tuple(each.fit for each in found),
        observations=rows,
        truncated=observed_until is not None,
        _pairs=pairs,
        _laws={each.fit.family: each.law for each in found if each.fit.determined},
    )


def _families(family: str | Sequence[str] | None) -> list[str]:
    if family is None:
        return list(FAMILIES)
    given = list(family) if isinstance(family, Sequence) and not isinstance(family, str) else [family]
    names = [name.strip().lower() for each in given for name in str(each).split(",")]
    for name in names or [""]:
        if name not in FAMILIES:
            raise InputError(f"There is no family {quote(name)} to fit. There are {names_in_words(list(FAMILIES))}.")
    return list(dict.fromkeys(names))


def _left_open(found: Sequence[Estimated]) -> list[str]:
    obstacles: dict[str, list[str]] = {}
    for each in found:
        if each.obstacle:
            obstacles.setdefault(each.obstacle, []).append(each.fit.family)
    notes = [f"The data cannot determine {names_in_words(names)}: {why}." for why, names in obstacles.items()]
    for fit in (each.fit for each in found if each.fit.determined):
        if loose := [name for name, ends in fit.intervals.items() if None in (ends.low, ends.high)]:
            notes.append(
                f"The `{fit.family}` fit means little: the data leave open an end for {names_in_words(loose)}."
            )
    return notes
