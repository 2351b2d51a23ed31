"""Which roots cross the imaginary axis between two stations, if the stations are close enough to tell."""

import cmath
from typing import NamedTuple

import numpy as np

from sojourn._bifurcation.crossings.stations import Station
from sojourn._equilibria.spectrum.polish import SAME, multiplicities, scale_of

REACH = 3.0
"""A root is out of reach of the axis if it would be so at this multiple of its speed, in any direction."""
TURN = 1.2
"""The most that a transform may turn between stations, in radians: five stations for each wave in a root's course."""
MISMATCH = 0.25
"""Two roots are the same one if their velocities explain all but this share of the way between them."""
MARGIN = 0.05
"""The share of a course's curvature by which it must clear the axis: ten times the error of the cubic, at `TURN`."""
STEADY = 0.2, 2.5
"""A cubic whose slopes at both ends are within these multiples of its mean slope passes 0 only once."""
NOISE = 1e-7
"""The relative error of a velocity."""
SHARES = np.linspace(0, 1, 33)


class Course(NamedTuple):
    """A root at two stations, with its derivatives by the share of the way."""

    start: complex
    end: complex
    first_slope: complex
    last_slope: complex

    def at(self, share: float) -> complex:
        """By Hermite's cubic."""
        change, rest = self.end - self.start, 1 - share
        bulge = rest * (self.first_slope - change) - share * (self.last_slope - change)
        return self.start + share * change + share * rest * bulge

    def without_noise(self, error: float) -> "Course":
        """A slope within its own `error` of the chord tells nothing more than the chord does.

        Where a branch nears an invasion point, one root tends to 0 and its slopes become mere rounding. Their error
        shrinks with the distance between the stations just as the chord does, so closer stations would never agree.
        """
        chord, slopes = self.end - self.start, np.array([self.first_slope, self.last_slope])
        first, last = np.where(np.abs(slopes - chord) <= error, chord, slopes).tolist()
        return self._replace(first_slope=first, last_slope=last)

    @property
    def crosses(self) -> bool:
        return (self.start.real > 0) != (self.end.real > 0)

    @property
    def is_clear(self) -> bool:
        """Whether this is one root, which crosses the axis either once or not at all."""
        change, slopes = self.end - self.start, (self.first_slope, self.last_slope)
        error = change - sum(slopes) / 2
        # Python's `abs` of a complex NaN raises `OverflowError` if an earlier call has left `errno` set.
        if not cmath.isfinite(error) or not abs(error) <= MISMATCH * max(map(abs, slopes)) + NOISE * abs(self.start):
            return False
        if self.crosses:
            is_one_kind = bool(self.start.imag) == bool(self.end.imag)
            return is_one_kind and all(STEADY[0] < slope.real / change.real < STEADY[1] for slope in slopes)
        distance = min(self.at(share).real * np.sign(self.start.real) for share in SHARES.tolist())
        return bool(distance > abs(error.real) + MARGIN * abs((slopes[1] - slopes[0]).real))


class Passage(NamedTuple):
    crossing: list[Course]
    is_clear: bool
    """Whether no other root can have crossed and come back."""
    is_accounted: bool
    """Whether the crossings add up to the change in the number of unstable roots."""


def passage(first: Station, second: Station) -> Passage:
    length = float(np.linalg.norm(second.node.point - first.node.point))
    ahead, first_turn = _courses(first, second, length)
    back, last_turn = _courses(second, first, -length)
    courses = ahead + [Course(each.end, each.start, -each.last_slope, -each.first_slope) for each in back]
    crossing: list[Course] = []
    change = 0
    for course in courses:
        ends = np.array([course.start, course.end])
        if np.isfinite(ends).all() and course.crosses:
            near = SAME * scale_of(first.matrix, ends).max()
            if all(abs(course.start - other.start) > near and abs(course.end - other.end) > near for other in crossing):
                crossing.append(course)
                times = max(int(multiplicities(second.matrix, ends[1:])[0]), 1) * (2 if course.end.imag else 1)
                change += times if course.end.real > 0 else -times
    return Passage(
        crossing,
        max(first_turn, last_turn) <= TURN and all(course.is_clear for course in courses),
        first.count is not None and second.count == first.count + change,
    )


def _courses(here: Station, there: Station, length: float) -> tuple[list[Course], float]:
    """Those of the roots at one station that might reach the axis before the other, and how far transforms turn."""
    slopes = length * here.velocities
    risky = ~(REACH * np.abs(slopes) < np.abs(here.roots.real))
    roots, slopes = here.roots[risky], slopes[risky]
    if not len(roots):
        return [], 0.0
    # Frequencies go roughly as powers of a parameter, so the logarithm is the better guide.
    with np.errstate(all="ignore"):
        guesses = np.where(roots.imag > 0, roots * np.exp(slopes / roots), roots + slopes)
    ends = there.polish(guesses)
    # A root that goes where a heavy tail leaves no transform moves away from the axis.
    kept = np.isfinite(ends) | ~(np.maximum(roots.real, guesses.real) < there.limit / 2)
    courses = zip(roots, ends, slopes, length * there.velocities_of(ends), strict=True)
    found = [Course(*map(complex, course)) for course, is_kept in zip(courses, kept, strict=True) if is_kept]
    error = abs(length) * max(here.velocity_error, there.velocity_error)
    return [course.without_noise(error) for course in found], abs(length) * here.turning(roots.imag)
