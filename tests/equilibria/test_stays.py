"""Stays and the shares of exits, in `analyze` and in `check`, against quadrature."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from sojourn import Model, analyze, check

HOME, CARE = stats.lognorm(0.5, scale=7), stats.gamma(2, scale=1.5)
WARD = Model(
    flows={
        "Ward -> Home": {"after": "lognormal(median=7, dispersion=exp(0.5))", "probability": 0.7},
        "Ward -> Care": {"after": "gamma(shape=2, scale=1.5)", "probability": 0.3},
        "Ward -> dead": {"rate": 0.02},
        "Care -> Home": {"after": "chance(0.9, fixed(3))"},
    },
    population={"size": 100, "life_expectancy": 50},
)


def integral(function):
    return quad(lambda a: function(a) * math.exp(-0.02 * a), 0, 1000, points=[3, 10, 50], epsabs=1e-13)[0]


def test_competing_exits_and_branches_without_background_deaths():
    analysis = analyze(WARD)
    mean = integral(lambda a: 0.7 * HOME.sf(a) + 0.3 * CARE.sf(a))
    square = 2 * integral(lambda a: a * (0.7 * HOME.sf(a) + 0.3 * CARE.sf(a)))
    stay = analysis.stages["Ward"]
    assert (stay.mean, stay.sd, stay.mean_remaining) == pytest.approx(
        (mean, math.sqrt(square - mean**2), square / 2 / mean), rel=1e-9
    )
    shares = [0.7 * integral(HOME.pdf), 0.3 * integral(CARE.pdf), 0.02 * mean]
    assert list(stay.exits.values()) == pytest.approx(shares, rel=1e-9)
    assert [way.share for way in check(WARD).compartments["Ward"].exits] == pytest.approx(shares, rel=1e-9)
    assert (analysis.r0, analysis.endemic) == (None, ())


def test_some_never_leave():
    result = check(WARD)
    care = result.compartments["Care"]
    assert (care.mean_stay, care.never_leave, care.exits[0].share) == (None, pytest.approx(0.1), pytest.approx(0.9))
    assert (result.life_expectancy, result.births, result.compartments["Ward"].initial) == pytest.approx((50, 2, 100))


def test_what_depends_on_the_epidemic_is_left_open_and_warnings_are_passed_on():
    flows = {"S -> I": {"infection": "I / N"}, "I -> R": {"after": "fixed(4)"}}
    result = check(Model(parameters={"unused": 1}, flows=flows, initial={"S": 9, "I": 1}))
    susceptible, ill = result.compartments["S"], result.compartments["I"]
    assert (susceptible.mean_stay, susceptible.exits[0].share, susceptible.infectious) == (None, None, False)
    assert (ill.mean_stay, ill.infectious, ill.exits[0].description) == (4, True, "after fixed(4)")
    assert "unused" in result.notes[0]


def test_the_age_at_infection_includes_the_time_spent_protected():
    flows = {"M -> S": {"after": "gamma(mean=180, sd=60)"}, "S -> I": {"infection": "I / N"}, "I -> R": {"rate": 0.2}}
    (state,) = analyze(Model(flows=flows, population={"size": 1000, "life_expectancy": 20_000})).endemic
    assert state.age_at_infection == pytest.approx(180 + 1000 / state.sizes["I"], rel=1e-10)


def endemic_with(more, born_into="S"):
    flows = {"S -> I": {"infection": "0.6 * I / N"}, "I -> R": {"after": "gamma(mean=2, shape=2)"}, **more}
    population = {"size": 1e6, "life_expectancy": 70, "born_into": {born_into: 1}}
    (state,) = analyze(Model(flows=flows, population=population, initial={"I": 10})).endemic
    return state, state.incidence / state.sizes["S"]


def test_the_mean_age_of_cases_allows_for_those_who_die_first():
    state, force = endemic_with({})
    assert state.mean_age_of_cases == pytest.approx(1 / (force + 1 / 70))
    assert state.mean_age_of_cases < 70 < state.age_at_infection
    state, force = endemic_with({"M -> S": {"after": "fixed(1.5)"}, "S -> R": {"rate": 1e-4}}, "M")
    assert state.mean_age_of_cases == pytest.approx(1.5 + 1 / (force + 1e-4 + 1 / 70))


def test_the_mean_age_of_cases_counts_every_infection():
    state, force = endemic_with({"R -> S": {"rate": 0.05}})
    # Over a life, through S, the two phases of I, and R.
    moves = np.array([[-force, 0, 0, 0.05], [force, -1, 0, 0], [0, 1, -1, 0], [0, 0, 1, -0.05]])
    stays = np.linalg.inv(np.eye(4) / 70 - moves)
    assert state.mean_age_of_cases == pytest.approx((stays @ stays)[0, 0] / stays[0, 0])
