"""Times that are written as one kind and are of another, as the name of their column or their pattern shows."""

import functools
import re

from sojourn._errors import InputError
from sojourn._tables.numbers import is_missing, is_number
from sojourn._tables.table import Table
from sojourn._tables.words import quote, same_name

YEAR_AND_PART = re.compile(r"((?:1[5-9]|2[01])\d\d)[-/.,](0[1-9]|[1-4]\d|5[0-3]|(?<=[.,])[1-5])", re.ASCII)
"""As in `2020-09` or `2020.09`. A spreadsheet shortens `2020.10` to `2020.1`."""
_DAY_AND_MONTH = re.compile(r"(?:0?[1-9]|[12]\d|3[01])\.(?:0[1-9]|1[0-2])", re.ASCII)
_WEEK_NAME = re.compile(r"(?<!bi)(?<!bi[-_ ])week(?!day)")
_OTHER_PARTS = re.compile(r"bi[-_ ]?week|fortnight|quarter|qtr|month|(?<![a-z])(?:days?|doy)(?![a-z])")
_SEASON = re.compile(r"\d\d(\d\d)[-/](\d\d)", re.ASCII)


def holds_weeks(table: Table, position: int) -> bool:
    """Whether cells that would pass for months or decimal years are weeks, by the column's name or by `weeks`."""
    name = same_name(table.label(position))
    is_meant = _WEEK_NAME.search(name) or (table.options.weeks and "month" not in name)
    return bool(is_meant) and table.options.time_unit != "year" and _all_match(table, position, YEAR_AND_PART)


def check_second_of_pair(table: Table, position: int) -> None:
    """Raises `InputError` if what is about to be read as weeks is named after another part of the year."""
    name = same_name(table.label(position))
    if _OTHER_PARTS.search(name) and not _WEEK_NAME.search(name):
        raise InputError(
            f"In {table.name}, {quote(table.label(position))} would be read as weeks. The second column of a pair "
            "must hold weeks, or be called `month`. Give other times as YEAR,MONTH,DAY, or in one column."
        )


def check_lookalikes(table: Table, position: int) -> None:
    """Raises `InputError` for a column that would be read without a fault, but wrongly."""
    if table.options.time_unit is not None or not (sample := table.sample(position)):
        return
    name, option = same_name(table.label(position)), functools.partial(table.options.spelt, "time_unit")
    if "date" in name and _all_match(table, position, _DAY_AND_MONTH):
        problem = f"could be a day and a month. Add the year, or give {option('day')} for a number of days"
    elif "month" in name and is_number(sample[0]) and _all_match(table, position, YEAR_AND_PART):
        problem = f"could be a month. Write months as 2020-03, or give {option('year')} for decimal years"
    elif len(set(sample)) > 1 and all(map(_is_season, sample)):
        problem = "seems to name a season of two years. Give a date or a decimal year for each row"
    else:
        return
    raise InputError(f"In {table.name}, {quote(sample[0])} in {quote(table.label(position))} {problem}.")


def _is_season(cell: str) -> bool:
    return bool((match := _SEASON.fullmatch(cell)) and (int(match[1]) + 1) % 100 == int(match[2]))


def _all_match(table: Table, position: int, pattern: re.Pattern[str]) -> bool:
    cells = table.text(position)
    return bool(table.sample(position)) and all(pattern.fullmatch(cell) or is_missing(cell) for cell in cells)
