"""The names of the flat compartments and flows, such as `I[children]`, and results put together again by them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

Value = TypeVar("Value")


def in_group(name: str, group: str) -> str:
    return f"{name}[{group}]"


def plain_name(flat: str) -> str:
    """The name as the model has it, which holds no bracket."""
    return flat.partition("[")[0]


def plain_names(flat: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(plain_name, flat)))


def summed(values: Mapping[str, Value]) -> dict[str, Value]:
    """Totals over the groups. Without groups, the values themselves."""
    totals: dict[str, Any] = {}
    for flat, value in values.items():
        name = plain_name(flat)
        totals[name] = totals[name] + value if name in totals else value
    return totals


def with_empty_groups(values: dict[str, Value] | None, declared: Sequence[str]) -> dict[str, Value] | None:
    """Counts of people by group, with zeros for the declared groups that nobody is ever in."""
    if not values or len(values) == len(declared):
        return values

    def nobody(like: Any) -> Any:
        return {name: nobody(each) for name, each in like.items()} if isinstance(like, dict) else 0 * abs(like)

    return {group: values[group] if group in values else nobody(next(iter(values.values()))) for group in declared}


def by_group(values: Mapping[str, Value]) -> dict[str, dict[str, Value]] | None:
    """Keyed by group and then by name; `None` without groups."""
    groups: dict[str, dict[str, Value]] = {}
    for flat, value in values.items():
        name, bracket, rest = flat.partition("[")
        if not bracket:
            return None
        groups.setdefault(rest[:-1], {})[name] = value
    return groups or None
