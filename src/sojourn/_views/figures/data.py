"""The columns of a table over time, each in a panel of its own."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from sojourn._fitting.data import Data
from sojourn._views.figures.scales import count_from_zero, scale
from sojourn._views.figures.style import BLUE, PAGE_WIDTH, short
from sojourn.durations._table import Array

MOST_PANELS = 24
MOST_MARKED = 120
"""With more rows, a mark on each would hide the line."""
GAP = 3.0
"""The line breaks where a row comes this many usual steps after the last."""


def draw_data(figure: Figure, result: Data) -> None:
    names = list(result.columns)[:MOST_PANELS]
    across = 1 if len(names) <= 3 else 2 if len(names) <= 8 else 3
    down = math.ceil(len(names) / across)
    figure.set_size_inches(PAGE_WIDTH, 1.6 + 1.3 * down)
    is_calendar = result.dates is not None
    for index, name in enumerate(names):
        axes = figure.add_subplot(down, across, index + 1, sharex=figure.axes[0] if index else None)
        draw_column(axes, result._times.last_days, result.columns[name], is_calendar=is_calendar)
        axes.set_title(short(name, 75 // across), parse_math=False)
        if (result.columns[name] < 0).any():
            scale(axes, "y", [], "")
        else:
            count_from_zero(axes, "")
        if index + across < len(names):
            axes.tick_params(labelbottom=False)
            axes.xaxis.get_offset_text().set_visible(False)
        else:
            axes.set_xlabel("Date" if is_calendar else f"Time ({result.time_unit}s)")
    if len(names) < len(result.columns):
        figure.supxlabel(f"The first {len(names)} of {len(result.columns)} columns", fontsize=9)


def draw_column(axes: Axes, times: Array, values: Array, *, is_calendar: bool) -> None:
    """A line that breaks at missing values and long gaps. Calendar `times` are days since 1970."""
    steps = np.diff(times)
    gaps = np.flatnonzero(steps > GAP * (np.median(steps) if steps.size else 0)) + 1
    times, values = np.insert(times, gaps, times[gaps]), np.insert(values, gaps, np.nan)
    # A value between two gaps has no line, so it needs a mark.
    blank = np.isnan(np.pad(values, 1, constant_values=np.nan))
    marked = None if len(values) <= MOST_MARKED else np.flatnonzero(blank[:-2] & blank[2:]).tolist()
    shown = np.round(times * 86_400).astype("datetime64[s]") if is_calendar else times
    axes.plot(shown, values, color=BLUE, linewidth=0.8, marker=".", markersize=3, markevery=marked)
    if is_calendar:
        locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
