"""The rows of a table, whichever program saved it."""

import collections
import csv
import datetime
import io
import os
import re
import unicodedata

from sojourn._errors import InputError
from sojourn._tables.text import BINARY, encoding_of, with_plain_lines

LARGEST = 200_000_000
"""Bytes in a table. Its cells take some ten times as much memory."""

_SAMPLED_LINES = 200
"""Enough to outvote any title or preamble when the delimiter is chosen."""
_WORKBOOK = b"PK\x03\x04"
_DOCUMENTS = (b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0")
"""How PDF, RTF and the old files of Excel and Word begin."""
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
"""The first line by which a file tells Excel its delimiter."""
_SPACED_NUMBERS = re.compile(r"[-+.\deE]+(?: +[-+.\deE]+)+")
_THOUSANDS = re.compile(r"\d{1,3}(?: \d{3})*(?:\.\d*)?")
_PADDING = " \t\n\xa0\u202f\u2009\u3000\u200b\u2060\ufeff"

Row = tuple[int, list[str]]
"""The number of a row in its file, from 1, and its cells."""


def read_numbered_rows(path: str | os.PathLike[str]) -> list[Row]:
    """The rows of a delimited text file, or of the one sheet of an xlsx workbook, without the empty ones.

    Cells are trimmed, and those at the end of a row that are empty are left off, so rows may differ in length.
    Raises `InputError`, which names the file and the cause.
    """
    name = os.fspath(path)
    data = _read_bytes(name)
    raw = _sheet(data, name) if data.startswith(_WORKBOOK) else _split(_decode(data, name), name)
    rows = []
    for number, untrimmed in raw:
        cells = [cell.strip(_PADDING) for cell in untrimmed]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    if not rows:
        raise InputError(f"{name} is empty.")
    return rows


def _read_bytes(name: str) -> bytes:
    path = os.path.expanduser(name)
    try:
        if os.path.isdir(path):
            raise InputError(f"{name} is a directory, not a table.")
        if os.path.getsize(path) <= LARGEST:
            with open(path, "rb") as file:
                if len(data := file.read(LARGEST + 1)) <= LARGEST:
                    return data
    except FileNotFoundError:
        raise InputError(f"There is no file `{name}`.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    raise InputError(f"{name} is larger than the limit of {LARGEST / 1e6:g} MB for a table.")


def _decode(data: bytes, name: str) -> str:
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} is not valid {encoding.upper()} text. Save it again as UTF-8.") from None
        # Digits and delimiters are the same in every Windows code page; only names can come out wrong.
        text = data.decode("cp1252", errors="replace")
    if data.startswith(_DOCUMENTS) or BINARY.search(text):
        raise InputError(f"{name} is neither a text table nor an xlsx workbook. Save it as CSV.")
    return unicodedata.normalize("NFC", with_plain_lines(text))


def _split(text: str, name: str) -> list[Row]:
    delimiter = None
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    sample = [line for line in text.split("\n", _SAMPLED_LINES)[:_SAMPLED_LINES] if line.strip(_PADDING)]
    try:
        delimiter = delimiter or _delimiter([line for line in sample if not line.startswith("#")])
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return [(reader.line_num, cells) for cells in reader]
    except (csv.Error, ValueError) as error:
        raise InputError(f"{name} cannot be read as a table: {error}. Look for a quote that is not closed.") from None


def _delimiter(lines: list[str]) -> str:
    """The first that splits most lines. Commas come last, since they may also stand within numbers."""
    for delimiter in "\t;|,":
        trimmed = (line.strip(" \t") for line in lines)
        split = collections.Counter(len(cells) > 1 for cells in csv.reader(trimmed, delimiter=delimiter))
        if split[True] > split[False]:
            return delimiter
    spaced = [line for line in map(str.strip, lines) if _SPACED_NUMBERS.fullmatch(line)]
    if 2 * len(spaced) > len(lines) and not all(map(_THOUSANDS.fullmatch, spaced)):
        return " "
    return next((delimiter for delimiter in "\t;" if any(delimiter in line for line in lines)), ",")


def _sheet(data: bytes, name: str) -> list[Row]:
    import openpyxl  # type: ignore[import-untyped, unused-ignore]

    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = [(number, list(map(_as_text, cells))) for number, cells in enumerate(sheet.values, 1)]
            if any(any(cells) for _, cells in rows):
                sheets[sheet.title] = rows
    except Exception as error:
        # A damaged archive fails in many ways, in the zip, XML and workbook layers.
        raise InputError(f"{name} cannot be read as an xlsx workbook: {error}. Save it as CSV.") from None
    if len(sheets) > 1:
        raise InputError(f"{name} has several sheets ({', '.join(sheets)}). Save the one that is meant by itself.")
    return next(iter(sheets.values()), [])


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
