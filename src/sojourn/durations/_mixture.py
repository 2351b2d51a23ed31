"""A duration drawn from among several, or not at all."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.durations._base import NO_AGES, Duration, read_only
from sojourn.durations._special import ComplexArray
from sojourn.durations._table import Array


def blend(weighted: Iterable[tuple[float, Duration]], never: float = 0.0) -> Duration:
    """The simplest duration with these shares, which are scaled to sum to 1 with `never`."""
    merged: dict[Duration, float] = {}
    for weight, duration in weighted:
        never += weight * duration.never
        for share, part in duration.parts if isinstance(duration, Mixture) else ((1.0, duration),):
            if weight * share > 0:
                merged[part] = merged.get(part, 0.0) + weight * share
    if len(merged) == 1 and never == 0:
        return next(iter(merged))
    total = math.fsum((*merged.values(), never))
    return Mixture(tuple((weight / total, part) for part, weight in merged.items()), never / total)


@dataclass(frozen=True, repr=False)
class Mixture(Duration):
    """Each of the `parts` with its share, or else never. No part is itself a mixture."""

    parts: tuple[tuple[float, Duration], ...]
    remainder: float

    @property
    def never(self) -> float:
        return self.remainder

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        ages = np.concatenate([NO_AGES, *(part.atoms[0] for _, part in self.parts)])
        masses = np.concatenate([NO_AGES, *(share * part.atoms[1] for share, part in self.parts)])
        distinct, index = np.unique(ages, return_inverse=True)
        return read_only(distinct), read_only(np.bincount(index, masses))

    def _survival(self, ages: Array) -> Array:
        return sum((share * part._survival(ages) for share, part in self.parts), np.full(ages.shape, self.never))

    def _density(self, ages: Array) -> Array:
        return sum((share * part._density(ages) for share, part in self.parts), np.zeros(ages.shape))

    def _laplace(self, z: ComplexArray) -> ComplexArray:
        return sum((share * part._laplace(z) for share, part in self.parts), np.zeros_like(z))

    def _survival_laplace(self, z: ComplexArray) -> ComplexArray:
        staying: ComplexArray = self.never / z if self.never else np.zeros_like(z)
        return sum((share * part._survival_laplace(z) for share, part in self.parts), staying)

    def _expected(self, value: Callable[[Duration], float]) -> float:
        return math.inf if self.never else math.fsum(share * value(part) for share, part in self.parts)

    def _moment(self, k: int) -> float:
        return self._expected(lambda part: part._moment(k))

    @property
    def variance(self) -> float:
        mean = self.mean
        return mean if mean == math.inf else self._expected(lambda part: part.variance + (part.mean - mean) ** 2)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(len(self.parts) + 1, size, p=[*(share for share, _ in self.parts), self.never])
        draws = np.full(size, math.inf)
        for index, (_, part) in enumerate(self.parts):
            here = np.flatnonzero(chosen == index)
            draws[here] = part._sample(len(here), rng)
        return draws

    def _shifted(self, by: float) -> Duration:
        return blend(((share, part._shifted(by)) for share, part in self.parts), self.never)

    def _truncated(self, limit: float) -> tuple[float, Duration]:
        cuts = [(share, *part._truncated(limit)) for share, part in self.parts]
        kept = [(share * within, part) for share, within, part in cuts if share * within > 0]
        return math.fsum(share for share, _ in kept), blend(kept) if kept else self

    @property
    def _closed_form(self) -> bool:
        return all(part._closed_form for _, part in self.parts)

    @property
    def _abscissa(self) -> float:
        return 0.0 if self.never else max(part._abscissa for _, part in self.parts)

    @cached_property
    def _breakpoints(self) -> tuple[float, ...]:
        return tuple(sorted({age for _, part in self.parts for age in part._breakpoints}))

    @cached_property
    def _singular(self) -> tuple[tuple[float, float], ...]:
        return tuple(sorted({each for _, part in self.parts for each in part._singular}))

    @property
    def _greatest_age(self) -> float:
        return max((part._greatest_age for _, part in self.parts), default=0.0)

    @cached_property
    def _landmarks(self) -> Sequence[float]:
        return sorted({age for _, part in self.parts for age in part._landmarks})
