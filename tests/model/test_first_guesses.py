"""What someone used to ODEs, R or SciPy writes first: each gets its cause and its cure."""

import pytest

import sojourn
from sojourn import InputError

TWO_GROUPS = {"groups": {"names": ["young", "old"], "contacts": [[9, 2], [2, 5]]}}


def recovery(**body):
    return {"flows": {"I -> R": body}}


def infection(text):
    return {"flows": {"S -> I": {"infection": text}}}


def population(**keys):
    return {"population": {"size": 100_000, **keys}}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (recovery(rate="5 days"), "is a time by its units"),
        (recovery(rate="g") | {"parameters": {"g": "stay", "stay": "2 * week"}}, "is a time by its units"),
        (infection("R0 * stay * I / N") | {"parameters": {"R0": 2, "stay": "5 days"}}, "is a time by its units"),
        (recovery(after="gamma(mean=g, sd=1)") | {"parameters": {"g": "1 / 5 days"}}, "has a rate by its units"),
        (recovery(after="fixed(0.2 / day)"), "has a rate by its units"),
        (population(life_expectancy=70), 'Write "70 years"'),
        (population(life_expectancy="1 / mu") | {"parameters": {"mu": 0.0125}}, "so is 80 days"),
        (population(life_expectancy="70 years", births="1 / 70 years"), "Multiply it by `N`"),
        (infection("0.5 * I"), "is not divided by `N`"),
        (infection("0.05 * mix(I)") | TWO_GROUPS, "is not divided by `N`"),
    ],
)
def test_a_value_of_the_wrong_kind_gets_a_warning(sir, keys, words):
    (warning,) = sir(**keys).warnings
    assert words in warning


@pytest.mark.parametrize(
    "keys",
    [
        recovery(rate="1 / 5 days"),
        recovery(rate="0.01 * (t - 5 days)^2"),
        recovery(rate="0.1 * t / 30 days"),
        recovery(rate="0.2 * week / stay") | {"parameters": {"stay": 5}},
        recovery(rate="0.2 * day") | {"parameters": {"day": 1}},
        recovery(after="gamma(mean=1 / g, shape=2)") | {"parameters": {"g": "1 / 5 days"}},
        recovery(after="gamma(shape=2, rate=2 / 5 days)"),
        population(life_expectancy="70 days"),
        population(life_expectancy=70) | {"time_unit": "year"},
        population(life_expectancy=25_000),
        population(life_expectancy="70 years", births="N / 70 years"),
        {"population": {"size": 1, "births": "1 / 70 years"}, "initial": {"I": 0.01}},
        infection("0.0005 * I"),
        infection("0.05 * mix(I / 1000)") | TWO_GROUPS,
        infection("200 * I / 1000") | {"time_unit": "year"},
    ],
)
def test_what_is_right_gets_none(sir, keys):
    assert sir(**keys).warnings == ()


def test_a_forgotten_size_is_named(sir):
    (warning,) = sir(population={}).warnings
    assert "Give a `size`" in warning


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (recovery(after="exp(1/5)"), "`exponential(mean=...)`"),
        (recovery(after="exp(mean=5)"), "`exponential(mean=...)`"),
        (recovery(after="expon(scale=5)"), "`exponential(mean=...)`"),
        (recovery(after="exponential(rate=0.2)"), "Write exponential(mean=...). The mean is 1 divided by the rate."),
        (recovery(after="normal(mean=5, sd=1)"), "`gamma(mean=..., sd=...)`"),
        (recovery(after=0.2), "give it as the flow's `rate`"),
        (recovery(after="2-4 days"), "uniform(min="),
        (recovery(duration="fixed(5)"), "Did you mean `after`?"),
        (infection("ifelse(t < 9, 1, 2) * I / N"), "multiply by it"),
        (infection("contacts * I / N") | TWO_GROUPS, "mix(I / N)"),
        ({"flows": {"-> S": {"rate": 1}}}, "Births belong under [population]"),
        ({"initial": {"I": {"young": 1, "old": 0}}} | TWO_GROUPS, "a list in the order of the groups"),
        ({"initial": {"I": "0.01 * N"}}, "a name under [parameters]"),
        ({"transitions": {}}, "Did you mean `flows`?"),
        (population(birth_rate=0.01), "counts people"),
    ],
)
def test_a_mistake_names_its_cure(refused, keys, words):
    assert words in refused(**keys)


@pytest.mark.parametrize(
    ("body", "words"),
    [("rate = 0,2", "has a comma"), ("after = gamma(mean=3, sd=1), keep_age = true", "`gamma(mean=3, sd=1)` is not")],
)
def test_broken_toml_within_a_flow(from_file, body, words):
    with pytest.raises(InputError) as caught:
        from_file(f'[flows]\n"I -> R" = {{ {body} }}\n')
    assert words in str(caught.value)


@pytest.mark.parametrize(
    "command",
    [
        sojourn.check,
        sojourn.analyze,
        sojourn.cycles,
        lambda model: sojourn.simulate(model, 10),
        lambda model: sojourn.simulate_runs(model, 10, runs=2, seed=1),
        lambda model: sojourn.thresholds(model, {"beta": (0.1, 0.3)}),
        lambda model: sojourn.compare(model, 10),
        lambda model: sojourn.sweep(model, {"beta": (0.1, 0.3, 2)}, until=10),
    ],
)
def test_every_result_carries_a_warning_once(command):
    model = sojourn.Model(
        parameters={"beta": 0.2},
        flows={"S -> I": {"infection": "beta * I / N"}, "I -> R": {"rate": "5 days"}},
        initial={"S": 990, "I": 10},
        scenarios={"less": {"beta": 0.1}},
    )
    (warning,) = model.warnings
    assert sum(warning in note for note in command(model).notes) == 1


def test_a_time_in_place_of_a_rate_is_told_to_become_a_stay():
    (warning,) = sojourn.Model(flows={"I -> R": {"rate": "5 days"}}, initial={"I": 1}).warnings
    assert "For a stay of that length, use `after`." in warning
