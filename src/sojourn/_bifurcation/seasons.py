"""Invasion in a periodic environment.

R0 is the factor by which all transmission must be divided for a small outbreak just to hold its size from one season
to the next. That equals the spectral radius of the periodic next-generation operator.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from sojourn._bifurcation.orbits.families import by_boost, with_weaker_seasons
from sojourn._bifurcation.orbits.invaders import SETTLED, Invaders
from sojourn._bifurcation.orbits.lap import SAMPLES
from sojourn._bifurcation.orbits.lost import LostError, reason_for
from sojourn._bifurcation.orbits.newton import FINE, Orbit, correct
from sojourn._bifurcation.orbits.track import Track, run_from
from sojourn._equilibria.bracket import falling_zero
from sojourn._equilibria.spread.generations import Generations
from sojourn._equilibria.states.disease_free import disease_free_states, is_imported
from sojourn._equilibria.steady import State, steady_seeds
from sojourn._equilibria.system import System, has_infections
from sojourn._errors import InputError, SolverError
from sojourn._model.formula import Formula, apply, constant, ordered, substitute
from sojourn._model.network import Network
from sojourn._stages.infected import infected_of

NUDGE = 1e-3
"""The change of one compartment's infectivity that shows its part in R0."""
THRESHOLD = 1e-9
"""A seasonal R0 this close to 1 is 1 within its error."""
STEEPEST = 300.0
"""Stands for an infinite growth in the search for R0. It is above any that can be followed."""
FIRST_STEP, LONGEST_STEP = 0.05, 30.0
"""From the R0 of the averaged model, in the logarithm. Seasons seldom move it by more than the first."""
LEVEL = 1e-6
"""A greater growth at the end of that search is a jump, and no zero."""


class Environment:
    """The disease-free orbit of a model with seasons, and what a few cases do on it."""

    def __init__(self, network: Network) -> None:
        assert network.period is not None
        self._network, self._period = network, network.period
        self._averaged = System(with_weaker_seasons(network, 0.0).frozen_at(0.0))

    @cached_property
    def exists(self) -> bool:
        infects = has_infections(self._network)
        return infects and not is_imported(self._averaged) and bool(self._states)

    @cached_property
    def _states(self) -> list[State]:
        return disease_free_states(self._averaged)

    @cached_property
    def orbit(self) -> Orbit:
        """Without any infected. The equilibrium of the averaged model is the first guess."""
        state, times = self._states[0], np.linspace(0, self._period, SAMPLES + 1)
        seeds = steady_seeds(self._network, state)
        try:
            lap = run_from(self._network, seeds, times, FINE.tolerance, state.hazards)
        except InputError:
            # Where some people stay for ever there are no steady ages.
            lap = run_from(self._network, [replace(seed, ages=None) for seed in seeds], times, FINE.tolerance)
        guess = Orbit(lap.memory(lap.ages(self._period)[0]), self._period, 0.0, lap)
        return correct(by_boost(self._network), guess, FINE)

    @cached_property
    def _invaders(self) -> Invaders:
        return Invaders(Track(self._network, self._period), self.orbit)

    def growth(self, divisor: float = 1.0, weights: dict[int, float] | None = None) -> float:
        """The logarithm of the growth over one season, with all transmission divided, and some infectivity weighted.

        It is infinite where a small outbreak changes by more than a hundred powers of ten on the way.
        """
        if not self._invaders:
            return -math.inf
        return self._invaders.growth(Track(_with_transmission(self._network, divisor, weights or {}), self._period))

    def number(self) -> float:
        """R0."""

        def excess(logarithm: float) -> float:
            return min(max(self.growth(math.exp(logarithm)), -STEEPEST), STEEPEST)

        generations = Generations(self._averaged, self._states[0].readings, self._states[0])
        if generations.lowering:
            raise LostError("the infectivity in `weighted(...)` is negative at some stage ages")
        averaged = generations.number
        if averaged == 0:
            return 0.0
        near = math.log(averaged) if averaged < math.inf else 0.0
        step = math.copysign(FIRST_STEP, at_near := excess(near))
        while excess(near + step) * at_near > 0:
            near, step = near + step, 2 * step
            if abs(step) > LONGEST_STEP:
                raise LostError("no rate of transmission just lets the disease persist")
        logarithm = falling_zero(excess, min(near, near + step), max(near, near + step), enough=10 * SETTLED)
        if abs(self.growth(math.exp(logarithm))) > LEVEL:
            raise LostError("the growth of a small outbreak does not pass through 0")
        return math.exp(logarithm)

    def parts(self, number: float, infectious: tuple[int, ...]) -> list[float]:
        """What each infectious compartment adds to R0. R0 is homogeneous in them, so their slopes sum to it."""
        if len(infectious) == 1 or number == 0:
            return [number] * len(infectious)
        slopes = [
            self.growth(number, {each: 1 + NUDGE}) - self.growth(number, {each: 1 - NUDGE}) for each in infectious
        ]
        return [number * slope / sum(slopes) for slope in slopes]


def resists_in_seasons(r0: float) -> bool | None:
    return r0 < 1 if abs(r0 - 1) > THRESHOLD else None


def not_found(error: SolverError) -> str:
    """The note that takes the place of R0."""
    return f"The R0 of the periodic environment was not found: {reason_for(error)}."


def _with_transmission(network: Network, divisor: float, weights: dict[int, float]) -> Network:
    owners = [*range(len(network.compartments)), *(each.compartment for each in network.weighted)]

    def changed(force: Formula) -> Formula:
        readings = [node for node in ordered([force]) if node.operator == "reading" and owners[node.index] in weights]
        weighted = {node: apply("multiply", constant(weights[owners[node.index]]), node) for node in readings}
        return apply("divide", substitute([force], weighted)[0], constant(divisor))

    _, _, transmitting, is_shed = infected_of(network)
    flows = [
        replace(flow, hazard=changed(flow.hazard))
        if flow.hazard and (flow.infection or index in transmitting)
        else flow
        for index, flow in enumerate(network.flows)
    ]
    if is_shed:
        by_group = tuple(map(changed, network.births_by_group))
        network = replace(network, births=changed(network.births), births_by_group=by_group)
    return replace(network, flows=tuple(flows))
