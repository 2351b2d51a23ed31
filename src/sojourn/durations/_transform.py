"""Laplace transforms and moments of the columns of a table, exact for its piecewise polynomials.

Each column `g` stands for a measure: the atoms are added to the density columns, and `beyond` continues it past the
last edge. `T(z)` is `∫ exp(-z a) g(a) da`. An overflow or a pole gives a value that is not finite, and no warning.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike, NDArray

from sojourn.durations._legendre_transform import legendre_transforms
from sojourn.durations._special import ComplexArray, box, powers, unit_gauss
from sojourn.durations._table import TERMS, Array, Table

BATCH = 4096
"""Pairs of a frequency and a piece that are handled at once, so that the work stays in the processor's cache."""
FOLDS = 64.0
"""Once an exponential has fallen this many e-folds within a piece, the rest of the piece adds nothing."""
NODES = 44
"""Gauss nodes that integrate those e-folds times a piece's polynomial and a few powers of age, to rounding."""
SERIES_RADIUS = 2.0
SERIES_TERMS = 24
"""Within that radius, the series of `(1 - exp(-s)) / s` is exact to rounding."""
SERIES = np.array([(-1) ** k / math.factorial(k + 1) for k in range(SERIES_TERMS)])


def table_laplace(table: Table, z: ArrayLike) -> ComplexArray:
    """`T(z)`, indexed by `z` and column. A constant past the last edge gives `beyond / z` also left of the axis."""
    points = np.asarray(z, dtype=complex).ravel()
    pieces, columns, _ = table.coefficients.shape
    by_degree = table.coefficients.transpose(0, 2, 1).reshape(pieces * TERMS, columns).astype(complex)
    values = np.empty((len(points), columns), dtype=complex)
    with np.errstate(all="ignore"):
        for batch in _batches(table, len(points)):
            some = points[batch]
            values[batch] = _piece_transforms(table, some).reshape(len(some), pieces * TERMS) @ by_degree
            if len(table.atom_ages):
                values[batch] += np.exp(-some[:, None] * table.atom_ages) @ _atom_columns(table)
        if table.beyond.any():
            values += _beyond(table, np.exp(-points * table.edges[-1]) / points, poles=points == 0)
    return values


def table_moments(table: Table, z: float, order: int) -> Array:
    """`∫ a^k exp(-z a) g(a) da`, indexed by `k` up to `order` and by column; `inf` where that diverges."""
    moments = np.empty((order + 1, table.coefficients.shape[1]))
    with np.errstate(all="ignore"):
        nodes, parts = quadrature(table, z)
        ages = np.concatenate([nodes.ravel(), table.atom_ages])[:, None]
        terms = np.exp(-z * ages) * np.concatenate([parts.reshape(-1, moments.shape[1]), _atom_columns(table)])
        for k in range(order + 1):
            moments[k] = terms.sum(axis=0)
            terms *= ages
        staying, end = table.beyond != 0, table.edges[-1]
        if staying.any():
            tail = 0.0
            for k in range(order + 1):
                tail = (end**k * np.exp(-z * end) + k * tail) / z if z > 0 else math.inf
                moments[k, staying] += table.beyond[staying] * tail
    return moments


def table_difference(table: Table, h: float, z: ArrayLike) -> ComplexArray:
    """`(T(h) - T(h + z)) / z`, indexed by `z` and column, without cancellation. At `z = 0` it is `-T'(h)`."""
    points = np.asarray(z, dtype=complex).ravel()
    values = np.empty((len(points), table.coefficients.shape[1]), dtype=complex)
    with np.errstate(all="ignore"):
        starts, spans = _windows(table, h)
        _, parts = quadrature(table, h)
        x = _rule()[0]
        parts *= np.exp(-h * spans[:, None] * x)[..., None]
        totals = parts.sum(axis=1)
        # Within a window, (1 - exp(-z u)) / z is u times a series in z u, where u = span x is the age past its start.
        series = spans[:, None, None] * ((SERIES[:, None] * x ** np.arange(1, SERIES_TERMS + 1)[:, None]) @ parts)
        at_h = np.exp(-h * starts)[:, None] * totals
        for batch in _batches(table, len(points)):
            some = points[batch, None]
            near = np.abs(some) * spans <= SERIES_RADIUS
            terms = powers(np.where(near, some * spans, 0), SERIES_TERMS)
            terms *= np.where(near, np.exp(-(h + some) * starts), 0)[..., None]
            total = np.tensordot(terms, series, 2) + np.where(near, _gaps(h, some, starts), 0) @ totals
            # Where z turns or damps the integrand appreciably within a piece, the plain difference is accurate.
            rows = ~near.all(axis=1)
            if rows.any():
                far = ~near[rows]
                moved = np.where(far[..., None], _piece_transforms(table, h + some[rows, 0]), 0)
                total[rows] += (far @ at_h - np.tensordot(moved, table.coefficients, ((1, 2), (0, 2)))) / some[rows]
            values[batch] = total + _gaps(h, some, table.atom_ages) @ _atom_columns(table)
        if table.beyond.any():
            end, moved = table.edges[-1], h + points
            tails = (_gaps(h, points, table.edges[-1:]) + np.exp(-moved * end) / moved) / h
            values += _beyond(table, tails, poles=(moved == 0) | (h == 0))
    return values


def quadrature(table: Table, decay: float = 0.0) -> tuple[Array, Array]:
    """Ages by piece and node, and each column's weighted values there, without the atoms.

    Their sum against `exp(-decay a)` times a polynomial in `a` is the integral up to the last edge.
    """
    nodes, weights, legendre = _rule()
    starts, spans = _windows(table, decay)
    lefts, widths = table.edges[:-1], np.diff(table.edges)
    by_degree = table.coefficients.transpose(0, 2, 1)
    values = legendre @ by_degree
    cut = spans < widths
    if cut.any():
        within = ((starts - lefts)[cut, None] + spans[cut, None] * nodes) / widths[cut, None]
        values[cut] = legvander(2 * within - 1, TERMS - 1) @ by_degree[cut]
    return starts[:, None] + spans[:, None] * nodes, (spans[:, None] * weights)[..., None] * values


def _windows(table: Table, decay: float) -> tuple[Array, Array]:
    """The start and length of the part of each piece in which `exp(-decay a)` counts."""
    widths = np.diff(table.edges)
    spans = np.minimum(widths, FOLDS / abs(float(decay))) if decay else widths
    return table.edges[:-1] + (widths - spans if decay < 0 else 0.0), spans


def _piece_transforms(table: Table, z: ComplexArray) -> ComplexArray:
    """The transform of each Legendre polynomial in its place, indexed by `z`, piece and degree."""
    lefts = table.edges[:-1]
    widths = table.edges[1:] - lefts
    values = legendre_transforms(z[:, None] * widths)
    values *= (widths * np.exp(-z[:, None] * lefts))[..., None]
    return values


def _gaps(h: float, z: ComplexArray, ages: Array) -> ComplexArray:
    """`(exp(-h a) - exp(-(h + z) a)) / z`, with the larger exponential taken out so that the rest cannot overflow."""
    rising = z.real < 0
    exponents = np.multiply(np.where(rising, -z, z), ages, dtype=complex)
    return ages * np.exp(-np.where(rising, h + z, h) * ages) * box(exponents)


def _atom_columns(table: Table) -> Array:
    """The masses, indexed by atom and column."""
    masses = np.zeros((len(table.atom_ages), table.coefficients.shape[1]))
    if len(masses):
        masses[:, 1 + table.weights :] = table.atom_masses
    return masses


def _beyond(table: Table, tails: ComplexArray, poles: NDArray[np.bool]) -> ComplexArray:
    """What the constants past the last edge add, given what a constant of 1 adds."""
    added = np.where(poles[:, None], np.copysign(math.inf, table.beyond), tails[:, None] * table.beyond)
    return np.where(table.beyond != 0, added, 0)


def _batches(table: Table, count: int) -> Iterator[slice]:
    size = max(1, BATCH // len(table.edges))
    return (slice(start, start + size) for start in range(0, count, size))


@cache
def _rule() -> tuple[Array, Array, Array]:
    nodes, weights = unit_gauss(NODES)
    return nodes, weights, np.asarray(legvander(2 * nodes - 1, TERMS - 1), dtype=float)
