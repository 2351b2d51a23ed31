"""One outbreak with lognormal and Weibull stages, against SciPy's LSODA on the nearest Erlang model.

In the first row, each solve has a new transmission rate and new durations, so no table can be kept. In the second, only
the rate is new. Both solvers are asked for daily sizes right to 1e-6 for the model that they are given. Exits with 1 if
the first row misses the target.
"""

import statistics
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp

import sojourn

LEAST_RATIO = 10
ROUNDS, SOLVES = 15, 20
SIZE, DAYS, SHAPE = 1e6, np.arange(201.0), 5
WEIBULL_MEAN = 0.8872638175030753
"""At shape 2.5 and scale 1."""

MODEL = sojourn.Model(
    parameters={"beta": 0.47, "latent": 5.5, "scale": 6},
    population={"size": SIZE},
    flows={
        "S -> E": {"infection": "beta * I / N"},
        "E -> I": {"after": "lognormal(mean=latent, sd=2.4)"},
        "I -> R": {"after": "weibull(shape=2.5, scale=scale)"},
    },
    initial={"E": 10},
)


def ours(beta, latent, scale, tolerance=1e-6):
    run = sojourn.simulate(MODEL.with_parameters(beta=beta, latent=latent, scale=scale), 200, tolerance=tolerance)
    return list(run.sizes.values())


def erlang(beta, latent, scale, tolerance, method="LSODA"):
    rates = np.repeat([SHAPE / latent, SHAPE / (scale * WEIBULL_MEAN)], SHAPE)

    def slope(_, y):
        moving = np.zeros(len(y) + 1)
        moving[1] = beta * y[0] * y[1 + SHAPE : -1].sum() / SIZE
        moving[2:-1] = rates * y[1:-1]
        return moving[:-1] - moving[1:]

    start = np.zeros(2 * SHAPE + 2)
    start[:2] = SIZE - 10, 10
    y = solve_ivp(slope, (0, 200), start, method, DAYS, rtol=tolerance, atol=tolerance).y
    return np.add.reduceat(y, [0, 1, 1 + SHAPE, 1 + 2 * SHAPE])


def error(sizes, exact):
    return (np.abs(np.subtract(sizes, exact)).max(axis=1) / np.max(exact, axis=1)).max()


def seconds(solver, points):
    start = time.perf_counter()
    for point in points:
        solver(*point)
    return (time.perf_counter() - start) / len(points)


def compare(title, points, tolerance):
    """Time both solvers by turns, and return the ratio."""
    rounds = [(seconds(ours, each), seconds(lambda *p: erlang(*p, tolerance), each)) for each in points.tolist()]
    mine, theirs = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    ratio = statistics.median(theirs / mine for mine, theirs in rounds)
    print(f"{title:23} Sojourn {mine:5.2f} ms, LSODA {theirs:5.2f} ms, ratio {ratio:4.1f}")
    return ratio


def main():
    usual = 0.47, 5.5, 6
    exact, exact_erlang = ours(*usual, 1e-10), erlang(*usual, 1e-13, "DOP853")
    loosest = next(each for each in np.geomspace(1e-5, 1e-9, 13) if error(erlang(*usual, each), exact_erlang) <= 1e-6)
    points = usual * np.random.default_rng(0).uniform(0.95, 1.05, (ROUNDS, SOLVES, 3))
    print(f"Sojourn is off by {error(ours(*usual), exact):.0e}")
    print(f"LSODA runs at rtol {loosest:.0e}; its model is off by {error(exact_erlang, exact):.0e}")
    ratio = compare("new rate and durations", points, loosest)
    points[..., 1:] = usual[1:]
    compare("new rate only", points, loosest)
    print(f"target: at least {LEAST_RATIO} in the first row")
    return int(ratio < LEAST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
