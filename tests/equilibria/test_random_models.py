"""Seeded properties of random models."""

import numpy as np
import pytest

from sojourn import Model, analyze


# The last seeds have a root close to the pole of a stage, or one at which the determinant is lost in rounding.
@pytest.mark.parametrize("seed", [*range(30), 88, 159, 508, 828, 1915])
def test_equilibria_and_roots_are_those_of_the_equivalent_odes(random_ode, seed):
    ode = random_ode(seed)
    analysis = analyze(ode.model)
    assert len(analysis.endemic) % 2 == (analysis.r0 > 1)
    assert analysis.disease_free.stable == (analysis.r0 < 1)
    if analysis.r0 > 1:
        assert analysis.growth_rate == pytest.approx(ode.eigenvalues(analysis.disease_free.sizes)[0].real, rel=1e-9)
    for state in analysis.endemic:
        assert ode.sizes(ode.steady(state.sizes)) == pytest.approx(state.sizes, rel=1e-9, abs=1e-9)
        values = ode.eigenvalues(state.sizes)
        values = values[np.abs(values + ode.mortality) > 1e-11]
        assert state.unstable_roots == (values.real > 0).sum()
        assert state.roots
        assert np.sort_complex(state.roots) == pytest.approx(np.sort_complex(values[: len(state.roots)]), rel=1e-7)
        if len(waves := values[values.imag > 1e-2 * np.abs(values)]):
            assert state.oscillation.growth_rate == pytest.approx(waves[0].real, rel=1e-7)
            assert state.oscillation.period == pytest.approx(2 * np.pi / waves[0].imag, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("unit", [1 / 365.25, 24.0])
def test_the_unit_of_time_changes_nothing(random_ode, seed, unit):
    one, other = analyze(random_ode(seed).model), analyze(random_ode(seed, unit).model)
    assert other.r0 == pytest.approx(one.r0, rel=1e-11)
    assert other.growth_rate * unit == pytest.approx(one.growth_rate, rel=1e-10)
    assert other.generation_time.sd == pytest.approx(one.generation_time.sd * unit, rel=1e-9)
    for a, b in zip(one.endemic, other.endemic, strict=True):
        assert b.sizes == pytest.approx(a.sizes, rel=1e-9)
        assert b.unstable_roots == a.unstable_roots
        assert b.roots[0] * unit == pytest.approx(a.roots[0], rel=1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_corollary_7_4(seed):
    """With permanent immunity, and mass action or no disease deaths, the endemic state is unique and stable."""
    rng = np.random.default_rng(seed)

    def duration():
        mean, spread = rng.uniform(1, 30), rng.uniform(0.1, 0.9)
        forms = [f"{name}(mean={mean}, sd={mean * spread})" for name in ("gamma", "lognormal", "weibull")]
        forms += [f"fixed({mean})", f"uniform(min={mean * spread}, max={mean})"]
        return {"after": str(rng.choice(forms))}

    mass_action = seed % 2
    contacts = " + ".join(f"{rng.uniform(0.3, 3)} * {name}" for name in "ABC")
    flows = {"S -> A": {"infection": f"({contacts}) / {1000 if mass_action else 'N'}"}}
    flows |= {arrow: duration() for arrow in ("A -> B", "B -> C", "C -> R")}
    if mass_action:
        flows["B -> dead"] = {"after": "chance(0.3, gamma(mean=6, sd=4))"}
    (state,) = analyze(Model(flows=flows, population={"size": 1000, "life_expectancy": 20_000})).endemic
    assert (state.stable, state.unstable_roots) == (True, 0)
    assert state.roots[0].real < 0


@pytest.mark.parametrize(
    "flows",
    [
        {"S -> J": {"infection": "0.2 * J / N"}, "J -> R": {"rate": 0.02}},
        {"S -> J": {"infection": "0.1 * J / N"}, "J -> R": {"rate": 0.04}},
        {"S -> V": {"after": "gamma(mean=400, shape=2)"}, "I -> dead": {"rate": 0.1}},
        {"S -> V": {"after": "gamma(mean=300, shape=4)"}},
        {"S -> V": {"after": "gamma(mean=300, shape=3)"}, "V -> I": {"infection": "0.1 * I / N"}},
    ],
    ids=["invaded", "resisting", "ageing with deaths", "ageing", "leaky"],
)
@pytest.mark.parametrize("recovery", ["gamma(mean=5, shape=2)", "gamma(mean=5, shape=1)"])
def test_stages_that_a_force_of_infection_feeds_from_outside_are_not_conserved(ode, flows, recovery):
    flows = {"S -> I": {"infection": "1.5 * I / N"}, "I -> R": {"after": recovery}} | flows
    system = ode(flows, {"size": 1000, "life_expectancy": 1000})
    states = analyze(system.model).endemic
    assert states
    for state in states:
        values = system.eigenvalues(state.sizes)
        assert state.unstable_roots == (values.real > 0).sum()
        assert state.roots
        assert all(np.abs(values - root).min() < 1e-9 for root in state.roots)
