"""Everything that happens along one parameter."""

import math
from collections import Counter
from itertools import groupby, pairwise

import numpy as np

from sojourn._bifurcation.crossings.continuation import CORNER, Node, node_at
from sojourn._bifurcation.crossings.equations import Uninfected, disease_free_state
from sojourn._bifurcation.crossings.invasion import Invasion
from sojourn._bifurcation.crossings.log import Log
from sojourn._bifurcation.crossings.outcome import disease_free_stable, stabilities
from sojourn._bifurcation.crossings.scan import Crossing, Sample, Scan, Stretch
from sojourn._bifurcation.crossings.space import OFF_CENTRE, Space
from sojourn._bifurcation.crossings.tracks import Track, Tracks
from sojourn._bifurcation.crossings.zeros import zeros_of
from sojourn._bifurcation.threshold_results import EquilibriumBranch, Interval
from sojourn._equilibria.spectrum.stability import slopes_without_infection
from sojourn._equilibria.system import has_infections
from sojourn._errors import SolverError
from sojourn._progress import Progress, silent

TOGETHER = 1e-9
"""Thresholds closer than this, in places, have no interval between them."""
JOINED = 1e-6
"""The end of a branch, which is extrapolated, belongs to a threshold this near."""
FADING = 0.05
"""The least part of a tangent that belongs to a force of infection that is vanishing."""
BESIDE = 1e-3
"""In places: how far from a threshold the equilibria are sought afresh."""


class Survey:
    """The thresholds of a space of one parameter, in order, and the intervals and branches between them."""

    def __init__(self, space: Space, log: Log, progress: Progress = silent) -> None:
        self.space, self._scale, self._log, self._progress = space, space.scales[0], log, progress
        self.crossings: list[Crossing] = []
        self.stretches: list[Stretch] = []
        """Of the endemic equilibria."""
        self.intervals: list[Interval] = []
        self.near_misses: list[tuple[float, float]] = []
        """How near, and where, R0 comes to 1 or a pair of roots to the axis, only to turn back."""
        self._cuts: list[float] = []
        self._tracks = Tracks(space, log)
        self._invasions()
        if not space.is_seasonal:
            self._without_infection()
            for place in self._scale.grid().tolist():
                progress("Following the equilibria", 0.25 * place / self._scale.end)
                self._tracks.search(place)
            # A branch that begins at an invasion may end again before the next place of the grid.
            for place in [each.place + side for each in self.crossings for side in (-BESIDE, BESIDE)]:
                if 0 < place < self._scale.end:
                    self._tracks.search(place)
            self._tracks.search_islands()
        scanned = -1
        # Looking into the intervals may turn up another branch, and so other intervals.
        while scanned < len(self._tracks.found):
            fresh, scanned = self._tracks.found[max(scanned, 0) :], len(self._tracks.found)
            self._scan_all(fresh)
            self.crossings.sort(key=lambda crossing: crossing.place)
            doubts = self._divide()
        log.failures += doubts

    def _invasions(self) -> None:
        invasion = Invasion(self.space)

        def excess(place: float) -> float:
            self._progress("Looking for R0 = 1", None)
            try:
                return invasion.excess(np.array([place]))
            except SolverError as error:
                self._log.failures.append(f"At {self.space.where([place])}, R0 could not be found. {error}")
                return math.nan

        failures = len(self._log.failures)
        found = zeros_of(excess, self._scale.grid(), invasion.noise)
        self.crossings += [Crossing("invasion", place, 0.0) for place in found.places]
        self.near_misses += found.dips
        values = np.array(list(found.samples.values()))
        has_disease = has_infections(self.space.model._network)
        if has_disease and np.isnan(values).any() and len(self._log.failures) == failures:
            self._log.remarks.append(
                f"In {'all' if np.isnan(values).all() else 'a part'} of the range there is no disease-free state, and "
                "so no R0: infections are imported, or the population has no steady state without the disease."
            )
        if (np.abs(values) <= invasion.noise).sum() > len(values) / 2:
            self._log.remarks.append("R0 is 1 within rounding over much of the range.")
        for place in found.jumps:
            self._cuts.append(place)
            self._log.remark_on_place(f"At {self.space.where([place])}, R0 jumps across 1, or ceases to be defined.")

    def _without_infection(self) -> None:
        """Follow the roots of a population that regulates itself, and so may be unstable without any disease."""
        if self.space.system(self.space.ends / 2).drivers.infects.all():
            return
        equilibria, runs = Uninfected(self.space), list[list[Node]]([[]])
        for place in self._scale.grid().tolist():
            system = self.space.system([place])
            try:
                state = disease_free_state(system)
            except SolverError:
                state = None
            if state is not None and slopes_without_infection(system, state).any():
                runs[-1].append(node_at(equilibria, np.array([place]), np.ones(1)))
            else:
                runs.append([])
        for nodes in filter(None, runs):
            scan = Scan(equilibria, nodes, self._log, lambda _: self._progress("Following the roots", None))
            self.crossings += [crossing for crossing in scan.crossings if crossing.kind == "hopf"]
            self._cuts += [*scan.cuts, *(crossing.place for crossing in scan.crossings)]

    def _scan_all(self, tracks: list[Track]) -> None:
        scans = []
        for index, (equilibria, path) in enumerate(tracks):

            def report(share: float, done: int = index) -> None:
                self._progress("Following the roots", 0.3 + 0.6 * (done + share) / len(tracks))

            scans.append(scan := Scan(equilibria, path.nodes, self._log, report))
            self.crossings += scan.crossings
            self._cuts += scan.cuts
            triples = zip(scan.damping, scan.damping[1:], scan.damping[2:], strict=False)
            self.near_misses += [
                here
                for before, here, after in triples
                if before[0] > here[0] < after[0]
                and not any((each.place - before[1]) * (each.place - after[1]) <= 0 for each in scan.crossings)
            ]
        for track, scan in zip(tracks, scans, strict=True):
            stretches = [stretch for stretch in scan.stretches if stretch.samples]
            if stretches and (sample := self._end(track, 0)):
                stretches[0].samples.insert(0, sample)
            if stretches and (sample := self._end(track, -1)):
                stretches[-1].samples.append(sample)
            self.stretches += stretches

    def _end(self, track: Track, side: int) -> Sample | None:
        """Account for an end of a branch, and give its limit if that lies beyond the last node."""
        (equilibria, path), node = track, track.path.nodes[side]
        if path.ends[side] == "lost":
            self._cuts.append(float(node.point[-1]))
            where = self.space.where(node.point[-1:])
            self._log.failures.append(f"A branch of equilibria could not be followed beyond {where}.")
        if path.ends[side] != "runs off":
            return None
        # The parameter is linear in the quantity whose logarithm runs off.
        heading = node.tangent if side else -node.tangent
        place = float(np.clip(node.point[-1] + heading[-1] / np.abs(heading[:-1]).max(), 0, self._scale.end))
        fading = heading[equilibria.forces] < -FADING
        infected = 0.0 if fading.all() else equilibria.infected(node.point)
        for crossing in self.crossings:
            is_alike = crossing.kind == "invasion" and (crossing.infected == 0) == (infected == 0)
            if is_alike and abs(crossing.place - place) < JOINED:
                return Sample(crossing.place, crossing.infected, math.nan)
        if min(place, self._scale.end - place) < JOINED:
            return Sample(round(place / self._scale.end) * self._scale.end, infected, math.nan)
        if fading.any() and equilibria.system(node.point).drivers.infects.sum() > fading.sum():
            point, forces = np.append(node.point[:-1], place), tuple(equilibria.forces[fading].tolist())
            self.crossings.append(Crossing("invasion", place, infected, equilibria, point, fading=forces))
            self._log.remark_on_place(
                f"At {self.space.where([place])} one strain alone has a reproduction number of 1. That is listed as "
                "an invasion, since an equilibrium begins there, although R0 is not 1."
            )
        else:
            self._cuts.append(place)
            self._log.remark_on_place(
                f"At {self.space.where([place])} an endemic state ends without a fold or an invasion: its population "
                "or one of its hazards goes to 0, or grows without bound."
            )
        return Sample(place, infected, math.nan)

    def _divide(self) -> list[str]:
        """Examine each interval afresh, and say where that contradicts the branches."""
        edges, doubts, self.intervals = [0.0], [], []
        for place in sorted([*self._cuts, *(crossing.place for crossing in self.crossings)]):
            gap = CORNER if place in self._cuts else TOGETHER
            if edges[-1] + gap < place < self._scale.end - gap:
                edges.append(place)
        for low, high in pairwise([*edges, self._scale.end]):
            self._progress("Checking the intervals", None)
            places = np.array([low + OFF_CENTRE * (high - low)])
            states = None if self.space.is_seasonal else self._tracks.search(float(places[0]))
            found = stabilities(self.space, places, states or [])
            endemic = None if states is None else tuple(each.stable for each in found)
            followed = Counter(each.count for each in self.stretches for _ in range(_passes(each, places[0])))
            if states is not None and followed != Counter(each.unstable_roots for each in found):
                doubts.append(f"At {self.space.where(places)} the equilibria differ from those that were followed.")
            values = self._scale.value(low), self._scale.value(high)
            self.intervals.append(Interval(disease_free_stable(self.space, places), endemic, *values))
        return doubts


def equilibrium_branches(survey: Survey) -> tuple[EquilibriumBranch, ...]:
    scale, found = survey.space.scales[0], list[EquilibriumBranch]()
    for stable, group in groupby(survey.intervals, lambda interval: interval.disease_free_stable):
        intervals = list(group)
        if stable is not None:
            ends = np.array([intervals[0].low, intervals[-1].high])
            found.append(EquilibriumBranch(False, stable, ends, np.zeros(2), np.full(2, np.nan)))
    for stretch in survey.stretches:
        places, infected, periods = np.array(sorted(stretch.samples, key=lambda sample: sample.place)).T
        values = np.array([scale.value(place) for place in places])
        stable = None if stretch.count is None else stretch.count == 0
        found.append(EquilibriumBranch(True, stable, values, infected, periods))
    return tuple(found)


def _passes(stretch: Stretch, place: float) -> int:
    return sum((first.place < place) != (second.place < place) for first, second in pairwise(stretch.samples))
