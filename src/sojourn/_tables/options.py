"""What a user may say about how a table is read: the same as flags, as Python arguments and as keys of a model file."""

import datetime
import inspect
import re
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, TypeAlias, TypedDict, TypeVar

from sojourn._errors import InputError
from sojourn._tables.dates import ORDERS
from sojourn._tables.numbers import to_number
from sojourn._tables.words import quote, same_name
from sojourn._units import UNITS, unit_named
from sojourn._whole import is_whole

ColumnName: TypeAlias = str | int
"""A name, in any letter case and spacing, or a position from 1."""
TimeValue: TypeAlias = float | str | datetime.date

CHOICES = {
    "date_order": ORDERS,
    "weeks": ("iso", "mmwr"),
    "time_unit": tuple(UNITS),
    "count": ("day", "week", "month"),
    "decimal": (".", ","),
}
_SPACING = re.compile(r"([\d.]*) *([a-z]*)", re.IGNORECASE)

_Function = TypeVar("_Function", bound=Callable[..., Any])


class RowKeys(TypedDict, total=False):
    """Those that apply to any table."""

    time: ColumnName | None
    where: Mapping[str, object] | Sequence[str] | str | None
    first: TimeValue | None
    last: TimeValue | None
    date_order: str | None
    weeks: str | None
    time_unit: str | None
    decimal: str | None
    sheet: str | int | None


class ShapeKeys(RowKeys, total=False):
    """With those that bring a table to a row for each time."""

    sum: bool | None
    by: ColumnName | None
    count: str | None
    spacing: str | float | datetime.timedelta | None


class TableKeys(ShapeKeys, total=False):
    column: ColumnName | Sequence[ColumnName] | None


class Condition(NamedTuple):
    """A row is read if this column holds one of these values."""

    column: str
    values: tuple[str, ...]


class Spacing(NamedTuple):
    amount: float
    unit: str | None


@dataclass(frozen=True)
class TableOptions:
    """As `options_of` has checked them. docs/tables.md says what each does."""

    time: ColumnName | None = None
    where: tuple[Condition, ...] = ()
    first: str | None = None
    last: str | None = None
    date_order: str | None = None
    weeks: str | None = None
    time_unit: str | None = None
    """Of plain numbers. Any but `year` also says that numbers such as 1900 are no decimal years."""
    decimal: str | None = None
    sheet: str | int | None = None
    sum: bool = False
    by: ColumnName | None = None
    count: str | None = None
    spacing: Spacing | None = None
    column: tuple[ColumnName, ...] = ()
    in_model_file: bool = False
    """Messages then name keys, and otherwise flags."""
    needs_origin: bool = True
    """Where only the gaps between times matter, ISO and MMWR weeks need no telling apart if theirs are the same."""

    def name(self, key: str) -> str:
        return f"`{key}`" if self.in_model_file else f"--{key.replace('_', '-')}"

    def spelt(self, key: str, value: str | None = None) -> str:
        """How the user sets an option to a value, or without one switches it on."""
        if self.in_model_file:
            return f"`{key} = true`" if value is None else f"`{key} = {_in_quotes(value)}`"
        return self.name(key) if value is None else f"{self.name(key)} {_as_argument(value)}"

    def spelt_where(self, column: str, value: str) -> str:
        if self.in_model_file:
            key = column if re.fullmatch(r"[\w-]+", column, re.ASCII) else _in_quotes(column)
            return f"`where = {{ {key} = {_in_quotes(value)} }}`"
        return self.spelt("where", f"{column}={value}")

    def choices(self, key: str) -> str:
        """As in "--weeks iso or --weeks mmwr"."""
        return " or ".join(self.spelt(key, choice) for choice in CHOICES[key])

    def as_flags(self) -> list[tuple[str, object]]:
        """Each key that is given, with its value as a command line has it. One that is only switched on has `True`."""
        several: dict[str, Iterable[object]] = {
            "where": [f"{column}={value}" for column, values in self.where for value in values],
            "column": self.column,
            "spacing": [f"{self.spacing.amount!r} {self.spacing.unit or ''}".strip()] if self.spacing else [],
        }
        given = ((key, several.get(key, [getattr(self, key)])) for key in TableKeys.__annotations__)
        return [(key, value) for key, values in given for value in values if value is not None and value is not False]

    def over(self, others: "TableOptions") -> "TableOptions":
        """These, and the `others` wherever these say nothing. A condition replaces only that on the same column."""
        own = {each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default}
        columns = {same_name(condition.column) for condition in self.where}
        kept = tuple(condition for condition in others.where if same_name(condition.column) not in columns)
        return replace(replace(others, **own), where=kept + self.where, in_model_file=self.in_model_file)


def options_of(given: Mapping[str, Any], kind: type = TableKeys, *, in_model_file: bool = False) -> TableOptions:
    """Raises `InputError` for a value that is not allowed, and `TypeError` for a key that is not of this `kind`."""
    if unknown := [key for key in given if key not in kind.__annotations__]:
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    options, values = TableOptions(in_model_file=in_model_file), dict[str, Any]()
    for key, value in given.items():
        if value is None:
            continue
        try:
            values[key] = _choice(value, key) if key in CHOICES else _READERS[key](value)
        except _WrongValueError as wanted:
            raise InputError(f"{options.name(key)} is {quote(str(value))}, but must be {wanted}.") from None
    return replace(options, **values)


def keys_in_signature(function: _Function) -> _Function:
    """Have `help` and `inspect` list the keys of the function's `**options: Unpack[...]`, as arguments."""
    *_, rest = inspect.signature(function).parameters.values()
    (kind,) = typing.get_args(rest.annotation)
    return with_keywords(function, {key: (annotation, None) for key, annotation in kind.__annotations__.items()})


def with_keywords(function: _Function, keywords: Mapping[str, tuple[object, object]]) -> _Function:
    """Show these, each with its annotation and default, in place of the `**` argument in the function's signature."""
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    for key, (annotation, default) in keywords.items():
        named.append(inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation))
    function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
    return function


class _WrongValueError(Exception):
    """Says what the value must be."""


def _choice(value: object, key: str) -> str:
    word, allowed = value.strip().lower() if isinstance(value, str) else "", CHOICES[key]
    if (choice := unit_named(word) if key in ("time_unit", "count") else word) in allowed:
        return str(choice)
    shown = [each if each.isalpha() else quote(each) for each in allowed]
    raise _WrongValueError(f"{', '.join(shown[:-1])} or {shown[-1]}")


def _name_or_position(value: object) -> ColumnName:
    if isinstance(value, str):
        return value
    if is_whole(value) and int(value) >= 1:
        return int(value)
    raise _WrongValueError("a name, or a position from 1")


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise _WrongValueError("true or false")
    return value


def text_of(value: object) -> str:
    """A value as a cell would hold it. A date and time in Python cannot tell midnight from no time at all."""
    return str(value).strip().removesuffix(" 00:00:00")


def _single(value: object) -> str:
    if _is_several(value):
        raise _WrongValueError("one date or number")
    return text_of(value)


def _is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _each(value: Any) -> list[Any]:
    return list(value) if _is_several(value) else [value]


def _conditions(value: object) -> tuple[Condition, ...]:
    if isinstance(value, Mapping):
        pairs = [(str(column), _each(wanted)) for column, wanted in value.items()]
    elif all(isinstance(text, str) and "=" in text.strip()[1:] for text in _each(value)):
        pairs = [(column, [wanted]) for column, wanted in (text.split("=", 1) for text in _each(value))]
    else:
        raise _WrongValueError("a column and a value, as in region=North")
    conditions: dict[str, Condition] = {}
    for column, wanted in pairs:
        if not wanted or any(map(_is_several, wanted)):
            raise _WrongValueError("a value, or a list of values, for each column")
        before = conditions.get(same_name(column), Condition(column.strip(), ()))
        conditions[same_name(column)] = before._replace(values=(*before.values, *map(text_of, wanted)))
    return tuple(conditions.values())


def _spacing(value: object) -> Spacing:
    text = f"{value / datetime.timedelta(days=1)!r} days" if isinstance(value, datetime.timedelta) else text_of(value)
    if text and (match := _SPACING.fullmatch(text)):
        amount, unit = to_number(match[1] or "1"), unit_named(match[2])
        if amount and (unit or not match[2]):
            return Spacing(amount, unit)
    raise _WrongValueError("a time above 0, as in 1w, 14d or 1 month")


_READERS: dict[str, Callable[[Any], Any]] = {
    "time": _name_or_position,
    "by": _name_or_position,
    "sheet": _name_or_position,
    "column": lambda value: tuple(map(_name_or_position, _each(value))),
    "where": _conditions,
    "first": _single,
    "last": _single,
    "sum": _flag,
    "spacing": _spacing,
}


def _in_quotes(text: str) -> str:
    return f'"{quote(text)[1:-1]}"'


def _as_argument(text: str) -> str:
    return text if re.fullmatch(r"[\w=,./:+-]+", text) else _in_quotes(text)
