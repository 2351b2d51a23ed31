"""Long tables, which have several rows for a time: one for each region, age or source."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.numbers import is_missing
from sojourn._tables.summary_rows import is_sum, names_a_total
from sojourn._tables.table import Floats, Indices, Levels, Mask, Table
from sojourn._tables.words import names_in_words, quote

_SHOWN = 8
"""Values of a column that a message lists."""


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

    Such a total is known by a word such as `All ages`, or by being the sum in every slot of one of the `values`.
    """
    terms = np.ones(len(table), dtype=bool)
    for position, (names, codes) in keys:
        label = quote(table.label(position))
        totals = {code for code, name in enumerate(names) if names_a_total(name)}
        exact = {
            code for each in values if (code := _sum_of_others(np.where(terms, each, 0), slots, codes)) is not None
        }
        if len(totals | exact) == len(names):
            continue
        for code in sorted(totals | exact):
            alone = table.options.spelt_where(table.label(position), names[code])
            why = "is the sum of the others" if code in exact else "names a total, though not that of the others"
            table.note(
                f"Left out of the sum: {quote(names[code])} in {label}, which {why}. To read it, give {alone}.",
                is_doubt=code not in exact,
            )
        terms &= ~np.isin(codes, list(totals | exact))
        if (
            values
            and not totals | exact
            and (code := _above_others(values[0][terms], slots[terms], codes[terms])) is not None
        ):
            table.note(
                f"{quote(names[code])} in {label} is never below all the others together. If it includes them, the sum "
                f"counts them twice: choose rows with {table.options.name('where')}.",
                is_doubt=True,
            )
        added = [name for code, name in enumerate(names) if code not in totals | exact]
        shown = [name for name in added if not is_missing(name)] or added
        table.note(f"The rows are added up over {len(added)} values of {label}: {names_in_words(shown, _SHOWN)}.")
    return terms


def _largest(values: Floats, slots: Indices, codes: Indices) -> tuple[int, Floats, Floats] | None:
    """Among three or more codes with values: that with the most, its sum in each slot, and that of the others."""
    values = np.nan_to_num(values)
    if np.count_nonzero(grand := np.bincount(codes, values)) < 3:
        return None
    is_own = codes == (code := int(grand.argmax()))
    own, others = (np.bincount(slots, np.where(chosen, values, 0)).astype(float) for chosen in (is_own, ~is_own))
    return (code, own, others) if np.count_nonzero(own) > 1 else None


def _sum_of_others(values: Floats, slots: Indices, codes: Indices) -> int | None:
    found = _largest(values, slots, codes)
    return found[0] if found and is_sum(found[1], found[2][np.newaxis], is_rounded=True) else None


def _above_others(values: Floats, slots: Indices, codes: Indices) -> int | None:
    found = _largest(values, slots, codes)
    return found[0] if found and (found[1] >= found[2]).all() else None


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
