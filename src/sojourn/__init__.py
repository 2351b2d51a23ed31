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
    "InputError",
    "Model",
    "Simulation",
    "SolverError",
    "__version__",
    "analyze",
    "check",
    "durations",
    "examples",
    "load",
    "simulate",
]

if TYPE_CHECKING:
    from sojourn import durations
    from sojourn._catalogue import examples
    from sojourn._equilibria.analysis import analyze
    from sojourn._equilibria.check import check
    from sojourn._equilibria.results import Analysis, Check
    from sojourn._model.files import load
    from sojourn._model.model import Model
    from sojourn._solver.simulate import simulate
    from sojourn._solver.simulation import Simulation
else:
    # Each name is imported on first use, so that a command pays only for the layers that it needs.
    _HOMES = {
        "Analysis": "_equilibria.results",
        "Check": "_equilibria.results",
        "Model": "_model.model",
        "Simulation": "_solver.simulation",
        "analyze": "_equilibria.analysis",
        "check": "_equilibria.check",
        "examples": "_catalogue",
        "load": "_model.files",
        "simulate": "_solver.simulate",
    }

    def __getattr__(name):
        if name == "durations":
            return importlib.import_module("sojourn.durations")
        if name not in _HOMES:
            raise AttributeError(f"module 'sojourn' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"sojourn.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__():
        return __all__
