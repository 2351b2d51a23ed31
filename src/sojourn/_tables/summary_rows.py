"""Rows that sum up the others, such as `Total`, `I alt` or `Mean`, told by their arithmetic, their place and label.

Arithmetic alone can be chance: in 1, 1, 2, 4 the last number is the sum of the others, and a stay may well equal the
mean. So the less a row's label stands out, the more its numbers must show.
"""

import enum
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sojourn._tables.dates import looks_like_date
from sojourn._tables.layout import is_value, is_word
from sojourn._tables.numbers import evidence, is_missing, to_number
from sojourn._tables.table import Floats, Indices, Table
from sojourn._tables.typed import END
from sojourn._tables.words import quote, same_name

_TOTAL = re.compile(
    r"(?:(?:grand|sub|grand |sub-|year |annual )?(?:totals?|totale|totaal|totalt)|sum|summe|summa|suma|somme|all"
    r"|overall|both|i alt|ialt|insgesamt|gesamt|zusammen|alle|ensemble|tous|todos|todas|yhteensä|razem|ogółem|celkem"
    r"|kokku|összesen|toplam|всего|итого|合計|総数|総計|合计|总计|計|합계|전체)"
    r"(?: (?:ages?|sexes|cases|persons|people|population|regions|areas|groups|age groups|general|général|\d{4}))?"
)
_AVERAGE = re.compile(
    r"mean|average|avg|median|sd|st\.? ?dev|std|standard deviation|minimum|maximum|mittelwert|durchschnitt|moyenne"
    r"|promedio|gennemsnit|gemiddelde|平均"
)
_SHORT_WORDS = ("min", "max", "n", "count")
"""They may also be names, so they need their arithmetic."""
_LETTER = re.compile(r"[^\W\d_]")
_MOST_AT_AN_END = 8
_ROUNDED_TERMS = 1e-3
"""As a share of a total. Offices round each count, to tens or more, and the total apart from them."""
_FEWEST_TERMS = 3
_FEWEST_TERMS_ALONE = 5
"""In a table of one column, with no label at all."""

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
    return bool(_TOTAL.fullmatch(same_name(label).strip(":*()._ ")))


def names_a_summary(label: str) -> bool:
    return names_a_total(label) or bool(_AVERAGE.fullmatch(same_name(label).strip(":*()._ ")))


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


class _Label(enum.IntEnum):
    """How far it sets a row apart."""

    NONE = 0
    OWN = 1
    """A word that no other row has, as in a column of names."""
    UNLIKE = 2
    """Nothing, where the other rows have a number or a date; or a word, where they have codes with digits."""
    ODD = 3
    """A word, where the other rows have a number or a date."""
    KNOWN = 4
    """A word for a total or an average."""


@dataclass(frozen=True, eq=False)
class _Rows:
    """A table's rows as candidates. Numbers are read only if a row's label or place calls for it."""

    table: Table

    @cached_property
    def positions(self) -> list[int]:
        return self.table.varying

    @cached_property
    def key(self) -> int | None:
        """The first column of numbers or dates, if there are more: a time or a case's number."""
        samples = {at: self.table.sample(at) for at in self.positions}
        found = [at for at, cells in samples.items() if cells and 2 * sum(map(is_value, cells)) >= len(cells)]
        return found[0] if len(found) > 1 else None

    @cached_property
    def numbers(self) -> list[list[Floats]]:
        """For each column of numbers, its readings: two, if it leaves the decimal mark open."""
        columns = []
        for at in filter(self.table.holds_numbers, self.positions):
            names, codes = self.table.levels(at)
            shown, doubtful = evidence(names)
            marks = self.table.options.decimal or list(shown) or (".," if doubtful else ".")
            columns.append([np.array([to_number(name, mark) for name in names], float)[codes] for mark in marks])
        return columns

    def cell(self, index: int, position: int) -> str:
        """The cells at either end are found without splitting a long column."""
        column, from_end = self.table.cells[position - 1], len(self.table) - index
        if index < _MOST_AT_AN_END:
            return column.split(END, index + 1)[index]
        return column.rsplit(END, from_end)[1] if from_end <= _MOST_AT_AN_END else self.table.text(position)[index]

    def label(self, index: int) -> tuple[_Label, str] | None:
        """`None` for a row that cannot be a summary, since it has a date or no number."""
        cells = {at: self.cell(index, at) for at in self.positions}
        if any(map(looks_like_date, cells.values())) or not any(map(is_value, cells.values())):
            return None
        if self.key is not None and is_word(cells[self.key]):
            return _Label.KNOWN if names_a_summary(cells[self.key]) else _Label.ODD, cells[self.key]
        words = {at: cell for at, cell in cells.items() if is_word(cell) and self._is_only(cell, at)}
        if known := next(filter(names_a_summary, words.values()), None):
            return _Label.KNOWN, known
        for at, word in words.items():
            coded = [any(map(str.isdigit, cell)) for cell in self.table.sample(at)]
            if not self.table.holds_numbers(at) and not any(map(str.isdigit, word)) and 2 * sum(coded) > len(coded):
                return _Label.UNLIKE, word
        word = next(iter(words.values()), "")
        if self.key is not None and is_missing(cells[self.key]):
            return _Label.UNLIKE, word
        return _Label.OWN if word else _Label.NONE, word

    def _is_only(self, cell: str, position: int) -> bool:
        return f"{END}{self.table.cells[position - 1]}{END}".replace(END, 2 * END).count(f"{END}{cell}{END}") == 1

    def statistic(self, index: int, others: Indices, label: _Label) -> str | None:
        """What the row is of the `others`: in one column at least, while its other numbers could be rates."""
        names = list(_STATISTICS)[: {_Label.NONE: 1, _Label.OWN: 2, _Label.UNLIKE: 2}.get(label)]
        columns = [readings for readings in self.numbers if not np.isnan(readings[0][index])]
        for name in names:
            fits = [any(_is(name, own[index], own[others], label) for own in readings) for readings in columns]
            if label == _Label.NONE:
                return name if all(fits) and _are_enough(index, others, columns) else None
            rest = [readings[0] for readings, does_fit in zip(columns, fits, strict=True) if not does_fit]
            are_rates = len(rest) <= sum(fits) and all(_is_within(values, index, others) for values in rest)
            if any(fits) and (label >= _Label.ODD or are_rates):
                return name
        return None


def _is(statistic: str, value: float, others: Floats, label: _Label) -> bool:
    others = others[~np.isnan(others)]
    if np.isnan(value) or len(others) < 2:
        return False
    if statistic == "sum":
        is_enough = np.count_nonzero(others) >= (2 if label >= _Label.UNLIKE else _FEWEST_TERMS)
        return bool(is_enough and is_sum(value, others, is_rounded=label >= _Label.ODD))
    digit = _last_digit(np.array([value])) or float(label >= _Label.ODD)
    return bool(abs(_STATISTICS[statistic](others) - value) <= digit / 2 + 1e-12 * abs(value))


def _is_within(values: Floats, index: int, others: Indices) -> bool:
    return bool((values[others] <= values[index]).any() and (values[others] >= values[index]).any())


def _are_enough(index: int, others: Indices, columns: Sequence[list[Floats]]) -> bool:
    """Without a label, a sum must be unlike the next number of a series that doubles."""
    if len(columns) != 1:
        return bool(columns)
    values = columns[0][0]
    return bool(
        np.count_nonzero(values[others]) >= _FEWEST_TERMS_ALONE and 3 * np.nanmax(values[others]) < values[index]
    )


def without_summaries(table: Table) -> Table:
    """Leave out the rows that sum up the others, with a note for each kind."""
    rows, found = _Rows(table), dict[int, tuple[str, str | None]]()
    if len(table) < 2:
        return table
    for indices in (np.arange(len(table))[::-1], np.arange(len(table))):
        found |= _at_one_end(rows, indices[~np.isin(indices, list(found))])
    found |= dict(_subtotals(rows, found))
    kinds: dict[tuple[str, str | None], list[int]] = {}
    for index in sorted(found):
        kinds.setdefault(found[index], []).append(index)
    for (word, statistic), alike in kinds.items():
        what = f"the {statistic} of other rows" if statistic else "a summary of other rows"
        table.note(f"Left out, as {what}: {table.in_words(alike)}{f', {quote(word)}' * bool(word)}.", is_doubt=True)
    return table.take(~np.isin(np.arange(len(table)), list(found))) if found else table


def _at_one_end(rows: _Rows, indices: Indices) -> dict[int, tuple[str, str | None]]:
    """The most rows at the start of `indices` that are all summaries of the rest."""
    labels: list[tuple[int, _Label, str]] = []
    for index in indices[: min(_MOST_AT_AN_END, len(indices) - 1)].tolist():
        if (label := rows.label(index)) is None or (label[0] == _Label.NONE and labels):
            break
        labels.append((index, *label))
    for count in range(len(labels), 0, -1):
        others = np.array([at for at in indices[count:][-_MOST_AT_AN_END:].tolist() if _stands_out(rows, at)], int)
        others = np.setdiff1d(indices[count:], others, assume_unique=True)
        found = {index: (word, rows.statistic(index, others, label)) for index, label, word in labels[:count]}
        are_sure = [_is_sure(label, *found[index]) for index, label, _ in labels[:count]]
        # Where a sum holds without some rows, these are no data either, whatever their labels.
        has_sum = any(statistic == "sum" for _, statistic in found.values())
        if all(
            is_sure or (found[index][1] and (has_sum or (label == _Label.ODD and any(are_sure))))
            for is_sure, (index, label, _) in zip(are_sure, labels, strict=False)
        ):
            return found
    return {}


def _is_sure(label: _Label, word: str, statistic: str | None) -> bool:
    """Any row of data may be the least, the greatest or the median of the others."""
    if label == _Label.KNOWN or statistic == "sum":
        return True
    if statistic is None or not word or label < _Label.UNLIKE:
        return False
    return statistic == "mean" or same_name(word) in _SHORT_WORDS


def _stands_out(rows: _Rows, index: int) -> bool:
    return (label := rows.label(index)) is not None and label[0] == _Label.KNOWN


def _subtotals(rows: _Rows, at_ends: dict[int, tuple[str, str | None]]) -> Iterator[tuple[int, tuple[str, str | None]]]:
    """Rows with a word for a time, between the blocks of rows that they sum up."""
    if rows.key is None or not _LETTER.search(rows.table.cells[rows.key - 1]):
        return
    names, codes = rows.table.levels(rows.key)
    odd = np.flatnonzero(np.array(list(map(is_word, names)))[codes]).tolist()
    for before, index, after in zip([-1, *odd], odd, [*odd[1:], len(codes)], strict=False):
        if index in at_ends or (label := rows.label(index)) is None:
            continue
        blocks = np.arange(before + 1, index), np.arange(index + 1, after)
        is_subtotal = any(rows.statistic(index, block, _Label.UNLIKE) == "sum" for block in blocks)
        if not is_subtotal and label[0] != _Label.KNOWN:
            # The table will be refused for this row, so the others need no arithmetic.
            return
        yield index, (label[1], "sum" if is_subtotal else None)
