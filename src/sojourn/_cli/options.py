"""The arguments that commands share."""

from pathlib import Path
from typing import Annotated

import typer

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


def parameter_changes(settings: list[str] | None) -> dict[str, str]:
    """The values of `--set` by name. Where a name is repeated, the last value counts."""
    changes = {}
    for setting in settings or []:
        name, _, value = map(str.strip, setting.partition("="))
        if not name or not value:
            raise InputError(f"--set {setting}: write NAME=VALUE without spaces, as in --set isolation=7.")
        changes[name] = value
    return changes


def parameter_ranges(ranges: list[str], most: int) -> dict[str, tuple[str, str]]:
    """The two ends of each `--vary` by name, as they were written."""
    if len(ranges) > most:
        raise InputError(f"--vary is given {len(ranges)} times, but this command takes at most {most}.")
    found: dict[str, tuple[str, str]] = {}
    for text in ranges:
        name, _, value = map(str.strip, text.partition("="))
        ends = [end.strip() for end in value.split(":")]
        if not name or len(ends) != 2 or not all(ends):
            raise InputError(f"--vary {text}: write NAME=LOW:HIGH without spaces, as in --vary isolation=1:8w.")
        if name in found:
            raise InputError(f"--vary {text}: `{name}` already has a range.")
        found[name] = (ends[0], ends[1])
    return found
