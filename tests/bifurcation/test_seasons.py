"""Seasons: R0 in a periodic environment, and annual and longer cycles."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import sojourn

YEAR = 365.25
WAVE = "(1 + swing * cos(2 * pi * t / year))"


def seir(beta, swing, latent=8.0, infectious=5.0, force="I", season=WAVE, **population):
    return sojourn.Model(
        period="1 year",
        parameters={"swing": swing, "beta": beta},
        population={"size": 5e6, "life_expectancy": 50 * YEAR, **population},
        flows={
            "S -> E": {"infection": f"beta * {season} * ({force}) / N"},
            "E -> I": {"after": f"gamma(mean={latent}, shape=2)"},
            "I -> R": {"rate": 1 / infectious},
        },
        initial={"E": 1000, "I": 500, "R": 4.7e6},
    )


def floquet_growth(beta, swing, latent, infectious, early=0.0):
    """The logarithm of the greatest multiplier of the linearised ODEs."""
    death, step = 1 / (50 * YEAR), 2 / latent

    def slope(t, y):
        rate = beta * (1 + swing * np.cos(2 * np.pi * t / YEAR))
        matrix = np.array([[early * rate - step, early * rate, rate], [step, -step, 0], [0, step, -1 / infectious]])
        return ((matrix - death * np.eye(3)) @ y.reshape(3, 3)).ravel()

    end = solve_ivp(slope, (0, YEAR), np.eye(3).ravel(), "DOP853", rtol=1e-11, atol=1e-60).y[:, -1]
    return np.log(np.abs(np.linalg.eigvals(end.reshape(3, 3))).max())


@pytest.mark.parametrize(("beta", "latent", "infectious"), [(0.24, 8, 5), (3.0, 8, 5), (0.004, 900, 400)])
def test_r0_is_the_factor_that_stops_growth(beta, latent, infectious):
    analysis = sojourn.analyze(seir(beta, 0.9, latent, infectious))
    exact = brentq(lambda r: floquet_growth(beta / r, 0.9, latent, infectious), 0.5 * analysis.r0, 2 * analysis.r0)
    assert analysis.r0 == pytest.approx(exact, rel=1e-8)
    assert analysis.r0_by_compartment == {"I": analysis.r0}
    assert analysis.growth_rate == pytest.approx(floquet_growth(beta, 0.9, latent, infectious) / YEAR, rel=1e-7)
    assert analysis.disease_free.stable == (exact < 1)
    assert analysis.period == YEAR


def test_the_parts_of_a_seasonal_r0():
    analysis = sojourn.analyze(seir(0.2, 0.8, force="I + 0.3 * E"))

    def r0(early):
        return brentq(lambda r: floquet_growth(0.2 / r, 0.8, 8, 5, early), 0.5, 3, xtol=1e-13)

    assert analysis.r0_by_compartment["E"] == pytest.approx(0.3 * (r0(0.301) - r0(0.299)) / 0.002, rel=1e-5)
    assert sum(analysis.r0_by_compartment.values()) == pytest.approx(r0(0.3), rel=1e-8)


@pytest.mark.parametrize("births", ["100", "100 * (1 + sin(2 * pi * t / year))"])
def test_with_one_exponential_stage_r0_is_the_mean(births):
    """Here with school terms, out of which nobody is infected, and with births that have a season of their own."""
    model = sojourn.Model(
        period="1 year",
        population={"size": 1e4, "life_expectancy": 100, "births": births},
        flows={"S -> I": {"infection": "4e-5 * (mod(t, year) >= 65.25) * I"}, "I -> R": {"rate": 0.2}},
        initial={"I": 1},
    )
    times, turn = np.linspace(65.25, YEAR, 100_001), 2 * np.pi / YEAR
    wave = 100 * (0.01 * np.sin(turn * times) - turn * np.cos(turn * times)) / (0.01**2 + turn**2)
    susceptible = 1e4 + wave * (births != "100")
    assert sojourn.analyze(model).r0 == pytest.approx(4e-5 * np.trapezoid(susceptible, times) / YEAR / 0.21, rel=1e-8)


def test_a_biennial_cycle_and_the_unstable_annual_one():
    model = seir(3.4, 0.15)
    result = sojourn.cycles(model)
    assert [(cycle.period / YEAR, cycle.stable) for cycle in result.cycles] == [(2, True), (1, False)]
    assert result.cycles[1].multipliers[0].real < -1
    late = sojourn.simulate(model, 300 * YEAR, every=YEAR / 256).sizes["I"][-513:]
    first = result.cycles[0].sizes["I"]
    np.testing.assert_allclose(first, late, rtol=1e-4)


def test_school_terms_with_a_jump_in_transmission():
    model = seir(3.4, 0.03, season="(1 + swing * (2 * (mod(t, year) < 270) - 1))")
    cycle = sojourn.cycles(model).cycles[0]
    seasons = round(cycle.period / YEAR)
    late = sojourn.simulate(model, 240 * YEAR, every=cycle.period / 512).sizes["I"][-513:]
    assert 240 % seasons == 0
    np.testing.assert_allclose(cycle.sizes["I"], late, rtol=1e-4)


def test_irregular_motion_is_reported_as_such():
    result = sojourn.cycles(seir(5.6, 0.3, 10, 3.6))
    assert result.settles_on == "irregular"
    assert not any(cycle.stable for cycle in result.cycles)
    assert "neither died down nor repeated" in result.notes[0]


def test_the_annual_cycle_doubles_where_the_biennial_one_joins_it():
    branches = sojourn.cycles(seir(3.4, 0.15), {"swing": (0, 0.16)}).branches
    annual, biennial = (next(each for each in branches if each.start.period == years * YEAR) for years in (1, 2))
    (doubling,) = [point for point in annual.points if point.kind]
    assert (doubling.kind, doubling.multipliers[0]) == ("period_doubling", pytest.approx(-1, abs=1e-5))
    assert (biennial.start.kind, biennial.start.value) == ("period_doubling", pytest.approx(doubling.value, rel=1e-3))
    assert all(point.stable == (point.value < doubling.value) for point in annual.points if not point.kind)


def yearly(flows, initial=None, parameters=None, **population):
    """In years. Bare text that names `N` is a force of infection, and other text a duration."""
    tables = {
        name: {"rate": flow} if not isinstance(flow, str) else {"infection" if "N" in flow else "after": flow}
        for name, flow in flows.items()
    }
    keys = {"initial": {"I": 10} if initial is None else initial, "parameters": parameters or {}}
    return sojourn.Model(time_unit="year", period=1, flows=tables, population={"size": 1e6, **population}, **keys)


@pytest.mark.parametrize(("first", "second"), [(24, 1.9), (21, 1.9), (60, 5.9), (19, 2.1)])
def test_the_r0_of_two_strains_is_the_greater(first, second):
    flows = {"S -> I": f"{first} * (1 + 0.5 * cos(2 * pi * t)) * I / N", "I -> R": 20}
    analysis = sojourn.analyze(yearly(flows | {"S -> J": f"{second} * J / N", "J -> R": 2}))
    assert analysis.r0 == pytest.approx(max(first / 20, second / 2), rel=1e-8)
    assert analysis.growth_rate == pytest.approx(max(first - 20, second - 2), rel=1e-8)
    assert max(analysis.r0_by_compartment.values()) == pytest.approx(analysis.r0, rel=1e-5)


def test_hosts_and_vectors_invade_together():
    flows = {"S -> I": "(30 + 0 * cos(2 * pi * t)) * W / N", "I -> R": 10, "U -> W": "60 * I / N", "W -> U": 25}
    model = yearly(flows, {"S": 4e5, "U": 6e5})
    assert sojourn.analyze(model).r0 == pytest.approx(np.sqrt(30 * 0.4 / 25 * 60 * 0.6 / 10), rel=1e-8)


@pytest.mark.parametrize(
    "births", ["2e4 * (1 + 0.9 * cos(2 * pi * t))", "4e5 * (mod(t, 1) > 0.1) * (mod(t, 1) < 0.15)"]
)
def test_births_with_a_season_and_long_lives(births):
    analysis = sojourn.analyze(yearly({"S -> I": "60 * I / N", "I -> R": 20}, life_expectancy=50, births=births))
    assert analysis.r0 == pytest.approx(60 / 20.02, rel=1e-8)
    assert analysis.disease_free.sizes["S"] == pytest.approx(1e6, rel=1e-3)


def test_a_closed_population_with_a_vaccine_that_wanes():
    flows = {"S -> I": "60 * (1 + 0.5 * cos(2 * pi * t)) * I / N", "I -> R": 20, "S -> V": 1, "V -> S": "fixed(3)"}
    assert sojourn.analyze(yearly(flows)).r0 == pytest.approx(0.75, rel=1e-8)


def test_without_transmission_or_with_importation():
    assert sojourn.analyze(yearly({"S -> I": "0 * cos(2 * pi * t) * I / N", "I -> R": 20})).r0 == 0
    imported = sojourn.analyze(yearly({"S -> I": "30 * I / N + 1e-6 * (mod(t, 1) > 0.98)", "I -> R": 20}))
    assert imported.r0 is None
    assert "no disease-free state" in imported.notes[-1]


def test_a_cycle_is_found_without_a_seed_and_none_where_the_disease_burns_out():
    force = "30 * (1 + 0.8 * cos(2 * pi * t)) * I / N"
    unseeded = sojourn.cycles(yearly({"S -> I": force, "I -> S": 20}, {}))
    assert (unseeded.settles_on, [cycle.stable for cycle in unseeded.cycles]) == ("disease_free", [True])
    assert sojourn.cycles(yearly({"S -> I": force, "I -> R": 20})).settles_on == "disease_free"
