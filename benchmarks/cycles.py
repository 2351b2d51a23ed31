"""The scarlet fever cycle against simulating until its period is as accurate, and the whole SIQR branch.

Errors are measured against an orbit solved 100 times more finely. Exits with 1 if a target is missed.
"""

import resource
import subprocess
import sys
import time

import numpy as np

import sojourn
from sojourn._bifurcation.orbits.families import by_boost
from sojourn._bifurcation.orbits.newton import FINE, Precision, correct
from sojourn._bifurcation.search import search

LEAST_RATIO, GREATEST_SECONDS, GREATEST_MEGABYTES = 10, 60, 1000
RUNS = [(2000, 0.1), (3000, 0.1), (3000, 1e-3), (3500, 1e-3), (4000, 1e-3), (4000, 1e-5)]
"""Years and tolerances, cheapest first. The simulation is charged only for the first that will do."""
EVERY, WINDOW = 10, np.arange(-8, 9)


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def simulated_period(model, years, tolerance):
    """Between the last two troughs, each from a polynomial through the logarithms of the sizes around it."""
    logs = np.log(sojourn.simulate(model, f"{years}y", every=EVERY, tolerance=tolerance).sizes["I"][-1000:])
    lowest = [at for at in range(10, 990) if logs[at - 1] > logs[at] <= logs[at + 1]][-2:]
    slopes = [np.polynomial.Polynomial.fit(WINDOW, logs[at + WINDOW], 5).deriv() for at in lowest]
    return EVERY * float(np.diff(np.add(lowest, [min(slope.roots(), key=abs).real for slope in slopes]))[0])


def finest_period(network):
    family = by_boost(network)
    orbit = correct(family, search(network, thorough=False).orbits[0], FINE)
    return correct(family, orbit, Precision(FINE.step / 100, FINE.tolerance / 100, FINE.difference)).period


def main():
    # Another process does any compiling, so that the memory below is that of solving.
    warm_up = [sys.executable, "-m", "sojourn", "simulate", "seir", "--until", "1"]
    subprocess.run(warm_up, check=True, stdout=subprocess.DEVNULL)
    _, seconds = timed(sojourn.cycles, sojourn.load("siqr"), {"isolation": (1, 2000)})
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"SIQR branch {seconds:.1f} s (at most {GREATEST_SECONDS}), {megabytes:.0f} MB (under {GREATEST_MEGABYTES})")

    model = sojourn.load("scarlet-fever")
    exact = finest_period(model._network)
    result, ours = sorted((timed(sojourn.cycles, model) for _ in range(3)), key=lambda pair: pair[1])[1]
    error = max(abs(result.cycles[0].period / exact - 1), FINE.tolerance / 100)
    print(f"scarlet fever cycle: error {error:.0e} in {ours:.2f} s")
    for years, tolerance in RUNS:
        period, theirs = timed(simulated_period, model, years, tolerance)
        missed = abs(period / exact - 1)
        print(
            f"{years} years at tolerance {tolerance:g}: error {missed:.0e} in {theirs:.2f} s, {theirs / ours:.1f} times"
        )
        if missed <= error:
            break
    print(f"ratio {'' if missed <= error else 'over '}{theirs / ours:.1f} (target: at least {LEAST_RATIO})")
    return int(theirs / ours < LEAST_RATIO or seconds > GREATEST_SECONDS or megabytes >= GREATEST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
