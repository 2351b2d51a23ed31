"""A matrix between groups that is written as a list, with a row for each pair, as in `from,to,value`."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.ages import bands_of
from sojourn._tables.grid import SAMPLED_ROWS, Grid, Notes, Row
from sojourn._tables.layout import Layout, find_layout, with_units
from sojourn._tables.long import combined
from sojourn._tables.options import TableOptions
from sojourn._tables.read import table_of
from sojourn._tables.table import Floats, Table
from sojourn._tables.values import count_headings, terms_of
from sojourn._tables.words import names_in_words, quote, same_name

_WIDEST_LIST = 20
"""Columns of a list of pairs. A wider table is a matrix."""
FROM = re.compile(r"(?<![a-z])(?:from|part|participants?|contactor|respondent|ego|origin|source|row|var1|i)(?![a-z])")
TO = re.compile(r"(?<![a-z])(?:to|cnt|contact|contactee|contacted|alter|destination|target|col|column|var2|j)(?![a-z])")


class Labelled(NamedTuple):
    """A matrix as its file has it."""

    table: Table
    values: Floats
    rows: Sequence[str]
    columns: Sequence[str]
    """The labels of either side, or none."""

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "Labelled":
        sides = ([labels[at] for at in kept if labels] for labels, kept in ((self.rows, rows), (self.columns, columns)))
        return Labelled(self.table, self.values[np.ix_(rows, columns)], *sides)


def from_pairs(grid: Grid, options: TableOptions) -> Labelled | None:
    """`None` if the grid, which must be all at its `top`, is no such list."""
    if len(grid.top[-1][1]) > _WIDEST_LIST:
        return None
    try:
        trial = replace(grid, notes=Notes(list(grid.notes.said), list(grid.notes.doubts)))
        table = table_of(trial, _layout(grid.top[:SAMPLED_ROWS]), options)
    except InputError:
        if options.where or options.column:
            raise
        return None
    if not (ends := _ends_of_pairs(table)):
        if options.column:
            raise InputError(f"{table.name} is no list of pairs, such as `from,to,value`, so it takes no `column`.")
        return None
    position = _value_of_pairs(table, ends)
    is_pair = np.array([all(cells) for cells in zip(*map(table.text, ends), strict=True)])
    table.note_left_out(~is_pair, "no pair of groups")
    table = table.take(is_pair) if is_pair.any() else table
    values, (rows, row_codes), (columns, column_codes) = table.quantities([position])[0], *map(table.levels, ends)
    slots = combined(row_codes, column_codes)
    terms, _ = terms_of(
        table,
        slots,
        values[np.newaxis],
        [*ends, position],
        lambda index: f"the pair {quote(rows[row_codes[index]])}, {quote(columns[column_codes[index]])}",
    )
    cells, size = (row_codes * len(columns) + column_codes)[terms], len(rows) * len(columns)
    if size > len(table) ** 2 // 2 + 4 or size > 10**7:
        raise InputError(f"{table.name} lists only {len(table)} pairs of its {len(rows)} groups. Give each pair a row.")
    sums = np.where(np.bincount(cells, minlength=size) > 0, np.bincount(cells, values[terms], size), np.nan)
    if not any(FROM.search(same_name(table.label(at))) or TO.search(same_name(table.label(at))) for at in ends):
        first, second = (quote(table.label(at)) for at in ends)
        table.note(f"Each row is read as the contacts that a person in {first} has with {second}.", is_doubt=True)
    found = Labelled(table, sums.reshape(len(rows), len(columns)), rows, columns)
    return found.part(_by_age(rows), _by_age(columns))


def _layout(top: Sequence[Row]) -> Layout:
    """A row with a spoilt number has only words, like a header. So one that names both ends comes first."""
    for index, (_, cells) in enumerate(top[: count_headings(top)]):
        if len(cells) > 2 and all(any(end.search(same_name(cell)) for cell in cells) for end in (FROM, TO)):
            return with_units(top, index)
    return find_layout(top)


def _ends_of_pairs(table: Table) -> tuple[int, int] | None:
    """The column of those who have the contacts, and that of those with whom they have them."""
    free = table.varying
    names = {at: same_name(table.label(at)) for at in free}
    sources = [at for at in free if FROM.search(names[at])]
    targets = [at for at in free if TO.search(names[at]) and at not in sources]
    levels = {at: table.levels(at) for at in free}
    crossed, named = [], []
    for first, second in itertools.permutations(free if len(free) > 2 else (), 2):
        own, other = (set(map(same_name, levels[at].names)) - {""} for at in (first, second))
        if [first] == sources and second in targets and (own & other or not table.holds_numbers(second)):
            named.append((not own & other, first, second))
        # In a small matrix of whole numbers, two columns may cross by chance.
        is_square = table.holds_numbers(first) and len(table) == sum(map(table.holds_numbers, free))
        if (
            own == other
            and not is_square
            and combined(levels[first].codes, levels[second].codes).max() + 1 == len(own) ** 2 > 1
        ):
            crossed.append((False, second, first) if second in sources or first in targets else (False, first, second))
    found = sorted([*crossed, *named], key=lambda each: each[0])
    return found[0][1:] if found else None


def _value_of_pairs(table: Table, ends: tuple[int, int]) -> int:
    if table.options.column:
        return table.place(table.options.column[0]) + 1
    free = [at for at in table.varying if at not in ends]
    numeric = list(filter(table.holds_numbers, free))
    if len(numeric) != 1:
        names = names_in_words([table.label(at) for at in free])
        raise InputError(f"{table.name} lists pairs of groups, with {names}. Say with `column` which holds the values.")
    return numeric[0]


def _by_age(labels: Sequence[str]) -> list[int]:
    """The order of a list's rows means nothing, so ages are put in theirs."""
    bands = bands_of(labels)
    return sorted(range(len(labels)), key=lambda at: (bands[at] is None, bands[at] or (0, 0)))
