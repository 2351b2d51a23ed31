"""Durations whose survival is a chain of straight lines, without jumps."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn._errors import InputError
from sojourn.durations._atoms import tail_sums
from sojourn.durations._base import Duration
from sojourn.durations._special import ComplexArray, box, ramp
from sojourn.durations._table import Array


@dataclass(frozen=True, repr=False)
class Segments(Duration):
    """`masses`, which sum to 1, each spread evenly between two neighbours of the increasing `edges`."""

    edges: tuple[float, ...]
    masses: tuple[float, ...]

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array]:
        """Each segment's start, width and mass."""
        edges = np.array(self.edges)
        return edges[:-1], edges[1:] - edges[:-1], np.array(self.masses)

    @cached_property
    def _mirrored(self) -> tuple[Array, Array]:
        return -np.array(self.edges[::-1]), tail_sums(self.masses)[::-1].copy()

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        _, widths, masses = self._pieces
        return np.array(self.edges), np.array([0.0, *(masses / widths), 0.0])

    def _survival(self, ages: Array) -> Array:
        # Interpolating from the right adds two positive terms, so it stays accurate as survival nears 0.
        values: Array = np.interp(-ages, *self._mirrored)
        return values

    def _density(self, ages: Array) -> Array:
        edges, heights = self._steps
        return heights[edges.searchsorted(ages, side="right")]

    def _laplace(self, z: ComplexArray) -> ComplexArray:
        starts, widths, masses = self._pieces
        return (np.exp(-z[:, None] * starts) * box(z[:, None] * widths)) @ masses

    def _survival_laplace(self, z: ComplexArray) -> ComplexArray:
        starts, widths, masses = self._pieces
        delays = z[:, None] * starts
        return (starts * box(delays) + np.exp(-delays) * widths * ramp(z[:, None] * widths)) @ masses

    def _moment(self, k: int) -> float:
        starts, widths, masses = self._pieces
        return sum(float(masses @ (starts**j * (starts + widths) ** (k - j))) for j in range(k + 1)) / (k + 1)

    @property
    def variance(self) -> float:
        starts, widths, masses = self._pieces
        middles = starts - starts[0] + widths / 2
        return float(masses @ ((middles - masses @ middles) ** 2 + widths**2 / 12))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        starts, widths, masses = self._pieces
        chosen = rng.choice(len(masses), size, p=masses)
        return starts[chosen] + widths[chosen] * rng.random(size)

    def _shifted(self, by: float) -> Duration:
        edges = tuple(edge + by for edge in self.edges)
        if len(set(edges)) < len(edges):
            raise InputError(f"A shift by {by:g} is so long that the ages of the duration can no longer be told apart.")
        return Segments(edges, self.masses)

    def _truncated(self, limit: float) -> tuple[float, Duration]:
        kept = [
            (min(end, limit), mass * (min(end, limit) - start) / (end - start))
            for start, end, mass in zip(self.edges, self.edges[1:], self.masses, strict=False)
            if start < limit
        ]
        while kept and kept[-1][1] == 0:
            kept.pop()
        share = math.fsum(mass for _, mass in kept)
        return share, Segments((self.edges[0], *(end for end, _ in kept)), tuple(mass / share for _, mass in kept))

    @property
    def _breakpoints(self) -> tuple[float, ...]:
        return self.edges if self.edges[0] > 0 else self.edges[1:]

    @property
    def _greatest_age(self) -> float:
        return self.edges[-1]
