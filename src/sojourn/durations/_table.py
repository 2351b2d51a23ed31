"""Functions of stage age as piecewise polynomials: the one form that transforms and the solver both read."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

Array = NDArray[np.float64]

TERMS = 16
"""Legendre coefficients on each piece."""


def gauss_fit(count: int) -> tuple[Array, Array, Array]:
    """Gauss points on [-1, 1], their weights, and the matrix that turns values there into Legendre coefficients."""
    points, weights = legendre.leggauss(count)
    return points, weights, legendre.legvander(points, count - 1) * weights[:, None] * (np.arange(count) + 0.5)


@dataclass(frozen=True, eq=False)
class Table:
    """A survival function and what goes with it, each a *column*, on common pieces of the age axis.

    Column 0 is the survival. Then come `weights` columns of survival times a weight, and last the density of
    leaving by each clock. A piece holds its left edge and not its right one.
    """

    edges: Array
    """Increasing from 0; one more than there are pieces."""
    coefficients: Array
    """Indexed by piece, column and Legendre degree, with each piece mapped to [-1, 1]."""
    weights: int
    atom_ages: Array
    """Increasing ages at which a clock rings with positive probability. Each is an edge."""
    atom_masses: Array
    """Indexed by atom and clock."""
    beyond: Array
    """The constant value of each column past the last edge. Not zero only where some people stay for ever."""
    complete: bool
    """Whether the table is exact past its last edge, and not cut where survival had become negligible."""
    corners: tuple[float, ...] = ()
    """The positive edges at which some column may not be smooth."""
