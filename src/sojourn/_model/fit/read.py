"""The keys of [fit] become a `FitSpec`."""

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

from sojourn._errors import InputError
from sojourn._model.entries import Entries, read_expression
from sojourn._model.locate import Path
from sojourn._model.mistakes import Mistake, Place, clip, listing, show, suggest
from sojourn._model.read_flows import ends_of
from sojourn._model.spec import DURATION, PARAMETER, ColumnSpec, EstimateSpec, FitSpec, Range, Role
from sojourn._tables.options import TableKeys, TableOptions, options_of
from sojourn._tables.words import same_name

NOISES = {"poisson": None, "negative_binomial": "dispersion", "normal": "sd", "lognormal": "sd"}
"""Each family, and the key that sets its spread."""
ESTIMATE_EXAMPLE = "R0 = [1, 30]"
OBSERVE_EXAMPLE = 'cases = { flow = "E -> I", noise = "poisson" }'

_SPREAD = Role(Range.POSITIVE)
_SETTINGS = {"reporting": Role(Range.SHARE), "dispersion": _SPREAD, "sd": _SPREAD, "delay": DURATION}
_REPAIRS = {"blanks": ("missing", "accumulate"), "revisions": ("refuse", "merge")}
"""What may be done about the habits of published counts. The first is the default."""
_KEYS = ("size", "flow", "group", "cumulative", "noise", *_SETTINGS, *_REPAIRS)


def read_fit(
    entries: Entries, value: object, parameters: Collection[str], compartments: Collection[str], flows: Sequence[str]
) -> FitSpec | None:
    table = entries.table(("fit",), "[fit]", value, f"[fit.estimate] and below it {ESTIMATE_EXAMPLE}")
    entries.only(("fit",), "[fit]", table, ("estimate", "observe", "data"))
    bounds = entries.table(("fit", "estimate"), "[fit.estimate]", table.get("estimate"), ESTIMATE_EXAMPLE)
    observed = entries.table(("fit", "observe"), "[fit.observe]", table.get("observe"), OBSERVE_EXAMPLE)
    estimates = [_estimate(entries, name, pair, parameters) for name, pair in bounds.items()]
    columns = [_column(entries, name, entry, compartments, flows) for name, entry in observed.items()]
    seen: dict[str, str] = {}
    for name in observed:
        if (first := seen.setdefault(same_name(name), name)) != name:
            problem = f"names both `{clip(first)}` and `{clip(name)}`, which are the same column"
            entries.refuse_key(("fit", "observe", name), "[fit.observe]", problem, "Keep one.")
    if not (bounds or observed or table.get("data")):
        return None
    return FitSpec(tuple(filter(None, estimates)), tuple(columns), _data(entries, table.get("data")))


def _data(entries: Entries, value: object) -> TableOptions:
    path, given = ("fit", "data"), {}
    table = entries.table(path, "[fit.data]", value, 'where = { region = "North" }')
    entries.only(path, "[fit.data]", table, TableKeys.__annotations__)
    for key in filter(TableKeys.__annotations__.__contains__, table):
        try:
            options_of({key: table[key]}, in_model_file=True)
        except InputError as error:
            entries.refuse((*path, key), f"`{key}` in [fit.data]", "cannot be used", str(error))
        else:
            given[key] = table[key]
    return options_of(given, in_model_file=True)


def _estimate(entries: Entries, name: str, pair: object, parameters: Collection[str]) -> EstimateSpec | None:
    path = ("fit", "estimate", name)
    place = Place(path, f"`{clip(name)}` in [fit.estimate]")
    if name not in parameters and name not in entries.unreadable:
        otherwise = "Give the number a name and a first guess under [parameters], and use that name in its place."
        hint = functools.partial(suggest, name, sorted(parameters), otherwise)
        entries.mistakes.append(Mistake(place, "is not a parameter", hint, at_key=True))
    if getattr(pair, "ndim", 0) == 1:
        pair = list(pair)  # type: ignore[call-overload]
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        example = f'For example: {ESTIMATE_EXAMPLE}, or with units ["1 day", "2 weeks"].'
        entries.refuse(path, place.subject, f"is {show(pair)}, but must be a lower and an upper bound", example)
        return None
    low, high = (
        read_expression(Place((*path, end), f"the {word} bound of `{clip(name)}`"), PARAMETER, bound, entries.mistakes)
        for end, (word, bound) in enumerate(zip(("lower", "upper"), pair, strict=True))
    )
    return EstimateSpec(name, low, high, place) if name in parameters else None


def _column(
    entries: Entries, name: str, entry: object, compartments: Collection[str], flows: Sequence[str]
) -> ColumnSpec:
    path, subject = ("fit", "observe", name), f"the observed column `{clip(name)}`"
    if not name.strip():
        entries.refuse_key(path, "an observed column", "has no name", f"For example: {OBSERVE_EXAMPLE}")
    table = {
        key: value for key, value in entries.table(path, subject, entry, OBSERVE_EXAMPLE).items() if value is not None
    }
    entries.only(path, subject, table, _KEYS)
    kind: Literal["size", "flow"] = "size" if "size" in table else "flow"
    target = ""
    if "size" in table and "flow" in table:
        entries.refuse(path, subject, "has both `size` and `flow`", "Keep one.")
    elif kind in table:
        target = _target(entries, (*path, kind), subject, table[kind], compartments if kind == "size" else flows)
    elif entry is None or isinstance(entry, Mapping):
        hint = 'Write `size = "I"` for the people in a compartment, or `flow = "S -> I"` for those who move.'
        entries.refuse(path, subject, "needs `size` or `flow`", hint)

    cumulative = table.get("cumulative", False)
    if not isinstance(cumulative, bool):
        entries.refuse((*path, "cumulative"), f"`cumulative` in {subject}", f"is {show(cumulative)}, not true or false")
    for key in ("cumulative", "delay"):
        if "flow" not in table and "size" in table and table.get(key, False) is not False:
            hint = "For a running total, or for late reports, observe the flow into the compartment."
            entries.refuse_key((*path, key), f"`{key}` in {subject}", "can go only with `flow`", hint)
    settings = tuple(
        (key, read_expression(Place((*path, key), f"the `{key}` of {subject}"), role, table[key], entries.mistakes))
        for key, role in _SETTINGS.items()
        if key in table
    )
    group = _group(entries, (*path, "group"), subject, table.get("group"))
    noise, repairs = (
        _noise(entries, path, subject, table),
        (_repair(entries, path, subject, table, key) for key in _REPAIRS),
    )
    return ColumnSpec(name, kind, target, group, cumulative is True, noise, settings, *repairs)


def _repair(entries: Entries, path: Path, subject: str, table: Mapping[str, object], key: str) -> bool:
    default, other = _REPAIRS[key]
    given = table.get(key, default)
    if not isinstance(given, str) or given not in (default, other):
        hint = f'The choices are "{default}" and "{other}".'
        entries.refuse((*path, key), f"`{key}` in {subject}", f"is {show(given)}, which is not known", hint)
        return False
    if given == other and "size" in table and "flow" not in table:
        hint = "It joins intervals, and a size is counted at a moment."
        entries.refuse_key((*path, key), f"`{key}` in {subject}", "can go only with `flow`", hint)
    return given == other


def _target(entries: Entries, path: Path, subject: str, given: object, known: Collection[str]) -> str:
    ends = ends_of(given) if isinstance(given, str) else []
    target = " -> ".join(ends)
    if known and target not in known and not entries.unreadable.intersection(ends):
        word = "compartment" if path[-1] == "size" else "flow"
        hint = f"The {word}s are {listing(dict.fromkeys(known))}."
        if word == "compartment":
            hint = "For those who move, write `flow` in place of `size`." if ends[1:] else suggest(target, known, hint)
        entries.refuse(path, f"the `{path[-1]}` of {subject}", f"is {show(given)}, which is not a {word}", hint)
    return target


def _group(entries: Entries, path: Path, subject: str, given: object) -> str | None:
    if given is None or (isinstance(given, str) and given in entries.groups):
        return given
    if entries.groups:
        hint = f"The groups are {listing(entries.groups)}. Give the name in quotes."
        entries.refuse(path, f"the `group` of {subject}", f"is {show(given)}, which is not a group", hint)
    else:
        entries.refuse_key(path, subject, "has a `group`, but the model has no groups", "Leave it out.")
    return None


def _noise(entries: Entries, path: Path, subject: str, table: Mapping[str, object]) -> str:
    noise = table.get("noise", "poisson")
    if not isinstance(noise, str) or noise not in NOISES:
        hint = suggest(noise if isinstance(noise, str) else "", NOISES, f"The choices are {listing(NOISES)}.")
        entries.refuse((*path, "noise"), f"the `noise` of {subject}", f"is {show(noise)}, which is not known", hint)
        return "poisson"
    needed = NOISES[noise]
    if needed and needed not in table:
        hint = f'Give a number, or a parameter that can be estimated: `{needed} = "spread"`.'
        entries.refuse(path, subject, f"has `{noise}` noise, which needs `{needed}`", hint)
    for key in ("dispersion", "sd"):
        if key in table and key != needed:
            hint = f"It goes with {listing(name for name, own in NOISES.items() if own == key)} noise."
            entries.refuse_key((*path, key), f"`{key}` in {subject}", f"has no meaning for `{noise}` noise", hint)
    return noise
