"""Which compartments carry the infection."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sojourn._model.formula import Formula, constant, evaluate, substitute
from sojourn._model.network import Arrows, Network
from sojourn._stages.switches import drivers
from sojourn.durations._table import Array

PROBES = np.array([1e-3, 0.3])
"""Shares of the population put into a compartment to see whether it infects. A hazard may have a threshold."""


class Infected(NamedTuple):
    infectious: tuple[int, ...]
    infected: tuple[int, ...]
    """Infectious, or leading to a compartment that is without an `infection` flow."""


def infected_of(network: Network) -> Infected:
    """A compartment is infectious if its people raise a force of infection in a population of susceptibles."""
    arrows = network.arrows
    susceptible = _susceptible(arrows, tuple(dict(network.born_into)))
    forces = [flow.hazard for flow in network.flows if flow.infection and flow.hazard and flow.hazard.uses_state]
    return _infected(arrows, susceptible, _raising(network, forces, susceptible) if forces else frozenset())


# What reads only the arrows is kept, since fits and sweeps change only numbers.
@lru_cache(maxsize=16)
def _susceptible(arrows: Arrows, born_into: tuple[int, ...]) -> frozenset[int]:
    targets = {target for _, target, infection in arrows if infection}
    downstream = reached(targets, [(source, target) for source, target, _ in arrows])
    susceptible = {*born_into, *(source for source, _, infection in arrows if infection)}
    return frozenset(susceptible - downstream or susceptible - targets or {0})


@lru_cache(maxsize=16)
def _infected(arrows: Arrows, susceptible: frozenset[int], infectious: frozenset[int]) -> Infected:
    backwards = [(target, source) for source, target, infection in arrows if not infection]
    infected = reached(infectious, [arrow for arrow in backwards if arrow[1] not in susceptible])
    return Infected(tuple(sorted(infectious)), tuple(sorted(infected)))


def reached(starts: Iterable[int], arrows: Iterable[tuple[int, int]]) -> set[int]:
    """The starts, and whatever the arrows lead to from them."""
    targets: dict[int, list[int]] = {}
    for source, target in arrows:
        targets.setdefault(source, []).append(target)
    seen = set(starts)
    waiting = list(seen)
    while waiting:
        for target in targets.get(waiting.pop(), ()):
            if target not in seen:
                seen.add(target)
                waiting.append(target)
    return seen


def _raising(network: Network, forces: list[Formula], susceptible: frozenset[int]) -> frozenset[int]:
    if any(force.uses_time for force in forces):
        # Transmission that is switched off at one time still counts, so time takes no particular value.
        forces = substitute(forces, {part: constant(0.618) for part in drivers(forces)})
    weighted = tuple([each.compartment for each in network.weighted])
    readings = _probes(len(network.compartments), weighted, susceptible, network.size or 1.0, len(network.groups) or 1)
    raised: set[int] = set()
    for force in evaluate(forces, readings=readings):
        if isinstance(force, np.ndarray):
            unprobed = force.item(-1)
            usual = unprobed * (1 + 1e-9) if unprobed > 0 else 0.0
            raised.update(((force[:-1] > usual).nonzero()[0] // len(PROBES)).tolist())
    return frozenset(raised - network.dead)


@lru_cache(maxsize=1)
def _probes(
    count: int, weighted: tuple[int, ...], susceptible: frozenset[int], size: float, groups: int
) -> tuple[Array, ...]:
    """Each reading, under each probe of each compartment in turn, and last under none."""
    readings = np.zeros((count + len(weighted), count * len(PROBES) + 1))
    for index, owner in enumerate([*range(count), *weighted]):
        if owner in susceptible:
            readings[index] = size / len(susceptible)
        else:
            readings[index, owner * len(PROBES) : (owner + 1) * len(PROBES)] = size / groups * PROBES
    readings.flags.writeable = False
    return tuple(readings)
