"""Floquet multipliers, by Arnoldi's method on the period map."""

import math

import numpy as np

from sojourn._bifurcation.orbits.chart import Chart
from sojourn._bifurcation.orbits.lap import LostError
from sojourn._bifurcation.orbits.newton import FAIR, FINE, Member, Orbit, Precision
from sojourn.durations._table import Array

MOST_LAPS = 120
SETTLED = 1e-6
"""The residual at which a multiplier counts as found."""
SMALLEST = 1e-3
"""Smaller multipliers are not told from the noise of the differences, and are left out."""
CLOSE = 3e-3
BLUR = 3e-6
"""About ten times the error of a multiplier at the finest precision."""
LISTED = 6
DIFFERENCE = 10.0
"""Central differences bear a step this many times longer than Newton's."""


def multipliers(member: Member, orbit: Orbit, precision: Precision) -> tuple[complex, ...]:
    """The largest, largest first, without the 1 that belongs to a shift in time or to the size of the population."""
    period, chart = orbit.period, Chart(orbit.lap, min(orbit.period, orbit.lap.duration))
    ages, step = chart.ages(period), DIFFERENCE * precision.difference / math.sqrt(max(chart.swing / 10, 1.0))
    state = chart.vector(orbit.memory.on(ages))

    def image(vector: Array, duration: float) -> Array:
        lap = member.track.run(chart.memory(vector, period), duration, precision.tolerance)
        return chart.vector(member.image(lap, ages))

    def answer(direction: Array) -> Array:
        moved = (image(state + step * direction, period) - image(state - step * direction, period)) / (2 * step)
        # Taking out the direction of motion turns its multiplier of 1 into 0, and leaves the others as they are.
        return moved - flow * (flow @ moved)

    flow = np.zeros(len(state))
    if member.track.network.period is None:
        flow = image(state, period * (1 + step / 10)) - image(state, period * (1 - step / 10))
        flow /= np.linalg.norm(flow)
    # A first lap takes the roughness out of the random start, and so spares the solver on all the others.
    start = np.sin(1.0 + np.arange(len(state)) * min(1.0, 40 / len(state)) ** 2 * 2.3)
    start[: 2 * len(orbit.memory.people)] = np.random.default_rng(0).normal(size=len(state))[
        : 2 * len(orbit.memory.people)
    ]
    basis = [answer(start / np.linalg.norm(start))]
    if not np.linalg.norm(basis[0]) > SETTLED:
        return ()
    basis[0] /= np.linalg.norm(basis[0])
    hessenberg = np.zeros((MOST_LAPS + 1, MOST_LAPS))
    for count in range(1, MOST_LAPS + 1):
        new = answer(basis[-1])
        if not np.isfinite(new).all():
            break
        for index in [*range(count)] * 2:
            overlap = basis[index] @ new
            hessenberg[index, count - 1] += overlap
            new -= overlap * basis[index]
        hessenberg[count, count - 1] = np.linalg.norm(new)
        values, vectors = np.linalg.eig(hessenberg[:count, :count])
        order = np.lexsort((-values.imag, -np.abs(values)))
        values, misses = values[order], hessenberg[count, count - 1] * np.abs(vectors[-1, order])
        sizes, found = np.abs(values), misses <= SETTLED * np.maximum(np.abs(values), 1.0)
        # Everything outside the unit circle must be found, and the first one inside it.
        needed = min(int(np.count_nonzero(sizes >= 1)) + 1, count)
        is_exhausted = hessenberg[count, count - 1] <= SETTLED * max(sizes[0], 1.0)
        if (
            is_exhausted
            or (count > needed + 2 and found[: needed + 1].all())
            or (count == MOST_LAPS and found[:needed].all())
        ):
            listed = values[np.logical_and.accumulate(found) & (sizes >= SMALLEST)]
            limit = max(needed, LISTED)
            return tuple(map(complex, listed[: limit + (len(listed) > limit and listed[limit - 1].imag > 0)]))
        basis.append(new / hessenberg[count, count - 1])
    raise LostError("its Floquet multipliers did not settle")


def sharp_multipliers(member: Member, orbit: Orbit) -> tuple[complex, ...]:
    """The multipliers, found a second time and more finely if one is near the unit circle."""
    found = multipliers(member, orbit, FAIR)
    return multipliers(member, orbit, FINE) if any(abs(abs(each) - 1) < CLOSE for each in found) else found


def is_stable(found: tuple[complex, ...]) -> bool | None:
    """`None` if it hangs on a multiplier that is on the unit circle within its error."""
    largest = max(map(abs, found), default=0.0)
    return largest < 1 if abs(largest - 1) > BLUR else None
