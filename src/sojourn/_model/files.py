"""Model files: the user's own, and the bundled examples."""

import importlib.resources
import os
from importlib.resources.abc import Traversable
from pathlib import Path

from sojourn._errors import InputError
from sojourn._files import on_disk
from sojourn._model.build import first_build
from sojourn._model.decode import decode
from sojourn._model.entries import LONGEST
from sojourn._model.mistakes import clip, closest, listing, show, suggest
from sojourn._model.model import Model, model_of
from sojourn._model.read import read
from sojourn._model.toml import parse_toml
from sojourn._model.variants import with_sound_scenarios

_SUFFIX = ".toml"


def load(path: str | os.PathLike[str]) -> Model:
    """Read and check a model file, or the bundled example of that name if there is no such file.

    Raises `InputError`, which lists every mistake with its line.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`load` takes the path of a model file or the name of an example, not {show(path)}.")
    name = on_disk(os.fspath(path))
    is_example = not os.path.isfile(name) and name in example_names()
    source, remarks = decode(example_text(name).encode() if is_example else _read_bytes(name), name)
    try:
        return model_of(with_sound_scenarios(first_build(*read(parse_toml(source), source, remarks))))
    except InputError as error:
        # A wrong guess at the encoding may be the cause.
        raise InputError("\n\n".join([str(error), *remarks])) from None


def example_names() -> list[str]:
    """The names of the bundled models, in alphabetical order."""
    files = _examples().iterdir() if _examples().is_dir() else ()
    return sorted(file.name.removesuffix(_SUFFIX) for file in files if file.name.endswith(_SUFFIX))


def example_text(name: str) -> str:
    """The file of a bundled model."""
    names = example_names()
    if name not in names:
        hint = suggest(name, names, f"The examples are {listing(names, most=len(names))}.")
        raise InputError(f"There is no example `{clip(name)}`. {hint}")
    return (_examples() / (name + _SUFFIX)).read_text(encoding="utf-8")


def _examples() -> Traversable:
    return importlib.resources.files("sojourn") / "examples"


def _read_bytes(name: str) -> bytes:
    path = os.path.expanduser(name)
    if os.path.isdir(path):
        raise InputError(f"{name} is a directory, not a model file.")
    try:
        with open(path, "rb") as file:
            data = file.read(LONGEST + 1)
    except FileNotFoundError:
        raise InputError(f"There is no model file or example `{name}`. {_nearest(name)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{clip(name, 200)} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if len(data) > LONGEST:
        raise InputError(f"{name} is larger than the limit of {LONGEST / 1e6:g} MB for a model file.")
    return data


def _nearest(name: str) -> str:
    path = Path(name)
    try:
        # Notepad adds `.txt`, and Windows then hides it.
        beside = {file.name: str(file) for file in path.parent.glob(f"*{_SUFFIX}*")}
    except OSError:
        beside = {}
    known = {**{example: example for example in example_names()}, **beside}
    match = closest(path.name, known)
    return f"Did you mean `{known[match]}`?" if match else "`sojourn examples` lists the examples."
