"""The checked model that every command takes."""

from __future__ import annotations

import os
import sys
import unicodedata
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn

from sojourn._errors import InputError
from sojourn._model.advice import adds_no_warnings, warnings_about
from sojourn._model.build import Built, build, first_build, rebuild
from sojourn._model.entries import read_expression
from sojourn._model.interpret import interpret
from sojourn._model.meaning import meaning_of
from sojourn._model.mistakes import Mistake, Place, clip, listing, refusal, suggest
from sojourn._model.network import Network
from sojourn._model.read import read
from sojourn._model.scope import Scope, Value
from sojourn._model.spec import MOMENT, PARAMETER, Expression, Key, Spec
from sojourn._model.variants import with_sound_scenarios


class Model:
    """A compartmental model, checked and immutable.

    It takes the keys of a model file: `title`, `source`, `time_unit`, `start_date`, `period`, `groups`,
    `parameters`, `durations`, `population`, `flows`, `initial`, `series`, `scenarios` and `fit`.

    A duration may also be an object from `sojourn.durations`, or a frozen `scipy.stats` distribution, in the model's
    unit of time. `InputError` lists every mistake at once.

    >>> model = Model(
    ...     parameters={"R0": 2, "beta": "R0 / 5 days"},
    ...     flows={"S -> I": {"infection": "beta * I / N"}, "I -> R": {"after": "gamma(mean=5, sd=2)"}},
    ...     initial={"S": 990, "I": 10},
    ... )
    >>> model.with_parameters(R0=3).parameters["beta"]
    0.6
    """

    _built: Built

    def __init__(self, /, **keys: Any) -> None:
        self.__dict__["_built"] = with_sound_scenarios(first_build(*read(keys, None, ())))

    def with_parameters(self, /, **changes: Any) -> Model:
        """The model with other values, numbers or expressions, for some parameters. Those that use them follow."""
        mistakes: list[Mistake] = []
        expressions: dict[Key, Expression] = {}
        for given, value in changes.items():
            if name := self._parameter_called(given, mistakes):
                expressions[name] = read_expression(Place(None, f"the parameter `{name}`"), PARAMETER, value, mistakes)
        model = model_of(rebuild(self._built, expressions, mistakes))
        if adds_no_warnings(self._built, model._built, expressions) and not self.warnings:
            model.__dict__["warnings"] = ()
        return model

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a `.toml` file that `load` reads as an equal model, whole or not at all.

        A model that came from a file keeps its comments, layout and line ends. The paths of tables are made valid
        from the new folder.
        """
        from sojourn._model.saving.write import save  # nothing else needs tomlkit

        save(self._built, path)

    @property
    def title(self) -> str | None:
        return self._built.spec.layout.title

    @property
    def source(self) -> str | None:
        """Where the model is published."""
        return self._built.spec.layout.source

    @property
    def time_unit(self) -> str:
        """What a bare number of time means, in the model and in results."""
        return self._built.spec.layout.time_unit

    @property
    def compartments(self) -> tuple[str, ...]:
        """In order of first appearance among the flows."""
        return self._built.spec.layout.compartments

    @property
    def groups(self) -> tuple[str, ...]:
        """Their names; none in a model without [groups]."""
        return self._network.declared_groups

    @property
    def parameters(self) -> Mapping[str, float | str | tuple[float | str, ...]]:
        """The value of each parameter, or its expression if it depends on time or on a compartment.

        One that differs by group is a tuple.
        """
        (layout, expressions), values = self._built.spec, self._built.scope.values
        return MappingProxyType(
            {
                name: _by_group(name, expression, self._built.scopes)
                if layout.groups
                else _shown(values[name], expression)
                for name, expression in expressions.items()
                if isinstance(name, str) and name in layout.parameters
            }
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Messages about what is allowed but looks unintended, such as a parameter that nothing uses."""
        return warnings_about(self._built)

    @property
    def _network(self) -> Network:
        return self._built.network

    @property
    def _tables(self) -> list[str]:
        """The paths of the files that the model has read."""
        steps = (step for expression in self._built.spec.expressions.values() for step in expression.steps)
        return [*self._built.spec.layout.tables, *(step.detail.path for step in steps if step.kind == "series")]

    def _time(self, value: float | str, what: str) -> float:
        """A finite time in the model's unit, from a number, a constant expression or a date."""
        if isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) <= sys.float_info.max:
            return float(value)
        mistakes: list[Mistake] = []
        expression = read_expression(Place(None, what), MOMENT, value, mistakes)
        time = interpret((), expression, self._built.scope.copy(), mistakes)
        if not mistakes and any(interpret((), expression, each.copy(), []) != time for each in self._built.scopes):
            mistakes.append(expression.mistake("differs by group", "Give one time."))
            time = None
        if not isinstance(time, float):
            raise refusal(mistakes, None)
        return time

    def _parameter_called(self, given: str, mistakes: list[Mistake]) -> str | None:
        layout = self._built.spec.layout
        if given in layout.parameters:
            return given
        known = self.parameters
        # Python normalises the names of keyword arguments, so that `µ=1` arrives with a Greek mu.
        alike = [name for name in known if unicodedata.normalize("NFKC", name) == unicodedata.normalize("NFKC", given)]
        if len(alike) == 1:
            return alike[0]
        if given in layout.durations or given in layout.compartments:
            kind = "duration" if given in layout.durations else "compartment"
            hint = f"It is a {kind}. To change one of its numbers, give that a name under [parameters]."
        else:
            hint = suggest(given, known, f"Its parameters are {listing(known)}." if known else "It has none.")
        mistakes.append(Mistake(Place(None, "the model"), f"has no parameter `{clip(given)}`", hint))
        return None

    def __eq__(self, other: object) -> bool:
        return meaning_of(self._built) == meaning_of(other._built) if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        numbers = frozenset(item for item in self.parameters.items() if isinstance(item[1], float))
        return hash((self.compartments, numbers))

    def __reduce__(self) -> tuple[Any, ...]:
        # Formulas can be deeper than `pickle` can follow; the steps that they come from are flat.
        return _restore, (self._built.spec,)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Model cannot be changed; `with_parameters` makes a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A Model cannot be changed; `with_parameters` makes a new one.")

    def __repr__(self) -> str:
        title = f" {self.title!r}" if self.title else ""
        return f"<Model{title}: {', '.join(dict.fromkeys(flow.name for flow in self._built.spec.layout.flows))}>"


def _shown(value: Value, expression: Expression) -> float | str:
    return value if isinstance(value, float) else expression.text or ""


def _by_group(name: str, expression: Expression, scopes: tuple[Scope, ...]) -> float | str | tuple[float | str, ...]:
    written = expression.by_group or [expression] * len(scopes)
    values = tuple(_shown(scope.values[name], own) for scope, own in zip(scopes, written, strict=True))
    return values if len(set(values)) > 1 else values[0]


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"`model` must be a sojourn.Model, not {type(model).__name__}; read a file with sojourn.load.")


def model_of(built: Built) -> Model:
    model = object.__new__(Model)
    model.__dict__["_built"] = built
    return model


def _restore(spec: Spec) -> Model:
    return model_of(build(spec, []))
