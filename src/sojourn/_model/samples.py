"""Times at which to test a formula: spread over every scale, and close around those that the formula singles out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sojourn._model.formula import Formula, evaluate, ordered

MOST_VALUES = 5_000_000
"""Nodes times samples, which bounds the memory and time that a huge model takes."""
MOST_LANDMARKS = 200
"""Enough for a change of policy every week for years; beyond it the spread of times must do."""

_SPREAD = np.arange(1, 257) * (np.sqrt(5) - 1) / 2 % 1
"""Even on (0, 1), and never on a round number, where rounding would decide the side of a jump."""
_SCALES = np.exp(-12 * _SPREAD)
_SIDES = np.array([-1e-3, -1e-7, 1e-7, 1e-3]) * np.sqrt(2)
_TWO_SIDED = {"less", "at_most", "equal", "min", "max"}


def sample_times(formulas: Sequence[Formula], span: float) -> NDArray[np.float64]:
    """Times above 0, mostly below `span`, in no order: the telling ones come first."""
    nodes = ordered(formulas)
    marks = np.array(_landmarks(nodes))
    between = marks[:-1] + np.diff(marks) * _SPREAD[0]
    times = np.concatenate([np.outer(marks, 1 + _SIDES).ravel(), between, span * _SCALES, span * _SPREAD])
    return times[: max(len(_SIDES), MOST_VALUES // len(nodes))]


def _landmarks(nodes: list[Formula]) -> list[float]:
    """The times at which a part that is linear in `t` passes zero, or passes what it is compared with."""
    lines: dict[Formula, tuple[float, float]] = {}
    crossings = []
    for node in nodes:
        if node.series:
            crossings += [(-time, 1.0) for time in node.series.times]
        elif all(operand in lines for operand in node.operands):
            parts = [lines[operand] for operand in node.operands]
            if line := _line(node, parts):
                lines[node] = line
                crossings.append(line)
            elif node.operator in _TWO_SIDED:
                crossings.append((parts[0][0] - parts[1][0], parts[0][1] - parts[1][1]))
    roots = {-offset / slope for offset, slope in crossings if slope}
    return sorted(root for root in roots if 0 < root < 1e100)[:MOST_LANDMARKS]


def _line(node: Formula, parts: list[tuple[float, float]]) -> tuple[float, float] | None:
    """The offset and slope of a node whose operands have these, if it is a straight line too."""
    match node.operator, parts:
        case "constant", _:
            return node.value, 0.0
        case "time", _:
            return 0.0, 1.0
        case "add", _:
            return sum(part[0] for part in parts), sum(part[1] for part in parts)
        case "subtract", [(a, b), (c, d)]:
            return a - c, b - d
        case "negate", [(a, b)]:
            return -a, -b
        case "multiply", [(a, b), (c, d)] if b == 0 or d == 0:
            return a * c, a * d + b * c
        case "divide", [(a, b), (c, d)] if d == 0 and c != 0:
            return a / c, b / c
    return None


def over_time(formulas: Sequence[Formula], span: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Increasing times from 0, and a row of values for each formula, which must not use the state.

    Late times at which a part overflows, as in `exp(t) / (1 + exp(t))`, say nothing and are left out.
    """
    times = np.concatenate([[0.0], np.sort(sample_times(formulas, span))])
    growing = [node for node in ordered(formulas) if node.operator in ("exp", "power")]
    values = np.array(np.broadcast_arrays(times, *evaluate([*formulas, *growing], time=times))[1:])
    rows, parts = values[: len(formulas)], values[len(formulas) :]
    kept = ~(np.isinf(parts).any(axis=0) & ~np.isfinite(rows).all(axis=0))
    kept[0] = True
    return times[kept], rows[:, kept]
