"""Tables of plain numbers: one column, or a square matrix. A first row of numbers is data, and not a header."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from sojourn._errors import InputError
from sojourn._tables.numbers import decimal_mark, is_missing, is_number, to_number
from sojourn._tables.read import Row, read_numbered_rows

_SHOWN = 40
"""Characters of a cell that a message quotes."""


class Column(NamedTuple):
    values: list[float]
    labels: list[list[str]]
    """The other columns, any of which may name the rows."""


class Matrix(NamedTuple):
    rows: list[list[float]]
    labels: list[list[str]]
    """Those of the rows and those of the columns, as far as the file has them."""


def read_column(path: str, column: str | int | None) -> Column:
    """The column with this name, or at this position from 1; without either, the only one."""
    rows = read_numbered_rows(path)
    if isinstance(column, str):
        first, place = _find_heading(rows, column, path)
    else:
        width = max(len(cells) for _, cells in rows)
        place = (column or 1) - 1
        first = _first_value(rows, place)
        if column is None and any(len(cells) > 1 for _, cells in rows[first:]):
            raise InputError(f"{path} has {width} columns. Say which is meant, as in `column = 2`.")
        if place >= width:
            raise InputError(f"{path} has no column {column}: it has {width}.")
    body = rows[first:]
    width = max((len(cells) for _, cells in body), default=0)
    if first and len(rows[first - 1][1]) > 1 and width > len(rows[first - 1][1]):
        raise InputError(f"{path} has rows with more cells than its header. Put numbers with commas in quotes.")
    values = _numbers([(number, [_cell(cells, place)]) for number, cells in body], place, path)
    others = [[_cell(cells, other) for _, cells in body] for other in range(width) if other != place]
    return Column([value for (value,) in values], others)


def read_matrix(path: str) -> Matrix:
    """The numbers, without any title, header or first column of names. The rows may still differ in length."""
    rows = read_numbered_rows(path)
    first = _count_headings(rows)
    if first < len(rows) and _is_numbered_header(rows[first][1], rows[first + 1 :]):
        first += 1
    header, body = rows[first - 1][1] if first else [], rows[first:]
    if not body:
        raise InputError(f"{path} has no row of numbers.")
    names, labels = [cells[0] for _, cells in body], [header[-len(body) :]] if len(header) >= len(body) else []
    is_wider = all(len(cells) == len(body) + 1 for _, cells in body)
    has_names = not any(map(is_number, names)) or (is_wider and (header[:1] == [""] or labels == [names]))
    has_names |= is_wider and 2 * sum(map(is_number, names)) < len(names) and not any(map(is_missing, names))
    numbers = _numbers([(number, cells[has_names:]) for number, cells in body], has_names, path)
    return Matrix(numbers, [names, *labels] if has_names else labels)


def same_name(name: str) -> str:
    """What names share that differ only in letter case or spacing."""
    return " ".join(name.casefold().split())


def _cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _count_headings(rows: Sequence[Row]) -> int:
    """The rows at the top that hold words and no number."""

    def is_heading(row: Row) -> bool:
        return not any(map(is_number, row[1])) and not all(map(is_missing, row[1]))

    return len(list(itertools.takewhile(is_heading, rows)))


def _first_value(rows: Sequence[Row], place: int) -> int:
    """The row below any title and header. Past a first header, whatever might be a spoilt number counts as data."""
    has_header = False
    for index, (_, cells) in enumerate(rows):
        if len(cells) > place or has_header or any(map(is_number, cells)):
            cell = _cell(cells, place)
            is_spoilt = cell.casefold() == "inf" or cell.startswith("#") or any(map(str.isdigit, cell))
            if is_number(cell) or is_missing(cell) or (has_header and is_spoilt):
                return index
            has_header = True
    return len(rows)


def _is_numbered_header(cells: list[str], below: Sequence[Row]) -> bool:
    """As pandas writes one: a corner that is no number, and then the names that also begin the rows."""
    return bool(below) and not is_number(cells[0]) and cells[1:] == [others[0] for _, others in below]


def _find_heading(rows: Sequence[Row], name: str, path: str) -> tuple[int, int]:
    """The first row below the heading, and the heading's place."""
    top = rows[: _count_headings(rows) + 1]
    for index, (_, cells) in reversed(list(enumerate(top))):
        places = [place for place, cell in enumerate(cells) if same_name(cell) == same_name(name)]
        if len(places) > 1:
            raise InputError(f"{path} has {len(places)} columns called `{name}`. Give a position, as in `column = 2`.")
        if places:
            return index + 1, places[0]
    known = ", ".join(f"`{cell[:_SHOWN]}`" for cell in top[-2][1]) if len(top) > 1 else ""
    hint = f"Its columns are {known}." if known else "It has no header: give a position, as in `column = 2`."
    raise InputError(f"{path} has no column `{name[:_SHOWN]}`. {hint}")


def _numbers(rows: Sequence[Row], first_column: int, path: str) -> list[list[float]]:
    mark = decimal_mark((cell for _, cells in rows for cell in cells), path)
    table = []
    for number, cells in rows:
        values = [value for cell in cells if (value := to_number(cell, mark)) is not None]
        if len(values) < len(cells):
            place = next(place for place, cell in enumerate(cells) if to_number(cell, mark) is None)
            what = f"`{cells[place][:_SHOWN]}` is not a number" if cells[place] else "the cell is empty"
            raise InputError(f"{path}, row {number}, column {first_column + place + 1}: {what}.")
        table.append(values)
    return table
