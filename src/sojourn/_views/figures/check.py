"""A checked model: how long people stay, and which way they leave."""

from dataclasses import replace

from matplotlib.figure import Figure

from sojourn._equilibria.results import Check, Compartment
from sojourn._views.figures.bars import draw_stays
from sojourn._views.figures.style import BLUE, PAGE_WIDTH, name_rows, say
from sojourn._views.words import percent

# The rows that fit on a page.
MOST_EXITS = 30
ROW_HEIGHT = 0.25


def draw_check(figure: Figure, check: Check) -> None:
    compartments = _compartments(check)
    exits = [(way.flow, way.share) for each in compartments.values() for way in each.exits if way.share is not None]
    shown = exits[:MOST_EXITS]
    figure.set_size_inches(PAGE_WIDTH, max(2.6, 1.3 + ROW_HEIGHT * len(shown)))
    left, right = figure.subplots(1, 2)
    draw_stays(left, {name: each.mean_stay for name, each in compartments.items() if each.mean_stay}, check.time_unit)
    if not shown:
        say(right, "Every share depends on the epidemic")
        return
    bars = right.barh(range(len(shown)), [100 * share for _, share in shown], height=0.6, color=BLUE)
    right.bar_label(bars, [percent(share) for _, share in shown], padding=3)
    name_rows(right, [flow.replace("->", "→") for flow, _ in shown])
    title = "Exits" if shown == exits else f"Exits, the first {len(shown)} of {len(exits)}"
    right.set(title=title, xlabel="Share of those who enter (%)", xlim=(0, 122), xticks=range(0, 101, 25))


def _compartments(check: Check) -> dict[str, Compartment]:
    """One whose stay or shares differ by group is listed for each group."""
    listed = {}
    for name, whole in check.compartments.items():
        parts = {group: own[name] for group, own in (check.compartments_by_group or {}).items()}
        if all(_known(part) == _known(whole) for part in parts.values()):
            listed[name] = whole
            continue
        for group, part in parts.items():
            exits = tuple(replace(way, flow=f"{way.flow}, {group}") for way in part.exits)
            listed[f"{name}, {group}"] = replace(part, exits=exits)
    return listed


def _known(compartment: Compartment) -> list[bool]:
    return [value is not None for value in (compartment.mean_stay, *(way.share for way in compartment.exits))]
