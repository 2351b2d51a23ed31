"""Durations that take one of finitely many values."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.durations._base import Duration, read_only
from sojourn.durations._special import ComplexArray, box
from sojourn.durations._table import Array

ROUNDINGS = 4
"""Two ages this few units in the last place apart are one age, reached by different arithmetic."""


def point_masses(pairs: Iterable[tuple[float, float]]) -> "Atoms":
    """From `(age, weight)` in any order, with repeats, zeros and any positive total."""
    merged: dict[float, float] = {}
    for age, weight in pairs:
        if weight > 0:
            merged[age] = merged.get(age, 0.0) + weight
    ages, total = tuple(sorted(merged)), math.fsum(merged.values())
    return Atoms(ages, tuple(merged[age] / total for age in ages))


def tail_sums(masses: Iterable[float]) -> Array:
    """The share that is left before each mass, and the final 0. Summed from the end, so that small ones are exact."""
    tails = np.cumsum([0.0, *reversed(tuple(masses))])[::-1]
    return read_only(tails / tails[0])


@dataclass(frozen=True, repr=False)
class Atoms(Duration):
    """Positive `masses`, which sum to 1, at increasing `ages`."""

    ages: tuple[float, ...]
    masses: tuple[float, ...]

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return read_only(self.ages), read_only(self.masses)

    @cached_property
    def _tails(self) -> Array:
        return tail_sums(self.masses)

    def _survival(self, ages: Array) -> Array:
        return self._tails[self.atoms[0].searchsorted(ages, side="right")]

    def _density(self, ages: Array) -> Array:
        return np.zeros(ages.shape)

    def _laplace(self, z: ComplexArray) -> ComplexArray:
        ages, masses = self.atoms
        return np.asarray(np.exp(-z[:, None] * ages) @ masses, dtype=complex)

    def _survival_laplace(self, z: ComplexArray) -> ComplexArray:
        ages, masses = self.atoms
        return box(z[:, None] * ages) @ (masses * ages)

    def _moment(self, k: int) -> float:
        ages, masses = self.atoms
        return float(masses @ ages**k)

    @property
    def variance(self) -> float:
        ages, masses = self.atoms
        return float(masses @ (ages - self.mean) ** 2)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        ages, masses = self.atoms
        return rng.choice(ages, size, p=masses)

    def _shifted(self, by: float) -> Duration:
        return point_masses((age + by, mass) for age, mass in zip(self.ages, self.masses, strict=True))

    def _truncated(self, limit: float) -> tuple[float, Duration]:
        # 0.1 shifted by 0.2 is one rounding above 0.3, and is still "at most 0.3".
        reach = limit + ROUNDINGS * math.ulp(limit)
        kept = [(min(age, limit), mass) for age, mass in zip(self.ages, self.masses, strict=True) if age <= reach]
        return math.fsum(mass for _, mass in kept), point_masses(kept)

    @property
    def _breakpoints(self) -> tuple[float, ...]:
        return self.ages if self.ages[0] > 0 else self.ages[1:]

    @property
    def _greatest_age(self) -> float:
        return self.ages[-1]
