"""Work out each expression in every group, with `mix` and `total` as the only ways from one group to another."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sojourn._model.arithmetic import operate
from sojourn._model.formula import Formula, apply, dot
from sojourn._model.groups.empty import Vacancies
from sojourn._model.groups.spec import ACROSS_GROUPS, UNREADABLE_CONTACTS, Groups
from sojourn._model.interpret import interpret
from sojourn._model.mistakes import Mistake, clip
from sojourn._model.parse import ExpressionError, Step
from sojourn._model.scope import Scope, new_scope
from sojourn._model.spec import PARAMETER, Expression, Key, Layout


def reported_once(found: Sequence[Sequence[Mistake]], names: Sequence[str]) -> list[Mistake]:
    """From the mistakes of each group: each one once, and with its first group unless all groups have it."""
    alike: dict[object, list[tuple[str, Mistake]]] = {}
    for name, own in zip(names, found, strict=True):
        for mistake in own:
            alike.setdefault((mistake.place, mistake.span), []).append((name, mistake))
    mistakes = []
    for cases in alike.values():
        name, first = cases[0]
        if sum(mistake.problem == first.problem for _, mistake in cases) < len(names):
            others = len({group for group, _ in cases}) - 1
            where = f"in group `{clip(name)}`" + f" (and wrong in {others} more)" * bool(others)
            first = first._replace(place=first.place._replace(subject=f"{first.place.subject} {where}"))
        mistakes.append(first)
    return mistakes


class Scopes:
    """One scope for each group of the network. They share their nodes, so what is the same in all is one formula."""

    def __init__(self, layout: Layout, groups: Groups, vacancies: Vacancies, mistakes: list[Mistake]) -> None:
        self.groups, self.mistakes = groups, mistakes
        present = [index for index in range(len(groups.names)) if index not in vacancies.lasting]
        self.names = [groups.names[index] for index in present]
        self.each = [
            new_scope(layout, index, rank, len(present), starts_empty=index in vacancies.filled)
            for rank, index in enumerate(present)
        ]
        self._contacts = groups.contacts
        if vacancies.lasting and self._contacts is not None:
            self._contacts = self._contacts[np.ix_(present, present)]
        first = self.each[0]
        for scope in self.each:
            scope.weighted, scope.parts, scope.nodes = first.weighted, first.parts, first.nodes
        self._varying: set[Key] = {*layout.compartments, "N"}
        self._sums: dict[object, list[Any]] = {}

    def define(self, key: Key, expression: Expression) -> None:
        """Give the key its value in every group."""
        count, declared = len(self.each), len(self.groups.names)
        written = len(expression.by_group) or (expression.steps[-1].arity if _is_list(expression.steps) else declared)
        values: list[Any] = [None] * count
        if written != declared:
            problem = f"is a list of {written}, but there are {declared} groups"
            self.mistakes.append(expression.mistake(problem, "Give a value for each group, or one for them all."))
        elif self._varies(expression):
            self._varying.add(key)
            items = [expression.by_group[scope.group] for scope in self.each if expression.by_group]
            own = [self._resolved(each) for each in items] or [self._resolved(expression)] * count
            values = self._in_each(key, items or [expression] * count, own)
        else:
            values = [interpret(key, expression, self.each[0], self.mistakes)] * count
        has_negatives = any(scope.has_negatives for scope in self.each)
        for scope, value in zip(self.each, values, strict=True):
            scope.values[key], scope.has_negatives = value, has_negatives

    def _varies(self, expression: Expression) -> bool:
        steps = expression.steps
        return _is_list(steps) or any(map(_is_sum, steps)) or not self._varying.isdisjoint(expression.names)

    def _in_each(self, key: Key, expressions: Sequence[Expression], steps: Sequence[list[Step]]) -> list[Any]:
        found: list[list[Mistake]] = [[] for _ in self.each]
        values = []
        for rank, (scope, expression, shared) in enumerate(zip(self.each, expressions, steps, strict=True)):
            own = [s._replace(kind="value", detail=s.detail[rank]) if s.kind == "sums" else s for s in shared]
            values.append(interpret(key, expression._replace(steps=tuple(own)), scope, found[rank]))
        self.mistakes += reported_once(found, self.names)
        return values

    def _resolved(self, expression: Expression) -> list[Step]:
        """The steps, with each call of `mix` or `total` and its argument replaced by its value in every group."""
        steps: list[Step] = []
        starts: list[int] = []
        for step in expression.steps:
            start = starts[-step.arity] if step.arity else len(steps)
            starts[len(starts) - step.arity :] = [start]
            if not _is_sum(step):
                steps.append(step)
                continue
            text = "".join((expression.text or "")[step.start : step.end].split())
            if text not in self._sums:
                try:
                    self._sums[text] = self._sum(step, expression, steps[start:])
                except ExpressionError as error:
                    self.mistakes.append(expression.mistake(error.problem, error.hint, (step.start, step.end)))
                    self._sums[text] = [None] * len(self.each)
            steps[start:] = [Step("sums", self._sums[text], 0, step.start, step.end)]
        return steps

    def _sum(self, call: Step, expression: Expression, argument: list[Step]) -> list[Any]:
        (name, keywords), count, contacts = call.detail, len(self.each), self._contacts
        if call.arity != 1 or keywords:
            raise ExpressionError(f"must give `{name}` one unnamed argument", f"For example: `{name}(I)`.")
        if _is_list(argument) and argument[-1].arity != len(self.groups.names):
            raise ExpressionError(f"has a list of {argument[-1].arity}, but there are {len(self.groups.names)} groups")
        terms = self._in_each((), [expression._replace(role=PARAMETER)] * count, [argument] * count)
        if None in terms or (name == "mix" and UNREADABLE_CONTACTS in self.each[0].layout.unreadable):
            return [None] * count
        if name == "total":
            return _weighted_sums(self.each[0], np.ones((1, count)), terms) * count
        if contacts is None:
            raise ExpressionError("uses `mix(...)`, but [groups] has no `contacts`", "Give a matrix, or use `total`.")
        return _weighted_sums(self.each[0], contacts, terms)


def _is_list(steps: Sequence[Step]) -> bool:
    return bool(steps) and steps[-1].kind == "list"


def _is_sum(step: Step) -> bool:
    return step.kind == "call" and step.detail[0] in ACROSS_GROUPS


def _weighted_sums(scope: Scope, rows: Any, terms: list[Any]) -> list[Any]:
    if not any(isinstance(term, Formula) for term in terms):
        return [math.fsum(row * terms) for row in rows]
    if len(terms) > 1 and any(isinstance(term, Formula) and term.uses_state for term in terms):
        shared = apply("terms", *map(scope.formula, terms))
        return [dot(row, shared) if row.any() else 0.0 for row in rows]
    products = [[operate(scope, "multiply", [*pair]) for pair in zip(row, terms, strict=True)] for row in rows.tolist()]
    return [operate(scope, "add", own) if len(own) > 1 else own[0] for own in products]
