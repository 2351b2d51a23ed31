"""From a file or a DataFrame to the rows that are data, and that the user asks for."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.columns import Columns, gather
from sojourn._tables.dates import ORDERS, looks_like_date, to_moment
from sojourn._tables.delimited import misreadings
from sojourn._tables.files import open_grid
from sojourn._tables.frames import FRAME, frame_columns
from sojourn._tables.grid import Grid
from sojourn._tables.layout import Layout, find_layout
from sojourn._tables.numbers import to_number
from sojourn._tables.options import Condition, TableOptions
from sojourn._tables.summary_rows import without_summaries
from sojourn._tables.table import Mask, Table
from sojourn._tables.typed import as_cell
from sojourn._tables.words import did_you_mean, names_in_words, quote, same_name

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series[float]"

_COMPARED = 5000
"""Values of a column among which a close one is sought."""


def read_table(source: TableSource, options: TableOptions | None = None) -> Table:
    """The rows of a delimited text file, an xlsx workbook or a DataFrame, without its totals. Raises `InputError`."""
    options = options or TableOptions()
    if isinstance(source, str | os.PathLike):
        grid = open_grid(source, options)
        return without_summaries(table_of(grid, find_layout(grid.top), options))
    if options.sheet is not None:
        raise InputError("A DataFrame has no sheets. Leave out `sheet`.")
    return without_summaries(_chosen_rows(_table(FRAME, frame_columns(source), options)))


def table_of(grid: Grid, layout: Layout, options: TableOptions) -> Table:
    """The rows that meet the conditions of the options."""
    table = _table(grid.name, gather(grid, layout), options, grid)
    if grid.has_code_page and not "".join(table.columns).isascii():
        table.note("The file is not UTF-8, so the letters in its names are shown as those of Windows-1252.")
    return _chosen_rows(table)


def _table(name: str, columns: Columns, options: TableOptions, grid: Grid | None = None) -> Table:
    of_file: dict[str, Any] = {}
    if grid:
        of_file = {"log": grid.notes, "delimiter": grid.delimiter, "has_code_page": grid.has_code_page}
        of_file["merged"] = grid.merged
    names, rows, cells, units = columns
    return Table(name=name, columns=names, units=units, rows=rows, cells=cells, options=options, **of_file)


def _chosen_rows(table: Table) -> Table:
    chosen = np.ones(len(table), dtype=bool)
    for count, condition in enumerate(table.options.where):
        chosen &= _meeting(table, condition, chosen, is_first=not count)
    return table.take(chosen)


def _meeting(table: Table, condition: Condition, among: Mask, *, is_first: bool) -> Mask:
    """Raises `InputError`, with the values that there are, for one that none of the rows `among` has."""
    names, codes = table.levels(condition.column)
    present = {code: names[code] for code in np.unique(codes[among]).tolist()}
    found = []
    for value in condition.values:
        if not (matches := matching(value, present, table.has_code_page)):
            values = list(present.values())
            also = "" if is_first else " that meets the other conditions too"
            raise InputError(
                f"{table.name} has no row with {quote(value)} in {quote(table.label(condition.column))}{also}. "
                f"The values there are {names_in_words(values)}.{did_you_mean(value, values[:_COMPARED])}"
            )
        found += matches
    return np.isin(codes, found)


def matching(value: str, cells: Mapping[int, str], has_code_page: bool) -> list[int]:
    """The keys of the cells that are this text in any letter case and spacing; or else this number or date."""
    spellings = {same_name(as_cell(value)), *(map(same_name, misreadings(value)) if has_code_page else ())}
    if found := [key for key, cell in cells.items() if same_name(cell) in spellings]:
        return found
    if (number := to_number(value)) is not None:
        return [key for key, cell in cells.items() if to_number(cell) == number]
    if len(dates := {to_moment(value, order) for order in ORDERS} - {None}) != 1:
        return []
    dated = {key: cell for key, cell in cells.items() if looks_like_date(cell)}
    readings = [{key: to_moment(cell, order) for key, cell in dated.items()} for order in ORDERS]
    # The cells must leave no doubt about the order of day and month.
    possible = [reading for reading in readings if None not in reading.values()]
    answers = {tuple(key for key, moment in reading.items() if moment in dates) for reading in possible}
    return list(answers.pop()) if len(answers) == 1 else []
