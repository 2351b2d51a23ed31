"""Cycles: the branches along a parameter, and the orbits at the model's own values."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from sojourn._bifurcation.cycle_results import Branch, BranchEnd, BranchPoint, Cycles
from sojourn._model.units import convert
from sojourn._views.figures.scales import LINES, MARK, legend_of, mark_one_person, scale
from sojourn._views.figures.style import COLOURS, GREY, PAGE_WIDTH, say, short
from sojourn._views.orbits import counts_people, stretches, watched, watched_series
from sojourn._views.parameters import Parameter, Units, parameter
from sojourn._views.summaries.analysis import STABILITY
from sojourn._views.words import fitting_unit, span

BRANCHES_HEIGHT, ORBITS_HEIGHT = 5.0, 2.6
MARKERS = {
    "hopf": ("o", "Hopf point"),
    "fold": ("^", "fold"),
    "period_doubling": ("s", "period doubling"),
    "torus": ("D", "torus bifurcation"),
    "stopped": ("X", "not followed further"),
}
SEEN = {
    "endemic": "the model settles at a steady level",
    "disease_free": "the disease dies out",
    "irregular": "the motion is irregular",
    "unknown": "the long-run behaviour could not be settled",
}


def draw_cycles(figure: Figure, result: Cycles, units: Units) -> None:
    branches = [branch for branch in result.branches or () if branch.points]
    heights = [*([BRANCHES_HEIGHT] if branches else []), *([ORBITS_HEIGHT] if result.cycles else [])]
    figure.set_size_inches(PAGE_WIDTH, 0.4 + (sum(heights) or 1))
    if not heights:
        lost = "\nA branch of cycles could not be followed." if result.branches else ""
        say(figure.subplots(), f"No cycle to draw. From the initial state, {SEEN[result.settles_on]}.{lost}")
        return
    parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    if branches and result.parameter:
        _draw_branches(parts[0], result, branches, parameter(result.parameter, units, result.time_unit))
    if result.cycles:
        _draw_orbits(parts[-1], result)


def _draw_branches(figure: SubFigure, result: Cycles, branches: Sequence[Branch], varied: Parameter) -> None:
    points = [point for branch in branches for point in branch.points]
    unit = fitting_unit(max(point.period for point in points), result.time_unit)
    factor = convert(1, result.time_unit, unit)
    name = watched(result, points[0])[0]
    who = "infected" if result.infected else f"in {short(name)}"
    measures: dict[str, Callable[[BranchPoint], float]] = {
        f"Most {who}\n(people)": lambda point: point.max[name] if point.peak is None else point.peak,
        f"Fewest {who}\n(people)": lambda point: point.min[name] if point.trough is None else point.trough,
        f"Period\n({unit}s)": lambda point: factor * point.period,
    }
    column = figure.subplots(len(measures), sharex=True)
    for axes, (label, measure) in zip(column, measures.items(), strict=True):
        for branch in branches:
            _draw_branch(axes, branch, measure)
        scale(axes, "y", map(measure, points), label)
    if counts_people(points[0]):
        mark_one_person(column[1])
    scale(column[-1], "x", [point.value for point in points], varied.label)
    legend_of(*column)
    figure.align_ylabels()


def _draw_branch(axes: Axes, branch: Branch, measure: Callable[[BranchPoint], float]) -> None:
    for stable, points in stretches(branch):
        line = [point.value for point in points], list(map(measure, points))
        axes.plot(*line, label=STABILITY[stable], marker="." if len(points) == 1 else "", **LINES[stable])
    # An end has no sizes of its own, but the cycle next to it is all but the same.
    ends: list[tuple[BranchEnd | BranchPoint, BranchPoint]] = [
        (branch.start, branch.points[0]),
        (branch.end, branch.points[-1]),
    ]
    for place, point in (*ends, *zip(branch.points, branch.points, strict=True)):
        if place.kind in MARKERS:
            marker, label = MARKERS[place.kind]
            axes.plot(place.value, measure(point), marker=marker, label=label, **MARK)


def _draw_orbits(figure: SubFigure, result: Cycles) -> None:
    first, cycles = result.cycles[0], result.cycles[: len(COLOURS)]
    names = watched(result, first)
    other = next((name for name in first.sizes if name not in names), None)
    in_time, *plane = figure.subplots(1, 2 if other else 1, sharey=True, squeeze=False)[0]
    longest = max(cycle.period for cycle in cycles)
    unit = fitting_unit(longest, result.time_unit)
    factor = convert(1, result.time_unit, unit)
    series = [watched_series(result, cycle, first) for cycle in cycles]
    for index, (cycle, sizes) in enumerate(zip(cycles, series, strict=True)):
        look = LINES[cycle.stable] | {"color": COLOURS[index]}
        label = f"{span(cycle.period, result.time_unit)}, {STABILITY[cycle.stable]}"
        laps = math.ceil(longest / cycle.period)
        time = (cycle.time + cycle.period * np.arange(laps)[:, None]).ravel()
        in_time.plot(
            factor * time, np.tile(sizes, laps), label=f"{index + 1}: {label}" if cycles[1:] else label, **look
        )
        if other:
            plane[0].plot(cycle.sizes[other], sizes, **look)
    who = "Infected" if result.infected else f"In {short(names[0])}"
    scale(in_time, "y", np.concatenate(series).tolist(), f"{who} (people)")
    scale(in_time, "x", [0], f"Time ({unit}s)")
    in_time.set_xlim(0, factor * longest)
    if result.parameter:
        in_time.set_title(f"At the model's own value of {short(result.parameter)}", parse_math=False, color=GREY)
    if other:
        scale(plane[0], "x", [0], f"In {short(other)} (people)")
        plane[0].xaxis.set_major_locator(MaxNLocator(3))
    for axes in (in_time, *plane) if counts_people(first) else ():
        mark_one_person(axes)
    legend_of(*plane, in_time)
