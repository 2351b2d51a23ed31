"""A small outbreak in a population that it does not yet change: the next-generation operator."""

import math
from functools import cached_property

import numpy as np

from sojourn._equilibria.bracket import EPSILON, falling_zero
from sojourn._equilibria.graph import on_one_loop
from sojourn._equilibria.passage import Passage
from sojourn._equilibria.radius import radius, visits
from sojourn._equilibria.spread.aged_cases import aged_cases
from sojourn._equilibria.steady import State
from sojourn._equilibria.system import System
from sojourn.durations._table import Array

ENDLESS = 1 - 1e-14
"""If this share of cases comes round again without a new infection, nobody ever leaves."""
SHIFT = 1e-11
"""Of inverse iteration from the spectral radius. Types of case whose radii are closer than this count alike."""
SOLVED = 1e-3
"""An excess this small is a zero, if a steep one beside a pole, and not a jump to an overflow."""
BRACKETS = 60
"""Each triples the trial for the growth rate, so that they reach 1e27 times the fastest rate."""
ROUNDED_ZERO = 1e-12
"""Infections by one case in a unit of time. A factor such as `1 - 0.9 - 0.1` comes to less than this below 0."""
FEW = 1e-9
"""Cases, as a share of the population, that leave it as it was and are not lost to its rounding."""


def _turns_negative(system: System, readings: Array, driver: int, gains: Array) -> bool:
    """Whether a few cases take a hazard of 0 below it. `gains` are its new infections for each unit of each reading."""
    lowers = gains < -ROUNDED_ZERO
    if not lowers.any() or gains.max() <= 0:
        return bool(lowers.any())
    # A weighted size may make up for a negative term, and `max(0, ...)` may hold it back.
    lowers[system.owners[system.count :]] = False
    probes = readings[:, None] + FEW * system.size * np.eye(len(readings))[:, : system.count][:, lowers[: system.count]]
    return bool(probes.size and (system.drivers.values(probes)[driver] < 0).any())


class Generations:
    """The linearised spread of infection among the uninfected `readings`."""

    def __init__(self, system: System, readings: Array, state: State | None = None) -> None:
        """Cases who keep their stage age need the steady `state` that has these readings, for their ages."""
        self._system, self.readings = system, readings
        signed = system.drivers.values(readings[:, None])[:, 0]
        values = np.maximum(signed, 0)
        slopes = system.drivers.slopes(readings) if len(values) else np.zeros((0, len(readings)))
        slopes[:, readings != 0] = 0.0
        # A force that is not 0 to begin with has a slope in everyone whom `N` counts, and those infect nobody.
        slopes[np.ix_(signed != 0, ~system.is_infected[system.owners])] = 0.0
        self.undeclared: list[str] = []
        """Flows that are written as a `rate`, but turn the uninfected into cases in proportion to other cases."""
        self.negative: list[str] = []
        """Flows whose hazard is below 0, or falls there with one case."""
        # New infections into each compartment, for each unit of each reading.
        gains = np.zeros((system.count, len(readings)))
        aged: dict[int, Array] = {}
        self.at_risk = np.zeros(len(values))
        """The new infections for each unit of each driver."""
        for index, (driver, factor) in system.drivers.of_flow.items():
            flow = system.network.flows[index]
            if (flow.infection or system.is_infected[flow.target]) and readings[flow.source] != 0:
                self.at_risk[driver] += factor * readings[flow.source]
                new = factor * readings[flow.source] * slopes[driver]
                if new.max() <= 0 and new.min() >= -ROUNDED_ZERO:
                    new[:] = 0.0
                if flow.keep_age and flow.target in system.entered_with_age and new.any():
                    aged[index] = new
                else:
                    gains[flow.target] += new
                if factor * signed[driver] < -ROUNDED_ZERO or (
                    values[driver] == 0 and _turns_negative(system, readings, driver, new)
                ):
                    self.negative.append(flow.name)
                if not flow.infection and slopes[driver].any():
                    self.undeclared.append(flow.name)
        if system.infected.is_shed:
            shed = system.born_by * system.is_infected[:, None]
            self.at_risk[system.drivers.births] += shed.sum(axis=0)
            gains += shed @ slopes[system.drivers.births]
        self.values, self.gains = values, gains
        """The drivers, and the gains of every compartment, whether or not it is on a loop of transmission."""
        infects = np.zeros((system.count, system.count), dtype=bool)
        self.aged = [system.network.flows[index].name for index in aged]
        """Flows whose cases keep their stage age. Each has a row after those of the compartments."""
        places = np.array([*range(system.count), *(system.network.flows[index].target for index in aged)])
        gains = np.vstack([gains, *aged.values()]) if aged else gains
        rows, sources = np.nonzero(gains)
        infects[places[rows], system.owners[sources]] = True
        self.moves = system.arrows(values, infections=False) & (readings[: system.count] == 0)[:, None]
        # Only what lies on a loop of transmission bears on its growth.
        loops = on_one_loop(infects | self.moves)
        self.inside = np.asarray(loops[(infects & loops).any(axis=1)].any(axis=0))
        inside = self.inside[places]
        self.places = places[inside]
        """The compartment of each row of `matrix`."""
        gains = np.where(loops[places[inside]][:, system.owners], gains[inside], 0.0)
        self.is_defined = not (np.isnan(gains).any() or np.isnan(values).any() or (aged and state is None))
        self.is_abrupt = bool(np.isinf(gains).any())
        """Whether a force of infection rises from 0 with an infinite slope."""
        boxes = aged_cases(system, state, list(aged)) if state else []
        self._passage = Passage(system, values, inside, gains, boxes)

    @cached_property
    def number(self) -> float:
        """The spectral radius of the next-generation matrix; `inf` if unbounded, and NaN if undefined."""
        if not self.is_defined:
            return math.nan
        if not self.inside.any():
            return 0.0
        moves, gains = self._passage.at(0.0)
        if not np.isfinite(gains).all() or radius(moves) > ENDLESS:
            return math.inf
        # A radius would turn fewer than no cases into some, and is no threshold if later ages undo what early ones do.
        if self.lowering or self.matrix.min() < -ROUNDED_ZERO * max(self.matrix.max(), 1.0):
            return math.nan
        return radius(self.matrix)

    @cached_property
    def lowering(self) -> list[str]:
        """The compartments whose infectivity is negative at some stage ages."""
        is_finite = self.is_defined and not self.is_abrupt
        return [self._system.network.compartments[each] for each in self._passage.lowering()] if is_finite else []

    @cached_property
    def _visits(self) -> Array:
        return visits(self._passage.at(0.0)[0])

    @cached_property
    def matrix(self) -> Array:
        """The cases in each compartment of `inside` that come of one who enters each. Aged cases follow."""
        return self._passage.at(0.0)[1] @ self._visits

    @cached_property
    def eigenvectors(self) -> tuple[Array, Array]:
        """The left and right dominant eigenvectors of `matrix`, with a product of 1. The right one sums to 1."""
        inverse = np.linalg.inv((1 + SHIFT) * np.eye(len(self.matrix)) - self.matrix / self.number) * SHIFT
        left, right = inverse.sum(axis=0) @ inverse, inverse @ inverse.sum(axis=1)
        right /= right.sum()
        return left / (left @ right), right

    def by_compartment(self) -> Array:
        """What the people in each compartment add to `number`."""
        parts = np.zeros(self._system.count)
        if self.number > 0:
            left, right = self.eigenvectors
            own = self._passage.by_compartment(left, self._visits @ right)[: self.inside.sum()]
            own[own < EPSILON * own.sum()] = 0.0
            parts[self.inside] = own * (self.number / own.sum())
        return parts

    def generation_time(self) -> tuple[float, float]:
        """The mean and the standard deviation, with the types of case weighted by the eigenvectors."""
        left, right = self.eigenvectors
        with np.errstate(invalid="ignore"):
            whole, first, second = (float(left @ total @ right) for total in self._passage.series(2))
        mean = first / whole
        return mean, math.sqrt(max(2 * second / whole - mean * mean, 0.0))

    def growth_rate(self) -> float | None:
        """The root of the Euler-Lotka equation, if it has one that does not depend on the cut of a tail."""
        if not self.number > 0 or self.is_abrupt:
            return None
        if self.number == 1:
            return 0.0

        def excess(rate: float) -> float:
            return math.log(max(radius(np.add(*self._passage.at(rate))), EPSILON))

        # Each trial lies further out, until the excess changes its sign.
        limit = -math.inf if self.number > 1 else self._passage.abscissa
        near, far = 0.0, math.copysign(self._system.rates[1] / 8, self.number - 1)
        for _ in range(BRACKETS):
            far = max(far, near + (limit - near) * 0.75)
            if far == near or far <= limit:
                break
            if excess(far) * far <= 0:
                rate = falling_zero(excess, *sorted((near, far)))
                return rate if abs(excess(rate)) < SOLVED else None
            near, far = far, 3 * far
        return None
