"""The parts of the page that need no run: flows, durations, R0, equilibria and groups."""

import math
import re
from dataclasses import replace

from sojourn._equilibria.results import Analysis, Check
from sojourn._model.model import Model
from sojourn._report import figures
from sojourn._report.attempts import Missing, attempt
from sojourn._report.diagram import diagram_of
from sojourn._report.items import Item, notes
from sojourn._report.pictures import picture
from sojourn._units import convert
from sojourn._views.document import Block, Bullets, Paragraph, Table
from sojourn._views.figures.roots import rate_unit
from sojourn._views.summaries import analysis as tables
from sojourn._views.summaries.check import describe_meaning
from sojourn._views.summaries.groups import analysis_by_group
from sojourn._views.words import number, span


def flows(model: Model, check: Check | Missing) -> list[Item]:
    if isinstance(check, Missing):
        return [attempt(lambda: diagram_of(model, ())), check]
    infectious = [name for name, compartment in check.compartments.items() if compartment.infectious]
    remarks = [note for note in check.notes if note not in model.warnings]
    return [attempt(lambda: diagram_of(model, infectious)), *map(_rounded, describe_meaning(check)), *notes(remarks)]


def _rounded(block: Block) -> Block:
    """A duration is written with every digit of its arguments, and an estimate has seventeen."""
    if not isinstance(block, Bullets):
        return block
    items = [re.sub(r"\d+\.\d{7,}(e[+-]?\d+)?", lambda digits: f"{float(digits[0]):.6g}", item) for item in block.items]
    return replace(block, items=items)


def durations(model: Model, analysis: Analysis | Missing) -> list[Item]:
    items: list[Item] = []
    if isinstance(analysis, Analysis) and (stays := tables.stays_table(analysis)).rows:
        items += [stays, Paragraph(f"Stays leave out background deaths. {tables.MEAN_REMAINING}")]
    if clocks := figures.clocks_of(model):
        caption = "Each clock by itself, beside an exponential one of the same mean."
        if len(clocks) > figures.MOST_PANELS:
            caption += f" These are the first {figures.MOST_PANELS} of {len(clocks)}."
        items.append(picture(lambda: figures.clocks_figure(clocks, model.time_unit), caption))
    return items


def r0(analysis: Analysis) -> list[Item]:
    table = tables.spread_table(analysis)
    items: list[Item] = [table] if table.rows else []
    if analysis.r0 is None:
        items.append(Paragraph("R0 is not available for this model; see the notes under Verdict."))
    elif len(analysis.r0_by_compartment or {}) > 1:
        items.append(picture(lambda: figures.r0_figure(analysis), "Where a case causes its infections."))
    elif analysis.r0 and analysis.r0_by_compartment:
        items.append(Paragraph(f"All of R0 comes from cases in {next(iter(analysis.r0_by_compartment))}."))
    return items


def roots(analysis: Analysis) -> list[Item]:
    table, unit = tables.equilibria_table(analysis), analysis.time_unit
    items: list[Item] = [table] if table.rows else [Paragraph("No equilibrium was found.")]
    items += tables.about_estimates(analysis)
    # That of the figure.
    per = rate_unit(analysis)
    rows = [
        (name, number(root.real * convert(1, per, unit)), span(2 * math.pi / root.imag if root.imag else None, unit))
        for name, state in zip(tables.endemic_names(analysis), analysis.endemic, strict=False)
        for root in state.roots
        if root.imag >= 0
    ]
    if rows:
        caption = "A small disturbance grows if a root lies right of zero, and swings if that root is not real."
        items.append(picture(lambda: figures.roots_figure(analysis), caption))
        items.append(Table(rows, "<>>", ("rightmost roots", f"growth rate per {per}", "period")))
    return [*items, *tables.theorems(analysis)]


def groups(analysis: Analysis) -> list[Item]:
    items: list[Item] = [*analysis_by_group(analysis)]
    if (overall := analysis.final_size) and (shares := analysis.final_size_by_group):
        items.insert(0, picture(lambda: figures.final_sizes_figure(shares, overall), "Who a large outbreak reaches."))
    return items
