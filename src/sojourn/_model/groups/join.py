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

_SHARED = {
    spec.PERIOD: "Give one period, with which all of them repeat.",
    spec.LIFE_EXPECTANCY: "For deaths that differ by group, add flows to `dead` with a `rate`, and give `births`.",
}


def joined(
    model: Spec, names: Sequence[str], parts: Sequence[Network], scopes: Sequence[Scope], mistakes: list[Mistake]
) -> Network:
    """The parts number their own compartments from 0, but their formulas already read the flat ones."""
    first, count = parts[0], len(parts[0].compartments)
    for key, hint in _SHARED.items():
        if len({scope.values.get(key) for scope in scopes}) > 1:
            mistakes.append(model.expressions[key].mistake("must be the same in every group", hint))
    placed = list(zip(range(0, count * len(parts), count), names, parts, strict=True))
    births, shares = _births(model, parts, scopes[0], mistakes)
    return replace(
        first,
        groups=tuple(names),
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
        births=births,
        born_into=tuple(
            (offset + compartment, scopes[0].node("multiply", [share, within]))
            for (offset, _, part), share in zip(placed, shares, strict=True)
            for compartment, within in part.born_into
        ),
    )


def _births(
    model: Spec, parts: Sequence[Network], scope: Scope, mistakes: list[Mistake]
) -> tuple[Formula, list[Formula]]:
    """The births of all groups together, and each group's share of them."""
    factors, shapes = zip(*(_factored(part.births, scope) for part in parts), strict=True)
    whole = math.fsum(factors)
    distinct = {shape for factor, shape in zip(factors, shapes, strict=True) if factor}
    if not distinct:
        return constant(0.0), [constant(1 / len(parts))] * len(parts)
    if len(distinct) == 1 and min(factors) >= 0:
        return scope.node("multiply", [whole, *distinct]), [constant(factor / whole) for factor in factors]
    total = scope.node("add", [part.births for part in parts])
    if total.uses_state:
        problem = "depends on the compartments in a way that differs by group, which this version cannot do"
        hint = "Leave it out for `size / life_expectancy`, or share out one total, as in `share * rate * total(N)`."
        mistakes.append(model.expressions[spec.BIRTHS].mistake(problem, hint))
    divisor = scope.node("add", [total, NO_BIRTHS])
    return total, [scope.node("divide", [part.births, divisor]) for part in parts]


def _factored(formula: Formula, scope: Scope, depth: int = 20) -> tuple[float, Formula]:
    """A number and a formula with this product. Products are taken apart only to `depth`, which bounds the work."""
    if formula.is_constant:
        return formula.value, scope.formula(1.0)
    if formula.operator in ("multiply", "divide") and depth:
        (a, left), (b, right) = (_factored(operand, scope, depth // 2) for operand in formula.operands)
        if b:
            shape = left if right.is_constant else scope.node(formula.operator, [left, right])
            return a * b if formula.operator == "multiply" else a / b, shape
        if formula.operator == "multiply":
            return 0.0, left
    return 1.0, formula
