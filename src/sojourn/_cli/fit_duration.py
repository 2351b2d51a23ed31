"""The command `fit-duration`, which reads a table and no model."""

from typing import Annotated, Any

import typer

import sojourn
from sojourn._cli import console
from sojourn._cli.options import DataFile, Json, Out, Plot
from sojourn._cli.output import Output
from sojourn._cli.progress import ProgressBar
from sojourn._cli.tables import with_table_options
from sojourn._tables.options import RowKeys


@with_table_options(RowKeys)
def fit_duration(
    data: DataFile,
    start: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="The columns of the first event's window, or one column.")
    ] = None,
    end: Annotated[str | None, typer.Option(metavar="LOW,HIGH", help="The same for the second event.")] = None,
    values: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Instead, a column of durations, or two as LOW,HIGH.")
    ] = None,
    family: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="gamma, lognormal, weibull or exponential. May be repeated.  (default: all)"),
    ] = None,
    whole_days: Annotated[
        bool,
        typer.Option("--whole-days", help="The numbers count days of the calendar, so each is known to within a day."),
    ] = False,
    earliest: Annotated[
        str | None, typer.Option(metavar="DATE", help="Open here the windows of the first event that have no LOW.")
    ] = None,
    observed_until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Correct for the durations that had not ended by this date or time."),
    ] = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
    **table: Any,
) -> None:
    """Fit a duration to pairs of events, each known only within a window."""
    output = Output(json, out, plot)
    output.check(inputs=[data])
    with ProgressBar("Reading") as progress:
        found = sojourn.fit_duration(
            data,
            start,
            end,
            values=values,
            family=family or None,
            whole_days=whole_days,
            earliest=earliest,
            observed_until=observed_until,
            progress=progress,
            **table,
        )
        output.save(found, None)
    if not found.fits[0].determined:
        console.warn("The data cannot determine this duration: see the notes.")
    output.show(found, None, None)
