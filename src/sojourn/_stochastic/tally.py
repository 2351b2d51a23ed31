"""Summaries of the runs, gathered as their chunks arrive.

Sums are of whole numbers, and all else is placed by the run's number, so neither the chunks nor their order matter.
"""

from typing import Any, NamedTuple

import numpy as np

from sojourn._errors import InputError
from sojourn._model.groups.names import by_group, plain_name, summed, with_empty_groups
from sojourn._model.network import Network
from sojourn._solver.output_times import MOST_VALUES
from sojourn._stochastic.batches import Watch, run_batch
from sojourn._stochastic.layout import Counts
from sojourn._stochastic.plan import Plan
from sojourn._stochastic.results import SingleRuns
from sojourn.durations._table import Array

LEVELS = (5, 25, 50, 75, 95)
"""Of the quantiles, in percent."""
SAMPLE_VALUES = 2**25
"""Sizes that are held for the quantiles, 256 MB. Where all runs have more, the first runs stand for them."""
FEWEST_SAMPLED = 100
"""Runs, below which the outer quantiles would mean little."""


class Keeping(NamedTuple):
    """What is wanted beside the sums."""

    sampled: int
    """The number of runs that the quantiles are of."""
    whole_runs: bool


class Share(NamedTuple):
    """What a chunk adds. Arrays are indexed by run unless they are sums, then by time, then by size or flow."""

    chunk: range
    size_sums: Counts
    flow_sums: Counts
    infections: Counts
    extinction: Array
    totals: Counts
    """Over the groups, of the sampled runs."""
    sizes: Counts
    flows: Counts


def keeping_for(network: Network, times: int, runs: int, keep_runs: bool) -> Keeping:
    """Refuse what would not fit into memory."""
    each = times * (len(network.compartments) + len(network.flows))
    if keep_runs and runs * each > MOST_VALUES:
        raise InputError(
            f"Keeping {runs:,} runs would take {runs * each:.3g} values, and the limit is 10^8. "
            f"Keep at most {MOST_VALUES // each:,}, or make `every` longer."
        )
    totals = times * len(network.compartments) // (len(network.groups) or 1)
    sampled = runs if keep_runs else min(runs, max(SAMPLE_VALUES // totals, FEWEST_SAMPLED))
    if sampled * totals > MOST_VALUES:
        raise InputError(
            f"The quantiles would need {sampled * totals:.3g} values, and the limit is 10^8. Make `every` longer."
        )
    return Keeping(sampled, keep_runs)


def share_of(plan: Plan, seed: int, keeping: Keeping, watch: Watch, chunk: range) -> Share:
    """Do the runs, and reduce them to what has to be sent back."""
    _, sizes, flows, infections, extinction = run_batch(plan, seed, chunk, watch)
    sampled, kept = sizes[: max(keeping.sampled - chunk.start, 0)], len(chunk) * keeping.whole_runs
    totals = sampled.reshape(*sampled.shape[:2], plan.groups, sizes.shape[2] // plan.groups).sum(axis=2)
    return Share(
        chunk, sizes.sum(axis=0), flows.sum(axis=0), infections, extinction, totals, sizes[:kept], flows[:kept]
    )


def empty_tally(network: Network, times: int, runs: int, keeping: Keeping) -> Share:
    sizes, flows, kept = len(network.compartments), len(network.flows), runs * keeping.whole_runs
    return Share(
        range(runs),
        # Python's integers, since millions of runs of a huge population overflow NumPy's.
        np.zeros((times, sizes), np.int64 if runs * network.size < 2**60 else object),
        np.zeros((times, flows), np.int64),
        np.zeros(runs, np.int64),
        np.zeros(runs),
        np.zeros((keeping.sampled, times, sizes // (len(network.groups) or 1)), np.int64),
        np.zeros((kept, times, sizes), np.int64),
        np.zeros((kept, times, flows), np.int64),
    )


def add(tally: Share, share: Share) -> None:
    tally.size_sums[:] += share.size_sums.astype(tally.size_sums.dtype, copy=False)
    tally.flow_sums[:] += share.flow_sums
    for field in ("infections", "extinction", "totals", "sizes", "flows"):
        getattr(tally, field)[share.chunk.start : share.chunk.stop] = getattr(share, field)


def result_fields(network: Network, tally: Share) -> dict[str, Any]:
    """The fields of `Runs` that the tally gives. Its sample is sorted in place."""
    runs = len(tally.chunk)
    sizes = dict(zip(network.compartments, (tally.size_sums.T / runs).astype(float), strict=True))
    tally.totals.sort(axis=0)
    # The least size that at least this share of the runs do not exceed.
    ranks = {f"{level}%": -(-level * len(tally.totals) // 100) - 1 for level in LEVELS}
    quantiles = {
        name: {level: tally.totals[rank, :, index].copy() for level, rank in ranks.items()}
        for index, name in enumerate(summed(sizes))
    }
    is_infection = np.array([flow.infection for flow in network.flows])
    infections = (tally.flow_sums.sum(axis=0) * is_infection).reshape(len(network.groups) or 1, -1).sum(axis=1) / runs
    single = dict(zip(network.compartments, np.moveaxis(tally.sizes, -1, 0), strict=True))
    groups, by_name = network.declared_groups, dict(zip(network.groups, infections.tolist(), strict=False))
    return {
        "sizes": summed(sizes),
        "sizes_by_group": with_empty_groups(by_group(sizes), groups),
        "quantiles": quantiles,
        "flows": {name: moved / runs for name, moved in _by_ends(network, tally.flow_sums).items()},
        "infections": tally.infections,
        "infections_by_group": with_empty_groups(by_name or None, groups),
        "single_runs": SingleRuns(
            summed(single), with_empty_groups(by_group(single), groups), _by_ends(network, tally.flows)
        )
        if len(tally.sizes)
        else None,
    }


def _by_ends(network: Network, moved: Counts) -> dict[str, Counts]:
    totals: dict[str, Counts] = {}
    for index, flow in enumerate(network.flows):
        name = plain_name(flow.name)
        totals[name] = totals.get(name, 0) + moved[..., index]
    return totals
