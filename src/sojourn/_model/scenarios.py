"""[scenarios]: named sets of parameter values that differ from the baseline."""

import functools
from collections.abc import Collection

from sojourn._model.entries import Entries
from sojourn._model.mistakes import Mistake, Place, clip, listing, suggest
from sojourn._model.spec import PARAMETER, Scenario

BASELINE = "baseline"
_EXAMPLE = "quarantine = { chi = 0.08 }"


def read_scenarios(entries: Entries, value: object, parameters: Collection[str]) -> tuple[Scenario, ...]:
    scenarios = []
    for name, entry in entries.table(("scenarios",), "[scenarios]", value, _EXAMPLE).items():
        path, subject = ("scenarios", name), f"the scenario `{clip(name)}`"
        if name == BASELINE:
            hint = "The baseline is the model with the values under [parameters]. Choose another name."
            entries.refuse_key(path, subject, "has a name that is reserved", hint)
        elif not name.strip():
            entries.refuse_key(path, "a scenario", "has no name", f"For example: {_EXAMPLE}")
        if entry is None or (isinstance(entry, dict) and not entry):
            entries.refuse(path, subject, "names no parameter", f"Say what differs from the baseline: {_EXAMPLE}")
        changes = []
        for key, given in entries.table(path, subject, entry, _EXAMPLE).items():
            if key in parameters:
                place = Place((*path, key), f"`{clip(key)}` in {subject}")
                changes.append((key, entries.expression(place, PARAMETER, given)))
            elif key not in entries.unreadable:
                problem = f"names `{clip(key)}`, which is not a parameter"
                advice = functools.partial(_hint, key, parameters)
                entries.mistakes.append(Mistake(Place((*path, key), subject), problem, advice, at_key=True))
        scenarios.append(Scenario(name, tuple(changes)))
    return tuple(scenarios)


def _hint(key: str, parameters: Collection[str]) -> str:
    known = f"The parameters are {listing(sorted(parameters))}. " if parameters else ""
    return suggest(key, sorted(parameters), f"{known}A scenario can change only what has a name under [parameters].")
