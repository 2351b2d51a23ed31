"""Thresholds: what happens between them, where they lie, and what each kind means."""

import math
from collections.abc import Sequence
from dataclasses import astuple

from sojourn._bifurcation.threshold_results import Curve, Threshold, Thresholds
from sojourn._views.document import Block, Bullets, Paragraph, Table, without_empty_columns
from sojourn._views.outcomes import Prospect, in_words, prospect
from sojourn._views.parameters import DIGITS, Parameter, Units, parameter
from sojourn._views.words import MISSING, counted, digits_to_tell_apart, listing, number, span, span_between

KINDS = {"invasion": "invasion", "fold": "fold", "hopf": "Hopf point"}
MEANINGS = {
    "invasion": "Invasion: the reproduction number passes 1, between a few cases dying out and spreading.",
    "replacement": "Invasion among the infected: a further type of infection can spread where another is endemic.",
    "fold": (
        "Fold: two endemic states meet and vanish. A disease that was at one of them moves abruptly to another "
        "level or dies out, and undoing the change need not bring it back."
    ),
    "hopf": "Hopf point: small waves around the endemic state change between dying down and growing.",
    "supercritical": (
        "Supercritical: just on the unstable side the waves settle at a small height, which grows from zero with the "
        "distance from the threshold, perhaps steeply."
    ),
    "subcritical": (
        "Subcritical: just on the unstable side the waves do not stay small. Even on the stable side, near the "
        "threshold, a large enough disturbance sets off growing waves."
    ),
    "hidden": (
        "At a Hopf point marked * no endemic state gains or loses its stability: it is unstable on both sides, "
        "and so are the small cycles that start there."
    ),
}
# Where the stability without the disease does not decide the fate of a few cases, or there is no disease.
PLAIN_MEANINGS = {
    "invasion": "Invasion: the reproduction number at the disease-free state passes 1.",
    "hopf": "Hopf point: small waves around a steady state change between dying down and growing.",
}
# An estimate that is further than this factor from a Hopf value is not shown as an estimate of that one.
FARTHEST_ESTIMATE = 2.0


def describe_thresholds(result: Thresholds, units: Units) -> list[Block]:
    varied = [parameter(name, units, result.time_unit) for name in result.vary]
    scope = listing([each.between(*astuple(result.vary[each.name])) for each in varied])
    if len(varied) == 1:
        return [Paragraph(_headline(result, scope, len(result.points), "threshold")), *_along(result, varied[0])]
    return [Paragraph(_headline(result, scope, len(result.curves), "threshold curve")), *_plane(result, varied)]


def incompleteness(result: Thresholds) -> str:
    """A warning if a threshold may be missing, and otherwise nothing."""
    return "" if result.complete else "A part of the search failed, so thresholds may be missing."


def _headline(result: Thresholds, scope: str, count: int, what: str) -> str:
    if result.complete:
        return f"With {scope}, the search found {counted(count, what) if count else 'no threshold'}."
    found = f" Where it did not fail, it found {counted(count, what)}." if count else ""
    return f"With {scope}, the answer is incomplete. {incompleteness(result)}{found}"


def _along(result: Thresholds, varied: Parameter) -> list[Block]:
    digits = digits_to_tell_apart(
        [*astuple(result.vary[varied.name]), *(point.value for point in result.points)], DIGITS
    )
    ranges = [
        f"{number(each.low, digits)} to {varied.amount(each.high, digits)}: {in_words(each, result._subject)}."
        for each in result.intervals
    ]
    lead = "With" if result.complete else "Unless a threshold is missing, with"
    blocks: list[Block] = [Bullets(ranges, f"{lead} {varied.name} from:")] if ranges else []
    estimates = _estimates(result)
    if result.points:
        meanings = {key: None for point in result.points for key in _meanings(result, point)}
        blocks += [_points(result, varied, digits, estimates), Bullets([_meaning(result, key) for key in meanings])]
    remarks = filter(None, (_about_estimates(result, varied, estimates), _next_step(result, varied)))
    return [*blocks, *map(Paragraph, remarks)]


def _is_hidden(result: Thresholds, point: Threshold) -> bool:
    """Whether it is a Hopf point that is known to change the stability of no endemic state."""
    sides = [each.endemic_stable for each in result.intervals if point.value in (each.low, each.high)]
    known = [side for side in sides if side is not None and None not in side]
    return point.kind == "hopf" and len(known) == 2 and known[0] == known[1] and False in known[0]


def _meaning(result: Thresholds, key: str) -> str:
    return (MEANINGS if result._subject == "few cases" else MEANINGS | PLAIN_MEANINGS)[key]


def _meanings(result: Thresholds, point: Threshold) -> list[str]:
    if point.kind == "invasion" and point.infected > 0:
        return ["replacement"]
    if _is_hidden(result, point):
        return ["hopf", "hidden"]
    return [point.kind, *([point.criticality] if point.criticality else [])]


def _estimates(result: Thresholds) -> dict[float, float]:
    """By Hopf value, the fast-disease estimate of it. Each of the two must be the other's nearest."""
    exact = [point.value for point in result.points if point.kind == "hopf"]
    estimates = result.fast_disease_values or ()
    pairs = [(value, _nearest(value, estimates)) for value in exact if estimates]
    return {
        value: estimate
        for value, estimate in pairs
        if _nearest(estimate, exact) == value and math.isclose(value, estimate, rel_tol=1 - 1 / FARTHEST_ESTIMATE)
    }


def _nearest(value: float, others: Sequence[float]) -> float:
    return min(others, key=lambda other: abs(other - value))


def _points(result: Thresholds, varied: Parameter, digits: int, estimates: dict[float, float]) -> Table:
    header = ("threshold", varied.name, "fast-disease estimate", "wave period", "onset")
    rows = [
        (
            KINDS[point.kind] + ("*" if _is_hidden(result, point) else ""),
            varied.amount(point.value, digits),
            number(estimates.get(point.value), digits),
            span(point.period, result.time_unit),
            point.criticality or ("not settled" if point.kind == "hopf" else MISSING),
        )
        for point in result.points
    ]
    return without_empty_columns(Table(rows, "<>>><", header), MISSING)


def _about_estimates(result: Thresholds, varied: Parameter, paired: dict[float, float]) -> str:
    if result.fast_disease_values is None:
        return ""
    subject = "The fast-disease expansion of Feng & Thieme (2000b), which holds when life is long beside every stage,"
    if others := [varied.amount(value) for value in result.fast_disease_values if value not in paired.values()]:
        return f"{subject} puts a Hopf point at {listing(others)}, which matches none of those found here."
    if paired:
        return f"{subject} gives the estimates."
    has_hopf = any(point.kind == "hopf" for point in result.points)
    return f"{subject} predicts no Hopf point in this range." if has_hopf else ""


def _next_step(result: Thresholds, varied: Parameter) -> str:
    if not any(point.kind == "hopf" for point in result.points):
        return ""
    low, high = astuple(result.vary[varied.name])
    return (
        "These periods are those of small waves. For the height and spacing of the outbreaks themselves, "
        f"run 'cycles' with --vary {varied.name}={low:.7g}:{high:.7g}."
    )


def _plane(result: Thresholds, varied: Sequence[Parameter]) -> list[Block]:
    outcomes = {in_words(each, result._subject): prospect(each) for each in result.regions}
    ordered = sorted(outcomes, key=lambda words: list(Prospect).index(outcomes[words]))
    blocks: list[Block] = []
    if ordered:
        lead = "There are regions where:" if len(ordered) > 1 or not result.complete else "Throughout:"
        blocks.append(Bullets([f"{words}." for words in ordered], lead))
    if result.curves:
        rows = [
            (KINDS[curve.kind], *(_extent(curve, each) for each in varied), _periods(curve, result.time_unit))
            for curve in result.curves
        ]
        blocks += [
            Table(rows, "<>>>", ("curve", *(each.name for each in varied), "wave period")),
            Bullets([_meaning(result, kind) for kind in KINDS if any(curve.kind == kind for curve in result.curves)]),
            Paragraph("The table gives the extent of each curve's computed points. The figure shows the regions."),
        ]
    return blocks


def _extent(curve: Curve, varied: Parameter) -> str:
    values = curve.values[varied.name]
    low, high = number(values.min(), DIGITS), number(values.max(), DIGITS)
    return ("" if low == high else f"{low} to ") + varied.amount(values.max())


def _periods(curve: Curve, unit: str) -> str:
    periods = [] if curve.period is None else list(filter(math.isfinite, curve.period.tolist()))
    return span_between(min(periods), max(periods), unit) if periods else MISSING
