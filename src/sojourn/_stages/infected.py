"""Which compartments carry the infection."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sojourn._model.formula import Formula, constant, evaluate, substitute
from sojourn._model.network import Network
from sojourn._stages.switches import drivers

PROBES = np.array([1e-3, 0.3])
"""Shares of the population put into a compartment to see whether it infects. A hazard may have a threshold."""


class Infected(NamedTuple):
    infectious: tuple[int, ...]
    infected: tuple[int, ...]
    """Infectious, or leading to a compartment that is without an `infection` flow."""


def infected_of(network: Network) -> Infected:
    """A compartment is infectious if its people raise a force of infection in a population of susceptibles."""
    infections = [flow for flow in network.flows if flow.infection]
    arrows = [(flow.source, flow.target) for flow in network.flows]
    downstream = reached([flow.target for flow in infections], arrows)
    susceptible = {compartment for compartment, _ in network.born_into} | {flow.source for flow in infections}
    susceptible = susceptible - downstream or susceptible - {flow.target for flow in infections} or {0}
    forces = [flow.hazard for flow in infections if flow.hazard and flow.hazard.uses_state]
    infectious = _raising(network, forces, susceptible) if forces else set()
    backwards = [(flow.target, flow.source) for flow in network.flows if not flow.infection]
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


def _raising(network: Network, forces: list[Formula], susceptible: set[int]) -> set[int]:
    if any(force.uses_time for force in forces):
        # Transmission that is switched off at one time still counts, so time takes no particular value.
        forces = substitute(forces, {part: constant(0.618) for part in drivers(forces)})
    count = len(network.compartments)
    owners = [*range(count), *(each.compartment for each in network.weighted)]
    size = network.size or 1.0
    # Axes: reading, the compartment that is probed (or none, last), and the probe.
    readings = np.zeros((len(owners), count + 1, len(PROBES)))
    for index, owner in enumerate(owners):
        if owner in susceptible:
            readings[index] = size / len(susceptible)
        else:
            readings[index, owner] = size * PROBES
    raised: set[int] = set()
    for force in evaluate(forces, readings=readings):
        if np.ndim(force):
            above = force[:-1] > np.fmax(force[-1], 0) * (1 + 1e-9)
            raised.update(np.flatnonzero(above.any(axis=1)).tolist())
    return raised - {network.dead}
