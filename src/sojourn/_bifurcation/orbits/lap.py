"""Running the time solver from any state, for about one period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn._bifurcation.orbits.memory import Memory, sampled
from sojourn._equilibria.endemic import births_replace_deaths
from sojourn._equilibria.graph import Indices, connected
from sojourn._equilibria.system import System
from sojourn._errors import InputError, SolverError
from sojourn._model.network import Network, Seed
from sojourn._progress import Progress
from sojourn._solver.breaks import past_the_end
from sojourn._solver.nodes import GAUSS_WEIGHTS, ORDER
from sojourn._solver.problem import Problem, pose
from sojourn._solver.solve import Solution, solve
from sojourn._solver.start import Start
from sojourn._stages.joined import transfers_of
from sojourn.durations._table import Array

SAMPLES = 64
"""Of a lap, from which its phase and amplitude are measured. Even, so that its halves can be compared."""
FORGOTTEN = 1e-13
"""Ages that add less than this share to a stage are not part of the state."""
MARGIN = 1.3
"""A state holds this many times the ages that it needs, so that a duration or the period can change a little."""
NARROWEST = 1e-10
MOST_CELLS = 200_000
OLDEST = 2.0**20
"""In periods: how far the tables reach."""
_PHASES = np.linspace(0, 1, SAMPLES + 1)


class LostError(SolverError):
    """An orbit could not be followed. The message says why, as the end of a sentence."""


class TooDeepError(LostError):
    def __init__(self) -> None:
        super().__init__("the troughs fall below 1e-264 people, too few to follow")


class TooSlowError(SolverError):
    """A search has used up its laps. It is no `LostError`, so that nothing tries again with a shorter step."""


def reason_for(error: SolverError) -> str:
    return str(error) if isinstance(error, LostError | TooSlowError) else "the time solver failed"


@dataclass(frozen=True)
class Lap:
    """A run, with what is needed to go on from its end."""

    problem: Problem
    solution: Solution

    @property
    def duration(self) -> float:
        return float(self.problem.times[-1])

    @cached_property
    def signal(self) -> Array:
        """The logarithm of the number infected at each time; without an infection, of the first compartment."""
        return np.asarray(np.log(self.solution.sizes[list(self.problem.infected) or [0]].sum(axis=0) + 1e-300))

    @property
    def swing(self) -> float:
        return float(np.ptp(self.signal))

    @property
    def depth(self) -> float:
        """How far the signal ends below its mean. It is the amplitude of an orbit that starts in its trough."""
        return float(self.signal[1:].mean() - self.signal[-1])

    @property
    def asymmetry(self) -> float:
        """How far the two halves differ. It vanishes at an equilibrium, and on an orbit of half the period."""
        first, second = self.signal[1:].reshape(2, -1)
        return float(np.sqrt(np.mean((first - second) ** 2)))

    def memory(self, ages: Array) -> Memory:
        """The state at the end."""
        history, cells = self.solution.history, self.solution.cells
        if not history.lanes:
            return Memory(self.solution.people, ages, np.zeros((len(ages) - 1, 0, ORDER)))
        edges = history.edges[: cells + 1]
        first = max(int(np.searchsorted(edges, edges[-1] - ages[-1])) - 1, 0)
        rows = slice(first * history.lanes, cells * history.lanes)
        exposure = history.exposure[rows].reshape(-1, history.lanes, 1)
        powers = history.inflow[rows].reshape(-1, history.lanes, ORDER) * np.exp(exposure - exposure[-1])
        return Memory(self.solution.people, ages, sampled(edges[first:], powers, ages))

    def envelope(self, stage: int) -> tuple[Array, Array]:
        """Ages, and from each on a bound on how much someone in the stage still counts. The last bound is 0."""
        record, tables = self.problem.wiring.system.stages[stage], self.problem.tables
        own = slice(record["first_edge"], record["first_edge"] + record["pieces"] + 1)
        return tables.edges[own], tables.envelope[own]

    def ages(self, period: float) -> tuple[Array, list[int]]:
        """Cells that resolve the last period, repeated as far back as anything counts, and how many each lane needs."""
        stages = self.problem.wiring.system.stages
        lanes = np.flatnonzero(stages["lane"] >= 0)
        if not len(lanes):
            return np.zeros(1), []
        one = _within(self.duration - self.solution.edges, period)
        entered = np.abs(self.memory(one).inflow) @ GAUSS_WEIGHTS[0] * np.diff(one)[:, None]
        needs = []
        for lane, index in enumerate(lanes):
            edges, envelope = self.envelope(int(index))
            # The infected count relative to their number now, and the others relative to their greatest.
            people = self.solution.people[index] if stages[index]["strain"] >= 0 else self.solution.peaks[index]
            least = FORGOTTEN * abs(people)
            oldest = edges[np.count_nonzero(envelope[:-1] * entered[:, lane].sum() > least)]
            ages = _repeated(one, oldest)[:-1]
            counts = envelope[np.searchsorted(edges, ages, side="right") - 1] * np.resize(entered[:, lane], len(ages))
            needed = np.count_nonzero(np.cumsum(counts[::-1]) > least)
            needs.append(MARGIN * min(np.append(ages, oldest)[needed], oldest))
        # A cell that reached far past a short stage's need would hold mostly ages that do not count.
        ages = _repeated(_within(np.append(one, needs), period), max(needs))
        return ages, [int(np.searchsorted(ages, need)) for need in needs]


def _within(ages: Array, period: float) -> Array:
    """Edges from 0 to `period`, with no cell so narrow that adding many periods could round it away."""
    inner = np.unique(ages[ages < period * (1 - NARROWEST)])
    return np.concatenate([[0.0], inner[np.diff(inner, prepend=0.0) > NARROWEST * period], [period]])


def _repeated(one: Array, oldest: float) -> Array:
    """The edges of one period, again and again, up to the first at or past `oldest`."""
    periods = int(oldest / one[-1]) + 1
    if periods * len(one) > MOST_CELLS:
        raise LostError(f"a stage remembers {periods} periods, which is too many to hold")
    ages = np.append((np.arange(periods)[:, None] * one[-1] + one[:-1]).ravel(), periods * one[-1])
    return ages[: np.searchsorted(ages, oldest) + 1]


class Track:
    """A network, made ready to run laps of about `period` from any state."""

    def __init__(self, network: Network, period: float) -> None:
        self.network = network
        # Rounded up, so that the tables of stages that do not change are found in the cache.
        self._longest = period if network.period else 2.0 ** math.ceil(math.log2(2 * period))
        times = np.array([0.0, self._longest])
        self._problem = pose(network, times, 0.0, (), span=OLDEST * self._longest)
        self.stages = self._problem.wiring.system.stages
        self.infected = self._problem.infected
        self._lanes = np.flatnonzero(self.stages["lane"] >= 0)

    def run(self, memory: Memory, duration: float, tolerance: float, phases: Array = _PHASES) -> Lap:
        if memory.people.shape != self.stages.shape or memory.inflow.shape[1] != len(self._lanes):
            raise LostError("a stage appears, or loses its memory, at just this value")
        edges, powers = memory.as_past()
        known = self._problem.breaks[:-3]
        problem = replace(
            self._problem,
            times=phases * duration,
            breaks=np.append(known[known < duration], past_the_end(duration)),
            start=Start(sizes=dict(enumerate(memory.people))),
            past_edges=edges,
            past_inflow=powers.reshape(-1, ORDER),
        )
        try:
            return _lap(problem, tolerance)
        except InputError as error:
            # The state is a guess, so a bad hazard on it is no mistake of the user's.
            raise LostError(str(error).split(". ")[0].replace("The ", "the ", 1)) from None

    def scaled(self, memory: Memory, factors: Array) -> Memory:
        """The state with each stage multiplied by its factor."""
        return memory.scaled(factors, factors[self._lanes])

    def boosted(self, memory: Memory, logarithm: float) -> Memory:
        """The state with the infected multiplied by `exp(logarithm)`."""
        infected = self.stages["strain"] >= 0 if self.infected else self.stages["compartment"] == 0
        return self.scaled(memory, np.where(infected, math.exp(logarithm), 1.0))

    def conserved(self, memory: Memory) -> Memory:
        """The state without its dead, and with each population at the size that it keeps or tends to.

        Orbits would otherwise come in families, one for each size, and Newton's method could not choose.
        """
        factors = np.ones(len(self.stages))
        for members, size in self._totals:
            factors[members] = size / total if (total := memory.people[members].sum()) > 0 else 1.0
        for dead in self.network.dead:
            factors[self.stages["compartment"] == dead] = 0.0
        return self.scaled(memory, factors)

    @cached_property
    def _totals(self) -> list[tuple[Indices, float]]:
        network, count = self.network, len(self.network.compartments)
        arrows, initial, born = np.zeros((count, count), dtype=bool), np.zeros(count), np.zeros(count)
        for flow in network.flows:
            arrows[flow.target, flow.source] = True
        for seed in network.seeds:
            initial[seed.compartment] = seed.count
        for compartment, share in network.born_into:
            born[compartment] += share.value if share.is_constant else np.nan
        if network.births.uses_state:
            keeps = births_replace_deaths(System(network.frozen_at(0.0))) and not network.births.uses_time
            return (
                [(np.flatnonzero(~np.isin(self.stages["compartment"], list(network.dead))), network.size)]
                if keeps
                else []
            )
        steady = network.births.is_constant and network.mortality.is_constant and network.mortality.value > 0
        totals = []
        for part in connected(arrows):
            if network.dead.isdisjoint(part) and (steady or network.is_closed):
                of_births = 1.0 if len(part) == count else born[part].sum()
                size = of_births * network.births.value / network.mortality.value if steady else initial[part].sum()
                if size > 0:
                    totals.append((np.flatnonzero(np.isin(self.stages["compartment"], part)), float(size)))
        return totals


def run_from(
    network: Network, seeds: Sequence[Seed], times: Array, tolerance: float, hazards: Array | None = None
) -> Lap:
    """A first lap, from seeds and not from a memory."""
    _check_seeds(network, seeds)
    return _lap(pose(network, times, 0.0, seeds, hazards, span=OLDEST * float(times[-1])), tolerance)


def warm_up(network: Network, progress: Progress) -> None:
    """Take one step, so that the user hears of it if the solver has to be compiled."""
    solve(pose(network, np.array([0.0, 1e-9]), 1e-3, network.seeds), 1e-3, None, progress)


def _check_seeds(network: Network, seeds: Sequence[Seed]) -> None:
    """Such seeds are followed in other stages than those of a `Track`."""
    sources = {network.flows[flow].source for flow in transfers_of(network)}
    for seed in seeds:
        if seed.ages and seed.count and seed.inflow is None and seed.compartment in sources:
            raise InputError(
                f"Cycles are not supported with initial `ages` in `{network.compartments[seed.compartment]}`, which "
                "is left with `keep_age`. Leave the ages out."
            )


def _lap(problem: Problem, tolerance: float) -> Lap:
    solution = solve(problem, tolerance, None, None)
    if solution.underflow < math.inf:
        raise TooDeepError
    return Lap(problem, solution)
