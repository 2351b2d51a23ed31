"""The Laplace transform of each Legendre polynomial of a piece, at any frequency."""

import math
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legvander

from sojourn.durations._special import ComplexArray, powers, unit_gauss
from sojourn.durations._table import TERMS

SERIES_RADIUS = 1.0
SERIES_TERMS = 20
"""Within that radius the Taylor series is exact to rounding, and needs no exponential."""
PARTS_RADIUS = 40.0
"""Beyond this, integration by parts loses less than three digits at the highest degree and none at the low ones."""
GAUSS_NODES = 36
"""Exact to rounding for a polynomial of a piece times an exponential within that radius."""


def legendre_transforms(s: ComplexArray) -> ComplexArray:
    """`∫ exp(-s x) P_n(2x - 1) dx` over [0, 1], with the degree `n` along a new last axis."""
    values = np.empty((*s.shape, TERMS), dtype=complex)
    size = np.abs(s)
    small, large = size <= SERIES_RADIUS, size > PARTS_RADIUS
    for chosen, method in ((small, _by_series), (~(small | large), _by_gauss), (large, _by_parts)):
        if chosen.any():
            values[chosen] = method(s[chosen])
    return values


def _by_series(s: ComplexArray) -> ComplexArray:
    return powers(s, SERIES_TERMS) @ _series_matrix()


def _by_gauss(s: ComplexArray) -> ComplexArray:
    nodes, matrix = _gauss_rule()
    return np.exp(-s[:, None] * nodes) @ matrix


def _by_parts(s: ComplexArray) -> ComplexArray:
    """`Σ (p⁽ᵏ⁾(0) - exp(-s) p⁽ᵏ⁾(1)) / s^(k+1)`, which ends because `p` is a polynomial."""
    at_start, at_end = _end_derivatives()
    inverses = powers(1 / s, TERMS + 1)[:, 1:]
    return inverses @ at_start - np.exp(-s)[:, None] * (inverses @ at_end)


@cache
def _series_matrix() -> ComplexArray:
    """`(-1)^k / k!` times `∫ x^k P_n(2x - 1) dx = k!² / ((k - n)! (k + n + 1)!)`."""
    rows = [
        [(-1) ** k * math.perm(k, n) / math.factorial(k + n + 1) for n in range(TERMS)] for k in range(SERIES_TERMS)
    ]
    return np.array(rows, dtype=complex)


@cache
def _gauss_rule() -> tuple[ComplexArray, ComplexArray]:
    nodes, weights = unit_gauss(GAUSS_NODES)
    return nodes.astype(complex), (weights[:, None] * legvander(2 * nodes - 1, TERMS - 1)).astype(complex)


@cache
def _end_derivatives() -> tuple[ComplexArray, ComplexArray]:
    """Derivative `k` of `P_n(2x - 1)` at 0 and at 1."""
    at_end = np.array([[float(math.perm(n + k, k) * math.comb(n, k)) for n in range(TERMS)] for k in range(TERMS)])
    signs = (-1.0) ** np.add.outer(np.arange(TERMS), np.arange(TERMS))
    return (signs * at_end).astype(complex), at_end.astype(complex)
