"""Whether the numbers in some columns have a decimal point or a decimal comma."""

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from sojourn._errors import InputError
from sojourn._tables.layout import is_word
from sojourn._tables.numbers import evidence, to_number
from sojourn._tables.typed import END
from sojourn._tables.words import quote

if TYPE_CHECKING:
    from sojourn._tables.table import Table


def decimal_mark(table: "Table", places: Sequence[int]) -> str:
    """By the columns' own cells; or else by the other columns; or else by the delimiter. Raises `InputError`."""
    shown, doubtful = evidence(_cells(table, places))
    if len(shown) > 1:
        point, comma = (f"{quote(shown[mark])} in row {_row(table, places, shown[mark])}" for mark in ".,")
        raise InputError(f"{table.name} has both {point} and {comma}. Use one decimal mark throughout.")
    if shown or not doubtful:
        return next(iter(shown), ".")
    others = [
        at for at in range(len(table.columns)) if at not in places and not any(map(is_word, table.sample(at + 1)))
    ]
    elsewhere = "".join(evidence(_cells(table, others)).shown)
    mark = "," if "," in doubtful else "."
    cell = doubtful[mark]
    subject = f"{quote(cell)} in row {_row(table, places, cell)}"
    options = table.options

    def read_with(decimal: str, reason: str, *, is_doubt: bool) -> str:
        other = options.spelt("decimal", "," if decimal == "." else ".")
        reading = f"{subject} is read as {to_number(cell, decimal):.10g}, {reason}."
        table.note(f"{reading} If that is wrong, give {other}.", is_doubt=is_doubt)
        return decimal

    if elsewhere == mark:
        return mark
    if len(elsewhere) == 1:
        return read_with(elsewhere, "since other columns have the other decimal mark", is_doubt=options.in_model_file)
    if mark == ".":
        cells = list(_cells(table, places))
        # Counts have whole numbers of up to three digits beside those with a point, as where 1.234 follows 987.
        longest = max((len(cell) for cell in cells if cell.isdecimal()), default=0)
        is_likely = longest == 3 and sum("." in cell for cell in cells) > 1
        is_possible = table.delimiter == ";" or longest == 3
        if not is_possible or longest > 3:
            return "."
        if options.in_model_file or not (is_likely or (table.delimiter == ";" and longest)):
            return read_with(".", "though its point could mark thousands", is_doubt=True)
    elif table.delimiter == "," and set(doubtful) == {","}:
        return read_with(".", "since a file with commas between its cells seldom has decimal commas", is_doubt=True)
    readings = (f"{options.spelt('decimal', each)} for {to_number(cell, each):.10g}" for each in ",.")
    name = "comma" if mark == "," else "point"
    raise InputError(
        f"{table.name} has {subject}, whose {name} could mark thousands or decimals. Give {', or '.join(readings)}."
    )


def _cells(table: "Table", places: Sequence[int]) -> Iterator[str]:
    columns = (table.cells[place] for place in places)
    return itertools.chain.from_iterable(column.split(END) for column in columns if "," in column or "." in column)


def _row(table: "Table", places: Sequence[int], cell: str) -> int:
    columns = (table.text(place + 1) for place in places)
    return int(table.rows[next(cells.index(cell) for cells in columns if cell in cells)])
