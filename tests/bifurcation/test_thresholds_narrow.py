import sojourn


def test_a_branch_that_ends_soon_after_its_invasion_is_found():
    """Past b = 0.51 / 0.98 the disease kills the population off."""
    model = sojourn.Model(
        parameters={"b": 0.515},
        population={"size": 1e6, "life_expectancy": 100, "births": "0.02 * N * (1 - N / 2e6)"},
        flows={"S -> I": {"infection": "b * I / N"}, "I -> dead": {"rate": 0.5}},
        initial={"I": 10},
    )
    intervals = sojourn.thresholds(model, {"b": (0.1, 3)}).intervals
    (endemic,) = [each for each in intervals if each.endemic_stable]
    assert endemic.endemic_stable == (True,)
    assert abs(endemic.low - 0.51) < 1e-8
    assert abs(endemic.high - 0.51 / 0.98) < 1e-5
