"""A table as it was understood."""

import numpy as np

from sojourn._fitting.data import Data
from sojourn._tables.words import quote
from sojourn._views.data import iso_dates
from sojourn._views.document import Block, Paragraph, Table
from sojourn._views.words import MISSING, SIGNIFICANT, counted, number, span_between

MOST_COLUMNS = 20
ROWS_AT_AN_END = 3
COLUMNS_BESIDE_ROWS = 5


def describe_data(result: Data) -> list[Block]:
    names = list(result.columns)
    blocks: list[Block] = [Paragraph(_about_times(result)), _of_columns(result, names[:MOST_COLUMNS])]
    if len(names) > MOST_COLUMNS:
        blocks.append(
            Paragraph(f"There are {counted(len(names) - MOST_COLUMNS, 'more column')}: --out writes them all.")
        )
    return [*blocks, _of_rows(result, names[:COLUMNS_BESIDE_ROWS])]


def _about_times(result: Data) -> str:
    times, (first, last) = result._times, _labels(result, [0, result.rows - 1])
    text = (
        f"There is 1 row, at {first}."
        if result.rows == 1
        else f"There are {result.rows:,} rows, from {first} to {last}"
    )
    if result.rows > 1:
        steps = np.diff(result.time)
        unit = f"{result.time_unit}s"
        apart = span_between(steps.min(), steps.max(), result.time_unit) if result.dates is not None else None
        apart = apart or " to ".join(dict.fromkeys(number(step, 6) for step in (steps.min(), steps.max())))
        text += f", {apart} apart." + (f" These times are in {unit}." if times.unit and not times.is_calendar else "")
    if times.period:
        text += f" Each stands for a {times.period}, and has the date of its last day."
    return text + (f" The times are read from {quote(times.label)}." if times.columns else "")


def _labels(result: Data, indices: list[int]) -> list[str]:
    if result.dates is None:
        return [f"{time:.10g}" for time in result.time[indices]]
    return list(iso_dates(result.dates[indices]).tolist())


def _of_columns(result: Data, names: list[str]) -> Table:
    rows = []
    for name in names:
        known = np.flatnonzero(~np.isnan(values := result.columns[name]))
        peak = [MISSING] * 3
        if known.size:
            top = int(np.nanargmax(values))
            peak = [_exact(np.nanmin(values)), _exact(values[top]), *_labels(result, [top])]
        rows.append([name, *map(_exact, (known.size, result.rows - known.size, result.totals[name])), *peak])
    return Table(rows, "<>>>>>>", ("column", "values", "missing", "total", "least", "greatest", "at"))


def _of_rows(result: Data, names: list[str]) -> Table:
    everyone = range(result.rows)
    is_cut = result.rows > 2 * ROWS_AT_AN_END + 1
    shown = [*everyone[:ROWS_AT_AN_END], *everyone[-ROWS_AT_AN_END:]] if is_cut else list(everyone)
    rows = [
        [label, *(_exact(result.columns[name][index]) for name in names)]
        for index, label in zip(shown, _labels(result, shown), strict=True)
    ]
    if is_cut:
        rows.insert(ROWS_AT_AN_END, ["...", *[""] * len(names)])
    return Table(rows, "<" + ">" * len(names), ("time" if result.dates is None else "date", *names))


def _exact(value: float) -> str:
    """With a space between thousands, since the reader may be here to see what became of a comma."""
    return number(value, SIGNIFICANT - 3).replace(",", " ")
