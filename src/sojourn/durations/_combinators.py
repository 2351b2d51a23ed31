"""The durations that are made from others. Each also takes frozen `scipy.stats` distributions."""

from collections.abc import Sequence

from sojourn._errors import InputError
from sojourn.durations._arguments import constructor, items, not_negative, probability, shares, spell
from sojourn.durations._base import Duration
from sojourn.durations._mixture import blend
from sojourn.durations._scipy import DurationLike, as_duration
from sojourn.durations._table import Array

LEAST_KEPT = 1e-250
"""The least probability to condition on. It leaves fifty digits before the density that is kept underflows."""


@constructor("[d1, d2], weights=[0.9, 0.1]")
def mixture(durations: Sequence[DurationLike], /, *, weights: Sequence[float] | Array) -> Duration:
    """One of the `durations`, drawn with these probabilities: `P(a) = Σ weights[i] P_i(a)`.

    >>> from sojourn.durations import fixed
    >>> mixture([fixed(2), fixed(6)], weights=[0.75, 0.25]).mean
    3.0
    """
    parts = [_duration("each item of the first list", each) for each in items("the first argument", durations)]
    return blend(zip(shares(weights, len(parts), "durations"), parts, strict=True))


@constructor("d, by=2")
def shifted(duration: DurationLike, /, *, by: float) -> Duration:
    """`duration` after a fixed wait: `P(a) = P_d(a - by)`.

    >>> from sojourn.durations import exponential
    >>> shifted(exponential(mean=3), by=2).survival(2)
    1.0
    """
    base, by = _duration("the first argument", duration), not_negative("`by`", by)
    return base._shifted(by) if by else base


@constructor("d, max=21")
def truncated(duration: DurationLike, /, *, max: float) -> Duration:
    """`duration`, given that it is at most `max`: `P(a) = (P_d(a) - P_d(max)) / (1 - P_d(max))`.

    It does not cap: those who would have stayed longer are spread over the earlier ages.

    >>> from sojourn.durations import uniform
    >>> truncated(uniform(min=0, max=10), max=4).mean
    2.0
    """
    base, limit = _duration("the first argument", duration), not_negative("`max`", max)
    kept, result = base._truncated(limit)
    if not kept >= LEAST_KEPT:
        raise InputError(f"{base!r} has no chance of being at most {spell(limit)}, so nothing is left. Raise `max`.")
    return result


@constructor("p, d")
def chance(p: float, duration: DurationLike, /) -> Duration:
    """Happens after `duration` with probability `p`, and otherwise never: `P(a) = 1 - p + p P_d(a)`.

    >>> from sojourn.durations import fixed
    >>> chance(0.25, fixed(4)).never
    0.75
    """
    p = probability("the probability, which comes first,", p)
    return blend([(p, _duration("the second argument", duration))], never=1 - p)


def _duration(name: str, value: object) -> Duration:
    try:
        return as_duration(value)
    except InputError as error:
        raise InputError(f"{name} must be a duration. {error}") from None
