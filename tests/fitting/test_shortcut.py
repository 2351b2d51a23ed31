import pickle

import numpy as np
import pandas as pd
import pytest

from sojourn import InputError, Model
from sojourn._fitting.estimation.predict import ModelPredictor, quick_run
from sojourn._fitting.estimation.shortcut import Shortcut, shortcut
from sojourn._fitting.estimation.space import Axis, values_at
from sojourn._fitting.observations import read_observations, unknowns_of

BOUNDS = {"R0": [1.2, 6], "stay": [1, 8], "x": [0.05, 0.9]}
DATA = pd.DataFrame({"day": [3, 7, 12, 20], "seen": [5, 20, 40, 10]})


def predictors(flows=(), observe=None, parameters=(), **more):
    usual_flows = {"S -> I": {"infection": "R0 / stay * I / N"}, "I -> R": {"after": "gamma(mean=stay, shape=3)"}}
    model = Model(
        parameters={"R0": 2, "stay": 3, "x": 0.3, **dict(parameters)},
        flows=usual_flows | dict(flows),
        fit={"estimate": BOUNDS, "observe": {"seen": observe or {"size": "I", "noise": "poisson"}}},
        **{"population": {"size": 1000}, "initial": {"I": 2}, **more},
    )
    axes = tuple(Axis(*unknown) for unknown in unknowns_of(model))
    columns, _ = read_observations(model, DATA)
    return (
        axes,
        shortcut(model, axes, columns, ModelPredictor(model, columns, quick_run)),
        ModelPredictor(model, columns),
    )


TAKEN = {
    "a rate": {"flows": {"I -> dead": {"rate": "x^2 / 2 days"}}},
    "functions": {"flows": {"R -> S": {"rate": "y * I / N"}}, "parameters": {"y": "sqrt(x) * exp(-stay) - log(x)"}},
    "seeds": {"initial": {"I": "10 * x", "R": "20 * stay"}},
    "lives": {"population": {"size": 1000, "life_expectancy": "100 / x"}},
    "branches": {
        "flows": {
            "I -> R": {"after": "gamma(shape=2, scale=stay)", "probability": "1 - x"},
            "I -> dead": {"after": "exponential(mean=4)", "probability": "x"},
        },
        "initial": {"I": 5},
    },
    "reporting": {"observe": {"flow": "S -> I", "noise": "negative_binomial", "reporting": "x", "dispersion": "stay"}},
}
DECLINED = {
    "a kink": {"flows": {"I -> dead": {"rate": "max(x, 0.8)"}}},
    "a comparison": {"flows": {"I -> dead": {"rate": "0.1 + (x > 0.8)"}}},
    "a shape": {"flows": {"I -> R": {"after": "gamma(mean=stay, shape=1 + x)"}}},
    "time": {"flows": {"I -> dead": {"rate": "0.1 * (t > 20 * x)"}}},
    "a product that the model makes": {"population": {"size": "1000 * stay", "life_expectancy": "100 / x"}},
}


@pytest.mark.parametrize("name", [*TAKEN, *DECLINED])
def test_the_shortcut_predicts_as_the_model_does_throughout_the_bounds(name):
    axes, quick, checked = predictors(**(TAKEN | DECLINED)[name])
    assert isinstance(quick, Shortcut) == (name in TAKEN)
    quick = pickle.loads(pickle.dumps(quick))
    for place in [np.zeros(3), np.ones(3), *np.random.default_rng(1).random((6, 3))]:
        got, wanted = (each(values_at(axes, place), None) for each in (quick, checked))
        assert got.values[0] == pytest.approx(wanted.values[0], rel=1e-4, abs=1e-6)
        assert got.spreads == pytest.approx(wanted.spreads)


@pytest.mark.parametrize(
    "changes", [{"flows": {"I -> dead": {"rate": "0.8 - x"}}}, {"initial": {"I": "1200 * x"}}], ids=["rate", "seed"]
)
def test_values_that_the_model_refuses_are_refused(changes):
    _, quick, _ = predictors(**changes)
    assert isinstance(quick, Shortcut)
    with pytest.raises(InputError):
        quick({"R0": 2.0, "stay": 3.0, "x": 0.89}, None)
