"""What `simulate` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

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
    """With groups, their totals."""
    sizes_by_group: dict[str, dict[str, NDArray[np.float64]]] | None = field(default=None, kw_only=True)
    flows: dict[str, NDArray[np.float64]]
    """For each `A -> B`, the people who moved in the interval that ends at each time."""
    infections: float
    """In all, without the initial cases."""
    infections_by_group: dict[str, float] | None = field(default=None, kw_only=True)
    infected: tuple[str, ...]
    """The compartments that are infectious, or lead to one that is without a new infection."""
    tolerance: float
    error_estimate: float
    """The worst error of any size, as a share of that size's largest value."""
    reliable_until: float | None
    """How far the tolerance holds, if not to the end."""
    _find_reproduction_number: Callable[[], NDArray[np.float64] | None] | None = None

    _computed_keys = ("reproduction_number",)

    @cached_property
    def reproduction_number(self) -> NDArray[np.float64] | None:
        """At each time, with the state and the hazards frozen. It is computed when it is first read."""
        return self._find_reproduction_number() if self._find_reproduction_number else None
