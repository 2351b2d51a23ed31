"""What `simulate_runs` returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sojourn._result import Result


@dataclass(frozen=True, eq=False)
class SingleRuns:
    """Whole numbers of people, indexed by run and then by time."""

    sizes: dict[str, NDArray[np.int64]]
    sizes_by_group: dict[str, dict[str, NDArray[np.int64]]] | None
    flows: dict[str, NDArray[np.int64]]


@dataclass(frozen=True, repr=False, eq=False)
class Runs(Result):
    """Random runs of a model, person by person. Times are in `time_unit`."""

    runs: int
    seed: int
    """The one that was given, or else drawn. It repeats these runs."""
    time: NDArray[np.float64]
    dates: NDArray[np.datetime64] | None
    sizes: dict[str, NDArray[np.float64]]
    """Means over the runs. With groups, of their totals."""
    sizes_by_group: dict[str, dict[str, NDArray[np.float64]]] | None
    quantiles: dict[str, dict[str, NDArray[np.int64]]]
    """Of `sizes`, by compartment and then by level, from `"5%"` to `"95%"`."""
    flows: dict[str, NDArray[np.float64]]
    """For each `A -> B`, the mean number who moved in the interval that ends at each time."""
    infections: NDArray[np.int64]
    """Of each run, without the initial cases."""
    infections_by_group: dict[str, float] | None
    """Means over the runs."""
    extinction_time: NDArray[np.float64]
    """Of each run, the time from which nobody is infected; NaN if somebody is at the end."""
    infected: tuple[str, ...]
    """The compartments that are infectious, or lead to one that is without a new infection."""
    single_runs: SingleRuns | None
    """Only with `keep_runs`."""
    _is_imported: bool = False
    """Whether infections can begin while nobody is infected."""
