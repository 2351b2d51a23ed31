"""How long a stage lasts: the durations of the model file, as Python values.

>>> from sojourn.durations import gamma, shifted
>>> shifted(gamma(mean=5, sd=2), by=1).mean
6.0
"""

from sojourn.durations._base import Duration
from sojourn.durations._combinators import chance, mixture, shifted, truncated
from sojourn.durations._families import discrete, exponential, fixed, gamma, lognormal, survival, uniform, weibull

__all__ = [
    "Duration",
    "chance",
    "discrete",
    "exponential",
    "fixed",
    "gamma",
    "lognormal",
    "mixture",
    "shifted",
    "survival",
    "truncated",
    "uniform",
    "weibull",
]
