"""Finding the cycles of a model at one set of parameter values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sojourn._bifurcation.orbits.amplitudes import SMALLEST, cycle_between, sizes_of_wave
from sojourn._bifurcation.orbits.continuation import between, step_on
from sojourn._bifurcation.orbits.families import by_boost, by_strength
from sojourn._bifurcation.orbits.lap import LostError, TooDeepError, reason_for
from sojourn._bifurcation.orbits.newton import FAIR, Family, Orbit, correct
from sojourn._bifurcation.orbits.run_in import Fate, run_in
from sojourn._bifurcation.orbits.small import at_rest, small_orbit
from sojourn._bifurcation.seasons import periodic_growth_rate
from sojourn._equilibria.characteristic import Characteristic
from sojourn._equilibria.endemic import find_endemic
from sojourn._equilibria.outbreak import invasion
from sojourn._equilibria.roots import rightmost_roots
from sojourn._equilibria.stability import stability_of
from sojourn._equilibria.steady import State
from sojourn._equilibria.system import System
from sojourn._errors import SolverError
from sojourn._model.network import Network

ALIKE = 2e-3
"""Two cycles whose periods and swings differ by less than this share are one."""
HOPELESS = 0.5
"""Large waves that lose this share of their depth in each period, and ever more, lead to no cycle."""
MOST_STEPS = 200
OVERDAMPED = 3.0
"""Small waves that lose this many e-folds in a period belong to no family of waves that could be followed."""


@dataclass(frozen=True)
class Centre:
    """An endemic equilibrium, and the rightmost root with which it rings."""

    state: State
    stable: bool
    root: complex | None


@dataclass(frozen=True)
class Found:
    fate: Fate
    orbits: list[Orbit]
    """First that of the fate, if it has one."""
    notes: list[str]


def search(network: Network, *, thorough: bool) -> Found:
    """Run in from the initial state. If `thorough`, also look for the cycles that this cannot reach."""
    notes: list[str] = []
    family, system = by_boost(network), System(network.frozen_at(0.0))
    if network.period:
        growth = periodic_growth_rate(network)
        fate = run_in(network, network.period, can_rest=False, resists=growth is not None and growth < 0)
        is_open = fate.outcome != "disease_free" and not (fate.cycle and fate.cycle.period < 1.5 * network.period)
        others = _of_one_season(family, network, network.period, notes) if thorough and is_open else iter(())
    else:
        centres = [_centre(system, state) for state in find_endemic(system).states]
        free = invasion(system, []).disease_free
        periods = [2 * math.pi / centre.root.imag for centre in centres if centre.root]
        # Where nothing rings, a run must still outlast the slowest stage.
        period = max(periods, default=2 / system.rates[0])
        has_infection = bool(system.infected.infected)
        fate = run_in(
            network,
            period,
            can_rest=any(centre.stable for centre in centres) or not has_infection,
            resists=has_infection and (not centres or (free is not None and free.stable is True)),
        )
        unexplored = [centre for centre in centres if centre.stable or fate.cycle is None]
        others = (orbit for centre in unexplored if thorough for orbit in _around(family, centre, fate.cycle, notes))
    orbits = [fate.cycle] if fate.cycle else []
    for orbit in (*fate.others, *others):
        if not any(are_alike(orbit, known) for known in orbits):
            orbits.append(orbit)
    return Found(fate, orbits, notes)


def are_alike(first: Orbit, second: Orbit) -> bool:
    swing = max(first.lap.swing, second.lap.swing)
    return (
        math.isclose(first.period, second.period, rel_tol=ALIKE)
        and abs(first.lap.swing - second.lap.swing) <= 10 * ALIKE * swing + 1e-6
        and abs(first.lap.signal[1:].mean() - second.lap.signal[1:].mean()) <= ALIKE * (1 + swing)
    )


def _centre(system: System, state: State) -> Centre:
    matrix = Characteristic(system, state)
    stability = stability_of(matrix)
    root = rightmost_roots(matrix, stability.winding)[1] if stability.winding else None
    return Centre(state, stability.stable is not False, root)


def _around(family: Family, centre: Centre, known: Orbit | None, notes: list[str]) -> Iterator[Orbit]:
    """The cycles among the waves of all sizes that grow out of an equilibrium's small ones, up to the `known`."""
    if centre.root is None or 2 * math.pi * abs(centre.root.real) > OVERDAMPED * centre.root.imag:
        return
    depth = 0.0
    try:
        rest = at_rest(family, 0.0, centre.state, 2 * math.pi / centre.root.imag, FAIR)
        for pair in sizes_of_wave(family, small_orbit(family, rest, 2 * SMALLEST, FAIR), outward=True):
            depth = pair[1].lap.depth
            if pair[0].place * pair[1].place <= 0:
                if known and pair[0].lap.depth <= known.lap.depth <= depth:
                    return
                yield cycle_between(family, *pair)
            if depth > 5 and abs(pair[1].place) > max(HOPELESS * depth, abs(pair[0].place)):
                return
    except SolverError as error:
        if not isinstance(error, TooDeepError):
            reach = f"only up to troughs {math.exp(depth):.2g} times below their geometric mean" if depth else "in vain"
            notes.append(
                f"Waves around the endemic state were tried {reach}: {reason_for(error)}. A cycle may be missing."
            )


def _of_one_season(family: Family, network: Network, period: float, notes: list[str]) -> Iterator[Orbit]:
    """The cycle that repeats every season. It may be unstable, so it is grown from the equilibrium without seasons."""
    fading = by_strength(network)
    without = System(fading(0.0, period).track.network.frozen_at(0.0))
    for state in find_endemic(without).states:
        try:
            before = at_rest(fading, 0.0, state, period, FAIR)
            last, step = correct(fading, replace(before, place=0.02), FAIR), 0.1
            for _ in range(MOST_STEPS):
                before, (last, step) = last, step_on(fading, before, last, min(step, 0.3), FAIR)
                if not 0 < last.place < 1:
                    break
            if last.place < 1:
                raise LostError("it turns back")
            share = (1 - before.place) / (last.place - before.place)
            yield correct(family, replace(between(before, last, share), place=0.0), FAIR)
        except SolverError as error:
            notes.append(
                f"The cycle that repeats every season could not be followed from weak seasons: {reason_for(error)}."
            )
