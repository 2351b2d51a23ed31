"""A sweep: lines along one parameter, or heat maps in the plane of two."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter

from sojourn._studies.sweeps.results import Range, Row, Sweep
from sojourn._units import convert
from sojourn._views.figures.scales import is_wide, make_logarithmic, scale, set_label
from sojourn._views.figures.stability import FILLS
from sojourn._views.figures.style import BLUE, GREY, PAGE_WIDTH, TITLE_COLUMNS, plain_numbers
from sojourn._views.literal import one_line
from sojourn._views.outcomes import Prospect
from sojourn._views.parameters import Parameter, Units, parameter
from sojourn._views.summaries.sweep import FAILED, STATES, UNSETTLED, failures, name_of, state_of
from sojourn._views.words import fitting_unit, span
from sojourn.durations._table import Array

# The tints of the figure of `thresholds`, with the same meanings.
TINTS = {
    STATES["disease_free", True]: FILLS[Prospect.DIES_OUT],
    STATES["disease_free", False]: FILLS[Prospect.SPREADS],
    STATES["endemic", True]: FILLS[Prospect.STEADY],
    STATES["endemic", False]: FILLS[Prospect.RESTLESS],
    UNSETTLED: FILLS[Prospect.UNKNOWN],
    FAILED: "#333333",
}
# More points than this would merge into a thick line.
MOST_MARKERS = 60
# Values that differ by less than this share differ only by rounding, which a scale must not magnify.
LEVEL = 1e-7
# The opacity of a tint under a line. Its key has the same, or one grey would be taken for another.
BEHIND_LINES = 0.55


class Quantity(NamedTuple):
    label: str
    values: Array
    """By row; NaN where there is none."""
    threshold: float | None = None
    is_unbounded: bool = False
    """As a period is towards R0 = 1. Only such a quantity may get a logarithmic scale."""


class Side(NamedTuple):
    parameter: Parameter
    range: Range

    @property
    def edges(self) -> Array:
        """Of the cells around its values."""
        low, high, count = self.range.low, self.range.high, self.range.count
        if count == 1:
            return np.array([low - (abs(low) or 1) / 2, low + (abs(low) or 1) / 2])
        shares = (np.arange(count + 1) - 0.5) / (count - 1)
        return np.asarray(low * (high / low) ** shares if self.range.log else low + (high - low) * shares)


def draw_sweep(figure: Figure, sweep: Sweep, units: Units) -> None:
    sides = [Side(parameter(name, units, sweep.time_unit), each) for name, each in sweep.vary.items()]
    shown = [side for side in sides if side.range.count > 1][:2] or sides[:1]
    held = {side.parameter: side.range._values()[side.range.count // 2] for side in sides if side not in shown}
    rows = [row for row in sweep.rows if all(row.parameters[each.name] == value for each, value in held.items())]
    if len(shown) == 1:
        _lines(figure, rows, _quantities(sweep, rows, with_growth=True), *shown)
    else:
        _maps(figure, rows, _quantities(sweep, rows, with_growth=False), *shown)
    present = set(map(state_of, rows))
    alpha = BEHIND_LINES if len(shown) == 1 else 1.0
    keys = [
        Patch(facecolor=(tint, alpha), edgecolor=GREY, linewidth=0.4, label=name_of(state, sweep))
        for state, tint in TINTS.items()
        if state in present
    ]
    remarks = [f"At {', '.join(each.at(value) for each, value in held.items())}."] * bool(held) + [failures(sweep)]
    title = textwrap.fill(one_line(" ".join(remarks)), TITLE_COLUMNS, max_lines=3, placeholder="…")
    figure.legend(handles=keys, loc="outside lower center", ncols=4, title=title).get_title().set_parse_math(False)


def _quantities(sweep: Sweep, rows: Sequence[Row], *, with_growth: bool) -> list[Quantity]:
    def series(values: Sequence[float | None]) -> Array:
        return np.array(values, dtype=float)

    if not sweep._has_infections:
        return []
    found = [Quantity("R0", series([row.r0 for row in rows]), 1.0)]
    if waves := [row.oscillation for row in rows if row.oscillation]:
        unit = fitting_unit(float(np.median([wave.period for wave in waves])), sweep.time_unit)
        factor = convert(1, sweep.time_unit, unit)
        periods = series([row.oscillation.period if row.oscillation else None for row in rows])
        rates = series([row.oscillation.growth_rate if row.oscillation else None for row in rows])
        found += [Quantity(f"Growth rate of small waves (per {unit})", rates / factor, 0.0)] * with_growth
        found.append(Quantity(f"Period of small waves ({unit}s)", periods * factor, is_unbounded=True))
    peaks = [row.peak_infected.size if row.peak_infected else None for row in rows]
    found.append(Quantity(f"Infections in {span(sweep.until, sweep.time_unit)}", series([r.infections for r in rows])))
    found.append(Quantity("Peak of the infected (people)", series(peaks)))
    return [each for each in found if np.isfinite(each.values).any()]


def _panels(figure: Figure, count: int, columns: int, height: float) -> list[Axes]:
    rows = math.ceil(count / columns)
    figure.set_size_inches(PAGE_WIDTH, 1.0 + height * rows)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _lines(figure: Figure, rows: Sequence[Row], quantities: list[Quantity], side: Side) -> None:
    panels = _panels(figure, len(quantities) or 1, 1 if len(quantities) < 4 else 2, 1.9)
    for axes in panels:
        _tint(axes, rows, side.edges, np.array([0.0, 1.0]), alpha=BEHIND_LINES, transform=axes.get_xaxis_transform())
        _label(axes, "x", side)
    for axes, quantity in zip(panels, quantities, strict=False):
        marker = "o" if len(rows) <= MOST_MARKERS else None
        axes.plot(side.range._values(), quantity.values, color=BLUE, marker=marker, markersize=3)
        axes.set_title(quantity.label)
        low, high = _limits(quantity)
        is_log = quantity.is_unbounded and is_wide(low, high)
        scale(axes, "y", [low, high] if is_log else [], "")
        axes.set_ylabel("log scale" if is_log else "")
        margin = 0.06 * (high - low)
        axes.set_ylim((low / 1.2, high * 1.2) if is_log else (low - margin, high + margin))
        if quantity.threshold is not None:
            axes.axhline(quantity.threshold, color=GREY, linewidth=0.8, linestyle=":")
    if not quantities:
        panels[0].set_yticks([])


def _maps(figure: Figure, rows: Sequence[Row], quantities: list[Quantity], across: Side, up: Side) -> None:
    first, *others = panels = _panels(figure, 1 + len(quantities), 2 if quantities else 1, 2.6)
    _tint(first, rows, across.edges, up.edges)
    first.set_title("Equilibrium")
    for axes, quantity in zip(others, quantities, strict=True):
        low, high = _limits(quantity)
        is_log = quantity.is_unbounded and is_wide(low, high)
        values = quantity.values.reshape(across.range.count, -1).T
        norm = LogNorm(low, high) if is_log else Normalize(low, high)
        mesh = axes.pcolormesh(across.edges, up.edges, values, norm=norm, cmap="viridis", rasterized=True)
        figure.colorbar(mesh, ax=axes, format=plain_numbers()).ax.yaxis.set_minor_formatter(NullFormatter())
        is_crossed = quantity.threshold is not None and np.nanmin(values) < quantity.threshold < np.nanmax(values)
        if is_crossed:
            axes.contour(across.range._values(), up.range._values(), values, [quantity.threshold], colors="white")
        remarks = " (white line: 1)" * bool(is_crossed) + "\n(blank: no value)" * bool(np.isnan(values).any())
        axes.set_title(quantity.label + remarks)
    for axes in panels:
        _label(axes, "x", across)
        _label(axes, "y", up)


def _tint(axes: Axes, rows: Sequence[Row], across: Array, up: Array, **style: Any) -> None:
    codes = np.reshape([list(TINTS).index(state_of(row)) for row in rows], (len(across) - 1, -1)).T
    colours = ListedColormap(list(TINTS.values()))
    axes.pcolormesh(across, up, codes, cmap=colours, vmin=-0.5, vmax=len(TINTS) - 0.5, rasterized=True, **style)


def _limits(quantity: Quantity) -> tuple[float, float]:
    low, high = float(np.nanmin(quantity.values)), float(np.nanmax(quantity.values))
    if high - low > LEVEL * max(abs(low), abs(high)):
        return low, high
    reach = 0.1 * abs(low) or 1.0
    return low - reach, high + reach


def _label(axes: Axes, which: str, side: Side) -> None:
    """The scale is that of the grid, so that its cells are of one size."""
    if side.range.log:
        make_logarithmic(axes, which, side.range.low, side.range.high)
        set_label(axes, which, side.parameter.label)
    else:
        scale(axes, which, [], side.parameter.label)
    axes.set(**{f"{which}lim": side.edges[[0, -1]]})
