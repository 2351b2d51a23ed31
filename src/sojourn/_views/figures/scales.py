"""Axes for a parameter, a period and a number of people, and the look of stability."""

from collections.abc import Collection
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from sojourn._views.figures.style import BLUE, GREY, VERMILION, add_legend, plain_numbers
from sojourn._views.literal import printable

# Dashes carry the same meaning as colours, for print in black and white.
LINES: dict[bool | None, dict[str, Any]] = {
    True: {"color": BLUE, "linestyle": "-"},
    False: {"color": VERMILION, "linestyle": "--"},
    None: {"color": GREY, "linestyle": ":"},
}
MARK: dict[str, Any] = {"linestyle": "none", "color": "black", "markersize": 5, "zorder": 4, "clip_on": False}
# Positive values that differ by more than this factor get a logarithmic axis.
WIDE = 20
# Beyond this factor, powers of ten read better than ticks such as 0.00001.
VERY_WIDE = 1e5
# Within this factor, the powers of ten alone are too few ticks.
FEW_DECADES = 300
LONGEST_LABEL = 60


def is_wide(low: float, high: float) -> bool:
    return low > 0 and high > WIDE * low


def scale(axes: Axes, which: str, values: Collection[float], label: str) -> None:
    """Give an axis its label, and the scale that suits the values: without any, a linear one."""
    low, high = min(values, default=0.0), max(values, default=0.0)
    axis: Axis = axes.xaxis if which == "x" else axes.yaxis
    is_logarithmic = is_wide(low, high)
    if is_logarithmic:
        axes.set(**{f"{which}scale": "log"})
        label = f"{label[:-1]}, log scale)" if label.endswith(")") else f"{label} (log scale)"
        axis.set_minor_formatter(NullFormatter())
        if high < FEW_DECADES * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if which == "x" else (1, 3)))
    if not is_logarithmic or high < VERY_WIDE * low:
        axis.set_major_formatter(plain_numbers())
    text = printable(label)
    axis.set_label_text(text if len(text) <= LONGEST_LABEL else "…" + text[1 - LONGEST_LABEL :], parse_math=False)


def legend_of(axes: Axes, *others: Axes) -> None:
    """One entry for each label of ours in these panels, beside the first."""
    entries = {
        label: handle
        for each in (axes, *others)
        for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
    }
    labels = sorted(entries, key=lambda label: (label != "stable", label != "unstable"))
    if labels:
        add_legend(axes, [entries[label] for label in labels], labels)


def mark_one_person(axes: Axes) -> None:
    """On a logarithmic axis of people that reaches below one."""
    low, high = axes.get_ylim()
    if axes.get_yscale() == "log" and low < 1 < high:
        axes.axhline(1, color=GREY, linewidth=0.8, linestyle="-.", label="one person")
