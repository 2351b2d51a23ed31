"""Whether whole cases spread as the linearisation says.

Reproduction numbers and branching processes use the slopes of the hazards at no cases. For `I^1.02` that slope is 0,
although a single case transmits as under `I`. So the tangent is compared with the hazards themselves.
"""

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
    """How far the transmission from a compartment is from its tangent."""

    compartment: str
    share: float
    """Of the larger of the two."""


def departure_of_one_case(system: System, spread: Generations) -> Departure | None:
    """The greatest that is noticeable. Without any spread by the tangent, larger numbers of cases count too."""
    infectious = [each for each in system.infected.infectious if not spread.readings[each]]
    if not infectious or not np.isfinite(spread.gains).all():
        return None
    units = np.equal.outer(system.owners, infectious).astype(float)
    found = []
    for count in [min(1.0, LARGEST_CASE * system.size), *(PROBES * system.size if spread.number == 0 else ())]:
        actual, tangent = _transmission(system, spread, spread.readings[:, None] + count * units, count * units)
        for compartment, own, line in zip(infectious, actual / count, tangent / count, strict=True):
            share = _apart(own, line)
            if share <= NOTICEABLE or (count > 1 and line):
                continue
            if (spread.number == 0 and not line) or abs(own - line) * _stay(
                system, spread, compartment
            ) > FEW_INFECTIONS:
                found.append(Departure(plain_name(system.network.compartments[compartment]), share))
    return max(found, key=lambda each: each.share, default=None)


def exit_changed_by_one_case(system: System, spread: Generations) -> str | None:
    """An exit of the infected whose hazard is far from its value at the start once there is one person to take it."""
    exits = _changing_exits(system)
    if not exits:
        return None
    flows = system.network.flows
    probes = np.repeat(spread.readings[:, None], len(exits), axis=1)
    probes[[flows[index].source for index in exits], np.arange(len(exits))] += 1
    for (index, driver), values in zip(exits.items(), system.drivers.values(probes).T, strict=True):
        if _apart(values[driver], spread.values[driver]) > NOTICEABLE:
            return flows[index].name
    return None


def cases_interact(system: System, spread: Generations, cases: Array) -> bool:
    """Whether these cases, by compartment, together transmit more than the tangent says, or change an exit."""
    added = cases[system.owners]
    readings = np.where(system.is_infected[system.owners], added, spread.readings)[:, None]
    (actual,), (tangent,) = _transmission(system, spread, readings, added[:, None])
    values = system.drivers.values(readings)[:, 0]
    return bool(actual > tangent and _apart(actual, tangent) > NOTICEABLE) or any(
        _apart(values[driver], spread.values[driver]) > NOTICEABLE for driver in _changing_exits(system).values()
    )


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


def _stay(system: System, spread: Generations, compartment: int) -> float:
    boxes = [box for box in system.boxes if box.compartment == compartment and not box.transforms.is_carried]
    return sum(box.share * box.transforms.at(box.hazard(spread.values) + TRICKLE)[0, 0].real for box in boxes)


def _changing_exits(system: System) -> dict[int, int]:
    """For each flow out of an infected compartment that depends on the state, its driver."""
    flows = system.network.flows
    return {
        index: driver
        for index, (driver, _) in system.drivers.of_flow.items()
        if system.is_infected[flows[index].source] and not flows[index].infection
    }
