"""`data`: a table as every command understands it."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from sojourn._errors import InputError
from sojourn._result import Result
from sojourn._tables.options import TableKeys, keys_in_signature, options_of
from sojourn._tables.read import TableSource, read_table
from sojourn._tables.table import Floats
from sojourn._tables.times import Times
from sojourn._tables.timeseries import TimeSeries, time_series
from sojourn._tables.words import names_in_words, quote


@dataclass(frozen=True, repr=False, eq=False)
class Data(Result):
    """A table with a row for each time, in order."""

    rows: int
    time: Floats
    """Plain numbers and decimal years as they are written; otherwise the days since the first row."""
    dates: NDArray[np.datetime64] | None
    """A week or a month is dated by its last day."""
    columns: dict[str, Floats]
    """NaN where a value is missing."""
    totals: dict[str, float]
    """Of the values that are there."""
    _times: Times


@keys_in_signature
def data(data: TableSource, **options: Unpack[TableKeys]) -> Data:
    """How a table is understood: its times, and its columns of numbers. The notes say what was left out or assumed.

    `data` is a path or a DataFrame. The options are those that `fit`, `periodogram` and a model's files take too.

    >>> import pandas as pd
    >>> long = pd.DataFrame({"day": [1, 1, 2, 2], "town": ["Aby", "Bury"] * 2, "cases": [3, 1, 5, 2]})
    >>> data(long, by="town").totals
    {'Aby': 8.0, 'Bury': 3.0}
    """
    series = time_series(read_table(data, options_of(options)))
    times, columns = series.times, _columns(series)
    unit, time, dates = times.unit or times.named_unit or "day", times.values, None
    if times.is_calendar:
        seconds = np.round(times.last_days * 86_400).astype("int64")
        time, dates = (seconds - seconds[0]) / 86_400, seconds.astype("datetime64[s]")
        whole = dates.astype("datetime64[D]")
        is_rounded = times.kind == "years" and len(np.unique(whole)) == len(whole)
        dates = whole if is_rounded or (whole == dates).all() else dates
    if times.kind == "years":
        unit, time = "year", np.unique(series.table.numbers(times.columns[0]))
    return Data(
        title=None,
        time_unit=unit,
        notes=tuple(series.table.notes),
        rows=len(series),
        time=time,
        dates=dates,
        columns=columns,
        totals={name: float(np.nansum(values)) for name, values in columns.items()},
        _times=times,
    )


def _columns(series: TimeSeries) -> dict[str, Floats]:
    """A column that cannot be read is left out with a note, unless it was asked for or there is no other."""
    table, columns, faults = series.table, {}, []
    for position in map(series.position, series.offered):
        name = series.header.label(position)
        try:
            columns[f"{name} ({position})" if name in columns else name] = series.values(position)
        except InputError as fault:
            faults.append(fault)
            table.note(f"The column {quote(name)} is left out. {fault}")
    if faults and (table.options.column or not columns):
        raise faults[0]
    if not columns:
        names, count = names_in_words([table.label(at) for at in table.filled]), table.options.spelt("count", "day")
        raise InputError(f"{table.name} has no column of numbers among {names}. If each row is one case, give {count}.")
    return columns
