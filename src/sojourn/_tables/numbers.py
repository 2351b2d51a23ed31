"""Cells become numbers, with a decimal point or a decimal comma, and with or without thousands separators."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

_MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "nan", "null", "x", "-", ".", "n.a.", "<na>", "nat", "–", "—", ":", "..", "...", "…"}
)
"""In lower case, the cells that stand for no value."""

FORMULA = "=formula in "
"""With the address of its cell, it stands for a formula whose value a workbook has not saved."""

_PLAIN = str.maketrans("−–’\xa0\u202f\u2009０１２３４５６７８９．，－＋", "--'   0123456789.,-+")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands} '_])\d{{3}}(?:(?P=gap)\d{{3}})*)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def to_number(cell: str, decimal: str = ".") -> float | None:
    """The finite number in a cell, or `None` if it holds none. `decimal` is the decimal mark."""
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
    return cell.casefold() in _MISSING


class Evidence(NamedTuple):
    """What some cells say about the decimal mark. Each dict has the first such cell for a mark."""

    shown: dict[str, str]
    """Cells that are numbers only with this decimal mark."""
    doubtful: dict[str, str]
    """Cells such as `1,234`, in which this mark could stand for decimals or thousands."""


def evidence(cells: Iterable[str]) -> Evidence:
    """Cells that are no numbers have no say."""
    found = Evidence({}, {})
    for cell in cells:
        if "," in cell or ("." in cell and "." not in found.shown):
            marks = [mark for mark in _NUMBER if to_number(cell, mark) is not None]
            if len(marks) == 1:
                found.shown.setdefault(marks[0], cell)
            elif marks:
                found.doubtful.setdefault("," if "," in cell else ".", cell)
    return found
