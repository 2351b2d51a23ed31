"""`fit` on generated data."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import sojourn

FLOWS = {"S -> I": {"infection": "R0 / stay * I / N"}, "I -> R": {"after": "gamma(mean=stay, shape=shape)"}}
TRUTH = {"R0": 2.2, "stay": 4.0, "shape": 3.0, "seeded": 200.0, "share": 0.4, "lag": 3.0}
BOUNDS = {"R0": [1, 10], "stay": [1, 15], "shape": [0.7, 30], "seeded": [1, 1e4], "share": [0, 1], "lag": [0.5, 9]}
NOISES = {
    "poisson": (None, None, lambda rng, mean: rng.poisson(mean)),
    "negative_binomial": ("dispersion", 200, lambda rng, mean: rng.negative_binomial(200, 200 / (200 + mean))),
    "normal": ("sd", 40, lambda rng, mean: rng.normal(mean, 40)),
    "lognormal": ("sd", 0.05, lambda rng, mean: rng.lognormal(np.log(mean), 0.05)),
}


def model_for(unknowns, observe, **more):
    """The first guesses are far from the truth."""
    bounds = {name: {**BOUNDS, "spread": [0.01, 1000]}[name] for name in unknowns}
    return sojourn.Model(
        parameters={**TRUTH, **{name: 0.7 * high for name, (_, high) in bounds.items()}},
        population={"size": 100_000},
        flows=FLOWS,
        initial={"I": "seeded"},
        fit={"estimate": bounds, "observe": observe},
        **more,
    )


def truth(days=40, flows=FLOWS, **changes):
    keys = {"population": {"size": 100_000}, "initial": {"I": "seeded"}}
    return sojourn.simulate(sojourn.Model(parameters=TRUTH | changes, flows=flows, **keys), days)


def table(**columns):
    return pd.DataFrame({"day": 1 + np.arange(len(next(iter(columns.values())))), **columns})


def assert_recovered(fit, values, within):
    """The truth lies within twice the reach of each interval, which is four standard errors, and that is not far."""
    for name, estimate in fit.estimates.items():
        assert 2 * estimate.low - estimate.value < values[name] < 2 * estimate.high - estimate.value, name
        assert name == "spread" or estimate.high - estimate.low < within * values[name], name
        assert estimate.determined


@pytest.mark.parametrize("kind", ["size", "flow", "total"])
@pytest.mark.parametrize("noise", NOISES)
def test_the_truth_is_recovered_for_each_noise_and_kind_of_column(noise, kind):
    key, spread, draw = NOISES[noise]
    run = truth()
    column = {"size": "I"} if kind == "size" else {"flow": "S -> I", "cumulative": kind == "total"}
    mean = (run.sizes["I"] if kind == "size" else run.flows["S -> I"])[1:]
    data = draw(np.random.default_rng(3), mean)
    observe = {"y": {**column, "noise": noise, **({key: "spread"} if key else {})}}
    model = model_for(["R0", "stay", *["spread"] * bool(key)], observe)
    fit = sojourn.fit(model, table(y=np.cumsum(data) if kind == "total" else data), time="day", seed=1)
    assert_recovered(fit, {**TRUTH, "spread": spread}, within=0.2)
    series = fit.series["y"]
    assert series.data == pytest.approx(data)
    assert np.mean((series.low <= data) & (data <= series.high)) >= 0.85
    assert fit.r0 == pytest.approx(fit.estimates["R0"].value)
    assert not [note for note in fit.notes if "too narrow" in note]


def test_a_shape_a_seed_and_the_reporting_are_recovered_from_two_columns():
    rng, run = np.random.default_rng(0), truth(shape=2.4)
    observe = {
        "ill": {"size": "I", "noise": "poisson"},
        "new": {"flow": "S -> I", "noise": "poisson", "reporting": "share"},
    }
    data = table(ill=rng.poisson(run.sizes["I"][1:]), new=rng.poisson(0.4 * run.flows["S -> I"][1:]))
    fit = sojourn.fit(model_for(["R0", "stay", "shape", "seeded", "share"], observe), data, time="day", seed=0)
    assert_recovered(fit, {**TRUTH, "shape": 2.4}, within=0.3)
    assert fit.aic == pytest.approx(10 - 2 * fit.log_likelihood)
    assert sojourn.simulate(fit.model, 40).sizes["I"][1:] == pytest.approx(fit.series["ill"].fitted, rel=1e-6)


def test_a_reporting_delay_is_recovered():
    delay = "gamma(mean=lag, sd=2)"
    known = truth(flows={**FLOWS, "R -> Known": {"after": delay}}).flows["R -> Known"][1:]
    model = model_for(["R0", "lag"], {"y": {"flow": "I -> R", "noise": "poisson", "delay": delay}})
    fit = sojourn.fit(model, table(y=np.random.default_rng(0).poisson(known)), time="day", seed=0)
    assert_recovered(fit, TRUTH, within=0.1)


def test_the_maximum_and_an_interval_are_those_that_scipy_finds_for_the_odes():
    data = np.random.default_rng(5).poisson(truth(20, shape=1).sizes["I"][1:] / 100)

    def loss(r0, stay):
        def slope(y, _):
            return [-r0 / stay * y[0] * y[1] / 1e5, (r0 * y[0] / 1e5 - 1) * y[1] / stay]

        ill = integrate.odeint(slope, [1e5 - 200, 200], np.arange(21), rtol=1e-11)[1:, 1]
        return -stats.poisson.logpmf(data, ill / 100).sum()

    model = model_for(["R0", "stay"], {"y": {"size": "I", "noise": "poisson", "reporting": 0.01}})
    fit = sojourn.fit(model.with_parameters(shape=1), table(y=data), time="day", seed=0)
    best = optimize.minimize(lambda x: loss(*x), [2.2, 4], method="Nelder-Mead", tol=1e-7)
    assert [each.value for each in fit.estimates.values()] == pytest.approx(best.x, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    for end in (fit.estimates["R0"].low, fit.estimates["R0"].high):
        held = optimize.minimize_scalar(lambda stay, end=end: loss(end, stay), bounds=(1, 15))
        assert 2 * (held.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.02)


def test_an_exponential_model_fitted_to_early_growth_misjudges_r0():
    """Both models can match the growth rate r. At the same mean stay, the exponential one has R0 = 1 + r stay."""

    def model(shape):
        observe = {"cases": {"flow": "S -> I", "noise": "poisson"}}
        return sojourn.Model(
            parameters={"R0": 3, "stay": 4, "shape": shape, "seeded": 10},
            population={"size": 1e9},
            flows=FLOWS,
            initial={"I": "seeded"},
            fit={"estimate": {"R0": [1, 10], "seeded": [0.1, 1000]}, "observe": observe},
        )

    cases = np.random.default_rng(0).poisson(sojourn.simulate(model(10), 12).flows["S -> I"][1:])
    right, wrong = (sojourn.fit(model(shape), table(cases=cases), time="day", seed=0) for shape in (10, 1))
    growth = optimize.brentq(lambda r: 3 * (1 - (1 + 0.4 * r) ** -10) / (4 * r) - 1, 0.1, 2)
    assert right.estimates["R0"].low < 3 < right.estimates["R0"].high
    assert wrong.r0 == pytest.approx(1 + 4 * growth, rel=0.02)
    assert wrong.estimates["R0"].low > 3.5


@pytest.fixture(scope="module")
def noisy():
    data = table(y=np.random.default_rng(0).negative_binomial(5, 5 / (5 + truth().sizes["I"][1:])))
    return model_for(["R0", "stay"], {"y": {"size": "I", "noise": "poisson"}}), data


def test_the_recorded_seed_repeats_the_fit_on_any_workers(noisy):
    first = sojourn.fit(*noisy, time="day")
    with ThreadPoolExecutor(3) as pool:
        again = sojourn.fit(*noisy, time="day", seed=first.seed, executor=pool)
    assert json.dumps(again.to_dict(), allow_nan=False) == json.dumps(first.to_dict())
    assert sojourn.fit(*noisy, time="day", seed=first.seed, jobs=2).to_dict() == first.to_dict()
    assert pickle.loads(pickle.dumps(first)).model == first.model
    assert "model" not in first.to_dict()


def test_more_scatter_than_the_noise_allows_is_noted(noisy):
    assert any("negative_binomial" in note for note in sojourn.fit(*noisy, time="day", seed=0).notes)


def test_a_model_of_the_wrong_form_is_noted():
    data = table(y=np.random.default_rng(0).normal(truth(shape=1).sizes["I"][1:], 20))
    model = model_for(["R0", "spread"], {"y": {"size": "I", "noise": "normal", "sd": "spread"}})
    assert any("long stretches" in note for note in sojourn.fit(model, data, time="day", seed=0).notes)


def test_cases_where_the_model_has_none_are_noted_and_leave_the_rest_to_be_fitted():
    data = pd.DataFrame({"day": np.arange(41), "y": truth().sizes["R"].round() + (np.arange(41) == 0)})
    fit = sojourn.fit(model_for(["R0"], {"y": {"size": "R", "noise": "poisson"}}), data, time="day", seed=0)
    assert fit.r0 == pytest.approx(2.2, rel=1e-4)
    assert any("gives nobody in `y` at 1 of the times" in note for note in fit.notes)


def test_such_cases_in_dated_rows_are_given_by_their_date():
    data = pd.DataFrame({"date": pd.date_range("2021-03-02", periods=9), "y": [0, 1, 0, 0, 0, 10, 35, 60, 85]})
    observed = {"y": {"flow": "I -> R", "noise": "poisson", "delay": "fixed(5)"}}
    fit = sojourn.fit(model_for(["R0"], observed, start_date="2021-03-01"), data, seed=0)
    assert any("the data have some, first on 2021-03-03." in note for note in fit.notes)


@pytest.mark.parametrize("seed", [-1, 1.5, True, "1"])
def test_a_bad_seed_is_refused(noisy, seed):
    with pytest.raises(sojourn.InputError, match="`seed`"):
        sojourn.fit(*noisy, time="day", seed=seed)
