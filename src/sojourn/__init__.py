"""Epidemic models whose stages last any distribution of time.

>>> import sojourn
>>> sojourn.analyze(sojourn.load("scarlet-fever")).endemic[0].stable
False
"""

from typing import TYPE_CHECKING

from sojourn._errors import InputError, SolverError

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Check",
    "Comparison",
    "Cycles",
    "Data",
    "DurationFits",
    "Fit",
    "InputError",
    "Model",
    "Periodogram",
    "Runs",
    "Simulation",
    "SolverError",
    "Sweep",
    "Thresholds",
    "__version__",
    "analyze",
    "check",
    "compare",
    "cycles",
    "data",
    "durations",
    "examples",
    "fit",
    "fit_duration",
    "load",
    "periodogram",
    "report",
    "simulate",
    "simulate_runs",
    "sweep",
    "theory",
    "thresholds",
]

if TYPE_CHECKING:
    from sojourn import durations, theory
    from sojourn._analysis import analyze
    from sojourn._bifurcation.cycle_results import Cycles
    from sojourn._bifurcation.cycles import cycles
    from sojourn._bifurcation.threshold_results import Thresholds
    from sojourn._bifurcation.thresholds import thresholds
    from sojourn._catalogue import examples
    from sojourn._equilibria.check import check
    from sojourn._equilibria.results import Analysis, Check
    from sojourn._fitting.data import Data, data
    from sojourn._fitting.durations.fit import fit_duration
    from sojourn._fitting.durations.results import DurationFits
    from sojourn._fitting.fit import fit
    from sojourn._fitting.periods.periodogram import periodogram
    from sojourn._fitting.periods.results import Periodogram
    from sojourn._fitting.results import Fit
    from sojourn._model.files import load
    from sojourn._model.model import Model
    from sojourn._report.report import report
    from sojourn._solver.simulate import simulate
    from sojourn._solver.simulation import Simulation
    from sojourn._stochastic.results import Runs
    from sojourn._stochastic.simulate import simulate_runs
    from sojourn._studies.compare import compare
    from sojourn._studies.results import Comparison
    from sojourn._studies.sweeps.results import Sweep
    from sojourn._studies.sweeps.sweep import sweep
else:
    # Each name is imported on first use, so that a command pays only for the layers that it needs.
    _HOMES = {
        "Analysis": "_equilibria.results",
        "Check": "_equilibria.results",
        "Comparison": "_studies.results",
        "Cycles": "_bifurcation.cycle_results",
        "Data": "_fitting.data",
        "DurationFits": "_fitting.durations.results",
        "Fit": "_fitting.results",
        "Model": "_model.model",
        "Periodogram": "_fitting.periods.results",
        "Runs": "_stochastic.results",
        "Simulation": "_solver.simulation",
        "Sweep": "_studies.sweeps.results",
        "Thresholds": "_bifurcation.threshold_results",
        "analyze": "_analysis",
        "check": "_equilibria.check",
        "compare": "_studies.compare",
        "cycles": "_bifurcation.cycles",
        "data": "_fitting.data",
        "examples": "_catalogue",
        "fit": "_fitting.fit",
        "fit_duration": "_fitting.durations.fit",
        "load": "_model.files",
        "periodogram": "_fitting.periods.periodogram",
        "report": "_report.report",
        "simulate": "_solver.simulate",
        "simulate_runs": "_stochastic.simulate",
        "sweep": "_studies.sweeps.sweep",
        "thresholds": "_bifurcation.thresholds",
    }

    def __getattr__(name):
        import importlib

        if name in ("durations", "theory"):
            return importlib.import_module(f"sojourn.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'sojourn' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"sojourn.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__():
        return __all__

    del TYPE_CHECKING
