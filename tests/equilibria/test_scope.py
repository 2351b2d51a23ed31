"""Models for which R0, or a branching process, does not tell the story; and the words that they get."""

import math

import pytest
from scipy import integrate, optimize, stats

from sojourn import Model, SolverError, analyze, check, simulate_runs
from sojourn._equilibria.spread.drift import drifted
from sojourn._equilibria.spread.outbreak import initial_spread
from sojourn._equilibria.system import System

GAMMA = {"after": "gamma(mean=5, shape=4)"}
PERIOD = stats.gamma(4, scale=1.25)
DIES_OUT = "a few cases in a population free of the disease die out"


def words(result):
    return " ".join(str(result).split())


def sir(force="0.5 * I / N", initial=None, more=(), **keys):
    flows = {"S -> I": {"infection": force}, "I -> R": GAMMA, **dict(more)}
    return Model(flows=flows, initial=initial or {"S": 9999, "I": 1}, **keys)


def large_share(model, runs=2000):
    """Of random runs, with three standard errors."""
    share = (simulate_runs(model, until=400, every=400, runs=runs, seed=1).infections > 100).mean()
    return pytest.approx(share, abs=3 * math.sqrt(share * (1 - share) / runs))


@pytest.mark.parametrize(
    ("model", "lead"),
    [
        (sir(more={"S -> V": {"rate": 0.001}}), "2.5: enough"),
        (sir(more={"S -> V": {"rate": 0.001}}, population={"life_expectancy": 25000}), "2.5: enough"),
        (sir(initial={"S": 1999, "I": 1, "R": 8000}), "0.5: too low"),
        (sir("0.5 * (I + 0.1) / N"), "2.5: enough"),
    ],
)
def test_far_from_the_disease_free_state_the_start_comes_first(model, lead):
    text = words(analyze(model))
    assert text.startswith(f"The reproduction number at the start is {lead} for a few cases to spread.")
    assert "in a population free of the disease" not in text


def test_a_start_that_moves_is_said_to_be_held():
    moving, still = sir(more={"S -> V": {"rate": 1}}), sir(initial={"S": 6000, "I": 1, "R": 4000})
    assert "With the uninfected held as they start, the chance" in words(analyze(moving))
    assert "held" not in words(analyze(still))


VECTORS = {
    "S -> I": {"infection": "1e-4 * Y"},
    "X -> Y": {"infection": "1e-4 * I"},
    "X -> dead": {"rate": 0.1},
    "Y -> dead": {"rate": 0.1},
    "I -> R": GAMMA,
}
IMMUNE = {"R -> S": {"after": "fixed(30)"}}
AGEING = {"S -> P": {"rate": 0.05, "keep_age": True}, "S -> V": GAMMA, "P -> V": GAMMA}


@pytest.mark.parametrize(
    "model",
    [
        Model(flows=VECTORS, initial={"S": 3000, "I": 1}, population={"births": 500, "born_into": {"X": 1}}),
        sir(initial={"S": 1, "I": 1, "M": 3000}, more={"M -> S": {"rate": 0.5}, "S -> V": {"rate": 0.01}}),
        sir(initial={"S": 1500, "I": 1, "R": {"count": 1499, "ages": "steady"}}, more=IMMUNE),
        sir(more={"S -> V": {"rate": 0.1}}),
        sir(more=AGEING),
    ],
    ids=["vectors arrive", "protection passes", "immunity wanes", "fast vaccination", "kept ages"],
)
def test_no_chance_from_the_initial_cases_where_the_uninfected_change_first(model):
    found = analyze(model)
    assert found.outbreak_probability != large_share(model, runs=300)
    assert found.outbreak_probability_from_initial is None
    assert "the uninfected change too much" in words(found)
    assert "too low for a few cases to spread." not in words(found)


@pytest.mark.parametrize(
    "model",
    [
        sir(more={"S -> V": {"rate": 0.002}}),
        sir(initial={"S": 2000, "I": 1, "R": 999}, more={"R -> S": {"after": "fixed(500)"}}),
    ],
)
def test_a_slow_change_leaves_the_chance_from_the_initial_cases(model):
    assert analyze(model).outbreak_probability_from_initial == large_share(model)


def test_the_drift_of_the_uninfected_against_quadrature():
    system = System(sir(initial={"S": 5000, "R": {"count": 5000, "ages": "steady"}}, more=IMMUNE)._network)
    start = initial_spread(system)
    rate = optimize.brentq(lambda r: 0.25 * (1 - (1 + 1.25 * r) ** -4) / r - 1, 1e-3, 1)
    returned = integrate.quad(lambda t: rate * math.exp(-rate * t) * min(t / 30, 1), 0, 2000, points=[30])[0]
    assert drifted(system, start).number == pytest.approx(1.25 * (1 + returned))


def test_a_frozen_verdict_says_when():
    model = sir("0.5 * (t > 2) * I / N")
    assert words(analyze(model, at=1)).startswith("Frozen at t = 1, R0 is 0")
    assert check(model).compartments["I"].infectious


@pytest.mark.parametrize(
    ("force", "r0"),
    [
        ("0.5 * I^1.02 / N", 0),
        ("(I / N)^2", 0),
        ("0.5 * (I > 5) * I / N", 0),
        ("0.5 * weighted(I, age / 3)^1.1 / N", 0),
        ("(0.1 * I + 0.5 * I^1.02) / N", 0.5),
        ("(0.5 * I - 0.4 * I^1.001) / N", 2.5),
        ("0.1 * I / N * (1 + 4 * I)", 0.5),
    ],
)
def test_where_the_slope_says_nothing_there_is_no_chance_and_no_verdict(force, r0):
    found = analyze(sir(force))
    assert found.r0 == pytest.approx(r0)
    assert (found.outbreak_probability, found.outbreak_probability_from_initial) == (None, None)
    assert "not proportional to the number of cases" in words(found)
    assert "a few cases in a population" not in words(found)


@pytest.mark.parametrize("force", ["0.5 * I / N / (1 + 0.01 * I)", "1 - exp(-0.5 * I / N)", "0.5 * I / (N - I)"])
@pytest.mark.parametrize("size", [1, 1e4])
def test_a_gentle_curve_keeps_its_chance(force, size):
    found = analyze(sir(force, {"S": size}))
    assert found.outbreak_probability == pytest.approx(analyze(sir()).outbreak_probability)


def test_an_exit_counts_by_the_share_of_cases_whose_course_it_changes():
    abrupt = analyze(sir(more={"I -> Q": {"rate": "2 * (I > 0)"}}))
    assert (abrupt.r0, abrupt.outbreak_probability) == (pytest.approx(2.5), None)
    assert "does not decide" in words(abrupt)
    traced = analyze(sir(initial={"S": 9997, "I": 3}, more={"I -> Q": {"rate": "I / N"}}))
    assert traced.outbreak_probability_from_initial == pytest.approx(1 - (1 - traced.outbreak_probability) ** 3)
    assert "single case" not in words(traced)


def test_no_spread_at_all_is_still_said_to_die_out():
    found = analyze(sir("0 * I / N"))
    assert (found.outbreak_probability, found.outbreak_probability_from_initial) == (0, 0)
    assert DIES_OUT in words(found)


def test_cases_in_several_stages_against_quadrature():
    flows = {"S -> E": {"infection": "0.3 * I / N"}, "E -> I": {"after": "fixed(2)"}, "E -> R": {"rate": 0.05}}
    initial = {"S": 9994, "E": 2, "I": {"count": 3, "ages": "steady"}, "J": 1}
    flows |= {"I -> R": GAMMA, "J -> I": {"rate": 0.2}, "J -> R": {"rate": 0.6}}
    found = analyze(Model(flows=flows, initial=initial))
    reaching = math.exp(-0.1)
    ill = optimize.brentq(lambda u: 1 - (1 + 0.3 * reaching * u * 1.25) ** -4 - u, 1e-3, 1)
    aged = 1 - integrate.quad(lambda left: math.exp(-0.3 * reaching * ill * left) * PERIOD.sf(left) / 5, 0, 200)[0]
    none = (1 - reaching * ill) ** 2 * (1 - aged) ** 3 * (1 - ill / 4)
    assert found.outbreak_probability_from_initial == pytest.approx(1 - none, abs=1e-8)
    assert found.outbreak_probability == pytest.approx(reaching * ill)


@pytest.mark.parametrize(
    "model",
    [
        sir("0.15 * mix(I / N)", {"I": [0, 2]}, groups={"contacts": [[3, 0.3], [0.3, 0.5]]}, population={"size": 4000}),
        Model(
            flows={
                "S -> E": {"infection": "0.6 * I / N"},
                "E -> I": {"after": "lognormal(mean=3, sd=1)"},
                "E -> R": {"after": "uniform(min=1, max=6)"},
                "I -> R": GAMMA,
            },
            initial={"S": 3000, "E": {"count": 1, "ages": "steady"}},
        ),
    ],
    ids=["groups", "steady ages"],
)
def test_the_chance_from_the_initial_cases_against_random_runs(model):
    assert analyze(model).outbreak_probability_from_initial == large_share(model)


def test_only_the_strain_that_is_there_can_take_off():
    other = {"S -> J": {"infection": "0.8 * J / N"}, "J -> R": GAMMA}
    found = analyze(sir("0.1 * I / N", more=other))
    assert found.outbreak_probability > 0.9
    assert found.outbreak_probability_from_initial == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (sir("0.15 * I / N * (1 + 0.01 * I)", {"S": 9800, "I": 200}), "together they already change"),
        (sir(initial={"S": 1, "I": 1e-4}), "less than one"),
        (sir(initial={"S": 999, "I": {"count": 1, "ages": "fixed(3)"}}), "`ages` that are not steady"),
        (
            sir(
                "0.15 * I / N", {"S": 5000, "I": 5000}, {"R -> I": {"infection": "2 * I / N"}, "R -> S": {"rate": 0.01}}
            ),
            "may reach an endemic state",
        ),
    ],
)
def test_a_chance_from_the_initial_cases_that_is_not_known_is_none(model, reason):
    found = analyze(model)
    assert found.outbreak_probability is not None
    assert found.outbreak_probability_from_initial is None
    assert reason in words(found)


def test_a_final_size_is_not_ascribed_to_a_start_with_many_cases():
    assert "From a few cases, a large outbreak" in words(analyze(sir(initial={"S": 7000, "I": 3000})))


@pytest.mark.parametrize("flows", [{"A -> B": {"rate": 0.1}, "B -> A": GAMMA}, {"A -> dead": GAMMA}])
def test_a_model_without_a_disease_has_none_of_its_words(flows):
    text = words(analyze(Model(flows=flows, initial={"A": 100})))
    assert "steady state" in text
    assert not [word for word in ("disease", "endemic", "R0", "cases") if word in text]


@pytest.mark.parametrize("left", ["1 - 0.9 * (t > 1) - 0.1 * (t > 2)", "1 - 0.7 * (t > 1) - 0.3 * (t > 2)", "exp(-t)"])
def test_a_hazard_that_rounding_leaves_counts_for_nothing(left):
    found = analyze(sir(f"0.4 * ({left}) * I / N"), at=700)
    assert (found.r0, found.r_initial, found.outbreak_probability) == pytest.approx((0, 0, 0), abs=1e-12)
    assert analyze(sir(more={"R -> S": {"rate": left}}), at=700).r0 == pytest.approx(2.5)


def test_rates_too_far_apart_are_refused():
    with pytest.raises(SolverError, match="among rates from"):
        analyze(sir(more={"R -> S": {"rate": 1e300}}))
