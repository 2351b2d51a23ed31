"""Expressions with every parameter replaced by its value: what is left depends on time, age or the state."""

from __future__ import annotations

import functools
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from sojourn._model.series import Series

OPERATORS: Mapping[str, Callable[..., Any]] = {
    "add": lambda *terms: functools.reduce(np.add, terms),
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "negate": np.negative,
    "less": lambda a, b: np.less(a, b) * 1.0,
    "at_most": lambda a, b: np.less_equal(a, b) * 1.0,
    "equal": lambda a, b: np.equal(a, b) * 1.0,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "abs": np.abs,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
    "mod": np.mod,
    "terms": lambda *terms: np.stack(np.broadcast_arrays(*terms)),
}
"""Only `add` and `terms` take more than two operands. The value of `terms` has a first axis, which a `Dot` sums."""


@dataclass(frozen=True, slots=True, eq=False)
class Formula:
    """A node of an expression. Nodes are shared, so walk them with `ordered` and never by recursion."""

    operator: str
    """A key of `OPERATORS`, `series`, `dot`, or one of the leaves `constant`, `time`, `age` and `reading`."""
    operands: tuple[Formula, ...] = ()
    value: float = 0.0
    """Of a `constant`."""
    index: int = -1
    """Of a `reading`: its place among the network's readings."""
    uses_time: bool = False
    uses_age: bool = False
    uses_state: bool = False
    series: Series | None = None
    """Of a `series`, whose one operand is the time at which it is read."""

    @property
    def is_constant(self) -> bool:
        return self.operator == "constant"


@dataclass(frozen=True, slots=True, eq=False)
class Dot(Formula):
    """A row of weights times its one operand, a `terms` that uses the state. The rows of a matrix share that."""

    weights: Any = None


TIME = Formula("time", uses_time=True)
AGE = Formula("age", uses_age=True)


def constant(value: float) -> Formula:
    return Formula("constant", (), float(value))


def reading(index: int) -> Formula:
    return Formula("reading", index=index, uses_state=True)


def dot(weights: Any, terms: Formula) -> Formula:
    return Dot("dot", (terms,), uses_time=terms.uses_time, uses_state=True, weights=weights)


def apply(operator: str, *operands: Formula) -> Formula:
    """The operator on the operands, worked out at once if all are constant."""
    time = age = state = False
    for operand in operands:
        time, age, state = time or operand.uses_time, age or operand.uses_age, state or operand.uses_state
    if time or age or state:
        return Formula(operator, operands, uses_time=time, uses_age=age, uses_state=state)
    with np.errstate(all="ignore"):
        return constant(OPERATORS[operator](*(operand.value for operand in operands)))


def look_up(series: Series, time: Formula) -> Formula:
    """The series at a time that does not depend on the state."""
    return (
        constant(series(time.value)) if time.is_constant else Formula("series", (time,), uses_time=True, series=series)
    )


def ordered(formulas: Iterable[Formula], known: Container[Formula] = ()) -> list[Formula]:
    """Every node of the formulas once, each after its operands. It does not go into operands that are `known`."""
    done: dict[Formula, None] = {}
    waiting = list(formulas)[::-1]
    while waiting:
        node = waiting[-1]
        for operand in node.operands:
            if operand not in done and operand not in known:
                waiting.append(operand)
        if waiting[-1] is node:
            done[waiting.pop()] = None
    return list(done)


def readings_outside_divisors(formulas: Iterable[Formula]) -> set[int]:
    """Those that the formulas grow with, as a rule: `I`, and not all of `N`, in `I / N`."""
    seen: set[Formula] = set()
    waiting = list(formulas)
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            waiting += node.operands[:1] if node.operator == "divide" else node.operands
    return {node.index for node in seen if node.operator == "reading"}


@np.errstate(all="ignore")
def evaluate(formulas: Sequence[Formula], *, time: Any = 0.0, age: Any = 0.0, readings: Any = ()) -> list[Any]:
    """The value of each formula. Arrays broadcast, and what is undefined comes out as NaN or infinity."""
    values: dict[Formula, Any] = {}
    nodes = ordered(formulas)
    for node in nodes:
        if type(node) is Dot:
            if node not in values:
                rows = [each for each in nodes if type(each) is Dot and each.operands == node.operands]
                sums = np.tensordot([row.weights for row in rows], values[node.operands[0]], 1)
                values.update(zip(rows, sums, strict=True))
        elif node.operands:
            values[node] = (node.series or OPERATORS[node.operator])(*map(values.__getitem__, node.operands))
        elif node.uses_state:
            values[node] = readings[node.index]
        else:
            values[node] = time if node.uses_time else age if node.uses_age else node.value
    return list(map(values.__getitem__, formulas))


def substitute(formulas: Sequence[Formula], replacements: Mapping[Formula, Formula]) -> list[Formula]:
    """The formulas with some of their nodes replaced, and constants folded again."""
    new = dict(replacements)
    for node in ordered(formulas):
        if node not in new:
            operands = tuple(new[operand] for operand in node.operands)
            if operands == node.operands:
                new[node] = node
            elif type(node) is Dot:
                new[node] = dot(node.weights, *operands)
            else:
                new[node] = look_up(node.series, *operands) if node.series else apply(node.operator, *operands)
    return [new[formula] for formula in formulas]
