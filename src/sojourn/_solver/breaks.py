"""The times at which a cell must end, because something there is not smooth.

A jump in an inflow comes back after each fixed delay, and as a kink after each corner of a density. The *order* of
such an echo is the derivative that jumps: -1 for a cohort, 0 for a jump, 1 for a kink.
"""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from sojourn._model.formula import Formula, ordered
from sojourn._model.network import Network
from sojourn._solver.start import Start
from sojourn._stages.stage import Stage
from sojourn._stages.switches import peaks, switches
from sojourn.durations._table import Array, Table

HIGHEST_ORDER = 4
MOST_ECHOES = 20_000
"""The roughest come first. Error control finds whatever is left out, only with more steps."""

Echo = tuple[int, float, bool, int]
"""Order, time, whether it is in a size rather than an inflow, and the compartment."""


def past_the_end(until: float) -> list[float]:
    """The last breaks. One lies just past the end, for the sizes after a jump there."""
    return [until, until * (1 + 1e-12), np.inf]


def breaks(network: Network, stages: Sequence[Stage], tables: Sequence[Table], start: Start, until: float) -> Array:
    """Increasing times before `until`, and then `past_the_end`."""
    timed = [formula for formula in network.formulas if formula.uses_time]
    has_corners = any(table.corners for table in tables)
    if not timed and not has_corners:
        return np.array(past_the_end(until))
    network.check_series(0.0, until)
    switching = switches(timed, until)
    times = [switching, peaks(timed, until)]
    if has_corners:
        times.append(_echoes(network, stages, tables, list(_sources(network, stages, start, switching)), until))
    found = np.unique(np.concatenate(times))
    return np.concatenate([found[(found > 0) & (found < until)], past_the_end(until)])


def _sources(network: Network, stages: Sequence[Stage], start: Start, switching: Array) -> Iterator[Echo]:
    for compartment in range(len(network.compartments)):
        for time in (0.0, *switching[:MOST_ECHOES].tolist()):
            yield 0, time, False, compartment
    for stage, age, _ in start.cohorts:
        yield -1, -age, False, stages[stage].entry
    for arrivals in start.arrivals:
        for age in (*arrivals.corners, float(arrivals.edges[-1])):
            yield 0, -age, False, stages[arrivals.stage].entry


def _links(
    network: Network, stages: Sequence[Stage], tables: Sequence[Table]
) -> dict[tuple[bool, int], set[tuple[int, float, bool, int]]]:
    """What an echo in each inflow and size leads to: by how much the order rises, after how long, and where."""
    count = len(network.compartments)
    links = {(False, each): {(1, 0.0, True, each)} for each in range(count)}
    links |= {(True, each): set() for each in range(count)}
    for stage, table in zip((stage for stage in stages if not stage.is_memoryless), tables, strict=True):
        own = links[False, stage.entry]
        own.update((1 if stage.weighted else 2, age, True, stage.compartment) for age in table.corners)
        own.update((1, age, True, stage.compartment) for age in table.atom_ages.tolist())
        for place, clock in enumerate(stage.clocks):
            target = network.flows[clock.flow].target
            own.update((0, age, False, target) for age in table.atom_ages[table.atom_masses[:, place] > 0].tolist())
            if table.coefficients[:, 1 + table.weights + place].any():
                own.update((1, age, False, target) for age in (0.0, *table.corners))
    owners = [*range(count), *(each.compartment for each in network.weighted)]
    # The terms of a sum over groups count as one more size, or every group would need a link to every other.
    sums = [node for node in ordered(network.formulas) if node.operator == "terms"]
    places = {node: place for place, node in enumerate(sums, count)}

    def sizes_in(formulas: Sequence[Formula]) -> Iterator[int]:
        for node in ordered(formulas, places):
            if node.operator == "reading":
                yield owners[node.index]
            elif node.operator == "dot":
                yield places[node.operands[0]]

    for node, place in places.items():
        links[True, place] = set()
        for size in sizes_in(node.operands):
            links[True, size].add((0, 0.0, True, place))
    for flow in network.flows:
        if flow.keep_age:
            links[False, flow.source].add((0, 0.0, False, flow.target))
        if flow.duration is None or flow.duration._constant_hazard is not None:
            links[True, flow.source].add((0, 0.0, False, flow.target))
        for size in sizes_in([flow.hazard] if flow.hazard else []):
            links[True, size].update([(0, 0.0, False, flow.target), (1, 0.0, True, flow.source)])
    return links


def _echoes(
    network: Network, stages: Sequence[Stage], tables: Sequence[Table], waiting: list[Echo], until: float
) -> Array:
    links = _links(network, stages, tables)
    heapq.heapify(waiting)
    seen: dict[tuple[float, bool, int], float] = {}
    budget = 4 * MOST_ECHOES + len(waiting)
    while waiting and len(seen) < MOST_ECHOES:
        order, time, in_size, compartment = heapq.heappop(waiting)
        # Sums of the same delays in another order differ in their last bits.
        key = float(f"{time:.13e}"), in_size, compartment
        if key in seen:
            continue
        seen[key] = time
        for rise, delay, *where in links[in_size, compartment] if budget > 0 else ():
            if order + rise <= HIGHEST_ORDER and 0 <= time + delay < until:
                heapq.heappush(waiting, (order + rise, time + delay, bool(where[0]), where[1]))
                budget -= 1
    return np.array(list(seen.values()))
