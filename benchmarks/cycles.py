"""The scarlet fever cycle against simulating until its period is as accurate, and the whole SIQR branch.

Exits with 1 if a target is missed.
"""

import resource
import subprocess
import sys
import time

import numpy as np

import sojourn

LEAST_RATIO, GREATEST_SECONDS, GREATEST_MEGABYTES = 10, 60, 1000
YEARS = range(1000, 16_001, 1000)
TOLERANCE = 0.1
"""The loosest that `simulate` takes. Over such spans it still has to refine, to keep the phase of the waves."""


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def simulated_period(model, years, tolerance):
    """Between the last two troughs, each from a parabola through the logarithms of three sizes."""
    run = sojourn.simulate(model, f"{years}y", every=10, tolerance=tolerance)
    before, here, after = np.log(np.lib.stride_tricks.sliding_window_view(run.sizes["I"][-2000:-1], 3)).T
    at = np.flatnonzero((here < before) & (here <= after))[-2:]
    return 10 * np.diff(at - (after - before)[at] / (2 * (after - 2 * here + before)[at]))[0]


def main():
    # Another process does any compiling, so that the memory below is that of solving.
    subprocess.run(
        [sys.executable, "-m", "sojourn", "simulate", "seir", "--until", "1"], check=True, stdout=subprocess.DEVNULL
    )
    _, seconds = timed(sojourn.cycles, sojourn.load("siqr"), {"isolation": (1, 2000)})
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"SIQR branch {seconds:.1f} s (at most {GREATEST_SECONDS}), {megabytes:.0f} MB (under {GREATEST_MEGABYTES})")

    model = sojourn.load("scarlet-fever")
    result, ours = min((timed(sojourn.cycles, model) for _ in range(3)), key=lambda pair: pair[1])
    cycle = result.cycles[0]
    print(f"scarlet fever: period {cycle.period:.6f} days, to {cycle.error_estimate:.0e}, in {ours:.2f} s")
    # The simulation is told the shortest span that will do.
    for years in YEARS:
        period, theirs = timed(simulated_period, model, years, TOLERANCE)
        if abs(period / cycle.period - 1) <= cycle.error_estimate:
            break
    print(f"simulating {years} years: period {period:.6f} days in {theirs:.2f} s")
    print(f"ratio {theirs / ours:.1f} (target: at least {LEAST_RATIO})")
    return int(theirs / ours < LEAST_RATIO or seconds > GREATEST_SECONDS or megabytes >= GREATEST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
