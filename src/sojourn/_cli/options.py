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
