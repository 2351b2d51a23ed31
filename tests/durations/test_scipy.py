"""scipy.stats distributions as durations: frozen ones, and random variables."""

import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

from sojourn import InputError, SolverError
from sojourn.durations import (
    chance,
    discrete,
    exponential,
    gamma,
    lognormal,
    mixture,
    shifted,
    truncated,
    uniform,
    weibull,
)
from sojourn.durations._scipy import as_duration

Gamma = stats.make_distribution(stats.gamma)
NORMAL = stats.Normal(mu=5, sigma=2)


@pytest.mark.parametrize(
    ("frozen", "native"),
    [
        (stats.expon(scale=5), exponential(mean=5)),
        (stats.gamma(2.5, 1, 2), shifted(gamma(shape=2.5, scale=2), by=1)),
        (stats.erlang(a=3), gamma(shape=3, scale=1)),
        (stats.lognorm(s=0.5), lognormal(meanlog=0, sdlog=0.5)),
        (stats.weibull_min(2, scale=9), weibull(shape=2, scale=9)),
        (stats.expon(loc=0.3 - 0.1 - 0.2), exponential(mean=1)),
        (stats.uniform(1, 2), uniform(min=1, max=3)),
        (stats.rv_discrete(values=([1, 2.5], [0.25, 0.75]))(loc=1), discrete(values=[2, 3.5], weights=[0.25, 0.75])),
    ],
)
def test_known_families_become_native(frozen, native):
    assert as_duration(frozen) == native
    assert native.mean == pytest.approx(frozen.mean())
    assert as_duration(native) is native


@pytest.mark.parametrize(
    ("frozen", "native"),
    [
        (stats.chi2(1, loc=2), shifted(gamma(shape=0.5, scale=2), by=2)),
        (stats.chi2(7), gamma(shape=3.5, scale=2)),
        (stats.rayleigh(scale=3), weibull(shape=2, scale=3 * math.sqrt(2))),
        (stats.truncexpon(2, scale=3), truncated(exponential(mean=3), max=6)),
        (stats.exponweib(1, 0.7), weibull(shape=0.7, scale=1)),
        (stats.gibrat(), lognormal(meanlog=0, sdlog=1)),
    ],
)
def test_other_families_agree_with_their_native_twins(frozen, native):
    duration, z, ages = as_duration(frozen), [0, 1e-7j, 0.2 + 3j, 500j], [0.1, 2.5, 6, 20]
    np.testing.assert_allclose(duration.survival(ages), native.survival(ages), rtol=1e-12)
    np.testing.assert_allclose(duration.density(ages), native.density(ages), rtol=1e-12)
    np.testing.assert_allclose(duration.laplace(z), native.laplace(z), rtol=0, atol=1e-11)
    np.testing.assert_allclose(duration.survival_laplace(z), native.survival_laplace(z), rtol=1e-10)
    assert (duration.moment(3), duration.variance) == pytest.approx((native.moment(3), native.variance), rel=1e-8)
    assert duration._breakpoints == native._breakpoints


@pytest.mark.parametrize(
    ("frozen", "exact"),
    [
        (stats.beta(1.5, 1.5), lambda z: 4 * np.exp(-z / 2) * special.iv(1, z / 2) / z),
        (stats.triang(0.5, scale=2), lambda z: (np.expm1(-z) / z) ** 2),
        (stats.invgauss(2), lambda z: np.exp((1 - np.sqrt(1 + 8 * z)) / 2)),
        (stats.levy(), lambda z: np.exp(-np.sqrt(2 * z))),
        (stats.pareto(1), lambda z: np.exp(-z) - z * special.exp1(z)),
        (stats.poisson(4), lambda z: np.exp(4 * np.expm1(-z))),
        (stats.geom(0.2, loc=0.1), lambda z: np.exp(-0.1 * z) * 0.2 / (np.exp(z) - 0.8)),
    ],
)
def test_transforms(frozen, exact):
    z = np.array([1e-5, 0.01 + 0.3j, 7j])
    np.testing.assert_allclose(as_duration(frozen).laplace(z), exact(z), rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("frozen", "moments"),
    [
        (stats.pareto(0.8), [math.inf] * 3),
        (stats.pareto(2), [2, math.inf, math.inf]),
        (stats.pareto(3.01), [3.01 / 2.01, 3.01 / 1.01, 301]),
        (stats.invweibull(2.5), [math.gamma(0.6), math.gamma(0.2), math.inf]),
        (stats.fisk(2), [math.pi / 2, math.inf, math.inf]),
    ],
)
def test_heavy_tails_give_right_moments_or_infinity(frozen, moments):
    duration = as_duration(frozen)
    assert [duration.moment(k) for k in (1, 2, 3)] == pytest.approx(moments, rel=1e-9)
    assert (duration.variance == duration.mean_remaining == math.inf) == (moments[1] == math.inf)


def test_awkward_but_valid_distributions():
    assert as_duration(stats.truncnorm(0, math.inf)).mean == pytest.approx(math.sqrt(2 / math.pi))
    assert as_duration(stats.exponweib(2, 0.7)).density(0) == 0
    assert as_duration(stats.fisk(3.2)).density([1e-300, 1, 1e300]) == pytest.approx([0, 0.8, 0])


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_normal_cut_at_zero_starts_there_despite_rounding(sign):
    pairs = [(mean / 10, sd / 10) for mean in range(30, 90) for sd in range(11, 30)]
    mean, sd = next((mean, sd) for mean, sd in pairs if sign * (-mean / sd * sd + mean) > 0)
    frozen = stats.truncnorm(-mean / sd, math.inf, loc=mean, scale=sd)
    assert sign * frozen.support()[0] > 0
    duration, kept, z = as_duration(frozen), special.ndtr(mean / sd), 0.3
    assert duration._breakpoints == ()
    assert duration.mean == pytest.approx(mean + sd * stats.norm.pdf(mean / sd) / kept, rel=1e-12)
    exact = math.exp((sd * z) ** 2 / 2 - mean * z) * special.ndtr(mean / sd - sd * z) / kept
    assert duration.laplace(z) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(
    ("variable", "same"),
    [
        (2 * Gamma(a=3) + 1, shifted(gamma(shape=3, scale=2), by=1)),
        (stats.Uniform(a=1, b=3), uniform(min=1, max=3)),
        (stats.exp(NORMAL / 4), lognormal(meanlog=1.25, sdlog=0.5)),
        (stats.truncate(NORMAL, lb=1, ub=9) + 2, stats.truncnorm(-2, 2, loc=7, scale=2)),
        (
            stats.Mixture([Gamma(a=2), stats.Uniform(a=1, b=3)], weights=[0.25, 0.75]),
            mixture([gamma(shape=2, scale=1), uniform(min=1, max=3)], weights=[0.25, 0.75]),
        ),
    ],
)
def test_random_variables_of_known_families_become_those(variable, same):
    assert as_duration(variable) == as_duration(same)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="discrete random variables came with SciPy 1.16")
def test_discrete_random_variables():
    assert as_duration(stats.Binomial(n=2, p=0.5)).survival([0, 1, 2]) == pytest.approx([0.75, 0.25, 0])
    assert as_duration(stats.make_distribution(stats.poisson)(mu=3)).variance == pytest.approx(3)


@pytest.mark.parametrize(
    ("variable", "twin"),
    [
        (abs(NORMAL), stats.foldnorm(2.5, scale=2)),
        (abs(stats.Normal(mu=300, sigma=1)), stats.truncnorm(-300, math.inf, loc=300)),
        (Gamma(a=1) ** 2 + 2, shifted(weibull(shape=0.5, scale=1), by=2)),
        (1 / Gamma(a=2.5), stats.invgamma(2.5)),
        (stats.truncate(2 * Gamma(a=3), ub=8), truncated(gamma(shape=3, scale=2), max=8)),
        (stats.truncate(Gamma(a=1), lb=2), stats.expon(loc=2)),
        (10 - stats.Uniform(a=1, b=3), uniform(min=7, max=9)),
    ],
)
def test_other_random_variables_agree_with_their_twins_also_after_pickling(variable, twin):
    duration, twin = pickle.loads(pickle.dumps(as_duration(variable))), as_duration(twin)
    z, ages = [0, 0.01 + 0.1j, 3j], twin.mean * np.array([0.1, 0.9, 1, 1.1, 3])
    assert duration == as_duration(variable) != as_duration(abs(stats.Normal(mu=5, sigma=2.000001)))
    np.testing.assert_allclose(duration.survival(ages), twin.survival(ages), rtol=1e-9)
    np.testing.assert_allclose(duration.laplace(z), twin.laplace(z), rtol=0, atol=1e-10)
    assert (duration.mean, duration.sd, duration.moment(3)) == pytest.approx((twin.mean, twin.sd, twin.moment(3)), 1e-9)
    assert stats.kstest(duration.sample(2000, 1), lambda ages: 1 - twin.survival(ages)).pvalue > 1e-3


def test_a_density_that_contradicts_its_survival_is_refused():
    class Inconsistent(stats.rv_continuous):
        def _cdf(self, x):
            return x

        def _pdf(self, x):
            return x

    with pytest.raises(SolverError, match=r"comes to 0\.5"):
        as_duration(Inconsistent(a=0, b=1)()).laplace(1)


def test_the_start_is_classified():
    assert as_duration(stats.chi2(1, loc=2))._singular == ((2, pytest.approx(0.5)),)
    assert as_duration(stats.rayleigh())._singular == as_duration(stats.pareto(2))._singular == ()


def test_combinators_take_frozen_distributions():
    duration = chance(0.5, truncated(stats.lomax(1), max=3))
    assert duration.survival(1) == pytest.approx(2 / 3)
    assert np.mean(duration.sample(4000, 1) > 1) == pytest.approx(2 / 3, abs=0.04)
    assert repr(duration) == "chance(0.5, truncated(scipy.stats.lomax(c=1), max=3))"
    assert pickle.loads(pickle.dumps(duration)) == duration


def test_a_custom_family_is_not_mistaken_for_another():
    class Power(stats.rv_continuous):
        def _cdf(self, x, c):
            return x**c

        def _pdf(self, x, c):
            return c * x ** (c - 1)

    first, second = (as_duration(Power(a=0, b=1, name="gamma")(c)) for c in (2, 3))
    assert first != second
    assert (first.mean, second.mean) == pytest.approx((2 / 3, 3 / 4))


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (stats.norm(5, 1), "can be negative"),
        (stats.expon(loc=-1), "can be negative"),
        (stats.truncnorm(-2.000001, 2, loc=2), "can be negative"),
        (NORMAL, r"can be negative.*truncate\(X, lb=0\)"),
        (stats.Mixture([Gamma(a=2), NORMAL]), r"Normal.* can be negative"),
        (Gamma(a=-1), "does not allow"),
        (Gamma(a=[1, 2]), "array of distributions"),
        (Gamma, "no parameters yet"),
        (stats.gamma(-1), "does not allow"),
        (stats.gamma([1, 2]), "must be a number"),
        (stats.gamma, "not frozen"),
        (stats.zipf(2), "more than 100000 values"),
        (5, r"fixed\(5\)"),
        (None, "not a duration"),
    ],
)
def test_refusals(value, words):
    with pytest.raises(InputError, match=words):
        as_duration(value)
