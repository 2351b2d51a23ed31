"""`simulate`: the course of a model over time."""

import functools
import math
import numbers
from dataclasses import replace
from typing import Literal

from sojourn._equilibria.groups import MOST_ANALYSED
from sojourn._equilibria.spread.momentary import reproduction_numbers
from sojourn._errors import InputError
from sojourn._model.groups.names import plain_names
from sojourn._model.model import Model, require_model
from sojourn._model.network import Network
from sojourn._progress import Progress
from sojourn._solver.caveats import about_reservoir, about_uncounted_cases, qualified
from sojourn._solver.endemic_start import near_endemic
from sojourn._solver.groups import named
from sojourn._solver.nominal_r0 import about_nominal_r0
from sojourn._solver.outcome import Outcome
from sojourn._solver.output_times import output_dates, output_times
from sojourn._solver.phases.solve import by_phases, once_by_phases
from sojourn._solver.problem import tabulated
from sojourn._solver.refine import refine
from sojourn._solver.simulation import Simulation
from sojourn._solver.solve import solve
from sojourn._solver.transfers import is_beyond_tables
from sojourn.durations._table import Array

TOLERANCES = 1e-12, 0.1
"""The least and the greatest. The tables of the stages are themselves right only to a fifth of the first."""
SEED_ROUNDING = 1e-10
"""Relative. A first size this close to its seed differs only by the error of the tables."""


def simulate(
    model: Model,
    until: float | str,
    *,
    every: float | str = 1,
    tolerance: float = 1e-6,
    start: Literal["initial", "endemic"] = "initial",
    progress: Progress | None = None,
) -> Simulation:
    """Solve the model's renewal equations from time 0 to `until`, and report the state at each multiple of `every`.

    Times are numbers in the model's unit, or text such as `"100y"`. Each size is right to `tolerance` times its own
    largest value, and the infected in a trough to 1000 times `tolerance` of their own number; where that cannot be
    had to the end, `reliable_until` says how far it holds. Where the times miss a size's peak, its largest value
    counts as at least 1% of that peak. `start="endemic"` begins just off the endemic equilibrium.
    `progress` is called with a description and the share done, or with a notice and `None`.

    >>> import sojourn
    >>> model = sojourn.Model(flows={"I -> R": {"after": "uniform(min=1, max=3)"}}, initial={"I": 100})
    >>> sojourn.simulate(model, until=3).sizes["I"].round(6).tolist()
    [100.0, 100.0, 50.0, 0.0]
    """
    require_model(model)
    if not (isinstance(tolerance, (float, numbers.Real)) and TOLERANCES[0] <= tolerance <= TOLERANCES[1]):
        raise InputError(
            f"`tolerance` must be a number from {TOLERANCES[0]:g} to {TOLERANCES[1]:g}, not {tolerance!r}."
        )
    if start not in ("initial", "endemic"):
        raise InputError(f'`start` must be "initial" or "endemic", not {start!r}.')
    times = output_times(model._network, model._time(until, "until"), model._time(every, "every"))
    run = follow(model, times, tolerance, start, progress)[0]
    # Without groups, R0 takes several times as long as a run. Only the command, which runs once, then looks for it.
    notes = (about_nominal_r0(model) if model._network.groups else []) + about_uncounted_cases(model._network)
    notes += about_reservoir(model._network)
    if len(model._network.groups) > MOST_ANALYSED:
        notes.append(f"The reproduction number over time is given only for up to {MOST_ANALYSED} groups.")
    return replace(run, notes=(*run.notes, *notes)) if notes else run


def follow(
    model: Model, times: Array, tolerance: float, start: Literal["initial", "endemic"], progress: Progress | None
) -> tuple[Simulation, Array]:
    """The run at any increasing times from 0, and the edges of the cells on which it is a polynomial."""
    network = model._network
    dates = output_dates(network, times)
    notes = list(model.warnings)
    solution = solved(network, times, tolerance, start, progress, notes)
    result, find = named(network, solution), None
    if network.groups and result.error_estimate > tolerance and solution.reliable_until is None:
        notes.append(
            f"The tolerance holds in each group, but a total may be off by {result.error_estimate:.2g} of its largest "
            "value."
        )
    if len(network.groups) <= MOST_ANALYSED:
        find = functools.partial(reproduction_numbers, model, times.copy(), solution.sizes.copy(), solution.weighted)
    run = Simulation(
        title=model.title,
        time_unit=network.time_unit,
        notes=tuple(notes),
        time=times,
        dates=dates,
        infected=plain_names([network.compartments[index] for index in solution.infected]),
        tolerance=float(tolerance),
        reliable_until=solution.reliable_until,
        _find_reproduction_number=find,
        **result._asdict(),
    )
    return run, solution.edges


def solved(
    network: Network, times: Array, tolerance: float, start: str, progress: Progress | None, notes: list[str]
) -> Outcome:
    """The flat sizes and flows, by whichever solver suits."""
    if start == "initial" and (solution := by_phases(network, times, tolerance, progress)):
        solution = qualified(network, times, solution, tolerance, notes)
    else:
        solution = _by_collocation(network, times, tolerance, start, progress, notes)
    if start == "initial":
        _restore_seeds(network, solution.sizes)
    return solution


def solved_once(network: Network, times: Array, tolerance: float) -> Outcome:
    """From the initial state, without the second run that tells the error: for a search that checks what it finds."""
    if solution := once_by_phases(network, times, tolerance):
        return solution
    if (problem := tabulated(network, times, tolerance)) is None:
        return solved(network, times, tolerance, "initial", None, [])
    run = solve(problem, tolerance, None, None)
    return Outcome(run.sizes, run.flows, run.edges, problem.infected, math.nan, None)


def _by_collocation(
    network: Network, times: Array, tolerance: float, start: str, progress: Progress | None, notes: list[str]
) -> Outcome:
    if start == "initial":
        problem = tabulated(network, times, tolerance)
    elif is_beyond_tables(replace(network, seeds=())):
        problem = None
    else:
        problem = near_endemic(network, times, tolerance, notes)
    if problem is None:
        # Late, since they import Numba.
        from sojourn._solver.aged_start import ages_near_endemic
        from sojourn._solver.ageing.refine import follow_ages

        seeded, ages = (network, None) if start == "initial" else ages_near_endemic(network, notes)
        last, error, reliable_until, infected = follow_ages(seeded, times, tolerance, progress, notes, ages)
        return Outcome(last.sizes, last.flows, last.edges, infected, error, reliable_until)
    fine, error, reliable_until = refine(problem, tolerance, progress)
    strains, underflow = len(problem.wiring.strains), fine.underflow if problem.can_come_back else math.inf
    outcome = Outcome(fine.sizes, fine.flows, fine.edges, problem.infected, error, reliable_until, strains, underflow)
    return qualified(network, times, outcome._replace(weighted=fine.weighted), tolerance, notes)


def _restore_seeds(network: Network, sizes: Array) -> None:
    """Give the first sizes as the user wrote them, where they differ only by rounding."""
    for seed in network.seeds:
        if abs(sizes.item(seed.compartment, 0) - seed.count) <= SEED_ROUNDING * seed.count:
            sizes[seed.compartment, 0] = seed.count
