"""`fit`: the parameters under which a model makes the data most likely."""

import contextlib
import functools
from concurrent.futures import Executor
from dataclasses import replace
from typing import Unpack

from sojourn._bifurcation.few_cases import about_r0
from sojourn._bifurcation.seasons import Environment
from sojourn._equilibria.groups import MOST_ANALYSED
from sojourn._equilibria.results import finite
from sojourn._equilibria.spread.outbreak import without_disease
from sojourn._equilibria.system import System, has_infections, has_seasons
from sojourn._errors import InputError, SolverError
from sojourn._executors import workers_for
from sojourn._fitting.estimation.estimate import estimate
from sojourn._fitting.estimation.likelihood import Likelihood
from sojourn._fitting.estimation.noise import FAMILIES
from sojourn._fitting.estimation.predict import ModelPredictor, quick_run
from sojourn._fitting.estimation.search import Team
from sojourn._fitting.estimation.shortcut import shortcut
from sojourn._fitting.estimation.space import Axis
from sojourn._fitting.estimation.verdicts import about_columns, about_estimates, about_search, estimates_of
from sojourn._fitting.observations import read_observations, unknowns_of
from sojourn._fitting.results import Fit, FittedSeries
from sojourn._model.model import Model, require_model
from sojourn._model.network import Network
from sojourn._progress import Progress, notices_only, silent
from sojourn._stochastic.seeds import chosen_seed
from sojourn._tables.options import TableKeys, keys_in_signature, options_of
from sojourn._tables.read import TableSource

OFF_GUESS = 0.37
"""A place between the bounds at which a shape is unlikely to be whole, and so may need the other solver."""


@keys_in_signature
def fit(
    model: Model,
    data: TableSource,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Unpack[TableKeys],
) -> Fit:
    """Estimate the parameters under the model's `[fit.estimate]` from the columns under its `[fit.observe]`.

    `data` is the path of a table, or a DataFrame. The options of `sojourn.data`, such as `time` and `where`, say
    how it is read, and replace those under `[fit.data]`.
    The likelihood is maximised from several starts, and each estimate has a 95% profile-likelihood interval.
    A `seed` gives the same result wherever the work is done: here, on `jobs` cores, on the workers of a Dask
    `scheduler`, or by an `executor`. `progress` is as in `simulate`.

    >>> import pandas as pd
    >>> model = Model(
    ...     parameters={"stay": 3},
    ...     flows={"I -> R": {"after": "gamma(mean=stay, shape=2)"}},
    ...     initial={"I": 1000},
    ...     fit={"estimate": {"stay": [1, 20]}, "observe": {"ill": {"size": "I", "noise": "poisson"}}},
    ... )
    >>> stay = fit(model, pd.DataFrame({"day": [2, 5, 10], "ill": [809, 406, 92]}), time="day").estimates["stay"]
    >>> round(stay.low, 1), round(stay.value, 1), round(stay.high, 1)
    (4.8, 5.0, 5.2)
    """
    require_model(model)
    seed, axes = chosen_seed(seed), tuple(Axis(*unknown) for unknown in unknowns_of(model))
    columns, remarks = read_observations(model, data, options_of(options))
    predictor = ModelPredictor(model, columns)
    likelihood = Likelihood(axes, tuple(FAMILIES[column.noise](column.values) for column in columns), predictor)
    quick = replace(likelihood, predict=shortcut(model, axes, columns, ModelPredictor(model, columns, quick_run)))
    with workers_for(jobs, scheduler, executor) as workers:
        workers.warm_up(functools.partial(_rehearse, predictor, axes), progress)
        found = estimate(likelihood, seed, Team(workers, progress or silent), quick)
    estimates = estimates_of(axes, found)
    fitted = model.with_parameters(**{name: each.value for name, each in estimates.items()})
    notes = [
        *fitted.warnings,
        *remarks,
        *about_estimates(axes, found, estimates),
        *about_search(axes, found),
        *about_columns(columns, likelihood, found),
    ]
    r0 = _r0(fitted._network, notes)
    if r0 is not None and predictor.acts_on_dynamics([name for name, each in estimates.items() if not each.determined]):
        notes.append(
            "R0 is that of these estimates. If it depends on one that is not determined, it may not be either."
        )
    return Fit(
        title=model.title,
        time_unit=model.time_unit,
        notes=tuple(notes),
        estimates=estimates,
        log_likelihood=found.best.height,
        aic=2 * len(axes) - 2 * found.best.height,
        r0=r0,
        series={
            column.name: FittedSeries(column.times, column.dates, column.values, values, *band)
            for column, values, band in zip(columns, found.best.prediction.values, found.bands, strict=True)
        },
        seed=seed,
        _model=fitted,
    )


def _rehearse(predictor: ModelPredictor, axes: tuple[Axis, ...], progress: Progress) -> None:
    for values in ({axis.name: axis.guess for axis in axes}, {axis.name: axis.value(OFF_GUESS) for axis in axes}):
        # The search goes round such values, and reports them if there are no others.
        with contextlib.suppress(InputError, SolverError):
            predictor.rehearse(values, notices_only(progress))


def _r0(network: Network, notes: list[str]) -> float | None:
    """As `analyze` gives it. A fit is not lost for want of it."""
    if not has_infections(network):
        return None
    try:
        if not has_seasons(network):
            system = System(network.frozen_at(0.0))
            free, generations = without_disease(system, notes)[:2]
            notes += about_r0(system, free, generations)
            if generations and network.uses_time:
                notes.append("The model depends on time. R0 is that of the model frozen at t = 0.")
            return finite(generations.number) if generations else None
        if len(network.groups) > MOST_ANALYSED:
            notes.append(f"With a `period`, R0 is given only for up to {MOST_ANALYSED} groups.")
        elif (environment := Environment(network)).exists:
            return finite(environment.number())
        else:
            notes.append("There is no R0: infections arrive from outside, or there is no steady course without them.")
    except (InputError, SolverError) as error:
        notes.append(f"R0 was not found: {error}")
    return None
