"""Type reproduction numbers: Roberts & Heesterbeek's count of new cases from one type round to the same."""

import numpy as np

from sojourn._equilibria.graph import Indices, Mask, downstream, on_one_loop
from sojourn._equilibria.radius import radius
from sojourn._equilibria.spread.generations import Generations
from sojourn._equilibria.states.disease_free import populations
from sojourn._equilibria.system import System
from sojourn._model.groups.names import plain_name, plain_names


def types_of(system: System, spread: Generations) -> tuple[str, ...]:
    """The compartments into which cases infect others. One compartment in all its groups is one type."""
    entered = {*np.flatnonzero(spread.gains.any(axis=1)), *spread.places[spread.inside.sum() :]}
    return plain_names(system.network.compartments[each] for each in sorted(entered) if system.living[each])


def crosses_hosts(system: System, spread: Generations) -> bool:
    """Whether a loop of transmission passes through a kind of host, or a reservoir, that cannot infect its own kind.

    Towns that infect themselves and each other have an R0 that needs no explaining.
    """
    if not 0 < spread.number < np.inf:
        return False
    hosts = kinds_of_host(system)[spread.places]
    infects, is_alike = spread.matrix != 0, hosts[:, None] == hosts
    crossing = hosts[(on_one_loop(infects) & ~is_alike).any(axis=1)]
    return not np.isin(crossing, hosts[(infects & is_alike).any(axis=1)]).all()


def kinds_of_host(system: System) -> Indices:
    """For each living compartment, a number for its population that is the same in every group."""
    kinds, each_group = np.zeros(system.count, dtype=np.intp), system.count // (len(system.network.groups) or 1)
    for population in populations(system):
        kinds[population] = population[0] % each_group
    return kinds


def type_numbers(system: System, spread: Generations) -> dict[str, float | None]:
    """For each type; and for each later infectious compartment, the number of the types that lead to it.

    It is `None` where the other types sustain the infection by themselves. `spread.number` must be finite.
    """
    names = np.array([plain_name(each) for each in system.network.compartments])
    types, numbers = types_of(system, spread), dict[str, float | None]()
    known: dict[tuple[str, ...], float | None] = {}
    for name in dict.fromkeys(names.tolist()):
        if name in types:
            own: tuple[str, ...] = (name,)
        elif name in names[list(system.infected.infectious)]:
            before = names[downstream(spread.moves.T, names == name)]
            own = tuple(each for each in types if each in before)
        else:
            continue
        if own not in known:
            known[own] = _type_number(spread, np.isin(names[spread.places], own))
        numbers[name] = known[own]
    return numbers


def _type_number(spread: Generations, own: Mask) -> float | None:
    """`ρ(K₁₁ + K₁₂ (I - K₂₂)⁻¹ K₂₁)`, with 1 for the rows `own` of the next-generation matrix and 2 for the rest."""
    if not own.any():
        return 0.0
    matrix = spread.matrix
    if not matrix[~own].any():
        return spread.number
    others = on_one_loop(matrix != 0)[own].any(axis=0) & ~own
    rounds = matrix[np.ix_(own, own)]
    if others.any():
        among = matrix[np.ix_(others, others)]
        if radius(among) >= 1:
            return None
        onward = np.linalg.solve(np.eye(len(among)) - among, matrix[np.ix_(others, own)])
        rounds = rounds + matrix[np.ix_(own, others)] @ onward
    return radius(rounds)
