"""How many an outbreak infects, where a final-size relation settles that without the trajectory."""

from typing import NamedTuple

import numpy as np

from sojourn._equilibria.graph import SMALL, Mask, downstream, paths
from sojourn._equilibria.passage import Passage
from sojourn._equilibria.system import System
from sojourn.durations._table import Array

PROBES = 48
"""Scattered states at which a force is compared with its tangent."""
ROUNDING = 1e-11
"""How far a force of infection that is linear may seem not to be."""
CERTAIN = 1e3
"""A cumulative force of infection that nobody escapes."""
ITERATIONS = 200
"""Newton's method only halves the error while that exceeds R - 1."""
SETTLED = 1e-15
"""A step below this share of all infections is rounding."""


class Undetermined(NamedTuple):
    """Why there is no final-size relation."""

    reason: str


def final_infections(system: System, clean: Array, notes: list[str]) -> Array | Undetermined:
    """The infections out of each compartment in a large outbreak in a closed population, from the readings `clean`."""
    flows, names = system.network.flows, system.network.compartments
    arrows, sizes = system.arrows(), clean[: system.count]
    reached = downstream(arrows, sizes > 0)
    outlets = [(box.compartment, each) for box in system.boxes if reached[box.compartment] for each in box.outlets]
    # The hazard from each compartment to each, for each unit of each driver.
    hazards: dict[int, dict[int, dict[int, float]]] = {}
    for source, outlet in outlets:
        if flows[outlet.flow].infection and outlet.driver is not None:
            hazards.setdefault(source, {}).setdefault(outlet.target, {})[outlet.flow] = outlet.factor
    forces = np.zeros((system.count, len(system.drivers)))
    splits = np.zeros((system.count, system.count))
    for source, targets in hazards.items():
        if arrows[source, reached].any():
            return Undetermined(f"people can enter `{names[source]}` during the outbreak, and be infected there")
        if any(own == source and not flows[outlet.flow].infection for own, outlet in outlets):
            return Undetermined(f"people also leave `{names[source]}` without being infected")
        for target, factors in targets.items():
            for flow, factor in factors.items():
                forces[source, system.drivers.of_flow[flow][0]] += factor
                splits[target, source] += factor
        if len(targets) > 1 and np.count_nonzero(forces[source]) > 1:
            return Undetermined(f"several infections compete for the people in `{names[source]}`")
        splits[:, source] /= splits[:, source].sum()
    acting = forces.sum(axis=0) > 0
    slopes = np.where(acting[:, None] & (clean == 0) & reached[system.owners], system.drivers.slopes(clean), 0.0)
    if not _is_linear(system, clean, acting, slopes):
        return Undetermined(
            "the force of infection is not simply proportional to the numbers infectious, as when deaths shrink `N`"
        )
    infectious = np.isin(np.arange(system.count), system.owners[slopes.any(axis=0)])
    inside = downstream(system.arrows(infections=False).T, infectious) & downstream(arrows, splits.sum(axis=1) > 0)
    if any(inside[source] and outlet.driver is not None for source, outlet in outlets):
        return Undetermined("the course of a case depends on the state of the epidemic")
    if not inside.any():
        return np.zeros(system.count)
    per_case = Passage(system, np.zeros(len(acting)), inside, slopes).series(0)[0]
    exposed = forces.any(axis=1)
    per_case, susceptible = forces[exposed] @ per_case, sizes[exposed]
    exposure = per_case @ splits[np.ix_(inside, exposed)]
    parts = "groups" if system.network.groups else "parts of the population"
    susceptible = _within_reach(exposure, susceptible, per_case @ system.initial[inside], parts, notes)
    infections = np.zeros(system.count)
    infections[exposed] = _largest_solution(exposure, susceptible)
    return infections


def _within_reach(exposure: Array, susceptible: Array, from_seeds: Array, parts: str, notes: list[str]) -> Array:
    """The susceptibles to whom a chain of infections leads from the initial cases. `parts` names their classes."""
    present = susceptible > 0
    arrows = (exposure > 0) & present[:, None] & present
    if not from_seeds[present].any():
        if not paths(arrows)[np.ix_(arrows.any(axis=1), arrows.any(axis=0))].all():
            notes.append(f"Not all {parts} can infect one another. The final size is that with first cases in each.")
        return susceptible
    reached = downstream(arrows, present & (from_seeds > 0))
    if (arrows.any(axis=1) & ~reached).any():
        notes.append(
            f"No chain of infections leads from the initial cases to some {parts}. The final size spares those."
        )
    return susceptible * reached


def _is_linear(system: System, clean: Array, acting: Mask, slopes: Array) -> bool:
    """Whether the forces equal their tangents wherever people can be.

    Smooth formulas that agree at scattered states are the same. The extreme states show the corners of `min` and `max`.
    """
    if not np.isfinite(slopes).all() or any(map(system.drivers.jumps, np.flatnonzero(acting).tolist())):
        return False
    can_be = (paths(system.arrows()) | np.eye(system.count, dtype=bool)).astype(float)
    scattered = system.probes(PROBES)[: system.count]
    # In a large model, all groups go to the same extreme at once.
    together = len(system.network.groups) if system.count > SMALL and system.network.groups else 1
    extremes = np.tile(np.eye(system.count // together), (together, 1))
    weights = np.hstack([scattered, extremes + 1e-3 / system.count])
    sizes = weights * (can_be @ (clean[: system.count, None] / (can_be.T @ weights)))
    readings = sizes[system.owners]
    readings[system.count :] *= np.resize(scattered / system.size + 0.5, readings[system.count :].shape)
    tangents = (slopes @ readings)[acting]
    errors = np.abs(system.drivers.values(readings)[acting] - tangents)
    return bool((errors <= ROUNDING * (np.abs(slopes) @ readings)[acting]).all())


def _largest_solution(exposure: Array, susceptible: Array) -> Array:
    """Of `z = susceptible (1 - exp(-exposure z))`. From above, Newton's method falls to it monotonically."""
    infections = susceptible.copy()
    for _ in range(ITERATIONS):
        cumulative = np.minimum(exposure @ infections, CERTAIN)
        slopes = np.eye(len(infections)) - (susceptible * np.exp(-cumulative))[:, None] * exposure
        step = np.linalg.lstsq(slopes, infections + susceptible * np.expm1(-cumulative), rcond=0)[0]
        infections = np.maximum(infections - step, 0.0)
        if (step <= SETTLED * infections.sum()).all():
            break
    return infections
