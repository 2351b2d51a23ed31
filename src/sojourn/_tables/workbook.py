"""The table in an xlsx workbook, as a reader of the sheet would see it."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sojourn._errors import InputError
from sojourn._tables.grid import LARGEST, SAMPLED_ROWS, Grid, Merged, Notes, Row, grid_of, too_large, trimmed
from sojourn._tables.layout import is_value
from sojourn._tables.numbers import FORMULA, is_number
from sojourn._tables.options import TableOptions
from sojourn._tables.typed import as_cell
from sojourn._tables.words import names_in_words, quote, rows_in_words, same_name

_LAST_ROW = 1_048_576
"""Of any sheet."""
# Row by row, openpyxl tells nothing of merged cells and hidden rows, and a whole sheet takes much memory.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_HAS_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_SAVED_RESULT = re.compile(rb"</(?:\w+:)?f><(?:\w+:)?v>(?!0<|<)")
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
"""The parts of a number format that show no part of a date."""


def workbook_grid(data: bytes, name: str, options: TableOptions) -> Grid:
    """The sheet that is asked for. Or else, of those not hidden, the only one with several rows of numbers or dates."""
    with _naming_failures(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
        # `zipfile` never unpacks more than the size that a member declares.
        if sum(member.file_size for member in archive.infolist()) > LARGEST:
            raise too_large(f"{name}, once unpacked, is")
        sheets, notes = _sheets(data, values=True), Notes()
        titles = [sheet.title for sheet in sheets]
        index = chosen_sheet(titles, name, options) if options.sheet else _only_table(sheets, name, options, notes)
        markup = archive.read(sheets[index]._worksheet_path)
        if hidden := [int(number) for number in _HIDDEN_ROW.findall(markup)]:
            notes.add(f"Read, though hidden in the workbook: {rows_in_words(hidden)}.", is_doubt=True)
        if _HAS_FORMULA.search(markup):
            # A program that cannot calculate may save 0 for every formula, and ask the next to do it.
            settings = b"".join(archive.read(each) for each in archive.namelist() if each.endswith("workbook.xml"))
            has_zeros = bool(_TO_BE_CALCULATED.search(settings)) and not _SAVED_RESULT.search(markup)
            rows = _with_formulas(sheets[index], _sheets(data, values=False)[index], name, has_zeros)
        else:
            rows = _rows(sheets[index], name)
    merged: list[Merged] = []
    grid = grid_of(name, _unmerged(rows, [each.decode() for each in _MERGED.findall(markup)], merged), notes, None)
    grid.merged = merged
    return grid


def chosen_sheet(titles: Sequence[str], name: str, options: TableOptions, what: str = "sheet") -> int:
    """The index of the one that the options give by its name, or by its position from 1."""
    wanted, names = same_name(as_cell(str(options.sheet))), [same_name(as_cell(title)) for title in titles]
    for among in (names, [str(position) for position in range(1, len(titles) + 1)]):
        if wanted in among:
            return among.index(wanted)
    raise InputError(f"{name} has no {what} {quote(str(options.sheet))}. It has {names_in_words(titles)}.")


def _sheets(data: bytes, *, values: bool) -> list[Any]:
    import openpyxl  # type: ignore[import-untyped, unused-ignore]

    # They are about styles and extensions, which do not matter here.
    with warnings.catch_warnings(action="ignore"):
        return list(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets)


def _only_table(sheets: Sequence[Any], name: str, options: TableOptions, notes: Notes) -> int:
    with warnings.catch_warnings(action="ignore"):
        tops = [list(itertools.islice(trimmed(_rows(sheet, name)), SAMPLED_ROWS)) for sheet in sheets]
    shown = [at for at, top in enumerate(tops) if top and sheets[at].sheet_state == "visible"]
    hidden = [at for at, top in enumerate(tops) if top and at not in shown]
    tables = [at for at in shown if sum(any(map(is_value, cells)) for _, cells in tops[at]) > 1]

    def titles(indices: Sequence[int]) -> str:
        return names_in_words([sheets[at].title for at in indices])

    ask = f"Say with {options.name('sheet')} which is meant."
    if hidden and not tables:
        raise InputError(f"{name} has no table but in its hidden sheets ({titles(hidden)}). {ask}")
    if hidden:
        notes.add(f"Left out, as hidden sheets: {titles(hidden)}.")
    if len(shown) < 2:
        return next(iter(shown), 0)
    if len(tables) != 1:
        raise InputError(f"{name} has several sheets ({titles(shown)}). {ask}")
    notes.add(f"Of the sheets {titles(shown)}, only {titles(tables)} has rows of numbers, and is read.")
    return tables[0]


def _cells(sheet: Any, name: str) -> Iterator[tuple[int, Sequence[Any]]]:
    with _naming_failures(name):
        # Some programs declare a wrong size, to which the rows would be cut.
        sheet.reset_dimensions()
        for number, cells in enumerate(sheet.rows, 1):
            if number > _LAST_ROW:
                raise ValueError(f"it has more than {_LAST_ROW:,} rows")
            yield number, cells


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    return ((number, list(map(_text, cells))) for number, cells in _cells(sheet, name))


def _with_formulas(values: Any, formulas: Any, name: str, has_zeros: bool) -> Iterator[Row]:
    """A formula without a saved value would pass for a blank, so it stands as a cell that no reader takes."""

    def text(saved: Any, written: Any) -> str:
        # A formula that gives empty text has the type of text.
        is_unsaved = (saved.value is None and saved.data_type == "n") or (has_zeros and saved.value == 0)
        return FORMULA + written.coordinate if written.data_type == "f" and is_unsaved else _text(saved)

    for (number, saved), (_, written) in zip(_cells(values, name), _cells(formulas, name), strict=True):
        yield number, list(map(text, saved, written))


def _text(cell: Any) -> str:
    value = cell.value
    if not isinstance(value, datetime.datetime) or value.time() != datetime.time():
        return as_cell(value)
    shown = _LITERAL.sub("", cell.number_format.split(";")[0]).lower()
    if "h" in shown:
        return as_cell(value)
    is_month = "m" in shown and "d" not in shown
    return f"{value.year:04}-{value.month:02}" if is_month else as_cell(value.date())


def _unmerged(rows: Iterator[Row], ranges: Sequence[str], numbers: list[Merged]) -> Iterator[Row]:
    """A label stands in each of the rows over which it is merged. Ranges that hold a number go into `numbers`."""
    from openpyxl.utils import range_boundaries  # type: ignore[import-untyped, unused-ignore]

    starting: dict[int, list[Merged]] = {}
    for text in ranges:
        left, top, right, bottom = map(int, range_boundaries(text))
        starting.setdefault(top, []).append(Merged(text, range(top, bottom + 1), range(left - 1, right)))
    open_ranges: list[tuple[Merged, str]] = []
    for number, cells in rows:
        open_ranges = [(merged, label) for merged, label in open_ranges if number in merged.rows]
        if any(cells):
            for merged, label in open_ranges:
                cells += [""] * (merged.places[0] + 1 - len(cells))
                cells[merged.places[0]] = label
        for merged in starting.get(number, ()):
            label = cells[merged.places[0]] if merged.places[0] < len(cells) else ""
            open_ranges.append((merged, label))
            numbers += [merged] * is_number(label)
        yield number, cells


@contextmanager
def _naming_failures(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A damaged archive fails in many ways, in the zip, XML and workbook layers.
        raise InputError(f"{name} cannot be read as an xlsx workbook: {error}. Save it as CSV.") from None
