"""SciPy's random variables (from 1.15), such as `truncate(Normal(mu=5, sigma=2), lb=0)`.

SciPy gives no public way to take one apart. Where its private attributes are as expected, a variable of a classic
family becomes that family, with its formulas. Any other is known only by its public methods.
"""

import io
import math
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sojourn._errors import SolverError
from sojourn.durations._foreign import POWER_TOLERANCE, Foreign
from sojourn.durations._table import Array
from sojourn.durations._tabulated import DENSITY, FLOORS, TAIL_TOLERANCE
from sojourn.durations._transform import quadrature

_METHODS = ("support", "pdf", "cdf", "ccdf", "icdf", "iccdf", "sample")
_MARKS = np.array([0.01, 0.3, 0.5, 0.8, 0.999])
"""Shares at whose quantiles two variables are compared."""


def is_variable(value: object) -> bool:
    """Or a class of them. Their common base class is not public."""
    return all(callable(getattr(value, name, None)) for name in _METHODS)


def classic(variable: Any, stats: Any) -> Any:
    """The frozen distribution that equals this variable, if one is known."""
    parts = _parts(variable, stats)
    if parts is None:
        return None
    family, shapes, loc, scale = parts
    if isinstance(family, stats.rv_discrete):
        return family(*shapes) if (loc, scale) == (0, 1) else None
    frozen = family(*shapes, loc=loc, scale=scale)
    return frozen if np.allclose(variable.cdf(frozen.ppf(_MARKS)), _MARKS, rtol=1e-6, atol=0) else None


def _parts(variable: Any, stats: Any) -> tuple[Any, list[float], float, float] | None:
    """The family, its shapes, `loc` and `scale`."""
    kind = type(variable).__name__
    if isinstance(variable, stats.Normal):
        return stats.norm, [], float(variable.mu), float(variable.sigma)
    if isinstance(variable, stats.Uniform):
        return stats.uniform, [], float(variable.a), float(variable.b - variable.a)
    if kind == "Binomial":
        return stats.binom, [float(variable.n), float(variable.p)], 0.0, 1.0
    # `make_distribution` borrows the methods of the family that it is given.
    for name in ("_pdf_formula", "_pmf_formula"):
        family = getattr(getattr(variable, name, None), "__self__", None)
        if isinstance(family, stats.rv_continuous | stats.rv_discrete):
            shapes = (family.shapes or "").replace(",", " ").split()
            return family, [float(getattr(variable, shape)) for shape in shapes], 0.0, 1.0
    inner = _parts(variable._dist, stats) if hasattr(variable, "_dist") else None
    if inner is None:
        return None
    family, values, loc, scale = inner
    if kind == "ShiftedScaledDistribution" and (factor := float(variable.scale)) > 0:
        return family, values, float(variable.loc) + factor * loc, factor * scale
    if family is stats.norm and kind == "TruncatedDistribution":
        return stats.truncnorm, [(float(end) - loc) / scale for end in variable.support()], loc, scale
    if family is stats.norm and getattr(variable, "_g", None) is np.exp:
        return stats.lognorm, [scale], 0.0, math.exp(loc)
    return None


def opaque(variable: Any, written: str) -> Foreign:
    """A continuous variable as a duration, through its public methods alone."""
    identity = (written, *variable.icdf(_MARKS).tolist())
    return Variable(identity, _AsFrozen(variable), (), _expression=written)


@dataclass(frozen=True, repr=False)
class Variable(Foreign):
    """Its moments are integrated here. SciPy's quadrature over an infinite range can miss a narrow peak altogether."""

    def _moment(self, k: int) -> float:
        return self._expected(k, centre=0.0)

    @cached_property
    def variance(self) -> float:
        return self._expected(2, centre=self.mean)

    def _expected(self, order: int, centre: float) -> float:
        """`∫ (a - centre)^order f(a) da` over the table. Beyond it, survival is taken to fall as `a^-p`."""
        power = self._tail_power
        if order > power - POWER_TOLERANCE:
            return math.inf
        for floor in FLOORS:
            table, unseen = self._cut(floor)
            ages, parts = quadrature(table)
            total = float(np.sum((ages - centre) ** order * parts[..., DENSITY]))
            if unseen * table.edges[-1] ** order / (1 - order / power) <= TAIL_TOLERANCE * total:
                return total
        raise SolverError(f"Moment {order} of {self!r} depends on ages at which survival is too small to be computed.")


class _AsFrozen:
    """A variable's methods under the names that a frozen distribution has for them."""

    def __init__(self, variable: Any) -> None:
        self._variable = variable
        self.support, self.median = variable.support, variable.median
        self.pdf, self.logpdf, self.ppf, self.isf = variable.pdf, variable.logpdf, variable.icdf, variable.iccdf

    def cdf(self, ages: Array) -> Array:
        return _or_complement(self._variable.cdf, self._variable.ccdf, ages)

    def sf(self, ages: Array) -> Array:
        return _or_complement(self._variable.ccdf, self._variable.cdf, ages)

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        return np.asarray(self._variable.sample(size, rng=random_state))

    def __reduce__(self) -> tuple[Any, ...]:
        """`pickle` refuses most variables, and restores every `Normal` as the standard one (seen in SciPy 1.17)."""
        import cloudpickle

        class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
            def reducer_override(self, value: object) -> Any:
                if is_variable(value) and not isinstance(value, type):
                    return _blank, (type(value),), vars(value)
                return super().reducer_override(value)

        stream = io.BytesIO()
        Pickler(stream).dump(self._variable)
        return _restored, (stream.getvalue(),)


def _or_complement(share: Callable[[Array], Array], rest: Callable[[Array], Array], ages: Array) -> Array:
    """Where SciPy integrates the density, it gives NaN for a range that is only a few roundings long."""
    try:
        values = np.array(share(ages), dtype=float)
    except TypeError as error:  # as SciPy 1.15 does for `abs(Normal(...))`
        raise SolverError(f"SciPy fails on this random variable, and a newer SciPy may not: {error}") from error
    if (failed := np.isnan(values)).any():
        values[failed] = 1 - rest(np.asarray(ages)[failed])
    return values


def _blank(kind: type) -> object:
    return object.__new__(kind)


def _restored(pickled: bytes) -> _AsFrozen:
    return _AsFrozen(pickle.loads(pickled))
