"""The people at the start, and births and background deaths."""

import math
from typing import Literal, NamedTuple

from sojourn._model import spec
from sojourn._model.check_exits import NOBODY
from sojourn._model.check_time import check_lifetime, check_shares
from sojourn._model.formula import Formula, constant
from sojourn._model.mistakes import Mistake, Place, digits
from sojourn._model.network import Seed
from sojourn._model.scope import Scope
from sojourn._model.spec import DEAD, Key, SeedSpec, Spec
from sojourn.durations import Duration

COUNT_ROUNDING = 1e-12
"""As a share of the population: what rounding leaves of a sum of counts, and less than a person in any real one."""

_ZERO = constant(0.0)
_ALL_INTO_FIRST = ((0, constant(1.0)),)
_INITIAL = Place(("initial",), "the counts in [initial]")


class Turnover(NamedTuple):
    mortalities: tuple[Formula, ...]
    births: Formula
    born_into: tuple[tuple[int, Formula], ...]


def build_seeds(model: Spec, scope: Scope, mistakes: list[Mistake]) -> tuple[float, tuple[Seed, ...]] | None:
    """The size of the living population, and everyone at the start; `None` if a mistake leaves them unknown."""
    layout, values = model.layout, scope.values
    counts = {seed.compartment: values[seed.people] for seed in layout.seeds if seed.people is not None}
    known = {compartment: count for compartment, count in counts.items() if isinstance(count, float)}
    size = values.get(spec.SIZE, 0.0)
    if len(known) < len(counts) or not isinstance(size, float) or not layout.compartments:
        return None
    total = sum(count for compartment, count in known.items() if layout.compartments[compartment] != DEAD)
    if spec.SIZE not in values:
        size = total
        if size == math.inf or not (size or layout.groups):
            if not mistakes:
                mistakes.append(nobody_at_the_start(size))
            return None
    elif total > size * (1 + COUNT_ROUNDING) or (0 in known and total < size * (1 - COUNT_ROUNDING)):
        mistakes.append(_wrong_total(total, size, layout.compartments[0]))
    elif 0 not in known and size - total > size * COUNT_ROUNDING:
        known = {0: size - total, **known}
    ages = {seed.compartment: _ages(seed, model, scope, mistakes) for seed in layout.seeds if seed.ages}
    return size, tuple(Seed(index, count, ages.get(index)) for index, count in known.items() if count > 0)


def nobody_at_the_start(size: float) -> Mistake:
    hint = "Give a `size` under [population], or counts under [initial]."
    return Mistake(Place(("initial",), "the model"), f"starts with {digits(size)} people", hint)


def _wrong_total(total: float, size: float, first: str) -> Mistake:
    if total > size:
        relation, hint = "more", "Lower a count, or raise `size`."
    else:
        relation, hint = "less", f"Leave out the count of `{first}`, which then gets the remainder."
    problem = f"sum to {digits(total, size)}, which is {relation} than the population `size` of {digits(size, total)}"
    return Mistake(_INITIAL, problem, hint)


def _ages(seed: SeedSpec, model: Spec, scope: Scope, mistakes: list[Mistake]) -> Duration | Literal["steady"] | None:
    if not isinstance(seed.ages, tuple):
        return seed.ages
    ages = scope.values[seed.ages]
    if not isinstance(ages, Duration):
        return None
    if ages.never > NOBODY:
        problem = f"gives no age to a share {digits(ages.never)} of its people"
        mistakes.append(model.expressions[seed.ages].mistake(problem, "Use a duration that always ends."))
    return ages


def build_turnover(model: Spec, scope: Scope, size: float, mistakes: list[Mistake]) -> Turnover:
    """Births and background deaths. Where a value has a mistake, there are none in its place."""
    layout, mortality, births = model.layout, _ZERO, _ZERO
    lifetime = scope.values.get(spec.LIFE_EXPECTANCY)
    if isinstance(lifetime, float):
        mortality, births = constant(1 / lifetime), constant(size / lifetime)
        if math.isinf(mortality.value + births.value):
            problem = f"is {digits(lifetime)}, which is too short to compute with"
            mistakes.append(model.expressions[spec.LIFE_EXPECTANCY].mistake(problem))
    elif isinstance(lifetime, Formula):
        mortality, births = scope.node("divide", [1.0, lifetime]), scope.node("divide", [size, lifetime])
        mistakes += check_lifetime(lifetime, model.expressions[spec.LIFE_EXPECTANCY], layout.time_unit)
    if isinstance(given := scope.values.get(spec.BIRTHS), float | Formula):
        births = scope.formula(given)
    if not layout.born_into:
        return Turnover((mortality,), births, _ALL_INTO_FIRST)
    compartments, keys = zip(*layout.born_into, strict=True)
    shares = build_shares(keys, "the shares in `born_into`", model, scope, mistakes)
    return Turnover((mortality,), births, tuple(zip(compartments, shares, strict=False)))


def build_shares(
    keys: tuple[Key, ...], whole: str, model: Spec, scope: Scope, mistakes: list[Mistake]
) -> list[Formula]:
    """Shares of one whole, or none if one of them has a mistake of its own."""
    shares = [scope.formula(value) for key in keys if isinstance(value := scope.values[key], float | Formula)]
    if len(shares) < len(keys):
        return []
    mistakes += check_shares(shares, [model.expressions[key] for key in keys], whole, model.layout.time_unit)
    total = math.fsum(share.value for share in shares)
    if total not in (0, 1) and all(share.is_constant for share in shares):
        # Even the rounding that is let pass would lose people at every turn of a loop.
        return [constant(share.value / total) for share in shares]
    return shares
