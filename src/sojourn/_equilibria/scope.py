"""How far the numbers of an analysis reach: where R0 or a branching process does not describe the model's outbreak."""

import math

from sojourn._equilibria.results import Scope
from sojourn._equilibria.spectrum.stability import resists_invasion
from sojourn._equilibria.spread.branching import Chances, initial_cases, outbreak_chances
from sojourn._equilibria.spread.drift import drifted, leaves_start
from sojourn._equilibria.spread.generations import Generations
from sojourn._equilibria.spread.linearity import MISLEADING, departure_of_one_case
from sojourn._equilibria.spread.outbreak import Invasion
from sojourn._equilibria.spread.type_numbers import crosses_hosts, types_of
from sojourn._equilibria.states.balance import Solutions
from sojourn._equilibria.states.endemic import groups_may_die_out
from sojourn._equilibria.system import System

LIKE_R0 = 0.05
"""If the reproduction number at the start is further than this share from R0, then R0 does not explain the outbreak."""
NO_SPREAD = 1e-9
"""Reproduction numbers below this are all alike."""
MANY_CASES = 0.01
"""As a share of the population. So many change the final size by some per cent."""
ESTABLISHED = 0.1
"""As a share of the infected at an endemic state. So many initial cases may be drawn to it, although a few die out."""
SAME_CHANCE = 0.02
"""The most by which the drift of the uninfected may change a chance from the initial cases that is given."""


def scope_of(
    system: System, free: Invasion, start: Generations | None, found: Solutions, time: float | None, notes: list[str]
) -> Scope:
    """`start` is the spread at the clean start, and `time` that at which the model was frozen, if it was."""
    if start is None:
        return Scope(has_infections=False, frozen_at=time)
    cases, spread = float(initial_cases(system, start).sum()), free.generations or start
    is_far = free.r0 is not None and math.isfinite(start.number) and _differ(free.r0, start.number)
    departure = departure_of_one_case(system, start)
    scope = Scope(
        frozen_at=time,
        starts_far=is_far,
        start_moves=is_far and leaves_start(system, start),
        is_linear=departure is None or departure.share < MISLEADING,
        initial_cases=cases,
        has_many_cases=cases > max(MANY_CASES * system.size, 1.0),
        types=types_of(system, spread),
        crosses_hosts=crosses_hosts(system, spread),
        lists_all_states=not (found.degenerate or found.on_a_switch or groups_may_die_out(system)),
    )
    if departure:
        consequence = (
            "so real outbreaks may differ from them, and from any outbreak probability"
            if scope.is_linear
            else "which here says nothing of whole cases, so no outbreak probability is given"
        )
        notes.append(
            f"{departure.what} The reproduction numbers hold in the limit of no cases, {consequence}: "
            "try `simulate --runs`."
        )
    if scope.start_moves and free.r0 is not None and _on_both_sides(free.r0, start.number):
        notes.append(
            "The uninfected do not stay as they start. The reproduction number at the start, and any outbreak "
            "probability, hold them fixed, and apply only while they have changed little: `simulate` follows both."
        )
    if scope.crosses_hosts:
        notes.append(
            "`r0`, `r_initial` and the generation time are per step from one kind of host, or reservoir, to another. "
            "`type_reproduction_numbers` are per round, back to the same kind."
        )
    return scope


def chances_within(
    scope: Scope, system: System, r0: float | None, start: Generations, found: Solutions, notes: list[str]
) -> Chances:
    """The outbreak probabilities that the branching process can give, with notes on what they leave out."""
    if not scope.is_linear:
        return Chances()
    chances = outbreak_chances(system, start, notes)
    levels = [state.sizes[system.is_infected].sum() for state in found.states]
    is_established = scope.initial_cases > max(ESTABLISHED * min(levels, default=math.inf), 1.0)
    if chances.from_initial == 0 and is_established and not scope.starts_far:
        notes.append(
            "No outbreak probability from the initial cases is given, because so many may reach an endemic state "
            "although a few die out. `simulate` shows whether they do."
        )
        chances = chances._replace(from_initial=None)
    if scope.initial_cases and _is_overtaken(scope, system, r0, start, chances.from_initial):
        notes.append(
            "No outbreak probability from the initial cases is given, because the uninfected change too much before "
            "the fate of those cases is decided. `simulate --runs` estimates it."
        )
        chances = chances._replace(from_initial=None)
    if chances == Chances():
        return chances
    if scope.frozen_at is not None:
        notes.append("The outbreak probability is that of the frozen model, and leaves out whatever changes later.")
    if len(scope.types) > 1 and chances.typical:
        notes.append(
            "`outbreak_probability` is for one new case of a type drawn from the mix in a growing outbreak. "
            "`outbreak_probability_from_initial` is for the cases under [initial]."
        )
    return chances


def _is_overtaken(scope: Scope, system: System, r0: float | None, start: Generations, chance: float | None) -> bool:
    """Whether this chance from the initial cases would be another if the uninfected were not held as they start."""
    if chance is None:
        return False
    if scope.start_moves and r0 is not None and resists_invasion(r0) is False and resists_invasion(start.number):
        # A line of cases may last until it can spread, however slow the change.
        return True
    if (later := drifted(system, start)) is None:
        return False
    other = outbreak_chances(system, later, []).from_initial
    return other is not None and abs(other - chance) > SAME_CHANCE


def _differ(r0: float, at_start: float) -> bool:
    return not math.isclose(r0, at_start, rel_tol=LIKE_R0, abs_tol=NO_SPREAD) or _on_both_sides(r0, at_start)


def _on_both_sides(r0: float, at_start: float) -> bool:
    return {resists_invasion(r0), resists_invasion(at_start)} == {True, False}
