"""The [groups] table: their names, and the contacts between them."""

import collections
import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from sojourn._errors import InputError
from sojourn._model.entries import Entries
from sojourn._model.groups.spec import MOST_GROUPS, UNREADABLE_CONTACTS, Groups
from sojourn._model.groups.tables import matrix_from
from sojourn._model.mistakes import clip, digits, refusal, show
from sojourn._model.parse import ExpressionError
from sojourn._model.table_paths import beside
from sojourn._tables.labels import GroupLabels

CONTACTS = ("groups", "contacts")
LARGEST = 1e300
"""Of a contact. It keeps out infinity, and the whole numbers that no float can hold."""

_NAMES = ("groups", "names")
_EXAMPLE = 'names = ["children", "adults"], contacts = [[8, 4], [1, 9]]'
_ROWS = "Row i holds the contacts that one person in group i has with each group."


def read_groups(entries: Entries, value: object) -> Groups | None:
    """The groups, if there are any. Raises `InputError` where their number stays unknown, since all else needs it."""
    if value is None:
        return None
    before = len(entries.mistakes)
    table = entries.table(("groups",), "[groups]", value, _EXAMPLE)
    entries.only(("groups",), "[groups]", table, ("names", "contacts"))
    names: tuple[str, ...] = ()
    contacts, labels = None, tuple[str, ...]()
    try:
        names = () if table.get("names") is None else _names(table["names"])
    except ExpressionError as error:
        entries.refuse(_NAMES, "`names`", error.problem, error.hint)
    own_names = names
    if (given := table.get("contacts")) is not None:
        try:
            given = {"file": given} if isinstance(given, str | os.PathLike) else given
            is_file = isinstance(given, Mapping) and "file" in given
            rows, labels = _from_file(given, entries, names) if is_file else (_rows(given), ())
            _check_shape(rows, len(names))
            names = names or tuple(str(number) for number in range(1, len(rows) + 1))
            contacts = _as_bytes(rows)
        except ExpressionError as error:
            entries.refuse(CONTACTS, "`contacts`", error.problem, error.hint)
        if contacts is None:
            entries.unreadable.add(UNREADABLE_CONTACTS)
    if not names:
        if len(entries.mistakes) == before:
            entries.refuse_key(("groups",), "[groups]", "needs `names` or `contacts`", f"For example: {_EXAMPLE}")
        raise refusal(entries.mistakes, entries.file)
    entries.groups, entries.labels = names, GroupLabels(len(names), own_names, labels if contacts else ())
    return Groups(names, contacts)


def _as_list(value: Any) -> list[Any] | None:
    if isinstance(value, list | tuple | range):
        return list(value)
    return list(np.asarray(value).tolist()) if getattr(value, "ndim", 0) else None


def _check_count(count: int) -> None:
    if count > MOST_GROUPS:
        raise ExpressionError(f"makes {count} groups, but the limit is {MOST_GROUPS}", "Join some of them.")


def _names(value: object) -> tuple[str, ...]:
    if not (items := _as_list(value)):
        raise ExpressionError(f"is {show(value)}, but must be a list of names", f"For example: {_EXAMPLE}")
    _check_count(len(items))
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | numbers.Integral) or not str(item).strip():
            raise ExpressionError(f"has {show(item)}, which is no name", "Write each name in quotes.")
    names = tuple(str(item).strip() for item in items)
    name, count = collections.Counter(names).most_common(1)[0]
    if count > 1:
        raise ExpressionError(f"has `{clip(name)}` more than once", "Give each group its own name.")
    return names


def _from_file(entry: Any, entries: Entries, names: tuple[str, ...]) -> tuple[list[list[float]], tuple[str, ...]]:
    """The matrix, and what its file calls the groups."""
    if isinstance(entry["file"], str | os.PathLike):
        entries.tables.append(beside(entries.file, entry["file"]))
    try:
        rows, labels, warnings = matrix_from(entry, entries.file, GroupLabels(len(names), names))
    except InputError as error:
        raise ExpressionError("cannot be read from its file", str(error)) from None
    entries.remarks += warnings
    return rows, labels


def _rows(value: object) -> list[list[Any]]:
    given = _as_list(value) or []
    rows = [row for item in given if (row := _as_list(item)) is not None]
    if not rows or len(rows) < len(given):
        raise ExpressionError(f"is {show(value)}, but must be a list of rows, or the path of a file", _ROWS)
    return rows


def _check_shape(rows: list[list[Any]], count: int) -> None:
    _check_count(len(rows))
    width = len(rows[0])
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise ExpressionError(f"has {len(row)} values in row {number}, but {width} in row 1", _ROWS)
    if width != len(rows) or count not in (0, width):
        needed = f"there are {count} groups, so it must be {count} × {count}" if count else "must be square"
        raise ExpressionError(f"is a matrix of {len(rows)} × {width}, but {needed}", _ROWS)


def _as_bytes(rows: list[list[Any]]) -> bytes:
    for number, row in enumerate(rows, 1):
        for column, item in enumerate(row, 1):
            is_number = type(item) is float or (isinstance(item, numbers.Real) and not isinstance(item, bool))
            if not is_number or not 0 <= item < LARGEST:
                where = f"in row {number}, column {column}"
                if is_number and -LARGEST < item < 0:
                    raise ExpressionError(f"has {digits(float(item))} {where}, but contacts cannot be negative")
                raise ExpressionError(f"has {show(item)} {where}, but must hold finite numbers")
    return bytes(np.abs(np.array(rows, "<f8")).data)
