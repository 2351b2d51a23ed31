"""A group with nobody in it changes no result."""

import dataclasses

import numpy as np
import pytest

import sojourn
from sojourn import InputError, Model

CONTACTS = np.array([[6.0, 1, 2], [3, 4, 3], [2, 1, 5]])
FORCES = [
    "beta * 8 * I / N",
    "beta * mix(I / N)",
    "beta * 8 * mix(I) / mix(N)",
    "beta * 8 * total(I) / total(N)",
    "beta * mix(I / people)",
    "beta * mix(weighted(I, 1 + age / 50) / N)",
]
TURNOVERS = [{}, {"life_expectancy": "5 years"}, {"life_expectancy": "5 years", "births": "N / 5 years"}]


def model_with(groups, force=FORCES[1], population=(), **keys):
    """Of three groups, the second of which is empty."""

    def own(*values):
        return [values[group] for group in groups]

    return Model(
        groups={"names": own("a", "b", "c"), "contacts": CONTACTS[np.ix_(groups, groups)]},
        parameters={"beta": 0.05, "people": own(1000, 0, 1000)},
        population={"size": "people", **dict(population)},
        flows={
            "S -> I": {"infection": force},
            "I -> R": {"after": own("gamma(mean=5, shape=3)", "fixed(1)", "fixed(4)")},
        },
        initial={"I": own(3, 0, 1)},
        **keys,
    )


def both(*arguments, **keys):
    return model_with([0, 1, 2], *arguments, **keys), model_with([0, 2], *arguments, **keys)


@pytest.mark.parametrize("population", TURNOVERS)
@pytest.mark.parametrize("force", FORCES)
def test_the_analysis_and_the_course_are_those_without_the_group(force, population):
    full, without = both(force, population)
    one, other = sojourn.analyze(full), sojourn.analyze(without)
    assert one.r0 > 1
    assert (one.r0, one.final_size, one.outbreak_probability) == (
        other.r0,
        other.final_size,
        other.outbreak_probability,
    )
    assert [(state.sizes, state.stable) for state in one.endemic] == [
        (each.sizes, each.stable) for each in other.endemic
    ]
    run, reference = sojourn.simulate(full, 30), sojourn.simulate(without, 30)
    np.testing.assert_array_equal(run.sizes_by_group["c"]["I"], reference.sizes_by_group["c"]["I"])
    assert list(run.infections_by_group.items())[1] == ("b", 0)
    assert not any(size.any() for size in run.sizes_by_group["b"].values())


def test_r0_is_the_leading_eigenvalue_among_the_others():
    expected = np.linalg.eigvals(0.05 * CONTACTS[np.ix_([0, 2], [0, 2])] * [5, 4]).max()
    assert sojourn.analyze(model_with([0, 1, 2])).r0 == pytest.approx(expected, rel=1e-9)


def test_random_runs_are_those_without_the_group():
    one, other = (sojourn.simulate_runs(each, 30, runs=5, seed=1, keep_runs=True) for each in both())
    np.testing.assert_array_equal(one.infections, other.infections)
    assert one.infections_by_group["b"] == 0
    assert one.single_runs.sizes_by_group["b"]["S"].tolist() == [[0] * 31] * 5


def test_thresholds_are_those_without_the_group():
    one, other = (sojourn.thresholds(each, {"beta": (0.01, 0.1)}).points for each in both())
    assert len(one) == 1
    assert dataclasses.asdict(one[0]) == dataclasses.asdict(other[0])


def test_a_scenario_may_fill_the_group():
    model = model_with([0, 1, 2], scenarios={"filled": {"people": 1000}})
    found = sojourn.compare(model, 100).scenarios
    assert found["baseline"].infections_by_group["b"] == 0
    assert found["filled"].infections_by_group["b"] > 500
    assert model.parameters["people"] == (1000, 0, 1000)
    assert model.groups == ("a", "b", "c")


def test_a_warning_names_the_group():
    full, without = both()
    (warning,) = full.warnings
    assert "group `b` has nobody in it" in warning
    assert not without.warnings


@pytest.mark.parametrize("force", FORCES[:4])
def test_a_group_that_starts_empty_is_filled_by_its_births(force):
    model = model_with([0, 1, 2], force, {"life_expectancy": "100 days", "births": 10})
    almost = model.with_parameters(people=[1000, 1e-9, 1000])
    run, limit = (sojourn.simulate(each, 60) for each in (model, almost))
    assert sum(run.sizes_by_group["b"].values())[-1] == pytest.approx(1000 * -np.expm1(-0.6), rel=1e-6)
    assert run.infections == pytest.approx(limit.infections, rel=1e-5)
    assert sojourn.analyze(model).r0 == pytest.approx(sojourn.analyze(almost).r0, rel=1e-8)
    assert sojourn.simulate_runs(model, 60, runs=2, seed=1).sizes_by_group["b"]["S"].any()


def test_somebody_must_be_in_some_group():
    flows = {"S -> I": {"infection": "I / N"}}
    with pytest.raises(InputError, match="starts with 0 people"):
        Model(groups={"names": ["a", "b"]}, population={"size": [0, 0]}, flows=flows)
    with pytest.raises(InputError, match="in group `b` sum to 1, which is more than the population `size` of 0"):
        Model(groups={"names": ["a", "b"]}, population={"size": [5, 0]}, flows=flows, initial={"I": 1})
    assert Model(groups={"names": ["a", "b"]}, flows=flows, initial={"S": [5, 0]}).warnings
