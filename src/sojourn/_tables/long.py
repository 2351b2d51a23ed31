"""Long tables, which have several rows for a time: one for each region, age or source."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.ages import bands_of
from sojourn._tables.summary_rows import is_sum, names_a_total
from sojourn._tables.table import Floats, Indices, Levels, Mask, Table
from sojourn._tables.words import names_in_words, quote

_SHOWN = 8
"""Values of a column that a message lists."""
_NEAR = 0.01
"""As a share of a total: what rounding, and cases that no region has claimed, may leave between it and its terms."""
_MANY = 50


class Key(NamedTuple):
    """A column that tells apart the rows which would otherwise be one."""

    position: int
    levels: Levels


def combined(*codes: Indices) -> Indices:
    """One code, from 0, for each combination that occurs."""
    joint = np.zeros(len(codes[0]), dtype=np.intp)
    for each in codes:
        joint = np.unique(joint * (each.max() + 1) + each, return_inverse=True)[1]
    return joint


def keys_of(table: Table, slots: Indices, candidates: Sequence[int]) -> list[Key]:
    """The fewest of these columns that tell apart the rows of each slot, or as many of them as can be.

    Words come before numbers. A column of numbers is a key only if the same few codes recur from slot to slot.
    """
    most, found = np.bincount(slots).max(), list[Key]()
    keys = [Key(at, table.levels(at)) for at in candidates]
    is_numeric = {at: table.holds_numbers(at) for at in candidates}
    keys = [key for key in keys if len(key.levels.names) <= most or not is_numeric[key.position]]
    for numeric in (False, True):
        while slots.max() + 1 < len(slots):
            finer = [(combined(slots, key.levels.codes), key) for key in keys if is_numeric[key.position] == numeric]
            # Between a column of regions and one of the rows' own names, the first is the one to name.
            finer.sort(key=lambda each: (len(each[1].levels.names) == len(slots), -each[0].max()))
            if not (finer := [each for each in finer if each[0].max() > slots.max()]):
                break
            slots, key = finer[0]
            found.append(key)
    return found


def repeat_refusal(table: Table, slots: Indices, keys: Sequence[Key], subject: str, remedies: str = "") -> InputError:
    """For the first slot that has two rows. `subject` is as in "the time `2020-03-01`"."""
    first, second = first_repeat(slots)
    options, rows = table.options, f"rows {table.rows[first]} and {table.rows[second]}"
    if table.rows[first] == table.rows[second]:
        return InputError(f"{table.name} has {subject} twice in its header.")
    problem = f"{table.name} has {subject} twice, in {rows}."
    if not keys:
        return InputError(f"{problem} To add up such rows, give {options.spelt('sum')}.{remedies}")
    differ = [f"{quote(table.label(at))} ({names_in_words(levels.names, _SHOWN)})" for at, levels in keys]
    choose = " ".join(options.spelt_where(table.label(at), levels.names[levels.codes[first]]) for at, levels in keys)
    return InputError(
        f"{problem} Its rows differ in {' and in '.join(differ)}. Choose some with {choose}, or add them up with "
        f"{options.spelt('sum')}.{remedies}"
    )


def first_repeat(slots: Indices) -> tuple[int, int]:
    first, second = np.flatnonzero(slots == np.argmax(np.bincount(slots) > 1))[:2].tolist()
    return first, second


def terms_of_sum(table: Table, slots: Indices, keys: Sequence[Key], values: Sequence[Floats]) -> Mask:
    """The rows to add up within each slot: all but those that are totals of the others already.

    Raises `InputError` if those that remain are seen to overlap.
    """
    terms = np.ones(len(table), dtype=bool)
    for key in keys:
        (names, codes), label = key.levels, quote(table.label(key.position))
        own = [np.where(terms, np.nan_to_num(each), 0) for each in values]
        amounts = [each for each in own if _varies_within(each[terms], codes[terms])] or own
        totals = _totals(table, key, slots, amounts)
        terms &= ~np.isin(codes, totals)
        added = [name for code, name in enumerate(names) if code not in totals]
        _check_ages(table, key, added)
        if not totals and amounts and (top := _largest(amounts[0], slots, codes)) and (top.own >= top.others).all():
            table.note(
                f"{quote(names[top.code])} in {label} is never below all the others together. If it includes them, the "
                f"sum counts them twice: choose rows with {table.options.name('where')}.",
                is_doubt=True,
            )
        table.note(f"The rows are added up over {len(added)} values of {label}: {names_in_words(added, _SHOWN)}.")
    return terms


def _varies_within(values: Floats, codes: Indices) -> bool:
    """Unlike a region's number or its latitude."""
    return int(combined(codes, np.unique(values, return_inverse=True)[1]).max()) + 1 > len(np.unique(codes))


def _totals(table: Table, key: Key, slots: Indices, amounts: Sequence[Floats]) -> list[int]:
    """The codes that are the sum of the others in most of the `amounts`, or are named as totals and large enough."""
    (names, codes), options, label = key.levels, table.options, table.label(key.position)
    tops = [top for each in amounts if (top := _largest(each, slots, codes))]
    sums = [top for top in tops if (np.abs(top.own - top.others) <= _NEAR * top.own).all()]
    # A few small counts add up by chance, so these need every column to agree.
    is_large = any(top.own.sum() > _MANY for top in sums)
    is_enough = len(sums) == len(amounts) or (2 * len(sums) >= len(amounts) and is_large)
    by_arithmetic = {top.code for top in sums if is_enough}
    grand = np.bincount(codes, amounts[0], len(names)) if amounts else np.zeros(len(names))
    named = {
        code for code, name in enumerate(names) if names_a_total(name) and grand[code] >= grand.max() * (1 - _NEAR)
    }
    if len(totals := sorted(by_arithmetic | named)) == len(names):
        return []
    for code in totals:
        alone, subject = options.spelt_where(label, names[code]), f"{quote(names[code])} in {quote(label)}"
        if not by_arithmetic and grand.sum() - grand[totals].sum() > (1 + 5 * _NEAR) * grand[code]:
            raise InputError(
                f"In {table.name}, {subject} names a total, but the other rows add up to more, so some of them seem to "
                f"include others. Choose the rows that are meant, as with {alone}."
            )
        is_exact = any(top.code == code and is_sum(top.own, top.others[np.newaxis]) for top in sums)
        why = "is nearly the sum of the others" if code in by_arithmetic else "names a total"
        why = "is the sum of the others" if is_exact else why
        table.note(f"Left out of the sum: {subject}, which {why}. To read it, give {alone}.", is_doubt=not is_exact)
    return totals


def _check_ages(table: Table, key: Key, labels: Sequence[str]) -> None:
    ages = sorted((band, label) for band, label in zip(bands_of(labels), labels, strict=True) if band)
    for (first, one), (second, other) in itertools.pairwise(ages if 2 * len(ages) > len(labels) else ()):
        if second.low < first.high and first != second:
            raise InputError(
                f"In {table.name}, the ages {quote(one)} and {quote(other)} in {quote(table.label(key.position))} "
                f"overlap, so their sum would count people twice. Choose ages with {table.options.name('where')}."
            )


class _Largest(NamedTuple):
    code: int
    own: Floats
    others: Floats
    """In each slot that has the code: its sum, and that of all the others."""


def _largest(values: Floats, slots: Indices, codes: Indices) -> _Largest | None:
    """The code with the most, among three or more that have values."""
    if np.count_nonzero(grand := np.bincount(codes, values)) < 3:
        return None
    is_own = codes == (code := int(grand.argmax()))
    own, others = (np.bincount(slots, np.where(chosen, values, 0)).astype(float) for chosen in (is_own, ~is_own))
    has_own = np.bincount(slots, is_own) > 0
    return _Largest(code, own[has_own], others[has_own]) if np.count_nonzero(own) > 1 else None


class Sums(NamedTuple):
    complete: Floats
    """NaN where one of the terms is missing, or there is none."""
    partial: Floats
    """Of the terms that are there."""


def sums_of(values: Floats, slots: Indices, count: int, parts: Indices | None = None) -> Sums:
    """For each of `count` slots. `parts` tells whose each term is: one that has no value at all is not missed."""
    missing = np.isnan(values)
    partial = np.bincount(slots, np.where(missing, 0, values), count).astype(float)
    present = np.bincount(slots, ~missing, count) > 0
    if parts is not None and len(parts):
        missing &= (np.bincount(parts, ~missing) > 0)[parts]
    return Sums(np.where(present & (np.bincount(slots, missing, count) == 0), partial, np.nan), partial)
