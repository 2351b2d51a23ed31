"""`report`: check what is asked, compute it, and write the page."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from sojourn._bifurcation.axis import axes_of
from sojourn._errors import InputError, SolverError
from sojourn._files import replacing, target_of
from sojourn._fitting.fit import fit
from sojourn._fitting.results import Fit
from sojourn._model.mistakes import show
from sojourn._model.model import Model, require_model
from sojourn._progress import Progress, silent
from sojourn._report.attempts import Missing
from sojourn._report.findings import findings_of
from sojourn._report.page import page
from sojourn._report.recipe import recipe_of
from sojourn._report.sections import sections_of
from sojourn._solver.output_times import output_dates, output_times
from sojourn._tables.options import TableKeys, keys_in_signature, options_of
from sojourn._tables.read import TableSource

SUFFIXES = (".html", ".htm")


@keys_in_signature
def report(
    model: Model,
    out: str | os.PathLike[str],
    *,
    until: float | str | None = None,
    vary: Mapping[str, Any] | None = None,
    data: "TableSource | None" = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[TableKeys],
) -> None:
    """Write one self-contained HTML page about the model to `out`, whole or not at all.

    The trajectory and any scenarios run to `until`, which by default is chosen to suit the model. `vary` adds the
    `thresholds` in its ranges. `data` adds the `fit`, which takes `seed` and the options for the table, and
    the whole page then describes the fitted model. A part that cannot be computed is replaced by the reason, with a
    warning; a mistake in the arguments raises `InputError`.
    """
    require_model(model)
    path = _destination(out)
    reading = options_of(options)
    given = [key for key, value in options.items() if value is not None and value is not False]
    if data is None and (given := given + ["seed"] * (seed is not None)):
        raise InputError(f"`{given[0]}` is for the fit. Give `data` too, or leave it out.")
    end = None if until is None else _end(model, until)
    if vary is not None:
        axes_of(model, vary, 2)

    fitted = None if data is None else _fitted(model, data, progress, {**options, "seed": seed})
    findings = findings_of(model, fitted, end, vary, progress or silent)
    sections = sections_of(findings, model)
    recipe = recipe_of(findings, model, until, vary, data, reading, seed)
    text = page(model, sections, recipe)
    with replacing(path) as stream:
        stream.write(text.encode())
    for section in sections:
        if section.warning:
            warnings.warn(f"{section.title}: {section.warning}", stacklevel=2)
    if isinstance(recipe.text, Missing):
        warnings.warn(f"The page cannot be reproduced without your code. {recipe.text.reason}", stacklevel=2)


def _fitted(model: Model, data: "TableSource", progress: Progress | None, options: Mapping[str, Any]) -> Fit | Missing:
    """A table that cannot be read is a mistake to put right, so only a failed search leaves a gap in the page."""
    try:
        return fit(model, data, progress=progress, **options)
    except SolverError as error:
        return Missing(str(error))


def _destination(out: object) -> Path:
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"`out` must be the path of an .html file, not {show(out)}.")
    path = Path(out)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name of a report must end in .html.")
    if not (folder := target_of(path).parent).is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {folder}.")
    return path


def _end(model: Model, until: float | str) -> float:
    """A time to which the model cannot be run is the caller's mistake, and no part that is missing."""
    end = model._time(until, "until")
    output_dates(model._network, output_times(model._network, end, end))
    model._network.check_series(0, end)
    return end
