"""What all figures share."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter
from rich.cells import cell_len

from sojourn._views.figures.fonts import add_fallback_fonts, note_on, without_glyph_warnings
from sojourn._views.literal import one_line
from sojourn._views.words import number

# The palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness; its yellow is too pale.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
BLUE, VERMILION, GREEN = COLOURS[:3]
GREY, PALE = "#666666", "#E6E6E6"
DASHES = ("-", "--", "-.", ":")

# Two columns of a journal page, in inches.
PAGE_WIDTH = 7.0
# A chart with fewer bars is padded to this many, or its bars would be blocks.
FEWEST_ROWS = 4
LONGEST_NAME = 24
TITLE_COLUMNS = 75
# Where names leave no room for the panels, all text shrinks by this factor, at most so many times.
SHRINK, MOST_SHRINKS = 0.75, 3
NO_ROOM = "constrained_layout not applied"

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "text.usetex": False,
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
    "svg.hashsalt": "sojourn",
    "agg.path.chunksize": 10_000,  # a longer jagged line overflows the rasteriser
}


class PaperFigure(Figure):
    """A figure that a notebook shows even though pyplot does not know of it, and that finds fonts for any script."""

    _lacking = ""
    """The characters of which the user has been told that they cannot be drawn."""

    def draw(self, renderer: RendererBase) -> None:
        told = self._lacking
        with without_glyph_warnings():
            # An SVG file that keeps its text as text leaves the fonts to its viewer.
            if not (self.canvas.get_default_filetype() == "svg" and mpl.rcParams["svg.fonttype"] == "none"):
                self._lacking = add_fallback_fonts(self)
            self._draw_to_fit(renderer)
        if self._lacking not in ("", told):
            warnings.warn(note_on(self._lacking), stacklevel=1)

    def _draw_to_fit(self, renderer: RendererBase) -> None:
        """Matplotlib tells that the layout failed only by a warning, which comes before anything is drawn."""
        for attempts_left in range(MOST_SHRINKS, -1, -1):
            with warnings.catch_warnings():
                warnings.filterwarnings("error" if attempts_left else "ignore", NO_ROOM)
                try:
                    super().draw(renderer)
                    return
                except UserWarning as warning:
                    if NO_ROOM not in str(warning):
                        raise
            for text in set(self.findobj(Text)):
                text.set_fontsize(SHRINK * float(text.get_fontsize()))

    def get_tightbbox(self, *args: Any, **kwargs: Any) -> Any:
        with without_glyph_warnings():
            return super().get_tightbbox(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def short(name: str, longest: int = LONGEST_NAME) -> str:
    """One of the user's names, cut to fit. Draw it with `parse_math=False`."""
    name = one_line(name)
    return name if cell_len(name) <= longest else name[: _fitting(name, longest - 1)] + "…"


def _fitting(text: str, columns: int) -> int:
    """About how many characters of this text fill so many columns. Those of Chinese take two."""
    return columns * len(text) // max(1, cell_len(text))


def add_title(figure: Figure, title: str) -> None:
    lines = textwrap.fill(one_line(title), max(2, _fitting(title, TITLE_COLUMNS)), max_lines=2, placeholder="…")
    figure.suptitle(lines, parse_math=False, fontsize=11)


def add_legend(axes: Axes, handles: Sequence[Artist], names: Sequence[str], title: str | None = None) -> None:
    """Beside the axes, where it hides no data."""
    legend = axes.legend(handles, ["name"] * len(names), title=title, loc="upper left", bbox_to_anchor=(1, 1))
    # Set afterwards, since Matplotlib drops a label that starts with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=short(name), parse_math=False)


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


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """Label the rows of a bar chart, the first at the top."""
    axes.set_yticks(range(len(names)), list(map(short, names)), parse_math=False)
    margin = max(0.6, (FEWEST_ROWS - len(names) + 1) / 2)
    axes.set_ylim(len(names) - 1 + margin, -margin)
    axes.tick_params(axis="y", length=0)


def plain_numbers() -> FuncFormatter:
    """Ticks such as `250,000`, without a multiplier or an offset in the corner."""
    return FuncFormatter(lambda value, _: number(value, 10).replace("-", "−"))


def say(axes: Axes, text: str) -> None:
    """Use a panel to say why it is empty."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)
