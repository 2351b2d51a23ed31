"""The states without infection from which reproduction numbers are measured."""

import numpy as np

from sojourn._equilibria.graph import Indices, connected, downstream
from sojourn._equilibria.states.balance import BALANCED, Balance, Solutions
from sojourn._equilibria.steady import State, steady_readings
from sojourn._equilibria.system import System
from sojourn._model.formula import evaluate
from sojourn.durations._table import Array

NO_HAZARD = 1e-30
"""As a multiple of the slowest rate. Less is what remains of a limit of 0."""


def populations(system: System) -> list[Indices]:
    """The sets of living compartments between which nobody moves, such as hosts and vectors."""
    arrows = np.zeros((system.count, system.count), dtype=bool)
    for flow in system.network.flows:
        arrows[flow.target, flow.source] = system.living[flow.target]
    return [part for part in connected(arrows) if system.living[part[0]]]


def first_compartment(system: System, population: Indices) -> int:
    """The first that is not infected."""
    return int(population[np.argmin(system.is_infected[population])])


def _drains(system: System, population: Indices) -> bool:
    """Whether it is a reservoir that holds nothing but the infection, and loses that in time."""
    if not system.is_infected[population].all():
        return False
    return bool(
        system.network.mortality_in(population[0]).value or system.arrows()[~system.living][:, population].any()
    )


def clean_start(system: System) -> Array:
    """The initial readings, with the infected put back in the first compartment of their population.

    A weighted reading is NaN if it would need the initial ages to follow a duration.
    """
    sizes = system.initial.copy()
    for population in populations(system):
        infected = population[system.is_infected[population]]
        people, sizes[infected] = sizes[infected].sum(), 0.0
        if not _drains(system, population):
            sizes[first_compartment(system, population)] += people
    readings: Array = sizes[system.owners]
    ages = {seed.compartment: seed.ages for seed in system.network.seeds}
    for index, weighted in enumerate(system.network.weighted, system.count):
        boxes = [box for box in system.boxes if box.compartment == weighted.compartment]
        if not readings[index]:
            continue
        if ages.get(weighted.compartment) is None:
            readings[index] *= evaluate([weighted.weight], age=0.0)[0]
        elif ages[weighted.compartment] == "steady" and weighted.compartment not in system.entered_with_age:
            column = boxes[0].readings.index(index)
            totals = sum(box.share * box.at_rest[[0, column]] for box in boxes) + np.zeros(2)
            readings[index] *= totals[1] / totals[0]
        else:
            readings[index] = np.nan
    return readings


def disease_free_states(system: System) -> list[State]:
    """The equilibria without infection, nearest to the clean start first.

    Without background deaths, each population starts in its first compartment.
    """
    drivers, found = system.drivers, Solutions()
    start = np.zeros(system.count)
    for population in populations(system):
        start[first_compartment(system, population)] = system.initial[population].sum()
    clean = clean_start(system)
    free, held = ~drivers.infects, np.zeros(len(drivers))
    if births := drivers.births:
        # Births in proportion to the living balance at any size, and then the initial one is meant.
        held[births] = np.maximum(np.nan_to_num(drivers.values(clean[:, None])[births, 0]), 0)
        is_birth = np.isin(np.arange(len(free)), births)
        Balance(system, start, free & ~is_birth, held).solve(found)
        if not found.states and len(births) > 1:
            # That may be so in some groups only.
            implied = drivers.values(steady_readings(system, held[:, None], start))[:, 0]
            free &= ~(is_birth & np.isclose(implied, held, rtol=BALANCED, atol=0))
    if not found.states:
        Balance(system, start, free, held).solve(found)
    states = [state for state in found.states if state.sizes.any() and not state.sizes[system.is_infected].any()]
    return sorted(states, key=lambda state: np.abs(state.sizes - clean[: system.count]).sum())


def is_imported(system: System) -> bool:
    """Whether people become infected even when nobody is."""
    clean = np.nan_to_num(clean_start(system))
    values = system.drivers.values(clean[:, None])[:, 0]
    values = np.where(values > NO_HAZARD * system.rates[0], values, 0.0)
    born = system.born(values if system.infected.is_shed else np.ones(len(system.drivers)))
    reached = downstream(system.arrows(values), (clean[: system.count] > 0) | (born > 0))
    return bool(reached[system.is_infected].any()) or any(
        reached[box.compartment] and system.network.flows[outlet.flow].infection and outlet.scale(values) > 0
        for box in system.boxes
        for outlet in box.outlets
    )
