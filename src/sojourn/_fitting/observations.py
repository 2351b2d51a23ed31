"""What a model's [fit] tables ask for: the parameters to estimate, and the columns of data in the model's time."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sojourn._errors import InputError
from sojourn._fitting.counts import Column, check_signs, checked_values, intervals_of, written_values
from sojourn._fitting.rows import dates_of, rows_of
from sojourn._model.fit.read import ESTIMATE_EXAMPLE, OBSERVE_EXAMPLE
from sojourn._model.fit.values import Settings, bounds_in, settings_in
from sojourn._model.mistakes import Mistake, digits, refusal
from sojourn._model.model import Model
from sojourn._model.spec import FitSpec
from sojourn._tables.options import TableOptions
from sojourn._tables.read import TableSource, read_table
from sojourn._tables.timeseries import time_series
from sojourn.durations._table import Array


class Unknown(NamedTuple):
    name: str
    low: float
    high: float
    guess: float
    """The model's own value, or the nearer bound if that lies outside."""


class Observed(NamedTuple):
    """One column, at the rows in which it has a value, in order of time. There is at least one."""

    name: str
    kind: Literal["size", "flow"]
    target: str
    """A key of a simulation's `sizes` or `flows`."""
    group: str | None
    """Absent for the total over all groups."""
    noise: str
    times: Array
    """Increasing, and not negative."""
    starts: Array | None
    """For a flow, where each interval begins: `0 <= starts < times`. Intervals never overlap, but may leave gaps."""
    values: Array
    """A running total is given as its increase over each interval."""
    dates: NDArray[np.datetime64] | None
    """Those of `times`, if the model has a start date."""


class Observations(NamedTuple):
    columns: tuple[Observed, ...]
    """In the order of [fit.observe]."""
    notes: tuple[str, ...]


def fit_of(model: Model) -> FitSpec:
    """Raises `InputError` unless the model says both what to estimate and what is observed."""
    fit = model._built.spec.layout.fit or FitSpec((), ())
    wanted = [
        *([f"[fit.estimate]\n{ESTIMATE_EXAMPLE}   # a parameter and its bounds"] * (not fit.estimates)),
        *([f"[fit.observe]\n{OBSERVE_EXAMPLE}   # a column of the data and what it counts"] * (not fit.columns)),
    ]
    if wanted:
        raise InputError("\n\n".join(["The model does not say what to fit. Add lines such as these:", *wanted]))
    return fit


def unknowns_of(model: Model) -> tuple[Unknown, ...]:
    """In the order of [fit.estimate]. The model's settings for its columns are checked too."""
    built, fit = model._built, fit_of(model)
    mistakes: list[Mistake] = []
    unknowns = []
    for estimate in fit.estimates:
        bounds, guess = bounds_in(estimate, built.all_scopes, mistakes), built.scope.values[estimate.name]
        if bounds and isinstance(guess, float):
            unknowns.append(Unknown(estimate.name, *bounds, min(max(guess, bounds[0]), bounds[1])))
    if mistakes:
        raise refusal(mistakes, built.spec.layout.file)
    settings_of(model)
    return tuple(unknowns)


def settings_of(model: Model) -> tuple[Settings, ...]:
    """In the order of [fit.observe], at this model's values. Raises `InputError` if one is out of its range."""
    built = model._built
    mistakes: list[Mistake] = []
    settings = tuple(settings_in(column, built.all_scopes, mistakes) for column in fit_of(model).columns)
    if mistakes:
        raise refusal(mistakes, built.spec.layout.file)
    return settings


def read_observations(model: Model, data: TableSource, options: TableOptions | None = None) -> Observations:
    """The columns that [fit.observe] names, read by the `options`, and by [fit.data] where these say nothing.

    The notes cover every row left out, and any guess outside its bounds.
    """
    fit = fit_of(model)
    series = time_series(read_table(data, (options or TableOptions()).over(fit.data)))
    positions = [series.position(column.name) for column in fit.columns]
    rows = rows_of(series, model._network.start_date, model.time_unit)
    columns = tuple(_observed(Column(spec, rows, at), model) for spec, at in zip(fit.columns, positions, strict=True))
    moved = [
        f"The first guess of `{name}` lies outside its bounds, so the search starts from {digits(guess)}."
        for name, _, _, guess in unknowns_of(model)
        if guess != model.parameters[name]
    ]
    return Observations(columns, (*series.table.notes, *moved))


def _observed(column: Column, model: Model) -> Observed:
    spec, rows, name, start = column.spec, column.rows, column.name, model._network.start_date
    written, source = written_values(column), rows.series.table.name
    known = ~np.isnan(written)
    if not known.any():
        raise InputError(f"{source} has no row with both a time and a value of {name}.")
    counted_later = spec.accumulates & (np.arange(len(known)) < np.flatnonzero(known)[-1])
    if (included := ~known & counted_later).any():
        column.note(f"Each count of {name} is taken to include the blank rows before it: {column.in_words(included)}.")
    if (blank := ~known & ~counted_later).any():
        column.note(f"Left out, with no value of {name}: {column.in_words(blank)}.")
    used = known & (rows.times >= 0 if spec.kind == "size" else rows.times > 0)
    zero = f"t = 0 ({start})" if start else "t = 0"
    if not used.any():
        hint = "Give the model an earlier `start_date`." if start else "Count the times from the start of the model."
        raise InputError(f"{source} has no value of {name} after the model starts, at {zero}. {hint}")
    if (early := known & ~used).any():
        what = "counted by the time" if spec.kind == "flow" else "from before"
        note = f"Left out of {name}, as {what} the model starts at {zero}: {column.in_words(early)}."
        column.note(note + " Later totals are measured from the last of these." * spec.cumulative)
    values, starts = checked_values(column, written, used), None
    if spec.kind == "flow":
        values, starts = intervals_of(column, values)
        if not (used := used & ~np.isnan(values)).any():
            raise InputError(f"{source} has no interval for which the count of {name} is known.")
        if (cut := used & (starts < 0)).any():
            column.note(
                f"The interval of {name} in {column.in_words(cut)} begins before {zero}, "
                "but the model counts only from then."
            )
        starts = np.maximum(starts[used], 0.0)
    check_signs(column, values, written, used)
    times = rows.times[used]
    dates = dates_of(times, start, model.time_unit) if start else None
    return Observed(spec.name, spec.kind, spec.target, spec.group, spec.noise, times, starts, values[used], dates)
