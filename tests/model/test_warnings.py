"""Models that run, but not as their author meant; and their sound neighbours, which get no warning."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

import sojourn
from sojourn import Model
from sojourn._cli import run

STAY = "gamma(mean=5, sd=2)"


def towns(moves, stays=(STAY, STAY), rate=0.1, **keys):
    flows = {}
    for town, stay in zip("abc", stays, strict=False):
        flows[f"S{town} -> I{town}"] = {"infection": f"0.5 * I{town} / (S{town} + I{town} + R{town})"}
        flows[f"I{town} -> R{town}"] = {"after": stay}
    flows |= {f"{stage}{a} -> {stage}{b}": {"rate": rate} for stage, a, b in moves.split()}
    initial = {f"S{town}": 1e6 for town in "abc"[: len(stays)]}
    return Model(flows=flows | keys, initial=initial | {"Ia": 10})


def test_towns_that_exchange_people_restart_their_stays():
    model = towns("Sab Sba Iab Iba Rab Rba")
    (warning,) = model.warnings
    assert '"Ia -> Ib" restarts the stage age' in warning
    assert "cannot go round a loop" in warning
    # Each stay is cut short by a move, and then begins again.
    stay = stats.gamma(6.25, scale=0.8)
    one = integrate.quad(lambda age: stay.sf(age) * np.exp(-0.1 * age), 0, np.inf)[0]
    assert 0.5 * one / (1 - 0.1 * one) == pytest.approx(3.09, abs=0.005)
    assert sojourn.analyze(model).r_initial == pytest.approx(0.5 * one / (1 - 0.1 * one), rel=1e-4)


@pytest.mark.parametrize(
    ("moves", "stays", "words"),
    [
        ("Iab Iba", (STAY, "fixed(7)"), "loop"),
        ("Sab Sbc Sca Iab Ibc Ica", (STAY, "fixed(7)", "fixed(3)"), "So do 2 other moves"),
        ("Sab Iab Rab", (STAY, "fixed(7)"), "Add `keep_age = true`"),
        ("Iab", (STAY, STAY), "Add `keep_age = true`"),
    ],
)
def test_other_ways_to_travel(moves, stays, words):
    (warning,) = towns(moves, stays).warnings
    assert words in warning


def test_travel_that_restarts_nothing_of_note():
    assert not towns("Sab Sba Iab Iba", ["exponential(mean=5)"] * 2).warnings
    assert not towns("Sab Sba Rab Rba").warnings
    assert not towns("Sab Sba Iab Iba", rate=0).warnings
    assert not towns("Sab Iab Rab", rate="1 / 15 years").warnings
    assert not towns("Sab", **{"Ia -> Ib": {"rate": 0.1, "keep_age": True}}).warnings


def test_a_restart_that_is_meant_stays_so_in_a_saved_file(tmp_path):
    meant = towns("Sab", **{"Ia -> Ib": {"rate": 0.1, "keep_age": False}})
    meant.save(tmp_path / "m.toml")
    assert meant.warnings == sojourn.load(tmp_path / "m.toml").warnings == ()
    assert meant == towns("Sab Iab")


def test_isolation_that_restarts_the_infectious_period(sir):
    (warning,) = sir({"I -> R": {"after": STAY}, "I -> H": {"rate": 0.1}, "H -> R": {"after": STAY}}).warnings
    assert "afresh in `H`" in warning


@pytest.mark.parametrize(
    "flows",
    [
        {"I -> R": {"after": STAY}, "I -> H": {"rate": 0.1}, "H -> R": {"after": "fixed(14)"}},
        {"R -> S": {"after": "fixed(365)"}, "R -> V": {"rate": 0.01}, "V -> S": {"after": "fixed(365)"}},
        {"I -> W": {"rate": 0.1}, "W -> C": {"rate": 0.1}, "C -> W": {"after": "fixed(9)"}, "W -> R": {"after": STAY}},
        {"S -> V": {"rate": 0.01}, "V -> S": {"after": "fixed(365)"}, "V -> I": {"infection": "0.1 * I / N"}},
        {"I -> R": {"after": STAY}, "R -> I": {"rate": 0.01}, "R -> S": {"after": "fixed(365)"}},
    ],
    ids=["hospital", "booster", "intensive care", "waning vaccine", "relapse"],
)
def test_a_new_stage_starts_from_age_0_without_a_word(sir, flows):
    assert not sir(flows).warnings


GROUPS = {"groups": {"contacts": [[6, 2], [2, 5]]}}
VECTORS = {
    "flows": {"S -> I": {"infection": "0.3 * Y / N"}, "X -> Y": {"infection": "0.3 * I / N"}},
    "population": {},
    "initial": {"S": 990, "I": 10, "X": 5000},
}
MIXED = {"S -> I": {"infection": "0.05 * mix(I / N)"}}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"flows": {"I -> R": {"rate": 5}}}, "is 5 per day, or once in 4.8 hours"),
        ({"flows": {"I -> R": {"rate": 24}}}, "once in 1 hour."),
        ({"flows": {"I -> R": {"rate": "g"}}, "parameters": {"g": "stay", "stay": 14}}, '"1 / 14 days"'),
        ({"flows": MIXED | {"I -> R": {"rate": [0.2, 7]}}} | GROUPS, "is 7 per day"),
        ({"flows": {"I -> R": {"rate": 36}}, "time_unit": "hour"}, '"1 / 36 hours"'),
        ({"parameters": {"N": 1e6}}, "is 1000000, but the population has 1000 people"),
        ({"flows": MIXED, "parameters": {"N": [1000, 500]}} | GROUPS, "is 500, but the group `2` has 1000"),
        (VECTORS | {"parameters": {"N": 100}}, "is 100, but"),
        ({"flows": {"R -> N": {"rate": 0.1}}}, "divides by your compartment `N`"),
        ({"flows": {"I -> Dead": {"rate": 0.01}}}, "`Dead` counts as alive"),
        ({"flows": {"I -> deaths": {"rate": 0.01}}}, "`deaths` counts as alive"),
        ({"flows": {"I -> dead_at_home": {"rate": 0.01}}}, "counts as alive"),
    ],
)
def test_slips_of_a_number_or_a_name(sir, keys, words):
    (warning,) = sir(**keys).warnings
    assert words in warning


@pytest.mark.parametrize(
    "keys",
    [
        {"flows": {"I -> R": {"rate": "5 / day"}}},
        {"flows": {"I -> R": {"rate": "3 / 1.2"}}},
        {"flows": {"I -> R": {"rate": 1}}},
        {"flows": {"I -> R": {"rate": 52}}, "time_unit": "year"},
        {"flows": {"I -> R": {"rate": 2}}, "time_unit": "week"},
        {"parameters": {"N": 990}},
        {"parameters": {"N": "S + I"}},
        {"parameters": {"N": 5000}, "population": {"size": 1000, "births": 0.2, "life_expectancy": 25_000}},
        {"flows": MIXED, "parameters": {"N": 2000}} | GROUPS,
        {"flows": {"S -> I": {"infection": "I / 2000"}, "I -> R": {"rate": "N / 9"}}, "parameters": {"N": 3}},
        VECTORS | {"parameters": {"N": 1000}},
        {"flows": {"I -> D": {"rate": 0.01}}},
        {"flows": {"I -> Dead": {"rate": 0.01}, "Dead -> dead": {"after": "fixed(2)"}}},
        {"flows": {"S -> I": {"infection": "I / (S + I + R)"}, "I -> dead_at_home": {"rate": 0.01}}},
        {
            "flows": {"S -> I": {"infection": "1e-5 * W"}, "P -> W": {"rate": "2 * I / P"}, "W -> P": {"rate": 0.5}},
            "population": {},
            "initial": {"S": 9999, "I": 1, "P": 1e8},
        },
    ],
)
def test_their_sound_neighbours(sir, keys):
    assert sir(**keys).warnings == ()


def by_name(force, **keys):
    return Model(
        parameters={"R0": 2.5},
        population={"size": 1000},
        flows={"S -> I": {"infection": force}, "I -> R": {"after": STAY}} | keys,
        initial={"I": 1},
        **GROUPS,
    )


def test_a_parameter_called_r0_beside_a_contact_matrix():
    model, own = by_name("R0 / 5 * mix(I / N)"), 2.5 * np.linalg.eigvalsh(GROUPS["groups"]["contacts"]).max()
    results = (
        sojourn.simulate(model, 1),
        sojourn.simulate_runs(model, 1, runs=1, seed=1),
        sojourn.thresholds(model, {"R0": (0.1, 1)}),
    )
    for result in results:
        assert f"The parameter `R0` is 2.5, but the model has an R0 of {own:.3g}." in result.notes[0]


@pytest.mark.parametrize(
    ("force", "more", "said"),
    [
        ("R0 * I / N", "", "has an R0 of 12.5."),
        (
            "R0 * I / N",
            '"S -> V" = { rate = 0.001 }',
            "has an R0 of 0, and a reproduction number of 12.5 at the start.",
        ),
        ("R0 / 5 * I / N", "", None),
        ("R0 / 5 * I^1.02 / N", "", None),
    ],
)
def test_the_command_compares_a_parameter_called_r0_without_groups(force, more, said, tmp_path, capsys):
    flows = f'"S -> I" = {{ infection = "{force}" }}\n"I -> R" = {{ after = "fixed(5)" }}\n{more}'
    (path := tmp_path / "m.toml").write_text(f"[parameters]\nR0 = 2.5\n[flows]\n{flows}\n[initial]\nS = 999\nI = 1")
    run(["simulate", str(path), "--until", "1", "--json"])
    notes = json.loads(capsys.readouterr().out)["notes"]
    assert notes == ([f"The parameter `R0` is 2.5, but the model {said}"] if said else [])


def test_a_second_run_does_not_look_for_r0_again(monkeypatch):
    model = by_name("R0 / 4 * mix(I / N)")
    first = sojourn.simulate(model, 1).notes
    monkeypatch.setattr("sojourn._solver.nominal_r0.System", None)
    assert sojourn.simulate(model, 2).notes == first != ()


@pytest.mark.parametrize("keys", [{}, {"S -> V": {"rate": 0.001}}])
def test_a_parameter_that_is_the_r0_gets_no_note(keys):
    assert not sojourn.simulate(by_name("R0 / 5 / 7.56 * mix(I / N)", **keys), 1).notes
