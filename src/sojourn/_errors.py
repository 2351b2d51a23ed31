"""The two ways in which Sojourn declines to give an answer."""


class InputError(ValueError):
    """A mistake in a model, an argument or a file. The message names the cause."""


class SolverError(RuntimeError):
    """A computation that yielded nothing trustworthy."""
