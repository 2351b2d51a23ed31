"""What holds for every duration, tried on seeded random ones."""

import math
import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from sojourn import durations
from sojourn.durations import (
    Duration,
    chance,
    discrete,
    exponential,
    fixed,
    gamma,
    lognormal,
    mixture,
    shifted,
    survival,
    truncated,
    uniform,
    weibull,
)

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


def random_duration(rng, depth=3):
    def time():
        return float(np.exp(rng.uniform(-2, 3)))

    def part():
        return random_duration(rng, depth - 1)

    def cut():
        base = part()
        draws = base.sample(200, rng)
        return truncated(base, max=float(draws[np.isfinite(draws)][0]) + 0.01)

    def curve():
        ages = np.sort([0, *rng.choice([time() for _ in range(4)], 5)])
        return survival(ages=ages, values=[1, *np.sort(rng.uniform(0.3, 1, 4))[::-1], rng.choice([0, 0, 0.2])])

    makers = [
        lambda: exponential(mean=time()),
        lambda: fixed(time()),
        lambda: uniform(min=(start := time()), max=start + time()),
        lambda: gamma(mean=time(), shape=np.exp(rng.uniform(-0.5, 6))),
        lambda: lognormal(median=time(), dispersion=rng.uniform(1.02, 2.5)),
        lambda: weibull(shape=np.exp(rng.uniform(-0.5, 3)), scale=time()),
        lambda: discrete(values=[time(), time(), 0], weights=rng.dirichlet([1, 1, 1])),
        curve,
    ]
    if depth:
        makers += 3 * [
            lambda: mixture([part(), part()], weights=rng.dirichlet([1, 1])),
            lambda: shifted(part(), by=time()),
            cut,
        ]
        makers.append(lambda: chance(rng.uniform(0.5, 1), part()))
    return makers[rng.integers(len(makers))]()


@pytest.fixture(scope="module", params=range(60))
def duration(request):
    return random_duration(np.random.default_rng(request.param))


def rule(duration):
    """Gauss quadrature that trusts only the declared breakpoints, singularities and landmarks."""
    graded = [age + step for age, _ in duration._singular for step in 2.0 ** np.arange(-40, 8)]
    edges = np.unique([0, *duration._breakpoints, *duration._landmarks, *graded, *np.geomspace(1e-2, 1e7, 200)])
    # A node on a narrower piece would round to its edge, where a density may be infinite.
    edges = edges[np.append(True, np.diff(edges) > 1e-13 * edges[1:])]
    halves = np.diff(edges)[:, None] / 2
    return edges, edges[:-1, None] + halves * (NODES + 1), halves * WEIGHTS


def test_density_and_atoms_add_up_to_survival(duration):
    edges, ages, weights = rule(duration)
    atom_ages, masses = duration.atoms
    gone = np.append(0, np.cumsum((duration.density(ages) * weights).sum(axis=1)))
    gone += (atom_ages <= edges[:, None]) @ masses
    np.testing.assert_allclose(duration.survival(edges), 1 - gone, atol=1e-7)
    assert gone[-1] + duration.never == pytest.approx(1, abs=1e-7)


def test_survival_jumps_exactly_at_the_atoms(duration):
    ages, masses = duration.atoms
    assert (np.diff(ages) > 0).all()
    np.testing.assert_allclose(duration.survival(np.nextafter(ages, -1)) - duration.survival(ages), masses, atol=1e-8)
    assert set(ages[ages > 0]) <= set(duration._breakpoints)


def test_the_ends(duration):
    assert duration.survival([-1, 1e308, math.inf]).tolist() == [1, duration.never, duration.never]
    assert duration.density([-1, 1e308, math.inf]).tolist() == [0, 0, 0]
    assert duration.density(0) >= 0
    end = duration._greatest_age
    assert duration.survival(end) == duration.never
    assert end == math.inf or duration.density(end) == 0


def test_moments_are_integrals_of_survival(duration):
    if duration.never:
        assert duration.mean == duration.sd == duration.moment(3) == duration.mean_remaining == math.inf
        return
    _, ages, weights = rule(duration)
    first, second, third = (k * np.sum(ages ** (k - 1) * duration.survival(ages) * weights) for k in (1, 2, 3))
    assert [duration.moment(k) for k in (1, 2, 3)] == pytest.approx([first, second, third], rel=1e-10)
    assert duration.variance == pytest.approx(second - first**2, abs=1e-10 * second)
    assert duration.mean_remaining == pytest.approx(second / (2 * first) if first else 0, rel=1e-10)
    assert duration.survival_laplace([0, 1e-18j]) == pytest.approx([first, first], rel=1e-10)


def test_transforms_are_integrals_of_survival(duration):
    _, ages, weights = rule(duration)
    z = np.array([0.01, 0.1 + 0.5j, 3 - 2j])
    expected = np.exp(-z[:, None] * ages.ravel()) @ (duration.survival(ages) * weights).ravel()
    np.testing.assert_allclose(duration.survival_laplace(z), expected, rtol=1e-10)
    np.testing.assert_allclose(duration.laplace(z), 1 - z * expected, atol=1e-10)
    assert duration.laplace(0) == pytest.approx(1 - duration.never, abs=1e-14)


def test_samples_follow_survival(duration):
    count = 4000
    draws = np.sort(duration.sample(count, np.random.default_rng(1)))
    observed = 1 - np.searchsorted(draws, draws, side="right") / count + np.isinf(draws) * np.isinf(draws).mean()
    # By the Dvoretzky-Kiefer-Wolfowitz inequality, a right sampler fails this once in a million times.
    assert np.abs(observed - duration.survival(draws)).max() < math.sqrt(math.log(2e6) / (2 * count))
    assert duration.sample(0, 1).shape == (0,)


def test_it_is_a_value(duration):
    for copy in (pickle.loads(pickle.dumps(duration)), eval(repr(duration), vars(durations).copy())):
        assert (copy, hash(copy), repr(copy)) == (duration, hash(duration), repr(duration))
    assert duration != shifted(duration, by=1)
    with pytest.raises(FrozenInstanceError):
        duration._expression = ""


def test_combinators_follow_their_definitions(duration):
    ages = np.geomspace(0.013, 70, 40)
    values, limit = duration.survival(ages), float(np.sort(duration.sample(50, 2))[10]) + 0.003
    np.testing.assert_allclose(shifted(duration, by=0.7).survival(ages + 0.7), values, atol=1e-11)
    np.testing.assert_allclose(chance(0.3, duration).survival(ages), 0.7 + 0.3 * values)
    mixed = mixture([duration, fixed(3)], weights=[0.6, 0.4])
    np.testing.assert_allclose(mixed.survival(ages), 0.6 * values + 0.4 * (ages < 3))
    lost = duration.survival(limit)
    expected = np.maximum(values - lost, 0) / (1 - lost)
    np.testing.assert_allclose(truncated(duration, max=limit).survival(ages), expected, atol=1e-12)


@pytest.mark.parametrize(
    "duration",
    [gamma(mean=5, shape=4), gamma(mean=5, shape=1e4), lognormal(mean=5, sd=0.01), weibull(shape=40, scale=2)],
    ids=repr,
)
def test_landmarks_span_the_distribution(duration):
    shares = duration.survival(duration._landmarks)
    assert 1 - shares[0] < 2e-12
    assert shares[-1] < 2e-18
    assert 0 < -np.diff(shares).max() <= -np.diff(shares).min() < 0.5


def test_what_the_solver_is_told():
    memoryless = [exponential(mean=4), gamma(mean=4, sd=4), weibull(mean=4, sd=4), weibull(shape=1, scale=4)]
    memoryless += [chance(1, memoryless[0]), shifted(memoryless[0], by=0), mixture(memoryless[:2], weights=[0.5, 0.5])]
    assert [each._constant_hazard for each in memoryless] == [0.25] * 7
    others = [chance(0.5, memoryless[0]), shifted(memoryless[0], by=1), truncated(memoryless[0], max=9)]
    assert [each._constant_hazard for each in others] == [None] * 3
    assert [each._abscissa for each in others] == [0, -0.25, -math.inf]
    assert [each._closed_form for each in others] == [True, True, False]
    late = truncated(shifted(gamma(mean=1, shape=0.5), by=2), max=7)
    assert (late._singular, late._breakpoints, late._greatest_age) == (((2, 0.5),), (2, 7), 7)
    assert survival(ages=[0, 2, 5, 9], values=[1, 1, 0.4, 0.4])._greatest_age == 5


def test_degenerate_durations():
    assert (fixed(0).survival(0), fixed(0).mean_remaining, fixed(0).laplace(1j)) == (0, 0, 1)
    for never in (chance(0, fixed(1)), survival(ages=[0, 5], values=[1, 1])):
        assert (never.survival(9), never.density(1), never.laplace(1), never.survival_laplace(2)) == (1, 0, 0, 0.5)
        assert never.sample(2, 0).tolist() == [math.inf] * 2
    assert truncated(shifted(fixed(0.1), by=0.2), max=0.3) == fixed(0.3)


def test_importing_is_light():
    code = "import sys, sojourn.durations; print({'scipy.stats', 'scipy.optimize', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_public_names_are_documented():
    members = [getattr(Duration, name) for name in dir(Duration) if not name.startswith("_")]
    assert all(each.__doc__ for each in [*members, *(getattr(durations, name) for name in durations.__all__)])
