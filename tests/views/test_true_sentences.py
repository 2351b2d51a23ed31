"""Sentences about runs, scenarios and thresholds, on the models for which the usual ones would be false."""

import pytest
from matplotlib.text import Text

import sojourn
from sojourn import Model

RECOVERY = {"I -> R": {"after": "gamma(mean=5, sd=2)"}}


def said(result):
    return " ".join(repr(result).split())


def model(flows, **keys):
    usual = {"parameters": {"p": 0.5}, "population": {"size": 10_000}, "scenarios": {"other": {"p": 0.6}}}
    return Model(flows=flows, **usual | keys)


def epidemic(force, more=(), **keys):
    return model({"S -> I": {"infection": force}} | RECOVERY | dict(more), **{"initial": {"I": 1}} | keys)


@pytest.mark.parametrize(
    ("spreading", "why"),
    [
        (epidemic("p * I / N", {"S -> V": {"rate": 0.001}}), "the model does not start there"),
        (epidemic("p * I^1.02 / N"), "not in proportion to the cases"),
    ],
)
def test_a_few_cases_are_not_said_to_die_out_where_they_infect_most_people(spreading, why):
    assert sojourn.simulate(spreading, 200).infections > 7000
    for result in (sojourn.thresholds(spreading, {"p": (0.4, 0.6)}), sojourn.sweep(spreading, {"p": (0.4, 0.6, 2)})):
        assert "a few cases die out" not in said(result)
        assert "the disease-free state is stable" in said(result)
        assert why in said(result)


def test_they_are_said_to_die_out_where_they_do():
    assert "0.1 to 0.2: a few cases die out" in said(sojourn.thresholds(epidemic("p * I / N"), {"p": (0.1, 0.6)}))


def test_a_model_without_a_disease_does_not_get_the_words_of_one():
    jobs = model({"A -> B": {"after": "gamma(mean=5, sd=2)"}, "B -> A": {"rate": "p"}})
    results = (
        sojourn.simulate(jobs, 10),
        sojourn.simulate_runs(jobs, 1, runs=2, seed=1),
        sojourn.compare(jobs, 10, exponential=True),
        sojourn.cycles(jobs),
        sojourn.thresholds(jobs, {"p": (0.1, 1)}),
        sojourn.sweep(jobs, {"p": (0.1, 1, 2)}, until=10),
    )
    for result in results:
        text = said(result).replace("no `infection` flow", "")
        assert not [word for word in ("disease", "case", "infect", "endemic", "R0") if word in text], text


def test_nor_do_its_figures():
    jobs = model({"A -> B": {"rate": "q"}, "B -> A": {"rate": "p"}}, parameters={"p": 0.5, "q": 1})
    results = (
        sojourn.thresholds(jobs, {"p": (0.1, 1)}),
        sojourn.sweep(jobs, {"p": (0.1, 1, 2)}, until=10),
        sojourn.sweep(jobs, {"p": (0.1, 1, 2), "q": (1, 2, 2)}),
    )
    for result in results:
        text = " ".join(each.get_text() for each in result.plot().findobj(Text)).lower()
        assert "stable" in text
        assert not [word for word in ("disease", "case", "infect", "endemic") if word in text], text


def test_cases_that_infect_nobody_are_still_counted():
    assert "there are 3,935 new infections" in said(sojourn.simulate(epidemic("p / 10", initial={}), 10))


@pytest.mark.parametrize("arrivals", ["1e-5", "1e-5 * (t > 20)"])
def test_an_infection_that_is_imported_is_not_said_to_be_gone(arrivals):
    text = said(sojourn.simulate_runs(epidemic(f"p / 10 * I / N + {arrivals}"), 50, runs=20, seed=1))
    assert "is gone" not in text
    assert "Cases can also arrive from outside" in text


def test_a_scenario_with_infections_is_named_beside_a_baseline_without():
    text = said(sojourn.compare(epidemic("(p - 0.5) * I / N"), 10))
    assert "the baseline has no new infections. There are some under other." in text


def test_the_r0_of_hosts_and_vectors_is_explained_in_every_table():
    flows = {
        "S -> I": {"infection": "p * Y / 1000"},
        "X -> Y": {"infection": "p * I / 1000"},
        "Y -> X": {"rate": 0.1},
    }
    malaria = model(flows | RECOVERY, population={}, initial={"S": 999, "I": 1, "X": 2000})
    comparison = sojourn.compare(malaria, 10)
    assert comparison.scenarios["baseline"].r0 ** 2 == pytest.approx(0.5 * 2 * 5 * 0.5 * 10)
    for result in (comparison, sojourn.sweep(malaria, {"p": (0.4, 0.6, 2)})):
        assert "for hosts and vectors is its square" in said(result)


def test_an_outbreak_that_is_coming_back_at_the_end_is_not_over():
    locked_down = epidemic("p * (1 - 0.9 * (25 < t < 48)) * I / N", population={"size": 1e7}, initial={"I": 100})
    run = sojourn.simulate(locked_down, 50)
    assert run.sizes["I"][-2] < run.sizes["I"][-1] < 0.01 * run.sizes["I"].max()
    assert any("still about at the end" in note for note in sojourn.compare(locked_down, 50).notes)


def test_an_epidemic_that_is_written_with_rates_is_told_how_to_count_its_cases():
    by_rate = model({"S -> I": {"rate": "p * I / N"}} | RECOVERY, initial={"I": 1})
    for result in (sojourn.simulate(by_rate, 5), sojourn.simulate_runs(by_rate, 5, runs=1, seed=1)):
        assert 'If "S -> I" is an infection' in result.notes[0]
    assert not sojourn.simulate(model({"A -> B": {"rate": "p * N / 1e4"}}), 5).notes


def test_the_figure_of_scenarios_without_a_disease_shows_the_compartments():
    panels = sojourn.compare(model({"A -> B": {"rate": "p"}}), 2).plot().axes
    assert [axes.get_title(loc="left") for axes in panels] == ["Most in A at once", "Most in B at once"]
    assert [bar.get_width() for bar in panels[1].patches] == pytest.approx([6321.2, 6988.1], rel=1e-4)


def test_a_total_that_includes_a_reservoir_is_not_taken_for_people():
    shedding = {"size": 1000, "births": "100 * I", "born_into": {"W": 1}}
    cholera = epidemic("p * W / (W + 1e5)", {"W -> dead": {"rate": 0.3}}, population=shedding)
    assert "shed into `W` is counted among the infected" in said(sojourn.simulate(cholera, 30))
    assert "among the infected" in said(sojourn.compare(cholera, 30))
