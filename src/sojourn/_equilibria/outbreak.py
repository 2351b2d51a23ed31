"""The part of an analysis that concerns the start of an outbreak, and its end."""

import math
from typing import NamedTuple

import numpy as np

from sojourn._equilibria.disease_free import clean_start, disease_free_states, is_imported, populations
from sojourn._equilibria.final_size import Undetermined, final_infections
from sojourn._equilibria.generations import Generations
from sojourn._equilibria.results import DiseaseFree, GenerationTime
from sojourn._equilibria.stability import resists_invasion, stability_without_infection
from sojourn._equilibria.steady import State
from sojourn._equilibria.system import System
from sojourn._model.groups.names import plain_name
from sojourn.durations._table import Array


class Invasion(NamedTuple):
    """The fields of `Analysis` that belong to the disease-free state."""

    disease_free: DiseaseFree | None = None
    r0: float | None = None
    r0_by_compartment: dict[str, float] | None = None
    growth_rate: float | None = None
    generation_time: GenerationTime | None = None


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def named_sizes(system: System, state: State) -> dict[str, float]:
    return {system.network.compartments[index]: float(state.sizes[index]) for index in np.flatnonzero(system.living)}


def invasion(system: System, notes: list[str]) -> Invasion:
    infects = any(flow.infection for flow in system.network.flows)
    if not infects:
        notes.append("The model has no `infection` flow, so it has no R0 and no endemic state.")
    elif is_imported(system):
        notes.append(
            "Infections arrive even when nobody is infected, so there is no disease-free state, and no R0. "
            "Set the importation to 0 to get them."
        )
        return Invasion()
    states = [(state, stability_without_infection(system, state)) for state in disease_free_states(system)]
    if not states:
        if infects:
            notes.append(
                "There is no disease-free state, and so no R0: without the disease the population dies out, grows "
                "without bound, or has no steady state. `r_initial` is the reproduction number at the start."
            )
        return Invasion()
    state, own = min(states, key=lambda pair: pair[1].stable is False)
    if len(states) > 1:
        notes.append(
            f"There are {len(states)} disease-free states. The one given, and used for R0, is the nearest to the "
            "initial state among those that are stable without the disease."
        )
    if own.stable is False:
        notes.append("The disease-free state is unstable even without the disease, so R0 may not be a threshold.")
    elif own.stable is None:
        notes.append(f"The stability of the disease-free state without the disease is not settled: {own.doubt}.")
    if not infects:
        return Invasion(DiseaseFree(named_sizes(system, state), own.stable))
    generations = Generations(system, state.readings)
    r0 = generations.number
    resists = resists_invasion(r0)
    disease_free = DiseaseFree(
        named_sizes(system, state), False if False in (own.stable, resists) else resists and own.stable
    )
    growth_rate = generations.growth_rate()
    notes += _about_spread(generations, growth_rate)
    for name in generations.undeclared:
        notes.append(f'"{name}" is a `rate` that acts as an infection. It counts in R0, but not in the incidence.')
    if not math.isfinite(r0):
        return Invasion(disease_free, growth_rate=growth_rate)
    parts = generations.by_compartment()
    infectious = sorted({*system.infected.infectious, *np.flatnonzero(parts).tolist()})
    return Invasion(
        disease_free,
        r0,
        {system.network.compartments[index]: float(parts[index]) for index in infectious},
        growth_rate,
        GenerationTime(*map(finite, generations.generation_time())) if r0 > 0 else None,
    )


def initial_number(system: System) -> float | None:
    """The reproduction number at the clean start."""
    infects = any(flow.infection for flow in system.network.flows)
    return finite(Generations(system, clean_start(system)).number) if infects else None


def final_size(system: System, number: float | None, notes: list[str]) -> Array | None:
    """The infections out of each compartment. `number` is the reproduction number at the clean start."""
    if number is None or not system.network.is_closed or is_imported(system):
        return None
    infections = final_infections(system, clean_start(system), notes)
    if isinstance(infections, Undetermined):
        notes.append(f"No final size is given, because {infections.reason}. `simulate` gives the number of infections.")
        return None
    struck = {
        plain_name(system.network.compartments[each[0]]) for each in populations(system) if infections[each].any()
    }
    if number > 1 and len(struck) > 1:
        notes.append("The final size counts all the separate populations of the model together.")
    return infections if resists_invasion(number) is False else np.zeros(system.count)


def _about_spread(generations: Generations, growth_rate: float | None) -> list[str]:
    r0 = generations.number
    if math.isnan(r0):
        return ["R0 is not defined: a hazard has no value, or no slope, at the disease-free state."]
    if generations.is_abrupt:
        return ["R0 is infinite: the force of infection rises from 0 with an infinite slope, so any seed grows."]
    if r0 == math.inf:
        return ["R0 is infinite: some cases stay infectious for ever, or for an infinite mean time."]
    if r0 == 0:
        return ["R0 is 0: a few cases cause next to no others, so there is no growth rate or generation time."]
    if resists_invasion(r0) is None:
        return ["R0 is 1 within rounding, so the stability of the disease-free state is not settled."]
    if growth_rate is None:
        return [
            "A small outbreak dies out, but no growth rate is given: its decline is set by the far tail of a "
            "duration, and need not be exponential."
        ]
    return []
