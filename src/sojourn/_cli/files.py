"""Where a command may write."""

import os
from collections.abc import Sequence
from pathlib import Path

from sojourn._errors import InputError
from sojourn._files import on_disk, open_draft, target_of


def check_destination(option: str, path: Path, suffixes: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuse now, before any long computation, a file that could not or should not be written after it."""
    if path.suffix.lower() not in suffixes:
        choices = " or ".join(filter(None, (", ".join(suffixes[:-1]), suffixes[-1])))
        raise InputError(f"{option} {path}: the name must end in {choices}, which sets the format.")
    try:
        if objection := _objection(target_of(path), inputs):
            raise InputError(f"{option} {path}: {objection}.")
        # Only an attempt tells: permissions do not show a read-only disk.
        draft, stream = open_draft(target_of(path))
        stream.close()
        draft.unlink()
    except OSError as error:
        raise InputError(f"{option} {path}: cannot write there: {error.strerror}.") from error


def _objection(target: Path, inputs: Sequence[str]) -> str | None:
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}"
    if not target.exists():
        return None
    if not target.is_file():
        return "that is a folder or a device; name a file"
    sources = (os.path.expanduser(on_disk(source)) for source in inputs)
    if any(os.path.exists(source) and target.samefile(source) for source in sources):
        return "that is the model file or a table that the command reads; choose another name"
    return None if os.access(target, os.W_OK) else "that file is read-only"
