"""A square matrix between groups: with or without labels and margins, brought into the order of the groups."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.ages import bands_of
from sojourn._tables.files import open_grid
from sojourn._tables.grid import Grid
from sojourn._tables.labels import STRANGER, GroupLabels, assigned, check_order, mismatch, shares_a_name
from sojourn._tables.layout import Layout, is_comment, with_units
from sojourn._tables.numbers import is_number
from sojourn._tables.options import TableOptions
from sojourn._tables.pairs import FROM, TO, Labelled, from_pairs
from sojourn._tables.read import table_of
from sojourn._tables.summary_rows import is_sum, names_a_summary
from sojourn._tables.table import Floats, Table
from sojourn._tables.values import count_headings, terms_of
from sojourn._tables.words import quote, same_name


class Matrix(NamedTuple):
    rows: list[list[float]]
    """In the order of the groups. If its shape is wrong, it is as the file has it."""
    labels: tuple[str, ...]
    """What the file calls the groups, if anything."""
    warnings: list[str]


@np.errstate(over="ignore", invalid="ignore")
def read_matrix(path: str, groups: GroupLabels, options: TableOptions) -> Matrix:
    """Raises `InputError`, also for labels that do not match the groups."""
    grid = open_grid(path, options)
    grid.top = list(grid.rows())
    headings = [same_name(cell) for _, cells in grid.top[: count_headings(grid.top)] for cell in cells]
    found = from_pairs(grid, options) or _oriented(_as_it_stands(_below_headings(grid, options), groups), headings)
    found = _without_margins(found, groups)
    if not found.values.size:
        raise InputError(f"{path} has nothing but totals.")
    count = len(found.values)
    if groups.chosen or found.values.shape == (count, count) == (groups.count or count,) * 2:
        found = _in_order(found, groups)
    elif groups.names and (labels := found.rows or found.columns) and len(labels) == count != groups.count:
        raise mismatch(found.table, labels, groups)
    if (gaps := np.argwhere(np.isnan(found.values))).size:
        ends = (quote(side[at]) if side else at + 1 for side, at in zip(found[2:], gaps[0], strict=True))
        raise InputError("{} has no number in the row {} and the column {} of its matrix.".format(path, *ends))
    return Matrix(found.values.tolist(), tuple(found.rows or found.columns), found.table.warnings)


def _below_headings(grid: Grid, options: TableOptions) -> Table:
    """The rows of a matrix, under its header if it has one. That may lack its corner, and may hold numbers."""
    rows = grid.top
    first = count_headings(rows)
    if first < len(rows) and _is_numbered_header(rows[first][1], [row[0] for _, row in rows[first + 1 :]]):
        first += 1
    if first == len(rows):
        raise InputError(f"{grid.name} has no row of numbers.")
    width = max(len(cells) for _, cells in rows[first:])
    above, first = with_units(rows, first - 1)[:2] if first else (None, 0)
    header = rows[above][1] if above is not None and not is_comment(rows[above][1]) else []
    if len(header) == width - 1 > 1:
        header = ["", *header]
    has_header = len(header) >= width
    grid.top = [(rows[above or 0][0], header)] * has_header + rows[first:]
    return table_of(grid, Layout(0, 1) if has_header else Layout(None, 0), options)


def _label_positions(table: Table) -> list[int]:
    """The columns without numbers, and a first one whose numbers are labels."""
    side = table.text(1)
    is_label = any(table.columns) and (not table.columns[0] or _is_numbered_header(table.columns, side))
    is_label |= len(table.columns) > len(table) and 2 * sum(map(is_number, side)) < len(side)
    return [at for at in table.filled if (at == 1 and is_label) or not any(map(is_number, table.text(at)))]


def _as_it_stands(table: Table, groups: GroupLabels) -> Labelled:
    texts = _label_positions(table)
    positions = [at for at in table.filled if at not in texts and at not in table.fixed] or table.filled
    values = table.quantities(positions).T
    sides = [table.text(at) for at in texts if at not in table.fixed and all(table.text(at)[:-1])]
    distinct = [cells for cells in sides if len(set(cells)) == len(cells)]
    if sides and not distinct and len(table) > len(positions):
        slots = (levels := table.levels(max(texts, key=lambda at: len(set(table.text(at)))))).codes
        terms, _ = terms_of(table, slots, values.T, positions, lambda index: quote(levels.names[slots[index]]))
        values = np.array([values[terms & (slots == slot)].sum(axis=0) for slot in range(len(levels.names))])
        distinct = [levels.names]
    columns = [table.columns[at - 1] for at in positions] if any(table.columns) else []
    known = GroupLabels(len(columns), tuple(columns))
    best = (cells for cells in distinct if assigned(cells, groups) or (columns and assigned(cells, known)))
    labels = next(best, distinct[0] if distinct and texts[0] < positions[0] else [])
    return Labelled(table, values, labels, columns if all(columns) else [])


def _oriented(found: Labelled, headings: Sequence[str]) -> Labelled:
    """Surveys often print the participants across the top, and their contacts down the side."""
    corner = same_name(found.table.columns[0])
    if not (found.rows and re.search("age.*contact|contact.*age", corner) and TO.search(corner)) or FROM.search(corner):
        return found
    if not any("participant" in heading for heading in headings):
        problem = f"The rows are headed {quote(found.table.columns[0])}, but are read as those who have the contacts."
        found.table.note(f"{problem} If the columns are these, write `participant` above the header.", is_doubt=True)
        return found
    found.table.note("The matrix is transposed, since its headings put the participants across the top.", is_doubt=True)
    return Labelled(found.table, found.values.T, found.columns, found.rows)


def _is_numbered_header(cells: Sequence[str], side: Sequence[str]) -> bool:
    """As pandas writes one: a corner that is no number, and then the numbers that also begin the rows."""
    numbers = sorted(filter(is_number, cells[1:]))
    return bool(numbers) and not is_number(cells[0]) and numbers == sorted(filter(is_number, side))


def _without_margins(found: Labelled, groups: GroupLabels) -> Labelled:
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
                # Under proportionate mixing, one group as large as the others together gives such sums too.
                if is_square and (_is_proportionate(values) or (size < 3 and not (found.rows or found.columns))):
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


def _is_proportionate(values: Floats) -> bool:
    return bool(np.allclose(values * values[-1, -1], np.outer(values[:, -1], values[-1]), rtol=0.02))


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


def _in_order(found: Labelled, groups: GroupLabels) -> Labelled:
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
    if own and not rows and columns and (across := _order(found.columns, GroupLabels(count, own))):
        # The columns follow the rows, or match the groups where the rows do not.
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
