"""People who enter a stage at one instant: the seeds, and those whom a fixed clock sends on together."""

import math

from sojourn._solver.kernel.convolution import nudge
from sojourn._solver.kernel.history import exposure_before, last_not_after
from sojourn._solver.kernel.vectors import at, compiled, filled, inlined, item, long_polynomial
from sojourn._solver.layout import SAME_TIME, History, Record, Run, System, Tables, Work
from sojourn._solver.nodes import NODES, ORDER

VANISHED = 1e-30
"""A share of a cohort too small to follow. It ends loops in which some people move on at once."""


@inlined
def _mass(history: History, cohort: Record, lane: int, cell: int) -> float:
    return float(cohort.mass * math.exp(cohort.exposure - exposure_before(history, lane, cell)))


@inlined
def add_cohorts(system: System, tables: Tables, history: History, work: Work, cursor: Record, step: float) -> None:
    """Add what the cohorts give on the current cell to `work.past`."""
    for index in range(cursor.cohorts):
        cohort = history.cohorts[index]
        stage = system.stages[cohort.stage]
        mass, last = _mass(history, cohort, stage.lane, cursor.cells), stage.first_edge + stage.pieces
        edge = stage.first_edge
        for node in range(0 if cursor.at_break else 1, ORDER):
            since, along = cursor.time - cohort.time, step * item(NODES, 0, node)
            sought = since + along + nudge(node, cursor.time + along + abs(cohort.time))
            if sought >= tables.edges[last]:
                break
            edge = last_not_after(tables.edges, edge, last, sought)
            x = 2.0 * (since - tables.edges[edge] + along) / (tables.edges[edge + 1] - tables.edges[edge]) - 1.0
            first = stage.first_polynomial + (edge - stage.first_edge) * stage.columns
            for column in range(stage.columns):
                value = at(long_polynomial(tables.polynomials, first + column, filled(min(max(x, -1.0), 1.0))), 0)
                work.past[stage.first_column + column, node] += mass * value


@inlined
def next_ring(system: System, tables: Tables, history: History, cursor: Record) -> float:
    """When a fixed clock next rings for a cohort. Cohorts that have left their stage are dropped on the way."""
    soonest, index = math.inf, 0
    while index < cursor.cohorts:
        cohort = history.cohorts[index]
        stage = system.stages[cohort.stage]
        if cohort.next_atom < stage.end_atom:
            ring = cohort.time + tables.atom_ages[cohort.next_atom]
            soonest = min(soonest, cursor.time if _is_due(cohort, ring, cursor.time) else ring)
        elif cursor.time - cohort.time > tables.edges[stage.first_edge + stage.pieces]:
            cursor.cohorts -= 1
            history.cohorts[index] = history.cohorts[cursor.cohorts]
            continue
        index += 1
    return soonest


@inlined
def _is_due(cohort: Record, ring: float, time: float) -> bool:
    due: bool = ring <= time + SAME_TIME * (time + abs(cohort.time))
    return due


@compiled
def ring_clocks(system: System, tables: Tables, history: History, work: Work, run: Run) -> bool:
    """Move everyone whose fixed clock rings now. Return False, to be called again, if the cohorts need more room."""
    cursor = run.cursor[0]
    index = 0
    while index < cursor.cohorts:
        cohort = history.cohorts[index]
        stage = system.stages[cohort.stage]
        atom = cohort.next_atom
        if atom == stage.end_atom or not _is_due(cohort, cohort.time + tables.atom_ages[atom], cursor.time):
            index += 1
            continue
        if cursor.cohorts + len(system.stages) * stage.columns > len(history.cohorts):
            return False
        cohort.next_atom += 1
        mass = _mass(history, cohort, stage.lane, cursor.cells)
        for place in range(stage.columns - (stage.entry != stage.compartment)):
            moved = mass * tables.atom_masses[stage.first_mass + (atom - stage.first_atom) * stage.columns + place]
            if moved > (VANISHED * run.levels[cohort.stage].peak if tables.atom_ages[atom] == 0 else 0.0):
                column = system.columns[stage.first_column + place]
                run.flows[column.flow, max(cursor.next_output, 1)] += moved
                _enter(system, history, work, run, column.target, moved)
        run.levels[cohort.stage].peak = max(run.levels[cohort.stage].peak, mass if cohort.time >= 0 else 0.0)
    return True


@inlined
def _enter(system: System, history: History, work: Work, run: Run, compartment: int, count: float) -> None:
    cursor = run.cursor[0]
    for index in range(len(system.stages)):
        stage = system.stages[index]
        if stage.entry != compartment:
            continue
        mass = count * item(work.rows, stage.share, 0)
        run.levels[index].people += mass
        if stage.lane < 0:
            continue
        # Those who arrive together by different ways are one cohort, or their number would double at each turn.
        place = cursor.cohorts
        for other in range(cursor.cohorts):
            cohort = history.cohorts[other]
            if cohort.stage == index and cohort.time == cursor.time and cohort.next_atom == stage.first_atom:
                place = other
        cohort = history.cohorts[place]
        if place == cursor.cohorts:
            cursor.cohorts += 1
            cohort.stage, cohort.next_atom, cohort.time, cohort.mass = index, stage.first_atom, cursor.time, 0.0
            cohort.exposure = exposure_before(history, stage.lane, cursor.cells)
        cohort.mass += mass
