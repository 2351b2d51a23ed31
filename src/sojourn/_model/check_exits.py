"""Checks on a compartment's exits taken together: ties between clocks, loops in no time, and stays without end."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sojourn._model.formula import Formula, constant, evaluate
from sojourn._model.mistakes import Mistake, digits, listing
from sojourn._model.network import Flow
from sojourn._model.samples import over_time
from sojourn._model.spec import Expression
from sojourn.durations import Duration

SAME_AGE = 1e-12
"""Relative. Ages this close, such as 0.1 + 0.2 and 0.3, differ only by rounding, which must not pick the winner."""
NOBODY = 1e-14
"""A probability that is what rounding leaves of zero."""

_EVERYONE = constant(1.0)


class Clock(NamedTuple):
    flow: Flow
    duration: Duration
    expression: Expression


class Branch(NamedTuple):
    """The clocks that run together for a share of those who enter a compartment."""

    share: Formula
    clocks: list[Clock]


def branches_of(clocks: Sequence[Clock]) -> list[Branch]:
    """The branches of one compartment that anyone takes."""
    common = [clock for clock in clocks if clock.flow.probability is None]
    if len(common) == len(clocks):
        return [Branch(_EVERYONE, common)]
    return [
        Branch(share, [clock, *common])
        for clock in clocks
        if (share := clock.flow.probability) and not (share.is_constant and share.value == 0)
    ]


def check_ties(clocks: Sequence[Clock]) -> Iterator[Mistake]:
    """No two clocks of one compartment ring at the same age while someone is still there."""
    for branch in branches_of(clocks):
        if len(branch.clocks) > 1 and (tie := _first_tie(branch.clocks)):
            age, first, second = tie
            problem = f'and that of "{first.flow.name}" can both ring at age {digits(age)}, so neither comes first'
            hint = "To split people between the two, give each flow a `probability`. Otherwise let the times differ."
            yield second.expression.mistake(problem, hint)
            return


def _first_tie(clocks: Sequence[Clock]) -> tuple[float, Clock, Clock] | None:
    atoms = sorted(
        (float(age), index)
        for index, clock in enumerate(clocks)
        for age, mass in zip(*clock.duration.atoms, strict=True)
        if mass > 0
    )
    for (age, one), (later, other) in itertools.pairwise(atoms):
        if one != other and later - age <= SAME_AGE * later:
            if all(_can_reach(clock.duration, age) for clock in clocks):
                return age, clocks[min(one, other)], clocks[max(one, other)]
            break
    return None


def _can_reach(duration: Duration, age: float) -> bool:
    """Whether the clock may not have rung before this age."""
    ages, masses = duration.atoms
    return bool(duration.survival(age) > 0 or np.any((np.asarray(ages) >= age * (1 - SAME_AGE)) & (masses > 0)))


def check_loops(clocks: Sequence[Sequence[Clock]], span: float) -> Iterator[Mistake]:
    """Nobody goes round a loop for ever at one instant. `clocks` has those of each compartment."""
    hurried: dict[int, list[tuple[Formula, Clock | None]]] = {}
    for compartment, own in enumerate(clocks):
        if own and any(map(_rings_at_once, own)):
            hurried[compartment] = [
                (branch.share, next(filter(_rings_at_once, branch.clocks), None)) for branch in branches_of(own)
            ]
    if not any(hurried.values()):
        return
    shares = [share for exits in hurried.values() for share, _ in exits]
    # One column for each different set of branches that are open at some time.
    for column in np.unique(over_time(shares, span)[1] > 0, axis=1).T:
        is_open = dict(zip(shares, column, strict=True))
        exits = {source: [clock for share, clock in own if is_open[share]] for source, own in hurried.items()}
        if loop := _closed_loop(exits):
            names = listing(clock.flow.name for clock in loop)
            hint = "Give one of its durations a length above 0."
            yield loop[0].expression.mistake(f"is part of a loop that takes no time: {names}", hint)
            return


def _rings_at_once(clock: Clock) -> bool:
    ages, masses = clock.duration.atoms
    return len(ages) > 0 and float(masses[ages == 0].sum()) >= 1 - NOBODY


def _closed_loop(exits: dict[int, list[Clock | None]]) -> list[Clock]:
    """A loop among compartments that everyone leaves at once, and only for one another. `None` is a slower exit."""
    trapped = {source: list(filter(None, own)) for source, own in exits.items() if own and None not in own}
    while leaky := [source for source, own in trapped.items() if any(c.flow.target not in trapped for c in own)]:
        for source in leaky:
            del trapped[source]
    if not trapped:
        return []
    path: dict[int, Clock] = {}
    here = next(iter(trapped))
    while here not in path:
        path[here] = trapped[here][0]
        here = path[here].flow.target
    return list(path.values())[list(path).index(here) :]


def everyone_leaves(flows: Sequence[Flow], clocks: Sequence[Clock], mortality: Formula) -> bool:
    """Whether a compartment's clocks and constant hazards empty it, so that a constant inflow has steady ages."""
    hazards = [mortality, *(flow.hazard for flow in flows if flow.hazard)]
    if any(hazard.is_constant and hazard.value > 0 for hazard in hazards):
        return True
    return all(
        any(clock.duration.never <= NOBODY for clock in branch.clocks)
        for branch in branches_of(clocks)
        if evaluate([branch.share])[0] > 0
    )
