"""A note where a parameter that is called `R0` is not the model's R0."""

import math
import re
import unicodedata
import weakref

from sojourn._equilibria.groups import MOST_ANALYSED
from sojourn._equilibria.spread.linearity import is_linear
from sojourn._equilibria.spread.outbreak import initial_spread, without_disease
from sojourn._equilibria.spread.type_numbers import crosses_hosts
from sojourn._equilibria.system import System, has_seasons
from sojourn._errors import InputError, SolverError
from sojourn._model.model import Model
from sojourn._model.order import read_by

NEAR = 1.1
"""A smaller factor is that of deaths or a rounded mean."""
NEAR_WITH_SEASONS = 2.0
"""The parameter is then for the mean of the year, and the comparison for one moment."""

_NAME = re.compile("r_?(0|zero|naught|nought)", re.IGNORECASE)
_KNOWN: weakref.WeakKeyDictionary[Model, list[str]] = weakref.WeakKeyDictionary()


def about_nominal_r0(model: Model) -> list[str]:
    """It is kept for each model, since R0 takes longer to find than a run."""
    if (notes := _KNOWN.get(model)) is None:
        notes = _KNOWN[model] = _compared(model)
    return list(notes)


def _compared(model: Model) -> list[str]:
    network = model._network
    if len(network.groups) > MOST_ANALYSED:
        return []
    layout, expressions = model._built.spec
    used = read_by([flow.value for flow in layout.flows if flow.kind == "infection"], expressions) & layout.parameters
    names = [name for name in used if _NAME.fullmatch(unicodedata.normalize("NFKC", name))]
    if len(names) != 1 or not isinstance(given := model.parameters[names[0]], float):
        return []
    factor = NEAR_WITH_SEASONS if has_seasons(network) else NEAR

    def is_near(number: float) -> bool:
        return given / factor <= number <= given * factor

    try:
        system = System(network.frozen_at(0.0))
        # The number at the start is the quicker to find, and under slow vaccination the one that was meant.
        if (start := initial_spread(system)) is None or is_near(start.number) or not is_linear(system, start):
            return []
        if (generations := without_disease(system, [])[1]) is None:
            return []
        r0, at_start = generations.number, start.number
        numbers = [r0, *[r0**2, at_start**2] * crosses_hosts(system, generations)]
    except (InputError, SolverError):
        return []
    if not math.isfinite(r0) or any(map(is_near, numbers)):
        return []
    when = ", frozen at t = 0," if network.uses_time else ""
    note = f"The parameter `{names[0]}` is {given:.3g}, but the model{when} has an R0 of {r0:.3g}"
    if at_start > r0 * NEAR:
        note += f", and a reproduction number of {at_start:.3g} at the start"
    why = " `mix` multiplies by the contacts: if the two should agree, divide the force of infection by their ratio."
    is_mixed = layout.groups is not None and layout.groups.contacts is not None and r0 > given
    return [f"{note}.{why * is_mixed}"]
