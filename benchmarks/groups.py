"""An outbreak in 85 age groups against SciPy's best method on the Erlang system, and the growth of its cost to 850.

Both solvers are asked for each group's daily sizes, right to 1e-6 of their largest values. The contacts are synthetic:
most are with people of a similar age, or a generation apart. Exits with 1 if a target is missed.
"""

import resource
import statistics
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp

import sojourn

LEAST_RATIO, MOST_GROWTH, MOST_MEMORY = 3, 100, 2000
FEW, MANY = 85, 850
ROUNDS = 9
DAYS, BETA = np.arange(301.0), 0.03
LATENT, INFECTIOUS = (4, 4), (5, 3)
"""The mean and the shape of each stage."""
METHODS = "RK45", "DOP853", "LSODA"


def population(count):
    """The sizes of the groups, and reciprocal contacts between them."""
    ages = (np.arange(count) + 0.5) * 85 / count
    sizes = 1 / (1 + np.exp((ages - 72) / 7))
    sizes *= 6e7 / sizes.sum()
    gap, young = np.abs(ages[:, None] - ages), np.exp(-(((ages - 12) / 10) ** 2))
    affinity = 1 + (3 + 14 * np.outer(young, young)) * np.exp(-((gap / 3) ** 2)) + np.exp(-(((gap - 30) / 6) ** 2))
    contacts = affinity * sizes
    return sizes, contacts * 14 / np.average(contacts.sum(axis=1), weights=sizes)


def model_of(sizes, contacts):
    return sojourn.Model(
        groups={"contacts": contacts},
        population={"size": sizes},
        flows={
            "S -> E": {"infection": f"{BETA} * mix(I / N)"},
            "E -> I": {"after": "gamma(mean={}, shape={})".format(*LATENT)},
            "I -> R": {"after": "gamma(mean={}, shape={})".format(*INFECTIOUS)},
        },
        initial={"E": sizes * 1e-5},
    )


def ours(model, tolerance=1e-6):
    """By compartment, group and time."""
    groups = sojourn.simulate(model, DAYS[-1], tolerance=tolerance).sizes_by_group.values()
    return np.array([[own[name] for own in groups] for name in "SEIR"])


def erlang(sizes, contacts, method, tolerance):
    rates = np.repeat([shape / mean for mean, shape in (LATENT, INFECTIOUS)], [LATENT[1], INFECTIOUS[1]])[:, None]
    per_case, first_ill = BETA * contacts / sizes, 1 + LATENT[1]

    def slope(_, flat):
        y = flat.reshape(-1, len(sizes))
        moving = np.zeros((len(y) + 1, len(sizes)))
        moving[1] = y[0] * (per_case @ y[first_ill:-1].sum(axis=0))
        moving[2:-1] = rates * y[1:-1]
        return (moving[:-1] - moving[1:]).ravel()

    start = np.zeros((len(rates) + 2, len(sizes)))
    start[:2] = sizes * (1 - 1e-5), sizes * 1e-5
    y = solve_ivp(slope, DAYS[[0, -1]], start.ravel(), method, DAYS, rtol=tolerance, atol=tolerance).y
    return np.add.reduceat(y.reshape(*start.shape, -1), [0, 1, first_ill, len(start) - 1])


def error(sizes, exact):
    return (np.abs(sizes - exact).max(axis=-1) / exact.max(axis=-1)).max()


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def best_peer(people, exact, allowed):
    """The fastest method, at the loosest tolerance at which it has the `allowed` error."""
    settings = [
        next(
            (method, each)
            for each in np.geomspace(10 * allowed, 1e-12, 15)
            if error(erlang(*people, method, each), exact) <= allowed
        )
        for method in METHODS
    ]
    return min(settings, key=lambda setting: min(seconds(erlang, *people, *setting) for _ in range(3)))


def against_scipy(people, model):
    exact = erlang(*people, "DOP853", 1e-13)
    reached, ratios = error(ours(model), exact), []
    print(f"{FEW} groups: Sojourn is off by {reached:.0e}")
    for title, allowed in (("asked for", 1e-6), ("reached", reached)):
        peer = best_peer(people, exact, allowed)
        rounds = [(seconds(ours, model), seconds(erlang, *people, *peer)) for _ in range(ROUNDS)]
        mine, theirs = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
        ratios.append(statistics.median(theirs / mine for mine, theirs in rounds))
        print(
            f"at the error {title:9}  Sojourn {mine:.1f} ms, {peer[0]} at rtol {peer[1]:.0e} {theirs:.1f} ms, "
            f"ratio {ratios[-1]:.2f}"
        )
    print(f"target: at least {LEAST_RATIO} in the first row")
    return ratios[0] >= LEAST_RATIO


def from_scratch(people, rounds):
    """Making the model and solving it, with a new number of people each time."""
    sizes, contacts = people
    times = [seconds(lambda each=each: ours(model_of(sizes * (1 + each), contacts))) for each in range(rounds)]
    return statistics.median(times)


def main():
    few = population(FEW)
    is_fast = against_scipy(few, model_of(*few))
    small, large = from_scratch(few, ROUNDS), from_scratch(population(MANY), 3)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"making and solving: {FEW} groups {small:.3f} s, {MANY} groups {large:.2f} s")
    print(f"growth {large / small:.0f} (target: at most {MOST_GROWTH})")
    print(f"peak memory {memory:.0f} MB (target: under {MOST_MEMORY})")
    return int(not is_fast or large > MOST_GROWTH * small or memory >= MOST_MEMORY)


if __name__ == "__main__":
    sys.exit(main())
