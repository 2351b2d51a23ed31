"""Groups with nobody in them. The network leaves them out, so no computation meets a share of nobody."""

from collections.abc import Sequence
from typing import NamedTuple

from sojourn._model import spec
from sojourn._model.formula import Formula, ordered
from sojourn._model.scope import Scope


class Vacancies(NamedTuple):
    """The groups that start with nobody, by their index among those that are declared."""

    lasting: frozenset[int] = frozenset()
    filled: frozenset[int] = frozenset()
    """Those that receive births."""


def vacancies_of(scopes: Sequence[Scope]) -> Vacancies:
    """From a scope for each declared group. If all of them are empty for good, that is a mistake and no vacancy."""
    empty = [scope for scope in scopes if _starts_empty(scope)]
    lasting = frozenset(scope.group for scope in empty if not _has_births(scope))
    if len(lasting) == len(scopes):
        return Vacancies()
    return Vacancies(lasting, frozenset(scope.group for scope in empty) - lasting)


def _starts_empty(scope: Scope) -> bool:
    counts = [scope.values[seed.people] for seed in scope.layout.seeds if seed.people is not None]
    return all(count == 0 for count in (scope.values.get(spec.SIZE, 0.0), *counts))


def _has_births(scope: Scope) -> bool:
    """Whether anyone may be born into the group while it is empty."""
    births = scope.values.get(spec.BIRTHS)
    if not isinstance(births, Formula):
        return bool(births)
    count = len(scope.layout.compartments)
    own = {*range(scope.first, scope.first + count)}
    own |= {reading.index for reading, weighted in scope.weighted.values() if weighted.compartment in own}
    is_zero: dict[Formula, bool] = {}
    for node in ordered([births]):
        parts = [is_zero[operand] for operand in node.operands]
        match node.operator:
            case "constant":
                is_zero[node] = node.value == 0
            case "reading":
                is_zero[node] = node.index in own
            case "multiply" | "min":
                is_zero[node] = any(parts)
            case "divide" | "power" | "sqrt":
                is_zero[node] = parts[0]
            case operator:
                is_zero[node] = operator in ("add", "subtract", "max") and all(parts)
    return not is_zero[births]
