"""The features of cycles and their branches that the summary and the figure both point out."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sojourn._bifurcation.cycle_results import Branch, BranchPoint, Cycle, Cycles, Wave
from sojourn._views.trajectory import LARGEST_SHARE

# A smaller rise and fall, as a share of the whole swing, does not show as a peak in a figure.
VISIBLE_PEAK = 0.01


class Stretch(NamedTuple):
    """A part of a branch with one stability. Neighbours share their last and first point."""

    stable: bool | None
    points: list[BranchPoint]


def stretches(branch: Branch) -> list[Stretch]:
    if len(branch.points) == 1:
        return [Stretch(branch.points[0].stable, list(branch.points))]
    found: list[Stretch] = []
    for first, second in itertools.pairwise(branch.points):
        # A bifurcation has no stability of its own. Where it changes without one, nobody knows at which value.
        sides = {point.stable for point in (first, second) if point.kind is None}
        stable = sides.pop() if len(sides) == 1 else None
        if not found or first.kind or found[-1].stable != stable:
            found.append(Stretch(stable, [first]))
        found[-1].points.append(second)
    return found


def watched(result: Cycles, wave: Wave) -> tuple[str, ...]:
    """The infected compartments; in a model without any, the one that swings most."""
    return result.infected or (max(wave.max, key=lambda name: wave.max[name] - wave.min[name]),)


def watched_series(result: Cycles, cycle: Cycle, like: Wave) -> NDArray[np.float64]:
    return sum((cycle.sizes[name] for name in watched(result, like)), np.zeros_like(cycle.time))


def counts_people(wave: Wave) -> bool:
    return max(wave.max.values()) > LARGEST_SHARE


def count_peaks(series: NDArray[np.float64]) -> int:
    """In one period of a series."""
    least = VISIBLE_PEAK * np.ptp(series)
    peaks, direction, extreme = 0, 1, series.min()
    for value in [*np.roll(series, -series.argmin()), extreme]:
        if direction * (value - extreme) > 0:
            extreme = value
        elif abs(value - extreme) > least:
            peaks += direction > 0
            direction, extreme = -direction, value
    return peaks


def leading_multiplier(wave: Wave) -> float | None:
    """The largest modulus, leaving out the 1 of a shift in time."""
    return next((abs(multiplier) for multiplier in wave.multipliers if multiplier != 1), None)
