"""Which rows of a file are its title, its header and its data."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from sojourn._tables.dates import COMPACT, looks_like_date
from sojourn._tables.grid import Row
from sojourn._tables.numbers import FORMULA, is_missing, is_number

_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#{3,}")
YEAR = re.compile(r"(?:1[5-9]|2[01])\d\d", re.ASCII)
_MARK = re.compile(r" ?(?:[*†‡]+|\(\w{1,12}\)|\[[\w ]{1,12}\])$")
"""After a heading, as in `2020 (p)` for a provisional year."""
_HEADINGS = 30
"""Rows at the top among which a header of dates is sought."""
_DATE_IN_R = re.compile(r"X(\d+\.\d+\.\d+)")
_IN_BRACKETS = r"-?|\(.*\)|\[.*\]"
_UNIT_WORD = (
    r"(?:in )?(?:hours|days|weeks|months|years|[hd%#]|people|persons|individuals|counts?|numbers?|no\.|thousands"
    r"|millions|percent|per .+|[dmy]{2,4}(?:[-/.][dmy]{2,4}){2})"
)


class Layout(NamedTuple):
    header: int | None
    """The place of the header among the rows, if there is one. What lies above it is a title."""
    first: int
    """The place of the first row of data."""
    units: int | None = None
    """The place of a row of units between the two."""


def is_value(cell: str) -> bool:
    return is_number(cell) or looks_like_date(cell) or cell.startswith(FORMULA)


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def is_comment(cells: Sequence[str]) -> bool:
    """A row that starts with `#`, `%` or `//`, unless that is the label of some values or the error of a formula."""
    if not cells[0].startswith(("#", "%", "//")) or _SPREADSHEET_ERROR.fullmatch(cells[0]):
        return False
    return cells[0].startswith(("# ", "##")) or looks_like_date(cells[0][1:]) or not any(map(is_value, cells))


def date_of_heading(name: str) -> str | None:
    """The date after which a column is named, if any. R puts an X before it, and dots within."""
    if as_r := _DATE_IN_R.fullmatch(name):
        name = as_r[1].replace(".", "/")
    name = _MARK.sub("", name.removesuffix(" 00:00:00"))
    return name if looks_like_date(name) or COMPACT.fullmatch(name) else None


def year_of_heading(name: str) -> str | None:
    year = _MARK.sub("", name.removeprefix("X"))
    return year if YEAR.fullmatch(year) else None


def value_places(top: Sequence[Row]) -> list[int]:
    """The columns that hold numbers or dates."""
    lower = _surely_data(top)
    columns = (
        [cells[place] for cells in lower if place < len(cells)] for place in range(max(map(len, lower), default=0))
    )
    return [at for at, cells in enumerate(columns) if sum(map(is_value, cells)) >= max(1, sum(map(is_word, cells)))]


def find_layout(top: Sequence[Row]) -> Layout:
    """The header is the last row above the data with the most words in the columns that hold numbers or dates.

    So a first row of data with text in it stays data, to be reported, and a column may have a name such as 2020.
    """
    rows, places = [cells for _, cells in top], value_places(top)
    if (across := _header_of_dates(rows)) is not None:
        return Layout(across, across + 1)
    if not places:
        widest = max(range(len(rows)), key=lambda index: len(rows[index]))
        return Layout(widest, widest + 1)
    lower = _surely_data(top)
    margin = min(next(place for place, cell in enumerate(cells) if cell) for cells in lower)
    is_wide = max(map(len, lower)) > margin + 1
    header, most, first = None, (1, False), None
    for index, row in enumerate(rows):
        cells = [row[place] for place in places if place < len(row)]
        has_values = any(map(is_value, cells))
        if has_values and is_comment(row) and index + 1 < len(rows):
            continue
        if (is_wide and len(row) <= margin + 1) or (has_values and row[0].endswith(":")):
            # A title, a line such as "Year:, 2020", or, if no header follows, a row with nothing but its time.
            first = index if first is None and has_values and len(row) <= margin + 1 else first
            continue
        if header is None and has_values and is_word(row[0]) and len(row) == 2 < min(map(len, lower)):
            continue  # as "Last updated, 2024-06-28" above a wider table
        if header is None and is_wide and row == ["", *map(str, range(len(row) - 1))]:
            return Layout(index, index + 1)  # as pandas heads columns that have no names
        # An X stands for a missing value, but only below a header.
        words = sum(is_word(cell) or (header is None and not has_values and cell in ("x", "X")) for cell in cells)
        if has_values and (not words or (places[0] == margin and is_value(cells[0]))):
            first = index if first is None else first
            break
        if (score := (words, not is_comment(row))) >= most:
            header, most = index, score
    return Layout(None, first or 0) if header is None else with_units(top, header)


def with_units(top: Sequence[Row], header: int) -> Layout:
    """The layout around what was found as the header, which may be followed by units or be a row of units itself."""
    (number, cells), (above, names) = top[header], top[header - 1]
    if header and above == number - 1 and not is_comment(names) and _are_units(cells, names):
        return Layout(header - 1, header + 1, header)
    if header + 2 < len(top) and _are_units(top[header + 1][1], cells):
        return Layout(header, header + 2, header + 1)
    return Layout(header, header + 1)


def _are_units(cells: Sequence[str], names: Sequence[str]) -> bool:
    """As in `(days), (people)`, `-, [%]` or `weeks, persons`."""
    if len(cells) > len(names) or any(map(is_value, [*cells, *names])):
        return False
    if len(cells) == 1 < len(names) and re.fullmatch("date|time|day|week|month|year", cells[0], re.IGNORECASE):
        return True  # pandas gives the name of the index a row of its own, if the columns have a name too
    if all(re.fullmatch(_IN_BRACKETS, cell) for cell in cells):
        return any(map(is_word, cells)) or len(cells) == len(names) > 1
    return len(names) > 1 and all(re.fullmatch(f"{_IN_BRACKETS}|{_UNIT_WORD}", cell, re.IGNORECASE) for cell in cells)


def _has_years(row: Sequence[str]) -> bool:
    """Evenly spaced ones, after a word and with no other number."""
    years = [int(year_of_heading(cell) or 0) for cell in row if is_value(cell) or year_of_heading(cell)]
    steps = {later - earlier for earlier, later in itertools.pairwise(years)}
    return all(years) and steps in ([{1}, {-1}, {5}, {10}] if len(years) > 2 else [{1}]) and not is_value(row[0])


def _header_of_dates(rows: Sequence[list[str]]) -> int | None:
    """The first row that has several dates with numbers below them, or that has years and is the first so wide."""
    for index, row in enumerate(rows[: min(_HEADINGS, len(rows) - 1)]):
        if len(row) < 2 or row[0].endswith(":") or is_comment(row):
            continue
        if len(dated := [place for place, cell in enumerate(row) if date_of_heading(cell)]) > 1:
            below = [cells[place] for cells in rows[index + 1 : index + 4] for place in dated if place < len(cells)]
            is_next_data = not any(is_word(cell) for cell in rows[index + 1][dated[0] : dated[0] + 2])
            if is_next_data and any(map(is_number, below)) and not any(map(date_of_heading, below)):
                return index
        if _has_years(row) and all(len(above) < len(row) for above in rows[:index]):
            return index
    return None


def _surely_data(top: Sequence[Row]) -> list[list[str]]:
    """The lower half of the rows that have any number or date, which no title reaches."""
    rows = [cells for _, cells in top if any(map(is_value, cells)) and not is_comment(cells)]
    return rows[len(rows) // 2 :]
