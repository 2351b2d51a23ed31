"""The ways in which a period map is varied."""

import itertools
import math
from functools import lru_cache

import numpy as np

from sojourn._bifurcation.axis import Axis
from sojourn._bifurcation.orbits.lap import LostError, TooSlowError, Track
from sojourn._bifurcation.orbits.newton import Family, Member
from sojourn._errors import InputError
from sojourn._model.formula import apply, constant, evaluate, substitute
from sojourn._model.model import Model
from sojourn._model.network import Network
from sojourn._stages.switches import drivers

MOMENTS = 1024
"""Of a season, over which its mean is taken. Any value near the mean would do."""


def _rounded(network: Network, period: float) -> float:
    """A track serves for a range of periods, unless the seasons set the period."""
    return period if network.period else 2.0 ** math.ceil(math.log2(period))


def by_boost(network: Network) -> Family:
    """At each place, the infected are multiplied by `exp(place)` once a period. At 0 this is the model itself.

    Every amplitude is then an orbit at some place, whose sign says whether the model's own waves shrink or grow.
    """
    track = lru_cache(maxsize=2)(lambda period: Track(network, period))
    return lambda place, period: Member(track(_rounded(network, period)), place)


def rationed(family: Family, laps: int) -> Family:
    """The family, for a search that is to give up after about so many laps."""
    used = itertools.count()

    def member(place: float, period: float) -> Member:
        if next(used) > laps:
            raise TooSlowError(f"the search gave up after {laps} periods of simulation")
        return family(place, period)

    return member


def by_parameter(model: Model, axis: Axis) -> Family:
    @lru_cache(maxsize=4)
    def track(place: float, period: float) -> Track:
        try:
            return Track(axis.model_at(model, axis.value(place))._network, period)
        except (InputError, OverflowError):
            raise LostError("it leaves the values at which the model is valid") from None

    return lambda place, period: Member(track(place, _rounded(model._network, period)))


def by_strength(network: Network) -> Family:
    """The seasons fade in, from none at place 0 to the model's own at 1."""
    assert network.period is not None
    times = (np.arange(MOMENTS) + 0.5) / MOMENTS * network.period
    parts = [part for part in drivers(network.formulas) if part.uses_time]
    means = [constant(np.mean(values)) for values in evaluate(parts, time=times)]

    @lru_cache(maxsize=4)
    def member(place: float, period: float) -> Member:
        faded = [
            apply("add", mean, apply("multiply", constant(min(place, 1.0)), apply("subtract", part, mean)))
            for part, mean in zip(parts, means, strict=True)
        ]
        new = substitute(network.formulas, dict(zip(parts, faded, strict=True)))
        return Member(Track(network.with_formulas(new), period))

    return member
