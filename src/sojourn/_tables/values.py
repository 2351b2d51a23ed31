"""A value for each group, from a column or a row of a table.

Labels such as `under 5` may stand above `5` and `10`, and a header may hold numbers. So the header is found from the
values that are wanted, and a first row of numbers is data.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.ages import bands_of
from sojourn._tables.files import open_grid
from sojourn._tables.grid import Grid, Row
from sojourn._tables.labels import (
    COVERED,
    LABELLING,
    STRANGER,
    GroupLabels,
    assigned,
    check_order,
    mismatch,
    note_order,
    shares_a_name,
)
from sojourn._tables.layout import Layout, find_layout, is_comment, with_units
from sojourn._tables.long import Key, combined, first_repeat, keys_of, repeat_refusal, terms_of_sum
from sojourn._tables.numbers import evidence, is_missing, is_number
from sojourn._tables.options import TableOptions
from sojourn._tables.read import matching, table_of
from sojourn._tables.summary_rows import is_sum, names_a_summary, without_summaries
from sojourn._tables.table import Floats, Indices, Mask, Table
from sojourn._tables.words import did_you_mean, names_in_words, quote, same_name


class Values(NamedTuple):
    numbers: list[float]
    warnings: list[str]


@np.errstate(over="ignore", invalid="ignore")
def read_values(path: str, groups: GroupLabels, options: TableOptions, row: str | None, *, are_counts: bool) -> Values:
    """From the `row` with this label; or else from the column that the options name, or the only one.

    Rows are matched to the groups by their labels. Ages in finer bands are added up, if the values `are_counts`.
    """
    grid, are_counts = open_grid(path, options), are_counts or options.sum
    header = None if options.column else _header_of_groups(grid.top, groups)
    if row is not None or header is not None:
        if options.column:
            raise InputError("Give `column` for values in a column, or `row` for values in a row, and not both.")
        table = table_of(grid, find_layout(grid.top) if header is None else Layout(header, header + 1), options)
        numbers = _from_row(table, groups, row, are_counts)
    else:
        table = table_of(grid, _column_layout(grid, options), options)
        numbers = _from_column(table, groups, are_counts)
    if are_counts and options.decimal is None and table.delimiter and (numbers % 1).any():
        shown, doubtful = evidence(cell for at in table.marks for cell in table.text(at + 1))
        if "." in doubtful and not shown:
            hint = f"If its point marks thousands, give {options.spelt('decimal', ',')}."
            table.note(f"{quote(doubtful['.'])} is read as a fraction of people. {hint}", is_doubt=True)
    return Values(numbers.tolist(), table.warnings)


def _from_column(table: Table, groups: GroupLabels, are_counts: bool) -> Floats:
    position = _value_position(table)
    others = [at for at in table.filled if at != position and at not in table.fixed]
    # Words are labels more surely than numbers are.
    for at in sorted(others, key=table.holds_numbers):
        if owners := assigned(table.text(at), groups):
            return _by_label(table, position, at, np.array(owners), groups, are_counts)
    values = table.quantities([position])[0]
    table.require(values, position)
    labelling = [at for at in others if not table.holds_numbers(at) or LABELLING.search(same_name(table.label(at)))]
    named = [table.text(at) for at in labelling]
    kept = _without_total(table, values, named, groups.count)
    if groups.chosen or (len(values[kept]) != groups.count and named):
        raise mismatch(table, next(iter(named or map(table.text, others)), ["without labels"]), groups)
    if len(values[kept]) != groups.count:
        raise InputError(f"{table.name} has {len(values)} rows of values, but there are {groups.count} groups.")
    for at in others:
        cells = table.text(at)[kept]
        if at < position or shares_a_name(cells, groups) or all(bands_of(cells)):
            check_order(table, cells, groups, name=table.columns[at - 1])
        elif groups.names and at == min(labelling, default=0) and all(cells) and len(set(cells)) == len(cells):
            # Words to the right of the values may be remarks.
            note_order(table, cells, groups)
    return np.asarray(values[kept])


def _by_label(table: Table, position: int, at: int, owners: Indices, groups: GroupLabels, are_counts: bool) -> Floats:
    own, own_owners = table.take(owners != STRANGER), owners[owners != STRANGER]
    values, labels = own.quantities([position])[0], np.array(own.text(at), dtype=object)
    slots = own.levels(at).codes
    terms, keys = terms_of(own, slots, values[np.newaxis], [position, at], lambda index: quote(labels[index]))
    parts = combined(0 * slots, *(key.levels.codes for key in keys))
    # Each sex, say, may have bands of its own.
    for part in np.unique(parts[terms]) if keys else ():
        if found := assigned(labels[parts == part].tolist(), groups):
            own_owners[parts == part] = found
        else:
            first = int(np.argmax(parts == part))
            whose = names_in_words([key.levels.names[key.levels.codes[first]] for key in keys])
            raise mismatch(own, labels[parts == part].tolist(), groups, f"rows for {whose}:")
    terms &= own_owners >= 0
    own.require(np.where(terms, values, 0), position)
    _check_finer(own, labels[terms].tolist(), own_owners[terms], groups, are_counts)
    if not groups.chosen:
        _check_strangers(table, position, at, owners == STRANGER, values[terms], groups)
    return np.bincount(own_owners[terms], values[terms], groups.count).astype(float)


def _check_strangers(table: Table, position: int, at: int, strange: Mask, terms: Floats, groups: GroupLabels) -> None:
    """A row that belongs to no group must hold nobody, or be a total."""
    labels = np.array(table.text(at), dtype=object)
    for label in dict.fromkeys(labels[strange]):
        if not np.nan_to_num(values := table.take(labels == label).numbers(position)).any():
            continue
        # With a total for each sex and one for both, they add up to twice the whole.
        is_total = len(terms) > 1 and any(
            is_sum(each(values), terms, is_rounded=True) for each in (np.nansum, np.nanmax)
        )
        if not names_a_summary(label) and (not is_total or bands_of([label])[0]):
            raise mismatch(table, table.text(at), groups)
        _note_total(table, np.flatnonzero(labels == label), label, is_total)


def terms_of(
    table: Table, slots: Indices, values: Floats, used: Sequence[int], subject: Callable[[int], str]
) -> tuple[Mask, list[Key]]:
    """The rows to add up where some share a slot, and the columns that tell these apart. `subject` names a row's slot.

    Raises `InputError` unless the options ask for a sum, and the labels show what would be added.
    """
    if slots.max() + 1 == len(slots):
        return np.ones(len(slots), dtype=bool), []
    keys = keys_of(table, slots, [at for at in table.varying if at not in used])
    if (finest := combined(slots, *(key.levels.codes for key in keys))).max() + 1 < len(slots):
        first, second = first_repeat(finest)
        raise InputError(
            f"{table.name} has {subject(first)} twice, in rows {table.rows[first]} and {table.rows[second]}, and no "
            "label tells these apart. Keep one, or give each row its label, such as its sex, in a column."
        )
    if not table.options.sum:
        raise repeat_refusal(table, slots, keys, subject(first_repeat(slots)[0]))
    return terms_of_sum(table, slots, keys, list(values)), keys


def _check_finer(table: Table, labels: Sequence[str], owners: Indices, groups: GroupLabels, are_counts: bool) -> None:
    if not are_counts and len(set(zip(owners.tolist(), bands_of(labels), strict=True))) > groups.count:
        raise InputError(
            f"{table.name} has finer ages than the groups. If its values are numbers of people, add them up with "
            "`sum = true`. Otherwise give one value for each group."
        )


def _without_total(table: Table, values: Floats, labels: Sequence[Sequence[str]], count: int) -> slice:
    """Rows that match no group by their labels may still have a total at one end."""
    for end, rest in ((len(values) - 1, slice(None, -1)), (0, slice(1, None))):
        word = next((cells[end] for cells in labels if names_a_summary(cells[end])), "")
        is_total = int(np.count_nonzero(values[rest])) > 1 and is_sum(
            values[end], values[rest], is_rounded=bool(labels)
        )
        is_total &= not any(bands_of([cells[end]])[0] for cells in labels)
        if len(values) == count + 1 and (word or is_total):
            _note_total(table, [end], word or next((cells[end] for cells in labels), ""), is_total)
            return rest
        if len(values) == count and (word or (is_total and count > 3)):
            table.note(f"Row {table.rows[end]} looks like a total, but is read as a group.", is_doubt=True)
    return slice(None)


def _note_total(table: Table, indices: Indices | Sequence[int], label: str, is_total: bool) -> None:
    what = "a total" if is_total else "a summary, though not the sum of the groups"
    table.note(f"Left out, as {what}: {table.in_words(indices)}{f', {quote(label)}' * bool(label)}.", is_doubt=True)


def _value_position(table: Table) -> int:
    if table.options.column:
        return table.place(table.options.column[0]) + 1
    filled = list(filter(table.sample, table.varying))
    numeric = [at for at in filled if table.holds_numbers(at) and not LABELLING.search(same_name(table.label(at)))]
    if len(found := numeric if len(filled) > 1 else filled or [1]) != 1:
        names = names_in_words([table.label(at) for at in filled])
        raise InputError(f"{table.name} has the columns {names}. Say with `column` which holds the values.")
    return found[0]


def _header_of_groups(rows: Sequence[Row], groups: GroupLabels) -> int | None:
    """The place of a row at the top whose cells name the groups."""
    for index, (_, cells) in enumerate(rows[:-1]):
        # A row of numbers alone may be data, unless it is too long for that: ages from 0 to 100.
        could_be_header = not is_number(cells[0]) or len(cells) > max(groups.count, 2)
        if could_be_header and groups.lists and len(cells) >= groups.count > 1 and assigned(cells, groups):
            return index
        if any(map(is_number, cells)):
            break
    return None


def _from_row(table: Table, groups: GroupLabels, row: str | None, are_counts: bool) -> Floats:
    owners = assigned(table.columns, groups)
    positions = [at for at in table.filled if (owners[at - 1] >= 0 if owners else table.holds_numbers(at))]
    others = [at for at in table.filled if at not in positions and not (owners and owners[at - 1] == COVERED)]
    table = without_summaries(table) if row is None else _labelled(table, others, row)
    names = [table.label(at) for at in positions]
    columns = table.quantities(positions) if positions else np.empty((0, len(table)))
    for position, column in zip(positions, columns, strict=True):
        table.require(column, position)
    if len(table) > 1 and row is None and not table.options.sum and others:
        labels = names_in_words(list(dict.fromkeys(table.text(others[0]))))
        raise InputError(
            f"{table.name} has the groups in its header, and the rows {labels}. Say with `row` which is meant."
        )
    slots = np.zeros(len(table), dtype=np.intp)
    values = columns[:, terms_of(table, slots, columns, positions, lambda _: quote(row or "the groups"))[0]].sum(axis=1)
    if owners is None:
        if len(values) != groups.count:
            raise mismatch(table, names, groups, "columns")
        check_order(table, names, groups, "columns", name="")
        return np.asarray(values)
    bands = bands_of(table.columns)
    if not groups.chosen and any(bands[at - 1] and owners[at - 1] == STRANGER for at in others):
        raise mismatch(
            table, [name for name, band in zip(table.columns, bands, strict=True) if band], groups, "columns"
        )
    own = np.array(owners)[np.array(positions) - 1]
    if len(set(zip(own.tolist(), map(same_name, names), strict=True))) < len(names):
        raise InputError(f"{table.name} has several columns for one group, with the same name.")
    _check_finer(table, names, own, groups, are_counts)
    return np.bincount(own, values, groups.count).astype(float)


def _labelled(table: Table, positions: Sequence[int], row: str) -> Table:
    """The rows that have this label, in the first column in which any has."""
    for names, codes in map(table.levels, sorted(positions, key=table.holds_numbers)):
        if found := matching(row, dict(enumerate(names)), table.has_code_page):
            return table.take(np.isin(codes, found))
    labels = table.levels(min(positions, key=table.holds_numbers)).names if positions else []
    hint = (
        f"Its rows are {names_in_words(labels)}.{did_you_mean(row, labels)}" if labels else "Its rows have no labels."
    )
    raise InputError(f"{table.name} has no row {quote(row)}. {hint}")


def _column_layout(grid: Grid, options: TableOptions) -> Layout:
    rows, column = grid.top, next(iter(options.column), None)
    if isinstance(column, str):
        top = list(enumerate(rows[: count_headings(rows) + 1]))
        named = [index for index, (_, cells) in top if same_name(column) in map(same_name, cells)]
        return with_units(rows, named[-1]) if named else find_layout(rows)
    place = column - 1 if column else len(rows[-1][1]) - 1
    if (first := _first_value(rows, place)) == len(rows) or (column is None and place):
        return find_layout(rows)
    return with_units(rows, first - 1) if first and len(rows[first - 1][1]) > 1 else Layout(None, first)


def count_headings(rows: Sequence[Row]) -> int:
    """The rows at the top that hold words and no number, or are comments."""

    def is_heading(row: Row) -> bool:
        return is_comment(row[1]) or (not any(map(is_number, row[1])) and not all(map(is_missing, row[1])))

    return len(list(itertools.takewhile(is_heading, rows)))


def _first_value(rows: Sequence[Row], place: int) -> int:
    """The row below any title and header. Past a first header, whatever might be a spoilt number counts as data."""
    has_header = False
    for index, (_, cells) in enumerate(rows):
        if len(cells) > place or has_header or any(map(is_number, cells)):
            cell = cells[place] if place < len(cells) else ""
            is_spoilt = cell.casefold() == "inf" or cell.startswith("#") or any(map(str.isdigit, cell))
            if is_number(cell) or is_missing(cell) or (has_header and is_spoilt and cell[0] not in "(["):
                return index
            has_header = True
    return len(rows)
