"""The networks of the groups become one, with the compartments of each group side by side."""

import math
from collections.abc import Sequence
from dataclasses import replace

from sojourn._model import spec
from sojourn._model.formula import Formula, constant
from sojourn._model.groups.names import in_group
from sojourn._model.mistakes import Mistake
from sojourn._model.network import Network
from sojourn._model.scope import Scope
from sojourn._model.spec import Spec

NO_BIRTHS = 1e-300
"""Added to a total of births, so that each group's share of none is 0."""


def joined(
    model: Spec, names: Sequence[str], parts: Sequence[Network], scopes: Sequence[Scope], mistakes: list[Mistake]
) -> Network:
    """The parts number their own compartments from 0, but their formulas already read the flat ones."""
    first, count = parts[0], len(parts[0].compartments)
    if len({scope.values.get(spec.PERIOD) for scope in scopes}) > 1:
        hint = "Give one period, with which all of them repeat."
        mistakes.append(model.expressions[spec.PERIOD].mistake("must be the same in every group", hint))
    one_lifetime = len({scope.values.get(spec.LIFE_EXPECTANCY) for scope in scopes}) == 1
    placed = list(zip(range(0, count * len(parts), count), names, parts, strict=True))
    births, shares = _births(parts, scopes[0])
    return replace(
        first,
        groups=tuple(names),
        declared_groups=model.layout.groups.names if model.layout.groups else (),
        compartments=tuple(in_group(compartment, name) for name in names for compartment in first.compartments),
        dead=frozenset(offset + index for offset, _, part in placed for index in part.dead),
        flows=tuple(
            replace(flow, name=in_group(flow.name, name), source=offset + flow.source, target=offset + flow.target)
            for offset, name, part in placed
            for flow in part.flows
        ),
        seeds=tuple(
            replace(seed, compartment=offset + seed.compartment) for offset, _, part in placed for seed in part.seeds
        ),
        size=math.fsum(part.size for part in parts),
        mortalities=first.mortalities if one_lifetime else tuple(part.mortalities[0] for part in parts),
        births=births,
        births_by_group=() if shares else tuple(part.births for part in parts),
        born_into=tuple(
            (offset + compartment, scopes[0].node("multiply", [share, within]))
            for (offset, _, part), share in zip(placed, shares or [constant(1.0)] * len(parts), strict=True)
            for compartment, within in part.born_into
        ),
    )


def _births(parts: Sequence[Network], scope: Scope) -> tuple[Formula, list[Formula]]:
    """The births of all groups together, and each group's share of them unless that depends on the state."""
    factors, shapes = zip(*(_factored(part.births, scope) for part in parts), strict=True)
    whole = math.fsum(factors)
    distinct = {shape for factor, shape in zip(factors, shapes, strict=True) if factor}
    if not distinct:
        return constant(0.0), [constant(1 / len(parts))] * len(parts)
    if len(distinct) == 1 and min(factors) >= 0:
        return scope.node("multiply", [whole, *distinct]), [constant(factor / whole) for factor in factors]
    total = scope.node("add", [part.births for part in parts])
    if total.uses_state:
        return total, []
    divisor = scope.node("add", [total, NO_BIRTHS])
    return total, [scope.node("divide", [part.births, divisor]) for part in parts]


def _factored(formula: Formula, scope: Scope, budget: int = 20) -> tuple[float, Formula]:
    """A number and a formula with this product. Each level of products halves the `budget`, which bounds the work."""
    if formula.is_constant:
        return formula.value, scope.formula(1.0)
    if formula.operator in ("multiply", "divide") and budget:
        (a, left), (b, right) = (_factored(operand, scope, budget // 2) for operand in formula.operands)
        if b:
            shape = left if right.is_constant else scope.node(formula.operator, [left, right])
            return a * b if formula.operator == "multiply" else a / b, shape
        if formula.operator == "multiply":
            return 0.0, left
    return 1.0, formula
