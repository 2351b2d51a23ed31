"""Operators, comparisons and functions of numbers, on values that may be numbers or formulas."""

import math
from typing import Any

import numpy as np

from sojourn._model.formula import OPERATORS, Formula
from sojourn._model.mistakes import digits
from sojourn._model.parse import ExpressionError
from sojourn._model.scope import Scope

FUNCTIONS = {"sqrt": 1, "exp": 1, "log": 1, "sin": 1, "cos": 1, "abs": 1, "floor": 1, "mod": 2, "min": 2, "max": 2}
"""The number of arguments of each. `min` and `max` also take more."""

MOST_OPERATIONS = 100_000
"""On time and compartments, in one model. A run repeats them all at every step, and would never end."""

_COMPARISONS = {"<": "less", ">": "less", "<=": "at_most", ">=": "at_most", "==": "equal", "!=": "equal"}


def are_numbers(operands: list[Any]) -> bool:
    """Whether all have values. What is there must be a number or a formula."""
    for operand in operands:
        if operand is None:
            return False
        if isinstance(operand, list):
            raise ExpressionError("does arithmetic on a list", "Group with round brackets.")
        if not isinstance(operand, (float, Formula)):
            hint = "Change its arguments instead. To add a fixed time, write `shifted(d, by=2)`."
            raise ExpressionError("does arithmetic on a duration, which is a distribution and not a number", hint)
    return True


def operate(scope: Scope, operator: str, operands: list[Any]) -> Any:
    """A number if all the operands are numbers, and otherwise a formula."""
    if operator in ("divide", "mod") and operands[1] == 0:
        raise ExpressionError("divides by zero")
    numbers = [operand for operand in operands if type(operand) is float]
    if len(numbers) < len(operands):
        if not all(map(math.isfinite, numbers)):
            raise ExpressionError("has a part that is infinite")
        if len(scope.nodes) > MOST_OPERATIONS:
            raise ExpressionError(f"takes the model past the limit of {MOST_OPERATIONS} operations")
        return scope.node(operator, operands)
    result = _on_numbers(operator, numbers)
    if math.isnan(result):
        raise ExpressionError(f"has no value: it takes `{operator}` of {' and '.join(map(digits, numbers[:2]))}")
    return result


def _on_numbers(operator: str, numbers: list[float]) -> float:
    # Python's own arithmetic gives the same as NumPy's for these, in a twentieth of the time.
    match operator, numbers:
        case "multiply", [a, b]:
            return a * b
        case "divide", [a, b]:
            return a / b
        case "subtract", [a, b]:
            return a - b
        case "add", _:
            return sum(numbers)
    with np.errstate(all="ignore"):
        return float(OPERATORS[operator](*numbers))


def compare(scope: Scope, signs: tuple[str, ...], operands: list[Any]) -> Any:
    """1 where every comparison of a chain such as `10 <= t < 20` holds, and 0 elsewhere."""
    result = None
    for sign, left, right in zip(signs, operands, operands[1:], strict=False):
        holds = operate(scope, _COMPARISONS[sign], [right, left] if sign[0] == ">" else [left, right])
        if sign == "!=":
            holds = operate(scope, "subtract", [1.0, holds])
        result = holds if result is None else operate(scope, "multiply", [result, holds])
    return result


def call_function(scope: Scope, name: str, arguments: list[Any]) -> Any:
    needed, takes_more = FUNCTIONS[name], name in ("min", "max")
    if len(arguments) < needed or (len(arguments) > needed and not takes_more):
        hint = "`log` is the natural logarithm; for another base, write `log(x) / log(10)`." if name == "log" else ""
        takes = f"{needed} or more" if takes_more else needed
        given = f"{len(arguments)} argument{'s' * (len(arguments) != 1)}"
        raise ExpressionError(f"gives `{name}` {given}, but it takes {takes}", hint)
    result = operate(scope, name, arguments[:needed])
    for further in arguments[needed:]:
        result = operate(scope, name, [result, further])
    return result
