"""A column of data, above the power of each period in it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from sojourn._fitting.periods.results import FEWEST_CYCLES, Periodogram
from sojourn._units import convert
from sojourn._views.figures.data import draw_column
from sojourn._views.figures.scales import scale
from sojourn._views.figures.style import BLUE, GREY, PAGE_WIDTH, PALE, VERMILION, plain_numbers, short
from sojourn._views.words import fitting_unit, number, span

HEIGHT = 5.0
LABEL_ROOM = 0.07
"""The share of the axis that a peak's label needs, so that a weaker peak this close gets none."""
HEADROOM = 1.2


def draw_periodogram(figure: Figure, result: Periodogram) -> None:
    figure.set_size_inches(PAGE_WIDTH, HEIGHT)
    above, below = figure.subplots(2, 1, height_ratios=(2, 3))
    _draw_data(above, result)
    _draw_powers(below, result)
    figure.align_ylabels()


def _draw_data(axes: Axes, result: Periodogram) -> None:
    draw_column(axes, result._times, result._values, is_calendar=result._is_calendar)
    axes.set_xlabel("Date" if result._is_calendar else "Time (days)")
    axes.set_title("The data")
    scale(axes, "y", [], short(result.column))
    axes.margins(x=0)


def _draw_powers(axes: Axes, result: Periodogram) -> None:
    unit = fitting_unit(result.peaks[0].period if result.peaks else result.span, "day")
    factor = convert(1.0, "day", unit)
    periods, labelled = factor * result.periods, list[float]()
    axes.plot(periods, result.powers, color=BLUE)
    axes.axhline(result.noise_level, color=GREY, linewidth=0.8, linestyle=":", label="level of noise")
    axes.axvspan(factor * result.span / FEWEST_CYCLES, periods[-1], color=PALE, zorder=0, label="not seen twice")
    for peak in result.peaks:
        if peak.power < result.noise_level:
            break
        axes.plot(factor * peak.period, peak.power, "o", color=VERMILION, markersize=4)
        place = np.log(peak.period) / np.log(periods[-1] / periods[0])
        if all(abs(place - other) > LABEL_ROOM for other in labelled):
            point = (factor * peak.period, peak.power)
            label = number(point[0]) if labelled else span(peak.period, "day")
            axes.annotate(label, point, (0, 5), textcoords="offset points", ha="center")
            labelled.append(place)
    axes.set(xscale="log", xlim=(periods[0], periods[-1]), xlabel=f"Period ({unit}s)")
    axes.set_ylim(0, HEADROOM * max(result.powers.max(), result.noise_level))
    axes.set(title="What a sine wave of each period explains", ylabel="Power (share of the variance)")
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=plain_numbers())
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(loc="best")
