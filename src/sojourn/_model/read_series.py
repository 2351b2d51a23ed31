"""[series]: each entry's table is read, and becomes an expression of time."""

import datetime
import os
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from sojourn._errors import InputError
from sojourn._model.entries import Entries
from sojourn._model.mistakes import Place, Source, clip, show
from sojourn._model.parse import Step
from sojourn._model.series import Series
from sojourn._model.spec import PARAMETER, PERIOD, Expression
from sojourn._model.table_paths import beside
from sojourn._model.tokens import is_name
from sojourn._tables.across import with_times_down
from sojourn._tables.files import open_grid
from sojourn._tables.grid import Grid
from sojourn._tables.layout import Layout, find_layout, is_value
from sojourn._tables.options import TableKeys, options_of
from sojourn._tables.read import table_of
from sojourn._tables.summary_rows import without_summaries
from sojourn._tables.table import Table
from sojourn._tables.time_column import likely_time
from sojourn._tables.times import Times
from sojourn._tables.timeseries import time_series
from sojourn._tables.words import names_in_words, quote

_EXAMPLE = 'births = { file = "births.csv", time = "year", column = "births" }'
_BETWEEN = ("steps", "linear")


def read_series(
    entries: Entries, value: object, compartments: Collection[str], unit: str, start: datetime.date | None
) -> None:
    """Add an expression for each series. `period` and the other names must have been read."""
    period = entries.expressions.get(PERIOD)
    before, names = (period.steps, period.names) if period else ((), ())
    for name, entry in entries.table(("series",), "[series]", value, _EXAMPLE).items():
        path, subject = ("series", name), f"the series `{clip(name)}`"
        if not is_name(name) or name == "t":
            entries.refuse_key(path, subject, "has a name that no expression could use", "Choose another name.")
            continue
        if name in compartments or name in entries.expressions:
            problem = "has the same name as a compartment, a parameter or a duration"
            entries.refuse_key(path, subject, problem, "Rename one of them.")
            continue
        table = entries.table(path, subject, entry, _EXAMPLE)
        entries.only(path, subject, table, ("file", "between", *TableKeys.__annotations__))
        try:
            series, warnings = _series(name, table, entries.file, unit, start)
        except InputError as error:
            entries.unreadable.add(name)
            if entry is None or isinstance(entry, Mapping):
                entries.refuse(path, subject, "cannot be read", str(error))
        else:
            entries.remarks += warnings
            steps = (*before, Step("series", series, int(bool(before)), 0, 0))
            entries.expressions[name] = Expression(Place(path, subject), PARAMETER, None, steps, names)


def _series(
    name: str, entry: Mapping[str, object], model: Source | None, unit: str, start: datetime.date | None
) -> tuple[Series, list[str]]:
    """The series, and any warnings about how its table was read."""
    file, between = entry.get("file"), entry.get("between", _BETWEEN[0])
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"It needs the path of a table as its `file`. For example: {_EXAMPLE}")
    if not isinstance(between, str) or between not in _BETWEEN:
        raise InputError(f'`between` is {show(between)}, but must be "steps" or "linear".')
    options = options_of({key: entry.get(key) for key in TableKeys.__annotations__}, in_model_file=True)
    path = beside(model, file)
    grid = open_grid(path, options)
    table = with_times_down(without_summaries(table_of(grid, _layout(grid), options)))
    if table.options.time is None and not options.spacing:
        table = replace(table, options=replace(table.options, time=_time_column(table)))
    found = time_series(table, as_function=True)
    if len(found) < 2:
        raise InputError(f"{path} must have at least two rows of values.")
    values = found.values(position := found.only_position())
    if (missing := np.flatnonzero(np.isnan(values))).size:
        raise InputError(
            f"{found.where(missing[0], position)}: there is no number, but a series needs one in each row."
        )
    times = _in_own_unit(found.times, unit).since(start, unit)
    rows = tuple(times.tolist()), tuple(values.tolist())
    return Series(name, *rows, between == "linear", path=os.path.abspath(path)), table.warnings


def _layout(grid: Grid) -> Layout:
    """A series can have no row without a time, so a first row that starts otherwise is a header, such as `,2020`."""
    layout, (number, cells) = find_layout(grid.top), grid.top[0]
    if layout != Layout(None, 0) or is_value(cells[0]):
        return layout
    if not any(is_value(others[0]) for _, others in grid.top):
        grid.notes.add(f"Row {number} is read as a header. If it is data, put a header above it.", is_doubt=True)
    return Layout(0, 1)


def _time_column(table: Table) -> int | None:
    """The first column; or `None`, to have the times found, if that is a label, a row number or a part of a date."""
    found = likely_time(table)
    first = next((at for at in table.filled if at not in table.fixed), 1)
    is_numbering = first == 1 and table.has_row_numbers
    if found and (first in found or is_numbering or not any(map(is_value, table.sample(first)))):
        return None
    numbers = table.sample(1) if is_numbering else []
    start = next((at for at in (0, 1) if numbers == [str(at + row) for row in range(len(numbers) or 1)]), None)
    has_others = len(table.filled) > 2
    if start == 1 and has_others:
        names = names_in_words([table.label(at) for at in table.filled[1:]])
        raise InputError(f"{table.name} has row numbers, and then {names}. Say with `time` which holds the times.")
    # pandas writes an index of days from 0 in the same way, and a model starts at 0.
    if start == 1 or (start == 0 and has_others):
        remedy = "`time`" if has_others else "`spacing`"
        table.note(
            f"The times are read from a column that looks like row numbers. If it is, give {remedy}.", is_doubt=True
        )
    return first


def _in_own_unit(times: Times, unit: str) -> Times:
    """Plain numbers are in the model's unit, whatever their column is called."""
    if times.unit is None and times.named_unit not in (None, unit):
        hint = f'If they are {times.named_unit}s, give `time_unit = "{times.named_unit}"` in the series.'
        times.table.note(f"The times in {quote(times.label)} are read as {unit}s. {hint}", is_doubt=True)
    return replace(times, unit=times.unit or unit)
