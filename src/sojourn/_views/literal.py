"""The user's text, made safe to show."""

import re

# Control codes steer a terminal, direction overrides reorder their line, and lone surrogates have no encoding.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with `?` for each character that would act instead of showing. Lines and columns stay in place."""
    return _UNPRINTABLE.sub("?", text.replace("\r\n", "\n"))


def one_line(text: str) -> str:
    return " ".join(printable(text).split())
