"""A network that does not depend on time, as the stages, exits and drivers that every analysis reads."""

import random
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sojourn._equilibria.drivers import Drivers
from sojourn._equilibria.graph import Mask
from sojourn._equilibria.ways import Untabulated, Way, is_changing
from sojourn._errors import InputError
from sojourn._model.formula import constant
from sojourn._model.network import Flow, Network
from sojourn._stages.infected import Infected, infected_of
from sojourn._stages.joined import joined_stages, transfers_of
from sojourn._stages.stage import Stage
from sojourn._stages.transforms import Transforms
from sojourn.durations._table import Array

TRICKLE = 1e-100
"""A rate of turnover too slow to show. Under it a closed population has one steady state: where its people settle."""
TRACES = (-1e-12, 1e-50)
"""A hazard between these is 0. `1 - 0.9 - 0.1` is just below it, and a far slower rate would be lost in the trickle."""
SHARE_ERROR = 1e-6
"""How far from 1 shares that depend on time may sum."""
PROBE_DECADES = 7
"""Probes spread over the sizes from the whole population down to this many powers of ten less."""


class Outlet(NamedTuple):
    """A way out of a stage. For each who enters, `factor` times a column's transform leave, times any driver."""

    flow: int
    target: int
    column: int
    factor: float
    driver: int | None = None
    keeps_age: bool = False
    """If so, they are in a box of their own from then on, and no part of the target's inflow."""

    def scale(self, values: Array) -> Array | float:
        return self.factor if self.driver is None else self.factor * values[self.driver]


@dataclass(frozen=True, eq=False)
class Box:
    """A stage with its numbers."""

    compartment: int
    share: float
    mortality: float
    transforms: Transforms
    outlets: tuple[Outlet, ...]
    readings: tuple[int, ...]
    """The reading to which each column adds, for the columns before the clocks."""
    at_rest: Array
    """The transforms without changing hazards."""
    entry: int
    """The compartment of whose inflow `share` is taken: its own, unless people come with their age kept."""
    way: Way | None = None
    """In place of `transforms`, if people come with their age kept, and a hazard on their way depends on the state."""

    @property
    def is_memoryless(self) -> bool:
        return self.transforms.stage.is_memoryless and not self.transforms.stage.transfers

    @property
    def is_driven(self) -> bool:
        return any(outlet.driver is not None for outlet in self.outlets)

    def hazard(self, values: Array) -> Array | float:
        """The total of the changing hazards, given the drivers."""
        return sum((outlet.scale(values) for outlet in self.outlets if outlet.driver is not None), 0.0)


class System:
    """Built once for a frozen network, and shared by everything that is asked of it."""

    def __init__(self, network: Network) -> None:
        network = _without_traces(network)
        _check_frozen(network)
        self.network = network
        self.count = len(network.compartments)
        self.owners = np.array([*range(self.count), *(each.compartment for each in network.weighted)])
        """The compartment of each reading."""
        self.living = np.array([index not in network.dead for index in range(self.count)])
        self.size = network.size or 1.0
        self.mortalities = sorted({each.value for each in network.mortalities})
        """The distinct rates of background deaths."""
        self.drivers = Drivers(network)
        transfers = transfers_of(network)
        self.entered_with_age = {network.flows[flow].target for flow in transfers}
        stages = joined_stages(network, transfers)
        fresh = [stage for stage in stages if stage.arrival is None]
        totals = np.bincount([stage.compartment for stage in fresh], [stage.share.value for stage in fresh])
        for name, total in zip(network.compartments, totals, strict=True):
            if not abs(total - 1) <= SHARE_ERROR:
                raise InputError(f"At the time analysed, the probabilities out of `{name}` sum to {total:.6g}, not 1.")
        self.boxes = tuple(self._box(stage, stage.share.value / totals[stage.entry]) for stage in stages)
        self.has_ways = any(box.way for box in self.boxes)
        self.born_into = np.zeros(self.count)
        for compartment, share in network.born_into:
            self.born_into[compartment] += share.value
        for shares in self.born_into.reshape(len(network.births_by_group) or 1, -1):
            shares /= shares.sum() or 1.0
        self.born_steadily, self.born_by = np.zeros(self.count), np.zeros((self.count, len(self.drivers.births)))
        """The births into each compartment: those that are constant, and those for each unit of `drivers.births`."""
        places = {self.drivers.formulas[driver]: place for place, driver in enumerate(self.drivers.births)}
        for compartment, _ in network.born_into:
            if (births := network.births_for(compartment)).uses_state:
                self.born_by[compartment, places[births]] = self.born_into[compartment]
            else:
                self.born_steadily[compartment] = self.born_into[compartment] * births.value
        self.initial = np.zeros(self.count)
        for seed in network.seeds:
            self.initial[seed.compartment] += seed.count

    def _box(self, stage: Stage, share: float) -> Box:
        flows, mortality = self.network.flows, stage.mortality.value
        trickle = 0.0 if mortality else TRICKLE
        way = Way(stage, self.drivers, trickle) if stage.arrival and is_changing(stage) else None
        transforms = Untabulated(stage) if way else Transforms(stage)
        at_rest = way.reached if way else transforms.at(trickle)[0].real
        outlets = [Outlet(flow, flows[flow].target, 0, rate) for flow, rate in stage.rates if rate]
        for flow in stage.hazards:
            if flow in self.drivers.of_flow:
                driver, factor = self.drivers.of_flow[flow]
                outlets.append(Outlet(flow, flows[flow].target, 0, factor, driver))
        for column, (flow, _) in enumerate(stage.clocks, transforms.first_clock):
            if at_rest[column] > 0:
                outlets.append(Outlet(flow, flows[flow].target, column, 1.0))
        if stage.transfers:
            outlets = [outlet._replace(keeps_age=outlet.flow in stage.transfers) for outlet in outlets]
        readings = (stage.compartment, *(index for index, _ in stage.weighted))
        return Box(stage.compartment, share, mortality, transforms, tuple(outlets), readings, at_rest, stage.entry, way)

    def born(self, values: Array) -> Array:
        """The births into each compartment, under drivers that may have a second index for the state."""
        return np.asarray((self.born_steadily + (self.born_by @ values[self.drivers.births]).T).T)

    def held_at(self, values: Array) -> "System":
        """The system in which the hazards that depend on the state stay as they are under these drivers."""
        return System(self.network_at(values))

    def network_at(self, values: Array) -> Network:
        """The network of `held_at`."""
        flows = list(self.network.flows)
        for index, flow in enumerate(flows):
            if flow.hazard and flow.hazard.uses_state:
                driver, factor = self.drivers.of_flow.get(index, (0, 0.0))
                flows[index] = replace(flow, hazard=constant(factor and factor * float(np.nan_to_num(values[driver]))))
        return replace(self.network, flows=tuple(flows))

    @cached_property
    def infected(self) -> Infected:
        return infected_of(self.network)

    @cached_property
    def is_infected(self) -> Mask:
        return np.isin(np.arange(self.count), self.infected.infected)

    @cached_property
    def without_mortality(self) -> "System":
        """The same stages and drivers without background deaths."""
        return System(replace(self.network, mortalities=(constant(0.0),))) if any(self.mortalities) else self

    @cached_property
    def rates(self) -> tuple[float, float]:
        """The slowest and the fastest rate in the model, roughly. They make every search independent of the unit."""
        rates = list(self.mortalities)
        for box in self.boxes:
            rates.append(box.transforms.decay)
            if box.transforms.clocks:
                mass, age = box.transforms.moments(0.0, 1)[:, box.transforms.first_clock :]
                rates += list(mass[age > 0] / age[age > 0])
        rates = [float(rate) for rate in rates if 0 < rate < np.inf] or [1.0]
        return min(rates), max(rates)

    def arrows(self, values: Array | None = None, *, infections: bool = True) -> Mask:
        """Whether people move from compartment `j` to `i`: with these drivers, or else with any."""
        arrows = np.zeros((self.count, self.count), dtype=bool)
        for box in self.boxes:
            for outlet in box.outlets:
                if infections or not self.network.flows[outlet.flow].infection:
                    arrows[outlet.target, box.compartment] |= values is None or bool(outlet.scale(values) > 0)
        return arrows

    def probes(self, count: int) -> Array:
        """Readings of all magnitudes, indexed by reading and state. They are the same in every run."""
        generator = random.Random(0)
        draws = np.array([generator.random() for _ in range(count * len(self.owners))]).reshape(count, -1).T
        sizes = 10.0 ** (-PROBE_DECADES * draws**2)
        probes: Array = sizes * self.size / sizes[: self.count][self.living].sum(axis=0)
        return probes


def has_infections(network: Network) -> bool:
    return any(flow.infection for flow in network.flows)


def has_seasons(network: Network) -> bool:
    """A `period` alone makes none."""
    return network.period is not None and network.uses_time


def _without_traces(network: Network) -> Network:
    """With 0 for constant hazards that are only what rounding, or a decay in time, has left."""

    def is_trace(flow: Flow) -> bool:
        return bool(
            flow.hazard and flow.hazard.is_constant and flow.hazard.value and TRACES[0] < flow.hazard.value < TRACES[1]
        )

    if not any(map(is_trace, network.flows)):
        return network
    flows = (replace(flow, hazard=constant(0.0)) if is_trace(flow) else flow for flow in network.flows)
    return replace(network, flows=tuple(flows))


def _check_frozen(network: Network) -> None:
    """What depends on time has not been checked at this time."""
    checked = [("the rate of background deaths", each) for each in network.mortalities]
    checked += [("the number of births", each) for each in (network.births, *network.births_by_group)]
    named = {f"the share born into `{network.compartments[index]}`": share for index, share in network.born_into}
    checked += named.items()
    for flow in network.flows:
        if formula := flow.hazard or flow.probability:
            checked.append((f'the {"hazard" if flow.hazard else "probability"} of "{flow.name}"', formula))
    for name, formula in checked:
        if formula.is_constant and not 0 <= formula.value < np.inf:
            raise InputError(f"At the time analysed, {name} is {formula.value:.6g}; it must be finite and at least 0.")
