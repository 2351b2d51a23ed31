"""The arguments that commands share."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from sojourn._cli.hints import SET_EACH
from sojourn._errors import InputError

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, or a name from 'sojourn examples'.", show_default=False)
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter, as in isolation=3w. May be repeated."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of words.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the result to a .csv or .json file.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the result in a .png, .svg or .pdf file.")]
Until = Annotated[str, typer.Option(metavar="TIME", help="The last time, as in 200, 12w or 100y.")]
Tolerance = Annotated[
    float, typer.Option(metavar="SHARE", help="The error allowed in a size, as a share of its largest value.")
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Use this many cores; -1 for all.  (default: 1)")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler, as in tcp://HOST:8786.")
]
DataFile = Annotated[
    str, typer.Argument(metavar="DATA", help="A table: CSV, TSV or xlsx, also in a gz or zip file.", show_default=False)
]


def example(*commands: str) -> str:
    return "\n\n".join(["Example:", *(f"  sojourn {command}" for command in commands)])


def parameter_changes(settings: list[str] | None) -> dict[str, str]:
    """The values of `--set` by name. Where a name is repeated, the last value counts."""
    changes = {}
    for setting in settings or []:
        name, _, value = map(str.strip, setting.partition("="))
        if not name or not value:
            raise InputError(f"--set {setting}: write NAME=VALUE without spaces, as in --set isolation=7.")
        if re.fullmatch(r"[^(]*[,;]\s*\w+\s*=[^=].*", value):
            raise InputError(f"--set {setting}: this gives several values. {SET_EACH}")
        changes[name] = value
    return changes


def parameter_ranges(ranges: list[str], most: int) -> dict[str, tuple[str, str]]:
    """The two ends of each `--vary` by name, as they were written."""
    if len(ranges) > most:
        raise InputError(f"--vary is given {len(ranges)} times, but this command takes at most {most}.")
    form = "NAME=LOW:HIGH without spaces, as in --vary isolation=1:8w"
    return {name: (low, high) for _, name, (low, high) in _varied(ranges, form, lambda parts: len(parts) == 2)}


def parameter_grid(ranges: list[str]) -> dict[str, Any]:
    """The ends, the count and any `log` of each `--vary` by name."""
    form = "NAME=LOW:HIGH:COUNT or NAME=LOW:HIGH:COUNT:log, as in --vary isolation=1:8w:20"
    grid: dict[str, Any] = {}
    for text, name, parts in _varied(ranges, form, lambda parts: len(parts) == 3 or parts[3:] == ["log"]):
        try:
            grid[name] = (parts[0], parts[1], int(parts[2]), *parts[3:])
        except ValueError:
            raise InputError(f"--vary {text}: COUNT is how many values to take, and must be a whole number.") from None
    return grid


def _varied(
    ranges: list[str], form: str, has_form: Callable[[list[str]], bool]
) -> Iterator[tuple[str, str, list[str]]]:
    """Each text, its name, and the parts between its colons."""
    names = set()
    for text in ranges:
        name, _, value = map(str.strip, text.partition("="))
        parts = [part.strip() for part in value.split(":")]
        if not (name and all(parts) and has_form(parts)):
            raise InputError(f"--vary {text}: write {form}.")
        if name in names:
            raise InputError(f"--vary {text}: `{name}` already has a range.")
        names.add(name)
        yield text, name, parts
