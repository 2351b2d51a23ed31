"""The model under each of its scenarios."""

from sojourn._errors import InputError
from sojourn._model.build import Built, rebuild
from sojourn._model.mistakes import clip


def variants_of(baseline: Built) -> dict[str, Built]:
    """Raises `InputError` with the mistakes of every scenario."""
    variants, faults = {}, []
    for name, changes in baseline.spec.layout.scenarios:
        try:
            variants[name] = rebuild(baseline, dict(changes), [])
        except InputError as error:
            faults.append(f"In the scenario `{clip(name)}`:\n{error}")
    if faults:
        raise InputError("\n\n".join(faults))
    return variants


def with_sound_scenarios(baseline: Built) -> Built:
    """The same, once its scenarios have been checked too."""
    variants_of(baseline)
    return baseline
