"""The closed forms, against the papers' numbers and against the exact roots."""

import doctest
import importlib
import inspect
import math
import pkgutil
from pathlib import Path

import pytest
from scipy import stats

import sojourn
from sojourn import InputError, Model, analyze, theory
from sojourn.durations import chance, exponential, fixed, gamma, lognormal, uniform

YEAR = 365.25
PAGE = Path(__file__).parents[2] / "docs/theory.md"


def endemic(flows, life):
    return analyze(Model(flows=flows, population={"size": 1e6, "life_expectancy": life})).endemic[0]


def test_measles_and_rubella():
    measles = {"age_at_infection": 4.5 * YEAR, "latent": fixed(7.5), "infectious": fixed(4.5)}
    rubella = {"age_at_infection": 11 * YEAR, "latent": uniform(min=7, max=13), "infectious": fixed(8)}
    assert theory.dietz_period(**measles) / YEAR == pytest.approx(2.41, abs=0.006)
    assert round(theory.dietz_period(**rubella) / YEAR, 1) == 4.6
    assert round(theory.interepidemic_period(**rubella) / YEAR, 1) == 4.1


def test_scarlet_fever_comes_back_after_1_7_years():
    stage = uniform(min=1, max=2)
    assert (
        round(theory.interepidemic_period(age_at_infection=12 * YEAR, latent=stage, infectious=stage) / YEAR, 1) == 1.7
    )


def test_the_corrected_period_is_the_exact_one_for_long_lives():
    latent, infectious = gamma(mean=6, sd=2), gamma(mean=8, shape=0.6)
    flows = {"S -> E": {"infection": "I / N"}, "E -> I": {"after": latent}, "I -> R": {"after": infectious}}
    exact = endemic(flows, 1e8)
    given = {"age_at_infection": exact.age_at_infection, "latent": latent, "infectious": infectious}
    assert theory.interepidemic_period(**given) == pytest.approx(exact.oscillation.period, rel=1e-5)
    assert theory.dietz_period(**given) < 0.95 * exact.oscillation.period


@pytest.mark.parametrize(
    ("stage", "days"),
    [
        (exponential(mean=1.5), 17.956),
        (fixed(1.5), 10.133),
        (uniform(min=1, max=2), 10.426),
        (stats.uniform(1), 10.426),
    ],
)
def test_the_critical_isolation_for_scarlet_fever(stage, days):
    given = {"r0": 6.4, "latent": stage, "infectious": stage}
    assert theory.critical_isolation(**given) == pytest.approx(days, abs=5e-4)
    assert 6.4 / 2 * (1.5 + 0.75) <= theory.critical_isolation_lower_bound(**given) < days


def test_without_a_latent_stage_the_two_papers_agree():
    window = theory.isolation_window(r0=3, mean_infectious=4, life_expectancy=70 * YEAR)
    assert theory.critical_isolation(r0=3, infectious=exponential(mean=4)) == pytest.approx(window.shortest)


def test_full_isolation_is_a_case_of_reduced_activity():
    latent, infectious, isolated = lognormal(mean=3, sd=1), gamma(mean=2, shape=1.7), stats.pareto(1.5, scale=5)
    excess = theory.reduced_activity_criterion(
        r0=5, stages=[latent, infectious, isolated], infectivity=[0, 7, 7], activity=[1, 1, 0]
    )
    assert excess == pytest.approx(15 - theory.critical_isolation(r0=5, latent=latent, infectious=infectious))


def test_the_exact_root_crosses_where_the_reduced_activity_criterion_does():
    early = [gamma(mean=2, sd=1), uniform(min=1, max=3)]

    def criterion(days):
        stages = [*early, fixed(days)]
        return theory.reduced_activity_criterion(r0=3, stages=stages, infectivity=[0.2, 1, 0], activity=[1, 0.8, 0.3])

    def is_stable(days):
        flows = {
            "S -> E": {"infection": "1.5 * (0.2 * E + 0.8 * I) / (S + E + 0.8 * I + 0.3 * Q + R)"},
            "E -> I": {"after": early[0]},
            "I -> Q": {"after": early[1]},
            "Q -> R": {"after": fixed(days)},
        }
        return endemic(flows, 1e8).stable

    zero = -criterion(0) / (criterion(1) - criterion(0))
    assert (is_stable(0.999 * zero), is_stable(1.001 * zero)) == (True, False)


def test_the_bounds_on_r0_and_their_windows():
    low, high = theory.r0_bounds(age_at_infection=12, period=4.4, life_expectancy=65)
    assert (round(low, 1), round(high, 1)) == (6.4, 7.7)
    for r0, printed in (low, (22.8, 1.83)), (high, (26.7, 1.22)):
        window = theory.isolation_window(r0=r0, mean_infectious=3, life_expectancy=65 * YEAR)
        assert (round(window.shortest, 1), round(window.longest / YEAR, 2)) == printed


def test_rare_outbreaks_put_no_upper_bound_on_r0():
    assert theory.r0_bounds(age_at_infection=4, period=4, life_expectancy=60) == (16, math.inf)


def test_the_window_and_its_periods_are_exact_for_long_lives():
    life = 1e7
    window = theory.isolation_window(r0=3, mean_infectious=3, life_expectancy=life)

    def at(days):
        flows = {"S -> I": {"infection": "I / (N - Q)"}, "I -> Q": {"rate": 1 / 3}, "Q -> R": {"rate": 1 / days}}
        return endemic(flows, life)

    lengths = [0.999 * window.shortest, 1.001 * window.shortest, 0.999 * window.longest, 1.001 * window.longest]
    states = [at(days) for days in lengths]
    assert [state.stable for state in states] == [True, False, False, True]
    assert states[0].oscillation.period == pytest.approx(window.period_at_shortest, rel=1e-3)
    assert states[3].oscillation.period == pytest.approx(window.period_at_longest, rel=1e-3)


def test_a_large_r0_leaves_no_window():
    assert theory.isolation_window(r0=25, mean_infectious=3, life_expectancy=65 * YEAR) is None


def test_lumping_keeps_the_endemic_sizes():
    lumped = theory.lumped_stage(mean_latent=20, mean_infectious=5, life_expectancy=300)
    rest = {"I -> Q": {"rate": 1 / 5}, "Q -> R": {"rate": 0.1}}
    apart = endemic({"S -> E": {"infection": "I / (N - Q)"}, "E -> I": {"rate": 1 / 20}} | rest, 300).sizes
    force = f"{lumped.infectious_share} * I / (N - Q)"
    together = endemic({"S -> I": {"infection": force}} | rest | {"I -> Q": {"rate": 1 / lumped.mean}}, 300).sizes
    assert together == pytest.approx({name: apart[name] for name in "SQR"} | {"I": apart["E"] + apart["I"]})


ACTIVITY = {"r0": 2, "stages": [fixed(1), fixed(2)], "infectivity": [1, 1], "activity": [1, 0]}


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (theory.critical_isolation, {"r0": 1, "infectious": fixed(1)}, "`r0` must be above 1"),
        (theory.critical_isolation, {"r0": math.nan, "infectious": fixed(1)}, "finite"),
        (theory.critical_isolation, {"r0": 2, "infectious": 3}, r"fixed\(3\) or exponential"),
        (theory.critical_isolation, {"r0": 2, "infectious": fixed(0)}, "must take some time"),
        (theory.critical_isolation, {"r0": 2, "infectious": stats.pareto(2.5)}, "finite third moment"),
        (theory.dietz_period, {"age_at_infection": "4 years", "infectious": fixed(1)}, "must be a number"),
        (theory.dietz_period, {"age_at_infection": 9, "infectious": chance(0.5, fixed(1))}, "finite mean"),
        (theory.r0_bounds, {"age_at_infection": 9, "period": 0, "life_expectancy": 60}, "`period` must be above 0"),
        (theory.lumped_stage, {"mean_latent": -1, "mean_infectious": 1}, "cannot be negative"),
        (theory.reduced_activity_criterion, ACTIVITY | {"activity": [1]}, "2, 2 and 1 items"),
        (theory.reduced_activity_criterion, ACTIVITY | {"activity": [1, 2]}, "between 0 and 1"),
        (theory.reduced_activity_criterion, ACTIVITY | {"infectivity": [0, 1]}, "No stage infects"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(InputError, match=message):
        function(**arguments)


def test_every_function_is_documented_and_its_example_runs():
    page = PAGE.read_text(encoding="utf-8")
    for name in theory.__all__:
        assert f"`{name}" in page
        if inspect.isfunction(public := getattr(theory, name)):
            assert ">>>" in public.__doc__
    modules = [f"{theory.__name__}.{each.name}" for each in pkgutil.iter_modules(theory.__path__)]
    assert not any(doctest.testmod(importlib.import_module(name)).failed for name in [theory.__name__, *modules])
    assert not doctest.testfile(str(PAGE), module_relative=False, globs={"sojourn": sojourn}).failed
