"""Frozen `scipy.stats` distributions as durations."""

import math
import reprlib
import sys
import uuid
from numbers import Real
from typing import Any, Protocol, TypeAlias

import numpy as np

from sojourn._errors import InputError
from sojourn.durations._arguments import number, spell
from sojourn.durations._atoms import point_masses
from sojourn.durations._base import Duration
from sojourn.durations._families import exponential, gamma, lognormal, uniform, weibull
from sojourn.durations._foreign import Foreign

MOST_ATOMS = 100_000
"""Values of a discrete distribution that are listed: centuries of whole days."""
LEAST_ATOM = 1e-300
"""Smaller masses are dropped, as they have begun to underflow."""
NEGLIGIBLE_TAIL = 1e-30
"""Where the list ends before that, the last mass times the fourth power of its age is below this share of a moment."""


class Frozen(Protocol):
    """A `scipy.stats` distribution that has been given its parameters."""

    def support(self) -> Any: ...


DurationLike: TypeAlias = Duration | Frozen


def as_duration(value: object) -> Duration:
    """A duration as it is, or a frozen `scipy.stats` distribution as a duration.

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
    if isinstance(value, Real) and not isinstance(value, bool):
        raise InputError(f"A bare number is not a duration: write fixed({value}) or exponential(mean={value}).")
    raise InputError(
        f"{reprlib.repr(value)} is not a duration: write one such as gamma(mean=5, sd=2), "
        "or in Python a frozen scipy.stats distribution."
    )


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
    if math.isnan(least) or math.isnan(greatest):
        raise InputError(f"{written} has parameters that SciPy does not allow.")
    if least < 0:
        raise InputError(f"{written} can be negative, and a duration cannot: its values start at {spell(least)}.")
    loc, scale, shapes = given.get("loc", 0.0), given.get("scale", 1.0), [given[key] for key in shape_names]
    if isinstance(family, stats.rv_discrete):
        return _point_masses(frozen, loc, written)._written_as(written)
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
    steps = np.arange(least, min(greatest + 1, least + MOST_ATOMS), dtype=float)
    with np.errstate(all="ignore"):
        masses = family.pmf(steps, *shapes, **named)
    cut = steps[-1] < greatest and masses[-1] * MOST_ATOMS**4 > NEGLIGIBLE_TAIL
    if cut or not math.isclose(masses.sum(), 1):
        raise InputError(
            f"{written} spreads over more than {MOST_ATOMS} values: use a continuous distribution, or discrete(...)."
        )
    kept = masses > LEAST_ATOM
    return point_masses(zip((steps[kept] + loc).tolist(), masses[kept].tolist(), strict=True))
