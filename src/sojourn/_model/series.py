"""A function of time that is given by the rows of a table."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sojourn._errors import InputError
from sojourn._model.mistakes import clip, digits
from sojourn._model.parse import ExpressionError

ROUNDING = 1e-12
"""As a share of a table's span: how far a change of units may move a time."""
UNEVEN = 1.05
"""The gap that closes a period may be this many times the longest in the table, since months and years differ."""
SAME_VALUE = 1e-7
"""As a share of the largest value: how well a table that is longer than the period must repeat."""


@dataclass(frozen=True)
class Series:
    name: str
    times: tuple[float, ...]
    """Increasing, and at least two."""
    values: tuple[float, ...]
    linear: bool
    """Otherwise each value holds from its own time until the next."""
    repeats: bool = False
    """Whether it runs from 0 to the model's period, and is read at the time within that."""
    path: str = field(default="", compare=False)

    @cached_property
    def _arrays(self) -> NDArray[np.float64]:
        return np.array([self.times, self.values])

    def __call__(self, time: Any) -> Any:
        """Beyond the ends it keeps their values, so whoever uses a result calls `check_covers` first."""
        times, values = self._arrays
        if self.linear:
            return np.interp(time, times, values)
        return values[np.searchsorted(times[1:], time, side="right")]

    def pieces(self) -> "Series":
        """A series that changes, and never back, wherever this one jumps or bends."""
        changes = np.ones(len(self.times)) if self.linear else np.diff(self.values, prepend=0.0) != 0
        return replace(self, values=tuple(np.cumsum(changes, dtype=float).tolist()), linear=False)

    def check_covers(self, start: float, end: float, unit: str) -> None:
        first, last = self.times[0], self.times[-1]
        slack = ROUNDING * (last - first)
        if self.repeats or (first - slack <= start and end <= last + slack):
            return
        verb, edge, needed = ("starts", first, start) if start < first - slack else ("ends", last, end)
        hint = "Add a row for that time" + (", or ask for an earlier one." if verb == "ends" else ".")
        raise InputError(
            f"The series `{clip(self.name)}` {verb} at t = {digits(edge, needed)} {unit}s, but is needed at "
            f"t = {digits(needed, edge)}. {hint}"
        )

    def over_one(self, period: float) -> "Series":
        """The series that repeats this one, from 0 to `period`. Raises `ExpressionError` if it cannot."""
        times, values = self._arrays
        within = times < times[0] + period * (1 - ROUNDING)
        if times[0] + period - times[-1] > UNEVEN * np.diff(times).max():
            problem = f"spans only {digits(times[-1] - times[0])}, but must cover the `period` of {digits(period)}"
            raise ExpressionError(problem, "Add the rows that are missing, or leave out `period`.")
        phases = np.mod(times[within], period)
        order = np.argsort(phases)
        phases, own = phases[order], values[within][order]
        unwrapped = ((phases[-1] - period, *phases, phases[0] + period), (own[-1], *own, own[0]))
        knots = np.union1d(phases, [0.0, period])
        found = Series(self.name, *unwrapped, self.linear)(knots)
        cycle = replace(self, times=tuple(knots.tolist()), values=tuple(found.tolist()), repeats=True)
        self._check_repeats(cycle, period)
        return cycle

    def _check_repeats(self, cycle: "Series", period: float) -> None:
        times, values = self._arrays
        looks = times if self.linear else (times[:-1] + times[1:]) / 2
        # A row that the table lacks shows at the first period's rows, one period later.
        looks = np.concatenate([looks, looks[looks + period < times[-1]] + period])
        differs = np.abs(self(looks) - cycle(np.mod(looks, period))) > SAME_VALUE * np.abs(values).max()
        if differs.any():
            problem = f"does not repeat with the `period` of {digits(period)}, as at t = {digits(looks[differs].min())}"
            raise ExpressionError(problem, "Give the rows of one period only, or leave out `period`.")
