"""The columns of a pandas DataFrame. This is the only reader that imports pandas."""

import numpy as np

from sojourn._errors import InputError
from sojourn._tables.columns import Columns
from sojourn._tables.typed import END, TIMEDELTA, as_cell, with_whole_days

FRAME = "The DataFrame"
_OF_TIME = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta")


def frame_columns(frame: object) -> Columns:
    """An index that has a name, or holds times, becomes the first column. Rows count from 1."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"A table must be a path or a pandas DataFrame, not {type(frame).__name__}.")
    if frame.empty:
        raise InputError(f"{FRAME} has no rows of data.")
    columns = list(frame.items())
    if any(frame.index.names) or frame.index.inferred_type in _OF_TIME or frame.columns.inferred_type in _OF_TIME:
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        columns = [("index" if level.name is None else level.name, level.to_series()) for level in levels] + columns
    names, cells, units = [], [], []
    for name, column in columns:
        is_timedelta = pd.api.types.infer_dtype(column) in ("timedelta64", "timedelta")
        numbers = pd.to_timedelta(column) / pd.Timedelta(days=1) if is_timedelta else column
        values = zip(numbers.tolist(), numbers.isna().tolist(), strict=True)
        cells.append(with_whole_days(END.join("" if missing else as_cell(value) for value, missing in values)))
        names.append(as_cell(" ".join(map(str, name)) if isinstance(name, tuple) else str(name)))
        units.append(TIMEDELTA if is_timedelta else "")
    return Columns(tuple(names), np.arange(1, len(frame) + 1), tuple(cells), tuple(units))
