"""The values of a workbook or a DataFrame as cells that can be read in one way only."""

import datetime
import re
import unicodedata

from sojourn._tables.grid import PADDING

END = "\0"
"""Stands between the cells of a column, which is kept as one string to save memory. No cell holds it."""
TIMEDELTA = "timedelta"
"""The unit of a column that holds days, whatever the user says about plain numbers."""
_MIDNIGHT = " 00:00:00"
_LATER = re.compile(r" (?!00:00:00)\d\d:\d\d:\d\d")


def as_cell(value: object) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value).replace(END, " ").strip(PADDING)
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ")
    text = "" if value is None else str(value)
    # With a fourth decimal, the point of 1.234 cannot be taken to mark thousands.
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." and text[-3:].isdigit() else text


def with_whole_days(column: str) -> str:
    """A column of moments that all fall on midnight is one of dates, for which these sources have no other type."""
    return column if _LATER.search(column) else (column + END).replace(_MIDNIGHT + END, END)[:-1]
