"""A trajectory of the flat compartments, put together by name and by group."""

from dataclasses import replace

import numpy as np

from sojourn._equilibria.groups import MOST_ANALYSED
from sojourn._model.groups.names import by_group, plain_name, plain_names, summed
from sojourn._model.network import Network
from sojourn._solver.simulation import Simulation
from sojourn.durations._table import Array


def over_groups(flat: Simulation, network: Network, moved: Array) -> Simulation:
    """`moved` has a row for each flow of the network."""
    sizes, notes = summed(flat.sizes), flat.notes
    infections = moved.sum(axis=1) * [flow.infection for flow in network.flows]
    # The groups may peak at different times, and their errors may still add up.
    peaks = dict.fromkeys(sizes, 0.0)
    for name, peak in zip(flat.sizes, np.max(list(flat.sizes.values()), axis=1).tolist(), strict=True):
        peaks[plain_name(name)] += peak
    error = flat.error_estimate * max([1.0, *(peaks[name] / size.max() for name, size in sizes.items() if size.any())])
    if error > flat.tolerance and flat.reliable_until is None:
        notes += (f"The tolerance holds in each group, but a total may be off by {error:.2g} of its largest value.",)
    if len(network.groups) > MOST_ANALYSED:
        flat = replace(flat, _find_reproduction_number=None)
        notes += (f"The reproduction number over time is given only for up to {MOST_ANALYSED} groups.",)
    return replace(
        flat,
        sizes=sizes,
        sizes_by_group=by_group(flat.sizes),
        flows=summed(flat.flows),
        infections_by_group=dict(
            zip(network.groups, infections.reshape(len(network.groups), -1).sum(axis=1).tolist(), strict=True)
        ),
        infected=plain_names(flat.infected),
        error_estimate=float(error),
        notes=notes,
    )
