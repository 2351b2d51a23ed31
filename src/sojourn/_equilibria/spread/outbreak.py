"""The part of an analysis that concerns the start of an outbreak, and its end."""

import math
from typing import NamedTuple

import numpy as np

from sojourn._equilibria.results import DiseaseFree, GenerationTime, finite
from sojourn._equilibria.spectrum.stability import Stability, resists_invasion, stability_without_infection
from sojourn._equilibria.spread.final_size import Undetermined, final_infections
from sojourn._equilibria.spread.generations import Generations
from sojourn._equilibria.spread.type_numbers import type_numbers
from sojourn._equilibria.states.disease_free import clean_start, disease_free_states, is_imported, populations
from sojourn._equilibria.steady import State
from sojourn._equilibria.system import System, has_infections
from sojourn._errors import InputError
from sojourn._model.groups.names import plain_name, plain_names
from sojourn._model.mistakes import listing
from sojourn.durations._table import Array


class Invasion(NamedTuple):
    """The fields of `Analysis` that belong to the disease-free state."""

    disease_free: DiseaseFree | None = None
    r0: float | None = None
    r0_by_compartment: dict[str, float] | None = None
    growth_rate: float | None = None
    generation_time: GenerationTime | None = None
    type_numbers: dict[str, float | None] | None = None
    generations: Generations | None = None


def named_sizes(system: System, state: State) -> dict[str, float]:
    return {system.network.compartments[index]: float(state.sizes[index]) for index in np.flatnonzero(system.living)}


def without_disease(
    system: System, notes: list[str], about_r0: list[str] | None = None
) -> tuple[DiseaseFree | None, Generations | None]:
    """The disease-free state, and the generations of a few cases in it, whose `number` is R0.

    Notes on why R0 is missing, or on its value, go to `about_r0` if that is given.
    """
    about_r0 = notes if about_r0 is None else about_r0
    infects = has_infections(system.network)
    if not infects:
        notes.append("The model has no `infection` flow, so nothing is computed about spread.")
    elif is_imported(system):
        about_r0.append(
            "Infections arrive even when nobody is infected, imported or from a lasting reservoir, so there is no "
            "disease-free state, and no R0. Set that source to 0 to get them."
        )
        return None, None
    for name in Generations(system, clean_start(system)).aged if system.has_ways else ():
        notes.append(
            f'The cases of "{name}" keep their stage age, so the spread depends on the ages of those at risk. R0 is '
            "for the ages at the disease-free state; `r_initial` and the final size are not given."
        )
    states = [(state, stability_without_infection(system, state)) for state in disease_free_states(system)]
    if not states:
        if infects:
            about_r0.append(
                "There is no disease-free state, and so no R0: without the disease the population dies out, grows "
                "without bound, or has no steady state. `r_initial` is the reproduction number at the start."
            )
        return None, None
    state, own = min(states, key=lambda pair: pair[1].stable is False)
    if not infects:
        notes += _about_steady_states(len(states), own)
        return DiseaseFree(named_sizes(system, state), own.stable), None
    if len(states) > 1:
        notes.append(
            f"There are {len(states)} disease-free states. The one given, and used for R0, is the nearest to the "
            "initial state among those that are stable without the disease."
        )
    if own.stable is False:
        notes.append("The disease-free state is unstable even without the disease, so R0 may not be a threshold.")
    elif own.stable is None:
        notes.append(f"The stability of the disease-free state without the disease is not settled: {own.doubt}.")
    generations = _unless_negative(Generations(system, state.readings, state))
    resists = resists_invasion(generations.number)
    disease_free = DiseaseFree(
        named_sizes(system, state), False if False in (own.stable, resists) else resists and own.stable
    )
    for name in plain_names(generations.undeclared):
        notes.append(f'"{name}" is a `rate` that acts as an infection. It counts in R0, but not in the incidence.')
    if system.infected.is_shed:
        notes.append(
            "The `births` are shed by cases into a reservoir. They count in R0 and among the infected, but not in the "
            "incidence."
        )
    about_r0 += _about_number(generations)
    return disease_free, generations


def invasion(system: System, notes: list[str], about_r0: list[str] | None = None) -> Invasion:
    """`about_r0` is as for `without_disease`, and takes the notes on the growth rate too."""
    about_r0 = notes if about_r0 is None else about_r0
    disease_free, generations = without_disease(system, notes, about_r0)
    if generations is None:
        return Invasion(disease_free)
    r0, growth_rate = generations.number, generations.growth_rate()
    if growth_rate is None and not _about_number(generations):
        about_r0.append(
            "No growth rate is given: at the disease-free state, the decline of a small outbreak is set by the far "
            "tail of a duration, and need not be exponential."
            if r0 < 1
            else "A small outbreak grows, but too fast for its growth rate to be found."
        )
    if not math.isfinite(r0):
        return Invasion(disease_free, growth_rate=growth_rate, generations=generations)
    by_type = type_numbers(system, generations)
    if unbounded := [name for name, number in by_type.items() if number is None]:
        about_r0.append(
            f"There is no type reproduction number for {listing(unbounded)}: the other types of case sustain the "
            "infection by themselves."
        )
    parts = generations.by_compartment()
    infectious = sorted({*system.infected.infectious, *np.flatnonzero(parts).tolist()})
    return Invasion(
        disease_free,
        r0,
        {system.network.compartments[index]: float(parts[index]) for index in infectious},
        growth_rate,
        GenerationTime(*map(finite, generations.generation_time())) if r0 > 0 else None,
        by_type,
        generations,
    )


def initial_spread(system: System) -> Generations | None:
    """At the clean start; `None` if the model has no infections."""
    return _unless_negative(Generations(system, clean_start(system))) if has_infections(system.network) else None


def initial_number(system: System) -> float | None:
    """The reproduction number at the clean start."""
    spread = initial_spread(system)
    return finite(spread.number) if spread else None


def final_size(system: System, number: float | None, notes: list[str]) -> Array | None:
    """The infections out of each compartment. `number` is the reproduction number at the clean start."""
    if number is None or not system.network.is_closed or is_imported(system):
        return None
    if transmitting := system.infected.transmitting:
        name = plain_name(system.network.flows[transmitting[0]].name)
        infections: Array | Undetermined = Undetermined(f'"{name}" passes the infection on as a `rate`')
    else:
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


def _about_steady_states(count: int, stability: Stability) -> list[str]:
    notes = []
    if count > 1:
        notes.append(
            f"There are {count} steady states. The one given is the nearest to the start that is stable, if any is."
        )
    if stability.stable is None:
        notes.append(f"The stability of the steady state is not settled: {stability.doubt}.")
    return notes


def _unless_negative(generations: Generations) -> Generations:
    if generations.negative:
        raise InputError(
            f'The hazard of "{generations.negative[0]}" is negative as soon as there are cases. '
            "Check the sign of each factor."
        )
    return generations


def _about_number(generations: Generations) -> list[str]:
    r0 = generations.number
    if math.isnan(r0) and (names := generations.lowering):
        return [
            f"R0 is not defined: at some stage ages, cases in {listing(names)} lower a force of infection more than "
            "they raise it. Check the signs in `weighted(...)`; `max(0, ...)` keeps a weight from turning negative."
        ]
    if math.isnan(r0) and generations.is_defined:
        return ["R0 is not defined: some cases lower a force of infection more than they raise it. Check its signs."]
    if math.isnan(r0):
        return ["R0 is not defined: a hazard has no value, or no slope, at the disease-free state."]
    if generations.is_abrupt:
        return [
            "R0 is infinite: the force of infection rises from 0 with an infinite slope. That makes a small enough "
            "fraction of a case grow, and says nothing of whole ones."
        ]
    if r0 == math.inf:
        return ["R0 is infinite: some cases stay infectious for ever, or for an infinite mean time."]
    if r0 == 0:
        return ["R0 is 0, so there is no growth rate or generation time."]
    if resists_invasion(r0) is None:
        return ["R0 is 1 within rounding, so the stability of the disease-free state is not settled."]
    return []
