"""Saying how far a solution can be trusted."""

import math

import numpy as np

from sojourn._equilibria.groups import MOST_ANALYSED
from sojourn._equilibria.spread.generations import Generations
from sojourn._equilibria.system import System, has_infections
from sojourn._model.formula import readings_outside_divisors
from sojourn._model.groups.names import plain_name, plain_names
from sojourn._model.mistakes import listing
from sojourn._model.network import Network, reached
from sojourn._solver.outcome import Outcome
from sojourn._stages.infected import infected_of
from sojourn.durations._table import Array

LOOKS = 48
"""At how many times after the infected have underflowed to ask whether they could grow again."""
SURVIVING = 1e-200
"""So many infected at the end are far above underflow, so they are not of the strain that was lost."""


def qualified(network: Network, times: Array, outcome: Outcome, tolerance: float, notes: list[str]) -> Outcome:
    """The solution, trusted no further than an underflow that matters. The reasons are added to `notes`."""
    unit, underflow = network.time_unit, outcome.underflow
    if outcome.reliable_until is not None:
        notes.append(disagreement(tolerance, outcome.reliable_until, unit))
    if underflow == math.inf or not _could_grow(network, times, outcome):
        return outcome
    notes.append(
        f"From t = {underflow:g} {unit}s there are fewer than 1e-264 infected, too few to follow. The disease has died "
        "out in any real population, but the equations would let it return, and that return may be missing."
    )
    if outcome.reliable_until is not None and outcome.reliable_until <= underflow:
        return outcome
    return outcome._replace(reliable_until=underflow)


def about_reservoir(network: Network) -> list[str]:
    if not (network.births.uses_state and infected_of(network).is_shed):
        return []
    names = listing(plain_names(network.compartments[index] for index, _ in network.born_into))
    return [f"What cases shed into {names} is counted among the infected, so their total is no number of people."]


def about_uncounted_cases(network: Network) -> list[str]:
    """Where an epidemic seems to be written with `rate` alone: a hazard grows with those who have met it."""
    if has_infections(network):
        return []
    arrows = [(flow.source, flow.target) for flow in network.flows]
    for flow in network.flows:
        read = readings_outside_divisors([flow.hazard] if flow.hazard else [])
        if read and flow.source not in read and read & reached([flow.target], arrows):
            name = plain_name(flow.name)
            return [f'No cases are counted. If "{name}" is an infection, write `infection` in place of its `rate`.']
    return []


def disagreement(tolerance: float, reliable_until: float, unit: str) -> str:
    return (
        f"The tolerance of {tolerance:g} holds only until t = {reliable_until:g} {unit}s. After that, "
        "the finest steps still disagree, as they do where motion is chaotic or the tolerance is near rounding."
    )


def _could_grow(network: Network, times: Array, outcome: Outcome) -> bool:
    sizes = outcome.sizes
    if outcome.strains > 1 and sizes[list(outcome.infected), -1].max() > SURVIVING:
        return True  # One strain was lost while another went on, and nothing here tells whether it could invade.
    if len(network.groups) > MOST_ANALYSED:
        return True  # Too large to ask.
    first = int(np.searchsorted(times, outcome.underflow))
    steady = None if network.uses_time else System(network)
    for index in np.unique(np.linspace(len(times) - 1, first, LOOKS).astype(int))[::-1]:
        readings = np.append(sizes[:, index], np.zeros(len(network.weighted)))
        readings[list(outcome.infected)] = 0.0
        if not Generations(steady or System(network.frozen_at(float(times[index]))), readings).number <= 1:
            return True
    return False
