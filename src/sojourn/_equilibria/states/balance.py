"""Equilibria are the drivers that reproduce themselves through the steady state."""

from dataclasses import dataclass, field

import numpy as np

from sojourn._equilibria.graph import Mask
from sojourn._equilibria.states import newton
from sojourn._equilibria.states.scan import zeros
from sojourn._equilibria.steady import NOBODY, State, confirm, is_bounded, steady_readings, steady_state
from sojourn._equilibria.system import System
from sojourn._errors import SolverError
from sojourn.durations._table import Array

SPAN = (1e-20, 1e12)
"""The hazards that are scanned, in multiples of the slowest and of the fastest rate. R0 - 1 can be 1e-13, or 1e9."""
INNER_SPAN = (1e-11, 1e6)
"""The same where other unknowns must be solved for at each point."""
CELL, INNER_CELL = 0.1, 0.4
"""The first grid of each scan, in the logarithm."""
MOST_SCANNED = 4
"""With more unknowns than this, only Newton's method is used."""
STARTS = (4, 96)
"""The fewest and the most from which Newton's method sets out."""
WORK = 20_000
"""Starts times unknowns times compartments: large models get fewer starts."""
SOFT = 1e-6
"""A hazard that may be 0 is measured logarithmically above this multiple of the slowest rate, and linearly below."""
BALANCED = 1e-8
"""How closely a driver must reproduce itself. A jump across the balance misses it by far more."""
SINGULAR = 1e-8
"""A smaller singular value of a Jacobian is within the error of its difference quotients."""
SAME = 1e-7
"""Solutions this close, in the logarithm, are one. It is ten times `BALANCED`."""
NUDGE = 1e-4
"""The relative change of the infected to which a force must answer: far above rounding, and still linear."""
LOG_LIMIT = 200.0
"""Keeps a wild iterate from overflowing."""
LEVELLING = 2.0
"""A force that grows by less than this, when its trial grows by a factor of e, is overtaken by it in the end."""


@dataclass
class Solutions:
    states: list[State] = field(default_factory=list)
    unknowns: int = 0
    """The most that had to be solved for at once. With one, the scan is exhaustive."""
    on_a_switch: bool = False
    """Whether a hazard jumps, or may jump, across the value that would balance it."""
    degenerate: bool = False
    """Whether equilibria were met that are not isolated. They are left out."""


def bred_by(system: System, driver: int) -> Mask:
    """The compartments of the population whose births this driver is: everybody, or the groups that have it."""
    born = system.born_by[:, driver - system.drivers.births[0]].reshape(len(system.network.births_by_group) or 1, -1)
    return np.repeat(born.any(axis=1), born.shape[1])


class Balance:
    """The equations for the drivers in `free`, with the others at their values in `held`.

    With `keep_size` the births outside `free` are whatever keeps their population at its initial size. `rates`
    stand in for the system's own in the scale of the unknowns, so that several systems can share their coordinates.
    """

    def __init__(
        self,
        system: System,
        start: Array,
        free: Mask,
        held: Array,
        *,
        keep_size: bool = False,
        rates: tuple[float, float] | None = None,
    ) -> None:
        self.system, self.start, self.held = system, start, held
        drivers, (slowest, fastest) = system.drivers, rates or system.rates
        # A force of infection comes first, as the unknown that is scanned.
        self.free = np.array(sorted(np.flatnonzero(free), key=lambda driver: not drivers.infects[driver]), dtype=int)
        births = np.isin(self.free, drivers.births)
        self._kept = {each: bred_by(system, each) for each in drivers.births if keep_size and not free[each]}
        self._positive = (drivers.infects[self.free] | births)[:, None]
        self._scale = np.where(births, system.size, np.where(self._positive[:, 0], 1.0, SOFT))[:, None] * slowest
        self._spread = fastest / slowest
        if len(self.free) and not self._spread * SPAN[1] < np.inf:
            raise SolverError(f"No equilibrium can be sought among rates from {slowest:.3g} to {fastest:.3g}.")

    def solve(self, found: Solutions) -> None:
        """Add every solution that can be found."""
        size = len(self.free)
        found.unknowns = max(found.unknowns, size)
        candidates = [np.zeros((size, int(not self._positive.any())))]
        if size == 1:
            candidates.append(self._scan())
        elif size > 1:
            scanned = self._scan() if size <= MOST_SCANNED else np.empty((size, 0))
            solved = newton.solve(lambda x, _: self.residual(x), np.hstack([scanned, self._starts()]))
            unsolved = scanned[:, np.isnan(solved[0, : scanned.shape[1]])]
            candidates.append(self._isolated(np.hstack([solved, unsolved]), found))
        kept: list[Array] = []
        jumps = any(map(self.system.drivers.jumps, self.free))
        for point in np.concatenate(candidates, axis=1).T:
            if np.isfinite(point).all() and not any(self._same(point, other) for other in kept):
                if state := self._verified(point):
                    confirm(self.system, state, self.start)
                    kept.append(point)
                    found.states.append(state)
                elif point.any() and np.abs(self.residual(point[:, None])).max() > BALANCED:
                    found.on_a_switch |= jumps
        # Newton's method fails at a jump, and does not say where.
        found.on_a_switch |= jumps and size > 1 and not kept
        self._require_in_range(kept)

    def _require_in_range(self, kept: list[Array]) -> None:
        """Refuse to leave out a solution that lies above the forces of infection that are sought."""
        forces, top = self.system.drivers.infects[self.free], np.log(SPAN[1] * self._spread) - CELL
        if not forces.any() or any((point[forces] > top).any() for point in kept):
            return
        values, readings = self._steady(np.outer(forces, [top, top + 1]))
        with np.errstate(all="ignore"):
            here, higher = self.system.drivers.values(readings)[self.free[forces]].T
            # A force that keeps pace with its trial, as `I / S` does, never comes to a balance.
            is_beyond = (here > values[self.free[forces], 0]) & (higher < LEVELLING * here)
        if is_beyond.any() and readings[: self.system.count][self.system.living, 0].sum() < self.system.size / NOBODY:
            raise SolverError(
                f"The endemic state cannot be computed: its force of infection is over {SPAN[1]:.0e} times every "
                "other rate of the model. Check the transmission rate, and whether it should be divided by N."
            )

    def residual(self, points: Array) -> Array:
        """By unknown and point. For a force of infection it is a ratio, so the disease-free zero is divided out."""
        values, readings = self._steady(points)
        with np.errstate(all="ignore"):
            implied = self.system.drivers.values(readings)[self.free]
            ratios = np.log(np.clip(implied / values[self.free], np.exp(-LOG_LIMIT), np.exp(LOG_LIMIT)))
            return np.where(self._positive, ratios, self.coordinates(implied) - points)

    def state(self, point: Array) -> State:
        """The steady state under the drivers at one point, whether or not they are balanced there."""
        return steady_state(self.system, self._steady(point[:, None])[0][:, 0], self.start)

    def coordinates(self, values: Array) -> Array:
        """The points that stand for values of the free drivers."""
        scaled = np.clip(values / self._scale, 0, np.exp(LOG_LIMIT))
        return np.where(self._positive, np.log(np.maximum(scaled, np.exp(-LOG_LIMIT))), np.arcsinh(scaled))

    def _steady(self, points: Array) -> tuple[Array, Array]:
        points = np.clip(np.nan_to_num(points), -LOG_LIMIT, LOG_LIMIT)
        values = np.repeat(self.held[:, None], points.shape[1], axis=1)
        values[self.free] = self._scale * np.where(self._positive, np.exp(points), np.sinh(np.maximum(points, 0)))
        readings = steady_readings(self.system, values, self.start)
        for driver, own in self._kept.items():
            living = np.flatnonzero(own & self.system.living)
            size = self.system.initial[living].sum() if self.system.network.births_by_group else self.system.size
            factor = size / readings[living].sum(axis=0)
            values[driver] *= factor
            readings[own[self.system.owners]] *= factor
        return values, readings

    def _starts(self) -> Array:
        count = int(np.clip(WORK // (len(self.free) * self.system.count), *STARTS))
        starts = self.coordinates(self.system.drivers.values(self.system.probes(count))[self.free])
        # Half are first drawn towards what attracts; the others keep their chance of finding what repels.
        for _ in range(3):
            starts[:, ::2] += np.clip(self.residual(starts[:, ::2]), -newton.LONGEST_STEP, newton.LONGEST_STEP)
        return starts

    def _scan(self) -> Array:
        alone = len(self.free) == 1
        (low, high), cell = (SPAN, CELL) if alone else (INNER_SPAN, INNER_CELL)
        ends = (np.log(low), np.log(high * self._spread))
        grid = np.arange(*ends, cell) if self._positive[0, 0] else np.arange(0, ends[1] - np.log(SOFT), cell)
        known = np.empty((len(self.free), 0))

        def complete(firsts: Array) -> Array:
            """The points at which all the other unknowns are balanced."""
            nonlocal known
            if alone:
                return firsts[None]
            if known.size:
                guesses = np.array([np.interp(firsts, known[0], row) for row in known[1:]])
            else:
                guesses = np.repeat(np.median(self._starts()[1:], axis=1, keepdims=True), len(firsts), axis=1)
                guesses += self.residual(np.vstack([firsts, guesses]))[1:]
            others = newton.solve(lambda x, origins: self.residual(np.vstack([firsts[origins], x]))[1:], guesses)
            points = np.vstack([firsts, others])
            known = np.hstack([known, points[:, np.isfinite(others[0])]])
            known = known[:, np.argsort(known[0])]
            return points

        def first_residual(firsts: Array) -> Array:
            points = complete(firsts)
            return np.where(np.isfinite(points[-1]), self.residual(points)[0], np.nan)

        firsts = zeros(first_residual, grid)
        return complete(firsts) if len(firsts) else known[:, :0]

    def _isolated(self, points: Array, found: Solutions) -> Array:
        points = points[:, np.isfinite(points[0])]
        points = points[:, np.unique(np.round(points / SAME), axis=1, return_index=True)[1]]
        if not points.size:
            return points
        slopes = newton.jacobians(lambda x, _: self.residual(x), points, np.arange(points.shape[1]))[1]
        regular = np.linalg.svd(np.nan_to_num(slopes), compute_uv=False)[:, -1] > SINGULAR
        # A force of infection that has run off towards 0 is only the approach to an equilibrium without it.
        present = (np.where(self._positive, points, 0) > np.log(SOFT)).all(axis=0)
        found.degenerate |= bool((~regular & present).any())
        return points[:, regular]

    def _same(self, a: Array, b: Array) -> bool:
        """Whether two solutions differ only by their errors, which are large where they are nearly double."""
        distance = np.abs(a - b).max(initial=0)
        if distance <= SAME or len(a) == 1:
            return bool(distance <= SAME)
        return bool(distance < INNER_CELL and np.abs(self.residual((a + b)[:, None] / 2)).max() <= newton.SOLVED)

    def _verified(self, point: Array) -> State | None:
        system, drivers = self.system, self.system.drivers
        values, readings = (array[:, 0] for array in self._steady(point[:, None]))
        values[self.free[~self._positive[:, 0] & (point < newton.SOLVED)]] = 0.0
        state = steady_state(system, values, self.start)
        implied = drivers.values(state.readings[:, None])[:, 0]
        floor = np.full(len(values), SPAN[0] ** 2 * system.rates[0])
        floor[self.free] += ~self._positive[:, 0] * self._scale[:, 0] * newton.SOLVED
        if not is_bounded(system, state) or not (np.abs(implied - values) <= BALANCED * values + floor).all():
            return None
        if not (drivers.infects & (values > 0) & (values < SOFT * system.rates[0])).any():
            return state
        # A force such as `1 - exp(-x)` is a staircase of roundings at tiny `x`, whose steps pass for solutions.
        nudge = NUDGE * readings * system.is_infected[system.owners]
        flat = drivers.values((state.readings + nudge)[:, None])[:, 0] == implied
        return None if (flat & drivers.infects & (drivers.slopes(state.readings) @ nudge > 0)).any() else state
