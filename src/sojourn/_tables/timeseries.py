"""A table of any shape as a time series: a row for each time, in order, and columns of numbers."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.across import with_times_down
from sojourn._tables.grid import Notes
from sojourn._tables.header import Header
from sojourn._tables.long import Key, Sums, combined, first_repeat, keys_of, repeat_refusal, sums_of, terms_of_sum
from sojourn._tables.options import ColumnName
from sojourn._tables.regular import counting_periods, spaced_times
from sojourn._tables.table import Floats, Indices, Mask, Table
from sojourn._tables.time_column import is_named_as_time
from sojourn._tables.times import Times, read_times
from sojourn._tables.window import ends_of_window, in_window, with_rows
from sojourn._tables.words import names_in_words, quote, rows_in_words

COUNT = "count"
MOST_CELLS = 200_000_000
"""Of a time series with a column for each value of another."""


class _Source(NamedTuple):
    """Where a column of the series comes from."""

    position: int | None
    """In the table; `None` where the rows themselves are counted."""
    rows: Indices | None = None
    """Those of the table that belong to it, if not all do."""


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """A column is read when it is asked for, so a fault in one that is not used stops nothing."""

    times: Times
    """Increasing. Their `table` has the rows that the series is made of."""
    header: Header
    offered: tuple[int, ...]
    """The positions in the `header` of the columns that were asked for, or else of those that hold amounts."""
    earlier: Times | None
    """The last time before the window, if that has left out any."""
    _sources: Sequence[_Source]
    _slots: Indices
    """For each row of the table, that of the series."""
    _parts: Indices | None = None
    """Where rows are added up: for each, a code for its region or the like."""
    _read: dict[int, Floats] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.times.values)

    @property
    def table(self) -> Table:
        return self.times.table

    def position(self, column: ColumnName) -> int:
        """From 1, in the `header`. Raises `InputError` for a column that is not there, or that holds the times."""
        position, options = self.header.place(column) + 1, self.table.options
        if self._sources[position - 1].position in self.times.columns:
            raise InputError(f"The column {quote(self.header.label(position))} holds the times, and so no values.")
        if options.column and position not in self.offered:
            chosen = names_in_words([self.header.label(at) for at in self.offered])
            raise InputError(f"{quote(self.header.label(position))} is not among the columns that are read: {chosen}.")
        return position

    def only_position(self) -> int:
        """That of the one column that can be meant. Raises `InputError`."""
        if len(self.offered) == 1:
            return self.position(self.offered[0])
        header, positions = (self.header, self.offered) if self.offered else (self.table, self.table.filled)
        names, option = names_in_words([header.label(at) for at in positions]), self.table.options.name("column")
        raise InputError(f"{header.name} has the columns {names}. Say with {option} which holds the values.")

    def values(self, position: int) -> Floats:
        """NaN where missing. Raises `InputError`, with the row, for a cell that is no number."""
        return self.sums(position).complete

    def sums(self, position: int) -> Sums:
        place, rows = self._sources[position - 1]
        chosen = slice(None) if rows is None else rows
        if place is None:
            counts = np.bincount(self._slots[chosen], minlength=len(self)).astype(float)
            return Sums(counts, counts)
        parts = None if self._parts is None else self._parts[chosen]
        sums = sums_of(self._quantities(place)[chosen], self._slots[chosen], len(self), parts)
        if parts is not None and (broken := np.isnan(sums.complete) & (sums.partial != 0)).any():
            name = quote(self.header.label(position))
            self.table.note(f"The sum of {name} is missing where one of its terms is: in {self.in_words(broken)}.")
        return sums

    def in_words(self, chosen: Mask | Indices | Sequence[int]) -> str:
        """Some rows of the series: by the file's rows if each is one of those, and otherwise by their times."""
        indices = np.arange(len(self))[chosen]
        if self._are_own_rows:
            return self.table.in_words(np.argsort(self._slots)[indices])
        return rows_in_words(indices.tolist(), self.times.in_words).replace(" ", " of ", 1).replace("row", "the row", 1)

    def where(self, index: int, position: int) -> str:
        """How a message about one value begins."""
        return f"{self.table.name}, {self.in_words([index])}, column {quote(self.header.label(position))}"

    @property
    def _are_own_rows(self) -> bool:
        table = self.table
        return not (table.options.by or table.options.count) and len(np.unique(table.rows)) == len(table) == len(self)

    def _quantities(self, position: int) -> Floats:
        if position not in self._read:
            self._read[position] = self.table.quantities([position])[0]
        return self._read[position]


@np.errstate(over="ignore", invalid="ignore")
def time_series(table: Table, *, as_function: bool = False) -> TimeSeries:
    """As the table's options say. Raises `InputError`, with the remedies, if a time is left with several rows.

    `as_function` is for the values of a function of time, and not observations. Every row must then have a time, and
    evenly spaced rows start at 0.
    """
    options = (table := with_times_down(table)).options
    times = spaced_times(table, options.spacing, from_zero=as_function) if options.spacing else read_times(table)
    for position in reversed(times.columns) if as_function else ():
        is_part = len(times.columns) > 1 and table.holds_numbers(position)
        table.require(table.numbers(position) if is_part else times.values, position, "a time")
    times.table.note_left_out(np.isnan(times.values), "no time")
    if options.count:
        return _of_cases(times, options.count)
    within = in_window(times)
    before = np.flatnonzero(times.values < times.values[within].min())
    earlier = times.take(before[[times.values[before].argmax()]]) if before.size else None
    if as_function and earlier and times.values[within].min() > ends_of_window(times)[0]:
        # Its value is the one in force when the window opens.
        within |= times.values == earlier.values[0]
    times = with_rows(times, within)
    table, by = times.table, _by(times)
    _, firsts, slots = np.unique(times.values, return_index=True, return_inverse=True)
    cells = slots if by is None else combined(slots, by.levels.codes)
    others = [at for at in table.varying if at not in times.columns and not (by and at == by.position)]
    asked = [table.place(name) + 1 for name in options.column if not (by and not table.has(str(name)))]
    has_repeats = cells.max() + 1 < len(cells)
    keys = keys_of(table, cells, [at for at in others if at not in asked]) if has_repeats else []
    amounts = list(dict.fromkeys(asked)) or _amounts(table, others, keys, slots)
    if has_repeats and not options.sum:
        raise _repeat(times, cells, keys, has_amounts=any(map(table.holds_numbers, amounts)))
    parts = None
    if has_repeats:
        terms = terms_of_sum(table, cells, keys, _readable(table, amounts))
        parts = combined(cells * 0, *(key.levels.codes for key in keys))[terms]
        _note_uneven(times, slots, cells, terms, keys)
        table, slots = table.take(terms), slots[terms]
        by = by and Key(by.position, by.levels._replace(codes=by.levels.codes[terms]))
    ordered = replace(times.take(firsts), table=table)
    if by is None:
        sources = [_Source(at) for at in range(1, len(table.columns) + 1)]
        return TimeSeries(ordered, table, tuple(amounts), earlier, sources, slots, parts)
    return _by_value(ordered, by, amounts, slots, earlier, parts)


def _by(times: Times) -> Key | None:
    table = times.table
    if table.options.by is None:
        return None
    if (position := table.place(table.options.by) + 1) in times.columns:
        raise InputError(f"{table.options.name('by')} names {quote(table.label(position))}, which holds the times.")
    return Key(position, table.levels(position))


def _amounts(table: Table, others: Sequence[int], keys: Sequence[Key], slots: Indices) -> list[int]:
    """The columns of numbers, without those that only label the rows."""
    numeric = list(filter(table.holds_numbers, others))
    labels = {key.position for key in keys}
    if slots.max() + 1 < len(slots):
        named = (at for at in numeric if is_named_as_time(table, at))
        labels |= {at for at in named if combined(slots, table.levels(at).codes).max() == slots.max()}
    # The only column there is must be meant, and its cells are then the mistakes.
    return [at for at in numeric if at not in labels] or numeric or list(others if len(others) == 1 else ())


def _readable(table: Table, positions: Sequence[int]) -> list[Floats]:
    """Notes and faults can wait until a column is used."""
    columns, quiet = [], replace(table, log=Notes(), marks=dict(table.marks), taken_from=None)
    for position in positions:
        with contextlib.suppress(InputError):
            columns.append(quiet.numbers(position))
    return columns


def _repeat(times: Times, cells: Indices, keys: Sequence[Key], *, has_amounts: bool) -> InputError:
    table, options = times.table, times.table.options
    written = ",".join(table.text(column)[first_repeat(cells)[0]] for column in times.columns)
    is_list = not keys or not has_amounts or any(len(key.levels.names) == len(table) for key in keys)
    remedies = f" If each row is one case, count them with {options.spelt('count', 'day')}." * is_list
    if len(keys) == 1 and options.by is None and not is_list:
        remedies = f" For a column of each, give {options.spelt('by', table.label(keys[0].position))}."
    if timely := [key.position for key in keys if is_named_as_time(table, key.position)]:
        remedies += f" If {quote(table.label(timely[0]))} holds the times, say so with {options.name('time')}."
    return repeat_refusal(table, cells, keys, f"the time {quote(written)}", remedies)


def _note_uneven(times: Times, slots: Indices, cells: Indices, terms: Mask, keys: Sequence[Key]) -> None:
    table = times.table
    if combined(cells, *(key.levels.codes for key in keys)).max() + 1 < len(cells):
        table.note("Some rows that are added up differ in no label. Look whether they are copies.", is_doubt=True)
    counts = np.bincount(slots[terms], minlength=slots.max() + 1)
    counts[counts == 0] = counts.max()
    if keys and counts.min() < counts.max():
        fewest = times.in_words(int(np.argmax(slots == counts.argmin())))
        table.note(
            f"The sums have up to {counts.max()} rows, but only {counts.min()} at {fewest}. An absent row adds 0.",
            is_doubt=True,
        )


def _of_cases(times: Times, period: str) -> TimeSeries:
    options = times.table.options
    if options.sum:
        raise InputError(
            f"{options.name('count')} counts the rows, and {options.name('sum')} adds up their numbers. Give one."
        )
    periods, slots, within = counting_periods(times, period)
    times = with_rows(times, within)
    periods = replace(periods, table=times.table)
    if by := _by(times):
        return _by_value(periods, by, [None], slots, earlier=None)
    header = Header(name=f"{times.table.name}, once its rows are counted,", columns=(COUNT,))
    return TimeSeries(periods, header, (1,), None, [_Source(None)], slots)


def _by_value(
    times: Times,
    by: Key,
    amounts: Sequence[int | None],
    slots: Indices,
    earlier: Times | None,
    parts: Indices | None = None,
) -> TimeSeries:
    """A column for each value of `by`, called after it; or after both, as in `cases_North`, if there are several."""
    table, (values, codes) = times.table, by.levels
    if len(values) * len(amounts) * len(times.values) > MOST_CELLS:
        raise InputError(
            f"{quote(table.label(by.position))} has {len(values):,} values, too many for a column of each."
        )
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes, minlength=len(values)))[:-1])
    names, sources = list[str](), list[_Source]()
    for position in amounts:
        prefix = f"{table.label(position)}_" if position and len(amounts) > 1 else ""
        names += [prefix + (value or "blank") for value in values]
        sources += [_Source(position, own) for own in rows]
    subject = f"{table.name}, with a column for each {quote(table.label(by.position))},"
    header = Header(name=subject, columns=tuple(names), has_code_page=table.has_code_page)
    chosen = [header.place(name) + 1 for name in table.options.column if not table.has(str(name))]
    return TimeSeries(times, header, tuple(chosen or range(1, len(names) + 1)), earlier, sources, slots, parts)
