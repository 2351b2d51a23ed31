"""How long work tells of its progress."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]


def silent(what: str, share: float | None) -> None:
    """Progress that nobody watches."""
