"""What `thresholds` returns. Times are in the result's `time_unit`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from sojourn._result import Result

Kind = Literal["invasion", "fold", "hopf"]
Subject = Literal["few cases", "disease-free state", "steady state"]
"""What `disease_free_stable` is about: the second if it does not decide the first, the third without a disease."""


@dataclass(frozen=True, eq=False)
class Threshold:
    """A value of the parameter at which an equilibrium appears, or its number of unstable roots changes."""

    kind: Kind
    value: float
    infected: float
    """People, at the equilibrium concerned: 0 where R0 = 1, and more where one strain invades another's equilibrium."""
    period: float | None = None
    """Of the waves that are born at a Hopf point."""
    criticality: Literal["supercritical", "subcritical"] | None = None
    """Of a Hopf point; `None`, with a note, if it could not be settled."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Which equilibria there are, and which of them are stable."""

    disease_free_stable: bool | None
    """`None` if there is no disease-free state, or if its stability could not be settled."""
    endemic_stable: tuple[bool | None, ...] | None
    """For each endemic equilibrium, highest incidence first. `None` with seasons, or if they could not be found."""


@dataclass(frozen=True, eq=False)
class Interval(Outcome):
    """The range between two thresholds, or between one and an end."""

    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Region(Outcome):
    """A part of the plane of two parameters that no curve crosses. Neighbours may have the same outcome."""

    outline: dict[str, NDArray[np.float64]]
    """The corners of a polygon, by parameter."""


@dataclass(frozen=True, eq=False)
class EquilibriumBranch:
    """An equilibrium along the parameter, from one of its thresholds to the next, or to an end of the range."""

    endemic: bool
    stable: bool | None
    value: NDArray[np.float64]
    infected: NDArray[np.float64]
    """People in the infected compartments."""
    period: NDArray[np.float64]
    """Of the small waves that grow fastest or fade slowest, among the roots near the imaginary axis; else NaN."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Thresholds of one kind in the plane of two parameters. A closed curve ends with its first point."""

    kind: Kind
    values: dict[str, NDArray[np.float64]]
    """By parameter."""
    period: NDArray[np.float64] | None
    """Along a curve of Hopf points."""


@dataclass(frozen=True)
class Range:
    """Over which a parameter is varied."""

    low: float
    high: float


@dataclass(frozen=True, repr=False, eq=False)
class Thresholds(Result):
    """Where the long-run behaviour changes. One parameter fills `points` to `branches`; two fill the last two."""

    vary: dict[str, Range]
    """In the order given."""
    complete: bool
    """`False` if a part of the search failed, so that a threshold may be missing. `notes` says where."""
    points: tuple[Threshold, ...] = ()
    """By value."""
    intervals: tuple[Interval, ...] = ()
    fast_disease_values: tuple[float, ...] | None = None
    """Estimates of the Hopf values by Feng & Thieme (2000b), (3.9); `None` where the assumptions of that fail."""
    branches: tuple[EquilibriumBranch, ...] = ()
    curves: tuple[Curve, ...] = ()
    regions: tuple[Region, ...] = ()
    _subject: Subject = "few cases"
