"""Invasion in a periodic environment.

R0 is the factor by which all transmission must be divided for a small outbreak just to hold its size from one season
to the next. That equals the spectral radius of the periodic next-generation operator.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from sojourn._bifurcation.orbits.families import by_boost
from sojourn._bifurcation.orbits.lap import SAMPLES, Lap, LostError, TooDeepError, Track, run_from
from sojourn._bifurcation.orbits.memory import Memory
from sojourn._bifurcation.orbits.newton import FINE, Orbit, correct
from sojourn._equilibria.disease_free import disease_free_states, is_imported
from sojourn._equilibria.generations import Generations, falling_zero
from sojourn._equilibria.graph import Mask
from sojourn._equilibria.steady import State, steady_seeds
from sojourn._equilibria.system import System
from sojourn._errors import SolverError
from sojourn._model.formula import Formula, apply, constant, ordered, substitute
from sojourn._model.network import Network
from sojourn._solver.nodes import ORDER
from sojourn.durations._table import Array

FEW = 1e-140
"""The share of the population that is infected: far from changing it, and as far from underflow."""
LINEAR = 1e-15
"""A greater share would no longer be a small outbreak."""
SETTLED = 1e-10
"""In the logarithm of the growth over one season."""
MOST_SEASONS = 60
DEPTH = 12
"""Of the seasons that are mixed to speed up the iteration."""
MOMENTS = 12
NUDGE = 1e-3
"""The change of one compartment's infectivity that shows its part in R0."""


class _TooFastError(Exception):
    """A small outbreak changes by over a hundred powers of ten within one season. The argument is its growth."""


class Environment:
    """The disease-free orbit of a model with seasons, and what a few cases do on it."""

    def __init__(self, network: Network) -> None:
        assert network.period is not None
        self._network, self._period = network, network.period
        self._frozen = [System(network.frozen_at(moment / MOMENTS * self._period)) for moment in range(MOMENTS)]
        self._infected = Track(network, self._period).infected
        self._memory: Memory | None = None

    @cached_property
    def exists(self) -> bool:
        return bool(self._infected) and not any(map(is_imported, self._frozen)) and any(self._states)

    @cached_property
    def _states(self) -> list[list[State]]:
        return [disease_free_states(system)[:1] for system in self._frozen]

    @cached_property
    def orbit(self) -> Orbit:
        """Without any infected."""
        state = next(states[0] for states in self._states if states)
        seeds = steady_seeds(self._network, state)
        seeds = [seed if self._network.mortality.value else replace(seed, ages=None) for seed in seeds]
        lap = run_from(self._network, seeds, np.linspace(0, self._period, SAMPLES + 1), FINE.tolerance, state.hazards)
        guess = Orbit(lap.memory(lap.ages(self._period)[0]), self._period, 0.0, lap)
        return correct(by_boost(self._network), guess, FINE)

    def growth(self, divisor: float = 1.0, weights: dict[int, float] | None = None) -> float:
        """The logarithm of the growth over one season, with all transmission divided, and some infectivity weighted.

        It is infinite where a small outbreak changes by more than a hundred powers of ten on the way.
        """
        track = Track(_with_transmission(self._network, divisor, weights or {}), self._period)
        infected = track.stages["strain"] >= 0
        lanes = infected[track.stages["lane"] >= 0]
        clean = self.orbit.memory

        def lap_from(cases: Memory) -> Lap:
            ages = np.union1d(cases.ages, clean.ages)
            own, others = cases.on(ages), clean.on(ages)
            memory = Memory(
                np.where(infected, own.people, others.people), ages, np.where(lanes[:, None], own.inflow, others.inflow)
            )
            try:
                lap = track.run(memory, self._period, FINE.tolerance)
            except TooDeepError:
                raise _TooFastError(-math.inf) from None
            if lap.signal.max() > math.log(LINEAR * self._network.size):
                raise _TooFastError(math.inf)
            return lap

        cases = self._memory or _first_cases(infected, lanes, self._period, FEW * self._network.size)
        try:
            self._memory, growth = _dominant(lap_from, cases, infected, lanes, FEW * self._network.size)
        except _TooFastError as error:
            return float(error.args[0])
        return growth

    def number(self) -> float:
        """R0."""

        def excess(logarithm: float) -> float:
            return min(max(self.growth(math.exp(logarithm)), -300.0), 300.0)

        frozen = [
            Generations(s, states[0].readings).number
            for s, states in zip(self._frozen, self._states, strict=True)
            if states
        ]
        near = math.log(mean) if 0 < (mean := float(np.mean(frozen))) < math.inf else 0.0
        step = math.copysign(0.05, at_near := excess(near))
        while excess(near + step) * at_near > 0:
            near, step = near + step, 2 * step
            if abs(step) > 30:
                raise LostError("no rate of transmission just lets the disease persist")
        logarithm = falling_zero(excess, min(near, near + step), max(near, near + step), enough=10 * SETTLED)
        if abs(self.growth(math.exp(logarithm))) > 1e-6:
            raise LostError("the growth of a small outbreak does not pass through 0")
        return math.exp(logarithm)

    def parts(self, number: float, infectious: tuple[int, ...]) -> list[float]:
        """What each infectious compartment adds to R0. R0 is homogeneous in them, so their slopes sum to it."""
        if len(infectious) == 1:
            return [number]
        slopes = [
            self.growth(number, {each: 1 + NUDGE}) - self.growth(number, {each: 1 - NUDGE}) for each in infectious
        ]
        return [number * slope / sum(slopes) for slope in slopes]


def periodic_growth_rate(network: Network) -> float | None:
    """Of a small outbreak, where it can be had; infinite where it is too fast to follow."""
    assert network.period is not None
    environment = Environment(network)
    try:
        return environment.growth() / network.period if environment.exists else None
    except SolverError:
        return None


def _with_transmission(network: Network, divisor: float, weights: dict[int, float]) -> Network:
    owners = [*range(len(network.compartments)), *(each.compartment for each in network.weighted)]

    def changed(force: Formula) -> Formula:
        readings = [node for node in ordered([force]) if node.operator == "reading" and owners[node.index] in weights]
        weighted = {node: apply("multiply", constant(weights[owners[node.index]]), node) for node in readings}
        return apply("divide", substitute([force], weighted)[0], constant(divisor))

    flows = [
        replace(flow, hazard=changed(flow.hazard)) if flow.infection and flow.hazard else flow for flow in network.flows
    ]
    return replace(network, flows=tuple(flows))


def _first_cases(infected: Mask, lanes: Mask, period: float, count: float) -> Memory:
    inflow = np.ones((1, len(lanes), ORDER)) * lanes[:, None] * count / period
    return Memory(infected.astype(np.float64) * count, np.array([0.0, period]), inflow)


def _dominant(
    lap_from: Callable[[Memory], Lap], cases: Memory, infected: Mask, lanes: Mask, count: float
) -> tuple[Memory, float]:
    """The infected who reproduce themselves over a season, and the logarithm of their growth.

    This is the power method, with Anderson's mixing for diseases whose stages outlast a season.
    """
    inputs: list[Array] = []
    outputs: list[Array] = []
    last, ages = math.inf, cases.ages
    for season in range(MOST_SEASONS):
        lap = lap_from(cases)
        growth = float(lap.signal[-1] - lap.signal[0])
        if abs(growth - last) <= SETTLED:
            return cases, growth
        last = growth
        if season in (0, 1, 8):
            ages, inputs, outputs = lap.ages(lap.duration)[0], [], []
        image = lap.memory(ages)
        image = image.scaled(infected * count / math.exp(lap.signal[-1]), lanes * count / math.exp(lap.signal[-1]))
        widths = np.diff(ages)[:, None, None]
        if cases.ages is ages:
            inputs.append(np.append(cases.people, cases.inflow * widths) / count)
            outputs.append(np.append(image.people, image.inflow * widths) / count)
        cases = image
        if len(inputs) > 1:
            images = np.array(outputs[-DEPTH:])
            misses = images - inputs[-DEPTH:]
            mixed = images[-1] - np.linalg.lstsq(np.diff(misses, axis=0).T, misses[-1], rcond=1e-10)[0] @ np.diff(
                images, axis=0
            )
            # Only the dominant mode is positive, so a mix that is not has gone for another.
            if mixed.min() >= -1e-9 * mixed.max():
                stages = len(image.people)
                cases = Memory(
                    mixed[:stages] * count, ages, mixed[stages:].reshape(image.inflow.shape) * count / widths
                )
    raise LostError("the growth of a small outbreak did not settle")
