"""Mistakes and warnings, and how they are worded."""

import difflib
import itertools
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sojourn._errors import InputError
from sojourn._model.locate import Path, Span, locate

MOST_REPORTED = 50
"""More messages than this are a wrong file rather than a list of things to mend."""
MOST_CANDIDATES = 2000
"""Names searched for a suggestion, which keeps a huge file quick to refuse."""
QUOTED_WIDTH = 110
"""Characters of a long line to show, so that the carets stay under it on a terminal."""

_LOOK_ALIKES = str.maketrans("oli", "011")


class Source(NamedTuple):
    """The file that a model came from."""

    name: str
    text: str
    """As `decode` mends it: its lines end in a line feed."""
    newline: str = "\n"
    """How they ended in the file."""


class Place(NamedTuple):
    """A value in a model: the keys that lead to it, if it is in the file, and what a message calls it."""

    path: Path | None
    subject: str


class Mistake(NamedTuple):
    """Something wrong, or for a warning doubtful. `problem` goes on from the subject of `place`."""

    place: Place
    problem: str
    hint: str | Callable[[], str] = ""
    """A function where the hint takes a search, which is made only if the mistake is shown."""
    text: str | None = None
    """The expression at `place`, of which `span` is the faulty part."""
    span: Span | None = None
    at_key: bool = False


def refusal(mistakes: Sequence[Mistake], source: Source | None) -> InputError:
    """One error that lists all the mistakes."""
    heading = [f"The model has {len(mistakes)} mistakes."] if len(mistakes) > 1 else []
    return InputError("\n\n".join([*heading, *describe(mistakes, source)]))


def describe(mistakes: Sequence[Mistake], source: Source | None) -> list[str]:
    """A message for each mistake, in the order of the file."""
    shown = mistakes[:MOST_REPORTED]
    positions = locate(source.text) if source and shown else None
    located = [
        (positions.find(each.place.path, each.span, at_key=each.at_key) if positions else None, each) for each in shown
    ]
    located.sort(key=lambda pair: pair[0] or (-1, -1))
    messages = [_message(mistake, source, span) for span, mistake in located]
    if len(mistakes) > len(shown):
        messages.append(f"... and {len(mistakes) - len(shown)} more.")
    return messages


def _message(mistake: Mistake, source: Source | None, span: Span | None) -> str:
    sentence = f"{mistake.place.subject} {mistake.problem}."
    hint = mistake.hint if isinstance(mistake.hint, str) else mistake.hint()
    if source and span:
        return at_line(source, span, sentence, hint)
    if source and mistake.place.path is not None:
        sentence = f"{source.name}: {sentence}"
    elif sentence.startswith("the "):
        sentence = "T" + sentence[1:]
    quotation = _quote(mistake.text, mistake.span or (0, len(mistake.text))) if mistake.text else ""
    return _lines(sentence, quotation, hint)


def at_line(source: Source, span: Span, sentence: str, hint: str) -> str:
    """A message that quotes a line of the file, with carets under `span`."""
    number = source.text.count("\n", 0, span[0]) + 1
    return _lines(f"{source.name}, line {number}: {sentence}", _quote(source.text, span), hint)


def _lines(*parts: str) -> str:
    """The parts that are not empty, without the control characters that would act on a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in "\n".join(filter(None, parts)))


def _quote(text: str, span: Span) -> str:
    start, end = span
    before = text[text.rfind("\n", 0, start) + 1 : start].lstrip()
    rest = text[start : start + QUOTED_WIDTH + 1].partition("\n")[0]
    if len(before) + len(rest) > QUOTED_WIDTH and len(before) > QUOTED_WIDTH // 2:
        before = "..." + before[-QUOTED_WIDTH // 2 :]
    room = QUOTED_WIDTH - len(before)
    carets = "^" * max(1, _columns(rest[: min(end - start, room)]))
    return f"    {before}{rest[:room]}{'...' * (len(rest) > room)}\n    {' ' * _columns(before)}{carets}"


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 0 if unicodedata.combining(c) else 1 for c in text)


def suggest(word: str, candidates: Iterable[str], otherwise: str = "") -> str:
    """A question that offers the candidate most like `word`, or `otherwise` if none is close."""
    match = closest(word, candidates)
    return f"Did you mean `{match}`?" if match else otherwise


def closest(word: str, candidates: Iterable[str]) -> str | None:
    folded: dict[str, str] = {}
    for name in itertools.islice(candidates, MOST_CANDIDATES):
        folded.setdefault(_fold(name), name)
    word = _fold(word)
    if word in folded:
        return folded[word]
    # By its letters alone `RO` is nearer to `R`, but whoever typed it had read `R0`.
    close = [name for name in folded if name.translate(_LOOK_ALIKES) == word.translate(_LOOK_ALIKES)]
    close = close or difflib.get_close_matches(word, folded, n=1)
    return folded[close[0]] if close else None


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:QUOTED_WIDTH]).casefold()


def listing(names: Iterable[str], most: int = 15) -> str:
    """The names in backticks, as a sentence would list them."""
    quoted = [f"`{clip(name)}`" for name in itertools.islice(names, most + 1)]
    if len(quoted) > most:
        quoted[-1] = "others"
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def clip(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[:most] + "..."


def show(value: object) -> str:
    """Any value, briefly, and where possible as a model file would spell it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 1024:
        return "a huge number"
    if isinstance(value, str):
        return f'"{clip(value)}"'
    return clip(str(value)) if hasattr(value, "isoformat") else reprlib.repr(value)


def digits(value: float, beside: float | None = None) -> str:
    """A number to six digits, or to as many as tell it from `beside`. Counts of people are written out in full."""
    for count in range(6, 18):
        if beside is None or beside == value or f"{value:.{count}g}" != f"{beside:.{count}g}":
            break
    text = f"{value:.{count}g}"
    return f"{value:.0f}" if "e+" in text and abs(value) < 1e15 else text
