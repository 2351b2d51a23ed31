"""What a model must remember of its keys, so that it can be saved without a list of them."""

import datetime
import decimal
import numbers
import os
from collections.abc import Container, Iterator, Mapping
from typing import Any

import numpy as np

from sojourn._model.entries import Entries, as_date
from sojourn._model.groups.read import CONTACTS
from sojourn._model.locate import Path
from sojourn._model.spec import Origins
from sojourn._model.table_paths import folder_of
from sojourn.durations import Duration

NAMES = ("groups", "names")


def origins_of(keys: Mapping[str, object], entries: Entries) -> Origins:
    """A model from a file has its text. The keys of any other are copied, since the caller may change them."""
    try:
        folder = os.path.realpath(folder_of(entries.file))
    except OSError:  # the working directory has been deleted, so no relative path leads anywhere
        folder = ""
    if entries.file or entries.mistakes:
        return Origins(folder)
    held = {each.place.path for each in entries.expressions.values()} | {NAMES}
    held -= {path for path in held if path and path[0] == "series"}
    groups = keys.get("groups")
    if isinstance(groups, Mapping) and not isinstance(groups.get("contacts"), str | os.PathLike | Mapping):
        held.add(CONTACTS)
    return Origins(folder, tuple(_leaves((), keys, held)))


def _leaves(path: Path, value: Any, held: Container[Path | None]) -> Iterator[tuple[Path, object]]:
    """Each single value, and the keys that lead to it. Of one that the model holds anyway, only the keys are kept."""
    if value is None:
        return
    if path in held:
        yield path, None
    elif isinstance(value, Mapping):
        yield path, {}
        for key, item in value.items():
            yield from _leaves((*path, str(key)), item, held)
    elif isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0:
        yield path, []
        for index, item in enumerate(value):
            yield from _leaves((*path, index), item, held)
    else:
        yield path, _plain(value)


def _plain(value: object) -> object:
    """As one of TOML's types, unless it is a duration, whose text can be long."""
    if date := as_date(value):
        return date
    match value:
        case bool() | np.bool_():
            return bool(value)
        case numbers.Integral():
            return int(value)
        case numbers.Real() | decimal.Decimal():
            return float(value)
        case os.PathLike():
            return os.fspath(value)
        case Duration() | datetime.datetime():
            return value
    return str(value)
