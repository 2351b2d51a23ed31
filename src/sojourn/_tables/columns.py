"""The rows of a grid are gathered into columns. Every row that is left out on the way gets a note."""

import array
import collections
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sojourn._errors import InputError
from sojourn._tables.grid import LARGEST, Grid, Row
from sojourn._tables.layout import Layout, is_comment, is_value, is_word, value_places
from sojourn._tables.typed import END, with_whole_days
from sojourn._tables.words import rows_in_words

_ROWS_AT_ONCE = 256
"""Few enough that they are gone again before the garbage collector looks at them."""
_FOOTNOTE = re.compile(r"[*†‡(\[]*\s*[^\W\d_]{3}")
_SENTENCE = 4
"""Words that make a cell a remark, and no label."""


class Columns(NamedTuple):
    names: tuple[str, ...]
    rows: NDArray[np.int64]
    cells: tuple[str, ...]
    """Those of each column, joined by `END`."""
    units: tuple[str, ...] = ()


def gather(grid: Grid, layout: Layout) -> Columns:
    """Raises `InputError` if there is no data, or if a row seems to have shifted past the end of the header."""
    header = [] if layout.header is None else grid.top[layout.header][1]
    names, top = (header, layout.first) if layout.header is None else _full_names(grid.top, layout.header)
    if title := grid.top[:top]:
        could_be_data = any(sum(map(is_value, cells)) > 1 and not is_comment(cells) for _, cells in title)
        grid.notes.add(f"Left out, as a title: {rows_in_words([row[0] for row in title])}.", is_doubt=could_be_data)
    units: list[str] = []
    if layout.units is not None:
        number, units = grid.top[layout.units]
        grid.notes.add(f"Row {number} is read as the units of the columns.")
    places = value_places(grid.top)
    numbers, rows = array.array("q"), _data_rows(grid, layout.first, header, places)
    pieces: list[list[str]] = [[] for _ in names]
    while some := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        columns = list(itertools.zip_longest(*(cells for _, cells in some), fillvalue=""))
        # In a workbook no delimiter can have split a cell, so the column is just one without a name.
        if names and len(columns) > len(names) and grid.delimiter:
            _check_shifts(grid, some, len(names), len(names) - 1 in places)
        if max(len(columns), len(pieces)) * (len(numbers) + len(some)) > LARGEST:
            raise InputError(f"{grid.name} has more than the limit of {LARGEST:,} cells for a table.")
        pieces += [[END * (len(numbers) - 1)] if numbers else [] for _ in columns[len(pieces) :]]
        for own, cells in itertools.zip_longest(pieces, columns):
            own.append(END.join(cells) if cells else END * (len(some) - 1))
        numbers.extend(number for number, _ in some)
    if not numbers:
        raise InputError(f"{grid.name} has no rows of data.")
    joined = map(END.join, pieces)
    padded = (*names, *[""] * (len(pieces) - len(names)))
    cells = tuple(joined if grid.delimiter else map(with_whole_days, joined))
    return _without_stray_cells(Columns(padded, np.array(numbers), cells, tuple(units)), grid)


def _full_names(top: Sequence[Row], header: int) -> tuple[list[str], int]:
    """The names of the columns, and the place of the first row that has any part of them.

    Where a heading such as `Cases` stands over `Men` and `Women`, and another over the same, it joins their names.
    """
    (number, names), (above, headings) = top[header], top[header - 1]
    repeated = {name for name, count in collections.Counter(names).items() if name and count > 1}
    if not header or above != number - 1 or sum(map(bool, headings)) < 2 or not (repeated or "" in names):
        return names, header
    if is_comment(headings) or headings[0].endswith(":"):
        return names, header
    pairs = list(itertools.zip_longest(names, headings, fillvalue=""))
    full, over = [], ""
    for name, heading in pairs:
        over = heading or over
        full.append(f"{over} {name}".strip() if name in repeated else name or heading)
    return full, header - 1


def _data_rows(grid: Grid, first: int, header: list[str], places: Sequence[int]) -> Iterator[Row]:
    is_wide, starts_with_values = any(places), 0 in places
    left_out: dict[str, list[int]] = {"a comment": [], "a repeat of the header": [], "a footnote": []}
    comments, headers, footer = left_out.values()
    # Rows that are a footer only if no data follows them.
    held: list[Row] = []
    for row in grid.rows(first):
        number, cells = row
        if cells[0][:1].isdigit() and len(cells) > is_wide:
            pass
        elif is_comment(cells):
            comments.append(number)
            continue
        elif cells == header and any(map(is_word, header)):
            headers.append(number)
            continue
        elif is_wide and _could_end(cells, starts_with_values):
            held.append(row)
            continue
        if held:
            yield from held
            held.clear()
        yield row
    footer += [number for number, _ in held]
    for reason, numbers in left_out.items():
        if numbers:
            grid.notes.add(f"Left out, as {reason}: {rows_in_words(numbers)}.", is_doubt=True)


def _could_end(cells: list[str], starts_with_values: bool) -> bool:
    """A label without its values is not a footnote, so among labels a footnote must show as one."""
    is_remark = len(" ".join(cells).split()) >= _SENTENCE or cells[0].startswith(("©", "___", "---", "```"))
    if not is_word(cells[0]) or not (is_remark or _FOOTNOTE.match(cells[0])) or any(map(is_value, cells)):
        return False
    return starts_with_values or (is_remark and len(cells) == 1) or ":" in cells[0] or not cells[0][0].isalpha()


def _check_shifts(grid: Grid, rows: Sequence[Row], width: int, ends_with_values: bool) -> None:
    """A cell past the header is a stray one if a gap comes before it, or if it is a remark after the last number."""
    for number, cells in rows:
        if len(cells) <= max(width, grid.width) or not cells[width]:
            continue
        if not (ends_with_values and is_word(cells[width]) and not is_word(cells[width - 1])):
            sign = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}.get(grid.delimiter or "", "bars")
            problem = f"{grid.name}, row {number}, has more cells than its header."
            raise InputError(f"{problem} Put cells with {sign} in quotes.")


def _without_stray_cells(columns: Columns, grid: Grid) -> Columns:
    """Empty the columns that have no name, unlike those before them, and cells in only a few rows."""
    cells, count = list(columns.cells), len(columns.rows)
    for place, name in enumerate(columns.names):
        if name or not any(columns.names[:place]) or len(cells[place]) < count:
            continue
        if 2 * len(rows := columns.rows[list(map(bool, cells[place].split(END)))].tolist()) < count:
            grid.notes.add(f"Left out, as stray cells in column {place + 1}: those in {rows_in_words(rows)}.")
            cells[place] = END * (count - 1)
    return columns._replace(cells=tuple(cells))
