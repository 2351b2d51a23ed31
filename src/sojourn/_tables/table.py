"""A table as named columns of cells, each row with its number in the file."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sojourn._errors import InputError
from sojourn._tables.dates import date_in_words, looks_like_date
from sojourn._tables.grid import SAMPLED_ROWS, Merged, Notes
from sojourn._tables.header import Header
from sojourn._tables.layout import is_value
from sojourn._tables.marks import decimal_mark
from sojourn._tables.numbers import FORMULA, is_missing, is_number, to_number
from sojourn._tables.options import ColumnName, TableOptions
from sojourn._tables.typed import END
from sojourn._tables.words import quote, rows_in_words

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_FILLED = re.compile(f"[^{END}]+")
_NOT_PLAIN = re.compile(f"[^-+.0-9eE{END}]")
_ROW_NUMBERS = re.compile(r"|X|Unnamed: 0|\.\.\.1|row\.?names|_")
"""What R and pandas call a first column that was written without a name."""
_SCALE = re.compile(r"^(?:in |x ?|× ?)?(?:thousand|million|percent|['’]?000s?\b|1[ ,.]?000s?\b)", re.IGNORECASE)


class Levels(NamedTuple):
    """A column as categories."""

    names: list[str]
    """Its distinct cells, in the order in which they first come."""
    codes: Indices
    """For each row, the index of its own."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Header):
    rows: NDArray[np.int64]
    """The number of each row in the file, from 1."""
    cells: tuple[str, ...] = field(repr=False)
    """Those of each column, joined by `END`. Read them with `text`."""
    options: TableOptions
    log: Notes = field(default_factory=Notes)
    delimiter: str | None = None
    """`None` for a workbook or a DataFrame, whose numbers are not written in any local way."""
    merged: Sequence[Merged] = ()
    days: Floats | None = None
    """Since 1970, the date that messages give with each row, once its time has been read."""
    taken_from: "Table | None" = None
    """The whole table, whose other rows may show how the numbers and dates in these are written."""
    marks: dict[int, str] = field(default_factory=dict, repr=False)
    """The decimal marks that have been settled, by place."""
    _split: dict[int, list[str]] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def whole(self) -> "Table":
        return self.taken_from or self

    @property
    def notes(self) -> list[str]:
        """What was left out or assumed. Reading a column may add to them, so take them last."""
        return self.log.said

    @property
    def warnings(self) -> list[str]:
        """The notes that may mean wrong numbers, each with the name of the file."""
        return [f"{self.name}: {doubt}" for doubt in self.log.doubts]

    @property
    def filled(self) -> list[int]:
        """The positions of the columns that have a name or any cell."""
        return [at + 1 for at, name in enumerate(self.columns) if name or len(self.cells[at]) >= len(self)]

    @property
    def fixed(self) -> set[int]:
        """The positions of the columns in which the options allow one value only."""
        return {self.place(each.column) + 1 for each in self.options.where if len(each.values) == 1}

    @property
    def varying(self) -> list[int]:
        """The positions of the columns that can say something about a row."""
        others = self.fixed | ({1} if self.has_row_numbers else set())
        return [at for at in self.filled if at not in others]

    @property
    def has_row_numbers(self) -> bool:
        """Whether the first column has no name of its own and counts the rows, as R and pandas write one."""
        if len(self.filled) < 2 or not any(self.columns) or not _ROW_NUMBERS.fullmatch(self.columns[0]):
            return False
        numbers = [int(cell) if cell.isdecimal() and len(cell) < 10 else -1 for cell in self.whole.sample(1)]
        return bool(numbers) and min(numbers) >= 0 and len(set(numbers)) == len(numbers)

    def take(self, chosen: Mask) -> "Table":
        """Some of the rows, and at least one. Notes on them go to the same log."""
        if chosen.all():
            return self
        flags = chosen.tolist()
        cells = tuple(END.join(itertools.compress(column.split(END), flags)) for column in self.cells)
        days = None if self.days is None else self.days[chosen]
        return replace(self, rows=self.rows[chosen], cells=cells, days=days, taken_from=self.whole, _split={})

    def note(self, text: str, *, is_doubt: bool = False) -> None:
        self.log.add(text, is_doubt=is_doubt)

    def note_left_out(self, left_out: Mask, reason: str) -> None:
        """Note the rows that are not used, if there are any. `reason` is as in "no value of `cases`"."""
        if left_out.any():
            self.note(f"Left out, with {reason}: {self.in_words(np.flatnonzero(left_out))}.", is_doubt=True)

    def in_words(self, indices: Indices | Sequence[int]) -> str:
        """As in "rows 4 (2020-03-07) and 5 (2020-03-08)"."""
        return rows_in_words(np.sort(indices).tolist(), self._row_in_words)

    def where(self, index: int, column: ColumnName | None = None) -> str:
        """How a message about the row at `index` begins: "cases.csv, row 7, column `deaths`"."""
        if column is None:
            return f"{self.name}, {self.in_words([index])}"
        place = self.place(column)
        return f"{self.where(index)}, column {quote(self.columns[place]) if self.columns[place] else place + 1}"

    def text(self, column: ColumnName) -> Sequence[str]:
        if (place := self.place(column)) not in self._split:
            self._split[place] = self.cells[place].split(END)
        return self._split[place]

    def levels(self, column: ColumnName) -> Levels:
        cells = self.cells[self.place(column)].split(END)
        if len(index := dict.fromkeys(cells, 0)) == len(cells):
            return Levels(cells, np.arange(len(cells)))
        index.update(zip(index, itertools.count()))
        return Levels(list(index), np.fromiter(map(index.__getitem__, cells), np.intp, len(cells)))

    def sample(self, column: ColumnName) -> list[str]:
        """The first cells that are not missing."""
        cells = (cell[0] for cell in _FILLED.finditer(self.cells[self.place(column)]))
        return list(itertools.islice(itertools.filterfalse(is_missing, cells), SAMPLED_ROWS))

    def holds_numbers(self, column: ColumnName) -> bool:
        """Whether it is the other cells of the column that would be the mistakes."""
        sample = self.sample(column)
        return 2 * sum(is_value(cell) and not looks_like_date(cell) for cell in sample) >= max(1, len(sample))

    def numbers(self, column: ColumnName) -> Floats:
        """In the order of the file, with NaN where missing. Raises `InputError`, with the row, for any other text."""
        return np.asarray(self.numbers_together([column])[0])

    def numbers_together(self, columns: Sequence[ColumnName]) -> Floats:
        """One row for each of some columns that must share their decimal mark."""
        places = [self.place(column) for column in columns]
        if not self.marks.keys() >= set(places):
            self.share_mark(columns)
        return np.array([self._numbers(place, self.marks[place]) for place in places])

    def quantities(self, columns: Sequence[ColumnName]) -> Floats:
        """As `numbers_together`, for numbers that are amounts and not labels or times."""
        for column in columns:
            place = self.place(column)
            for merged in (each for each in self.merged if place in each.places):
                if ((merged.rows[0] <= self.rows) & (self.rows <= merged.rows[-1])).any():
                    raise InputError(
                        f"In {self.name}, the cells {merged.name} are merged, so their number could belong to each or "
                        "to all of them together. Unmerge them, and give each its own number or leave it blank."
                    )
            if _SCALE.search(unit := self.unit(column)) or "".join(self.units[place : place + 1]).strip("()[]") == "%":
                subject = f"The unit of {quote(self.label(column))} is {quote(unit)}"
                self.note(f"{subject}, but its numbers are used as they stand.", is_doubt=True)
        return self.numbers_together(columns)

    def share_mark(self, columns: Sequence[ColumnName]) -> None:
        """Settle one decimal mark for some columns, from the cells of all of them."""
        places = [self.place(column) for column in columns]
        self.marks.update(dict.fromkeys(places, self.options.decimal or decimal_mark(self.whole, places)))

    def require(self, values: Floats, column: ColumnName, wanted: str = "a number") -> None:
        """Raise `InputError` for the first of the column's `values` that is missing."""
        if (missing := np.flatnonzero(np.isnan(values))).size:
            cell = self.text(column)[missing[0]]
            problem = f"{quote(cell)} is not {wanted}" if cell else f"the cell is empty, but {wanted} is needed"
            raise InputError(f"{self.where(missing[0], column)}: {problem}.")

    def refusal(self, index: int, column: ColumnName, wanted: str) -> InputError:
        """For a cell that is not what is `wanted`, as in "a date"."""
        if (cell := self.text(column)[index]).startswith(FORMULA):
            return InputError(
                f"{self.where(index, column)}: the {cell[1:]} has no saved value. Open the workbook in a spreadsheet "
                "program, which works it out, and save it again."
            )
        return InputError(f"{self.where(index, column)}: {quote(cell)} is not {wanted}.")

    def _row_in_words(self, index: int) -> str:
        if self.days is None or np.isnan(self.days[index]):
            return str(self.rows[index])
        return f"{self.rows[index]} ({date_in_words(self.days[index])})"

    def _numbers(self, place: int, mark: str) -> Floats:
        cells = self.cells[place].split(END)
        if (mark == "." or "." not in self.cells[place]) and not _NOT_PLAIN.search(self.cells[place]):
            try:
                values = np.array([cell or "nan" for cell in cells], dtype=float)
            except ValueError:
                pass
            else:
                if not np.isinf(values).any():
                    return values
        values = np.full(len(self), np.nan)
        for index, cell in enumerate(cells):
            value = to_number(cell, mark)
            if value is None and self.delimiter is None:
                value = to_number(cell, ".")
            if value is not None:
                values[index] = value
            elif not is_missing(cell):
                given = f" with {self.options.spelt('decimal', mark)}" * bool(self.options.decimal and is_number(cell))
                raise self.refusal(index, place + 1, f"a number{given}")
        return values
