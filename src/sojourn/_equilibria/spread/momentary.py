"""The reproduction number at each moment of a run, with the state and the hazards frozen."""

import numpy as np

from sojourn._equilibria.drivers import SLIVERS
from sojourn._equilibria.spread.attribution import per_case
from sojourn._equilibria.spread.occupancy import Occupancy
from sojourn._model.formula import Formula, apply, evaluate, ordered
from sojourn._model.model import Model
from sojourn._stages.infected import infected_of
from sojourn._stages.joined import transfers_of
from sojourn.durations._table import Array

MOST_VALUES = 4_000_000
"""Times are taken in runs that hold about this many numbers, which bounds the memory of a large model."""


@np.errstate(all="ignore")
def reproduction_numbers(model: Model, times: Array, sizes: Array, weighted: Array | None = None) -> Array | None:
    """The spectral radius of the next-generation matrix at each time: NaN where it is unknown or infinite.

    `sizes` is indexed by compartment and time, and `weighted` likewise, if the run gives it. Without any infectious
    compartment there is no such number. Nor is there where new cases keep their stage age, which the sizes do not tell,
    or where their infectivity is negative at some ages: an outbreak can then grow with a total below 1.
    """
    network = model._network
    _, infected, _, is_shed = infected_of(network)
    owners = [*range(len(sizes)), *(each.compartment for each in network.weighted)]
    cases = {index: place for place, index in enumerate(np.flatnonzero(np.isin(owners, infected)).tolist())}
    # The source, the target and the force of each. What is shed has no source.
    infections: list[tuple[int | None, int, Formula]] = [
        (flow.source, flow.target, flow.hazard)
        for flow in network.flows
        if flow.hazard and flow.target in cases and (flow.infection or flow.source not in cases)
    ]
    infections += [
        (None, target, apply("multiply", share, network.births_for(target)))
        for target, share in network.born_into
        if is_shed and target in cases
    ]
    kept = [network.flows[index] for index in transfers_of(network)]
    if not infections or any(flow.infection or (flow.target in cases and flow.source not in cases) for flow in kept):
        return None
    forces, entries = [force for _, _, force in infections], sorted({target for _, target, _ in infections})
    # The weighted sizes are needed only where a hazard is not linear in them.
    readings = np.full((len(owners), len(times)), np.nan)
    readings[: len(sizes)] = np.maximum(sizes, SLIVERS[-1] * (network.size or 1.0))
    if weighted is not None:
        readings[len(sizes) :] = np.where(weighted == 0, SLIVERS[-1] * (network.size or 1.0), weighted)
    occupancy = Occupancy(network, infected, list(cases), entries)
    hazards = np.column_stack(
        np.broadcast_arrays(0 * times, *evaluate(occupancy.changing, time=times, readings=readings))
    )
    stays_at = occupancy.over(hazards[:, 1:])

    numbers, aged = np.full(len(times), np.nan), set(owners[len(sizes) :])
    step = max(1, MOST_VALUES // (len(entries) * len(cases) + len(ordered(forces))))
    for first in range(0, len(times), step):
        run = slice(first, first + step)
        gains = np.zeros((len(times[run]), len(entries), len(cases)))
        exerted = per_case(forces, cases, times[run], readings[:, run])
        for (source, target, _), each in zip(infections, exerted, strict=True):
            row, at_risk = entries.index(target), 1.0 if source is None else sizes[source, run]
            for index, amount in each.items():
                # In `I - weighted(I, age / 10)` and its like, only the sum of a compartment's terms has a fixed sign.
                own = amount if owners[index] in aged else np.maximum(amount, 0)
                gains[:, row, cases[index]] += at_risk * own
        if aged and occupancy.is_lowering(gains.reshape(-1, len(cases)), hazards[run, 1:]):
            return None
        matrices = np.maximum(gains @ stays_at(hazards[run, 1:]), 0)
        known = np.isfinite(matrices).all(axis=(1, 2))
        numbers[run][known] = np.abs(np.linalg.eigvals(matrices[known])).max(axis=1)
    return numbers
