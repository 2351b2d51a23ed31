"""Error control over the whole run: solve again on finer steps until two solutions agree."""

import math
from typing import NamedTuple

import numpy as np

from sojourn._errors import SolverError
from sojourn._solver.layout import UNDERFLOW
from sojourn._solver.problem import Problem
from sojourn._solver.solve import Progress, Solution, solve
from sojourn.durations._table import Array

FIRST = 10.0
"""The first run's tolerance on a cell, as a multiple of the user's. A cell's error is far below what is tested."""
LOOSEST, TIGHTEST = 1e-4, 1e-13
"""On a cell. A looser run is too wrong to tell anything about the next, and a tighter one chases rounding."""
TIGHTER = 30.0
SHARED = 4.0
"""No estimate is below this many times the accuracy of the tables: both runs share their error."""
TROUGH = 1000.0
"""The infected are right to this many times the tolerance, relative to their own number."""
NEGLIGIBLE = 1e-6
"""As a share of its strain: a compartment that is this empty is between two pulses, and not in a trough."""
UNSEEN_PEAK = 0.01
"""Where the times that were asked for miss a size's peak, its scale is still this share of the peak."""


class Refined(NamedTuple):
    solution: Solution
    error: float
    reliable_until: float | None


def refine(problem: Problem, tolerance: float, progress: Progress | None) -> Refined:
    """The finest solution, with its distance from the one before as a generous estimate of its error."""
    on_cell = min(max(FIRST * tolerance, TIGHTER * TIGHTEST), LOOSEST)
    coarse = solve(problem, on_cell, None, progress)
    refined = None
    while on_cell > TIGHTEST and (refined is None or refined.reliable_until is not None):
        on_cell = max(on_cell / TIGHTER, TIGHTEST)
        try:
            fine = solve(problem, on_cell, coarse, progress)
        except SolverError:
            if refined is None:
                raise
            break
        refined, coarse = _judged(problem, coarse, fine, tolerance), fine
        if _shared_error(problem, fine) > tolerance >= refined.error / 2:
            break
    assert refined is not None
    return refined


def _shared_error(problem: Problem, solution: Solution) -> float:
    return SHARED * problem.table_accuracy + 2 * solution.lost + problem.start.misplaced


def _judged(problem: Problem, coarse: Solution, fine: Solution, tolerance: float) -> Refined:
    difference = np.abs(fine.sizes - coarse.sizes)
    peaks = np.bincount(problem.wiring.system.stages["compartment"], fine.peaks)
    scale = np.maximum(fine.sizes.max(axis=1), UNSEEN_PEAK * peaks + UNDERFLOW)
    errors = (difference / scale[:, None]).max(axis=0) + _shared_error(problem, fine)
    if problem.network.is_closed:
        # Nothing pulls a total back, so over thousands of generations two runs can drift alike.
        totals = fine.sizes.sum(axis=0)
        errors = np.maximum(errors, np.abs(totals - totals[0]) / scale.max())
    wrong = errors > tolerance
    if problem.can_come_back:
        wrong |= _wrong_in_troughs(problem, fine.sizes, difference, tolerance)
    first = int(wrong.argmax())
    reliable_until = float(problem.times[max(first - 1, 0)]) if wrong[first] else None
    error = float(errors.max())
    if not math.isfinite(error):
        raise SolverError("The solution is not finite: a size grows past the largest number that can be represented.")
    return Refined(fine, error, reliable_until)


def _wrong_in_troughs(problem: Problem, sizes: Array, difference: Array, tolerance: float) -> np.ndarray:
    wrong = np.zeros(sizes.shape[1], dtype=bool)
    for strain in map(list, problem.wiring.strains):
        own = sizes[strain]
        # What has never been larger is on its first rise, however small it is.
        fallen = own < np.maximum.accumulate(own, axis=1)
        scale = own + NEGLIGIBLE * own.sum(axis=0) + 1e6 * UNDERFLOW
        wrong |= (fallen & (difference[strain] > TROUGH * tolerance * scale)).any(axis=0)
    return wrong
