"""The bytes of a model file become TOML text, whatever editor saved them."""

import re
import unicodedata

from sojourn._errors import InputError
from sojourn._model.locate import STRING, comments_in
from sojourn._model.mistakes import Source
from sojourn._model.tokens import NAME
from sojourn._tables.text import BINARY, SEPARATORS, encoding_of, with_plain_lines

_DOCUMENTS = (b"PK\x03\x04", b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0")
"""How the files of Word, Excel, TextEdit and PDF begin."""
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_TYPOGRAPHY = re.compile(
    rf"""\#.*|{STRING}
    |[“”„](?P<double>(?:\([“”][-\d]+[“”]\)|[^“”„"\n])*+)[“”"]
    |[‘’‚](?P<single>[^‘’‚'\n]*+)[‘’']
    |(?P<separator>[{SEPARATORS}])
    |(?P<space>[^\S\n\t ]|[\u200b\u2060\ufeff])
    |(?P<minus>[−–])
    |(?P<key>{NAME})(?=[^\S\n]*+=)|\w++""",
    re.VERBOSE,
)
_HIDDEN_ENTRY = re.compile(rf"[{SEPARATORS}](?:[ \t]*+\[|[^={SEPARATORS}]*+=)")


def decode(data: bytes, name: str) -> tuple[Source, tuple[str, ...]]:
    """The text of a file, and any warning about how it was read."""
    remarks: tuple[str, ...] = ()
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is not valid {encoding.upper()} text. Save it again as UTF-8.") from None
        text = _STRAY_BYTE.sub(_from_windows, data.decode("utf-8", errors="surrogateescape"))
        line = data.count(b"\n", 0, error.start) + 1
        remarks = (
            f"{name}, line {line}: the file is not UTF-8, so its letters were guessed to be those of Windows-1252. "
            "Save it as UTF-8.",
        )
    if data.startswith(_DOCUMENTS) or BINARY.search(text):
        raise InputError(f"{name} is not a plain text file. A model is TOML, saved as plain text.")
    newline = "\r\n" if 2 * text.count("\r\n") > text.count("\n") else "\n"
    text = _TYPOGRAPHY.sub(_as_typed, unicodedata.normalize("NFC", with_plain_lines(text)))
    return Source(name, text, newline), (*remarks, *_hidden_entries(text, name))


def _hidden_entries(text: str, name: str) -> list[str]:
    """For TOML a comment runs on through U+2028, where some editors show a new line."""
    if not _HIDDEN_ENTRY.search(text):
        return []
    return [
        f"{name}, line {number + 1}: a comment has a line separator (U+{ord(found[0][0]):04X}) in it. What follows may "
        "look like a line of its own, but is still comment. If it is meant to count, put a line break before it."
        for number, comment in comments_in(text).items()
        if (found := _HIDDEN_ENTRY.search(comment))
    ][:1]


def _from_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _as_typed(match: re.Match[str]) -> str:
    """Mend what TOML would refuse. Comments and proper strings are matched only to be left alone."""
    match match.lastgroup:
        case "double":
            return f'"{match["double"]}"'
        case "single":
            return f"'{match['single']}'"
        case "separator":
            return "\n"
        case "space":
            return " "
        case "minus":
            return "-"
        case "key" if not match[0].isascii():
            return f'"{match[0]}"'
    return match[0]
