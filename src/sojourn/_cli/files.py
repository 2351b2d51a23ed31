"""Files that are written whole or not at all."""

import contextlib
import os
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from sojourn._errors import InputError


def check_destination(option: str, path: Path, suffixes: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuse now, before any long computation, a file that could not or should not be written after it."""
    if path.suffix.lower() not in suffixes:
        choices = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InputError(f"{option} {path}: the name must end in {choices}, which sets the format.")
    try:
        if objection := _objection(_target(path), inputs):
            raise InputError(f"{option} {path}: {objection}.")
        # Only an attempt tells: permissions do not show a read-only disk.
        draft, stream = _open_draft(_target(path))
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
    if any(os.path.exists(source) and target.samefile(source) for source in map(os.path.expanduser, inputs)):
        return "that is the model file, or a table that it reads; choose another name"
    return None if os.access(target, os.W_OK) else "that file is read-only"


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only if the block ends without an error."""
    target = _target(path)
    try:
        draft, stream = _open_draft(target)
        try:
            with stream:
                with contextlib.suppress(OSError):  # there may be no earlier file, or no permissions on this disk
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Any earlier file is unchanged.") from error


def _target(path: Path) -> Path:
    """Links are followed, so that they stay links."""
    return Path(os.path.realpath(os.path.expanduser(path)))


def _open_draft(target: Path) -> tuple[Path, BinaryIO]:
    """A new file beside the target, since renaming is atomic only within one disk."""
    draft = target.with_name(f".sojourn-{os.urandom(6).hex()}.tmp")
    return draft, draft.open("xb")
