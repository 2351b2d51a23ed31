"""Stages: the parts of a compartment within which everyone faces the same exits."""

from dataclasses import dataclass
from typing import NamedTuple

from sojourn._model.formula import Formula, constant
from sojourn._model.network import Network
from sojourn.durations import Duration

EVERYONE = constant(1.0)


class Clock(NamedTuple):
    flow: int
    duration: Duration


class Rate(NamedTuple):
    flow: int
    value: float


@dataclass(frozen=True, slots=True)
class Stage:
    """A compartment, or one drawn branch of it.

    Someone who entered `a` ago is still here with probability `exp(-decay a - ∫ changing hazards)` times the
    survival of every clock.
    """

    compartment: int
    share: Formula
    """Of those who enter the compartment."""
    clocks: tuple[Clock, ...]
    """Exits that depend on stage age."""
    rates: tuple[Rate, ...]
    """Exits at a constant hazard, exponential clocks included."""
    hazards: tuple[int, ...]
    """Flows whose hazard changes with time or with the state."""
    mortality: Formula
    weighted: tuple[tuple[int, Formula], ...]
    """The readings that weight this stage's people by age: each one's index, and its weight."""

    @property
    def decay(self) -> float:
        """The total of the hazards that never change, background deaths included."""
        return sum([rate.value for rate in self.rates]) + (self.mortality.value if self.mortality.is_constant else 0.0)

    @property
    def is_memoryless(self) -> bool:
        """Whether nothing here depends on stage age."""
        return not self.clocks and not self.weighted


def stages_of(network: Network) -> tuple[Stage, ...]:
    """The stages of every compartment, in the order of the compartments."""
    exits: list[list[int]] = [[] for _ in network.compartments]
    branches: dict[int, list[tuple[int, Formula]]] = {}
    for index, flow in enumerate(network.flows):
        if flow.probability is None:
            exits[flow.source].append(index)
        else:
            branches.setdefault(flow.source, []).append((index, flow.probability))
    stages = []
    for compartment, common in enumerate(exits):
        if compartment not in branches:
            stages.append(_stage(network, compartment, EVERYONE, common))
            continue
        for index, share in branches[compartment]:
            if not (share.is_constant and share.value == 0):
                stages.append(_stage(network, compartment, share, [index, *common]))
    return tuple(stages)


def _stage(network: Network, compartment: int, share: Formula, flows: list[int]) -> Stage:
    clocks, rates, hazards = [], [], []
    for index in flows:
        flow = network.flows[index]
        if flow.duration is not None:
            rate = flow.duration._constant_hazard
            if rate is None:
                clocks.append(Clock(index, flow.duration))
            else:
                rates.append(Rate(index, rate))
        elif flow.hazard is not None and flow.hazard.is_constant:
            rates.append(Rate(index, flow.hazard.value))
        else:
            hazards.append(index)
    weighted = []
    for index, each in enumerate(network.weighted, len(network.compartments)):
        if each.compartment == compartment:
            weighted.append((index, each.weight))
    mortality = constant(0.0) if compartment == network.dead else network.mortality
    return Stage(compartment, share, tuple(clocks), tuple(rates), tuple(hazards), mortality, tuple(weighted))
