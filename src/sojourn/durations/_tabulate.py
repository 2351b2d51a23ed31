"""Competing clocks become a `Table`, by halving pieces until polynomials fit them."""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from sojourn._errors import SolverError
from sojourn.durations._table import TERMS, Array, Table

if TYPE_CHECKING:
    from sojourn.durations import Duration

ACCURACY = 2e-13
"""Of the bulk of a column. A century holds 1e4 generations of a fast disease, and each repeats the error."""
TAIL_SLACK = 5000.0
"""A tail, however small, is right to this many times that accuracy of its own size: it feeds the deep troughs."""
ROUGH = 1e-11
"""From this accuracy on, every other landmark will do."""
WIDE = 1.4
"""As a multiple of the typical age. In a heavy tail, a piece this wide still needs the landmark within it."""
NARROWEST = 1e-9
"""As a share of its age. Rounding of the age would blur a singular density on any narrower piece."""
NARROWEST_AT_ZERO = 1e-25
"""As a share of the typical age. It keeps the seventh moments that the solver takes from underflowing."""
OLDEST = 1e30
"""As a multiple of the last landmark: where a tail that never becomes negligible is cut."""
MOST_PIECES = 200_000
"""A duration function of 1 MB has fewer corners; more means a weight or density that is mere noise."""
E_FOLDS = 4.0
"""How far survival may fall over a piece that is still sure to fit."""

_NODES, _NODE_WEIGHTS = legendre.leggauss(TERMS)
_TO_LEGENDRE = legendre.legvander(_NODES, TERMS - 1) * _NODE_WEIGHTS[:, None] * (np.arange(TERMS) + 0.5)
_AT_ENDS = legendre.legvander(np.array([-1.0, 1.0]), TERMS - 1).T
# Each piece is sampled at its two ends as well, so that nothing can hide beside the nodes.
_SAMPLED = np.concatenate([(_NODES + 1) / 2, [0.0, 1.0]])
# From the samples: the two lowest and two highest coefficients, and by how much the polynomial misses each end.
_MEASURES = np.block([[_TO_LEGENDRE[:, [0, 1, -2, -1]], _TO_LEGENDRE @ _AT_ENDS], [np.zeros((2, 4)), -np.eye(2)]])
# From those: the error, and the size.
_SUMS = np.array([[0, 0, 1 / 4, 1, 1 / 16, 1 / 16], [1, 1, 0, 0, 0, 0]])
_DOUBLINGS = 2.0 ** np.arange(12)
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class _Columns:
    clocks: Sequence[Duration]
    decay: float
    weights: Sequence[Callable[[Array], Array]]
    floor: float
    accuracy: float

    def on(self, left: Array, right: Array) -> Array:
        """Samples indexed by piece, column and place in `_SAMPLED`."""
        ages = left[:, None] + (right - left)[:, None] * _SAMPLED
        ages[:, -1] = np.nextafter(right, 0)
        survivals = [clock._survival(ages) for clock in self.clocks]
        survivals += [np.exp(-self.decay * ages)] if self.decay or not survivals else []
        values = np.empty((len(left), 1 + len(self.weights) + len(self.clocks), len(_SAMPLED)))
        values[:, 0] = functools.reduce(np.multiply, survivals)
        for column, weight in enumerate(self.weights, 1):
            values[:, column] = np.where(values[:, 0] > 0, values[:, 0] * weight(ages), 0.0)
        for index, clock in enumerate(self.clocks):
            others = survivals[:index] + survivals[index + 1 :]
            values[:, 1 + len(self.weights) + index] = functools.reduce(np.multiply, others, clock._density(ages))
        # A density may be infinite at an end, and a burst of it shows in the survival anyway.
        values[:, 1 + len(self.weights) :, TERMS:] = 0.0
        if self.weights:
            ends = values[:, 1:, TERMS:]
            ends[:] = np.where(np.isfinite(ends), ends, values[:, 1:, [0, TERMS - 1]])
        return values

    def others(self, clock: int, ages: Array) -> Array:
        """The probability that nothing but this clock has ended the stage."""
        survival: Array = np.exp(-self.decay * ages)
        for index, other in enumerate(self.clocks):
            if index != clock:
                survival = survival * other._survival(ages)
        return survival

    def lumped(self, left: float, right: float, coefficients: Array) -> Array:
        """Coefficients for a piece too narrow to resolve: straight survival, and even exits of the right mass."""
        ends = np.array([left, np.nextafter(right, 0)])
        lump = np.zeros_like(coefficients)
        lump[:, 0] = coefficients[:, 0]
        before, after = self.others(-1, ends)
        lump[0, :2] = (before + after) / 2, (after - before) / 2
        for index, clock in enumerate(self.clocks):
            # An infinite density can hold a share of its own between the last two numbers of the piece.
            ages, masses = clock.atoms
            rung = -np.diff(clock._survival(np.array([left, right])))[0] - masses[ages == right].sum()
            lump[1 + len(self.weights) + index, 0] = rung * self.others(index, ends).mean() / (right - left)
        return lump


def tabulate(
    clocks: Sequence[Duration],
    *,
    decay: float = 0.0,
    horizon: float = math.inf,
    floor: float = 1e-18,
    accuracy: float = ACCURACY,
    weights: Sequence[Callable[[Array], Array]] = (),
    corners: Sequence[float] = (),
) -> Table:
    """Tabulate a stage that ends at the first of the clocks, or at the constant hazard `decay`.

    The table reaches to the age `horizon`, or until survival is below `floor`. `corners` are ages at which one of
    the `weights` is not smooth.
    """
    columns = _Columns(clocks, decay, weights, floor, accuracy)
    greatest = min((clock._greatest_age for clock in clocks if clock.never == 0), default=math.inf)
    corners = sorted({*corners, *(age for clock in clocks for age in clock._breakpoints)})
    with np.errstate(all="ignore"):
        edges, typical = _first_edges(columns, corners, min(greatest, horizon))
        edges, values, beyond = _reach(columns, edges, min(greatest, horizon, OLDEST * edges[-1]))
        edges, coefficients, lumps = _refine(columns, edges, values, typical)
        ages, masses = _atoms(columns, edges[-1])
    rough = sorted({float(age) for age in (*corners, *lumps) if 0 < age <= edges[-1]})
    complete = bool(edges[-1] >= greatest or np.count_nonzero(beyond))
    return Table(edges, coefficients, len(weights), ages, masses, beyond, complete, tuple(rough))


def _first_edges(columns: _Columns, corners: Sequence[float], end: float) -> tuple[Array, float]:
    """Edges that nearly always do as they are, and a typical age."""
    ages = set(corners)
    medians = [1 / columns.decay] if columns.decay else []
    for clock in columns.clocks:
        landmarks = clock._landmarks.tolist()
        if landmarks:
            medians.append(landmarks[len(landmarks) // 3])
            if columns.accuracy >= ROUGH and len(columns.clocks) == 1:
                landmarks = _thinned(landmarks, WIDE * medians[-1] if clock._abscissa == 0 else math.inf)
            ages.update(_graded(landmarks, clock._singular, columns.accuracy))
    top = max(ages, default=0.0) or min(medians, default=1.0)
    if columns.decay * top > E_FOLDS:
        ages.update((E_FOLDS / columns.decay * _DOUBLINGS).tolist())
    last = min(end, top)
    return np.array(sorted({0.0, last, *(age for age in ages if age < last)})), min(medians, default=top)


def _thinned(landmarks: list[float], widest: float) -> list[float]:
    """Every other landmark, counted from the last, and those without which a piece would be wider than `widest`."""
    kept, others = landmarks[::-2], landmarks[-2::-2]
    needed = [age for right, age, left in zip(kept, others, kept[1:], strict=False) if right - left > widest]
    return sorted(kept + needed)


def _graded(landmarks: list[float], singular: Sequence[tuple[float, float]], accuracy: float) -> list[float]:
    """The landmarks, closing in on each singularity by halves until what is left of it holds no mass to speak of."""
    ages = landmarks
    for start, exponent in singular:
        later = [age - start for age in landmarks if age > start]
        if not later or exponent == math.inf:
            continue
        # Powers of two stay exact when a delay is added to them.
        span = 2.0 ** math.ceil(math.log2(later[len(later) // 3]))
        narrowest = max(NARROWEST * start, NARROWEST_AT_ZERO * span, span * accuracy ** (1 / exponent))
        # Where the density rises steeply, the landmarks are already closer than halves.
        distances, later = [span], later if exponent > 4 else []
        while distances[-1] > narrowest:
            closer = bisect.bisect_left(later, distances[-1])
            distances.append(max(distances[-1] / 2, later[closer - 1] if closer else 0.0))
        ages = [age for age in ages if not start < age < start + span] + [start + distance for distance in distances]
    return ages


def _reach(columns: _Columns, edges: Array, end: float) -> tuple[Array, Array, Array]:
    """Lengthen or shorten the edges to where nothing more happens. Also give the samples, and what stays for ever."""
    known, floor = len(edges) - 1, columns.floor
    values = columns.on(edges[:-1], edges[1:])
    weighted = slice(1, 1 + len(columns.weights))
    stay = columns.decay == 0 and all(clock.never > 0 for clock in columns.clocks)
    beyond = np.zeros(values.shape[1])
    while len(values):
        done = values[:, 0, -1] <= floor
        if columns.weights:
            sizes = np.abs(values[:, weighted, :TERMS]).max(axis=2)
            done &= (sizes <= floor * sizes.max(axis=0)).all(axis=1) | (values[:, 0, -1] == 0)
        last = int(done.argmax())
        if done[last]:
            return edges[: last + 2], values[: last + 1], beyond
        if stay and len(values) > known and _has_settled(values, edges[-1], weighted, floor):
            beyond[: weighted.stop] = values[-1, : weighted.stop, TERMS - 1]
            return edges, values, beyond
        if edges[-1] >= end:
            break
        more = np.unique(np.minimum(edges[-1] * _DOUBLINGS[:5], end))
        edges, values = np.concatenate([edges, more[1:]]), np.concatenate([values, columns.on(more[:-1], more[1:])])
    return edges, values, beyond


def _has_settled(values: Array, age: float, weighted: slice, floor: float) -> bool:
    last = values[-1, :, :TERMS]
    steady = np.ptp(last[weighted], axis=1) <= np.maximum(floor, 8 * _EPSILON * np.abs(last[weighted]).max(axis=1))
    return bool(steady.all() and (last[weighted.stop :] * age <= floor).all())


def _refine(columns: _Columns, edges: Array, values: Array, typical: float) -> tuple[Array, Array, list[float]]:
    """Split the pieces that do not fit. Return the edges, the coefficients and the edges of lumped pieces."""
    floor = columns.floor
    while True:
        left, right = edges[:-1], edges[1:]
        coefficients = values[:, :, :TERMS] @ _TO_LEGENDRE
        misfit = _misfits(columns, values, left, right)
        if misfit is None:
            return edges, coefficients, []
        split = misfit & (right - left > np.maximum(2 * NARROWEST * left, 2 * NARROWEST_AT_ZERO * typical))
        if not split.any():
            break
        fall = np.log(np.maximum(values[:, 0, -2], floor) / np.maximum(values[:, 0, -1], floor))
        fall[values[:, 0, -1] == 0] = 0
        parts = np.where(split, np.clip(np.ceil(fall / E_FOLDS), 2, 16), 1).astype(int)
        parent = np.repeat(np.arange(len(parts)), parts)
        if len(parent) > MOST_PIECES:
            raise SolverError("A duration or a weight varies too wildly with age to be tabulated.")
        place = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
        edges = np.append(left[parent] + (right - left)[parent] * place / parts[parent], edges[-1])
        new = split[parent]
        values = values[parent]
        values[new] = columns.on(edges[:-1][new], edges[1:][new])
        # Splitting the last piece may leave parts wholly below the floor, where nothing would resolve them.
        kept = len(values) if columns.weights else max(int(np.count_nonzero(values[:, 0, -2] > floor)), 1)
        edges, values = edges[: kept + 1], values[:kept]
    for piece in np.flatnonzero(misfit):
        coefficients[piece] = columns.lumped(left[piece], right[piece], coefficients[piece])
    return edges, coefficients, [*left[misfit], *right[misfit]]


def _misfits(columns: _Columns, values: Array, left: Array, right: Array) -> NDArray[np.bool_] | None:
    """Which pieces are not yet right, if any: survival point by point, and the other columns in mass."""
    if not len(left):
        return None
    width = (right - left)[:, None]
    measured = np.abs(values.reshape(-1, len(_SAMPLED)).dot(_MEASURES))
    measured.reshape(len(left), -1, 6)[:, 1 + len(columns.weights) :, 4:] = 0
    sums = _SUMS.dot(measured.T).reshape(2, len(left), -1)
    error, left_over = sums[0], sums[1]
    # Each column is judged against what is left of it from this age on.
    left_over = np.add.accumulate((left_over * width)[::-1])[::-1]
    left_over[:, 0] = values[:, 0, -2]
    whole = left_over[0]
    allowed = np.sqrt(left_over)
    allowed *= np.minimum(np.sqrt(whole), TAIL_SLACK * allowed) * columns.accuracy
    allowed += columns.floor * whole + 1e-305
    allowed[:, 1:] /= width
    fits = error <= allowed
    if np.count_nonzero(fits) == fits.size:
        return None
    if not np.isfinite(error).all():
        bad = left[~np.isfinite(error).all(axis=1)][0]
        raise SolverError(f"A duration or a weight is not finite near age {bad:.6g}.")
    # Splitting cannot remove rounding: that of the age, or that of a function that is known only roughly.
    size = np.abs(values[:, :, :TERMS] @ _TO_LEGENDRE)
    variation = size[:, :, 1:].sum(axis=2)
    fits |= error <= 4 * _EPSILON * left[:, None] / width * variation
    flat = 10 * size[:, :, -4:].max(axis=2) > size[:, :, -10:-6].max(axis=2)
    rough = np.maximum(1e-11 * size[:, :, 0], (variation < size[:, :, 0]) * _EPSILON * whole / np.maximum(width, 1))
    misfit: NDArray[np.bool_] = ~(fits | flat & (error <= rough)).all(axis=1)
    return misfit if misfit.any() else None


def _atoms(columns: _Columns, last: float) -> tuple[Array, Array]:
    own = [clock.atoms for clock in columns.clocks]
    if not any(len(ages) for ages, _ in own):
        return np.empty(0), np.empty((0, len(own)))
    ages = np.unique(np.concatenate([ages for ages, _ in own]))
    masses = np.zeros((len(ages), len(own)))
    for clock, (own_ages, own_masses) in enumerate(own):
        masses[np.searchsorted(ages, own_ages), clock] = own_masses * columns.others(clock, own_ages)
    keep = (ages <= last) & masses.any(axis=1)
    return ages[keep], masses[keep]
