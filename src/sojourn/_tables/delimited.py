"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import collections
import csv
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence

from sojourn._errors import InputError
from sojourn._tables.grid import PADDING, SAMPLED_ROWS, Grid, Notes, Row, grid_of
from sojourn._tables.layout import is_value
from sojourn._tables.numbers import is_number
from sojourn._tables.text import BINARY, encoding_of, with_plain_lines
from sojourn._tables.words import quote, rows_in_words

_OTHER_FORMATS = (b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0")
"""How PDF, RTF and the old files of Excel and Word begin."""
_CODE_PAGES = (
    *(f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950, 850, 437)),
    "mac_roman",
)
"""Those of Windows, and those of Excel's "CSV (MS-DOS)" and "CSV (Macintosh)"."""
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
"""The first line by which a file tells Excel its delimiter."""
_LINE = re.compile(r".*\n|.+")
_QUOTED = re.compile(r'(?<![^,;|\t ])"[^"]*"(?![^,;|\t ])')
_DELIMITERS = "\t;|,"
_WHOLE_LINE = "\n"
"""As a delimiter, it leaves each line as one cell."""
_DATE_AND_NUMBER = re.compile(r"\d{4}-\d\d-\d\d [\d.]+")
"""ISO 8601 would take the number for an hour."""
_DIGITS = re.compile(r" *-?[\d.]+ *")
_SPLIT_NUMBER = re.compile(r"(?<![^,])-?[1-9]\d{0,2},\d{3}(?![^,.])")
_SURELY_SPLIT = re.compile(r"(?<![^,])-?[1-9]\d{0,2},0\d\d(?![^,.])")


def delimited_grid(data: bytes, name: str) -> Grid:
    text, has_code_page = _decode(data, name)
    delimiter, start, notes = None, 0, Notes()
    if declared := _DECLARED.match(text):
        delimiter, start = declared[1], declared.end()
    lines = (line[0].rstrip("\n") for line in _LINE.finditer(text, start))
    filled = (line for line in lines if line.strip(PADDING) and not line.startswith("#"))
    sample = list(itertools.islice(filled, SAMPLED_ROWS))
    delimiter = delimiter or _delimiter(sample)
    rows = _split(text, start, delimiter, name, notes)
    if delimiter == " ":
        rows = map(_with_whole_comment_sign, rows)
    if _has_row_names(sample, delimiter):
        notes.add("The header has one cell fewer than the rows, so their first cells are read as names, as R does.")
        rows = _with_corner(rows)
    if delimiter == ",":
        rows = _with_whole_numbers(rows, name, notes)
    return grid_of(name, rows, notes, delimiter, has_code_page)


def misreadings(name: str) -> set[str]:
    """What a name would have become here, had it been saved in another code page."""
    found = set()
    for page in _CODE_PAGES:
        for spelling in {name, name.lower(), name.upper(), name.capitalize()}:
            try:
                found.add(_guess_letters(spelling.encode(page)))
            except UnicodeEncodeError:
                continue
    return found


def _guess_letters(data: bytes) -> str:
    # Digits and delimiters are the same in every Windows code page; only names can come out wrong.
    return data.decode("cp1252", errors="replace")


def _decode(data: bytes, name: str) -> tuple[str, bool]:
    encoding, has_code_page = encoding_of(data), False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} is not valid {encoding.upper()} text. Save it again as UTF-8.") from None
        text, has_code_page = _guess_letters(data), True
    if data.startswith(_OTHER_FORMATS) or BINARY.search(text):
        raise InputError(f"{name} is neither a text table nor an xlsx workbook. Save it as CSV.")
    return unicodedata.normalize("NFC", with_plain_lines(text)), has_code_page


def _split(text: str, start: int, delimiter: str, name: str, notes: Notes) -> Iterator[Row]:
    # The empty line at the end comes out as an empty row, unless a quote is still open and swallows it.
    lines = itertools.chain((line[0] for line in _LINE.finditer(text, start)), ["\n"])
    number, last, cells, joined = 1, 1, [""], []
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if reader.line_num > number and any("\n" in cell and delimiter in cell for cell in cells):
                joined.append(number)
            yield number, cells
            last, number = number, reader.line_num + 1
    except (csv.Error, ValueError) as error:
        problem = f"{name}, row {number}, cannot be read: {error}."
        raise InputError(f"{problem} Look for a quote that is not closed.") from None
    if cells and "\n" in cells[-1].strip():
        raise InputError(f"{name}, row {last}, has a quote that is not closed.")
    if joined:
        notes.add(f"Quotes join several lines into one cell in {rows_in_words(joined)}.", is_doubt=True)


def _delimiter(sample: Sequence[str]) -> str:
    """Of those that split most lines, the one that gives a header and the most digits in whole numbers and dates.

    So neither a decimal comma splits a number, nor a semicolon a cell of text. Among equals, commas come last.
    """
    lines = [_QUOTED.sub(_unquoted, line) for line in sample]

    def splits_most(delimiter: str) -> bool:
        return 2 * sum(delimiter in line.strip(" \t") for line in lines) > len(lines)

    candidates = list(filter(splits_most, _DELIMITERS))
    if splits_most(" ") and (not candidates or all(re.match('"[^"]*" +[^ ,;|]', line) for line in sample[1:])):
        candidates += [" "] if candidates else [_WHOLE_LINE, " "]
    best = max(candidates, key=lambda delimiter: _merit(lines, delimiter), default=_WHOLE_LINE)
    if best != _WHOLE_LINE:
        return best
    return next((delimiter for delimiter in "\t;" if any(delimiter in line for line in lines)), ",")


def _unquoted(cell: re.Match[str]) -> str:
    """What stands for a cell in quotes, with no delimiter in it."""
    return re.sub(r"\D", "", cell[0]) if is_value(cell[0][1:-1]) else "text"


def _merit(lines: Sequence[str], delimiter: str) -> tuple[bool, int]:
    rows = [line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)] for line in lines]
    values = ([cell for cell in cells if is_value(cell) and not _DATE_AND_NUMBER.fullmatch(cell)] for cells in rows)
    digits = [sum(map(str.isdigit, "".join(cells))) for cells in values]
    first = next((index for index, count in enumerate(digits) if count), 0)
    width = collections.Counter(map(len, rows)).most_common(1)[0][0]
    # A title has commas too, but with a space after them.
    has_header = first > 0 and len(rows[first - 1]) == width and f"{delimiter} " not in lines[first - 1]
    return has_header and delimiter in _DELIMITERS, sum(digits)


def _with_whole_comment_sign(row: Row) -> Row:
    """NumPy writes a header as `# time cases`."""
    number, cells = row
    return (number, [f"# {cells[1]}", *cells[2:]]) if len(cells) > 1 and cells[0] == "#" else row


def _has_row_names(sample: Sequence[str], delimiter: str) -> bool:
    """As R's `write.table` has them: each row starts with a name of its own, for which the header has no cell."""
    try:
        header, *rows = csv.reader((line.rstrip(" ") for line in sample), delimiter=delimiter, skipinitialspace=True)
    except (csv.Error, ValueError):
        return False
    if not rows or any(map(is_number, header)) or any(len(row) != len(header) + 1 or not row[-1] for row in rows):
        return False
    names = [row[0] for row in rows]
    if all(line.startswith('"') for line in sample):
        return len(set(names)) == len(names) and (len(header) > 1 or all(map(str.isdecimal, names)))
    # Between commas, the extra cell is more likely half of a number.
    return delimiter != "," and len(header) > 1 and names == [str(number) for number in range(1, len(rows) + 1)]


def _with_corner(rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in rows:
        is_header = any(cells) and not cells[0].startswith("#")
        yield number, [""] * is_header + cells
        if is_header:
            break
    yield from rows


def _with_whole_numbers(rows: Iterator[Row], name: str, notes: Notes) -> Iterator[Row]:
    """Watch for a number such as 1,234 without quotes, which shifts the cells after it to the wrong columns.

    It is a mistake where it makes a row longer than both the header and the other rows, and otherwise a doubt.
    """
    header, usual = 0, 0
    suspects: list[tuple[int, int, bool]] = []
    for row in rows:
        number, cells = row
        if len(cells) == usual or not cells or cells[0].startswith("#"):
            pass
        elif not any(map(_DIGITS.fullmatch, cells)):
            header = header if usual or suspects else max(header, len(cells))
        elif len(cells) <= (usual or header) or not (split := _SPLIT_NUMBER.search(",".join(cells))):
            usual = len(cells)
        else:
            is_sure = bool(_SURELY_SPLIT.search(",".join(cells)))
            if len(cells) > header > 1 and (0 < usual <= header or is_sure):
                raise InputError(
                    f"{name}, row {number}, has more cells than its header: the comma seems to split the number "
                    f"{quote(split[0])}. Put such numbers in quotes, or write them without commas."
                )
            if usual or len(suspects) < SAMPLED_ROWS:
                suspects.append((number, len(cells), bool(usual) or is_sure or len(cells) > header > 1))
        yield row
    if doubtful := [number for number, width, is_odd in suspects if is_odd or width > usual > 0]:
        notes.add(
            f"A comma within a number, as in 1,234, may have split it in {rows_in_words(doubtful)}, and shifted the "
            "cells after it. If so, put the number in quotes.",
            is_doubt=True,
        )
