"""The order in which to work out expressions that refer to one another."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sojourn._model.mistakes import Mistake, clip
from sojourn._model.spec import Expression, Key

_LONGEST_CYCLE_SHOWN = 8


class Order(NamedTuple):
    """Each expression comes after those that it reads."""

    used: tuple[Key, ...]
    unused: tuple[Key, ...]
    """Parameters and durations that nothing in the model comes to read."""


def order_of(expressions: Mapping[Key, Expression], mistakes: list[Mistake]) -> Order:
    """The order of all the expressions. Each circle of definitions is a mistake."""
    done: set[Key] = set()
    used = _visit((key for key in expressions if not isinstance(key, str)), expressions, done, mistakes)
    return Order(used, _visit(expressions, expressions, done, mistakes))


def read_by(roots: Iterable[Key], expressions: Mapping[Key, Expression]) -> set[str]:
    """The names that these expressions read, also by way of parameters."""
    return {name for key in _visit(roots, expressions, set(), []) for name in expressions[key].names}


def _visit(
    roots: Iterable[Key], expressions: Mapping[Key, Expression], done: set[Key], mistakes: list[Mistake]
) -> tuple[Key, ...]:
    """Depth first, with a stack of its own, since a chain of parameters may be longer than Python's."""
    order = []
    for root in roots:
        if root in done:
            continue
        stack, depths = [(root, iter(expressions[root].names))], {root: 0}
        while stack:
            name = next(stack[-1][1], None)
            if name is None:
                key, _ = stack.pop()
                del depths[key]
                done.add(key)
                order.append(key)
            elif name in depths:
                circle = [clip(str(key)) for key, _ in stack[depths[name] : depths[name] + _LONGEST_CYCLE_SHOWN]]
                circle += ["..."] * (len(stack) - depths[name] > len(circle))
                problem = f"is defined in terms of itself: {' -> '.join([*circle, circle[0]])}"
                mistakes.append(expressions[name].mistake(problem, "Give one of these a value that needs no other."))
            elif name in expressions and name not in done:
                depths[name] = len(stack)
                stack.append((name, iter(expressions[name].names)))
    return tuple(order)
