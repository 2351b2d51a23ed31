"""Checks on the arguments of the formulas."""

import math

from sojourn._errors import InputError
from sojourn.durations import Duration, fixed
from sojourn.durations._arguments import number, spell
from sojourn.durations._scipy import as_duration

MOMENTS = {1: "mean", 2: "variance", 3: "third moment"}


def above_one(r0: object) -> float:
    value = number("`r0`", r0)
    if value <= 1:
        raise InputError(f"`r0` must be above 1, or there is no endemic state; it is {spell(value)}.")
    return value


def stage(name: str, value: object, moments: int) -> Duration:
    """A duration whose first `moments` moments are finite."""
    try:
        duration = as_duration(value)
    except InputError as error:
        raise InputError(f"{name} must be a duration. {error}") from None
    if moments and not duration.moment(moments) < math.inf:
        raise InputError(f"The formula needs a finite {MOMENTS[moments]} of {name}, and {duration!r} has none.")
    return duration


def latent_stage(value: object, moments: int) -> Duration:
    return fixed(0) if value is None else stage("`latent`", value, moments)


def infectious_stage(value: object, moments: int) -> Duration:
    duration = stage("`infectious`", value, moments)
    if not duration.mean:
        raise InputError(f"`infectious` must take some time, and {duration!r} takes none.")
    return duration
