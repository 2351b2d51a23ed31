"""Ten years of immunity: the time of a 200-year run against that of a 20-year run, and the memory of the process.

Exits with 1 if a target is missed.
"""

import resource
import statistics
import subprocess
import sys
import time

import sojourn

GREATEST_RATIO, GREATEST_MEGABYTES = 15, 500
ROUNDS = 7


def seconds(model, until):
    start = time.perf_counter()
    sojourn.simulate(model, until)
    return time.perf_counter() - start


def main():
    # Another process does any compiling, so that the memory below is that of solving.
    warm_up = [sys.executable, "-m", "sojourn", "simulate", "fatal-with-waning", "--until", "1"]
    subprocess.run(warm_up, check=True, stdout=subprocess.DEVNULL)
    model = sojourn.load("fatal-with-waning").with_parameters(immunity="10 years")
    rounds = [(seconds(model, "20y"), seconds(model, "200y")) for _ in range(ROUNDS + 1)][1:]
    short, long = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    ratio = statistics.median(long / short for short, long in rounds)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"20 years {short:.0f} ms, 200 years {long:.0f} ms")
    print(f"ratio {ratio:.1f} (target: at most {GREATEST_RATIO})")
    print(f"peak memory {megabytes:.0f} MB (target: under {GREATEST_MEGABYTES})")
    return int(ratio > GREATEST_RATIO or megabytes >= GREATEST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
