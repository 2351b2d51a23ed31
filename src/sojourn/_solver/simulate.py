"""`simulate`: the course of a model over time."""

import functools
import math
import numbers
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sojourn._equilibria.momentary import reproduction_numbers
from sojourn._errors import InputError
from sojourn._model.model import Model, require_model
from sojourn._model.network import Network
from sojourn._model.units import UNITS
from sojourn._progress import Progress
from sojourn._solver.caveats import qualified
from sojourn._solver.endemic_start import near_endemic
from sojourn._solver.groups import over_groups
from sojourn._solver.problem import pose
from sojourn._solver.refine import refine
from sojourn._solver.simulation import Simulation
from sojourn.durations._table import Array

MOST_VALUES = 10**8
TOLERANCES = 1e-12, 0.1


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
    had to the end, `reliable_until` says how far it holds. `start="endemic"` begins just off the endemic equilibrium.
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
    return follow(model, times, tolerance, start, progress)[0]


def follow(
    model: Model, times: Array, tolerance: float, start: Literal["initial", "endemic"], progress: Progress | None
) -> tuple[Simulation, Array]:
    """The run at any increasing times from 0, and the edges of the cells on which it is a polynomial."""
    network = model._network
    dates = _dates(network, times)
    notes = list(model.warnings)
    problem = (
        pose(network, times, tolerance, network.seeds)
        if start == "initial"
        else near_endemic(network, times, tolerance, notes)
    )
    refined = qualified(problem, refine(problem, tolerance, progress), tolerance, notes)
    solution = refined.solution
    flows: dict[str, Array] = {}
    moved, infections = np.maximum(solution.flows, 0.0), 0.0
    for index, flow in enumerate(network.flows):
        flows[flow.name] = flows[flow.name] + moved[index] if flow.name in flows else moved[index]
        if flow.infection:
            infections += float(np.add.reduce(solution.flows[index]))
    if start == "initial":
        _restore_seeds(network, solution.sizes)
    run = Simulation(
        title=model.title,
        time_unit=network.time_unit,
        notes=tuple(notes),
        time=times,
        dates=dates,
        sizes={name: solution.sizes[index] for index, name in enumerate(network.compartments)},
        flows=flows,
        infections=infections,
        infected=tuple(network.compartments[index] for index in problem.infected),
        tolerance=float(tolerance),
        error_estimate=refined.error,
        reliable_until=refined.reliable_until,
        _find_reproduction_number=functools.partial(reproduction_numbers, model, times.copy(), solution.sizes.copy()),
    )
    return over_groups(run, network, solution.flows) if network.groups else run, solution.edges


def output_times(network: Network, until: float, every: float) -> Array:
    for name, value in (("until", until), ("every", every)):
        if not 1e-30 <= value <= 1e30:
            raise InputError(f"`{name}` must be a positive time, between 1e-30 and 1e30, not {value:g}.")
    series = 1 + len(network.compartments) + len(network.flows)
    if until / every * series > MOST_VALUES:
        raise InputError(
            f"The result would hold {until / every * series:.3g} values, and the limit is 10^8. "
            f"Make `every` at least {1.01 * until * series / MOST_VALUES:.3g}, or `until` shorter."
        )
    times: Array = np.arange(max(math.ceil(until / every * (1 - 1e-12)), 1) + 1, dtype=np.float64) * every
    times[-1] = until
    return times


def _dates(network: Network, times: Array) -> NDArray[np.datetime64] | None:
    if network.start_date is None:
        return None
    days = times * UNITS[network.time_unit]
    first = np.datetime64(network.start_date, "D")
    if days[-1] > (np.datetime64("9999-12-31") - first).astype(float):
        raise InputError("`until` lies past the year 9999. Shorten the run, or take `start_date` out of the model.")
    # Times that are less than a day apart need the time of day to be told apart.
    ticks, unit = (np.round(days * 86400), "s") if days[1] < 1 - 1e-9 else (np.floor(days + 1e-9), "D")
    return np.asarray(first + ticks.astype(f"timedelta64[{unit}]"))


def _restore_seeds(network: Network, sizes: Array) -> None:
    """Give the first sizes as the user wrote them, where they differ only by rounding."""
    for seed in network.seeds:
        if abs(sizes.item(seed.compartment, 0) - seed.count) <= 1e-10 * seed.count:
            sizes[seed.compartment, 0] = seed.count
