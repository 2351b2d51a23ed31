"""Transforms of tables, against exact integration of the same polynomials."""

import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest

from sojourn.durations import chance, fixed
from sojourn.durations._table import TERMS
from sojourn.durations._tabulate import tabulate
from sojourn.durations._transform import table_difference, table_laplace, table_moments

EDGES = [0.0, 1e-3, 0.5, 2.0, 9.0, 300.0]
DIGITS = 120


@pytest.fixture(scope="module")
def table():
    """Survival, one weight and one clock, with rough coefficients and atoms at 0 and 2."""
    rng = np.random.default_rng(7)
    coefficients = rng.normal(size=(len(EDGES) - 1, 3, TERMS)) * 0.5 ** np.arange(TERMS)
    coefficients[:, :, 0] = 3
    return replace(
        tabulate([fixed(1)]),
        edges=np.array(EDGES),
        coefficients=coefficients,
        weights=1,
        atom_ages=np.array([0.0, 2.0]),
        atom_masses=np.array([[0.2], [0.3]]),
        beyond=np.zeros(3),
    )


def exact(table, z):
    """By parts, with enough digits to pay for the cancellation."""
    totals = [mp.mpf(0)] * 3
    for left, right, columns in zip(EDGES, EDGES[1:], table.coefficients, strict=False):
        width = mp.mpf(right) - left
        s = z * width
        with mp.extradps(int(TERMS * max(0, -mp.log10(abs(s))))):
            fall, inverses = mp.exp(-s), [s ** -(k + 1) for k in range(TERMS)]
            ends = [((-1) ** k * x - fall * x, (-1) ** (k + 1) * x - fall * x) for k, x in enumerate(inverses)]
            degrees = [
                sum(math.perm(n + k, k) * math.comb(n, k) * ends[k][n % 2] for k in range(n + 1)) for n in range(TERMS)
            ]
        for column, coefficients in enumerate(columns):
            totals[column] += width * mp.exp(-z * left) * mp.fdot(coefficients.tolist(), degrees)
    totals[2] += 0.2 + 0.3 * mp.exp(-2 * z)
    return np.array(totals)


def test_laplace_at_every_size_and_direction(table):
    points = [size * np.exp(1j * angle) for size in np.geomspace(1e-6, 1e6, 25) for angle in (0, 0.9, math.pi / 2)]
    points = [*(complex(z.real if z.real > 1e-9 * abs(z) else 0, z.imag) for z in points), -0.1, -0.2 + 3j]
    with mp.workdps(40):
        for z, values in zip(points, table_laplace(table, points), strict=True):
            # The phase z a is rounded once, which at a high frequency is the whole error.
            scale = np.abs(table_laplace(table, z.real + min(abs(z.imag), 1e-3))[0]) * (1 + abs(z.real) * (z.real < 0))
            assert (np.abs(values - exact(table, mp.mpc(z)).astype(complex)) < 2e-14 * scale).all(), z


@pytest.mark.parametrize("z", [0.0, 1e-5, 0.3, 50.0, 1e5, -0.4])
def test_moments_are_derivatives_of_the_transform(table, z):
    with mp.workdps(DIGITS):
        step = mp.mpf(10) ** -20
        a, b, c, d = (exact(table, z + n * step) for n in (1, 2, 3, 4))
        expected = [a, (a - b) / step, (a - 2 * b + c) / step**2, (a - 3 * b + 3 * c - d) / step**3]
    np.testing.assert_allclose(table_moments(table, z, 3), np.array(expected).astype(float), rtol=1e-13)


@pytest.mark.parametrize("h", [0.0, 4e-5, 0.3, 50.0, -0.3])
def test_difference_does_not_cancel(table, h):
    points = [0, 1e-14, 1e-9j, 1e-6 + 5e-3j, -1e-3, 0.02, 0.25j, 1.5, 3 + 30j, 2e3, -0.999 * h]
    with mp.workdps(60):
        start = h + mp.mpf(10) ** -30
        at_h = exact(table, start)
        for z, values in zip(points, table_difference(table, h, points), strict=True):
            step = mp.mpc(z or 1e-25)
            expected = ((at_h - exact(table, start + step)) / step).astype(complex)
            np.testing.assert_allclose(values, expected, rtol=3e-13, err_msg=str(z))


def test_many_frequencies_give_what_each_does_alone(table):
    points = 1j * np.geomspace(1e-4, 1e3, 2000)
    for function in (table_laplace, lambda table, z: table_difference(table, 0.1, z)):
        together = function(table, points)
        np.testing.assert_allclose(together[::199], [function(table, z)[0] for z in points[::199]], rtol=1e-11)
        assert function(table, []).shape == (0, 3)


def test_those_who_stay_for_ever():
    table, h = tabulate([chance(0.25, fixed(2))]), 0.3

    def transform(z):
        return np.stack([(1 - 0.25 * np.exp(-2 * z)) / z, 0.25 * np.exp(-2 * z)], axis=-1)

    z = np.array([0.1, 2j, -0.1 + 1j])
    np.testing.assert_allclose(table_laplace(table, z), transform(z), rtol=1e-13)
    expected = (transform(h) - transform(h + z)) / z[:, None]
    np.testing.assert_allclose(table_difference(table, h, z), expected, rtol=1e-13)
    slope = -transform(h + 1e-20j).imag / 1e-20
    np.testing.assert_allclose(table_difference(table, h, 0)[0], slope, rtol=1e-13)
    np.testing.assert_allclose(table_moments(table, h, 1), [transform(h), slope], rtol=1e-13)
    np.testing.assert_allclose(table_moments(table, 0, 1), [[math.inf, 0.25], [math.inf, 0.5]])
    np.testing.assert_allclose(table_laplace(table, 0).real, [[math.inf, 0.25]])
    np.testing.assert_allclose(table_difference(table, 0, 0).real, [[math.inf, 0.5]])
