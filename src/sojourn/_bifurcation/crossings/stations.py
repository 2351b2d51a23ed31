"""One equilibrium on a branch: how many roots are unstable, which are near the axis, and how fast those move."""

import math
from functools import cached_property

import numpy as np

from sojourn._bifurcation.crossings.continuation import Node
from sojourn._bifurcation.crossings.equations import Equilibria
from sojourn._equilibria.spectrum.characteristic import Characteristic
from sojourn._equilibria.spectrum.count import Count, peaks_of
from sojourn._equilibria.spectrum.polish import NEAR_ZERO, SAME, multiplicities, polish_roots, scale_of
from sojourn._equilibria.spectrum.stability import stability_of
from sojourn.durations._special import ComplexArray
from sojourn.durations._table import Array

WATCHED = 16
"""The most roots that are watched at one station: those nearest to the axis."""
ITERATIONS = 10
"""A guess beside a root needs about four. One that needs more is wandering."""
VISIBLE = 0.4
"""The share of the determinant's slope, on the axis beside a root, that the root would cause alone. A long delay has
a chain of roots along the whole axis; this leaves out those where its loop has a gain below 0.2."""
FAINT = 0.05
"""A transform below this share of its value at 0 cannot move a root much, however fast it turns."""
ROUNDING = 1e-15
"""Of a root, as a multiple of the fastest rate: near 0 a root is the small difference of terms of that size."""


class Station:
    def __init__(self, equilibria: Equilibria, node: Node) -> None:
        self.node, self._equilibria = node, equilibria
        self.matrix = equilibria.matrix(node.point)
        self.infected = equilibria.infected(node.point)
        self._step = equilibria.probe(node.point, node.tangent)
        self._ahead = equilibria.matrix(node.point + self._step * node.tangent)
        stability = stability_of(self.matrix)
        self.doubt = stability.doubt
        self.count = None if stability.doubt else stability.unstable_roots
        """Of the unstable roots."""
        self.limit = self.matrix.limit(deep=False)
        self._found = self._near_axis(stability.winding)
        self.roots = self._visible(self._found)

    @property
    def place(self) -> float:
        return float(self.node.point[-1])

    @cached_property
    def velocities(self) -> ComplexArray:
        return self.velocities_of(self.roots)

    @property
    def velocity_error(self) -> float:
        """What the rounding of a root leaves in the difference quotient of its velocity."""
        return ROUNDING * self.matrix.fastest / abs(self._step)

    @property
    def period(self) -> float:
        """Of the rightmost pair that was found, unless an unstable root was not."""
        waves = self._found[self._found.imag > 0]
        unstable = np.count_nonzero(self._found.real > 0) + np.count_nonzero(waves.real > 0)
        return 2 * math.pi / waves[waves.real.argmax()].imag if len(waves) and unstable == self.count else math.nan

    def polish(self, guesses: ComplexArray) -> ComplexArray:
        return _polish(self.matrix, guesses, self.limit)

    def velocities_of(self, roots: ComplexArray) -> ComplexArray:
        """Per unit of length along the branch."""
        return (_polish(self._ahead, roots, -math.inf) - roots) / self._step

    def turning(self, frequencies: Array) -> float:
        """The fastest relative change of a transform along the branch, as when a delay grows by whole periods."""
        points, fastest = 1j * np.append(frequencies, 0.0), 0.0
        for here, ahead in zip(self.matrix.memories, self._ahead.memories, strict=False):
            now, then = (memory.transforms.at(memory.hazard + points)[:, 1:] for memory in (here, ahead))
            if now.shape == then.shape:
                with np.errstate(all="ignore"):
                    changes = np.abs(then - now) / (np.abs(now) + FAINT * np.abs(now[-1]))
                fastest = max(fastest, float(np.nan_to_num(changes[:-1], posinf=0).max(initial=0)))
        return fastest / abs(self._step)

    def _near_axis(self, count: Count | None) -> ComplexArray:
        """Newton's method from where the determinant changes fastest along the axis. Nearest first."""
        if count is None or len(count.points) < 2:
            return np.empty(0, dtype=complex)
        with np.errstate(all="ignore"):
            slopes = np.diff(count.logarithms) / np.diff(count.points)
            peaks = peaks_of(np.nan_to_num(np.abs(slopes)))[: 2 * WATCHED]
            guesses = (count.points[peaks] + count.points[peaks + 1]) / 2 - 1 / slopes[peaks]
            guesses = np.append(guesses, -(1 / slopes[0]).real)
        roots: list[complex] = []
        polished = self._confirmed(self.polish(guesses))
        for root, scale in zip(polished, scale_of(self.matrix, polished), strict=True):
            if all(abs(root - other) > SAME * scale for other in roots):
                roots.append(root)
        return np.array(sorted(roots, key=lambda root: abs(root.real)), dtype=complex)

    def _confirmed(self, roots: ComplexArray) -> ComplexArray:
        """Without the points left of the axis at which Newton's method stopped although there is no root.

        There the transform of a long delay is so large that the determinant is mere rounding. Such points differ from
        one station to the next, however close, so they could never be followed.
        """
        is_root = np.isfinite(roots)
        if (damped := is_root & (roots.real < -NEAR_ZERO * self.matrix.fastest)).any():
            is_root[damped] = multiplicities(self.matrix, roots[damped]) > 0
        return roots[is_root]

    def _visible(self, roots: ComplexArray) -> ComplexArray:
        if len(roots) < 2:
            return roots
        share = 0.01
        on_axis, beside = np.split(self.matrix.logarithms(1j * roots.imag + np.outer([0, share], roots.real)), 2)
        with np.errstate(all="ignore"):
            hidden = np.abs(np.expm1(beside - on_axis)) < VISIBLE * share
        hidden[0] = False
        return roots[~hidden][:WATCHED]


def _polish(matrix: Characteristic, guesses: ComplexArray, leftmost: float) -> ComplexArray:
    if not matrix.size:
        return np.full(len(guesses), np.nan, dtype=complex)
    return polish_roots(matrix, guesses, leftmost=leftmost, iterations=ITERATIONS)
