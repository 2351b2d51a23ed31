"""Every equilibrium at which infections go on."""

import numpy as np

from sojourn._equilibria.balance import Balance, Solutions
from sojourn._equilibria.graph import Mask, connected, on_one_loop
from sojourn._equilibria.steady import State, steady_readings
from sojourn._equilibria.system import System
from sojourn._model.network import Network

FAINT = 1e-9
"""A force of infection, as a multiple of the slowest rate, that shows which other forces it brings with it."""
MOST_PATTERNS = 64
"""Of forces present and absent: all those of six strains."""
PROBES = 8
ROUNDING = 1e-12


def endemic_states(network: Network) -> list[State]:
    """The endemic equilibria of a network that does not depend on time, highest incidence first."""
    return find_endemic(System(network)).states


def find_endemic(system: System) -> Solutions:
    """The endemic equilibria, highest incidence first, with what is known of the search."""
    found = Solutions()
    again = on_one_loop(system.arrows())
    if system.network.is_closed and not any(f.infection and again[f.source, f.target] for f in system.network.flows):
        return found
    keep_size = births_replace_deaths(system)
    for present in _patterns(system):
        endemic_balance(system, present, keep_size=keep_size).solve(found)
    found.states = sorted((state for state in found.states if state.incidence > 0), key=lambda s: -s.incidence)
    return found


def endemic_balance(
    system: System, present: Mask, *, keep_size: bool, rates: tuple[float, float] | None = None
) -> Balance:
    """The equations of the equilibria at which just these forces of infection are positive."""
    drivers = system.drivers
    held, others = np.zeros(len(drivers)), ~drivers.infects
    if keep_size:
        held[drivers.births], others[drivers.births] = system.size * (rates or system.rates)[0], False
    return Balance(system, system.initial * (not keep_size), present | others, held, keep_size=keep_size, rates=rates)


def births_replace_deaths(system: System) -> bool:
    """Whether births depend on the state in such a way that the population never changes."""
    if system.drivers.births is None:
        return False
    probes = system.probes(PROBES)
    values = system.drivers.values(probes)
    deaths = np.zeros(PROBES)
    for box in system.boxes:
        if box.transforms.is_carried:
            continue
        fatal = [outlet for outlet in box.outlets if not system.living[outlet.target]]
        if any(outlet.column for outlet in fatal):
            return False
        deaths += box.share * probes[box.compartment] * (box.mortality + sum(each.scale(values) for each in fatal))
    return bool(deaths.all() and np.allclose(values[system.drivers.births], deaths, rtol=ROUNDING, atol=0))


def depends_on_history(system: System, state: State) -> bool:
    """Whether people are shut in separate parts of one population, so that other splits are equilibria too."""
    if not system.network.is_closed:
        return False
    together = on_one_loop(system.arrows(state.values)) | np.eye(system.count, dtype=bool)
    occupied = state.readings[: system.count] > 0
    stuck = any(
        size > 0 and not state.inflows[box.entry] and box.outlets
        for box, size in zip(system.boxes, state.stage_sizes, strict=True)
    )
    parts = [part[occupied[part]] for part in connected(system.arrows())]
    return stuck or not all(together[np.ix_(part, part)].all() for part in parts)


def _patterns(system: System) -> list[Mask]:
    """The sets of forces of infection that can be present together while the rest are 0, as with several strains."""
    infects = system.drivers.infects
    singles = np.eye(len(infects), dtype=bool)[:, infects]
    patterns = {infects.tobytes(): infects}
    if any(flow.infection and flow.hazard and flow.hazard.is_constant for flow in system.network.flows):
        singles = np.column_stack([singles, np.zeros(len(infects), dtype=bool)])
    elif infects.sum() <= 1:
        return [infects] if infects.any() else []
    least = np.unique(_with_their_followers(system, singles), axis=1)
    waiting = list(least.T)
    while waiting and len(patterns) < MOST_PATTERNS:
        pattern = waiting.pop(0)
        if pattern.tobytes() not in patterns:
            patterns[pattern.tobytes()] = pattern
            waiting += list(_with_their_followers(system, least | pattern[:, None]).T)
    return list(patterns.values())


def _with_their_followers(system: System, present: Mask) -> Mask:
    """Each set of forces, with those that its cases make positive."""
    drivers = system.drivers
    usual = np.nan_to_num(np.maximum(drivers.values(system.probes(1)), 0))
    while True:
        values = np.where(drivers.infects[:, None], present * FAINT * system.rates[0], usual)
        implied = drivers.values(steady_readings(system, values, system.initial))
        more: Mask = present | (drivers.infects[:, None] & (implied > 0))
        if (more == present).all():
            return more
        present = more
