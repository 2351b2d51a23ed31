"""What must hold for any model, tried on random ones."""

import math

import numpy as np
import pytest

import sojourn


def random_duration(rng, mean, unit=""):
    def time(factor):
        return f"{mean * factor:.6g}{unit}"

    return rng.choice(
        [
            f"gamma(mean={time(1)}, shape={rng.uniform(0.4, 9):.3g})",
            f"lognormal(mean={time(1)}, sd={time(rng.uniform(0.1, 0.6))})",
            f"weibull(shape={rng.uniform(0.8, 4):.3g}, scale={time(1)})",
            f"uniform(min={time(0.4)}, max={time(1.6)})",
            f"fixed({time(1)})",
            f"exponential(mean={time(1)})",
            f"shifted(gamma(mean={time(0.5)}, shape=0.7), by={time(0.5)})",
            f"mixture([fixed({time(0.5)}), gamma(mean={time(1.2)}, shape=3)], weights=[0.3, 0.7])",
        ]
    ).item()


def random_graph(seed, unit=""):
    """A closed model with a branch, competing exits, deaths and a return to S."""
    rng = np.random.default_rng(seed)
    per_day = " / day" if unit else ""
    share = round(rng.uniform(0.1, 0.9), 2)
    flows = {
        "S -> E": f"{rng.uniform(0.4, 1):.3g}{per_day} * (I + 0.4 * A) / (N - H)",
        "E -> I": {"after": random_duration(rng, rng.uniform(1, 5), unit), "probability": share},
        "E -> A": {"after": random_duration(rng, rng.uniform(1, 5), unit), "probability": f"1 - {share}"},
        "A -> R": random_duration(rng, rng.uniform(3, 8), unit),
        "I -> R": random_duration(rng, rng.uniform(3, 8), unit),
        "I -> H": {"rate": f"0.1{per_day} / (1 + H / 100)"},
        "I -> dead": f"chance(0.1, {random_duration(rng, rng.uniform(2, 6), unit)})",
        "H -> R": random_duration(rng, rng.uniform(5, 15), unit),
        "R -> S": random_duration(rng, rng.uniform(40, 90), unit),
    }
    return flows, {"E": 20, "R": {"count": 1000, "ages": "steady"}}


@pytest.mark.parametrize("seed", range(20))
def test_people_are_conserved_and_flows_account_for_every_change(seed, build):
    run = sojourn.simulate(build(*random_graph(seed), 1e4), 250)
    assert run.reliable_until is None
    np.testing.assert_allclose(sum(run.sizes.values()), 1e4, rtol=1e-6)
    for name, sizes in run.sizes.items():
        gained = sum(moved for flow, moved in run.flows.items() if flow.endswith(f"> {name}"))
        lost = sum(moved for flow, moved in run.flows.items() if flow.startswith(f"{name} -"))
        np.testing.assert_allclose(np.cumsum(gained - lost), sizes - sizes[0], atol=1e-6 * 1e4)
        assert sizes.min() >= 0


@pytest.mark.parametrize("seed", range(20, 32))
def test_the_estimate_bounds_the_distance_from_a_far_finer_run_in_another_unit(seed, build, worst_error):
    in_days, in_weeks = (build(*random_graph(seed, " days"), 1e4, time_unit=unit) for unit in ("day", "week"))
    finer = sojourn.simulate(in_weeks, "147 days", every="1 day", tolerance=1e-9)
    for tolerance in (1e-3, 1e-6):
        run = sojourn.simulate(in_days, 147, tolerance=tolerance)
        assert worst_error(run, finer.sizes) - finer.error_estimate <= run.error_estimate <= tolerance


def modes(values, every, count):
    """The exponents of a sum of `count` exponentials, by the matrix pencil method."""
    hankel = np.lib.stride_tricks.sliding_window_view(values, len(values) // 2)
    basis = np.linalg.svd(hankel, full_matrices=False)[2][:count].T
    return np.log(np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0]).astype(complex)) / every


@pytest.mark.parametrize("seed", range(8))
def test_a_run_near_a_stable_equilibrium_rings_as_the_rightmost_root_says(seed, build):
    rng = np.random.default_rng(seed)
    flows = {
        "S -> E": f"{rng.uniform(0.8, 2.5):.3g} * I / N",
        "E -> I": random_duration(rng, rng.uniform(2, 8)),
        "I -> R": random_duration(rng, rng.uniform(4, 8)),
        "I -> dead": {"rate": 0.004},
    }
    model = build(flows, {"E": 10}, 1e6, "40 years")
    endemic = sojourn.analyze(model).endemic[0]
    assert endemic.stable
    period = endemic.oscillation.period
    run = sojourn.simulate(model, 9 * period, every=period / 20, start="endemic", tolerance=1e-9)
    # Differences take out the level. What is left is the pair, a slow real mode and the pair's weak square.
    found = modes(np.diff(np.log(run.sizes["I"][20:])), period / 20, 6)
    root = found[np.abs(found.imag - 2 * math.pi / period).argmin()]
    assert root.imag == pytest.approx(2 * math.pi / period, rel=1e-5)
    assert root.real == pytest.approx(endemic.oscillation.growth_rate, rel=1e-3)


def test_an_endemic_start_has_the_equilibrium_ages(build):
    """Immunity is long and faces the force of infection, so any other ages would drift far."""
    flows = {
        "S -> I": "0.5 * I / N",
        "V -> I": "0.2 * I / N",
        "I -> V": "fixed(6)",
        "V -> S": "gamma(mean=50, shape=1.5)",
    }
    model = build(flows, {"I": 1}, 1e4, 3000)
    sizes = sojourn.analyze(model).endemic[0].sizes
    run = sojourn.simulate(model, 600, start="endemic")
    for name, size in sizes.items():
        np.testing.assert_allclose(run.sizes[name], size, rtol=5e-3)
        assert run.sizes[name][-1] == pytest.approx(size, rel=1e-6)
    assert run.sizes["I"][0] > sizes["I"] * (1 + 1e-4)


def test_the_estimate_covers_the_drift_of_a_population_at_rest(build):
    flows = {"S -> I": "0.09 * I / N * (1 + 4 * I / N)", "I -> S": "gamma(mean=10, sd=4)"}
    run = sojourn.simulate(build(flows, {"I": 100}, 1000), "100y", every="1y")
    assert np.abs(run.sizes["S"] + run.sizes["I"] - 1000).max() / 900 <= run.error_estimate <= 1e-6
