"""What one run comes to: its infections, peaks and person-time."""

from collections.abc import Iterable
from numbers import Real

import numpy as np

from sojourn._errors import InputError
from sojourn._model.groups.names import plain_name
from sojourn._model.model import Model
from sojourn._solver.simulate import TOLERANCES
from sojourn._stages.infected import infected_of
from sojourn._studies.course import Course
from sojourn._studies.results import Outcome

LOOSEST = 1e-3
"""Of the tolerance. Scenarios must then differ by a tenth to be ranked."""
STILL_GOING = 0.01
"""An outbreak is not over while more than this share of its peak are infected."""


def check_tolerance(tolerance: float) -> None:
    if not (isinstance(tolerance, (float, Real)) and TOLERANCES[0] <= tolerance <= LOOSEST):
        raise InputError(f"`tolerance` must be a number from {TOLERANCES[0]:g} to {LOOSEST:g}, not {tolerance!r}.")


def infected_in_any(models: Iterable[Model]) -> list[str]:
    """Perfect isolation takes its compartment out of a model's infected, but every peak must count the same people."""
    networks = [model._network for model in models]
    return sorted({plain_name(each.compartments[index]) for each in networks for index in infected_of(each).infected})


def outcome_of(
    model: Model, course: Course, numbers: tuple[float | None, float | None], names: list[str], notes: list[str]
) -> Outcome:
    """`numbers` are R0 and the initial reproduction number, and `names` the infected compartments."""
    run = course.run
    notes += [note for note in run.notes if note not in model.warnings]
    if run.reliable_until is not None:
        notes.append("The run is not reliable to its end, so it has no totals or peaks. Compare over a shorter time.")
        return Outcome(*numbers)
    infected = sum((run.sizes[name] for name in names), np.zeros_like(run.time))
    peak = course.peak(infected)
    is_returning = infected[-1] >= 1 and infected[-1] > infected[-2]
    if infected[-1] > STILL_GOING * peak.size or is_returning:
        notes.append("The disease is still about at the end, so infections that are only delayed count as averted.")
    return Outcome(
        *numbers,
        infections=run.infections,
        peak_infected=peak if names else None,
        peaks={name: course.peak(size) for name, size in run.sizes.items()},
        person_time={name: course.integral(size) for name, size in run.sizes.items()},
        infections_by_group=run.infections_by_group,
        _tolerance=run.tolerance,
    )
