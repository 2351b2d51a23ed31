"""How messages quote cells and count rows."""

import difflib
from collections.abc import Callable, Sequence
from typing import TypeVar

_SHOWN = 40
"""Characters of a cell that a message quotes."""
_LISTED_ROWS = 5
_LISTED_NAMES = 60
"""Enough for the columns of any table but a matrix."""

Item = TypeVar("Item")


def quote(cell: str) -> str:
    """In backticks, on one line, and without anything that a terminal would obey."""
    shown = "".join(letter if letter.isprintable() else " " for letter in cell[:_SHOWN])
    return f"`{shown}{'...' * (len(cell) > _SHOWN)}`"


def names_in_words(names: Sequence[str], most: int = _LISTED_NAMES) -> str:
    return _sentence([quote(name) for name in names[:most]], len(names))


def rows_in_words(rows: Sequence[Item], word: Callable[[Item], str] = str) -> str:
    """As in `row 3` or `rows 3, 4 and 9`, with the `word` for each of those that are listed."""
    return f"row{'s' * (len(rows) > 1)} {_sentence(list(map(word, rows[:_LISTED_ROWS])), len(rows))}"


def same_name(name: str) -> str:
    """What names share that differ only in letter case or spacing."""
    return " ".join(name.casefold().split())


def did_you_mean(name: str, names: Sequence[str]) -> str:
    """A sentence to append, if one of the names is close."""
    folded = {same_name(other[:_SHOWN]): other for other in names}
    close = difflib.get_close_matches(same_name(name[:_SHOWN]), folded, n=1)
    return f" Did you mean {quote(folded[close[0]])}?" if close else ""


def _sentence(items: list[str], count: int) -> str:
    if count > len(items):
        items = [*items, f"{count - len(items)} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
