"""What the model predicts, beside what it would with exponential durations of the same means."""

from sojourn._bifurcation.cycle_results import Cycles
from sojourn._equilibria.results import Analysis
from sojourn._fitting.results import Fit
from sojourn._report import figures
from sojourn._report.attempts import Missing
from sojourn._report.findings import Findings, Prediction
from sojourn._report.items import Item, notes
from sojourn._report.pictures import picture
from sojourn._solver.simulation import Simulation
from sojourn._studies.exponential import caveats
from sojourn._views.document import Bullets, Paragraph, Table
from sojourn._views.summaries.analysis import STABILITY, endemic_names
from sojourn._views.summaries.cycles import fate_of
from sojourn._views.summaries.verdict import verdict, visible_wave
from sojourn._views.trajectory import total_infected
from sojourn._views.words import MISSING, apart_from, number, percent, span

LEAD = "A model with one ODE for each compartment makes every duration exponential. With the same means, it says:"
FATES = {"endemic": "steady", "disease_free": "dies out", "irregular": "irregular", "unknown": "not settled"}
NOT_REFITTED = (
    "The exponential model has the estimates of this one. Fitted to the data itself, it would have other estimates, "
    "and other predictions."
)


def contrast_of(findings: Findings) -> list[Item]:
    own, simpler = findings.own, findings.exponential
    remarks = caveats(findings.model._network)
    if simpler is None:
        return [
            Paragraph("No duration in this model would change, so the predictions would be the same."),
            *notes(remarks),
        ]
    if isinstance(simpler, Missing):
        return [simpler]
    items: list[Item] = [Paragraph(LEAD)]
    if isinstance(findings.fit, Fit):
        remarks.append(NOT_REFITTED)
    if isinstance(simpler.analysis, Analysis) and findings.has_infection:
        items.append(Bullets(verdict(simpler.analysis)))
        said = own.analysis.notes if isinstance(own.analysis, Analysis) else ()
        remarks += [note for note in simpler.analysis.notes if note not in said]
    items += [part for part in (simpler.analysis, simpler.simulation, simpler.cycles) if isinstance(part, Missing)]
    if (table := _side_by_side(own, simpler)).rows:
        items.append(table)
    if isinstance(own.simulation, Simulation) and isinstance(simpler.simulation, Simulation):
        items.append(_both_runs(own.simulation, simpler.simulation))
    return [*items, *notes(remarks)]


def _both_runs(own: Simulation, simpler: Simulation) -> Item:
    if own.infected:
        caption = "All infected compartments together, as far as each run is reliable."
        return picture(lambda: figures.infected_figure(own, simpler), caption)
    which = (
        "Each compartment" if len(own.sizes) <= figures.MOST_PANELS else f"The first {figures.MOST_PANELS} compartments"
    )
    return picture(lambda: figures.sizes_figure(own, simpler), f"{which}, as far as each run is reliable.")


def _side_by_side(own: Prediction, simpler: Prediction) -> Table:
    columns = [_column(own), _column(simpler)]
    labels = dict.fromkeys(label for column in columns for label in column)
    rows = [(label, *(column.get(label, MISSING) for column in columns)) for label in labels]
    return Table([row for row in rows if set(row[1:]) != {MISSING}], "<>>", ("", "this model", "exponential"))


def _column(prediction: Prediction) -> dict[str, str]:
    analysis, run = prediction.analysis, prediction.simulation
    column = _of_analysis(analysis) if isinstance(analysis, Analysis) else {}
    if isinstance(prediction.cycles, Cycles):
        column["in the long run"] = _fate(prediction.cycles)
    return column | (_of_run(run) if isinstance(run, Simulation) else {})


def _of_analysis(analysis: Analysis) -> dict[str, str]:
    unit, generation = analysis.time_unit, analysis.generation_time
    frozen = " (frozen)" if analysis.period else ""
    column = {
        "R0": MISSING if analysis.r0 is None else apart_from(1, analysis.r0, 4),
        "doubling time of a small outbreak": span(analysis.doubling_time, unit),
        f"mean generation time{frozen}": span(generation.mean if generation else None, unit),
        "share that a large outbreak infects": percent(analysis.final_size),
        "chance of a large outbreak from a typical new case": percent(analysis.outbreak_probability),
        "chance of a large outbreak from the initial cases": percent(analysis.outbreak_probability_from_initial),
    }
    for name, state in zip(endemic_names(analysis), analysis.endemic, strict=False):
        wave = visible_wave(state)
        column[f"{name}: stability"] = STABILITY[state.stable]
        column[f"{name}: period of small waves"] = span(wave.period if wave else None, unit)
    return column


def _fate(result: Cycles) -> str:
    reached = next((cycle for cycle in result.cycles if cycle.from_initial_state), None)
    return f"repeats every {span(reached.period, result.time_unit)}" if reached else FATES[fate_of(result)]


def _of_run(run: Simulation) -> dict[str, str]:
    whole = span(run.time[-1], run.time_unit)
    if run.infected:
        infected = total_infected(run)
        peak = int(infected.argmax())
        column = {
            f"new infections in {whole}": number(run.infections, 4),
            "most infected at an output time": number(infected[peak]),
            "... reached after": span(run.time[peak], run.time_unit) + " (the end)" * (peak == len(infected) - 1),
        }
    else:
        column = {f"most in {name} within {whole}": number(size.max()) for name, size in run.sizes.items()}
    return column if run.reliable_until is None else dict.fromkeys(column, "not reliable")
