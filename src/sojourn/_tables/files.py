"""A file becomes a grid of text, whichever program saved it. Its contents tell its format, and not its suffix."""

import gzip
import io
import os
import zipfile
import zlib

from sojourn._errors import InputError
from sojourn._files import on_disk
from sojourn._tables.delimited import delimited_grid
from sojourn._tables.grid import LARGEST, Grid, too_large
from sojourn._tables.options import TableOptions
from sojourn._tables.words import names_in_words
from sojourn._tables.workbook import chosen_sheet, workbook_grid

_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_OF_DOCUMENTS = {"[Content_Types].xml", "mimetype"}
"""An archive with one of these is a document of an office program, and not a folder of files."""


def open_grid(path: str | os.PathLike[str], options: TableOptions) -> Grid:
    """The rows of a text file or an xlsx workbook, packed or not. Raises `InputError` with the file and the cause."""
    name = os.fspath(path)
    data, sheet_is_used = _read_bytes(name), False
    try:
        if data.startswith(_GZIP):
            data = _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)).read(LARGEST + 1), name)
        elif data.startswith(_ZIP) and (members := _packed_files(data)):
            sheet_is_used = len(members) > 1
            data = _unzipped(data, name, members, options)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"{name} cannot be unpacked: {error}.") from None
    if data.startswith(_ZIP):
        return workbook_grid(
            data, name, TableOptions(in_model_file=options.in_model_file) if sheet_is_used else options
        )
    if options.sheet is not None and not sheet_is_used:
        raise InputError(f"{name} is no workbook, so it has no sheets. Leave out {options.name('sheet')}.")
    return delimited_grid(data, name)


def _read_bytes(name: str) -> bytes:
    try:
        path = os.path.expanduser(on_disk(name))
        if os.path.isdir(path):
            raise InputError(f"{name} is a directory, not a table.")
        if os.path.getsize(path) <= LARGEST:
            # A pipe has no size, so the read has a limit too.
            with open(path, "rb") as file:
                if len(data := file.read(LARGEST + 1)) <= LARGEST:
                    return data
    except FileNotFoundError:
        raise InputError(f"There is no file `{name}`.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    raise too_large(f"{name} is")


def _packed_files(data: bytes) -> list[str]:
    """None for a workbook, whose reader also names the fault of a damaged archive."""
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return []
    if _OF_DOCUMENTS.intersection(names):
        return []
    return [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX/")]


def _unzipped(data: bytes, name: str, members: list[str], options: TableOptions) -> bytes:
    if len(members) > 1 and options.sheet is None:
        raise InputError(f"{name} holds {names_in_words(members)}. Say with {options.name('sheet')} which is meant.")
    member = members[chosen_sheet(members, name, options, "file") if len(members) > 1 else 0]
    with zipfile.ZipFile(io.BytesIO(data)).open(member) as file:
        return _within_limit(file.read(LARGEST + 1), name)


def _within_limit(data: bytes, name: str) -> bytes:
    if len(data) > LARGEST:
        raise too_large(f"{name}, once unpacked, is")
    return data
