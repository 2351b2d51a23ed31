"""The features of a trajectory that its summary, table and figure all point out."""

import numpy as np
from numpy.typing import NDArray

from sojourn._solver.simulation import Simulation

# Below this many times the tolerance, relative to the peak, a rise might be numerical error.
REAL_REBOUND = 100
# Sizes that never exceed this may be shares or percentages, for which "one person" means nothing.
LARGEST_SHARE = 100


def is_reliable(simulation: Simulation) -> NDArray[np.bool_]:
    """For each time, whether the tolerance holds there."""
    limit = np.inf if simulation.reliable_until is None else simulation.reliable_until
    return simulation.time <= limit


def total_infected(simulation: Simulation) -> NDArray[np.float64]:
    return sum((simulation.sizes[name] for name in simulation.infected), np.zeros_like(simulation.time))


def infected_by_group(simulation: Simulation) -> dict[str, NDArray[np.float64]]:
    """Empty without groups, or without infection."""
    groups = simulation.sizes_by_group or {} if simulation.infected else {}
    return {group: np.sum([own[name] for name in simulation.infected], axis=0) for group, own in groups.items()}


def deepest_trough(simulation: Simulation) -> tuple[int, float] | None:
    """The index of the deepest reliable trough of the infected, and how many times lower it is than both its sides."""
    infected = total_infected(simulation)[is_reliable(simulation)]
    if not infected.any():
        return None
    rim = np.minimum(np.maximum.accumulate(infected), np.maximum.accumulate(infected[::-1])[::-1])
    noise = min(REAL_REBOUND * simulation.tolerance, 0.1) * infected.max()
    candidates = np.flatnonzero((rim > noise) & (infected > 0) & (infected < rim))
    if not candidates.size:
        return None
    with np.errstate(over="ignore"):
        depths = rim[candidates] / infected[candidates]
    return int(candidates[depths.argmax()]), float(depths.max())
