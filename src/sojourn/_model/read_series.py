"""[series]: each entry's table is read, and becomes an expression of time."""

import calendar
import datetime
import itertools
import os
from collections.abc import Collection, Mapping

from sojourn._errors import InputError
from sojourn._model.entries import Entries
from sojourn._model.mistakes import Place, Source, clip, listing, show, suggest
from sojourn._model.parse import Step
from sojourn._model.series import Series
from sojourn._model.spec import PARAMETER, PERIOD, Expression
from sojourn._model.tokens import is_name
from sojourn._model.units import convert
from sojourn._tables.numbers import decimal_mark, is_number, to_number
from sojourn._tables.read import Row, read_numbered_rows
from sojourn._tables.values import same_name

YEARS = 1500, 2200
"""Times that all lie within these are decimal years. As times from the start, they would not cover it."""
_EXAMPLE = 'births = { file = "births.csv", time = "year", column = "births" }'
_BETWEEN = ("steps", "linear")


def read_series(
    entries: Entries,
    value: object,
    compartments: Collection[str],
    file: Source | None,
    unit: str,
    start: datetime.date | None,
) -> None:
    """Add an expression for each series. `period` and the other names must have been read."""
    folder = os.path.dirname(os.path.expanduser(file.name)) if file else ""
    period = entries.expressions.get(PERIOD)
    before, names = (period.steps, period.names) if period else ((), ())
    for name, entry in entries.table(("series",), "[series]", value, _EXAMPLE).items():
        path, subject = ("series", name), f"the series `{clip(name)}`"
        if not is_name(name) or name == "t":
            entries.refuse_key(path, subject, "has a name that no expression could use", "Choose another name.")
            continue
        if name in compartments or name in entries.expressions:
            problem = "has the same name as a compartment, a parameter or a duration"
            entries.refuse_key(path, subject, problem, "Rename one of them.")
            continue
        table = entries.table(path, subject, entry, _EXAMPLE)
        entries.only(path, subject, table, ("file", "time", "column", "between"))
        try:
            series = _series(name, table, folder, unit, start)
        except InputError as error:
            entries.unreadable.add(name)
            if entry is None or isinstance(entry, Mapping):
                entries.refuse(path, subject, "cannot be read", str(error))
        else:
            steps = (*before, Step("series", series, int(bool(before)), 0, 0))
            entries.expressions[name] = Expression(Place(path, subject), PARAMETER, None, steps, names)


def _series(name: str, table: Mapping[str, object], folder: str, unit: str, start: datetime.date | None) -> Series:
    file, between = table.get("file"), table.get("between", _BETWEEN[0])
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"It needs the path of a table as its `file`. For example: {_EXAMPLE}")
    if not isinstance(between, str) or between not in _BETWEEN:
        raise InputError(f'`between` is {show(between)}, but must be "steps" or "linear".')
    path = os.path.join(folder, os.path.expanduser(file))
    rows = read_numbered_rows(path)
    has_header = not any(_as_moment(cell) or is_number(cell) for cell in rows[0][1][:1])
    header, rows = (rows[0][1], rows[1:]) if has_header else ([], rows)
    if len(rows) < 2:
        raise InputError(f"{path} must have at least two rows of values.")
    width = len(header) or max(len(cells) for _, cells in rows)
    if long := next((line for line, cells in rows if len(cells) > width), None):
        raise InputError(f"{path}, row {long}, has more cells than the header. Look for a comma within a number.")
    when = _column("time", table.get("time", 1), header, width, path)
    if "column" not in table and width != 2:
        raise InputError(f"{path} has {width} column{'s' * (width != 1)}. Say with `column` which holds the values.")
    what = _column("column", table.get("column", 2 - when), header, width, path)
    if what == when:
        raise InputError("`time` and `column` are the same column.")
    decimal = decimal_mark([_cell(row, place) for row in rows for place in (when, what)], path)
    values = [_number(row, what, decimal, path, "a number") for row in rows]
    ordered = sorted(zip(_times(rows, when, decimal, path, unit, start), rows, values, strict=True))
    for (time, row, _), (following, other, _) in itertools.pairwise(ordered):
        if time == following:
            raise InputError(f"{path} has the time `{clip(_cell(row, when))}` twice, in rows {row[0]} and {other[0]}.")
    times, _, in_order = zip(*ordered, strict=True)
    return Series(name, times, in_order, between == "linear", path=os.path.abspath(path))


def _column(key: str, given: object, header: list[str], width: int, path: str) -> int:
    if isinstance(given, int) and not isinstance(given, bool) and 1 <= given <= width:
        return given - 1
    if not isinstance(given, str):
        raise InputError(f"`{key}` is {show(given)}, but must name a column of {path}, or count from 1 to {width}.")
    alike = [place for place, name in enumerate(header) if same_name(name) == same_name(given)]
    if len(alike) == 1:
        return alike[0]
    if header.count(given) == 1:
        return header.index(given)
    if alike:
        raise InputError(f"{path} has several columns `{clip(given)}`. Give its position, counted from 1.")
    otherwise = f"Its columns are {listing(header)}." if header else "It has no header: give a position, from 1."
    raise InputError(f"{path} has no column `{clip(given)}`. {suggest(given, header, otherwise)}")


def _cell(row: Row, place: int) -> str:
    return row[1][place] if place < len(row[1]) else ""


def _number(row: Row, place: int, decimal: str, path: str, wanted: str) -> float:
    cell = _cell(row, place)
    if (number := to_number(cell, decimal)) is None:
        found = f"`{clip(cell)}`" if cell else "nothing"
        raise InputError(f"{path}, row {row[0]}, has {found} in column {place + 1}, where {wanted} is needed.")
    return number


def _times(rows: list[Row], place: int, decimal: str, path: str, unit: str, start: datetime.date | None) -> list[float]:
    moments = [_as_moment(_cell(row, place)) for row in rows]
    if moments[0] is None:
        numbers = [_number(row, place, decimal, path, "a number, or a date such as 2020-03-23,") for row in rows]
        if not YEARS[0] <= min(numbers) <= max(numbers) <= YEARS[1]:
            return numbers
        moments = list(map(_in_year, numbers))
    if start is None:
        raise InputError(f"The times in {path} are dates or years, so the model needs a `start_date`.")
    times, zero = [], datetime.datetime.combine(start, datetime.time())
    for row, moment in zip(rows, moments, strict=True):
        if moment is None:
            raise InputError(f"{path}, row {row[0]}, has `{clip(_cell(row, place))}` among dates such as 2020-03-23.")
        times.append(convert((moment - zero) / datetime.timedelta(days=1), "day", unit))
    return times


def _as_moment(cell: str) -> datetime.datetime | None:
    try:
        moment = datetime.datetime.fromisoformat(cell) if cell[4:5] == "-" else None
    except ValueError:
        return None
    return moment if moment and moment.tzinfo is None else None


def _in_year(year: float) -> datetime.datetime:
    whole = int(year)
    return datetime.datetime(whole, 1, 1) + datetime.timedelta(days=(year - whole) * (365 + calendar.isleap(whole)))
