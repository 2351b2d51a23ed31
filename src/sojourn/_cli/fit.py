"""The command `fit`, which may also save the fitted model."""

from pathlib import Path
from typing import Annotated, Any

import typer

import sojourn
from sojourn._cli.answer import answer
from sojourn._cli.options import (
    DataFile,
    Jobs,
    Json,
    ModelName,
    Out,
    Plot,
    Scheduler,
    Settings,
)
from sojourn._cli.output import Output
from sojourn._cli.progress import ProgressBar
from sojourn._cli.tables import with_table_options
from sojourn._errors import InputError


@with_table_options()
def fit(
    model: ModelName,
    data: DataFile,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Repeat the random starts of this seed.")] = None,
    save_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the model with its estimates to a .toml file.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    plot: Plot = None,
    **table: Any,
) -> None:
    """Estimate the model's parameters from a table of cases, with intervals."""
    output = Output(json, out, plot, saved_model=save_model)
    output.check(inputs=[data])

    def study(loaded: "sojourn.Model", progress: ProgressBar) -> "sojourn.Fit":
        from sojourn._model.saving.write import content_of

        if save_model is not None:
            # A model that cannot be saved is better known before the search than after it.
            content_of(loaded._built, str(save_model))
        found = sojourn.fit(
            loaded,
            data,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            **table,
        )
        if save_model is not None:
            _save(found, save_model)
        return found

    answer(model, settings, output, study)


def _save(found: "sojourn.Fit", path: Path) -> None:
    """It may still fail, as where a scenario does not hold at the estimates. They are not to be lost with it."""
    try:
        found.model.save(path)
    except InputError as error:
        values = ", ".join(f"{name} = {estimate.value:.7g}" for name, estimate in found.estimates.items())
        raise InputError(f"{error}\n\nThe estimates, with seed {found.seed}, were {values}.") from None
