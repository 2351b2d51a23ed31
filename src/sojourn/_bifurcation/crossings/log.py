"""What a search has to tell besides its findings."""

from dataclasses import dataclass, field

MOST_FAILURES = 6
"""That are spelled out. One cause can make a search fail at hundreds of places."""


@dataclass
class Log:
    remarks: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """Each is a reason why a threshold may be missing."""

    @property
    def notes(self) -> list[str]:
        failures = list(dict.fromkeys(self.failures))
        if (more := len(failures) - MOST_FAILURES) > 0:
            failures[MOST_FAILURES:] = [f"The search failed in {more} more {'place' if more == 1 else 'places'}."]
        if failures:
            failures.insert(0, "The search is incomplete, so thresholds may be missing.")
        return [*failures, *dict.fromkeys(self.remarks)]
