"""Which group each labelled row or column of a table belongs to."""

import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from sojourn._errors import InputError
from sojourn._tables.ages import Band, bands_of, is_bare_age
from sojourn._tables.numbers import is_number, to_number
from sojourn._tables.table import Table
from sojourn._tables.words import names_in_words, quote, same_name

STRANGER = -1
"""In place of a group, for a label that belongs to none."""
COVERED = -2
"""For an age band whose people are all in other rows too."""
LABELLING = re.compile(r"(?<![a-z])(?:ages?|alter|alder|edad|âge|età|leeftijd|id|code|fips|group|band)(?![a-z])")
"""In the name of a column whose numbers are labels."""
_NUMBERED = re.compile(r"(\D*)(\d+)\]?")
"""As in `V1` or `[1,]`."""
_ALL_AGES = 95
"""A last band that ends above this leaves out nobody to speak of."""
_SHOWN = 20


@dataclass(frozen=True)
class GroupLabels:
    """What a table may call a model's groups. Each list is in their order, or empty."""

    count: int = 0
    """0 if only the table will tell."""
    names: tuple[str, ...] = ()
    """Those that the user gave."""
    of_contacts: tuple[str, ...] = ()
    """Those in the file of the contacts."""
    chosen: tuple[str, ...] = ()
    """Those that the user gave for this table. They replace the others, and any other rows are passed over."""

    @property
    def lists(self) -> list[tuple[str, ...]]:
        return [self.chosen] if self.chosen else [each for each in (self.names, self.of_contacts) if each]


def assigned(labels: Sequence[str], groups: GroupLabels) -> list[int] | None:
    """The group of each label, if each group finds its words, its ages, or ages that add up to its own."""
    numbered = [] if groups.names or groups.chosen else [tuple(str(at + 1) for at in range(groups.count))]
    for names in groups.lists:
        if found := _by_ages(labels, names) or _by_words(labels, names):
            return found
    return next((_by_words(labels, names) for names in numbered if len(labels) == len(names) > 0), None)


def check_order(
    table: Table, labels: Sequence[str], groups: GroupLabels, what: str = "rows", name: str | None = None
) -> None:
    """Before labels that match no groups are taken in their order. Raises `InputError` if that could well be wrong.

    Numbers and ages say nothing against names such as `young`, as long as they increase. `name` is that of their
    column, and absent for the sides of a matrix.
    """
    if len(set(labels)) < len(labels) or not all(labels):
        return
    telling = [names for names in groups.lists if _numbering(names) is None]
    if (numbers := _numbering(labels)) is not None:
        is_rising = numbers == sorted(numbers)
        counts_rows = numbers[0] in (0, 1) and numbers == [numbers[0] + step for step in range(len(numbers))]
        is_sorted_as_text = numbers[0] == 0 and list(labels) == sorted(labels) and not is_rising
        # Other numbers are data, and no labels.
        is_label = not all(map(is_number, labels)) or LABELLING.search(same_name(name or "")) or is_sorted_as_text
        are_comparable = len(telling) < len(groups.lists) or any(all(bands_of(names)) for names in telling)
        if is_label and not counts_rows and (not is_rising or are_comparable):
            raise mismatch(table, labels, groups, what)
        return
    ages = [band for band in bands_of(labels) if band]
    if len(ages) < len(labels):
        if telling and not any(all(map(_abbreviates, labels, names)) for names in telling):
            raise mismatch(table, labels, groups, what)
        return
    # A matrix often ends with 75-80 where it means 75 and over. A census that does so leaves people out.
    wanted = [bands for bands in map(bands_of, telling) if all(bands)]
    is_last_open = name is None and all(bands[:-1] == ages[:-1] for bands in wanted)
    if (wanted and not is_last_open) or (groups.count and ages != sorted(ages)):
        raise mismatch(table, labels, groups, what)
    if groups.names in telling and what == "rows":
        note_order(table, labels, groups)


def _abbreviates(one: str, other: str) -> bool:
    return same_name(one).startswith(same_name(other)) or same_name(other).startswith(same_name(one))


def note_order(table: Table, labels: Sequence[str], groups: GroupLabels) -> None:
    pairs = f"{quote(labels[0])} is {quote(groups.names[0])}, and {quote(labels[-1])} is {quote(groups.names[-1])}"
    table.note(f"The rows are taken in their order: {pairs}. {_remedy('To say so')}", is_doubt=True)


def shares_a_name(labels: Sequence[str], groups: GroupLabels) -> bool:
    words = {_words(label) for label in labels if not is_number(label)}
    return any(_words(name) in words for names in groups.lists for name in names)


def mismatch(table: Table, labels: Sequence[str], groups: GroupLabels, what: str = "rows") -> InputError:
    lists = {"`row` has": groups.chosen, "the groups are": groups.names, "the contacts have": groups.of_contacts}
    subjects = {names: subject for subject, names in reversed(lists.items())}
    known = [f"{subjects[names]} {names_in_words(names, _SHOWN)}" for names in dict.fromkeys(groups.lists)]
    wanted = ", and ".join(known) or f"there are {groups.count} groups without names"
    has = names_in_words(list(dict.fromkeys(labels)), _SHOWN)
    remedy = (
        "" if groups.chosen else " " + _remedy("Give the groups these names, or ages that these add up to. Or else")
    )
    return InputError(f"{table.name} has the {what} {has}, but {wanted}.{remedy}")


def _remedy(start: str) -> str:
    return f"{start}, list the file's label for each group, as in `{{ file = ..., row = [...] }}`."


def _numbering(labels: Sequence[str]) -> list[float] | None:
    """The numbers of labels that are nothing else, or that differ in nothing else."""
    if all(map(is_number, labels)):
        return [to_number(label) or 0.0 for label in labels]
    matches = [match for label in labels if (match := _NUMBERED.fullmatch(label.replace(",", "")))]
    is_alike = len(matches) == len(labels) and len({match[1] for match in matches}) == 1
    return [float(match[2]) for match in matches] if is_alike else None


def _words(label: str) -> tuple[str, ...]:
    """Without accents, letter case, or any signs but those that change an age."""
    letters = "".join(each for each in unicodedata.normalize("NFKD", label) if not unicodedata.combining(each))
    return tuple(re.findall(r"[^\W_]+|[+<>≤≥]", letters.casefold()))


def _by_words(labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """By the strictest comparison that tells the names apart, and finds each."""
    for form in (list, _plain, _each_in_words, _without_shared_words):
        index = {key: group for group, key in enumerate(form(names))}
        found = [index.get(key, STRANGER) for key in form(labels)]
        if len(set(found) - {STRANGER}) == len(names):
            return found
    return None


def _plain(labels: Sequence[str]) -> list[object]:
    return [same_name(label) if (number := to_number(label)) is None else number for label in labels]


def _each_in_words(labels: Sequence[str]) -> list[tuple[str, ...]]:
    return list(map(_words, labels))


def _without_shared_words(labels: Sequence[str]) -> list[tuple[str, ...]]:
    """As of `North region` and `South region`."""
    words = _each_in_words(labels)
    shared = {word for word in words[0] if word.isalpha() and all(word in each for each in words)}
    return [tuple(itertools.filterfalse(shared.__contains__, each)) for each in words]


def _by_ages(labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
    wanted, bands = [band for band in bands_of(names) if band], bands_of(labels)
    if len(wanted) < len(names) or (all(map(is_number, names)) and wanted[0].low > 0):
        return None
    if len(labels) == len(names) and (all(map(is_bare_age, labels)) or all(map(is_bare_age, names))):
        starts = {band.low: group for group, band in enumerate(wanted)}
        found = [starts.get(band.low, STRANGER) if band else STRANGER for band in bands]
        return found if len(set(found) - {STRANGER}) == len(names) else None
    if (oldest := max(filter(None, bands), default=None)) and oldest.high > _ALL_AGES and max(wanted).high == math.inf:
        bands = [band._replace(high=math.inf) if band and band == oldest else band for band in bands]
    owners: dict[Band, int] = {}
    for group, band in enumerate(wanted):
        if not (tiles := _tiles(band, set(filter(None, bands)))) or owners.keys() & set(tiles):
            return None
        owners |= dict.fromkeys(tiles, group)

    def is_covered(band: Band) -> bool:
        return bool(_tiles(band, {_within(band, each) for each in wanted}))

    return [owners.get(band, COVERED if is_covered(band) else STRANGER) if band else STRANGER for band in bands]


def _within(band: Band, other: Band) -> Band:
    return Band(max(band.low, other.low), min(band.high, other.high))


def _tiles(band: Band, pieces: set[Band]) -> list[Band]:
    """The fewest of the pieces that make up the band, or none if they cannot."""
    paths: dict[float, list[Band]] = {band.low: []}
    for piece in sorted(pieces):
        is_usable = piece.low in paths and piece.low < piece.high <= band.high
        if is_usable and (piece.high not in paths or len(paths[piece.low]) + 1 < len(paths[piece.high])):
            paths[piece.high] = [*paths[piece.low], piece]
    return paths.get(band.high, [])
