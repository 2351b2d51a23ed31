import sojourn
from sojourn._views.parameters import following, units_of

MODEL = sojourn.Model(
    time_unit="week",
    parameters={
        "R0": 2,
        "beta": "R0 / stay",
        "scaled": "beta * 1",
        "stay": 1,
        "shape": 3,
        "wait": "3 days",
        "loss": 0.1,
        "onset": "1 / day",
        "product": "loss * 3 days",
    },
    flows={
        "S -> E": {"infection": "scaled * product * I / N"},
        "E -> I": {"rate": "2 * onset"},
        "I -> Q": {"after": "gamma(mean=stay, shape=shape)"},
        "Q -> R": {"after": "fixed(2 * wait)"},
        "R -> S": {"rate": "loss"},
    },
    initial={"S": 990, "I": 10},
)


def test_only_plain_times_and_rates_get_a_unit():
    assert units_of(MODEL) == {"stay": "weeks", "wait": "weeks", "loss": "per week", "onset": "per week"}


def test_parameters_follow_through_others():
    assert following(MODEL, ["R0"]) == {"R0", "beta", "scaled"}
