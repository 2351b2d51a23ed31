"""Installed fonts for the characters that a figure's own font lacks, such as those of Chinese names."""

import contextlib
import functools
import logging
import unicodedata
import warnings
from collections.abc import Iterator

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

MOST_SHOWN = 8
"""Characters in the note."""
REGULAR = 400
"""The weight of text that is neither light nor bold."""


def add_fallback_fonts(figure: Figure) -> str:
    """Give each text the fonts that its characters need. Return those characters that no installed font has."""
    lacking: dict[str, None] = {}
    for text in figure.findobj(Text):
        if text.get_visible() and not text.get_text().isascii():
            own = font_manager.findfont(text.get_fontproperties())
            families, rest = _fallbacks(_without_glyph(text.get_text(), font_manager.get_font(own)))
            if new := [family for family in families if family not in text.get_fontfamily()]:
                text.set_fontfamily([*text.get_fontfamily(), *new])
            lacking |= dict.fromkeys(rest)
    return "".join(lacking)


def note_on(lacking: str) -> str:
    shown = " ".join(lacking[:MOST_SHOWN]) + " ..." * (len(lacking) > MOST_SHOWN)
    return (
        f"No installed font has {shown}, so the figure shows boxes there. "
        "Install one that does, such as the Noto font for that script."
    )


@contextlib.contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Matplotlib gives one for each character, and logs each fallback font that has no face of the weight in use."""

    def is_news(record: logging.LogRecord) -> bool:
        return "Failed to find font weight" not in str(record.msg)

    logger = logging.getLogger(font_manager.__name__)
    logger.addFilter(is_news)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support .* natively")
            yield
    finally:
        logger.removeFilter(is_news)


def _without_glyph(characters: str, font: FT2Font) -> str:
    """Control and format characters, such as a line feed or a joiner, need none."""
    visible = (each for each in dict.fromkeys(characters) if unicodedata.category(each) not in ("Cc", "Cf"))
    return "".join(each for each in visible if not font.get_char_index(ord(each)))


@functools.lru_cache(maxsize=1024)
def _fallbacks(characters: str) -> tuple[tuple[str, ...], str]:
    """The families that have some of these characters, and the characters that are left."""
    families = []
    for family, font in _installed() if characters else ():
        if (rest := _without_glyph(characters, font)) != characters:
            families.append(family)
            if not (characters := rest):
                break
    return tuple(families), characters


def _installed() -> Iterator[tuple[str, FT2Font]]:
    """Each family, opened only when its turn comes: there may be more than a process can hold open."""
    for family, path in _families():
        with contextlib.suppress(OSError, RuntimeError):
            yield family, FT2Font(path)


@functools.cache
def _families() -> list[tuple[str, str]]:
    """Their names and files. Those without serifs come first, as they suit the rest of the figure."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts once and for all, and so would miss one that was installed on the note's advice.
    for path in sorted(set(font_manager.findSystemFonts()) - {entry.fname for entry in manager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            manager.addfont(path)
    files: dict[str, str] = {}
    for entry in sorted(filter(_is_for_text, manager.ttflist), key=_preference):
        files.setdefault(entry.name, entry.fname)
    return list(files.items())


def _is_for_text(entry: FontEntry) -> bool:
    """A Last Resort font has a box for every character, and TeX's fonts have symbols in the places of letters."""
    is_special = entry.name.replace(" ", "").lstrip(".").startswith(("LastResort", "cm", "STIXNonUnicode"))
    return entry.style == "normal" and not is_special


def _preference(entry: FontEntry) -> tuple[bool, bool, bool, str, str]:
    return (
        entry.weight not in (REGULAR, "normal"),
        "Sans" not in entry.name,
        "Mono" in entry.name,
        entry.name,
        entry.fname,
    )
