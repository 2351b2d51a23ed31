"""`scipy.stats` distributions as durations: frozen ones, and random variables."""

import math
import re
import reprlib
import sys
import uuid
from collections.abc import Callable
from numbers import Real
from typing import Any, Protocol, TypeAlias

import numpy as np

from sojourn._errors import InputError
from sojourn.durations._arguments import number, spell
from sojourn.durations._atoms import point_masses
from sojourn.durations._base import Duration
from sojourn.durations._families import exponential, gamma, lognormal, uniform, weibull
from sojourn.durations._foreign import Foreign
from sojourn.durations._mixture import blend
from sojourn.durations._table import Array
from sojourn.durations._variables import classic, is_variable, opaque

MOST_ATOMS = 100_000
"""Values of a discrete distribution that are listed: centuries of whole days."""
LEAST_ATOM = 1e-300
"""Smaller masses are dropped, as they have begun to underflow."""
NEGLIGIBLE_TAIL = 1e-30
"""Where the list ends before that, the last mass times the fourth power of its age is below this share of a moment."""
ROUNDING = 8 * sys.float_info.epsilon
"""As a share of the numbers that it is computed from: a start this near to 0 is 0."""


class Frozen(Protocol):
    """A `scipy.stats` distribution that has been given its parameters."""

    def support(self) -> Any: ...


DurationLike: TypeAlias = Duration | Frozen


def as_duration(value: object) -> Duration:
    """A duration as it is, or a `scipy.stats` distribution (frozen, or a random variable) as a duration.

    The families that Sojourn has itself become those. A discrete one becomes its point masses above 1e-300.
    """
    if isinstance(value, Duration):
        return value
    # Whoever holds a distribution has imported its module, which is too slow to import for nothing.
    stats = sys.modules.get("scipy.stats")
    kinds = (stats.rv_continuous, stats.rv_discrete) if stats else ()
    if isinstance(getattr(value, "dist", None), kinds):
        return _convert(value, stats)
    if isinstance(value, kinds):
        raise InputError("This scipy.stats distribution is not frozen: call it, as in scipy.stats.gamma(4, scale=2).")
    if stats and is_variable(value):
        if isinstance(value, type):
            raise InputError("This scipy.stats family has no parameters yet: call it, as in Uniform(a=1, b=3).")
        return _from_variable(value, stats)
    if isinstance(value, Real) and not isinstance(value, bool):
        raise InputError(f"A bare number is not a duration: write fixed({value}) or exponential(mean={value}).")
    raise InputError(
        f"{reprlib.repr(value)} is not a duration: write one such as gamma(mean=5, sd=2), "
        "or in Python a frozen scipy.stats distribution."
    )


@np.errstate(all="ignore")
def _from_variable(variable: Any, stats: Any) -> Duration:
    written = re.sub(r"\n\s*", "", str(variable))
    if np.ndim(variable.support()[0]):
        raise InputError(f"{written} is an array of distributions, and a duration is one.")
    if isinstance(variable, stats.Mixture):
        parts = [_from_variable(each, stats) for each in variable.components]
        weights = variable.weights.tolist()
        return blend(zip(weights, parts, strict=True))._written_as(f"mixture({parts!r}, weights={weights!r})")
    least, greatest = map(float, variable.support())
    loc = float(variable.loc) if type(variable).__name__ == "ShiftedScaledDistribution" else 0.0
    _check_support(written, least, greatest, ROUNDING * abs(loc), "scipy.stats.truncate(X, lb=0) cuts that part off.")
    if (frozen := classic(variable, stats)) is not None:
        return _convert(frozen, stats)
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__):
        return _whole_masses(variable.pmf, least, greatest, 0.0, written)._written_as(written)
    if loc == least > 0:
        return opaque(variable - loc, written)._shifted(loc)._written_as(written)
    return opaque(variable, written)


def _check_support(written: str, least: float, greatest: float, rounding: float, hint: str = "") -> None:
    if math.isnan(least) or math.isnan(greatest):
        raise InputError(f"{written} has parameters that SciPy does not allow.")
    if least < -rounding:
        problem = f"{written} can be negative, and a duration cannot: its values start at {spell(least)}."
        raise InputError(f"{problem} {hint}".rstrip())


def _convert(frozen: Any, stats: Any) -> Duration:
    family = frozen.dist
    standard = type(getattr(stats, family.name, None)) is type(family)
    name = f"scipy.stats.{family.name}" if standard else type(family).__name__
    shape_names = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*shape_names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    given = {key: _parameter(f"`{key}` of {name}", value, key in shape_names) for key, value in given.items()}
    written = f"{name}({', '.join(f'{key}={spell(value)}' for key, value in given.items())})"
    with np.errstate(all="ignore"):
        least, greatest = map(float, frozen.support())
    loc, scale, shapes = given.get("loc", 0.0), given.get("scale", 1.0), [given[key] for key in shape_names]
    if isinstance(family, stats.rv_discrete):
        _check_support(written, least, greatest, 0.0)
        return _point_masses(frozen, loc, written)._written_as(written)
    rounding = ROUNDING * max(abs(loc), scale)
    _check_support(written, least, greatest, rounding)
    if least == loc < 0:
        least = loc = 0.0
    elif 0 < least <= ROUNDING * abs(loc):
        # Just below 0, from where `Foreign` takes it as 0. Above, there would be a gap too short to resolve.
        loc -= least + math.ulp(loc)
    if standard and (native := _native(family.name, shapes, scale)):
        return native._shifted(loc)._written_as(f"shifted({native!r}, by={spell(loc)})") if loc else native
    # Ages are measured from `loc` where that is the start, since small ones would be lost in adding it.
    shift = loc if loc == least else 0.0
    identity = (family.name, *shapes, loc - shift, scale, family.a, family.b) if standard else (uuid.uuid4().hex,)
    corners = _corners(family.name, shapes) if standard else []
    base = Foreign(
        identity,
        family(*shapes, loc=loc - shift, scale=scale),
        tuple(loc - shift + scale * corner for corner in corners),
        _expression=written,
    )
    return base._shifted(shift)._written_as(written) if shift else base


def _parameter(name: str, value: object, is_shape: bool) -> float:
    """A shape may be infinite, as the upper end of `truncnorm` is."""
    return value if is_shape and isinstance(value, float) and math.isinf(value) else number(name, value)


def _native(name: str, shapes: list[float], scale: float) -> Duration | None:
    match name:
        case "expon":
            return exponential(mean=scale)
        case "gamma" | "erlang":
            return gamma(shape=shapes[0], scale=scale)
        case "lognorm":
            return lognormal(meanlog=math.log(scale), sdlog=shapes[0])
        case "weibull_min":
            return weibull(shape=shapes[0], scale=scale)
        case "uniform":
            return uniform(min=0, max=scale)
    return None


def _corners(name: str, shapes: list[float]) -> list[float]:
    """Where the density of a standard family has a corner, before `loc` and `scale`."""
    return {"triang": shapes, "trapezoid": shapes, "loglaplace": [1.0]}.get(name, [])


def _point_masses(frozen: Any, loc: float, written: str) -> Duration:
    family = frozen.dist
    if hasattr(family, "xk"):
        return point_masses(zip((family.xk + loc).tolist(), family.pk.tolist(), strict=True))
    # Whole numbers are passed without `loc`, since (k + loc) - loc need not be whole.
    shapes = frozen.args[: family.numargs]
    named = {key: value for key, value in frozen.kwds.items() if key != "loc"}
    least, greatest = family.support(*shapes, **named)
    return _whole_masses(lambda steps: family.pmf(steps, *shapes, **named), least, greatest, loc, written)


def _whole_masses(pmf: Callable[[Array], Array], least: float, greatest: float, loc: float, written: str) -> Duration:
    steps = np.arange(least, min(greatest + 1, least + MOST_ATOMS), dtype=float)
    with np.errstate(all="ignore"):
        masses = pmf(steps)
    cut = steps[-1] < greatest and masses[-1] * MOST_ATOMS**4 > NEGLIGIBLE_TAIL
    if cut or not math.isclose(masses.sum(), 1):
        raise InputError(
            f"{written} spreads over more than {MOST_ATOMS} values: use a continuous distribution, or discrete(...)."
        )
    kept = masses > LEAST_ATOM
    return point_masses(zip((steps[kept] + loc).tolist(), masses[kept].tolist(), strict=True))
