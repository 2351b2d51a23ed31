"""`simulate_runs`: a model run person by person, many times."""

import functools
from concurrent.futures import Executor

import numpy as np

from sojourn._errors import InputError
from sojourn._executors import workers_for
from sojourn._model.formula import evaluate
from sojourn._model.groups.names import plain_names
from sojourn._model.model import Model, require_model
from sojourn._model.network import Network
from sojourn._progress import Progress, silent
from sojourn._solver.caveats import about_uncounted_cases
from sojourn._solver.nominal_r0 import about_nominal_r0
from sojourn._solver.output_times import output_dates, output_times
from sojourn._stochastic.batches import Watch, rehearse
from sojourn._stochastic.plan import Plan, plan_of
from sojourn._stochastic.results import Runs
from sojourn._stochastic.rounding import whole_counts
from sojourn._stochastic.seeds import chosen_seed
from sojourn._stochastic.tally import add, empty_tally, keeping_for, result_fields, share_of
from sojourn._whole import is_whole
from sojourn.durations._table import Array

MOST_RUNS = 10**7
"""Each has two numbers in the result."""
CHUNKS_PER_WORKER = 16
"""Enough that the workers finish together, however the runs differ in length."""
CHUNK_RUNS, CHUNK_VALUES = 2000, 2**21
"""A chunk holds no more than these, unless it is a single run."""
LOOKS = 1000
"""At most so many times are tried for an importation."""


def simulate_runs(
    model: Model,
    until: float | str,
    *,
    runs: int,
    every: float | str = 1,
    seed: int | None = None,
    keep_runs: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Runs:
    """Run the model `runs` times from time 0 to `until`, event by event and without a time step.

    The state is reported at each multiple of `every`: as means and quantiles, and with `keep_runs` for each run.
    A `seed` gives the same runs wherever they are done: here, on `jobs` cores, on the workers of a Dask `scheduler`,
    or by an `executor`. `progress` is as in `simulate`.

    >>> import sojourn
    >>> model = sojourn.Model(flows={"I -> R": {"after": "uniform(min=1, max=3)"}}, initial={"I": 100})
    >>> sojourn.simulate_runs(model, until=3, runs=1000, seed=1).sizes["I"].round().tolist()
    [100.0, 100.0, 50.0, 0.0]
    """
    require_model(model)
    if not (is_whole(runs) and 1 <= int(runs) <= MOST_RUNS):
        raise InputError(f"`runs` must be a whole number from 1 to {MOST_RUNS:,}, not {runs!r}.")
    runs, seed = int(runs), chosen_seed(seed)
    network = model._network
    times = output_times(network, model._time(until, "until"), model._time(every, "every"))
    dates, keeping = output_dates(network, times), keeping_for(network, len(times), runs, bool(keep_runs))
    counts, notes = whole_counts(network)
    if keeping.sampled < runs:
        notes.append(f"The quantiles are of the first {keeping.sampled:,} runs. A longer `every` makes room for more.")
    plan, tally = plan_of(network, counts, times), empty_tally(network, len(times), runs, keeping)
    watch = Watch(runs, progress or silent)
    with workers_for(jobs, scheduler, executor, releases_gil=True) as workers:
        try:
            workers.warm_up(functools.partial(rehearse, plan), progress)
            work = functools.partial(share_of, plan, seed, keeping, watch)
            # In order, so that of several runs that fail, it is always the first that is reported.
            for share in workers.spread(work, _chunks(plan, runs, workers.count), in_order=True):
                add(tally, share)
                watch.report(share.chunk, None)
        finally:
            watch.is_stopped = True
    is_infected = plan.system.compartments["is_infected"]
    infected = plain_names(name for name, own in zip(network.compartments, is_infected, strict=True) if own)
    return Runs(
        title=model.title,
        time_unit=network.time_unit,
        notes=(*model.warnings, *about_nominal_r0(model), *about_uncounted_cases(network), *notes),
        runs=runs,
        seed=seed,
        time=times,
        dates=dates,
        extinction_time=np.minimum(tally.extinction, times[-1]) if infected else np.full(runs, np.nan),
        infected=infected,
        _is_imported=_is_imported(network, times, np.where(is_infected, 0.0, counts)),
        **result_fields(network, tally),
    )


def _is_imported(network: Network, times: Array, uninfected: Array) -> bool:
    """Whether a force of infection is above 0 without any cases, at some output time."""
    forces = [flow.hazard for flow in network.flows if flow.infection and flow.hazard]
    times = times[:: 1 + len(times) // LOOKS] if network.uses_time else times[:1]
    readings = np.outer(np.append(uninfected, np.zeros(len(network.weighted))), np.ones(len(times)))
    return any(np.any(force > 0) for force in evaluate(forces, time=times, readings=readings))


def _chunks(plan: Plan, runs: int, workers: int) -> list[range]:
    system = plan.system
    values = len(system.times) * (len(system.compartments) + len(system.flows))
    size = max(min(runs // (CHUNKS_PER_WORKER * workers), CHUNK_RUNS, CHUNK_VALUES // values), 1)
    return [range(first, min(first + size, runs)) for first in range(0, runs, size)]
