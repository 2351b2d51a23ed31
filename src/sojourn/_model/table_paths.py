"""Where the tables are that a model names."""

import os

from sojourn._files import on_disk
from sojourn._model.mistakes import Source


def folder_of(model: Source | None) -> str:
    """From which relative paths lead: that of the model file, or without one the working directory."""
    return os.path.dirname(os.path.expanduser(model.name)) if model else ""


def beside(model: Source | None, path: str | os.PathLike[str]) -> str:
    return on_disk(os.path.join(folder_of(model), os.path.expanduser(path)))
