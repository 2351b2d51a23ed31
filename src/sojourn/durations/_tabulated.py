"""The general method for transforms and moments that have no closed form: integrate a table of the duration."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn._errors import SolverError
from sojourn.durations._base import Duration
from sojourn.durations._special import ComplexArray
from sojourn.durations._table import Table
from sojourn.durations._tabulate import tabulate
from sojourn.durations._transform import quadrature, table_laplace

FLOORS = (1e-18, 1e-40, 1e-100, 1e-200, 1e-280)
"""Survivals at which the table may be cut. A deeper one is made only if the tail that was left out matters."""
TAIL_TOLERANCE = 1e-15
"""The share of an integral that the missing tail may hold."""
SURVIVAL, DENSITY = 0, 1
"""The columns of the table of one clock."""


@dataclass(frozen=True, repr=False)
class Tabulated(Duration):
    @property
    def _closed_form(self) -> bool:
        return False

    @cached_property
    def _tables(self) -> dict[float, Table]:
        return {}

    def _table(self, floor: float) -> Table:
        if floor not in self._tables:
            self._tables[floor] = tabulate([self], floor=floor)
        return self._tables[floor]

    def _left_out(self, table: Table) -> tuple[float, float]:
        """The age at which a table ends, and the survival there."""
        with np.errstate(all="ignore"):
            return float(table.edges[-1]), float(self._survival(table.edges[-1:])[0])

    def _laplace(self, z: ComplexArray) -> ComplexArray:
        return self._transform(z, DENSITY, at_zero=1.0)

    def _survival_laplace(self, z: ComplexArray) -> ComplexArray:
        return self._transform(z, SURVIVAL, at_zero=self.mean if (z == 0).any() else math.inf)

    def _transform(self, z: ComplexArray, column: int, at_zero: float) -> ComplexArray:
        values = np.where(z == 0, at_zero, math.inf).astype(complex)
        pending = np.flatnonzero((z != 0) & ((z.real >= 0) | (z.real > self._abscissa)))
        for floor in FLOORS:
            if not len(pending):
                break
            table, points = self._table(floor), z[pending]
            both = table_laplace(table, points)
            values[pending] = both[:, column]
            end, left = self._left_out(table)
            if left == 0 and end >= self._greatest_age:
                return values
            # Right of the axis, a falling tail adds at most 2 P(end) exp(-Re z end) / |z| to L, and |z| times that
            # to K. Left of it the integrand may still be rising at the end, but is then far from negligible there.
            missing = np.exp(math.log(left or floor) - points.real * end)
            pending = pending[~(missing <= TAIL_TOLERANCE * np.abs(points * both[:, SURVIVAL]))]
        if len(pending):
            raise SolverError(
                f"The transform of {self!r} at {z[pending[0]]:g} depends on ages at which survival is too small to "
                "be computed."
            )
        return values

    def _integrated_moment(self, k: int) -> float:
        """`k ∫ a^(k-1) P(a) da`, for a duration with a greatest age."""
        for floor in FLOORS:
            table = self._table(floor)
            ages, parts = quadrature(table)
            moment = k * float(np.sum(ages ** (k - 1) * parts[..., SURVIVAL]))
            if self._left_out(table)[1] * self._greatest_age**k <= TAIL_TOLERANCE * moment:
                return moment
        raise SolverError(f"Moment {k} of {self!r} depends on ages at which survival is too small to be computed.")

    def _integrated_variance(self) -> float:
        """`∫ (a - mean)² f(a) da`, which keeps its digits however narrow the duration is."""
        mean = self.mean
        for floor in FLOORS:
            table = self._table(floor)
            ages, parts = quadrature(table)
            variance = float(np.sum((ages - mean) ** 2 * parts[..., DENSITY]))
            if self._left_out(table)[1] * self._greatest_age**2 <= TAIL_TOLERANCE * variance:
                return variance
        raise SolverError(f"The variance of {self!r} depends on ages at which survival is too small to be computed.")
