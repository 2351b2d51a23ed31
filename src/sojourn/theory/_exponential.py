"""The SIQR model with exponential stages of Feng & Thieme (1995)."""

import math
from dataclasses import dataclass

from sojourn.durations._arguments import not_negative, positive
from sojourn.theory._arguments import above_one


@dataclass(frozen=True, kw_only=True)
class IsolationWindow:
    """The mean isolation periods between which the endemic state is unstable, and the time between outbreaks there."""

    shortest: float
    longest: float
    period_at_shortest: float
    period_at_longest: float


@dataclass(frozen=True, kw_only=True)
class LumpedStage:
    """One exponential stage that stands for a latent and an infectious one."""

    mean: float
    infectious_share: float
    """Of the people in it. Multiply the transmission rate by this."""


def isolation_window(*, r0: float, mean_infectious: float, life_expectancy: float) -> IsolationWindow | None:
    """Estimates of the two Hopf points of the SIQR model, or `None` if they leave no window.

    With `θ = 1 / R0`, the window runs from `D / (θ (1 - θ))` to `2 θ² L / ((1 - θ) (1 + sqrt(1 + 4 θ²)))`. The periods
    are `2π sqrt(D / force)` and `2π sqrt(D / (force (1 - θ)))`, each with the endemic force of infection at that end.
    All hold in the limit of long lives, and the true window is narrower. For a latent stage, see `lumped_stage`.
    Feng & Thieme (1995), (6.11), and Theorems 5.1 and 5.2.

    >>> window = isolation_window(r0=6.4, mean_infectious=3, life_expectancy=65 * 365.25)
    >>> round(window.shortest, 1), round(window.longest), round(window.period_at_shortest)
    (22.8, 671, 722)
    """
    r0, stay = above_one(r0), positive("`mean_infectious`", mean_infectious)
    life, theta = positive("`life_expectancy`", life_expectancy), 1 / r0
    shortest = stay / (theta * (1 - theta))
    longest = life * 2 * theta**2 / ((1 - theta) * (1 + math.sqrt(1 + 4 * theta**2)))
    if longest <= shortest:
        return None
    force = (r0 - 1) / life  # (5.2)
    force_at_longest = force * (1 + longest / life)  # (5.6a)
    return IsolationWindow(
        shortest=shortest,
        longest=longest,
        period_at_shortest=math.tau * math.sqrt(stay / force),
        period_at_longest=math.tau * math.sqrt(stay / (force_at_longest * (1 - theta))),
    )


def lumped_stage(*, mean_latent: float, mean_infectious: float, life_expectancy: float | None = None) -> LumpedStage:
    """Exponential latent and infectious stages as one, of mean `D_E + D_I + D_E D_I / L`, of which `D_I` is infectious.

    This keeps R0 and the endemic sizes, but not the stability: `critical_isolation` keeps the stages apart. Without
    `life_expectancy` there are no background deaths. Feng & Thieme (1995), section 6.2.

    >>> lumped_stage(mean_latent=1.5, mean_infectious=1.5)
    LumpedStage(mean=3.0, infectious_share=0.5)
    """
    latent, infectious = not_negative("`mean_latent`", mean_latent), positive("`mean_infectious`", mean_infectious)
    life = math.inf if life_expectancy is None else positive("`life_expectancy`", life_expectancy)
    mean = latent + infectious + latent * infectious / life
    return LumpedStage(mean=mean, infectious_share=infectious / mean)
