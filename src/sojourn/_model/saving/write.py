"""Write a model's file. One that was read from a file keeps its text, in which only values and paths change."""

import collections
import difflib
import os
import pathlib
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array

from sojourn._errors import InputError
from sojourn._files import on_disk, replacing
from sojourn._model.build import Built, first_build
from sojourn._model.decode import decode
from sojourn._model.entries import LONGEST
from sojourn._model.groups.read import CONTACTS
from sojourn._model.locate import Path, comments_in
from sojourn._model.meaning import meaning_of
from sojourn._model.mistakes import show
from sojourn._model.parse import ExpressionError, parse
from sojourn._model.read import read
from sojourn._model.saving.keys import TOO_LONG, item_of, text_of_keys, value_of
from sojourn._model.spec import BORN_INTO, Spec
from sojourn._model.toml import parse_toml
from sojourn._model.variants import with_sound_scenarios


def save(built: Built, path: str | os.PathLike[str]) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`save` takes the path of a model file, not {show(path)}.")
    name = os.fspath(path)
    if not name.lower().endswith(".toml"):
        raise InputError(f"{name}: the name of a model file must end in .toml.")
    content = content_of(built, name)
    with replacing(pathlib.Path(name)) as stream:
        stream.write(content)


def content_of(built: Built, name: str) -> bytes:
    """What a file of this name must hold. It is read back here, so that none is written that gives another model."""
    folder = os.path.dirname(os.path.expanduser(name))
    if not os.path.isdir(folder or os.curdir):
        raise InputError(f"Cannot write {name}: there is no folder {folder}.")
    file = built.spec.layout.file
    text = file.text if file else text_of_keys(built.spec)
    keys = tomllib.loads(text)
    values = dict(_new_values(built.spec, keys)) if file else {}
    paths = {path: new for path, new in _new_paths(built.spec, keys, folder) if path[:2] not in values}
    content = _edited(text, values | paths).replace("\n", file.newline if file else "\n").encode(errors="replace")
    if len(content) > LONGEST:
        raise InputError(TOO_LONG)
    try:
        source, _ = decode(content, name)
        again = with_sound_scenarios(first_build(*read(parse_toml(source), source, ())))
    except InputError as error:
        raise InputError(f"The model was not saved, since its file could not be read again.\n\n{error}") from None
    if meaning_of(again) != meaning_of(built):
        raise InputError(
            "The model was not saved, since its file would give another model. "
            "Has a table that it reads changed since it was loaded?"
        )
    return content


def _new_values(model: Spec, keys: dict[str, Any]) -> Iterator[tuple[Path, object]]:
    """Those of the parameters that no longer come from the file."""
    layout, expressions = model
    for name, before in keys.get("parameters", {}).items():
        if expressions[name].place.path is None:
            yield ("parameters", name), _with_unit(value_of(expressions[name]), before, layout.time_unit)


def _with_unit(value: object, before: object, unit: str) -> object:
    """A number that replaces a time such as "3 weeks" still shows that it is one."""
    if isinstance(value, list) and isinstance(before, list) and len(value) == len(before):
        return [_with_unit(*pair, unit) for pair in zip(value, before, strict=True)]
    try:
        was_time = isinstance(before, str) and [step.kind for step in parse(before)] == ["quantity"]
    except ExpressionError:
        return value
    return f"{item_of(value).as_string()} {unit}s" if was_time and isinstance(value, float) and value >= 0 else value


def _new_paths(model: Spec, keys: dict[str, Any], folder: str) -> Iterator[tuple[Path, object]]:
    """Each relative path, so that it leads to the same table from `folder`."""
    old, new = model.layout.origins.folder, os.path.realpath(folder)
    if old not in ("", new):
        for path, given in _table_paths((), keys):
            if not os.path.isabs(os.path.expanduser(given)):
                yield path, _relative(on_disk(os.path.join(old, given)), new)


def _table_paths(path: Path, value: object) -> Iterator[tuple[Path, str]]:
    """`contacts`, and each `file` that is not the user's name for a parameter, a compartment or a column."""
    if isinstance(value, str) and path == CONTACTS:
        yield path, value
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _table_paths((*path, index), item)
    elif isinstance(value, dict):
        has_names = len(path) < 2 or path in (BORN_INTO, ("fit", "estimate"), ("fit", "observe"))
        has_names |= len(path) == 2 and path[0] == "scenarios"
        if not has_names and isinstance(value.get("file"), str):
            yield (*path, "file"), value["file"]
            return
        for key, item in value.items():
            if has_names or key != "where":  # whose keys are columns
                yield from _table_paths((*path, key), item)


def _relative(table: str, folder: str) -> str:
    # `..` leads out of the folder that a link points to, so links among the folders are followed first.
    table = os.path.join(os.path.realpath(os.path.dirname(table)), os.path.basename(table))
    try:
        return pathlib.Path(os.path.relpath(table, folder)).as_posix()
    except ValueError:  # on another drive
        return table


def _edited(text: str, edits: Mapping[Path, object]) -> str:
    if not edits:
        return text
    try:
        document = tomlkit.parse(text)
        for path, value in edits.items():
            table: Any = document
            for key in path[:-1]:
                table = table[key]
            _assign(table, path[-1], value)
    except TOMLKitError as error:
        raise InputError(f"The model was not saved, since the layout of its file cannot be kept: {error}") from None
    return _with_comments_of(text, document.as_string())


def _assign(table: Any, key: str | int, value: object) -> None:
    """A list changes item by item, so that it keeps its lines."""
    before = table[key]
    if isinstance(before, Array) and isinstance(value, list) and len(before) == len(value):
        for index, item in enumerate(value):
            _assign(before, index, item)
    elif before != value:
        table[key] = item_of(value)


def _with_comments_of(old: str, new: str) -> str:
    """tomlkit drops the comments within a list or a table that is replaced. They come back where they stood."""
    comments = comments_in(old)
    lost = collections.Counter(comments.values()) - collections.Counter(comments_in(new).values())
    if not lost:
        return new
    before, after, lines = old.split("\n"), new.split("\n"), []
    for change, start, end, first, last in difflib.SequenceMatcher(None, before, after).get_opcodes():
        for number in range(start, end) if change != "equal" else ():
            if lost[comment := comments.get(number, "")] > 0:
                lost[comment] -= 1
                lines.append(comment)
        lines += after[first:last]
    return "\n".join(lines)
