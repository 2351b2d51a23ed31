"""The keys of a model become a `Spec`. What is wrong is recorded and stepped over, so that all of it is found."""

import contextlib
import datetime
import functools
from collections.abc import Mapping

from sojourn._model import spec
from sojourn._model.entries import Entries, as_date
from sojourn._model.fit.read import read_fit
from sojourn._model.groups.read import read_groups
from sojourn._model.mistakes import Mistake, Place, Source, clip, listing, refusal, show, suggest
from sojourn._model.read_flows import read_flows
from sojourn._model.read_series import read_series
from sojourn._model.saving.origins import origins_of
from sojourn._model.scenarios import read_scenarios
from sojourn._model.spec import DEAD, Key, Layout, Role, SeedSpec, Spec
from sojourn._model.tokens import NAME_RULE, is_name
from sojourn._units import UNITS, unit_named
from sojourn._whole import is_whole

FORMAT = 1
"""The newest version of the model file that this reader knows."""

SETTINGS = ("format", "title", "source", "time_unit", "start_date", "period")
_TABLES = ("groups", "parameters", "durations", "population", "flows", "initial", "scenarios", "series", "fit")
_POPULATION = {"size": spec.EXTENT, "life_expectancy": spec.LIFETIME, "births": spec.INFLOW}
MOVE_SETTING = "If it is meant as a setting of the model, move it above the first [table]."


def read(keys: Mapping[str, object], file: Source | None, remarks: tuple[str, ...]) -> tuple[Spec, list[Mistake]]:
    """The model as far as it can be read, sharing nothing mutable with `keys`, and its mistakes so far."""
    entries = Entries(file=file)
    _check_format(keys.get("format"), file)
    entries.only((), "the model", keys, (*SETTINGS, *_TABLES))

    groups = read_groups(entries, keys.get("groups"))
    compartments, flows, restarting = read_flows(entries, keys.get("flows"))
    parameters = _definitions(entries, "parameter", spec.PARAMETER, keys.get("parameters"), compartments)
    durations = _definitions(entries, "duration", spec.DURATION, keys.get("durations"), compartments)
    if keys.get("period") is not None:
        entries.add(spec.PERIOD, "`period`", spec.EXTENT, keys["period"])
    born_into = _population(entries, keys.get("population"), compartments)
    seeds = _initial(entries, keys.get("initial"), compartments)
    time_unit, start_date = _time_unit(entries, keys.get("time_unit")), _start_date(entries, keys.get("start_date"))
    read_series(entries, keys.get("series"), compartments, time_unit, start_date)
    layout = Layout(
        title=_text(entries, "title", keys.get("title")),
        source=_text(entries, "source", keys.get("source")),
        time_unit=time_unit,
        start_date=start_date,
        parameters=parameters,
        durations=durations,
        compartments=tuple(compartments),
        flows=flows,
        seeds=seeds,
        born_into=born_into,
        scenarios=read_scenarios(entries, keys.get("scenarios"), parameters),
        unreadable=frozenset(entries.unreadable),
        file=file,
        remarks=(*remarks, *dict.fromkeys(entries.remarks)),
        restarting=restarting,
        groups=groups,
        tables=tuple(entries.tables),
        fit=read_fit(entries, keys.get("fit"), parameters, compartments, [flow.name for flow in flows]),
        origins=origins_of(keys, entries),
    )
    return Spec(layout, entries.expressions), entries.mistakes


def _check_format(value: object, file: Source | None) -> None:
    """Stop at once at another format, whose other keys would be misjudged."""
    if value is None or (is_whole(value) and value == FORMAT):
        return
    place = Place(("format",), "`format`")
    if is_whole(value) and int(value) > FORMAT:
        problem = f"is {show(value)}, but this version of Sojourn reads only format {FORMAT}"
        raise refusal([Mistake(place, problem, "Install a newer Sojourn.")], file)
    raise refusal([Mistake(place, f"is {show(value)}, which is no version", f"Write `format = {FORMAT}`.")], file)


def _text(entries: Entries, key: str, value: object) -> str | None:
    if isinstance(value, str):
        return str(value)
    if value is not None:
        entries.refuse((key,), f"`{key}`", f"is {show(value)}, but must be text", "Put it in quotes.")
    return None


def _time_unit(entries: Entries, value: object) -> str:
    unit = unit_named(value.strip()) if isinstance(value, str) else None
    if value is not None and unit is None:
        hint = f"The units are {listing(UNITS)}."
        entries.refuse(("time_unit",), "`time_unit`", f"is {show(value)}, which is not a unit of time", hint)
    return unit or "day"


def _start_date(entries: Entries, value: object) -> datetime.date | None:
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = datetime.date.fromisoformat(value.strip())
    date = as_date(value)
    if value is not None and date is None:
        hint = "Write year, month and day, without a time: `start_date = 2020-03-23`."
        entries.refuse(("start_date",), "`start_date`", f"is {show(value)}, which is not a calendar day", hint)
        entries.unreadable.add("start_date")
    return date


def _definitions(
    entries: Entries, kind: str, role: Role, value: object, compartments: Mapping[str, int]
) -> frozenset[str]:
    """Read [parameters] or [durations], and return the names."""
    example = 'latent = "gamma(mean=5, sd=2)"' if role.is_duration else "beta = 0.5"
    names = []
    for name, definition in entries.table((f"{kind}s",), f"[{kind}s]", value, example).items():
        path, subject = (f"{kind}s", name), f"the {kind} `{clip(name)}`"
        if not is_name(name):
            entries.refuse_key(path, subject, "has a name that no expression could use", NAME_RULE)
        elif name == "t":
            entries.refuse_key(path, subject, "cannot be defined: `t` is always the time", "Choose another name.")
        elif name in compartments or name in entries.expressions:
            other = "compartment" if name in compartments else "parameter"
            entries.refuse_key(path, subject, f"has the same name as a {other}", "Rename one of them.")
        elif name == "time_unit" and isinstance(definition, str) and unit_named(definition):
            entries.refuse_key(path, "`time_unit`", f"has no effect under [{kind}s]", MOVE_SETTING)
        else:
            entries.expressions[name] = entries.expression(Place(path, subject), role, definition)
            names.append(name)
    return frozenset(names)


def _population(entries: Entries, value: object, compartments: Mapping[str, int]) -> tuple[tuple[int, Key], ...]:
    """Read [population], and return the compartments that people are born into with the keys of their shares."""
    table = entries.table(("population",), "[population]", value, "size = 1000")
    entries.only(("population",), "[population]", table, (*_POPULATION, "born_into"))
    # A group may be empty.
    for key, role in (_POPULATION | {"size": spec.COUNT} if entries.groups else _POPULATION).items():
        if table.get(key) is not None:
            entries.add(("population", key), f"`{key}`", role, table[key])
    example = 'born_into = { S = "1 - coverage", V = "coverage" }'
    shares = []
    for name, share in entries.table(spec.BORN_INTO, "`born_into`", table.get("born_into"), example).items():
        path = entries.add((*spec.BORN_INTO, name), f"the share born into `{clip(name)}`", spec.SHARE, share)
        if name == DEAD:
            entries.refuse_key(path, "`born_into`", f"names `{DEAD}`", "Count only live births in `births`.")
        else:
            _check_compartment(entries, Place(path, "`born_into`"), name, compartments)
        shares.append((compartments.get(name, 0), path))
    return tuple(shares)


def _initial(entries: Entries, value: object, compartments: Mapping[str, int]) -> tuple[SeedSpec, ...]:
    seeds = []
    for name, entry in entries.table(("initial",), "[initial]", value, "I = 10").items():
        path, subject = ("initial", name), f"the initial `{clip(name)}`"
        place = Place(path, subject)
        is_known = _check_compartment(entries, Place(path, "[initial]"), name, compartments)
        if isinstance(entry, Mapping) and "file" not in entry:
            seed = _spread_seed(entries, compartments.get(name, -1), path, subject, entry)
        else:
            seed = SeedSpec(compartments.get(name, -1), entries.add(path, subject, spec.COUNT, entry), None, place)
        if is_known:
            seeds.append(seed)
    return tuple(sorted(seeds, key=lambda seed: seed.compartment))


def _spread_seed(entries: Entries, compartment: int, path: tuple[str, str], subject: str, entry: object) -> SeedSpec:
    example = '{ count = 500, ages = "steady" }'
    table = entries.table(path, subject, entry, example)
    seed = SeedSpec(compartment, None, None, Place(path, subject))
    if table and set(table) <= set(entries.groups) - {"count", "ages"}:
        entries.refuse(path, subject, "names its groups", "Give a list in the order of the groups, as in `[10, 0]`.")
        return seed
    entries.only(path, subject, table, ("count", "ages"))
    if "count" in table:
        seed = seed._replace(people=entries.add((*path, "count"), subject, spec.COUNT, table["count"]))
    elif compartment != 0 or spec.SIZE not in entries.expressions:
        entries.refuse(path, subject, "has no `count`", f"For example: {example}")
    ages = table.get("ages")
    if isinstance(ages, str) and ages.strip() == "steady":
        return seed._replace(ages="steady")
    if ages is not None:
        return seed._replace(ages=entries.add((*path, "ages"), f"the `ages` of {subject}", spec.DURATION, ages))
    return seed


def _check_compartment(entries: Entries, place: Place, name: str, compartments: Mapping[str, int]) -> bool:
    if name not in compartments and name not in entries.unreadable and compartments:
        otherwise = MOVE_SETTING if name in SETTINGS else f"The flows declare {listing(compartments)}."
        hint = functools.partial(suggest, name, compartments, otherwise)
        problem = f"names `{clip(name)}`, which is not a compartment"
        entries.mistakes.append(Mistake(place, problem, hint, at_key=True))
    return name in compartments
