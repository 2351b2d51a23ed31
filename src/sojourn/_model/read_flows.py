"""The [flows] table, which also declares the compartments."""

import re
from collections.abc import Mapping

from sojourn._model.entries import Entries
from sojourn._model.locate import Path
from sojourn._model.mistakes import Place, clip, listing, show, suggest
from sojourn._model.spec import DEAD, DURATION, HAZARD, SHARE, Expression, FlowSpec, Key
from sojourn._model.tokens import NAME, NAME_RULE, is_name, plain

MOST_COMPARTMENTS = 500
"""The analysis works with dense matrices of this order."""

_KINDS = {"infection": HAZARD, "rate": HAZARD, "after": DURATION}
_KEYS = (*_KINDS, "probability", "keep_age")
# U+F0E0 is the Wingdings arrow that Word puts in place of `-->`.
_ARROW = re.compile("--?>|[→⟶➔➝➞\uf0e0]")
_EXAMPLE = '"I -> R" = { after = "gamma(mean=5, sd=2)" }'
_BODIES = '`{ infection = "beta * I / N" }`, `{ rate = 0.2 }` or `{ after = "gamma(mean=5, sd=2)" }`'


def read_flows(entries: Entries, value: object) -> tuple[dict[str, int], tuple[FlowSpec, ...], frozenset[Key]]:
    """The index of each compartment, the flows, and the values of those that say `keep_age = false`."""
    table = entries.table(("flows",), "[flows]", value, _EXAMPLE)
    if value is None or (isinstance(value, Mapping) and not value):
        entries.refuse(("flows",), "the model", "has no flows", f"Under [flows], write lines such as {_EXAMPLE}")
    compartments: dict[str, int] = {}
    flows: list[FlowSpec] = []
    seen, restarting = set(), set[Key]()
    for key, bodies in table.items():
        path = ("flows", key)
        ends = _ends(entries, key)
        name = " -> ".join(ends) if ends else key
        subject = f'"{clip(name)}"'
        if name in seen:
            hint = "For several flows between one pair, give a list of tables: `[{ ... }, { ... }]`."
            entries.refuse_key(path, subject, "is given twice", hint)
        seen.add(name)
        source, target = (compartments.setdefault(end, len(compartments)) for end in ends) if ends else (-1, -1)
        if isinstance(bodies, list | tuple) and bodies:
            parts = [_body(entries, (*path, index), subject, body) for index, body in enumerate(bodies)]
        else:
            parts = [_body(entries, path, subject, bodies)]
        if ends:
            flows += [FlowSpec(name, source, target, *part[:3], part[3] is True) for part in parts]
            restarting.update(part[1] for part in parts if part[3] is False)
    if len(compartments) > MOST_COMPARTMENTS:
        problem = f"declares {len(compartments)} compartments, but the limit is {MOST_COMPARTMENTS}"
        hint = "A chain of exponential stages can be one compartment with a `gamma` duration."
        entries.refuse_key(("flows",), "[flows]", problem, hint)
    return compartments, tuple(flows), frozenset(restarting)


def ends_of(flow: str) -> list[str]:
    """What stands between the arrows, however these are written."""
    return [end.strip() for end in _ARROW.split(plain(flow))]


def _ends(entries: Entries, key: str) -> list[str] | None:
    path, subject = ("flows", key), f"the flow {show(key)}"
    ends = ends_of(key)
    if len(ends) != 2 or not all(ends):
        hint = 'Write it as "A -> B", with one line for each arrow.'
        if len(ends) == 2:
            hint += f" Births belong under [population], and deaths from the disease lead to `{DEAD}`."
        entries.refuse_key(path, subject, "must be two compartments with an arrow between them", hint)
    elif wrong := [end for end in ends if not is_name(end)]:
        problem = f"has `{clip(wrong[0])}`, which cannot be the name of a compartment"
        entries.refuse_key(path, subject, problem, NAME_RULE)
    elif "t" in ends:
        entries.refuse_key(path, subject, "has a compartment `t`, but `t` is always the time", "Choose another name.")
    elif ends[0] == DEAD:
        hint = "If the dead still play a part, as before a burial, give that compartment another name."
        entries.refuse_key(path, subject, f"leads out of `{DEAD}`, which nobody leaves", hint)
    else:
        return ends
    entries.unreadable.update(re.findall(NAME, key))
    return None


def _body(entries: Entries, path: Path, subject: str, body: object) -> tuple[str, Path, Path | None, object]:
    """The kind of a flow, the key of its value, that of its probability, and its `keep_age` if it has one."""
    before = len(entries.mistakes)
    table = entries.table(path, subject, body, _BODIES)
    table = {key: value for key, value in table.items() if value is not None}
    entries.only(path, subject, table, _KEYS)
    kinds = [kind for kind in _KINDS if kind in table]
    for kind in kinds:
        entries.add((*path, kind), f"the `{kind}` of {subject}", _KINDS[kind], table[kind])
    misspelt = len(entries.mistakes) > before and (not table or any(suggest(key, _KINDS) for key in table))
    if len(kinds) > 1:
        hint = "Keep one. For exits that compete, give a list of tables: `[{ ... }, { ... }]`."
        entries.refuse(path, subject, f"has {listing(kinds)}, but a flow has only one of them", hint)
    elif not kinds and not misspelt:
        entries.refuse(path, subject, "needs one of `infection`, `rate` and `after`", f"For example: {_BODIES}")

    probability = None
    if "probability" in table:
        place = (*path, "probability"), f"the `probability` of {subject}"
        probability = entries.add(*place, SHARE, table["probability"])
        if kinds and "after" not in kinds:
            hint = f'Multiply the `{kinds[0]}` by it, or use `after = "exponential(mean=...)"`.'
            entries.refuse_key(*place, "can go only with `after`", hint)

    keep_age = table.get("keep_age")
    if not isinstance(keep_age, bool | None):
        entries.refuse((*path, "keep_age"), f"`keep_age` in {subject}", f"is {show(keep_age)}, not true or false")

    if len(kinds) == 1:
        return kinds[0], (*path, kinds[0]), probability, keep_age
    entries.expressions[path] = Expression(Place(path, subject), DURATION, None, ())
    return "after", path, probability, False
