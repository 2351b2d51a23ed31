"""`cycles`: the periodic orbits of a model, and their branches along a parameter."""

import itertools
from collections.abc import Mapping

import numpy as np

from sojourn._bifurcation.axis import axes_of
from sojourn._bifurcation.crossings.hopf import hopf_points
from sojourn._bifurcation.cycle_results import Branch, Cycle, Cycles, Wave
from sojourn._bifurcation.diagram import branches_of
from sojourn._bifurcation.orbits.families import by_boost
from sojourn._bifurcation.orbits.floquet import multipliers
from sojourn._bifurcation.orbits.measure import closely, figures
from sojourn._bifurcation.orbits.newton import FAIR, FINE, Orbit, correct
from sojourn._bifurcation.orbits.run_in import Fate
from sojourn._bifurcation.orbits.track import warm_up
from sojourn._bifurcation.search import distinct, search
from sojourn._bifurcation.threshold_results import EquilibriumBranch
from sojourn._equilibria.groups import MOST_FOR_CYCLES, refuse_many_groups
from sojourn._errors import InputError, SolverError
from sojourn._model.formula import ordered
from sojourn._model.groups.names import by_group, plain_names, summed, with_empty_groups
from sojourn._model.model import Model, require_model
from sojourn._model.network import Network
from sojourn._progress import Progress, silent
from sojourn._solver.nominal_r0 import about_nominal_r0
from sojourn._stages.infected import infected_of
from sojourn._units import UNITS

TIMES = 512
"""Intervals in the period that is returned."""
FAR_BELOW_ONE = 0.01
"""Infected people: a trough that no real disease would come back from."""
LARGEST_SHARE = 100
"""A population no larger may be in shares or percentages, for which "one person" means nothing."""
LEAST_ERROR = 1e-9
"""No less is claimed: ten times the solver's tolerance at the finest precision."""


def cycles(
    model: Model, vary: Mapping[str, tuple[float | str, float | str]] | None = None, *, progress: Progress | None = None
) -> Cycles:
    """The periodic orbits of the model, stable or not, with their periods, extremes, means and Floquet multipliers.

    The first is the one that the model settles on from its initial state; `settles_on` says what it does if there is
    none. With `vary`, such as `{"isolation": (1, 2000)}`, the branches of cycles in that range are followed from
    their Hopf points, through folds. `progress` is as for `simulate`.

    >>> import sojourn
    >>> cycle = sojourn.cycles(sojourn.load("siqr").with_parameters(isolation=27)).cycles[0]
    >>> round(cycle.period / 365.25, 2), cycle.stable
    (3.03, True)
    """
    require_model(model)
    (axis,) = (None,) if vary is None else axes_of(model, vary, 1)
    network, notes = model._network, [*model.warnings, *about_nominal_r0(model)]
    _refuse_what_cannot_repeat(network)
    refuse_many_groups(network, "cycles", MOST_FOR_CYCLES)
    report = progress or silent
    warm_up(network, report)
    report("Running in", 0.0)
    found = search(network, thorough=True)
    notes += _about_fate(found.fate, network)
    failures = list(found.notes)
    passing: list[Orbit] = []
    branches: tuple[Branch, ...] | None = None
    equilibria: tuple[EquilibriumBranch, ...] = ()
    if axis is not None:
        report("Looking for Hopf points", 0.0)
        hopf, equilibria = ([], ()) if network.period else hopf_points(model, axis, failures)
        steps = itertools.count()
        branches, passing = branches_of(
            model,
            axis,
            hopf,
            found.orbits,
            notes,
            failures,
            # Nobody knows how long a branch is before its end.
            lambda: report("Following the branches", 1 - 0.99 ** next(steps)),
        )
    own = tuple(_cycle(network, orbit, orbit is found.fate.cycle) for orbit in distinct([*found.orbits, *passing]))
    waves = [*own, *(point for branch in branches or () for point in branch.points)]
    about_troughs = _about_troughs(waves, network)
    notes += about_troughs + _about_waves(waves, network)
    ends = {end.kind for branch in branches or () for end in (branch.start, branch.end)}
    return Cycles(
        title=model.title,
        time_unit=model.time_unit,
        notes=(*notes, *failures),
        settles_on=found.fate.outcome,
        cycles=own,
        complete=not failures and found.fate.outcome != "unknown" and "stopped" not in ends,
        infected=plain_names(network.compartments[index] for index in infected_of(network).infected),
        parameter=None if axis is None else axis.name,
        branches=branches,
        _equilibria=equilibria,
        _troughs_are_noted=bool(about_troughs),
    )


def _refuse_what_cannot_repeat(network: Network) -> None:
    if network.uses_time and network.period is None:
        raise InputError(
            'The model depends on `t` but has no `period`, so no cycles. If it repeats, write period = "1 year".'
        )
    if network.period is not None and not network.uses_time:
        raise InputError("The model has a `period`, but nothing in it depends on `t`. Take `period` out.")
    if any(node.operator == "reading" and node.index in network.dead for node in ordered(network.formulas)):
        raise InputError("The model reads `dead`, which only ever grows, so it has no cycles.")


def _cycle(network: Network, rough: Orbit, is_reached: bool) -> Cycle:
    family = by_boost(network)
    track = family(0.0, rough.period).track
    coarse = figures(track, rough, closely(track, rough, FAIR), None, FAIR)
    try:
        orbit, precision = correct(family, rough, FINE), FINE
    except SolverError:
        # A hazard that jumps with the state can leave too much noise for the finest differences.
        orbit, precision = correct(family, rough, FAIR), FAIR
    try:
        found = multipliers(family(0.0, orbit.period), orbit, precision)
    except SolverError:
        found = None
    lap = closely(track, orbit, precision)
    fields = figures(track, orbit, lap, found, precision)
    changes = [abs(coarse[key] / fields[key] - 1) for key in ("period", "peak", "trough") if fields[key]]
    every = (len(lap.problem.times) - 1) // TIMES
    sizes = {
        name: np.array(lap.solution.sizes[index, ::every])
        for index, name in enumerate(network.compartments)
        if index not in network.dead
    }
    return Cycle(
        **fields,
        from_initial_state=is_reached,
        error_estimate=max(*changes, LEAST_ERROR if precision is FINE else precision.step),
        time=lap.problem.times[::every],
        sizes=summed(sizes),
        sizes_by_group=with_empty_groups(by_group(sizes), network.declared_groups),
    )


def _about_fate(fate: Fate, network: Network) -> list[str]:
    years = fate.span * UNITS[network.time_unit] / UNITS["year"]
    span = f"{years:.0f} years" if years >= 3 else f"{fate.span:.4g} {network.time_unit}s"
    if fate.outcome == "irregular":
        return [
            f"Over {span} from the initial state the waves neither died down nor repeated. The motion may be chaotic "
            "or quasi-periodic, or be a very long transient."
        ]
    if fate.outcome == "unknown":
        return [f"What the model settles on from its initial state could not be found: {fate.reason}."]
    return []


def _about_troughs(waves: list[Wave], network: Network) -> list[str]:
    lowest = min((wave.trough for wave in waves if wave.trough is not None), default=FAR_BELOW_ONE)
    if lowest >= FAR_BELOW_ONE or network.size <= LARGEST_SHARE:
        return []
    return [
        f"Troughs fall as low as {lowest:.2g} infected people. Far below one person, the real disease would "
        "die out unless it is brought in again."
    ]


def _about_waves(waves: list[Wave], network: Network) -> list[str]:
    notes, has_infected = [], any(wave.trough is not None for wave in waves)
    if any(wave.stable is None and not wave.multipliers for wave in waves):
        notes.append("The Floquet multipliers of some cycles did not settle, so their stability is not given.")
    if has_infected and not network.is_closed and any(wave.age_at_infection is None for wave in waves):
        notes.append(
            "No age at infection is given: it is worked out only where births are steady and no clock runs beside a "
            "changing hazard before the first infection."
        )
    return notes
