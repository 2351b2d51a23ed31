"""A square matrix between groups: as it stands, with or without labels and margins, or as a list of pairs."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.ages import bands_of
from sojourn._tables.files import open_grid
from sojourn._tables.grid import SAMPLED_ROWS, Grid, Notes
from sojourn._tables.labels import STRANGER, GroupLabels, assigned, check_order, mismatch, shares_a_name
from sojourn._tables.layout import Layout, find_layout, is_comment
from sojourn._tables.long import combined
from sojourn._tables.numbers import is_number
from sojourn._tables.options import TableOptions
from sojourn._tables.read import table_of
from sojourn._tables.summary_rows import is_sum, names_a_summary
from sojourn._tables.table import Floats, Table
from sojourn._tables.values import count_headings, terms_of
from sojourn._tables.words import names_in_words, quote, same_name

_WIDEST_LIST = 20
"""Columns of a list of pairs. A wider table is a matrix."""
_FROM = re.compile(r"(?<![a-z])(?:from|part|participants?|contactor|respondent|ego|origin|source|row|var1|i)(?![a-z])")
_TO = re.compile(
    r"(?<![a-z])(?:to|cnt|contact|contactee|contacted|alter|destination|target|col|column|var2|j)(?![a-z])"
)


class Matrix(NamedTuple):
    rows: list[list[float]]
    """In the order of the groups. If its shape is wrong, it is as the file has it."""
    labels: tuple[str, ...]
    """What the file calls the groups, if anything."""
    warnings: list[str]


class _Labelled(NamedTuple):
    table: Table
    values: Floats
    rows: Sequence[str]
    columns: Sequence[str]
    """The labels of either side, or none."""

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "_Labelled":
        sides = ([labels[at] for at in kept if labels] for labels, kept in ((self.rows, rows), (self.columns, columns)))
        return _Labelled(self.table, self.values[np.ix_(rows, columns)], *sides)


def read_matrix(path: str, groups: GroupLabels, options: TableOptions) -> Matrix:
    """Raises `InputError`, also for labels that do not match the groups."""
    grid = open_grid(path, options)
    grid.top = list(grid.rows())
    found = _from_pairs(grid, options) or _as_it_stands(_below_headings(grid, options), groups)
    found = _without_margins(found, groups)
    count = len(found.values)
    if groups.chosen or found.values.shape == (count, count) == (groups.count or count,) * 2:
        found = _in_order(found, groups)
    elif groups.names and (labels := found.rows or found.columns) and len(labels) == count != groups.count:
        raise mismatch(found.table, labels, groups)
    if (gaps := np.argwhere(np.isnan(found.values))).size:
        ends = (quote(side[at]) if side else at + 1 for side, at in zip(found[2:], gaps[0], strict=True))
        raise InputError("{} has no number in the row {} and the column {} of its matrix.".format(path, *ends))
    return Matrix(found.values.tolist(), tuple(found.rows or found.columns), found.table.warnings)


def _from_pairs(grid: Grid, options: TableOptions) -> _Labelled | None:
    """A row for each pair of groups, as in `from,to,value`."""
    if len(grid.top[-1][1]) > _WIDEST_LIST:
        return None
    try:
        trial = replace(grid, notes=Notes(list(grid.notes.said), list(grid.notes.doubts)))
        table = table_of(trial, find_layout(grid.top[:SAMPLED_ROWS]), options)
    except InputError:
        if options.where or options.column:
            raise
        return None
    if not (ends := _ends_of_pairs(table)):
        if options.column:
            raise InputError(f"{table.name} is no list of pairs, such as `from,to,value`, so it takes no `column`.")
        return None
    position = _value_of_pairs(table, ends)
    values, (rows, row_codes), (columns, column_codes) = table.quantities([position])[0], *map(table.levels, ends)
    slots = combined(row_codes, column_codes)
    repeated = int(np.bincount(slots)[slots].argmax())
    pair = f"the pair {quote(rows[row_codes[repeated]])}, {quote(columns[column_codes[repeated]])}"
    terms = terms_of(table, slots, values[np.newaxis], [*ends, position], pair)
    cells, size = (row_codes * len(columns) + column_codes)[terms], len(rows) * len(columns)
    if size > len(table) ** 2 // 2 + 4 or size > 10**7:
        raise InputError(f"{table.name} lists only {len(table)} pairs of its {len(rows)} groups. Give each pair a row.")
    sums = np.where(np.bincount(cells, minlength=size) > 0, np.bincount(cells, values[terms], size), np.nan)
    if not any(_FROM.search(same_name(table.label(at))) or _TO.search(same_name(table.label(at))) for at in ends):
        first, second = (quote(table.label(at)) for at in ends)
        table.note(f"Each row is read as the contacts that a person in {first} has with {second}.", is_doubt=True)
    found = _Labelled(table, sums.reshape(len(rows), len(columns)), rows, columns)
    return found.part(_by_age(rows), _by_age(columns))


def _ends_of_pairs(table: Table) -> tuple[int, int] | None:
    """The column of those who have the contacts, and that of those with whom they have them."""
    free = table.varying
    names = {at: same_name(table.label(at)) for at in free}
    sources = [at for at in free if _FROM.search(names[at])]
    targets = [at for at in free if _TO.search(names[at]) and at not in sources]
    levels = {at: table.levels(at) for at in free}
    for first, second in itertools.permutations(free, 2):
        own, other = (set(map(same_name, levels[at].names)) for at in (first, second))
        is_named = [first] == sources and second in targets and bool(own & other or not table.holds_numbers(second))
        is_crossed = own == other and combined(levels[first].codes, levels[second].codes).max() + 1 == len(own) ** 2 > 1
        # In a small matrix of whole numbers, two columns may cross by chance.
        is_crossed &= not table.holds_numbers(first) or len(table) != sum(map(table.holds_numbers, free))
        if len(free) > 2 and (is_named or is_crossed):
            return (second, first) if second in sources or first in targets else (first, second)
    return None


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


def _below_headings(grid: Grid, options: TableOptions) -> Table:
    """The rows of a matrix, under its header if it has one. That may lack its corner, and may hold numbers."""
    rows = grid.top
    first = count_headings(rows)
    if first < len(rows) and _is_numbered_header(rows[first][1], [row[0] for _, row in rows[first + 1 :]]):
        first += 1
    if first == len(rows):
        raise InputError(f"{grid.name} has no row of numbers.")
    width = max(len(cells) for _, cells in rows[first:])
    header = rows[first - 1][1] if first and not is_comment(rows[first - 1][1]) else []
    if len(header) == width - 1 > 1:
        header = ["", *header]
    has_header = len(header) >= width
    grid.top = [(rows[first - 1][0], header)] * has_header + rows[first:]
    return table_of(grid, Layout(0, 1) if has_header else Layout(None, 0), options)


def _label_positions(table: Table) -> list[int]:
    """The columns without numbers, and a first one whose numbers are labels."""
    side = table.text(1)
    is_label = any(table.columns) and (not table.columns[0] or _is_numbered_header(table.columns, side))
    is_label |= len(table.columns) > len(table) and 2 * sum(map(is_number, side)) < len(side)
    return [at for at in table.filled if (at == 1 and is_label) or not any(map(is_number, table.text(at)))]


def _as_it_stands(table: Table, groups: GroupLabels) -> _Labelled:
    texts = _label_positions(table)
    positions = [at for at in table.filled if at not in texts and at not in table.fixed] or table.filled
    values = table.quantities(positions).T
    sides = [table.text(at) for at in texts if at not in table.fixed and all(table.text(at)[:-1])]
    distinct = [cells for cells in sides if len(set(cells)) == len(cells)]
    if sides and not distinct and len(table) > len(positions):
        slots = (levels := table.levels(max(texts, key=lambda at: len(set(table.text(at)))))).codes
        terms = terms_of(table, slots, values.T, positions, quote(levels.names[int(np.bincount(slots).argmax())]))
        values = np.array([values[terms & (slots == slot)].sum(axis=0) for slot in range(len(levels.names))])
        distinct = [levels.names]
    columns = [table.columns[at - 1] for at in positions] if any(table.columns) else []
    known = GroupLabels(len(columns), tuple(columns))
    best = (cells for cells in distinct if assigned(cells, groups) or (columns and assigned(cells, known)))
    labels = next(best, distinct[0] if distinct and texts[0] < positions[0] else [])
    return _Labelled(table, values, labels, columns if all(columns) else [])


def _is_numbered_header(cells: Sequence[str], side: Sequence[str]) -> bool:
    """As pandas writes one: a corner that is no number, and then the numbers that also begin the rows."""
    numbers = sorted(filter(is_number, cells[1:]))
    return bool(numbers) and not is_number(cells[0]) and numbers == sorted(filter(is_number, side))


def _without_margins(found: _Labelled, groups: GroupLabels) -> _Labelled:
    """Without a first or last row and column that sum up the others, by their labels or their arithmetic."""
    table, height, width = found.table, *found.values.shape
    own = {same_name(name) for names in groups.lists for name in names}
    rows, columns = (
        [at for at in range(count) if not labels or same_name(labels[at]) in own or not names_a_summary(labels[at])]
        for labels, count in ((found.rows, height), (found.columns, width))
    )
    values = found.values[np.ix_(rows, columns)]
    is_square = len(rows) == len(columns) == (groups.count or len(rows))
    if not groups.chosen and not (is_square and groups.count):
        row, column = (_margin(each, takes_means=not is_square) for each in (values, values.T))
        for without_row, without_column in ((row, column), (row, None), (None, column)):
            size = len(rows) - (without_row is not None)
            if size == len(columns) - (without_column is not None) == (groups.count or size) and values.size > size**2:
                if is_square and size < 3 and not (found.rows or found.columns):
                    table.note("A row and a column look like totals, but are read as a group.", is_doubt=True)
                    break
                rows, columns = (
                    [at for index, at in enumerate(kept) if index != gone]
                    for kept, gone in ((rows, without_row), (columns, without_column))
                )
                break
    for side, labels, kept, count in (("row", found.rows, rows, height), ("column", found.columns, columns, width)):
        for at in sorted(set(range(count)) - set(kept)):
            name = quote(labels[at]) if labels else at + 1
            table.note(f"Left out, as a total: the {side} {name} of the matrix.", is_doubt=True)
    return found.part(rows, columns)


def _margin(values: Floats, *, takes_means: bool) -> int | None:
    """The last or the first row, if it is the sum of the others."""
    for end in (len(values) - 1, 0) if len(values) > 2 else ():
        known, others = ~np.isnan(values).any(axis=0), np.delete(values, end, axis=0)
        totals, terms = values[end, known], others[:, known]
        if totals.any() and (
            is_sum(totals, terms) or (takes_means and is_sum(totals * len(terms), terms, is_rounded=True))
        ):
            return end
    return None


def _in_order(found: _Labelled, groups: GroupLabels) -> _Labelled:
    """A side without labels that match is in the same order as the other."""
    count = groups.count or len(found.values)
    rows = _order(found.rows, groups)
    own = tuple(found.rows[at] for at in rows or range(count)) if found.rows and (rows or not groups.chosen) else ()
    beside = replace(groups, count=count, of_contacts=own if len(set(own)) == count else ())
    columns = _order(found.columns, beside)
    if groups.chosen and not (rows or columns):
        raise mismatch(found.table, found.rows or found.columns or ["without labels"], groups)
    if found.rows and not rows and (not columns or shares_a_name(found.rows, groups) or all(bands_of(found.rows))):
        check_order(found.table, found.rows, groups)
    if found.columns and not columns:
        check_order(found.table, found.columns, beside, "columns")
    if own and not rows and columns and _order(found.columns, GroupLabels(count, own)):
        # The columns follow the rows, or match the groups where the rows do not.
        across = _order(found.columns, GroupLabels(count, own)) or []
        rows = [across.index(at) for at in columns]
    if len(found.values) != len(found.values.T) and not (rows and columns):
        raise mismatch(found.table, found.columns if rows else found.rows, groups, "columns" if rows else "rows")
    return found.part(rows or columns or range(count), columns or rows or range(count))


def _order(labels: Sequence[str], groups: GroupLabels) -> list[int] | None:
    """For each group, the index of its one label."""
    owners = assigned(labels, groups) if labels else None
    if (
        owners is None
        or sum(owner >= 0 for owner in owners) != groups.count
        or (STRANGER in owners and not groups.chosen)
    ):
        return None
    return [owners.index(group) for group in range(groups.count)]
