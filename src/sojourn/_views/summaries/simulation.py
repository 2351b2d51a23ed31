"""A trajectory: its totals, its accuracy, and each compartment's start, peak and end."""

import numpy as np

from sojourn._solver.simulation import Simulation
from sojourn._views.document import Block, Paragraph, Table
from sojourn._views.summaries.groups import simulation_by_group
from sojourn._views.trajectory import LARGEST_SHARE, deepest_trough, is_reliable, total_infected
from sojourn._views.words import compartments_in_words, number, span

ROUNDING = 1e-12


def describe_simulation(simulation: Simulation) -> list[Block]:
    paragraphs = (_totals(simulation), _fade_out(simulation), unreliability(simulation))
    return [*map(Paragraph, filter(None, paragraphs)), *_sizes(simulation), *simulation_by_group(simulation)]


def unreliability(simulation: Simulation) -> str:
    """A warning if the tolerance does not hold to the end, and otherwise nothing."""
    if simulation.reliable_until is None:
        return ""
    reliable, whole = (span(time, simulation.time_unit, 4) for time in (simulation.reliable_until, simulation.time[-1]))
    return (
        f"The tolerance of {number(simulation.tolerance)} holds only for the first {reliable} of {whole}. "
        "Do not rely on later values, or on totals over the whole run."
    )


def counts_people(simulation: Simulation) -> bool:
    return any(size.max() > LARGEST_SHARE for size in simulation.sizes.values())


def _totals(simulation: Simulation) -> str:
    whole = span(simulation.time[-1], simulation.time_unit)
    if not simulation.infected and not simulation.infections:
        return f"The model was followed for {whole}."
    doubt = "" if simulation.reliable_until is None else ", a total that is not reliable"
    text = f"In {whole} there are {number(simulation.infections, 4)} new infections{doubt}."
    if not simulation.infected:
        return f"{text} No compartment was found to be infectious."
    which = compartments_in_words(simulation.infected)
    infected = total_infected(simulation)[is_reliable(simulation)]
    if infected.size and not infected.any() and not simulation.infections:
        text += " Nobody is infected at the start: put the first cases under [initial]."
    if infected.any():
        peak = int(infected.argmax())
        scope = "" if simulation.reliable_until is None else " in the reliable part"
        still = ", the last time, and may rise further" if peak == len(infected) - 1 else ""
        text += (
            f" The number infected ({which}) is highest{scope} "
            f"{_moment(simulation, peak)}{still}: {number(infected[peak], 4)}."
        )
    return text


def _fade_out(simulation: Simulation) -> str:
    trough = deepest_trough(simulation)
    if trough is None or not counts_people(simulation):
        return ""
    infected = total_infected(simulation)
    index, _ = trough
    if not infected[index] < 1 <= infected[:index].max():
        return ""
    return (
        f"Between outbreaks the number infected falls to {number(infected[index], 2)} {_moment(simulation, index)}. "
        "That is less than one person: a real population would probably lose the disease, unless cases are imported."
    )


def _moment(simulation: Simulation, index: int) -> str:
    if index == 0:
        return "at the start"
    after = f"after {span(simulation.time[index], simulation.time_unit)}"
    return after if simulation.dates is None else f"{after}, on {np.datetime_as_string(simulation.dates[index], 'D')}"


def _sizes(simulation: Simulation) -> list[Block]:
    time = simulation.time[is_reliable(simulation)]
    if not time.size:
        return []
    unit = simulation.time_unit
    rows = []
    for name, whole in simulation.sizes.items():
        size = whole[: time.size]
        # A size that never rises has its peak at the start, and not where rounding puts it.
        peak = int(size.argmax()) if size.max() > size[0] * (1 + ROUNDING) else 0
        error = simulation.tolerance * size[peak]
        end = f"under {number(2 * error, 2)}" if 0 < abs(size[-1]) < error else number(size[-1], 4)
        rows.append((name, number(size[0], 4), number(size[peak], 4), span(time[peak], unit), end))
    header = ("", "at the start", "highest", "reached after", f"after {span(time[-1], unit)}")
    footnote = f"These values are read at the {time.size:,} output times, and miss what happens between them."
    if simulation.reliable_until is None:
        error_text = number(simulation.error_estimate, 2)
        footnote += f" The estimated error is {error_text} of each compartment's largest size."
    return [Table(rows, "<>>>>", header), Paragraph(footnote)]
