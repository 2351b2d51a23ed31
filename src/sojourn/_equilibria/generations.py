"""A small outbreak in a population that it does not yet change: the next-generation operator."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from sojourn._equilibria.graph import on_one_loop
from sojourn._equilibria.passage import Passage
from sojourn._equilibria.system import System
from sojourn._errors import InputError
from sojourn.durations._table import Array

EPSILON = float(np.finfo(float).eps)
ENDLESS = 1 - 1e-14
"""If this share of cases comes round again without a new infection, nobody ever leaves."""
SHIFT = 1e-11
"""Of inverse iteration from the spectral radius. Types of case whose radii are closer than this count alike."""
SOLVED = 1e-3
"""An excess this small is a zero, if a steep one beside a pole, and not a jump to an overflow."""
BRACKETS = 60
ITERATIONS = 200


class Generations:
    """The linearised spread of infection among the uninfected `readings`."""

    def __init__(self, system: System, readings: Array) -> None:
        self._system = system
        values = np.maximum(system.drivers.values(readings[:, None])[:, 0], 0)
        slopes = system.drivers.slopes(readings) if len(values) else np.zeros((0, len(readings)))
        slopes[:, readings != 0] = 0.0
        self.undeclared: list[str] = []
        """Flows that are written as a `rate`, but turn the uninfected into cases in proportion to other cases."""
        # New infections into each compartment, for each unit of each reading.
        gains = np.zeros((system.count, len(readings)))
        for index, (driver, factor) in system.drivers.of_flow.items():
            flow = system.network.flows[index]
            if (flow.infection or system.is_infected[flow.target]) and readings[flow.source] != 0:
                gains[flow.target] += factor * readings[flow.source] * slopes[driver]
                if not flow.infection and slopes[driver].any():
                    self.undeclared.append(flow.name)
                    if flow.keep_age and flow.target in system.entered_with_age:
                        raise InputError(f'"{flow.name}" infects with `keep_age`, which cannot be analysed.')
        infects = np.zeros((system.count, system.count), dtype=bool)
        np.logical_or.at(infects.T, system.owners, gains.T != 0)
        moves = system.arrows(values, infections=False) & (readings[: system.count] == 0)[:, None]
        # Only what lies on a loop of transmission bears on its growth.
        loops = on_one_loop(infects | moves)
        self.inside = loops @ (infects & loops).any(axis=1)
        gains = np.where(loops[:, system.owners], gains, 0.0)[self.inside]
        self.is_defined = not (np.isnan(gains).any() or np.isnan(values).any())
        self.is_abrupt = bool(np.isinf(gains).any())
        """Whether a force of infection rises from 0 with an infinite slope."""
        self._passage = Passage(system, values, self.inside, gains)

    @cached_property
    def number(self) -> float:
        """The spectral radius of the next-generation matrix; `inf` if unbounded, and NaN if undefined."""
        if not self.is_defined:
            return math.nan
        if not self.inside.any():
            return 0.0
        moves, gains = self._passage.at(0.0)
        if not np.isfinite(gains).all() or _radius(moves) > ENDLESS:
            return math.inf
        return _radius(self.matrix)

    @cached_property
    def _visits(self) -> Array:
        moves = self._passage.at(0.0)[0]
        return np.linalg.inv(np.eye(len(moves)) - moves).astype(float)

    @cached_property
    def matrix(self) -> Array:
        """The cases in each compartment of `inside` that come of one who enters each."""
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
            own = self._passage.by_compartment(left, self._visits @ right)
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
            return math.log(max(_radius(np.add(*self._passage.at(rate))), EPSILON))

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


def _radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max()) if np.isfinite(matrix).all() else math.inf


def falling_zero(function: Callable[[float], float], low: float, high: float, enough: float = 4 * EPSILON) -> float:
    """The zero of a falling function, which may be infinite at `low`, by the Illinois method."""
    above, below, side = function(low), function(high), 0
    point = high
    for _ in range(ITERATIONS):
        point = low + (high - low) * (above / (above - below) if below < above < math.inf else 0.5)
        value = function(point)
        if abs(value) <= enough or high - low <= 4 * EPSILON * abs(point):
            break
        if value > 0:
            low, above, below, side = point, value, below / 2 if side > 0 else below, 1
        else:
            high, below, above, side = point, value, above / 2 if side < 0 else above, -1
    return point
