"""How the solver follows each set of compartments that `keep_age` joins.

Constant hazards and clocks go into the tables of carried stages. Hazards that change cannot, and nor can initial ages;
those need the same clocks throughout, and the stages are then *mixed* cell by cell.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sojourn._errors import InputError
from sojourn._model.mistakes import listing
from sojourn._model.network import Network, Seed
from sojourn._stages.infected import reached
from sojourn._stages.joined import changing_exit, ends_of, transfers_of, with_carried
from sojourn._stages.stage import Stage, stages_of


def stages_to_follow(network: Network, seeds: Sequence[Seed]) -> Sequence[Stage]:
    """The stages, with those that are carried or mixed."""
    stages, transfers = list(stages_of(network)), transfers_of(network)
    if not transfers:
        return stages
    tabulated: set[int] = set()
    for family in _families(network, transfers):
        need = _need_to_mix(network, stages, family, seeds)
        if need is None:
            tabulated |= family
            continue
        ends = ends_of(network, family)
        members = [stage for stage in stages if stage.compartment in ends]
        if obstacle := _obstacle(network, members, family):
            names = listing(network.compartments[each] for each in sorted(ends))
            raise InputError(
                f"`keep_age` joins {names}, and {need}. That is supported only if they have the same clocks, with no "
                f"`probability` or `weighted`, and people move between them at a `rate`; but {obstacle}."
            )
        stages = [_mixed(stage, members[0], family) if stage.compartment in ends else stage for stage in stages]
    return with_carried(network, stages, tabulated)


def _families(network: Network, transfers: frozenset[int]) -> Iterator[set[int]]:
    """The connected sets of transfers."""
    arrows = [(network.flows[index].source, network.flows[index].target) for index in transfers]
    arrows += [arrow[::-1] for arrow in arrows]
    waiting = set(transfers)
    while waiting:
        joined = reached([network.flows[min(waiting)].source], arrows)
        family = {index for index in waiting if network.flows[index].source in joined}
        waiting -= family
        yield family


def _need_to_mix(network: Network, stages: Sequence[Stage], family: set[int], seeds: Sequence[Seed]) -> str | None:
    sources, targets = ({getattr(network.flows[index], end) for index in family} for end in ("source", "target"))
    aged = [seed for seed in seeds if seed.ages is not None and seed.count > 0]
    for seed in aged:
        if seed.ages == "steady" and seed.compartment in targets:
            raise InputError(
                f"Steady ages are not supported in `{network.compartments[seed.compartment]}`, which is entered with "
                '`keep_age`. Give `ages` a duration, such as "uniform(min=0, max=10)".'
            )
    if changing := changing_exit(network, stages, family):
        return f'the hazard of "{changing}" changes'
    names = (network.compartments[seed.compartment] for seed in aged if seed.compartment in sources)
    return next((f"`{name}` has initial `ages`" for name in names), None)


def _obstacle(network: Network, members: Sequence[Stage], family: set[int]) -> str | None:
    first = [clock.duration for clock in members[0].clocks]
    for stage in members:
        name, own = network.compartments[stage.compartment], [clock.duration for clock in stage.clocks]
        if any(flow.probability for flow in network.flows if flow.source == stage.compartment):
            return f"`{name}` has branches"
        if stage.weighted:
            return f"`{name}` is `weighted`"
        if clocked := [clock.flow for clock in stage.clocks if clock.flow in family]:
            return f'"{network.flows[clocked[0]].name}" is by a clock'
        if any(own.count(each) != first.count(each) for each in (*own, *first)):
            return f"the clocks of `{name}` are not those of `{network.compartments[members[0].compartment]}`"
    return None


def _mixed(stage: Stage, first: Stage, family: set[int]) -> Stage:
    """The stage with its clocks in the order of the first one's."""
    order = [clock.duration for clock in first.clocks]
    clocks = tuple(sorted(stage.clocks, key=lambda clock: order.index(clock.duration)))
    exits = (*stage.hazards, *(rate.flow for rate in stage.rates))
    return replace(stage, clocks=clocks, transfers=tuple(flow for flow in exits if flow in family), is_mixed=True)
