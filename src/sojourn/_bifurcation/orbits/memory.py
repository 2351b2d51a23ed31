"""The state of a model at one instant: how many are in each stage, and when they came."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from sojourn._solver.nodes import GAUSS, ORDER, legendre_to_powers
from sojourn.durations._table import Array

_IN_TIME = 1 - 2 * GAUSS[0]
_TO_POWERS = np.linalg.inv(legendre.legvander(_IN_TIME, ORDER - 1)).T @ legendre_to_powers(ORDER)


@dataclass(frozen=True)
class Memory:
    people: Array
    """In each stage. The solver reads those of the memoryless stages, and works the others out from `inflow`."""
    ages: Array
    """The edges of cells, from 0."""
    inflow: Array
    """By cell, lane and Gauss node: the inflow of that long ago, thinned by the changing hazards since."""

    def as_past(self) -> tuple[Array, Array]:
        """Edges in time, and power coefficients by cell and lane, as the solver keeps them."""
        return 0.0 - self.ages[::-1], self.inflow[::-1] @ _TO_POWERS

    def on(self, ages: Array) -> "Memory":
        """The same state on other cells."""
        return Memory(self.people, ages, sampled(*self.as_past(), ages))

    def scaled(self, by_stage: Array, by_lane: Array) -> "Memory":
        return Memory(self.people * by_stage, self.ages, self.inflow * by_lane[:, None])


def sampled(edges: Array, powers: Array, ages: Array) -> Array:
    """A past, at the Gauss nodes of cells that are counted back from its last edge.

    Before its first edge it keeps its first value: a jump to 0 would spoil the polynomial on a cell across that edge.
    """
    if len(edges) < 2 or len(ages) < 2 or not powers.size:
        return np.zeros((len(ages) - 1, powers.shape[1], ORDER))
    times = edges[-1] - (ages[:-1, None] + np.diff(ages)[:, None] * GAUSS[0])
    cells = np.clip(np.searchsorted(edges, times, side="right") - 1, 0, len(edges) - 2)
    y = np.maximum(2 * (times - edges[cells]) / (edges[cells + 1] - edges[cells]) - 1, -1)
    terms = np.vander(y.ravel(), ORDER, increasing=True)[:, :, None]
    values: Array = (powers[cells.ravel()] @ terms).reshape(*cells.shape, -1).swapaxes(1, 2)
    return values
