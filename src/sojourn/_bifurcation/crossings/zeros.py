"""All zeros of a function of one place that is dear to evaluate."""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from sojourn.durations._table import Array

PRECISION = 1e-13
"""Of a place: near rounding."""
EDGE = 1e-9
"""How closely the edge of a stretch without values is located, and how near an end a zero counts as on it."""
JUMP = 1e-4
"""A change of sign is a jump if the function keeps this share of its size on the grid."""
DIP = 4.0
"""A dip may reach 0 unless it is further from 0 than this many times its depth on the grid."""
DIP_PRECISION = 1e-8
"""The bottom of a dip is then right to rounding."""
GOLDEN = (3 - math.sqrt(5)) / 2


class Zeros(NamedTuple):
    places: list[float]
    jumps: list[float]
    """Where the function changes its sign without passing through 0, or ceases to have a value."""
    dips: list[tuple[float, float]]
    """The size and the place of each approach to 0 that turns back."""
    samples: dict[float, float]


def zeros_of(function: Callable[[float], float], grid: Array, noise: float = 0.0) -> Zeros:
    """The function is NaN where it has no value, and has no sign within `noise` of 0.

    Wherever it turns back near 0 its turning point is sought, so two zeros in one cell of the grid are found too.
    """
    at = cache(function)
    places: list[float] = grid.tolist()
    found = Zeros([], [], [], {})
    for low, high in pairwise(grid.tolist()):
        if math.isnan(at(low)) != math.isnan(at(high)):
            found.jumps.append(_edge(at, *((high, low) if math.isnan(at(low)) else (low, high))))
    # A second sample beside each end shows a dip in the first or the last cell.
    beside = (places[1] - places[0]) / 100
    places = sorted({*places, *found.jumps, places[0] + beside, places[-1] - beside})
    for three in list(zip(places, places[1:], places[2:], strict=False)):
        left, middle, right = (at(place) * math.copysign(1, at(three[1])) for place in three)
        if left > middle <= right and (depth := max(left, right) - middle) > max(noise, EDGE * middle):
            bottom = _bottom(at, *three) if middle < DIP * depth else three[1]
            places.append(bottom)
            if at(bottom) * at(three[1]) > 0:
                found.dips.append((abs(at(bottom)), bottom))
    places = sorted(set(places))
    found.samples.update((place, at(place)) for place in places)
    for low, high in pairwise(place for place in places if not abs(at(place)) <= noise):
        if at(low) * at(high) < 0:
            zero = zero_between(at, low, high)
            is_zero = abs(at(zero)) <= max(JUMP * max(abs(at(low)), abs(at(high))), noise)
            (found.places if is_zero else found.jumps).append(zero)
    for end, near in ((places[0], places[0] + beside), (places[-1], places[-1] - beside)):
        change = abs(at(near) - at(end))
        if change > noise and abs(at(end)) <= max(EDGE * change / beside, noise):
            found.places[:] = [end, *(place for place in found.places if abs(place - end) > EDGE)]
    found.places.sort()
    return found


def zero_between(function: Callable[[float], float], low: float, high: float, precision: float = PRECISION) -> float:
    """Where a function changes its sign, or has no value, by Brent's method."""
    from scipy.optimize import brentq

    def defined(place: float) -> float:
        return 0.0 if math.isnan(value := function(place)) else value

    return float(brentq(defined, low, high, xtol=precision, disp=False))


def _edge(function: Callable[[float], float], inside: float, outside: float) -> float:
    while abs(inside - outside) > EDGE:
        middle = (inside + outside) / 2
        inside, outside = (inside, middle) if math.isnan(function(middle)) else (middle, outside)
    return inside


def _bottom(function: Callable[[float], float], low: float, best: float, high: float) -> float:
    """A golden-section search, which ends early at the other sign, or once 0 is out of reach."""
    sign = math.copysign(1, function(best))
    while high - low > DIP_PRECISION and (least := sign * function(best)) >= 0:
        if least > DIP * (max(sign * function(low), sign * function(high)) - least):
            break
        trial = best + GOLDEN * (high - best if high - best > best - low else low - best)
        if sign * function(trial) < least:
            best, trial = trial, best
        low, high = (trial, high) if trial < best else (low, trial)
    return best
