"""A trajectory of the flat compartments, put together by name and by group."""

from typing import NamedTuple

import numpy as np

from sojourn._model.groups.names import plain_name, with_empty_groups
from sojourn._model.network import Network
from sojourn._solver.outcome import Outcome
from sojourn.durations._table import Array


class Named(NamedTuple):
    """As in `Simulation`."""

    sizes: dict[str, Array]
    flows: dict[str, Array]
    infections: float
    error_estimate: float
    sizes_by_group: dict[str, dict[str, Array]] | None = None
    infections_by_group: dict[str, float] | None = None


def named(network: Network, outcome: Outcome) -> Named:
    """Flows that rounding has made negative are set to 0 in the `outcome` itself."""
    groups, times = len(network.groups) or 1, outcome.sizes.shape[1]
    own = network.flows[: len(network.flows) // groups]
    moved = outcome.flows.reshape(groups, len(own), times)
    new = [np.add.reduce(moved[:, index], axis=1) for index, flow in enumerate(own) if flow.infection]
    infections = sum(new[1:], new[0]) if new else np.zeros(groups)
    np.maximum(moved, 0.0, out=moved)
    flows: dict[str, Array] = {}
    summed = moved.sum(axis=0) if network.groups else moved[0]
    # To iterate over an array ends in an exception, which takes longer than all else here.
    for index, flow in enumerate(own):
        name, total = plain_name(flow.name), summed[index]
        flows[name] = flows[name] + total if name in flows else total
    if not network.groups:
        return Named(
            {name: outcome.sizes[index] for index, name in enumerate(network.compartments)},
            flows,
            infections.item(),
            outcome.error,
        )
    sizes = outcome.sizes.reshape(groups, -1, times)
    names, totals = [plain_name(name) for name in network.compartments[: sizes.shape[1]]], sizes.sum(axis=0)
    # The groups may peak at different times, and their errors may still add up.
    peaks = zip(sizes.max(axis=2).sum(axis=0).tolist(), totals.max(axis=1).tolist(), strict=True)
    apart = {group: dict(zip(names, own, strict=True)) for group, own in zip(network.groups, sizes, strict=True)}
    return Named(
        dict(zip(names, totals, strict=True)),
        flows,
        float(infections.sum()),
        outcome.error * max([1.0, *(summed / together for summed, together in peaks if together)]),
        with_empty_groups(apart, network.declared_groups),
        with_empty_groups(dict(zip(network.groups, infections.tolist(), strict=True)), network.declared_groups),
    )
