"""What model files and tables have in common as text."""

import codecs
import re

BINARY = re.compile("[\x00-\x08]")
SEPARATORS = "\x85\u2028\u2029"
"""Unicode's own line ends. Neither CSV nor TOML knows them, and they mostly arrive within pasted text."""

# UTF-32's little-endian mark starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NEWLINE = re.compile("\r\r?\n|\r")
_SEPARATOR = re.compile(f"[{SEPARATORS}]")
_SAMPLED_BYTES = 2000


def encoding_of(data: bytes) -> str | None:
    """The encoding that a mark declares. Without one, UTF-16 shows in the zero half of every ASCII character."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    for encoding, halves in (("utf-16-le", data[1:_SAMPLED_BYTES:2]), ("utf-16-be", data[:_SAMPLED_BYTES:2])):
        if 2 * halves.count(0) > len(halves):
            return encoding
    return None


def with_plain_lines(text: str) -> str:
    """Without marks at either end, and with one kind of line ending. `SEPARATORS` count only where no other does."""
    # DOS marked the end of a file with Ctrl-Z, and `copy` still adds one.
    text = _NEWLINE.sub("\n", text.lstrip("\ufeff").rstrip("\x1a"))
    return text if "\n" in text.rstrip("\n") else _SEPARATOR.sub("\n", text)
