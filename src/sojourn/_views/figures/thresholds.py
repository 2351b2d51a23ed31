"""Thresholds: the equilibria along one parameter, or the regions in the plane of two."""

from dataclasses import astuple
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sojourn._bifurcation.threshold_results import Threshold, Thresholds
from sojourn._units import convert
from sojourn._views.figures.scales import scale
from sojourn._views.figures.stability import FILLS, LINES, MARK
from sojourn._views.figures.style import GREEN, GREY, PAGE_WIDTH, PALE, VERMILION, legend_of
from sojourn._views.outcomes import Prospect, legend_for, prospect
from sojourn._views.parameters import Parameter, Units, parameter
from sojourn._views.summaries.analysis import STABILITY
from sojourn._views.summaries.thresholds import KINDS, incompleteness
from sojourn._views.words import fitting_unit

MARKERS = {"invasion": "s", "fold": "^", "hopf": "o"}
CURVES = {"invasion": "--", "fold": "-.", "hopf": "-"}


def draw_thresholds(figure: Figure, result: Thresholds, units: Units) -> None:
    varied = [parameter(name, units, result.time_unit) for name in result.vary]
    along = _stability_along if result._subject == "steady state" else _along
    top = along(figure, result, *varied) if len(varied) == 1 else _plane(figure, result, *varied)
    if warning := incompleteness(result):
        top.set_title(warning, color=VERMILION)


def _along(figure: Figure, result: Thresholds, varied: Parameter) -> Axes:
    periods = [period for branch in result.branches for period in branch.period.tolist() if np.isfinite(period)]
    periods += [point.period for point in result.points if point.period]
    figure.set_size_inches(PAGE_WIDTH, 5.0 if periods else 3.4)
    column = figure.subplots(2 if periods else 1, sharex=True, squeeze=False)[:, 0]
    _draw_equilibria(column[0], result)
    if periods:
        _draw_periods(column[1], result, periods)
    for axes in column:
        for interval in result.intervals:
            if prospect(interval) is Prospect.RESTLESS:
                label = Prospect.RESTLESS.value
                axes.axvspan(interval.low, interval.high, color=PALE, alpha=0.6, linewidth=0, zorder=0, label=label)
        for value in result.fast_disease_values or ():
            axes.axvline(value, color=GREEN, linewidth=1, linestyle="-.", label="fast-disease estimate")
    scale(column[-1], "x", astuple(result.vary[varied.name]), varied.label)
    column[-1].set_xlim(astuple(result.vary[varied.name]))
    legend_of(*column)
    figure.align_ylabels()
    return column[0]  # type: ignore[no-any-return]


def _stability_along(figure: Figure, result: Thresholds, varied: Parameter) -> Axes:
    """For a model without a disease, which has no infected to draw."""
    figure.set_size_inches(PAGE_WIDTH, 2.0)
    axes = figure.subplots()
    for interval in result.intervals:
        kind = prospect(interval)
        axes.axvspan(interval.low, interval.high, color=FILLS[kind], label=legend_for(kind, result._subject))
    scale(axes, "x", astuple(result.vary[varied.name]), varied.label)
    axes.set(xlim=astuple(result.vary[varied.name]), yticks=[])
    legend_of(axes)
    return axes


def _draw_equilibria(axes: Axes, result: Thresholds) -> None:
    for branch in result.branches:
        axes.plot(branch.value, branch.infected, label=STABILITY[branch.stable], **LINES[branch.stable])
    for point in result.points:
        axes.plot(point.value, point.infected, **_mark(point))
    highest = max((float(np.nanmax(branch.infected, initial=0)) for branch in result.branches), default=0.0)
    scale(axes, "y", [], "Infected at equilibrium\n(people)")
    if highest > 0:
        axes.set_ylim(-0.05 * highest, 1.1 * highest)
    else:
        axes.set(ylim=(-0.05, 1), yticks=[0])
        axes.text(0.5, 0.5, "No endemic equilibrium to draw", ha="center", color=GREY, transform=axes.transAxes)


def _draw_periods(axes: Axes, result: Thresholds, periods: list[float]) -> None:
    unit = fitting_unit(float(np.median(periods)), result.time_unit)
    factor = convert(1, result.time_unit, unit)
    for branch in result.branches:
        axes.plot(branch.value, factor * branch.period, **LINES[branch.stable])
    for point in result.points:
        if point.period:
            axes.plot(point.value, factor * point.period, **_mark(point))
    scale(axes, "y", [factor * period for period in periods], f"Period of small waves\n({unit}s)")


def _mark(point: Threshold) -> dict[str, Any]:
    label = f"Hopf, {point.criticality}" if point.criticality else KINDS[point.kind]
    face = {"supercritical": "black", "subcritical": "white", None: "grey" if point.kind == "hopf" else "black"}
    return MARK | {"marker": MARKERS[point.kind], "markerfacecolor": face[point.criticality], "label": label}


def _plane(figure: Figure, result: Thresholds, across: Parameter, up: Parameter) -> Axes:
    figure.set_size_inches(PAGE_WIDTH, 4.4)
    axes = figure.subplots()
    for region in result.regions:
        kind = prospect(region)
        outline = region.outline[across.name], region.outline[up.name]
        # An edge of the same colour closes the hairlines between neighbours.
        axes.fill(*outline, color=FILLS[kind], linewidth=0.4, label=legend_for(kind, result._subject))
    for curve in result.curves:
        course = curve.values[across.name], curve.values[up.name]
        axes.plot(*course, color="black", linestyle=CURVES[curve.kind], label=KINDS[curve.kind])
    for which, each in (("x", across), ("y", up)):
        scale(axes, which, astuple(result.vary[each.name]), each.label)
    axes.set(xlim=astuple(result.vary[across.name]), ylim=astuple(result.vary[up.name]))
    legend_of(axes)
    return axes
