"""Columns of dates, with one order of day and month for all of them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.dates import FIRST_SHORT_YEAR, ORDERS, WEEK, either_order, has_short_year, to_moment
from sojourn._tables.lookalikes import YEAR_AND_PART
from sojourn._tables.numbers import is_missing
from sojourn._tables.table import Floats, Table
from sojourn._tables.typed import END
from sojourn._tables.words import quote

_FIRST = {"dmy": "day", "mdy": "month"}
_DAY_OR_MONTH_FIRST = re.compile(rf"{END}\d\d?[-/.]")


def read_dates(table: Table, positions: Sequence[int]) -> tuple[Floats, Floats]:
    """For each column, the days since 1970 at which its cells start, and the days that they span."""
    if given := table.options.date_order:
        order, reason = given, f"{table.options.spelt('date_order', given)} puts"
    else:
        order, reason = _order(table.whole, positions)
    days, spans, zones = np.full((3, len(positions), len(table)), np.nan)
    for column, position in enumerate(positions):
        cells, codes = table.levels(position)
        parts = np.full((len(cells), 3), np.nan)
        for code, cell in enumerate(cells):
            if moment := to_moment(cell, order):
                parts[code] = moment.days, moment.span, np.nan if moment.zone is None else moment.zone
            elif not is_missing(cell):
                fits_other = any(to_moment(cell, other) for other in ORDERS)
                why = f", since {reason} the {_FIRST[order]} first" if fits_other else ""
                raise table.refusal(int(np.argmax(codes == code)), position, f"a date{why}")
        days[column], spans[column], zones[column] = parts[codes].T
    if short := next((cell for at in positions for cell in table.sample(at) if has_short_year(cell)), None):
        years = f"{FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}"
        table.note(f"Years of two digits, as in {quote(short)}, are read as those from {years}.", is_doubt=True)
    return _on_one_clock(table, positions, days, zones), np.nan_to_num(spans)


def read_week_cells(table: Table, position: int) -> tuple[Floats, Floats]:
    """The years and the weeks of cells such as `2020-W09`, `2020-09` or `2020.09`."""
    cells, codes = table.levels(position)
    parts = np.full((len(cells), 2), np.nan)
    for code, cell in enumerate(cells):
        if match := WEEK.fullmatch(cell):
            parts[code] = int(match[1]), int(match[2])
        elif match := YEAR_AND_PART.fullmatch(cell):
            parts[code] = int(match[1]), int(match[2].ljust(2, "0"))
        elif not is_missing(cell):
            raise table.refusal(int(np.argmax(codes == code)), position, "a week such as 2020-W09")
    return parts[codes, 0], parts[codes, 1]


def _order(table: Table, positions: Sequence[int]) -> tuple[str, str]:
    """The order that the first telling cell shows, and the words for that."""
    doubtful, all_dotted = None, True
    for row, match in _either_way(table, positions):
        cell = match[0]
        subject = f"{quote(cell)} in row {row}"
        if match["gap"] == "-" and len(match["year"]) == 2 and _could_start_with_year(table, positions):
            raise InputError(
                f"In {table.name}, {subject} could start with its year. If it does, write years with four digits. "
                f"If not, give {table.options.choices('date_order')}."
            )
        readings = {order: moment for order in ORDERS if (moment := to_moment(cell, order))}
        if len(readings) == 1:
            return next(iter(readings)), f"{subject} has"
        if len(set(readings.values())) > 1:
            doubtful, all_dotted = doubtful or subject, all_dotted and match["gap"] == "."
    if doubtful and not all_dotted:
        raise InputError(
            f"In {table.name}, {doubtful} could have the day or the month first. "
            f"Say which with {table.options.choices('date_order')}."
        )
    if doubtful:
        other = table.options.spelt("date_order", "mdy")
        table.note(
            f"{doubtful} is read with the day first, as is usual with dots. If not, give {other}.", is_doubt=True
        )
    return ORDERS[0], ""


def _either_way(table: Table, positions: Sequence[int]) -> Iterator[tuple[int, re.Match[str]]]:
    """Each distinct cell such as 03/04/2020, with the first row that has it."""
    for position in positions:
        if _DAY_OR_MONTH_FIRST.search(END + table.cells[position - 1]):
            cells, codes = table.levels(position)
            rows = table.rows[np.unique(codes, return_index=True)[1]].tolist()
            yield from ((row, match) for row, cell in zip(rows, cells, strict=True) if (match := either_order(cell)))


def _could_start_with_year(table: Table, positions: Sequence[int]) -> bool:
    """Whether cells such as `20-03-23` are all dates with the year first too."""
    cells = (cell for position in positions for cell in table.sample(position) if either_order(cell))
    return all(to_moment(f"20{cell}", ORDERS[0]) for cell in cells)


def _on_one_clock(table: Table, positions: Sequence[int], days: Floats, zones: Floats) -> Floats:
    """Times of one zone stay as they are written, so that they keep their dates."""
    if len(np.unique(zones[~np.isnan(zones)])) < 2:
        return days
    if (bare := np.argwhere(np.isnan(zones) & ~np.isnan(days))).size:
        column, index = bare[0]
        raise InputError(
            f"{table.where(index, positions[column])}: the time has no zone, while others differ in theirs."
        )
    table.note("The times are in several zones, and are read as UTC.")
    return days - zones
