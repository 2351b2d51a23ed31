"""Random runs: how large the outbreaks are, how often the infection dies out, and where each compartment ends."""

import math

import numpy as np
from numpy.typing import NDArray

from sojourn._stochastic.results import Runs
from sojourn._views.document import Block, Paragraph, Table
from sojourn._views.summaries.groups import group_table
from sojourn._views.words import counted, number, percent, span, span_between

# With fewer runs than this, the middle 90% is their whole range, and a gap between them may be chance.
FEW_RUNS = 20
# Outbreaks are of two kinds if no run lies within this factor above the largest of the small ones.
GAP = 5
# A gap below this size is only one between small whole numbers.
SMALLEST_LARGE = 50
NORMAL_95 = 1.959964


def describe_runs(runs: Runs) -> list[Block]:
    whole = span(runs.time[-1], runs.time_unit)
    opening = f"{runs.runs:,} random run{'s' * (runs.runs > 1)} of {whole}, with seed {runs.seed}."
    has_infections = bool(runs.infected) or runs.infections.any()
    paragraphs = [opening, _infections(runs) if has_infections else "", _extinction(runs) if runs.infected else ""]
    groups = [(group, number(mean, 4)) for group, mean in (runs.infections_by_group or {}).items()]
    by_group = group_table(["mean new infections"], groups) if groups and has_infections else []
    return [*map(Paragraph, filter(None, paragraphs)), *_sizes(runs), *by_group]


def _infections(runs: Runs) -> str:
    counts = np.sort(runs.infections)
    if counts[0] == counts[-1]:
        return f"New infections{' in each run' * (runs.runs > 1)}: {counts[0]:,}."
    error = counts.std(ddof=1) / math.sqrt(runs.runs)
    text = f"A run has {number(counts.mean(), 4)} new infections on average (standard error {number(error, 2)})"
    steps = np.where(counts[1:] >= SMALLEST_LARGE, counts[1:] / (counts[:-1] + 1), 0)
    if steps.max() < GAP or runs.runs < FEW_RUNS:
        low, high = _middle(counts)
        return f"{text}, and {_most(counts)} have from {low:,.0f} to {high:,.0f}."
    small = int(steps.argmax()) + 1
    return (
        f"{text}, but the runs are of two kinds: {percent(small / runs.runs)} have at most {counts[small - 1]:,}, "
        f"and the others {number(counts[small:].mean(), 4)} on average."
    )


def _extinction(runs: Runs) -> str:
    times, unit = runs.extinction_time[np.isfinite(runs.extinction_time)], runs.time_unit
    if not runs.infections.any() and not runs.extinction_time.any():
        return "Nobody is infected at any time, so there is no outbreak to die out."
    if runs._is_imported:
        return (
            f"At the end nobody is infected in {times.size:,} of {counted(runs.runs, 'run')}. "
            "Cases can also arrive from outside, so that need not be the end of the infection."
        )
    if runs.runs == 1:
        return f"The infection is gone after {span(times[0], unit)}." if times.size else "Some are infected at the end."
    low, high = _wilson(times.size, runs.runs)
    text = (
        f"By the end the infection is gone in {times.size:,} of {runs.runs:,} runs: a chance of "
        f"{percent(times.size / runs.runs)} (95% interval {percent(low)} to {percent(high)})."
    )
    if not times.size:
        return text
    median = span(float(np.median(times)), unit)
    return (
        f"{text} In those it lasts a median of {median}, and in {_most(times)} {span_between(*_middle(times), unit)}."
    )


def _middle(values: NDArray[np.int64] | NDArray[np.float64]) -> tuple[float, float]:
    low, high = np.quantile(values, [0.05, 0.95], method="inverted_cdf")
    return float(low), float(high)


def _most(values: NDArray[np.int64] | NDArray[np.float64]) -> str:
    return "all" if len(values) < FEW_RUNS else "the middle 90%"


def _wilson(count: int, total: int) -> tuple[float, float]:
    """Wilson's score interval, which is not empty where the count is none or all."""
    square = NORMAL_95**2
    centre, reach = count + square / 2, NORMAL_95 * math.sqrt(count * (total - count) / total + square / 4)
    low, high = (centre - reach) / (total + square), (centre + reach) / (total + square)
    return low if count else 0.0, high if count < total else 1.0


def _sizes(runs: Runs) -> list[Block]:
    unit, rows = runs.time_unit, []
    for name, mean in runs.sizes.items():
        peak, own = int(mean.argmax()), runs.quantiles[name]
        ends = f"{own['5%'][-1]:,} to {own['95%'][-1]:,}"
        rows.append(
            (name, number(mean[0], 4), number(mean[peak], 4), span(runs.time[peak], unit), number(mean[-1], 4), ends)
        )
    header = ("", "at the start", "highest mean", "after", "mean at the end", "5% to 95%")
    footnote = f"These values are read at the {runs.time.size:,} output times."
    if runs.runs > 1:
        footnote += " Where runs peak at different times, the mean peaks lower than they do."
    return [Table(rows, "<>>>>>", header), Paragraph(footnote)]
