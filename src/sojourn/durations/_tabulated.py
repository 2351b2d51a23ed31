"""The general method for transforms and moments that have no closed form: integrate a table of the duration."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sojourn._errors import SolverError
from sojourn.durations._base import Duration
from sojourn.durations._special import ComplexArray
from sojourn.durations._table import Array, Table
from sojourn.durations._tabulate import tabulate
from sojourn.durations._transform import quadrature, table_laplace

FLOORS = (1e-24, 1e-50, 1e-100, 1e-200, 1e-280)
"""Survivals at which the table may be cut. A deeper one is made only if the tail that was left out matters."""
TAIL_TOLERANCE = 1e-15
"""The share of an integral that the missing tail may hold."""
MASS_TOLERANCE = 1e-8
"""A table whose density misses more than this has lost a singularity, or disagrees with its survival."""
SURVIVAL, DENSITY = 0, 1
"""The columns of the table of one clock."""


class Cut(NamedTuple):
    table: Table
    unseen: float
    """The survival that the table leaves out, or does not resolve, towards its end."""


@dataclass(frozen=True, repr=False)
class Tabulated(Duration):
    @property
    def _closed_form(self) -> bool:
        return False

    @cached_property
    def _cuts(self) -> dict[float, Cut]:
        return {}

    def _cut(self, floor: float) -> Cut:
        if floor not in self._cuts:
            table = tabulate([self], floor=floor)
            with np.errstate(all="ignore"):
                survivals = self._survival(table.edges)
            # Pieces wholly below the floor are not resolved, and a rising exponential would magnify their errors.
            pieces = int(np.count_nonzero(survivals[:-1] > floor))
            table = replace(table, edges=table.edges[: pieces + 1], coefficients=table.coefficients[:pieces])
            mass = float(table.coefficients[:, DENSITY, 0] @ np.diff(table.edges))
            if abs(mass + survivals[pieces] - 1) > MASS_TOLERANCE:
                raise SolverError(f"The density of {self!r} cannot be integrated accurately: it comes to {mass:.9g}.")
            self._cuts[floor] = Cut(table, max(floor, float(survivals[pieces])))
        return self._cuts[floor]

    def _laplace(self, z: ComplexArray) -> ComplexArray:
        return self._transform(z, DENSITY, at_zero=lambda: 1.0)

    def _survival_laplace(self, z: ComplexArray) -> ComplexArray:
        return self._transform(z, SURVIVAL, at_zero=lambda: self.mean)

    def _transform(self, z: ComplexArray, column: int, at_zero: Callable[[], float]) -> ComplexArray:
        values = np.full(len(z), math.inf, dtype=complex)
        pending = np.flatnonzero((z.real >= 0) | (z.real > self._abscissa))
        for floor in FLOORS:
            table, unseen = self._cut(floor)
            points = z[pending]
            both = table_laplace(table, points)
            values[pending] = both[:, column]
            # Right of the axis, a falling tail adds at most 2 P(end) exp(-Re z end) / |z| to L, and |z| times that
            # to K. Left of it the integrand may still be rising at the end, but is then far from negligible there.
            missing = np.exp(math.log(unseen) - points.real * table.edges[-1])
            allowed = TAIL_TOLERANCE * np.abs(points * both[:, SURVIVAL])
            pending = pending[~((missing <= allowed) & np.isfinite(allowed))]
            if len(pending):
                # That bound says nothing at 0, where instead |L(z) / mean - 1| <= |z| mean_remaining.
                zero = (z[pending] == 0) | (np.abs(z[pending]) * self.mean_remaining < TAIL_TOLERANCE)
                values[pending[zero]], pending = at_zero(), pending[~zero]
            if not len(pending):
                return values
        raise SolverError(
            f"The transform of {self!r} at {z[pending[0]]:g} depends on ages at which survival is too small to be "
            "computed."
        )

    def _integrated_moment(self, k: int) -> float:
        """`k ∫ a^(k-1) P(a) da`, for a duration with a greatest age."""
        return self._integral(lambda ages: k * ages ** (k - 1), SURVIVAL, k)

    def _integrated_variance(self) -> float:
        """`∫ (a - mean)² f(a) da`, which keeps its digits however narrow the duration is."""
        mean = self.mean
        return self._integral(lambda ages: (ages - mean) ** 2, DENSITY, 2)

    def _integral(self, factor: Callable[[Array], Array], column: int, order: int) -> float:
        for floor in FLOORS:
            table, unseen = self._cut(floor)
            ages, parts = quadrature(table)
            total = float(np.sum(factor(ages) * parts[..., column]))
            if unseen * self._greatest_age**order <= TAIL_TOLERANCE * total:
                return total
        raise SolverError(f"Moment {order} of {self!r} depends on ages at which survival is too small to be computed.")
