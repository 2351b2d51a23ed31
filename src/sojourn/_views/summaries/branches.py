"""Branches of cycles: where each begins and ends, and where along it the cycles are stable."""

from collections.abc import Sequence

from sojourn._bifurcation.cycle_results import Branch, BranchEnd, BranchPoint, Cycles
from sojourn._views.document import Block, Bullets, Paragraph, Table
from sojourn._views.orbits import Stretch, counts_people, stretches
from sojourn._views.parameters import DIGITS, Parameter
from sojourn._views.summaries.analysis import STABILITY
from sojourn._views.words import MISSING, digits_to_tell_apart, number, span_between

ENDS = {
    "hopf": "a Hopf point at {}",
    "period_doubling": "a period doubling of a shorter cycle at {}",
    "boundary": "the edge of the range at {}",
    "stopped": "{}",
}
BIFURCATIONS = {
    "fold": "a fold, where two cycles meet and vanish",
    "period_doubling": "a period doubling, where a pattern twice as long branches off",
    "torus": "a torus bifurcation, where the waves gain a second rhythm",
}


def branch_verdicts(result: Cycles, varied: Parameter) -> list[str]:
    if result.branches:
        return [_verdict(name, branch, varied) for name, branch in _named(result.branches)]
    if not result.complete:
        return [f"There is no branch of cycles to show along {varied.name}. See the note before concluding anything."]
    return [f"The search along {varied.name} found no branch of cycles, which does not prove that there is none."]


def branch_tables(result: Cycles, varied: Parameter) -> list[Block]:
    blocks: list[Block] = []
    for name, branch in _named(result.branches or ()):
        if not branch.points:
            continue
        parts = stretches(branch)
        edges = [branch.start.value, *(part.points[0].value for part in parts[1:]), branch.end.value]
        digits = digits_to_tell_apart(edges, DIGITS)
        rows = [
            (f"{number(low, digits)} to {number(high, digits)}", *_row(part, result.time_unit))
            for low, high, part in zip(edges, edges[1:], parts, strict=False)
        ]
        header = (varied.name, "cycles", "period", "most infected", "fewest")
        blocks += [Paragraph(f"{name}, at its {len(branch.points)} computed points:"), Table(rows, "<<>>>", header)]
        if special := [point for point in branch.points if point.kind]:
            blocks.append(Bullets([f"At {varied.at(p.value, digits)}: {BIFURCATIONS[str(p.kind)]}." for p in special]))
    return blocks


def _named(branches: Sequence[Branch]) -> list[tuple[str, Branch]]:
    return [("The branch" if len(branches) == 1 else f"Branch {i}", branch) for i, branch in enumerate(branches, 1)]


def _verdict(name: str, branch: Branch, varied: Parameter) -> str:
    ends = (branch.start, branch.end)
    if not branch.points:
        reason = next((end.reason for end in ends if end.reason), "the reason is not known")
        return f"{name} of cycles at {varied.at(branch.start.value)} could not be followed: {reason.rstrip('.')}."
    if any(end.kind == "loop" for end in ends):
        values = [point.value for point in branch.points]
        course = f"is a closed loop, with {varied.between(min(values), max(values))}"
    else:
        digits = digits_to_tell_apart([end.value for end in ends], DIGITS)
        start, end = (ENDS[end.kind].format(varied.at(end.value, digits)) for end in ends)
        course = f"{'was followed' if any(end.kind == 'stopped' for end in ends) else 'runs'} from {start} to {end}"
    sentences = [
        f"{name} of cycles {course}.",
        *(_stop(end, varied) for end in ends if end.kind == "stopped"),
        _stability(branch.points),
        _fade_out(branch.points, varied),
    ]
    return " ".join(filter(None, sentences))


def _stop(end: BranchEnd, varied: Parameter) -> str:
    reason = (end.reason or "the reason is not known").rstrip(".")
    return f"It could not be followed past {varied.at(end.value)}, and may go on: {reason}."


def _stability(points: Sequence[BranchPoint]) -> str:
    seen = {point.stable for point in points if point.kind is None}
    if seen in ({True}, {False}):
        return f"Every cycle computed on it is {STABILITY[seen.pop()]}."
    if seen == {True, False}:
        return "Some of its cycles are stable, and some unstable."
    return "The stability of some of its cycles is not known."


def _fade_out(points: Sequence[BranchPoint], varied: Parameter) -> str:
    values = [point.value for point in points if point.trough is not None and point.trough < 1 and counts_people(point)]
    if not values:
        return ""
    where = varied.at(values[0]) if len(values) == 1 else varied.between(min(values), max(values), 3)
    return (
        f"Among the cycles computed with {where} are troughs below one person: "
        "a real population would probably lose the disease."
    )


def _row(part: Stretch, unit: str) -> tuple[str, ...]:
    periods = [point.period for point in part.points]
    peaks = [point.peak for point in part.points if point.peak is not None]
    troughs = [point.trough for point in part.points if point.trough is not None]
    return (
        STABILITY[part.stable],
        span_between(min(periods), max(periods), unit),
        number(max(peaks)) if peaks else MISSING,
        number(min(troughs), 2) if troughs else MISSING,
    )
