"""Invasions and folds along one parameter, against closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from sojourn import InputError, Model
from sojourn._bifurcation.crossings.zeros import zeros_of
from sojourn._bifurcation.thresholds import thresholds


def sis(force, recovery=None, **keys):
    flows = {"S -> I": {"infection": force}, "I -> S": recovery or {"after": "gamma(mean=10, sd=4)"}}
    return Model(parameters={"p": 1}, flows=flows, initial={"S": 990, "I": 10}, **keys)


def listed(result):
    return [point.kind for point in result.points], [point.value for point in result.points]


def outcomes(result):
    return [(interval.disease_free_stable, interval.endemic_stable) for interval in result.intervals]


def test_a_backward_bifurcation_in_a_range_from_zero():
    shares = []
    model = sis("p / 10 * I / N * (1 + 4 * I / N)")
    result = thresholds(model, {"p": (0, 2)}, progress=lambda _, share: shares.append(share))
    assert listed(result) == (["fold", "invasion"], pytest.approx([0.64, 1], rel=1e-10))
    assert [point.infected for point in result.points] == pytest.approx([375, 0])
    assert outcomes(result) == [(True, ()), (True, (True, False)), (False, (True,))]
    assert result.complete
    assert result.fast_disease_values is None
    endemic = [branch for branch in result.branches if branch.endemic]
    assert sorted(branch.stable for branch in endemic) == [False, True]
    for branch in endemic:
        share = branch.infected / 1000
        assert branch.value * (1 - share) * (1 + 4 * share) == pytest.approx(1, rel=1e-9)
    known = [share for share in shares if share is not None]
    assert known == sorted(known)
    assert 0 <= known[0] < known[-1] <= 1


def test_a_threshold_at_the_end_of_the_range_makes_no_empty_interval():
    result = thresholds(sis("p / 10 * I / N"), {"p": (1, 3)})
    assert listed(result) == (["invasion"], [1])
    assert outcomes(result) == [(False, (True,))]
    assert result.complete


def test_a_narrow_window_of_invasion():
    result = thresholds(sis("0.1000001 / (1 + (p - 3)^2) * I / N"), {"p": (1, 7)})
    assert listed(result) == (["invasion"] * 2, pytest.approx([2.999, 3.001], rel=1e-10))
    assert outcomes(result) == [(True, ()), (False, (True,)), (True, ())]


def test_a_closed_branch_between_the_places_of_the_grid():
    result = thresholds(sis("0.064 * 1.0001 / (1 + (p - 3)^2) * I / N * (1 + 4 * I / N)"), {"p": (1, 7)})
    assert listed(result) == (["fold"] * 2, pytest.approx([2.99, 3.01], rel=1e-9))
    assert outcomes(result) == [(True, ()), (True, (True, False)), (True, ())]


def test_a_fold_at_the_kink_of_a_limited_treatment():
    result = thresholds(sis("p * I / N", {"rate": "0.1 + 0.2 * min(I, 50) / I"}), {"p": (0.25, 0.4)})
    assert listed(result) == (["invasion", "fold"], pytest.approx([0.3, 0.3 / 0.95], rel=1e-5))
    assert outcomes(result)[1] == (False, (True, False, True))
    assert any("corner" in note for note in result.notes)


def test_strains_that_invade_one_another():
    flows = {
        "S -> A": {"infection": "0.3 * A / N"},
        "S -> B": {"infection": "p * B / N"},
        "A -> B": {"infection": "2 * p * B / N"},
        "A -> S": {"rate": 0.1},
        "B -> S": {"rate": 0.2},
    }
    result = thresholds(Model(parameters={"p": 1}, flows=flows, initial={"S": 900, "A": 1, "B": 1}), {"p": (0.1, 0.3)})
    # B grows among A where p (1/3 + 2 * 2/3) = 0.2, and A among B where 0.3 s = 0.1 + 2 p (1 - s), with s = 0.2 / p.
    ousted = (0.3 + math.sqrt(0.09 + 0.48)) / 4
    assert listed(result) == (["invasion"] * 3, pytest.approx([0.12, 0.2, ousted], rel=1e-8))
    assert [point.infected > 0 for point in result.points] == [True, False, True]
    assert [len(endemic) for _, endemic in outcomes(result)] == [1, 2, 3, 2]
    assert result.complete


def test_a_jump_is_no_threshold_and_is_not_passed_over():
    result = thresholds(sis("(0.05 + 0.2 * (p > 2)) * I / N"), {"p": (1, 3)})
    assert result.points == ()
    assert outcomes(result) == [(True, ()), (False, (True,))]
    assert result.intervals[0].high == pytest.approx(2, rel=1e-4)
    assert any("jumps across 1" in note for note in result.notes)


def test_with_seasons_the_threshold_is_that_of_the_periodic_environment():
    flows = {
        "S -> E": {"infection": "p * (1 + 0.8 * cos(2 * pi * t / 365)) * I / N"},
        "E -> I": {"rate": 0.02},
        "I -> S": {"rate": 0.03},
    }
    model = Model(period=365, parameters={"p": 1}, flows=flows, initial={"S": 999, "I": 1})

    def excess(p):
        def change(t, x):
            return (
                np.array([[-0.02, p * (1 + 0.8 * np.cos(2 * np.pi * t / 365))], [0.02, -0.03]]) @ x.reshape(2, 2)
            ).ravel()

        after = solve_ivp(change, (0, 365), np.eye(2).ravel(), "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
        return np.abs(np.linalg.eigvals(after.reshape(2, 2))).max() - 1

    result = thresholds(model, {"p": (0.01, 0.1)})
    assert listed(result) == (["invasion"], pytest.approx([brentq(excess, 0.03, 0.04, xtol=1e-14)], rel=1e-8))
    assert outcomes(result) == [(True, None), (False, None)]
    assert any("cycles --vary" in note for note in result.notes)


def test_without_a_period_time_is_frozen():
    result = thresholds(sis("p * (2 + t) / 10 * I / N"), {"p": (0.4, 0.6)})
    assert listed(result) == (["invasion"], pytest.approx([0.5]))
    assert any("frozen" in note for note in result.notes)


def test_a_model_that_is_invalid_inside_the_range():
    model = sis("0.2 * I / N", {"after": "fixed((p - 3)^2 - 1)"})
    with pytest.raises(InputError, match=r"not valid with p = [23]\.\d+, in the range 1 to 5"):
        thresholds(model, {"p": (1, 5)})


def test_zeros_in_the_first_cell_and_beside_a_gap():
    def function(x):
        return math.nan if x > 0.71 else ((x - 0.03) ** 2 - 1e-10) * (x - 0.705)

    found = zeros_of(function, np.linspace(0, 1, 11))
    assert found.places == pytest.approx([0.03 - 1e-5, 0.03 + 1e-5, 0.705], abs=1e-12)
    assert found.jumps == pytest.approx([0.71])


@pytest.mark.parametrize("value", [1, "1 + 0.1 * cos(2 * pi * t / 20)"])
def test_a_period_without_seasons_hides_no_fold(value):
    model = sis("p * I / N * (1 + 4 * I / N)", period=20).with_parameters(p=value)
    kinds, values = listed(thresholds(model, {"p": (0.03, 0.2)}))
    # With x = I / N, the endemic states have 10 p (1 - x) (1 + 4 x) = 1, and that product is greatest at x = 3 / 8.
    assert (kinds, values) == (["fold", "invasion"], pytest.approx([0.064, 0.1]))


@pytest.mark.parametrize(("protection", "vaccination"), [(1825, 0.05), (3650, 0.1)])
def test_a_leaky_vaccine_that_wanes_after_a_long_fixed_time(monkeypatch, protection, vaccination):
    """The roots near the axis are few, so a search that needs more stations than this is chasing rounding."""
    monkeypatch.setattr("sojourn._bifurcation.crossings.scan.MOST_STATIONS", 100)
    flows = {
        "S -> I": {"infection": "0.4 * I / N"},
        "S -> V": {"rate": vaccination},
        "V -> I": {"infection": "p * 0.4 * I / N"},
        "V -> S": {"after": f"fixed({protection})"},
        "I -> S": {"rate": "1 / 21"},
    }
    population, death = {"size": 1e6, "life_expectancy": 27_000}, 1 / 27_000
    model = Model(parameters={"p": 0.1}, population=population, flows=flows, initial={"I": 1000})

    def leak_at(infected):
        def excess(leak):
            leaving = death + leak * 0.4 * infected
            vaccinated = vaccination * -math.expm1(-leaving * protection) / leaving
            return 0.4 * (1 - infected) * (1 + leak * vaccinated) / (1 + vaccinated) - 1 / 21 - death

        return brentq(excess, 0.001, 1, xtol=1e-15)

    fold = minimize_scalar(leak_at, bounds=(0.1, 0.8), method="bounded", options={"xatol": 1e-9}).fun
    result = thresholds(model, {"p": (0.01, 0.3)})
    assert result.complete
    assert listed(result) == (["fold", "invasion"], pytest.approx([fold, leak_at(0)], rel=1e-8))
