"""Which compartments carry the infection."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sojourn._model.formula import Dot, Formula, constant, evaluate, ordered, substitute
from sojourn._model.network import Arrows, Network, reached
from sojourn._stages.switches import drivers
from sojourn.durations._table import Array

PROBES = np.array([1e-3, 0.3])
"""Shares of the population put into a compartment to see whether it infects. A hazard may have a threshold."""
PROBED_AGES = np.geomspace(1e-2, 1e4, 19)
"""Three to a decade, over the stays of any model. They are tried only where a weight of 1 shows no infection."""
ROUNDING = 1e-9
"""Relative. A force of infection that rises by less has only been summed in another order."""
ANY_TIME = 0.618
"""Stands for each part of a force that depends on time. It is no round number, so that nothing cancels against it."""
_KEEP_SIGNS = frozenset({"constant", "reading", "add", "multiply", "divide", "terms", "dot"})


class Infected(NamedTuple):
    infectious: tuple[int, ...]
    infected: tuple[int, ...]
    """Infectious, or leading to a compartment that is without a new infection."""
    transmitting: tuple[int, ...] = ()
    """The flows that pass the infection on although they are a `rate`, as to a vector or a reservoir."""
    is_shed: bool = False
    """Whether the births are what cases shed into a reservoir."""


def infected_of(network: Network) -> Infected:
    """A compartment is infectious if its people raise a force of infection in a population of susceptibles.

    A `rate` into an infected compartment is such a force too, if cases drive it; and so are births.
    """
    arrows, rates = network.arrows, _possible_forces(network)
    susceptible, may_shed = _baseline(network, rates)
    infectious = _raising(network, _forces(network), susceptible)
    waiting, transmitting, is_shed = set(rates), set[int](), False
    while True:
        infected = _infected(arrows, susceptible, infectious, frozenset(waiting | transmitting))
        entering = {index for index in waiting if arrows[index][1] in infected}
        sheds = may_shed and not is_shed and any(each in infected for each, _ in network.born_into)
        if not (entering or sheds):
            return Infected(tuple(sorted(infectious)), infected, tuple(sorted(transmitting)), is_shed)
        driven = _driven(network, {index: rates[index] for index in entering}, susceptible)
        forces = [*driven.values(), *_at_any_time([network.births] * sheds)]
        waiting, is_shed = waiting - entering, is_shed or sheds
        transmitting.update(driven)
        infectious |= _raising(network, forces, susceptible)


def depends_on_signs_alone(network: Network) -> bool:
    """Whether other numbers with the same signs give the same infected.

    They do if no force of infection can cancel anything, and each is 0 among susceptibles alone.
    """
    rates, forces = _possible_forces(network), _forces(network)
    susceptible, may_shed = _baseline(network, rates)
    if may_shed or (rates and {network.flows[each].target for each in rates} & set(infected_of(network).infected)):
        return False
    for node in ordered(forces):
        is_negative = node.weights.min() < 0 if type(node) is Dot else node.value < 0
        if is_negative or node.operator not in _KEEP_SIGNS:
            return False
    return not network.weighted and all(force == 0 for force in _among(network, forces, susceptible))


def _forces(network: Network) -> list[Formula]:
    return _at_any_time([f.hazard for f in network.flows if f.infection and f.hazard and f.hazard.uses_state])


def _at_any_time(forces: list[Formula]) -> list[Formula]:
    if any(force.uses_time for force in forces):
        # Transmission that is switched off at one time still counts, so time takes no particular value.
        return substitute(forces, {part: constant(ANY_TIME) for part in drivers(forces)})
    return forces


def _possible_forces(network: Network) -> dict[int, Formula]:
    """By flow, the rates that depend on the state, unless they only move cases along, as tracing does."""
    rates = {
        index: flow.hazard
        for index, flow in enumerate(network.flows)
        if flow.hazard and flow.hazard.uses_state and not flow.infection and flow.target not in network.dead
    }
    cases = _after_infection(network.arrows) if rates else frozenset()
    rates = {index: hazard for index, hazard in rates.items() if network.flows[index].source not in cases}
    return dict(zip(rates, _at_any_time(list(rates.values())), strict=True))


def _baseline(network: Network, rates: Collection[int]) -> tuple[frozenset[int], bool]:
    """The compartments that are filled when nobody is infected, and whether the births may be shed by cases."""
    born_into = tuple(dict(network.born_into))
    if network.births.uses_state:
        unborn = _susceptible(network.arrows, (), tuple(rates), network.dead)
        read = {node.index for node in ordered([network.births]) if node.operator == "reading"}
        if (read | unborn).isdisjoint(born_into) and _raising(network, _at_any_time([network.births]), unborn):
            return unborn, True
    return _susceptible(network.arrows, born_into, tuple(rates), network.dead), False


def _among(network: Network, formulas: list[Formula], susceptible: frozenset[int]) -> list[Any]:
    count = len(network.compartments) + len(network.weighted)
    return list(evaluate(formulas, readings=np.array([each in susceptible for each in range(count)], float)))


def _driven(network: Network, rates: dict[int, Formula], susceptible: frozenset[int]) -> dict[int, Formula]:
    """The rates that are 0 without cases; or, for hosts that no `infection` flow reaches, that cases raise."""
    at_risk = {flow.source for flow in network.flows if flow.infection}
    driven = {}
    for (index, rate), usual in zip(rates.items(), _among(network, list(rates.values()), susceptible), strict=True):
        source = network.flows[index].source
        if not usual > 0 or (source in susceptible - at_risk and _raising(network, [rate], susceptible)):
            driven[index] = rate
    return driven


# What reads only the arrows is kept, since fits and sweeps change only numbers.
@lru_cache(maxsize=16)
def _after_infection(arrows: Arrows) -> frozenset[int]:
    """Where the newly infected go, until they are at risk again."""
    at_risk = {source for source, _, infection in arrows if infection}
    onward = [(source, target) for source, target, _ in arrows if source not in at_risk]
    return frozenset(reached([target for _, target, infection in arrows if infection], onward) - at_risk)


@lru_cache(maxsize=16)
def _susceptible(
    arrows: Arrows, born_into: tuple[int, ...], rates: tuple[int, ...], dead: frozenset[int]
) -> frozenset[int]:
    """In each separate population. Where one has no `infection` flow, the flows `rates` stand in."""
    moves = [(source, target) for source, target, _ in arrows if target not in dead]
    infections = [(source, target) for source, target, infection in arrows if infection]
    both_ways = [*moves, *(move[::-1] for move in moves)]
    hosts = reached([source for source, _ in infections], both_ways)
    infections += [arrows[index][:2] for index in rates if arrows[index][0] not in hosts]
    targets = {target for _, target in infections}
    candidates = {*born_into, *(source for source, _ in infections)}
    upstream = candidates - reached(targets, moves)
    return frozenset(upstream | (candidates - reached(upstream, both_ways) - targets) or {0})


@lru_cache(maxsize=16)
def _infected(
    arrows: Arrows, susceptible: frozenset[int], infectious: frozenset[int], rates: frozenset[int]
) -> tuple[int, ...]:
    """The flows `rates` are taken for infections."""
    backwards = [
        (target, source)
        for index, (source, target, infection) in enumerate(arrows)
        if not (infection or index in rates or source in susceptible)
    ]
    return tuple(sorted(reached(infectious, backwards)))


def _raising(network: Network, forces: list[Formula], susceptible: frozenset[int]) -> frozenset[int]:
    if not forces:
        return frozenset()
    weighted = tuple([each.compartment for each in network.weighted])
    readings = _probes(len(network.compartments), weighted, susceptible, network.size or 1.0, len(network.groups) or 1)
    raised = _raised(forces, readings)
    if weighted and not raised.issuperset(weighted):
        raised |= _raised_at_some_age(network, forces, readings)
    return frozenset(raised - network.dead)


def _raised(forces: list[Formula], readings: Sequence[Array]) -> set[int]:
    raised: set[int] = set()
    for force in evaluate(forces, readings=readings):
        if isinstance(force, np.ndarray):
            unprobed = force.item(-1)
            usual = unprobed * (1 + ROUNDING) if unprobed > 0 else 0.0
            raised.update(((force[:-1] > usual).nonzero()[0] // len(PROBES)).tolist())
    return raised


@np.errstate(all="ignore")
def _raised_at_some_age(network: Network, forces: list[Formula], readings: Sequence[Array]) -> set[int]:
    """The probes weigh everyone by 1, at which `I - weighted(I, age / 10)` is 0. Here the weights are the true ones."""
    count, raised = len(network.compartments), set[int]()
    if any(node.index >= count for node in ordered(forces)):
        for weights in np.transpose(evaluate([each.weight for each in network.weighted], age=PROBED_AGES)):
            aged = [np.where(own, own * weight, 0.0) for own, weight in zip(readings[count:], weights, strict=True)]
            raised |= _raised(forces, [*readings[:count], *aged])
    return raised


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
