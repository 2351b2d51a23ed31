"""Warnings about the user's names that hide a built-in word, or look like one and are not."""

import itertools
import math
import re
from collections.abc import Iterator

from sojourn._model.build import Built
from sojourn._model.locate import Span
from sojourn._model.mistakes import Mistake, Place, clip, digits
from sojourn._model.order import read_by
from sojourn._model.spec import BIRTHS, DEAD, Expression, Spec

SAME_SIZE = 0.02
"""Relative. A population is often rounded, or leaves out the first cases."""

_DEAD = re.compile(r"(?:.*_)?(?:dead|deaths?|deceased|died)(?:_.*|\d*)", re.IGNORECASE)


def namesakes(built: Built) -> Iterator[Mistake]:
    yield from _double_meanings(built.spec)
    yield from _other_population(built)
    yield from _compartment_for_population(built.spec)
    yield from _living_dead(built.spec)


def _double_meanings(model: Spec) -> Iterator[Mistake]:
    """Places where one of the user's names and a built-in word could be taken for each other."""
    own = {*model.layout.parameters, *model.layout.compartments}
    for expression in model.expressions.values():
        for step in expression.steps:
            if step.kind == "quantity" and step.detail[2] in own:
                _, unit, word = step.detail
                spelling = f"{unit}s" if word != f"{unit}s" else unit
                hint = f"For your own `{word}`, write `* {word}`. For the unit, write `{spelling}`."
                yield expression.mistake(f"reads `{word}` after a number as {unit}s", hint, (step.start, step.end))
                break
            if step.kind == "call" and step.detail[0] == "weighted" and "age" in own and "age" in expression.names:
                hint = "Rename yours, so that `age` is the stage age."
                yield expression.mistake("reads `age` as your own name", hint, (step.start, step.end))
                break


def _other_population(built: Built) -> Iterator[Mistake]:
    """A constant `N` that is used as a population, but is the size of none, at the start or in the long run."""
    (layout, expressions), network = built.spec, built.network
    forces = [flow.value for flow in layout.flows if flow.kind == "infection"]
    if "N" not in layout.parameters:
        return
    if "N" not in read_by(forces, expressions) and not any(map(_divisor_n, expressions.values())):
        return
    sizes = dict(zip(network.groups, network.group_sizes, strict=True))
    count, present = len(layout.compartments), 0
    for group, scope in zip(network.declared_groups or [""], built.all_scopes, strict=True):
        if group and group not in sizes:
            continue
        own, present = range(present, present + count), present + count
        size, given = sizes.get(group, network.size), scope.values["N"]
        if not isinstance(given, float) or _is_among(given, [size, network.size]):
            continue
        parts = {network.population_of(compartment) for compartment in own}
        sound = [*parts, *(size - part for part in parts)]
        births, mortality = scope.values.get(BIRTHS), network.mortality_in(own[0])
        if isinstance(births, float) and mortality.is_constant and mortality.value:
            sound.append(births / mortality.value)
        if not _is_among(given, sound):
            who = f"the group `{clip(group)}`" if group else "the population"
            problem = f"is {digits(given)}, but {who} has {digits(size)} people"
            hint = 'It hides the built-in `N`, which is everyone alive. Leave it out, or write `size = "N"`.'
            yield Mistake(expressions["N"].place, problem, hint, at_key=True)
            return


def _is_among(given: float, sizes: list[float]) -> bool:
    return any(math.isclose(given, size, rel_tol=SAME_SIZE) for size in sizes)


def _compartment_for_population(model: Spec) -> Iterator[Mistake]:
    for expression in model.expressions.values() if "N" in model.layout.compartments else ():
        if span := _divisor_n(expression):
            hint = "Rename the compartment, so that `N` is everyone alive."
            yield expression.mistake("divides by your compartment `N`", hint, span)
            return


def _divisor_n(expression: Expression) -> Span | None:
    for step, after in itertools.pairwise(expression.steps):
        if (step.kind, after.kind) == ("name", "operator") and (step.detail, after.detail) == ("N", "divide"):
            return step.start, step.end
    return None


def _living_dead(model: Spec) -> Iterator[Mistake]:
    """Compartments without an exit that are named for the dead. Several, as `dead_a`, matter only where `N` is read."""
    layout, expressions = model
    sources = {flow.source for flow in layout.flows}
    entries = {flow.target: flow for flow in reversed(layout.flows) if flow.target not in sources}
    for compartment, flow in entries.items():
        name = layout.compartments[compartment]
        if name == DEAD or not _DEAD.fullmatch(name):
            continue
        is_counted = "N" not in {*layout.parameters, *layout.compartments} and any(
            "N" in each.names for each in expressions.values()
        )
        if name.isalpha() or is_counted:
            place = Place((expressions[flow.value].place.path or ())[:2], f"the compartment `{name}`")
            hint = f"Only `{DEAD}`, in small letters, is left out of `N` and of background deaths. Give it that name."
            yield Mistake(place, "counts as alive", hint, at_key=True)
