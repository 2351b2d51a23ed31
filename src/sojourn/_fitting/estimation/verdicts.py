"""What the findings say about each parameter, about the search, and about the fit to each column."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from sojourn._fitting.depth import FALL
from sojourn._fitting.estimation.estimate import Findings
from sojourn._fitting.estimation.likelihood import Likelihood
from sojourn._fitting.estimation.noise import Counts
from sojourn._fitting.estimation.profile import End
from sojourn._fitting.estimation.search import SAME, agreeing
from sojourn._fitting.estimation.space import Axis, values_at
from sojourn._fitting.observations import Observed
from sojourn._fitting.results import Estimate
from sojourn._model.mistakes import clip, listing
from sojourn.durations._table import Array

FLAT = 0.4
"""A parameter is not determined if its profile is flat over this share of its interval, three times a parabola's."""
ON_BOUND = 1e-6
"""In the unit cube."""
RARE = 1e-3
"""The noise is doubted only if it would give such residuals less often than this."""
SCATTERED, CORRELATED = 1.5, 0.3
"""And only if it matters: a deviance of this much for each degree of freedom, or this correlation of neighbours, makes
the true intervals a fifth to a third wider."""


def estimates_of(axes: Sequence[Axis], found: Findings) -> dict[str, Estimate]:
    estimates = {}
    for axis, place, (lower, upper) in zip(axes, found.best.place.tolist(), found.ends, strict=True):
        low, high = (None if end.kind == "unknown" else axis.value(end.at) for end in (lower, upper))
        first, last = (place if end.flat is None else end.flat for end in (lower, upper))
        is_flat = last - first > FLAT * (upper.at - lower.at)
        determined = not (is_flat or lower.kind == upper.kind == "bound")
        estimates[axis.name] = Estimate(
            axis.value(place), low, high, (axis.low, axis.high), _on_bound(place), determined
        )
    return estimates


def about_estimates(axes: Sequence[Axis], found: Findings, estimates: dict[str, Estimate]) -> Iterator[str]:
    if loose := [name for name, estimate in estimates.items() if not estimate.determined]:
        yield (
            f"The data do not determine {listing(loose)}: quite different values fit as well. "
            + (
                "Its estimate means little."
                if len(loose) == 1
                else "They may act only in combination. Fix one at a value known from elsewhere, or add data."
            )
        )
    for index, (axis, estimate) in enumerate(zip(axes, estimates.values(), strict=True)):
        name = f"`{clip(axis.name)}`"
        for word, end, bound in zip(("lower", "upper"), found.ends[index], estimate.bounds, strict=True):
            if end.kind == "unknown":
                yield (
                    f"The {word} end of the interval of {name} was not found: beyond {axis.value(end.at):.4g} the "
                    "model could not be solved, or the search did not settle."
                )
            elif end.kind == "refused":
                yield f"The interval of {name} stops at {axis.value(end.at):.4g}, beyond which the model is refused."
            elif not estimate.determined:
                continue
            elif end.kind == "bound" and estimate.on_bound:
                yield f"{name} is on its {word} bound, {bound:g}. If values beyond that make sense, widen the bounds."
            elif end.kind == "bound":
                yield f"The interval of {name} is cut off by its {word} bound, {bound:g}."
            elif others := _holding(axes, index, end, estimates):
                yield f"The {word} end of the interval of {name} depends on the bounds of {listing(others)}."


def _holding(axes: Sequence[Axis], index: int, end: End, estimates: dict[str, Estimate]) -> list[str]:
    """Those that have run into a bound at this end of an interval, unless their own note says that they are there."""
    return [
        axis.name
        for other, axis in enumerate(axes)
        if other != index and _on_bound(end.place[other]) and not estimates[axis.name].on_bound
        if estimates[axis.name].determined
    ]


def _on_bound(place: float) -> bool:
    return not ON_BOUND < place < 1 - ON_BOUND


def about_search(axes: Sequence[Axis], found: Findings) -> Iterator[str]:
    top, peaks = found.best.height, found.peaks
    if not found.has_converged:
        yield "The search stopped before it had settled, so the estimates may not be the best. Try narrower bounds."
    reached = agreeing(peaks) if peaks[0].height > top - SAME else 0
    lower = [peak for peak in peaks if peak.height <= top - SAME and peak.has_converged]
    if lower:
        values = ", ".join(f"{clip(name)} = {value:.3g}" for name, value in values_at(axes, lower[0].place).items())
        behind = top - lower[0].height
        lead = f"The starts ended at different optima, {reached} of {len(peaks)} at the best."
        yield (
            f"{lead if reached else 'No start reached the best optimum: a profile led to it.'} The next is lower in "
            f"log-likelihood by {behind:.3g}, at {values}."
            + (" The intervals span both, though values between them may fit badly." * (behind < FALL))
        )
    if reached < 2:
        yield "The best optimum was found only once, so there may be a better one. Try another seed or narrower bounds."


def about_columns(columns: Sequence[Observed], likelihood: Likelihood, found: Findings) -> Iterator[str]:
    rows, best = sum(len(column.values) for column in columns), found.best
    if rows <= len(likelihood.axes):
        yield f"There are no more observations ({rows}) than parameters, so the fit cannot test the model."
    for column, noise, mean, spread in zip(
        columns, likelihood.noises, best.means, best.prediction.spreads, strict=True
    ):
        name = f"`{clip(column.name)}`"
        if (impossible := (mean < 2 * noise.floor) & (column.values > 0) & (noise.floor > 0)).any():
            first = int(impossible.argmax())
            when = f"at t = {column.times[first]:g}"
            if column.dates is not None:
                when = f"on {np.datetime_as_string(column.dates[first], 'D')}"
            yield (
                f"The model gives nobody in {name} at {impossible.sum()} of the times at which the data have some, "
                f"first {when}. It is taken to give {noise.floor:.0e}, so the "
                "log-likelihood is arbitrary and the estimates may be distorted. Start the model earlier, or with more "
                "people infected."
            )
            continue
        deviances = noise.deviances(mean, spread)
        deviance, freedom = float(deviances.sum()), len(mean) * (1 - len(likelihood.axes) / rows)
        if freedom >= 1 and deviance > SCATTERED * freedom and special.chdtrc(freedom, deviance) < RARE:
            advice = 'Try `noise = "negative_binomial"`.' if column.noise == "poisson" else "Let it be estimated."
            yield (
                f"{name} scatters about the fit with {deviance / freedom:.2g} times the variance that its noise "
                f"allows, so the intervals and bands are too narrow. {advice}"
            )
        # Where nobody is expected or seen, all residuals have one sign and say nothing.
        telling = (mean > 1) if isinstance(noise, Counts) else np.full(len(mean), True)
        if (correlation := _correlation((np.sign(column.values - mean) * np.sqrt(deviances))[telling])) is not None:
            yield (
                f"{name} stays above or below the fit for long stretches (neighbouring residuals have a correlation of "
                f"{correlation:.2f}). The model misses something, and the intervals are too narrow."
            )


def _correlation(residuals: Array) -> float | None:
    """Of neighbours, if it is both large and beyond chance. Residuals far smaller than the noise do not count."""
    total = max(float(residuals @ residuals), len(residuals) / 2, 1.0)
    correlation = float(residuals[1:] @ residuals[:-1]) / total
    return (
        correlation if correlation > CORRELATED and special.ndtr(-correlation * len(residuals) ** 0.5) < RARE else None
    )
