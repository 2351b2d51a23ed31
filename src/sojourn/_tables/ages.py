"""Age bands, as statistical offices and R write them."""

import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

OLDEST_BELOW = 60
"""A last row with a bare age of at least this holds all older people too. Below it, the ages may be row numbers."""
_OLDEST = 150
"""A higher number is a code, such as 999 for all ages."""

_N = r"(\d{1,3})"
_YEARS = r"(?:years?|yrs?|y|ans?|jahren?|jahr|jährige|años?|anni|anos|år|jaar|歳|岁)"
_FILLER = re.compile(rf"(?<![^\W\d_])(?:{_YEARS}|aged?|ages|old|of|group|pop|population|x|de|from|von)(?![^\W\d_])")
_MORE = r"(?:over|older|above|more|up|älter|mehr|plus|más|oltre|derover|ouder)"
_OVER = rf"(?:\+|plus|(?:and|or|&|und|et|ou|e|og|en) {_MORE}|以上)"
_FORMS = (
    ("range", re.compile(rf"{_N} ?(?:-|to|t|bis|à|a|til|tot|\.| |~) ?{_N}")),
    ("half-open", re.compile(rf"\[{_N}, ?{_N}\)")),
    ("half-open", re.compile(rf"{_N} ?(?:-|to|bis) ?(?:<|under|unter) ?{_N}")),
    ("range", re.compile(rf"\[{_N}, ?{_N}\]")),
    ("left-open", re.compile(rf"\({_N}, ?{_N}\]")),
    ("from", re.compile(rf"{_N} ?{_OVER}")),
    ("from", re.compile(rf"(?:>=|≥|ge|ab) ?{_N}")),
    ("over", re.compile(rf"(?:over|above|>|über) ?{_N}")),
    ("from", re.compile(rf"\[{_N}, ?inf[\])]")),
    ("under", re.compile(rf"(?:<|lt|under|below|less than|unter|moins|menos) ?{_N}")),
    ("up to", re.compile(rf"(?:<=|≤) ?{_N}")),
    ("single", re.compile(rf"{_N}(?:\.0*)?")),
)


class Band(NamedTuple):
    """The ages from `low`, up to but without `high`."""

    low: float
    high: float


class _Written(NamedTuple):
    form: str
    low: float
    high: float


def bands_of(labels: Sequence[str]) -> list[Band | None]:
    """Each label's band, if it is one. Their neighbours show what `0-5` and a bare `5` mean."""
    written = list(map(_written, labels))
    known = sorted({each for each in written if each}, key=lambda each: each[1:])
    lows = {each.low for each in known if each.form != "over"}
    ranges = [each for each in known if each.form == "range"]
    # As in 0-5, 5-10.
    touch = bool(ranges) and all(each.high > each.low and each.high + 1 not in lows for each in ranges)
    touch = touch and any(each.high in lows for each in ranges)
    ends = {each.high for each in ranges}
    singles = {} if ranges else _from_lower_ends(known)

    def band(each: _Written) -> Band:
        if each.form == "range":
            return Band(each.low, each.high + (not touch))
        if each.form == "over":
            # `over 64` follows 18-64, and so does `over 65`.
            return Band(each.low + (not touch and each.low in ends), math.inf)
        return singles.get(each.low, Band(*each[1:])) if each.form == "single" else Band(*each[1:])

    return [each and band(each) for each in written]


def is_bare_age(label: str) -> bool:
    return (written := _written(label)) is not None and written.form == "single"


def _from_lower_ends(known: Sequence[_Written]) -> dict[float, Band]:
    """Ages such as 0, 5, 18 each stand for a band that runs to the next. Among single years, a gap is a missing row."""
    lows = sorted({each.low for each in known if each.form in ("single", "from", "over")})
    steps = [high - low for low, high in itertools.pairwise(lows)]
    if not steps or (1 in steps[1:] and len(set(steps)) > 1):
        return {}
    last = math.inf if lows[-1] >= OLDEST_BELOW else lows[-1] + steps[-1]
    return {low: Band(low, high) for low, high in itertools.pairwise([*lows, last])}


def _written(label: str) -> _Written | None:
    text = re.sub(r"[‐-―−]", "-", unicodedata.normalize("NFKC", label).casefold()).replace("_", " ")
    if re.fullmatch(r"x\d+\.", text):
        text = text[:-1] + "+"  # as R makes a name of 85+
    if as_r := re.fullmatch(r"x\.(\d+)\.(\d+)\.", text):
        text = f"[{as_r[1]},{as_r[2]})"
    text = " ".join(_FILLER.sub(" ", re.sub(r"^\.+(?=\D|\d+ )", "", text).replace("y más", "+")).split())
    for form, pattern in _FORMS:
        if match := pattern.fullmatch(text):
            first, last = float(match[1]), float(match.groups()[-1])
            if form == "range" and "." in text and not label.startswith("X"):
                continue
            low, high = {
                "left-open": (first + 1, last + 1),
                "from": (first, math.inf),
                "over": (first, math.inf),
                "under": (0, first),
                "up to": (0, first + 1),
                "single": (first, first + 1),
            }.get(form, (first, last))
            return _Written(form, low, high) if low <= min(high, _OLDEST) else None
    return None
