"""How far two runs are apart."""

import math

from sojourn._solver.kernel.vectors import inlined
from sojourn._solver.layout import UNDERFLOW, Demands, Indices, Records
from sojourn.durations._table import Array

NEGLIGIBLE = 1e-6
"""As a share of its strain: a compartment that is this empty is between two pulses, and not in a trough."""
UNSEEN_PEAK = 0.01
"""Where the times that were asked for miss a size's peak, its scale is still this share of the peak."""


@inlined
def _distance(stages: Records, peaks: Array, coarse: Array, fine: Array, allowed: float) -> tuple[float, int, float]:
    """The greatest difference as a share of a size's scale, the first time over `allowed`, and the greatest scale.

    Here and below a time is an index, and the number of times stands for never.
    """
    worst, first, greatest = 0.0, fine.shape[1], 0.0
    for compartment in range(len(fine)):
        scale = UNDERFLOW
        for index in range(len(stages)):
            scale += UNSEEN_PEAK * peaks[index] if stages[index].compartment == compartment else 0.0
        for time in range(fine.shape[1]):
            scale = max(scale, fine[compartment, time])
        for time in range(fine.shape[1]):
            error = abs(fine[compartment, time] - coarse[compartment, time]) / scale
            if not error <= allowed:
                first, error = min(first, time), math.inf if math.isnan(error) else error
            worst = max(worst, error)
        greatest = max(greatest, scale)
    return worst, first, greatest


@inlined
def _drift(sizes: Array, scale: float, allowed: float) -> tuple[float, int]:
    """The greatest change of the total as a share of `scale`, and the first time at which it is over `allowed`."""
    worst, first, initial = 0.0, sizes.shape[1], 0.0
    for time in range(sizes.shape[1]):
        everyone = 0.0
        for compartment in range(len(sizes)):
            everyone += sizes[compartment, time]
        initial = initial if time else everyone
        worst = max(worst, abs(everyone - initial) / scale)
        if worst > allowed:
            first = min(first, time)
    return worst, first


@inlined
def _first_wrong_trough(strains: Indices, coarse: Array, fine: Array, allowed: float) -> int:
    """The first time at which infected who have fallen differ by more than `allowed` of their own number."""
    first: int = fine.shape[1]
    for compartment in range(len(fine)):
        greatest = 0.0
        for time in range(first if strains[compartment] >= 0 else 0):
            own = fine[compartment, time]
            greatest, apart = max(greatest, own), abs(own - coarse[compartment, time])
            # What has never been larger is on its first rise, however small it is.
            if own < greatest and apart > allowed * own:
                scale = own + 1e6 * UNDERFLOW
                for other in range(len(fine)):
                    scale += NEGLIGIBLE * fine[other, time] if strains[other] == strains[compartment] else 0.0
                if apart > allowed * scale:
                    first = time
                    break
    return first


@inlined
def compare(
    stages: Records, strains: Indices, peaks: Array, coarse: Array, fine: Array, demands: Demands
) -> tuple[float, int]:
    """The error estimate, and the first time at which the sizes miss the demands."""
    error, first, scale = _distance(stages, peaks, coarse, fine, demands.tolerance - demands.shared)
    error += demands.shared
    if demands.is_closed:
        # Nothing pulls a total back, so over thousands of generations two runs can drift alike.
        drifted, since = _drift(fine, scale, demands.tolerance)
        error, first = max(error, drifted), min(first, since)
    if demands.in_troughs < math.inf:
        first = min(first, _first_wrong_trough(strains, coarse, fine, demands.in_troughs))
    return error, first
