"""An analysis: where R0 comes from, how long the stages last, and the roots that decide stability."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from sojourn._equilibria.results import Analysis, Endemic
from sojourn._model.units import convert
from sojourn._views.figures.bars import draw_stays, largest
from sojourn._views.figures.groups import draw_final_sizes
from sojourn._views.figures.style import (
    BLUE,
    GREEN,
    GREY,
    PAGE_WIDTH,
    PALE,
    VERMILION,
    add_legend,
    name_rows,
    plain_numbers,
    say,
)
from sojourn._views.summaries.analysis import STABILITY
from sojourn._views.summaries.verdict import visible_wave
from sojourn._views.words import apart_from, number, span

# Roots whose sizes differ by more than this factor need an axis that is logarithmic away from zero.
LINEAR_RANGE = 30
# More panels of roots than this would not fit on a page.
MOST_STATES = 3
MOST_TICKS = 7
# A root slower than this acts over months or years, and reads better per year.
SLOW_PER_DAY = 0.02


def draw_analysis(figure: Figure, analysis: Analysis) -> None:
    states = analysis.endemic[:MOST_STATES]
    final_sizes = analysis.final_size_by_group if analysis.final_size else None
    heights = [2.0, *[2.8] * len(states), *[2.4] * bool(final_sizes)]
    figure.set_size_inches(PAGE_WIDTH, 0.4 + sum(heights))
    top, *others = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    left, right = top.subplots(1, 2)
    _draw_r0(left, analysis)
    stays = {name: stay.mean for name, stay in analysis.stages.items() if stay.mean}
    for group, own in (analysis.stages_by_group or {}).items():
        stays |= {f"{name}, {group}": stay.mean for name, stay in own.items() if stay.mean and name not in stays}
    draw_stays(right, stays, analysis.time_unit)
    if final_sizes and analysis.final_size:
        draw_final_sizes(others[-1].subplots(), final_sizes, analysis.final_size)
    for row, state in enumerate(states, 1):
        which = f"endemic state {row} of {len(analysis.endemic)}" if len(states) > 1 else "the endemic state"
        which = which.replace("endemic", "frozen endemic") if analysis.period else which
        axes = others[row - 1].subplots()
        axes.set_title(f"Rightmost roots of {which}: {_gist(state, analysis.time_unit)}")
        _draw_roots(axes, state, analysis.time_unit, _rate_unit(analysis))


def _draw_r0(axes: Axes, analysis: Analysis) -> None:
    if analysis.r0 is None:
        say(axes, "R0 is not available")
        return
    every_part = analysis.r0_by_compartment or {}
    parts = largest(every_part) if len(every_part) > 1 else {}
    cut = f", and the {len(parts)} largest of its {len(every_part)} parts" if 0 < len(parts) < len(every_part) else ""
    values = [*parts.values(), analysis.r0]
    bars = axes.barh(range(len(values)), values, height=0.6, color=[*[BLUE] * len(parts), GREY])
    labels = [*map(number, parts.values()), apart_from(1, analysis.r0)]
    axes.bar_label(bars, labels, padding=3, bbox={"facecolor": "white", "edgecolor": "none", "pad": 1})
    axes.axvline(1, color="black", linewidth=0.8, linestyle=":")
    name_rows(axes, [*(f"from {name}" for name in parts), "in all"])
    title = f"$R_0${' with seasons' if analysis.period else ''}{cut}"
    axes.set(title=title, xlabel="Infections caused by one case", xlim=(0, 1.2 * max(analysis.r0, 1)))


def _gist(state: Endemic, unit: str) -> str:
    wave = visible_wave(state)
    return STABILITY[state.stable] + (f", waves every {span(wave.period, unit)}" if wave else "")


def _rate_unit(analysis: Analysis) -> str:
    slowest = min((abs(root) for state in analysis.endemic for root in state.roots), default=math.inf)
    return "year" if slowest * convert(1, "day", analysis.time_unit) < SLOW_PER_DAY else analysis.time_unit


def _draw_roots(axes: Axes, state: Endemic, own_unit: str, unit: str) -> None:
    if not state.roots:
        say(axes, "No root was located")
        return
    roots = [root * convert(1, unit, own_unit) for root in state.roots]
    for growing, colour, marker in ((False, BLUE, "o"), (True, VERMILION, "D")):
        side = [root for root in roots if (root.real > 0) == growing]
        axes.scatter([root.real for root in side], [root.imag for root in side], 22, colour, marker=marker, zorder=3)
    labels = ["root that dies out", "root that grows"]
    if fast := state.fast_disease:
        estimate = complex(fast.growth_rate, 2 * math.pi / fast.period) * convert(1, unit, own_unit)
        # A ring, so that an exact root at the same place shows through.
        ring = {"facecolors": "none", "edgecolors": GREEN, "zorder": 2}
        axes.scatter([estimate.real] * 2, [estimate.imag, -estimate.imag], 90, **ring)  # type: ignore[arg-type]
        roots += [estimate, estimate.conjugate()]
        labels.append("fast-disease estimate")
    _scale(axes, "x", [root.real for root in roots], f"Real part: growth rate (per {unit}")
    _scale(axes, "y", [root.imag for root in roots], f"Imaginary part (per {unit}")
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.axvspan(0, axes.get_xlim()[1], color=PALE, linewidth=0, zorder=0)
    add_legend(axes, axes.collections, labels)


def _scale(axes: Axes, which: str, values: Sequence[float], label: str) -> None:
    """Show both sides of zero, and keep the value nearest to it off the axis."""
    sizes = [abs(value) for value in values if value] or [1.0]
    nearest, farthest = min(sizes), max(sizes)
    axis = axes.xaxis if which == "x" else axes.yaxis
    if farthest > LINEAR_RANGE * nearest:
        linear = 10.0 ** math.floor(math.log10(nearest))
        (axes.set_xscale if which == "x" else axes.set_yscale)("symlog", linthresh=linear)
        limits = (2 * min(*values, -10 * linear), 2 * max(*values, 10 * linear))
        axis.set_major_locator(FixedLocator(_decades(linear, limits)))
        axis.set_label_text(f"{label}, log scale)")
    else:
        limits = (1.2 * min(*values, -0.3 * farthest), 1.2 * max(*values, 0.3 * farthest))
        axis.set_label_text(f"{label})")
    axis.set_major_formatter(plain_numbers())
    axes.set(**{f"{which}lim": limits})


def _decades(smallest: float, limits: tuple[float, float]) -> list[float]:
    """Zero and powers of ten of both signs, few enough to read."""
    below, above = (math.floor(math.log10(abs(limit) / smallest)) + 1 for limit in limits)
    step = math.ceil((below + above) / MOST_TICKS)
    sides = ((-1, below), (1, above))
    return sorted([0, *(sign * smallest * 10**k for sign, count in sides for k in range(step - 1, count, step))])
