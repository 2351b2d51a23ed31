"""The command `report`, whose only result is a page."""

from pathlib import Path
from typing import Annotated, Any

import typer

import sojourn
from sojourn._cli import console
from sojourn._cli.files import check_destination
from sojourn._cli.options import (
    ModelName,
    Settings,
    parameter_changes,
    parameter_ranges,
)
from sojourn._cli.progress import ProgressBar
from sojourn._cli.tables import with_table_options


@with_table_options()
def report(
    model: ModelName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .html file to write.")],
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="The last time, as in 12w.  (default: chosen for the model)")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="Add the thresholds in this range. Give two to map a plane."),
    ] = None,
    data: Annotated[
        str | None, typer.Option(metavar="FILE", help="Fit the model to this table, and report on the fitted model.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Repeat the fit's random starts of this seed.")] = None,
    settings: Settings = None,
    **table: Any,
) -> None:
    """Write one page with everything that applies to the model, to send to a colleague."""
    from sojourn._report.report import SUFFIXES

    changes = parameter_changes(settings)
    ranges = parameter_ranges(vary, most=2) if vary else None
    loaded = sojourn.load(model)
    check_destination("--out", out, SUFFIXES, [model, *loaded._tables, *filter(None, [data])])
    if changes:
        loaded = loaded.with_parameters(**changes)
    for warning in loaded.warnings:
        console.warn(warning)
    with ProgressBar("Working") as progress:
        sojourn.report(
            loaded,
            out,
            until=until,
            vary=ranges,
            data=data,
            seed=seed,
            progress=progress,
            **table,
        )
    console.tell(f"Wrote {out}.")
