"""What every result can do."""

from dataclasses import dataclass


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result:
    """A result's fields are the keys of its JSON form."""

    title: str | None
    time_unit: str
    notes: tuple[str, ...]
    """What was assumed, or could not be settled."""
