"""The values that expressions come to, and the names that they can read."""

import math
from dataclasses import dataclass, field

from sojourn._model.formula import AGE, TIME, Formula, apply, constant, reading
from sojourn._model.network import Weighted
from sojourn._model.spec import DEAD, Key, Layout
from sojourn._units import UNITS, convert
from sojourn.durations import Duration

Value = float | Formula | Duration | None
"""A `Formula` here is never constant. `None` stands for a value whose mistake has been recorded."""
NEXT_TO_NOBODY = 1e-100
"""Added to the `N` of a group that starts empty and receives births, so that `I / N` is 0 until then."""


@dataclass(slots=True)
class Scope:
    layout: Layout
    values: dict[Key, Value]
    weighted: dict[str, tuple[Formula, Weighted]] = field(default_factory=dict)
    """For the text of each `weighted(...)`, its reading and what that measures."""
    parts: dict[Key, int] = field(default_factory=dict)
    """How many distributions each duration is made of."""
    has_negatives: bool = False
    """Whether any formula has a negative constant or a minus sign, without which no sign needs checking."""
    nodes: dict[object, Formula] = field(default_factory=dict)
    """The formulas made in this scope, so that equal ones are one node."""
    group: int = 0
    """The one whose compartments the names stand for, among those that are declared."""
    first: int = 0
    """The index of its first compartment in the network."""
    compartments: int = 0
    """How many the network has, in all groups together."""

    def copy(self) -> "Scope":
        tables = self.values.copy(), self.weighted.copy(), self.parts.copy()
        return Scope(self.layout, *tables, self.has_negatives, {}, self.group, self.first, self.compartments)

    def formula(self, value: float | Formula) -> Formula:
        if isinstance(value, Formula):
            return value
        self.has_negatives |= value < 0
        return self.nodes.get(value) or self.nodes.setdefault(value, constant(value))

    def node(self, operator: str, operands: list[float | Formula]) -> Formula:
        formulas = tuple(map(self.formula, operands))
        key = operator, formulas
        self.has_negatives |= operator == "negate"
        return self.nodes.get(key) or self.nodes.setdefault(key, apply(operator, *formulas))


def new_scope(layout: Layout, group: int = 0, rank: int = 0, groups: int = 1, *, starts_empty: bool = False) -> Scope:
    """The built-in names and the compartments. The user's names hide the built-in ones.

    The group has this `rank` among the `groups` of the network.
    """
    first = rank * len(layout.compartments)
    sizes = {name: reading(index) for index, name in enumerate(layout.compartments, first)}
    living = [size for name, size in sizes.items() if name != DEAD]
    if starts_empty:
        living.append(constant(NEXT_TO_NOBODY))
    built_in: dict[str, Value] = {
        "t": TIME,
        "age": AGE,
        "pi": math.pi,
        "N": apply("add", *living) if len(living) > 1 else next(iter(living), None),
        **{unit: convert(1.0, unit, layout.time_unit) for unit in UNITS},
    }
    values: dict[Key, Value] = dict.fromkeys(layout.unreadable)
    values.update(built_in.items())
    values.update(sizes.items())
    values.update(dict.fromkeys(layout.parameters | layout.durations).items())
    return Scope(layout, values, group=group, first=first, compartments=groups * len(layout.compartments))
