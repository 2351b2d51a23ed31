"""Epidemic models whose stages last any distribution of time.

>>> import sojourn
>>> sojourn.analyze(sojourn.load("scarlet-fever")).endemic[0].stable
False
"""

import importlib
from typing import TYPE_CHECKING

from sojourn._errors import InputError, SolverError

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "Check",
    "Comparison",
    "Cycles",
    "InputError",
    "Model",
    "Simulation",
    "SolverError",
    "Thresholds",
    "__version__",
    "analyze",
    "check",
    "compare",
    "cycles",
    "durations",
    "examples",
    "load",
    "simulate",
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
    from sojourn._model.files import load
    from sojourn._model.model import Model
    from sojourn._solver.simulate import simulate
    from sojourn._solver.simulation import Simulation
    from sojourn._studies.compare import compare
    from sojourn._studies.results import Comparison
else:
    # Each name is imported on first use, so that a command pays only for the layers that it needs.
    _HOMES = {
        "Analysis": "_equilibria.results",
        "Check": "_equilibria.results",
        "Comparison": "_studies.results",
        "Cycles": "_bifurcation.cycle_results",
        "Model": "_model.model",
        "Simulation": "_solver.simulation",
        "Thresholds": "_bifurcation.threshold_results",
        "analyze": "_analysis",
        "check": "_equilibria.check",
        "compare": "_studies.compare",
        "cycles": "_bifurcation.cycles",
        "examples": "_catalogue",
        "load": "_model.files",
        "simulate": "_solver.simulate",
        "thresholds": "_bifurcation.thresholds",
    }

    def __getattr__(name):
        if name in ("durations", "theory"):
            return importlib.import_module(f"sojourn.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'sojourn' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"sojourn.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__():
        return __all__
