"""The names of a table's columns, and how a user's word for one is looked up."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from sojourn._errors import InputError
from sojourn._tables.delimited import misreadings
from sojourn._tables.options import ColumnName
from sojourn._tables.words import did_you_mean, names_in_words, quote, same_name
from sojourn._whole import is_whole

UNIT_IN_NAME = re.compile(r" ?[(\[]([^()\[\]]*)[)\]]$")
"""As in `time (weeks)`."""
_POSITION = re.compile(r" *[0-9]{1,9} *")


@dataclass(frozen=True, eq=False, kw_only=True)
class Header:
    name: str
    """What a message calls the table: its path, or `The DataFrame`."""
    columns: tuple[str, ...]
    """They are empty where there is no header."""
    units: tuple[str, ...] = ()
    """The cells of a row of units, if there is one. A column also answers to its own."""
    has_code_page: bool = False

    def has(self, column: str) -> bool:
        return bool(self._named(column))

    def place(self, column: ColumnName) -> int:
        """The place of a column, from 0. Raises `InputError`, which lists the columns that exist."""
        if isinstance(column, str):
            if len(found := self._named(column)) == 1:
                return found[0]
            if found:
                raise InputError(f"{self.name} has several columns {quote(column)}. Give a position, from 1.")
            if _POSITION.fullmatch(column) and 1 <= int(column) <= len(self.columns):
                return int(column) - 1
        elif not is_whole(column):
            raise InputError(f"A column is given by its name or its position from 1, not by {quote(repr(column))}.")
        elif 1 <= int(column) <= len(self.columns):
            return int(column) - 1
        if names := [name for name in self.columns if name]:
            hint = f"Its columns are {names_in_words(names)}.{did_you_mean(str(column), names)}"
        else:
            hint = f"It has no header: give a position, from 1 to {len(self.columns)}."
        raise InputError(f"{self.name} has no column {quote(column) if isinstance(column, str) else column}. {hint}")

    def label(self, column: ColumnName) -> str:
        """The column's name as the file spells it, or else its position."""
        place = self.place(column)
        return self.columns[place] or str(place + 1)

    def unit(self, column: ColumnName) -> str:
        """As the row of units gives it, or else the brackets at the end of the column's name. It may be empty."""
        place = self.place(column)
        if own := "".join(self.units[place : place + 1]).strip("()[]- "):
            return own
        return match[1].strip() if (match := UNIT_IN_NAME.search(self.columns[place])) else ""

    def _named(self, column: str) -> list[int]:
        """The places with the name, by the strictest comparison that finds any."""
        wanted = same_name(unicodedata.normalize("NFC", column))
        tests: list[Callable[[str], bool]] = [
            lambda name: name == column,
            lambda name: same_name(name) == wanted,
            lambda name: same_name(name.removeprefix("#")) == wanted,  # as NumPy writes a header
        ]
        if self.has_code_page and not column.isascii():
            tests.append(misreadings(column).__contains__)
        rows = [names for names in (self.columns, self.units) if any(names)]
        matches = ([place for place, name in enumerate(names) if test(name)] for names in rows for test in tests)
        return next(filter(None, matches), [])
