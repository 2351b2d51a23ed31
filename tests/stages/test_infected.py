import pytest

import sojourn
from sojourn._stages.infected import infected_of

CHAIN = {"E -> I": {"rate": 1}, "I -> Q": {"rate": 1}, "Q -> R": {"rate": 1}, "R -> S": {"rate": 1}}


@pytest.mark.parametrize(
    ("force", "infectious", "infected"),
    [
        ("I / (N - Q)", "I", "EI"),
        ("(I + 0.1 * Q) / (S + E + I + R)", "IQ", "EIQ"),
        ("(I / N)^2", "I", "EI"),
        ("(t > 5) * weighted(E, age) / N", "E", "E"),
        ("(I - weighted(I, age / 10)) / N", "I", "EI"),
        ("(weighted(I, age + 2) - I) / N", "I", "EI"),
        ("I / (N + weighted(R, age))", "I", "EI"),
        ("1e-6 + I / N * exp(-Q)", "I", "EI"),
        ("0.01", "", ""),
    ],
)
def test_who_is_infected(force, infectious, infected):
    model = sojourn.Model(flows={"S -> E": {"infection": force}, **CHAIN}, initial={"S": 100, "I": 1})
    found = ["".join(model.compartments[index] for index in each) for each in infected_of(model._network)[:2]]
    assert found == [infectious, infected]
