"""What `sweep` returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import numpy as np

from sojourn._equilibria.results import Oscillation
from sojourn._result import Result
from sojourn._studies.results import Peak

DIGITS = 13
"""Of the inner values of a logarithmic range. Further ones may be rounding error, as in 3.9999999999999996 for 4."""


@dataclass(frozen=True)
class Range:
    """`count` values from `low` to `high`, at equal distances or, with `log`, in equal ratios."""

    low: float
    high: float
    count: int
    log: bool

    def _values(self) -> list[float]:
        if self.count == 1:
            return [self.low]
        if self.log:
            return [self.low, *map(_rounded, np.geomspace(self.low, self.high, self.count)[1:-1]), self.high]
        # In decimal and exactly, so that the values from -0.1 to 0.3 are 0, 0.1 and 0.2 and not just beside them.
        low, high = Fraction(repr(self.low)), Fraction(repr(self.high))
        step = (high - low) / (self.count - 1)
        return [float(low + place * step) for place in range(self.count)]


def _rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


@dataclass(frozen=True)
class Row:
    """The model at one point. The keys from `r_initial` to `infections_by_group` are those of `compare`."""

    parameters: dict[str, float]
    r0: float | None = None
    equilibrium: Literal["endemic", "disease_free"] | None = None
    """The one that `stable` is about: the endemic one of highest incidence, if there is any."""
    stable: bool | None = None
    oscillation: Oscillation | None = None
    r_initial: float | None = None
    infections: float | None = None
    averted: float | None = None
    """The infections with the model's own values of the parameters, less these."""
    peak_infected: Peak | None = None
    peaks: dict[str, Peak] | None = None
    person_time: dict[str, float] | None = None
    infections_by_group: dict[str, float] | None = None
    notes: tuple[str, ...] = ()
    error: str | None = None
    """Why the row failed. What had been computed until then is kept."""
    _is_mistake: bool = field(default=False, repr=False, compare=False)
    """Whether the error was an `InputError`."""


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result):
    """A row for each point of a grid, with the first parameter changing slowest."""

    vary: dict[str, Range]
    until: float | None
    tolerance: float | None
    rows: tuple[Row, ...]
    _has_infections: bool = True
