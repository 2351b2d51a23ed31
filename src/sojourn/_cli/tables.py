"""The options that say how a table is read, and the command `data`, which shows what they do."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

import sojourn
from sojourn._cli.options import DataFile, Json, Out, Plot
from sojourn._cli.output import Output
from sojourn._cli.progress import ProgressBar
from sojourn._tables.options import TableKeys, with_keywords

_Command = TypeVar("_Command", bound=Callable[..., None])

_HELP = {
    "time": ("COLUMN", "The column of times, or YEAR,WEEK or YEAR,MONTH,DAY.  (default: the only one)"),
    "column": ("COLUMN", "Read only this column of values. May be repeated."),
    "where": ("COLUMN=VALUE", "Read only the rows with this value. May be repeated."),
    "sum": (None, "Add up the rows that have the same time."),
    "by": ("COLUMN", "Make a column for each value of this one, such as each region."),
    "first": ("DATE", "Read no row before this date or time."),
    "last": ("DATE", "Read no row after this date or time."),
    "count": ("day|week|month", "Count the rows of a line list, in a column called 'count'."),
    "spacing": ("TIME", "For a table without times: that from row to row, as in 1w."),
    "sheet": ("NAME", "The sheet of a workbook, or the file in a zip archive."),
    "decimal": (".|,", "The decimal mark. The other one then marks thousands."),
    "date_order": ("dmy|mdy", "Whether 03/04/2020 has the day or month first."),
    "weeks": ("iso|mmwr", "Whether weeks start on Monday or on Sunday."),
    "time_unit": ("UNIT", "Of times that are plain numbers: hour, day, week, month or year."),
}
_TYPES: dict[str, Any] = {"column": list[str] | None, "where": list[str] | None, "sum": bool}


def with_table_options(kind: type = TableKeys) -> Callable[[_Command], _Command]:
    """Give a command the flags for the keys of this `kind`. Their values reach it in its `**table`."""

    def flag(key: str) -> tuple[object, object]:
        option = typer.Option(f"--{key.replace('_', '-')}", metavar=_HELP[key][0], help=_HELP[key][1])
        return Annotated[_TYPES.get(key, str | None), option], False if key == "sum" else None

    return lambda command: with_keywords(command, {key: flag(key) for key in _HELP if key in kind.__annotations__})


@with_table_options()
def data(data: DataFile, json: Json = False, out: Out = None, plot: Plot = None, **table: Any) -> None:
    """Show how a table is understood, plot it, or write it clean."""
    output = Output(json, out, plot)
    output.check(inputs=[data])
    with ProgressBar("Reading"):
        result = sojourn.data(data, **table)
        output.save(result, None)
    output.show(result, None, None)
