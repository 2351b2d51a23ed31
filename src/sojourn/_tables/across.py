"""A table with its times across the top becomes one with a row for each of its cells."""

from dataclasses import replace

import numpy as np

from sojourn._tables.layout import YEAR, date_of_heading, is_word, year_of_heading
from sojourn._tables.table import Table
from sojourn._tables.time_column import holds_dates, is_named_as_time, likely_time
from sojourn._tables.typed import END

VALUE = "value"


def with_times_down(table: Table) -> Table:
    """The table itself, unless its times stand across the top.

    Otherwise the last two columns of the result hold the times and the `VALUE`, and its options say so.
    """
    if not (headings := _headings(table)):
        return table
    across, count = [place + 1 for place in headings], len(headings)
    # Refuses merged cells, and settles the decimal mark, while the cells still have their places.
    values = table.quantities(across)
    kept = [place for place in range(len(table.columns)) if place not in headings]
    labels = [table.columns[place] for place in kept]
    time = "year" if all(map(YEAR.fullmatch, headings.values())) else "date"
    time += " (across)" * table.has(time)
    names = [f"{name} (label)" if name.casefold() == VALUE else name for name in labels]
    cells = [END.join([table.cells[place]] * count) for place in kept]
    cells.append(END.join(END.join([heading] * len(table)) for heading in headings.values()))
    cells.append(END.join(map(repr, values.ravel().tolist())))
    table.note(f"The times stand across the top, in {count} columns, whose numbers are called `{VALUE}`.")
    options = replace(table.options, time=len(kept) + 1, column=table.options.column or (VALUE,))
    return replace(
        table,
        columns=(*names, time, VALUE),
        units=(),
        rows=np.tile(table.rows, count),
        cells=tuple(cells),
        options=options,
        merged=(),
        taken_from=None,
        marks={len(kept) + 1: "."},
        _split={},
    )


def _headings(table: Table) -> dict[int, str]:
    """The times after which columns are named, by place; none if the times seem to run down a column."""
    if table.options.time is not None or table.options.spacing or not table.filled:
        return {}
    dates = {place: date for place, name in enumerate(table.columns) if (date := date_of_heading(name))}
    years = {place: year for place, name in enumerate(table.columns) if (year := year_of_heading(name))}
    found, first = dates if len(dates) > 1 else years, table.filled[0]
    asked = {table.place(name) for name in table.options.column if table.has(str(name))}
    if len(found) < 2 or asked & found.keys():
        return {}
    cells = table.sample(first)
    runs_down = first - 1 not in found and len(set(cells)) > 1 and not any(map(is_word, cells))
    if runs_down and (holds_dates(cells) or is_named_as_time(table, first) or found is years):
        return {}
    return found if found is dates or is_named_as_time(table, first) or not likely_time(table) else {}
