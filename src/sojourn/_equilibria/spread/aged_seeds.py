"""The chance of a large outbreak from an initial case who has already spent time in its stage.

As in `offspring`, the case is stopped at its first line of cases that never ends. Only what is left of the stay counts.
"""

import math
from typing import Literal

import numpy as np

from sojourn._equilibria.spread.generations import Generations
from sojourn._equilibria.system import TRICKLE, Box, System
from sojourn._errors import SolverError
from sojourn.durations import Duration
from sojourn.durations._table import Array


def chance_of_aged(
    system: System, start: Generations, chances: Array, compartment: int, ages: Duration | Literal["steady"]
) -> float:
    """`chances` are those of someone who has just entered each compartment."""
    boxes = [box for box in system.boxes if box.entry == compartment]
    if len(boxes) == 1 and boxes[0].is_memoryless:
        return float(chances[compartment])
    name = system.network.compartments[compartment]
    if isinstance(ages, Duration):
        raise SolverError(f"those in `{name}` have `ages` that are not steady. `simulate --runs` estimates it")
    if any(box.transforms.stage.transfers or start.gains[:, box.readings[1:]].any() for box in boxes):
        raise SolverError(f"those in `{name}` have `ages` and `weighted` or `keep_age`. `simulate --runs` estimates it")
    rate, lasting = float(chances @ start.gains[:, compartment]), 0.0
    for box in boxes:
        worth, z = _worth(system, box, start.values, chances, rate), rate + box.hazard(start.values) + TRICKLE
        # Under steady ages, the rest of a stay has the transforms `(T(0) - T(z)) / (z L(0))`.
        rest = box.transforms.differences(0.0, np.array([z], dtype=complex), box.transforms.at(z))[0].real
        lasting += box.share * float(worth[worth != 0] @ rest[worth != 0])
    chance = float(lasting / sum(box.share * box.at_rest[0] for box in boxes))
    if not math.isfinite(chance):
        raise SolverError(f"the rest of a stay in `{name}` cannot be computed")
    return chance


def _worth(system: System, box: Box, values: Array, chances: Array, rate: float) -> Array:
    """For each unit of each column, the chance that it starts a line that never ends."""
    worth = np.zeros(box.transforms.columns)
    worth[0] = rate
    for outlet in box.outlets:
        if not system.network.flows[outlet.flow].infection:
            worth[outlet.column] += outlet.scale(values) * chances[outlet.target]
    return worth
