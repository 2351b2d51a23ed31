"""Standard output for results, standard error for everything else."""

import contextlib
import io
import os
import sys

from sojourn._errors import InputError
from sojourn._views.literal import printable


class OutputClosedError(Exception):
    """Whoever read standard output has stopped, as `head` does."""


def tolerate_any_text() -> None:
    """Where a console cannot show a character, spell out its code instead of failing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def show(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        # Python flushes once more on exit, and would report the same error then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise OutputClosedError from error
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from error


def tell(message: str) -> None:
    # Without a standard error, `print` would fall back on standard output and spoil the JSON there.
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print(printable(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"Warning: {message}")
