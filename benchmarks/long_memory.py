"""Long stages: the time of a run against that of one a tenth as long, and the memory of the process.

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
LEAKY = sojourn.Model(
    parameters={"shape": 4},
    population={"size": 1e6, "life_expectancy": "60 years", "born_into": {"S": 0.4, "V": 0.6}},
    flows={
        "S -> I": {"infection": "0.9 * I / N"},
        "V -> I": {"infection": "0.2 * 0.9 * I / N"},
        "V -> S": {"after": "gamma(mean=15 years, shape=shape)"},
        "I -> R": {"after": "gamma(mean=7, shape=3)"},
    },
    initial={"I": 100, "R": 800_000},
)


def seconds(model, until):
    start = time.perf_counter()
    sojourn.simulate(model, until)
    return time.perf_counter() - start


def ratio_of(name, model, years):
    rounds = [(seconds(model, f"{years}y"), seconds(model, f"{10 * years}y")) for _ in range(ROUNDS + 1)][1:]
    short, long = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    ratio = statistics.median(long / short for short, long in rounds)
    print(f"{name}: {years} years {short:.0f} ms, {10 * years} years {long:.0f} ms, ratio {ratio:.1f}")
    return ratio


def main():
    # Another process does any compiling, so that the memory below is that of solving.
    warm_up = [sys.executable, "-m", "sojourn", "simulate", "fatal-with-waning", "--until", "1"]
    subprocess.run(warm_up, check=True, stdout=subprocess.DEVNULL)
    ratios = [
        ratio_of("ten years of immunity", sojourn.load("fatal-with-waning").with_parameters(immunity="10 years"), 20),
        *(ratio_of(f"leaky vaccine, shape {shape}", LEAKY.with_parameters(shape=shape), 40) for shape in (4, 3.5)),
    ]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"targets: ratios of at most {GREATEST_RATIO}")
    print(f"peak memory {megabytes:.0f} MB (target: under {GREATEST_MEGABYTES})")
    return int(max(ratios) > GREATEST_RATIO or megabytes >= GREATEST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
