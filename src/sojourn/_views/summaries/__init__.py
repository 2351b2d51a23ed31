"""Each result in plain words."""

import itertools
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

from sojourn._bifurcation.cycle_results import Cycles
from sojourn._bifurcation.threshold_results import Thresholds
from sojourn._equilibria.results import Analysis, Check
from sojourn._fitting.data import Data
from sojourn._fitting.durations.results import DurationFits
from sojourn._fitting.periods.results import Periodogram
from sojourn._fitting.results import Fit
from sojourn._model.model import Model
from sojourn._result import Result
from sojourn._solver.simulation import Simulation
from sojourn._stochastic.results import Runs
from sojourn._studies.results import Comparison
from sojourn._studies.sweeps.results import Sweep
from sojourn._views.document import Block, Bullets, Heading, Paragraph
from sojourn._views.parameters import Units, following
from sojourn._views.summaries.analysis import describe_analysis
from sojourn._views.summaries.check import describe_check
from sojourn._views.summaries.comparison import describe_comparison
from sojourn._views.summaries.cycles import describe_cycles
from sojourn._views.summaries.data import describe_data
from sojourn._views.summaries.durations import describe_durations
from sojourn._views.summaries.fit import describe_fit
from sojourn._views.summaries.periodogram import describe_periodogram
from sojourn._views.summaries.runs import describe_runs
from sojourn._views.summaries.simulation import describe_simulation
from sojourn._views.summaries.sweep import describe_sweep
from sojourn._views.summaries.thresholds import describe_thresholds

_DESCRIBERS: dict[type[Result], Callable[[Any], list[Block]]] = {
    Analysis: describe_analysis,
    Check: describe_check,
    Comparison: describe_comparison,
    Data: describe_data,
    DurationFits: describe_durations,
    Periodogram: describe_periodogram,
    Runs: describe_runs,
    Simulation: describe_simulation,
}
_ALONG_PARAMETERS: dict[type[Result], Callable[[Any, Units], list[Block]]] = {
    Cycles: describe_cycles,
    Fit: describe_fit,
    Sweep: describe_sweep,
    Thresholds: describe_thresholds,
}


# With more than this, the list of parameters would bury the verdict.
MOST_PARAMETERS = 12
MOST_ITEMS = 5


def summary(
    result: Result, *, context: Sequence[Block] = (), already_said: Collection[str] = (), units: Units = None
) -> list[Block]:
    """The title and the findings, with those notes that the reader has not yet seen."""
    notes = [_without_quotation(note) for note in result.notes if note not in already_said]
    kind = type(result)
    findings = _DESCRIBERS[kind](result) if kind in _DESCRIBERS else _ALONG_PARAMETERS[kind](result, units)
    # The notes qualify the verdict, so they follow it at once and do not wait below the tables.
    verdict = list(itertools.takewhile(lambda block: isinstance(block, Paragraph), findings))
    return [
        *([Heading(result.title)] if result.title else []),
        *context,
        *verdict,
        *([Bullets(notes, lead="Note:")] if notes else []),
        *findings[len(verdict) :],
    ]


def _without_quotation(note: str) -> str:
    """A warning points at a part of a line with carets, which mean nothing once the text is wrapped."""
    return re.sub(r"\n    .*\n +\^+$", "", note, flags=re.MULTILINE)


def _briefly(value: float | str | tuple[float | str, ...]) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_briefly, value[:MOST_ITEMS]))}{', ...' * (len(value) > MOST_ITEMS)}]"
    return value if isinstance(value, str) else f"{value:.7g}"


def parameter_values(model: Model, result: Result) -> list[Block]:
    """The numbers behind a result, so that saved output says which run it came from."""
    varied = following(model, result.vary if isinstance(result, Sweep | Thresholds) else ())
    varied |= following(model, result.estimates if isinstance(result, Fit) else ())
    held = {name: value for name, value in model.parameters.items() if name not in varied}
    values = [f"{name}={_briefly(value)}" for name, value in held.items() if not isinstance(value, str)]
    if not values:
        return []
    more = f" and {len(values) - MOST_PARAMETERS} more" if len(values) > MOST_PARAMETERS else ""
    return [Paragraph(f"With {', '.join(values[:MOST_PARAMETERS])}{more} (time in {model.time_unit}s).")]
