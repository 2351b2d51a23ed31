"""Saying how far a solution can be trusted."""

import math

import numpy as np

from sojourn._equilibria.generations import Generations
from sojourn._equilibria.groups import MOST_ANALYSED
from sojourn._equilibria.system import System
from sojourn._solver.problem import Problem
from sojourn._solver.refine import Refined

LOOKS = 48
"""At how many times after the infected have underflowed to ask whether they could grow again."""


def qualified(problem: Problem, refined: Refined, tolerance: float, notes: list[str]) -> Refined:
    """The solution, trusted no further than an underflow that matters. The reasons are added to `notes`."""
    unit, underflow = problem.network.time_unit, refined.solution.underflow
    if refined.reliable_until is not None:
        notes.append(
            f"The tolerance of {tolerance:g} holds only until t = {refined.reliable_until:g} {unit}s. After that, "
            "the finest steps still disagree, as they do where motion is chaotic or the tolerance is near rounding."
        )
    if not problem.can_come_back or underflow == math.inf or not _could_grow(problem, refined):
        return refined
    notes.append(
        f"From t = {underflow:g} {unit}s there are fewer than 1e-264 infected, too few to follow. The disease has died "
        "out in any real population, but the equations would let it return, and that return may be missing."
    )
    if refined.reliable_until is not None and refined.reliable_until <= underflow:
        return refined
    return refined._replace(reliable_until=underflow)


def _could_grow(problem: Problem, refined: Refined) -> bool:
    network, sizes = problem.network, refined.solution.sizes
    if len(problem.wiring.strains) > 1 and sizes[list(problem.infected), -1].max() > 1e-200:
        return True  # One strain was lost while another went on, and nothing here tells whether it could invade.
    if len(network.groups) > MOST_ANALYSED:
        return True  # Too large to ask.
    first = int(np.searchsorted(problem.times, refined.solution.underflow))
    steady = None if network.uses_time else System(network)
    for index in np.unique(np.linspace(len(problem.times) - 1, first, LOOKS).astype(int))[::-1]:
        readings = np.append(sizes[:, index], np.zeros(len(network.weighted)))
        readings[list(problem.infected)] = 0.0
        if not Generations(steady or System(network.frozen_at(float(problem.times[index]))), readings).number <= 1:
            return True
    return False
