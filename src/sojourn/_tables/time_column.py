"""Which column holds the times, or which two or three hold their parts."""

import re
from collections.abc import Sequence

from sojourn._errors import InputError
from sojourn._tables.dates import COMPACT, looks_like_date
from sojourn._tables.header import UNIT_IN_NAME
from sojourn._tables.numbers import is_number
from sojourn._tables.options import ColumnName
from sojourn._tables.table import Table
from sojourn._tables.typed import TIMEDELTA
from sojourn._tables.words import names_in_words, same_name

_CALENDAR = r"(?:(?:iso|mmwr|epi)[ _.-]?)?"
_NUMBER = r"(?:[ _.-]?(?:no\.?|num|number|nr))?"
_YEAR = re.compile(_CALENDAR + r"(?:year|yr|jahr|année|annee|año|ano|anno|jaar|år)")
MONTH = re.compile(r"(?:months?|mon|mo|mois|monat|mes|mês|mese|maand|måned|månad)" + _NUMBER)
_WEEK = re.compile(_CALENDAR + r"(?:week|wk|woche|kw|semaine|semana|settimana|uge|uke|vecka)" + _NUMBER)
_DAY = re.compile(r"day|tag|jour|dia|día|giorno|dag")
_TIME = re.compile(r"t|time|date|(?:hour|day|week|month|year)s?|epiweek|year[ _.-]?week")


def time_positions(table: Table, time: ColumnName) -> tuple[int, ...]:
    """From 1, of one column, or of those in `YEAR,WEEK`, `YEAR,MONTH` or `YEAR,MONTH,DAY`."""
    has_parts = isinstance(time, str) and time.count(",") in (1, 2) and not table.has(time)
    positions = tuple(table.place(name) + 1 for name in (str(time).split(",") if has_parts else [time]))
    by_name = [at for part in (_YEAR, MONTH, _DAY) for at in _named(table, part) if at in positions]
    return tuple(by_name) if len(by_name) == len(positions) else positions


def find_time(table: Table) -> tuple[int, ...]:
    """As `likely_time`, but raises `InputError` where that finds none."""
    if found := likely_time(table):
        return found
    options, candidates = table.options, _dated(table) or _named(table, _TIME)
    names = names_in_words([table.label(position) for position in candidates or table.filled])
    hint = (
        "" if candidates else f" If none does, give the time from row to row, as in {options.spelt('spacing', '1w')}."
    )
    raise InputError(
        f"{table.name} has the columns {names}. Say with {options.name('time')} which holds the times.{hint}"
    )


def likely_time(table: Table) -> tuple[int, ...]:
    """The only column of dates; or else those of a year and its parts; or else the only one with a name of time."""
    if not (found := _dated(table)):
        for parts in ((_YEAR, MONTH, _DAY), (_YEAR, _WEEK), (_YEAR, MONTH)):
            if all(len(_named(table, part)) == 1 for part in parts):
                return tuple(_named(table, part)[0] for part in parts)
        found = _named(table, _TIME) or [at for at, unit in enumerate(table.units, 1) if unit == TIMEDELTA]
    found = [at for at in found if at not in table.fixed] or found
    return tuple(found) if len(found) == 1 else ()


def is_named_as_time(table: Table, position: int) -> bool:
    name = _bare(table.columns[position - 1])
    return any(pattern.fullmatch(name) for pattern in (_TIME, _YEAR, MONTH, _WEEK, _DAY))


def holds_dates(sample: Sequence[str]) -> bool:
    """Whether it is the numbers among these cells that would be the mistakes, and not the dates."""
    return sum(map(looks_like_date, sample)) >= max(1, sum(map(is_number, sample)))


def _dated(table: Table) -> list[int]:
    """The columns of dates. One that has a single date, such as that of the download, counts only if it is alone."""
    found = []
    for at in table.filled:
        cells = table.sample(at)
        is_compact = "date" in same_name(table.columns[at - 1]) and bool(cells) and all(map(COMPACT.fullmatch, cells))
        if is_compact or (holds_dates(cells) and 2 * sum(map(looks_like_date, cells)) >= len(cells)):
            found.append(at)
    if varying := [at for at in found if _varies(table, at)]:
        return varying
    has_other = any(is_named_as_time(table, at) and _varies(table, at) for at in table.filled)
    return [at for at in found if is_named_as_time(table, at) or not has_other]


def _varies(table: Table, position: int) -> bool:
    return len(set(table.sample(position))) > 1 or len(table.levels(position).names) > 1


def _named(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [at for at, name in enumerate(table.columns, 1) if pattern.fullmatch(_bare(name))]


def _bare(name: str) -> str:
    return UNIT_IN_NAME.sub("", same_name(name.lstrip("#")))
