"""The time between outbreaks, and what it says of R0."""

import math

from sojourn.durations._arguments import positive
from sojourn.durations._scipy import DurationLike
from sojourn.theory._arguments import infectious_stage, latent_stage


def dietz_period(*, age_at_infection: float, infectious: DurationLike, latent: DurationLike | None = None) -> float:
    """The classical time between outbreaks, `2π sqrt(A (D_E + D_I))`, from the mean age at infection and mean stays.

    It is right for an exponential infectious stage; `interepidemic_period` is right for any.
    Dietz's formula, as given in Feng & Thieme (2000b), (7.1).

    >>> from sojourn.durations import fixed
    >>> round(dietz_period(age_at_infection=11 * 365.25, latent=fixed(10), infectious=fixed(8)) / 365.25, 1)
    4.6
    """
    age = positive("`age_at_infection`", age_at_infection)
    return math.tau * math.sqrt(age * (latent_stage(latent, 1).mean + infectious_stage(infectious, 1).mean))


def interepidemic_period(
    *, age_at_infection: float, infectious: DurationLike, latent: DurationLike | None = None
) -> float:
    """The time between small outbreaks, `2π sqrt(A (D_E + infectious.mean_remaining))`, for any durations.

    It holds near the endemic state of a disease that is fast beside life and does not kill. Large outbreaks can be
    much further apart. Feng & Thieme (2000b), (7.2).

    >>> from sojourn.durations import fixed
    >>> round(interepidemic_period(age_at_infection=11 * 365.25, latent=fixed(10), infectious=fixed(8)) / 365.25, 1)
    4.1
    """
    age = positive("`age_at_infection`", age_at_infection)
    return math.tau * math.sqrt(age * (latent_stage(latent, 1).mean + infectious_stage(infectious, 2).mean_remaining))


def r0_bounds(*, age_at_infection: float, period: float, life_expectancy: float) -> tuple[float, float]:
    """Low and high estimates of R0 where outbreaks recur with a `period`: `1 + L / A < R0 < 1 - L / T log(1 - T / A)`.

    The bounds on the mean force of infection are exact. Turning them into R0 supposes that this mean is the
    equilibrium's force of infection. The high one is `inf` unless `period` is below `age_at_infection`.
    Feng & Thieme (1995), (6.8) to (6.10).

    >>> low, high = r0_bounds(age_at_infection=12, period=4.4, life_expectancy=65)
    >>> round(low, 1), round(high, 1)
    (6.4, 7.7)
    """
    age, period = positive("`age_at_infection`", age_at_infection), positive("`period`", period)
    life = positive("`life_expectancy`", life_expectancy)
    greatest_force = -math.log1p(-period / age) / period if period < age else math.inf
    return 1 + life / age, 1 + life * greatest_force
