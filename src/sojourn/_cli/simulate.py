"""The command `simulate`, which stands for two functions: with `--runs` it is `simulate_runs`."""

import enum
from dataclasses import replace
from typing import Annotated

import typer

import sojourn
from sojourn._cli import console
from sojourn._cli.answer import answer
from sojourn._cli.options import Jobs, Json, ModelName, Out, Plot, Scheduler, Settings, Tolerance, Until
from sojourn._cli.output import Output
from sojourn._cli.progress import ProgressBar
from sojourn._errors import InputError


class Start(enum.StrEnum):
    initial = "initial"
    endemic = "endemic"


def simulate(
    context: typer.Context,
    model: ModelName,
    until: Until,
    every: Annotated[str, typer.Option(metavar="TIME", help="The time between outputs.")] = "1",
    tolerance: Tolerance = 1e-6,
    start: Annotated[
        Start, typer.Option(help="Start from the model's initial state, or just off the endemic one.")
    ] = Start.initial,
    runs: Annotated[int | None, typer.Option(metavar="N", help="Do this many random runs, person by person.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Repeat the runs of this seed.")] = None,
    keep_runs: Annotated[bool, typer.Option("--keep-runs", help="Give every run, beside their summaries.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Follow the model through time, to a stated accuracy; or with --runs, by chance."""
    of_runs = {"--seed": seed, "--keep-runs": keep_runs or None, "--jobs": jobs, "--scheduler": scheduler}
    if runs is None and (given := [flag for flag, value in of_runs.items() if value is not None]):
        raise InputError(f"{given[0]} is for random runs. Add --runs N, or leave it out.")
    if runs is not None and start is Start.endemic:
        raise InputError("Random runs start from [initial]. Put the endemic sizes from `sojourn analyze` there.")
    if runs is not None and getattr(context.get_parameter_source("tolerance"), "name", "DEFAULT") != "DEFAULT":
        raise InputError("Random runs are exact, and have no --tolerance. Leave it out.")

    def draw(loaded: "sojourn.Model", progress: ProgressBar) -> "sojourn.Runs":
        return sojourn.simulate_runs(
            loaded,
            until,
            runs=runs or 0,
            every=every,
            seed=seed,
            keep_runs=keep_runs,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )

    def solve(loaded: "sojourn.Model", progress: ProgressBar) -> "sojourn.Simulation":
        from sojourn._solver.nominal_r0 import about_nominal_r0
        from sojourn._views.summaries.simulation import unreliability

        run = sojourn.simulate(loaded, until, every=every, tolerance=tolerance, start=start.value, progress=progress)
        if warning := unreliability(run):
            console.warn(warning)
        # With groups, the run has this note already.
        return run if loaded.groups else replace(run, notes=(*run.notes, *about_nominal_r0(loaded)))

    answer(model, settings, Output(json, out, plot), solve if runs is None else draw)
