"""Paths in a directed graph, given as a matrix whose entry `[i, j]` says that `j` acts on `i`."""

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


def paths(arrows: Mask) -> Mask:
    """Whether one or more arrows lead from `j` to `i`."""
    known = arrows
    while True:
        as_numbers = known.astype(np.float32)
        longer: Mask = known | (as_numbers @ as_numbers > 0)
        if (longer == known).all():
            return longer
        known = longer


def downstream(arrows: Mask, starts: Mask) -> Mask:
    """The starts, and whatever the arrows lead to from them."""
    reached: Mask = starts | paths(arrows)[:, starts].any(axis=1)
    return reached


def on_one_loop(arrows: Mask) -> Mask:
    """Whether some loop passes through both `i` and `j`."""
    known = paths(arrows)
    return known & known.T


def connected(arrows: Mask) -> list[Indices]:
    """The parts that no arrow joins, in either direction."""
    joined = paths(arrows | arrows.T | np.eye(len(arrows), dtype=bool))
    return [np.flatnonzero(row) for index, row in enumerate(joined) if row.argmax() == index]
