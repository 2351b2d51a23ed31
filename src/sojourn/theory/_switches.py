"""Stability switches under isolation of fixed length: Erdem, Safan & Castillo-Chavez (2020), section 4.2.

With exact coefficients their (22) has the factor `λ + μ`. What is left is `λ² + s λ + m + g exp(-λ ρ) = 0`, so
their cubic (37) in `ω²` is a quadratic, with an upper and a lower branch.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn.durations._arguments import not_negative, positive
from sojourn.theory._arguments import above_one

POINTS = 4001
"""Of a grid. The coefficients change only over a lifetime, and `LIVES` of those get 40 points each."""
LIVES = 100
"""Beyond this many life expectancies the delayed term has the factor exp(-100), and no root can cross."""
MOST_CROSSINGS = 20_000
"""On one stretch of a branch. They take some seconds to locate."""
TIGHTEST = 4 * float(np.finfo(float).eps)
"""The least relative tolerance that Brent's method accepts."""


@dataclass(frozen=True, kw_only=True)
class StabilitySwitch:
    """A length of isolation at which a pair of characteristic roots crosses the imaginary axis."""

    isolation: float
    period: float
    unstable_roots: int
    """For a slightly longer isolation. The endemic state is stable where this is 0."""


class _Rates(NamedTuple):
    r0: float
    recovery: float
    isolation: float
    mortality: float


def stability_switches(
    *, r0: float, recovery_rate: float, isolation_rate: float, life_expectancy: float, max_isolation: float
) -> tuple[StabilitySwitch, ...]:
    """Every Hopf point of SIQR with isolation of a fixed length `ρ` up to `max_isolation`, shortest first.

    Cases recover at `recovery_rate` or are isolated at `isolation_rate`, and the force of infection is `β I / (N - Q)`.
    Roots `±i ω` need `|P(i ω)| = |Q(i ω)|`, which gives `ω(ρ)` and an angle `α(ρ)`, and then `ω ρ = α + 2π n` for a
    whole `n ≥ 0`. The coefficients are exact, and the result shares no code with `thresholds`.
    Erdem, Safan & Castillo-Chavez (2020), (22), (35), (49) and (50).

    >>> switches = stability_switches(
    ...     r0=4, recovery_rate=0.25, isolation_rate=0.25, life_expectancy=70 * 365.25, max_isolation=1000
    ... )
    >>> [(round(switch.isolation, 1), switch.unstable_roots) for switch in switches]
    [(21.4, 2), (448.7, 0), (838.1, 2)]
    """
    life = positive("`life_expectancy`", life_expectancy)
    recovery = not_negative("`recovery_rate`", recovery_rate)
    rates = _Rates(above_one(r0), recovery, not_negative("`isolation_rate`", isolation_rate), 1 / life)
    end = min(positive("`max_isolation`", max_isolation), LIVES * life)
    crossings = sorted(
        # The criterion of Beretta and Kuang: roots cross to the right where the turns rise on the upper branch.
        (length, float(_frequency(rates, branch, length)), 2 * branch * slope)
        for branch in (1, -1)
        for low, high in _stretches(partial(_exists, rates, branch), end)
        for length, slope in _whole_values(partial(_turns, rates, branch), low, high)
    )
    switches, unstable = [], 0  # Proposition 4
    for length, frequency, change in crossings:
        unstable += change
        switches.append(StabilitySwitch(isolation=length, period=math.tau / frequency, unstable_roots=unstable))
    return tuple(switches)


def _coefficients(rates: _Rates, length: Any) -> tuple[Any, Any, Any]:
    """`s`, `m` and `g`, from (10) and (19)."""
    r0, gamma, theta, mu = rates
    k, alive = gamma + theta + mu, np.exp(-mu * length)
    a = mu * (r0 - 1) * k / (gamma + mu + theta * alive)
    return a + mu, a * (k - theta / r0), a / r0 * theta * alive


def _square(rates: _Rates, branch: int, length: Any) -> tuple[Any, Any]:
    """A solution `z = ω²` of `(m - z)² + s² z = g²`, and the discriminant, which is negative if there is none."""
    s, m, g = _coefficients(rates, length)
    discriminant = g**2 - s**2 * (m - s**2 / 4)
    return m - s**2 / 2 + branch * np.sqrt(np.maximum(discriminant, 0)), discriminant


def _exists(rates: _Rates, branch: int, length: Any) -> Any:
    return np.minimum(*_square(rates, branch, length)) > 0


def _frequency(rates: _Rates, branch: int, length: Any) -> Any:
    return np.sqrt(np.maximum(_square(rates, branch, length)[0], 0))


def _turns(rates: _Rates, branch: int, length: Any) -> Any:
    """`(ω ρ - α) / 2π`. As `α` stays between 0 and π, this is continuous."""
    (s, m, _), omega = _coefficients(rates, length), _frequency(rates, branch, length)
    return (omega * length - np.arctan2(s * omega, omega**2 - m)) / math.tau


def _stretches(holds: Callable[[Any], Any], end: float) -> Iterator[tuple[float, float]]:
    """The intervals within `[0, end]` on which a condition holds."""
    grid = np.linspace(0, end, POINTS)
    inside = holds(grid)
    edges = [0.0] if inside[0] else []
    for cell in np.flatnonzero(inside[:-1] != inside[1:]):
        within, beyond = grid[cell : cell + 2] if inside[cell] else grid[cell : cell + 2][::-1]
        while (middle := (within + beyond) / 2) not in (within, beyond):
            within, beyond = (middle, beyond) if holds(middle) else (within, middle)
        edges.append(float(within))
    return zip(edges[::2], [*edges[1::2], end], strict=False)


def _whole_values(function: Callable[[Any], Any], low: float, high: float) -> Iterator[tuple[float, int]]:
    """Where a smooth function passes a whole number, and the sign of its slope there."""
    from scipy.optimize import brentq, minimize_scalar

    # The points crowd at the ends, where a branch behaves as a square root.
    grid = low + (high - low) * np.sin(np.linspace(0, math.pi / 2, POINTS)) ** 2
    rising = np.diff(function(grid)) > 0
    corners = [low, high]
    for cell in np.flatnonzero(rising[:-1] != rising[1:]):
        sign, (left, _, right) = -1 if rising[cell] else 1, grid[cell : cell + 3]
        options: Any = {"xatol": TIGHTEST * high}
        extreme = minimize_scalar(
            lambda x, sign=sign: sign * function(x), bounds=(left, right), method="bounded", options=options
        )
        corners.append(float(extreme.x))
    for left, right in pairwise(sorted(corners)):
        first, last = function(left), function(right)
        least, greatest = math.floor(min(first, last)) + 1, math.floor(max(first, last))
        if greatest - least > MOST_CROSSINGS:
            raise InputError(f"There are more than {MOST_CROSSINGS} switches: give a smaller `max_isolation`.")
        for n in range(least, greatest + 1):
            place = brentq(lambda x, n=n: function(x) - n, left, right, xtol=1e-300, rtol=TIGHTEST, maxiter=1000)
            yield float(place), 1 if last > first else -1
