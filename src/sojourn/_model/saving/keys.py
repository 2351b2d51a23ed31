"""The keys from which a model could be made again, and their text."""

import unicodedata
from collections.abc import Iterator
from typing import Any

import tomlkit
from tomlkit.items import Array, Item, Trivia, Whitespace

from sojourn._errors import InputError
from sojourn._model.entries import LONGEST
from sojourn._model.fit.values import expressions_of
from sojourn._model.groups.read import CONTACTS
from sojourn._model.locate import Path
from sojourn._model.parse import ExpressionError, parse
from sojourn._model.saving.origins import NAMES
from sojourn._model.spec import Expression, Spec
from sojourn.durations import Duration

LARGEST_WHOLE = 2**53
"""Above this, not every whole number is a float, and the digits of one would claim too much."""
TOO_LONG = (
    f"The model cannot be saved: it would pass the limit of {LONGEST / 1e6:g} MB for a model file. "
    "Give `contacts` as the path of a table."
)


def value_of(expression: Expression) -> object:
    """What a file would hold for this expression."""
    if expression.by_group:
        return list(map(value_of, expression.by_group))
    (kind, detail, *_), *others = expression.steps
    if expression.text is not None and (others or kind != "value"):
        return expression.text
    if not isinstance(detail, Duration):
        return detail
    try:
        is_ours = all(step.kind != "name" for step in parse(repr(detail)))
    except ExpressionError:
        is_ours = False
    if not is_ours:
        raise InputError(
            f"The model cannot be saved: a model file has no way to write {detail!r}, which is "
            f"{expression.place.subject}. Use one of the families of `sojourn.durations`."
        )
    return repr(detail)


def text_of_keys(model: Spec) -> str:
    """The file of a model that was made in Python. The paths in it are still relative to the model's own folder."""
    document = tomlkit.document()
    for name, value in sorted(_keys(model).items(), key=lambda pair: isinstance(pair[1], dict)):
        if value != {}:
            document[name] = _table(value, depth=2 if name == "fit" else 1)
    return "\n".join(map(_beyond_normalising, document.as_string().split("\n")))


def _beyond_normalising(line: str) -> str:
    """A file is read as NFC, so a name in another form survives only in escapes. All such text is within quotes."""
    if unicodedata.is_normalized("NFC", line):
        return line
    return "".join(each if each.isascii() else f"\\U{ord(each):08X}" for each in line)


def _keys(model: Spec) -> dict[str, Any]:
    """As they were given, but with the present value of each expression."""
    layout = model.layout
    held, keys = dict(_held(model)), dict[str, Any]()
    for path, value in layout.origins.entries[1:]:
        if any(path[:end] in held for end in range(len(path))):
            continue
        value = held.get(path, type(value)() if isinstance(value, dict | list) else value)
        table: Any = keys
        for key in path[:-1]:
            table = table[key]
        if isinstance(table, list):
            table.append(value)
        else:
            table[path[-1]] = value
    return keys | {"time_unit": layout.time_unit}


def _held(model: Spec) -> Iterator[tuple[Path, object]]:
    """The values that the model holds in a form of its own."""
    layout, expressions = model
    if groups := layout.groups:
        yield NAMES, list(groups.names)
        if groups.contacts is not None and (CONTACTS, None) in layout.origins.entries:
            if len("0, ") * groups.contacts.size > LONGEST:
                raise InputError(TOO_LONG)
            yield CONTACTS, groups.contacts.tolist()
    for key, expression in expressions.items():
        if not isinstance(key, str):
            yield key, value_of(expression)
        elif key in layout.parameters or key in layout.durations:
            yield ("parameters" if key in layout.parameters else "durations", key), value_of(expression)
    others = [expression for _, changes in layout.scenarios for _, expression in changes]
    for expression in (*others, *(expressions_of(layout.fit) if layout.fit else ())):
        if expression.place.path:
            yield expression.place.path, value_of(expression)


def _table(value: object, depth: int) -> Item:
    """With a [heading] for each table down to this depth."""
    if not (depth and isinstance(value, dict)):
        return item_of(value)
    table = tomlkit.table()
    table.update({key: _table(each, depth - 1) for key, each in value.items()})
    return table


def item_of(value: Any) -> Item:
    """One value, on one line unless it is a matrix."""
    match value:
        case dict():
            table = tomlkit.inline_table()
            table.update({key: item_of(each) for key, each in value.items()})
            return table
        case list():
            # Made at once, since to append to an array takes tomlkit longer as it grows.
            parts = [part for each in value for part in (item_of(each), Whitespace(", "))][:-1]
            return Array(parts, Trivia(), multiline=bool(value) and isinstance(value[0], list))
        case float() if value.is_integer() and abs(value) < LARGEST_WHOLE:
            value = int(value)
    item: Item = tomlkit.item(value)
    return item
