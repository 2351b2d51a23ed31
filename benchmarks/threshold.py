"""The critical isolation period for scarlet fever, with its criticality, against one analysis in the same process.

Exits with 1 if the target is missed.
"""

import statistics
import sys
import time

import sojourn

GREATEST_RATIO = 50
ROUNDS = 5
ANALYSES = 10


def seconds(work, times=1):
    start = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - start) / times


def main():
    model, vary = sojourn.load("scarlet-fever"), {"isolation": (1, 60)}
    (point,) = sojourn.thresholds(model, vary).points
    rounds = [
        (seconds(lambda: sojourn.analyze(model), ANALYSES), seconds(lambda: sojourn.thresholds(model, vary)))
        for _ in range(ROUNDS)
    ]
    one, search = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    ratio = statistics.median(search / one for one, search in rounds)
    print(f"{point.criticality} Hopf point at {point.value:.9f} days")
    print(f"processor time: analyze {one:.0f} ms, thresholds {search:.0f} ms")
    print(f"ratio {ratio:.1f} (target: at most {GREATEST_RATIO})")
    return int(ratio > GREATEST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
