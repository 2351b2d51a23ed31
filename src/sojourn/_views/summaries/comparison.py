"""Scenarios side by side: which does most, at what cost, and whether exponential durations would agree."""

from collections.abc import Mapping

from sojourn._model.scenarios import BASELINE
from sojourn._studies.ranking import is_better, ranks
from sojourn._studies.results import Comparison, Outcome
from sojourn._views.document import Block, Paragraph, Table
from sojourn._views.literal import one_line
from sojourn._views.summaries.groups import group_table
from sojourn._views.words import MISSING, apart_from, listing, number, percent, span

# More pairs than this would bury the verdict; the ranks in the tables show them all.
MOST_REVERSALS = 3


def describe_comparison(comparison: Comparison) -> list[Block]:
    own, other, unit = comparison.scenarios, comparison.exponential, comparison.time_unit
    blocks: list[Block] = [*map(Paragraph, filter(None, (_verdict(comparison), _agreement(comparison))))]
    if not has_disease(own):
        simpler = _compartments(other, unit, "exponential durations of the same means") if other else []
        return [*_compartments(own, unit), *simpler]
    blocks += [_totals(own, unit), *_by_group(own)]
    if other:
        blocks += [Paragraph("With exponential durations of the same means:"), _totals(other, unit)]
        blocks += [Paragraph("How far exponential durations are off:"), _misjudged(own, other)]
    return blocks + _compartments(own, unit)


def unfinished(comparison: Comparison) -> str:
    """A warning if some run is not reliable to the end, and otherwise nothing."""
    tables = (comparison.scenarios, comparison.exponential or {})
    names = dict.fromkeys(name for table in tables for name, outcome in table.items() if outcome.infections is None)
    return (
        f"Not every run is reliable to its end: the comparison is incomplete for {listing([*names])}." if names else ""
    )


def has_disease(outcomes: Mapping[str, Outcome]) -> bool:
    """Otherwise there is nothing to rank the scenarios by. A run that is not reliable may have one."""
    return any(each.infections != 0 or each.peak_infected or each.r0 is not None for each in outcomes.values())


def _verdict(comparison: Comparison) -> str:
    outcomes, whole = comparison.scenarios, span(comparison.until, comparison.time_unit)
    baseline = outcomes[BASELINE]
    if baseline.infections is None or not has_disease(outcomes):
        return ""
    worse = [name for name, outcome in outcomes.items() if is_better(baseline, outcome)]
    if not baseline.infections:
        others = f" There are some under {listing(worse)}." if worse else ""
        return f"In {whole} the baseline has no new infections.{others}"
    text = f"In {whole} the baseline has {number(baseline.infections, 4)} new infections."
    ranked = ranks(outcomes)
    among = "" if len(ranked) == len(outcomes) else " of the reliable runs"
    best = [name for name, rank in ranked.items() if rank == 1]
    if BASELINE not in best:
        averted = outcomes[best[0]].averted or 0.0
        text += (
            f" The fewest{among} are under {listing(best)}, which {'averts' if len(best) == 1 else 'each avert'} "
            f"{number(averted, 4)} ({percent(averted / baseline.infections)})."
        )
    elif len(ranked) > 1:
        text += f" No scenario{among} has fewer."
    if worse:
        text += f" There are more than in the baseline under {listing(worse)}."
    return text


def _agreement(comparison: Comparison) -> str:
    if comparison.exponential is None or len(comparison.scenarios) == 1 or not has_disease(comparison.scenarios):
        return ""
    if comparison.reversals:
        pairs = [f"{each.worse} ahead of {each.better}" for each in comparison.reversals]
        more = [f"{len(pairs) - MOST_REVERSALS} more"] * (len(pairs) > MOST_REVERSALS)
        return f"Exponential durations reverse the ranking: they put {listing(pairs[:MOST_REVERSALS] + more)}."
    if unfinished(comparison):
        return "Exponential durations reverse no pair among the reliable runs."
    if ranks(comparison.scenarios) != ranks(comparison.exponential):
        return "Exponential durations reverse no pair, but some scenarios are level in only one of the two tables."
    return "Exponential durations give the same ranking."


def _totals(outcomes: Mapping[str, Outcome], unit: str) -> Table:
    ranked = ranks(outcomes)
    rows = [
        (
            name,
            str(ranked.get(name, MISSING)),
            MISSING if each.r0 is None else apart_from(1, each.r0),
            number(each.infections, 4),
            number(_averted(outcomes, name), 4),
            number(each.peak_infected.size, 4) if each.peak_infected else MISSING,
            span(each.peak_infected.time, unit) if each.peak_infected else MISSING,
        )
        for name, each in outcomes.items()
    ]
    return Table(rows, "<>>>>>>", ("", "rank", "R0", "infections", "averted", "most infected", "after"))


def _by_group(outcomes: Mapping[str, Outcome]) -> list[Block]:
    found = {name: each.infections_by_group for name, each in outcomes.items() if each.infections_by_group}
    rows = [(group, *(number(own[group], 4) for own in found.values())) for group in next(iter(found.values()), ())]
    return [Paragraph("New infections in each group:"), *group_table([*map(one_line, found)], rows)] if rows else []


def _averted(outcomes: Mapping[str, Outcome], name: str) -> float | None:
    """Zero where the difference may be the solver's error."""
    baseline, outcome = outcomes[BASELINE], outcomes[name]
    differs = is_better(baseline, outcome) or is_better(outcome, baseline)
    return outcome.averted if differs or outcome.averted is None else 0.0


def _misjudged(own: Mapping[str, Outcome], other: Mapping[str, Outcome]) -> Table:
    def values(outcomes: Mapping[str, Outcome], name: str) -> tuple[float | None, ...]:
        each = outcomes[name]
        return (
            each.r0,
            each.infections,
            _averted(outcomes, name),
            each.peak_infected.size if each.peak_infected else None,
        )

    rows = [(name, *map(_error, values(own, name), values(other, name))) for name in own]
    return Table(rows, "<>>>>", ("", "R0", "infections", "averted", "most infected"))


def _error(right: float | None, wrong: float | None) -> str:
    if not right or wrong is None:
        return MISSING
    off = round(100 * (wrong - right) / abs(right), 1)
    return f"{off:+,.1f}%" if off else "0.0%"


def _compartments(
    outcomes: Mapping[str, Outcome], unit: str, durations: str = "the model's own durations"
) -> list[Block]:
    found = {name: (each.peaks, each.person_time) for name, each in outcomes.items() if each.peaks and each.person_time}
    compartments = next(iter(found.values()))[0] if found else {}
    rows = [
        (
            "" if place else compartment,
            name,
            number(peaks[compartment].size, 4),
            span(peaks[compartment].time, unit),
            # Further digits are within the solver's error.
            number(float(f"{person_time[compartment]:.5g}"), 4),
        )
        for compartment in compartments
        for place, (name, (peaks, person_time)) in enumerate(found.items())
    ]
    header = ("", "", "highest", "after", f"person-{unit}s")
    return [Paragraph(f"Each compartment, with {durations}:"), Table(rows, "<<>>>", header)] if rows else []
