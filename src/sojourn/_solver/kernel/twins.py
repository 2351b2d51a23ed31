"""Stages with one table and no changing hazard, as in many groups, differ only in their inflows.

So the integrals of the table against each power of each past cell are worked out once, and then serve them all.
"""

from sojourn._solver.kernel.vectors import (
    at,
    combined,
    compiled,
    filled,
    inlined,
    item,
    load,
    long_polynomial,
    store,
    totals,
)
from sojourn._solver.layout import History, Record, Records, Tables, Work
from sojourn._solver.nodes import GAUSS, GAUSS_WEIGHTS, NODES, ORDER
from sojourn.durations._table import Array


@inlined
def cells_in_reach(stage: Record, tables: Tables, history: History, terms: Array, cell: int) -> int:
    """How many past cells the table reaches, or -1 if `terms` has no room for their responses."""
    reach, cells = tables.edges[stage.first_edge + stage.pieces], 0
    while cells < cell and history.edges[cell] - history.edges[cell - cells] < reach:
        cells += 1
        if cells * stage.columns * ORDER > len(terms):
            return -1
    return cells


@compiled
def respond(
    stage: Record, tables: Tables, history: History, work: Work, cell: int, cells: int, step: float, fresh: bool
) -> None:
    """Fill `work.terms` with a row for each past cell, column and power: what that gives at the current nodes."""
    for row in range(cells * stage.columns * ORDER):
        store(work.terms, row, filled(0.0))
    for node in range(0 if fresh else 1, ORDER):
        age, piece = step * item(NODES, 0, node), 0
        while piece < stage.pieces and tables.edges[stage.first_edge + piece + 1] <= age:
            piece += 1
        back, in_cell, in_piece = 0, 0.0, age - tables.edges[stage.first_edge + piece]
        while back < cells and piece < stage.pieces:
            piece_width = tables.edges[stage.first_edge + piece + 1] - tables.edges[stage.first_edge + piece]
            cell_width = history.edges[cell - back] - history.edges[cell - back - 1]
            length = min(piece_width - in_piece, cell_width - in_cell)
            along = length * load(GAUSS, 0)
            x, y = (in_piece + along) * (2.0 / piece_width) - 1.0, 1.0 - (in_cell + along) * (2.0 / cell_width)
            for column in range(stage.columns):
                index = stage.first_polynomial + piece * stage.columns + column
                term = long_polynomial(tables.polynomials, index, x) * load(GAUSS_WEIGHTS, 0) * length
                for power in range(ORDER):
                    store(work.scratch, power, term)
                    term = term * y
                moments, first = totals(work.scratch, 0, 1), (back * stage.columns + column) * ORDER
                for power in range(ORDER):
                    work.terms[first + power, node] += at(moments, power)
            if piece_width - in_piece <= cell_width - in_cell:
                piece, in_piece, in_cell = piece + 1, 0.0, in_cell + length
            else:
                back, in_cell, in_piece = back + 1, 0.0, in_piece + length


@compiled
def convolve_twins(
    stages: Records, first: int, history: History, work: Work, cell: int, cells: int, fresh: bool
) -> None:
    """Fill `work.past` and `work.weights` for the twins of a stage that has its own weights and has responded."""
    leader, index = stages[first], stages[first].twin
    while index >= 0:
        stage = stages[index]
        for column in range(stage.columns):
            past = filled(0.0)
            for back in range(cells):
                inflow = load(history.inflow, (cell - back - 1) * history.lanes + stage.lane)
                past = past + combined(work.terms, (back * stage.columns + column) * ORDER, inflow)
            store(work.past, stage.first_column + column, past)
            if not fresh:
                work.past[stage.first_column + column, 0] = work.carried[stage.first_column + column]
        for row in range(ORDER * stage.columns):
            store(work.weights, ORDER * stage.first_column + row, load(work.weights, ORDER * leader.first_column + row))
        index = stage.twin
