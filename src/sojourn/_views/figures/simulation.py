"""A trajectory: the uninfected, the infected, their troughs where those are deep, and the reproduction number."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateFormatter, AutoDateLocator
from matplotlib.figure import Figure

from sojourn._model.units import convert
from sojourn._solver.simulation import Simulation
from sojourn._views.figures.groups import draw_infected_by_group
from sojourn._views.figures.style import COLOURS, DASHES, GREY, PAGE_WIDTH, PALE, add_legend, plain_numbers
from sojourn._views.summaries.simulation import counts_people
from sojourn._views.trajectory import deepest_trough, infected_by_group, is_reliable
from sojourn._views.words import fitting_unit

PANEL_HEIGHT = 1.9
# A trough this far below its sides cannot be told from zero on a linear axis.
DEEP_TROUGH = 100
# A compartment this many times smaller than the largest of its panel would lie flat on the axis.
DWARFED = 30
# Matplotlib's calendar ends with the year 9999, and it looks somewhat past the data for its ticks.
LAST_DATE = np.datetime64("5000-01-01")
# In a shorter run the ticks would be hours, which read better as times than as dates.
SHORTEST_CALENDAR = np.timedelta64(4, "D")
# Up to this many years, a run reads better in days.
FEW_YEARS = 2


def draw_simulation(figure: Figure, simulation: Simulation) -> None:
    panels = _panels(simulation)
    numbers = simulation.reproduction_number
    groups = infected_by_group(simulation)
    count = len(panels) + bool(groups) + int(numbers is not None and np.isfinite(numbers).any())
    figure.set_size_inches(PAGE_WIDTH, 0.9 + PANEL_HEIGHT * max(count, 1.5))
    column = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    clock, label = _clock(simulation)
    for axes, (names, scale) in zip(column, panels, strict=False):
        _draw_panel(axes, simulation, clock, names, scale)
    if groups:
        reliable = {group: np.where(is_reliable(simulation), size, np.nan) for group, size in groups.items()}
        draw_infected_by_group(column[len(panels)], clock, reliable)
    if numbers is not None and count > len(panels) + bool(groups):
        column[-1].plot(clock, np.where(is_reliable(simulation), numbers, np.nan), color=COLOURS[-1])
        column[-1].axhline(1, color=GREY, linewidth=0.8, linestyle=":")
        column[-1].set(ylabel="Reproduction number", ylim=(0, None))
    column[-1].set(xlabel=label, xlim=(clock[0], clock[-1]))
    if clock.dtype.kind == "M":
        locator = AutoDateLocator(minticks=3, maxticks=7, interval_multiples=False)  # type: ignore[no-untyped-call]
        column[-1].xaxis.set_major_locator(locator)
        column[-1].xaxis.set_major_formatter(AutoDateFormatter(locator))  # type: ignore[no-untyped-call]
    figure.align_ylabels()


def _panels(simulation: Simulation) -> list[tuple[list[str], str]]:
    """The compartments of each panel, and its scale."""
    peaks = {name: size.max() for name, size in simulation.sizes.items()}
    infected = [name for name in peaks if name in simulation.infected]
    others = [name for name in peaks if name not in infected]
    large = [name for name in others if not 0 < peaks[name] * DWARFED < max(peaks[other] for other in others)]
    small = [name for name in others if name not in large]
    panels = [(names, "linear") for names in (large, small, infected) if names]
    trough = deepest_trough(simulation)
    return [*panels, (infected, "log")] if trough and trough[1] >= DEEP_TROUGH else panels


def _clock(simulation: Simulation) -> tuple[np.ndarray[Any, Any], str]:
    dates = simulation.dates
    if dates is not None and dates[0] + SHORTEST_CALENDAR <= dates[-1] < LAST_DATE:
        return dates, "Date"
    own = simulation.time_unit
    unit = fitting_unit(simulation.time[-1] / FEW_YEARS, own)
    return simulation.time * convert(1, own, unit), f"Time ({unit}s)"


def _draw_panel(axes: Axes, simulation: Simulation, clock: np.ndarray[Any, Any], names: list[str], scale: str) -> None:
    largest = sorted(names, key=lambda name: -simulation.sizes[name].max())[: len(COLOURS)]
    shown = [name for name in names if name in largest]
    order = list(simulation.sizes) if len(simulation.sizes) <= len(COLOURS) else shown
    handles: list[Artist] = []
    for place, name in enumerate(shown):
        size = simulation.sizes[name]
        values = np.where(size > 0, size, np.nan) if scale == "log" else size
        handles += axes.plot(clock, values, color=COLOURS[order.index(name)], linestyle=DASHES[place % len(DASHES)])
    labels = list(shown)

    if scale == "log":
        axes.set(yscale="log", ylabel="People (log scale)")
        if counts_people(simulation) and axes.get_ylim()[0] < 1:
            handles.append(axes.axhline(1, color=GREY, linewidth=0.8, linestyle=":"))
            labels.append("one person")
    else:
        axes.set(ylabel="People", ylim=(0, None))
        axes.yaxis.set_major_formatter(plain_numbers())

    if simulation.reliable_until is not None:
        last_reliable = max(int(is_reliable(simulation).sum()) - 1, 0)
        handles.append(axes.axvspan(clock[last_reliable], clock[-1], color=PALE, linewidth=0, zorder=0))
        labels.append("not reliable")
    add_legend(axes, handles, labels, f"{len(shown)} largest of {len(names)}" if shown != names else None)
