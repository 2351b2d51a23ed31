"""Durations against their definitions, evaluated in 40-digit arithmetic."""

import math

import mpmath as mp
import numpy as np
import pytest

from sojourn import SolverError
from sojourn.durations import chance, exponential, fixed, gamma, lognormal, shifted, truncated, uniform, weibull

EPSILON = np.finfo(float).eps


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(40):
        yield


def gamma_density(shape):
    return lambda a: mp.exp((mp.mpf(shape) - 1) * mp.log(a) - a - mp.loggamma(shape))


def gamma_survival(shape):
    return lambda a: mp.gammainc(shape, a, mp.inf, regularized=True)


def gamma_cdf(shape):
    return lambda a: mp.gammainc(shape, 0, a, regularized=True)


def assert_relative(value, exact, sensitivity=0.0):
    """To 1e-13, or to what a few roundings of the age do, where `sensitivity` is d log(value) / d log(age)."""
    assert abs(value / exact - 1) < 1e-13 + 3 * EPSILON * abs(sensitivity)


def check_tail(duration, ages, survival, density):
    for age in ages:
        a = mp.mpf(float(age))
        sensitivity = a * density(a) / survival(a)
        assert_relative(duration.survival(age), survival(a), sensitivity + abs(mp.log(survival(a))))
        assert_relative(
            duration.density(age), density(a), a * mp.diff(lambda x: mp.log(density(x)), a, h=a * 1e-15) * 2
        )
    assert survival(mp.mpf(ages[-1])) < 1e-250


@pytest.mark.parametrize("shape", [0.05, 0.7, 1, 4, 29.5, 30.5, 99, 101, 1000, 1e4])
def test_gamma_is_accurate_into_the_tail(shape):
    duration = gamma(shape=shape, scale=1)
    ages = [*duration._landmarks, *duration._upper_quantile(np.array([1e-50, 1e-150, 1e-299]))]
    check_tail(duration, ages, gamma_survival(shape), gamma_density(shape))


@pytest.mark.parametrize("score", [-30, -6, -4.6, -3.9, 0, 3.9, 4.6, 30])
def test_gamma_of_huge_shape_is_accurate(score):
    shape, sd = 10**8, 10**4
    age, side = shape + score * sd, 1 if score > 0 else -1
    density, step = gamma_density(shape), side * sd / max(1, abs(score))
    tail = side * density(age) * mp.quad(lambda a: density(a) / density(age), [age + step * n for n in (0, 3, 10, 60)])
    duration = gamma(shape=shape, scale=1)
    assert_relative(duration.survival(age), tail if side > 0 else 1 - tail, score * sd * (side > 0))
    assert_relative(duration._cdf(np.array([float(age)]))[0], 1 - tail if side > 0 else tail, score * sd)


@pytest.mark.parametrize("sdlog", [0.01, 0.4, 2])
def test_lognormal_is_accurate_into_the_tail(sdlog):
    duration = lognormal(meanlog=0, sdlog=sdlog)
    for age in np.exp(sdlog * np.array([-20, -3, 0, 1, 8, 20, 35])):
        score = mp.log(age) / sdlog
        assert_relative(duration.survival(age), mp.ncdf(-score), score**2)
        assert_relative(duration.density(age), mp.npdf(score) / (age * sdlog), score**2)


@pytest.mark.parametrize("shape", [0.3, 2.2, 50])
def test_weibull_is_accurate_into_the_tail(shape):
    duration, k = weibull(shape=shape, scale=3), mp.mpf(shape)
    for power in [1e-12, 0.1, 1, 30, 600]:
        age = 3 * power ** (1 / shape)
        ratio = mp.mpf(age) / 3
        assert_relative(duration.survival(age), mp.exp(-(ratio**k)), (1 + shape) * power)
        assert_relative(duration.density(age), k / 3 * ratio ** (k - 1) * mp.exp(-(ratio**k)), (1 + shape) * power)


@pytest.mark.parametrize(("shape", "limit"), [(3, 4), (3, 1e-20), (3, 600), (0.05, 2), (0.05, 1e-9), (400, 150)])
def test_truncated_is_accurate_up_to_its_limit(shape, limit):
    duration, kept = truncated(gamma(shape=shape, scale=1), max=limit), gamma_cdf(shape)(limit)
    tail = gamma_survival(shape)
    for share in [1e-6, 0.1, 0.45, 0.55, 0.9, 0.999, 1 - 1e-8, 1 - 1e-15]:
        age = limit * share
        between = tail(age) - tail(limit) if limit > shape else kept - gamma_cdf(shape)(age)
        assert_relative(duration.survival(age), between / kept, 2 * (limit + shape))
    assert_relative(duration.density(0.9 * limit), gamma_density(shape)(0.9 * limit) / kept, 2 * (limit + shape))
    assert duration.survival(limit) == duration.density(limit) == 0


@pytest.mark.parametrize(("shape", "limit"), [(3, 4), (3, 1e-20), (3, 1e9), (0.05, 2), (400, 150), (1e4, 1e4)])
def test_moments_of_truncated_gamma(shape, limit):
    duration = truncated(gamma(shape=shape, scale=1), max=limit)
    exact = [mp.rf(shape, k) * gamma_cdf(mp.mpf(shape) + k)(limit) / gamma_cdf(shape)(limit) for k in (1, 2, 3)]
    assert [duration.moment(k) for k in (1, 2, 3)] == pytest.approx(exact, rel=1e-11, abs=0)
    assert duration.variance == pytest.approx(exact[1] - exact[0] ** 2, rel=1e-11, abs=0)


@pytest.mark.parametrize("limit", [10, 1e6, 1e15])
def test_moments_of_a_truncated_heavy_tail(limit):
    duration, score = truncated(lognormal(meanlog=0, sdlog=2), max=limit), mp.log(limit) / 2
    exact = [mp.exp(2 * k * k) * mp.ncdf(score - 2 * k) / mp.ncdf(score) for k in (1, 2, 3)]
    assert [duration.moment(k) for k in (1, 2, 3)] == pytest.approx(exact, rel=1e-10)


def test_uniform_is_accurate_near_its_end():
    age = 0.7 - 1e-13
    assert_relative(uniform(min=0.1, max=0.7).survival(age), (mp.mpf(0.7) - age) / (mp.mpf(0.7) - 0.1))


@pytest.mark.parametrize("variation", [1e-6, 1e-3, 0.12, 0.14, 0.4, 0.999, 1.001, 5, 1e4])
def test_weibull_from_mean_and_sd(variation):
    duration = weibull(mean=5, sd=5.000001 * variation)
    first, second = (mp.mpf(duration.scale) ** k * mp.gamma(1 + k / mp.mpf(duration.shape)) for k in (1, 2))
    assert_relative(5, first)
    assert_relative(5.000001 * variation, mp.sqrt(second - first**2))
    assert_relative(duration.variance, second - first**2)


FREQUENCIES = [1e-200, 1e-12j, 1e-6 + 1e-2j, 0.3, 2j, 1 - 40j, 1e4j, 1e5]


@pytest.mark.parametrize(
    ("duration", "exact"),
    [
        (exponential(mean=5), lambda z: 1 / (1 + 5 * z)),
        (gamma(shape=0.05, scale=2), lambda z: (1 + 2 * z) ** -0.05),
        (gamma(shape=1e4, scale=2**-10), lambda z: (1 + z / 2**10) ** -10_000),
        (fixed(2), lambda z: mp.exp(-2 * z)),
        (uniform(min=1, max=3), lambda z: (mp.exp(-z) - mp.exp(-3 * z)) / (2 * z)),
        (shifted(gamma(shape=2.5, scale=1), by=4), lambda z: mp.exp(-4 * z) * (1 + z) ** -2.5),
        (chance(0.25, exponential(mean=2)), lambda z: 0.25 / (1 + 2 * z)),
        (truncated(exponential(mean=1), max=2), lambda z: mp.expm1(-2 * (1 + z)) / (1 + z) / mp.expm1(-2)),
        (weibull(shape=2, scale=2), lambda z: 1 - mp.sqrt(mp.pi) * z * mp.exp(z * z) * mp.erfc(z)),
        (
            weibull(shape=0.5, scale=1),
            lambda z: mp.sqrt(mp.pi / z) / 2 * mp.exp(1 / (4 * z)) * mp.erfc(0.5 / mp.sqrt(z)),
        ),
    ],
    ids=lambda value: "" if callable(value) else repr(value),
)
def test_transforms_at_every_frequency(duration, exact):
    points = [*FREQUENCIES, *([-0.15 + 0.1j] if duration._abscissa < -0.15 else [])]
    transforms = zip(points, duration.laplace(points), duration.survival_laplace(points), strict=True)
    with mp.workdps(500):
        for z, of_exits, of_survival in transforms:
            expected = exact(mp.mpc(z))
            assert abs(of_exits - expected) < 3e-13
            assert abs(of_survival - (1 - expected) / z) < 1e-12 * min(duration.mean, 2 / abs(z))


@pytest.mark.parametrize("sdlog", [0.05, 0.5, 2])
@pytest.mark.parametrize("z", [1e-9j, 0.02 + 0.7j, 3.0])
def test_lognormal_transform(sdlog, z):
    # Turning the path in the complex plane takes the oscillation out of the integrand.
    turn = -1j * min(float(mp.arg(z)), sdlog)
    scores = np.arange(-12, 12 + sdlog, 0.01) + turn / sdlog
    exact = 0.01 * np.sum(-np.expm1(-z * np.exp(sdlog * scores)) / z * np.exp(-(scores**2) / 2)) / math.sqrt(math.tau)
    assert lognormal(meanlog=0, sdlog=sdlog).survival_laplace(z) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("shape", [0.025, 0.1, 0.3])
def test_very_heavy_weibull(shape):
    logs = np.arange(-40_000, 4500) / 1000
    exact = np.sum(np.exp(logs - np.exp(logs) - np.exp(logs / shape))) / 1000
    duration = weibull(shape=shape, scale=1)
    assert duration.laplace(1) == pytest.approx(exact, rel=1e-10)
    assert duration.survival_laplace(0) == pytest.approx(float(mp.gamma(1 + 1 / shape)))


@pytest.mark.parametrize("z", [-1, -4 + 1j, -8])
def test_a_transform_left_of_the_axis_does_not_depend_on_a_cut(z):
    exact = mp.sqrt(mp.pi) * mp.exp(mp.mpc(z) ** 2) * mp.erfc(z)
    assert weibull(shape=2, scale=2).survival_laplace(z) == pytest.approx(complex(exact), rel=1e-8)


def test_a_transform_out_of_reach_is_refused():
    with pytest.raises(SolverError, match="too small"):
        weibull(shape=1.01, scale=1).laplace(-1.5)


def test_where_a_transform_diverges():
    assert lognormal(mean=5, sd=2).laplace(-1e-9 + 1j) == math.inf
    assert weibull(shape=0.5, scale=1).survival_laplace(-0.1) == math.inf
    assert exponential(mean=2).laplace(-0.5) == gamma(shape=2.5, scale=2).survival_laplace(-0.5) == math.inf
    assert chance(0.5, fixed(1)).survival_laplace(0) == fixed(1).laplace(-1000 + 1j) == math.inf
    assert gamma(shape=2, scale=1).laplace(-3) == pytest.approx(0.25)
