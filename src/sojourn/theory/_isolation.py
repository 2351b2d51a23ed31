"""When isolation unsettles the endemic state of a fast disease that does not kill."""

from collections.abc import Sequence

from sojourn._errors import InputError
from sojourn.durations import Duration
from sojourn.durations._arguments import items, not_negative, numbers, probability
from sojourn.durations._scipy import DurationLike
from sojourn.theory._arguments import above_one, infectious_stage, latent_stage, stage


def critical_isolation(*, r0: float, infectious: DurationLike, latent: DurationLike | None = None) -> float:
    """The mean isolation period above which outbreaks recur: `R0 (R0 + 1) / (2 (R0 - 1)) m + R0 v / (2 m)`.

    Here `m` and `v` are the mean and variance of the generation time. The model is SEIQR with the force of infection
    `β I / (N - Q)`, in the limit of long lives. Feng & Thieme (2000b), (6.2) and Theorem 6.1.

    >>> from sojourn.durations import exponential
    >>> round(critical_isolation(r0=6.4, latent=exponential(mean=1.5), infectious=exponential(mean=1.5)), 2)
    17.96
    """
    r0, waiting = above_one(r0), latent_stage(latent, 2)
    mean, variance = _stage_age(infectious_stage(infectious, 3))
    mean, variance = mean + waiting.mean, variance + waiting.variance
    return r0 * (r0 + 1) / (2 * (r0 - 1)) * mean + r0 * variance / (2 * mean)


def critical_isolation_lower_bound(*, r0: float, infectious: DurationLike, latent: DurationLike | None = None) -> float:
    """A bound below `critical_isolation`: `R0 (D_E + infectious.mean_remaining) / 2`.

    With `fixed` durations it is a bound for all durations of those means. Feng & Thieme (2000b), after (7.4).

    >>> from sojourn.durations import fixed
    >>> critical_isolation_lower_bound(r0=16, latent=fixed(7.5), infectious=fixed(4))
    76.0
    """
    return above_one(r0) * (latent_stage(latent, 1).mean + infectious_stage(infectious, 2).mean_remaining) / 2


def reduced_activity_criterion(
    *, r0: float, stages: Sequence[DurationLike], infectivity: Sequence[float], activity: Sequence[float]
) -> float:
    """A time that is above 0 if the endemic state is unstable for long lives, and below 0 if it is stable.

    It is `Σ (1 - γ_j) D_j - R0 (v + m²) / (2 m) - R0 m / (R0 - 1)`: the active time that a case loses, less the
    loss that is critical. `m` and `v` are the mean and variance of the generation time. Cases pass through the `stages`
    and are then immune. In stage `j` they keep the share `γ_j = activity[j]` of their contacts, and a contact
    infects in proportion to `infectivity[j]`. The force of infection is `Σ κ_j I_j / (S + Σ γ_j I_j + R)`, with `κ_j`
    the product of the two, scaled to give `r0`. Feng & Thieme (2000b), section 5, before (5.6).

    >>> from sojourn.durations import fixed
    >>> stages = [fixed(1.5), fixed(1.5), fixed(14)]
    >>> round(reduced_activity_criterion(r0=6.4, stages=stages, infectivity=[0, 1, 0], activity=[1, 1, 0.2]), 2)
    1.07
    """
    r0, given = above_one(r0), items("`stages`", stages)
    infects, active = numbers("`infectivity`", infectivity, not_negative), numbers("`activity`", activity, probability)
    if not len(given) == len(infects) == len(active):
        raise InputError(
            f"`stages`, `infectivity` and `activity` have {len(given)}, {len(infects)} and {len(active)} items: "
            "give one of each for every stage."
        )
    weights = [a * b for a, b in zip(infects, active, strict=True)]
    lost = elapsed = spread = total = first = second = 0.0
    for place, (value, weight, share) in enumerate(zip(given, weights, active, strict=True)):
        needed = 3 if weight else 2 if any(weights[place:]) else 1
        duration = stage(f"`stages[{place}]`", value, needed)
        if infections := weight * duration.mean:
            mean, variance = _stage_age(duration)
            total += infections
            first += infections * (elapsed + mean)
            second += infections * (spread + variance + (elapsed + mean) ** 2)
        lost += (1 - share) * duration.mean
        elapsed, spread = elapsed + duration.mean, spread + duration.variance
    if not total:
        raise InputError("No stage infects: one that takes time needs both `infectivity` and `activity` above 0.")
    return lost - r0 * second / (2 * first) - r0 / (r0 - 1) * first / total


def _stage_age(duration: Duration) -> tuple[float, float]:
    """The mean and variance of the time for which those found in a stage have been there: (3.12)."""
    mean = duration.mean_remaining
    return mean, duration.moment(3) / (3 * duration.mean) - mean**2
