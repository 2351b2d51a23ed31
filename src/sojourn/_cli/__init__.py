"""The command line: arguments in, views out."""

import sys
from typing import Annotated

import typer

import sojourn

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
Settings = Annotated[list[str] | None, typer.Option("--set")]
Json = Annotated[bool, typer.Option("--json")]


def _load(model: str, settings: list[str] | None) -> "sojourn.Model":
    loaded = sojourn.load(model)
    return loaded.with_parameters(**dict(item.split("=", 1) for item in settings)) if settings else loaded


def _show(result: object) -> None:
    from sojourn._views.data import as_json

    print(as_json(result))


@app.command()
def check(model: str, settings: Settings = None, json: Json = False) -> None:
    _show(sojourn.check(_load(model, settings)))


@app.command()
def analyze(model: str, at: str = "0", settings: Settings = None, json: Json = False) -> None:
    _show(sojourn.analyze(_load(model, settings), at=at))


@app.command()
def simulate(
    model: str,
    until: Annotated[str, typer.Option()],
    every: str = "1",
    tolerance: float = 1e-6,
    start: str = "initial",
    settings: Settings = None,
    json: Json = False,
) -> None:
    _show(sojourn.simulate(_load(model, settings), until, every=every, tolerance=tolerance, start=start))


def main() -> None:
    try:
        app()
    except (sojourn.InputError, sojourn.SolverError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, sojourn.InputError) else 1)
