"""Results about the flat compartments, put together by name and by group."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from sojourn._equilibria.results import Analysis, Check, Compartment, DiseaseFree, Endemic, Exit, Stay
from sojourn._model.groups.names import by_group, plain_name, summed, with_empty_groups
from sojourn._model.network import Network
from sojourn.durations._table import Array

ROUNDING = 1e-12
"""Values of two groups that are this close are the same."""
DIFFERS = "in a way that differs by group"
_State = TypeVar("_State", DiseaseFree, Endemic)


def shares_of_groups(network: Network, people: Array) -> dict[str, float] | None:
    """People by flat compartment, as a share of each group."""
    if not network.groups:
        return None
    shares = people.reshape(len(network.groups), -1).sum(axis=1) / network.group_sizes
    return dict(zip(network.groups, shares.tolist(), strict=True))


def analysis_over_groups(flat: Analysis, network: Network) -> Analysis:
    groups = by_group({name: replace(stay, exits=summed(stay.exits)) for name, stay in flat.stages.items()}) or {}
    names = next(iter(groups.values()), {})
    return replace(
        flat,
        r0_by_compartment=flat.r0_by_compartment and summed(flat.r0_by_compartment),
        stages={name: _common_stay([own[name] for own in groups.values()]) for name in names},
        stages_by_group=groups,
        disease_free=flat.disease_free and _state(flat.disease_free, network),
        endemic=tuple(_state(state, network) for state in flat.endemic),
    )


def check_over_groups(flat: Check, network: Network) -> Check:
    """The network must not depend on time."""
    groups = by_group({name: _renamed(each) for name, each in flat.compartments.items()}) or {}
    names = next(iter(groups.values()))
    sizes = dict(zip(network.groups, network.group_sizes, strict=True))
    rates = np.broadcast_to([each.value for each in network.mortalities], len(groups))
    return replace(
        flat,
        compartments={name: _common_compartment([own[name] for own in groups.values()]) for name in names},
        population_by_group=with_empty_groups(sizes, network.declared_groups),
        compartments_by_group=groups,
        life_expectancy_by_group=dict(zip(groups, (1 / rates).tolist(), strict=True)) if rates.all() else None,
    )


def _state(state: _State, network: Network) -> _State:
    groups = with_empty_groups(by_group(state.sizes), network.declared_groups)
    return replace(state, sizes=summed(state.sizes), sizes_by_group=groups)


def _common(values: Iterable[float | None]) -> float | None:
    first, *others = values
    if first is None or any(other is None or not math.isclose(other, first, rel_tol=ROUNDING) for other in others):
        return None
    return first


def _common_stay(stays: Sequence[Stay]) -> Stay:
    return Stay(
        _common(stay.mean for stay in stays),
        _common(stay.sd for stay in stays),
        _common(stay.mean_remaining for stay in stays),
        {flow: _common(stay.exits[flow] for stay in stays) for flow in stays[0].exits},
    )


def _renamed(compartment: Compartment) -> Compartment:
    exits = (replace(way, flow=plain_name(way.flow), target=plain_name(way.target)) for way in compartment.exits)
    return replace(compartment, exits=tuple(exits))


def _common_exit(ways: Sequence[Exit]) -> Exit:
    description = ways[0].description if len({way.description for way in ways}) == 1 else DIFFERS
    return replace(ways[0], description=description, share=_common(way.share for way in ways))


def _common_compartment(parts: Sequence[Compartment]) -> Compartment:
    return replace(
        parts[0],
        initial=math.fsum(part.initial for part in parts),
        infectious=any(part.infectious for part in parts),
        exits=tuple(map(_common_exit, zip(*(part.exits for part in parts), strict=True))),
        mean_stay=_common(part.mean_stay for part in parts),
        never_leave=_common(part.never_leave for part in parts),
    )
