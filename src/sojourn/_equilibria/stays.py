"""How long people stay in each compartment, and where they go, without background deaths."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sojourn._equilibria.graph import downstream
from sojourn._equilibria.passage import Passage
from sojourn._equilibria.spread.type_numbers import kinds_of_host
from sojourn._equilibria.steady import State
from sojourn._equilibria.system import Box, System
from sojourn._model.mistakes import listing
from sojourn._model.network import Network
from sojourn._stages.joined import transfers_of
from sojourn.durations._table import Array

ROUNDING = 1e-13
"""A variance below this share of the squared mean is what is left of a subtraction."""


class Sojourn(NamedTuple):
    """The times are `inf` if some never leave."""

    mean: float
    sd: float
    mean_remaining: float
    shares: dict[int, float]
    """By flow."""
    never_leave: float


def sojourn_in(system: System, compartment: int) -> Sojourn | None:
    """`None` if it depends on the state of the epidemic, or on the age that people bring along."""
    boxes = [box for box in system.without_mortality.boxes if box.compartment == compartment]
    if compartment in system.entered_with_age or any(box.is_driven for box in boxes):
        return None
    shares: dict[int, float] = {}
    for box in boxes:
        for outlet in box.outlets:
            shares[outlet.flow] = shares.get(outlet.flow, 0.0) + box.share * outlet.factor * box.at_rest[outlet.column]
    shares = {flow: min(float(share), 1.0) for flow, share in shares.items()}
    never_leave = sum(box.share * box.transforms.never for box in boxes if not box.transforms.decay)
    parts = [(box.share, *_mean_and_variance(box)) for box in boxes]
    mean = sum(share * own for share, own, _ in parts)
    if mean == math.inf:
        return Sojourn(math.inf, math.inf, math.inf, shares, never_leave)
    variance = sum(share * (spread + (own - mean) ** 2) for share, own, spread in parts)
    # Feng & Thieme (2000b), (1.5)
    remaining = (variance / mean + mean) / 2 if mean else 0.0
    return Sojourn(mean, math.sqrt(variance), remaining, shares, never_leave)


def about_kept_ages(network: Network) -> list[str]:
    """A note on the compartments that have no stay of their own, if there are any."""
    names = [network.compartments[each] for each in sorted({network.flows[f].target for f in transfers_of(network)})]
    if not names:
        return []
    return [f"No stay or shares are given for {listing(names)}: they depend on the age that `keep_age` brings along."]


def age_at_infection(system: System, state: State) -> float | None:
    """The mean age at first infection, without background deaths as in Feng & Thieme (1995), (6.5)."""
    if system.network.is_closed:
        return None
    hazards = _forces_on(system, state)
    arrows = system.arrows(state.values, infections=False)
    inside = downstream(arrows, system.born_into > 0) & downstream(arrows.T, hazards[0, : system.count] > 0)
    if not inside.any():
        return None
    totals = Passage(system.without_mortality, state.values, inside, hazards).series(1)
    born = system.born(state.values) if system.network.births_by_group else system.born_into
    infected, age = (float(total[0] @ born[inside]) for total in totals)
    return age / infected if infected > 0 and math.isfinite(age) else None


def mean_age_of_cases(system: System, state: State) -> float | None:
    """The mean time since birth of those who are being infected: `1 / (force + mortality)` in a plain model.

    There is none if some of them were never born, and a mean over hosts and vectors together would be no one's age.
    """
    hazards = _forces_on(system, state)
    at_risk = hazards[0, : system.count] * state.sizes > 0
    arrows, born = system.arrows(state.values), system.born(state.values)
    alive = downstream(arrows, born > 0)
    if not alive[at_risk].all() or len(set(kinds_of_host(system)[at_risk])) != 1:
        return None
    # A life goes on through its infections, so here they are moves like any other.
    held = system.network_at(state.values)
    lives = System(replace(held, flows=tuple(replace(flow, infection=False) for flow in held.flows)))
    inside = alive & downstream(arrows.T, at_risk)
    cases, ages = (float(total[0] @ born[inside]) for total in Passage(lives, state.values, inside, hazards).series(1))
    return ages / cases if cases > 0 and math.isfinite(ages) else None


def _forces_on(system: System, state: State) -> Array:
    """One row, with the force of infection on each reading."""
    hazards = np.zeros((1, len(system.owners)))
    for flow, hazard in zip(system.network.flows, state.hazards, strict=True):
        hazards[0, flow.source] += flow.infection * hazard
    return hazards


def _mean_and_variance(box: Box) -> tuple[float, float]:
    clocks = box.transforms.stage.clocks
    if len(clocks) == 1 and not box.transforms.decay:
        return clocks[0].duration.mean, clocks[0].duration.variance
    mean, half_square = map(float, box.transforms.moments(0.0, 1)[:, 0])
    variance = 2 * half_square - mean * mean
    return mean, 0.0 if variance <= ROUNDING * mean * mean else variance
