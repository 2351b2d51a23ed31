"""A continuous `scipy.stats` distribution of a family that Sojourn does not have."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sojourn._errors import SolverError
from sojourn.durations._smooth import Smooth
from sojourn.durations._table import Array
from sojourn.durations._tabulated import Tabulated

NEAR_START = 2.0**-40
"""Share of the median at which only the leading power of the distribution function is left."""
FAR_OUT = 10.0 ** np.arange(2, 42, 2)
"""Multiples of the median at which the power of the tail is read. The farthest that SciPy can compute is used."""
STEEPEST_POWER = 1e3
"""A start that reads as a higher power than this is flatter than any."""
POWER_TOLERANCE = 1e-6
"""A power that is read to be this close to a whole number is that number."""


@dataclass(frozen=True, repr=False)
class Foreign(Tabulated, Smooth):
    """Its tails are as accurate as SciPy has them, and so are its moments: 1e-8 where SciPy has no formula."""

    identity: tuple[object, ...]
    frozen: Any = field(compare=False)
    corners: tuple[float, ...]

    def _survival(self, ages: Array) -> Array:
        return self._checked(self.frozen.sf(ages), ages)

    def _cdf(self, ages: Array) -> Array:
        return self._checked(self.frozen.cdf(ages), ages)

    def _density(self, ages: Array) -> Array:
        values = np.where(ages < self._greatest_age, self.frozen.pdf(ages), 0.0)
        if np.isnan(values).any():
            # SciPy's formulas can come to 0 times infinity at either end.
            step, height, power = self._onset
            steps = (ages - self._least_age) / step
            ends = np.where(steps < 1, height * steps ** (power - 1), np.where(self._survival(ages) == 0, 0.0, np.nan))
            values = np.where(np.isnan(values), ends, values)
        return self._checked(values, ages)

    def _checked(self, values: Array, ages: Array) -> Array:
        if np.isnan(values).any():
            raise SolverError(f"SciPy cannot evaluate {self!r} at age {ages[np.isnan(values)][0]:g}.")
        return np.maximum(values, 0.0)

    def _quantile(self, shares: Array) -> Array:
        return np.asarray(np.maximum(self.frozen.ppf(shares), 0.0), dtype=float)

    def _upper_quantile(self, shares: Array) -> Array:
        return np.asarray(np.maximum(self.frozen.isf(shares), 0.0), dtype=float)

    @cached_property
    def _tail_power(self) -> float:
        """`p` if survival ends as `a^-p`. Moments from `p` up are infinite, for which SciPy may give any number."""
        if self._greatest_age < math.inf:
            return math.inf
        ages = self.frozen.median() * FAR_OUT
        with np.errstate(all="ignore"):
            powers = -np.diff(self.frozen.logpdf(ages)) / np.diff(np.log(ages)) - 1
        powers = powers[np.isfinite(powers)]
        return float(powers[-1]) if len(powers) else math.inf

    def _moment(self, k: int) -> float:
        if self._greatest_age < math.inf:
            return self._integrated_moment(k)
        return self._from_scipy(k, lambda: self.frozen.moment(k))

    @property
    def variance(self) -> float:
        return self._integrated_variance() if self._greatest_age < math.inf else self._from_scipy(2, self.frozen.var)

    def _from_scipy(self, order: int, compute: Callable[[], float]) -> float:
        if order > self._tail_power - POWER_TOLERANCE:
            return math.inf
        with np.errstate(all="ignore"):
            value = float(compute())
        if not 0 < value < math.inf:
            raise SolverError(f"SciPy cannot compute moment {order} of {self!r}: it gives {value:g}.")
        return value

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(np.maximum(self.frozen.rvs(size=size, random_state=rng), 0.0), dtype=float)

    @cached_property
    def _least_age(self) -> float:
        return max(0.0, float(self.frozen.support()[0]))  # it may be below by rounding

    @cached_property
    def _greatest_age(self) -> float:
        return float(self.frozen.support()[1])

    @property
    def _breakpoints(self) -> tuple[float, ...]:
        ages = {self._least_age, *self.corners, self._greatest_age}
        return tuple(sorted(age for age in ages if 0 < age < math.inf))

    @cached_property
    def _onset(self) -> tuple[float, float, float]:
        """A short step past the start, the density there, and the power at which the distribution function rises."""
        start = self._least_age
        ages = start + max((self.frozen.median() - start) * NEAR_START, math.ulp(start)) * np.array([1.0, 2.0])
        step, double = ages - start
        with np.errstate(all="ignore"):
            first, second = self.frozen.logpdf(ages)
            power, height = float(1 + (second - first) / np.log(double / step)), float(np.exp(first))
        if not 0 < power < STEEPEST_POWER:
            power = math.inf
        elif abs(power - round(power)) < POWER_TOLERANCE:
            power = float(round(power))
        return float(step), height, power

    @property
    def _singular(self) -> tuple[tuple[float, float], ...]:
        power = self._onset[2]
        return () if power.is_integer() else ((self._least_age, power),)
