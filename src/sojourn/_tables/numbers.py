"""Cells become numbers, with a decimal point or a decimal comma, and with or without thousands separators."""

import math
import re
from collections.abc import Iterable

from sojourn._errors import InputError

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "x", "-", "."})
"""In lower case, the cells that stand for no value."""

_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands} '_])\d{{3}}(?:(?P=gap)\d{{3}})*)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def to_number(cell: str, decimal: str = ".") -> float | None:
    """The finite number in a cell, or `None` if it holds none. `decimal_mark` finds `decimal` for a whole table."""
    match = _NUMBER[decimal].fullmatch(cell if cell.isascii() else cell.translate(_PLAIN))
    if match is None:
        return None
    text = match[0].replace(match["gap"], "") if match["gap"] else match[0]
    value = float(text.replace(decimal, "."))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def decimal_mark(cells: Iterable[str], name: str) -> str:
    """`.` or `,`, as the cells show; a point where none does. Cells that are no numbers have no say.

    Raises `InputError`, naming the file `name`, if they disagree, or if nothing tells what `1,234` means.
    """
    shown: dict[str, str] = {}
    doubtful = None
    for cell in cells:
        if "," in cell or ("." in cell and "." not in shown):
            marks = [mark for mark in _NUMBER if to_number(cell, mark) is not None]
            if len(marks) == 1:
                shown.setdefault(marks[0], cell)
            elif marks and "," in cell:
                doubtful = doubtful or cell
    if len(shown) > 1:
        raise InputError(f"{name} has both `{shown['.']}` and `{shown[',']}`. Use one decimal mark throughout.")
    if doubtful and not shown:
        raise InputError(
            f"{name} has `{doubtful}`, whose comma could mark thousands or decimals. "
            "Write decimals with a point, and large numbers without separators."
        )
    return next(iter(shown), ".")
