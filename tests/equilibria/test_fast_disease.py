"""The expansion of the leading roots, against the paper and against the exact roots."""

import math

import numpy as np
import pytest

from sojourn import Model, analyze, load, theory
from sojourn._equilibria.system import System
from sojourn._equilibria.theorems.fast_disease import fast_disease
from sojourn.durations import uniform

SEIR = {"S -> E": {"infection": "I / N"}, "E -> I": {"after": "fixed(3)"}, "I -> R": {"after": "gamma(mean=4, sd=2)"}}
FORCES = [
    "(I + 0.3 * E) / N",
    "(I + 0.1 * Q) / (S + E + 0.7 * I + 0.1 * Q + R)",
    "I / 1e6 / (1 + I / 2e5)",
    "I / N * (1 + 3 * Q / N)",
    "(1 - exp(-4 * I / (N - Q))) / 4",
    "I / 1e3 / sqrt(N) * (1 + 0.2 * R / N)",
]


def model(changes=(), **population):
    return Model(flows=SEIR | dict(changes), population={"size": 1e6, "life_expectancy": 25_000} | population)


def estimate(model):
    return fast_disease(System(model._network))


def random_chain(seed):
    rng = np.random.default_rng(seed)

    def clock(low, high):
        mean = rng.uniform(low, high)
        forms = [f"gamma(mean={mean}, shape=1.6)", f"fixed({mean})", f"uniform(min={mean / 2}, max={1.5 * mean})"]
        return {"after": str(rng.choice([*forms, f"weibull(shape=2, scale={mean})"]))}

    flows = {
        "S -> E": {"infection": f"{rng.uniform(1, 2)} * {FORCES[seed]}"},
        "E -> I": clock(1, 5),
        "I -> Q": clock(3, 5),
        "Q -> R": clock(5, 20),
    }
    if rng.random() < 0.7:
        flows["I -> dead"] = {"rate": rng.uniform(0.01, 0.1)}
    if rng.random() < 0.4:
        flows["Q -> dead"] = {"after": "gamma(mean=30, shape=2)"}
    elif rng.random() < 0.6:
        flows["Q -> R"]["probability"], flows["Q -> dead"] = 0.7, clock(2, 8) | {"probability": 0.3}
    return flows


@pytest.mark.parametrize("seed", range(len(FORCES)))
def test_the_error_falls_as_mortality_to_the_power_of_one_and_a_half(seed):
    errors = []
    for life in (1e5, 1e6):
        (state,) = analyze(Model(flows=random_chain(seed), population={"size": 1e6, "life_expectancy": life})).endemic
        exact, near = (complex(x.growth_rate, math.tau / x.period) for x in (state.oscillation, state.fast_disease))
        errors.append(near - exact)
    assert math.log10(abs(errors[0] / errors[1])) == pytest.approx(1.5, abs=0.2)
    assert math.log10(errors[0].real / errors[1].real) == pytest.approx(2, abs=0.2)


def test_scarlet_fever_comes_back_after_1_7_years():
    analysis = analyze(load("scarlet-fever"))
    assert analysis.endemic[0].fast_disease.period == pytest.approx(628.76803462, rel=1e-9)
    assert not [note for note in analysis.notes if "outbreak probability from the initial cases" not in note]


def test_the_growth_rate_is_zero_at_the_critical_isolation():
    stage = uniform(min=1, max=2)
    critical = theory.critical_isolation(r0=6.4, latent=stage, infectious=stage)
    rates = [estimate(load("scarlet-fever").with_parameters(isolation=critical + d)).growth_rate for d in (-1e-7, 1e-7)]
    assert rates[0] < 0 < rates[1]


def test_the_population_is_that_which_births_sustain():
    mass_action = {"S -> E": {"infection": "I / 1e6"}}
    growing = estimate(model(mass_action, size=10, births=40))
    assert growing.period == pytest.approx(estimate(model(mass_action)).period)


def test_flows_that_are_switched_off_do_not_count():
    off = {"S -> V": {"rate": 0}, "V -> E": {"infection": "0.1 * I / N"}, "R -> S": {"rate": 0}}
    assert estimate(model(off)).growth_rate == pytest.approx(estimate(model()).growth_rate)


@pytest.mark.parametrize(
    ("changes", "population", "reason"),
    [
        ({"R -> S": {"rate": 1e-3}}, {}, "recovery is not permanent"),
        ({"R -> dead": {"rate": 1e-5}}, {}, "recovery is not permanent"),
        ({"E -> R": {"rate": 0.1}}, {}, "not a chain"),
        ({"S -> R": {"rate": 1e-5}}, {}, '"S -> R" takes susceptibles'),
        ({"R -> E": {"infection": "0.01 * I / N"}}, {}, "infects a second compartment"),
        ({"I -> dead": {"rate": "I / N"}}, {}, "depends on the state"),
        ({"E -> I": {"after": "lognormal(mean=3, sd=1)"}}, {}, "H3(b)"),
        ({"E -> I": {"after": "weibull(shape=0.7, scale=2)"}}, {}, "H3(b)"),
        ({"E -> I": {"after": "gamma(mean=8 years, shape=3)"}}, {}, "not fast"),
        ({"S -> E": {"infection": "min(I, 20) / N"}}, {}, "corner"),
        ({"S -> E": {"infection": "I / N + 1e-9"}}, {}, "without anyone"),
        ({"S -> E": {"infection": "(I + 1e-5 * R) / N"}}, {}, "without anyone"),
        ({"S -> E": {"infection": "I ^ 0.9 / N"}}, {}, "no finite slope"),
        ({"S -> E": {"infection": "(I + 1e-3 * I ^ 1.5) / N"}}, {}, "no second derivative"),
        ({"S -> E": {"infection": "weighted(I, age) / N"}}, {}, "more than the sizes"),
        ({"S -> E": {"infection": "I / N * (0.2 + 5 * R / N)"}}, {}, "several endemic states"),
        ({}, {"born_into": {"S": 0.9, "R": 0.1}}, "born into several"),
        ({}, {"births": "20 + N / 50000"}, "not a constant flow"),
    ],
)
def test_a_failed_assumption_leaves_a_note_and_no_estimate(changes, population, reason):
    analysis = analyze(model(changes, **population))
    assert {state.fast_disease for state in analysis.endemic} == {None}
    assert [note for note in analysis.notes if note.startswith("No fast-disease estimate") and reason in note]


def test_a_truncated_lognormal_has_an_estimate():
    (state,) = analyze(model({"E -> I": {"after": "truncated(lognormal(mean=3, sd=1), max=30)"}})).endemic
    assert state.fast_disease.growth_rate == pytest.approx(state.oscillation.growth_rate, rel=0.01)


def test_there_is_no_estimate_below_the_threshold():
    assert estimate(model({"S -> E": {"infection": "0.2 * I / N"}})) == "R0 is not above 1"


def test_an_estimate_of_the_wrong_sign_is_flagged_and_does_not_set_the_verdict():
    analysis = analyze(load("siqr").with_parameters(isolation=900))
    assert analysis.endemic[0].stable
    assert analysis.endemic[0].fast_disease.growth_rate > 0
    assert any("wrong sign" in note for note in analysis.notes)


def test_an_estimate_far_from_the_roots_is_flagged():
    analysis = analyze(model({"S -> E": {"infection": "I / N / (1 + I / 30)"}}))
    assert any("far from the exact roots" in note for note in analysis.notes)
