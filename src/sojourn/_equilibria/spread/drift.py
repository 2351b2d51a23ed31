"""How far the uninfected move from their start while chance still decides the fate of the first cases.

To first order, a change in transmission at time `t` alters the outbreak probability in proportion to `exp(-r t)`, with
`r` the growth rate; that is exact for a birth-death process. The mean state under that weight is `r` times its Laplace
transform, which needs no run.
"""

import numpy as np

from sojourn._equilibria.graph import Mask
from sojourn._equilibria.spread.generations import Generations
from sojourn._equilibria.system import System
from sojourn.durations._table import Array

STILL = 1e-3
"""A relative change in the uninfected that changes no chance noticeably."""
NOBODY = 1e-9
"""As a share of the population."""


def leaves_start(system: System, start: Generations) -> bool:
    """Whether anyone is born, dies or moves at the clean start. The sizes may still be steady."""
    occupied = start.readings[: system.count] > 0
    return not system.network.is_closed or bool(system.arrows(start.values)[:, occupied].any())


def drifted(system: System, start: Generations) -> Generations | None:
    """The spread among the uninfected as the first cases meet them; `None` if that is the start, or is not known."""
    if not (np.isfinite(start.number) and leaves_start(system, start)):
        return None
    sizes = start.readings[: system.count]
    held, values = system, start.values
    if system.has_ways:
        held, values = system.held_at(values), values[system.drivers.births]
    rate = abs(start.growth_rate() or _slowest_exit(held, values, system.is_infected))
    moved = _discounted_sizes(held, values, system.living & ~system.is_infected, sizes, rate)
    if not np.isfinite(moved).all() or np.allclose(moved, sizes, rtol=STILL, atol=NOBODY * system.size):
        return None
    ratios = np.divide(moved, sizes, out=np.zeros(system.count), where=sizes > 0)
    return Generations(system, np.concatenate([moved, (start.readings * ratios[system.owners])[system.count :]]))


def _slowest_exit(system: System, values: Array, is_infected: Mask) -> float:
    """One over the longest mean stay of the infected, for cases that infect nobody at the start."""
    rate = system.rates[0]
    boxes = [box for box in system.boxes if is_infected[box.compartment]]
    return 1 / max((float(box.transforms.at(rate + box.hazard(values))[0, 0].real) for box in boxes), default=1.0)


@np.errstate(all="ignore")
def _discounted_sizes(system: System, values: Array, uninfected: Mask, initial: Array, rate: float) -> Array:
    """`rate ∫ exp(-rate t) x(t) dt` for the `uninfected`, with the drivers held at `values`.

    Initial `ages` of any kind count as steady.
    """
    count = system.count
    # By the compartment of entry, for a newcomer and for one with steady ages: who moves on, and who is present.
    moves, stays = np.zeros((2, 2, count, count))
    aged = np.isin(np.arange(count), [seed.compartment for seed in system.network.seeds if seed.ages])
    lengths = np.zeros(count)
    for box in system.boxes:
        if not uninfected[box.entry]:
            continue
        z = np.array([rate + box.hazard(values)], dtype=complex)
        fresh = box.transforms.at(z)
        rest = box.transforms.differences(0.0, z, fresh) if aged[box.entry] else np.zeros_like(fresh)
        columns = box.share * np.concatenate([fresh, rest]).real
        lengths[box.entry] += box.share * box.at_rest[0]
        stays[:, box.compartment, box.entry] += columns[:, 0]
        for outlet in box.outlets:
            if not outlet.keeps_age:
                moves[:, outlet.target, box.entry] += outlet.scale(values) * columns[:, outlet.column]
    aged &= np.isfinite(stays[1] + moves[1]).all(axis=0) & (lengths > 0)
    earlier = initial[aged] / lengths[aged]
    sources = np.where(aged, 0.0, initial) + system.born(values) / rate + moves[1][:, aged] @ earlier
    inflows = np.linalg.solve(np.eye(count) - moves[0], sources)
    sizes = rate * (stays[0] @ inflows + stays[1][:, aged] @ earlier)
    return np.where(uninfected, sizes, initial)
