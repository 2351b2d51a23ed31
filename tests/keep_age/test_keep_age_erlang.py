"""With Erlang clocks, keeping the age is keeping the phase, so the model has an exact form in exponential stages."""

import numpy as np
import pytest

import sojourn

PHASES = 3
LATENT, INFECTIOUS = "gamma(mean=7, shape=3)", "gamma(mean=10, shape=3)"
GROUPS = "EQPIH"


def kept(chi, phi, psi=0.2, death=0.02, beta=0.5, ages=None, **keys):
    """Quarantine Q, a stricter one P, and isolation H, which alone has deaths."""
    flows = {
        "S -> E": {"infection": f"{beta} * (I + 0.2 * H) / N"},
        "E -> I": {"after": LATENT},
        "E -> Q": {"rate": chi, "keep_age": True},
        "Q -> P": {"rate": psi, "keep_age": True},
        "Q -> I": {"after": LATENT},
        "P -> H": {"after": LATENT},
        "I -> R": {"after": INFECTIOUS},
        "I -> H": {"rate": phi, "keep_age": True},
        "H -> R": {"after": INFECTIOUS},
        "H -> dead": {"rate": death},
        "R -> S": {"rate": 0.004},
    }
    return sojourn.Model(flows=flows, initial={"S": 9900, "E": ages or 100}, **keys)


def in_phases(chi, phi, psi=0.2, death=0.02, beta=0.5, start=(100, 0, 0), **keys):
    flows = {"S -> E0": {"infection": f"{beta} * (Is + 0.2 * Hs) / N"}, "R -> S": {"rate": 0.004}}
    for group, last in zip(GROUPS, ("I0", "I0", "H0", "R", "R"), strict=True):
        for phase in range(PHASES):
            onward = f"{group}{phase + 1}" if phase < PHASES - 1 else last
            flows[f"{group}{phase} -> {onward}"] = {"rate": PHASES / (10 if group in "IH" else 7)}
    for phase in range(PHASES):
        for source, target, rate in (("E", "Q", chi), ("Q", "P", psi), ("I", "H", phi)):
            flows[f"{source}{phase} -> {target}{phase}"] = {"rate": str(rate).replace("I", "Is").replace("H", "Hs")}
        flows[f"H{phase} -> dead"] = {"rate": str(death).replace("H", "Hs")}
    totals = {"Is": "I0 + I1 + I2", "Hs": "H0 + H1 + H2"}
    initial = {"S": 9900} | {f"E{phase}": count for phase, count in enumerate(start)}
    return sojourn.Model(parameters=totals, flows=flows, initial=initial, **keys)


def total(sizes, group):
    return sum(sizes.get(f"{group}{phase}", 0.0) for phase in range(PHASES))


def assert_same_run(run, exact):
    assert run.reliable_until is None
    for group in GROUPS:
        expected = total(exact.sizes, group)
        np.testing.assert_allclose(run.sizes[group], expected, rtol=0, atol=1e-6 * expected.max())
    np.testing.assert_allclose(run.sizes["dead"], exact.sizes["dead"], rtol=1e-6, atol=1e-6)
    isolated = sum(exact.flows[f"I{phase} -> H{phase}"] for phase in range(PHASES))
    np.testing.assert_allclose(run.flows["I -> H"], isolated, rtol=0, atol=1e-6 * isolated.max())


@pytest.mark.parametrize(
    "control",
    [
        {"chi": 0.1, "phi": 0.15},
        {"chi": 0.1, "phi": 30},
        {"chi": "0.1 * (t >= 20.3)", "phi": "0.15 * (t >= 3) * (t < 90)", "psi": "0.2 + 0.1 * sin(t / 5)"},
        {"chi": "0.3 / (1 + I / 50)", "phi": "0.4 * 100 / (100 + I + H)", "death": "0.0001 * H"},
        {"chi": 0.1, "phi": "0.1 * (t > 30)", "population": {"life_expectancy": 500}},
    ],
)
def test_runs_agree(control):
    exact = sojourn.simulate(in_phases(**control), 400, every=4, tolerance=1e-9)
    assert_same_run(sojourn.simulate(kept(**control), 400, every=4), exact)


@pytest.mark.parametrize("ages", ["fixed(4)", "steady"])
def test_initial_ages_are_carried_on(ages):
    x = 4 * PHASES / 7
    odds = np.array([1, x, x * x / 2]) if ages != "steady" else (3 / 7 / (3 / 7 + 0.1)) ** np.arange(PHASES)
    exact = sojourn.simulate(in_phases(0.1, 0.15, start=(100 * odds / odds.sum()).tolist()), 60, tolerance=1e-9)
    assert_same_run(sojourn.simulate(kept(0.1, 0.15, ages={"count": 100, "ages": ages}), 60), exact)


@pytest.mark.parametrize(
    "control",
    [
        {"chi": 0.05, "phi": 0.1, "population": {"life_expectancy": 5000}},
        {"chi": 0.05, "phi": 0.1, "death": 0, "population": {"life_expectancy": 5000}},
        {"chi": 0.05, "phi": 0.1, "death": 0},
    ],
)
def test_analyses_agree(control):
    found, exact = sojourn.analyze(kept(**control)), sojourn.analyze(in_phases(**control))
    assert (found.r0, found.growth_rate) == pytest.approx((exact.r0, exact.growth_rate), rel=1e-9)
    assert found.generation_time.sd == pytest.approx(exact.generation_time.sd, rel=1e-9)
    assert found.r0_by_compartment == pytest.approx({g: total(exact.r0_by_compartment, g) for g in "IH"}, rel=1e-9)
    (state,), (expected,) = found.endemic, exact.endemic
    assert [state.sizes[g] for g in GROUPS] == pytest.approx([total(expected.sizes, g) for g in GROUPS], rel=1e-9)
    assert (state.age_at_infection or 0) == pytest.approx(expected.age_at_infection or 0, rel=1e-9)
    assert state.stable is expected.stable is True
    assert state.roots[:2] == pytest.approx(expected.roots[:2], rel=1e-7)


def waning(rate, **keys):
    """With the age kept, and in phases."""
    clock, transfer = {"after": "gamma(mean=4, shape=2)"}, {"rate": rate, "keep_age": True}
    ages = {"S -> I": {"infection": "(I + H / 4) / N"}, "I -> H": transfer, "I -> W": clock, "H -> W": clock}
    phases = {"S -> I": {"infection": "(I + J + (H + K) / 4) / N"}, "I -> H": {"rate": rate}, "J -> K": {"rate": rate}}
    phases |= {name: {"rate": 0.5} for name in ("I -> J", "J -> W", "H -> K", "K -> W")}
    keys |= {"parameters": {"wait": 30}, "initial": {"S": 990, "I": 10}}
    return [sojourn.Model(flows=flows | {"W -> S": {"after": "fixed(wait)"}}, **keys) for flows in (ages, phases)]


def test_hopf_points_agree():
    (found,), (exact,) = (sojourn.thresholds(model, {"wait": (8, 25)}).points for model in waning(0.1))
    assert (found.value, found.period) == pytest.approx((exact.value, exact.period), rel=1e-8)
    assert found.criticality == exact.criticality == "supercritical"


@pytest.mark.parametrize(("rate", "keys"), [(0.1, {}), ("0.2 * (1 + cos(2 * pi * t / 20))", {"period": 20})])
def test_cycles_agree(rate, keys):
    found, exact = (sojourn.cycles(model).cycles[0] for model in waning(rate, **keys))
    assert (found.period, found.peak, found.trough) == pytest.approx((exact.period, exact.peak, exact.trough), rel=1e-5)
    assert found.mean["H"] == pytest.approx(exact.mean["H"] + exact.mean["K"], rel=1e-5)


def test_groups_that_are_alike_act_as_one():
    def flows(force):
        transfer = {"rate": "0.2 * (t > 10)", "keep_age": True}
        return {
            "S -> I": {"infection": force},
            "I -> H": transfer,
            "I -> R": {"after": LATENT},
            "H -> R": {"after": LATENT},
        }

    one = sojourn.Model(flows=flows("I / N"), population={"size": 2000}, initial={"I": 20})
    two = sojourn.Model(
        flows=flows("total(I) / total(N)"),
        groups={"names": ["a", "b"]},
        population={"size": 1000},
        initial={"I": [10, 10]},
    )
    assert sojourn.analyze(two, at=20).r0 == pytest.approx(sojourn.analyze(one, at=20).r0, rel=1e-10)
    np.testing.assert_allclose(sojourn.simulate(two, 40).sizes["H"], sojourn.simulate(one, 40).sizes["H"], atol=1e-3)
