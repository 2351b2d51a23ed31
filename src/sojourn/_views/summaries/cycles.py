"""Cycles: what the model settles on, the numbers of each cycle, and then the branches."""

from sojourn._bifurcation.cycle_results import Cycle, Cycles
from sojourn._views.document import Block, Paragraph, Table
from sojourn._views.orbits import count_peaks, counts_people, leading_multiplier, watched, watched_series
from sojourn._views.parameters import Units, parameter
from sojourn._views.summaries.analysis import STABILITY
from sojourn._views.summaries.branches import branch_tables, branch_verdicts
from sojourn._views.words import MISSING, apart_from, compartments_in_words, number, span

WITHOUT_A_CYCLE = {
    "endemic": "From its initial state the model settles at a steady level, not on a cycle.",
    "disease_free": "From its initial state the disease dies out.",
    "irregular": "From its initial state the model moves irregularly: its waves were not seen to die down or repeat.",
    "unknown": "What the model does in the long run could not be settled. It may or may not reach a cycle.",
}


def describe_cycles(result: Cycles, units: Units) -> list[Block]:
    own = [_fate(result), *(_other(result, cycle) for cycle in result.cycles if not cycle.from_initial_state)]
    tables: list[Block] = [_overview(result), _sizes(result)] if result.cycles else []
    if result.parameter is None:
        return [*map(Paragraph, own), *tables]
    varied = parameter(result.parameter, units, result.time_unit)
    own[0] = f"At the model's own value of {varied.name}: {own[0][0].lower()}{own[0][1:]}"
    return [*map(Paragraph, (*own, *branch_verdicts(result, varied))), *tables, *branch_tables(result, varied)]


def unfinished(result: Cycles) -> str:
    """A warning if a part of the work failed, and otherwise nothing."""
    stops = sum(end.kind == "stopped" for branch in result.branches or () for end in (branch.start, branch.end))
    problems = [
        *(["What the model settles on could not be found."] if result.settles_on == "unknown" else []),
        *(["Not every branch could be followed to its end."] if stops else []),
    ]
    return " ".join(problems)


def fate_of(result: Cycles) -> str:
    """`settles_on`, but a model without anyone infectious has no disease that could die out."""
    return "endemic" if result.settles_on == "disease_free" and not result.infected else result.settles_on


def _fate(result: Cycles) -> str:
    reached = next((cycle for cycle in result.cycles if cycle.from_initial_state), None)
    if reached is not None:
        which = "a stable cycle" if reached.stable else "a cycle whose stability is not confirmed"
        return f"From its initial state the model settles on {which}. {_rhythm(result, reached)}"
    text = WITHOUT_A_CYCLE[fate_of(result)]
    # A note may say that a part of the search failed.
    if result.cycles or not result.complete:
        return text
    return f"{text} The search found no cycle, which does not prove that there is none."


def _other(result: Cycles, cycle: Cycle) -> str:
    meaning = {
        True: "is stable, and is reached from other initial states",
        False: "is unstable: after the slightest disturbance the model leaves it, so it would not be seen for long",
        None: "is of unknown stability",
    }[cycle.stable]
    rhythm = _rhythm(result, cycle) if cycle.stable else f"Its period is {span(cycle.period, result.time_unit)}."
    subject = f"Cycle {result.cycles.index(cycle) + 1}" if len(result.cycles) > 1 else "There is a cycle that"
    return f"{subject} {meaning}. {rhythm}"


def _rhythm(result: Cycles, cycle: Cycle) -> str:
    period = span(cycle.period, result.time_unit)
    if cycle.trough is None or cycle.peak is None:
        return f"It repeats every {period}."
    peaks = count_peaks(watched_series(result, cycle, cycle))
    pattern = f"The pattern repeats every {period}, with {peaks} peaks" if peaks > 1 else f"Waves recur every {period}"
    which = compartments_in_words(watched(result, cycle))
    text = f"{pattern}. The number infected ({which}) swings between {number(cycle.trough)} and {number(cycle.peak)}."
    if cycle.trough < 1 and counts_people(cycle) and not result._troughs_are_noted:
        text += (
            " The trough is less than one person: a real population would probably lose the disease between "
            "outbreaks, unless cases are imported."
        )
    return text


def _names(result: Cycles) -> list[str]:
    count = len(result.cycles)
    return ["the cycle"] if count == 1 else [f"cycle {i + 1}" for i in range(count)]


def _overview(result: Cycles) -> Table:
    columns = [_column(cycle, result.time_unit) for cycle in result.cycles]
    rows = [(label, *(column[label] for column in columns)) for label in columns[0]]
    return Table([row for row in rows if set(row[1:]) != {MISSING}], "<" + ">" * len(columns), ("", *_names(result)))


def _column(cycle: Cycle, unit: str) -> dict[str, str]:
    multiplier = leading_multiplier(cycle)
    return {
        "period": span(cycle.period, unit, 4),
        "stability": STABILITY[cycle.stable],
        "largest Floquet multiplier, in size": MISSING if multiplier is None else apart_from(1, multiplier),
        "most infected": number(cycle.peak, 4),
        "fewest infected": number(cycle.trough),
        "mean age at first infection, if nobody died": span(cycle.age_at_infection, unit),
        "estimated relative error": number(cycle.error_estimate, 1),
    }


def _sizes(result: Cycles) -> Table:
    """Of the first cycle only, since several would bury the verdict."""
    cycle = result.cycles[0]
    rows = [(name, *(number(sizes[name], 4) for sizes in (cycle.min, cycle.mean, cycle.max))) for name in cycle.mean]
    return Table(rows, "<>>>", (f"people on {_names(result)[0]}", "fewest", "mean", "most"))
