"""`thresholds`: where the long-run behaviour of a model changes as one or two parameters do."""

import contextlib
import itertools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn._bifurcation.axis import axes_of
from sojourn._bifurcation.crossings.curves import CELLS, Curves
from sojourn._bifurcation.crossings.hopf import hopf_of
from sojourn._bifurcation.crossings.invasion import Invasion
from sojourn._bifurcation.crossings.log import Log
from sojourn._bifurcation.crossings.outcome import disease_free_stable, stabilities
from sojourn._bifurcation.crossings.regions import polygons
from sojourn._bifurcation.crossings.scan import Crossing
from sojourn._bifurcation.crossings.space import OFF_CENTRE, Space
from sojourn._bifurcation.crossings.survey import Survey, equilibrium_branches
from sojourn._bifurcation.crossings.zeros import zeros_of
from sojourn._bifurcation.few_cases import doubt_about_few_cases
from sojourn._bifurcation.threshold_results import Curve, Range, Region, Subject, Threshold, Thresholds
from sojourn._equilibria.groups import MOST_FOLLOWED, MOST_FOR_CYCLES, refuse_many_groups
from sojourn._equilibria.states.endemic import DYING_OUT, burns_out, find_endemic, groups_may_die_out
from sojourn._equilibria.system import has_infections
from sojourn._equilibria.theorems.fast_disease import fast_disease
from sojourn._errors import SolverError
from sojourn._model.model import Model
from sojourn._progress import Progress, silent
from sojourn._solver.nominal_r0 import about_nominal_r0
from sojourn.durations._table import Array


def thresholds(model: Model, vary: Mapping[str, Any], *, progress: Progress | None = None) -> Thresholds:
    """The values of a parameter at which the disease can invade, equilibria meet in a fold, or waves are born.

    `vary` gives the lowest and the highest value of one parameter, as numbers or as text such as `"2 weeks"`. With two
    parameters the thresholds are traced as curves. If a part of the search fails, `complete` is false and `notes`
    says where. `progress` is called with what is being done, and the share that is done or `None`.

    >>> flows = {"S -> I": {"infection": "beta * I / N * (1 + 4 * I / N)"}, "I -> S": {"after": "fixed(10)"}}
    >>> model = Model(parameters={"beta": 0.1}, flows=flows, initial={"S": 990, "I": 10})
    >>> [(point.kind, round(point.value, 9)) for point in thresholds(model, {"beta": (0.03, 0.2)}).points]
    [('fold', 0.064), ('invasion', 0.1)]
    """
    axes, log = axes_of(model, vary, 2), Log()
    space = Space(model, axes)
    _refuse_many_groups(space)
    if space.is_seasonal:
        log.remarks.append(
            "With seasons, the disease invades where the R0 of the periodic environment is 1. There are no endemic "
            "equilibria, and so no folds or Hopf points of them; `cycles --vary` follows the cycles instead."
        )
    elif space.network(space.ends / 2).uses_time:
        log.remarks.append("The model depends on time. It is analysed as if frozen at t = 0.")
    if not has_infections(model._network):
        log.remarks.append("The model has no `infection` flow, so only the stability of its steady state is followed.")
    if model._network.births_by_group and groups_may_die_out(space.system(space.ends / 2)):
        log.remarks.append(DYING_OUT)
    ranges = {axis.name: (axis.low, axis.high) for axis in axes}
    varied = {name: Range(*ends) for name, ends in ranges.items()}
    empty = Thresholds(vary=varied, complete=True, title=model.title, time_unit=model.time_unit, notes=())
    found = (_along_line if len(axes) == 1 else _in_box)(empty, space, log, progress or silent)
    subject = _subject(space, log)
    notes = (*model.warnings, *about_nominal_r0(model), *log.notes)
    return replace(found, complete=not log.failures, notes=notes, _subject=subject)


def _subject(space: Space, log: Log) -> Subject:
    """By the ends and the middle of each range."""
    if not has_infections(space.model._network):
        return "steady state"
    doubts = []
    for shares in () if space.is_seasonal else itertools.product((0, OFF_CENTRE, 1), repeat=len(space.ends)):
        places = space.ends * shares
        with contextlib.suppress(SolverError):
            if (is_stable := disease_free_stable(space, places)) is None:
                continue
            if doubt := doubt_about_few_cases(space.system(places), is_stable=is_stable):
                doubts.append(f"At {space.where(places)}: {doubt}")
            elif not is_stable and Invasion(space).excess(places) < 0:
                doubts.append(f"At {space.where(places)} the disease-free state is unstable although R0 < 1.")
    log.remarks += doubts[:1]
    return "disease-free state" if doubts else "few cases"


def _refuse_many_groups(space: Space) -> None:
    network = space.model._network
    if space.is_seasonal or len(space.scales) > 1:
        refuse_many_groups(network, "thresholds", MOST_FOR_CYCLES, " with a `period` or with two parameters")
    elif len(network.groups) > MOST_FOLLOWED:
        system = space.system(space.ends / 2)
        if not (burns_out(system) and system.drivers.infects.all()):
            where = " with births, reinfection or a `rate` that depends on the state"
            refuse_many_groups(network, "thresholds", MOST_FOLLOWED, where)


def _along_line(result: Thresholds, space: Space, log: Log, progress: Progress) -> Thresholds:
    survey, points = Survey(space, log, progress), []
    for index, crossing in enumerate(survey.crossings):
        progress("Classifying the thresholds", 0.9 + 0.1 * index / len(survey.crossings))
        points.append(_threshold(space, crossing, log))
    return replace(
        result,
        points=tuple(points),
        intervals=tuple(survey.intervals),
        fast_disease_values=_fast_disease_values(space, log),
        branches=equilibrium_branches(survey),
    )


def _threshold(space: Space, crossing: Crossing, log: Log) -> Threshold:
    scale, where = space.scales[0], space.where([crossing.place])
    point = Threshold(crossing.kind, scale.value(crossing.place), crossing.infected)
    if crossing.kind == "invasion" and crossing.equilibria is not None and not crossing.fading:
        log.remarks.append(
            f"At {where} another branch passes through an endemic state, as when one strain can just invade the "
            "equilibrium of another. That is listed as an invasion, although R0 is not 1."
        )
    if crossing.kind != "hopf":
        return point
    point = replace(point, period=2 * math.pi / crossing.frequency)
    if (hopf := hopf_of(space, crossing)) is None:
        log.remarks.append(f"The Hopf point at {where} is one of the disease-free state. It has no criticality.")
        return point
    if len(space.model._network.groups) > MOST_FOR_CYCLES:
        log.remarks.append(f"The criticality of a Hopf point is sought only for up to {MOST_FOR_CYCLES} groups.")
        return point
    if space.model._network.period is not None:
        log.remarks.append("Nothing depends on `t`. Take `period` out to get the criticality of the Hopf points.")
        return point
    from sojourn._bifurcation.criticality import criticality

    found = criticality(space.model, scale.axis, *hopf, unstable_above=crossing.unstable_above)
    if found is None:
        log.remarks.append(f"The small cycles at {where} do not tell whether that Hopf point is supercritical.")
    return replace(point, criticality=found)


def _fast_disease_values(space: Space, log: Log) -> tuple[float, ...] | None:
    if space.is_seasonal or not has_infections(space.model._network):
        return None
    reasons = []

    def growth_rate(place: float) -> float:
        try:
            found = fast_disease(space.system([place]))
        except SolverError as error:
            found = str(error)
        if isinstance(found, str):
            reasons.append(found)
            return math.nan
        return found.growth_rate

    zeros = zeros_of(growth_rate, space.scales[0].grid())
    if not all(map(math.isnan, zeros.samples.values())):
        return tuple(space.scales[0].value(place) for place in zeros.places)
    reason = max(reasons, key=reasons.count).rstrip(".")
    log.remarks.append(f"The fast-disease estimate of where waves start is not available: {reason}.")
    return None


def _in_box(result: Thresholds, space: Space, log: Log, progress: Progress) -> Thresholds:
    def values(places: Array) -> dict[str, Array]:
        columns = zip(space.scales, places.T.tolist(), strict=True)
        return {scale.axis.name: np.array([scale.value(place) for place in column]) for scale, column in columns}

    curves, regions = Curves(space, log, progress).found, []
    log.remarks.append(
        f"Curves were sought along {CELLS + 1} lines each way, and wherever those came nearest to a threshold. A small "
        "closed curve that meets none of them would be missed."
    )
    for corners, centre in polygons([curve.places for curve in curves], space.ends):
        progress("Examining the regions", None)
        regions.append(Region(disease_free_stable(space, centre), _endemic_stable(space, centre, log), values(corners)))
    return replace(
        result,
        curves=tuple(Curve(curve.kind, values(curve.places), curve.periods) for curve in curves),
        regions=tuple(regions),
    )


def _endemic_stable(space: Space, places: Array, log: Log) -> tuple[bool | None, ...] | None:
    if space.is_seasonal:
        return None
    try:
        states = find_endemic(space.system(places)).states
    except SolverError as error:
        log.failures.append(f"At {space.where(places)} the search for equilibria failed. {error}")
        return None
    return tuple(each.stable for each in stabilities(space, places, states))
