"""Keeping the past: each cell's inflow, and blocks that stand for many cells at once."""

import math

from sojourn._solver.kernel.vectors import Vector, compiled, filled, inlined, largest, load, polynomial, store, total
from sojourn._solver.layout import History, Records
from sojourn._solver.nodes import BLOCK, BLOCK_WEIGHTS, NODES, TO_BLOCK
from sojourn.durations._table import TERMS, Array


@inlined
def last_not_after(array: Array, low: int, high: int, value: float) -> int:
    """The last index in [low, high) whose entry is at most `value`, or else `low`."""
    while high - low > 1:
        middle = (low + high) >> 1
        if array[middle] <= value:
            low = middle
        else:
            high = middle
    return low


@inlined
def exposure_before(history: History, lane: int, cell: int) -> float:
    return float(history.exposure[(cell - 1) * history.lanes + lane]) if cell > 0 else 0.0


@inlined
def block_row(history: History, lane: int, end: int, cells: int) -> int:
    """The first row of the block of `cells` cells that ends just before the cell `end`."""
    return 2 * ((end - (cells >> 1)) * history.lanes + lane)


@compiled
def absorb(stages: Records, history: History, cell: int) -> None:
    """Take in a cell whose inflow and exposure are in place, and merge the blocks that it completes."""
    end = cell + 1
    for index in range(len(stages)):
        stage = stages[index]
        if stage.lane < 0:
            continue
        row = cell * history.lanes + stage.lane
        peak = largest(polynomial(history.inflow, row, 2.0 * load(NODES, 0) - 1.0))
        before = history.entered[row - history.lanes] if cell > 0 else 0.0
        history.entered[row] = before + peak * (history.edges[end] - history.edges[cell])
        cells = 2
        # A block is used only within one piece of the table, so wider ones are not worth making.
        while end & (cells - 1) == 0 and history.edges[end] - history.edges[end - cells] <= stage.widest_piece:
            _merge(history, stage.lane, end, cells)
            cells *= 2


@inlined
def _masses(history: History, lane: int, end: int, cells: int, half: int) -> Vector:
    """Eight of the sixteen masses of a block or of one cell, counted back from its end."""
    if cells > 1:
        return load(history.blocks, block_row(history, lane, end, cells) + half)
    inflow = polynomial(history.inflow, (end - 1) * history.lanes + lane, 1.0 - 2.0 * load(BLOCK, half))
    masses: Vector = inflow * load(BLOCK_WEIGHTS, half) * (history.edges[end] - history.edges[end - 1])
    return masses


@compiled
def _merge(history: History, lane: int, end: int, cells: int) -> None:
    """Give a block the Legendre moments of its two halves together."""
    middle = end - cells // 2
    younger = (history.edges[end] - history.edges[middle]) / (history.edges[end] - history.edges[end - cells])
    thinned = math.exp(exposure_before(history, lane, middle) - exposure_before(history, lane, end))
    first, second = filled(0.0), filled(0.0)
    for half in range(2):
        x = 2.0 * younger * load(BLOCK, half) - 1.0
        y = 1.0 - 2.0 * (1.0 - younger) * (1.0 - load(BLOCK, half))
        young, old = _masses(history, lane, end, cells // 2, half), _masses(history, lane, middle, cells // 2, half)
        old = old * thinned
        young_before, old_before = filled(0.0), filled(0.0)
        for degree in range(TERMS):
            moment = total(young + old)
            first = first + moment * load(TO_BLOCK, 2 * degree)
            second = second + moment * load(TO_BLOCK, 2 * degree + 1)
            back = degree / (degree + 1.0)
            young, young_before = (1.0 + back) * x * young - back * young_before, young
            old, old_before = (1.0 + back) * y * old - back * old_before, old
    row = block_row(history, lane, end, cells)
    store(history.blocks, row, first)
    store(history.blocks, row + 1, second)
