"""The rows of a file as text, before anything is known about what they mean."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from sojourn._errors import InputError

LARGEST = 200_000_000
"""Bytes in a table."""
SAMPLED_ROWS = 200
"""Enough to outvote any title or preamble."""
PADDING = " \t\n\xa0\u202f\u2009\u3000\u200b\u2060\ufeff"

Row = tuple[int, list[str]]
"""The number of a row in its file, from 1, and its cells."""


class Merged(NamedTuple):
    """Cells of a workbook that are shown as one."""

    name: str
    """As in `B2:B4`."""
    rows: range
    places: range


@dataclass
class Notes:
    """What was left out or assumed, each thing once."""

    said: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Those of them that may mean wrong numbers. A model repeats only these, as warnings."""

    def add(self, text: str, *, is_doubt: bool = False) -> None:
        if text not in self.said:
            self.said.append(text)
            self.doubts += [text] * is_doubt


@dataclass
class Grid:
    """Cells are trimmed. Empty rows are left out, and so are empty cells at the end of a row."""

    name: str
    top: list[Row]
    """The first `SAMPLED_ROWS`, unless a reader has put more there."""
    rest: Iterator[Row]
    notes: Notes
    delimiter: str | None
    """`None` for a workbook."""
    has_code_page: bool = False
    """Whether it was not Unicode, so that its letters are only guessed."""
    width: int = 0
    """The number of cells, empty ones too, that each of the top rows was written with; 0 if they differ."""
    merged: list[Merged] = field(default_factory=list)
    """Those that hold a number, as far as the rows have been gone through."""

    def rows(self, first: int = 0) -> Iterator[Row]:
        """Those from the one at `first`. The file is gone through once, so this can be called once."""
        return itertools.chain(self.top[first:], self.rest)


def grid_of(name: str, raw: Iterable[Row], notes: Notes, delimiter: str | None, has_code_page: bool = False) -> Grid:
    raw = iter(raw)
    ahead = list(itertools.islice(raw, SAMPLED_ROWS))
    widths, rows = {len(cells) for _, cells in ahead if any(cells)}, trimmed(itertools.chain(ahead, raw))
    if not (top := list(itertools.islice(rows, SAMPLED_ROWS))):
        raise InputError(f"{name} is empty.")
    return Grid(name, top, rows, notes, delimiter, has_code_page, widths.pop() if len(widths) == 1 else 0)


def trimmed(raw: Iterable[Row]) -> Iterator[Row]:
    for number, untrimmed in raw:
        cells = [cell.strip(PADDING) for cell in untrimmed]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def too_large(subject: str) -> InputError:
    """`subject` is as in "cases.csv is"."""
    return InputError(f"{subject} larger than the limit of {LARGEST / 1e6:g} MB for a table.")
