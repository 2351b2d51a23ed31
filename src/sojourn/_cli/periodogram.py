"""The command `periodogram`."""

from typing import Annotated, Any

import typer

import sojourn
from sojourn._cli.options import DataFile, Json, Out, Plot
from sojourn._cli.output import Output
from sojourn._cli.progress import ProgressBar
from sojourn._cli.tables import with_table_options
from sojourn._tables.options import ShapeKeys


@with_table_options(ShapeKeys)
def periodogram(
    data: DataFile,
    column: Annotated[
        str | None, typer.Option("--column", metavar="COLUMN", help="The column of values.  (default: the only one)")
    ] = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
    **table: Any,
) -> None:
    """Find the time between outbreaks in a series of cases."""
    output = Output(json, out, plot)
    output.check(inputs=[data])
    with ProgressBar("Working"):
        result = sojourn.periodogram(data, column, **table)
        output.save(result, None)
    output.show(result, None, None)
