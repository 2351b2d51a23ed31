"""Each result as a figure. Matplotlib's global settings and pyplot's list of figures are left alone."""

from collections.abc import Callable
from typing import Any, BinaryIO

import matplotlib as mpl
from matplotlib.figure import Figure

from sojourn._bifurcation.cycle_results import Cycles
from sojourn._bifurcation.threshold_results import Thresholds
from sojourn._equilibria.results import Analysis, Check
from sojourn._fitting.data import Data
from sojourn._fitting.durations.results import DurationFits
from sojourn._fitting.periods.results import Periodogram
from sojourn._fitting.results import Fit
from sojourn._result import Result
from sojourn._solver.simulation import Simulation
from sojourn._stochastic.results import Runs
from sojourn._studies.results import Comparison
from sojourn._studies.sweeps.results import Sweep
from sojourn._views.figures.analysis import draw_analysis
from sojourn._views.figures.check import draw_check
from sojourn._views.figures.comparison import draw_comparison
from sojourn._views.figures.cycles import draw_cycles
from sojourn._views.figures.data import draw_data
from sojourn._views.figures.durations import draw_durations
from sojourn._views.figures.fit import draw_fit
from sojourn._views.figures.periodogram import draw_periodogram
from sojourn._views.figures.runs import draw_runs
from sojourn._views.figures.simulation import draw_simulation
from sojourn._views.figures.style import SETTINGS, PaperFigure, add_title
from sojourn._views.figures.sweep import draw_sweep
from sojourn._views.figures.thresholds import draw_thresholds
from sojourn._views.parameters import Units

_DRAWERS: dict[type[Result], Callable[[Figure, Any], None]] = {
    Analysis: draw_analysis,
    Check: draw_check,
    Comparison: draw_comparison,
    Fit: draw_fit,
    Data: draw_data,
    DurationFits: draw_durations,
    Periodogram: draw_periodogram,
    Runs: draw_runs,
    Simulation: draw_simulation,
}
_ALONG_PARAMETERS: dict[type[Result], Callable[[Figure, Any, Units], None]] = {
    Cycles: draw_cycles,
    Sweep: draw_sweep,
    Thresholds: draw_thresholds,
}

# Without a date in it, the same result gives the same file.
_METADATA: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
PRINT_DPI = 300


def figure(result: Result, units: Units = None) -> Figure:
    with mpl.rc_context(SETTINGS):
        drawn = PaperFigure(layout="constrained")
        if type(result) in _DRAWERS:
            _DRAWERS[type(result)](drawn, result)
        else:
            _ALONG_PARAMETERS[type(result)](drawn, result, units)
        if result.title:
            add_title(drawn, result.title)
    return drawn


def write_figure(result: Result, stream: BinaryIO, file_format: str, units: Units = None) -> None:
    with mpl.rc_context(SETTINGS):
        figure(result, units).savefig(stream, format=file_format, dpi=PRINT_DPI, metadata=_METADATA[file_format])
