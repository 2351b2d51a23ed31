"""Single entries of a model: tables with known keys, and values that become expressions."""

import datetime
import decimal
import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sojourn._errors import InputError
from sojourn._model.groups.spec import MOST_GROUPS
from sojourn._model.groups.tables import values_from
from sojourn._model.locate import Path
from sojourn._model.mistakes import Mistake, Place, Source, clip, listing, show, suggest
from sojourn._model.parse import ExpressionError, Step, parse
from sojourn._model.spec import BIRTHS, COUNT, EXTENT, LIFETIME, MOMENT, PARAMETER, Expression, Key, Role
from sojourn._model.table_paths import beside
from sojourn._tables.labels import GroupLabels
from sojourn.durations._scipy import as_duration

LONGEST = 1_000_000
"""Bytes in a model file, and so characters in an expression. Real models are a thousand times smaller."""

_NUMBERS = (float, int, numbers.Real, decimal.Decimal)
_NOT_NUMBERS = (bool, np.timedelta64)
# What other software calls a key, which no likeness of spelling finds: our key, and any advice beyond its name.
_OTHER_WORDS = {
    "N": ("size", ""),
    "transitions": ("flows", ""),
    "duration": ("after", ""),
    "prob": ("probability", ""),
    "compartments": ("flows", "Leave it out: a compartment exists by being named under [flows]."),
    "birth_rate": ("births", 'Give `births`, which counts people, as in "0.012 / year * N".'),
    "death_rate": ("life_expectancy", 'Give `life_expectancy`, which is 1 divided by it, as in "80 years".'),
}


@dataclass
class Entries:
    """The expressions read so far, and the mistakes found on the way."""

    expressions: dict[Key, Expression] = field(default_factory=dict)
    mistakes: list[Mistake] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)
    file: Source | None = None
    groups: tuple[str, ...] = ()
    labels: GroupLabels = field(default_factory=GroupLabels)
    """What a table may call the groups."""
    tables: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Warnings about how the tables were read."""

    def add(self, path: Path, subject: str, role: Role, value: object) -> Path:
        """Read the value at `path` as an expression, and return its key."""
        self.expressions[path] = self.expression(Place(path, subject), role, value)
        return path

    def expression(self, place: Place, role: Role, value: object) -> Expression:
        """As `read_expression`, but the value may also name a file with a value for each group."""
        if self.groups and isinstance(value, Mapping) and "file" in value:
            try:
                are_counts = role == COUNT or place.path == BIRTHS
                path = value["file"]
                value, warnings = values_from(value, self.file, self.labels, are_counts=are_counts)
                self.tables.append(beside(self.file, path))
                self.remarks += warnings
            except InputError as error:
                self.mistakes.append(Mistake(place, "cannot be read from its file", str(error)))
                return Expression(place, role, None, ())
        return read_expression(place, role, value, self.mistakes)

    def refuse(self, path: Path, subject: str, problem: str, hint: str = "") -> None:
        self.mistakes.append(Mistake(Place(path, subject), problem, hint))

    def refuse_key(self, path: Path, subject: str, problem: str, hint: str = "") -> None:
        self.mistakes.append(Mistake(Place(path, subject), problem, hint, at_key=True))

    def table(self, path: Path, subject: str, value: object, example: str) -> dict[str, object]:
        """The entries of what should be a table. `None` is an empty one."""
        if not isinstance(value, Mapping):
            if value is not None:
                self.refuse(path, subject, f"is {show(value)}, but must be a table", f"For example: {example}")
            return {}
        for key in value:
            if not isinstance(key, str):
                self.refuse(path, subject, f"has the key {show(key)}, which is not a string", f"For example: {example}")
        return {str(key): entry for key, entry in value.items() if isinstance(key, str)}

    def only(self, path: Path, subject: str, table: Mapping[str, object], known: Collection[str]) -> None:
        """Refuse the keys of a table that are not among the known ones."""
        for key in table:
            if key not in known:
                self.mistakes.append(_unknown_key(Place((*path, key), subject), key, known))


def _unknown_key(place: Place, key: str, known: Collection[str]) -> Mistake:
    def hint() -> str:
        own, advice = _OTHER_WORDS.get(key, ("", ""))
        if own in known:
            return advice or f"Did you mean `{own}`?"
        return suggest(key, known, f"The keys here are {listing(known)}.")

    return Mistake(place, f"has the unknown key `{clip(key)}`", hint, at_key=True)


def read_expression(place: Place, role: Role, value: object, mistakes: list[Mistake]) -> Expression:
    """The expression for any value. If it is none, the mistake is recorded and the expression has no steps."""
    text = str(value) if isinstance(value, str) else None
    try:
        if text is None:
            if _is_list(value):
                return _by_group(place, role, value, mistakes)
            return Expression(place, role, None, (_literal(value, role),))
        if len(text) > LONGEST:
            raise ExpressionError(f"is longer than the limit of {LONGEST} characters")
        steps = parse(text)
        _check_reading(text, steps, role)
    except ExpressionError as error:
        mistakes.append(Mistake(place, error.problem, error.hint, text, error.span))
        return Expression(place, role, text, ())
    names = dict.fromkeys(step.detail for step in steps if step.kind == "name")
    return Expression(place, role, text, steps, tuple(names))


def _is_list(value: object) -> bool:
    """Arrays and the columns of a data frame count too."""
    return isinstance(value, list | tuple) or bool(getattr(value, "ndim", 0))


def _by_group(place: Place, role: Role, value: Any, mistakes: list[Mistake]) -> Expression:
    if not 0 < len(value) <= MOST_GROUPS:
        raise ExpressionError(f"is a list of {len(value)}, but a model has from 1 to {MOST_GROUPS} groups")
    if getattr(value, "ndim", 1) > 1 or any(map(_is_list, value)):
        raise ExpressionError("has a list within a list", "Give one value for each group.")
    items = tuple(
        read_expression(place._replace(path=place.path and (*place.path, index)), role, item, mistakes)
        for index, item in enumerate(value)
    )
    if not all(item.steps for item in items):
        return Expression(place, role, None, ())
    steps = (*(step for item in items for step in item.steps), Step("list", None, len(items), 0, 0))
    names = dict.fromkeys(name for item in items for name in item.names)
    return Expression(place, role, None, steps, tuple(names), items)


def _check_reading(text: str, steps: tuple[Step, ...], role: Role) -> None:
    """Refuse the two forms that parse well, but in this role not as their author can have meant."""
    if len(steps) == 1 and steps[0].kind == "date" and "(" not in text and role not in (PARAMETER, MOMENT):
        raise ExpressionError("is a date", "If this is arithmetic, put spaces around the signs.")
    if role in (MOMENT, EXTENT, LIFETIME) and len(steps) == 3:
        top, bottom, sign = steps
        if (top.kind, bottom.kind, sign.detail) == ("value", "quantity", "divide"):
            hint = "The unit belongs to the number before it. For half a year, write `0.5 years`."
            raise ExpressionError("is a rate, since it divides by a time", hint)


def _literal(value: object, role: Role) -> Step:
    if type(value) is float:
        return Step("value", value, 0, 0, 0)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, _NUMBERS) and not isinstance(value, _NOT_NUMBERS):
        try:
            return Step("value", float(value), 0, 0, 0)
        except (OverflowError, ValueError):
            raise ExpressionError(f"is {show(value)}, but must be finite") from None
    if role in (PARAMETER, MOMENT) and (date := as_date(value)):
        return Step("date", date, 0, 0, 0)
    if isinstance(value, Mapping) and "file" in value:
        raise ExpressionError(
            "names a file, which only a model with [groups] can, when it is made", "Give the value itself."
        )
    if role.is_duration and not isinstance(value, bool | Mapping):
        try:
            return Step("value", as_duration(value), 0, 0, 0)
        except InputError as error:
            raise ExpressionError("is not a usable duration", str(error)) from None
    if role.is_duration:
        raise ExpressionError(f"is {show(value)}, but must be a duration", 'For example: "gamma(mean=5, sd=2)"')
    hint = 'Write a number, or an expression in quotes such as "1 / 3 days".'
    raise ExpressionError(f"is {show(value)}, but must be a number", hint)


def as_date(value: object) -> datetime.date | None:
    """The calendar day that a date object stands for, unless it also has a time of day."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, datetime.datetime):
        return value.date() if (value.hour, value.minute, value.second, value.microsecond) == (0, 0, 0, 0) else None
    return value if isinstance(value, datetime.date) else None
