"""Running a tape."""

import math

import numpy as np

from sojourn._solver.kernel.vectors import compiled, inlined, load, store, total
from sojourn._solver.layout import Records
from sojourn._solver.nodes import ORDER
from sojourn._solver.tape import Code
from sojourn.durations._table import Array


@inlined
def run_tape(tape: Records, rows: Array) -> None:
    for index in range(len(tape)):
        step = tape[index]
        left, right = load(rows, step.left), load(rows, step.right)
        if step.code == Code.MULTIPLY:
            store(rows, step.result, left * right)
        elif step.code == Code.ADD:
            store(rows, step.result, left + right)
        elif step.code == Code.DIVIDE:
            store(rows, step.result, left / right)
        elif step.code == Code.SUBTRACT:
            store(rows, step.result, left - right)
        elif step.code == Code.NEGATE:
            store(rows, step.result, left * -1.0)
        elif step.code == Code.UNLESS_EMPTY and math.isfinite(total(left)):
            store(rows, step.result, left)
        else:
            for node in range(ORDER):
                rows[step.result, node] = _function(step.code, rows[step.left, node], rows[step.right, node])


@compiled
def _function(code: int, a: float, b: float) -> float:
    if code == Code.EXP:
        return math.exp(a)
    if code == Code.COS:
        return math.cos(a)
    if code == Code.SIN:
        return math.sin(a)
    if code == Code.POWER:
        return math.pow(a, b)
    if code == Code.SQRT:
        return math.sqrt(a)
    if code == Code.LOG:
        return math.log(a)
    if code == Code.EXPM1:
        return math.expm1(a)
    if code == Code.LOG1P:
        return math.log1p(a)
    if code == Code.ABS:
        return abs(a)
    if code == Code.FLOOR:
        return float(np.floor(a))
    if code == Code.UNLESS_EMPTY:
        return a if b > 0 or math.isfinite(a) else 0.0
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if code == Code.MIN:
        return min(a, b)
    if code == Code.MAX:
        return max(a, b)
    if code == Code.MOD:
        return a % b
    holds = a < b if code == Code.LESS else a <= b if code == Code.AT_MOST else a == b
    return 1.0 if holds else 0.0
