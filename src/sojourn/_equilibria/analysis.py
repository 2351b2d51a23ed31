"""R0, the equilibria and their stability, of a model that does not change with time."""

import math
from dataclasses import replace

from sojourn._equilibria.by_group import shares_of_groups
from sojourn._equilibria.results import Analysis, Endemic, Stay, finite
from sojourn._equilibria.scope import chances_within, scope_of
from sojourn._equilibria.spectrum.waves import waves_about
from sojourn._equilibria.spread.branching import Chances
from sojourn._equilibria.spread.outbreak import final_size, initial_spread, invasion, named_sizes
from sojourn._equilibria.states.balance import Solutions
from sojourn._equilibria.states.endemic import DYING_OUT, depends_on_history, find_endemic, groups_may_die_out
from sojourn._equilibria.stays import about_kept_ages, age_at_infection, mean_age_of_cases, sojourn_in
from sojourn._equilibria.steady import State
from sojourn._equilibria.system import System, has_seasons
from sojourn._equilibria.theorems import theorems_of
from sojourn._equilibria.theorems.fast_disease import fast_disease
from sojourn._model.model import Model

POOR_PERIOD = 0.1
"""The relative error at which an estimated period gets a warning. For childhood diseases it is below 0.01."""


def analyze_frozen(model: Model, at: float | str) -> Analysis:
    """The analysis of the model as it is at the time `at`.

    Seasons have their own R0, so with them there are no notes on this one, and no final size or outbreak probability.
    """
    network, time = model._network, model._time(at, "`at`")
    notes = []
    if network.uses_time:
        notes.append(f"The model depends on time. It is analysed as if frozen at t = {time:.6g}.")
    system = System(network.frozen_at(time))
    start = invasion(system, notes, about_r0=[] if has_seasons(network) else notes)
    spread, found = initial_spread(system), find_endemic(system)
    r_initial = finite(spread.number) if spread else None
    scope = scope_of(system, start, spread, found, time if network.uses_time else None, notes)
    chances = Chances()
    if spread and not has_seasons(network):
        chances = chances_within(scope, system, start.r0, spread, found, notes)
    infected = None if found.states or has_seasons(network) else final_size(system, r_initial, notes)
    notes += about_search(found) + about_kept_ages(system.network) + [DYING_OUT] * groups_may_die_out(system)
    names = [f"endemic state {number}" for number in range(1, len(found.states) + 1)]
    names = ["the endemic state"] if len(names) == 1 else names
    endemic = tuple(_endemic(system, state, name, notes) for state, name in zip(found.states, names, strict=True))
    endemic = _with_estimate(system, endemic, notes)
    growth = start.growth_rate
    return Analysis(
        r0=start.r0,
        r0_by_compartment=start.r0_by_compartment,
        type_reproduction_numbers=start.type_numbers,
        growth_rate=growth,
        doubling_time=math.log(2) / growth if growth is not None and growth > 0 else None,
        generation_time=start.generation_time,
        r_initial=r_initial,
        final_size=None if infected is None else float(infected.sum() / system.size),
        final_size_by_group=None if infected is None else shares_of_groups(network, infected),
        outbreak_probability=chances.typical,
        outbreak_probability_from_initial=chances.from_initial,
        stages=_stays(system),
        disease_free=start.disease_free,
        endemic=endemic,
        theorems=() if network.uses_time or start.r0 is None else theorems_of(system, start.r0),
        title=model.title,
        time_unit=model.time_unit,
        notes=tuple(notes),
        _scope=scope,
    )


def about_search(found: Solutions) -> list[str]:
    notes = []
    if found.unknowns > 1:
        notes.append(
            f"An endemic state solves {found.unknowns} equations at once. Such states were sought from many starts, "
            "but it is not proved that none was missed."
        )
    if found.degenerate:
        notes.append(
            "Some endemic states are not isolated, as when two strains are equally fit, or are exactly on a "
            "threshold. Those are not listed."
        )
    if found.on_a_switch:
        notes.append(
            "A hazard jumps as the state changes. The epidemic may hover at that switch, which is "
            "no equilibrium and is not listed; `simulate` shows what happens."
        )
    return notes


def _endemic(system: System, state: State, name: str, notes: list[str]) -> Endemic:
    if depends_on_history(system, state):
        notes.append(
            f"In {name} some people are where they stay for ever. How many depends on the course of the epidemic, "
            "so it is one of a family of equilibria; `simulate` shows which is reached."
        )
    return Endemic(
        sizes=named_sizes(system, state),
        incidence=state.incidence,
        age_at_infection=age_at_infection(system, state),
        mean_age_of_cases=mean_age_of_cases(system, state),
        **waves_about(system, state, name, notes)._asdict(),
    )


def _with_estimate(system: System, endemic: tuple[Endemic, ...], notes: list[str]) -> tuple[Endemic, ...]:
    """Put the fast-disease expansion beside the exact root, or note why it is absent."""
    if not endemic:
        return endemic
    estimate = fast_disease(system) if len(endemic) == 1 else "there are several endemic states"
    if isinstance(estimate, str):
        notes.append(f"No fast-disease estimate is given, because {estimate}.")
        return endemic
    (exact,) = endemic
    if exact.stable is not None and exact.stable != (estimate.growth_rate < 0):
        notes.append(
            "The fast-disease estimate has the wrong sign here: it holds only in the limit of long lives. The verdict "
            "on stability comes from the exact roots."
        )
    elif exact.roots and not (
        exact.oscillation and math.isclose(exact.oscillation.period, estimate.period, rel_tol=POOR_PERIOD)
    ):
        notes.append("The fast-disease estimate is far from the exact roots: it holds only in the limit of long lives.")
    return (replace(exact, fast_disease=estimate),)


def _stays(system: System) -> dict[str, Stay]:
    flows, stays = system.network.flows, {}
    for compartment in sorted({flow.source for flow in flows}):
        own = {index: flow.name for index, flow in enumerate(flows) if flow.source == compartment}
        if stay := sojourn_in(system, compartment):
            exits: dict[str, float | None] = {}
            for index, name in own.items():
                exits[name] = (exits.get(name) or 0.0) + stay.shares.get(index, 0.0)
            found = Stay(finite(stay.mean), finite(stay.sd), finite(stay.mean_remaining), exits)
        else:
            found = Stay(None, None, None, dict.fromkeys(own.values()))
        stays[system.network.compartments[compartment]] = found
    return stays
