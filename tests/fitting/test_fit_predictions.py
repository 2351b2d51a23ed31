"""What the model expects in each column, against closed forms and against a model with the delay as a stage."""

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn._fitting.estimation.predict import ModelPredictor
from sojourn._fitting.observations import read_observations

DAYS = np.array([1.0, 2, 3, 5, 7, 8, 9, 12, 15, 20, 30, 45])
DELAYS = [
    "gamma(mean=3, sd=2)",
    "gamma(mean=3, shape=0.4)",
    "lognormal(mean=4, sd=6)",
    "exponential(mean=0.01)",
    "fixed(2)",
    "uniform(min=1, max=4.5)",
    "mixture([fixed(0), fixed(7), weibull(shape=0.7, scale=2)], weights=[0.2, 0.3, 0.5])",
    "chance(0.6, gamma(mean=300, sd=200))",
]


def predicted(columns, days=DAYS, **keys):
    observe = {name: {"noise": "poisson", **column} for name, column in columns.items()}
    model = sojourn.Model(parameters={"x": 1}, fit={"estimate": {"x": [0, 2]}, "observe": observe}, **keys)
    table = pd.DataFrame({"day": days, **dict.fromkeys(columns, 0)})
    return ModelPredictor(model, read_observations(model, table).columns)({}, None).values


@pytest.mark.parametrize("latent", ["gamma(mean=2, shape=2)", "fixed(3)"])
@pytest.mark.parametrize("delay", DELAYS)
def test_a_delayed_flow_is_the_flow_out_of_one_more_stage(delay, latent):
    flows = {
        "S -> E": {"infection": "0.9 * I / 1000"},
        "E -> I": {"after": latent},
        "I -> R": {"after": "uniform(min=1, max=4)"},
    }
    initial = {"S": 980, "E": 20}
    column = {"flow": "I -> R", "delay": delay, "reporting": 0.4, "cumulative": True}
    (ours,) = predicted({"cases": column}, flows=flows, initial=initial)
    longer = sojourn.Model(flows={**flows, "R -> Known": {"after": delay}}, initial=initial)
    known = sojourn.simulate(longer, 45, tolerance=1e-9).sizes["Known"][DAYS.astype(int)]
    assert np.cumsum(ours) == pytest.approx(0.4 * known, abs=1e-6 * known.max())


@pytest.mark.parametrize(("stay", "delay", "day"), [(3, 2, 5), (0.1, 0.9, 1), (45, 0, 45), (7, 0, 7), (2.3, 5.7, 8)])
def test_a_cohort_is_counted_in_the_interval_that_ends_as_it_is_reported(stay, delay, day):
    column = {"flow": "I -> R", "delay": f"fixed({delay})", "cumulative": True}
    (ours,) = predicted({"cases": column}, flows={"I -> R": {"after": f"fixed({stay})"}}, initial={"I": 100})
    assert ours == pytest.approx(100.0 * (day == DAYS), abs=1e-8)


def test_a_few_cases_after_many_keep_their_digits():
    days = np.arange(1.0, 7)
    (ours,) = predicted({"cases": {"flow": "I -> R"}}, days, flows={"I -> R": {"rate": 1}}, initial={"I": 1e9})
    assert ours == pytest.approx(1e9 * (np.exp(1 - days) - np.exp(-days)), rel=1e-5)


def test_groups_are_observed_apart_or_together():
    columns = {
        "all": {"flow": "I -> R", "cumulative": True},
        "old": {"flow": "I -> R", "group": "old", "cumulative": True},
    }
    total, old, young = predicted(
        {**columns, "young": {"size": "I", "group": "young"}},
        groups={"names": ["young", "old"]},
        flows={"I -> R": {"rate": [0.5, 0.1]}},
        initial={"I": [100, 40]},
    )
    assert young == pytest.approx(100 * np.exp(-0.5 * DAYS), abs=1e-4)
    assert np.cumsum(old) == pytest.approx(40 * -np.expm1(-0.1 * DAYS), abs=1e-4)
    assert np.cumsum(total) == pytest.approx(np.cumsum(old) + 100 - young, abs=1e-4)
