"""An analysis: where R0 comes from, how long the stages last, and the roots that decide stability."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sojourn._equilibria.results import Analysis
from sojourn._views.figures.bars import draw_stays, largest
from sojourn._views.figures.groups import draw_final_sizes
from sojourn._views.figures.roots import MOST_STATES, draw_state
from sojourn._views.figures.style import (
    BLUE,
    GREY,
    PAGE_WIDTH,
    name_rows,
    say,
)
from sojourn._views.words import apart_from, number


def draw_analysis(figure: Figure, analysis: Analysis) -> None:
    states = analysis.endemic[:MOST_STATES]
    final_sizes = analysis.final_size_by_group if analysis.final_size else None
    heights = [2.0, *[2.8] * len(states), *[2.4] * bool(final_sizes)]
    figure.set_size_inches(PAGE_WIDTH, 0.4 + sum(heights))
    top, *others = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    *left, right = top.subplots(1, 1 + analysis._scope.has_infections, squeeze=False)[0]
    for axes in left:
        draw_r0(axes, analysis)
    stays = {name: stay.mean for name, stay in analysis.stages.items() if stay.mean}
    for group, own in (analysis.stages_by_group or {}).items():
        stays |= {f"{name}, {group}": stay.mean for name, stay in own.items() if stay.mean and name not in stays}
    draw_stays(right, stays, analysis.time_unit)
    if final_sizes and analysis.final_size:
        draw_final_sizes(others[-1].subplots(), final_sizes, analysis.final_size)
    for row in range(len(states)):
        draw_state(others[row].subplots(), analysis, row)


def draw_r0(axes: Axes, analysis: Analysis) -> None:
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
