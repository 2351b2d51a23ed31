"""Warnings about values of the wrong kind: a time for a rate, years read as days, a count for a share."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from sojourn._model import spec
from sojourn._model.build import Built
from sojourn._model.formula import evaluate, ordered
from sojourn._model.mistakes import Mistake, digits
from sojourn._model.order import order_of
from sojourn._model.parse import Step
from sojourn._model.spec import Expression, Key, Spec
from sojourn._units import UNITS, convert

HUMAN_YEARS = (20, 120)
MOST_INFECTED_A_DAY = 100
"""By one case. Measles infects about three."""
FEWEST_BIRTHS_A_YEAR = 1e-4
"""For each person: a fiftieth of the lowest rate of any country."""
FASTEST_BARE_RATE = 2
"""Both in the model's unit and for one day. A plain number from here on is more often a stay than a rate."""

_TIMES = ("mean", "sd", "median", "min", "max")

Power = float | None
"""Of time, by the units that are written: 1 for a time and -1 for a rate. `None` without units, NaN if unclear."""


def slips(built: Built) -> Iterator[Mistake]:
    """`built` has the flows of one group."""
    powers: dict[Key, Power] = {}
    yield from _rates_for_times(built.spec, powers)
    for flow in built.spec.layout.flows:
        if flow.kind != "after" and powers.get(flow.value) == 1:
            hint = 'Divide by a time, as in "1 / 5 days". For a stay of that length, use `after`.'
            yield built.spec.expressions[flow.value].mistake("is a time by its units, but must be a rate", hint)
    yield from _bare_rates(built.spec)
    yield from _turnover(built, powers)
    yield from _not_divided(built)


def _rates_for_times(model: Spec, powers: dict[Key, Power]) -> Iterator[Mistake]:
    """Fills in `powers` on the way."""
    own = {*model.layout.parameters, *model.layout.compartments}
    powers.update((name, 1 if name in UNITS else math.nan) for name in {"t", "age", *UNITS} - own)
    order = order_of(model.expressions, [])
    for key in (*order.used, *order.unused):
        expression = model.expressions[key]
        stack: list[tuple[Step, Power]] = []
        for step in expression.steps:
            operands = [stack.pop() for _ in range(step.arity)][::-1]
            if step.kind == "call" and expression.role.is_duration:
                yield from _rates_among(expression, step, operands)
            stack.append((step, _power(step, operands, powers, model)))
        powers[key] = stack[0][1] if stack else math.nan


def _rates_among(expression: Expression, call: Step, arguments: list[tuple[Step, Power]]) -> Iterator[Mistake]:
    name, keywords = call.detail
    for (step, power), keyword in zip(reversed(arguments), reversed(keywords or ("",)), strict=False):
        if power == -1 and (keyword in _TIMES or name == "fixed"):
            hint = "The mean stay is 1 divided by the rate."
            yield expression.mistake("has a rate by its units, where a time belongs", hint, (step.start, step.end))


def _power(step: Step, operands: list[tuple[Step, Power]], powers: Mapping[Key, Power], model: Spec) -> Power:
    if step.kind in ("quantity", "name"):
        return 1 if step.kind == "quantity" else powers.get(step.detail)
    known = [power for _, power in operands if power is not None]
    if not known:
        return None
    if step.kind == "operator" and step.detail == "multiply":
        return sum(known)
    if step.kind == "operator" and step.detail == "divide":
        (_, above), (divisor, below) = operands
        if below is None and divisor.kind != "value" and divisor.detail not in ("N", *model.layout.compartments):
            return math.nan  # A bare number may itself be a time.
        return (above or 0) - (below or 0)
    is_sum = step.kind == "list" or step.detail in ("add", "subtract")
    return known[0] if is_sum and len(known) == len(operands) and len(set(known)) == 1 else math.nan


def _bare_rates(model: Spec) -> Iterator[Mistake]:
    """Rates that are one plain number, and so high that it is probably the length of the stay."""
    unit = model.layout.time_unit
    if unit in ("month", "year"):
        return  # No stay lasts so many of these that, read as a rate, it would be over within hours.
    least = FASTEST_BARE_RATE * max(1.0, convert(1.0, unit, "day"))
    for flow in model.layout.flows:
        if flow.kind == "rate" and (rate := max(_bare_numbers(model, flow.value), default=0.0)) >= least:
            shown, hours = digits(rate), f"{convert(1 / rate, unit, 'hour'):.2g}"
            problem = f"is {shown} per {unit}, or once in {hours} hour{'s' * (hours != '1')}"
            hint = f'For a stay of {shown} {unit}s, write "1 / {shown} {unit}s"; for a rate, "{shown} / {unit}".'
            yield model.expressions[flow.value].mistake(problem, hint)


def _bare_numbers(model: Spec, key: Key) -> Iterator[float]:
    """The value, or that of each group, where it is written as a number or as the name of one."""
    waiting, seen = [model.expressions[key]], set()
    while waiting:
        expression = waiting.pop()
        for step in (each.steps[0] for each in expression.by_group or [expression] if len(each.steps) == 1):
            if step.kind == "value" and isinstance(step.detail, float):
                yield step.detail
            elif step.kind == "name" and step.detail in model.expressions and step.detail not in seen:
                seen.add(step.detail)
                waiting.append(model.expressions[step.detail])


def _turnover(built: Built, powers: Mapping[Key, Power]) -> Iterator[Mistake]:
    (layout, expressions), network = built.spec, built.network
    unit, life = layout.time_unit, built.scope.values.get(spec.LIFE_EXPECTANCY)
    is_bare = unit != "year" and powers.get(spec.LIFE_EXPECTANCY) is None
    if is_bare and isinstance(life, float) and HUMAN_YEARS[0] <= life <= HUMAN_YEARS[1]:
        hint = f'Write "{digits(life)} years", or "{digits(life)} {unit}s" if that is meant.'
        yield expressions[spec.LIFE_EXPECTANCY].mistake(f"has no unit, and so is {digits(life)} {unit}s", hint)
    if spec.BIRTHS in expressions and network.births.is_constant:
        births = network.births.value
        if 0 < births < 1 and births * convert(1.0, "year", unit) < FEWEST_BIRTHS_A_YEAR * network.size:
            problem = f"is {births:.3g} people per {unit} in all, which looks like a rate for each person"
            yield expressions[spec.BIRTHS].mistake(problem, "Multiply it by `N`.")


def _not_divided(built: Built) -> Iterator[Mistake]:
    """Infections that count the infectious where their share was meant."""
    (layout, expressions), network = built.spec, built.network
    count = len(layout.compartments)
    most = MOST_INFECTED_A_DAY * convert(1.0, layout.time_unit, "day")
    for written, flow in zip(layout.flows, network.flows, strict=True):
        if not (flow.infection and flow.hazard and flow.hazard.uses_state):
            continue
        if any(node.operator == "divide" and node.operands[1].uses_state for node in ordered([flow.hazard])):
            continue
        people = network.population_of(flow.source) / max(1, len(network.groups))
        # One case in each compartment in turn, and last none.
        readings = [*np.eye(count, count + 1), *[0.0] * (len(network.compartments) - count + len(network.weighted))]
        readings[flow.source] = np.full(count + 1, people)
        hazard = np.atleast_1d(evaluate([flow.hazard], readings=readings)[0])
        if np.isfinite(hazard).all() and people * (hazard.max() - hazard[-1]) > most:
            problem = f"is not divided by `N`, and one case infects over {MOST_INFECTED_A_DAY} people a day"
            yield expressions[written.value].mistake(problem, "A compartment is a count: its share is as in `I / N`.")
