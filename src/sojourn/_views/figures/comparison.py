"""Scenarios side by side, and beside each what exponential durations make of it."""

import functools
from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sojourn._model.scenarios import BASELINE
from sojourn._studies.results import Comparison, Outcome
from sojourn._views.figures.style import BLUE, GREY, PAGE_WIDTH, VERMILION, name_rows, plain_numbers, short
from sojourn._views.summaries.comparison import has_disease
from sojourn._views.words import apart_from, number, span

BAR_HEIGHT = 0.22
"""Inches."""
TALLEST = 40.0
PANELS = 3
# The share of a row that its bars fill, and the room for their labels as a multiple of the longest.
FILLED, ROOM = 0.75, 1.5
KINDS = (("the model's durations", BLUE, ""), ("exponential, with the same means", VERMILION, "////"))

Measure = Callable[[Outcome], float | None]


def draw_comparison(figure: Figure, comparison: Comparison) -> None:
    tables = [table for table in (comparison.scenarios, comparison.exponential) if table]
    names = list(comparison.scenarios)
    figure.set_size_inches(PAGE_WIDTH, min(TALLEST, 1.5 + BAR_HEIGHT * (len(tables) + 0.5) * max(len(names), 3)))
    is_epidemic = has_disease(comparison.scenarios)
    name_rows(_draw_disease(figure, comparison, tables) if is_epidemic else _draw_peaks(figure, tables), names)
    if len(tables) > 1:
        keys = [Patch(facecolor=colour, hatch=hatch, edgecolor="white", label=label) for label, colour, hatch in KINDS]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _draw_peaks(figure: Figure, tables: list[dict[str, Outcome]]) -> Axes:
    """Of the last compartments, since everyone starts in the first. Returns the left panel."""
    names = list(tables[0][BASELINE].peaks or ())[-PANELS:]
    panels: list[Axes] = list(figure.subplots(1, len(names), sharey=True, squeeze=False)[0])
    for axes, name in zip(panels, names, strict=True):
        _draw_bars(axes, tables, functools.partial(_peak_of, name), number)
        axes.set(title=f"Most in {short(name)} at once", xlabel="People")
    return panels[0]


def _peak_of(name: str, outcome: Outcome) -> float | None:
    return outcome.peaks[name].size if outcome.peaks else None


def _draw_disease(figure: Figure, comparison: Comparison, tables: list[dict[str, Outcome]]) -> Axes:
    """Returns the left panel."""
    first, second, third = list[Axes](figure.subplots(1, PANELS, sharey=True))
    _draw_bars(first, tables, lambda each: each.r0, lambda value: apart_from(1, value))
    first.set(title="R0", xlabel="Infections per case")
    first.axvline(1, color=GREY, linewidth=0.8, linestyle=":", zorder=0)
    _draw_bars(second, tables, lambda each: each.infections, number)
    second.set(title=f"Infections in {span(comparison.until, comparison.time_unit)}", xlabel="Infections")
    _draw_bars(third, tables, lambda each: each.peak_infected.size if each.peak_infected else None, number)
    third.set(title="Most infected at once", xlabel="People")
    return first


def _draw_bars(axes: Axes, tables: list[dict[str, Outcome]], measure: Measure, words: Callable[[float], str]) -> None:
    height, longest = FILLED / len(tables), 0.0
    for place, (table, (_, colour, hatch)) in enumerate(zip(tables, KINDS, strict=False)):
        values = [measure(outcome) for outcome in table.values()]
        rows = [row + (place + 0.5) * height - FILLED / 2 for row in range(len(values))]
        widths = [value or 0.0 for value in values]
        bars = axes.barh(rows, widths, height, color=colour, hatch=hatch, edgecolor="white", linewidth=0)
        axes.bar_label(
            bars, ["not known" if value is None else words(value) for value in values], padding=3, fontsize=8
        )
        longest = max(longest, *widths)
    axes.set_xlim(0, ROOM * longest or 1)
    axes.xaxis.set(major_formatter=plain_numbers(), major_locator=MaxNLocator(3))
    axes.tick_params(axis="y", length=0)
