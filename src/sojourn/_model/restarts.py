"""A warning about moves that restart a stage which goes on at the other end, as travel between regions does."""

import math
from collections.abc import Iterator

from sojourn._model.build import Built
from sojourn._model.formula import readings_outside_divisors
from sojourn._model.mistakes import Mistake, Place, clip
from sojourn._model.network import Flow, Network, reached

RARE = 0.01
"""Moves in one stay. Fewer, as of children who grow up while they are ill, change no result by more than this share."""

_IN_A_LOOP = (
    "`keep_age = true` cannot go round a loop. Split the stage into a chain of compartments that are left at a `rate`, "
    "or let the places infect each other without moves, as [groups] with `contacts` do."
)
_ONE_WAY = "Add `keep_age = true` if the stage goes on."
_ON_PURPOSE = "If it should begin afresh, say so with `keep_age = false`."


def restarts(built: Built) -> Iterator[Mistake]:
    """`built` has the flows of one group. One warning stands for all such moves."""
    (layout, expressions), network = built.spec, built.network
    moves = _restarting(network, len(layout.compartments))
    found = [(index, loops) for index, loops in moves if layout.flows[index].value not in layout.restarting]
    if found:
        flow, others = layout.flows[found[0][0]], len(found) - 1
        place = Place((expressions[flow.value].place.path or ())[:2], f'"{clip(flow.name)}"')
        problem = (
            f"restarts the stage age, so those who move begin their stay afresh in `{layout.compartments[flow.target]}`"
        )
        if others:
            problem += f". So {'does 1 other move' if others == 1 else f'do {others} other moves'}"
        cure = _IN_A_LOOP if any(loops for _, loops in found) else _ONE_WAY
        yield Mistake(place, problem, f"{cure} {_ON_PURPOSE}", at_key=True)


def _restarting(network: Network, count: int) -> Iterator[tuple[int, bool]]:
    """Each such flow, and whether people can come back.

    Its ends are one stage if they are twins, or have the same clocks. One way, only a move of the infected counts: a
    booster dose restarts the waning of immunity on purpose.
    """
    exits: list[list[Flow]] = [[] for _ in range(count)]
    for flow in network.flows:
        exits[flow.source].append(flow)
    weighted = {each.compartment % count for each in network.weighted}
    moves = {
        index: flow
        for index, flow in enumerate(network.flows)
        if len(exits[flow.source]) > 1 and not (flow.infection or flow.probability or _is_off(flow))
    }
    aged = {source for source, own in enumerate(exits) if source in weighted or _clocks(own)}
    within = [(flow.source, flow.target) for flow in moves.values() if {flow.source, flow.target} <= aged]
    candidates = [index for index, flow in moves.items() if flow.target in aged and not flow.keep_age]
    if not candidates:
        return
    twins, infected = _twins(exits, {(flow.source, flow.target) for flow in moves.values()}), _infected(network, count)
    for index in candidates:
        flow = moves[index]
        here, there = (
            [each for each in exits[end] if each.target not in (flow.source, flow.target)]
            for end in (flow.source, flow.target)
        )
        if not here or not (flow.target in weighted or _clocks(there)):
            continue
        loops = flow.source in reached([flow.target], within)
        is_one_stage = (flow.source, flow.target) in twins or set() != _clocks(here) == _clocks(there)
        if is_one_stage and (loops or flow.source in infected) and not _is_rare(flow, here):
            yield index, loops


def _is_rare(move: Flow, others: list[Flow]) -> bool:
    drawn = min((_rate(flow, 0.0) for flow in others if flow.probability), default=0.0)
    return _rate(move, math.inf) < RARE * (drawn + sum(_rate(flow, 0.0) for flow in others if not flow.probability))


def _clocks(exits: list[Flow]) -> set[object]:
    """Those that depend on the stage age."""
    return {flow.duration for flow in exits if flow.duration and flow.duration._constant_hazard is None}


def _is_off(flow: Flow) -> bool:
    return flow.duration.never == 1 if flow.duration else not _rate(flow, 1.0)


def _rate(flow: Flow, unknown: float) -> float:
    """Roughly; `unknown` where the hazard changes, or the clock has no finite mean."""
    if flow.duration is None:
        return flow.hazard.value if flow.hazard and flow.hazard.is_constant else unknown
    return 1 / flow.duration.mean if 0 < flow.duration.mean < math.inf else unknown


def _twins(exits: list[list[Flow]], moves: set[tuple[int, int]]) -> set[tuple[int, int]]:
    """Pairs of compartments that are as many steps from two sets of susceptibles, as `Ia` and `Ib` from `Sa` and `Sb`.

    Either susceptibles move from the one set to the other, or the pair itself exchanges people both ways.
    """
    susceptible = [source for source, own in enumerate(exits) if any(flow.infection for flow in own)]

    def following(pairs: set[tuple[int, int]]) -> set[tuple[int, int]]:
        seen, waiting = set(pairs), list(pairs)
        while waiting:
            pair = waiting.pop()
            first, second = ([flow for flow in exits[end] if flow.target not in pair] for end in pair)
            onward = {(a.target, b.target) for a in first for b in second if a.infection == b.infection} - seen
            waiting += (fresh := {(a, b) for a, b in onward if (a, b) in moves})
            seen |= fresh
        return seen

    apart = following({(a, b) for a in susceptible for b in susceptible if a != b})
    together = following({(a, b) for a, b in moves if a in susceptible and b in susceptible})
    return together | {(a, b) for a, b in apart if (b, a) in moves}


def _infected(network: Network, count: int) -> set[int]:
    """The compartments that a force of infection reads outside its divisors, and those that lead to them."""
    owners = [*range(len(network.compartments)), *(each.compartment for each in network.weighted)]
    read = readings_outside_divisors(flow.hazard for flow in network.flows if flow.infection and flow.hazard)
    susceptible = {flow.source for flow in network.flows if flow.infection}
    infectious = {owners[index] % count for index in read} - susceptible
    return reached(infectious, [(flow.target, flow.source) for flow in network.flows if flow.source not in susceptible])
