"""What `simulate` returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sojourn._result import Result


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """A trajectory of a model. Times are in `time_unit`."""

    time: NDArray[np.float64]
    dates: NDArray[np.datetime64] | None
    """The calendar date of each time, where the model has a `start_date`."""
    sizes: dict[str, NDArray[np.float64]]
    flows: dict[str, NDArray[np.float64]]
    """For each `A -> B`, the people who moved in the interval that ends at each time."""
    infections: float
    """In all, without the initial cases."""
    infected: tuple[str, ...]
    """The compartments that are infectious, or lead to one that is without a new infection."""
    tolerance: float
    error_estimate: float
    """The worst error of any size, as a share of that size's largest value."""
    reliable_until: float | None
    """How far the tolerance holds, if not to the end."""
