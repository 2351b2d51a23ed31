"""Checks on how a duration was written, with messages that say what to write instead."""

import difflib
import functools
import math
import re
import reprlib
from collections.abc import Callable, Sequence
from numbers import Real
from typing import ParamSpec

import numpy as np

from sojourn._errors import InputError
from sojourn.durations._base import Duration

Arguments = ParamSpec("Arguments")

SMALLEST, LARGEST = 1e-30, 1e30
"""Far beyond any time in any unit, yet cubes and ratios of such numbers cannot overflow."""
SUM_TOLERANCE = 1e-9
"""Lets `1/3` three times through, and not `0.333` three times."""
LONGEST_EXPRESSION = 4_000_000
"""Characters. No model file holds more, but mixtures of named mixtures can double at each level."""

_NUMBERS = (float, int, Real)


def constructor(*forms: str) -> Callable[[Callable[Arguments, Duration]], Callable[Arguments, Duration]]:
    """Accept only calls like one of the `forms`, such as `"d, by=2"`, and have the result print as it was called."""
    accepted = {_signature(form) for form in forms}

    def decorate(make: Callable[Arguments, Duration]) -> Callable[Arguments, Duration]:
        name = make.__name__

        @functools.wraps(make)
        def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Duration:
            if (len(args), frozenset(kwargs)) not in accepted:
                raise InputError(f"{_misuse(name, accepted, args, list(kwargs))} Write {_choices(name, forms)}.")
            try:
                duration = make(*args, **kwargs)
            except InputError as error:
                raise InputError(f"In {name}(...), {error}") from None
            written = [*map(spell, args), *[f"{key}={spell(value)}" for key, value in kwargs.items()]]
            if sum(map(len, written)) > LONGEST_EXPRESSION:
                raise InputError(f"This {name}(...) is made of too many durations: use fewer parts.")
            return duration._written_as(f"{name}({', '.join(written)})")

        return checked

    return decorate


def _signature(form: str) -> tuple[int, frozenset[str]]:
    """How many arguments have no name, and the names of the others."""
    arguments = re.sub(r"\[.*?\]", "list", form).split(", ")
    names = frozenset(argument.partition("=")[0] for argument in arguments if "=" in argument)
    return len(arguments) - len(names), names


def _misuse(name: str, accepted: set[tuple[int, frozenset[str]]], unnamed: Sequence[object], keys: list[str]) -> str:
    known = sorted({key for _, names in accepted for key in names})
    expected = next(iter(accepted))[0]
    for key in keys:
        if key not in known:
            guesses = difflib.get_close_matches(key.lower(), known, n=1)
            return f"{name}(...) has no argument `{key}`" + (f"; did you mean `{guesses[0]}`?" if guesses else ".")
    if len(unnamed) > expected == 0 and all(isinstance(value, Real) for value in unnamed):
        call = ", ".join([*(str(value).removesuffix(".0") for value in unnamed), *(f"{key}=..." for key in keys)])
        return f"{name}({call}) does not say what each number is: R, SciPy and the literature read them differently."
    if len(unnamed) > expected:
        return f"{name}(...) has too many arguments without a name."
    if len(unnamed) < expected or not keys:
        return f"{name}(...) is missing an argument."
    given = " and ".join(f"`{key}`" for key in keys)
    if any(names > set(keys) for _, names in accepted):
        return f"{name}(...) needs more than {given}."
    return f"{name}(...) cannot take {given} together."


def _choices(name: str, forms: Sequence[str]) -> str:
    *others, last = (f"{name}({form})" for form in forms)
    return f"{', '.join(others)} or {last}" if others else last


def spell(value: object) -> str:
    """As in a model file, with every digit."""
    if isinstance(value, _NUMBERS):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, list | tuple | range | np.ndarray):
        return f"[{', '.join(map(spell, value))}]"
    if isinstance(value, Duration):
        return repr(value)
    # Only a frozen SciPy distribution gets this far, and its module needs the checks of this one.
    from sojourn.durations._scipy import as_duration

    return repr(as_duration(value))


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, _NUMBERS):
        raise InputError(f"{name} must be a number, not {reprlib.repr(value)}.")
    if not -LARGEST <= value <= LARGEST:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number of size at most {LARGEST:g}, not {reprlib.repr(value)}.")
    return float(value) + 0.0  # adding 0 turns -0.0 into 0.0


def positive(name: str, value: object) -> float:
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} must be above 0, not {spell(result)}.")
    if result < SMALLEST:
        raise InputError(f"{name} must be at least {SMALLEST:g}, not {spell(result)}.")
    return result


def not_negative(name: str, value: object) -> float:
    result = number(name, value)
    if result < 0:
        raise InputError(f"{name} cannot be negative, but is {spell(result)}.")
    return result


def probability(name: str, value: object) -> float:
    result = number(name, value)
    if not 0 <= result <= 1:
        raise InputError(f"{name} must be between 0 and 1, not {spell(result)}.")
    return result


def items(name: str, value: object) -> list[object]:
    if not (isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim == 1)):
        raise InputError(f"{name} must be a list in square brackets, not {reprlib.repr(value)}.")
    if not len(value):
        raise InputError(f"{name} cannot be an empty list.")
    return list(value)


def numbers(name: str, value: object, check: Callable[[str, object], float]) -> list[float]:
    return [check(f"each of {name}", item) for item in items(name, value)]


def shares(value: object, count: int, of: str) -> list[float]:
    """The argument `weights`: one for each of `count` things, summing to 1."""
    weights = numbers("`weights`", value, not_negative)
    if len(weights) != count:
        raise InputError(f"the number of `weights` is {len(weights)} and that of {of} is {count}: give one for each.")
    total = math.fsum(weights)
    if abs(total - 1) > SUM_TOLERANCE:
        shown = f"{total:.6g}" if f"{total:.6g}" != "1" else f"{total:.12g}"
        raise InputError(f"the `weights` sum to {shown}, and must sum to 1.")
    return weights
