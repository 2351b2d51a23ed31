"""One pass over the stages of the current cell: from guessed hazards to sizes and flows, and back to hazards."""

import math

from sojourn._solver.kernel.instructions import run_tape
from sojourn._solver.kernel.mixing import follow_links, linked_column, transferred
from sojourn._solver.kernel.vectors import (
    Vector,
    add_to,
    at,
    combined,
    compiled,
    filled,
    inlined,
    item,
    largest,
    load,
    not_negative,
    store,
)
from sojourn._solver.layout import Record, Records, System, Work
from sojourn._solver.nodes import IDENTITY, INTEGRAL, ORDER, TO_POWERS
from sojourn.durations._table import Array


@inlined
def sweep(system: System, work: Work, levels: Records, step: float) -> None:
    rows = work.rows
    for row in range(system.time_row):
        store(rows, row, filled(0.0))
    for index in range(len(system.sources)):
        add_to(rows, system.sources[index, 1], load(rows, system.sources[index, 0]))
    for index in range(len(system.stages)):
        stage = system.stages[index]
        inflow = load(rows, stage.arrivals) * load(rows, stage.share)
        hazard = filled(0.0)
        for place in range(stage.first_exit, stage.end_exit):
            # A table already holds the constant hazards.
            if stage.lane < 0 or system.exits[place].changing:
                hazard = hazard + load(rows, system.exits[place].hazard)
        if stage.lane < 0:
            size, net = _without_ages(work.scratch, levels[index].people, inflow, hazard, step), inflow
            add_to(rows, stage.compartment, size)
        else:
            leaving = _with_ages(system, work, stage, inflow, hazard, step)
            if stage.entry != stage.compartment:
                inflow = load(work.result, stage.first_column + stage.columns - 1)
            elif stage.unmixed >= 0:
                inflow = inflow + transferred(system, work, stage)
            net = inflow - leaving
            size = load(work.result, stage.first_column)
        for place in range(stage.first_exit, stage.end_exit):
            way = system.exits[place]
            flux = size * load(rows, way.hazard)
            add_to(rows, way.flux, flux)
            add_to(rows, way.onward, flux)
            net = net - flux
        store(work.inflow, index, inflow)
        store(work.size, index, size)
        store(work.net, index, net)
    # A polynomial can dip below zero where a size starts from it, and `sqrt(I)` must not fail there.
    for index in range(len(system.counts)):
        store(rows, system.counts[index], not_negative(load(rows, system.counts[index])))
    run_tape(system.state_tape, rows, system.contacts)


@inlined
def _with_ages(system: System, work: Work, stage: Record, inflow: Vector, hazard: Vector, step: float) -> Vector:
    """Add each column to its row, and return what leaves by the clocks."""
    kept = filled(1.0)
    if stage.changing:
        exposed = combined(INTEGRAL, 0, hazard) * step
        store(work.exposed, stage.lane, exposed)
        for node in range(ORDER):
            work.scratch[0, node] = math.exp(-at(exposed, node))
        kept = load(work.scratch, 0)
        inflow = inflow / kept
        if stage.unmixed >= 0:
            inflow = inflow - follow_links(system, work, stage, step)
            store(work.rows, stage.unmixed, inflow)
    # Taking off the level first keeps the rounding of the matrix out of a steady inflow.
    level = at(inflow, ORDER // 2)
    powers = combined(TO_POWERS, 0, inflow - level) + level * load(IDENTITY, 0)
    store(work.fitted, stage.lane, powers)
    leaving = filled(0.0)
    for index in range(stage.first_column, stage.first_column + stage.columns):
        column = system.columns[index]
        value = (load(work.past, index) + combined(work.weights, ORDER * index, powers)) * kept
        if stage.unmixed >= 0:
            value = value + linked_column(system, work, stage, index - stage.first_column) * kept
        store(work.result, index, value)
        add_to(work.rows, column.row, value)
        if column.flow >= 0:
            add_to(work.rows, column.onward, value)
            leaving = leaving + value
    return leaving


@inlined
def _without_ages(scratch: Array, start: float, inflow: Vector, hazard: Vector, step: float) -> Vector:
    """Solve `X' = inflow - hazard X` by collocation."""
    size = start + combined(INTEGRAL, 0, inflow) * step
    if largest(hazard) == 0.0:
        return size
    store(scratch, ORDER, size)
    for node in range(ORDER):
        store(scratch, node, load(INTEGRAL, node) * (step * at(hazard, node)) + load(IDENTITY, node))
    _eliminate(scratch)
    return load(scratch, ORDER)


@compiled
def _eliminate(columns: Array) -> None:
    """Gauss-Jordan on eight columns and a right-hand side. All principal minors are positive, so no pivot is sought."""
    for pivot in range(1, ORDER):
        factors = (load(columns, pivot) - load(IDENTITY, pivot)) * (1.0 / item(columns, pivot, pivot))
        for column in range(pivot + 1, ORDER + 1):
            store(columns, column, load(columns, column) - factors * item(columns, column, pivot))
