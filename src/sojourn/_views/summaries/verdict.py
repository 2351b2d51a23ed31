"""What an analysis means for the disease.

The roots describe only the neighbourhood of an equilibrium, so every sentence here is about a small disturbance.
"""

import math

from sojourn._equilibria.results import Analysis, Endemic, Oscillation
from sojourn._equilibria.spectrum.stability import resists_invasion
from sojourn._views.words import apart_from, listing, number, percent, span

# A wave that has shrunk to less than this by the time of its next crest is not seen as a wave.
VISIBLE_WAVE = 0.01
# A greater chance would take many digits to tell from certainty.
NEARLY_CERTAIN = 0.999


def verdict(analysis: Analysis) -> list[str]:
    """Paragraphs on invasion, and then on each endemic state."""
    if not analysis._scope.has_infections:
        return [_without_disease(analysis)]
    paragraphs, states = [*_spread(analysis), _between_hosts(analysis)], analysis.endemic
    if analysis.period is not None:
        paragraphs.append(_seasons(analysis))
    elif not states:
        paragraphs.append("No endemic state was found.")
    elif len(states) == 1:
        paragraphs += [_coexistence(analysis), _stability("The endemic state", states[0], analysis)]
    else:
        each = [_stability(f"Endemic state {i}", state, analysis) for i, state in enumerate(states, 1)]
        paragraphs += [_coexistence(analysis), *each]
    return list(filter(None, paragraphs))


def visible_wave(state: Endemic) -> Oscillation | None:
    """The oscillation, unless it dies before its second crest or a growing real root outruns it."""
    wave = state.oscillation
    if wave is None or wave.growth_rate * wave.period < math.log(VISIBLE_WAVE):
        return None
    outrun = any(root.imag == 0 and root.real > max(wave.growth_rate, 0) for root in state.roots)
    return None if outrun else wave


def _without_disease(analysis: Analysis) -> str:
    subject = "The model" if analysis._scope.frozen_at is None else f"{_frozen(analysis)}the model"
    if analysis.disease_free is None:
        return f"{subject} has no steady state with anyone alive that could be found."
    kind = {True: "a stable steady state", False: "an unstable steady state", None: "a steady state"}
    return f"{subject} has {kind[analysis.disease_free.stable]}."


def _frozen(analysis: Analysis) -> str:
    time = analysis._scope.frozen_at
    return "" if time is None else f"Frozen at t = {number(time, 6)}, "


def _spread(analysis: Analysis) -> list[str]:
    """The reproduction number that explains the model's own outbreak comes first."""
    start, scope = analysis.r_initial, analysis._scope
    if start is None or not (scope.starts_far or (analysis.r0 is None and start > 0)):
        lead = "With seasons, " if analysis.period else _frozen(analysis)
        return [" ".join(filter(None, (_invasion(analysis, lead), _outbreak(analysis))))]
    lead = f"{_frozen(analysis)}the" if scope.frozen_at is not None else "The"
    too_low = ": too low for a few cases to spread" + " at first" * scope.start_moves
    fate = {True: too_low, False: ": enough for a few cases to spread", None: ""}
    # One moment of the seasons decides nothing.
    is_decisive = scope.is_linear and not analysis.period
    first = f"{lead} reproduction number at the start is {apart_from(1, start)}"
    first += f"{fate[resists_invasion(start) if is_decisive else None]}."
    return [
        " ".join(filter(None, (first, _outbreak(analysis)))),
        _invasion(analysis, "With seasons, " * bool(analysis.period)),
    ]


def _invasion(analysis: Analysis, lead: str) -> str:
    if analysis.r0 is None:
        return "R0 is not available for this model."
    r0 = f"{lead}R0 is {apart_from(1, analysis.r0)}"
    stable = analysis.disease_free.stable if analysis.disease_free else None
    if not analysis._scope.is_linear:
        return f"{r0}, but that does not decide whether whole cases spread: it holds only in the limit of none."
    if stable is None:
        return f"{r0}; whether a few cases would spread or die out could not be settled."
    if not stable and analysis.r0 <= 1:
        return f"{r0}, but the disease-free state is unstable for another reason than infection."
    doubling = analysis.doubling_time
    when = "on average over the seasons, while they are few" if analysis.period else "at first"
    pace = f", doubling every {span(doubling, analysis.time_unit, 2)} {when}" if doubling else ""
    fate = "die out" if stable else f"spread{pace}"
    if analysis._scope.starts_far:
        return f"{r0}, but the model does not start at the disease-free state. In that state a few cases would {fate}."
    return f"{r0}: a few cases in a population free of the disease {fate}."


def _between_hosts(analysis: Analysis) -> str:
    if analysis.r0 is None or not analysis._scope.crosses_hosts:
        return ""
    text = "R0 counts each step from one kind of host, or reservoir, to another as a generation."
    numbers = {name: value for name, value in shown_types(analysis).items() if value}
    if not numbers:
        return text
    if all(math.isclose(value, analysis.r0**2) for value in numbers.values()):
        return (
            f"{text} It is the square root of {apart_from(1, analysis.r0**2)}, the type reproduction number: the new "
            f"cases in {next(iter(numbers))} that come of one there, by way of the other kind."
        )
    each = listing([f"{apart_from(1, value)} for {name}" for name, value in numbers.items()])
    return f"{text} The type reproduction number, from one new case round to the next of its own kind, is {each}."


def shown_types(analysis: Analysis) -> dict[str, float | None]:
    """The type reproduction numbers that say more than R0 does, each under the compartment that new cases enter."""
    numbers, types = analysis.type_reproduction_numbers or {}, analysis._scope.types
    return {name: numbers[name] for name in types if name in numbers} if len(types) > 1 else {}


def _seasons(analysis: Analysis) -> str:
    """No verdict on the endemic states, since seasons can sustain waves that the frozen model damps."""
    frozen = (
        "What is marked as frozen below belongs to the model held still at one moment, and does not decide that."
        if analysis.endemic
        else "Held still at one moment it has no endemic state that could be found, which does not decide that."
    )
    return (
        f"The model has seasons, with a period of {span(analysis.period, analysis.time_unit)}. "
        f"Run 'cycles' to see what it does in the long run. {frozen}"
    )


def _outbreak(analysis: Analysis) -> str:
    scope, sentences = analysis._scope, []
    if analysis.final_size:
        share = f"a large outbreak infects {percent(analysis.final_size)} of the population"
        if scope.has_many_cases:
            sentences.append(f"From a few cases, {share}; 'simulate' shows what the many at the start do.")
        else:
            sentences.append(f"From the initial state, {share}.")
    typical, own = analysis.outbreak_probability, analysis.outbreak_probability_from_initial
    lead = "With the uninfected held as they start, the chance" if scope.start_moves else "The chance"
    outbreak = "such an outbreak" if sentences else "a large outbreak"
    case = "one new case" if len(scope.types) < 2 else "one typical new case, averaged over the types,"
    is_one = number(scope.initial_cases) == "1"
    if own is not None and scope.initial_cases and (own or typical):
        cases = "the initial case starts" if is_one else f"the {number(scope.initial_cases)} initial cases start"
        sentences.append(f"{lead} that {cases} {outbreak} is {_chance(own)}.")
        if typical and not (is_one and math.isclose(typical, own)):
            sentences.append(f"For {case} it is {_chance(typical)}.")
    elif typical:
        where = "" if sentences or scope.start_moves else " from the initial state"
        sentences.append(f"{lead} that {case} starts {outbreak}{where} is {_chance(typical)}.")
    return " ".join(sentences)


def _chance(chance: float) -> str:
    return f"over {percent(NEARLY_CERTAIN)}" if chance > NEARLY_CERTAIN else percent(chance)


def _coexistence(analysis: Analysis) -> str:
    count = len(analysis.endemic)
    sentences = [f"There are {count} endemic states, numbered from the highest incidence."] if count > 1 else []
    if analysis.disease_free and analysis.disease_free.stable and any(state.stable for state in analysis.endemic):
        although = "a few cases die out" if analysis._scope.is_linear else "the disease-free state is stable"
        sentences.append(f"A disease that is already established can persist, although {although}.")
    return " ".join(sentences)


def _stability(subject: str, state: Endemic, analysis: Analysis) -> str:
    if state.stable is None:
        return f"{subject} could not be shown to be either stable or unstable."
    if state.stable:
        return f"{subject} is stable: after a small disturbance the disease returns to it{_return(state, analysis)}."
    wave = visible_wave(state)
    if wave is None or wave.growth_rate <= 0:
        return f"{subject} is unstable: after a small disturbance the disease moves away from it."
    period = span(wave.period, analysis.time_unit, 2)
    doubling = span(math.log(2) / wave.growth_rate, analysis.time_unit, 2)
    if _has_nowhere_to_settle(analysis):
        outcome = "the disease does not settle at a steady level, and outbreaks recur. Small waves"
    else:
        outcome = "the disease swings away from it in growing waves. Small waves"
    return (
        f"{subject} is unstable: {outcome} come about every {period} and double in height every {doubling}. "
        "Large outbreaks may be spaced differently; 'cycles' finds how."
    )


def _return(state: Endemic, analysis: Analysis) -> str:
    wave = visible_wave(state)
    if wave is None or wave.growth_rate >= 0:
        return ""
    period = span(wave.period, analysis.time_unit, 2)
    halving = span(math.log(2) / -wave.growth_rate, analysis.time_unit, 2)
    return f", in damped waves that come about every {period} and halve in height every {halving}"


def _has_nowhere_to_settle(analysis: Analysis) -> bool:
    """Whether every equilibrium, the disease-free one too, is known to be unstable."""
    states = analysis.disease_free, *analysis.endemic
    return analysis._scope.lists_all_states and all(state is not None and state.stable is False for state in states)
