"""A model as it was written: its shape known and its expressions parsed, but nothing worked out."""

import datetime
import enum
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sojourn._model.groups.spec import Groups
from sojourn._model.locate import Path, Span
from sojourn._model.mistakes import Mistake, Place, Source
from sojourn._model.parse import Step
from sojourn._tables.options import TableOptions

Key = str | Path
"""Of an expression: the name of a parameter or a duration, or else the path to it."""

DEAD = "dead"
PERIOD = ("period",)
SIZE = ("population", "size")
LIFE_EXPECTANCY = ("population", "life_expectancy")
BIRTHS = ("population", "births")
BORN_INTO = ("population", "born_into")


class Range(enum.Enum):
    ANY = "may be any number"
    NOT_NEGATIVE = "cannot be negative"
    POSITIVE = "must be above 0"
    SHARE = "must lie between 0 and 1"


class Role(NamedTuple):
    """What an expression must come to."""

    range: Range = Range.ANY
    may_use_time: bool = False
    may_use_state: bool = False
    is_duration: bool = False


PARAMETER = Role(may_use_time=True, may_use_state=True)
MOMENT = Role()
HAZARD = INFLOW = Role(Range.NOT_NEGATIVE, may_use_time=True, may_use_state=True)
SHARE = Role(Range.SHARE, may_use_time=True)
LIFETIME = Role(Range.POSITIVE, may_use_time=True)
COUNT = Role(Range.NOT_NEGATIVE)
EXTENT = Role(Range.POSITIVE)
DURATION = Role(is_duration=True)


class Expression(NamedTuple):
    place: Place
    role: Role
    text: str | None
    """Absent where the value was not given as a string."""
    steps: tuple[Step, ...]
    """Empty where the value could not be read."""
    names: tuple[str, ...] = ()
    """Those that it reads, each once."""
    by_group: tuple["Expression", ...] = ()
    """The items, if it was given as a list. Its own steps are then theirs, and last one that makes the list."""

    def mistake(self, problem: str, hint: str | Callable[[], str] = "", span: Span | None = None) -> Mistake:
        return Mistake(self.place, problem, hint, self.text, span)


class FlowSpec(NamedTuple):
    name: str
    source: int
    target: int
    kind: str
    """`infection`, `rate` or `after`."""
    value: Key
    probability: Key | None
    keep_age: bool = False


class SeedSpec(NamedTuple):
    compartment: int
    people: Key | None
    """Absent for the remainder of the population."""
    ages: Path | Literal["steady"] | None
    place: Place


class Scenario(NamedTuple):
    name: str
    changes: tuple[tuple[str, Expression], ...]


class EstimateSpec(NamedTuple):
    name: str
    low: Expression
    high: Expression
    place: Place


class ColumnSpec(NamedTuple):
    name: str
    kind: Literal["size", "flow"]
    target: str
    group: str | None
    cumulative: bool
    noise: str
    settings: tuple[tuple[str, Expression], ...]
    """Those of `reporting`, `dispersion`, `sd` and `delay` that were given."""
    accumulates: bool = False
    """Whether a count includes the blank rows before it."""
    merges_revisions: bool = False


class FitSpec(NamedTuple):
    estimates: tuple[EstimateSpec, ...]
    columns: tuple[ColumnSpec, ...]
    data: TableOptions = TableOptions(in_model_file=True)


class Origins(NamedTuple):
    """What it takes to name a model's tables again in another file."""

    folder: str = ""
    """From which relative paths lead; itself absolute."""
    entries: tuple[tuple[Path, object], ...] = ()
    """Of a model made in Python: each value that it was given, and the keys that lead to it."""


@dataclass(frozen=True)
class Layout:
    """All that stays the same when parameters change. It refers to expressions by their keys."""

    title: str | None
    source: str | None
    time_unit: str
    start_date: datetime.date | None
    parameters: frozenset[str]
    durations: frozenset[str]
    compartments: tuple[str, ...]
    flows: tuple[FlowSpec, ...]
    seeds: tuple[SeedSpec, ...]
    born_into: tuple[tuple[int, Key], ...]
    scenarios: tuple[Scenario, ...]
    unreadable: frozenset[str] = field(compare=False)
    """Names whose definition has been refused already, so that their uses are not reported as well."""
    file: Source | None = field(compare=False)
    remarks: tuple[str, ...] = field(compare=False)
    """Warnings about the file as a whole."""
    restarting: frozenset[Key] = field(compare=False)
    """The values of the flows that say `keep_age = false`, and so restart the stage age on purpose."""
    groups: Groups | None = None
    tables: tuple[str, ...] = field(default=(), compare=False)
    """The files from which the contacts and values by group were read."""
    fit: FitSpec | None = None
    origins: Origins = field(default=Origins(), compare=False)


class Spec(NamedTuple):
    layout: Layout
    expressions: Mapping[Key, Expression]
