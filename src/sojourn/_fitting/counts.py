"""The numbers in an observed column: whether its noise could give them, and the habits of published counts."""

import bisect
from dataclasses import dataclass

import numpy as np

from sojourn._errors import InputError
from sojourn._fitting.rows import Rows, starts_of_counts, starts_of_totals
from sojourn._model.mistakes import digits
from sojourn._model.spec import ColumnSpec
from sojourn._tables.table import Indices, Mask
from sojourn._tables.words import quote
from sojourn.durations._table import Array

WHOLE = 1e-9
"""As a share of a count: what a spreadsheet's arithmetic may leave beside a whole number."""
FEWEST_RISES = 8
"""Counts that scatter about a plateau rise so often in a row less than once in 100,000 times."""
FEWEST_BLANKS = 3
"""Fewer show no pattern."""
MERGE = '`revisions = "merge"`'
_COUNTING = ("poisson", "negative_binomial")


@dataclass(frozen=True)
class Column:
    """One that a model observes, among the rows of a time series."""

    spec: ColumnSpec
    rows: Rows
    position: int

    @property
    def name(self) -> str:
        return quote(self.spec.name)

    def note(self, text: str) -> None:
        self.rows.series.table.note(text)

    def in_words(self, chosen: Mask | Indices | list[int]) -> str:
        return self.rows.series.in_words(chosen)

    def refuse(self, wrong: Mask, written: Array, problem: str, hint: str) -> None:
        if (places := np.flatnonzero(wrong)).size:
            more = f" The same holds for {self.in_words(places[1:])}." if places.size > 1 else ""
            where = self.rows.series.where(int(places[0]), self.position)
            raise InputError(f"{where}: `{written[places[0]]:.12g}` {problem}.{more} {hint}")


def written_values(column: Column) -> Array:
    """NaN where missing. Where counts accumulate, a sum also takes in the terms of the blank rows before it."""
    values, partial = column.rows.series.sums(column.position)
    if column.spec.accumulates and not column.spec.cumulative:
        blank = np.isnan(values)
        carried = np.bincount(np.cumsum(~blank)[blank], partial[blank], np.count_nonzero(~blank) + 1)
        values[~blank] += carried[:-1]
    return values


def checked_values(column: Column, written: Array, used: Mask) -> Array:
    """Raises `InputError`, with the row, for a value that the noise cannot give."""
    spec = column.spec
    if spec.noise != "normal" and (spec.cumulative or not spec.merges_revisions):
        could_merge = spec.kind == "flow" and not spec.cumulative
        hint = f"If it corrects earlier counts, add {MERGE}. Otherwise correct" if could_merge else "Correct"
        column.refuse(written < 0, written, "is a negative count", f"{hint} it, or leave the cell blank.")
    if spec.noise not in _COUNTING:
        return written.copy()
    values, hint = np.round(written), "For rates or averages, use `normal` or `lognormal` noise."
    uneven = used & (np.abs(values - written) > WHOLE * np.abs(written))
    column.refuse(uneven, written, f"is not a whole number, which `{spec.noise}` noise needs", hint)
    return values


def intervals_of(column: Column, written: Array) -> tuple[Array, Array]:
    """For a flow: what each row counts, and since when. A row that counts no interval of its own has NaN."""
    spec, rows, known = column.spec, column.rows, ~np.isnan(written)
    values, places = written.copy(), np.flatnonzero(known)
    if spec.cumulative:
        values[places], starts = np.diff(written[places], prepend=0.0), starts_of_totals(rows, spec.name, known)
    else:
        starts = starts_of_counts(rows, spec.name, known, accumulates=spec.accumulates)
        _note_patterns(column, written)
    if rows.earlier is not None and (spec.cumulative or spec.accumulates) and rows.times[places[0]] > 0:
        values[places[0]] = np.nan
        column.note(
            f"The first value of {column.name} in the window, in {column.in_words(places[:1])}, may include earlier "
            "rows. So it only marks where the next interval begins."
        )
    if spec.merges_revisions:
        _merge_revisions(column, values, starts)
    elif spec.cumulative and spec.noise != "normal" and (falls := np.flatnonzero(values[places] < 0)).size:
        before = places[falls[0] - 1]
        problem = f"is a running total, but falls from {digits(written[before])} in {column.in_words([before])}"
        hint = f"Add {MERGE} to join the intervals around each revision, or correct the totals."
        column.refuse(values < 0, written, problem, hint)
    return values, starts


def check_signs(column: Column, values: Array, written: Array, used: Mask) -> None:
    """Normal noise can carry a value below 0, so there that is only noted."""
    spec = column.spec
    if spec.noise == "lognormal":
        problem = "adds nothing to the total" if spec.cumulative else "is not above 0"
        hint = "Use `negative_binomial` noise."
        column.refuse(used & (values == 0), written, f"{problem}, which `lognormal` noise cannot give", hint)
    if (negative := used & (values < 0)).any():
        what = "falls, though it is a running total," if spec.cumulative else "is negative"
        column.note(f"{column.name} {what} in {column.in_words(negative)}. That is put down to normal noise.")


def _merge_revisions(column: Column, values: Array, starts: Array) -> None:
    """Join intervals, in place, until the running total of each stretch of them never falls."""
    times, places = column.rows.times, np.flatnonzero(~np.isnan(values))
    dropped = np.zeros(len(values), dtype=bool)
    for stretch in np.split(places, np.flatnonzero(starts[places[1:]] != times[places[:-1]]) + 1):
        if not (values[stretch] < 0).any():
            continue
        totals, edges = np.cumsum([0, *values[stretch]]), np.array([starts[stretch[0]], *times[stretch]])
        kept = np.flatnonzero(undisputed(totals))
        ends = stretch[kept[1:] - 1]
        values[stretch] = np.nan
        values[ends], starts[ends] = np.diff(totals[kept]), edges[kept[:-1]]
        dropped[stretch] = np.isnan(values[stretch])
    if dropped.any():
        column.note(
            f"Revisions make the total of {column.name} fall, and leave it in doubt in {column.in_words(dropped)}. "
            "The intervals on either side of such a row are joined, and at either end left out."
        )


def undisputed(totals: Array) -> Mask:
    """The totals that lie on every longest subsequence that never falls.

    So a slip in one total, too high or too low, costs just that one. Where either of two could be wrong, both go.
    """

    def longest_up_to(values: list[float]) -> Indices:
        tails, lengths = list[float](), []
        for value in values:
            lengths.append(index := bisect.bisect_right(tails, value))
            tails[index : index + 1] = [value]
        return np.array(lengths)

    before, after = longest_up_to(totals.tolist()), longest_up_to((-totals[::-1]).tolist())[::-1]
    on_one = before + after == before.max()
    return np.asarray(on_one & (np.bincount(before[on_one])[before] == 1))


def _note_patterns(column: Column, values: Array) -> None:
    counts = values[~np.isnan(values) & (column.rows.times > 0)]
    rises = np.diff(counts)
    # The counts of a growing outbreak may never fall either, but they rise ever faster.
    if np.count_nonzero(rises) >= FEWEST_RISES and rises.min() >= 0 and rises[-1] < rises.max() / 2:
        column.note(f"{column.name} never falls, and levels off. If it is a running total, add `cumulative = true`.")
    if column.spec.accumulates:
        return
    if ratio := _catch_up(values, np.isnan(values)):
        column.note(
            f"After blank rows, {column.name} is about {ratio:.2g} times as large as in the rows around. If those "
            'counts include the blank days, this fit is wrong: add `blanks = "accumulate"`.'
        )
    elif ratio := _catch_up(values, np.isnan(values) | (values == 0)):
        column.note(
            f"After rows of 0, {column.name} is about {ratio:.2g} times as large as in the rows around. If a 0 means "
            'that nothing was reported, leave it blank and add `blanks = "accumulate"`.'
        )


def _catch_up(values: Array, blank: Mask) -> float | None:
    """How much larger the counts after blanks are than their neighbours, if nearer to holding those rows' than not."""
    places = np.flatnonzero(~blank)
    covered = np.diff(places, prepend=-1)
    chosen = np.flatnonzero(covered[1:-1] > 1) + 1
    if (covered[chosen] - 1).sum() < FEWEST_BLANKS or len(chosen) < 2:
        return None
    counts = values[places]
    own, around = counts[chosen], (counts[chosen - 1] + counts[chosen + 1]) / 2
    # An excess within three standard deviations of Poisson counts could be chance.
    if around.sum() <= 0 or own.sum() - around.sum() < 3 * np.sqrt(abs(own.sum()) + around.sum()):
        return None
    is_larger = own > around * np.sqrt(covered[chosen])
    return float(own.sum() / around.sum()) if 2 * np.count_nonzero(is_larger) > len(chosen) else None
