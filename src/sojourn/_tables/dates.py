"""One cell as a date. Nothing here guesses: the order of day and month is an argument."""

import calendar
import datetime
import re
from typing import NamedTuple

EPOCH = datetime.datetime(1970, 1, 1)
DAY = datetime.timedelta(days=1)
ORDERS = ("dmy", "mdy")
FIRST_SHORT_YEAR = 1969
"""Years of two digits are the hundred from this one, as POSIX has it."""

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for end in (3, None)} | {"sept": 9}
_CLOCK = (
    r"(?:(?:,? +|T)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"[ \xa0\u202f]?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_FLAGS = re.ASCII | re.IGNORECASE
_EITHER_ORDER = re.compile(
    r"(?P<first>\d\d?)(?P<gap>[-/.]) ?(?P<next>\d\d?)(?P=gap) ?(?P<year>\d{4}|\d\d)" + _CLOCK, _FLAGS
)
_ONE_ORDER = [
    re.compile(pattern, _FLAGS)
    for pattern in (
        r"(?P<year>\d{4})(?P<gap>[-/.])(?P<month>\d\d?|[a-z]{3,9})(?P=gap)(?P<day>\d\d?)" + _CLOCK,
        _WEEKDAY
        + r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>[a-z]{3,9})\.?,?[-/ ]?(?P<year>\d{4}|\d\d)"
        + _CLOCK,
        _WEEKDAY + r"(?P<month>[a-z]{3,9})\.?[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?P<year>\d{4})" + _CLOCK,
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日" + _CLOCK,
        r"(?P<year>\d{4})-?M(?P<month>\d\d)D(?P<day>\d\d)",
        r"(?P<year>\d{4})-?M(?P<month>\d\d)",
        r"(?P<year>\d{4})[-/ ](?P<month>(?<! )\d\d|[a-z]{3,9})",
        r"(?P<month>\d\d?(?=[-/])|[a-z]{3,9})[-/ ](?P<year>\d{4})",
    )
]
_ISO = re.compile(r"\d{4}-(?:\d\d-\d\d|W\d\d-\d)(?:.\d[\d:.,]*)?", re.ASCII)
COMPACT = re.compile(r"(?:1[5-9]|2[01])\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])", re.ASCII)
"""A date without separators, as in `20200323`. It is also a number."""
_ISO_DATE_LENGTH = len("2020-03-23")
WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", _FLAGS)
"""A year and a week in one cell, as in `2020-W09`."""
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])", _FLAGS)
_RANGE = re.compile(r"(\d{4}-\d\d-\d\d)(?:/| - | to )(\d{4}-\d\d-\d\d)", _FLAGS)
"""The first and the last day, as pandas writes a week."""


class Moment(NamedTuple):
    days: float
    """From `EPOCH` to the start of what the cell names, by the cell's own clock."""
    span: float
    """Days that it lasts: 0 with a time of day, 1 for a date, and more for a week, a month or a quarter."""
    zone: float | None = None
    """Days by which its clock is ahead of UTC, if the cell says."""


def to_moment(cell: str, order: str) -> Moment | None:
    """`None` if the cell is no date, or none that exists when day and month stand in this order."""
    try:
        if _ISO.fullmatch(cell):
            return Moment((datetime.datetime.fromisoformat(cell) - EPOCH) / DAY, len(cell) == _ISO_DATE_LENGTH)
        if COMPACT.fullmatch(cell):
            return Moment(days_of(datetime.date.fromisoformat(cell)), 1)
        if week := WEEK.fullmatch(cell):
            return Moment(days_of(datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1)), 7)
        if quarter := _QUARTER.fullmatch(cell):
            start = datetime.date(int(quarter[1]), 3 * int(quarter[2]) - 2, 1)
            return Moment(days_of(start), sum(calendar.monthrange(start.year, start.month + at)[1] for at in range(3)))
        if ends := _RANGE.fullmatch(cell):
            first, last = (days_of(datetime.date.fromisoformat(end)) for end in ends.groups())
            return Moment(first, last - first + 1) if last >= first else None
    except ValueError:
        pass
    if match := either_order(cell):
        day, month = ("first", "next") if order == "dmy" else ("next", "first")
        return _moment(match.groupdict() | {"day": match[day], "month": match[month]})
    match = _one_order(cell)
    return _moment(match.groupdict()) if match else None


def either_order(cell: str) -> re.Match[str] | None:
    """Matches a date such as 03/04/2020, with the groups `first`, `gap`, `next` and `year`."""
    return _EITHER_ORDER.fullmatch(cell)


def has_short_year(cell: str) -> bool:
    match = either_order(cell) or _one_order(cell)
    return match is not None and len(match["year"]) == 2


def looks_like_date(cell: str) -> bool:
    """Whether the cell has the form of a date or a week, even of one that does not exist."""
    forms = _ISO.fullmatch, either_order, _one_order, WEEK.fullmatch, _QUARTER.fullmatch, _RANGE.fullmatch
    return any(form(cell) for form in forms)


def month_named(word: str) -> int | None:
    """From 1, for an English name or its first three letters."""
    return _MONTHS.get(word.lower().removesuffix("."))


def date_in_words(days: float) -> str:
    """ISO 8601, with the time of day only if it is not midnight. `days` are those since `EPOCH`."""
    moment = EPOCH + datetime.timedelta(seconds=round(days * DAY.total_seconds()))
    return moment.isoformat(sep=" ").removesuffix(":00").removesuffix(" 00:00")


def days_of(date: datetime.date) -> float:
    """Days since `EPOCH`."""
    moment = date if isinstance(date, datetime.datetime) else datetime.datetime.combine(date, datetime.time())
    return (moment - EPOCH) / DAY


def _one_order(cell: str) -> re.Match[str] | None:
    for pattern in _ONE_ORDER:
        if (match := pattern.fullmatch(cell)) and (match["month"].isdigit() or match["month"].lower() in _MONTHS):
            return match
    return None


def _moment(parts: dict[str, str]) -> Moment | None:
    year, month = int(parts["year"]), _MONTHS.get(parts["month"].lower()) or int(parts["month"])
    if len(parts["year"]) == 2:
        year = FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR) % 100
    try:
        start = datetime.datetime(year, month, int(parts.get("day", 1)))
        if not parts.get("hour"):
            return Moment(days_of(start), 1 if "day" in parts else calendar.monthrange(year, month)[1])
        return Moment((start - EPOCH + _time_of_day(parts)) / DAY, 0, _zone(parts["zone"]))
    except ValueError:
        return None


def _time_of_day(parts: dict[str, str]) -> datetime.timedelta:
    hour, minute, second = int(parts["hour"]), int(parts["minute"]), float((parts["second"] or "0").replace(",", "."))
    time = datetime.timedelta(hours=hour, minutes=minute, seconds=second)
    if minute >= 60 or second >= 60 or time > DAY or (parts["half"] and not 1 <= hour <= 12):
        raise ValueError("no such time of day")
    if parts["half"]:
        time += datetime.timedelta(hours=12 * ((parts["half"].lower() == "pm") - (hour == 12)))
    return time


def _zone(text: str | None) -> float | None:
    if not text:
        return None
    if text.isalpha():
        return 0.0
    offset = datetime.timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0)) / DAY
    return -offset if text.startswith("-") else offset
