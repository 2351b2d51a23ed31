"""Epidemic models whose stages last any distribution of time."""

from sojourn._errors import InputError, SolverError

__all__ = ["InputError", "SolverError"]
