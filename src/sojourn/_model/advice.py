"""Warnings: what is allowed, but probably not what the author meant."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from sojourn._model import spec
from sojourn._model.build import Built
from sojourn._model.fit.values import expressions_of
from sojourn._model.formula import Formula, ordered
from sojourn._model.groups.advice import about_contacts, about_empty_groups
from sojourn._model.mistakes import Mistake, Place, clip, describe
from sojourn._model.namesakes import namesakes
from sojourn._model.network import Network, reached
from sojourn._model.order import order_of
from sojourn._model.read import MOVE_SETTING, SETTINGS
from sojourn._model.restarts import restarts
from sojourn._model.slips import slips
from sojourn._model.spec import Expression, Key


def warnings_about(built: Built) -> tuple[str, ...]:
    layout = built.spec.layout
    of_all_groups = [*about_empty_groups(built), *about_contacts(built), *namesakes(built)]
    if layout.groups:
        built = built._replace(network=_as_one_group(built.network, len(layout.compartments), len(layout.flows)))
    found = [
        *of_all_groups,
        *_totals(built),
        *slips(built),
        *restarts(built),
        *_first_is_infected(built),
        *_unreachable(built),
        *_unused(built),
    ]
    return (*layout.remarks, *describe(found, layout.file))


def _as_one_group(network: Network, compartments: int, flows: int) -> Network:
    """The flows of the first group, with the seeds and births of all."""
    return replace(
        network,
        flows=network.flows[:flows],
        seeds=tuple(replace(seed, compartment=seed.compartment % compartments) for seed in network.seeds),
        born_into=tuple((compartment % compartments, share) for compartment, share in network.born_into),
    )


def adds_no_warnings(old: Built, new: Built, changed: Iterable[Key]) -> bool:
    """Whether only numbers differ, and the same compartments start with people.

    `slips` reads numbers too, but is about how a model was written: a sweep or a fit may try any number.
    """
    if new.scopes:
        return False  # The sizes of the groups are read too.
    return all(not old.spec.expressions[key].names and new.spec.expressions[key].text is None for key in changed) and [
        seed.compartment for seed in old.network.seeds
    ] == [seed.compartment for seed in new.network.seeds]


def _unused(built: Built) -> Iterator[Mistake]:
    expressions = built.spec.expressions
    in_scenarios: dict[Key, Expression] = {
        ("scenarios", name, key): value for name, changes in built.spec.layout.scenarios for key, value in changes
    }
    fit = built.spec.layout.fit
    in_fit: dict[Key, Expression] = {("fit", n): each for n, each in enumerate(expressions_of(fit) if fit else ())}
    for name in order_of({**expressions, **in_scenarios, **in_fit}, []).unused:
        hint = MOVE_SETTING if name in SETTINGS else "Changing it changes nothing. Use it, or leave it out."
        yield Mistake(expressions[name].place, "is not used", hint, at_key=True)
    if built.spec.layout.born_into and spec.LIFE_EXPECTANCY not in expressions and spec.BIRTHS not in expressions:
        hint = "Give `life_expectancy` or `births`."
        yield Mistake(Place(spec.BORN_INTO, "`born_into`"), "is not used, since nobody is born", hint, at_key=True)


def _unreachable(built: Built) -> Iterator[Mistake]:
    """By the arrows alone: a rate or a count that a parameter sets to zero is a switch, and not an oversight."""
    (layout, expressions), network = built.spec, built.network
    starts = {seed.compartment for seed in network.seeds}
    starts |= {seed.compartment for seed in layout.seeds if seed.people and expressions[seed.people].names}
    if spec.LIFE_EXPECTANCY in expressions or spec.BIRTHS in expressions:
        starts |= {compartment for compartment, _ in network.born_into}
    seen = reached(starts, [(flow.source, flow.target) for flow in layout.flows])
    for flow in layout.flows:
        for compartment in (flow.source, flow.target):
            if compartment not in seen:
                seen.add(compartment)
                path = (expressions[flow.value].place.path or ())[:2]
                place = Place(path, f"the compartment `{layout.compartments[compartment]}`")
                hint = "Check its spelling, add a flow into it, or put people in it under [initial]."
                if compartment == 0 and spec.SIZE not in expressions:
                    hint = "Give a `size` under [population], or put people in it under [initial]."
                yield Mistake(place, "stays empty, since nobody can reach it", hint, at_key=True)


def _first_is_infected(built: Built) -> Iterator[Mistake]:
    """The first compartment takes the births and the remainder, and is where R0 has everyone start."""
    layout, expressions = built.spec
    arrows = built.network.arrows
    sources = {source for source, _, infection in arrows if infection}
    onward = [(source, target) for source, target, _ in arrows if source not in sources]
    downstream = reached([target for _, target, infection in arrows if infection], onward)
    if 0 in downstream - sources:
        name, other = layout.compartments[0], layout.compartments[min(sources)]
        place = Place((expressions[layout.flows[0].value].place.path or ())[:2], f"the compartment `{name}`")
        problem = "comes first, so births, the rest of the population and the disease-free state start from it"
        yield Mistake(place, problem, f"If the susceptibles are in `{other}`, put a flow out of it first.", at_key=True)


def _totals(built: Built) -> Iterator[Mistake]:
    """Hazards that are written as in a differential equation, with the size of their source as a factor."""
    layout, expressions = built.spec
    factors = _factors([flow.hazard for flow in built.network.flows if flow.hazard])
    for written, flow in zip(layout.flows, built.network.flows, strict=True):
        if flow.hazard and flow.source in factors[flow.hazard]:
            name, expression = layout.compartments[flow.source], expressions[written.value]
            problem = f"has `{name}` as a factor, so it looks like a total and not a hazard for each person in `{name}`"
            hint = f"The flow is this value times `{name}` already. {_without_factor(expression, name)}"
            yield expression.mistake(problem, hint)


def _factors(formulas: list[Formula]) -> dict[Formula, frozenset[int]]:
    """For each node, the readings that are a factor of the whole of it."""
    factors: dict[Formula, frozenset[int]] = {}
    for node in ordered(formulas):
        parts = [factors[operand] for operand in node.operands]
        if node.operator == "reading":
            factors[node] = frozenset([node.index])
        elif node.operator == "multiply":
            factors[node] = parts[0] | parts[1]
        elif node.operator == "divide":
            factors[node] = parts[0] - parts[1]
        elif node.operator in ("add", "subtract"):
            factors[node] = frozenset.intersection(*parts)
        else:
            factors[node] = frozenset()
    return factors


def _without_factor(expression: Expression, name: str) -> str:
    text = expression.text or ""
    uses = [step for step in expression.steps if step.kind == "name" and step.detail == name]
    if len(uses) == 1 and text == clip(text):
        before, after = text[: uses[0].start].rstrip(), text[uses[0].end :]
        if before.endswith("*"):
            return f'Write "{before[:-1].rstrip()}{after}".'
        if times := re.match(r"\s*\*\s*", after):
            return f'Write "{text[: uses[0].start]}{after[times.end() :]}".'
    return "Leave that factor out."
