"""Integrals of an exponential, written so that they do not cancel near 0."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sojourn.durations._table import Array

ComplexArray = NDArray[np.complex128]

NEGLIGIBLE = 1e-100
"""An exponent that changes no digit, and is still large enough for complex division not to underflow."""

RAMP_SERIES = np.array([(-1) ** k / math.factorial(k + 2) for k in range(14)])
RAMP_SERIES_RADIUS = 0.5
"""Inside, the series is exact to rounding. Outside, the formula loses less than one digit."""


def box(s: ComplexArray) -> ComplexArray:
    """`∫ exp(-s x) dx` over [0, 1], which is `(1 - exp(-s)) / s`."""
    return np.where(np.abs(s) < NEGLIGIBLE, 1.0, -special.expm1(-s) / s)


def ramp(s: ComplexArray) -> ComplexArray:
    """`∫ (1 - x) exp(-s x) dx` over [0, 1], which is `(1 - box(s)) / s`."""
    values = (1 - box(s)) / s
    small = np.abs(s) < RAMP_SERIES_RADIUS
    values[small] = powers(s[small], len(RAMP_SERIES)) @ RAMP_SERIES
    return values


def powers(s: ComplexArray, count: int) -> ComplexArray:
    """`1, s, s², ...` along a new last axis."""
    values = np.empty((*s.shape, count), dtype=complex)
    values[..., 0] = 1
    values[..., 1:] = s[..., None]
    return np.multiply.accumulate(values, axis=-1, out=values)


def unit_gauss(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, _ = np.polynomial.legendre.leggauss(count)
    # NumPy's own weights lose two digits at the ends, which is where a steep exponential has its mass.
    squares = np.polynomial.legendre.legvander(nodes, count - 1) ** 2
    return (nodes + 1) / 2, 1 / (squares @ (2 * np.arange(count) + 1.0))
