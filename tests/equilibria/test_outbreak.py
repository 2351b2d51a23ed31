"""R0, growth, generation time and final size against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad, solve_ivp
from scipy.special import lambertw

from sojourn import InputError, Model, analyze

ILL = {"after": "gamma(mean=5, shape=3)"}


def closed(flows, **initial):
    return analyze(Model(flows=flows, population={"size": 1000}, initial=initial))


def sir(force, infectious=ILL["after"]):
    return closed({"S -> I": {"infection": force}, "I -> R": {"after": infectious}})


@pytest.mark.parametrize("r0", [0.01, 0.9, 1.0001, 3.0, 4000.0])
def test_seir_with_exponential_stages(r0):
    analysis = closed({"S -> E": {"infection": f"{r0} / 5 * I / N"}, "E -> I": {"rate": 0.5}, "I -> R": {"rate": 0.2}})
    growth = max(np.roots([1, 0.7, 0.1 * (1 - r0)]))
    assert analysis.r0_by_compartment == pytest.approx({"I": r0}, rel=1e-13)
    assert analysis.growth_rate == pytest.approx(growth, rel=1e-10)
    assert analysis.doubling_time == (pytest.approx(math.log(2) / growth) if r0 > 1 else None)
    assert (analysis.generation_time.mean, analysis.generation_time.sd) == pytest.approx((7, math.sqrt(29)), rel=1e-12)
    final = 1 + lambertw(-r0 * math.exp(-r0)).real / r0 if r0 > 1 else 0
    assert analysis.final_size == pytest.approx(final, rel=1e-6 if r0 < 2 else 1e-13)


@pytest.mark.parametrize("beta", [0.01, 0.15, 2.0])
def test_the_growth_rate_solves_the_euler_lotka_equation(beta):
    rate = sir(f"{beta} * I / N", "weibull(shape=1.3, scale=5)").growth_rate
    assert beta * quad(lambda a: math.exp(-rate * a - (a / 5) ** 1.3), 0, 2000, points=[5, 50, 200])[
        0
    ] == pytest.approx(1)


def test_a_heavy_tail_has_a_generation_time_but_no_rate_of_decline():
    analysis = sir("0.01 * I / N", "lognormal(meanlog=1, sdlog=1.5)")
    first, second, third = (math.exp(k + (1.5 * k) ** 2 / 2) for k in (1, 2, 3))
    mean = second / 2 / first
    assert analysis.generation_time.sd == pytest.approx(math.sqrt(third / 3 / first - mean**2), rel=1e-10)
    assert analysis.growth_rate is None
    assert any("far tail" in note for note in analysis.notes)


@pytest.mark.parametrize(("index", "r0"), [(1.2, 5.0), (0.8, None)])
def test_r0_holds_the_whole_of_a_power_law(index, r0):
    assert sir("I / N", stats.lomax(index)).r0 == (r0 and pytest.approx(r0, rel=1e-9))


def test_infectivity_that_depends_on_age():
    analysis = sir("0.05 * weighted(I, age * exp(-age / 2)) / N", "exponential(mean=20)")
    assert analysis.r0 == pytest.approx(0.05 / 0.55**2, rel=1e-11)
    assert analysis.growth_rate == pytest.approx(math.sqrt(0.05) - 0.55, rel=1e-8)


def test_the_dead_can_infect():
    force = {"infection": "0.1 * (I + 5 * weighted(dead, exp(-age / 2))) / N"}
    assert closed({"S -> I": force, "I -> dead": ILL}).r0_by_compartment == pytest.approx({"I": 0.5, "dead": 1.0})


def test_relapse_counts_every_return():
    flows = {"S -> I": {"infection": "0.1 * I / N"}, "I -> L": ILL, "L -> I": {"rate": 0.03}, "L -> R": {"rate": 0.01}}
    assert closed(flows).r0 == pytest.approx(0.5 / (1 - 0.75), rel=1e-12)


def test_two_types_of_case():
    flows = {"S -> I": {"infection": "(0.5 * I + 0.1 * J) / N"}, "V -> J": {"infection": "(0.2 * I + 0.3 * J) / N"}}
    flows |= {"I -> R": {"rate": 0.2}, "J -> R": {"rate": 0.5}}
    population = {"size": 1000, "life_expectancy": 100, "born_into": {"S": 0.4, "V": 0.6}}
    analysis = analyze(Model(flows=flows, population=population))
    matrix = np.array([[0.4 * 0.5, 0.4 * 0.1], [0.6 * 0.2, 0.6 * 0.3]]) / [0.21, 0.51]
    values, right = np.linalg.eig(matrix)
    top = values.argmax()
    parts = (np.linalg.inv(right)[top] @ matrix) * right[:, top]
    assert analysis.r0 == pytest.approx(values[top], rel=1e-12)
    assert analysis.r0_by_compartment == pytest.approx(dict(zip("IJ", parts, strict=True)), rel=1e-10)


def test_vaccination_moves_the_disease_free_state_but_not_the_start():
    flows = {"S -> I": {"infection": "0.8 * I / N"}, "I -> S": ILL, "S -> V": {"rate": 0.01}}
    analysis = closed(flows | {"V -> S": {"after": "lognormal(mean=300, sd=100)"}}, I=50, V=100)
    assert analysis.disease_free.sizes == pytest.approx({"S": 250, "I": 0, "V": 750}, rel=1e-11)
    assert (analysis.r0, analysis.r_initial) == pytest.approx((1.0, 3.6), rel=1e-11)


def test_treatment_that_is_undefined_without_cases_takes_its_limit():
    flows = {"S -> I": {"infection": "0.6 * I / N"}, "I -> R": {"rate": "0.1 + 0.3 * min(I, 5) / I"}}
    assert closed(flows).r0 == pytest.approx(1.5, rel=1e-13)


def test_the_final_size_with_several_susceptible_classes(ode):
    flows = {"S -> I": {"infection": "(0.5 * I + 0.2 * J) / N"}, "V -> J": {"infection": "0.2 * (I + J) / N"}}
    flows |= {"I -> R": ILL, "J -> R": {"rate": 0.3}}
    reference = ode(flows, {"size": 1000}, {"V": 300, "R": 100})
    start = 600 * reference.into("S") + 300 * reference.into("V") + 100 * reference.into("R")
    start += 1e-8 * reference.into("I")
    end = solve_ivp(lambda _, x: reference.change(x).real, (0, 2000), start, "LSODA", rtol=1e-10, atol=1e-13).y[:, -1]
    assert analyze(reference.model).final_size == pytest.approx(reference.sizes(end)["R"] / 1000 - 0.1, rel=1e-8)


@pytest.mark.parametrize(
    ("force", "more"),
    [
        ("I / (N - R)", {}),
        ("I / N", {"I -> dead": {"rate": 0.01}}),
        ("I / N / (1 + I / 1e6)", {}),
        ("min(I, 900) / N", {}),
        ("I / N * (1 - (I > 100) * (I < 101))", {}),
        ("I / N", {"S -> R": {"rate": 0.01}}),
        ("I / N", {"I -> H": {"rate": "1 / (1 + I)"}}),
        ("I / N", {"S -> J": {"infection": "J / N"}, "J -> R": ILL}),
    ],
)
def test_no_final_size_is_given_where_it_needs_a_trajectory(force, more):
    analysis = closed({"S -> I": {"infection": force}, "I -> R": ILL} | more)
    assert analysis.final_size is None
    assert any("`simulate`" in note for note in analysis.notes)


def test_deaths_do_not_matter_to_the_final_size_under_mass_action():
    analysis = closed({"S -> I": {"infection": "0.6 * I / 1000"}, "I -> R": {"rate": 0.2}, "I -> dead": {"rate": 0.1}})
    assert analysis.final_size == pytest.approx(1 + lambertw(-2 * math.exp(-2)).real / 2, rel=1e-12)


@pytest.mark.parametrize(("power", "r0", "stable"), [(2, 0, True), (1.01, 0, True), (0.5, None, False)])
def test_incidence_with_a_zero_or_infinite_slope(power, r0, stable):
    analysis = sir(f"(I / N) ^ {power}")
    assert (analysis.r0, analysis.disease_free.stable, analysis.growth_rate) == (r0, stable, None)


def test_cases_who_never_recover_have_a_growth_rate_but_no_finite_r0():
    analysis = closed({"S -> I": {"infection": "0.3 * I / N"}})
    assert (analysis.r0, analysis.growth_rate) == (None, pytest.approx(0.3))


def test_an_infection_written_as_a_rate_still_counts():
    analysis = closed({"S -> I": [{"infection": "0.1 * I / N"}, {"rate": "0.2 * I / N"}], "I -> R": ILL})
    assert (analysis.r0, analysis.disease_free.stable) == (pytest.approx(1.5), False)


def test_a_model_that_depends_on_time_is_frozen():
    flows = {"S -> I": {"infection": "0.4 * (1 + 0.5 * cos(2 * pi * t / year)) * I / N"}, "I -> R": ILL}
    analysis = analyze(Model(flows=flows, population={"size": 1000}), at="0.5 years")
    assert analysis.r0 == pytest.approx(1.0, rel=1e-12)
    assert "frozen at t = 182.625" in analysis.notes[0]


def test_a_rate_that_is_negative_at_the_time_analysed_is_a_mistake():
    flows = {"S -> I": {"infection": "0.4 * I / N"}, "I -> R": {"rate": "1 - t / 1e6"}}
    with pytest.raises(InputError, match='"I -> R" is -1'):
        analyze(Model(flows=flows, population={"size": 1000}), at=2e6)


@pytest.mark.parametrize("force", ["I / N / (1 - Q / N)", "I / N * N / (N - Q)", "I / (N - Q)"])
def test_every_spelling_of_the_active_population_gives_one_r0(force):
    flows = {"S -> I": {"infection": f"0.8 * {force}"}, "I -> Q": {"rate": 0.2}, "Q -> R": {"after": "fixed(14)"}}
    analysis = analyze(Model(flows=flows, population={"size": 1e6, "life_expectancy": 2e4}))
    assert analysis.r0 == pytest.approx(0.8 / 0.20005, rel=1e-12)
