"""A note where a parameter that is called `R0` is not the model's R0."""

import re
import unicodedata

from sojourn._equilibria.groups import MOST_ANALYSED
from sojourn._equilibria.spread.outbreak import initial_number, without_disease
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


def about_nominal_r0(model: Model) -> list[str]:
    """Only with groups, whose contacts multiply the parameter: without them R0 takes longer to find than a run."""
    network = model._network
    if not 0 < len(network.groups) <= MOST_ANALYSED:
        return []
    layout, expressions = model._built.spec
    used = read_by([flow.value for flow in layout.flows if flow.kind == "infection"], expressions) & layout.parameters
    names = [name for name in used if _NAME.fullmatch(unicodedata.normalize("NFKC", name))]
    if len(names) != 1 or not isinstance(given := model.parameters[names[0]], float):
        return []
    factor = NEAR_WITH_SEASONS if has_seasons(network) else NEAR
    try:
        system = System(network.frozen_at(0.0))
        if (generations := without_disease(system, [])[1]) is None:
            return []
        # Under slow vaccination, only the number at the start is the one that was meant.
        numbers = [generations.number, initial_number(system)]
        if crosses_hosts(system, generations):
            numbers.append(generations.number**2)
    except (InputError, SolverError):
        return []
    if any(number is not None and given / factor <= number <= given * factor for number in numbers):
        return []
    when = ", frozen at t = 0," if network.uses_time else ""
    why = " `mix` multiplies by the contacts: if the two should agree, divide the force of infection by their ratio."
    is_mixed = layout.groups is not None and layout.groups.contacts is not None and generations.number > given
    note = f"The parameter `{names[0]}` is {given:.3g}, but the model{when} has an R0 of {generations.number:.3g}."
    return [note + why * is_mixed]
