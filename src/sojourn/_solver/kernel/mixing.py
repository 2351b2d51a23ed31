"""Stages with the same clocks that trade people at changing hazards, with their ages kept.

Of those who entered at `s`, the shares in the stages at `t` are the common table times a Markov transition matrix
`Y(t) Y(s)⁻¹`. Within a cell, `Y` starts from the identity. It is triangular: its entry for a stage and an earlier one
is what the stage's own hazards keep, times the sum of the rows of the *links* between the two.
"""

import math

from sojourn._solver.kernel.vectors import Vector, at, combined, compiled, filled, inlined, item, load, store
from sojourn._solver.layout import History, Record, Records, System, Tables, Work
from sojourn._solver.nodes import INTEGRAL, ORDER
from sojourn.durations._table import Array


@inlined
def follow_links(system: System, work: Work, stage: Record, step: float) -> Vector:
    """Fill in the rows of a stage's links. Return what they make of the inflows of their origins."""
    brought = filled(0.0)
    for index in range(stage.first_link, stage.end_link):
        link = system.links[index]
        ahead = load(work.exposed, stage.lane) - load(work.exposed, system.stages[link.source].lane)
        for node in range(ORDER):
            work.scratch[0, node] = math.exp(at(ahead, node))
        gain = load(work.scratch, 0) * load(work.rows, link.hazard)
        if link.before >= 0:
            gain = gain * load(work.rows, link.before)
        moved = combined(INTEGRAL, 0, gain) * step
        store(work.rows, link.row, moved)
        brought = brought + moved * load(work.rows, system.stages[link.origin].unmixed)
    return brought


@inlined
def linked_column(system: System, work: Work, stage: Record, column: int) -> Vector:
    """What the people who were in earlier stages at the start of the cell add to a column."""
    value = filled(0.0)
    for index in range(stage.first_link, stage.end_link):
        link = system.links[index]
        origin = system.stages[link.origin]
        place = origin.first_column + column
        there = load(work.past, place) + combined(work.weights, ORDER * place, load(work.fitted, origin.lane))
        value = value + there * load(work.rows, link.row)
    return value


@inlined
def transferred(system: System, work: Work, stage: Record) -> Vector:
    """The flow into a stage of those who keep their age."""
    flux = filled(0.0)
    for index in range(stage.first_link, stage.end_link):
        link = system.links[index]
        if link.before < 0:
            flux = flux + load(work.size, link.source) * load(work.rows, link.hazard)
    return flux


@compiled
def mix_history(system: System, tables: Tables, history: History, work: Work, cursors: Records) -> None:
    """Apply `Y` at the end of the last cell to all the past that the table still reaches."""
    cursor = cursors[0]
    # Later stages come first, since they need the earlier ones as they were.
    for index in range(len(system.stages) - 1, -1, -1):
        stage = system.stages[index]
        if stage.unmixed < 0:
            continue
        first, oldest = cursor.cells - 1, cursor.time - 1.001 * tables.edges[stage.first_edge + stage.pieces]
        while first > 0 and history.edges[first] >= oldest:
            first -= 1
        kept = math.exp(-item(work.exposed, stage.lane, ORDER - 1))
        if kept != 1.0:
            _combine_cells(history, first, cursor.cells, stage.lane, kept, stage.lane, 0.0)
            for place in range(cursor.cohorts):
                if history.cohorts[place].stage == index:
                    history.cohorts[place].mass *= kept
        for place in range(stage.first_link, stage.end_link):
            link = system.links[place]
            share = kept * item(work.rows, link.row, ORDER - 1)
            if share != 0.0:
                _combine_cells(history, first, cursor.cells, stage.lane, 1.0, system.stages[link.origin].lane, share)
                _add_cohorts(system.stages, history.cohorts, cursor, index, link.origin, share)


@compiled
def _combine_cells(history: History, first: int, end: int, lane: int, kept: float, other: int, share: float) -> None:
    """Blocks that are not yet made hold anything, and are overwritten when they are."""
    for cell in range(first, end):
        row, source = cell * history.lanes + lane, cell * history.lanes + other
        _combine(history.inflow, row, kept, source, share)
        _combine(history.blocks, 2 * row, kept, 2 * source, share)
        _combine(history.blocks, 2 * row + 1, kept, 2 * source + 1, share)
        history.entered[row] = history.entered[row] * kept + history.entered[source] * abs(share)


@inlined
def _combine(rows: Array, row: int, kept: float, source: int, share: float) -> None:
    store(rows, row, load(rows, row) * kept + load(rows, source) * share)


@inlined
def _add_cohorts(stages: Records, cohorts: Records, cursor: Record, target: int, origin: int, share: float) -> None:
    """Put a share of each cohort of the origin into its twin in the target."""
    for index in range(cursor.cohorts):
        cohort = cohorts[index]
        if cohort.stage != origin:
            continue
        atom, place = cohort.next_atom - stages[origin].first_atom + stages[target].first_atom, cursor.cohorts
        for other in range(cursor.cohorts):
            if (
                cohorts[other].stage == target
                and cohorts[other].time == cohort.time
                and cohorts[other].next_atom == atom
            ):
                place = other
        twin = cohorts[place]
        if place == cursor.cohorts:
            cursor.cohorts += 1
            twin.stage, twin.next_atom, twin.time, twin.mass, twin.exposure = target, atom, cohort.time, 0.0, 0.0
        twin.mass += share * cohort.mass
