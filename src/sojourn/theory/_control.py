"""The reproduction number under quarantine and imperfect isolation."""

from dataclasses import dataclass

import numpy as np

from sojourn._errors import InputError
from sojourn._model.formula import constant
from sojourn._stages.stage import EVERYONE, Clock, Stage
from sojourn._stages.transforms import Transforms
from sojourn.durations import Duration
from sojourn.durations._arguments import number, positive, spell
from sojourn.durations._scipy import DurationLike
from sojourn.theory._arguments import infectious_stage, latent_stage, stage

SAME_AGE = 1e-12
"""Relative. Point masses this close differ only by rounding."""


@dataclass(frozen=True)
class ControlNumber:
    """Rc, and the three parts that add up to it."""

    total: float
    not_isolated: float
    """From cases while they are at large."""
    isolated: float
    """From cases in isolation who were found while infectious."""
    quarantined: float
    """From cases in isolation who were found while latent."""


def control_reproduction_number(
    *,
    transmission_rate: float,
    latent: DurationLike,
    infectious: DurationLike,
    efficiency: float,
    quarantine: DurationLike | None = None,
    isolation: DurationLike | None = None,
    life_expectancy: float | None = None,
) -> ControlNumber:
    """`Rc = β [T_Ek D_Il + (1 - ρ) (T_E D_I - T_Ek D_Il)]`, in the symbols of Feng, Xu & Zhao (2007), Table 1.

    `quarantine` and `isolation` are the stage ages at which a latent and an infectious case would be found; their
    survival functions are the paper's `k` and `l`. Neither restarts a stage. Isolation stops the share `efficiency` of
    transmission. The formula is derived here from the paper's sections 1 and 2, and was not compared with the printed
    one.

    >>> from sojourn.durations import fixed
    >>> control_reproduction_number(
    ...     transmission_rate=0.25, latent=fixed(7), infectious=fixed(10), efficiency=0.75, isolation=fixed(2)
    ... ).total
    1.0
    """
    beta, rho = positive("`transmission_rate`", transmission_rate), number("`efficiency`", efficiency)
    if not 0 <= rho <= 1:
        raise InputError(f"`efficiency` must lie between 0 and 1; it is {spell(rho)}.")
    mortality = 0.0 if life_expectancy is None else 1 / positive("`life_expectancy`", life_expectancy)
    first, second = latent_stage(latent, 1), infectious_stage(infectious, 1)
    t_e = t_ek = float(np.real(first.laplace(mortality)))
    d_i = d_il = float(np.real(second.survival_laplace(mortality)))
    if quarantine is not None:
        found = stage("`quarantine`", quarantine, 0)
        if np.isclose(first.atoms[0][:, None], found.atoms[0], rtol=SAME_AGE, atol=0).any():
            raise InputError(
                "`latent` and `quarantine` can end at the same instant, so neither comes first. Shift one."
            )
        t_ek = min(t_e, _race(first, found, mortality)[1])
    if isolation is not None:
        d_il = min(d_i, _race(second, stage("`isolation`", isolation, 0), mortality)[0])
    leak = beta * (1 - rho)
    parts = beta * t_ek * d_il, leak * t_ek * (d_i - d_il), leak * (t_e - t_ek) * d_i
    return ControlNumber(sum(parts), *parts)


def _race(own: Duration, found: Duration, mortality: float) -> tuple[float, float]:
    """The mean time spent alive and not found, and the share who reach the end of the stage so."""
    both = Stage(0, EVERYONE, (Clock(0, own), Clock(1, found)), (), (), constant(mortality), ())
    time, share, _ = Transforms(both).at(0.0)[0].real.tolist()
    return time, share
