"""`sweep`: R0, stability and the course of an outbreak at every point of a grid."""

import contextlib
import functools
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

from sojourn import __version__
from sojourn._equilibria.system import has_infections, has_seasons
from sojourn._errors import InputError, SolverError
from sojourn._executors import workers_for
from sojourn._model.model import Model, require_model
from sojourn._progress import Progress, silent
from sojourn._solver.output_times import output_times
from sojourn._studies.outcome import check_tolerance, infected_in_any
from sojourn._studies.sweeps.checkpoint import Checkpoint
from sojourn._studies.sweeps.chunks import BASELINE, computed
from sojourn._studies.sweeps.grid import Grid, grid_of
from sojourn._studies.sweeps.identity import identity_of
from sojourn._studies.sweeps.results import Row, Sweep
from sojourn._studies.sweeps.row import Study, check_size

Written = tuple[float | str, float | str, int] | tuple[float | str, float | str, int, str]


def sweep(
    model: Model,
    vary: Mapping[str, Written],
    *,
    until: float | str | None = None,
    tolerance: float = 1e-6,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """R0 and stability at every point of a grid, and with `until` the summary of a run that `compare` gives.

    `vary` gives each parameter `(low, high, count)` or `(low, high, count, "log")`. A row that fails carries its
    `error`; only if all do is an error raised. The work is done in this process, on `jobs` cores (-1 for all), by the
    workers of a Dask `scheduler`, or by an `executor`. Finished rows are added to the file `checkpoint`, from which
    `resume` takes them after an interruption.

    >>> model = Model(
    ...     parameters={"beta": 0.4},
    ...     flows={"S -> I": {"infection": "beta * I / N"}, "I -> S": {"after": "gamma(mean=5, sd=2)"}},
    ...     initial={"S": 990, "I": 10},
    ... )
    >>> [(round(row.r0, 9), row.equilibrium) for row in sweep(model, {"beta": (0.1, 0.5, 3)}).rows]
    [(0.5, 'disease_free'), (1.5, 'endemic'), (2.5, 'endemic')]
    """
    require_model(model)
    check_size(model)
    check_tolerance(tolerance)
    grid, progress = grid_of(model, vary), progress or silent
    end = None if until is None else model._time(until, "until")
    if end is not None:
        output_times(model._network, end, end)  # Refuses a time that no row could be run to.
    study = Study(model, end, float(tolerance), _infected(model, grid))
    kept = _checkpoint(checkpoint, resume, study, grid)
    rows = {index: row for index, row in kept.rows.items() if 0 <= index < len(grid)} if kept else {}
    if kept and resume:
        progress(f"{len(rows):,} of {len(grid):,} rows are taken from {kept.path}.", None)
    missing = [BASELINE] * (end is not None) + [index for index in range(len(grid)) if index not in rows]
    with _keeping(kept, len(grid), progress), workers_for(jobs, scheduler, executor) as workers:
        if end is not None or has_seasons(model._network):
            # Rows may differ in the solver that they need, as when a shape is a whole number in only some.
            points = [grid.point(index) for index in sorted({0, 1 % len(grid), len(grid) // 2, len(grid) - 1})]
            workers.warm_up(functools.partial(study.rehearse, [{}, *points]), progress)
        for some in computed(study, grid, missing, workers):
            rows |= some
            if kept:
                kept.add({index: row for index, row in some.items() if index != BASELINE})
            progress("Sweeping", (len(rows) - (BASELINE in rows)) / len(grid))
    if all(row.error for index, row in rows.items() if index != BASELINE):
        if kept:
            kept.path.unlink(missing_ok=True)
        raise _all_failed(rows[0])
    return _result(study, grid, rows, kept.releases if kept else set())


def _infected(model: Model, grid: Grid) -> tuple[str, ...]:
    models = [model]
    for point in grid.samples():
        with contextlib.suppress(InputError):
            models.append(model.with_parameters(**point))
    return tuple(infected_in_any(models))


def _checkpoint(path: object, resume: bool, study: Study, grid: Grid) -> Checkpoint | None:
    if path is None:
        if resume:
            raise InputError("`resume` needs the `checkpoint` file of the sweep that was interrupted.")
        return None
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`checkpoint` must be the path of a file, not {type(path).__name__}.")
    place = Path(os.path.expanduser(path))
    if os.path.exists(place) and not os.path.isfile(place):
        raise InputError(f"The checkpoint {place} is a folder or a device, and not a file.")
    kept = Checkpoint(place, identity_of(study.model, grid, study.until, study.tolerance))
    kept.read(resume)
    return kept


@contextlib.contextmanager
def _keeping(kept: Checkpoint | None, count: int, progress: Progress) -> Iterator[None]:
    try:
        with kept.writing() if kept else contextlib.nullcontext():
            yield
    except BaseException:
        if kept and kept.count:
            progress(f"{kept.count:,} of {count:,} rows are kept in {kept.path}. Add --resume to go on.", None)
        raise


def _all_failed(first: Row) -> Exception:
    where = ", ".join(f"{name} = {value:.6g}" for name, value in first.parameters.items())
    return (InputError if first._is_mistake else SolverError)(f"Every row failed. With {where}:\n{first.error}")


def _result(study: Study, grid: Grid, rows: Mapping[int, Row], releases: set[str]) -> Sweep:
    model, ordered = study.model, [rows[index] for index in range(len(grid))]
    notes = list(model.warnings)
    if has_seasons(model._network):
        notes.append(
            "R0 is that of the periodic environment, and the stability is that of the disease-free state. "
            "With seasons there is no endemic equilibrium: `cycles` finds what takes its place."
        )
    elif model._network.uses_time:
        notes.append("R0 and the equilibria are those of the model frozen at t = 0, without measures that start later.")
    notes += [
        f"In the model `{name}` changes with time or with the state. In each row it is a constant."
        for name in grid.ranges
        if isinstance(model.parameters[name], str)
    ]
    if others := sorted(releases - {__version__}):
        notes.append(f"Some rows were computed by Sojourn {' and '.join(others)}, before the sweep was resumed.")
    if baseline := rows.get(BASELINE):
        if (infections := baseline.infections) is None:
            notes.append("No infections are given as averted: the run with the model's own values is not reliable.")
        else:
            ordered = [r if r.infections is None else replace(r, averted=infections - r.infections) for r in ordered]
    return Sweep(
        title=model.title,
        time_unit=model.time_unit,
        _has_infections=has_infections(model._network),
        notes=tuple(notes),
        vary=grid.ranges,
        until=study.until,
        tolerance=None if study.until is None else study.tolerance,
        rows=tuple(ordered),
    )
