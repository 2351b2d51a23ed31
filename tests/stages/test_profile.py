import numpy as np
import pytest
from scipy import integrate, stats

import sojourn
from sojourn._solver.tables import values_at
from sojourn._stages.profile import profile
from sojourn._stages.stage import stages_of


def stage(flows):
    return stages_of(sojourn.Model(flows=flows, initial={"I": 1})._network)[0]


def masses(table):
    return np.diff(table.edges) @ table.coefficients[:, :, 0]


@pytest.mark.parametrize(
    "first", ["gamma(mean=4, shape=0.1)", "fixed(3)", "shifted(weibull(shape=0.5, scale=1), by=2)"]
)
@pytest.mark.parametrize("second", ["lognormal(meanlog=1, sdlog=2)", "chance(0.3, uniform(min=1, max=2))"])
def test_everyone_leaves_by_some_exit(first, second):
    table = profile(stage({"I -> R": {"after": first}, "I -> H": {"after": second}, "I -> dead": {"rate": 0.05}}))
    stay, *clocks = masses(table)
    assert 0.05 * stay + sum(clocks) + table.atom_masses.sum() == pytest.approx(1, abs=1e-10)


def test_the_far_tail_keeps_relative_accuracy():
    table = profile(stage({"I -> R": {"after": "weibull(shape=2.5, scale=6)"}}), floor=1e-290)
    ages, exact = np.linspace(0.5, 78, 400), stats.weibull_min(2.5, scale=6)
    np.testing.assert_allclose(values_at(table, 0, ages), exact.sf(ages), rtol=1e-6)
    np.testing.assert_allclose(values_at(table, 1, ages), exact.pdf(ages), rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("(age > 2) * (age < 2.01)", lambda a: 2 < a < 2.01),
        ("sqrt(age)", np.sqrt),
        ("exp(age / 4)", lambda a: np.exp(a / 4)),
        ("exp(-((age - 2) / 0.01)^2)", lambda a: np.exp(-(((a - 2) / 0.01) ** 2))),
    ],
)
def test_weights(text, weight):
    table = profile(stage({"I -> R": {"after": "gamma(shape=3, scale=2)"}, "R -> I": {"rate": f"weighted(I, {text})"}}))
    survival = stats.gamma(3, scale=2).sf
    exact = integrate.quad(lambda a: weight(a) * survival(a), 0, 400, points=[1.9, 2, 2.01, 2.1, 30], epsabs=1e-13)[0]
    assert masses(table)[1] == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("clock", ["fixed(3650)", "uniform(min=3000, max=4000)"])
def test_a_narrow_weight_in_a_long_stage(clock):
    table = profile(stage({"I -> R": {"after": clock}, "R -> I": {"rate": "weighted(I, exp(-((age - 10) / 1.5)^2))"}}))
    assert masses(table)[1] == pytest.approx(1.5 * np.sqrt(np.pi), rel=1e-10)
