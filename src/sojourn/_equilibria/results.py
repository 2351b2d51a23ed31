"""What `analyze` and `check` return. Times are in the result's `time_unit`, and rates are per that unit."""

import math
from dataclasses import dataclass, field
from typing import Literal

from sojourn._result import Result


@dataclass(frozen=True, eq=False)
class GenerationTime:
    """The time from a case's infection to the infections that it causes."""

    mean: float | None
    sd: float | None


@dataclass(frozen=True, eq=False)
class Stay:
    """The time spent in a compartment, without background deaths. The times are `None` if some never leave."""

    mean: float | None
    sd: float | None
    mean_remaining: float | None
    """The mean time left for someone found there under a constant inflow."""
    exits: dict[str, float | None]
    """For each `A -> B`, the share who leave by it; `None` where that depends on the state of the epidemic."""


@dataclass(frozen=True, eq=False)
class DiseaseFree:
    """The equilibrium without infection."""

    sizes: dict[str, float]
    sizes_by_group: dict[str, dict[str, float]] | None = field(default=None, kw_only=True)
    stable: bool | None
    """`None` where it could not be settled, as when R0 is 1 within rounding."""


@dataclass(frozen=True, eq=False)
class Oscillation:
    """The rightmost characteristic root that is not real."""

    growth_rate: float
    period: float


@dataclass(frozen=True, eq=False)
class FastDisease:
    """The leading pair of roots as life grows long beside the disease: Feng & Thieme (2000b), (3.9) and (3.10)."""

    growth_rate: float
    period: float


@dataclass(frozen=True, eq=False)
class Theorem:
    """A published result whose assumptions the model provably meets."""

    paper: str
    """Such as `Feng & Thieme (2000a)`."""
    name: str
    """Such as `Theorem 5.1`."""
    conclusion: str
    """What it says of this model, in plain words."""
    asymptotic: bool
    """Whether it holds only in the limit of long lives. Such a result never sets the verdict."""


@dataclass(frozen=True, eq=False)
class Endemic:
    """An equilibrium at which infections go on."""

    sizes: dict[str, float]
    """Of the living compartments."""
    sizes_by_group: dict[str, dict[str, float]] | None = field(default=None, kw_only=True)
    incidence: float
    """New infections per unit of time."""
    age_at_infection: float | None
    """The mean age at first infection if nobody died first; `None` in a population without births."""
    mean_age_of_cases: float | None = field(default=None, kw_only=True)
    """The mean age of those who are being infected, for the first time or again; `None` unless all were born in the
    model and are one kind of host."""
    stable: bool | None
    """`None` where it could not be settled, as when a root is on the imaginary axis within rounding."""
    unstable_roots: int | None
    """The number of characteristic roots with a positive real part; a complex pair is 2."""
    roots: tuple[complex, ...]
    """The rightmost few, rightmost first. Both roots of a complex pair are listed."""
    oscillation: Oscillation | None
    fast_disease: FastDisease | None = None
    """An estimate of `oscillation`; `None` where the assumptions of the expansion fail."""


@dataclass(frozen=True, eq=False)
class Scope:
    """What decides which sentences about an analysis are true."""

    has_infections: bool = True
    frozen_at: float | None = None
    """The time, if the model depends on it."""
    starts_far: bool = False
    """Whether R0 and the reproduction number at the start differ enough to tell different stories."""
    start_moves: bool = False
    """Whether the uninfected also leave that start by themselves."""
    is_linear: bool = True
    """Whether whole cases spread roughly as the linearisation says."""
    initial_cases: float = 0.0
    has_many_cases: bool = False
    """Whether those are more than a negligible share of the population."""
    types: tuple[str, ...] = ()
    """The compartments that new cases enter."""
    crosses_hosts: bool = False
    """Whether a generation is one step from one kind of host to another."""
    lists_all_states: bool = True
    """False if it is known that the model may settle where `endemic` does not say."""


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """The reproduction number, the equilibria and their stability. `notes` says why a value is `None`."""

    r0: float | None
    """For hosts and vectors it is per step between them: the square root of the number from host to host."""
    r0_by_compartment: dict[str, float] | None
    type_reproduction_numbers: dict[str, float | None] | None = field(default=None, kw_only=True)
    """The next new cases of its own type that come of one, directly or by way of other types. `None` for a type
    without which the others sustain the infection."""
    growth_rate: float | None
    """Of a small outbreak at the disease-free state; negative if it dies out."""
    doubling_time: float | None
    generation_time: GenerationTime | None
    r_initial: float | None
    """The reproduction number at the initial state, with the infected put back in the first compartment."""
    final_size: float | None
    """The share of the whole population that a large outbreak infects, where outbreaks end."""
    final_size_by_group: dict[str, float] | None = field(default=None, kw_only=True)
    """The share of each group."""
    outbreak_probability: float | None = field(default=None, kw_only=True)
    """That one typical new case, in the state of `r_initial`, leads to a large outbreak."""
    outbreak_probability_from_initial: float | None = field(default=None, kw_only=True)
    """That the cases of the initial state do, each from its own compartment."""
    stages: dict[str, Stay]
    """For each compartment that has an exit. A value that differs by group is `None`."""
    stages_by_group: dict[str, dict[str, Stay]] | None = field(default=None, kw_only=True)
    period: float | None = field(default=None, kw_only=True)
    """Of the seasons, if any. `r0`, its parts, the growth rate and `disease_free`, with its mean sizes, are then those
    of the periodic environment. The rest is that of the model frozen at one time."""
    disease_free: DiseaseFree | None
    endemic: tuple[Endemic, ...]
    """Highest incidence first."""
    theorems: tuple[Theorem, ...] = ()
    """Those of the papers that are recognised to apply. One that is not listed may still hold."""
    _scope: Scope = field(default=Scope(), kw_only=True)


@dataclass(frozen=True, eq=False)
class Exit:
    """One way out of a compartment."""

    flow: str
    """`A -> B`."""
    target: str
    kind: Literal["infection", "rate", "after"]
    description: str
    """The clock or hazard in words, such as `after gamma(mean=5, sd=2)` or `at a rate of 0.2 per day`."""
    share: float | None
    """Of those who enter, without background deaths; `None` where it depends on the state of the epidemic."""


@dataclass(frozen=True, eq=False)
class Compartment:
    """What happens to someone who enters a compartment, without background deaths."""

    initial: float
    infectious: bool
    exits: tuple[Exit, ...]
    mean_stay: float | None
    """`None` if some never leave, or if it depends on the state of the epidemic."""
    never_leave: float | None
    """The share who stay for ever; `None` where it depends on the state of the epidemic."""
    entered_with_age: bool = False
    """Whether `keep_age` brings people in at an age that matters. If so, the stay and the shares are `None`."""


@dataclass(frozen=True, repr=False, eq=False)
class Check(Result):
    """What a model means. Its warnings are among the `notes`."""

    population: float
    """The living population at the start."""
    life_expectancy: float | None
    """`None` without background deaths, and where it differs by group."""
    births: float
    """People per unit of time, at the start."""
    compartments: dict[str, Compartment]
    """With groups, `initial` is their total, and a share or a stay that differs between them is `None`."""
    population_by_group: dict[str, float] | None = None
    compartments_by_group: dict[str, dict[str, Compartment]] | None = None
    life_expectancy_by_group: dict[str, float] | None = None


def finite(value: float) -> float | None:
    """A number as a result holds it."""
    return float(value) if math.isfinite(value) else None
