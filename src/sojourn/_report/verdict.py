"""What a colleague reads first, and perhaps alone."""

from sojourn._bifurcation.cycle_results import Cycles
from sojourn._fitting.results import Fit
from sojourn._report.attempts import Missing
from sojourn._report.findings import Findings, Prediction
from sojourn._report.items import Item, notes
from sojourn._studies.results import Comparison
from sojourn._views.document import Paragraph
from sojourn._views.summaries import parameter_values
from sojourn._views.summaries.analysis import STABILITY
from sojourn._views.summaries.cycles import describe_cycles
from sojourn._views.summaries.verdict import verdict
from sojourn._views.words import listing

LONG_RUN = "That is the long run, as 'cycles' finds it, and may lie far beyond the end of the trajectory."
NO_INFECTION = "No flow is marked as an infection, so this page follows the compartments and says nothing of spread."


def verdict_of(findings: Findings) -> list[Item]:
    model, analysis, waves = findings.model, findings.own.analysis, findings.own.cycles
    items = _about_the_fit(findings.fit)
    # A poor fit qualifies every number on the page.
    remarks = [*model.warnings, *(findings.fit.notes if isinstance(findings.fit, Fit) else ())]
    if isinstance(analysis, Missing):
        return [*items, analysis, *notes(remarks)]
    items += map(Paragraph, verdict(analysis) if findings.has_infection else [NO_INFECTION])
    remarks += analysis.notes
    if isinstance(waves, Cycles) and isinstance(fate := describe_cycles(waves, None)[0], Paragraph):
        items.append(Paragraph(f"{fate.text} {LONG_RUN}"))
        remarks += waves.notes
    if changes := _what_exponential_durations_change(findings):
        text = f"The shapes of the durations matter: with exponential ones of the same means, {listing(changes)}."
        items.append(Paragraph(text))
    return [*items, *parameter_values(model, analysis), *notes(remarks)]


def _about_the_fit(fit: Fit | Missing | None) -> list[Item]:
    if isinstance(fit, Fit):
        text = "This page describes the model at its estimates. Their uncertainty is under Fit, and in no other number."
    else:
        text = "The fit failed, so this page describes the model as it was given, not as fitted."
    return [] if fit is None else [Paragraph(text)]


def _what_exponential_durations_change(findings: Findings) -> list[str]:
    """Only changes of kind, and only those that are known."""
    if not isinstance(findings.exponential, Prediction):
        return []
    first, second = findings.own.analysis, findings.exponential.analysis
    pairs = []
    if not isinstance(first, Missing) and not isinstance(second, Missing):
        if first.disease_free and second.disease_free:
            name = "the disease-free state" if findings.has_infection else "the steady state"
            pairs.append((name, first.disease_free.stable, second.disease_free.stable))
        # Only a single state has a sure counterpart, and with seasons its stability decides nothing.
        if len(first.endemic) == len(second.endemic) == 1 and not first.period:
            pairs.append(("the endemic state", first.endemic[0].stable, second.endemic[0].stable))
    changes = [f"{name} would be {STABILITY[other]}" for name, mine, other in pairs if {mine, other} == {True, False}]
    if isinstance(findings.comparison, Comparison) and findings.comparison.reversals:
        changes.append("the scenarios would rank differently")
    return changes
