"""Rows that sum up the others, such as `Total`, `I alt` or `Mean`, told by their arithmetic, their place and label.

Arithmetic alone can be chance: in 1, 1, 2, 4 the last number is the sum of the others, and a stay may well equal the
mean. So the less a row's label stands out, the more its numbers must show.
"""

import enum
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sojourn._tables.dates import looks_like_date
from sojourn._tables.layout import is_value, is_word
from sojourn._tables.numbers import evidence, is_missing, to_number
from sojourn._tables.table import Floats, Indices, Table
from sojourn._tables.time_column import is_named_as_time
from sojourn._tables.typed import END
from sojourn._tables.words import quote, same_name

_TOTAL = re.compile(
    r"(?:grand |sub-?|year |annual |\d{4} )?(?:totals?|totale|totaal|totalt)(?:[ ,(].*)?"
    r"|(?:all|both) (?:ages?|sexes|cases|persons|people|regions|areas|groups|age groups)"
    r"|summe|summa|suma|somme|i alt|ialt|insgesamt|gesamt|zusammen|yhteensä|razem|ogółem|celkem|kokku|összesen|toplam"
    r"|всего|итого|合計|総数|総計|合计|总计|計|합계|전체"
)
_PERHAPS_TOTAL = re.compile(r"sum|all|both|overall|alle|ensemble|tous|todos|todas|world|global|national")
_AVERAGE = re.compile(
    r"mean|average|median|standard deviation|minimum|maximum|mittelwert|durchschnitt|moyenne|promedio|gennemsnit"
    r"|gemiddelde|平均"
)
_ABBREVIATED = {"avg": "mean", "min": "least", "max": "greatest", "n": "number", "count": "number"}
_ABBREVIATED |= dict.fromkeys(("sd", "std", "stdev"), "standard deviation")
"""These may also be a name or a state, as `both` may be a side. So they need their arithmetic."""
_LETTER = re.compile(r"[^\W\d_]")
_MOST_AT_AN_END = 8
_ROUNDED_TERMS = 1e-3
"""As a share of a total. Offices round each count, to tens or more, and the total apart from them."""
_FEWEST_TERMS = 4
"""Of a sum in a row that has only a name of its own, or no label. Each further column that adds up counts for one."""

_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "sum": np.sum,
    "mean": np.mean,
    "median": np.median,
    "standard deviation": lambda values: np.std(values, ddof=1),
    "least": np.min,
    "greatest": np.max,
    "number": len,
}


def names_a_total(label: str) -> bool:
    """Whether it may: its numbers must still be large enough."""
    return _is_one_of(label, _TOTAL, _PERHAPS_TOTAL)


def names_a_summary(label: str) -> bool:
    """Among labels that are known not to be those of data."""
    return _is_one_of(label, _TOTAL, _PERHAPS_TOTAL, _AVERAGE)


def _is_one_of(label: str, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(same_name(label).strip(":*()._ ")) for pattern in patterns)


def is_sum(total: Floats | float, terms: Floats, *, is_rounded: bool = False) -> bool:
    """Whether each total is the sum of the `terms` along their first axis, as far as their printed digits allow."""
    slack = _last_digit(np.append(terms, total)) * np.sqrt(len(terms) + 1) / 2
    if is_rounded:
        slack = np.maximum(slack, _ROUNDED_TERMS * np.abs(total))
    return bool(np.all(np.abs(terms.sum(axis=0) - total) <= slack + 1e-12 * np.abs(total)))


def _last_digit(values: Floats) -> float:
    """The value of the last decimal that any of them has; 0 for whole numbers, which are taken as exact."""
    for decimals in range(10):
        if np.allclose(values, np.round(values, decimals), rtol=1e-13, atol=0):
            return 10.0**-decimals if decimals else 0.0
    return 1e-9


class _Standing(enum.IntEnum):
    """How far its label sets a row apart."""

    NONE = 0
    OWN = 1
    """A word that no other row has, as in a column of names."""
    UNLIKE = 2
    """Nothing, where the other rows have a number or a date; or a word, where they have codes with digits; or
    one that may mean a total or an average, where they have names."""
    ODD = 3
    """A word, where the other rows have a number or a date."""
    KNOWN = 4
    """A word that surely means a total or an average."""


class _Label(NamedTuple):
    standing: _Standing
    word: str
    after: int = 0
    """The position after which the row's numbers are compared. Those before it number the row."""


class _Summary(NamedTuple):
    word: str
    statistic: str | None


@dataclass(frozen=True, eq=False)
class _Rows:
    """A table's rows as candidates. Numbers are read only if a row's label or place calls for it."""

    table: Table

    @cached_property
    def positions(self) -> list[int]:
        return self.table.varying

    @cached_property
    def key(self) -> int | None:
        """The column of times or of the cases' numbers: the first with numbers or dates, if there are more."""
        samples = {at: self.table.sample(at) for at in self.positions}
        found = [at for at, cells in samples.items() if cells and 2 * sum(map(is_value, cells)) >= len(cells)]
        return found[0] if len(found) > 1 else None

    @cached_property
    def numbers(self) -> dict[int, list[Floats]]:
        """For each column of numbers, its readings: two, if it leaves the decimal mark open."""
        columns = {}
        for at in filter(self.table.holds_numbers, self.positions):
            names, codes = self.table.levels(at)
            shown, doubtful = evidence(names)
            marks = self.table.options.decimal or list(shown) or (".," if doubtful else ".")
            columns[at] = [np.array([to_number(name, mark) for name in names], float)[codes] for mark in marks]
        return columns

    def cell(self, index: int, position: int) -> str:
        """The cells at either end are found without splitting a long column."""
        column, from_end = self.table.cells[position - 1], len(self.table) - index
        if index < _MOST_AT_AN_END:
            return column.split(END, index + 1)[index]
        return column.rsplit(END, from_end)[1] if from_end <= _MOST_AT_AN_END else self.table.text(position)[index]

    def label(self, index: int) -> _Label | None:
        """`None` for a row that cannot be a summary, since it has a time or no number."""
        cells = {at: self.cell(index, at) for at in self.positions}
        valued = [at for at, cell in cells.items() if is_value(cell)]
        if not valued or any(map(looks_like_date, cells.values())) or is_named_as_time(self.table, valued[0]):
            return None
        if self.key is not None and is_word(word := cells[self.key]):
            if names_a_summary(word):
                return _Label(_Standing.KNOWN, word)
            # As in `90+` or `5b`.
            return _Label(_Standing.OWN if word[0].isdigit() and len(word.split()) == 1 else _Standing.ODD, word)
        words = {at: cell for at, cell in cells.items() if is_word(cell) and self._is_only(cell, at)}
        for at, word in words.items():
            if _is_one_of(word, _TOTAL, _AVERAGE):
                return _Label(_Standing.KNOWN, word) if at < valued[0] else _Label(_Standing.UNLIKE, word, at)
            if at > valued[0]:
                break
            if _is_one_of(word, _PERHAPS_TOTAL) or same_name(word) in _ABBREVIATED:
                return _Label(_Standing.UNLIKE, word)
            coded = [any(map(str.isdigit, cell)) for cell in self.table.sample(at)]
            if not any(map(str.isdigit, word)) and 2 * sum(coded) > len(coded):
                return _Label(_Standing.UNLIKE, word)
        word = next(iter(words.values()), "")
        if self.key is not None and is_missing(cells[self.key]):
            return _Label(_Standing.UNLIKE, word)
        return _Label(_Standing.OWN if word else _Standing.NONE, word)

    def _is_only(self, cell: str, position: int) -> bool:
        return f"{END}{self.table.cells[position - 1]}{END}".replace(END, 2 * END).count(f"{END}{cell}{END}") == 1

    def statistic(self, index: int, others: Indices, label: _Label) -> str | None:
        """What the row is of the `others`: in half its columns at least, while its other numbers could be rates."""
        standing = label.standing
        columns = [own for at, own in self.numbers.items() if at > label.after and _is_telling(own[0], index, others)]
        names = list(_STATISTICS)[: {_Standing.NONE: 1, _Standing.OWN: 2, _Standing.UNLIKE: 2}.get(standing)]
        for name in [_ABBREVIATED[word]] if (word := same_name(label.word)) in _ABBREVIATED else names:
            fits = [any(_is(name, own[index], own[others], standing) for own in readings) for readings in columns]
            rest = [readings[0] for readings, does_fit in zip(columns, fits, strict=True) if not does_fit]
            if not any(fits) or len(rest) > sum(fits) - (name != "sum"):
                continue
            if standing == _Standing.NONE:
                return None if rest or not _is_no_next_value(index, others, columns, 3) else name
            summed = list(itertools.compress(columns, fits))
            if standing == _Standing.OWN and name == "sum" and not _is_no_next_value(index, others, summed, 2):
                continue
            if standing >= _Standing.ODD or all(_is_within(values, index, others) for values in rest):
                return name
        return None


def _is_telling(values: Floats, index: int, others: Indices) -> bool:
    """A row of data has the mean of a column that never varies."""
    return not np.isnan(values[index]) and bool((values[others] != values[index]).any())


def _is(statistic: str, value: float, others: Floats, standing: _Standing) -> bool:
    others = others[~np.isnan(others)]
    if np.isnan(value) or len(others) < 2:
        return False
    if statistic == "sum":
        return int(np.count_nonzero(others)) > 1 and is_sum(value, others, is_rounded=standing >= _Standing.ODD)
    digit = _last_digit(np.array([value])) or float(standing >= _Standing.ODD and value != 0)
    return bool(abs(_STATISTICS[statistic](others) - value) <= digit / 2 + 1e-12 * abs(value))


def _is_within(values: Floats, index: int, others: Indices) -> bool:
    return bool((values[others] <= values[index]).any() and (values[others] >= values[index]).any())


def _is_no_next_value(index: int, others: Indices, columns: Sequence[list[Floats]], times: int) -> bool:
    """Where the label does not stand out, a sum must be unlike a long stay, or the next of a series that doubles.

    So it is some `times` any other value; or once less, if several columns agree.
    """
    is_far = all((times - (len(columns) > 1)) * np.nanmax(own[0][others]) < own[0][index] for own in columns)
    return is_far and len(others) + len(columns) - 1 >= _FEWEST_TERMS


@np.errstate(all="ignore")
def without_summaries(table: Table) -> Table:
    """Leave out the rows that sum up the others, with a note for each kind."""
    rows, found = _Rows(table), dict[int, _Summary]()
    if len(table) < 2:
        return table
    for indices in (np.arange(len(table))[::-1], np.arange(len(table))):
        found |= _at_one_end(rows, indices[~np.isin(indices, list(found))])
    found |= dict(_subtotals(rows, found))
    kinds: dict[_Summary, list[int]] = {}
    for index in sorted(found):
        kinds.setdefault(found[index], []).append(index)
    for (word, statistic), alike in kinds.items():
        what = f"the {statistic} of other rows" if statistic else "a summary of other rows"
        table.note(f"Left out, as {what}: {table.in_words(alike)}{f', {quote(word)}' * bool(word)}.", is_doubt=True)
    return table.take(~np.isin(np.arange(len(table)), list(found))) if found else table


def _at_one_end(rows: _Rows, indices: Indices) -> dict[int, _Summary]:
    """The most rows at the start of `indices` that are all summaries of the rest."""
    labels: dict[int, _Label] = {}
    for index in indices[: min(_MOST_AT_AN_END, len(indices) - 1)].tolist():
        if (label := rows.label(index)) is None or (label.standing == _Standing.NONE and labels):
            break
        labels[index] = label
    far_end = indices[-_MOST_AT_AN_END:].tolist() if labels else []
    opposite = [at for at in far_end if (label := rows.label(at)) and label.standing == _Standing.KNOWN]
    for count in range(len(labels), 0, -1):
        block, others = list(labels)[:count], np.setdiff1d(indices[count:], opposite, assume_unique=True)
        found = {at: _Summary(labels[at].word, rows.statistic(at, others, labels[at])) for at in block}
        sure = [at for at in block if _is_sure(labels[at], found[at].statistic, is_alone=count == 1)]
        # Where a sum holds without some rows, these are no data either, whatever their labels.
        has_sum = any(summary.statistic == "sum" for summary in found.values())
        beside = [at for at in block if has_sum or (sure and labels[at].standing == _Standing.ODD)]
        if all(at in sure or (at in beside and found[at].statistic) for at in block):
            return {at: found[at] if at in sure else _Summary(found[at].word, None) for at in block}
    return {}


def _is_sure(label: _Label, statistic: str | None, *, is_alone: bool) -> bool:
    """Any row of data may be the least, the greatest or the median of the others."""
    if label.standing == _Standing.KNOWN or statistic == "sum":
        return True
    if statistic is None or not label.word or label.standing < _Standing.UNLIKE or names_a_total(label.word):
        return False
    is_named_so = same_name(label.word) in _ABBREVIATED and (label.standing == _Standing.ODD or not is_alone)
    return statistic == "mean" or is_named_so


def _subtotals(rows: _Rows, at_ends: dict[int, _Summary]) -> Iterator[tuple[int, _Summary]]:
    """Rows with a word for a time, between the blocks of rows that they sum up."""
    if rows.key is None or not _LETTER.search(rows.table.cells[rows.key - 1]):
        return
    names, codes = rows.table.levels(rows.key)
    odd = np.flatnonzero(np.array(list(map(is_word, names)))[codes]).tolist()
    for before, index, after in zip([-1, *odd], odd, [*odd[1:], len(codes)], strict=False):
        if index in at_ends or (label := rows.label(index)) is None:
            continue
        blocks = np.arange(before + 1, index), np.arange(index + 1, after)
        wary = label._replace(standing=min(label.standing, _Standing.UNLIKE))
        is_subtotal = any(rows.statistic(index, block, wary) == "sum" for block in blocks)
        if not is_subtotal and label.standing != _Standing.KNOWN:
            # The table will be refused for this row, so the others need no arithmetic.
            return
        yield index, _Summary(label.word, "sum" if is_subtotal else None)
