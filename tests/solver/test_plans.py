"""What is kept from one solve to the next must never carry a number along."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import sojourn
from sojourn._solver.wiring import plan_of

FLOWS = {
    "S -> I": "(a - exp(-b * I / N)) * weighted(I, 1 + c * (2 - age) / 40) / (I + 1)",
    "I -> R": "gamma(mean=stay, shape=shape)",
    "I -> D": {"rate": "c"},
}
USUAL = {"a": 1, "b": 0.5, "c": 0.01, "stay": 5, "shape": 3}
CHANGES = [{}, {"b": 0.6}, {"a": 1.001}, {"b": 1}, {"b": 0}, {"c": 0}, {"c": 0.5}, {"shape": 1}, {"stay": 4}]


@pytest.fixture
def model(build):
    return build(FLOWS, {"I": 10}, 1000, parameters=USUAL)


def sizes(model):
    return np.array(list(sojourn.simulate(model, 60).sizes.values()))


def test_new_numbers_need_no_new_plan(model):
    sizes(model)
    made = plan_of.cache_info().misses
    sizes(model.with_parameters(b=0.7, c=0.02, stay=4.5))
    assert plan_of.cache_info().misses == made


def test_a_kept_plan_gives_what_a_new_one_does_also_in_threads(model, build):
    fresh = []
    for changes in CHANGES:
        plan_of.cache_clear()
        fresh.append(sizes(build(FLOWS, {"I": 10}, 1000, parameters=USUAL | changes)))
    with ThreadPoolExecutor(4) as pool:
        kept = list(pool.map(lambda changes: sizes(model.with_parameters(**changes)), 5 * CHANGES))
    np.testing.assert_array_equal(kept, 5 * fresh)


def test_seeds_and_turnover_follow_their_parameters(build):
    def made(**values):
        parameters = {"seeds": 10, "size": 1000, "life": 100, "beta": 0.5} | values
        flows = {"S -> I": "beta * I / N", "I -> R": "fixed(4)"}
        return build(flows, {"I": "seeds"}, "size", "life", parameters=parameters)

    for changes in ({"seeds": 20}, {"size": 500}, {"life": 50}, {"beta": 0.4}):
        np.testing.assert_array_equal(sizes(made().with_parameters(**changes)), sizes(made(**changes)))
