"""The chance that a few cases lead to a large outbreak, from the multi-type branching process."""

from typing import NamedTuple

import numpy as np

from sojourn._equilibria.graph import Mask, downstream, on_one_loop
from sojourn._equilibria.radius import radius, visits
from sojourn._equilibria.spectrum.stability import resists_invasion
from sojourn._equilibria.spread.aged_seeds import chance_of_aged
from sojourn._equilibria.spread.generations import SHIFT, Generations
from sojourn._equilibria.spread.linearity import cases_interact
from sojourn._equilibria.spread.offspring import Offspring
from sojourn._equilibria.states.disease_free import is_imported
from sojourn._equilibria.system import TRICKLE, System
from sojourn._errors import SolverError
from sojourn.durations._table import Array

SETTLED = 1e-11
"""A Newton step this short leaves less than itself, even at the threshold, where steps only halve."""
ITERATIONS = 100
"""Forty halvings reach that."""
ACCURACY = 1e-9
"""How well the eigenvector must fit, and how far the answers for several dominant eigenvectors may differ."""
SAME_NUMBER = 1e-6
"""The reproduction number comes from other tables. A greater difference is a fault, and not their error."""
ENDLESS = TRICKLE**-0.5
"""So many cases from one come only of a stay that never ends."""
CERTAIN = 1 - 1e-6
"""A chance that stays as good as 1, whatever so many cases do to one another."""
INVERSE_ITERATIONS = 4
"""Even, so that it does not matter on which side of the eigenvalue rounding leaves the shift."""


class Chances(NamedTuple):
    """Of a large outbreak."""

    typical: float | None = None
    """From one new case, of a type drawn from the mix that an outbreak settles to."""
    from_initial: float | None = None
    """From the cases of the initial state."""


class _Lines(NamedTuple):
    """The solved branching process."""

    chances: Array
    """That the line of one who enters each compartment never ends."""
    matrix: Array
    """The next-generation matrix over its spectral radius."""
    is_type: Mask
    """The compartments that have a row there."""


def initial_cases(system: System, start: Generations) -> Array:
    """By compartment. `start` is the spread at the clean start."""
    return np.where(system.is_infected & (start.readings[: system.count] == 0), system.initial, 0.0)


def outbreak_chances(system: System, start: Generations, notes: list[str]) -> Chances:
    """`start` is the spread at the clean start."""
    cases = initial_cases(system, start)
    try:
        lines = _lines(system, start, np.zeros(system.count, dtype=bool))
    except SolverError as error:
        notes.append(_not_given("No outbreak probability is", error))
        return Chances()
    typical = from_initial = None
    try:
        typical = _of_typical_case(lines.matrix, lines.chances[lines.is_type]) if lines else 0.0
    except SolverError as error:
        notes.append(_not_given("No outbreak probability is", error))
    try:
        from_initial = _from_initial(system, start, cases, lines)
    except SolverError as error:
        notes.append(_not_given("No outbreak probability from the initial cases is", error))
    if is_imported(system):
        notes.append("The outbreak probability is that of one case's own line, and leaves out further imported cases.")
    return Chances(typical, from_initial)


def _not_given(subject: str, error: SolverError) -> str:
    return f"{subject} given, because {str(error).rstrip('.')}."


def _from_initial(system: System, start: Generations, cases: Array, lines: _Lines | None) -> float:
    """The lines of the cases are independent, so there is no outbreak with probability `Π (1 - u) ^ cases`."""
    chance = 0.0
    if lines and cases.any():
        if cases.sum() < 1 - ACCURACY:
            raise SolverError("there is less than one of them")
        if cases[~downstream(start.moves, lines.is_type)].any():
            lines = _lines(system, start, cases > 0) or lines
        own = lines.chances.copy()
        for seed in system.network.seeds:
            if seed.ages and cases[seed.compartment]:
                own[seed.compartment] = chance_of_aged(system, start, lines.chances, seed.compartment, seed.ages)
        with np.errstate(divide="ignore"):
            chance = 0.0 - float(np.expm1(cases[cases > 0] @ np.log1p(-np.clip(own[cases > 0], 0, 1))))
    if chance < CERTAIN and cases.sum() > 1 and cases_interact(system, start, cases):
        raise SolverError("together they already change the hazards of each. `simulate --runs` estimates it")
    return chance


@np.errstate(all="ignore")
def _lines(system: System, start: Generations, seeded: Mask) -> _Lines | None:
    """For new cases, and for those in the compartments `seeded`; `None` if every line ends."""
    if not np.isfinite(start.number):
        raise SolverError("there is no finite `r_initial`")
    if resists_invasion(start.number) is not False:
        return None
    if start.number >= ENDLESS:
        raise SolverError("`r_initial` is too large to compute with")
    # Unlike the reproduction number, this depends on what lies off the loops: dead ends, and strains that others seed.
    reached = downstream(start.moves, np.asarray(start.gains.any(axis=1)) | seeded)
    gains = np.where(reached[system.owners], start.gains, 0.0)
    is_type = np.asarray(gains.any(axis=1))
    infects = np.isin(np.arange(system.count), system.owners[gains.any(axis=0)])
    inside = downstream(start.moves.T, infects) & reached
    if not np.isfinite(gains).all():
        raise SolverError("a force of infection has no finite slope at the start")
    offspring = Offspring(system, start.values, inside, gains)
    if not offspring.is_positive:
        raise SolverError("some cases lower a force of infection, which no branching process describes")
    moves, stays = offspring.at_rest()
    try:
        # The next-generation matrix, with a row and a column for each type of new case.
        matrix = np.zeros((is_type.sum(),) * 2)
        matrix[:, inside[is_type]] = offspring.gains[is_type] @ (visits(moves)[is_type[inside]] @ stays).T
        if not (np.abs(matrix) < ENDLESS).all():
            raise SolverError("some cases cause infinitely many others")
        number = radius(np.where(on_one_loop(matrix != 0), matrix, 0.0))
        if not abs(number / start.number - 1) <= SAME_NUMBER:
            raise SolverError("the branching process does not reproduce `r_initial`")
        chances = np.zeros(system.count)
        chances[inside] = _survival(offspring, len(moves))
        return _Lines(chances, matrix / number, is_type)
    except np.linalg.LinAlgError:
        raise SolverError("the equations of the branching process are singular") from None


def _survival(offspring: Offspring, count: int) -> Array:
    """The greatest solution of `u = F(u)`. From 1, Newton's method falls to it without passing it."""
    chances = np.ones(count)
    for _ in range(ITERATIONS):
        implied, derivative = offspring.at(chances)
        step = np.linalg.solve(np.eye(count) - derivative, chances - implied)
        if not np.isfinite(step).all():
            break
        chances = np.clip(chances - step, 0.0, 1.0)
        if np.abs(step).max() <= SETTLED:
            return chances
    raise SolverError("the equations of the branching process could not be solved")


@np.errstate(all="ignore")
def _of_typical_case(matrix: Array, chances: Array) -> float:
    """The mean of `chances` under the dominant eigenvector of a matrix whose spectral radius is 1."""
    inverse = np.linalg.inv((1 + SHIFT) * np.eye(len(matrix)) - matrix)
    shares, sums = np.ones(len(matrix)), np.array([np.ones(len(matrix)), chances])
    for _ in range(INVERSE_ITERATIONS):
        shares, sums = inverse @ shares, sums @ inverse
        shares, sums = shares / shares.sum(), sums / np.abs(sums[0]).max()
    if not np.abs(matrix @ shares - shares).sum() <= ACCURACY:
        raise SolverError("the mix of types among new cases could not be found accurately")
    chance = float(chances @ shares)
    # Each column of `sums` holds what the mix that descends from one type would give.
    if not np.abs(sums[1] - chance * sums[0]).max() <= ACCURACY:
        raise SolverError("separate strains or groups have the same reproduction number, but different chances")
    return min(max(chance, 0.0), 1.0)
