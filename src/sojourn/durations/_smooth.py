"""Durations with a smooth density on one interval, and what shifting and truncating make of them.

Point masses, straight lines and mixtures shift and truncate into their own kind, so that each jump stays at one
exact age. Only smooth durations need the wrappers here.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sojourn.durations._base import Duration
from sojourn.durations._special import ComplexArray, box, unit_gauss
from sojourn.durations._table import Array
from sojourn.durations._tabulated import Tabulated

SCORES = np.concatenate([[-7.0, -5.5, -4.0], np.linspace(-3.0, 9.0, 19)])
"""Normal scores of the landmarks, from a share of 1e-12 to a survival of 1e-19. Degree 15 resolves each step."""
LOWER_SHARES: Array = special.ndtr(SCORES[SCORES < 0])
UPPER_SHARES: Array = special.ndtr(-SCORES[SCORES >= 0])
FARTHEST_LANDMARK = 1e10
"""As a multiple of the median. A heavy tail that reaches so far has no bumps, and would distort the scale of ages."""

CANCELLING = 0.25
"""A difference below this share of its terms is integrated afresh. The density hardly changes over such a span."""
NODES, WEIGHTS = unit_gauss(12)
"""Exact to rounding on a span no longer than its distance from a singularity."""
AGREEMENT = 1e-11
"""Share of a difference's terms within which that integral must confirm it. Beyond, the density has a corner."""


@dataclass(frozen=True, repr=False)
class Smooth(Duration):
    @abstractmethod
    def _cdf(self, ages: Array) -> Array:
        """`P(T <= age)`, with relative accuracy where it is small."""

    @abstractmethod
    def _quantile(self, shares: Array) -> Array:
        """The inverse of `_cdf`."""

    @abstractmethod
    def _upper_quantile(self, shares: Array) -> Array:
        """The inverse of `_survival`."""

    @property
    def _least_age(self) -> float:
        return 0.0

    @cached_property
    def _at_scores(self) -> list[float]:
        """The quantile at each of `SCORES`."""
        with np.errstate(all="ignore"):
            return [*self._quantile(LOWER_SHARES).tolist(), *self._upper_quantile(UPPER_SHARES).tolist()]

    @property
    def _landmarks(self) -> Sequence[float]:
        ages, least = self._at_scores, self._least_age
        greatest = FARTHEST_LANDMARK * ages[len(LOWER_SHARES)] if self._abscissa == 0 else self._greatest_age
        return sorted(dict.fromkeys([age for age in ages if least < age < greatest]))

    def _shifted(self, by: float) -> Duration:
        return Shifted(self, by)

    def _truncated(self, limit: float) -> tuple[float, Duration]:
        if limit >= self._greatest_age:
            return 1.0, self
        cut = Truncated(self, limit)
        return cut._shares[0], cut


@dataclass(frozen=True, repr=False)
class Shifted(Smooth):
    base: Smooth
    by: float

    def _survival(self, ages: Array) -> Array:
        return self.base._survival(np.maximum(ages - self.by, 0.0))

    def _cdf(self, ages: Array) -> Array:
        return self.base._cdf(np.maximum(ages - self.by, 0.0))

    def _density(self, ages: Array) -> Array:
        return np.where(ages < self.by, 0.0, self.base._density(np.maximum(ages - self.by, 0.0)))

    def _quantile(self, shares: Array) -> Array:
        return self.by + self.base._quantile(shares)

    def _upper_quantile(self, shares: Array) -> Array:
        return self.by + self.base._upper_quantile(shares)

    def _laplace(self, z: ComplexArray) -> ComplexArray:
        return np.exp(-self.by * z) * self.base._laplace(z)

    def _survival_laplace(self, z: ComplexArray) -> ComplexArray:
        return self.by * box(self.by * z) + np.exp(-self.by * z) * self.base._survival_laplace(z)

    def _moment(self, k: int) -> float:
        return self.by**k + sum(math.comb(k, j) * self.by ** (k - j) * self.base._moment(j) for j in range(1, k + 1))

    @property
    def variance(self) -> float:
        return self.base.variance

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self.by + self.base._sample(size, rng)

    def _shifted(self, by: float) -> Duration:
        return Shifted(self.base, self.by + by)

    @property
    def _closed_form(self) -> bool:
        return self.base._closed_form

    @property
    def _abscissa(self) -> float:
        return self.base._abscissa

    @property
    def _breakpoints(self) -> tuple[float, ...]:
        return tuple(sorted({self._least_age, *(self.by + age for age in self.base._breakpoints)}))

    @property
    def _singular(self) -> tuple[tuple[float, float], ...]:
        return tuple((self.by + age, exponent) for age, exponent in self.base._singular)

    @property
    def _least_age(self) -> float:
        return self.by + self.base._least_age

    @property
    def _greatest_age(self) -> float:
        return self.by + self.base._greatest_age


@dataclass(frozen=True, repr=False)
class Truncated(Tabulated, Smooth):
    base: Smooth
    limit: float

    @cached_property
    def _shares(self) -> tuple[float, float]:
        """Of the base, up to the limit and past it."""
        limit = np.array([self.limit])
        with np.errstate(all="ignore"):
            return float(self.base._cdf(limit)[0]), float(self.base._survival(limit)[0])

    def _survival(self, ages: Array) -> Array:
        kept, lost = self._shares
        ages = np.minimum(ages, self.limit)
        # Subtract in whichever tail the limit lies, where both terms are small.
        between = kept - self.base._cdf(ages) if kept < lost else self.base._survival(ages) - lost
        terms, spans = min(kept, lost), self.limit - ages
        close = (between < CANCELLING * terms) & (spans < ages - self._least_age)
        if close.any():
            nodes = self.limit - spans[close, None] * NODES
            integrals = spans[close] * (self.base._density(nodes.ravel()).reshape(nodes.shape) @ WEIGHTS)
            between[close] = np.where(np.abs(integrals - between[close]) < AGREEMENT * terms, integrals, between[close])
        return np.clip(between / kept, 0.0, 1.0)

    def _cdf(self, ages: Array) -> Array:
        return self.base._cdf(np.minimum(ages, self.limit)) / self._shares[0]

    def _density(self, ages: Array) -> Array:
        return np.where(ages < self.limit, self.base._density(ages) / self._shares[0], 0.0)

    def _quantile(self, shares: Array) -> Array:
        return np.minimum(self.base._quantile(shares * self._shares[0]), self.limit)

    def _upper_quantile(self, shares: Array) -> Array:
        kept, lost = self._shares
        if kept < lost:
            return self._quantile(1 - shares)
        return np.minimum(self.base._upper_quantile(lost + shares * kept), self.limit)

    @cached_property
    def _landmarks(self) -> Sequence[float]:
        # Where the limit cuts through the density, the upper quantiles crowd against it and mark nothing.
        ages = np.array(self.base._landmarks)
        if self._shares[0] < self._shares[1]:
            with np.errstate(all="ignore"):
                ages = self._quantile(np.append(LOWER_SHARES, 0.5))
        return tuple(np.unique(ages[(ages > self._least_age) & (ages < self.limit)]).tolist())

    def _moment(self, k: int) -> float:
        return self._integrated_moment(k)

    @property
    def variance(self) -> float:
        return self._integrated_variance()

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        with np.errstate(all="ignore"):
            return self._quantile(rng.random(size))

    def _shifted(self, by: float) -> Duration:
        base = self.base
        moved = Shifted(base.base, base.by + by) if isinstance(base, Shifted) else Shifted(base, by)
        return Truncated(moved, self.limit + by)

    def _truncated(self, limit: float) -> tuple[float, Duration]:
        share, cut = self.base._truncated(min(limit, self.limit))
        return share / self._shares[0], cut

    @property
    def _breakpoints(self) -> tuple[float, ...]:
        return (*(age for age in self.base._breakpoints if age < self.limit), self.limit)

    @property
    def _singular(self) -> tuple[tuple[float, float], ...]:
        return tuple(each for each in self.base._singular if each[0] < self.limit)

    @property
    def _least_age(self) -> float:
        return self.base._least_age

    @property
    def _greatest_age(self) -> float:
        return self.limit


def power_at_zero(exponent: float) -> tuple[tuple[float, float], ...]:
    """`_singular` for a distribution function that starts as `age ** exponent`."""
    return () if exponent.is_integer() else ((0.0, exponent),)
