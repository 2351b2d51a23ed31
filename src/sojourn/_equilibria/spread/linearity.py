"""Whether whole cases spread as the linearisation says.

Reproduction numbers and branching processes use the slopes of the hazards at no cases. For `I^1.02` that slope is 0,
although a single case transmits as under `I`. So the tangent is compared with the hazards themselves.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sojourn._equilibria.spread.generations import ROUNDED_ZERO, Generations
from sojourn._equilibria.system import TRICKLE, System
from sojourn._model.groups.names import plain_name
from sojourn._stages.infected import PROBES
from sojourn.durations._table import Array

NOTICEABLE = 0.1
"""The share by which cases may change a hazard, or depart from its tangent, without a note."""
MISLEADING = 0.5
"""The same for a departure at which the tangent says nothing: a factor of 2."""
FEW_INFECTIONS = 0.02
"""By one case. A departure that adds or removes fewer decides no outbreak."""
LARGEST_CASE = 0.01
"""As a share of the population. It takes the place of one case where sizes are shares and not counts."""
CANCELLED = 1e-6
"""The share of a tangent's terms that may be left where they cancel."""


class Departure(NamedTuple):
    """How far whole cases are from the linearisation."""

    what: str
    """A sentence that says in what."""
    share: float
    """From 0 to 1."""


def departure_of_one_case(system: System, spread: Generations) -> Departure | None:
    """The greatest, if any is noticeable."""
    found = [*_in_transmission(system, spread)]
    sources = sorted({system.network.flows[index].source for index in _changing_exits(system)})
    if sources:
        one_each = spread.readings[:, None] + _one_case(system) * np.equal.outer(system.owners, sources)
        found += _in_exits(system, spread, dict(zip(sources, system.drivers.values(one_each).T, strict=True)))
    return max(found, key=lambda each: each.share, default=None)


def is_linear(system: System, spread: Generations) -> bool:
    """Whether whole cases spread roughly as the tangent says."""
    departure = departure_of_one_case(system, spread)
    return departure is None or departure.share < MISLEADING


def cases_interact(system: System, spread: Generations, cases: Array) -> bool:
    """Whether these cases, by compartment, together transmit more than the tangent says, or change an exit."""
    added = cases[system.owners]
    readings = np.where(system.is_infected[system.owners], added, spread.readings)[:, None]
    (actual,), (tangent,) = _transmission(system, spread, readings, added[:, None])
    values = dict.fromkeys(range(system.count), system.drivers.values(readings)[:, 0])
    return bool(actual > tangent and _apart(actual, tangent) > NOTICEABLE) or any(_in_exits(system, spread, values))


def _one_case(system: System) -> float:
    return min(1.0, LARGEST_CASE * system.size)


def _in_transmission(system: System, spread: Generations) -> Iterator[Departure]:
    """Of one case in each infectious compartment; and of many, where the tangent gives no spread at all."""
    infectious = [each for each in system.infected.infectious if not spread.readings[each]]
    if not infectious or not np.isfinite(spread.gains).all():
        return
    units = np.equal.outer(system.owners, infectious).astype(float)
    for is_many, count in enumerate([_one_case(system), *(PROBES * system.size if spread.number == 0 else ())]):
        actual, tangent = _transmission(system, spread, spread.readings[:, None] + count * units, count * units)
        for compartment, own, line in zip(infectious, actual / count, tangent / count, strict=True):
            if (share := _apart(own, line)) <= NOTICEABLE or (is_many and line):
                continue
            is_hidden = spread.number == 0 and not line
            if is_hidden or abs(own - line) * _stay(system, compartment, spread.values) > FEW_INFECTIONS:
                name = plain_name(system.network.compartments[compartment])
                yield Departure(f"Transmission from `{name}` is not proportional to the number of cases.", share)


def _in_exits(system: System, spread: Generations, values: dict[int, Array]) -> Iterator[Departure]:
    """The share of cases whose course changes, with the drivers at `values` for each compartment."""
    for index in _changing_exits(system):
        flow, (driver, factor) = system.network.flows[index], system.drivers.of_flow[index]
        changed = np.maximum(values[flow.source], 0)
        if (change := factor * abs(changed[driver] - spread.values[driver])) > 0:
            share = change * min(_stay(system, flow.source, each) for each in (changed, spread.values))
            if share > NOTICEABLE:
                yield Departure(f'A single case already changes the hazard of "{plain_name(flow.name)}".', share)


@np.errstate(invalid="ignore")
def _transmission(system: System, spread: Generations, readings: Array, added: Array) -> tuple[Array, Array]:
    """New infections per unit of time at each column of `readings`, and by the tangent from the cases `added`."""
    acting = spread.at_risk != 0
    actual = spread.at_risk[acting] @ (system.drivers.values(readings) - spread.values[:, None])[acting]
    slopes = np.where(added.any(axis=1), spread.gains.sum(axis=0), 0.0)
    tangent = slopes @ added
    noise = CANCELLED * np.abs(slopes) @ added + ROUNDED_ZERO * added.max(axis=0)
    return np.where(np.abs(actual) > noise, actual, 0.0), np.where(np.abs(tangent) > noise, tangent, 0.0)


def _apart(a: float, b: float) -> float:
    return abs(a - b) / max(abs(a), abs(b)) if a != b and np.isfinite(a - b) else 0.0


def _stay(system: System, compartment: int, values: Array) -> float:
    """The mean, under these drivers."""
    boxes = [box for box in system.boxes if box.compartment == compartment and not box.transforms.is_carried]
    return sum(box.share * float(box.transforms.at(box.hazard(values) + TRICKLE)[0, 0].real) for box in boxes)


def _changing_exits(system: System) -> list[int]:
    """The flows out of infected compartments whose hazard depends on the state."""
    flows = system.network.flows
    return [
        index
        for index in system.drivers.of_flow
        if system.is_infected[flows[index].source] and not flows[index].infection
    ]
