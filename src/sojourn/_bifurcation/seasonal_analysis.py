"""What seasons change in an analysis."""

import math
from dataclasses import replace

from sojourn._bifurcation.seasons import Environment, not_found, resists_in_seasons
from sojourn._equilibria.results import Analysis, DiseaseFree
from sojourn._equilibria.system import has_infections
from sojourn._errors import SolverError
from sojourn._model.network import Network
from sojourn._stages.infected import infected_of


def with_seasons(frozen: Analysis, network: Network) -> Analysis:
    """The analysis of the frozen model, with everything about invasion replaced by that of the periodic environment."""
    assert network.period is not None
    analysis = replace(frozen, period=network.period)
    environment = Environment(network)
    if not has_infections(network):
        return analysis
    notes = list(frozen.notes)
    notes[0] += " Only R0, its parts, the growth rate and the disease-free state are those of the periodic environment."
    notes.append("No outbreak probability is given, because with seasons it depends on when the first case comes.")
    analysis = replace(
        analysis,
        type_reproduction_numbers=None,
        r0=None,
        r0_by_compartment=None,
        growth_rate=None,
        doubling_time=None,
        disease_free=None,
    )
    if not environment.exists:
        reason = "infections arrive even when nobody is infected, or the population has no steady course without them"
        return replace(analysis, notes=(*notes, f"There is no disease-free state, and so no R0: {reason}."))
    try:
        sizes = environment.orbit.lap.solution.sizes[:, 1:].mean(axis=1)
        r0, infectious = environment.number(), infected_of(network).infectious
        parts, growth = environment.parts(r0, infectious), environment.growth() / network.period
    except SolverError as error:
        return replace(analysis, notes=(*notes, not_found(error)))
    if r0 and not math.isfinite(growth):
        notes.append("No growth rate is given: a small outbreak changes by over a hundred powers of ten in one season.")
    living = {name: float(sizes[index]) for index, name in enumerate(network.compartments) if index not in network.dead}
    return replace(
        analysis,
        r0=r0,
        r0_by_compartment={network.compartments[index]: part for index, part in zip(infectious, parts, strict=True)},
        growth_rate=growth if math.isfinite(growth) else None,
        doubling_time=math.log(2) / growth if 0 < growth < math.inf else None,
        disease_free=DiseaseFree(living, resists_in_seasons(r0)),
        notes=tuple(notes),
    )
