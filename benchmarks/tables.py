"""Whether a table of a million rows is read in time and memory that grow in proportion.

Two tables have a different time to the minute in each row, a count, a rate and a word. The third is long: it has a row
for each day and each of 200 regions. All are shuffled. Every reading has a process of its own, so that its peak of
memory shows. Exits with 1 if ten times the rows cost more than 15 times the CPU time or the memory.
"""

import datetime
import functools
import json
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROWS = 100_000, 1_000_000
ROUNDS = 3
MOST = 15
REGIONS = 200
START = datetime.datetime(2020, 1, 1)


def by_minute(delimiter, decimal, form, row):
    moment, rate = START + datetime.timedelta(minutes=row), f"{row / 16:.4f}".replace(".", decimal)
    return delimiter.join([moment.strftime(form), str(row), rate, "north"])


def by_region(row):
    day, region = divmod(row, REGIONS)
    return f"{START + datetime.timedelta(day):%Y-%m-%d},{row},{row / 16},R{region}"


ISO = functools.partial(by_minute, ",", ".", "%Y-%m-%d %H:%M")
EUROPEAN = functools.partial(by_minute, ";", ",", "%d.%m.%Y %H:%M")
# Each with the step between the numbers of the rows that it reads.
CASES = {
    "ISO dates, decimal points": (ISO, {}, 1),
    "day-first dates, decimal commas": (EUROPEAN, {}, 1),
    "long, --where": (by_region, {"where": "place=R0"}, REGIONS),
    "long, --sum": (by_region, {"sum": True}, 1),
    "long, --by": (by_region, {"by": "place"}, 1),
}


def write(path, rows, line):
    with open(path, "w") as file:
        print("date", "cases", "rate", "place", sep=";" if line is EUROPEAN else ",", file=file)
        file.writelines(line(row) + "\n" for row in random.Random(0).sample(range(rows), rows))


def peak_memory():
    """In MB. On Linux `ru_maxrss` starts from the size of the parent, so it would hide a small table."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def read(path, case):
    from sojourn import data

    (_, options, step), before, start = CASES[case], peak_memory(), time.process_time()
    totals = data(path, **options).totals
    print(json.dumps([time.process_time() - start, peak_memory() - before]))
    cases, rates = (sum(total for name, total in totals.items() if name.startswith(own)) for own in ("cases", "rate"))
    assert cases == 16 * rates == sum(range(0, int(Path(path).stem), step))


def measure(path, case):
    return json.loads(subprocess.run([sys.executable, __file__, path, case], check=True, stdout=subprocess.PIPE).stdout)


def main():
    missed = False
    for case, (line, _, _) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"{rows}.csv") for rows in ROWS]
            for path, rows in zip(paths, ROWS, strict=True):
                write(path, rows, line)
            rounds = [[measure(path, case) for path in paths] for _ in range(ROUNDS)]
            print(f"{case}, {paths[1].stat().st_size / 1e6:.0f} MB")
        for place, unit in enumerate(("s", "MB")):
            small, large = (statistics.median(costs[size][place] for costs in rounds) for size in range(2))
            ratio = statistics.median(costs[1][place] / costs[0][place] for costs in rounds)
            print(f"  {small:.3g} {unit} and {large:.3g} {unit}: ratio {ratio:.1f}, at most {MOST}")
            missed |= ratio > MOST
    return int(missed)


if __name__ == "__main__":
    sys.exit(read(*sys.argv[1:]) if sys.argv[1:] else main())
