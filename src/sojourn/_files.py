"""Files, which are found however their accents are encoded, and written whole or not at all."""

import contextlib
import os
import stat
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sojourn._errors import InputError


def on_disk(path: str) -> str:
    """The path as the disk spells it, as far as it exists.

    An `é` is one character (NFC) or two (NFD). Keyboards give the first, names that come from a Mac often have the
    second, and to Linux and Windows they are different names.
    """
    if path.isascii() or os.path.lexists(os.path.expanduser(path)):
        return path
    parent, name = os.path.split(path)
    if parent == path:
        return path
    parent = on_disk(parent)
    try:
        names = os.listdir(os.path.expanduser(parent) or os.curdir)
    except (OSError, ValueError):
        return path
    alike = [each for each in names if unicodedata.normalize("NFC", each) == unicodedata.normalize("NFC", name)]
    return os.path.join(parent, alike[0] if len(alike) == 1 else name)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` only if the block ends without an error."""
    target = target_of(path)
    try:
        draft, stream = open_draft(target)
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


def target_of(path: Path) -> Path:
    """Links are followed, so that they stay links."""
    return Path(os.path.realpath(os.path.expanduser(path)))


def open_draft(target: Path) -> tuple[Path, BinaryIO]:
    """A new file beside the target, since renaming is atomic only within one disk."""
    draft = target.with_name(f".sojourn-{os.urandom(6).hex()}.tmp")
    return draft, draft.open("xb")
