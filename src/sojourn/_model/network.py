"""A checked model in numbers. Everything that computes reads this, and never the file."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from sojourn._model.formula import TIME, Formula, constant, ordered, substitute
from sojourn.durations import Duration

Arrows = tuple[tuple[int, int, bool], ...]
"""Each flow's source and target, and whether it is an infection."""


@dataclass(frozen=True, slots=True)
class Flow:
    """An arrow. It has either a `hazard`, or a `duration` and perhaps a `probability`."""

    name: str
    """`A -> B`. Several flows may share one."""
    source: int
    target: int
    infection: bool = False
    hazard: Formula | None = None
    duration: Duration | None = None
    probability: Formula | None = None
    """May use the time of entry, but not the state."""
    keep_age: bool = False


@dataclass(frozen=True, slots=True)
class Weighted:
    """The size of a compartment, with each person weighted by a formula that uses only stage age."""

    compartment: int
    weight: Formula


@dataclass(frozen=True, slots=True)
class Seed:
    """People who are in a compartment at the start; without `ages`, at stage age 0."""

    compartment: int
    count: float
    ages: Duration | Literal["steady"] | None = None
    inflow: float | None = None
    """Of an equilibrium with `keep_age`. The count is then of all whose age began here, wherever they are now."""


@dataclass(frozen=True, slots=True)
class Network:
    """Compartments and flows, with all times in `time_unit`.

    Formulas see the state through *readings*: the size of each compartment in order, then each of `weighted`.
    """

    compartments: tuple[str, ...]
    """In order of first appearance, `dead` among them if a flow leads there."""
    dead: frozenset[int]
    """The compartment `dead`, if there is one: with groups, that of each."""
    flows: tuple[Flow, ...]
    weighted: tuple[Weighted, ...]
    seeds: tuple[Seed, ...]
    """At most one for each compartment. The first compartment's remainder is among them."""
    size: float
    """The living population at the start."""
    mortalities: tuple[Formula, ...]
    """The rate of background deaths, or that of each group: 0 if there are none. May use time, but not the state."""
    births: Formula
    """People per unit of time, in all groups together. May use time and the state."""
    born_into: tuple[tuple[int, Formula], ...]
    """Compartments and their shares of the births. A share may use time, but not the state."""
    time_unit: str = "day"
    start_date: datetime.date | None = None
    period: float | None = None
    groups: tuple[str, ...] = ()
    """Their names. The compartments and the flows are then those of each group in turn, named as in `I[children]`."""
    declared_groups: tuple[str, ...] = ()
    """Those, and the groups that the network leaves out because nobody is ever in them."""
    births_by_group: tuple[Formula, ...] = ()
    """Only where the state decides how the births are divided. The shares in `born_into` are then within a group."""

    def mortality_in(self, compartment: int) -> Formula:
        if compartment in self.dead:
            return constant(0.0)
        return self.mortalities[compartment * len(self.mortalities) // len(self.compartments)]

    def births_for(self, compartment: int) -> Formula:
        """The births of which `born_into` gives this compartment a share."""
        own = self.births_by_group or (self.births,)
        return own[compartment * len(own) // len(self.compartments)]

    @property
    def group_sizes(self) -> list[float]:
        """The living in each group at the start."""
        sizes = [0.0] * len(self.groups)
        for seed in self.seeds if sizes else ():
            if seed.compartment not in self.dead:
                sizes[seed.compartment * len(sizes) // len(self.compartments)] += seed.count
        return sizes

    def population_of(self, compartment: int) -> float:
        """The living at the start in all compartments that flows join to this one: the hosts, say, or the vectors."""
        ends = [(flow.source, flow.target) for flow in self.flows if flow.target not in self.dead]
        joined = reached([compartment], [*ends, *((target, source) for source, target in ends)])
        return sum(seed.count for seed in self.seeds if seed.compartment in joined)

    @property
    def arrows(self) -> Arrows:
        return tuple([(flow.source, flow.target, flow.infection) for flow in self.flows])

    @property
    def formulas(self) -> list[Formula]:
        """Every formula that may use time."""
        of_flows = [formula for flow in self.flows for formula in (flow.hazard, flow.probability) if formula]
        shares = (share for _, share in self.born_into)
        return [*of_flows, *self.mortalities, self.births, *shares, *self.births_by_group]

    @property
    def uses_time(self) -> bool:
        return any(formula.uses_time for formula in self.formulas)

    @property
    def is_closed(self) -> bool:
        """Whether there are neither births nor background deaths."""
        return all(formula.is_constant and formula.value == 0 for formula in (*self.mortalities, self.births))

    def check_series(self, start: float, end: float) -> None:
        """Raise `InputError` unless every series has values from `start` to `end`."""
        for node in ordered([formula for formula in self.formulas if formula.uses_time]):
            if node.series:
                node.series.check_covers(start, end, self.time_unit)

    def frozen_at(self, time: float) -> "Network":
        """The network in which everything that depends on time keeps the value that it has at `time`."""
        self.check_series(time, time)
        return replace(self.with_formulas(substitute(self.formulas, {TIME: constant(time)})), period=None)

    def with_formulas(self, formulas: list[Formula]) -> "Network":
        """The network with these in the places of its `formulas`."""
        new = dict(zip(self.formulas, formulas, strict=True))
        return replace(
            self,
            flows=tuple(
                replace(
                    flow,
                    hazard=flow.hazard and new[flow.hazard],
                    probability=flow.probability and new[flow.probability],
                )
                for flow in self.flows
            ),
            mortalities=tuple(new[each] for each in self.mortalities),
            births_by_group=tuple(new[each] for each in self.births_by_group),
            births=new[self.births],
            born_into=tuple((compartment, new[share]) for compartment, share in self.born_into),
        )


def reached(starts: Iterable[int], arrows: Iterable[tuple[int, int]]) -> set[int]:
    """The starts, and whatever the arrows lead to from them."""
    targets: dict[int, list[int]] = {}
    for source, target in arrows:
        targets.setdefault(source, []).append(target)
    seen = set(starts)
    waiting = list(seen)
    while waiting:
        for target in targets.get(waiting.pop(), ()):
            if target not in seen:
                seen.add(target)
                waiting.append(target)
    return seen
