"""Work out one expression: to a number, a formula or a duration."""

import datetime
import functools
from collections.abc import Iterator
from typing import Any

from sojourn import durations
from sojourn._errors import InputError
from sojourn._model.arithmetic import FUNCTIONS, call_function, compare, operate
from sojourn._model.check_value import checked, first_use
from sojourn._model.formula import Formula, reading
from sojourn._model.mistakes import LATER, Mistake, clip, digits, listing, suggest
from sojourn._model.network import Weighted
from sojourn._model.parse import ExpressionError, Step
from sojourn._model.scope import Scope, Value
from sojourn._model.spec import DEAD, Expression, Key
from sojourn._model.units import convert

MOST_PARTS = 200
"""Distributions within one duration. Named durations that share one another could otherwise double at each line."""

_DURATIONS = (
    *("exponential", "fixed", "uniform", "gamma", "lognormal", "weibull"),
    *("survival", "discrete", "mixture", "shifted", "truncated", "chance"),
)
_LATER_FUNCTIONS = ("mix", "total")
_WEIGHTED_EXAMPLE = "For example: `weighted(I, age * exp(-age / 2))`."


def interpret(key: Key, expression: Expression, scope: Scope, mistakes: list[Mistake]) -> Value:
    """The value of an expression whose names have theirs; `None` if it, or anything that it reads, has a mistake."""
    stack: list[Any] = []
    undefined = set()
    if expression.role.is_duration:
        parts = _count_parts(expression, scope)
        if parts > MOST_PARTS:
            problem = f"is made of {parts} distributions, but the limit is {MOST_PARTS}"
            mistakes.append(expression.mistake(problem, "Describe it with `survival(...)` or `discrete(...)`."))
            return None
        scope.parts[key] = parts
    for step in expression.steps:
        if step.kind == "value":
            stack.append(step.detail)
        elif step.kind == "name":
            if step.detail not in scope.values and step.detail not in undefined:
                undefined.add(step.detail)
                mistakes.append(_undefined(expression, step, scope))
            stack.append(scope.values.get(step.detail))
        else:
            first = len(stack) - step.arity
            try:
                stack[first:] = [_take(step, stack[first:], expression, scope)]
            except ExpressionError as error:
                mistakes.append(_explained(error, expression, (step.start, step.end), scope))
                stack[first:] = [None]
    if not stack or stack[0] is None:
        return None
    try:
        return checked(stack[0], expression, scope)
    except ExpressionError as error:
        mistakes.append(_explained(error, expression, (0, len(expression.text or "")), scope))
        return None


def _take(step: Step, operands: list[Any], expression: Expression, scope: Scope) -> Any:
    if step.kind == "call":
        return _call(step, operands, expression, scope)
    if step.kind == "quantity":
        return convert(step.detail[0], step.detail[1], scope.layout.time_unit)
    if step.kind == "date":
        return _time_of(step.detail, scope)
    if step.kind == "list":
        if any(isinstance(item, list) for item in operands):
            raise ExpressionError("has a list within a list")
        return None if any(item is None for item in operands) else operands
    if not _are_numbers(operands):
        return None
    return (operate if step.kind == "operator" else compare)(scope, step.detail, operands)


def _are_numbers(operands: list[Any]) -> bool:
    """Whether all have values. What is there must be a number or a formula."""
    for operand in operands:
        if operand is None:
            return False
        if isinstance(operand, list):
            raise ExpressionError("does arithmetic on a list", "Group with round brackets.")
        if not isinstance(operand, float | Formula):
            hint = "Change its arguments instead. To add a fixed time, write `shifted(d, by=2)`."
            raise ExpressionError("does arithmetic on a duration, which is a distribution and not a number", hint)
    return True


def _time_of(date: datetime.date, scope: Scope) -> float | None:
    if scope.layout.start_date is not None:
        return convert(float((date - scope.layout.start_date).days), "day", scope.layout.time_unit)
    if "start_date" in scope.layout.unreadable:
        return None
    hint = "Give the date of `t = 0` at the top of the model, as in `start_date = 2020-01-01`."
    raise ExpressionError(f"uses the date {date}, but the model has no `start_date`", hint)


def _call(step: Step, arguments: list[Any], expression: Expression, scope: Scope) -> Any:
    name, keywords = step.detail
    if name in _DURATIONS:
        return _duration(step, arguments, expression, scope)
    if name in _LATER_FUNCTIONS:
        raise ExpressionError(f"uses `{name}(...)`, which needs groups and {LATER}")
    if name not in FUNCTIONS and name != "weighted":
        hint = _function_hint(name, expression, scope)
        raise ExpressionError(f"uses `{clip(name)}(...)`, which is not a function", hint, _head(step))
    if keywords:
        raise ExpressionError(f"names an argument of `{name}`", f"Leave out `{clip(keywords[0])}=`.")
    if not _are_numbers(arguments):
        return None
    if name == "weighted":
        return _weighted(step, arguments, expression, scope)
    return call_function(scope, name, arguments)


def _head(step: Step) -> tuple[int, int]:
    return step.start, step.start + len(step.detail[0])


def _function_hint(name: str, expression: Expression, scope: Scope) -> str:
    if name in scope.values:
        return f"To multiply, write `{clip(name)} * (...)`; to use it as it is, leave out the brackets."
    if name == "ln":
        return "The natural logarithm is `log`."
    if name.lower() == "erlang":
        return "An Erlang duration is `gamma(mean=..., shape=...)` with a whole shape."
    if expression.role.is_duration:
        return suggest(name, (*_DURATIONS, *FUNCTIONS), f"The durations are {listing(_DURATIONS)}.")
    known = (*FUNCTIONS, "weighted", "date")
    return suggest(name, known, f"The functions are {listing(known)}.")


def _duration(step: Step, arguments: list[Any], expression: Expression, scope: Scope) -> Any:
    name, keywords = step.detail
    if not expression.role.is_duration:
        hint = "A duration belongs after `after =`, or under [durations]."
        if name == "exponential":
            hint += " The exponential function is `exp`."
        raise ExpressionError(f"has the duration `{name}(...)` where a number is needed", hint)
    for argument in arguments:
        if argument is None:
            return None
        for item in argument if isinstance(argument, list) else (argument,):
            if isinstance(item, Formula):
                word, span = first_use(expression, scope, lambda _: True, within=(step.start, step.end))
                hint = "A duration's arguments must be constant. For an exit that changes, use a `rate`."
                raise ExpressionError(f"has a duration that depends on {word}", hint, span)
    unnamed = len(arguments) - len(keywords)
    try:
        return getattr(durations, name)(*arguments[:unnamed], **dict(zip(keywords, arguments[unnamed:], strict=True)))
    except InputError as error:
        raise ExpressionError(f"has a `{name}` that cannot be used", str(error)) from None


def _count_parts(expression: Expression, scope: Scope) -> int:
    parts = 0
    for step in expression.steps:
        if step.kind == "name":
            parts += scope.parts.get(step.detail, 0)
        elif (step.kind == "call" and step.detail[0] in _DURATIONS) or expression.text is None:
            parts += 1
    return parts


def _weighted(step: Step, arguments: list[Any], expression: Expression, scope: Scope) -> Any:
    count = len(scope.layout.compartments)
    if len(arguments) != 2 or not isinstance(arguments[0], Formula) or not 0 <= arguments[0].index < count:
        raise ExpressionError("must give `weighted` one compartment and then a weight", _WEIGHTED_EXAMPLE)
    size, weight = arguments[0], scope.formula(arguments[1])
    if weight.uses_time or weight.uses_state:
        hint = "A weight may use `age` and constant parameters. Multiply by the rest outside `weighted(...)`."
        raise ExpressionError(f"has a weight that depends on {'`t`' if weight.uses_time else 'a compartment'}", hint)
    if weight.is_constant:
        return operate(scope, "multiply", [size, weight.value])
    text = "".join((expression.text or "")[step.start : step.end].split())
    node = scope.weighted[text][0] if text in scope.weighted else reading(count + len(scope.weighted))
    scope.weighted[text] = node, Weighted(size.index, weight)
    return node


def _undefined(expression: Expression, step: Step, scope: Scope) -> Mistake:
    name = step.detail

    def names() -> Iterator[str]:
        yield from sorted(scope.layout.parameters | scope.layout.durations)
        yield from (key for key in scope.values if isinstance(key, str) and key not in scope.layout.parameters)
        if expression.place.path and expression.place.path[-1] == "ages":
            yield "steady"

    def hint() -> str:
        if name in FUNCTIONS or (name in _DURATIONS and expression.role.is_duration):
            return f"`{name}` needs its arguments, in brackets."
        if name == DEAD:
            return f"It exists only where a flow leads to `{DEAD}`."
        if name == "e":
            return "Write `exp(x)` for a power of e, or define `e` under [parameters]."
        if expression.place.path is None:
            return suggest(name, names())
        table = "durations" if expression.role.is_duration and len(expression.steps) == 1 else "parameters"
        return suggest(name, names(), f"Define it under [{table}].")

    return expression.mistake(f"uses `{clip(name)}`, which is not defined", hint, (step.start, step.end))


def _explained(error: ExpressionError, expression: Expression, span: tuple[int, int], scope: Scope) -> Mistake:
    """The mistake, with the values of the parameters in the faulty part."""
    span = error.span or span
    return expression.mistake(error.problem, functools.partial(_with_values, error.hint, expression, span, scope), span)


def _with_values(hint: str, expression: Expression, span: tuple[int, int], scope: Scope) -> str:
    names = (step.detail for step in expression.steps if step.kind == "name" and span[0] <= step.start < span[1])
    values = {name: scope.values[name] for name in names if name in scope.layout.parameters}
    known = [f"{name} = {digits(value)}" for name, value in values.items() if isinstance(value, float)]
    return f"{hint} Here {listing(known)}.".lstrip() if known else hint
